//! Separates each predicate's empty models from the others.

use super::{Cases, Rewriter};
use crate::paper::Violation;
use crate::paper::body::{Body, Rules, callees};
use std::collections::BTreeSet;

/// A predicate holds if one of its rules in `empty` does, or one in `non_empty`.
pub(crate) struct Split {
    /// Pure formulas over the parameters.
    pub empty: Rules,
    /// Rules whose calls stand for non-empty heaps. Each has a finite unfolding.
    pub non_empty: Rules,
}

impl Split {
    pub fn new(rules: &Rules, rewriter: &Rewriter) -> Result<Split, Violation> {
        let empty = empty_cases(rules, rewriter)?;
        let mut non_empty = Rules::new();
        for (&predicate, bodies) in rules {
            let mut cases = Cases::of(bodies, |body| rewriter.expand(body, &empty, |_| true))?;
            cases.retain(|case| !case.heap.cells.is_empty() || !case.heap.calls.is_empty());
            non_empty.insert(predicate, cases);
        }
        drop_endless_rules(&mut non_empty);
        Ok(Split { empty, non_empty })
    }
}

/// A least fixpoint. It is reached because there are finitely many solved pure formulas over the parameters.
fn empty_cases(rules: &Rules, rewriter: &Rewriter) -> Result<Rules, Violation> {
    let mut empty: Rules = rules.keys().map(|&predicate| (predicate, Vec::new())).collect();
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for (&predicate, bodies) in rules {
            let without_cells: Vec<_> = bodies.iter().filter(|body| body.heap.cells.is_empty()).cloned().collect();
            let cases = Cases::of(&without_cells, |body| rewriter.expand(body, &empty, |_| false))?;
            grown |= cases.len() > empty[&predicate].len();
            empty.insert(predicate, cases);
        }
    }
    Ok(empty)
}

/// Drops the rules that have no finite unfolding.
pub(super) fn drop_endless_rules(rules: &mut Rules) {
    let mut finite = BTreeSet::new();
    let ends = |body: &Body, finite: &BTreeSet<_>| callees(&body.heap).all(|callee| finite.contains(&callee));
    let mut grown = true;
    while std::mem::take(&mut grown) {
        for (&predicate, bodies) in rules.iter() {
            grown |= bodies.iter().any(|body| ends(body, &finite)) && finite.insert(predicate);
        }
    }
    for bodies in rules.values_mut() {
        bodies.retain(|body| ends(body, &finite));
    }
}
