//! `cargo slrd baseline`.

use super::options::{Common, Wanted};
use super::{Status, check, files};
use crate::baseline::{Baseline, DEFAULT_FILE};
use crate::report;
use crate::workspace::Workspace;
use anyhow::{Context, Result, anyhow, bail};
use slrd_frontend::source::decode;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Instant;

#[derive(clap::Args)]
pub struct Args {
    /// The file to write [default: slrd-baseline.toml in the workspace root]
    #[arg(long, value_name = "PATH")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(args: Args) -> Result<Status> {
    let terminal = args.common.output.terminal();
    let workspace = args.common.discover(&terminal)?;
    let (path, _) = path(args.baseline.as_deref(), &workspace);
    let existing = read(&path)?;
    let started = Instant::now();
    let outcome = args.common.check(&workspace, Wanted::default(), &terminal)?;
    if existing.is_none() && outcome.crates.iter().all(|krate| krate.unchecked().next().is_none()) {
        check::require_work(&outcome, &[])?;
    }
    let mut baseline = existing.map(|(baseline, _)| baseline).unwrap_or_default();
    if let Some(objection) = baseline.objection(&outcome, started.elapsed().saturating_sub(workspace.compiler.waited()))
    {
        let place = report::place(&outcome, objection.span);
        bail!("the baseline is left as it was, because the code could not be read\n{place}: {}", objection.text);
    }
    baseline.update(&outcome);
    files::write_atomically(&path, &baseline.to_string())?;
    report::recorded(&outcome, &path, &terminal);
    Ok(Status::Success)
}

/// Where the baseline lies, and whether the user said so.
pub fn path(flag: Option<&Path>, workspace: &Workspace) -> (PathBuf, bool) {
    let flag = flag.map(|path| std::path::absolute(path).unwrap_or_else(|_| path.into()));
    match flag.or_else(|| workspace.baseline.clone()) {
        Some(path) => (path, true),
        None => (workspace.root.join(DEFAULT_FILE), false),
    }
}

/// The baseline and its text, if the file exists.
pub fn read(path: &Path) -> Result<Option<(Baseline, String)>> {
    let failure = || format!("could not read the baseline {}", path.display());
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        result => result.with_context(failure)?,
    };
    let text = decode(bytes).map_err(|fault| anyhow!(fault.cause)).with_context(failure)?;
    Ok(Some((Baseline::parse(&text).with_context(failure)?, text)))
}
