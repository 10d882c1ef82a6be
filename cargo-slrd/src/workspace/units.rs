//! Builds the [`Unit`] of a target: its own crate, after those of its dependencies that use the attributes.

use super::graph::{Graph, MACROS_PACKAGE, PackageIndex, has_build_script, is_library, library, uses_macros};
use super::selection::Mode;
use super::{Activation, CfgSet, CrateInput, Edition, Extern, Platform, Unit, build_script};
use cargo_metadata::{DependencyKind, Target};
use std::collections::BTreeMap;

pub struct UnitBuilder<'a> {
    pub graph: &'a Graph<'a>,
    pub platform: &'a Platform,
    pub activation: &'a Activation,
    pub scripts: &'a build_script::Cfgs,
}

#[derive(Default)]
struct Crates {
    /// Whether they make up a test or a procedural macro, which unwinds whatever the profile says.
    must_unwind: bool,
    inputs: Vec<CrateInput>,
    /// `None` while the library's own dependencies are being added, so that a cycle ends.
    libraries: BTreeMap<PackageIndex, Option<usize>>,
}

impl UnitBuilder<'_> {
    pub fn unit(&self, index: PackageIndex, target: &Target, mode: Mode) -> Unit {
        let mut crates = Crates { must_unwind: mode == Mode::Test || target.is_proc_macro(), ..Crates::default() };
        self.add(&mut crates, index, target, mode);
        Unit { crates: crates.inputs, pointer_bits: self.platform.pointer_bits() }
    }

    fn add(&self, crates: &mut Crates, index: PackageIndex, target: &Target, mode: Mode) -> usize {
        let package = &self.graph[index];
        let mut externs = BTreeMap::new();
        // The attributes count however they are declared: optional, for one platform, or not at all under `cfg_attr`.
        externs.insert(identifier(MACROS_PACKAGE), Extern::Attributes);
        let renames = package.dependencies.iter().filter(|d| d.name == MACROS_PACKAGE).flat_map(|d| &d.rename);
        externs.extend(renames.map(|name| (identifier(name), Extern::Attributes)));

        let with_dev = mode == Mode::Test || target.is_example();
        for edge in self.activation.edges(index) {
            let dependency = &edge.dependency;
            if dependency.kind == DependencyKind::Development && !with_dev {
                continue;
            }
            let library_name = edge.to.and_then(|to| library(&self.graph[to])).map(|library| &library.name);
            let name = dependency.rename.as_ref().or(library_name).unwrap_or(&dependency.name);
            let read = edge.to.filter(|&to| uses_macros(&self.graph[to])).and_then(|to| self.add_library(crates, to));
            externs
                .insert(identifier(name), read.map_or_else(|| Extern::Unread(dependency.name.clone()), Extern::Read));
        }
        if let Some(own) = library(package).filter(|_| !is_library(target)) {
            let read = self.add_library(crates, index);
            externs.insert(identifier(&own.name), read.map_or(Extern::Unread(package.name.to_string()), Extern::Read));
        }
        crates.inputs.push(CrateInput {
            name: identifier(&target.name),
            root: target.src_path.clone().into(),
            edition: edition(target),
            cfg: self.cfg(index, target, mode, crates.must_unwind),
            externs: externs.into_iter().collect(),
        });
        crates.inputs.len() - 1
    }

    fn add_library(&self, crates: &mut Crates, index: PackageIndex) -> Option<usize> {
        if let Some(&known) = crates.libraries.get(&index) {
            return known;
        }
        let library = library(&self.graph[index]).filter(|l| !l.is_proc_macro() && self.activation.is_linked(index))?;
        crates.libraries.insert(index, None);
        let position = self.add(crates, index, library, Mode::Build);
        crates.libraries.insert(index, Some(position));
        Some(position)
    }

    fn cfg(&self, index: PackageIndex, target: &Target, mode: Mode, must_unwind: bool) -> CfgSet {
        let package = &self.graph[index];
        let features = self.activation.features(index).iter().map(|name| ("feature".into(), Some(name.clone())));
        let switches = [("test", mode == Mode::Test), ("proc_macro", target.is_proc_macro())];
        let switches = switches.into_iter().filter(|&(_, on)| on).map(|(name, _)| (name.into(), None));
        let from_script = self.scripts.get(&package.id);
        let set = self
            .platform
            .options(must_unwind)
            .chain(features)
            .chain(switches)
            .chain(from_script.into_iter().flatten().cloned());
        CfgSet { set: set.collect(), open: has_build_script(package) && from_script.is_none() }
    }
}

fn identifier(name: &str) -> String {
    name.replace('-', "_")
}

fn edition(target: &Target) -> Edition {
    match target.edition {
        cargo_metadata::Edition::E2015 => Edition::E2015,
        cargo_metadata::Edition::E2018 => Edition::E2018,
        cargo_metadata::Edition::E2021 => Edition::E2021,
        _ => Edition::E2024,
    }
}
