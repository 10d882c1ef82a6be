//! Walks the module trees, expands macros, and enters every item in the program and in its scope.
//!
//! A crate takes two passes. The first defines what paths lead through: modules, imports, macros and types. The
//! second can then tell what an attribute or a macro's path means, and takes the items that hold code.

mod attributes;
mod bodies;
mod builtin_macros;
mod derive;
mod functions;
mod macros;
mod modules;
mod types;

use super::names::{Crate, Def, Names, Namespace, ScopeId, SimplePath, SpecAttribute, text};
use super::syntax::Syntax;
use crate::source::{Cfg, Expander, MacroRules, SourceError, extent};
use crate::{CfgSet, Edition, Extern, Unit};
use macros::TextualMacros;
use modules::Directory;
use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use rustc_hash::FxHashMap;
use slrd_program::{AdtId, Module, ModuleId, Origin, Problem, Program, TraitId, UnreadItem, Visibility};
use slrd_program::{SourceMap, Span};
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;

pub fn collect(unit: &Unit, sources: &mut SourceMap) -> (Program, Names, Syntax) {
    let no_options = CfgSet::default();
    let of_models = unit.crates.last().map_or(&no_options, |target| &target.cfg);
    let options = unit.crates.iter().map(|input| &input.cfg).chain([of_models]);
    let mut collector = Collector {
        sources,
        cfgs: options.map(Cfg::new).collect(),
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
    collector.add_crates(unit);
    collector.read_crate(unit.crates.len(), None);
    for (index, input) in unit.crates.iter().enumerate() {
        collector.read_crate(index, Some(&input.root));
    }
    collector.program.reads_debug_cfg = collector.cfgs.iter().any(Cfg::reads_debug);
    (collector.program, collector.names, collector.syntax)
}

struct Collector<'a> {
    sources: &'a mut SourceMap,
    /// By crate.
    cfgs: Vec<Cfg<'a>>,
    program: Program,
    names: Names,
    syntax: Syntax,
    expander: Expander,
    macros: Vec<Result<MacroRules, SourceError>>,
    /// Item macros whose path may yet resolve.
    unresolved_calls: Vec<(Site, syn::Macro)>,
    deferred: VecDeque<(Site, Deferred)>,
    /// The files whose modules are being read, outermost first.
    open_files: Vec<PathBuf>,
    /// By module.
    inherited: Vec<Inherited>,
}

/// Where an item stands.
#[derive(Clone)]
struct Site {
    scope: ScopeId,
    macros: TextualMacros,
    directory: Rc<Directory>,
    /// How many expansions are around it.
    depth: usize,
}

/// What the attributes of a module or an `impl` mean for the functions inside.
#[derive(Clone, Default)]
struct Inherited {
    verify: bool,
    obstacle: Option<Problem>,
}

/// The work of the second pass.
enum Deferred {
    ModuleAttributes(ModuleId, Vec<syn::Attribute>),
    Adt(AdtId, Box<syn::DeriveInput>),
    Alias(usize),
    Trait(TraitId, Box<syn::ItemTrait>),
    Code(Box<syn::Item>),
}

impl Collector<'_> {
    fn add_crates(&mut self, unit: &Unit) {
        self.names.models = unit.crates.len();
        for index in 0..=unit.crates.len() {
            let origin = match unit.crates.len() - index {
                0 => Origin::Model,
                1 => Origin::Local,
                _ => Origin::Dependency,
            };
            let path =
                if origin == Origin::Dependency { format!("{}::", unit.crates[index].name) } else { String::new() };
            let root = self.add_module(index, None, origin, path);
            let edition = unit.crates.get(index).map_or(Edition::E2024, |input| input.edition);
            self.names.crates.push(Crate {
                root,
                edition,
                origin,
                externs: FxHashMap::default(),
                macro_sources: Vec::new(),
            });
        }
        let std = Def::Module(self.names.crates[self.names.models].root);
        for index in 0..=unit.crates.len() {
            let mut externs: FxHashMap<_, _> =
                ["std", "core", "alloc"].map(|name| (name.to_owned(), std.clone())).into_iter().collect();
            for (name, target) in unit.crates.get(index).map_or(&[][..], |input| &input.externs) {
                let def = match target {
                    Extern::Attributes => Def::Attributes,
                    Extern::Read(index) => Def::Module(self.names.crates[*index].root),
                    Extern::Library(index) => Def::Unread(unit.libraries[*index].name.as_str().into()),
                    Extern::Unread(package) => Def::Unread(package.replace('-', "_").into()),
                };
                externs.insert(name.replace('-', "_"), def);
            }
            self.names.crates[index].externs = externs;
        }
    }

    fn read_crate(&mut self, index: usize, root_file: Option<&PathBuf>) {
        let models = Def::Module(self.names.crates[self.names.models].root);
        if let Some(model) = self.names.member(&models, "allocator_api2", Namespace::Type) {
            let externs = self.names.crates[index].externs.values_mut();
            externs.filter(|def| **def == Def::Unread("allocator_api2".into())).for_each(|def| *def = model.clone());
        }
        self.root_module(index, root_file);
        loop {
            self.expand_unresolved_calls();
            let Some((site, work)) = self.deferred.pop_front() else { break };
            match work {
                Deferred::ModuleAttributes(id, attributes) => self.module_attributes(&site, id, &attributes),
                Deferred::Adt(id, item) => self.complete_adt(&site, id, *item),
                Deferred::Alias(index) => self.complete_alias(&site, index),
                Deferred::Trait(id, item) => self.trait_items(&site, id, *item),
                Deferred::Code(item) => self.code_item(&site, *item),
            }
        }
    }

    fn add_module(&mut self, krate: usize, parent: Option<ModuleId>, origin: Origin, path: String) -> ScopeId {
        self.program.modules.push(Module { parent, path: path.clone(), origin });
        self.inherited.push(Inherited::default());
        self.names.add_module(krate, parent, path)
    }

    /// The first pass over an item.
    fn item(&mut self, site: &mut Site, mut item: syn::Item) {
        if let Some(attributes) = attributes::of_item(&mut item) {
            match self.configure(site, attributes) {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => return self.undecided(site, &item, error),
            }
        }
        match item {
            syn::Item::Mod(item) => self.module(site, item),
            syn::Item::Use(item) => {
                let path = SimplePath { is_global: item.leading_colon.is_some(), segments: Vec::new() };
                self.use_tree(site, &item.tree, path, self.visibility(site, &item.vis));
            }
            syn::Item::ExternCrate(item) => self.extern_crate(site, &item),
            syn::Item::Macro(item) => self.item_macro(site, item),
            syn::Item::Struct(item) => self.adt(site, item.into()),
            syn::Item::Enum(item) => self.adt(site, item.into()),
            syn::Item::Union(item) => self.adt(site, item.into()),
            syn::Item::Type(item) => self.alias(site, item),
            syn::Item::Trait(item) => self.declare_trait(site, item),
            item => self.deferred.push_back((site.clone(), Deferred::Code(Box::new(item)))),
        }
    }

    fn use_tree(&mut self, site: &Site, tree: &syn::UseTree, mut path: SimplePath, visibility: Visibility) {
        let (last, name) = match tree {
            syn::UseTree::Path(tree) => {
                path.segments.push(tree.ident.clone());
                return self.use_tree(site, &tree.tree, path, visibility);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.use_tree(site, tree, path.clone(), visibility));
            }
            syn::UseTree::Glob(_) => return self.names.import(site.scope, None, path, visibility),
            syn::UseTree::Name(tree) if tree.ident == "self" => {
                (&tree.ident, text(path.segments.last().unwrap_or(&tree.ident)))
            }
            syn::UseTree::Name(tree) => (&tree.ident, text(&tree.ident)),
            syn::UseTree::Rename(tree) => (&tree.ident, text(&tree.rename)),
        };
        if let Some(index) = site.macros.find(&text(last)).filter(|_| path.segments.is_empty()) {
            self.names.define(site.scope, name.clone(), Namespace::Macro, Def::Macro(index), visibility);
        }
        path.segments.push(last.clone());
        self.names.import(site.scope, Some(name), path, visibility);
    }

    fn extern_crate(&mut self, site: &Site, item: &syn::ItemExternCrate) {
        let visibility = self.visibility(site, &item.vis);
        let index = self.names[site.scope].krate;
        let krate = &mut self.names.crates[index];
        let def = match text(&item.ident).as_str() {
            "self" => Def::Module(krate.root),
            name => krate.externs.get(name).cloned().unwrap_or_else(|| Def::Unread(name.into())),
        };
        let name = text(item.rename.as_ref().map_or(&item.ident, |(_, name)| name));
        if attributes::has(&item.attrs, "macro_use") {
            krate.macro_sources.push(def.clone());
        }
        if site.scope == krate.root {
            krate.externs.insert(name.clone(), def.clone());
        }
        self.names.define(site.scope, name, Namespace::Type, def, visibility);
    }

    fn visibility(&self, site: &Site, written: &syn::Visibility) -> Visibility {
        let own = self.names[site.scope].module;
        let syn::Visibility::Restricted(restricted) = written else {
            return if matches!(written, syn::Visibility::Public(_)) {
                Visibility::Public
            } else {
                Visibility::Within(own)
            };
        };
        match self.names.resolve(site.scope, &restricted.path, Namespace::Type) {
            Some(Def::Module(scope)) => Visibility::Within(self.names[scope].module),
            _ => Visibility::Within(self.names[self.names.crate_of(site.scope).root].module),
        }
    }

    /// Applies `cfg` and `cfg_attr`, and tells whether what has these attributes is compiled.
    fn configure(&self, site: &Site, attributes: &mut Vec<syn::Attribute>) -> Result<bool, SourceError> {
        let is_compiled = attributes.is_empty() || self.cfgs[self.names[site.scope].krate].configure(attributes)?;
        Ok(is_compiled && !attributes::has(attributes, "test") && !attributes::has(attributes, "bench"))
    }

    fn undecided(&mut self, site: &Site, item: &impl ToTokens, error: SourceError) {
        self.unread(site, "item under `cfg`".into(), item.to_token_stream(), error.into());
    }

    /// Records code that is left out.
    fn unread(&mut self, site: &Site, name: String, tokens: TokenStream, problem: Problem) {
        let mut names = Vec::new();
        gather_names(tokens, &mut names);
        let module = self.names[site.scope].module;
        let annotated = self.inherited(module).verify || names.iter().any(|name| SpecAttribute::named(name).is_some());
        self.syntax.unread_names.extend(names);
        if self.program[module].origin != Origin::Dependency {
            let name = format!("{}{name}", self.names[site.scope].path);
            self.program.unread.push(UnreadItem { module, name, annotated, problem });
        }
    }

    fn unread_syntax(&mut self, site: &Site, item: &impl ToTokens) {
        let problem = Problem::new(extent(item), "this item's syntax is not stable Rust");
        self.unread(site, "item".into(), item.to_token_stream(), problem);
    }

    fn inherited(&self, module: ModuleId) -> Inherited {
        let modules = std::iter::successors(Some(module), |&module| self.program[module].parent);
        modules.fold(Inherited::default(), |inner, module| inner.within(&self.inherited[module.0 as usize]))
    }

    fn report(&mut self, span: Span, message: impl Into<String>) {
        self.program.problems.push(Problem::new(span, message));
    }
}

impl Inherited {
    fn within(self, outer: &Inherited) -> Inherited {
        Inherited { verify: self.verify || outer.verify, obstacle: self.obstacle.or_else(|| outer.obstacle.clone()) }
    }
}

fn gather_names(tokens: TokenStream, names: &mut Vec<String>) {
    for token in tokens {
        match token {
            TokenTree::Ident(ident) => names.push(text(&ident)),
            TokenTree::Group(group) => gather_names(group.stream(), names),
            _ => {}
        }
    }
}
