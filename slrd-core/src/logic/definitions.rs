//! The predicates that queries have reached, lowered on demand, and those that the solver derives.

use super::{Args, Atom, Body, Kind, Pair, Store, Sym};
use crate::fuel::Bounded;
use crate::{CellKind, Predicate, Reason, SymbolicHeap, System, Tag, Term, Value, Var};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pred(u32);

impl Pred {
    /// `a = b` as an atom.
    pub const EQUAL: Pred = Pred(0);
    /// `a ≠ b` as an atom.
    pub const DISTINCT: Pred = Pred(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn of(self, (a, b): Pair) -> Atom {
        Atom { pred: self, args: [a, b].into_iter().collect() }
    }
}

#[derive(Debug)]
pub(crate) enum Meaning {
    Cell(CellKind),
    Rules(Vec<Body>),
}

#[derive(Debug)]
pub(crate) struct Definitions {
    entries: Vec<(usize, Meaning)>,
    /// Each lowered predicate, with the rules that it was lowered from.
    sources: FxHashMap<Predicate, (Pred, Arc<[SymbolicHeap]>)>,
    cells: FxHashMap<(CellKind, usize), Pred>,
    abbreviations: FxHashMap<(usize, Body), Pred>,
    tags: Vec<Tag>,
    constants: FxHashMap<Tag, Sym>,
}

impl Default for Definitions {
    fn default() -> Self {
        let pair = vec![(Sym::var(0), Sym::var(1))];
        let equal = Body { vars: 2, equal: pair.clone(), ..Body::default() };
        let distinct = Body { vars: 2, distinct: pair, ..Body::default() };
        Definitions {
            entries: vec![(2, Meaning::Rules(vec![equal])), (2, Meaning::Rules(vec![distinct]))],
            sources: FxHashMap::default(),
            cells: FxHashMap::default(),
            abbreviations: FxHashMap::default(),
            tags: Vec::new(),
            constants: FxHashMap::default(),
        }
    }
}

impl Definitions {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn arity(&self, pred: Pred) -> usize {
        self.entries[pred.index()].0
    }

    pub fn meaning(&self, pred: Pred) -> &Meaning {
        &self.entries[pred.index()].1
    }

    pub fn is_cell(&self, pred: Pred) -> bool {
        matches!(self.meaning(pred), Meaning::Cell(_))
    }

    pub fn has_cell(&self, body: &Body) -> bool {
        body.atoms.iter().any(|atom| self.is_cell(atom.pred))
    }

    /// The rules of a predicate. A cell has none.
    pub fn rules(&self, pred: Pred) -> &[Body] {
        match self.meaning(pred) {
            Meaning::Cell(_) => &[],
            Meaning::Rules(rules) => rules,
        }
    }

    /// The arguments of an atom at which each of its rules with a cell has one.
    pub fn starts(&self, atom: &Atom) -> Args {
        let mut positions: Vec<usize> = (0..if self.is_cell(atom.pred) { 1 } else { atom.args.len() }).collect();
        for rule in self.rules(atom.pred).iter().filter(|rule| self.has_cell(rule)) {
            let mut store = Store::new(rule.vars);
            if store.assume_pure(rule, |sym| sym) {
                let cells = || rule.atoms.iter().filter(|atom| self.is_cell(atom.pred));
                positions.retain(|&param| cells().any(|cell| store.find(cell.args[0]) == store.find(Sym::var(param))));
            }
        }
        positions.into_iter().map(|position| atom.args[position]).collect()
    }

    /// The predicates and cells that a formula reaches. Callees come before their callers, except in a cycle.
    pub fn reached_from(&self, formula: &Body) -> Vec<Pred> {
        let mut pending: Vec<(Pred, bool)> = formula.atoms.iter().map(|atom| (atom.pred, false)).collect();
        let (mut seen, mut reached) = (FxHashSet::default(), Vec::new());
        while let Some((pred, is_finished)) = pending.pop() {
            if is_finished {
                reached.push(pred);
            } else if seen.insert(pred) {
                pending.push((pred, true));
                pending.extend(self.rules(pred).iter().flat_map(|rule| &rule.atoms).map(|atom| (atom.pred, false)));
            }
        }
        reached
    }

    /// Adds a predicate whose rules follow with [`Definitions::define`].
    pub fn declare(&mut self, arity: usize) -> Pred {
        self.entries.push((arity, Meaning::Rules(Vec::new())));
        Pred(self.entries.len() as u32 - 1)
    }

    /// Adds a cell that matches no other, whatever its kind.
    pub fn declare_cell(&mut self, kind: CellKind, arity: usize) -> Pred {
        self.entries.push((arity, Meaning::Cell(kind)));
        Pred(self.entries.len() as u32 - 1)
    }

    pub fn define(&mut self, pred: Pred, rules: Vec<Body>) {
        self.entries[pred.index()].1 = Meaning::Rules(rules);
    }

    /// The predicate that has just this rule.
    pub fn abbreviation(&mut self, arity: usize, rule: Body) -> Pred {
        *self.abbreviations.entry((arity, rule)).or_insert_with_key(|(_, rule)| {
            self.entries.push((arity, Meaning::Rules(vec![rule.clone()])));
            Pred(self.entries.len() as u32 - 1)
        })
    }

    /// Null, and every tag met so far.
    pub fn constants(&self) -> impl Iterator<Item = Sym> + use<> {
        (0..=self.tags.len()).map(|index| Sym::new(Kind::Constant, index))
    }

    pub fn value_of(&self, constant: Sym) -> Value {
        constant.index().checked_sub(1).map_or(Value::Null, |index| Value::Tag(self.tags[index]))
    }

    /// The constant for a tag, which may be new.
    pub fn constant(&mut self, tag: Tag) -> Sym {
        intern(&mut self.constants, &mut self.tags, tag)
    }

    pub fn constant_of(&self, tag: Tag) -> Option<Sym> {
        self.constants.get(&tag).copied()
    }

    /// Whether everything lowered so far still means the same in `system`.
    pub fn agree_with(&self, system: &System) -> bool {
        let same = |predicate, known| system.shared_rules(predicate).is_some_and(|rules| Arc::ptr_eq(rules, known));
        self.sources.iter().all(|(&predicate, (_, known))| same(predicate, known))
    }

    /// Lowers every predicate that `heap` reaches, or none if one is ill formed.
    pub(super) fn import(&mut self, system: &System, heap: &SymbolicHeap) -> Bounded<()> {
        if heap.calls.iter().any(|call| system.arity(call.predicate) != call.args.len()) {
            return Err(Reason::IllFormed);
        }
        let is_new = |predicate: &Predicate| !self.sources.contains_key(predicate);
        let mut pending: Vec<_> = heap.calls.iter().map(|call| call.predicate).filter(is_new).collect();
        let mut reached = std::collections::BTreeMap::new();
        while let Some(predicate) = pending.pop() {
            let rules = system.shared_rules(predicate).ok_or(Reason::IllFormed)?;
            if reached.insert(predicate, rules).is_none() {
                pending.extend(rules.iter().flat_map(|rule| &rule.calls).map(|call| call.predicate).filter(is_new));
            }
        }
        for (&predicate, &rules) in &reached {
            let pred = self.declare(system.arity(predicate));
            self.sources.insert(predicate, (pred, Arc::clone(rules)));
        }
        for (predicate, rules) in reached {
            let rules = rules.iter().map(|rule| self.lower_rule(rule, system.arity(predicate))).collect();
            self.define(self.sources[&predicate].0, rules);
        }
        Ok(())
    }

    fn lower_rule(&mut self, rule: &SymbolicHeap, arity: usize) -> Body {
        let mut locals = FxHashMap::default();
        let body = self.lower(rule, |Var(number)| {
            let next = arity + locals.len();
            Sym::var(if (number as usize) < arity { number as usize } else { *locals.entry(number).or_insert(next) })
        });
        Body { vars: arity + locals.len(), ..body }
    }

    /// Lowers an imported formula, cells first. The caller sets the count of variables.
    pub(super) fn lower(&mut self, heap: &SymbolicHeap, mut variable: impl FnMut(Var) -> Sym) -> Body {
        let Definitions { entries, sources, cells, tags, constants, .. } = self;
        let mut term = |term: &Term| match *term {
            Term::Null => Sym::NULL,
            Term::Var(var) => variable(var),
            Term::Tag(tag) => intern(constants, tags, tag),
        };
        let mut atoms = Vec::with_capacity(heap.cells.len() + heap.calls.len());
        for cell in &heap.cells {
            let pred = *cells.entry((cell.kind, cell.fields.len())).or_insert_with(|| {
                entries.push((cell.fields.len() + 1, Meaning::Cell(cell.kind)));
                Pred(entries.len() as u32 - 1)
            });
            atoms.push(Atom { pred, args: [&cell.address].into_iter().chain(&cell.fields).map(&mut term).collect() });
        }
        for call in &heap.calls {
            atoms.push(Atom { pred: sources[&call.predicate].0, args: call.args.iter().map(&mut term).collect() });
        }
        let mut pairs = |pairs: &[(Term, Term)]| pairs.iter().map(|(a, b)| (term(a), term(b))).collect();
        Body { vars: 0, atoms, equal: pairs(&heap.equal), distinct: pairs(&heap.distinct) }
    }
}

fn intern(constants: &mut FxHashMap<Tag, Sym>, tags: &mut Vec<Tag>, tag: Tag) -> Sym {
    *constants.entry(tag).or_insert_with(|| {
        tags.push(tag);
        Sym::new(Kind::Constant, tags.len())
    })
}
