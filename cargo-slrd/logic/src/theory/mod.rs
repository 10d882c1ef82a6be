//! Logic with no Rust in it: linear arithmetic, the solver, and predicates derived from the user's.

mod arithmetic;
mod context;
mod linear;
mod rules;
mod solver;

pub use arithmetic::{IntAnswer, IntModel, IntSolver};
pub use context::{Context, Source};
pub use linear::{Constraint, IntRange, IntVar, Linear, Relation};
pub use rules::{map_terms, simplify, terms};
pub use solver::{Queries, Query, Theory};
