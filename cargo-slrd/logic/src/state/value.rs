//! Symbolic values.

use crate::{Base, Hop, Linear, Loans, Pointer, RegionId};
use slrd_core::{Tag, Term};
use slrd_program::{Span, Ty};
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Empty(Absence),
    /// A valid value that has not been looked into.
    Sealed(Rc<Seal>),
    Int(Rc<Linear>),
    /// A `bool` or a fieldless enum.
    Tag(Term),
    Pointer(Pointer),
    /// A struct, a tuple or a closure. `Option<NonNull<T>>` is a record of one `NonNull`, which is null for `None`.
    Record(Rc<[Value]>),
    Variant(u32, Rc<[Value]>),
    /// `Layout::new::<T>()`.
    Layout(Rc<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Absence {
    Uninitialised,
    Moved,
    /// Its destructor has run through a pointer, which the compiler does not know.
    Dropped,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TokenId(pub u32);

/// Stands for any valid value of its type. Opening it assumes the type's invariant; packing proves it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Seal {
    pub id: TokenId,
    pub ty: Ty,
    /// Whether it must be dropped exactly once.
    pub needs_drop: bool,
    /// Where the cells go that it turns out to own.
    pub region: RegionId,
    /// Whether the invariants of the types in it hold. Under an exact contract they need not.
    pub upholds_invariants: bool,
    /// Whether its loans tell all that it borrows, so that the erased lifetimes in its type hide nothing.
    pub is_traced: bool,
    /// Whether it is what a move left behind, which is a value only if the type is `Copy`.
    pub is_leftover: bool,
    /// Where it came into being.
    pub born: Span,
}

/// What new seals are to be like. The fields are those of [`Seal`].
#[derive(Clone, Debug)]
pub struct Mould {
    pub region: RegionId,
    pub upholds_invariants: bool,
    pub is_traced: bool,
    pub born: Span,
    /// For each seal that can borrow.
    pub loans: Loans,
}

impl Mould {
    /// Valid values that borrow what their types say.
    pub fn new(region: RegionId, born: Span) -> Mould {
        Mould { region, upholds_invariants: true, is_traced: false, born, loans: Loans::new() }
    }

    /// Valid values that borrow under these loans.
    pub fn traced(loans: Loans, born: Span) -> Mould {
        Mould { is_traced: true, loans, ..Mould::new(RegionId::OWN, born) }
    }

    pub fn of(seal: &Seal, loans: Loans) -> Mould {
        let Seal { region, upholds_invariants, is_traced, born, .. } = *seal;
        Mould { region, upholds_invariants, is_traced, born, loans }
    }
}

impl Value {
    pub const UNINITIALISED: Value = Value::Empty(Absence::Uninitialised);

    pub fn unit() -> Value {
        Value::Record(Rc::new([]))
    }

    pub fn bool(value: bool) -> Value {
        Value::tag(value.into())
    }

    pub fn tag(variant: u32) -> Value {
        Value::Tag(Term::Tag(Tag(variant)))
    }

    pub fn int(value: impl Into<Linear>) -> Value {
        Value::Int(Rc::new(value.into()))
    }

    pub fn address(term: Term) -> Value {
        Value::Pointer(Pointer::to(Base::Heap(term)))
    }

    pub fn wrapped(self) -> Value {
        Value::Record(Rc::new([self]))
    }

    /// As one has it who came by it out of the borrow checker's sight.
    pub fn with_hidden_pointers(&self) -> Value {
        match self {
            Value::Pointer(to) => Value::Pointer(to.hidden()),
            _ => self.with_fields(self.fields().iter().map(Value::with_hidden_pointers).collect()),
        }
    }

    pub fn has_moved_part(&self) -> bool {
        *self == Value::Empty(Absence::Moved) || self.fields().iter().any(Value::has_moved_part)
    }

    pub fn fields(&self) -> &[Value] {
        match self {
            Value::Record(fields) | Value::Variant(_, fields) => fields,
            _ => &[],
        }
    }

    /// The fields, each with the step that leads to it.
    pub fn hops(&self) -> impl Iterator<Item = (Hop, &Value)> {
        let variant = if let Value::Variant(variant, _) = self { *variant } else { 0 };
        self.fields().iter().zip(0..).map(move |(value, field)| (Hop { variant, field }, value))
    }

    pub fn field(&self, hop: Hop) -> Option<&Value> {
        match self {
            Value::Variant(variant, _) if *variant != hop.variant => None,
            _ => self.fields().get(hop.field as usize),
        }
    }

    pub fn with_fields(&self, fields: Rc<[Value]>) -> Value {
        match self {
            Value::Record(_) => Value::Record(fields),
            Value::Variant(variant, _) => Value::Variant(*variant, fields),
            other => other.clone(),
        }
    }

    /// A tag, or a pointer to a whole cell, as a term of the logic.
    pub fn term(&self) -> Option<Term> {
        match self {
            Value::Pointer(pointer) => pointer.term(),
            Value::Tag(tag) => Some(*tag),
            _ => None,
        }
    }

    /// The pointer in a value of the pointer sort, a reference or a `Box`.
    pub fn pointer(&self) -> Option<&Pointer> {
        match self {
            Value::Pointer(pointer) => Some(pointer),
            Value::Record(fields) => fields.first()?.pointer(),
            _ => None,
        }
    }
}
