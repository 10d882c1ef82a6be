//! Which features and dependencies are on.
//!
//! Cargo answers that only with a lock file and every dependency downloaded, so its rules are followed here, and the
//! tests compare the two. Where cargo was asked after all, its answer stands.

use super::graph::{Graph, MACROS_PACKAGE, PackageIndex, key, library, uses_macros};
use super::{Platform, Roots, tree};
use cargo_metadata::{Dependency, DependencyKind, Package, Target};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Activation {
    packages: BTreeMap<PackageIndex, Active>,
}

#[derive(Default)]
struct Active {
    /// In the syntax of a `[features]` table: `name`, `dep:name`, `name/feature`, `name?/feature`.
    wanted: BTreeSet<String>,
    features: BTreeSet<String>,
    /// The dependencies that its code can name.
    edges: Vec<Edge>,
    /// Whether it has a say in the features of a package that was not found.
    has_unknown_dependency: bool,
}

pub struct Edge {
    pub dependency: Dependency,
    pub to: Option<PackageIndex>,
}

/// The machine that a package is built for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Target,
    Host,
}

/// What the activation starts from.
pub struct Demand<'a> {
    pub platform: &'a Platform,
    pub roots: &'a Roots,
    pub with_dev: bool,
    pub from_cargo: tree::Features,
}

impl Activation {
    pub fn new(graph: &mut Graph, demand: &Demand) -> Self {
        let Demand { platform, roots, with_dev, from_cargo } = demand;
        // Resolver 1 unifies over every platform and every kind of dependency, whether it is built or not.
        let unifies_all = graph.uses_first_resolver;
        let is_macro = |graph: &Graph, index| library(&graph[index]).is_some_and(Target::is_proc_macro);
        // Otherwise, what is built for the host is built apart, and matters only to a selected procedural macro.
        let macros: Vec<_> =
            roots.selected.iter().copied().filter(|&root| !unifies_all && is_macro(graph, root)).collect();
        let follows_host = unifies_all || !macros.is_empty();

        let mut sides = BTreeMap::<_, Active>::new();
        let starts =
            roots.wanted.keys().map(|&root| (Side::Target, root)).chain(macros.iter().map(|&root| (Side::Host, root)));
        let mut pending: Vec<_> = starts.map(|(side, root)| (side, root, roots.wanted[&root].clone())).collect();
        while let Some((side, index, mut wanted)) = pending.pop() {
            let is_new = !sides.contains_key(&(side, index));
            let active = sides.entry((side, index)).or_default();
            wanted.extend(from_cargo.get(&index).into_iter().flatten().cloned());
            let is_for_platform = |dependency: &Dependency| unifies_all || platform.builds(dependency);
            if !active.want(&graph[index], wanted, is_for_platform) && !is_new {
                continue;
            }
            let is_root = roots.wanted.contains_key(&index);
            let has_a_say = |dependency: &Dependency| match dependency.kind {
                DependencyKind::Normal => true,
                DependencyKind::Development => is_root && (*with_dev || unifies_all),
                _ => follows_host,
            };
            let dependencies = graph[index].dependencies.iter().filter(|d| d.name != MACROS_PACKAGE);
            let dependencies: Vec<_> =
                dependencies.filter(|d| is_for_platform(d) && has_a_say(d) && active.needs(d)).cloned().collect();
            active.edges =
                dependencies.into_iter().map(|d| Edge { to: graph.locate(index, &d), dependency: d }).collect();
            for Edge { dependency, to } in &active.edges {
                let Some(to) = to.filter(|&to| library(&graph[to]).is_some()) else { continue };
                let is_for_host = dependency.kind == DependencyKind::Build || is_macro(graph, to);
                if follows_host || !is_for_host {
                    let side = if is_for_host && !unifies_all { Side::Host } else { side };
                    pending.push((side, to, active.asked_of(dependency)));
                }
            }
            active.has_unknown_dependency = active.edges.iter().any(Edge::needs_resolving);
            active.edges.retain(|Edge { dependency, .. }| {
                let is_dev = dependency.kind == DependencyKind::Development;
                platform.builds(dependency) && (dependency.kind == DependencyKind::Normal || is_dev && *with_dev)
            });
        }
        let mut activation = Activation::default();
        for ((side, index), active) in sides {
            if side == Side::Target || macros.contains(&index) || !activation.is_linked(index) {
                activation.packages.insert(index, active);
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
        self.read(graph, selected).any(|index| self.edges(index).iter().any(Edge::needs_resolving))
    }

    /// Whether a dependency that was not found could turn on a feature of code that will be read. It can reach a
    /// local package only if `is_redirected`.
    pub fn may_miss_a_feature(&self, graph: &Graph, selected: &[PackageIndex], is_redirected: bool) -> bool {
        let mut reachable = self.read(graph, selected).filter(|&index| is_redirected || graph[index].source.is_some());
        self.packages.values().any(|active| active.has_unknown_dependency)
            && reachable.any(|index| self.features(index).len() < graph[index].features.len())
    }

    fn read(&self, graph: &Graph, selected: &[PackageIndex]) -> impl Iterator<Item = PackageIndex> {
        let is_read = move |&index: &PackageIndex| {
            uses_macros(&graph[index]) || selected.contains(&index) && self.may_be_annotated(graph, index)
        };
        self.packages.keys().copied().filter(is_read)
    }

    /// The attributes can come from `slrd-macros`, through a dependency that exports them, or inside `cfg_attr(slrd, …)`.
    pub fn may_be_annotated(&self, graph: &Graph, index: PackageIndex) -> bool {
        uses_macros(&graph[index])
            || self.edges(index).iter().filter_map(|edge| edge.to).any(|to| uses_macros(&graph[to]))
            || super::mentions::slrd(&graph[index])
    }
}

impl Edge {
    fn needs_resolving(&self) -> bool {
        self.to.is_none() && self.dependency.path.is_none()
    }
}

impl Active {
    /// Adds the values and all that they imply, and says whether any was new.
    fn want(
        &mut self,
        package: &Package,
        mut values: Vec<String>,
        is_for_platform: impl Fn(&Dependency) -> bool,
    ) -> bool {
        let before = self.wanted.len();
        while let Some(value) = values.pop() {
            if !self.wanted.insert(value.clone()) {
                continue;
            }
            if let Some(implied) = package.features.get(&value) {
                values.extend(implied.iter().cloned());
                self.features.insert(value);
            } else if let Some((owner, _)) = value.split_once('/')
                && package.dependencies.iter().any(|d| d.optional && key(d) == owner && is_for_platform(d))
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
