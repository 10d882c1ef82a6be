//! Loops. Every invariant, written or inferred, goes through the one rule in [`rule`].

mod abstraction;
mod changes;
mod fold;
mod frame;
mod infer;
mod kept;
mod names;
mod numeric;
mod print;
mod print_numbers;
mod ranges;
mod regions;
mod rule;
mod sealing;
mod text;
mod written;

pub use print::Printed;

use super::exec::{Flow, Frame, Jump};
use super::run::Run;
use super::state::State;
use changes::Changes;
use rule::Invariant;
use slrd_program::Span;
use slrd_program::{Label, Local, Spec, Stmt, StmtKind};
use std::collections::BTreeMap;

/// How many paths at once the search for a fault without abstraction follows.
const MAX_UNROLLED_PATHS: usize = 48;

#[derive(Default)]
pub struct Loops {
    pub tactic: Tactic,
    /// Whether a loop without an invariant has been met.
    pub has_inferred: bool,
    /// The solver's work past which no search goes on.
    pub work_limit: u64,
    /// Whether [`Tactic::Sealing`] has made a difference.
    pub has_sealed: bool,
    /// Whether [`Tactic::Unroll`] has left a path out.
    pub is_cut_short: bool,
    pub printed: Vec<Printed>,
    /// For a loop whose search met a fault, the last states that it had reached.
    pub reached: BTreeMap<Span, Vec<String>>,
}

/// What to do with a loop that has no invariant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Tactic {
    /// As `Coarse`, but a loop in safe code knows of the values that it changes only that their invariants hold.
    Sealing,
    /// Infer one, folding every cell that no changing variable points to.
    #[default]
    Coarse,
    /// Infer one, folding only the cells that no variable points to, and with more relations between numbers.
    Fine,
    /// The same, after a first round without abstraction, and relating sizes to those on entry.
    Peeled,
    /// Follow its first rounds. The faults that it finds are real; it is a proof only if no path goes on.
    Unroll { rounds: usize },
}

#[derive(Clone, Copy)]
struct Loop<'a, 'p> {
    frame: &'a Frame<'p>,
    statement: &'p Stmt,
    label: Label,
    iterator: Option<Local>,
    body: &'p [Stmt],
    span: Span,
}

impl<'p> Run<'p> {
    pub fn run_loop(&mut self, frame: &Frame<'p>, statement: &'p Stmt, states: Vec<State>) -> Flow {
        let StmtKind::Loop { label, invariants, iterator, body } = &statement.kind else { return Flow::default() };
        let this = Loop { frame, statement, label: *label, iterator: *iterator, body, span: self.span };
        let invariants: &'p [Spec] = invariants;
        if let ([], Tactic::Unroll { rounds }) = (invariants, self.loops.tactic) {
            return self.unroll(this, states, rounds);
        }
        self.loops.has_inferred |= invariants.is_empty();
        let mut flow = Flow::default();
        for state in states {
            flow.absorb(match invariants {
                [] => self.infer_and_check(this, &state, false),
                written => self.check_loop(this, &state, &Invariant::Written(written), Changes::under(this, written)),
            });
        }
        flow
    }

    /// One round: the paths that come back to the head, and those that leave.
    fn round(&mut self, this: Loop<'_, 'p>, states: Vec<State>) -> (Vec<State>, Flow) {
        let mut flow = self.block(this.frame, this.body, states);
        self.span = this.span;
        let mut again = flow.take(Jump::Continue(this.label));
        again.append(&mut flow.next);
        flow.next = flow.take(Jump::Break(this.label));
        (again, flow)
    }

    fn unroll(&mut self, this: Loop<'_, 'p>, mut states: Vec<State>, rounds: usize) -> Flow {
        let mut exits = Flow::default();
        for _ in 0..rounds {
            self.loops.is_cut_short |= states.len() > MAX_UNROLLED_PATHS;
            states.truncate(MAX_UNROLLED_PATHS);
            let (again, flow) = self.round(this, states);
            exits.absorb(flow);
            states = again;
        }
        self.loops.is_cut_short |= !states.is_empty() || exits.next.len() > MAX_UNROLLED_PATHS * 2;
        exits.next.truncate(MAX_UNROLLED_PATHS * 2);
        exits
    }
}
