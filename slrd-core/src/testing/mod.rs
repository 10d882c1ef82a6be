//! Tests of the solver as a whole, and the tools that they share.

mod brute_force;
mod differential;
mod examples;
mod generator;
mod integer_differential;
mod integer_examples;
mod integer_generator;
mod notation;
mod numbers;

pub(crate) use generator::{Family, generate};

use crate::integer::Side;
use crate::{ConstrainedHeap, Predicate, SymbolicHeap, System};

/// An entailment with its predicates. It is read from and printed in the notation of [`notation`].
#[derive(Clone, Debug)]
pub(crate) struct Problem<Heap = SymbolicHeap> {
    pub system: System,
    pub left: Heap,
    pub right: Vec<Heap>,
}

impl From<Problem> for Problem<ConstrainedHeap> {
    fn from(Problem { system, left, right }: Problem) -> Self {
        Problem { system, left: left.into(), right: right.into_iter().map(Into::into).collect() }
    }
}

/// The rules of a predicate with their constraints.
fn rules(system: &System, predicate: Predicate) -> Vec<ConstrainedHeap> {
    let rule = |side: Side| ConstrainedHeap { heap: side.heap.clone(), constraints: side.constraints.to_vec() };
    Side::rules(system, predicate).map(rule).collect()
}
