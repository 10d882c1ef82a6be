//! Unary and binary operators.

use super::Inference;
use super::mistakes::does_not_compile;
use crate::operators::{self, Operator};
use crate::syntax::peel;
use crate::tree::{Expr, ExprKind};
use slrd_program::*;

impl Inference<'_> {
    pub(super) fn unary(&mut self, unary: &syn::ExprUnary, expected: Option<&Ty>) -> Expr {
        let op = match unary.op {
            syn::UnOp::Not(_) => UnaryOp::Not,
            syn::UnOp::Neg(_) => UnaryOp::Neg,
            _ => {
                let operand = self.expr(&unary.expr, None);
                return self.deref(operand);
            }
        };
        let hint = expected.filter(|ty| self.is_primitive(ty));
        let operand = self.expr(&unary.expr, hint);
        let operand = self.without_reference(operand);
        if let (UnaryOp::Neg, ExprKind::Int(value)) = (op, &operand.kind) {
            return self.make(operand.ty, ExprKind::Int(-value));
        }
        let ty = match hint {
            _ if self.is_primitive(&operand.ty) => operand.ty.clone(),
            Some(hint) if self.solver.table.is_free(&operand.ty) && self.unify(&operand.ty, hint) => hint.clone(),
            _ => self.operator_result(operators::unary_method(op).0, vec![operand.ty.clone()]),
        };
        self.make(ty, ExprKind::Unary(op, Box::new(operand)))
    }

    pub(super) fn binary(&mut self, binary: &syn::ExprBinary) -> Expr {
        let Some(operator) = operators::classify(&binary.op) else { return self.unsupported("unstable syntax") };
        let (op, assigns) = match operator {
            Operator::Plain(op) => (op, false),
            Operator::Assigning(op) => (op, true),
            Operator::And | Operator::Or => {
                let left = Box::new(self.expr_as(&binary.left, &Ty::Bool));
                let diverges = self.diverges;
                let right = Box::new(self.expr_as(&binary.right, &Ty::Bool));
                self.diverges = diverges;
                return self.make(
                    Ty::Bool,
                    if operator == Operator::And { ExprKind::And(left, right) } else { ExprKind::Or(left, right) },
                );
            }
        };
        let is_comparison = matches!(op, BinaryOp::Compare(_));
        let mut left = self.expr(&binary.left, None);
        let left_ty = self.known(&left.ty);
        let number = match &left_ty {
            Ty::Ref(_, _, number) if !is_comparison && !assigns && self.is_primitive(number) => self.head(number),
            _ => left_ty.clone(),
        };
        let of_trait = operators::binary_method(op, assigns).0;

        let (right, result) = if self.is_primitive(&number) || self.solver.table.is_free(&number) {
            // `+=` of a reference is a call, whose left side is evaluated first.
            let keeps_reference = is_comparison || assigns && has_call(&binary.left);
            let (right, result) =
                self.primitive_operand(op, (&left_ty, &number), (&binary.right, keeps_reference), &of_trait);
            if !is_comparison && !assigns && self.is_builtin_operand(&right.ty) {
                left = self.without_reference(left);
            }
            (right, result)
        } else if is_comparison && matches!(left_ty, Ty::Ptr(..)) {
            (self.expr_as(&binary.right, &left_ty), Ty::Bool)
        } else {
            let right_ty = self.fresh();
            let result = self.operator_result(&of_trait, vec![left_ty, right_ty.clone()]);
            let right = self.expr(&binary.right, Some(&right_ty));
            match (self.head(&right.ty), self.head(&right_ty)) {
                (Ty::Ref(..) | Ty::Ptr(..), Ty::Ref(..) | Ty::Ptr(..)) => (self.coerce(right, &right_ty), result),
                (actual, _) if actual == Ty::Never || self.unify(&actual, &right_ty) => (right, result),
                // The only impl that was seen is not the one: the models need not have them all.
                _ => (right, self.unread_type()),
            }
        };
        let (left, right) = (Box::new(left), Box::new(right));
        match (assigns, is_comparison) {
            (true, _) => self.make(Ty::unit(), ExprKind::AssignOp(op, left, right)),
            (_, true) => self.make(Ty::Bool, ExprKind::Binary(op, left, right)),
            _ => self.make(result, ExprKind::Binary(op, left, right)),
        }
    }

    /// The right operand and the result, where the left is a primitive or not known. `whole` is that, or a reference to it.
    fn primitive_operand(
        &mut self,
        op: BinaryOp,
        (whole, left): (&Ty, &Ty),
        (written, keeps_reference): (&syn::Expr, bool),
        of_trait: &str,
    ) -> (Expr, Ty) {
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let right = self.expr(written, None);
        let right = if keeps_reference { right } else { self.without_reference(right) };
        let right_ty = self.known(&right.ty);
        if self.is_primitive(left) && self.is_no_operand(&right_ty) {
            let why = format!("no operator joins `{}` and `{}`", self.show(left), self.show(&right_ty));
            return (Expr { ty: left.clone(), ..self.after(right, does_not_compile(why)) }, left.clone());
        }
        if !self.is_builtin_operand(&right_ty) {
            let result = self.operator_result(of_trait, vec![whole.clone(), right_ty]);
            return (right, result);
        }
        let is_known = self.is_primitive(left) || self.is_primitive(&right_ty);
        let result = match is_known {
            true => left.clone(),
            false if self.solver.is_undisclosed(left) || self.solver.is_undisclosed(&right_ty) => self.unread_type(),
            false => self.fresh(),
        };
        (if is_known && !is_shift { self.demand(right, left) } else { right }, result)
    }

    /// Requires the operator's trait, and gives its `Output`.
    fn operator_result(&mut self, of_trait: &str, operands: Vec<Ty>) -> Ty {
        let result = self.fresh();
        if let Some(id) = self.cx.std_trait(of_trait) {
            let bindings =
                self.cx.assoc_type(id, "Output").map(|output| (output, result.clone())).into_iter().collect();
            self.solver.require(&TraitBound { bindings, ..TraitBound::new(id, operands) });
        }
        result
    }

    /// Arithmetic on a reference to a number is arithmetic on the number.
    fn without_reference(&mut self, operand: Expr) -> Expr {
        match self.known(&operand.ty) {
            Ty::Ref(_, _, number) if self.is_primitive(&number) => operand.wrap(Ty::clone(&number), ExprKind::Deref),
            _ => operand,
        }
    }

    fn is_builtin_operand(&self, ty: &Ty) -> bool {
        self.is_primitive(ty) || self.solver.table.is_free(ty) || self.head(ty) == Ty::Never
    }

    fn is_primitive(&self, ty: &Ty) -> bool {
        matches!(self.solver.table.kind(ty), Some(VariableKind::Integer | VariableKind::Float))
            || operators::is_primitive(&self.head(ty))
    }
}

fn has_call(place: &syn::Expr) -> bool {
    match peel(place) {
        syn::Expr::Field(syn::ExprField { base: inner, .. }) | syn::Expr::Unary(syn::ExprUnary { expr: inner, .. }) => {
            has_call(inner)
        }
        other => !matches!(other, syn::Expr::Path(_)),
    }
}
