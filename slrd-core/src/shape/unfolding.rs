//! An unfolding spelt out as cells, and its most general model.

use super::{Analysis, Witness};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Args, Body, Definitions, Meaning, Pred, Query, Store, Sym};
use crate::{CellKind, Location, Model, ModelCell, Value};

/// A formula without calls. The first variables of `store` are those of the formula that was unfolded.
#[derive(Debug)]
pub(crate) struct Unfolding {
    pub store: Store,
    /// Each use of a rule: its predicate, its position there, and the values of its variables.
    pub applications: Vec<(Pred, usize, Args)>,
    cells: Vec<UnfoldedCell>,
}

#[derive(Debug)]
struct UnfoldedCell {
    kind: CellKind,
    args: Args,
    /// The top-level atom that it came from.
    atom: usize,
}

impl Unfolding {
    pub fn new(analysis: &Analysis, body: &Body, witness: &Witness, fuel: &mut Fuel) -> Bounded<Unfolding> {
        let Analysis { definitions, shapes } = analysis;
        let mut applications = Vec::new();
        let mut store = Store::new(body.vars);
        let mut consistent = store.assume_pure(body, |sym| sym);
        let mut cells = Vec::new();
        let mut ways = witness.ways.iter().copied();
        let mut pending = Vec::new();
        for (atom, (top, &shape)) in body.atoms.iter().zip(&witness.shapes).enumerate() {
            pending.push((shape, top.args.clone()));
            while let Some((shape, mut args)) = pending.pop() {
                fuel.burn(8)?;
                let entry = &shapes[shape];
                match definitions.meaning(entry.pred) {
                    &Meaning::Cell(kind) => {
                        consistent &= store.allocate(args[0]);
                        cells.push(UnfoldedCell { kind, args, atom });
                    }
                    Meaning::Rules(_) if entry.shape.is_empty => consistent &= entry.shape.assume(&args, &mut store),
                    Meaning::Rules(rules) => {
                        let way = &entry.ways[ways.next().unwrap_or(0)];
                        let rule = &rules[way.rule];
                        args.extend((args.len()..rule.vars).map(|_| store.fresh()));
                        consistent &= store.assume_pure(rule, |sym| sym.under(&args));
                        let calls = rule.atoms.iter().map(|call| call.map(|sym| sym.under(&args)).args);
                        pending.extend(way.parts.iter().copied().zip(calls).rev());
                        applications.push((entry.pred, way.rule, args));
                    }
                }
            }
        }
        debug_assert!(consistent, "shapes that fit together unfold consistently");
        Ok(Unfolding { store, applications, cells })
    }

    pub fn without_cells(store: Store) -> Unfolding {
        Unfolding { store, applications: Vec::new(), cells: Vec::new() }
    }

    /// The model in which only the terms that the store equates are equal, and the term behind each location.
    pub fn model(&self, definitions: &Definitions, query: &Query) -> (Model, Vec<Sym>) {
        let mut terms = Vec::new();
        let mut locations = vec![None; self.store.vars()];
        let mut locate = |root: Sym| {
            *locations[root.index()].get_or_insert_with(|| {
                terms.push(root);
                Location(terms.len() as u32 - 1)
            })
        };
        let addresses: Vec<Location> = self.cells.iter().map(|cell| locate(self.store.find(cell.args[0]))).collect();
        let mut value = |sym: Sym| match self.store.find(sym) {
            root if root.is_constant() => definitions.value_of(root),
            root => Value::Location(locate(root)),
        };
        let mut model = Model::default();
        for (index, &name) in query.names.iter().enumerate() {
            model.store.insert(name, value(Sym::var(index)));
        }
        for (cell, address) in self.cells.iter().zip(addresses) {
            let fields = cell.args[1..].iter().map(|&field| value(field)).collect();
            model.cells.push(ModelCell { address, kind: cell.kind, fields, call: cell.atom.checked_sub(query.cells) });
        }
        (model, terms)
    }
}
