//! `cargo slrd`: workspace -> source -> front end -> program -> check -> findings -> report.
#![forbid(unsafe_code)]

mod baseline;
mod cli;
mod coverage;
mod driver;
mod lints;
mod mso;
mod outcome;
mod report;
mod workspace;

fn main() -> std::process::ExitCode {
    workspace::wrapper::run().unwrap_or_else(cli::main)
}
