//! What happened on a path, for the report.

use super::{Cell, Freed, Slot, State};
use slrd_program::Span;
use std::rc::Rc;

/// Newest first. Paths that fork share what came before.
#[derive(Clone, Debug, Default)]
pub struct Trace(Option<Rc<(Event, Trace)>>);

#[derive(Debug)]
pub struct Event {
    pub span: Span,
    pub kind: EventKind,
    pub slots: Rc<Vec<Rc<Slot>>>,
    pub cells: Rc<Vec<Rc<Cell>>>,
    pub freed: Rc<Vec<Freed>>,
}

#[derive(Clone, Debug)]
pub enum EventKind {
    Entered,
    Condition(bool),
    Pattern(bool),
    Wrote,
    Allocated,
    Freed,
    Panicked(&'static str),
    /// A callee panicked here, and does not give back what its precondition took.
    LostCells,
    /// A contract replaced part of the heap.
    Called,
    /// Any round of a loop begins.
    Looped,
    /// An atom gave up a cell, which was there all along. Users do not see this.
    Unfolded(Rc<Cell>),
}

/// Why a state describes more than the program can reach. A fault on it refutes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blur {
    /// A loop's invariant was inferred.
    Inferred(Span),
    /// Paths were merged.
    Merged,
    Untracked(Span, Guess),
}

/// What is not tracked exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    Arithmetic,
    Comparison,
    Addresses,
    Pointer,
    PointersThroughUnknownCode,
    Numbers,
    ClosureWrites,
    HandedOut,
    Callee,
    BitwiseCopy,
    MayBeCopy,
    BorrowedCells,
    EndOfLoan,
    KeptByUnknownCode,
    PointerToField,
}

impl EventKind {
    /// Whether the cells before it are not those after it.
    pub fn replaces_heap(&self) -> bool {
        matches!(self, EventKind::Called | EventKind::Looped)
    }
}

impl Trace {
    /// The events that came after an earlier trace of the same path, newest first.
    pub fn since<'a>(&'a self, earlier: &'a Trace) -> impl Iterator<Item = &'a Event> {
        let last = earlier.newest_first().next();
        self.newest_first().take_while(move |event| last.is_none_or(|last| !std::ptr::eq(*event, last)))
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &Event> {
        std::iter::successors(self.0.as_deref(), |node| node.1.0.as_deref()).map(|node| &node.0)
    }
}

impl State {
    pub fn record(&mut self, span: Span, kind: EventKind) {
        let event =
            Event { span, kind, slots: self.slots.clone(), cells: self.cells.clone(), freed: self.freed.clone() };
        self.trace = Trace(Some(Rc::new((event, std::mem::take(&mut self.trace)))));
    }
}
