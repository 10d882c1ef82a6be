//! The search for a counter-model among the aliasings of one unfolding.

use super::Problem;
use crate::checker::{Checker, Coverage};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Definitions, Pair, Sym, ordered};
use crate::shape::Unfolding;
use crate::{Model, Value};

pub(super) enum Finding {
    Refuted(Model),
    /// The right side holds under every aliasing. Without any, it relies on these pairs, which might be equal.
    Holds(Vec<Pair>),
}

/// A derivation of the right side survives unless one of the disequalities that it relies on is broken. So the
/// search merges only such pairs, and aliases no more than it has to.
pub(super) fn refute(
    problem: &Problem,
    definitions: &Definitions,
    unfolding: &mut Unfolding,
    fuel: &mut Fuel,
) -> Bounded<Finding> {
    let start = unfolding.store.mark();
    let mut first = None;
    let mut merges = Vec::new();
    loop {
        let (model, terms) = unfolding.model(definitions, problem.query);
        fuel.burn(8 * model.cells.len())?;
        let Some(reliance) = Checker::new(problem.system, &model).check(problem.right, problem.coverage, fuel)? else {
            let left = Checker::new(problem.system, &model).check(
                std::slice::from_ref(problem.left),
                Coverage::Whole,
                fuel,
            )?;
            debug_assert!(left.is_some(), "an unfolding of the left side satisfies it");
            return Ok(if left.is_some() { Finding::Refuted(model) } else { Finding::Holds(Vec::new()) });
        };
        let term = |value| match value {
            Value::Null => Some(Sym::NULL),
            Value::Tag(tag) => definitions.constant_of(tag),
            Value::Location(location) => Some(terms[location.0 as usize]),
        };
        let mut pairs: Vec<Pair> =
            reliance.into_iter().filter_map(|(a, b)| Some(ordered(term(a)?, term(b)?))).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let store = &mut unfolding.store;
        pairs.retain(|&(a, b)| store.may_merge(a, b));
        first.get_or_insert_with(|| pairs.clone());
        merges.push((store.mark(), pairs, None));
        loop {
            let Some((mark, untried, tried)) = merges.last_mut() else {
                store.undo(start);
                return Ok(Finding::Holds(first.unwrap_or_default()));
            };
            store.undo(*mark);
            if let Some((a, b)) = tried.take() {
                store.separate(a, b);
                *mark = store.mark();
            }
            *tried = untried.pop();
            match *tried {
                Some((a, b)) if store.merge(a, b) => break,
                Some(_) => {}
                None => drop(merges.pop()),
            }
        }
    }
}
