//! A crate with every name resolved and every body in a small core language. It holds no syntax and is `Sync`.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod body;
mod formula;
mod item;
mod lint;
mod show;
mod solver;
mod source;
pub mod survey;
mod traits;
mod ty;
pub mod types;
mod unify;

pub use body::*;
pub use formula::*;
pub use item::*;
pub use lint::{AutoTrait, Lint, LintScope};
pub use solver::*;
pub use source::*;
pub use traits::*;
pub use ty::*;
pub use unify::*;
