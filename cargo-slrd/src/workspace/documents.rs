//! The root manifest and cargo's configuration files, for what `cargo metadata` does not tell.
//!
//! They are read only to learn whether the quick answers hold. Where they may not, cargo is asked.

use super::graph::Graph;
use anyhow::{Context, Result};
use cargo_metadata::Edition;
use std::path::Path;
use toml::{Table, Value};

pub struct Documents {
    manifest: Table,
    configurations: Vec<Table>,
}

/// The keys of a profile that set no `cfg` option, or only one whose two settings are both checked.
const PLAIN_PROFILE_KEYS: &[&str] = &[
    "build-override",
    "codegen-units",
    "debug",
    "debug-assertions",
    "incremental",
    "lto",
    "opt-level",
    "overflow-checks",
    "package",
    "rpath",
    "split-debuginfo",
    "strip",
];

impl Documents {
    pub fn read(root: &Path) -> Result<Self> {
        let folder = std::env::current_dir().context("could not find the current folder")?;
        let configurations = cargo_config2::Walk::new(&folder).map(|path| table(&path)).collect::<Result<_>>()?;
        Ok(Documents { manifest: table(&root.join("Cargo.toml"))?, configurations })
    }

    /// Whether rustc's options under the default profile follow from the target and `rustflags` alone.
    pub fn options_are_plain(&self) -> bool {
        let in_files = self.all().filter_map(|document| document.get("profile")?.get("dev")?.as_table());
        let in_environment = std::env::vars_os().filter_map(|(name, _)| {
            Some(name.to_str()?.strip_prefix("CARGO_PROFILE_DEV_")?.to_lowercase().replace('_', "-"))
        });
        let mut keys = in_files.flat_map(Table::keys).cloned().chain(in_environment);
        // Flags can switch on further `[target.'cfg(…)']` tables, which bring more flags.
        let has_conditional_flags = self
            .configurations
            .iter()
            .flat_map(|configuration| entries(configuration.get("target")))
            .any(|(name, target)| name.starts_with("cfg(") && target.get("rustflags").is_some());
        keys.all(|key| PLAIN_PROFILE_KEYS.contains(&key.as_str()))
            && !has_conditional_flags
            && !self.configures(&["include", "unstable"])
    }

    /// Whether a profile may give some package other debug assertions than the rest.
    pub fn may_override_debug_assertions(&self) -> bool {
        let profiles = self.all().flat_map(|document| entries(document.get("profile")));
        let mut overrides = profiles.flat_map(|(_, profile)| entries(profile.get("package")));
        self.configures(&["include"]) || overrides.any(|(_, settings)| settings.get("debug-assertions").is_some())
    }

    /// Whether a dependency on a registry or on git may lead to a package of this workspace.
    pub fn may_redirect_dependencies(&self) -> bool {
        ["patch", "replace"].iter().any(|key| self.manifest.contains_key(*key))
            || self.configures(&["include", "patch", "paths"])
    }

    pub fn uses_first_resolver(&self, graph: &Graph) -> bool {
        let named = ["workspace", "package"].iter().find_map(|table| self.manifest.get(*table)?.get("resolver"));
        match named {
            Some(version) => version.as_str() == Some("1"),
            None => graph.root_package().is_none_or(|root| graph[root].edition < Edition::E2021),
        }
    }

    /// The parts of the root manifest that decide the profiles.
    pub fn profiles(&self) -> Table {
        let mut parts = self.manifest.clone();
        parts.retain(|key, _| ["cargo-features", "profile"].contains(&key));
        parts
    }

    fn all(&self) -> impl Iterator<Item = &Table> {
        self.configurations.iter().chain([&self.manifest])
    }

    fn configures(&self, keys: &[&str]) -> bool {
        self.configurations.iter().any(|configuration| keys.iter().any(|key| configuration.contains_key(*key)))
    }
}

fn entries(table: Option<&Value>) -> impl Iterator<Item = (&String, &Value)> {
    table.and_then(Value::as_table).into_iter().flatten()
}

fn table(path: &Path) -> Result<Table> {
    let failure = || format!("could not read {}", path.display());
    std::fs::read_to_string(path).with_context(failure)?.parse().with_context(failure)
}
