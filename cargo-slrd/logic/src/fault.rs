//! What can be wrong on a path, as data that the search puts into words. No proof depends on it.

use crate::{Absence, Absent, Goal, Part, Role, Seal};
use slrd_core::Term;
use slrd_program::{AdtId, Span};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub enum Fault {
    /// With the pointer's name in the source, where it has one.
    NoCell {
        address: Term,
        absent: Absent,
        frees: bool,
        name: Option<String>,
    },
    DeadVariable,
    FreesVariable,
    FreesBorrowed(Term),
    WritesBorrowedLink,
    WritesShared,
    Reads(Absence),
    Drops(Absence),
    DropsAgain(Rc<Seal>),
    UsesDropped(Rc<Seal>),
    /// A value that leaves our hands, by its name.
    Hands(String, Handed),
    TakesFromBorrowed(Rc<Seal>),
    Leaks(Rc<Seal>, &'static str),
    RivalArguments,
    /// A call takes cells that this formula borrows; or else borrows them twice.
    LendsTwice {
        at: Span,
        also_takes: bool,
    },
    /// Shared cells are lent as unique, by a call under this formula or else by a return.
    Upgrades(Option<Span>),
    Escapes(Leaver, Escape),
    Null,
    Unreachable,
    LosesFrame(Term),
    /// A type is `Copy`, and this invariant owns cells.
    CopiesOwner(AdtId, Span),
    /// No heap satisfies this formula.
    Vacuous(Role, Span),
    Unproved(Rc<Unproved>),
}

#[derive(Clone, Debug)]
pub enum Handed {
    Nothing,
    /// It has been dropped; it may only be looked at.
    Dropped {
        seal: Rc<Seal>,
        is_shared: bool,
    },
    Copy(Rc<Seal>),
    SharedBox,
    SecondUnique,
    Local,
}

/// What leaves a function with a loan.
#[derive(Clone, Copy, Debug)]
pub enum Leaver {
    /// With the formula that says so, if its invariant borrows cells.
    Value(Option<Span>),
    Reference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    TooLong,
    Upgraded,
    ExposesInvariant,
    Overlaps,
    WithItsOwner,
}

/// A goal for which the search has no match.
#[derive(Debug)]
pub struct Unproved {
    pub goal: Goal,
    pub parts: Vec<Part>,
    /// Whether a pointer that the logic cannot express stood in it.
    pub is_inexact: bool,
    pub occasion: String,
}

/// Why the kernel cannot tell.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub kind: DoubtKind,
    pub message: String,
    /// Where, if not at the current statement.
    pub span: Option<Span>,
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DoubtKind {
    Spec,
    Unsupported,
    Limit,
}
