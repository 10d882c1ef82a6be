//! Why a step does not go on. Faults are data, which the search puts into words.

use crate::Rule;
use crate::spec::{Part, Role};
use slrd_core::Term;
use slrd_logic::{Absence, Absent, Goal, Halt, Seal};
use slrd_program::{AdtId, Problem, Span};
use std::rc::Rc;

/// The result of a step on one path.
pub type Step<T> = Result<T, Stop>;

#[derive(Clone, Debug)]
pub enum Stop {
    Closed(Rule),
    /// Every heap of the state has it.
    Fault(Box<Fault>),
    Doubt(Box<Doubt>),
}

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

impl Stop {
    pub fn doubt(kind: DoubtKind, message: impl Into<String>) -> Stop {
        Doubt { kind, message: message.into(), span: None, help: None }.into()
    }

    /// `what` is a noun phrase.
    pub fn unsupported(what: impl std::fmt::Display) -> Stop {
        Stop::doubt(DoubtKind::Unsupported, format!("cannot check {what}"))
    }

    pub fn limit(message: impl Into<String>) -> Stop {
        Stop::doubt(DoubtKind::Limit, message)
    }

    /// Places a doubt, unless it has a place.
    pub fn at(mut self, span: Span) -> Stop {
        if let Stop::Doubt(doubt) = &mut self {
            doubt.span.get_or_insert(span);
        }
        self
    }

    pub fn help(mut self, help: &str) -> Stop {
        if let Stop::Doubt(doubt) = &mut self {
            doubt.help = Some(help.into());
        }
        self
    }
}

/// Stops at something that is not supported, if it is met.
pub(crate) fn refuse_if(is_met: bool, what: &str) -> Step<()> {
    if is_met { Err(Stop::unsupported(what)) } else { Ok(()) }
}

pub(crate) fn fail_if(is_met: bool, fault: Fault) -> Step<()> {
    if is_met { Err(fault.into()) } else { Ok(()) }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Fault(Box::new(fault))
    }
}

impl From<Doubt> for Stop {
    fn from(doubt: Doubt) -> Stop {
        Stop::Doubt(Box::new(doubt))
    }
}

impl From<&Problem> for Stop {
    fn from(Problem { span, message, help }: &Problem) -> Stop {
        Doubt { kind: DoubtKind::Spec, message: message.clone(), span: Some(*span), help: help.clone() }.into()
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        if let Halt::Limit(message) = halt { Stop::limit(message) } else { Stop::Closed(Rule::Impossible) }
    }
}
