//! Obligations, and the ledger that counts them.

use crate::{Context, Effects, Step, Stop};
use slrd_logic::{State, each_case};
use slrd_program::survey::Job;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::rc::Rc;

/// After this many undecided cases, the others could not make the step succeed.
const MAX_DOUBTS: usize = 3;

/// To show that nothing goes wrong from this state on. It cannot be cloned, and one that is dropped stays open.
#[must_use]
pub struct Obligation {
    pub(crate) state: State,
    pub(crate) ledger: Ledger,
}

/// The ways to close an obligation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// A step was taken in each of its cases.
    Cases,
    /// No heap fits the state.
    Impossible,
    /// The program ends here, or the compiler has shown that it does not get here.
    Abort,
    /// Another obligation's state covers it.
    Weaken,
    /// The ways out of a loop stand for it.
    Loop,
    /// A round has restored the invariant.
    Round,
    Return,
    Unwind,
    /// The contract is marked as assumed.
    Trusted,
}

/// How many obligations that stem from one are open, and how the others were closed.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Rc<RefCell<(usize, BTreeMap<Rule, usize>)>>);

/// That an item meets its specification, if its callees have the effects that were assumed.
#[derive(Debug)]
pub struct Proof {
    job: Job,
    effects: Effects,
    assumed: BTreeMap<Job, Effects>,
    closed: BTreeMap<Rule, usize>,
}

impl Obligation {
    /// One on a ledger of its own, so that closing it proves nothing else.
    pub fn supposed(state: State) -> Obligation {
        Ledger::default().open(state)
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn close(self, rule: Rule) {
        let (open, closed) = &mut *self.ledger.0.borrow_mut();
        *open -= 1;
        *closed.entry(rule).or_default() += 1;
    }
}

impl Ledger {
    pub fn open(&self, state: State) -> Obligation {
        self.0.borrow_mut().0 += 1;
        Obligation { state, ledger: self.clone() }
    }

    pub fn open_count(&self) -> usize {
        self.0.borrow().0
    }

    /// Takes over another ledger's record of what was closed.
    pub fn note_closed(&self, other: &Ledger) {
        let closed = other.0.borrow().1.clone();
        closed.into_iter().for_each(|(rule, count)| *self.0.borrow_mut().1.entry(rule).or_default() += count);
    }

    pub fn conclude(&self, cx: &Context) -> Option<Proof> {
        let (open, closed) = self.0.borrow().clone();
        (open == 0).then(|| Proof { job: cx.job, effects: cx.effects, assumed: cx.assumed.clone(), closed })
    }
}

impl Proof {
    /// Whether the table has this item's effects, and its callees' as they were assumed. A callee with no proof must
    /// be known to fail.
    pub fn stands(&self, job: Job, table: &BTreeMap<Job, Effects>, has_proof: impl Fn(Job) -> bool) -> bool {
        let is_as_assumed = |(callee, assumed): (&Job, &Effects)| {
            table.get(callee) == Some(assumed) && (assumed.fails || has_proof(*callee))
        };
        self.job == job
            && table.get(&job).is_some_and(|&(mut known)| !known.include(self.effects))
            && self.assumed.iter().all(is_as_assumed)
    }

    /// How many obligations the rule closed.
    pub fn uses(&self, rule: Rule) -> usize {
        self.closed.get(&rule).copied().unwrap_or(0)
    }
}

/// Takes a step in each of its cases, which replace the obligation. A case in which the step fails stays open.
pub(crate) fn by_cases<'p, T>(
    cx: &mut Context<'p>,
    obligation: Obligation,
    mut step: impl FnMut(&mut Context<'p>, &mut State) -> Step<T>,
) -> Vec<(Obligation, T)> {
    let (mut cases, mut stopped, mut doubts) = (Vec::new(), Vec::new(), 0);
    let is_complete = each_case(cx, &obligation.state, |cx, mut case| {
        let result = cx.search.objects_to_step().map_or_else(|| step(cx, &mut case), |doubt| Err(doubt.into()));
        doubts += usize::from(matches!(result, Err(Stop::Doubt(_))));
        match result {
            Ok(value) => cases.push((obligation.ledger.open(case), value)),
            Err(stop) => stopped.push((obligation.ledger.open(case), stop)),
        }
        if doubts < MAX_DOUBTS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    let last = stopped.iter().rev().find(|(_, stop)| matches!(stop, Stop::Doubt(_))).map(|(_, stop)| stop.clone());
    stopped.into_iter().for_each(|(case, stop)| give_up(cx, case, stop));
    if is_complete {
        obligation.close(Rule::Cases);
    } else {
        give_up(cx, obligation, last.unwrap_or_else(|| Stop::limit("this has too many cases")));
    }
    cases
}

/// Closes each case in which the step succeeds.
pub(crate) fn discharge<'p>(
    cx: &mut Context<'p>,
    obligation: Obligation,
    rule: Rule,
    step: impl FnMut(&mut Context<'p>, &mut State) -> Step<()>,
) {
    by_cases(cx, obligation, step).into_iter().for_each(|(case, ())| case.close(rule));
}

/// Leaves the obligation open, unless it has ended or no heap fits it.
pub(crate) fn give_up(cx: &mut Context, obligation: Obligation, stop: Stop) {
    match stop {
        Stop::Closed(rule) => obligation.close(rule),
        _ if cx.prover.is_impossible(&obligation.state) => obligation.close(Rule::Impossible),
        _ if cx.is_quiet => {}
        stop => cx.search.report(cx, &obligation.state, &stop),
    }
}

/// Whether the step succeeds in every case of the state. A failure is not reported.
pub(crate) fn holds<'p>(
    cx: &mut Context<'p>,
    state: &State,
    step: impl FnMut(&mut Context<'p>, &mut State) -> Step<()>,
) -> bool {
    let (ledger, was_quiet) = (Ledger::default(), std::mem::replace(&mut cx.is_quiet, true));
    discharge(cx, ledger.open(state.clone()), Rule::Cases, step);
    cx.is_quiet = was_quiet;
    ledger.open_count() == 0
}

/// Tries a step on a copy of a state, for the search.
pub fn explore<'p, T>(
    cx: &mut Context<'p>,
    state: &State,
    step: impl FnMut(&mut Context<'p>, &mut State) -> Step<T>,
) -> Vec<(State, T)> {
    let cases = by_cases(cx, Obligation::supposed(state.clone()), step);
    cases.into_iter().map(|(case, value)| (case.state, value)).collect()
}
