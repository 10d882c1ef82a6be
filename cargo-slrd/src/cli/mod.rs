//! The command line: one file for each subcommand.

mod baseline;
mod check;
mod explain;
mod files;
mod options;
mod predicates;
mod report;
mod solve;
mod threads;

use crate::report::Terminal;
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

/// Proves unsafe, pointer-linked Rust free of memory errors and leaks.
#[derive(Parser)]
#[command(name = "cargo-slrd", bin_name = "cargo slrd", version, args_conflicts_with_subcommands = true)]
#[command(styles = clap_cargo::style::CLAP_STYLING, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Explain a diagnostic code, with a failing and a fixed example
    #[arg(long, value_name = "CODE")]
    explain: Option<String>,
    #[command(flatten)]
    check: check::Args,
}

#[derive(Subcommand)]
enum Command {
    /// List every function with unsafe code, and whether a proof covers it
    Coverage(check::Args),
    /// Record what is proved, so that later runs fail when a proof is lost
    Baseline(baseline::Args),
    /// Write one HTML page with the verdicts, the source, and pictures of heaps
    Report(report::Args),
    /// Answer separation logic problems written in SMT-LIB
    Solve(solve::Args),
    /// Say whether each predicate is in the decidable fragment, and draw its smallest models
    Predicates(predicates::Args),
}

const EXIT_STATUS: &str =
    "Exit status: 0 if everything checked is proved or trusted, 1 if not, 2 if the check could not run.";

/// How a command that could run ended. One that could not returns an error, and exits with 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    Failure,
}

pub fn main() -> ExitCode {
    let cli = parse(std::env::args_os().collect());
    let terminal = cli.terminal();
    let is_shallow = matches!(&cli.command, Some(Command::Solve(args)) if args.is_native());
    match if is_shallow { run(cli) } else { threads::on_large_stack(|| run(cli)) } {
        Ok(Status::Success) => ExitCode::SUCCESS,
        Ok(Status::Failure) => ExitCode::from(1),
        Err(error) => {
            terminal.error(format!("{error:#}").trim_end());
            ExitCode::from(2)
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<Status> {
    let Some(command) = cli.command else {
        return cli.explain.map_or_else(|| check::run(cli.check), |code| explain::run(&code));
    };
    match command {
        Command::Coverage(args) => check::coverage(args),
        Command::Baseline(args) => baseline::run(args),
        Command::Report(args) => report::run(args),
        Command::Solve(args) => solve::run(args),
        Command::Predicates(args) => predicates::run(args),
    }
}

fn parse(mut arguments: Vec<OsString>) -> Cli {
    // Cargo passes the subcommand's name first; a direct call does not.
    if arguments.get(1).is_some_and(|first| first == "slrd") {
        arguments.remove(1);
    }
    let cli = Cli::parse_from(&arguments);
    // After a flag, clap takes a subcommand's name for a filter. Only after `--` is that what the user means.
    if let Some(name) = cli.check.filters.first().filter(|name| Cli::command().find_subcommand(name).is_some())
        && !arguments.iter().any(|argument| argument == "--")
        && let Some(position) = arguments.iter().rposition(|argument| argument == name.as_str())
    {
        arguments[1..=position].rotate_right(1);
        return Cli::parse_from(arguments);
    }
    cli
}

impl Cli {
    fn terminal(&self) -> Terminal {
        match &self.command {
            Some(Command::Coverage(args)) => args.common.output.terminal(),
            Some(Command::Baseline(args)) => args.common.output.terminal(),
            Some(Command::Report(args)) => args.check.common.output.terminal(),
            Some(Command::Predicates(args)) => args.output.terminal(),
            _ => self.check.common.output.terminal(),
        }
    }
}
