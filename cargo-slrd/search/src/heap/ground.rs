//! Instances of a state with no atoms left. In these, terms that are not known to be equal differ.

use slrd_logic::{Constraint, IntAnswer, IntModel, IntSolver, Linear, PieceId, Prover, State};
use std::collections::VecDeque;
use std::rc::Rc;

const MAX_UNFOLDINGS: usize = 400;
/// How many partial unfoldings the search for a heap that fits the counts may visit.
const MAX_CANDIDATES: usize = 200;
/// A fault that needs a longer structure than this is not shown, and stays unknown.
const MAX_COUNTED_CELLS: usize = 16;

/// A concrete heap and store that the state allows.
#[derive(Clone, Debug)]
pub struct Witness {
    pub state: State,
    pub ints: IntModel,
}

pub enum Witnessed {
    Found(Box<Witness>),
    Impossible,
    Undecided,
}

/// A small witness.
pub fn witness(prover: &mut Prover, state: &State) -> Witnessed {
    if !prover.may_hold(state) || matches!(IntSolver::solve(state.facts.ints()), IntAnswer::Infeasible) {
        return Witnessed::Impossible;
    }
    if let Some(witness) = witness_of_size(prover, state, &|_| 0) {
        return Witnessed::Found(Box::new(witness));
    }
    let mut queue = VecDeque::from([with_sources(state)]);
    let mut gave_up = false;
    for _ in 0..MAX_CANDIDATES {
        let Some(mut candidate) = queue.pop_front() else {
            return if gave_up { Witnessed::Undecided } else { Witnessed::Impossible };
        };
        if candidate.cells.len() > state.cells.len() + MAX_COUNTED_CELLS {
            gave_up = true;
            continue;
        }
        if prover.settle(&mut candidate).is_err() {
            continue;
        }
        let Some(at) = candidate.atoms.iter().position(|atom| atom.count.is_some()) else {
            match (IntSolver::solve(candidate.facts.ints()), unfold_all(prover, candidate, &|_| 0)) {
                (IntAnswer::Feasible(ints), Some(state)) => {
                    return Witnessed::Found(Box::new(Witness { state, ints }));
                }
                (IntAnswer::Infeasible, _) => {}
                _ => gave_up = true,
            }
            continue;
        };
        for rule in prover.viable_rules(&candidate, at) {
            let mut case = candidate.clone();
            if prover.unfold(&mut case, at, &rule).is_ok() {
                queue.push_back(case);
            }
        }
    }
    Witnessed::Undecided
}

/// A witness in which each atom has about as many cells as `size` asks, if the counts allow that.
pub fn witness_of_size(prover: &mut Prover, state: &State, size: &dyn Fn(PieceId) -> usize) -> Option<Witness> {
    let ground = ground(prover, state, size)?;
    with_counts(state, ground)
}

/// Unfolds each atom to about as many cells as `size` asks, whatever its count.
pub fn ground(prover: &mut Prover, state: &State, size: &dyn Fn(PieceId) -> usize) -> Option<State> {
    let mut state = with_sources(state);
    Rc::make_mut(&mut state.atoms).iter_mut().for_each(|atom| atom.count = None);
    unfold_all(prover, state, size)
}

fn unfold_all(prover: &mut Prover, mut state: State, size: &dyn Fn(PieceId) -> usize) -> Option<State> {
    for _ in 0..MAX_UNFOLDINGS {
        let lacking = |source| size(source).saturating_sub(cells_from(&state, source));
        let needs = state.atoms.iter().map(|atom| lacking(atom.piece.source)).enumerate();
        let Some((at, need)) = needs.min_by_key(|&(_, need)| need == 0) else {
            return prover.may_hold(&state).then_some(state);
        };
        let rules = prover.viable_rules(&state, at);
        let rule = rules.iter().min_by_key(|rule| {
            let falls_short = rule.calls.is_empty() && rule.cells.len() < need;
            let stalls = need > 0 && rule.cells.is_empty();
            (falls_short, stalls, prover.theory.least_cells_by(rule), rule.calls.len())
        })?;
        prover.unfold(&mut state, at, rule).ok()?;
    }
    None
}

pub(super) fn with_sources(state: &State) -> State {
    let mut state = state.clone();
    state.update_pieces(|piece| piece.source = piece.id);
    state
}

pub(super) fn cells_from(state: &State, source: PieceId) -> usize {
    state.cells.iter().filter(|cell| cell.piece.source == source).count()
}

/// Completes a ground instance of `state`, if its atoms' sizes agree with the integer facts.
pub(super) fn with_counts(state: &State, mut ground: State) -> Option<Witness> {
    for atom in state.atoms.iter() {
        if let Some(count) = atom.count {
            let size = Linear::from(cells_from(&ground, atom.piece.id) as i128);
            ground.facts.add_int(Constraint::equal(&count.into(), &size));
        }
    }
    match IntSolver::solve(ground.facts.ints()) {
        IntAnswer::Feasible(ints) => Some(Witness { state: ground, ints }),
        _ => None,
    }
}
