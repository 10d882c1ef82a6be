//! Entailment: looks for a proof and for a counter-model by turns. `docs/procedure.md` explains why it is right.

mod cancel;
mod cluster;
mod frontier;
mod goal;
mod parts;
mod plan;
mod premise;
mod refute;
mod split;
mod summary;
mod sweep;

use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::grammar::Grammar;
use crate::logic::{Body, Pred, Query};
use crate::parse::{Parser, Setting};
use crate::shape::{Analysis, Unfolding, Witness, find_witness};
use crate::{Model, Reason, SymbolicHeap, System};
use goal::Goal;
use premise::{Case, Premise};
use refute::{Finding, refute};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use summary::Summaries;

/// The steps of the first turn of each search. Every further turn has four times as many.
const FIRST_TURN: u64 = 100_000;
/// The steps spent on looking for a smaller counter-model than the first.
const SHRINKING: u64 = 100_000;

/// The summaries of earlier queries.
#[derive(Debug, Default)]
pub(crate) struct Cache(FxHashMap<Setting, Summaries>);

/// An entailment, both as it was given and lowered.
pub(crate) struct Problem<'a> {
    pub system: &'a System,
    pub left: &'a SymbolicHeap,
    pub right: &'a [SymbolicHeap],
    pub coverage: Coverage,
    pub query: &'a Query,
}

/// A confirmed counter-model, or `None` if the entailment is valid.
pub(crate) fn decide(
    problem: &Problem,
    analysis: &mut Analysis,
    cache: &mut Cache,
    fuel: &mut Fuel,
) -> Bounded<Option<Model>> {
    let Query { left, right, .. } = problem.query;
    let preds = right.iter().chain([left]).flat_map(|body| &body.atoms).map(|atom| atom.pred);
    analysis.analyse(preds.chain([Pred::EQUAL, Pred::DISTINCT]), fuel)?;
    let whole = Case { body: left.clone(), isolated: Vec::new() };
    let mut search =
        Search { problem, analysis, cache, cases: VecDeque::from([(whole, 1)]), next_size: 0, is_stuck: false };
    Ok(search.run(fuel)?.map(|model| search.shrink(model, fuel)))
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    analysis: &'a mut Analysis,
    cache: &'a mut Cache,
    /// The cases still to prove, each with the slack to try next.
    cases: VecDeque<(Case, usize)>,
    /// There is no counter-model with fewer cells than this.
    next_size: u64,
    /// Whether some case has turned out to be beyond proof.
    is_stuck: bool,
}

enum Attempt {
    Proved,
    /// No parse was found for this unfolding. More slack can only help if parses were lost.
    Failed {
        witness: Witness,
        is_lossy: bool,
    },
}

impl Search<'_> {
    fn run(&mut self, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let Some(mut rests) = self.cancel(fuel)? else { return Ok(None) };
        let mut parts = None;
        let mut turn = FIRST_TURN;
        loop {
            if fuel.attempt(turn, |fuel| self.prove_rests(&mut rests, fuel)) == Some(true) {
                return Ok(None);
            }
            match fuel.attempt(turn, |fuel| self.prove_cases(fuel)) {
                Some(None) if self.is_stuck => {}
                Some(verdict) => return Ok(verdict),
                None => {}
            }
            let parts = parts.get_or_insert_with(|| parts::independent_parts(self.problem.left, self.problem.right));
            if fuel.attempt(turn, |fuel| self.prove_parts(parts, fuel)) == Some(true) {
                return Ok(None);
            }
            let share = if self.cases.is_empty() { turn } else { turn / 8 };
            match fuel.attempt(share, |fuel| self.enumerate(u64::MAX, fuel)) {
                Some(Some(model)) => return Ok(Some(model)),
                _ if fuel.burn(1).is_ok() => turn = turn.saturating_mul(4),
                _ => return Err(if self.is_stuck { Reason::OutsideFragment } else { Reason::BudgetSpent }),
            }
        }
    }

    /// What is left of each disjunct that has atoms in common with the left side. `None` if that is a proof already.
    fn cancel(&self, fuel: &mut Fuel) -> Bounded<Option<VecDeque<(Case, Body)>>> {
        let whole = &self.cases[0].0;
        let Some(premise) = Premise::new(self.analysis, whole, fuel)? else { return Ok(None) };
        let rest = |right| cancel::cancel(self.analysis, &whole.body, &premise, right);
        let rests: VecDeque<_> = self.problem.query.right.iter().filter_map(rest).collect();
        let is_done = |(case, right): &(Case, Body)| {
            right.is_true() && (case.body.atoms.is_empty() || self.problem.coverage == Coverage::Part)
        };
        Ok((!rests.iter().any(is_done)).then_some(rests))
    }

    /// Whether each independent part is valid. Those that are proved are removed, and all are if one is not valid.
    fn prove_parts(&mut self, parts: &mut Vec<[SymbolicHeap; 2]>, fuel: &mut Fuel) -> Bounded<bool> {
        while let Some([left, right]) = parts.last() {
            let right = std::slice::from_ref(right);
            let query = &Query::lower(&mut self.analysis.definitions, self.problem.system, left, right)?;
            if decide(&Problem { left, right, query, ..*self.problem }, self.analysis, self.cache, fuel)?.is_some() {
                parts.clear();
            } else if parts.pop().is_some() && parts.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether what is left after cancelling can be proved for some disjunct. Those that fail are removed.
    fn prove_rests(&mut self, rests: &mut VecDeque<(Case, Body)>, fuel: &mut Fuel) -> Bounded<bool> {
        while let Some((case, right)) = rests.front() {
            if let Attempt::Proved = self.attempt(case, std::slice::from_ref(right), 1, fuel)? {
                return Ok(true);
            }
            rests.pop_front();
        }
        Ok(false)
    }

    /// Works through the cases until none is left or one is refuted.
    fn prove_cases(&mut self, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        while let Some((case, slack)) = self.cases.front().cloned() {
            let Attempt::Failed { witness, is_lossy } = self.attempt(&case, &self.problem.query.right, slack, fuel)?
            else {
                self.cases.pop_front();
                continue;
            };
            let mut unfolding = Unfolding::new(self.analysis, &case.body, &witness, fuel)?;
            for &var in &case.isolated {
                unfolding.store.allocate(var);
            }
            let doubts = match refute(self.problem, &self.analysis.definitions, &mut unfolding, fuel)? {
                Finding::Refuted(model) => return Ok(Some(model)),
                Finding::Holds(doubts) => doubts,
            };
            let parts = split::split(&mut self.analysis.definitions, &case, &unfolding, &doubts, fuel)?;
            self.cases.pop_front();
            match parts {
                Some(parts) => parts.into_iter().for_each(|part| self.cases.push_front((part, slack))),
                None if is_lossy => self.cases.push_back((case, slack + 1)),
                None => self.is_stuck = true,
            }
        }
        Ok(None)
    }

    fn attempt(&mut self, case: &Case, right: &[Body], slack: usize, fuel: &mut Fuel) -> Bounded<Attempt> {
        let right: Vec<Body> =
            right.iter().map(|right| cluster::cluster(&mut self.analysis.definitions, &case.body, right)).collect();
        self.analysis
            .analyse(right.iter().chain([&case.body]).flat_map(|body| &body.atoms).map(|atom| atom.pred), fuel)?;
        let analysis = &*self.analysis;
        let Some(premise) = Premise::new(analysis, case, fuel)? else { return Ok(Attempt::Proved) };
        let rename = |sym| premise.store.find(sym);
        let goal = Goal::new(analysis, &right, case.body.vars, rename, (self.problem.coverage, slack), fuel)?;
        let summaries = match self.cache.0.entry(goal.setting.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let preds = goal.setting.goal.iter().map(|&(pred, _)| pred);
                let grammar = Grammar::new(&analysis.definitions, &analysis.shapes, preds, slack - 1, fuel)?;
                entry.insert(Summaries::new(Parser::new(grammar, goal.setting.clone())))
            }
        };
        Ok(match sweep::sweep(analysis, summaries, &premise, &goal, fuel)? {
            None => Attempt::Proved,
            Some(witness) => Attempt::Failed { witness, is_lossy: goal.is_truncated || summaries.parser.is_lossy },
        })
    }

    /// Tries every unfolding with fewer than `limit` cells, smallest first.
    fn enumerate(&mut self, limit: u64, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let (problem, analysis) = (self.problem, &*self.analysis);
        let try_witness = |witness: &Witness, fuel: &mut Fuel| {
            let mut unfolding = Unfolding::new(analysis, &problem.query.left, witness, fuel)?;
            let finding = refute(problem, &analysis.definitions, &mut unfolding, fuel)?;
            Ok(if let Finding::Refuted(model) = finding { Some(model) } else { None })
        };
        while self.next_size < limit {
            if let Some(model) = find_witness(&analysis.shapes, &problem.query.left, self.next_size, fuel, try_witness)?
            {
                return Ok(Some(model));
            }
            self.next_size += 1;
        }
        Ok(None)
    }

    fn shrink(&mut self, model: Model, fuel: &mut Fuel) -> Model {
        fuel.attempt(SHRINKING, |fuel| self.enumerate(model.cells.len() as u64, fuel)).flatten().unwrap_or(model)
    }
}
