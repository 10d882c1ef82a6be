//! The right side as a grammar, each of whose productions allocates exactly one cell.

mod chain;
mod inline;
mod window;

pub(crate) use inline::Inliner;
pub(crate) use window::{Fit, Window};

use crate::fuel::{Bounded, Fuel};
use crate::logic::{Args, Atom, Body, Definitions, Pair, Pred, Store, Sym};
use crate::parse::Parse;
use crate::shape::{Shape, Shapes};
use rustc_hash::FxHashMap;

/// A non-terminal: a predicate, or a helper that stands for the rest of a rule with several cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    /// The root of the tree that the goal starts.
    pub const TOP: Symbol = Symbol(0);
    /// The part of the goal still to come. The arguments are a constant for the disjunct, then its existentials.
    pub const GOAL: Symbol = Symbol(1);
    /// The cell that a production is being matched with.
    pub const CELL: Symbol = Symbol(2);
}

#[derive(Debug, Default)]
pub(crate) struct SymbolInfo {
    /// For each production, what its cell sees of the arguments.
    pub providers: Vec<Window>,
    /// For each use in a production, what that production's cell sees of the arguments.
    pub callers: Vec<Window>,
    /// The ways to hold of the empty heap.
    pub empties: Vec<Shape>,
    /// The argument at which every production allocates, if there is one.
    pub address: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Grammar {
    symbols: FxHashMap<Pred, Symbol>,
    infos: Vec<SymbolInfo>,
    /// By the predicate of their cell, which appears as a [`Symbol::CELL`] hole.
    productions: FxHashMap<Pred, Vec<Parse>>,
    pub has_disequalities: bool,
    /// Whether rules were left out, which is sound but may lose proofs.
    pub is_truncated: bool,
}

/// `head ← cell * calls ∧ distinct`, over metas and constants.
struct Production {
    symbol: Symbol,
    head: Args,
    cell: Atom,
    calls: Vec<(Symbol, Args)>,
    distinct: Vec<Pair>,
}

impl Grammar {
    /// The grammar of `preds` and all that they call. Recursion without a cell is unrolled `depth` times.
    pub fn new(
        definitions: &Definitions,
        shapes: &Shapes,
        preds: impl Iterator<Item = Pred>,
        depth: usize,
        fuel: &mut Fuel,
    ) -> Bounded<Grammar> {
        let mut grammar = Grammar {
            symbols: FxHashMap::default(),
            infos: (0..=Symbol::CELL.0).map(|_| SymbolInfo::default()).collect(),
            productions: FxHashMap::default(),
            has_disequalities: false,
            is_truncated: false,
        };
        let mut inliner = Inliner::new(definitions, shapes, depth);
        let mut pending: Vec<Pred> = preds.filter(|&pred| grammar.declare(pred, shapes)).collect();
        while let Some(pred) = pending.pop() {
            let arity = definitions.arity(pred);
            let mut bodies = inliner.rules_with_cells(pred, fuel)?;
            if definitions.is_cell(pred) {
                let atoms = vec![Atom { pred, args: (0..arity).map(Sym::var).collect() }];
                bodies.push(Body { vars: arity, atoms, ..Body::default() });
            }

            for (head, body) in bodies.iter().filter_map(|body| solve_equalities(body, arity)) {
                fuel.burn(8 + body.atoms.len() * body.atoms.len())?;
                let calls = body.atoms.iter().map(|atom| atom.pred).filter(|&pred| !definitions.is_cell(pred));
                pending.extend(calls.filter(|&callee| grammar.declare(callee, shapes)));
                chain::add_rule(&mut grammar, definitions, pred, head, body);
            }
        }
        grammar.is_truncated = inliner.is_truncated;
        for info in &mut grammar.infos {
            info.address = Window::common_address(&info.providers);
        }
        Ok(grammar)
    }

    pub fn symbol(&self, pred: Pred) -> Symbol {
        self.symbols[&pred]
    }

    pub fn info(&self, symbol: Symbol) -> &SymbolInfo {
        &self.infos[symbol.0 as usize]
    }

    pub fn productions(&self, cell: Pred) -> &[Parse] {
        self.productions.get(&cell).map_or(&[], Vec::as_slice)
    }

    /// Gives a predicate its symbol, and tells whether it had none.
    fn declare(&mut self, pred: Pred, shapes: &Shapes) -> bool {
        if self.symbols.contains_key(&pred) {
            return false;
        }
        let symbol = self.new_symbol();
        self.symbols.insert(pred, symbol);
        let empties: Vec<Shape> = shapes.empty_shapes(pred).cloned().collect();
        self.has_disequalities |= empties.iter().any(|shape| !shape.apart.is_empty());
        self.infos[symbol.0 as usize].empties = empties;
        true
    }

    fn new_symbol(&mut self) -> Symbol {
        self.infos.push(SymbolInfo::default());
        Symbol(self.infos.len() as u32 - 1)
    }

    fn add(&mut self, production: Production) {
        let Production { symbol, head, cell, calls, distinct } = production;
        let add_window = |windows: &mut Vec<Window>, args: &[Sym]| {
            let window = Window::of_cell(&cell.args, args, &distinct);
            if !windows.contains(&window) {
                windows.push(window);
            }
        };
        add_window(&mut self.infos[symbol.0 as usize].providers, &head);
        let mut parse = Parse::tree(symbol, head);
        parse.push_hole(Symbol::CELL, cell.args.iter().copied());
        for (callee, args) in calls {
            add_window(&mut self.infos[callee.0 as usize].callers, &args);
            parse.push_hole(callee, args);
        }
        self.has_disequalities |= !distinct.is_empty();
        parse.require_distinct(distinct);
        self.productions.entry(cell.pred).or_default().push(parse);
    }
}

/// The parameters and the body of a rule over metas, with its equalities substituted; `None` if they conflict.
fn solve_equalities(rule: &Body, arity: usize) -> Option<(Args, Body)> {
    let mut store = Store::new(rule.vars);
    if !store.assume_pure(rule, |sym| sym) {
        return None;
    }
    let solved = |sym| match store.find(sym) {
        root if root.is_var() => Sym::meta(root.index()),
        constant => constant,
    };
    Some(((0..arity).map(Sym::var).map(solved).collect(), Body { equal: Vec::new(), ..rule.map(solved) }))
}
