//! The command line: one file for each subcommand.

mod threads;

use clap::{Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

/// Proves unsafe, pointer-linked Rust free of memory errors and leaks.
#[derive(Parser)]
#[command(name = "cargo-slrd", bin_name = "cargo slrd", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {}

/// How a command that could run ended. One that could not returns an error, and exits with 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    Failure,
}

pub fn main() -> ExitCode {
    let cli = Cli::parse_from(arguments());
    match threads::on_large_stack(|| run(cli)) {
        Ok(Status::Success) => ExitCode::SUCCESS,
        Ok(Status::Failure) => ExitCode::from(1),
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<Status> {
    let Some(command) = cli.command else { anyhow::bail!("nothing to check") };
    match command {}
}

/// Cargo passes the subcommand's name first; a direct call does not.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if arguments.get(1).is_some_and(|first| first == "slrd") {
        arguments.remove(1);
    }
    arguments
}
