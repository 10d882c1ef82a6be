//! Finds the impl for a type.

use super::{Certainty, Outcome, Solver, Source};
use crate::*;

impl Solver<'_> {
    pub(super) fn solve_by_impl(&mut self, id: TraitId, self_ty: &Ty, args: &Args) -> Outcome {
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
            Ty::Param(_) | Ty::Projection(..) => !program[id].is_complete && self.has_unread_bound(self_ty),
            Ty::Foreign(name, _) if program[id].is_complete => !matches!(&**name, shape::SLICE | shape::ARRAY),
            Ty::Foreign(..) | Ty::Unknown => true,
            _ if program[id].is_complete => false,
            Ty::Adt(adt, _) if !is_model(program[*adt].module) => false,
            Ty::Adt(..) if program.copy_trait == Some(id) => false,
            _ => is_model(program[id].module),
        }
    }

    /// Whether a trait that is not read bounds the type, and so may bring any supertraits. Those of std bring none that matter.
    fn has_unread_bound(&self, ty: &Ty) -> bool {
        let is_on = |generics: &Generics, ty: &Ty| {
            generics
                .unread_bounds
                .iter()
                .any(|(subject, path)| subject.erased() == ty.erased() && !path.starts_with("std::"))
        };
        let through_traits = self.bounds_on(ty, |id| is_on(&self.program[id].generics, &Ty::Param(0)));
        is_on(self.scope, ty)
            || through_traits.iter().any(|bound| same_constructor(bound.self_ty(), ty))
            || matches!(ty, Ty::Projection(name, _) if self.program[*name].owner.is_some_and(|owner| {
                self.program[owner].generics.unread_bounds.iter().any(|(on, _)| same_constructor(on, ty))
            }))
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

        let mut certainty = if item.generics.has_unread_bounds() { Certainty::IfAtAll } else { Certainty::Sure };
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
        !generics.has_unread_bounds() && generics.bounds.iter().all(&mut holds)
    }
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
