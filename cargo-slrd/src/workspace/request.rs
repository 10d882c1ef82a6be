//! What the user asked for, in cargo's terms.

use super::{Graph, PackageIndex, Settings};
use anyhow::{Context, Result, bail};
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
    /// The profile, if the flags name one.
    pub profile: Option<String>,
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

    /// The same, starting from the manifest that the user's own commands start from.
    pub(super) fn cargo_in_workspace(&self, subcommand: &str) -> Command {
        let mut command = self.cargo(subcommand);
        if let Some(manifest) = &self.manifest_path {
            command.arg("--manifest-path").arg(manifest);
        }
        command
    }

    /// As in `cargo check`, the profile `test` also checks each target as a test.
    pub(super) fn checks_all_as_tests(&self) -> bool {
        self.profile.as_deref() == Some("test")
    }

    pub(super) fn needs_dev_dependencies(&self) -> bool {
        self.checks_all_as_tests() || self.targets.need_dev_dependencies()
    }
}

/// What a cargo command prints, or its complaint.
pub(super) fn output(command: &mut Command) -> Result<String> {
    let output = command.output().context("could not run cargo")?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let from_error = complaint.split_once("error: ").map_or(&*complaint, |(_, rest)| rest);
        bail!("{}", from_error.trim_end());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

impl TargetFlags {
    pub(super) fn need_dev_dependencies(&self) -> bool {
        self.examples || self.tests || self.all_targets || !self.example.is_empty() || !self.test.is_empty()
    }

    pub(super) fn cargo_flags(&self) -> Vec<String> {
        let TargetFlags { lib, bin, bins, example, examples, test, tests, all_targets } = self;
        let switches =
            [("lib", lib), ("bins", bins), ("examples", examples), ("tests", tests), ("all-targets", all_targets)];
        let named = [("bin", bin), ("example", example), ("test", test)];
        let named =
            named.into_iter().flat_map(|(kind, names)| names.iter().map(move |name| format!("--{kind}={name}")));
        switches.into_iter().filter(|(_, on)| **on).map(|(name, _)| format!("--{name}")).chain(named).collect()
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
