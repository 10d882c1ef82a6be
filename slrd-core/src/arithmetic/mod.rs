//! Linear arithmetic on the integers, decided exactly by eliminating variables.
//!
//! Numbers are machine words. A sum that leaves their range is marked, the mark spreads to all that is computed from
//! it, and a question that depends on it has no answer.

mod conjunction;
mod eliminate;
mod linear;
mod row;
#[cfg(test)]
mod tests;

pub(crate) use conjunction::{Conjunction, Region};
pub(crate) use linear::{Linear, Values};
pub(crate) use row::{Row, Test};
