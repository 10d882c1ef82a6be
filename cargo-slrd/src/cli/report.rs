//! `cargo slrd report`.

use super::options::Wanted;
use super::{Status, check, files};
use crate::report;
use anyhow::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The file to write [default: slrd/report.html in cargo's target directory]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub check: check::Args,
}

pub fn run(Args { output, check }: Args) -> Result<Status> {
    let terminal = check.common.output.terminal();
    let workspace = check.common.discover(&terminal)?;
    let outcome = check.gated(&workspace, Wanted { survey: true, samples: true, ..Wanted::default() }, &terminal)?;
    if outcome.crates.iter().all(|krate| krate.samples.is_empty()) {
        check::require_work(&outcome, &check.filters)?;
    }
    let status = check.print(&outcome, false, &terminal)?;
    let path = output.unwrap_or_else(|| workspace.target_directory.join("slrd").join("report.html"));
    files::write_atomically(&path, &report::html::page(&outcome))?;
    terminal.note(&format!("wrote {}", path.display()));
    Ok(status)
}
