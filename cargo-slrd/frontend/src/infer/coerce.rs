//! Coercions, and casts.

use super::Inference;
use super::mistakes::does_not_compile;
use super::places::MAX_AUTODEREFS;
use crate::names::{Def, Namespace};
use crate::syntax::peel;
use crate::tree::{Expr, ExprKind};
use slrd_program::*;

impl Inference<'_> {
    pub(super) fn coerce(&mut self, expr: Expr, target: &Ty) -> Expr {
        let source = self.known(&expr.ty);
        if source == Ty::Never {
            return expr;
        }
        let is_pointer = matches!(source, Ty::Ref(..) | Ty::Ptr(..));
        let target = if is_pointer { self.known(target) } else { self.head(target) };
        match (&source, &target) {
            (Ty::Ref(_, from, _), Ty::Ref(_, to, wanted)) if from >= to => self.reborrow(expr, *to, wanted, &target),
            (Ty::Ref(_, from, pointee), Ty::Ptr(to, _)) if from >= to => {
                let pointer = address_in(expr, *to, pointee);
                self.coerce(pointer, &target)
            }
            (Ty::Ptr(from, pointee), Ty::Ptr(to, wanted))
                if from >= to && (self.unsizes(pointee, wanted) || from > to && self.unify(pointee, wanted)) =>
            {
                expr.wrap(target, ExprKind::Cast)
            }
            (Ty::Adt(a, from), Ty::Adt(b, to))
                if a == b
                    && self.cx.is_model(self.cx.program[*a].module)
                    && self.unsizes_first(&from.types, &to.types) =>
            {
                expr.wrap(target, ExprKind::Cast)
            }
            (Ty::FnItem(..) | Ty::Closure(..), Ty::Foreign(name, args)) if name.ends_with(shape::FN_POINTER) => {
                self.require_callable(&source, &args.types[0], &args.types[1]);
                if matches!(source, Ty::FnItem(id, _) if self.cx.program[id].is_unsafe) {
                    return Expr {
                        ty: target,
                        kind: ExprKind::Unsupported("a pointer to an `unsafe fn`".into()),
                        ..expr
                    };
                }
                expr.wrap(target, ExprKind::Cast)
            }
            _ => self.demand(expr, &target),
        }
    }

    /// Requires the expression to have this very type.
    pub(super) fn demand(&mut self, expr: Expr, target: &Ty) -> Expr {
        if self.head(&expr.ty) == Ty::Never {
            return expr;
        }
        if !self.unify(&expr.ty, target) {
            return self.mismatch(expr, target);
        }
        let (source, wanted) = (self.head(&expr.ty), self.head(target));
        // A name that is not read may be an alias.
        if source == wanted || same_constructor(&source, &wanted) { expr } else { expr.wrap(wanted, ExprKind::Cast) }
    }

    fn mismatch(&mut self, expr: Expr, target: &Ty) -> Expr {
        let (found, wanted) = (self.show(&expr.ty), self.show(target));
        let what = match self.are_irreconcilable(&expr.ty, target) {
            true => does_not_compile(format!("this was taken for `{found}` where `{wanted}` is needed")),
            false => format!("an expression that was taken for `{found}` where `{wanted}` is needed"),
        };
        Expr { ty: target.clone(), ..self.at(expr.span, |this| this.after(expr, what)) }
    }

    fn reborrow(&mut self, expr: Expr, mutability: Mutability, wanted: &Ty, target: &Ty) -> Expr {
        let mut steps = vec![self.head(&expr.ty)];
        let mut guess = None;
        while let Some(next) = self.deref_target(&steps[steps.len() - 1]).filter(|_| steps.len() < MAX_AUTODEREFS) {
            let next = self.known(&next);
            steps.push(next.clone());
            if steps.len() == 2 && self.unsizes(&next, wanted) {
                return self.deref_along(expr, &steps).borrowed(mutability).wrap(target.clone(), ExprKind::Cast);
            }
            // The compiler may go on to dereference it, so what is wanted does not tell its type.
            if self.solver.table.is_free(&next)
                && !self.solver.table.is_free(wanted)
                && self.solver.is_undisclosed(&next)
            {
                guess = Some(steps.len());
                break;
            }
            let is_alike = same_constructor(&next, &self.head(wanted))
                || [&next, wanted].iter().any(|ty| self.solver.table.kind(ty).is_some());
            if is_alike && self.unify(&next, wanted) {
                let is_same = steps.len() == 2 && matches!(steps[0], Ty::Ref(_, Mutability::Shared, _));
                return if is_same { expr } else { self.deref_along(expr, &steps).borrowed(mutability) };
            }
            // A type that is not read may dereference to the one that is wanted, and so may one whose model is silent.
            let is_opaque = matches!(next, Ty::Adt(id, _) if self.cx.program[id].kind == AdtKind::Opaque);
            if is_opaque || next.is_unread() || self.head(wanted).is_unread() {
                guess = Some(steps.len());
            }
        }
        match guess {
            Some(length) => {
                self.solver.table.expose(wanted);
                let place = self.deref_along(expr, &steps[..length]);
                place.wrap(wanted.clone(), |pointer| ExprKind::UnreadPlace(pointer, None)).borrowed(mutability)
            }
            None => self.mismatch(expr, target),
        }
    }

    /// Whether a pointer to `from` becomes a pointer to `to` by forgetting a length or a type.
    fn unsizes(&mut self, from: &Ty, to: &Ty) -> bool {
        let (from, to) = (self.head(from), self.head(to));
        if let (Some(elements), Some(wanted)) = (from.shaped(shape::ARRAY), to.shaped(shape::SLICE)) {
            return self.solver.table.unify_all(elements, wanted);
        }
        let is_object = matches!(&to, Ty::Foreign(name, _) if name.starts_with(shape::DYN));
        if !is_object || same_constructor(&from, &to) || self.solver.table.is_free(&from) {
            return false;
        }
        if let Some([params, result]) = to.shaped(shape::DYN_FN) {
            self.require_callable(&from, params, result);
        }
        true
    }

    fn unsizes_first(&mut self, from: &[Ty], to: &[Ty]) -> bool {
        let (Some(source), Some(target)) = (from.first().map(|ty| self.head(ty)), to.first().map(|ty| self.head(ty)))
        else {
            return false;
        };
        // A `Pin` is coerced as the pointer in it is.
        let pointees = self.cx.program.pointee(&source).zip(self.cx.program.pointee(&target));
        let (source, target) = pointees.filter(|_| same_constructor(&source, &target)).unwrap_or((&source, &target));
        self.unsizes(source, target) && self.solver.table.unify_all(&from[1..], &to[1..])
    }

    /// Gives the branches of a choice one type.
    pub(super) fn merge(&mut self, branches: Vec<Expr>, expected: Option<&Ty>) -> (Ty, Vec<Expr>) {
        let types: Vec<_> = branches.iter().map(|branch| self.head(&branch.ty)).filter(|ty| *ty != Ty::Never).collect();
        let generality = |ty: &&Ty| match ty {
            Ty::Ptr(Mutability::Shared, _) => 0,
            Ty::Ptr(Mutability::Mut, _) => 1,
            Ty::Ref(_, Mutability::Shared, _) => 2,
            Ty::Infer(_) | Ty::Unknown => 4,
            _ => 3,
        };
        let Some(widest) = types.iter().min_by_key(generality) else { return (Ty::Never, branches) };
        let target = self.firm(expected).or_else(|| self.common_pointer(&types)).unwrap_or_else(|| widest.clone());
        let branches = branches.into_iter().map(|branch| self.coerce(branch, &target)).collect();
        (target, branches)
    }

    /// The function pointer that different functions or closures are coerced to where they meet.
    pub(super) fn common_pointer(&mut self, types: &[Ty]) -> Option<Ty> {
        let is_code = |ty: &Ty| matches!(ty, Ty::FnItem(..) | Ty::Closure(..));
        let first = types.iter().find(|ty| is_code(ty))?;
        let other = types.iter().find(|ty| !same_constructor(ty, first))?;
        match is_code(other) {
            true => Some(Ty::foreign(shape::FN_POINTER, [self.fresh(), self.fresh()])),
            false => other.shaped(shape::FN_POINTER).map(|_| other.clone()),
        }
    }

    /// The hint, where a block or a branch can be coerced to it.
    pub(super) fn firm(&self, expected: Option<&Ty>) -> Option<Ty> {
        expected
            .map(|ty| self.head(ty))
            .filter(|ty| !self.solver.table.is_free(ty) && !ty.is_unsized() && *ty != Ty::Unknown)
    }

    pub(super) fn cast(&mut self, cast: &syn::ExprCast) -> Expr {
        let target = self.written_type(&cast.ty);
        let mut innermost = peel(&cast.expr);
        loop {
            innermost = peel(match innermost {
                syn::Expr::Unary(syn::ExprUnary { expr, op: syn::UnOp::Neg(_) | syn::UnOp::Not(_), .. }) => expr,
                syn::Expr::Block(syn::ExprBlock { block, .. }) | syn::Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                    let Some(syn::Stmt::Expr(tail, None)) = block.stmts.last() else { break };
                    tail
                }
                _ => break,
            });
        }
        let hint = match &target {
            Ty::Ptr(..) => Ty::Int(IntTy::USIZE),
            Ty::Int(IntTy::CHAR) => Ty::Int(IntTy::U8),
            other => other.clone(),
        };
        let is_hinted = matches!(innermost, syn::Expr::Lit(_) | syn::Expr::Closure(_));
        let operand = self.expr(&cast.expr, is_hinted.then_some(&hint));
        let is_inferred = matches!(&target, Ty::Ptr(_, pointee) if self.solver.table.is_free(pointee));
        let names_pointee = matches!(self.known(&operand.ty), Ty::Ptr(..) | Ty::Infer(_))
            && matches!(target, Ty::Ptr(..))
            && !matches!(operand.kind, ExprKind::Int(_))
            && !is_inferred;
        let operand = match (self.known(&operand.ty), &target) {
            (_, Ty::Ptr(_, pointee)) if matches!(operand.kind, ExprKind::Int(0)) => {
                self.null(pointee).unwrap_or(operand)
            }
            (Ty::Ref(_, mutability, pointee), Ty::Ptr(wanted, _)) => {
                address_in(operand, mutability.min(*wanted), &pointee)
            }
            (Ty::Adt(..), Ty::Int(_)) => self.enum_as_integer(operand, &target),
            (_, Ty::Ref(..) | Ty::Adt(..) | Ty::Tuple(_)) | (Ty::FnItem(..) | Ty::Closure(..), Ty::Foreign(..)) => {
                self.coerce(operand, &target)
            }
            _ => operand,
        };
        self.casts.push((operand.ty.clone(), target.clone()));
        let source = operand.ty.clone();
        let cast = self.make(target.clone(), ExprKind::Cast(Box::new(operand)));
        if names_pointee { cast.wrap(target, |cast| ExprKind::PointerCast(source, cast)) } else { cast }
    }

    fn null(&self, pointee: &Ty) -> Option<Expr> {
        let Def::Fn(null) = self.cx.names.model("intrinsics::null", Namespace::Value)? else { return None };
        let call = ExprKind::Call(null, Args::of([pointee.clone()]), Vec::new());
        Some(self.make(Ty::Ptr(Mutability::Mut, pointee.clone().into()), call))
    }
}

/// `&raw _ *reference`.
fn address_in(reference: Expr, mutability: Mutability, pointee: &Ty) -> Expr {
    let place = reference.wrap(pointee.clone(), ExprKind::Deref);
    place.wrap(Ty::Ptr(mutability, pointee.clone().into()), |place| ExprKind::RawBorrow(mutability, place))
}
