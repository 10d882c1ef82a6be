//! `cargo slrd`: workspace -> source -> front end -> program -> check -> findings -> report.
#![forbid(unsafe_code)]

mod baseline;
mod check;
mod cli;
mod coverage;
mod driver;
mod findings;
mod fragment;
mod frontend;
mod mso;
mod outcome;
mod program;
mod report;
mod smtlib;
mod source;
mod workspace;

fn main() -> std::process::ExitCode {
    cli::main()
}
