//! Queries with integers: looks for a proof and for a counter-model by turns. `docs/integers.md` explains how.

mod checker;
mod concrete;
mod conjecture;
mod formula;
mod generalise;
mod induction;
mod invariant;
mod lower;
mod matching;
mod premise;
mod prove;
mod refute;
mod sequent;
mod side;
mod sorts;
mod theory;

pub(crate) use side::Side;

use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::{Model, Reason, System};
use induction::Lemmas;
use invariant::Node;
use lower::Query;
use premise::Premise;
use prove::{Prover, Task};
use refute::{Finding, Refuter, fewest_cells};
use sorts::Sorts;
use theory::Theory;

/// The steps of the first turn of each search. Every further turn has twice as many.
const FIRST_TURN: u64 = 300_000;
/// Proofs that need more unfoldings and lemmas in a row than this are not looked for.
const MOST_EFFORT: usize = 8;
/// If every model is larger than this, the first turns do not enumerate them.
const SMALL: i128 = 32;

/// What earlier queries have found out about the predicates.
#[derive(Debug, Default)]
pub(crate) struct Engine {
    theory: Theory,
    lemmas: Lemmas,
}

impl Engine {
    /// A confirmed counter-model, or `None` if the entailment is valid.
    pub fn decide(
        &mut self,
        system: &System,
        left: Side,
        right: &[Side],
        coverage: Coverage,
        fuel: &mut Fuel,
    ) -> Bounded<Option<Model>> {
        let query = self.lower(system, left, right, fuel)?;
        self.search(&query, coverage, fuel)
    }

    /// Whether the formula has a model. If its invariants are exact, none is built.
    pub fn is_satisfiable(&mut self, system: &System, formula: Side, fuel: &mut Fuel) -> Bounded<bool> {
        let query = self.lower(system, formula, &[], fuel)?;
        let theory = &self.theory;
        let Some(premise) = Premise::new(theory, &query.left, query.free.len()) else { return Ok(false) };
        let has_exact_shaping = |fuel: &mut Fuel| {
            let calls: Vec<usize> = premise.calls(theory).collect();
            let shapes = calls.iter().flat_map(|&call| theory.analysis.shapes.of(premise.pieces[call].atom.pred));
            let exact = invariant::exact(theory, shapes.map(|&shape| Node::Shape(shape)).collect(), fuel)?;
            premise.find_shaping(theory, fuel, |shaping, _| {
                Ok(calls.iter().all(|&call| exact.contains(&Node::Shape(shaping.shapes[call]))).then_some(()))
            })
        };
        Ok(premise.is_possible(theory, fuel)?
            && (fuel.attempt(fuel.left() / 4, has_exact_shaping).flatten().is_some()
                || self.search(&query, Coverage::Whole, fuel)?.is_some()))
    }

    fn lower(&mut self, system: &System, left: Side, right: &[Side], fuel: &mut Fuel) -> Bounded<Query> {
        let sorts = Sorts::infer(system, left, right)?;
        if !self.theory.agrees_with(system, &sorts) {
            *self = Engine::default();
        }
        self.theory.import(system, &sorts, fuel).inspect_err(|_| *self = Engine::default())?;
        Ok(Query::lower(&mut self.theory, &sorts, left, right))
    }

    fn search(&mut self, query: &Query, coverage: Coverage, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let theory = &self.theory;
        let Some(premise) = Premise::new(theory, &query.left, query.free.len()) else { return Ok(None) };
        let (prover, refuter) = (&mut Prover { theory, lemmas: &mut self.lemmas }, Refuter { theory, query, coverage });
        if !premise.facts.is_satisfiable(fuel)? {
            return Ok(None);
        }
        let fewest = fewest_cells(&premise.facts, &premise.size(), fuel)?;
        let (mut effort, mut cells, mut is_stuck) = (0, fewest, false);
        for round in 0.. {
            let turn = FIRST_TURN << round.min(40);
            if effort <= MOST_EFFORT {
                match within(fuel, turn, |fuel| {
                    prover.prove_whole(&premise, Task::new(&query.right, coverage, effort), fuel)
                })? {
                    Some(true) => return Ok(None),
                    Some(false) => effort += 1,
                    None => {}
                }
            }
            let enumerate = |fuel: &mut Fuel| loop {
                match refuter.enumerate(prover, &premise, cells, fuel)? {
                    Finding::NothingYet if cells < fewest + (2 << round.min(40)) => cells += 1 + (cells - fewest) / 4,
                    finding => return Ok(finding),
                }
            };
            if !is_stuck && (fewest <= SMALL || round >= 4) {
                match within(fuel, turn / 2, enumerate)? {
                    Some(Finding::Refuted(model)) => return Ok(Some(model)),
                    Some(Finding::Valid) => return Ok(None),
                    Some(Finding::Stuck) => is_stuck = true,
                    Some(Finding::NothingYet) | None => {}
                }
            }
            if let Some(model) = within(fuel, turn, |fuel| refuter.aim(prover, &premise, round, fuel))?.flatten() {
                return Ok(Some(model));
            }
            if is_stuck && effort > MOST_EFFORT {
                break;
            }
            fuel.burn(1)?;
        }
        Err(Reason::OutsideFragment)
    }
}

/// Like [`Fuel::attempt`], but only a lack of steps is forgiven: more turns would not cure an overflow.
fn within<T>(fuel: &mut Fuel, steps: u64, work: impl FnOnce(&mut Fuel) -> Bounded<T>) -> Bounded<Option<T>> {
    let outcome = fuel.attempt(steps, |fuel| Ok(work(fuel))).unwrap_or(Err(Reason::BudgetSpent));
    outcome.map(Some).or_else(|reason| if reason == Reason::BudgetSpent { Ok(None) } else { Err(reason) })
}
