//! The functions that are checked although no code outside their module can name them.

use super::CallGraph;
use super::contents::{holds_invariant, holds_loose_pointers};
use super::plan::{guarding_module, has_invariant_loop, head};
use crate::{AdtId, Code, FnId, FnKind, ImplOf, Origin, Owner, Program, Visibility};
use std::collections::BTreeSet;

pub(super) fn add(program: &Program, graph: &CallGraph, checked: &mut BTreeSet<FnId>) {
    let is_candidate = |&id: &FnId| {
        program.origin(id) == Origin::Local
            && program[id].kind == FnKind::Written
            && matches!(program[id].code, Code::Body(_))
    };
    let functions: Vec<FnId> = program.function_ids().filter(is_candidate).collect();
    let is_program = functions.iter().any(|&id| is_main(program, id));
    checked.extend(functions.iter().filter(|&&id| {
        is_started_from_outside(program, id)
            || is_asked_alone(program, id)
            || is_program && is_private_interface(program, graph, id)
            || is_inherited_by_guarded_type(program, id)
    }));

    // A helper is checked where it is inlined. One that no check reaches has to stand for itself.
    let reached = graph.reached_from(checked.iter().copied());
    let has_checked_sibling = |id: FnId| {
        checked
            .iter()
            .any(|&other| (program[other].owner, program[other].module) == (program[id].owner, program[id].module))
    };
    let is_wanted = |id: FnId| {
        let function = &program[id];
        let is_at_root =
            || guarding_module(program, function.module).is_some_and(|guard| program[guard].parent.is_none());
        program.marked.contains(&id)
            || has_invariant_loop(function)
            || !function.is_unsafe && function.is_published && is_at_root() && touches_tracked_values(program, id)
            || !function.is_unsafe && function.contract.verify && !has_checked_sibling(id)
    };
    let mut left: Vec<FnId> = functions.into_iter().filter(|id| !reached.contains(id) && is_wanted(*id)).collect();
    // Callers come first, since they may cover the rest.
    let below = graph
        .reached_from(left.iter().flat_map(|&id| graph.callees(id).into_iter().filter(move |&callee| callee != id)));
    left.sort_by_key(|id| below.contains(id));
    let mut covered = BTreeSet::new();
    for id in left {
        if !covered.contains(&id) {
            checked.insert(id);
            covered.extend(graph.reached_from([id]));
        }
    }
}

fn is_main(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    function.path == "main" && function.owner == Owner::Free && program[function.module].parent.is_none()
}

/// Whether the runtime or the linker calls it, where a check is asked for.
fn is_started_from_outside(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    (is_main(program, id) || program.linked.contains(&id))
        && (function.contract.verify || guarding_module(program, function.module).is_some())
}

/// Whether it bears `#[verify]`, and its callers cannot owe it anything about the heap.
fn is_asked_alone(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    program.marked.contains(&id)
        && !function.is_unsafe
        && !has_invariant_loop(function)
        && !function
            .params
            .iter()
            .chain([&function.result])
            .any(|ty| holds_loose_pointers(program, ty) || holds_invariant(program, ty))
}

/// In a program's root, a type needs no `pub`. If it has none, its interface is the methods that are not only helpers
/// of its others.
fn is_private_interface(program: &Program, graph: &CallGraph, id: FnId) -> bool {
    let Some(adt) = inherent_owner(program, id).filter(|&adt| program[adt].invariant.is_some()) else { return false };
    let is_own = |other: FnId| inherent_owner(program, other) == Some(adt);
    let callers: Vec<FnId> = graph.callers(id).filter(|&caller| program[caller].kind != FnKind::Closure).collect();
    let is_method =
        |other: FnId| matches!(program[other].owner, Owner::Impl(block) if head(&program[block].self_ty) == Some(adt));
    let function = &program[id];
    let takes_pointers = function.params.iter().chain([&function.result]).any(|ty| holds_loose_pointers(program, ty));
    program[program[adt].module].parent.is_none()
        && !function.is_unsafe
        && !takes_pointers
        && !program.function_ids().any(|other| is_own(other) && program[other].visibility == Visibility::Public)
        && (!callers.iter().any(|&caller| is_own(caller)) || !callers.iter().all(|&caller| is_method(caller)))
}

/// Whether it is a trait's default with unsafe code, which an impl in an invariant's module makes a method of its type.
fn is_inherited_by_guarded_type(program: &Program, id: FnId) -> bool {
    let Owner::Trait(owner) = program[id].owner else { return false };
    program[id].has_unsafe_code
        && !program[id].is_unsafe
        && program[owner].impls.iter().map(|&block| &program[block]).any(|block| {
            let guard = head(&block.self_ty).map(|adt| &program[adt]).filter(|adt| adt.invariant.is_some());
            guard.is_some_and(|adt| {
                program.is_within(block.module, adt.module) && !program.is_within(program[id].module, adt.module)
            }) && block.functions.iter().all(|&own| program[own].name != program[id].name)
        })
}

fn inherent_owner(program: &Program, id: FnId) -> Option<AdtId> {
    let Owner::Impl(block) = program[id].owner else { return None };
    head(&program[block].self_ty).filter(|_| matches!(program[block].of, ImplOf::Inherent))
}

fn touches_tracked_values(program: &Program, id: FnId) -> bool {
    matches!(&program[id].code, Code::Body(body) if body.locals.iter().any(|local| holds_invariant(program, &local.ty)))
}
