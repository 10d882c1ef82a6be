//! Pointer casts that can change nothing but a lifetime or a constant. Types in bodies have neither, so these would go unnoticed.

use super::Builder;

use crate::tree::{Expr, ExprKind};
use slrd_program::*;

impl Builder<'_> {
    pub(super) fn refuse_unseen_cast(&mut self, expr: &Expr) {
        let Some((from, to)) = self.cast_pointees(expr) else { return };
        let is_written = !self.cx.is_model(self.cx.program[self.id].module);
        if is_written && to.mentions(&mut |part| self.has_erased_part(part)) && Table::default().unify(&from, &to) {
            self.emit(
                expr.span,
                StmtKind::Unsupported("a pointer cast that may change a lifetime, a length or a constant".into()),
            );
        }
    }

    /// Of an `as`, or of std's `cast`, called or named.
    fn cast_pointees(&self, expr: &Expr) -> Option<(Ty, Ty)> {
        let of_method = |id: FnId, args: &Args| match &*args.types {
            [from, to] if self.cx.program[id].name == "cast" && self.cx.program.origin(id) == Origin::Model => {
                Some((self.ty(from), self.ty(to)))
            }
            _ => None,
        };
        match (&expr.kind, &expr.ty) {
            (ExprKind::PointerCast(source, _), Ty::Ptr(_, to)) => match self.ty(source) {
                Ty::Ptr(_, from) => Some((Ty::clone(&from), self.ty(to))),
                _ => None,
            },
            (ExprKind::Call(id, args, _), _) | (ExprKind::Unit, Ty::FnItem(id, args)) => of_method(*id, args),
            _ => None,
        }
    }

    fn has_erased_part(&self, ty: &Ty) -> bool {
        match ty {
            Ty::Adt(id, _) => {
                let generics = &self.cx.syntax.adts[id.0 as usize].generics;
                generics.lifetimes().next().is_some() || generics.const_params().next().is_some()
            }
            Ty::Foreign(name, _) if name.starts_with(shape::DYN) || &**name == shape::ARRAY => true,
            _ => *ty == Ty::CONSTANT || !ty.lifetimes().is_empty(),
        }
    }
}
