//! Reasoning about a state's heap: narrowing it by cases, finding a cell in it, and matching it against a formula.

mod consume;
mod expose;
mod goal;
mod ground;
mod matcher;
mod oracle;
mod produce;
mod refine;
mod refute;
mod verify;

pub use consume::{Consumed, Match};
pub use expose::Absent;
pub use goal::*;
pub use ground::{Witness, Witnessed};
pub use matcher::{Flaw, Parse, Sample};
pub use oracle::Oracle;
pub use refute::{Mismatch, Shortfall};

use super::logic::{IntRange, Theory};
use super::state::Layout;
use slrd_core::{CellKind, Predicate};
use slrd_findings::Code;
use slrd_program::Span;
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Prover {
    pub theory: Theory,
    pub oracle: Oracle,
    /// Indexed by `CellKind`.
    pub layouts: Vec<Rc<Layout>>,
    /// From 0 to `isize::MAX`.
    pub count_range: IntRange,
    least_cells: BTreeMap<Predicate, usize>,
}

/// The result of a step on one path.
pub type Step<T> = Result<T, Stop>;

#[derive(Clone, Debug)]
pub enum Stop {
    /// The path is impossible, aborts, or has had its fault recorded.
    Ended,
    Undecided(Box<Doubt>),
}

/// Why the checker cannot tell.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub code: Code,
    pub message: String,
    /// Where, if not at the current statement.
    pub span: Option<Span>,
    pub help: Option<String>,
    pub notes: Vec<String>,
    /// The predicates of a query that the solver left open.
    pub predicates: Vec<Predicate>,
}

impl Stop {
    pub fn doubt(code: Code, message: impl Into<String>) -> Stop {
        let (notes, predicates) = (Vec::new(), Vec::new());
        Stop::Undecided(Box::new(Doubt { code, message: message.into(), span: None, help: None, notes, predicates }))
    }

    /// `what` is a noun phrase.
    pub fn unsupported(what: impl std::fmt::Display) -> Stop {
        Stop::doubt(Code::Unsupported, format!("cannot check {what}"))
    }

    pub fn limit(message: impl Into<String>) -> Stop {
        Stop::doubt(Code::Limit, message)
    }

    pub fn with(mut self, change: impl FnOnce(&mut Doubt)) -> Stop {
        if let Stop::Undecided(doubt) = &mut self {
            change(doubt);
        }
        self
    }

    /// Places the doubt, unless it has a place.
    pub fn at(self, span: Span) -> Stop {
        self.with(|doubt| _ = doubt.span.get_or_insert(span))
    }

    pub fn help(self, help: impl Into<String>) -> Stop {
        self.with(|doubt| doubt.help = Some(help.into()))
    }
}

/// Ends the path unless it is possible.
pub fn possible(is_possible: bool) -> Step<()> {
    if is_possible { Ok(()) } else { Err(Stop::Ended) }
}

impl Prover {
    pub fn new(theory: Theory, count_range: IntRange) -> Self {
        Prover { theory, oracle: Oracle::default(), layouts: Vec::new(), count_range, least_cells: BTreeMap::new() }
    }

    pub fn layout(&self, kind: CellKind) -> Rc<Layout> {
        self.layouts[kind.0 as usize].clone()
    }
}
