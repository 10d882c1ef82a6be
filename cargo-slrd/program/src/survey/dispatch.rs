//! The impls that a check may run without executing them.
//!
//! A call of a trait's method that is not resolved passes for unknown safe code. Each impl of this crate that it may
//! select must then be that: if it can reach unsafe code or an invariant's fields, it is checked on any valid values,
//! or else the caller is refused.

use super::contents::{adts_within, holds_loose_pointers};
use super::plan::{Discipline, discipline, guarding_module, has_contract, head, is_of_trait, trait_of};
use super::{CallGraph, body_statements, makes_guarded_values};
use crate::{
    AdtId, Args, Callee, Code, FnId, FnKind, Generics, ImplOf, Origin, Owner, Program, Rvalue, Selection, StmtKind,
    TraitId, Ty, Visibility, same_constructor, shape,
};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Past this many instances under one checked function, every call is taken to be unresolved.
const MAX_INSTANCES: usize = 4096;

/// A checked function, and an impl that it may run unseen and that cannot be checked on any valid values.
pub struct UncheckedDispatch {
    pub caller: FnId,
    pub callee: FnId,
}

/// Adds the impls that can be checked, and returns the calls of those that cannot.
pub(super) fn add(program: &Program, graph: &CallGraph, checked: &mut BTreeSet<FnId>) -> Vec<UncheckedDispatch> {
    if checked.is_empty() {
        return Vec::new();
    }
    let reaches_unsafe = graph.reaching_unsafe(program, checked);
    let touches_fields = graph.reaching(checked, |id| {
        makes_guarded_values(program, id) && guarding_module(program, program[id].module).is_some()
    });
    let is_risky = |id: &FnId| {
        let function = &program[*id];
        program.origin(*id) == Origin::Local
            && is_of_trait(program, *id)
            && matches!(function.kind, FnKind::Written | FnKind::Const)
            && matches!(function.code, Code::Body(_))
            && !function.is_unsafe
            && (!checked.contains(id) || discipline(program, *id) == Discipline::Exact)
            && !program.adts.iter().any(|adt| adt.destructor == Some(*id))
    };
    let mut risky: BTreeSet<FnId> = reaches_unsafe.union(&touches_fields).copied().filter(is_risky).collect();
    let (mut roots, mut unchecked) = (Vec::from_iter(checked.iter().copied()), Vec::new());
    while let Some(root) = roots.pop().filter(|_| !risky.is_empty()) {
        let scope = &program[root].generics;
        let mut walk = Walk { program, scope, risky: &risky, found: BTreeSet::new(), seen: FxHashSet::default() };
        if program[root].contract.trusted.is_none() {
            walk.run(root, scope.identity());
        }
        walk.result(root);
        let (found, refused): (Vec<_>, Vec<_>) = walk.found.into_iter().partition(|&id| is_checkable(program, id));
        unchecked.extend(refused.first().map(|&callee| UncheckedDispatch { caller: root, callee }));
        risky.retain(|id| !found.contains(id));
        checked.extend(&found);
        roots.extend(found);
    }
    unchecked
}

/// Whether valid values are all that it may count on. A check on any raw pointers would blame it for its callers'.
fn is_checkable(program: &Program, id: FnId) -> bool {
    let function = &program[id];
    discipline(program, id) == Discipline::Invariants
        && !function.params.iter().any(|ty| holds_loose_pointers(program, ty))
}

/// Follows one checked function into all that it inlines.
struct Walk<'a> {
    program: &'a Program,
    scope: &'a Generics,
    risky: &'a BTreeSet<FnId>,
    found: BTreeSet<FnId>,
    seen: FxHashSet<Instance>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    function: FnId,
    args: Args,
    /// Whether the check stops short of it, at a contract or at unknown code.
    is_unseen: bool,
}

impl Walk<'_> {
    fn run(&mut self, root: FnId, args: Args) {
        let mut pending = vec![Instance { function: root, args, is_unseen: false }];
        while let Some(instance) = pending.pop() {
            if self.seen.len() > MAX_INSTANCES {
                return self.found.extend(self.risky);
            }
            if self.seen.insert(instance.clone()) {
                self.visit(&instance, &mut pending);
            }
        }
    }

    /// Whoever gets the result of a derived function may run the impls of its types.
    fn result(&mut self, root: FnId) {
        let (program, ty) = (self.program, &self.program[root].result);
        if program[root].kind == FnKind::Derived && !holds_loose_pointers(program, ty) {
            let types = adts_within(program, [ty], false);
            self.note(|id| {
                header(program, id).and_then(|header| head(&header[0])).is_some_and(|adt| types.contains(&adt))
            });
        }
    }

    fn visit(&mut self, instance: &Instance, pending: &mut Vec<Instance>) {
        let (program, function) = (self.program, &self.program[instance.function]);
        let Code::Body(body) = &function.code else { return };
        let scope = self.scope;
        let actual = |ty: &Ty| program.normalize(&ty.substitute(&instance.args), scope).erased();
        if program.origin(instance.function) != Origin::Model && function.params.iter().any(is_lost) {
            // Any type of this crate may be behind it, and may go on to std or to unread code.
            self.note(|id| trait_of(program, id).is_none_or(|owner| !is_ours(program, owner)));
        }
        for statement in body_statements(function) {
            match &statement.kind {
                StmtKind::Call { callee: Callee::Function(callee, args), .. } => {
                    let is_generic = args.types.iter().any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Param(_))));
                    self.call(
                        *callee,
                        Args::of(args.types.iter().map(actual)),
                        instance.is_unseen && is_generic,
                        pending,
                    );
                }
                StmtKind::Call { callee: Callee::Unread(path), .. } => {
                    let name = path.rsplit("::").next().unwrap_or(path);
                    self.note(|id| {
                        program[id].name == name && trait_of(program, id).is_some_and(|of| is_ours(program, of))
                    });
                }
                StmtKind::Init(_, Rvalue::Cast(_, from, to)) => self.coercion(&actual(from), to),
                _ => {}
            }
        }
        for local in &body.locals {
            actual(&local.ty).mentions(&mut |part| {
                match part {
                    Ty::FnItem(id, args) | Ty::Closure(id, args, _) => {
                        self.call(*id, args.clone(), instance.is_unseen, pending)
                    }
                    Ty::Adt(id, args) if program[program[*id].module].origin != Origin::Model => {
                        self.adt(*id, args, pending)
                    }
                    _ => {}
                }
                false
            });
        }
    }

    /// A value may be dropped, and its fields with it.
    fn adt(&mut self, id: AdtId, args: &Args, pending: &mut Vec<Instance>) {
        let program = self.program;
        let destructor = program[id].destructor;
        pending.extend(destructor.map(|function| Instance { function, args: args.clone(), is_unseen: false }));
        for field in program[id].variants.iter().flat_map(|variant| &variant.fields) {
            if let Ty::Adt(inner, args) = field.ty.substitute(args).erased() {
                pending.extend(program[inner].destructor.map(|function| Instance { function, args, is_unseen: false }));
            }
        }
    }

    fn call(&mut self, callee: FnId, args: Args, is_unseen: bool, pending: &mut Vec<Instance>) {
        let program = self.program;
        match program.select(callee, &args, self.scope) {
            Selection::Found(function, args) => {
                if is_unseen && self.risky.contains(&function) && !self.is_of_pointing_type(function) {
                    self.found.insert(function);
                }
                if program[function].contract.trusted.is_none() {
                    let args = Args::of(args.types.iter().map(Ty::erased));
                    pending.push(Instance { function, args, is_unseen: is_unseen || has_contract(&program[function]) });
                }
            }
            Selection::Unknown => self.unresolved(callee, &args),
        }
    }

    fn unresolved(&mut self, callee: FnId, args: &Args) {
        let program = self.program;
        let Owner::Trait(owner) = program[callee].owner else { return };
        // No one else can implement a private trait, so a proof for every type argument is one for each of our impls.
        let is_closed = program[owner].visibility != Visibility::Public;
        let is_ours = is_ours(program, owner);
        self.note(|id| {
            let Some(header) = header(program, id) else { return id == callee };
            trait_of(program, id) == Some(owner)
                && program[id].name == program[callee].name
                && header
                    .iter()
                    .zip(&*args.types)
                    .all(|(pattern, ty)| may_be(pattern, ty, is_closed && is_checkable(program, id)))
                && (is_ours || header.iter().all(|ty| !ty.mentions(&mut |part| is_our_type(program, part))))
        });
    }

    /// Whoever gets a trait object may call each of its methods.
    fn coercion(&mut self, from: &Ty, to: &Ty) {
        let program = self.program;
        let (mut from, mut to) = (from, to);
        while let (false, [source, ..], [target, ..]) = (is_object(to), from.parts(), to.parts()) {
            (from, to) = (source, target);
        }
        let Some(name) = (if let Ty::Foreign(name, _) = to { name.strip_prefix(shape::DYN) } else { None }) else {
            return;
        };
        let named = program.traits.iter().filter(|each| each.name == name && !same_constructor(from, to));
        let family: Vec<TraitId> = named.flat_map(|each| &each.generics.implied).map(|bound| bound.id).collect();
        self.note(|id| {
            trait_of(program, id).is_some_and(|owner| family.contains(&owner))
                && header(program, id).is_none_or(|header| may_be(&header[0], from, false))
        });
    }

    /// Whether its type has raw pointers of its own. A generic function is then inlined in spite of its contract.
    fn is_of_pointing_type(&self, id: FnId) -> bool {
        let program = self.program;
        header(program, id).is_some_and(|header| {
            head(&header[0]).is_some_and(|adt| program[program[adt].module].origin == Origin::Local)
                && holds_loose_pointers(program, &header[0])
        })
    }

    fn note(&mut self, wanted: impl Fn(FnId) -> bool) {
        self.found.extend(self.risky.iter().copied().filter(|&id| wanted(id)));
    }
}

/// `Self` and the trait's other arguments, in the function's impl. `None` for a default.
fn header(program: &Program, id: FnId) -> Option<&[Ty]> {
    let Owner::Impl(block) = program[id].owner else { return None };
    Some(match &program[block].of {
        ImplOf::Trait(bound) => &bound.args.types,
        _ => std::slice::from_ref(&program[block].self_ty),
    })
}

/// Whether an impl for `pattern` may be the one for `ty`. A parameter or a trait object may be anything if `is_closed`.
fn may_be(pattern: &Ty, ty: &Ty, is_closed: bool) -> bool {
    let is_abstract = matches!(ty, Ty::Param(_) | Ty::Projection(..)) || is_object(ty);
    matches!(pattern, Ty::Param(_) | Ty::Projection(..))
        || pattern.is_unread()
        || ty.is_unread()
        || is_abstract && is_closed
        || same_constructor(pattern, ty)
            && pattern.parts().iter().zip(ty.parts()).all(|(pattern, ty)| may_be(pattern, ty, is_closed))
}

fn is_object(ty: &Ty) -> bool {
    matches!(ty, Ty::Foreign(name, _) if name.starts_with(shape::DYN))
}

fn is_ours(program: &Program, id: TraitId) -> bool {
    program[program[id].module].origin != Origin::Model
}

fn is_our_type(program: &Program, ty: &Ty) -> bool {
    matches!(ty, Ty::Adt(id, _) if program[program[*id].module].origin != Origin::Model)
}

/// Whether a written type holds one that was not worked out, and that no caller chooses.
fn is_lost(ty: &Ty) -> bool {
    ty.mentions(&mut |part| match part {
        Ty::Foreign(name, args) => name.starts_with("_::") && matches!(args.types.first(), Some(Ty::Adt(..))),
        _ => *part == Ty::Unknown,
    })
}
