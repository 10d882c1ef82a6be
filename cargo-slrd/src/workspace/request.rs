//! What the user asked for, in cargo's terms.

use super::{Graph, PackageIndex, Settings};
use anyhow::{Result, bail};
use cargo_metadata::Target;
use std::path::PathBuf;
use std::process::Command;

#[derive(Debug, Default)]
pub struct Request {
    pub manifest_path: Option<PathBuf>,
    pub packages: clap_cargo::Workspace,
    pub features: clap_cargo::Features,
    pub targets: TargetFlags,
    /// The target triple.
    pub target: Option<String>,
    pub locked: bool,
    pub offline: bool,
    /// What the flags set. These win over the manifests.
    pub settings: Settings,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, clap::Args)]
pub struct TargetFlags {
    /// Check the library
    #[arg(long)]
    pub lib: bool,
    /// Check this binary
    #[arg(long, value_name = "NAME")]
    pub bin: Vec<String>,
    /// Check all binaries
    #[arg(long)]
    pub bins: bool,
    /// Check this example
    #[arg(long, value_name = "NAME")]
    pub example: Vec<String>,
    /// Check all examples
    #[arg(long)]
    pub examples: bool,
    /// Check this integration test
    #[arg(long, value_name = "NAME")]
    pub test: Vec<String>,
    /// Check what `cargo test` would build, with `cfg(test)`
    #[arg(long)]
    pub tests: bool,
    /// Check the library, binaries, examples, tests and benchmarks
    #[arg(long)]
    pub all_targets: bool,
}

impl Request {
    /// A cargo command with the flags that every call shares.
    pub(super) fn cargo(&self, subcommand: &str) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        command.args([subcommand, "--color", "never"]);
        command.args(self.locked.then_some("--locked")).args(self.offline.then_some("--offline"));
        command
    }
}

impl TargetFlags {
    pub(super) fn need_dev_dependencies(&self) -> bool {
        self.examples || self.tests || self.all_targets || !self.example.is_empty() || !self.test.is_empty()
    }

    pub(super) fn names(&self, target: &Target) -> bool {
        target.is_bin() && self.bin.contains(&target.name)
            || target.is_example() && self.example.contains(&target.name)
            || target.is_test() && self.test.contains(&target.name)
    }

    /// A target whose required features are off is skipped, unless it was asked for by name.
    pub(super) fn allow_skipping(&self, target: &Target) -> Result<()> {
        if self.names(target) {
            bail!("target `{}` requires the features: {}", target.name, target.required_features.join(", "));
        }
        Ok(())
    }

    pub(super) fn require_matches(&self, graph: &Graph, selected: &[PackageIndex]) -> Result<()> {
        let targets = || selected.iter().flat_map(|&index| &graph[index].targets);
        for (kind, names) in [("bin", &self.bin), ("example", &self.example), ("test", &self.test)] {
            let is_of_kind = |target: &&Target| target.kind.iter().any(|found| found.to_string() == kind);
            if let Some(name) = names.iter().find(|&name| !targets().filter(is_of_kind).any(|t| t.name == *name)) {
                bail!("no {kind} target named `{name}` in the selected packages");
            }
        }
        Ok(())
    }
}
