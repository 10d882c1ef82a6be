//! `cargo slrd predicates`.

use super::Status;
use super::options::{Output, Selection, Wanted};
use crate::driver::predicates;
use crate::{report, workspace};
use anyhow::{Context, Result, bail};
use slrd_program::SourceMap;

#[derive(clap::Args)]
pub struct Args {
    /// Describe only the predicates whose path contains one of these
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// How many of each predicate's smallest models to draw
    #[arg(long, value_name = "N", default_value_t = 3)]
    models: usize,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(args: Args) -> Result<Status> {
    let terminal = args.output.terminal();
    let workspace = workspace::discover(&args.selection.request())?;
    workspace.warnings.iter().for_each(|warning| terminal.warning(warning));

    let wanted = Wanted { filters: &args.filters, ..Default::default() };
    let mut sources = SourceMap::default();
    let survey = predicates::survey(&workspace, &mut sources, &|path| wanted.selects(path), args.models);
    if survey.profiles.is_empty() && survey.errors.is_empty() {
        match args.filters.as_slice() {
            [] => bail!("there are no predicates here: mark a function that returns `bool` with `#[predicate]`"),
            filters => bail!("no predicate's path contains `{}`", filters.join("` or `")),
        }
    }
    survey.errors.iter().for_each(|error| terminal.diagnostic(&sources, &workspace.root, error));
    let listing = report::predicates::listing(&survey.profiles, &sources, &workspace.root);
    terminal.output(&listing).context("could not write the output")?;
    Ok(if survey.errors.is_empty() { Status::Success } else { Status::Failure })
}
