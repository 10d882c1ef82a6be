//! The impls that the language provides: of `Copy`, of the `Fn*` traits, and of a trait for its objects.

use super::{Certainty, Outcome, Solver, Source};
use crate::*;

impl Solver<'_> {
    pub(super) fn solve_call(&mut self, id: TraitId, callee: &Ty, args: &Args) -> Outcome {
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

    /// Whether the type is `Copy`. `None` where that depends on code that is not read.
    pub fn copies(&mut self, ty: &Ty) -> Option<bool> {
        match self.solve(self.program.copy_trait?, &Args::of([ty.clone()])) {
            Outcome::Holds(_, Certainty::Sure) => Some(true),
            Outcome::Fails => Some(false),
            _ => None,
        }
    }

    pub(super) fn solve_copy(&mut self, copy: TraitId, ty: &Ty) -> Option<Outcome> {
        let parts = match ty {
            Ty::Ref(_, Mutability::Mut, _) => return Some(Outcome::Fails),
            Ty::Tuple(_) | Ty::Closure(..) => ty.parts(),
            Ty::Foreign(name, args) => match &**name {
                shape::ARRAY => &args.types,
                shape::FN_POINTER | shape::UNSAFE_FN_POINTER => &[][..],
                _ if ty.is_unread() => return None,
                _ => return Some(Outcome::Fails),
            },
            Ty::Adt(..) | Ty::Param(_) | Ty::Projection(..) | Ty::Unknown => return None,
            _ => &[],
        };
        let mut certainty = Certainty::Sure;
        for part in parts {
            match self.solve(copy, &Args::of([part.clone()])) {
                Outcome::Holds(_, nested) => certainty = certainty.min(nested),
                Outcome::Unknown => certainty = Certainty::IfAtAll,
                other => return Some(other),
            }
        }
        Some(Outcome::Holds(Source::Builtin(None), certainty))
    }

    /// Whether the type is an object of the trait, or of one that has it as a supertrait.
    pub fn is_object_of(&self, id: TraitId, ty: &Ty) -> bool {
        let Ty::Foreign(object, _) = ty else { return false };
        let Some(name) = object.strip_prefix(shape::DYN) else { return false };
        let is_super = |bound: &TraitBound| bound.id == id && *bound.self_ty() == Ty::Param(0);
        self.program[id].name == name
            || self.program.traits.iter().any(|each| each.name == name && each.generics.implied.iter().any(is_super))
    }
}
