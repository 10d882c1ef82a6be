//! Expressions as places.

use super::Builder;
use crate::tree::{Expr, ExprKind};
use slrd_program::Span;
use slrd_program::*;

impl Builder<'_> {
    /// `access` is what will be done to the place, which decides between `Deref` and `DerefMut`.
    pub(super) fn place(&mut self, expr: &Expr, access: Mutability) -> Place {
        match &expr.kind {
            ExprKind::Variable(variable) => self.mention(*variable),
            ExprKind::Field(base, index) => self.place(base, access).project(Projection::Field(*index)),
            ExprKind::Deref(pointer) => {
                let ty = self.ty(&pointer.ty);
                let is_owner = matches!(ty, Ty::Adt(..) | Ty::Ref(_, Mutability::Mut, _));
                self.place(pointer, if is_owner { access } else { Mutability::Shared }).project(dereference(&ty))
            }
            ExprKind::UserDeref(base) => self.lent_place(expr, base, None, access, Some(("Deref", "deref"))),
            ExprKind::UserIndex(base, index) => {
                self.lent_place(expr, base, Some(index), access, Some(("Index", "index")))
            }
            ExprKind::UnreadPlace(base, index) => self.lent_place(expr, base, index.as_deref(), access, None),
            ExprKind::Extended(inner) if inner.is_place() => self.place(inner, access),
            ExprKind::Extended(inner) => self.temporary(inner, self.extended).into(),
            _ => self.temporary(expr, self.temporaries).into(),
        }
    }

    /// The place that a function, given a reference to `base`, returns a reference to.
    fn lent_place(
        &mut self,
        whole: &Expr,
        base: &Expr,
        index: Option<&Expr>,
        access: Mutability,
        method: Option<(&str, &str)>,
    ) -> Place {
        let types = [base].into_iter().chain(index).map(|operand| self.ty(&operand.ty)).collect();
        let callee = match (method, access) {
            (Some((of_trait, name)), Mutability::Shared) => self.std_callee(&format!("ops::{of_trait}"), name, types),
            (Some((of_trait, name)), Mutability::Mut) => {
                self.std_callee(&format!("ops::{of_trait}Mut"), &format!("{name}_mut"), types)
            }
            (None, _) => Callee::Unread(if index.is_some() { "indexing" } else { "a dereference" }.into()),
        };
        let result = self.local(whole.span, Ty::reference(access, self.ty(&whole.ty)));
        self.scoped(whole.span, |this| {
            let mut args = vec![this.borrow(base, access)];
            args.extend(index.map(|index| this.operand(index, true)));
            this.emit(whole.span, StmtKind::Call { result, callee, args });
        });
        self.scopes[self.temporaries].push(result);
        Place::from(result).project(Projection::DerefRef)
    }

    /// A reference to the expression, held by the innermost scope.
    pub(super) fn borrow(&mut self, expr: &Expr, mutability: Mutability) -> Operand {
        let place = self.place(expr, mutability);
        self.lend(expr.span, mutability, &place, self.ty(&expr.ty))
    }

    /// A reference to the place, which has this type, held by the innermost scope.
    pub(super) fn lend(&mut self, span: Span, mutability: Mutability, place: &Place, ty: Ty) -> Operand {
        let reference = Rvalue::Ref(mutability, place.clone());
        Operand::Move(self.hold(self.innermost(), span, Ty::reference(mutability, ty), reference).into())
    }

    /// Evaluates the expression into a new local of this scope.
    pub(super) fn temporary(&mut self, expr: &Expr, scope: usize) -> Local {
        let local = self.local(expr.span, self.ty(&expr.ty));
        self.write(Some(local), expr);
        self.scopes[scope].push(local);
        local
    }

    pub(super) fn read(&self, place: Place, ty: &Ty) -> Operand {
        if self.is_copy(ty) { Operand::Copy(place) } else { Operand::Move(place) }
    }

    /// The type of `projection` of a place of type `ty`.
    pub(super) fn projected(&self, ty: &Ty, projection: &Projection) -> Ty {
        let program = self.cx.program;
        let (variant, field) = match projection {
            Projection::Field(field) => (0, *field as usize),
            Projection::VariantField { variant, field } => (*variant as usize, *field as usize),
            Projection::DerefRaw(pointee) => return pointee.clone(),
            Projection::DerefRef | Projection::DerefBox => return program.pointee(ty).cloned().unwrap_or(Ty::Unknown),
        };
        match ty {
            Ty::Adt(id, args) => self
                .solver()
                .normalize_fully(&program[*id].variants[variant].fields[field].ty.substitute(args).erased()),
            _ => ty.parts().get(field).cloned().unwrap_or(Ty::Unknown),
        }
    }
}

pub fn dereference(pointer: &Ty) -> Projection {
    match pointer {
        Ty::Ptr(_, pointee) => Projection::DerefRaw(Ty::clone(pointee)),
        Ty::Adt(..) => Projection::DerefBox,
        _ => Projection::DerefRef,
    }
}
