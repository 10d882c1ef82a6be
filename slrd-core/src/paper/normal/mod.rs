//! Rewrites predicates into equivalent ones that allocate one cell a rule.
//!
//! Every step is exact. The solver's normal form may leave rules out, which suits only the right side of an
//! entailment, and it forgets where a rule was written.

mod chain;
mod empty;
mod inline;

pub(crate) use empty::Split;

use super::body::{Body, Rules, callees, closure, rules_from};
use super::conditions::{Parameters, connectivity, establishment, roots};
use super::{Defect, Violation};
use crate::{Predicate, System};
use std::collections::BTreeSet;

/// The most rules that one predicate, or cases that one formula, may be rewritten to.
pub(crate) const MAX_CASES: usize = 4096;
/// The most cells and calls that one rewritten rule may have.
const MAX_ATOMS: usize = 128;
/// The most calls that one normalisation may replace, which bounds its time.
const MAX_REPLACEMENTS: usize = 200_000;

/// Predicates in the fragment. Each stands for the non-empty models of the original with the same number.
pub(crate) struct NormalForm {
    /// The rules in `rules`, with names. Helper predicates follow the original ones.
    pub system: System,
    /// Rules that meet the three conditions.
    pub rules: Rules,
    /// For each predicate of `rules`, the parameters that hold its first cell.
    pub roots: Parameters,
    /// What to replace the other predicates with: formulas that call only predicates of `rules`.
    pub abbreviations: Rules,
    /// The pure formulas under which each original predicate holds of the empty heap.
    pub empty: Rules,
}

impl NormalForm {
    /// The normal form of `predicates` and their callees, or the first rule that keeps them out of the fragment.
    pub fn new(original: &System, predicates: impl IntoIterator<Item = Predicate>) -> Result<Self, Violation> {
        let rewriter = &Rewriter::default();
        let Split { empty, non_empty: mut rules } = Split::new(&rules_from(original, predicates), rewriter)?;
        let mut abbreviations = Rules::new();
        inline::extract_abbreviations(&mut rules, &mut abbreviations, rewriter)?;
        inline::give_each_rule_a_cell(&mut rules, rewriter)?;
        // Rules that turned out to be contradictory may have been a predicate's only base case or recursive call.
        empty::drop_endless_rules(&mut rules);
        inline::extract_abbreviations(&mut rules, &mut abbreviations, rewriter)?;
        if let Some(violation) = connectivity(&rules).into_iter().chain(establishment(&rules)).min() {
            return Err(violation);
        }

        let mut system = System::default();
        for predicate in original.predicates() {
            system.declare(original.name(predicate), original.arity(predicate));
        }
        chain::split_cells(&mut rules, &mut system);
        for (&predicate, bodies) in &rules {
            let heaps = bodies.iter().map(|body| body.heap.clone()).collect();
            system.define(predicate, heaps).expect("normalisation keeps calls well formed");
        }
        Ok(NormalForm { system, roots: roots(&rules), rules, abbreviations, empty })
    }

    /// The ways to replace the first call by what its predicate stands for. The calls that this adds go last, and
    /// are to predicates of `rules`.
    pub fn cases(&self, body: &Body) -> Vec<Body> {
        let predicate = body.heap.calls[0].predicate;
        let replacements =
            self.empty[&predicate].iter().chain(self.abbreviations.get(&predicate).into_iter().flatten());
        let mut cases: Vec<_> = replacements.filter_map(|rule| body.inline(0, rule)).collect();
        if self.rules.contains_key(&predicate) {
            let mut kept = body.clone();
            kept.heap.calls.rotate_left(1);
            cases.push(kept);
        }
        cases
    }
}

/// `from`, and the predicates that its rules call, directly or not.
pub(crate) fn reachable(rules: &Rules, from: impl IntoIterator<Item = Predicate>) -> BTreeSet<Predicate> {
    closure(from, |predicate| rules[&predicate].iter().flat_map(|body| callees(&body.heap)))
}

/// Replaces calls by rules, and counts how often.
#[derive(Default)]
pub(crate) struct Rewriter {
    replacements: std::cell::Cell<usize>,
}

impl Rewriter {
    /// `body` with the call at `index` replaced by each of `rules` that does not contradict it.
    fn unfold(&self, body: &Body, index: usize, rules: &[Body]) -> Result<Vec<Body>, Violation> {
        self.replacements.set(self.replacements.get() + rules.len());
        if self.replacements.get() > MAX_REPLACEMENTS {
            return Err(Violation::at(body, Defect::TooManyCases, None));
        }
        Ok(rules.iter().filter_map(|rule| body.inline(index, rule)).collect())
    }

    /// Every way to replace each call of `body` by one of its predicate's rules in `replacements`, or to keep it.
    fn expand(
        &self,
        body: &Body,
        replacements: &Rules,
        keep: impl Fn(Predicate) -> bool,
    ) -> Result<Vec<Body>, Violation> {
        let mut cases = vec![body.clone()];
        // From the last call, so that the indices of those before it stay.
        for (index, call) in body.heap.calls.iter().enumerate().rev() {
            let rules = replacements.get(&call.predicate).map_or(&[][..], Vec::as_slice);
            cases = Cases::of(&cases, |case| {
                let mut next = self.unfold(case, index, rules)?;
                next.extend(keep(call.predicate).then(|| case.clone()));
                Ok(next)
            })?;
        }
        Ok(cases)
    }
}

/// Rules without repeats, within the size limits.
#[derive(Default)]
struct Cases {
    bodies: Vec<Body>,
    seen: rustc_hash::FxHashSet<crate::SymbolicHeap>,
}

impl Cases {
    fn extend(&mut self, bodies: impl IntoIterator<Item = Body>) -> Result<(), Violation> {
        for body in bodies {
            if self.bodies.len() == MAX_CASES || body.heap.cells.len() + body.heap.calls.len() > MAX_ATOMS {
                return Err(Violation::at(&body, Defect::TooManyCases, None));
            }
            if self.seen.insert(body.heap.clone()) {
                self.bodies.push(body);
            }
        }
        Ok(())
    }

    /// All that `rewrite` makes of `bodies`.
    fn of(bodies: &[Body], rewrite: impl Fn(&Body) -> Result<Vec<Body>, Violation>) -> Result<Vec<Body>, Violation> {
        let mut cases = Cases::default();
        for body in bodies {
            cases.extend(rewrite(body)?)?;
        }
        Ok(cases.bodies)
    }
}
