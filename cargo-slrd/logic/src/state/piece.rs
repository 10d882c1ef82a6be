//! The heap: single cells and predicate atoms, each in a region that says what may be done with it.

use super::Value;
use crate::IntVar;
use slrd_core::{Call, CellKind, Term};

use slrd_program::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PieceId(pub u32);

/// What cells and atoms have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub id: PieceId,
    /// The piece that this one was unfolded from, in a sample or a witness.
    pub source: PieceId,
    pub region: RegionId,
    /// Whether the check under way has already accounted for it.
    pub taken: bool,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub piece: Piece,
    pub address: Term,
    /// Indexes the layouts.
    pub kind: CellKind,
    pub value: Value,
    /// Where this function allocated it.
    pub born: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub piece: Piece,
    pub call: Call,
    /// How many cells it has, where anything counts them.
    pub count: Option<IntVar>,
}

#[derive(Clone, Debug)]
pub struct Freed {
    pub cell: Cell,
    /// The symbols that pointed to it. They dangle even if the address is used again.
    pub aliases: Vec<Term>,
    pub span: Span,
    /// Whether no cell can have been allocated there since.
    pub reserved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RegionId(pub u32);

impl RegionId {
    pub const OWN: RegionId = RegionId(0);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    pub rights: Rights,

    /// For a second description of cells that another region has.
    pub copy_of: Option<RegionId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rights {
    Read,
    /// The values in the cells may be changed, but not the links.
    Values,
    Own,
}

impl Region {
    /// Whether its cells differ from those of every other region. Two shared borrows may overlap.
    pub fn is_exclusive(&self) -> bool {
        self.rights != Rights::Read && self.copy_of.is_none()
    }
}
