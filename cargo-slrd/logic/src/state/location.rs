//! Places in memory, and pointers to them.

use slrd_core::Term;
use slrd_program::types::Hop;
use smallvec::SmallVec;

/// A variable or a cell, and a path into it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub base: Base,
    pub path: Path,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Base {
    Slot(SlotId),
    Heap(Term),
}

pub type Path = SmallVec<[Hop; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SlotId {
    /// Numbered by the state.
    Outside(u32),
    /// Numbered by the kernel, so that paths agree on it.
    Local(u32),
}

/// A location, and how it was come by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pointer {
    pub location: Location,
    /// Whether it was made from a `&`, so that nothing may be written through it.
    pub read_only: bool,
    /// Whether it went through a raw pointer, where the borrow checker loses sight of it.
    pub unchecked: bool,
}

impl SlotId {
    /// Stands for any slot that no longer exists.
    pub const DEAD: SlotId = SlotId::Local(0);
}

impl Location {
    /// Whether one of the two places contains the other, given that their bases are the same.
    pub fn overlaps(&self, path: &[Hop]) -> bool {
        self.path.starts_with(path) || path.starts_with(&self.path)
    }

    /// The location as a term of the logic, if it is a whole cell.
    pub fn term(&self) -> Option<Term> {
        self.address().filter(|_| self.path.is_empty())
    }

    /// Of the cell that it lies in.
    pub fn address(&self) -> Option<Term> {
        if let Base::Heap(address) = self.base { Some(address) } else { None }
    }

    /// The slot that it lies in.
    pub fn slot(&self) -> Option<SlotId> {
        if let Base::Slot(id) = self.base { Some(id) } else { None }
    }
}

impl Pointer {
    pub fn to(base: Base) -> Pointer {
        Pointer::inside(base, &[])
    }

    pub fn inside(base: Base, path: &[Hop]) -> Pointer {
        Pointer { location: Location { base, path: path.into() }, read_only: false, unchecked: false }
    }

    pub fn join(&self, hop: Hop) -> Pointer {
        let mut inner = self.clone();
        inner.location.path.push(hop);
        inner
    }

    /// The same path into another variable or cell.
    pub fn rebased(&self, base: Base) -> Pointer {
        Pointer { location: Location { base, path: self.path.clone() }, ..*self }
    }

    /// The same, out of the borrow checker's sight.
    pub fn hidden(&self) -> Pointer {
        Pointer { unchecked: true, ..self.clone() }
    }
}

impl std::ops::Deref for Pointer {
    type Target = Location;

    fn deref(&self) -> &Location {
        &self.location
    }
}
