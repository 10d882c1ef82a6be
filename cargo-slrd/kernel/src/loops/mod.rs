//! Loops. The search chooses between following rounds and proposing an invariant, and every invariant, written or
//! inferred, goes through the one rule in [`rule`].

mod formula;
mod head;
mod ranges;
mod rule;
mod sealing;

pub use formula::{Invariant, regions_found};
pub use head::any_round;
pub use rule::{Plan, Revision, induct, take_frame};
pub use sealing::seal_changes;

use crate::exec::{Flow, Frame, Jump, block};
use crate::obligation::Ledger;
use crate::{Context, Obligation, Rule};
use slrd_logic::State;
use slrd_program::{Label, Local, Span, Spec, Stmt, StmtKind};
use std::rc::Rc;

/// A loop in one activation.
#[derive(Clone, Copy)]
pub struct Loop<'a, 'p> {
    pub frame: &'a Frame<'p>,
    pub statement: &'p Stmt,
    pub written: &'p [Spec],
    pub span: Span,
    label: Label,
    iterator: Option<Local>,
    body: &'p [Stmt],
}

/// A path that has reached a loop.
pub struct Head<'a, 'p> {
    site: Loop<'a, 'p>,
    state: State,
    /// Tells its exits from those of any other.
    identity: Rc<()>,
}

/// The paths that leave a loop from one head. They stand for it if their ledger has no others open.
pub struct Exits {
    flow: Flow,
    ledger: Ledger,
    of: Rc<()>,
}

impl<'a, 'p> Head<'a, 'p> {
    pub fn site(&self) -> Loop<'a, 'p> {
        self.site
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// The same, with a symbol for the size of each atom.
    pub fn counted(&self, cx: &mut Context) -> Head<'a, 'p> {
        let mut state = self.state.clone();
        (0..state.atoms.len()).for_each(|at| _ = cx.prover.count_of(&mut state, at));
        let state = if cx.prover.settle(&mut state).is_ok() { state } else { self.state.clone() };
        Head { site: self.site, state, identity: self.identity.clone() }
    }

    /// The ways out of the first round, and whether any path stays open because it goes on.
    pub fn first_round(&self, cx: &mut Context<'p>) -> (Exits, bool) {
        let ledger = Ledger::default();
        let (again, flow) = round(cx, self.site, vec![ledger.open(self.state.clone())]);
        (Exits { flow, ledger, of: self.identity.clone() }, !again.is_empty())
    }
}

pub(crate) fn run_loop<'p>(
    cx: &mut Context<'p>,
    frame: &Frame<'p>,
    statement: &'p Stmt,
    mut paths: Vec<Obligation>,
) -> Flow {
    let StmtKind::Loop { label, invariants, iterator, body } = &statement.kind else { return Flow::default() };
    let site = Loop { frame, statement, written: invariants, span: cx.span, label: *label, iterator: *iterator, body };
    let mut flow = Flow::default();
    for index in 0.. {
        let unrolls = !paths.is_empty() && invariants.is_empty();
        let Some(width) = unrolls.then(|| cx.search.unrolls(index)).flatten() else { break };
        // The paths that are left out stay open.
        paths.truncate(width);
        let (again, exits) = round(cx, site, paths);
        flow.absorb(exits);
        paths = again;
    }
    for path in paths {
        let head = Head { site, state: path.state.clone(), identity: Rc::new(()) };
        cx.span = site.span;
        let Some(exits) = cx.search.close_loop(cx, &head).filter(|exits| Rc::ptr_eq(&exits.of, &head.identity)) else {
            if cx.prover.is_impossible(&path.state) {
                path.close(Rule::Impossible);
            }
            continue;
        };
        let is_complete = exits.ledger.open_count() == exits.flow.next.len() + exits.flow.jumps.len();
        exits.flow.into_paths().for_each(|(jump, exit)| flow.push(jump, path.ledger.open(exit.state)));
        path.ledger.note_closed(&exits.ledger);
        if is_complete {
            path.close(Rule::Loop);
        }
    }
    flow
}

/// One round: the paths that come back to the head, and those that leave.
fn round<'p>(cx: &mut Context<'p>, site: Loop<'_, 'p>, paths: Vec<Obligation>) -> (Vec<Obligation>, Flow) {
    let mut flow = block(cx, site.frame, site.body, paths);
    cx.span = site.span;
    let mut again = flow.take(Jump::Continue(site.label));
    again.append(&mut flow.next);
    flow.next = flow.take(Jump::Break(site.label));
    (again, flow)
}

/// The states that come back to the head after a round from a copy of this one, for the search.
pub fn rehearse_round<'p>(cx: &mut Context<'p>, site: Loop<'_, 'p>, state: &State) -> Vec<State> {
    round(cx, site, vec![Obligation::supposed(state.clone())]).0.into_iter().map(|path| path.state).collect()
}
