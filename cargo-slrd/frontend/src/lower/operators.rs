//! Operators: the language's own on primitives, and a call of a trait's method on anything else.

use super::Builder;
use super::values::is_inert;
use crate::operators::{binary_method, is_primitive, unary_method};
use crate::tree::Expr;
use slrd_program::*;

impl Builder<'_> {
    pub(super) fn binary(&mut self, target: Option<Local>, whole: &Expr, op: BinaryOp, left: &Expr, right: &Expr) {
        let types = vec![self.ty(&left.ty), self.ty(&right.ty)];
        if is_builtin(&types) {
            return self.scoped(whole.span, |this| {
                let (left, right) = (this.operand(left, is_inert(right)), this.operand(right, true));
                this.give(target, whole.span, Rvalue::Binary(op, types[0].clone(), left, right));
            });
        }
        let (of_trait, name) = binary_method(op, false);
        let callee = self.std_callee(&of_trait, &name, types);
        self.call(target, whole, |this| match op {
            BinaryOp::Compare(_) => {
                (callee, vec![this.borrow(left, Mutability::Shared), this.borrow(right, Mutability::Shared)])
            }
            _ => (callee, this.operands([left, right])),
        });
    }

    pub(super) fn unary(&mut self, target: Option<Local>, whole: &Expr, op: UnaryOp, operand: &Expr) {
        let ty = self.ty(&operand.ty);
        if is_primitive(&ty) {
            return self.scoped(whole.span, |this| {
                let operand = this.operand(operand, true);
                this.give(target, whole.span, Rvalue::Unary(op, ty, operand));
            });
        }
        let (of_trait, name) = unary_method(op);
        let callee = self.std_callee(of_trait, name, vec![ty]);
        self.call(target, whole, |this| (callee, this.operands([operand])));
    }

    /// On primitives the right side is evaluated first, and on anything else the left.
    pub(super) fn assign_op(&mut self, target: Option<Local>, whole: &Expr, op: BinaryOp, place: &Expr, value: &Expr) {
        let types = vec![self.ty(&place.ty), self.ty(&value.ty)];
        if !is_builtin(&types) {
            let (of_trait, name) = binary_method(op, true);
            let callee = self.std_callee(&of_trait, &name, types);
            return self.call(target, whole, |this| {
                (callee, vec![this.borrow(place, Mutability::Mut), this.operand(value, true)])
            });
        }
        self.scoped(whole.span, |this| {
            let value = this.operand(value, is_inert(place));
            let place = this.place(place, Mutability::Mut);
            let result = Rvalue::Binary(op, types[0].clone(), Operand::Copy(place.clone()), value);
            this.emit(whole.span, StmtKind::Init(place, result));
        });
        self.give_unit(target, whole.span);
    }
}

pub fn is_builtin(operands: &[Ty]) -> bool {
    operands.iter().all(is_primitive) || operands.iter().all(|ty| matches!(ty, Ty::Ptr(..)))
}
