//! Partial parses of a piece of heap, and the operation that joins two pieces.

mod canonical;
mod join;
mod scope;

pub(crate) use scope::{Outside, Scope, Standing};

use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::grammar::{Grammar, Symbol, Window};
use crate::interner::{Id, Interner};
use crate::logic::{Pair, Pred, Sym};
use join::Workbench;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// A forest of derivations that uses exactly the cells of a piece of heap.
///
/// Each tree provides its root, given its holes. A hole may still turn out to be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Parse {
    /// Each root, followed by the holes of its tree.
    items: Vec<Item>,
    /// The arguments of the items, end to end.
    args: Vec<Sym>,
    /// Disequalities that the rules ask for, and that do not follow yet.
    needs: Vec<Pair>,
    /// Disequalities of forgotten locations that the left side states.
    knows: Vec<Pair>,
    /// Bounds on the indices of the metas and of the forgotten locations.
    metas: u32,
    forgotten: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Item {
    symbol: Symbol,
    is_root: bool,
    arity: u32,
}

impl Parse {
    /// One tree, without holes so far. Its arguments are constants, variables and metas.
    pub fn tree(symbol: Symbol, args: impl IntoIterator<Item = Sym>) -> Parse {
        let mut parse = Parse::default();
        parse.push(symbol, true, args);
        parse
    }

    pub fn push_hole(&mut self, symbol: Symbol, args: impl IntoIterator<Item = Sym>) {
        self.push(symbol, false, args);
    }

    pub fn require_distinct(&mut self, pairs: Vec<Pair>) {
        pairs.iter().flat_map(|&(a, b)| [a, b]).for_each(|sym| self.count_meta(sym));
        self.needs.extend(pairs);
    }

    fn push(&mut self, symbol: Symbol, is_root: bool, args: impl IntoIterator<Item = Sym>) {
        let start = self.args.len();
        for arg in args {
            self.count_meta(arg);
            self.args.push(arg);
        }
        self.items.push(Item { symbol, is_root, arity: (self.args.len() - start) as u32 });
    }

    fn count_meta(&mut self, sym: Sym) {
        if sym.is_meta() {
            self.metas = self.metas.max(sym.index() as u32 + 1);
        }
    }
}

/// All the parses of a piece of heap, sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ParseSet(SmallVec<[Id<Parse>; 6]>);

impl ParseSet {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_subset(&self, other: &ParseSet) -> bool {
        let mut others = other.0.iter();
        self.0.len() <= other.0.len() && self.0.iter().all(|id| others.find(|&other| other >= id) == Some(id))
    }
}

impl FromIterator<Id<Parse>> for ParseSet {
    fn from_iter<I: IntoIterator<Item = Id<Parse>>>(ids: I) -> Self {
        let mut ids: SmallVec<_> = ids.into_iter().collect();
        ids.sort_unstable();
        ids.dedup();
        ParseSet(ids)
    }
}

/// What parsing depends on in a query. Queries that agree on this share their summaries.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Setting {
    /// The forms of the goal's atoms, sorted.
    pub goal: Vec<(Pred, Window)>,
    /// A bound on the goal atoms that can take a root at forgotten locations.
    pub floating_atoms: usize,
    pub coverage: Coverage,
    /// How many loose roots, and how many loose holes, a parse may have.
    pub slack: usize,
}

type Operands = (Id<Scope>, Id<Parse>, Id<Parse>);

/// The parses of one setting, with a memo of their joins.
#[derive(Debug)]
pub(crate) struct Parser {
    pub grammar: Grammar,
    setting: Setting,
    /// The symbol of each form in the setting's goal.
    goal_symbols: Vec<Symbol>,
    parses: Interner<Parse>,
    scopes: Interner<Scope>,
    memo: FxHashMap<Operands, Range<u32>>,
    results: Vec<Id<Parse>>,
    workbench: Workbench,
    /// Whether a parse was dropped for want of slack, which is sound but may lose proofs.
    pub is_lossy: bool,
}

impl Parser {
    pub fn new(grammar: Grammar, setting: Setting) -> Self {
        Parser {
            is_lossy: grammar.is_truncated,
            goal_symbols: setting.goal.iter().map(|&(pred, _)| grammar.symbol(pred)).collect(),
            grammar,
            setting,
            parses: Interner::default(),
            scopes: Interner::default(),
            memo: FxHashMap::default(),
            results: Vec::new(),
            workbench: Workbench::default(),
        }
    }

    pub fn set_of(&mut self, parses: &[Parse]) -> ParseSet {
        parses.iter().map(|parse| self.parses.intern(parse)).collect()
    }

    pub fn scope(&mut self, scope: &Scope) -> Id<Scope> {
        self.scopes.intern(scope)
    }

    /// The parses of a single cell, whose arguments are constants and variables below `vars`.
    pub fn parse_cell(&mut self, cell: Pred, args: &[Sym], vars: usize, fuel: &mut Fuel) -> Bounded<ParseSet> {
        let standing: Vec<_> = (0..vars).map(|var| if var == 0 { Standing::Inside } else { Standing::Open }).collect();
        let scope =
            self.scope(&Scope::new(&standing, &(0..vars).collect::<Vec<_>>(), vars, &[], &[], Outside::Anything));
        let actual = self.set_of(&[Parse::tree(Symbol::CELL, args.iter().copied())]);
        let productions = self.grammar.productions(cell).iter().map(|parse| self.parses.intern(parse)).collect();
        let parses = self.join(scope, &actual, &productions, fuel)?;
        let skipped = (self.setting.coverage == Coverage::Part).then(|| self.parses.intern(&Parse::default()));
        Ok(parses.0.into_iter().chain(skipped).collect())
    }

    /// The parses of the union of two disjoint pieces of heap.
    pub fn join(&mut self, scope: Id<Scope>, left: &ParseSet, right: &ParseSet, fuel: &mut Fuel) -> Bounded<ParseSet> {
        fuel.burn(2 + left.0.len() * right.0.len())?;
        let mut joined = SmallVec::<[_; 32]>::new();
        for &left in &left.0 {
            for &right in &right.0 {
                let range = match self.memo.get(&(scope, left, right)) {
                    Some(range) => range.clone(),
                    None => {
                        let start = self.results.len() as u32;
                        self.join_pair(scope, left, right, fuel)?;
                        self.memo.insert((scope, left, right), start..self.results.len() as u32);
                        start..self.results.len() as u32
                    }
                };
                joined.extend_from_slice(&self.results[range.start as usize..range.end as usize]);
            }
        }
        Ok(joined.into_iter().collect())
    }
}
