//! What a conjunction of equalities makes equal.

use crate::{Location, Model, ModelCell, SymbolicHeap, Term, Value, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Classes of equal terms. The least term stands for its class, so constants come before variables.
pub(crate) struct Classes {
    lesser: BTreeMap<Term, Term>,
}

impl Classes {
    /// The classes of a formula, whether or not it has a model.
    pub fn of(heap: &SymbolicHeap) -> Self {
        let mut classes = Classes { lesser: BTreeMap::new() };
        for &(a, b) in &heap.equal {
            let (a, b) = (classes.find(a), classes.find(b));
            if a != b {
                classes.lesser.insert(a.max(b), a.min(b));
            }
        }
        classes
    }

    /// The classes of a formula, unless its cells and pure part contradict each other.
    pub fn consistent(heap: &SymbolicHeap) -> Option<Self> {
        let classes = Classes::of(heap);
        let constants_apart = classes.lesser.keys().all(|term| matches!(term, Term::Var(_)));
        let distinct = heap.distinct.iter().all(|&(a, b)| classes.find(a) != classes.find(b));
        let separate = can_allocate(heap.cells.iter().map(|cell| classes.find(cell.address)));
        (constants_apart && distinct && separate).then_some(classes)
    }

    pub fn find(&self, mut term: Term) -> Term {
        while let Some(&lesser) = self.lesser.get(&term) {
            term = lesser;
        }
        term
    }
}

/// Whether the terms are variables, no two the same.
pub(crate) fn can_allocate(addresses: impl IntoIterator<Item = Term>) -> bool {
    let mut seen = BTreeSet::new();
    addresses.into_iter().all(|address| matches!(address, Term::Var(_)) && seen.insert(address))
}

/// The model of a formula without calls in which no more terms are equal than need be. The store holds the
/// variables of `shown`. Locations are numbered from 0, cells first.
pub(crate) fn general_model(heap: &SymbolicHeap, shown: impl IntoIterator<Item = Var>) -> Option<Model> {
    let classes = Classes::consistent(heap)?;
    let mut locations = BTreeMap::new();
    let mut location = |class: Term| {
        let next = Location(locations.len() as u32);
        *locations.entry(class).or_insert(next)
    };
    let addresses: Vec<_> = heap.cells.iter().map(|cell| location(classes.find(cell.address))).collect();
    let mut value = |term: Term| match classes.find(term) {
        Term::Null => Value::Null,
        Term::Tag(tag) => Value::Tag(tag),
        class => Value::Location(location(class)),
    };
    let store = shown.into_iter().map(|var| (var, value(Term::Var(var)))).collect();
    let cells = heap.cells.iter().zip(addresses).map(|(cell, address)| {
        let fields = cell.fields.iter().map(|&field| value(field)).collect();
        ModelCell { address, kind: cell.kind, fields, call: None }
    });
    Some(Model { store, cells: cells.collect(), ..Model::default() })
}
