//! Bringing the cell at an address out of the atom that has it.

use super::refine::{View, instance};
use super::{Halt, Narrowed, Prover, possible};
use crate::{PieceId, State};
use slrd_core::{SymbolicHeap, Term};
use std::rc::Rc;

const MAX_UNFOLDINGS: usize = 32;
/// Each hole adds parameters to a context, and the solver's work grows exponentially with them.
const MAX_OPENED_ARITY: usize = 12;

/// How an address may have no cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Absent {
    Null,
    /// An index into the freed cells.
    Freed(usize),
    Unowned,
}

impl Prover {
    /// The cases of the state in which there is no cell at the address.
    pub fn absences(&mut self, state: &State, address: Term) -> Vec<(State, Absent)> {
        if let Some(at) = state.freed.iter().rposition(|freed| freed.aliases.contains(&address)) {
            return vec![(state.clone(), Absent::Freed(at))];
        }
        if state.cell_at(address).is_some() {
            return Vec::new();
        }
        let mut cases =
            Vec::from_iter(self.supposing(state, address, Term::Null, true).map(|case| (case, Absent::Null)));
        let same = |at: &usize| state.find(state.freed[*at].cell.address) == state.find(address);
        let known = (0..state.freed.len()).rev().find(same);
        let missing = State { unowned: Some(address), ..state.clone() };
        if self.may_hold(&missing) {
            cases.push((missing, known.map_or(Absent::Unowned, Absent::Freed)));
            return cases;
        }
        for (at, freed) in state.freed.iter().enumerate().filter(|(_, freed)| freed.reserved) {
            cases
                .extend(self.supposing(state, address, freed.cell.address, true).map(|case| (case, Absent::Freed(at))));
        }
        cases
    }

    /// The cell at the address, by cases. The cases in which there is none are dropped: see [`Prover::absences`].
    pub fn expose(&mut self, state: &mut State, address: Term) -> Narrowed<PieceId> {
        possible(!state.freed.iter().any(|freed| freed.aliases.contains(&address)))?;
        for _ in 0..MAX_UNFOLDINGS {
            if let Some(cell) = state.cell_at(address) {
                return Ok(cell.piece.id);
            }
            possible(state.facts.assume(address, Term::Null, false))?;
            let missing = State { unowned: Some(address), ..state.clone() };
            let sure = View::all(state).into_iter().find(|view| !self.theory.may_hold(view.outline(&missing)));
            let in_reach = |state: &State, region| sure.is_none_or(|view| view.has(state, region));
            let rooted = state.atoms.iter().position(|atom| {
                let mut roots = self.theory.roots(atom.call.predicate).iter().copied();
                in_reach(state, atom.piece.region)
                    && roots.any(|at| state.find(atom.call.args[at]) == state.find(address))
            });
            if let Some(at) = rooted {
                self.unfold_by_cases(state, at)?;
                continue;
            }
            let mut cases = Vec::new();
            for cell in state.cells.iter().filter(|cell| in_reach(state, cell.piece.region)) {
                cases.extend(self.supposing(state, address, cell.address, true));
            }
            for at in (0..state.atoms.len()).filter(|&at| in_reach(state, state.atoms[at].piece.region)) {
                if self.theory.system().arity(state.atoms[at].call.predicate) > MAX_OPENED_ARITY {
                    return Err(Halt::Limit("too many cells inside one structure are in use at once"));
                }
                cases.extend(self.cases_inside(state, at, address));
            }
            *state = cases.swap_remove(self.choose(cases.len())?);
            self.settle(state)?;
        }
        Err(Halt::Limit("cannot find the cell that this points to: a predicate recurses without owning a cell"))
    }

    /// Every way for the atom to have the cell: a context down to some rule, and that rule with its cell there.
    fn cases_inside(&mut self, state: &State, at: usize, address: Term) -> Vec<State> {
        let mut cases = Vec::new();
        for hole in self.theory.reachable(state.atoms[at].call.predicate) {
            for rule in self.theory.rules(hole).iter() {
                for cell in 0..rule.cells.len() {
                    let mut case = state.clone();
                    let atom = Rc::make_mut(&mut case.atoms).remove(at);
                    let context = self.theory.context(atom.call.predicate, hole);
                    let (above, args) = context.apply(&atom.call.args, || case.fresh_term());
                    let mut body: SymbolicHeap = instance(rule, &args, &mut case.next);
                    body.equal.push((body.cells[cell].address, address));
                    body.calls.insert(0, above);
                    if self.replace(&mut case, &atom, body).is_ok() && self.may_hold(&case) {
                        cases.push(case);
                    }
                }
            }
        }
        cases
    }
}
