//! Cargo's rules for which packages and targets the flags select.

use super::graph::{Graph, PackageIndex, is_library};
use super::{Request, TargetFlags, TargetName};
use anyhow::{Result, bail};
use cargo_metadata::{Package, Target};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Build,
    Test,
}

pub fn packages(graph: &Graph, request: &Request) -> Result<Vec<PackageIndex>> {
    let flags = &request.packages;
    let whole = flags.workspace || flags.all;
    if !whole && !flags.exclude.is_empty() {
        bail!("`--exclude` can only be used together with `--workspace`");
    }
    if let Some(spec) = flags.package.iter().find(|spec| !graph.members.iter().any(|&m| is_named(&graph[m], spec))) {
        let members: Vec<_> = graph.members.iter().map(|&member| graph[member].name.as_str()).collect();
        bail!("no package `{spec}` in this workspace, whose members are: {}", members.join(", "));
    }
    let is_among = |member: PackageIndex, specs: &[String]| specs.iter().any(|spec| is_named(&graph[member], spec));
    let members = graph.members.iter().copied();
    Ok(if whole {
        members.filter(|&member| !is_among(member, &flags.exclude)).collect()
    } else if flags.package.is_empty() {
        graph.default_members.clone()
    } else {
        members.filter(|&member| is_among(member, &flags.package)).collect()
    })
}

pub fn targets<'a>(package: &'a Package, request: &Request) -> Vec<(&'a Target, Vec<Mode>)> {
    let flags = &request.targets;
    let by_default = *flags == TargetFlags::default();
    let modes = |target: &Target| {
        let (build, test) = if target.is_test() {
            (false, flags.tests || flags.all_targets || flags.names(target))
        } else if target.is_bench() {
            (false, flags.all_targets)
        } else if target.is_example() {
            (flags.examples || flags.all_targets || flags.names(target), false)
        } else {
            let asked = if is_library(target) { flags.lib } else { flags.bins || flags.names(target) };
            (asked || by_default || flags.all_targets, target.test && (flags.tests || flags.all_targets))
        };
        let (build, test) = if request.checks_all_as_tests() { (false, build || test) } else { (build, test) };
        build.then_some(Mode::Build).into_iter().chain(test.then_some(Mode::Test)).collect::<Vec<_>>()
    };
    let targets = package.targets.iter().filter(|target| !target.is_custom_build());
    targets.map(|target| (target, modes(target))).filter(|(_, modes)| !modes.is_empty()).collect()
}

pub fn all_targets(graph: &Graph) -> BTreeSet<TargetName> {
    let packages = graph.members.iter().map(|&member| &graph[member]);
    packages.flat_map(|package| package.targets.iter().map(|target| TargetName::new(package, target))).collect()
}

/// A spec is a name, which may hold `*` and `?`; a name with `@version`; or a whole package id.
fn is_named(package: &Package, spec: &str) -> bool {
    let (name, version) = spec.split_once('@').unwrap_or((spec, ""));
    let has_version = version.is_empty() || format!("{}.", package.version).starts_with(&format!("{version}."));
    package.id.repr == spec || has_version && glob::Pattern::new(name).is_ok_and(|name| name.matches(&package.name))
}
