//! What must be checked, and against which contract.

use super::contents::{holds_invariant, holds_loose_pointers};
use super::dispatch::UncheckedDispatch;
use super::{CallGraph, body_statements, dispatch, entries};
use crate::Span;
use crate::{
    AdtId, Callee, Code, FnId, FnKind, Function, ImplOf, ModuleId, Origin, Owner, Program, StmtKind, Trait, TraitId,
    Ty, Visibility, shape,
};
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    Function(FnId, Form),
    /// What a type's invariant asks of the type itself.
    Type(AdtId),
    /// An index into the program's unread items.
    Unread(usize),
}

/// Of a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    Written,
    /// See [`super::reading`].
    Reading,
}

impl Job {
    pub fn function(&self) -> Option<FnId> {
        if let Job::Function(id, _) = self { Some(*id) } else { None }
    }

    pub fn path(&self, program: &Program) -> String {
        match *self {
            Job::Function(id, _) => program[id].path.clone(),
            Job::Type(id) => program[id].name.clone(),
            Job::Unread(index) => program.unread[index].name.clone(),
        }
    }

    pub fn span(&self, program: &Program) -> Span {
        match *self {
            Job::Function(id, _) => program[id].span,
            Job::Type(id) => program[id].span,
            Job::Unread(index) => program.unread[index].problem.span,
        }
    }
}

/// What a function's contract has beside its written formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discipline {
    /// The invariants of its parameters and result.
    Invariants,
    Exact,
}

pub fn discipline(program: &Program, id: FnId) -> Discipline {
    let function = &program[id];
    let is_written = !function.contract.requires.is_empty() || !function.contract.ensures.is_empty();
    let is_interface = !function.is_unsafe && is_visible_outside(program, id, boundary(program, id));
    if is_written && !is_interface { Discipline::Exact } else { Discipline::Invariants }
}

/// Which functions get a check of their own.
pub struct Plan {
    pub(super) checked: BTreeSet<FnId>,
    /// What derives and dependencies' macros wrote, apart from anything that a proof is concerned with.
    pub(super) idle: BTreeSet<FnId>,
    /// The front end refuses these callers.
    pub unchecked_dispatches: Vec<UncheckedDispatch>,
}

impl Plan {
    pub fn of(program: &Program, graph: &CallGraph) -> Plan {
        let guards: Vec<ModuleId> =
            program.adts.iter().filter(|adt| adt.invariant.is_some()).map(|adt| adt.module).collect();
        let dispatched = dispatched_traits(program);
        let local = || program.function_ids().filter(|&id| program.origin(id) == Origin::Local);
        let mut checked: BTreeSet<FnId> =
            local().filter(|&id| needs_check(program, id, &guards, &dispatched)).collect();
        let is_written_by_user = |id: FnId| !program.generated.contains(&id) && program[id].kind != FnKind::Closure;
        let runs_unsafe = graph.reaching(&checked, |id| {
            program[id].has_unsafe_code && is_written_by_user(id) && !is_guarded_interface(program, id)
        });
        let idle: BTreeSet<FnId> = local()
            .filter(|&id| !has_contract(&program[id]) && !runs_unsafe.contains(&id) && is_idle(program, id))
            .collect();
        checked.retain(|id| !idle.contains(id));
        entries::add(program, graph, &mut checked);
        let unchecked_dispatches = dispatch::add(program, graph, &mut checked);
        Plan { checked, idle, unchecked_dispatches }
    }

    /// The functions that a check may execute.
    pub fn executed(&self, graph: &CallGraph) -> BTreeSet<FnId> {
        graph.reached_from(self.checked.iter().copied())
    }
}

pub(super) fn jobs(program: &Program, plan: &Plan) -> Vec<Job> {
    let is_local = |module: ModuleId| program[module].origin == Origin::Local;
    let functions = plan.checked.iter().copied();
    let types = (0..program.adts.len() as u32).map(AdtId);
    let types = types.filter(|&id| program[id].invariant.is_some() && is_local(program[id].module));
    let unread = program.unread.iter().enumerate();
    let unread = unread
        .filter(|(_, item)| !item.is_harmless && (item.annotated || guarding_module(program, item.module).is_some()));
    let mut jobs: Vec<Job> = functions.map(|id| Job::Function(id, Form::Written)).chain(types.map(Job::Type)).collect();
    jobs.extend(unread.map(|(index, _)| Job::Unread(index)));
    jobs.sort_by_key(|job| job.span(program));
    jobs
}

fn needs_check(program: &Program, id: FnId, guards: &[ModuleId], dispatched: &BTreeSet<TraitId>) -> bool {
    let function = &program[id];
    let contract = &function.contract;
    if has_contract(function) {
        return true;
    }
    if matches!(function.kind, FnKind::Closure | FnKind::Constructor) || !matches!(function.code, Code::Body(_)) {
        return false;
    }
    let mut around = guards.iter().filter(|&&guard| program.is_within(function.module, guard));
    let is_dispatched = trait_of(program, id)
        .is_some_and(|each| dispatched.contains(&each) && program[program[each].module].origin == Origin::Local);
    let is_guarded = around.any(|&guard| is_visible_outside(program, id, guard) || is_dispatched);
    let is_published_at_root = function.is_published && program[function.module].parent.is_none();
    let is_interface = is_visible_outside(program, id, function.module) || is_published_at_root && contract.verify;
    let is_asked = (contract.verify || has_invariant_loop(function)) && is_interface;
    let is_plain_constant =
        function.kind == FnKind::Const && matches!(function.result, Ty::Int(_) | Ty::Bool | Ty::Scalar(_));
    (is_guarded || is_asked) && !is_plain_constant
}

pub(super) fn has_contract(function: &Function) -> bool {
    let contract = &function.contract;
    !contract.requires.is_empty() || !contract.ensures.is_empty() || contract.trusted.is_some()
}

pub(super) fn has_invariant_loop(function: &Function) -> bool {
    let mut statements = body_statements(function).into_iter();
    statements.any(|statement| matches!(&statement.kind, StmtKind::Loop { invariants, .. } if !invariants.is_empty()))
}

/// Whether a derive or a dependency's macro wrote it, about values that no proof is concerned with.
fn is_idle(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    let is_guarded = |ty: &Ty| ty.mentions(&mut |part| head(part).is_some_and(|adt| program[adt].invariant.is_some()));
    let is_tracked = |ty: &Ty| holds_invariant(program, ty) || holds_loose_pointers(program, ty);
    match (&function.code, function.kind) {
        (_, FnKind::Derived) => {
            !owns_destructor(program, &function.result)
                && !function.params.iter().chain([&function.result]).any(is_guarded)
        }
        (Code::Body(body), _) if program.generated.contains(&id) && !program.marked.contains(&id) => {
            !body.locals.iter().any(|local| is_tracked(&local.ty))
        }
        _ => false,
    }
}

/// Whether it is a safe method that others can call on a type with an invariant, and so is checked.
pub(super) fn is_guarded_interface(program: &Program, id: FnId) -> bool {
    let Owner::Impl(block) = program[id].owner else { return false };
    let guard = head(&program[block].self_ty).map(|adt| &program[adt]).filter(|adt| adt.invariant.is_some());
    guard.is_some_and(|adt| {
        !program[id].is_unsafe
            && program.is_within(program[id].module, adt.module)
            && is_visible_outside(program, id, adt.module)
    })
}

/// Whether it is a trait's function, or an impl of one.
pub(super) fn is_of_trait(program: &Program, id: FnId) -> bool {
    match program[id].owner {
        Owner::Free => false,
        Owner::Impl(block) => !matches!(program[block].of, ImplOf::Inherent),
        Owner::Trait(_) => true,
    }
}

/// Whether dropping a value runs a destructor of this crate.
fn owns_destructor(program: &Program, ty: &Ty) -> bool {
    let (mut pending, mut seen) = (vec![ty], BTreeSet::new());
    while let Some(ty) = pending.pop() {
        if let Ty::Adt(id, _) = ty
            && program[program[*id].module].origin == Origin::Local
            && seen.insert(*id)
        {
            if program[*id].destructor.is_some() {
                return true;
            }
            pending.extend(program[*id].variants.iter().flat_map(|variant| &variant.fields).map(|field| &field.ty));
        }
        pending.extend(if matches!(ty, Ty::Ref(..) | Ty::Ptr(..)) { &[] } else { ty.parts() });
    }
    false
}

/// The innermost module with a type invariant that the function is in, or else its own.
fn boundary(program: &Program, id: FnId) -> ModuleId {
    guarding_module(program, program[id].module).unwrap_or(program[id].module)
}

pub(super) fn guarding_module(program: &Program, module: ModuleId) -> Option<ModuleId> {
    let mut around = std::iter::successors(Some(module), |&inner| program[inner].parent);
    around.find(|&outer| program.adts.iter().any(|adt| adt.module == outer && adt.invariant.is_some()))
}

/// Whether code outside the module can call the function. It cannot call a method of a type that it cannot name,
/// unless a value of that type is handed out, which is checked where it happens.
fn is_visible_outside(program: &Program, id: FnId, module: ModuleId) -> bool {
    escapes(program, program[id].visibility, module) && is_owner_visible(program, id, module)
}

fn is_owner_visible(program: &Program, id: FnId, module: ModuleId) -> bool {
    let Owner::Impl(block) = program[id].owner else { return true };
    head(&program[block].self_ty)
        .map(|adt| &program[adt])
        .is_none_or(|adt| adt.invariant.is_some() || escapes(program, adt.visibility, module))
}

fn escapes(program: &Program, visibility: Visibility, module: ModuleId) -> bool {
    !matches!(visibility, Visibility::Within(scope) if program.is_within(scope, module))
}

pub(super) fn trait_of(program: &Program, id: FnId) -> Option<TraitId> {
    match program[id].owner {
        Owner::Trait(id) => Some(id),
        Owner::Impl(block) => {
            if let ImplOf::Trait(bound) = &program[block].of {
                Some(bound.id)
            } else {
                None
            }
        }
        Owner::Free => None,
    }
}

/// The traits whose impls can be run by code that is checked without knowing the type, however private they are: those
/// that bound such code, or are used on an associated type or as `dyn`.
pub(super) fn dispatched_traits(program: &Program) -> BTreeSet<TraitId> {
    let is_generic_entry = |function: &&Function| {
        let contract = &function.contract;
        escapes(program, function.visibility, function.module)
            || !contract.requires.is_empty()
            || !contract.ensures.is_empty()
    };
    let generics = program.functions.iter().filter(is_generic_entry).map(|function| &function.generics);
    let generics = generics.chain(
        program.traits.iter().filter(|each| escapes(program, each.visibility, each.module)).map(|each| &each.generics),
    );
    let mut traits: BTreeSet<TraitId> =
        generics.flat_map(|generics| generics.bounds.iter().chain(&generics.implied)).map(|bound| bound.id).collect();
    let mut objects = BTreeSet::new();
    for function in &program.functions {
        let Code::Body(body) = &function.code else { continue };
        for statement in body_statements(function) {
            if let StmtKind::Call { callee: Callee::Function(callee, args), .. } = &statement.kind
                && let Owner::Trait(owner) = program[*callee].owner
                && args.types.first().is_some_and(|ty| ty.mentions(&mut |part| matches!(part, Ty::Projection(..))))
            {
                traits.insert(owner);
            }
        }
        for local in &body.locals {
            local.ty.mentions(&mut |ty| {
                if let Ty::Foreign(name, _) = ty
                    && name.starts_with(shape::DYN)
                {
                    objects.insert(name.clone());
                }
                false
            });
        }
    }
    for object in program.traits.iter().filter(|each| objects.iter().any(|name| name.contains(&each.name))) {
        traits.extend(object.generics.bounds.iter().chain(&object.generics.implied).map(|bound| bound.id));
    }
    let is_named = |each: &Trait| objects.iter().any(|name| name.contains(&each.name));
    traits.extend((0..program.traits.len() as u32).map(TraitId).filter(|&id| is_named(&program[id])));
    traits
}

/// The struct or enum that a type is, or refers to.
pub(super) fn head(ty: &Ty) -> Option<AdtId> {
    match ty {
        Ty::Adt(id, _) => Some(*id),
        Ty::Ref(_, _, inner) => head(inner),
        _ => None,
    }
}
