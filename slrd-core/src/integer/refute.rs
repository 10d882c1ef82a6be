//! The searches for a counter-model: through all small unfoldings, and straight to a large one.

use super::checker::{Verdict, check};
use super::concrete::Concrete;
use super::lower::Query;
use super::premise::{Premise, Shaping};
use super::prove::{Open, Prover, Task};
use super::theory::Theory;
use crate::Model;
use crate::arithmetic::{Conjunction, Linear, Region, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};

/// Roughly the steps that building and checking one cell takes.
const CELL: i128 = 500;

pub(super) struct Refuter<'a> {
    pub theory: &'a Theory,
    pub query: &'a Query,
    pub coverage: Coverage,
}

pub(super) enum Finding {
    Refuted(Model),
    /// The left side has no larger unfolding, and the right side holds of each.
    Valid,
    /// The left side has no larger unfolding, but one is not settled.
    Stuck,
    NothingYet,
}

impl Refuter<'_> {
    /// Settles each unfolding with at most so many cells.
    pub fn enumerate(&self, prover: &mut Prover, whole: &Premise, cells: i128, fuel: &mut Fuel) -> Bounded<Finding> {
        let is_small = Row::at_most(&whole.size(), &Linear::constant(cells));
        let (mut pending, mut is_partial, mut is_stuck) = (vec![whole.clone()], false, false);
        while let Some(premise) = pending.pop() {
            let is_deep = premise.pieces.iter().any(|piece| piece.descent.unfoldings as i128 > 2 * cells + 4);
            if is_deep || !premise.facts.allows(&is_small, fuel)? {
                is_partial |= premise.is_possible(self.theory, fuel)?;
            } else if let Some(call) = premise.calls(self.theory).next() {
                pending.extend(premise.unfold(self.theory, call, fuel)?.into_iter().rev());
            } else {
                let Open { region, doubt, .. } = prover.cover_by_matching(&premise, self.task(), fuel)?;
                for facts in region.0 {
                    let part = premise.with_facts(facts);
                    match (self.guess(&part, 0, fuel)?, doubt) {
                        (Some(model), _) => return Ok(Finding::Refuted(model)),
                        (None, Some(pair)) => pending.extend(part.alias(pair)),
                        (None, None) => is_stuck = true,
                    }
                }
            }
        }
        Ok(match (is_partial, is_stuck) {
            (true, _) => Finding::NothingYet,
            (false, true) => Finding::Stuck,
            (false, false) => Finding::Valid,
        })
    }

    /// Tries a few heaps whose numbers lie where no proof was found.
    pub fn aim(&self, prover: &mut Prover, whole: &Premise, variant: usize, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let Open { region, doubt, .. } = match whole.is_crowded(self.theory, fuel)? {
            true => prover.cover_by_matching(whole, self.task(), fuel)?,
            false => prover.cover(whole, self.task(), fuel)?,
        };
        for facts in region.0 {
            let part = whole.with_facts(facts);
            for case in [part.clone()].into_iter().chain(doubt.into_iter().flat_map(|pair| part.alias(pair))) {
                if let Some(model) = self.guess(&case, variant, fuel)? {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }

    fn task(&self) -> Task<'_> {
        Task::new(&self.query.right, self.coverage, 0)
    }

    /// Tries a heap for each choice of shapes, with the fewest cells or, for later variants, a few more.
    fn guess(&self, premise: &Premise, variant: usize, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let size = premise.size();
        premise.find_shaping(self.theory, fuel, |shaping, fuel| {
            let fewest = fewest_cells(&shaping.facts, &size, fuel)?;
            for cells in (fewest..=fewest + variant as i128 + 3).skip(variant % 3).chain([fewest]) {
                let facts = shaping.facts.with([Row::equal(&size, &Linear::constant(cells))]);
                if cells.saturating_mul(CELL) <= fuel.left().into() && facts.is_satisfiable(fuel)? {
                    return self.confirm(premise, &Shaping { facts, ..shaping }, variant, fuel);
                }
            }
            Ok(None)
        })
    }

    fn confirm(&self, premise: &Premise, shaping: &Shaping, variant: usize, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let Refuter { theory, query, coverage } = *self;
        let Some(values) = shaping.facts.solution(fuel)? else { return Ok(None) };
        let Some(heap) = Concrete::grow(theory, premise, shaping, values, variant, fuel)? else { return Ok(None) };
        let refutes = check(theory, &heap, &query.right, coverage, fuel)? == Verdict::Fails
            && check(theory, &heap, std::slice::from_ref(&query.left), Coverage::Whole, fuel)? == Verdict::Holds;
        Ok(refutes.then(|| heap.model(theory, query)))
    }
}

/// No solution of the facts has a smaller size.
pub(super) fn fewest_cells(facts: &Conjunction, size: &Linear, fuel: &mut Fuel) -> Bounded<i128> {
    Ok(Region::from(facts.clone()).range(size, fuel)?.and_then(|range| range.low).unwrap_or(0))
}
