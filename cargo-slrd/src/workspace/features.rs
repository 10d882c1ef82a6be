//! Which features and dependencies are on.
//!
//! `cargo metadata` unifies features over the whole workspace and needs every dependency downloaded, so this follows
//! the rules of `cargo check` for the selected packages instead.

use super::graph::{Graph, MACROS_PACKAGE, PackageIndex, library, uses_macros};
use super::{Platform, Request, Settings};
use anyhow::{Result, bail};
use cargo_metadata::{Dependency, DependencyKind, Package};
use std::collections::{BTreeMap, BTreeSet};

/// The selected packages, each with the features that are asked of it.
pub type Roots = BTreeMap<PackageIndex, Vec<String>>;

#[derive(Default)]
pub struct Activation {
    packages: BTreeMap<PackageIndex, Active>,
}

#[derive(Default)]
struct Active {
    /// In the syntax of a `[features]` table: `name`, `dep:name`, `name/feature`, `name?/feature`.
    wanted: BTreeSet<String>,
    features: BTreeSet<String>,
    edges: Vec<Edge>,
}

pub struct Edge {
    pub dependency: Dependency,
    pub to: Option<PackageIndex>,
}

/// The feature flags apply if any is given, and the package's settings otherwise.
pub fn requested(graph: &Graph, selected: &[PackageIndex], settings: &[Settings], request: &Request) -> Result<Roots> {
    let flags = &request.features;
    let names: Vec<_> =
        flags.features.iter().flat_map(|list| list.split([',', ' '])).filter(|n| !n.is_empty()).collect();
    if let Some(name) = names.iter().find(|name| selected.iter().all(|&index| own_name(&graph[index], name).is_none()))
    {
        bail!("none of the selected packages has the feature `{name}`");
    }
    let mut roots = Roots::new();
    for (&index, settings) in selected.iter().zip(settings) {
        let package = &graph[index];
        let mut wanted: Vec<_> = names.iter().filter_map(|name| own_name(package, name)).collect();
        let (mut all, mut no_default) = (flags.all_features, flags.no_default_features);
        if *flags == clap_cargo::Features::default() {
            (all, no_default) = (settings.all_features == Some(true), settings.no_default_features == Some(true));
            for name in settings.features.iter().flatten() {
                let is_known = || graph.members.iter().any(|&member| own_name(&graph[member], name).is_some());
                match own_name(package, name) {
                    None if !is_known() => bail!("the `features` setting names `{name}`, which no package here has"),
                    found => wanted.extend(found),
                }
            }
        }
        wanted.extend(package.features.keys().filter(|&name| all || !no_default && name == "default").cloned());
        roots.insert(index, wanted);
    }
    Ok(roots)
}

fn own_name(package: &Package, name: &str) -> Option<String> {
    match name.split_once('/') {
        None => package.features.contains_key(name).then(|| name.into()),
        Some((owner, _)) if package.dependencies.iter().any(|d| key(d) == owner.trim_end_matches('?')) => {
            Some(name.into())
        }
        Some((owner, feature)) => {
            (owner == *package.name && package.features.contains_key(feature)).then(|| feature.into())
        }
    }
}

impl Activation {
    pub fn new(graph: &mut Graph, platform: &Platform, roots: &Roots, with_dev: bool) -> Self {
        let mut activation = Activation::default();
        let mut pending: Vec<_> = roots.clone().into_iter().collect();
        while let Some((index, wanted)) = pending.pop() {
            let is_new = !activation.packages.contains_key(&index);
            let active = activation.packages.entry(index).or_default();
            if !active.want(&graph[index], wanted) && !is_new {
                continue;
            }
            let is_built = |dependency: &&Dependency| match dependency.kind {
                DependencyKind::Normal => true,
                DependencyKind::Development => with_dev && roots.contains_key(&index),
                _ => false,
            };
            let dependencies = graph[index].dependencies.iter().filter(is_built);
            let dependencies: Vec<_> = dependencies
                .filter(|d| d.name != MACROS_PACKAGE && platform.builds(d) && active.needs(d))
                .cloned()
                .collect();
            active.edges =
                dependencies.into_iter().map(|d| Edge { to: graph.locate(index, &d), dependency: d }).collect();
            for edge in &active.edges {
                // A procedural macro is built apart, so what it asks of its dependencies does not count.
                let linked = edge.to.filter(|&to| library(&graph[to]).is_some_and(|lib| !lib.is_proc_macro()));
                pending.extend(linked.map(|to| (to, active.asked_of(&edge.dependency))));
            }
        }
        activation
    }

    pub fn features(&self, index: PackageIndex) -> &BTreeSet<String> {
        &self.packages[&index].features
    }

    pub fn edges(&self, index: PackageIndex) -> &[Edge] {
        &self.packages[&index].edges
    }

    pub fn is_linked(&self, index: PackageIndex) -> bool {
        self.packages.contains_key(&index)
    }

    pub fn enables(&self, index: PackageIndex, required: &[String]) -> bool {
        required.iter().all(|name| match name.split_once('/') {
            None => self.features(index).contains(name),
            Some((owner, feature)) => {
                self.edges(index).iter().filter(|edge| key(&edge.dependency) == owner).any(|edge| {
                    // What cannot be told is checked rather than skipped.
                    edge.to.and_then(|to| self.packages.get(&to)).is_none_or(|active| active.features.contains(feature))
                })
            }
        })
    }

    /// Whether code that will be read names a dependency that only a full resolution can find.
    pub fn misses_a_dependency(&self, graph: &Graph, selected: &[PackageIndex]) -> bool {
        self.packages.iter().any(|(index, active)| {
            active.edges.iter().any(|edge| edge.to.is_none() && edge.dependency.path.is_none())
                && (uses_macros(&graph[*index]) || selected.contains(index) && self.may_be_annotated(graph, *index))
        })
    }

    /// The attributes can come from `slrd-macros`, through a dependency that exports them, or inside `cfg_attr(slrd, …)`.
    pub fn may_be_annotated(&self, graph: &Graph, index: PackageIndex) -> bool {
        uses_macros(&graph[index])
            || self.edges(index).iter().filter_map(|edge| edge.to).any(|to| uses_macros(&graph[to]))
            || super::mentions::slrd(&graph[index])
    }
}

impl Active {
    /// Adds the values and all that they imply, and says whether any was new.
    fn want(&mut self, package: &Package, mut values: Vec<String>) -> bool {
        let before = self.wanted.len();
        while let Some(value) = values.pop() {
            if !self.wanted.insert(value.clone()) {
                continue;
            }
            if let Some(implied) = package.features.get(&value) {
                values.extend(implied.iter().cloned());
                self.features.insert(value);
            } else if let Some((owner, _)) = value.split_once('/')
                && package.dependencies.iter().any(|dependency| dependency.optional && key(dependency) == owner)
            {
                values.extend([owner.into(), format!("dep:{owner}")]);
            }
        }
        self.wanted.len() > before
    }

    fn needs(&self, dependency: &Dependency) -> bool {
        !dependency.optional || self.wanted.contains(&format!("dep:{}", key(dependency)))
    }

    fn asked_of(&self, dependency: &Dependency) -> Vec<String> {
        let through_features = self.wanted.iter().filter_map(|value| {
            let (owner, feature) = value.split_once('/')?;
            (owner.trim_end_matches('?') == key(dependency)).then(|| feature.to_owned())
        });
        let default = dependency.uses_default_features.then(|| "default".to_owned());
        dependency.features.iter().cloned().chain(default).chain(through_features).collect()
    }
}

/// The dependency's name in the manifest.
fn key(dependency: &Dependency) -> &str {
    dependency.rename.as_deref().unwrap_or(&dependency.name)
}
