//! Builds the [`Unit`] of a target: its own crate, and those of its dependencies.

use super::graph::{Graph, MACROS_PACKAGE, PackageIndex, has_build_script, is_library, library, uses_macros};
use super::selection::Mode;
use super::{Activation, CfgSet, CrateInput, Edition, Extern, Platform, Unit, build_script, mentions};
use cargo_metadata::{DependencyKind, Target};
use std::collections::{BTreeMap, BTreeSet};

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
    libraries: Vec<CrateInput>,
    /// `None` while the library's own dependencies are being added, so that a cycle ends.
    added: BTreeMap<PackageIndex, Option<Extern>>,
}

impl UnitBuilder<'_> {
    pub fn unit(&self, index: PackageIndex, target: &Target, mode: Mode) -> Unit {
        let mut crates = Crates { must_unwind: mode == Mode::Test || target.is_proc_macro(), ..Crates::default() };
        let input = self.input(&mut crates, index, target, mode, true);
        crates.inputs.push(input);
        Unit { crates: crates.inputs, libraries: crates.libraries, pointer_bits: self.platform.pointer_bits() }
    }

    fn input(
        &self,
        crates: &mut Crates,
        index: PackageIndex,
        target: &Target,
        mode: Mode,
        is_whole: bool,
    ) -> CrateInput {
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
            let found = edge.to.map(|to| (to, uses_macros(&self.graph[to])));
            let found = found.filter(|&(_, is_annotated)| is_whole || !is_annotated);
            let added = found.and_then(|(to, is_annotated)| self.add_library(crates, to, is_annotated));
            externs.insert(identifier(name), added.unwrap_or_else(|| Extern::Unread(dependency.name.clone())));
        }
        if let Some(own) = library(package).filter(|_| !is_library(target)) {
            let added = self.add_library(crates, index, true);
            externs.insert(identifier(&own.name), added.unwrap_or(Extern::Unread(package.name.to_string())));
        }
        let folder = package.manifest_path.parent().map(|folder| ("CARGO_MANIFEST_DIR".into(), folder.to_string()));
        let from_script = self.scripts.get(&package.id).into_iter().flat_map(|script| script.environment.clone());
        CrateInput {
            name: identifier(&target.name),
            root: target.src_path.clone().into(),
            edition: edition(target),
            cfg: self.cfg(index, target, mode, crates.must_unwind),
            environment: folder.into_iter().chain(from_script).collect(),
            externs: externs.into_iter().collect(),
        }
    }

    fn add_library(&self, crates: &mut Crates, index: PackageIndex, is_whole: bool) -> Option<Extern> {
        if let Some(known) = crates.added.get(&index) {
            return known.clone();
        }
        let library = library(&self.graph[index]).filter(|l| !l.is_proc_macro() && self.activation.is_linked(index))?;
        crates.added.insert(index, None);
        let input = self.input(crates, index, library, Mode::Build, is_whole);
        let (added, list) = match is_whole {
            true => (Extern::Read(crates.inputs.len()), &mut crates.inputs),
            false => (Extern::Library(crates.libraries.len()), &mut crates.libraries),
        };
        list.push(input);
        crates.added.insert(index, Some(added.clone()));
        Some(added)
    }

    fn cfg(&self, index: PackageIndex, target: &Target, mode: Mode, must_unwind: bool) -> CfgSet {
        let package = &self.graph[index];
        let features = self.activation.features(index).iter().map(|name| ("feature".into(), Some(name.clone())));
        let switches = [("test", mode == Mode::Test), ("proc_macro", target.is_proc_macro())];
        let switches = switches.into_iter().filter(|&(_, on)| on).map(|(name, _)| (name.into(), None));
        let from_script = self.scripts.get(&package.id).map(|script| &script.options);
        let set = self
            .platform
            .options(must_unwind)
            .chain(features)
            .chain(switches)
            .chain(from_script.into_iter().flatten().cloned());
        let open = has_build_script(package) && from_script.is_none();
        let spelled_by_script = if open { mentions::options(package) } else { BTreeSet::new() };
        CfgSet { set: set.collect(), open, spelled_by_script }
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
