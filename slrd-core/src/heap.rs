//! Symbolic heaps: the formulas of the logic.

use crate::Predicate;

/// A variable. Numbers need not be dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

/// A constant that differs from null, from every other tag and from every allocated location.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

/// What a field or an argument holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// The location that is never allocated.
    Null,
    /// A constant.
    Tag(Tag),
    /// A variable, which may stand for null, a tag or a location.
    Var(Var),
}

/// The record type of a cell. Cells of different kinds never match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellKind(pub u32);

/// `address ↦ kind(fields)`: exactly one allocated cell.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// Where the cell lies.
    pub address: Term,
    /// Its record type.
    pub kind: CellKind,
    /// What it holds. There may be no fields.
    pub fields: Vec<Term>,
}

/// A predicate applied to arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Call {
    /// The predicate.
    pub predicate: Predicate,
    /// One term per parameter.
    pub args: Vec<Term>,
}

/// `∃ exists. cells * calls ∧ equal ∧ distinct`. It is exact: the default value describes the empty heap alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SymbolicHeap {
    /// The variables bound here. They shadow free variables of the same number elsewhere in a query.
    pub exists: Vec<Var>,
    /// Single cells.
    pub cells: Vec<Cell>,
    /// Predicate atoms.
    pub calls: Vec<Call>,
    /// Pairs that are equal.
    pub equal: Vec<(Term, Term)>,
    /// Pairs that differ.
    pub distinct: Vec<(Term, Term)>,
}
