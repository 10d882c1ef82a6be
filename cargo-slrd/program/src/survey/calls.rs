//! Which functions a function may run, whatever its type arguments are.

use super::contents::adts_within;
use super::{body_statements, plan};
use crate::{AdtId, Callee, Code, FnId, ImplOf, LangAdt, Local, Origin, Owner, Program, Rvalue, StmtKind, TraitId, Ty};
use std::collections::{BTreeMap, BTreeSet};

/// Among the functions that are not models.
pub struct CallGraph {
    /// What each one calls, drops or names, with every impl that a call of a trait's method may select.
    callees: BTreeMap<FnId, BTreeSet<FnId>>,
    /// The trait impls of the types that each one hands to std, to unread code or to generic code.
    exposed: BTreeMap<FnId, BTreeSet<FnId>>,
}

impl CallGraph {
    pub fn of(program: &Program) -> CallGraph {
        let impls = Impls::of(program);
        let mut graph = CallGraph { callees: BTreeMap::new(), exposed: BTreeMap::new() };
        for id in program.function_ids().filter(|&id| program.origin(id) != Origin::Model) {
            let Code::Body(body) = &program[id].code else { continue };
            let (callees, mut handed) = (graph.callees.entry(id).or_default(), Vec::new());
            for statement in body_statements(&program[id]) {
                match &statement.kind {
                    StmtKind::Call { callee: Callee::Function(callee, args), .. } => {
                        callees.insert(*callee);
                        callees.extend(impls.selectable(program, *callee, &args.types));
                        handed.extend(&*args.types);
                    }
                    StmtKind::Call { callee: Callee::Unread(path), .. } => {
                        callees.extend(impls.named(program, path));
                        handed.extend(body.locals.iter().map(|local| &local.ty));
                    }
                    StmtKind::Init(_, Rvalue::Cast(_, from, to)) if !matches!(to, Ty::Ptr(..)) => handed.push(from),
                    _ => {}
                }
            }
            // Whoever calls a trait's method gets its result.
            handed.extend(plan::is_of_trait(program, id).then_some(&program[id].result));
            let types = || body.locals.iter().map(|local| &local.ty);
            callees.extend(adts_within(program, types(), false).into_iter().filter_map(|adt| program[adt].destructor));
            for ty in types() {
                ty.mentions(&mut |part| {
                    match part {
                        Ty::FnItem(named, args) => {
                            callees.extend(impls.selectable(program, *named, &args.types).into_iter().chain([*named]))
                        }
                        Ty::Closure(closure, ..) => _ = callees.insert(*closure),
                        _ => {}
                    }
                    false
                });
            }
            callees.retain(|&callee| program.origin(callee) != Origin::Model);
            let types = adts_within(program, handed, false).into_iter();
            let exposed =
                types.filter(|&adt| program[adt].invariant.is_none()).filter_map(|adt| impls.of_type.get(&adt));
            graph.exposed.insert(id, exposed.flatten().copied().collect());
        }
        graph
    }

    /// What the function may call, drop or name.
    pub fn callees(&self, id: FnId) -> impl Iterator<Item = FnId> {
        self.callees.get(&id).into_iter().flatten().copied()
    }

    /// The functions that may call, drop or name this one, itself aside.
    pub(super) fn callers(&self, id: FnId) -> impl Iterator<Item = FnId> {
        self.callees.iter().filter(move |&(&caller, all)| caller != id && all.contains(&id)).map(|(&caller, _)| caller)
    }

    /// The roots, and all that they may run.
    pub(super) fn reached_from(&self, roots: impl IntoIterator<Item = FnId>) -> BTreeSet<FnId> {
        let (mut pending, mut reached) = (Vec::from_iter(roots), BTreeSet::new());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self.callees(id).chain(self.exposed.get(&id).into_iter().flatten().copied()));
            }
        }
        reached
    }

    /// The functions that pass the test, and those that may run one. An impl that is `checked` is not followed from
    /// code that only hands its type on.
    pub(super) fn reaching(&self, checked: &BTreeSet<FnId>, is_source: impl Fn(FnId) -> bool) -> BTreeSet<FnId> {
        let mut callers: BTreeMap<FnId, Vec<FnId>> = BTreeMap::new();
        for (&caller, callees) in &self.callees {
            for &callee in callees.iter().chain(self.exposed[&caller].difference(checked)) {
                callers.entry(callee).or_default().push(caller);
            }
        }
        let all: BTreeSet<_> = self.callees.keys().chain(callers.keys()).copied().collect();
        let mut pending: Vec<_> = all.into_iter().filter(|&id| is_source(id)).collect();
        let mut reached = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(callers.remove(&id).unwrap_or_default());
            }
        }
        reached
    }

    /// The functions from which unsafe code, or code that is not understood, may be reached.
    pub(super) fn reaching_unsafe(&self, program: &Program, checked: &BTreeSet<FnId>) -> BTreeSet<FnId> {
        self.reaching(checked, |id| is_unsafe_itself(program, id))
    }

    /// The types without an invariant that have a trait impl which may reach unsafe code.
    pub fn types_with_unchecked_impls(&self, program: &Program) -> BTreeSet<AdtId> {
        let risky = self
            .reaching(&BTreeSet::new(), |id| program[id].has_unsafe_code && !plan::is_guarded_interface(program, id));
        let impls = Impls::of(program).of_type.into_iter();
        impls
            .filter(|(adt, all)| program[*adt].invariant.is_none() && !all.is_disjoint(&risky))
            .map(|(adt, _)| adt)
            .collect()
    }
}

/// The functions of the trait impls that are not models, and the defaults that these leave in place.
struct Impls<'p> {
    by_name: BTreeMap<&'p str, Vec<FnId>>,
    /// By each struct or enum that the impl's header names.
    of_type: BTreeMap<AdtId, BTreeSet<FnId>>,
}

impl<'p> Impls<'p> {
    fn of(program: &'p Program) -> Self {
        let mut impls = Impls { by_name: BTreeMap::new(), of_type: BTreeMap::new() };
        let is_read = |id: &FnId| program.origin(*id) != Origin::Model;
        for id in program.function_ids().filter(is_read).filter(|&id| plan::is_of_trait(program, id)) {
            impls.by_name.entry(&program[id].name).or_default().push(id);
        }
        for block in program.impls.iter().filter(|block| program[block.module].origin != Origin::Model) {
            let (header, defaults) = match &block.of {
                ImplOf::Inherent => continue,
                ImplOf::UnreadTrait => (std::slice::from_ref(&block.self_ty), &[][..]),
                ImplOf::Trait(bound) => (&bound.args.types[..], &program[bound.id].functions[..]),
            };
            for ty in header {
                ty.mentions(&mut |part| {
                    if let Ty::Adt(adt, _) = part
                        && program[program[*adt].module].origin != Origin::Model
                    {
                        let functions = block.functions.iter().chain(defaults).copied().filter(is_read);
                        impls.of_type.entry(*adt).or_default().extend(functions);
                    }
                    false
                });
            }
        }
        impls
    }

    /// The impls of a trait's function that a call with these type arguments may select.
    fn selectable(&self, program: &Program, id: FnId, types: &[Ty]) -> Vec<FnId> {
        let Owner::Trait(owner) = program[id].owner else { return Vec::new() };
        let is_ours = |ty: &Ty| matches!(ty, Ty::Adt(adt, _) if program[program[*adt].module].origin != Origin::Model);
        // An impl of another crate's trait names a type of ours.
        if program.origin(id) == Origin::Model && !types.iter().any(|ty| ty.mentions(&mut |part| is_ours(part))) {
            return Vec::new();
        }
        self.of_trait(program, &program[id].name, |each| each == Some(owner))
    }

    /// The impls that a call of unread code may really be, since a trait of ours has a method of that name.
    fn named(&self, program: &Program, path: &str) -> Vec<FnId> {
        let name = path.rsplit("::").next().unwrap_or(path);
        self.of_trait(program, name, |each| each.is_some_and(|id| program[program[id].module].origin != Origin::Model))
    }

    fn of_trait(&self, program: &Program, name: &str, wanted: impl Fn(Option<TraitId>) -> bool) -> Vec<FnId> {
        let named = self.by_name.get(name).into_iter().flatten().copied();
        named.filter(|&id| wanted(plan::trait_of(program, id))).collect()
    }
}

fn is_unsafe_itself(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    function.has_unsafe_code
        || function.is_unsafe
        || body_statements(function).into_iter().any(|statement| match &statement.kind {
            StmtKind::Unsupported(_) => true,
            StmtKind::Init(place, Rvalue::Record(_)) => is_guarded_local(program, id, place.local),
            StmtKind::Call { callee: Callee::Function(callee, _), .. } => can_leak(program, *callee),
            _ => false,
        })
}

fn is_guarded_local(program: &Program, id: FnId, local: Local) -> bool {
    let Code::Body(body) = &program[id].code else { return false };
    matches!(body.locals[local.0 as usize].ty, Ty::Adt(adt, _) if program[adt].invariant.is_some())
}

/// Whether it is a safe model that takes a value and neither drops nor returns it.
fn can_leak(program: &Program, id: FnId) -> bool {
    let makes_undropped = program.lang_argument(&program[id].result, LangAdt::ManuallyDrop).is_some();
    program.origin(id) == Origin::Model
        && (makes_undropped
            || ["forget", "leak", "into_raw", "into_non_null"].iter().any(|verb| program[id].name.starts_with(verb)))
}
