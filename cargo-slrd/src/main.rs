//! `cargo slrd`: workspace -> source -> front end -> program -> check -> findings -> report.
#![forbid(unsafe_code)]

mod check;
mod cli;
mod findings;
mod frontend;
mod program;
mod source;
mod workspace;

fn main() -> std::process::ExitCode {
    cli::main()
}
