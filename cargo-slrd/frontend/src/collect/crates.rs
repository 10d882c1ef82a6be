//! The crates of a unit, and the order in which they are read.
//!
//! They are numbered so: those that are read whole, the models, then the libraries.

use super::{Collector, Deferred};
use crate::names::{Crate, Def, Demands, Libraries, Names, Namespace};
use crate::source::{Cfg, Expander};
use crate::syntax::Syntax;
use crate::{CfgSet, Edition, Extern, Unit};
use rustc_hash::FxHashMap;
use slrd_program::{Origin, Program, SourceMap};
use std::collections::VecDeque;

/// Of the libraries, only what `demands` asks for is read.
pub fn collect(unit: &Unit, demands: &Demands, sources: &mut SourceMap) -> (Program, Names, Syntax) {
    let no_options = CfgSet::default();
    let of_models = unit.crates.last().map_or(&no_options, |target| &target.cfg);
    let inputs: Vec<_> = unit.crates.iter().map(Some).chain([None]).chain(unit.libraries.iter().map(Some)).collect();
    let mut collector = Collector {
        sources,
        cfgs: inputs.iter().map(|input| Cfg::new(input.map_or(of_models, |input| &input.cfg))).collect(),
        inputs,
        program: Program { pointer_bits: unit.pointer_bits, panics_abort: unit.panics_abort(), ..Program::default() },
        names: Names::default(),
        syntax: Syntax::default(),
        expander: Expander::default(),
        macros: Vec::new(),
        unresolved_calls: Vec::new(),
        deferred: VecDeque::new(),
        open_files: Vec::new(),
        inherited: Vec::new(),
    };
    collector.add_crates(unit, demands);
    let models = collector.names.models;
    collector.read_crate(models);
    for index in (0..unit.libraries.len()).filter(|&index| demands.depth(index).is_some()) {
        // What cannot be read of a library stays unknown code, and is no fault of the user's.
        let problems = collector.program.problems.len();
        collector.read_crate(models + 1 + index);
        collector.program.problems.truncate(problems);
        collector.expander = Expander::default();
    }
    (0..models).for_each(|index| collector.read_crate(index));
    collector.program.reads_debug_cfg = collector.cfgs.iter().any(Cfg::reads_debug);
    (collector.program, collector.names, collector.syntax)
}

impl Collector<'_> {
    fn add_crates(&mut self, unit: &Unit, demands: &Demands) {
        let models = unit.crates.len();
        self.names.models = models;
        self.names.libraries = Libraries::new(unit.libraries.iter().map(|input| input.name.clone()), demands.clone());
        for (index, input) in self.inputs.clone().into_iter().enumerate() {
            let origin = match models.saturating_sub(index) {
                0 => Origin::Model,
                1 => Origin::Local,
                _ => Origin::Dependency,
            };
            let name = input.map_or("std".into(), |input| input.name.clone());
            let path = if origin == Origin::Dependency { format!("{name}::") } else { String::new() };
            let root = self.add_module(index, None, origin, path);
            self.names.crates.push(Crate {
                root,
                edition: input.map_or(Edition::E2024, |input| input.edition),
                origin,
                depth: index.checked_sub(models + 1).and_then(|library| demands.depth(library)),
                name,
                externs: FxHashMap::default(),
                macro_sources: Vec::new(),
            });
        }
    }

    fn externs(&self, index: usize) -> FxHashMap<String, Def> {
        let names = &self.names;
        let std = Def::Module(names.crates[names.models].root);
        let mut externs: FxHashMap<_, _> =
            ["std", "core", "alloc"].map(|name| (name.to_owned(), std.clone())).into_iter().collect();
        let unread = |package: &str| {
            let model = (package == "allocator_api2").then(|| names.member(&std, package, Namespace::Type));
            model.flatten().unwrap_or_else(|| Def::Unread(package.into()))
        };
        for (name, target) in self.inputs[index].map_or(&[][..], |input| &input.externs) {
            let def = match target {
                Extern::Attributes => Def::Attributes,
                Extern::Read(index) => Def::Module(names.crates[*index].root),
                Extern::Library(index) => match &names.crates[names.models + 1 + index] {
                    Crate { depth: Some(_), root, .. } => Def::Module(*root),
                    library => unread(&library.name),
                },
                Extern::Unread(package) => unread(&package.replace('-', "_")),
            };
            externs.insert(name.replace('-', "_"), def);
        }
        externs
    }

    fn read_crate(&mut self, index: usize) {
        self.names.crates[index].externs = self.externs(index);
        let earlier_files = self.sources.ids().len();
        self.root_module(index, self.inputs[index].map(|input| &input.root));
        loop {
            self.expand_unresolved_calls();
            let Some((site, work)) = self.deferred.pop_front() else { break };
            match work {
                Deferred::ModuleAttributes(id, attributes) => self.module_attributes(&site, id, &attributes),
                Deferred::PlainAttributes(attributes) => self.refuse_specifications(&site, &attributes, &[]),
                Deferred::Adt(id, item) => self.complete_adt(&site, id, *item),
                Deferred::Alias(index) => self.complete_alias(&site, index),
                Deferred::Trait(id, item) => self.trait_items(&site, id, *item),
                Deferred::Code(item) => self.code_item(&site, *item),
            }
        }
        let Some(input) = self.inputs[index] else { return };
        let files = || self.sources.ids().skip(earlier_files);
        self.syntax.editions.extend(files().map(|file| (file, input.edition)));
        self.syntax.library_files.extend(files().filter(|_| index > self.names.models));
    }
}
