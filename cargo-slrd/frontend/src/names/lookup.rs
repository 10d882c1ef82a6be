//! From a path to what it names. Imports are followed when they are asked for.

use super::{Def, Entry, Import, MODELS, Names, Namespace, ScopeId, SimplePath, SpecAttribute, text};
use crate::Edition;
use crate::source::dollar_crate;
use slrd_program::{Origin, TraitId, Visibility};
use std::rc::Rc;

/// How many imports one lookup may follow. Only imports that lead nowhere come near it.
const MAX_STEPS: u32 = 20_000;

/// One name, looked for in a scope and through its globs.
struct Search<'a> {
    name: &'a str,
    namespace: Namespace,
    seen: Vec<ScopeId>,
    /// What the name would be, if it came from a glob whose names are not all known.
    guess: Option<Def>,
}

impl Names {
    /// Resolves as much of the path as modules and enums can, and tells how many names that took. The rest are
    /// associated items.
    pub fn resolve_prefix(&self, scope: ScopeId, path: &SimplePath, namespace: Namespace) -> Option<(Def, usize)> {
        let namespace_at = |index: usize| if index + 1 == path.segments.len() { namespace } else { Namespace::Type };
        let mut def = self.first_segment(scope, path, namespace_at(0), false)?;
        for (index, segment) in path.segments.iter().enumerate().skip(1) {
            match (self.member(&def, &text(segment), namespace_at(index)), &def) {
                (Some(member), _) => def = member,
                (None, Def::Module(_) | Def::Attributes) => return None,
                (None, _) => return Some((def, index)),
            }
        }
        if let Def::Unread(name) = &def {
            self.libraries.meet(name);
        }
        Some((def, path.segments.len()))
    }

    pub fn resolve(&self, scope: ScopeId, path: &syn::Path, namespace: Namespace) -> Option<Def> {
        let (def, taken) = self.resolve_prefix(scope, &path.into(), namespace)?;
        (taken == path.segments.len()).then_some(def)
    }

    /// An item of the models, by its path in std: `ops::Deref`.
    pub fn model(&self, path: &str, namespace: Namespace) -> Option<Def> {
        let (modules, name) = path.rsplit_once("::")?;
        let root = Def::Module(self.crates[self.models].root);
        let module = modules.split("::").try_fold(root, |outer, name| self.member(&outer, name, Namespace::Type))?;
        self.member(&module, name, namespace).filter(|def| !matches!(def, Def::Unread(_)))
    }

    fn first_segment(&self, scope: ScopeId, path: &SimplePath, namespace: Namespace, in_use: bool) -> Option<Def> {
        let first = path.segments.first()?;
        let (krate, name) = (self.crate_of(scope), text(first));
        if let Some(index) = dollar_crate(first).or((name == MODELS).then_some(self.models)) {
            return Some(Def::Module(self.crates.get(index)?.root));
        }
        let module = Def::Module(self.scope_of(self[scope].module));
        match name.as_str() {
            "crate" => return Some(Def::Module(krate.root)),
            "self" if namespace == Namespace::Type => return Some(module),
            "super" => return self.member(&module, "super", namespace),
            _ => {}
        }
        let external = || krate.externs.get(&name).filter(|_| namespace == Namespace::Type).cloned();
        if krate.edition == Edition::E2015 && (in_use || path.is_global) {
            let item = self.member(&Def::Module(krate.root), &name, namespace);
            return item.filter(|def| !matches!(def, Def::Unread(_))).or_else(external);
        }
        if path.is_global {
            return external();
        }
        let mut search = Search { name: &name, namespace, seen: Vec::new(), guess: None };
        for scope in std::iter::successors(Some(scope), |&scope| self[scope].outer) {
            // In a `use`, a glob that hid a crate's name would be an error.
            let follows_globs = !in_use || external().is_none();
            let found =
                if follows_globs { self.search(scope, None, &mut search) } else { self.entry(scope, None, &search) };
            if found.is_some() {
                return found;
            }
        }
        external().or_else(|| self.prelude(scope, &name, namespace)).or(search.guess)
    }

    fn prelude(&self, scope: ScopeId, name: &str, namespace: Namespace) -> Option<Def> {
        let known = |def: &Def| !matches!(def, Def::Unread(_));
        let root = Def::Module(self.crates[self.models].root);
        let sources = self.crate_of(scope).macro_sources.iter().chain([&root]);
        let exported = sources
            .filter(|_| namespace == Namespace::Macro)
            .find_map(|source| self.member(source, name, namespace).filter(known));
        exported.or_else(|| self.member(&self.prelude_module(scope)?, name, namespace).filter(known))
    }

    fn prelude_module(&self, scope: ScopeId) -> Option<Def> {
        let is_old = self.crate_of(scope).edition < Edition::E2021;
        self.model(if is_old { "prelude::v1" } else { "prelude::rust_2021" }, Namespace::Type)
    }

    /// What `container::name` is.
    pub fn member(&self, container: &Def, name: &str, namespace: Namespace) -> Option<Def> {
        let scope = match container {
            Def::Module(scope) => *scope,
            Def::Adt(id) => *self.variants.get(id)?,
            Def::Unread(path) => return Some(Def::Unread(format!("{path}::{name}").into())),
            Def::Attributes if namespace == Namespace::Macro => return SpecAttribute::named(name).map(Def::Attribute),
            _ => return None,
        };
        if name == "super" {
            return self.parent(self[scope].module).map(|parent| Def::Module(self.scope_of(parent)));
        }
        let mut search = Search { name, namespace, seen: Vec::new(), guess: None };
        self.search(scope, None, &mut search).or(search.guess)
    }

    /// With a viewer, only what a glob there imports.
    fn search(&self, scope: ScopeId, viewer: Option<ScopeId>, search: &mut Search) -> Option<Def> {
        if search.seen.contains(&scope) {
            return None;
        }
        search.seen.push(scope);
        if let Some(def) = self.entry(scope, None, search) {
            // A name that the viewer cannot see still hides those of this scope's globs.
            return if viewer.is_some() { self.entry(scope, viewer, search) } else { Some(def) };
        }
        let is_model = self.crate_of(scope).origin == Origin::Model && self[scope].outer.is_none();
        if is_model && !self[scope].entries.contains_key(search.name) {
            search.guess.get_or_insert_with(|| self.unread_item(scope, search.name));
        }
        self.globs(scope, viewer).find_map(|container| match &container {
            Def::Module(inner) => self.search(*inner, Some(scope), search),
            Def::Unread(_) => {
                search.guess = self.member(&container, search.name, search.namespace);
                None
            }
            _ => self.member(&container, search.name, search.namespace),
        })
    }

    fn globs(&self, scope: ScopeId, viewer: Option<ScopeId>) -> impl Iterator<Item = Def> {
        let globs = self[scope].globs.iter().map(|&index| &self.imports[index]);
        globs
            .filter(move |import| self.is_shown(import.visibility, viewer))
            .filter_map(|import| self.guarded(import, || self.container(import, import.path.segments.len())))
    }

    fn is_shown(&self, visibility: Visibility, viewer: Option<ScopeId>) -> bool {
        viewer.is_none_or(|viewer| self.is_visible(visibility, viewer))
    }

    fn entry(&self, scope: ScopeId, viewer: Option<ScopeId>, search: &Search) -> Option<Def> {
        let entries = self[scope].entries.get(search.name)?;
        let mut unread: Option<Rc<str>> = None;
        for entry in entries {
            if let Entry::Import(index) = entry {
                self.imports[*index].is_named.set(true);
            }
            match self.follow(entry, viewer, search.namespace) {
                // A derive is often exported beside its trait, whose source may yet be read.
                Some(Def::Unread(path)) if unread.as_ref().is_none_or(|first| self.is_nearer(&path, first)) => {
                    unread = Some(path)
                }
                Some(Def::Unread(_)) | None => {}
                known => return known,
            }
        }
        unread.map(Def::Unread)
    }

    fn is_nearer(&self, path: &str, other: &str) -> bool {
        self.libraries.holds(path) && !self.libraries.holds(other)
    }

    fn follow(&self, entry: &Entry, viewer: Option<ScopeId>, wanted: Namespace) -> Option<Def> {
        match entry {
            Entry::Item(namespace, def, visibility) => {
                (*namespace == wanted && self.is_shown(*visibility, viewer)).then(|| def.clone())
            }
            Entry::Import(index) => {
                let import = &self.imports[*index];
                self.is_shown(import.visibility, viewer)
                    .then(|| self.guarded(import, || self.target(import, wanted)))?
            }
        }
    }

    fn target(&self, import: &Import, namespace: Namespace) -> Option<Def> {
        let (last, before) = import.path.segments.split_last()?;
        if before.is_empty() {
            return self.first_segment(import.scope, &import.path, namespace, true);
        }
        let container = self.container(import, before.len())?;
        if last == "self" {
            return (namespace == Namespace::Type).then_some(container);
        }
        self.member(&container, &text(last), namespace)
    }

    fn container(&self, import: &Import, length: usize) -> Option<Def> {
        if let Some(known) = &*import.container.borrow() {
            return Some(known.clone());
        }
        let first = match length {
            0 => Def::Module(self.crate_of(import.scope).root),
            _ => self.first_segment(import.scope, &import.path, Namespace::Type, true)?,
        };
        let mut rest = import.path.segments.iter().take(length).skip(1);
        let def = rest.try_fold(first, |outer, name| self.member(&outer, &text(name), Namespace::Type))?;
        import.container.replace(Some(def.clone()));
        Some(def)
    }

    /// An import cannot be found through itself.
    fn guarded(&self, import: &Import, resolve: impl FnOnce() -> Option<Def>) -> Option<Def> {
        let depth = self.resolving.get();
        self.steps.set(if depth == 0 { 0 } else { self.steps.get() + 1 });
        if self.steps.get() > MAX_STEPS || import.is_resolving.replace(true) {
            return None;
        }
        self.resolving.set(depth + 1);
        let def = resolve();
        self.resolving.set(depth);
        import.is_resolving.set(false);
        def
    }

    /// Whether the trait's methods can be called here without naming it.
    pub fn is_trait_in_scope(&self, scope: ScopeId, id: TraitId) -> bool {
        let prelude = || match self.prelude_module(scope) {
            Some(Def::Module(prelude)) => Some(prelude),
            _ => None,
        };
        let mut scopes = std::iter::successors(Some(scope), |&scope| self[scope].outer)
            .chain(std::iter::once_with(prelude).flatten());
        scopes.any(|scope| self.traits(scope).binary_search(&id).is_ok())
    }

    /// Whether something is imported here from a crate that is not read. It may be a trait.
    pub fn imports_unread(&self, scope: ScopeId) -> bool {
        self.unread_imports(scope).iter().any(|(path, _)| !path.starts_with("std::"))
    }

    /// The path of each import here that is not read whole, and whether the code names it. It names no glob.
    pub fn unread_imports(&self, scope: ScopeId) -> Vec<(Rc<str>, bool)> {
        let mut found = Vec::new();
        for (each, viewer) in self.enclosing(scope).flat_map(|scope| self.globbed(scope)) {
            let library = self.crate_of(each);
            found.extend(library.depth.map(|_| (library.name.as_str().into(), false)));
            for entry in self[each].entries.values().flatten() {
                if let (Entry::Import(index), Some(Def::Unread(path))) =
                    (entry, self.follow(entry, viewer, Namespace::Type))
                {
                    found.push((path, library.depth.is_none() && self.imports[*index].is_named.get()));
                }
            }
            for container in self.globs(each, viewer) {
                if let Def::Unread(path) = container {
                    found.push((path, false));
                }
            }
        }
        found
    }

    fn traits(&self, scope: ScopeId) -> Rc<[TraitId]> {
        if let Some(known) = self.traits_in_scope.borrow().get(&scope) {
            return known.clone();
        }
        let mut traits = Vec::new();
        for (each, viewer) in self.globbed(scope) {
            for entry in self[each].entries.values().flatten() {
                if let Some(Def::Trait(id)) = self.follow(entry, viewer, Namespace::Type) {
                    traits.push(id);
                }
            }
        }
        traits.sort_unstable();
        self.traits_in_scope.borrow_mut().entry(scope).or_insert(traits.into()).clone()
    }

    /// The scope and those that it imports whole, each with the scope that does.
    fn globbed(&self, scope: ScopeId) -> Vec<(ScopeId, Option<ScopeId>)> {
        let mut queue = vec![(scope, None)];
        let mut next = 0;
        while let Some(&(each, viewer)) = queue.get(next) {
            next += 1;
            for container in self.globs(each, viewer) {
                match container {
                    Def::Module(inner) if queue.iter().all(|&(seen, _)| seen != inner) => {
                        queue.push((inner, Some(each)))
                    }
                    _ => {}
                }
            }
        }
        queue
    }
}
