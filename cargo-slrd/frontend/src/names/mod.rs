//! Scopes, and what is defined or imported in each.

mod libraries;
mod lookup;

pub use libraries::{Demands, Depth, Libraries};

use crate::Edition;
use rustc_hash::FxHashMap;
use slrd_program::{AdtId, FnId, ModuleId, Origin, PredicateId, TraitId, Visibility};
use std::cell::{Cell, RefCell};
use std::ops::Index;
use std::rc::Rc;
use syn::ext::IdentExt;

/// The name by which code that the front end writes reaches the models, whatever is in scope.
pub const MODELS: &str = "__slrd_models";

#[derive(Default)]
pub struct Names {
    pub crates: Vec<Crate>,
    /// An index into `crates`.
    pub models: usize,
    scopes: Vec<Scope>,
    /// Indexed by `ModuleId`.
    modules: Vec<(ScopeId, Option<ModuleId>)>,
    variants: FxHashMap<AdtId, ScopeId>,
    imports: Vec<Import>,
    traits_in_scope: RefCell<FxHashMap<ScopeId, Rc<[TraitId]>>>,
    resolving: Cell<u32>,
    steps: Cell<u32>,
    pub libraries: Libraries,
}

pub struct Crate {
    pub root: ScopeId,
    pub edition: Edition,
    pub origin: Origin,
    /// For a dependency that is read on demand, how much of it is.
    pub depth: Option<Depth>,
    /// What the paths of its unread items start with.
    pub name: String,
    pub externs: FxHashMap<String, Def>,
    /// The crates under `#[macro_use] extern crate`.
    pub macro_sources: Vec<Def>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

/// A module, a block that holds items, or the variants of an enum.
pub struct Scope {
    pub module: ModuleId,
    pub krate: usize,
    /// The scope around a block.
    outer: Option<ScopeId>,
    /// From the crate's root, with a trailing `::` unless it is empty.
    pub path: String,
    entries: FxHashMap<String, Vec<Entry>>,
    globs: Vec<usize>,
}

enum Entry {
    Item(Namespace, Def, Visibility),
    /// An index into [`Names::imports`].
    Import(usize),
}

struct Import {
    scope: ScopeId,
    visibility: Visibility,
    path: SimplePath,
    /// What the path leads to before its last name, or the whole of a glob's.
    container: RefCell<Option<Def>>,
    is_resolving: Cell<bool>,
    /// Whether some path has led through it. If none has, it is there for a trait's methods.
    is_named: Cell<bool>,
}

/// A path without generic arguments.
#[derive(Clone, Default)]
pub struct SimplePath {
    pub is_global: bool,
    pub segments: Vec<syn::Ident>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Type,
    Value,
    Macro,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Def {
    Module(ScopeId),
    Adt(AdtId),
    /// A variant, or a tuple or unit struct as a value.
    Variant(AdtId, u32),
    Alias(usize),
    Trait(TraitId),
    Fn(FnId),
    Const(FnId),
    /// An immutable `static`.
    Static(FnId),
    MutableStatic,
    Predicate(PredicateId),
    Macro(usize),
    /// The crate `slrd-macros`.
    Attributes,
    Attribute(SpecAttribute),
    /// Something of a crate that is not read, or of std with no model, by its path.
    Unread(Rc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpecAttribute {
    Predicate,
    Requires,
    Ensures,
    Ghost,
    Invariant,
    Verify,
    Trusted,
    AllowLint,
}

impl SpecAttribute {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "predicate" => Self::Predicate,
            "requires" => Self::Requires,
            "ensures" => Self::Ensures,
            "ghost" => Self::Ghost,
            "invariant" => Self::Invariant,
            "verify" => Self::Verify,
            "trusted" => Self::Trusted,
            "allow_lint" => Self::AllowLint,
            _ => return None,
        })
    }
}

/// The text of a name, without `r#`.
pub fn text(ident: &syn::Ident) -> String {
    ident.unraw().to_string()
}

impl From<&syn::Path> for SimplePath {
    fn from(path: &syn::Path) -> Self {
        let segments = path.segments.iter().map(|segment| segment.ident.clone()).collect();
        SimplePath { is_global: path.leading_colon.is_some(), segments }
    }
}

impl Index<ScopeId> for Names {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0 as usize]
    }
}

impl Names {
    /// Modules are numbered in the order of these calls.
    pub fn add_module(&mut self, krate: usize, parent: Option<ModuleId>, path: String) -> ScopeId {
        let scope = self.add_scope(ModuleId(self.modules.len() as u32), krate, None, path);
        self.modules.push((scope, parent));
        scope
    }

    pub fn add_block(&mut self, outer: ScopeId, path: String) -> ScopeId {
        self.add_scope(self[outer].module, self[outer].krate, Some(outer), path)
    }

    pub fn add_variants(&mut self, outer: ScopeId, of: AdtId) -> ScopeId {
        let scope = self.add_block(outer, String::new());
        self.variants.insert(of, scope);
        scope
    }

    fn add_scope(&mut self, module: ModuleId, krate: usize, outer: Option<ScopeId>, path: String) -> ScopeId {
        self.scopes.push(Scope { module, krate, outer, path, entries: FxHashMap::default(), globs: Vec::new() });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    pub fn define(&mut self, scope: ScopeId, name: String, namespace: Namespace, def: Def, visibility: Visibility) {
        // An import of something unread claims every namespace, so items come first.
        let entries = self.scopes[scope.0 as usize].entries.entry(name).or_default();
        entries.insert(0, Entry::Item(namespace, def, visibility));
    }

    /// With no name, a glob.
    pub fn import(&mut self, scope: ScopeId, name: Option<String>, path: SimplePath, visibility: Visibility) {
        let index = self.imports.len();
        self.imports.push(Import {
            scope,
            visibility,
            path,
            container: RefCell::default(),
            is_resolving: Cell::default(),
            is_named: Cell::default(),
        });
        let scope = &mut self.scopes[scope.0 as usize];
        match name {
            Some(name) => scope.entries.entry(name).or_default().push(Entry::Import(index)),
            None => scope.globs.push(index),
        }
    }

    /// Forgets where imports lead, because a macro may have defined more modules.
    pub fn forget_resolutions(&mut self) {
        for import in &mut self.imports {
            import.container.take();
        }
    }

    pub fn crate_of(&self, scope: ScopeId) -> &Crate {
        &self.crates[self[scope].krate]
    }

    /// Whether the scope is in the models of std.
    pub fn is_in_models(&self, scope: ScopeId) -> bool {
        self[scope].krate == self.models
    }

    /// The scope, and those around it up to its module's.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self[scope].outer)
    }

    /// Whether an item or an import of the scope itself has the name.
    pub fn declares(&self, scope: ScopeId, name: &str) -> bool {
        self[scope].entries.contains_key(name)
    }

    /// What an item of the scope is called, where it is not read.
    pub fn unread_item(&self, scope: ScopeId, name: &str) -> Def {
        Def::Unread(format!("{}::{}{name}", self.crate_of(scope).name, self[scope].path).into())
    }

    pub fn is_block(&self, scope: ScopeId) -> bool {
        self[scope].outer.is_some()
    }

    /// Whether the path is more than a name that only a glob could have brought here.
    pub fn is_named(&self, scope: ScopeId, path: &syn::Path) -> bool {
        let Some(name) = path.get_ident().map(text) else { return true };
        self.enclosing(scope).any(|scope| self.declares(scope, &name))
    }

    pub fn is_visible(&self, visibility: Visibility, from: ScopeId) -> bool {
        let Visibility::Within(outer) = visibility else { return true };
        std::iter::successors(Some(self[from].module), |&module| self.parent(module)).any(|module| module == outer)
    }

    fn parent(&self, module: ModuleId) -> Option<ModuleId> {
        self.modules[module.0 as usize].1
    }

    pub fn scope_of(&self, module: ModuleId) -> ScopeId {
        self.modules[module.0 as usize].0
    }
}
