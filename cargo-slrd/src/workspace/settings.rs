//! `[package.metadata.slrd]` and `[workspace.metadata.slrd]`.

use super::{Graph, PackageIndex};
use anyhow::{Result, anyhow, bail};
use serde::Deserialize;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub budget: Option<NonZeroU64>,
    pub max_paths: Option<NonZeroUsize>,
    /// In seconds.
    pub timeout: Option<f64>,
    pub deny: Option<Vec<Denied>>,
    pub run_build_scripts: Option<bool>,
    pub cross_check: Option<bool>,
    pub features: Option<Vec<String>>,
    pub all_features: Option<bool>,
    pub no_default_features: Option<bool>,
    pub baseline: Option<PathBuf>,
    pub exact_baseline: Option<bool>,
}

/// What fails the run although no proof failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Denied {
    /// Unsafe code that no proof covers
    Unchecked,
    /// Functions marked `#[trusted]`
    Trusted,
    /// Types that own cells and do not free them
    Leak,
    /// Types whose variance lets safe code make a reference dangle
    Variance,
    /// Impls of `Send` or `Sync` that lack a bound
    SendSync,
    /// Every warning, those three among them
    Warnings,
}

impl Settings {
    /// The flags over the package's table over the workspace's, key by key.
    pub(super) fn read(graph: &Graph, index: PackageIndex, flags: &Settings) -> Result<Self> {
        let package = &graph[index];
        let own = Settings::parse(&package.metadata, "package", package.manifest_path.as_ref())?;
        if own.baseline.is_some() && graph.root_package() != Some(index) {
            bail!("{}: a workspace has one `baseline`: set it in `[workspace.metadata.slrd]`", package.manifest_path);
        }
        Ok(flags.clone().or(own).or(Settings::of_workspace(graph)?))
    }

    /// Names what the manifests deny and `--deny`, which replaces their list, does not.
    pub(super) fn dropped_denials(graph: &Graph, index: PackageIndex, flags: &Settings) -> Result<Option<String>> {
        let Some(kept) = &flags.deny else { return Ok(None) };
        let in_manifests = Settings::read(graph, index, &Settings::default())?.deny.unwrap_or_default();
        let dropped = in_manifests.iter().filter(|denied| !kept.contains(denied));
        let names: Vec<_> =
            dropped.filter_map(clap::ValueEnum::to_possible_value).map(|value| value.get_name().to_owned()).collect();
        Ok((!names.is_empty()).then(|| {
            let (package, names) = (&graph[index].name, names.join(","));
            format!("`--deny` replaces the `deny` setting of `{package}`, and drops `{names}`: add `--deny {names}`")
        }))
    }

    pub(super) fn baseline_path(graph: &Graph) -> Result<Option<PathBuf>> {
        let settings = match graph.root_package() {
            Some(root) => Settings::read(graph, root, &Settings::default())?,
            None => Settings::of_workspace(graph)?,
        };
        Ok(settings.baseline.map(|path| graph.root.join(path)))
    }

    pub fn cross_checks(&self) -> bool {
        self.cross_check == Some(true)
    }

    pub fn denies(&self, what: Denied) -> bool {
        self.deny.iter().flatten().any(|&denied| denied == what)
    }

    fn of_workspace(graph: &Graph) -> Result<Self> {
        Settings::parse(&graph.workspace_metadata, "workspace", &graph.root.join("Cargo.toml"))
    }

    fn parse(metadata: &serde_json::Value, table: &str, manifest: &Path) -> Result<Self> {
        let Some(value) = metadata.get("slrd") else { return Ok(Settings::default()) };
        let place = format!("{}: in `[{table}.metadata.slrd]`", manifest.display());
        let Some(keys) = value.as_object() else { bail!("{place}: expected a table") };
        // One key at a time, so that the message can name it.
        keys.iter().try_fold(Settings::default(), |settings, (key, value)| {
            let one = Settings::deserialize(serde_json::json!({ key: value }))
                .map_err(|error| anyhow!("{place}, key `{key}`: {error}"))?;
            if one.timeout.is_some_and(|seconds| seconds < 0.0) {
                bail!("{place}, key `{key}`: expected a number of seconds");
            }
            Ok(settings.or(one))
        })
    }

    fn or(self, fallback: Settings) -> Self {
        Settings {
            budget: self.budget.or(fallback.budget),
            max_paths: self.max_paths.or(fallback.max_paths),
            timeout: self.timeout.or(fallback.timeout),
            deny: self.deny.or(fallback.deny),
            run_build_scripts: self.run_build_scripts.or(fallback.run_build_scripts),
            cross_check: self.cross_check.or(fallback.cross_check),
            features: self.features.or(fallback.features),
            all_features: self.all_features.or(fallback.all_features),
            no_default_features: self.no_default_features.or(fallback.no_default_features),
            baseline: self.baseline.or(fallback.baseline),
            exact_baseline: self.exact_baseline.or(fallback.exact_baseline),
        }
    }
}
