//! Decides whether a type implements a trait, and what its associated types are.

mod builtin;
mod exposure;
mod impls;

use super::{
    Args, AssocTypeId, FnId, Generics, ImplId, ImplOf, Program, Table, TraitBound, TraitId, Ty, same_constructor,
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
        let outcome = self.solve_required(bound.id, &bound.args);
        if matches!(outcome, Outcome::Ambiguous) {
            self.pending.push(Goal::Implements(bound.id, bound.args.clone()));
        }
        for (name, value) in &bound.bindings {
            let Some(args) = self.upcast(&bound, *name) else { continue };
            let found = self.normalize(&Ty::Projection(*name, args));
            if !self.learn(value, &found) {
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
                    Goal::Implements(id, args) => matches!(self.solve_required(*id, args), Outcome::Ambiguous),
                    Goal::Equals(name, args, value) => {
                        self.project(*name, args).map(|found| self.learn(value, &found)).is_none()
                    }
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
            if this.program[id].call.is_none() && this.is_object_of(id, &self_ty) {
                return Outcome::Holds(Source::Builtin(None), Certainty::Sure);
            }
            if this.program[id].call.is_some() {
                return this.solve_call(id, &self_ty, args);
            }
            let builtin = if this.program.copy_trait == Some(id) { this.solve_copy(id, &self_ty) } else { None };
            builtin.unwrap_or_else(|| this.solve_by_impl(id, &self_ty, args))
        })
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
}

fn binding(bound: &TraitBound, name: AssocTypeId) -> Option<&Ty> {
    bound.bindings.iter().find(|(each, _)| *each == name).map(|(_, value)| value)
}
