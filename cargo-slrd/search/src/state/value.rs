//! Symbolic values.

use super::{Epoch, RegionId, State};
use crate::logic::Linear;
use slrd_core::{CellKind, Tag, Term};
use slrd_program::Span;
pub use slrd_program::types::Hop;
use slrd_program::{Lifetime, Mutability, Ty};
use smallvec::SmallVec;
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TokenId(pub u32);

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
    pub borrows: Borrows,
    pub from_unknown_code: bool,
    /// If so: whether what it refers to may be cells that are ours.
    pub may_alias: bool,
    /// If so: how long what it refers to is known to last.
    pub lent_for: Lifetime,
    /// Where it came into being.
    pub born: Span,
}

pub type Borrows = Rc<[Borrow]>;

/// Memory that a value made by unknown code may refer to, out of the borrow checker's sight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Borrow {
    Slot(SlotId, Mutability),
    /// Values in the cells of a region, or with `links` their shape too, as they were at `since`.
    Cells {
        region: RegionId,
        mutability: Mutability,
        since: Epoch,
        links: bool,
        /// The cell and its field, if it is of one.
        place: Option<(Term, Option<Hop>)>,
    },
}

/// A place that unknown code was given a reference to. What that code lent from it ends where the borrow checker would
/// end it, also for a raw pointer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lender {
    pub home: Home,
    pub path: Path,
    pub mutability: Mutability,
    /// As in [`Pointer`].
    pub unchecked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    Slot(SlotId),
    /// Any cell of this type.
    Cell(CellKind),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SlotId {
    /// Numbered by the state.
    Outside(u32),
    /// Numbered by the run, so that paths agree on it.
    Local(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pointer {
    pub base: Base,
    pub path: Path,
    /// Whether it was made from a `&`, so that nothing may be written through it.
    pub read_only: bool,
    /// Whether it went through a raw pointer, where the borrow checker loses sight of it.
    pub unchecked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Slot(SlotId),
    Heap(Term),
}

pub type Path = SmallVec<[Hop; 2]>;

impl SlotId {
    /// Stands for any slot that no longer exists.
    pub const DEAD: SlotId = SlotId::Local(0);
}

impl Borrow {
    pub fn is_of_one_place(&self) -> bool {
        matches!(self, Borrow::Cells { place: Some(_), .. })
    }

    /// Whether the two may be of one place, and one of them is unique.
    pub fn may_clash(&self, other: &Borrow, state: &State) -> bool {
        match (*self, *other) {
            (Borrow::Slot(a, x), Borrow::Slot(b, y)) => a == b && x.max(y) == Mutability::Mut,
            (
                Borrow::Cells { region: a, mutability: x, place: p, .. },
                Borrow::Cells { region: b, mutability: y, place: q, .. },
            ) => {
                let are_apart = p.zip(q).is_some_and(|((first, f), (second, g))| {
                    state.cell_at(first).zip(state.cell_at(second)).is_some_and(|(first, second)| {
                        first.piece.id != second.piece.id || f.zip(g).is_some_and(|(f, g)| f != g)
                    })
                });
                a == b && !are_apart && x.max(y) == Mutability::Mut
            }
            _ => false,
        }
    }
}

impl Pointer {
    pub fn to(base: Base) -> Pointer {
        Pointer { base, path: Path::new(), read_only: false, unchecked: false }
    }

    pub fn join(&self, hop: Hop) -> Pointer {
        let mut inner = self.clone();
        inner.path.push(hop);
        inner
    }

    /// Whether one of the two places contains the other, given that their bases are the same.
    pub fn overlaps(&self, path: &[Hop]) -> bool {
        self.path.starts_with(path) || path.starts_with(&self.path)
    }

    /// The pointer as a term of the logic, if it is to a whole cell.
    pub fn term(&self) -> Option<Term> {
        match self.base {
            Base::Heap(term) if self.path.is_empty() => Some(term),
            _ => None,
        }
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

    pub fn fields(&self) -> &[Value] {
        match self {
            Value::Record(fields) | Value::Variant(_, fields) => fields,
            _ => &[],
        }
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
