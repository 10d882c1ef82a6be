//! End-to-end tests: each module runs the built command on real crates.

mod command;
mod models;
mod solve;
mod support;
