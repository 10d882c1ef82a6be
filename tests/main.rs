//! End-to-end tests: each module runs the built command on real crates.

mod command;
mod docs;
mod frontend;
mod lints;
mod models;
mod mso;
mod predicates;
mod programs;
mod solve;
mod support;
