//! Connectivity (Definition 4) and establishment (Definition 5), for rules with any number of cells.

use super::body::{Body, Rules, callees};
use super::{Defect, Violation};
use crate::{Call, Predicate, Term};
use std::collections::{BTreeMap, BTreeSet};

/// Some parameters of each predicate, by index.
pub(crate) type Parameters = BTreeMap<Predicate, BTreeSet<usize>>;

pub(super) fn connectivity(rules: &Rules) -> Vec<Violation> {
    let roots = roots(rules);
    let called: BTreeSet<_> = rules.values().flatten().flat_map(|body| callees(&body.heap)).collect();
    let mut found: Vec<_> = called.iter().filter_map(|callee| root_of(&rules[callee]).err()).collect();
    for body in rules.values().flatten().filter(|body| !body.heap.cells.is_empty()) {
        for call in &body.heap.calls {
            let Some(&root) = roots[&call.predicate].first() else { continue };
            if body.heap.cells.iter().all(|cell| selector(&cell.fields, call, &roots).is_none()) {
                found.push(Violation::at(body, Defect::UnreachedCall(call.predicate), Some(call.args[root])));
            }
        }
    }
    found
}

pub(super) fn establishment(rules: &Rules) -> Vec<Violation> {
    let allocated = allocated_parameters(rules);
    let mut found = Vec::new();
    for body in rules.values().flatten() {
        let addresses: BTreeSet<_> = addresses(body, &allocated).collect();
        let dangling = body.existentials().map(Term::Var).filter(|term| !addresses.contains(term));
        found.extend(dangling.map(|term| Violation::at(body, Defect::Dangling, Some(term))));
    }
    found
}

/// The first of `fields` that points to the first cell of `call`.
pub(crate) fn selector(fields: &[Term], call: &Call, roots: &Parameters) -> Option<usize> {
    fields.iter().position(|&field| roots[&call.predicate].iter().any(|&root| call.args[root] == field))
}

/// The parameters that hold each predicate's first cell, from which fields lead to a rule's other cells.
pub(crate) fn roots(rules: &Rules) -> Parameters {
    let equal_to_root = |bodies: &[Body]| {
        let root = root_of(bodies).ok()??;
        let same = |&index: &usize| bodies.iter().all(|body| body.parameter(index) == body.parameter(root));
        Some((0..bodies[0].arity).filter(same).collect())
    };
    rules.iter().map(|(&predicate, bodies)| (predicate, equal_to_root(bodies).unwrap_or_default())).collect()
}

/// The first parameter that is a root of every rule with a cell; `None` if there is no such rule.
fn root_of(bodies: &[Body]) -> Result<Option<usize>, Violation> {
    let mut common: Option<BTreeSet<usize>> = None;
    for body in bodies.iter().filter(|body| !body.heap.cells.is_empty()) {
        let cells = &body.heap.cells;
        let candidate = |index: &usize| common.as_ref().is_none_or(|common| common.contains(index));
        let parameters_of = |cell: usize| body.parameters_at(cells[cell].address).filter(candidate);
        let starts: Vec<_> = (0..cells.len()).filter(|&cell| parameters_of(cell).next().is_some()).collect();
        let Some(&first) = starts.first() else {
            return Err(Violation::at(body, Defect::NoRoot, Some(cells[0].address)));
        };
        let spanning = starts.into_iter().filter(|&cell| body.cells_from(cell).len() == cells.len());
        let roots: BTreeSet<_> = spanning.flat_map(parameters_of).collect();
        if roots.is_empty() {
            let reached = body.cells_from(first);
            let missed = (0..cells.len()).find(|cell| !reached.contains(cell));
            return Err(Violation::at(body, Defect::UnreachedCell, missed.map(|cell| cells[cell].address)));
        }
        common = Some(roots);
    }
    Ok(common.and_then(|common| common.first().copied()))
}

/// The parameters that every unfolding allocates. Unfoldings are finite, so this is the greatest fixpoint: the least
/// one misses a parameter that is handed down to a base case, such as the first leaf of a tree.
pub(crate) fn allocated_parameters(rules: &Rules) -> Parameters {
    let all = |bodies: &[Body]| (0..bodies.first().map_or(0, |body| body.arity)).collect();
    let mut allocated: Parameters = rules.iter().map(|(&predicate, bodies)| (predicate, all(bodies))).collect();
    loop {
        let still = |predicate: &Predicate, index: usize| {
            rules[predicate].iter().all(|body| addresses(body, &allocated).any(|term| term == body.parameter(index)))
        };
        let next: Parameters = (allocated.iter())
            .map(|(predicate, indices)| {
                (*predicate, indices.iter().copied().filter(|&i| still(predicate, i)).collect())
            })
            .collect();
        if next == allocated {
            return allocated;
        }
        allocated = next;
    }
}

/// The terms that `body` is sure to allocate, once for each cell or call that does.
pub(crate) fn addresses(body: &Body, allocated: &Parameters) -> impl Iterator<Item = Term> {
    let in_call = |call: &Call| allocated[&call.predicate].iter().map(|&i| call.args[i]).collect::<BTreeSet<_>>();
    let in_calls = body.heap.calls.iter().flat_map(in_call);
    body.heap.cells.iter().map(|cell| cell.address).chain(in_calls)
}
