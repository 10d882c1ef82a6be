//! Specifications at work: formulas turned into goals, and values turned into what their types promise.

mod compare;
mod evaluate;
mod failure;
mod handover;
mod lending;
mod obligation;
mod open;
mod pack;
mod packer;
mod predicates;
mod sinks;
mod translate;
mod views;

pub use evaluate::{Entry, Env, Memory, Variable};
pub use obligation::{Demand, Holding, Proof};
pub use packer::{Packer, Position, Purpose, Reference};
pub use predicates::Instances;
pub use translate::{Conjunct, Part, Role, Sense, Translation};

use slrd_program::Lifetime;

/// Who has something once the function is left.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Holder {
    /// The result; at a call, the callee.
    Result,
    /// The caller, who reaches it through `&mut`s of these lifetimes.
    Caller(Vec<Lifetime>),
}
