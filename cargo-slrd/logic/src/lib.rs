//! Symbolic states, and what follows from them. It knows no statements, and makes no proof: a [`State`] is plain data,
//! and only one that the kernel holds as an obligation means anything.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

pub mod borrowed;
mod fault;
mod guesses;
mod machine;
mod part;
mod prover;
mod state;
mod theory;
mod types;
pub mod values;

pub use fault::*;
pub use machine::{Computed, Machine};
pub use part::*;
pub use prover::*;
pub use slrd_program::types::Hop;
pub use state::*;
pub use theory::*;
pub use types::ValueTypes;
