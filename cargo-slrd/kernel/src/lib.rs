//! The only source of a [`Proof`].
//!
//! Each open path through a function is an [`Obligation`]. A rule turns one into others, or closes it, and there is a
//! proof when none is left. Whatever takes cleverness is asked of a [`Search`], whose proposals the rules check: a wrong
//! one can lose a proof, but not make one. `docs/kernel.md` lists the rules.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod context;
pub mod exec;
pub mod item;
mod loans;
pub mod loops;
mod obligation;
mod search;
pub mod spec;
mod stop;
#[cfg(test)]
mod tests;

pub use context::{Activation, Context, Effects, Setting};
pub use obligation::{Obligation, Proof, Rule, explore};
pub use search::Search;
pub use slrd_logic::{Doubt, DoubtKind, Escape, Fault, Handed, Leaver, Unproved};
pub use stop::{Step, Stop};
