//! Decides whether a type implements a trait, and what its associated types are.

use super::{
    AdtKind, Args, AssocTypeId, FnId, Generics, ImplId, ImplOf, Lifetime, ModuleId, Mutability, Origin, Program, Table,
    Trait, TraitBound, TraitId, Ty, Visibility, same_constructor, shape,
};
use rustc_hash::FxHashMap;

/// How deep one impl's bounds may lead to another's.
const MAX_DEPTH: u32 = 24;
/// How many goals one outermost question may lead to.
const MAX_GOALS: u32 = 4000;

pub struct Solver<'p> {
    pub table: Table,
    /// The parameters, as a tuple, and the result of closures that are not yet in the program.
    pub closures: FxHashMap<FnId, (Ty, Ty)>,
    program: &'p Program,
    scope: &'p Generics,
    /// Whether `impl Trait` stands for the type behind it.
    reveals: bool,
    /// What cannot be decided until more variables are bound.
    pending: Vec<Goal>,
    depth: u32,
    goals: u32,
}

enum Goal {
    Implements(TraitId, Args),
    Equals(AssocTypeId, Args, Ty),
}

#[derive(Debug)]
pub enum Outcome {
    Holds(Source, Certainty),
    /// It depends on variables that are still free.
    Ambiguous,
    /// It depends on code that is not read.
    Unknown,
    Fails,
}

#[derive(Debug)]
pub enum Source {
    Impl(ImplId, Args),
    /// A bound in scope.
    Assumed,
    /// The language: a function or closure with this result, or a type that is `Copy`.
    Builtin(Option<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Certainty {
    /// No other impl can apply, but its bounds depend on code that is not read.
    IfAtAll,
    Sure,
}

impl<'p> Solver<'p> {
    /// A solver that sees what the compiler sees while it checks a body.
    pub fn new(program: &'p Program, scope: &'p Generics) -> Self {
        let (table, closures, pending) = Default::default();
        Solver { table, closures, program, scope, reveals: false, pending, depth: 0, goals: 0 }
    }

    pub(super) fn revealing(program: &'p Program, scope: &'p Generics) -> Self {
        Solver { reveals: true, ..Solver::new(program, scope) }
    }

    /// Learns what follows from the bound holding, now or once more is known.
    pub fn require(&mut self, bound: &TraitBound) -> Outcome {
        let bound = bound.map_types(|ty| self.normalize(ty));
        let outcome = self.solve(bound.id, &bound.args);
        if matches!(outcome, Outcome::Ambiguous) {
            self.pending.push(Goal::Implements(bound.id, bound.args.clone()));
        }
        for (name, value) in &bound.bindings {
            let Some(args) = self.upcast(&bound, *name) else { continue };
            let found = self.normalize(&Ty::Projection(*name, args));
            if found != Ty::Unknown && !self.table.unify(&found, value) {
                return Outcome::Fails;
            }
        }
        outcome
    }

    /// The arguments of the trait that declares `name`, which is the bound's or one of its supertraits.
    fn upcast(&self, bound: &TraitBound, name: AssocTypeId) -> Option<Args> {
        let owner = self.program[name].owner?;
        if owner == bound.id {
            return Some(bound.args.clone());
        }
        let mut supertraits = self.program[bound.id].generics.implied.iter();
        let found = supertraits.find(|each| each.id == owner && *each.self_ty() == Ty::Param(0))?;
        Some(found.args.substitute(&bound.args))
    }

    /// Retries what is pending, for as long as that binds variables.
    pub fn settle(&mut self) {
        for _ in 0..MAX_GOALS {
            let mark = self.table.mark();
            for goal in std::mem::take(&mut self.pending) {
                let is_open = match &goal {
                    Goal::Implements(id, args) => matches!(self.solve(*id, args), Outcome::Ambiguous),
                    Goal::Equals(name, args, value) => self
                        .project(*name, args)
                        .map(|found| found == Ty::Unknown || self.table.unify(&found, value))
                        .is_none(),
                };
                if is_open {
                    self.pending.push(goal);
                }
            }
            if !self.table.learned_since(mark) {
                break;
            }
        }
    }

    /// The parameters and result that a pending `Fn*` bound asks of this variable.
    pub fn expected_signature(&self, variable: &Ty) -> Option<(Ty, Option<Ty>)> {
        let variable = self.table.head(variable);
        let is_about = |id: TraitId, args: &Args| {
            self.program[id].call.is_some() && args.types.len() == 2 && self.table.head(&args.types[0]) == variable
        };
        let result = self.pending.iter().find_map(|goal| match goal {
            Goal::Equals(name, args, value) if is_about(self.program[*name].owner?, args) => Some(value.clone()),
            _ => None,
        });
        self.pending.iter().find_map(|goal| match goal {
            Goal::Implements(id, args) if is_about(*id, args) => Some((args.types[1].clone(), result.clone())),
            _ => None,
        })
    }

    /// Runs `attempt`, then forgets all that it learned.
    pub fn probe<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, pending) = (self.table.mark(), std::mem::take(&mut self.pending));
        let result = attempt(self);
        self.table.roll_back(mark);
        self.pending = pending;
        result
    }

    pub fn fresh_args(&mut self, generics: &Generics) -> Args {
        Args::of(generics.types.iter().map(|_| self.table.fresh()))
    }

    /// Replaces associated types by their values, or by variables that will have those values.
    pub fn normalize(&mut self, ty: &Ty) -> Ty {
        let ty = self.table.resolve(ty);
        if ty.mentions(&mut |part| matches!(part, Ty::Projection(..))) { self.replace_projections(&ty) } else { ty }
    }

    fn replace_projections(&mut self, ty: &Ty) -> Ty {
        match ty.map(&mut |part| self.replace_projections(part), &|lifetime| lifetime) {
            Ty::Projection(name, args) => self.project(name, &args).unwrap_or_else(|| {
                let value = self.table.fresh();
                self.pending.push(Goal::Equals(name, args, value.clone()));
                value
            }),
            other => other,
        }
    }

    /// Normalizes a type that has no variables.
    pub fn normalize_fully(&mut self, ty: &Ty) -> Ty {
        let ty = self.normalize(ty);
        self.settle();
        self.table.finish(&ty)
    }

    /// `None` while it depends on free variables.
    fn project(&mut self, name: AssocTypeId, args: &Args) -> Option<Ty> {
        self.deeper(Some(Ty::Unknown), |this| {
            let program = this.program;
            let rigid = Ty::Projection(name, args.clone());
            let Some(owner) = program[name].owner else {
                let hidden = program[name].hidden.as_ref().filter(|_| this.reveals);
                return Some(hidden.map_or(rigid, |hidden| this.normalize(&hidden.substitute(args))));
            };
            let value = match this.solve(owner, args) {
                Outcome::Ambiguous => return None,
                Outcome::Unknown => None,
                Outcome::Fails => Some(rigid.clone()),
                Outcome::Holds(Source::Builtin(result), _) => result,
                Outcome::Holds(Source::Assumed, _) => {
                    Some(this.assumed_value(name, owner, args).unwrap_or(rigid.clone()))
                }
                Outcome::Holds(Source::Impl(id, of_impl), _) => match &program[id].of {
                    ImplOf::Trait(bound) => binding(bound, name).map(|value| value.substitute(&of_impl)),
                    _ => None,
                },
            };
            Some(value.map_or(Ty::Unknown, |value| if value == rigid { value } else { this.normalize(&value) }))
        })
    }

    fn assumed_value(&mut self, name: AssocTypeId, owner: TraitId, args: &Args) -> Option<Ty> {
        self.assumptions(owner, &args.types[0]).into_iter().find_map(|bound| {
            let value = binding(&bound, name)?.clone();
            self.assume(&bound, args).then_some(value)
        })
    }

    /// Whether `args` implement the trait. Where one answer is left, variables are bound to fit it.
    pub fn solve(&mut self, id: TraitId, args: &Args) -> Outcome {
        let Some(self_ty) = args.types.first().map(|ty| self.table.head(ty)) else { return Outcome::Unknown };
        if self.table.is_free(&self_ty) {
            return Outcome::Ambiguous;
        }
        self.deeper(Outcome::Unknown, |this| {
            let mut assumed = this.assumptions(id, &self_ty);
            assumed.retain(|bound| this.probe(|this| this.assume(bound, args)));
            if let Some(first) = assumed.first() {
                let subject = |bound: &TraitBound| this.table.resolve(&Ty::Tuple(bound.args.types.clone())).erased();
                if assumed.len() > 1 && assumed.iter().any(|other| subject(other) != subject(first)) {
                    return Outcome::Ambiguous;
                }
                this.assume(first, args);
                return Outcome::Holds(Source::Assumed, Certainty::Sure);
            }
            if this.is_object_of(id, &self_ty) {
                return Outcome::Holds(Source::Builtin(None), Certainty::Sure);
            }
            if this.program[id].call.is_some() {
                return this.solve_call(id, &self_ty, args);
            }
            let builtin = if this.program.copy_trait == Some(id) { this.solve_copy(id, &self_ty) } else { None };
            builtin.unwrap_or_else(|| this.solve_by_impl(id, &self_ty, args))
        })
    }

    /// Whether the type is `dyn Trait`, and each impl of the trait is code that anyone may call.
    fn is_object_of(&self, id: TraitId, ty: &Ty) -> bool {
        let Trait { name, visibility, .. } = &self.program[id];
        matches!(ty, Ty::Foreign(object, _) if object.strip_prefix(shape::DYN) == Some(name))
            && *visibility == Visibility::Public
    }

    fn deeper<T>(&mut self, given_up: T, work: impl FnOnce(&mut Self) -> T) -> T {
        self.goals = if self.depth == 0 { 0 } else { self.goals + 1 };
        if self.depth >= MAX_DEPTH || self.goals >= MAX_GOALS {
            return given_up;
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// The bounds in scope that may be about this type.
    pub fn bounds_on(&self, ty: &Ty, mut wanted: impl FnMut(TraitId) -> bool) -> Vec<TraitBound> {
        let is_about = |subject: &Ty| {
            same_constructor(subject, ty)
                || matches!((subject, ty), (Ty::Projection(..), Ty::Param(_) | Ty::Projection(..)))
        };
        let in_scope = self.scope.implied.iter().filter(|bound| wanted(bound.id) && is_about(bound.self_ty()));
        let mut found: Vec<_> = in_scope.cloned().collect();
        if let Ty::Projection(name, args) = ty {
            let declared = self.program[*name].bounds.iter().filter(|bound| wanted(bound.id));
            found.extend(declared.map(|bound| bound.substitute(args)));
        }
        found
    }

    fn assumptions(&self, id: TraitId, self_ty: &Ty) -> Vec<TraitBound> {
        self.bounds_on(&self.table.head(self_ty), |each| each == id)
    }

    fn assume(&mut self, bound: &TraitBound, args: &Args) -> bool {
        let mark = self.table.mark();
        self.table.unify(bound.self_ty(), &args.types[0]) && !self.table.guessed_since(mark) && {
            let rest: Vec<_> = bound.args.types[1..].iter().map(|ty| self.normalize(ty)).collect();
            self.table.unify_all(&rest, &args.types[1..])
        }
    }

    fn solve_by_impl(&mut self, id: TraitId, self_ty: &Ty, args: &Args) -> Outcome {
        let program = self.program;
        let may_apply = |header: &Ty| {
            matches!(header, Ty::Param(_) | Ty::Projection(..))
                || matches!(self_ty, Ty::Infer(_))
                || same_constructor(header, self_ty)
        };
        let mut applicable = Vec::new();
        let (mut is_unknown, mut is_ruled_out) = (false, false);
        for &each in program[id].impls.iter().filter(|&&each| may_apply(&program[each].self_ty)) {
            match self.probe(|this| this.apply(each, args)) {
                None => {}
                Some(Outcome::Fails) => is_ruled_out |= !matches!(program[each].self_ty, Ty::Param(_)),
                Some(Outcome::Unknown) => is_unknown = true,
                Some(_) => applicable.push(each),
            }
        }
        if applicable.len() > 1 && applicable.iter().any(|&each| !program[each].is_open) {
            applicable.retain(|&each| !program[each].is_open);
        }
        let has_variables =
            args.types.iter().any(|ty| self.table.resolve(ty).mentions(&mut |part| matches!(part, Ty::Infer(_))));
        // The models leave impls out, so the only one that is seen need not be the one that a variable stands for.
        let is_partial = self.may_have_unread_impl(id, self_ty);
        let is_open = |ty: &Ty| self.table.is_free(ty);
        match applicable[..] {
            [only] if is_partial && matches!(program[only].self_ty, Ty::Param(_)) && args.types.iter().any(is_open) => {
                Outcome::Ambiguous
            }
            [only] => self.apply(only, args).unwrap_or(Outcome::Fails),
            [] if is_unknown || is_partial && !is_ruled_out => Outcome::Unknown,
            [] => Outcome::Fails,
            _ if has_variables => Outcome::Ambiguous,
            _ => Outcome::Unknown,
        }
    }

    fn may_have_unread_impl(&self, id: TraitId, self_ty: &Ty) -> bool {
        let program = self.program;
        let is_model = |module: ModuleId| program[module].origin == Origin::Model;
        match self_ty {
            Ty::Param(_) | Ty::Projection(..) => false,
            Ty::Foreign(name, _) if program[id].is_complete => !matches!(&**name, shape::SLICE | shape::ARRAY),
            Ty::Foreign(..) | Ty::Unknown => true,
            _ if program[id].is_complete => false,
            Ty::Adt(adt, _) if !is_model(program[*adt].module) => false,
            Ty::Adt(adt, _) if program.copy_trait == Some(id) => program[*adt].kind == AdtKind::Opaque,
            _ => is_model(program[id].module),
        }
    }

    /// Binds variables so that the impl is the one for `args`. `None` when it is for other types.
    fn apply(&mut self, id: ImplId, args: &Args) -> Option<Outcome> {
        let item = &self.program[id];
        let ImplOf::Trait(header) = &item.of else { return None };
        let mut of_impl = self.fresh_args(&item.generics);
        let mark = self.table.mark();
        let header_types: Vec<_> =
            header.args.types.iter().map(|ty| self.normalize(&ty.substitute(&of_impl))).collect();
        if !self.table.unify_all(&header_types, &args.types) {
            return None;
        }
        if self.table.guessed_since(mark) {
            return Some(Outcome::Unknown);
        }
        let mut lifetimes = vec![Lifetime::Erased; item.generics.lifetimes.len()];
        match_lifetimes(&header.args.lifetimes, &args.lifetimes, &mut lifetimes);
        for (pattern, actual) in header.args.types.iter().zip(&*args.types) {
            find_lifetimes(pattern, &self.table.resolve(actual), &mut lifetimes);
        }
        of_impl.lifetimes = lifetimes.into();

        let mut certainty = if item.generics.has_unread_bounds { Certainty::IfAtAll } else { Certainty::Sure };
        for bound in &item.generics.bounds {
            match self.require(&bound.substitute(&of_impl)) {
                Outcome::Fails => return Some(Outcome::Fails),
                Outcome::Unknown => certainty = Certainty::IfAtAll,
                Outcome::Holds(_, nested) => certainty = certainty.min(nested),
                Outcome::Ambiguous => {}
            }
        }
        let is_blanket = matches!(item.self_ty, Ty::Param(_));
        if is_blanket && certainty == Certainty::IfAtAll && !self.implements_bounds_if_at_all(id, &of_impl) {
            return Some(Outcome::Unknown);
        }
        Some(Outcome::Holds(Source::Impl(id, of_impl), certainty))
    }

    /// Whether each bound of a blanket impl has an impl of its own, so that coherence rules every rival out.
    fn implements_bounds_if_at_all(&mut self, id: ImplId, of_impl: &Args) -> bool {
        let generics = &self.program[id].generics;
        let mut holds = |bound: &TraitBound| matches!(self.require(&bound.substitute(of_impl)), Outcome::Holds(..));
        !generics.has_unread_bounds && generics.bounds.iter().all(&mut holds)
    }

    fn solve_call(&mut self, id: TraitId, callee: &Ty, args: &Args) -> Outcome {
        let program = self.program;
        let signature = |function: FnId, skipped: usize, of: &Args| {
            let params = program[function].params[skipped..].iter().map(|ty| ty.substitute(of)).collect();
            (Ty::Tuple(params), program[function].result.substitute(of))
        };
        let (params, result) = match callee {
            Ty::Closure(closure, of, _) => {
                self.closures.get(closure).cloned().unwrap_or_else(|| signature(*closure, 1, of))
            }
            Ty::FnItem(function, of) => signature(*function, 0, of),
            Ty::Foreign(name, of) if matches!(&**name, shape::FN_POINTER | shape::DYN_FN) => {
                (of.types[0].clone(), of.types[1].clone())
            }
            Ty::Ref(..) | Ty::Adt(..) => {
                let Some(inner) = program.pointee(callee) else { return Outcome::Fails };
                let inner = Args::of([inner.clone()].into_iter().chain(args.types[1..].iter().cloned()));
                return match self.solve(id, &inner) {
                    Outcome::Holds(Source::Assumed, sure) => {
                        let output = program.call_output(id).map(|name| Ty::Projection(name, inner));
                        Outcome::Holds(Source::Builtin(output), sure)
                    }
                    other => other,
                };
            }
            _ => return if callee.is_unread() { Outcome::Unknown } else { Outcome::Fails },
        };
        let params = self.normalize(&params);
        match args.types.get(1) {
            Some(wanted) if self.table.unify(&params, wanted) => {
                Outcome::Holds(Source::Builtin(Some(result)), Certainty::Sure)
            }
            _ => Outcome::Fails,
        }
    }

    /// Whether the type is known to be `Copy`.
    pub fn is_copy(&mut self, ty: &Ty) -> bool {
        self.program
            .copy_trait
            .is_some_and(|copy| matches!(self.solve(copy, &Args::of([ty.clone()])), Outcome::Holds(_, Certainty::Sure)))
    }

    fn solve_copy(&mut self, copy: TraitId, ty: &Ty) -> Option<Outcome> {
        let parts = match ty {
            Ty::Ref(_, Mutability::Mut, _) => return Some(Outcome::Fails),
            Ty::Tuple(_) | Ty::Closure(..) => ty.parts(),
            Ty::Foreign(name, args) => match &**name {
                shape::ARRAY => &args.types,
                shape::FN_POINTER | shape::UNSAFE_FN_POINTER => &[][..],
                _ => return Some(Outcome::Unknown),
            },
            Ty::Adt(..) | Ty::Param(_) | Ty::Projection(..) | Ty::Unknown => return None,
            _ => &[],
        };
        let mut certainty = Certainty::Sure;
        for part in parts {
            match self.solve(copy, &Args::of([part.clone()])) {
                Outcome::Holds(_, nested) => certainty = certainty.min(nested),
                other => return Some(other),
            }
        }
        Some(Outcome::Holds(Source::Builtin(None), certainty))
    }
}

fn binding(bound: &TraitBound, name: AssocTypeId) -> Option<&Ty> {
    bound.bindings.iter().find(|(each, _)| *each == name).map(|(_, value)| value)
}

/// Reads off what the lifetime parameters in `pattern` are in `actual`.
fn find_lifetimes(pattern: &Ty, actual: &Ty, found: &mut [Lifetime]) {
    if same_constructor(pattern, actual) {
        match_lifetimes(pattern.lifetimes(), actual.lifetimes(), found);
        for (pattern, actual) in pattern.parts().iter().zip(actual.parts()) {
            find_lifetimes(pattern, actual, found);
        }
    }
}

fn match_lifetimes(patterns: &[Lifetime], actuals: &[Lifetime], found: &mut [Lifetime]) {
    for (pattern, actual) in patterns.iter().zip(actuals) {
        if let Lifetime::Param(index) = pattern
            && let Some(slot) = found.get_mut(*index as usize)
        {
            *slot = *actual;
        }
    }
}
