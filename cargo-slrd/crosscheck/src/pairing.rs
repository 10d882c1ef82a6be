//! Which of the compiler's bodies each function of one crate is.
//!
//! MIR has no identifiers and few places, so this goes by name, by the place of the `impl`, by signature, and last by
//! order. A wrong guess shows as a difference.

use crate::Build;
use crate::captures::sites;
use crate::files::Files;
use crate::mir::{Item, ItemKind, Path};
use crate::types::Types;
use rustc_hash::{FxHashMap, FxHashSet};
use slrd_program::{Code, FnId, FnKind, ImplOf, ModuleId, Origin, Owner, Program, Span, Ty};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ItemId(usize);

pub struct Pairing<'a> {
    program: &'a Program,
    root: ModuleId,
    items: Vec<Item<'a>>,
    /// By item: the places that its location may be.
    places: Vec<Vec<Span>>,
    by_name: FxHashMap<&'a str, Vec<ItemId>>,
    /// The names that the paths of all functions that are read go through.
    modules: FxHashSet<&'a str>,
    pairs: FxHashMap<FnId, ItemId>,
    taken: FxHashSet<ItemId>,
}

impl<'a> Pairing<'a> {
    pub fn new(program: &'a Program, root: ModuleId, items: Vec<Item<'a>>, files: &Files, build: &Build) -> Self {
        let (mut by_name, mut known) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        let mut places = Vec::new();
        for (index, item) in items.iter().enumerate() {
            by_name.entry(item.path.last().name).or_default().push(ItemId(index));
            let spans = item
                .location()
                .map(|at| known.entry((at.file, at.line, at.column)).or_insert_with(|| files.spans(build, at)).clone());
            places.push(spans.unwrap_or_default());
        }
        let read = program.function_ids().filter(|&id| program.origin(id) != Origin::Model);
        let modules = read.flat_map(|id| program[id].path.rsplit("::").skip(1)).collect();
        let (pairs, taken) = Default::default();
        let mut pairing = Pairing { program, root, items, places, by_name, modules, pairs, taken };
        let has_body = |&id: &FnId| {
            matches!(program[id].code, Code::Body(_))
                && !matches!(program[id].kind, FnKind::Closure | FnKind::Constructor)
                && program.is_within(program[id].module, root)
        };
        let functions: Vec<_> = program.function_ids().filter(has_body).collect();
        // The surest pairs are made first, so that a doubtful function cannot take another's body.
        for (needs_place, needs_signature) in [(true, true), (false, true), (true, false), (false, false)] {
            for &id in &functions {
                if !pairing.pairs.contains_key(&id)
                    && let Some(item) = pairing.find(id, needs_place, needs_signature)
                {
                    pairing.pair(id, item);
                }
            }
        }
        pairing
    }

    fn find(&self, id: FnId, needs_place: bool, needs_signature: bool) -> Option<ItemId> {
        let function = &self.program[id];
        let is_in_impl = matches!(function.owner, Owner::Impl(_));
        let kind = if function.kind == FnKind::Const { ItemKind::Constant } else { ItemKind::Function };
        let named = self.by_name.get(&*function.name)?.iter().copied();
        let named = named.filter(|&item| self[item].kind == kind && self[item].is_in_impl() == is_in_impl);
        let before = |item: ItemId| {
            let places = self.places[item.0].iter().filter(|at| at.file == function.span.file);
            places.map(|at| at.start).find(|&start| start <= function.span.start)
        };
        let nearest = named.clone().filter_map(before).max();
        let is_placed = |item: ItemId| match is_in_impl {
            true => nearest.is_some() && before(item) == nearest && self.is_in_module_of(id, item),
            false => self[item].path.plain() == function.path,
        };
        // A name that is unique is printed without its module, and we name the items inside a method in our own way.
        let may_be = |item: ItemId| {
            let path = &self[item].path;
            is_in_impl
                || self[item].location().is_some()
                || function.path.ends_with(&format!("::{}", path.plain()))
                || path.segments.iter().any(|segment| segment.name == "_" || segment.name.starts_with('{'))
        };
        let mut free = named.filter(|item| !self.taken.contains(item));
        free.find(|&item| {
            (is_placed(item) || !needs_place && may_be(item)) && (!needs_signature || self.has_signature_of(id, item))
        })
    }

    fn is_in_module_of(&self, id: FnId, item: ItemId) -> bool {
        let modules = self[item].path.segments.iter().take_while(|segment| segment.location().is_none());
        let mut ours = self.program[id].path.split("::");
        modules.into_iter().all(|theirs| ours.any(|name| name == theirs.name))
    }

    pub fn has_signature_of(&self, id: FnId, item: ItemId) -> bool {
        let (function, item) = (&self.program[id], &self[item]);
        let types = Types { program: self.program, scope: &function.generics };
        let skipped = usize::from(function.kind == FnKind::Closure);
        function.params.len() == item.params.len()
            && types.all_agree(&function.params[skipped..], &item.params[skipped..])
            && types.agree(&function.result, item.result)
    }

    fn pair(&mut self, id: FnId, item: ItemId) {
        self.pairs.insert(id, item);
        self.taken.insert(item);
        let Code::Body(body) = &self.program[id].code else { return };
        for site in sites(body) {
            let start = self.program[site.closure].span;
            let is_placed =
                |each: &ItemId| self.places[each.0].iter().any(|at| (at.file, at.start) == (start.file, start.start));
            let free: Vec<_> = self.unpaired_closures(item).collect();
            let found = free.iter().find(|each| is_placed(each)).or(free.first());
            if let Some(&closure) = found.filter(|_| !self.pairs.contains_key(&site.closure)) {
                self.pair(site.closure, closure);
            }
        }
    }

    /// The closures directly inside the item that are none of ours.
    pub fn unpaired_closures(&self, parent: ItemId) -> impl Iterator<Item = ItemId> {
        let path = &self[parent].path.segments;
        let after = (parent.0 + 1..self.items.len()).map(ItemId);
        // Macros make impls with one and the same path.
        after.take_while(move |&item| self[item].path.segments != *path).filter(move |item| {
            self[*item].kind == ItemKind::Closure
                && !self.taken.contains(item)
                && self[*item].path.segments.split_last().is_some_and(|(_, outer)| outer == path)
        })
    }

    pub fn item(&self, id: FnId) -> Option<ItemId> {
        self.pairs.get(&id).copied()
    }

    /// The functions and constants that are none of ours, with the places where each may be.
    pub fn unpaired(&self) -> impl Iterator<Item = (&Item<'a>, &[Span])> {
        let is_left = |item: &ItemId| !self.taken.contains(item) && self[*item].kind != ItemKind::Closure;
        (0..self.items.len()).map(ItemId).filter(is_left).map(|item| (&self[item], &self.places[item.0][..]))
    }

    /// Whether the path does not start in a crate that is not read. A name that is unique is printed alone.
    pub fn may_be_read(&self, path: &Path) -> bool {
        let is_known = |name: &str| name.starts_with('<') || self.modules.contains(name);
        match &path.segments[..] {
            [first, second, _, ..] if matches!(first.name, "alloc" | "core") => {
                is_known(first.name) && is_known(second.name)
            }
            [first, _, ..] => is_known(first.name),
            _ => true,
        }
    }

    /// Whether the path may name a struct or an enum of a crate that is read, which has this name.
    pub fn is_read_type(&self, path: &Path, name: &str) -> bool {
        let program = self.program;
        self.may_be_read(path)
            && program.adts.iter().any(|adt| adt.name == name && program[adt.module].origin != Origin::Model)
    }

    /// Whether a call of this path is a call of a free function of this crate.
    pub fn defines(&self, callee: &Path) -> bool {
        let mut named = self.by_name.get(callee.last().name).into_iter().flatten();
        named.any(|&item| self[item].kind == ItemKind::Function && self[item].path.plain() == callee.plain())
    }

    /// Whether a call of this path, which ends in its name, is a call of this free function.
    pub fn is_called_by(&self, id: FnId, callee: &Path) -> bool {
        match self.item(id) {
            // Inside a method, a call and a definition spell the `impl` differently.
            Some(item) if self[item].location().is_some() => !self.defines(callee) && self.may_be_read(callee),
            Some(item) => self[item].path.plain() == callee.plain(),
            None => !self.defines(callee) && (self.program.origin(id) == Origin::Model || self.may_be_read(callee)),
        }
    }

    /// Whether the function has this path, as this crate's MIR prints it.
    pub fn is_path_of(&self, id: FnId, printed: &str) -> bool {
        let function = &self.program[id];
        // A path starts at the last name that is unique, and that of another crate's item is any re-export.
        let is_another = || {
            self.program.function_ids().any(|other| {
                self.program[other].path == printed && self.program.is_within(self.program[other].module, self.root)
            })
        };
        printed == function.path
            || function.path.ends_with(&format!("::{printed}")) && !is_another()
            || !self.program.is_within(function.module, self.root)
    }

    /// Whether a crate that is read gives the type with this name an inherent method.
    pub fn has_method(&self, owner: &str, name: &str) -> bool {
        let program = self.program;
        program.impls.iter().any(|block| {
            matches!((&block.of, &block.self_ty), (ImplOf::Inherent, Ty::Adt(id, _)) if program[*id].name == owner)
                && program[block.module].origin != Origin::Model
                && block.functions.iter().any(|&id| program[id].name == name)
        })
    }
}

impl<'a> std::ops::Index<ItemId> for Pairing<'a> {
    type Output = Item<'a>;

    fn index(&self, id: ItemId) -> &Item<'a> {
        &self.items[id.0]
    }
}
