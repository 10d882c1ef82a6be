//! What cargo knows: which crates there are to check, and how each is configured.

mod unit;

pub use unit::*;
