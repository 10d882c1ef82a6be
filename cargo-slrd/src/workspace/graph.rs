//! The packages, found as cheaply as cargo allows: members and path dependencies need no lock file and no network.

use super::request::output;
use super::{Platform, Request};
use anyhow::{Context, Result};
use cargo_metadata::{Dependency, Metadata, MetadataCommand, Package, PackageId, Target};
use std::collections::BTreeMap;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const MACROS_PACKAGE: &str = "slrd-macros";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackageIndex(usize);

pub struct Graph<'a> {
    pub root: PathBuf,
    pub target_directory: PathBuf,
    pub workspace_metadata: serde_json::Value,
    pub members: Vec<PackageIndex>,
    pub default_members: Vec<PackageIndex>,
    pub uses_first_resolver: bool,
    /// Whether the dependencies could be resolved only without the network.
    pub is_offline: bool,
    /// Each says that cargo could not tell something about the dependencies.
    pub warnings: Vec<String>,
    request: &'a Request,
    packages: Vec<Package>,
    /// Each package's dependencies, once cargo has resolved them.
    resolved: BTreeMap<PackageId, Vec<PackageId>>,
}

impl<'a> Graph<'a> {
    pub fn load(request: &'a Request) -> Result<Self> {
        let mut metadata = read(metadata_command(request, request.manifest_path.as_deref()).arg("--no-deps"))?;
        metadata.packages.sort_by(|a, b| a.name.cmp(&b.name));
        let members: Vec<_> = (0..metadata.packages.len()).map(PackageIndex).collect();
        let defaults = &metadata.workspace_default_members;
        let is_default =
            |index: &PackageIndex| defaults.is_missing() || defaults.contains(&metadata.packages[index.0].id);
        Ok(Graph {
            default_members: members.iter().copied().filter(is_default).collect(),
            members,
            root: metadata.workspace_root.into(),
            target_directory: metadata.target_directory.into(),
            workspace_metadata: metadata.workspace_metadata,
            uses_first_resolver: false,
            is_offline: false,
            warnings: Vec::new(),
            request,
            packages: metadata.packages,
            resolved: BTreeMap::new(),
        })
    }

    /// Adds the packages from registries and git. Without them the check goes on, with their code unknown.
    pub fn resolve(&mut self, platform: &Platform) -> Result<()> {
        let mut command = metadata_command(self.request, self.request.manifest_path.as_deref());
        // Which features are on is worked out here, for the selected packages alone, so any of them may be needed.
        command.args(["--all-features", "--filter-platform", &platform.triple]);
        let resolved = read(&mut command).or_else(|error| {
            // Out of reach of the network, what was downloaded earlier may do.
            self.is_offline = !self.request.offline;
            if self.is_offline { read(command.arg("--offline")).or(Err(error)) } else { Err(error) }
        });
        match resolved {
            Ok(metadata) => {
                let nodes = metadata.resolve.into_iter().flat_map(|resolve| resolve.nodes);
                self.resolved = nodes.map(|node| (node.id, node.dependencies)).collect();
                self.add(metadata.packages);
            }
            Err(error) if self.request.locked => return Err(error),
            Err(error) => self.warnings.push(format!(
                "dependencies are treated as unknown code, because cargo could not resolve them: {}",
                error.to_string().lines().next().unwrap_or_default()
            )),
        }
        Ok(())
    }

    pub fn is_resolved(&self) -> bool {
        !self.resolved.is_empty()
    }

    /// The package whose manifest is the workspace's.
    pub fn root_package(&self) -> Option<PackageIndex> {
        self.find(|package| package.manifest_path == self.root.join("Cargo.toml"))
    }

    /// The package of the manifest that cargo starts from.
    pub fn current_package(&self) -> Option<PackageIndex> {
        let nearest = || std::env::current_dir().ok()?.ancestors().map(|at| at.join("Cargo.toml")).find(|f| f.exists());
        let manifest = self.request.manifest_path.clone().or_else(nearest)?.canonicalize().ok()?;
        let is_it = |member: &PackageIndex| self[*member].manifest_path.canonicalize().is_ok_and(|p| p == manifest);
        self.members.iter().copied().find(is_it)
    }

    /// The package that cargo prints as `name v1.0.0`, followed by its folder if it is a local one.
    pub fn displayed_as(&self, text: &str) -> Option<PackageIndex> {
        let is_named =
            |package: &Package| text.split(' ').take(2).eq([package.name.as_str(), &format!("v{}", package.version)]);
        let is_local = |package: &Package| {
            package.manifest_path.parent().is_some_and(|folder| text.contains(&format!(" ({folder})")))
        };
        self.find(|package| is_named(package) && is_local(package))
            .or_else(|| self.find(|package| is_named(package) && package.source.is_some()))
    }

    /// The package that a dependency of `from` stands for, if it is known.
    pub fn locate(&mut self, from: PackageIndex, dependency: &Dependency) -> Option<PackageIndex> {
        let Some(folder) = &dependency.path else {
            let candidates = self.resolved.get(&self[from].id)?;
            let named = |package: &Package| candidates.contains(&package.id) && *package.name == dependency.name;
            return self
                .find(|package| named(package) && dependency.req.matches(&package.version))
                .or_else(|| self.find(named));
        };
        let manifest = folder.join("Cargo.toml");
        if self.find(|package| package.manifest_path == manifest).is_none() {
            match read(metadata_command(self.request, Some(manifest.as_ref())).arg("--no-deps")) {
                Ok(metadata) => self.add(metadata.packages),
                Err(error) => {
                    let warning = format!("dependency `{}` is treated as unknown code: {error}", dependency.name);
                    if !self.warnings.contains(&warning) {
                        self.warnings.push(warning);
                    }
                }
            }
        }
        self.find(|package| package.manifest_path == manifest)
    }

    fn find(&self, wanted: impl Fn(&Package) -> bool) -> Option<PackageIndex> {
        self.packages.iter().position(wanted).map(PackageIndex)
    }

    fn add(&mut self, mut packages: Vec<Package>) {
        packages.retain(|new| self.find(|known| known.id == new.id).is_none());
        self.packages.extend(packages);
    }
}

impl Index<PackageIndex> for Graph<'_> {
    type Output = Package;

    fn index(&self, index: PackageIndex) -> &Package {
        &self.packages[index.0]
    }
}

/// The dependency's name in the manifest.
pub fn key(dependency: &Dependency) -> &str {
    dependency.rename.as_deref().unwrap_or(&dependency.name)
}

pub fn uses_macros(package: &Package) -> bool {
    package.dependencies.iter().any(|dependency| dependency.name == MACROS_PACKAGE)
}

pub fn is_library(target: &Target) -> bool {
    !(target.is_bin() || target.is_example() || target.is_test() || target.is_bench() || target.is_custom_build())
}

pub fn library(package: &Package) -> Option<&Target> {
    package.targets.iter().find(|target| is_library(target))
}

pub fn has_build_script(package: &Package) -> bool {
    package.targets.iter().any(Target::is_custom_build)
}

fn metadata_command(request: &Request, manifest: Option<&Path>) -> Command {
    let mut command = request.cargo("metadata");
    command.args(["--format-version", "1"]);
    if let Some(manifest) = manifest {
        command.arg("--manifest-path").arg(manifest);
    }
    command
}

fn read(command: &mut Command) -> Result<Metadata> {
    MetadataCommand::parse(output(command)?).context("could not read cargo's metadata")
}
