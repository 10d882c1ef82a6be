//! What stays known of the cells that a written invariant describes, without its saying so.
//!
//! Each fact holds on entry and is assumed at the head. One that a round does not preserve is dropped.

use crate::{Constraint, Linear, Narrowed, Path, Piece, Prover, RegionId, State, Value, possible};
use slrd_core::Term;

#[derive(Clone, PartialEq)]
pub enum Fact {
    /// The cell at this address has this number, tag or link.
    Field(Term, Path, Value),
    /// The described part of this region has so many cells.
    Size(RegionId, Linear),
}

impl Fact {
    /// The symbols of a value differ from one attempt to the next.
    pub fn is_about_the_same(&self, other: &Fact) -> bool {
        match (self, other) {
            (Fact::Field(a, x, _), Fact::Field(b, y, _)) => (a, x) == (b, y),
            (Fact::Size(a, _), Fact::Size(b, _)) => a == b,
            _ => false,
        }
    }
}

impl Prover {
    pub fn facts_of(&mut self, state: &mut State, described: &dyn Fn(&Piece) -> bool) -> Vec<Fact> {
        let mut facts = Vec::new();
        for cell in state.cells.iter().filter(|cell| described(&cell.piece)) {
            let blueprint = &self.layout(cell.kind).blueprint;
            let paths = blueprint
                .leaves()
                .into_iter()
                .map(|leaf| leaf.path)
                .chain(blueprint.integers().into_iter().map(|(path, _)| path));
            for path in paths {
                let value = state
                    .part(&cell.value, &path)
                    .filter(|value| matches!(value, Value::Int(_)) || value.term().is_some());
                facts.extend(value.map(|value| Fact::Field(cell.address, path.clone(), value.clone())));
            }
        }
        let counted = state.atoms.iter().filter(|atom| described(&atom.piece) && atom.count.is_some());
        let mut regions: Vec<RegionId> = counted.map(|atom| atom.piece.region).collect();
        regions.sort();
        regions.dedup();
        for region in regions {
            facts.push(Fact::Size(region, self.size_of(state, &|piece| described(piece) && piece.region == region)));
        }
        facts
    }

    /// Assumes the fact of the pieces that are `described`. False if the state does not show the cell.
    pub fn assume_kept(
        &mut self,
        state: &mut State,
        fact: &Fact,
        described: &dyn Fn(&Piece) -> bool,
    ) -> Narrowed<bool> {
        match self.sides(state, fact, described) {
            Some(Sides::Ints(now, then)) => self.assume_int(state, Constraint::equal(&now, &then))?,
            Some(Sides::Terms(now, then)) => possible(state.facts.assume(now, then, true))?,
            None => return Ok(false),
        }
        Ok(true)
    }

    pub fn is_kept(&mut self, state: &mut State, fact: &Fact, described: &dyn Fn(&Piece) -> bool) -> bool {
        match self.sides(state, fact, described) {
            Some(Sides::Ints(now, then)) => self.implies(state, &Constraint::equal(&now, &then)),
            Some(Sides::Terms(now, then)) => state.find(now) == state.find(then),
            None => false,
        }
    }

    fn sides(&mut self, state: &mut State, fact: &Fact, described: &dyn Fn(&Piece) -> bool) -> Option<Sides> {
        match fact {
            Fact::Size(region, then) => Some(Sides::Ints(
                self.size_of(state, &|piece| described(piece) && piece.region == *region),
                then.clone(),
            )),
            Fact::Field(address, path, then) => {
                let cell = state.cell_at(*address).filter(|cell| described(&cell.piece))?;
                match (state.part(&cell.value, path)?, then) {
                    (Value::Int(now), Value::Int(then)) => Some(Sides::Ints(Linear::clone(now), Linear::clone(then))),
                    (now, then) => Some(Sides::Terms(now.term()?, then.term()?)),
                }
            }
        }
    }
}

enum Sides {
    Ints(Linear, Linear),
    Terms(Term, Term),
}
