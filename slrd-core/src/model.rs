//! Concrete heaps.

use crate::{CellKind, Tag, Var};
use std::collections::BTreeMap;

/// An address other than null. It need not be allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(pub u32);

/// What a variable or a field holds in a [`Model`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// Null.
    Null,
    /// A constant.
    Tag(Tag),
    /// An address.
    Location(Location),
}

/// An allocated cell of a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelCell {
    /// Where it lies.
    pub address: Location,
    /// Its record type.
    pub kind: CellKind,
    /// What it holds.
    pub fields: Vec<Value>,
    /// The index in [`SymbolicHeap::calls`](crate::SymbolicHeap::calls) of the atom that allocates it, if one does.
    pub call: Option<usize>,
}

/// A store and a heap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    pub(crate) store: BTreeMap<Var, Value>,
    pub(crate) cells: Vec<ModelCell>,
    pub(crate) integers: BTreeMap<Location, i128>,
}

impl Model {
    /// The value of a free variable of the query.
    pub fn value(&self, var: Var) -> Option<Value> {
        self.store.get(&var).copied()
    }

    /// The number that the value of an integer variable or field stands for.
    ///
    /// Such a value is a location that is not allocated, the same one for the same number.
    pub fn integer(&self, value: Value) -> Option<i128> {
        if let Value::Location(location) = value { self.integers.get(&location).copied() } else { None }
    }

    /// The allocated cells.
    pub fn cells(&self) -> &[ModelCell] {
        &self.cells
    }
}
