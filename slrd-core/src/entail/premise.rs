//! The left side, after everything that follows without a choice has been applied.

use super::Analysis;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Atom, Body, Pred, Store, Sym};
use crate::shape::{Options, viable_shapes};

/// The left side in one case of the alias split.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub body: Body,
    /// Variables that differ from each other, from the constants and from every cell of `body`.
    pub isolated: Vec<Sym>,
}

pub(super) struct Premise {
    /// The atoms of the case in their order, then its disequalities, all over the roots of `store`.
    pub atoms: Vec<Atom>,
    pub options: Vec<Options>,
    pub store: Store,
    /// For each variable, the atom that is sure to allocate it. An isolated variable has a number of its own.
    pub owners: Vec<Option<usize>>,
}

impl Premise {
    /// `None` if the case is plainly unsatisfiable.
    pub fn new(analysis: &Analysis, case: &Case, fuel: &mut Fuel) -> Bounded<Option<Premise>> {
        let Case { body, isolated } = case;
        let mut store = Store::new(body.vars);
        if !store.assume_pure(body, |sym| sym) || !isolated.iter().all(|&var| store.allocate(var)) {
            return Ok(None);
        }
        let Some(mut options) = viable_shapes(&analysis.shapes, &body.atoms, &mut store, fuel)? else {
            return Ok(None);
        };
        let mut atoms: Vec<Atom> = body.atoms.iter().map(|atom| atom.map(|sym| store.find(sym))).collect();
        let mut owners = vec![None; body.vars];
        for (index, (atom, options)) in atoms.iter().zip(&options).enumerate() {
            for &var in atom.args.iter().filter(|arg| arg.is_var()) {
                let allocates = |&shape: &_| analysis.shapes[shape].shape.allocates(&atom.args, var);
                if options.iter().all(allocates)
                    && owners[var.index()].replace(index).is_some_and(|other| other != index)
                {
                    return Ok(None);
                }
            }
        }
        for (index, &var) in isolated.iter().enumerate() {
            owners[store.find(var).index()] = Some(usize::MAX - index);
        }
        let mut stated: Vec<_> =
            body.distinct.iter().map(|&(a, b)| crate::logic::ordered(store.find(a), store.find(b))).collect();
        stated.sort_unstable();
        stated.dedup();
        for (a, b) in stated.into_iter().filter(|&(a, b)| !are_owned_apart(&owners, a, b)) {
            atoms.push(Pred::DISTINCT.of((a, b)));
            options.push(Options::from_slice(analysis.shapes.of(Pred::DISTINCT)));
        }
        Ok(Some(Premise { atoms, options, store, owners }))
    }

    /// Whether two terms plainly differ in every model.
    pub fn separates(&self, a: Sym, b: Sym) -> bool {
        let (a, b) = (self.store.find(a), self.store.find(b));
        let (low, high) = crate::logic::ordered(a, b);
        are_owned_apart(&self.owners, a, b) || (high.is_var() && self.store.apart_from(high).any(|other| other == low))
    }
}

fn are_owned_apart(owners: &[Option<usize>], a: Sym, b: Sym) -> bool {
    match (a.is_constant(), b.is_constant()) {
        (true, true) => a != b,
        (true, false) => owners[b.index()].is_some(),
        (false, true) => owners[a.index()].is_some(),
        (false, false) => owners[a.index()].zip(owners[b.index()]).is_some_and(|(a, b)| a != b),
    }
}
