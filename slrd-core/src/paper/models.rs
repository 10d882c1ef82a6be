//! The smallest models of a predicate.

use super::body::{Body, atom, parameters, rules_from};
use super::classes::general_model;
use super::normal::{Rewriter, Split};
use crate::{Model, Predicate, System};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// How many partial unfoldings are tried.
const MAX_UNFOLDINGS: usize = 20_000;
/// The largest model that is looked for.
const MAX_CELLS: usize = 32;

/// Up to `count` models of `predicate`, those with the fewest cells first: for each unfolding, the one in which no
/// more terms are equal than need be. `Var(i)` holds parameter `i`, and locations are numbered from 0, cells first.
///
/// The search is bounded, so finding nothing does not show that there is no model.
pub fn smallest_models(system: &System, predicate: Predicate, count: usize) -> Vec<Model> {
    let parameters = parameters(system.arity(predicate));
    let Ok(Split { empty, non_empty }) = Split::new(&rules_from(system, [predicate]), &Rewriter::default()) else {
        return Vec::new();
    };
    let start = Body::new(&atom(system, predicate), &parameters, None);

    // Each call stands for at least one cell, so the key never exceeds the size of a model that the entry leads to.
    let mut queue = BTreeMap::new();
    let mut seen = FxHashSet::default();
    let mut found: Vec<Body> = empty[&predicate].iter().cloned().chain(start).collect();
    let mut models = Vec::new();
    while models.len() < count {
        for body in found.drain(..) {
            let size = body.heap.cells.len() + body.heap.calls.len();
            if size <= MAX_CELLS && seen.len() < MAX_UNFOLDINGS && seen.insert(body.heap.clone()) {
                queue.insert((size, body.heap.calls.len(), seen.len()), body);
            }
        }
        let Some((_, body)) = queue.pop_first() else { break };
        match body.heap.calls.first() {
            Some(call) => found.extend(non_empty[&call.predicate].iter().filter_map(|rule| body.inline(0, rule))),
            None => {
                let model = general_model(&body.heap, parameters.iter().copied());
                let new = model.filter(|model| !models.contains(model));
                models.extend(new);
            }
        }
    }
    models
}
