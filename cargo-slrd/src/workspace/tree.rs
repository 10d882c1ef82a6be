//! The features as cargo's own resolver turns them on, from `cargo tree`.

use super::graph::{Graph, PackageIndex};
use super::request::output;
use super::{Platform, Request, Roots};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};

pub type Features = BTreeMap<PackageIndex, BTreeSet<String>>;

/// Has an entry for each package that is linked into a selected one.
pub fn features(graph: &Graph, platform: &Platform, roots: &Roots, request: &Request) -> Result<Features> {
    let edges = if request.needs_dev_dependencies() { "normal,dev,no-proc-macro" } else { "normal,no-proc-macro" };
    let mut command = request.cargo_in_workspace("tree");
    command.args(graph.is_offline.then_some("--offline").filter(|_| !request.offline));
    command.args(["--prefix", "none", "--format", "{f}|{p}", "--edges", edges, "--target", &platform.triple]);
    let printed = output(command.args(roots.cargo_flags(graph)))?;
    let mut features = Features::new();
    for (list, package) in printed.lines().filter_map(|line| line.split_once('|')) {
        let names = list.split(',').filter(|name| !name.is_empty()).map(str::to_owned);
        if let Some(index) = graph.displayed_as(package) {
            features.entry(index).or_default().extend(names);
        }
    }
    Ok(features)
}
