//! Removes the rules that have calls but no cell.

use super::{Cases, Rewriter, reachable};
use crate::Predicate;
use crate::paper::body::{Body, Rules, callees};
use crate::paper::conditions::roots;
use crate::paper::{Defect, Violation};
use std::collections::BTreeSet;

/// Takes out the predicates that are not recursive or allocate nothing themselves, and replaces their calls.
/// The conditions then no longer apply to them: a top-level formula may have any shape.
pub(super) fn extract_abbreviations(
    rules: &mut Rules,
    abbreviations: &mut Rules,
    rewriter: &Rewriter,
) -> Result<(), Violation> {
    while let Some(predicate) = next_abbreviation(rules) {
        let replacement: Rules = rules.remove_entry(&predicate).into_iter().collect();
        for bodies in rules.values_mut().chain(abbreviations.values_mut()) {
            if bodies.iter().flat_map(|body| callees(&body.heap)).any(|callee| callee == predicate) {
                *bodies = Cases::of(bodies, |body| rewriter.expand(body, &replacement, |callee| callee != predicate))?;
            }
        }
        abbreviations.extend(replacement);
    }
    Ok(())
}

fn next_abbreviation(rules: &Rules) -> Option<Predicate> {
    let abbreviates = |predicate: &Predicate| {
        let bodies = &rules[predicate];
        let called: BTreeSet<_> = bodies.iter().flat_map(|body| callees(&body.heap)).collect();
        if bodies.iter().all(|body| body.heap.cells.is_empty()) {
            !called.contains(predicate)
        } else {
            !reachable(rules, called).contains(predicate)
        }
    };
    rules.keys().copied().find(abbreviates)
}

/// Unfolds one call of each rule that has no cell.
pub(super) fn give_each_rule_a_cell(rules: &mut Rules, rewriter: &Rewriter) -> Result<(), Violation> {
    let lacks_cell = |body: &&Body| body.heap.cells.is_empty();
    loop {
        let lacking = rules.iter().filter(|(_, bodies)| bodies.iter().any(|body| lacks_cell(&body)));
        let lacking: BTreeSet<Predicate> = lacking.map(|(&predicate, _)| predicate).collect();
        let roots = roots(rules);
        // The rule stays connected only if the cell that it gains lies at one of its parameters.
        let call_to_unfold = |body: &Body| {
            let ready = body.heap.calls.iter().enumerate().filter(|(_, call)| !lacking.contains(&call.predicate));
            let at_parameter = |call: &crate::Call| {
                roots[&call.predicate].iter().any(|&root| body.parameters_at(call.args[root]).next().is_some())
            };
            ready.min_by_key(|(_, call)| !at_parameter(call)).map(|(index, _)| index)
        };
        let stuck = |predicate| rules[predicate].iter().filter(lacks_cell).find(|body| call_to_unfold(body).is_none());
        let Some(&predicate) = lacking.iter().find(|predicate| stuck(*predicate).is_none()) else {
            let first = lacking.iter().find_map(stuck);
            return first.map_or(Ok(()), |body| Err(Violation::at(body, Defect::LeftRecursion, None)));
        };
        let unfolded =
            Cases::of(&rules[&predicate], |body| match call_to_unfold(body).filter(|_| lacks_cell(&body)) {
                Some(index) => rewriter.unfold(body, index, &rules[&body.heap.calls[index].predicate]),
                None => Ok(vec![body.clone()]),
            })?;
        rules.insert(predicate, unfolded);
    }
}
