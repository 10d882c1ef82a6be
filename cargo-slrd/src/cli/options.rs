//! The flags that subcommands share.

use super::threads;
use crate::driver::Driver;
use crate::outcome::Outcome;
use crate::report::{Color, Terminal, Verbosity};
use crate::workspace::{self, Denied, Request, Settings, TargetFlags, Workspace};
use anyhow::Result;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Instant;

#[derive(clap::Args)]
pub struct Common {
    #[command(flatten)]
    pub output: Output,
    #[command(flatten, next_help_heading = "Limits")]
    limits: Limits,
    #[command(flatten)]
    selection: Selection,
    /// Fail on unchecked unsafe code, on trusted functions, on a lint, or on every warning
    #[arg(long, value_name = "WHAT", value_delimiter = ',', help_heading = "Gate")]
    deny: Vec<Denied>,
    /// Fail if the baseline is out of date
    #[arg(long, help_heading = "Gate")]
    exact_baseline: bool,
    /// Compile the code, and compare what each proof executes with the compiler's reading of it
    #[arg(long, help_heading = "Gate")]
    cross_check: bool,
}

#[derive(clap::Args)]
pub struct Output {
    /// Print diagnostics only
    #[arg(short, long, conflicts_with = "verbose")]
    quiet: bool,
    /// List every verdict, and every step to a fault
    #[arg(short, long, action = clap::ArgAction::Count)]
    verbose: u8,
    /// When to use colour
    #[arg(long, value_name = "WHEN")]
    color: Option<Color>,
}

#[derive(clap::Args)]
struct Limits {
    /// Steps for each query to the solver
    #[arg(long, value_name = "STEPS")]
    budget: Option<NonZeroU64>,
    /// Paths that one function may have at once
    #[arg(long, value_name = "N")]
    max_paths: Option<NonZeroUsize>,
    /// Report what is not finished by then as unknown
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<f64>,
    /// Functions to check at once
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, value_parser = jobs)]
    jobs: Option<isize>,
}

#[derive(clap::Args)]
pub struct Selection {
    #[command(flatten, next_help_heading = "Package Selection")]
    packages: clap_cargo::Workspace,
    #[command(flatten, next_help_heading = "Target Selection")]
    targets: TargetFlags,
    #[command(flatten, next_help_heading = "Configuration")]
    features: clap_cargo::Features,
    /// Check the code as it is for this target triple
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,
    /// Check the code as it is under this profile
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The same as --profile release
    #[arg(short, long, conflicts_with = "profile")]
    release: bool,
    /// Run `cargo check` first, to learn which `cfg` options build scripts set
    #[arg(long)]
    run_build_scripts: bool,
    /// Path to Cargo.toml
    #[arg(long, value_name = "PATH", help_heading = "Manifest Options")]
    manifest_path: Option<PathBuf>,
    /// Fail if Cargo.lock would change
    #[arg(long, help_heading = "Manifest Options")]
    locked: bool,
    /// Do not use the network
    #[arg(long, help_heading = "Manifest Options")]
    offline: bool,
    /// Both --locked and --offline
    #[arg(long, help_heading = "Manifest Options")]
    frozen: bool,
}

/// What a subcommand wants of a run.
#[derive(Clone, Copy, Default)]
pub struct Wanted<'a> {
    pub filters: &'a [String],
    pub survey: bool,
    pub compares_all: bool,
    pub samples: bool,
    pub queries: bool,
}

impl Common {
    pub fn discover(&self, terminal: &Terminal) -> Result<Workspace> {
        let mut request = self.selection.request();
        let Limits { budget, max_paths, timeout, jobs: _ } = self.limits;
        let deny = (!self.deny.is_empty()).then(|| self.deny.clone());
        request.settings = Settings { budget, max_paths, timeout, deny, ..request.settings };
        request.settings.exact_baseline = self.exact_baseline.then_some(true);
        request.settings.cross_check = self.cross_check.then_some(true);
        let workspace = workspace::discover(&request)?;
        workspace.warnings.iter().for_each(|warning| terminal.warning(warning));
        Ok(workspace)
    }

    pub fn check<'w>(&self, workspace: &'w Workspace, wanted: Wanted, terminal: &Terminal) -> Result<Outcome<'w>> {
        let bar = terminal.progress_bar();
        let driver = Driver {
            pool: &threads::pool(self.limits.jobs)?,
            started: Instant::now(),
            survey: wanted.survey,
            compares_all: wanted.compares_all,
            samples: wanted.samples,
            keep_queries: wanted.queries,
            selected: &|path| wanted.selects(path),
            progress: &|done, total, path| {
                bar.update(|state| {
                    state.set_len(total as u64);
                    state.set_pos(done as u64);
                });
                bar.set_message(path.to_owned());
            },
        };
        let outcome = driver.run(workspace);
        bar.finish_and_clear();
        outcome
    }
}

impl Wanted<'_> {
    pub fn selects(&self, path: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| path.contains(filter.trim_start_matches("crate::")))
    }
}

impl Output {
    pub fn terminal(&self) -> Terminal {
        let verbosity = match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (false, 0) => Verbosity::Normal,
            (false, _) => Verbosity::Verbose,
        };
        Terminal::new(self.color, verbosity)
    }
}

impl Selection {
    pub fn request(&self) -> Request {
        Request {
            manifest_path: self.manifest_path.clone(),
            packages: self.packages.clone(),
            features: self.features.clone(),
            targets: self.targets.clone(),
            target: self.target.clone(),
            profile: self.profile.clone().or(self.release.then(|| "release".into())),
            locked: self.locked || self.frozen,
            offline: self.offline || self.frozen,
            settings: Settings { run_build_scripts: self.run_build_scripts.then_some(true), ..Settings::default() },
        }
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds >= 0.0).ok_or("expected a number of seconds")
}

fn jobs(text: &str) -> Result<isize, &'static str> {
    text.parse().ok().filter(|&jobs| jobs != 0).ok_or("expected a number other than 0")
}
