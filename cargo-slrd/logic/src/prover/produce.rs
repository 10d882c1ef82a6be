//! Adding what a formula describes to a state.

use super::refine::View;
use super::{Clause, GroupId, Literal, Narrowed, Prover, possible};
use crate::{Atom, RegionId, Root, State, Value};
use crate::{Constraint, Linear};
use std::rc::Rc;

impl Prover {
    /// Assumes one of the clauses, by cases, and says which. Its existentials become symbols of the state.
    pub fn produce(&mut self, state: &mut State, clauses: &[Clause]) -> Narrowed<usize> {
        let viable: Vec<usize> = (0..clauses.len()).filter(|&at| !clauses[at].is_false()).collect();
        let index = viable[self.choose(viable.len())?];
        let clause = &clauses[index];
        for (literal, _) in &clause.literals {
            match literal {
                Literal::Equal(a, b, truth) => possible(state.facts.assume(*a, *b, *truth))?,
                Literal::Int(constraint) => self.assume_int(state, constraint.clone())?,
                Literal::False => possible(false)?,
            }
        }
        for (id, group) in clause.groups.iter().enumerate() {
            let region = group.region.unwrap_or(RegionId::OWN);
            let mut size = Linear::default();
            for wanted in clause.cells.iter().filter(|cell| cell.group == GroupId(id)) {
                let piece = state.new_piece(region);
                self.add_cell(state, piece, &wanted.cell)?;
                for (path, var) in &wanted.ints {
                    // It may be a field of a variant that the cell does not hold.
                    if state.cell(piece.id).is_some_and(|cell| state.part(&cell.value, path).is_some()) {
                        state.put(Root::Cell(piece.id), path, Value::int(*var));
                    }
                }
                size = &size + &1.into();
            }
            for wanted in clause.calls.iter().filter(|call| call.group == GroupId(id)) {
                let count = group.count.map(|_| state.fresh_int(self.count_range));
                size = count.map_or(size.clone(), |count| &size + &count.into());
                let atom = Atom { piece: state.new_piece(region), call: wanted.call.clone(), count };
                Rc::make_mut(&mut state.atoms).push(atom);
            }
            if let Some(count) = group.count {
                self.assume_int(state, Constraint::equal(&count.into(), &size))?;
            }
        }
        if clause.groups.iter().any(|group| group.count.is_some()) {
            self.bound_total_count(state);
        }
        possible(self.may_hold(state))?;
        self.settle(state)?;
        Ok(index)
    }

    /// Disjoint cells all fit in memory at once.
    fn bound_total_count(&mut self, state: &mut State) {
        for view in View::all(state) {
            let cells = state.cells.iter().filter(|cell| view.has(state, cell.piece.region)).count();
            let counts =
                state.atoms.iter().filter(|atom| view.has(state, atom.piece.region)).filter_map(|atom| atom.count);
            let total = counts.fold(Linear::from(cells as i128), |sum, count| &sum + &count.into());
            if let Some(greatest) = self.count_range.greatest() {
                state.facts.add_int(Constraint::at_most(&total, &greatest.into()));
            }
        }
    }
}
