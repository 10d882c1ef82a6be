//! The constructions of Iosif, Rogalewicz and Simacek, *The Tree Width of Separation Logic with Recursive
//! Definitions* (CADE 2013). They use none of the solver's reasoning, so each can be checked against the other.
//!
//! This module serves `cargo slrd`. It is not part of the stable API.

pub(crate) mod body;
pub(crate) mod classes;
pub(crate) mod conditions;
mod fragment;
mod models;
pub(crate) mod normal;
pub mod routing;
mod unfolding;
mod width;

#[cfg(test)]
pub(crate) mod tests;

pub use fragment::{Condition, Defect, Membership, RuleId, Violation, membership, violations};
pub use models::smallest_models;
pub use unfolding::{Characteristic, Position, Unfolding};
pub use width::{Decomposition, DecompositionError, WidthBound, formula_width, predicate_width};
