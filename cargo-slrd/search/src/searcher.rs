//! The kernel's adviser for one item, and the log of why obligations stayed open.

use crate::explain::{Logged, Undecided, logged};
use crate::heap::advise;
use crate::loops::{self, Printed, Tactic};
use slrd_kernel::loops::{Exits, Head};
use slrd_kernel::{Context, Doubt, DoubtKind, Search, Stop};
use slrd_logic::{Advice, Goal, State};
use slrd_program::Span;
use std::cell::{Cell, RefCell, RefMut};
use std::collections::BTreeMap;
use std::time::Instant;

/// How many steps, over all paths, one attempt may take.
const MAX_STEPS: u64 = 1_000_000;
/// How many an attempt that follows a few rounds of each loop may take.
const MAX_BRIEF_STEPS: u64 = 50_000;
/// How many paths at once it follows.
const MAX_UNROLLED_PATHS: usize = 48;

#[derive(Default)]
pub struct Searcher {
    pub deadline: Option<Instant>,
    pub tactic: Cell<Tactic>,
    /// Past this many paths at one point, similar ones are merged.
    pub merge_above: Cell<usize>,
    /// The solver's work past which no invariant is sought.
    pub work_limit: Cell<u64>,
    steps: Cell<u64>,
    notes: RefCell<Notes>,
    #[cfg(test)]
    pub saboteur: Option<crate::tests::Saboteur>,
}

/// What an attempt has met.
#[derive(Default)]
pub struct Notes {
    pub log: Vec<Logged>,
    pub printed: Vec<Printed>,
    /// For a loop whose search met a fault, the last states that it had reached.
    pub reached: BTreeMap<Span, Vec<String>>,
    /// Whether there is a loop without an invariant.
    pub has_inferred: bool,
    /// Whether [`Tactic::Sealing`] has made a difference.
    pub has_sealed: bool,
}

/// How much had been noted at some time.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    logged: usize,
    printed: usize,
}

impl Searcher {
    pub fn new(deadline: Option<Instant>) -> Searcher {
        Searcher { deadline, merge_above: usize::MAX.into(), ..Searcher::default() }
    }

    pub fn notes(&self) -> RefMut<'_, Notes> {
        self.notes.borrow_mut()
    }

    pub fn mark(&self) -> Mark {
        let notes = self.notes.borrow();
        Mark { logged: notes.log.len(), printed: notes.printed.len() }
    }

    /// Forgets a rehearsal, and returns what it logged.
    pub fn rewind(&self, mark: Mark) -> Vec<Logged> {
        self.notes().printed.truncate(mark.printed);
        self.notes().log.split_off(mark.logged)
    }

    /// Starts the step budget again, for another attempt at the same item.
    pub fn begin(&self, tactic: Tactic) {
        self.tactic.set(tactic);
        self.steps.set(if matches!(tactic, Tactic::Unroll { .. }) { MAX_STEPS - MAX_BRIEF_STEPS } else { 0 });
    }

    /// Logs why the search has no proposal, unless no heap fits the state.
    pub fn give_up(&self, cx: &mut Context, state: &State, stop: &Stop, notes: Vec<String>) {
        match logged(cx, state, stop) {
            _ if cx.prover.is_impossible(state) => {}
            Logged::Doubt(doubt) => self.log(Logged::Doubt(Box::new(Undecided { notes, ..*doubt }))),
            fault => self.log(fault),
        }
    }

    fn log(&self, new: Logged) {
        let is_known = |old: &Logged| matches!((old, &new), (Logged::Doubt(old), Logged::Doubt(new)) if old.doubt.message == new.doubt.message && (old.doubt.span == new.doubt.span || self.is_exhausted()));
        let log = &mut self.notes().log;
        if !log.iter().any(is_known) {
            log.push(new);
        }
    }

    fn is_exhausted(&self) -> bool {
        self.steps.get() > MAX_STEPS || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }
}

impl Search for Searcher {
    fn advise(&self, cx: &mut Context, state: &State, goal: &Goal, splits: usize) -> Option<Advice> {
        let advice = advise(&mut cx.prover, state, goal, splits == 0).ok();
        #[cfg(test)]
        if let Some(saboteur) = &self.saboteur {
            return saboteur.advise(state, goal, advice);
        }
        advice
    }

    fn merges(&self, paths: usize) -> bool {
        paths > self.merge_above.get()
    }

    fn unrolls(&self, round: usize) -> Option<usize> {
        self.notes().has_inferred = true;
        match self.tactic.get() {
            Tactic::Unroll { rounds } => (round < rounds).then_some(MAX_UNROLLED_PATHS),
            tactic => (tactic == Tactic::Peeled && round == 0).then_some(usize::MAX),
        }
    }

    fn close_loop<'p>(&self, cx: &mut Context<'p>, head: &Head<'_, 'p>) -> Option<Exits> {
        loops::close(self, cx, head)
    }

    fn objects_to_step(&self) -> Option<Doubt> {
        self.steps.set(self.steps.get() + 1);
        let (message, help) = match self.is_exhausted() {
            false => return None,
            true if self.steps.get() > MAX_STEPS => {
                ("this function takes too many steps to check", Some("give its helpers contracts"))
            }
            true => ("the time limit was reached", None),
        };
        Some(Doubt { kind: DoubtKind::Limit, message: message.into(), span: None, help: help.map(String::from) })
    }

    fn report(&self, cx: &mut Context, state: &State, stop: &Stop) {
        self.log(logged(cx, state, stop));
    }
}
