//! Walks the module trees, expands macros, and enters every item in the program and in its scope.
//!
//! A crate takes two passes. The first defines what paths lead through: modules, imports, macros and types. The
//! second can then tell what an attribute or a macro's path means, and takes the items that hold code.

mod attributes;
mod bodies;
mod builtin_macros;
mod crates;
mod derive;
mod functions;
mod inclusion;
mod libraries;
mod macros;
mod modules;
mod types;
mod unread;

pub use crates::collect;

use super::names::{Def, Names, Namespace, ScopeId, SimplePath, text};
use super::syntax::Syntax;
use crate::CrateInput;
use crate::source::{Cfg, Expander, MacroRules, SourceError};
use macros::TextualMacros;
use modules::Directory;
use slrd_program::{AdtId, Module, ModuleId, Origin, Problem, Program, TraitId, Visibility};
use slrd_program::{SourceMap, Span};
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;

struct Collector<'a> {
    sources: &'a mut SourceMap,
    /// By crate. The models have none.
    inputs: Vec<Option<&'a CrateInput>>,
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
    /// Those of an item that takes no specification.
    PlainAttributes(Vec<syn::Attribute>),
    Adt(AdtId, Box<syn::DeriveInput>),
    Alias(usize),
    Trait(TraitId, Box<syn::ItemTrait>),
    Code(Box<syn::Item>),
}

impl Collector<'_> {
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
                Err(error) => {
                    if let syn::Item::Macro(definition) = &item {
                        self.add_macro(site, definition, Err(error.clone()));
                    }
                    return self.undecided(site, &item, error);
                }
            }
        }
        if self.is_library(site) && !self.takes_from_library(site, &mut item) {
            return;
        }
        match item {
            syn::Item::Mod(item) => self.module(site, item),
            syn::Item::Use(item) => {
                self.refuse_later(site, item.attrs);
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
        let is_test = attributes::has(attributes, "test") || attributes::has(attributes, "bench");
        Ok(is_compiled && (!is_test || self.is_annotated_test(site, attributes)))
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
