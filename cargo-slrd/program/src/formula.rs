//! Specifications, with names resolved and types checked.

use super::{Comparison, Mutability, Place, PredicateId, Ty};
use crate::Span;

#[derive(Clone, Debug)]
pub struct LogicVarDecl {
    pub name: String,
    pub ty: Ty,
}

/// `if` and `match` have become `Or`s of guarded `And`s, whose guards come first, and `_` a variable of an `Exists`.
#[derive(Clone, Debug)]
pub struct Formula {
    pub span: Span,
    pub kind: FormulaKind,
}

#[derive(Clone, Debug)]
pub enum FormulaKind {
    /// Separating conjunction; `true` when empty.
    And(Vec<Formula>),
    /// `false` when empty.
    Or(Vec<Formula>),
    /// Of a formula built from `And`, `Or`, `Not`, `Compare` and `IsVariant` alone.
    Not(Box<Formula>),
    /// Binds these entries of [`Spec::bound`](super::Spec::bound).
    Exists(Vec<u32>, Box<Formula>),
    /// `==` and `!=` on pointers, booleans, fieldless enums and integers; the others on integers. `p.is_null()` and
    /// `p.is_none()` on the pointer sort compare with `Null`, and a boolean `b` is `b == true`.
    Compare(Comparison, SpecExpr, SpecExpr),
    /// On an enum that is not of the pointer sort.
    IsVariant(SpecExpr, u32),
    /// A pointer, and the type of its cell.
    Owns(SpecExpr, Ty),
    /// A `MaybeUninit` field of a cell.
    Init(SpecExpr),
    /// A value, with references and boxes around it already followed.
    Valid(SpecExpr),
    /// A predicate, its type arguments and its arguments.
    Call(PredicateId, Vec<Ty>, Vec<SpecExpr>),
    Counted(SpecExpr, Box<Formula>),
    Borrowed(Mutability, Box<Formula>),
}

#[derive(Clone, Debug)]
pub struct SpecExpr {
    pub span: Span,
    pub ty: Ty,
    pub kind: SpecExprKind,
}

/// The pointer sort is `*mut T`, `*const T`, `NonNull<T>` and `Option<NonNull<T>>`. A reference that stands where a
/// pointer is wanted is left as it is.
#[derive(Clone, Debug)]
pub enum SpecExprKind {
    /// A variable. It has projections only where the name stands for part of a local: a parameter's pattern, a
    /// closure's capture, or the variable of a `for` over a range, which means the value that comes next.
    Variable(Place),
    Bound(u32),
    Ghost(u32),
    Null,
    Bool(bool),
    Int(i128),
    /// A variant of a fieldless enum.
    Variant(u32),
    Field(Box<SpecExpr>, u32),
    /// What a pattern binds, in a variant that a guard has tested. `Some(p)` on the pointer sort binds the scrutinee.
    VariantField {
        of: Box<SpecExpr>,
        variant: u32,
        field: u32,
    },
    /// What a reference or a `Box` points to.
    Deref(Box<SpecExpr>),
    /// The cell that a value of the pointer sort points to.
    Cell(Box<SpecExpr>),
    /// `&e`, `&mut e` or `&raw mut e`, to compare with a pointer to a field.
    AddressOf(Box<SpecExpr>),
    /// In `ensures` and in a loop's invariant: the value when the function was entered.
    Old(Box<SpecExpr>),
    Add(Box<SpecExpr>, Box<SpecExpr>),
    Sub(Box<SpecExpr>, Box<SpecExpr>),
    Scale(i128, Box<SpecExpr>),
}
