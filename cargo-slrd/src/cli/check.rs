//! `cargo slrd`, and `cargo slrd coverage`, which adds a table to it.

use super::options::{Common, Wanted};
use super::{Status, baseline};
use crate::baseline::Gate;
use crate::outcome::{Outcome, deny};
use crate::report::{self, Extras, Format, Terminal};
use crate::workspace::Workspace;
use anyhow::{Context, Result, bail};
use slrd_program::SourceFile;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "check")]
pub struct Args {
    /// Check only the items whose path contains one of these, such as `Queue::pop`
    #[arg(value_name = "FILTER")]
    pub filters: Vec<String>,
    /// How to print diagnostics
    #[arg(long, value_name = "FMT", value_enum, default_value_t)]
    message_format: Format,
    /// Print the loop invariants that were inferred, ready to paste
    #[arg(long)]
    show_invariants: bool,
    /// Write each query to the solver into this folder, as a problem for `solve`
    #[arg(long, value_name = "DIR")]
    dump_queries: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    /// Compare with this baseline [default: slrd-baseline.toml in the workspace root, if there is one]
    #[arg(long, value_name = "PATH", help_heading = "Gate")]
    baseline: Option<PathBuf>,
    /// Ignore the baseline
    #[arg(long, conflicts_with = "baseline", help_heading = "Gate")]
    no_baseline: bool,
}

const HOW_TO_START: &str = "\
nothing to check: no function or type here has a specification

With `slrd-macros` among the dependencies, give a struct an `#[invariant(…)]`, which checks its whole module, or give a
function a contract:

    use slrd_macros::*;

    #[requires(owns(cell))]
    pub unsafe fn free(cell: *mut u32) {
        drop(unsafe { Box::from_raw(cell) });
    }

`cargo slrd coverage` lists the unsafe code. Code behind a feature needs `--features`.";

pub fn run(args: Args) -> Result<Status> {
    args.run(false)
}

pub fn coverage(args: Args) -> Result<Status> {
    args.run(true)
}

impl Args {
    fn run(&self, coverage: bool) -> Result<Status> {
        let terminal = self.common.output.terminal();
        let workspace = self.common.discover(&terminal)?;
        let outcome = self.gated(
            &workspace,
            Wanted { survey: coverage, compares_all: coverage, ..Wanted::default() },
            &terminal,
        )?;
        if !coverage || !self.filters.is_empty() && outcome.crates.iter().all(|k| k.unsafe_functions.is_empty()) {
            require_work(&outcome, &self.filters)?;
        }
        self.print(&outcome, coverage, &terminal)
    }

    /// Checks the workspace, then applies the baseline and `deny`.
    pub fn gated<'w>(&self, workspace: &'w Workspace, wanted: Wanted, terminal: &Terminal) -> Result<Outcome<'w>> {
        let (path, is_named) = baseline::path(self.baseline.as_deref(), workspace);
        let recorded = if self.no_baseline { None } else { baseline::read(&path)? };
        let is_exact = workspace.targets.iter().any(|target| target.settings.exact_baseline == Some(true));
        if recorded.is_none() && (is_named || is_exact) && !self.no_baseline {
            bail!("there is no baseline at {}: `cargo slrd baseline` writes one", path.display());
        }
        let wanted = Wanted { filters: &self.filters, queries: self.dump_queries.is_some(), ..wanted };
        let mut outcome = self.common.check(workspace, wanted, terminal)?;
        if let Some(folder) = &self.dump_queries {
            dump_queries(&outcome, folder).with_context(|| format!("could not write to {}", folder.display()))?;
        }
        match recorded {
            Some((baseline, text)) => {
                let left_out: Vec<_> = baseline.left_out(workspace).map(|name| format!("`{name}`")).collect();
                if !left_out.is_empty() {
                    terminal.warning(&format!(
                        "the baseline also records {}, which this run leaves out; `--workspace` and the target flags select more",
                        left_out.join(", ")
                    ));
                }
                let file = outcome.sources.add(SourceFile { path, text, ..SourceFile::default() });
                Gate { file, is_partial: !self.filters.is_empty(), selected: &|path| wanted.selects(path) }
                    .apply(baseline, &mut outcome);
            }
            None => outcome.crates.iter_mut().for_each(|krate| deny(krate, |_, _| false)),
        }
        self.warn_of_idle_filters(&outcome, terminal);
        Ok(outcome)
    }

    /// Where all of them are idle, [`require_work`] says so.
    fn warn_of_idle_filters(&self, outcome: &Outcome, terminal: &Terminal) {
        let functions = outcome.crates.iter().flat_map(|krate| &krate.unsafe_functions).map(|function| &function.path);
        let paths: Vec<_> = outcome.items().map(|item| &item.path).chain(functions).collect();
        for filter in self.filters.iter().filter(|_| !paths.is_empty()) {
            let alone = Wanted { filters: std::slice::from_ref(filter), ..Wanted::default() };
            if !paths.iter().any(|path| alone.selects(path)) {
                terminal.warning(&format!("no checked item's path contains `{filter}`"));
            }
        }
    }

    pub fn print(&self, outcome: &Outcome, coverage: bool, terminal: &Terminal) -> Result<Status> {
        let extras = Extras { coverage, invariants: self.show_invariants };
        report::print(outcome, self.message_format, extras, terminal).context("could not write the output")?;
        Ok(if outcome.passes() { Status::Success } else { Status::Failure })
    }
}

/// A run that checked nothing must not pass for a proof.
pub fn require_work(outcome: &Outcome, filters: &[String]) -> Result<()> {
    match filters {
        _ if outcome.items().next().is_some() || !outcome.passes() => Ok(()),
        [] => bail!(HOW_TO_START),
        _ => {
            bail!(
                "nothing to check: no checked item's path contains `{}`; `cargo slrd -v` lists the items",
                filters.join("` or `")
            )
        }
    }
}

fn dump_queries(outcome: &Outcome, folder: &Path) -> io::Result<()> {
    // Items can share a path, and one item can be checked in several configurations.
    let mut uses = BTreeMap::<String, usize>::new();
    for krate in &outcome.crates {
        for (item, queries) in krate.items.iter().flat_map(|item| item.queries.iter().map(move |q| (item, q))) {
            let name = format!("{}::{}", krate.target.name.package, item.path);
            let name = match uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => name,
                count => format!("{name}::{count}"),
            };
            slrd_smtlib::dump_queries(folder, &name, queries)?;
        }
    }
    Ok(())
}
