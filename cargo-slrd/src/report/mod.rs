//! Everything that users read: the only stage that knows of colour, JSON and HTML.

mod coverage;
mod github;
pub mod html;
mod human;
mod invariants;
mod json;
pub mod picture;
mod place;
pub mod predicates;
mod sarif;
mod summary;
mod terminal;

pub use summary::recorded;
pub use terminal::{Color, Terminal, Verbosity};

use crate::outcome::{Crate, Outcome};
use place::Places;
use slrd_program::Span;
use std::io;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Source excerpts and heaps, on standard error
    #[default]
    Human,
    /// One line for each diagnostic, on standard error
    Short,
    /// Cargo's messages and a verdict for each function, one object a line
    Json,
    /// One SARIF 2.1.0 log
    Sarif,
    /// GitHub Actions annotations
    Github,
}

/// What to print beside the diagnostics.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extras {
    pub coverage: bool,
    pub invariants: bool,
}

pub fn print(outcome: &Outcome, format: Format, extras: Extras, terminal: &Terminal) -> io::Result<()> {
    let places = Places { sources: &outcome.sources, root: &outcome.workspace.root };
    let messages = outcome.crates.iter().flat_map(Crate::messages);
    match format {
        Format::Human => messages.for_each(|(_, message)| terminal.diagnostic(places.sources, places.root, message)),
        Format::Short => messages.for_each(|(_, message)| terminal.short_diagnostic(places, message)),
        Format::Json => terminal.output(&json::messages(outcome, places, extras))?,
        Format::Sarif => terminal.output(&sarif::log(outcome, places.in_repository()))?,
        Format::Github => terminal.output(&github::annotations(outcome, places.in_repository()))?,
    }
    let mut listings = String::new();
    if extras.invariants {
        listings += &invariants::listing(outcome, places);
    }
    if extras.coverage {
        listings += &coverage::table(outcome, places);
    }
    match format {
        Format::Human | Format::Short => terminal.output(&terminal::printable(&listings))?,
        Format::Json => {}
        Format::Sarif | Format::Github => terminal.aside(&listings),
    }
    summary::print(outcome, format, places, terminal);
    Ok(())
}

/// The file and the line.
pub fn place(outcome: &Outcome, span: Span) -> String {
    Places { sources: &outcome.sources, root: &outcome.workspace.root }.place(span).to_string()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
