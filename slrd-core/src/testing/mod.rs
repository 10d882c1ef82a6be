//! Tests of the solver as a whole, and the tools that they share.

mod brute_force;
mod differential;
mod examples;
mod generator;
mod notation;

pub(crate) use generator::{Family, generate};

use crate::{SymbolicHeap, System};

/// An entailment with its predicates. It is read from and printed in the notation of [`notation`].
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub system: System,
    pub left: SymbolicHeap,
    pub right: Vec<SymbolicHeap>,
}
