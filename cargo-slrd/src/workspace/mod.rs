//! What cargo knows: which crates there are to check, and how each is configured.

mod build_script;
mod compiler;
mod documents;
mod features;
mod graph;
mod mentions;
mod platform;
mod probe;
mod request;
mod roots;
mod selection;
mod settings;
mod tree;
mod units;
pub mod wrapper;

pub use compiler::Compiler;
pub use request::{Request, TargetFlags};
pub use settings::{Denied, Settings};
pub use slrd_frontend::{CfgSet, CrateInput, Edition, Extern, Unit};

use anyhow::Result;
use documents::Documents;
use features::{Activation, Demand};
use graph::{Graph, PackageIndex};
use platform::Platform;
use roots::Roots;
use std::collections::BTreeSet;
use std::fmt;
use std::path::PathBuf;
use units::UnitBuilder;

pub struct Workspace {
    pub root: PathBuf,
    pub target_directory: PathBuf,
    /// The target triple.
    pub platform: String,
    /// The profile, if the flags name one.
    pub profile: Option<String>,
    /// The `baseline` setting.
    pub baseline: Option<PathBuf>,
    pub targets: Vec<Target>,
    /// The members' targets that the flags do not select.
    pub left_out: BTreeSet<TargetName>,
    /// Whether cargo could tell all that it was asked about the dependencies.
    pub has_all_dependencies: bool,
    pub warnings: Vec<String>,
    /// Runs nothing until it is asked for a build.
    pub compiler: Compiler,
}

/// A selected library, binary, example, test or benchmark.
pub struct Target {
    pub name: TargetName,
    pub package: cargo_metadata::Package,
    pub cargo: cargo_metadata::Target,
    pub features: BTreeSet<String>,
    pub settings: Settings,
    /// Whether it may hold a specification.
    pub annotated: bool,
    /// One for each way in which cargo would compile it: with `cfg(test)`, without, or both.
    pub units: Vec<Unit>,
}

/// Names a target wherever the workspace lies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TargetName {
    pub package: String,
    /// `lib`, or a kind and a name: `bin demo`.
    pub target: String,
}

/// Asks cargo and rustc about the workspace. Dependencies are resolved only if one of them may matter.
pub fn discover(request: &Request) -> Result<Workspace> {
    let mut graph = Graph::load(request)?;
    let documents = Documents::read(&graph.root)?;
    graph.uses_first_resolver = documents.uses_first_resolver(&graph);
    let platform = Platform::query(request, &documents)?;
    let selected = selection::packages(&graph, request)?;
    let settings =
        selected.iter().map(|&index| Settings::read(&graph, index, &request.settings)).collect::<Result<Vec<_>>>()?;
    let roots = Roots::new(&graph, &selected, &settings, request)?;

    let activation = activate(&mut graph, &platform, &roots, &documents, request)?;
    let scripts = if settings.iter().any(|settings| settings.run_build_scripts == Some(true)) {
        build_script::run(&graph, &roots, request)?
    } else {
        build_script::Cfgs::default()
    };

    let builder = UnitBuilder { graph: &graph, platform: &platform, activation: &activation, scripts: &scripts };
    let mut left_out = selection::all_targets(&graph);
    let mut targets = Vec::new();
    for (&index, settings) in selected.iter().zip(settings) {
        let package = &graph[index];
        for (cargo, modes) in selection::targets(package, request) {
            let name = TargetName::new(package, cargo);
            left_out.remove(&name);
            if !activation.enables(index, &cargo.required_features) {
                request.targets.allow_skipping(cargo)?;
                continue;
            }
            targets.push(Target {
                name,
                package: package.clone(),
                cargo: cargo.clone(),
                features: activation.features(index).clone(),
                settings: settings.clone(),
                annotated: activation.may_be_annotated(&graph, index),
                units: modes.into_iter().map(|mode| builder.unit(index, cargo, mode)).collect(),
            });
        }
    }
    request.targets.require_matches(&graph, &selected)?;
    let mut warnings = graph.warnings.clone();
    for &index in &selected {
        warnings.extend(Settings::dropped_denials(&graph, index, &request.settings)?);
    }
    let mut check = request.cargo_in_workspace("check");
    check.args(roots.cargo_flags(&graph)).args(request.targets.cargo_flags());
    check.args(request.target.iter().flat_map(|triple| ["--target", triple]));
    check.args(request.profile.iter().flat_map(|name| ["--profile", name]));
    Ok(Workspace {
        compiler: Compiler::new(&check, &graph.target_directory),
        root: graph.root.clone(),
        target_directory: graph.target_directory.clone(),
        platform: platform.triple.clone(),
        profile: request.profile.clone(),
        baseline: Settings::baseline_path(&graph)?,
        targets,
        left_out,
        has_all_dependencies: graph.warnings.is_empty(),
        warnings,
    })
}

/// Works out the features, and turns to cargo for as much as cannot be told without it.
fn activate(
    graph: &mut Graph,
    platform: &Platform,
    roots: &Roots,
    documents: &Documents,
    request: &Request,
) -> Result<Activation> {
    let (selected, is_redirected) = (&roots.selected, documents.may_redirect_dependencies());
    let with_dev = request.needs_dev_dependencies();
    let mut demand = Demand { platform, roots, with_dev, from_cargo: tree::Features::new() };
    let local = Activation::new(graph, &demand);
    if !request.locked
        && !local.misses_a_dependency(graph, selected)
        && !local.may_miss_a_feature(graph, selected, is_redirected)
    {
        return Ok(local);
    }
    graph.resolve(platform)?;
    let resolved = Activation::new(graph, &demand);
    // Under resolver 1 the packages of other platforms have a say too, and those were not fetched.
    if !graph.is_resolved() || !resolved.may_miss_a_feature(graph, selected, is_redirected) {
        return Ok(resolved);
    }
    match tree::features(graph, platform, roots, request) {
        Ok(features) => demand.from_cargo = features,
        Err(error) => graph.warnings.push(format!("cargo may turn on more features than are checked: {error}")),
    }
    Ok(Activation::new(graph, &demand))
}

impl TargetName {
    fn new(package: &cargo_metadata::Package, target: &cargo_metadata::Target) -> Self {
        let target = match target.kind.first() {
            Some(kind) if !graph::is_library(target) => format!("{kind} {}", target.name),
            _ => "lib".into(),
        };
        TargetName { package: package.name.to_string(), target }
    }
}

impl fmt::Display for TargetName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.target.as_str() {
            "lib" => f.write_str(&self.package),
            target => write!(f, "{} ({target})", self.package),
        }
    }
}
