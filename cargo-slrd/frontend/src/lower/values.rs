//! Expressions as values.

use super::Builder;
use crate::tree::{Expr, ExprKind};
use slrd_program::Span;
use slrd_program::*;

impl Builder<'_> {
    /// Evaluates the expression into `target`. With none, its value is `()` and is not wanted.
    pub(super) fn write(&mut self, target: Option<Local>, expr: &Expr) {
        let span = expr.span;
        self.refuse_unseen_cast(expr);
        match &expr.kind {
            ExprKind::PointerCast(_, cast) => self.write(target, cast),
            ExprKind::Extended(inner) | ExprKind::Cast(inner)
                if self.ty(&inner.ty) == self.ty(&expr.ty) || self.ty(&inner.ty) == Ty::Never =>
            {
                self.write(target, inner);
            }
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Any => {
                let value = self.operand(expr, true);
                self.give(target, span, Rvalue::Use(value));
            }
            ExprKind::Unit => self.give_unit(target, span),
            ExprKind::Borrow(mutability, place) => {
                let value = self.reference(*mutability, place, expr);
                self.give(target, span, value);
            }
            ExprKind::RawBorrow(mutability, place) => {
                let place = self.place(place, *mutability);
                self.give(target, span, Rvalue::RawRef(place));
            }
            ExprKind::Record { variant, fields, base } => self.with_operands(expr, |this| {
                let fields = this.fields(fields, base.as_deref());
                this.give(target, span, record(this.ty(&expr.ty), *variant, fields));
            }),
            ExprKind::Call(id, args, values) => {
                let callee = Callee::Function(*id, Args::of(args.types.iter().map(|ty| self.ty(ty))));
                self.call(target, expr, |this| (callee, this.operands(values)));
            }
            ExprKind::Unread(name, values) => {
                self.call(target, expr, |this| (Callee::Unread(name.clone()), this.operands(values)))
            }
            ExprKind::CallValue(callee, values) => {
                self.call(target, expr, |this| (this.callee(callee), this.operands(values)))
            }
            ExprKind::Cast(inner) => self.scoped(span, |this| {
                let value = this.operand(inner, true);
                this.give(target, span, Rvalue::Cast(value, this.ty(&inner.ty), this.ty(&expr.ty)));
            }),
            ExprKind::Closure(id) => self.scoped(span, |this| {
                let captures = this.capture(*id, span);
                this.give(target, span, Rvalue::Record(captures));
            }),
            ExprKind::Binary(op, left, right) => self.binary(target, expr, *op, left, right),
            ExprKind::Unary(op, operand) => self.unary(target, expr, *op, operand),
            ExprKind::AssignOp(op, place, value) => self.assign_op(target, expr, *op, place, value),
            ExprKind::Assign(place, value) => {
                self.scoped(span, |this| {
                    let value = this.operand(value, is_inert(place) && this.is_copy(&this.ty(&value.ty)));
                    let place = this.place(place, Mutability::Mut);
                    this.emit(span, StmtKind::Assign(place, value));
                });
                self.give_unit(target, span);
            }
            ExprKind::Unsupported(what) => self.emit(span, StmtKind::Unsupported(what.clone())),
            _ if expr.is_place() => {
                let place = self.place(expr, Mutability::Shared);
                self.give(target, span, Rvalue::Use(self.read(place, &self.ty(&expr.ty))));
            }
            _ => self.control(target, expr),
        }
    }

    pub(super) fn give(&mut self, target: Option<Local>, span: Span, value: Rvalue) {
        match target {
            Some(target) => self.init(span, target, value),
            None => self.scoped(span, |this| _ = this.hold(this.innermost(), span, Ty::unit(), value)),
        }
    }

    pub(super) fn give_unit(&mut self, target: Option<Local>, span: Span) {
        if let Some(target) = target {
            self.init(span, target, Rvalue::Use(Operand::Unit));
        }
    }

    /// Evaluates the expression for what it does. Its value is a temporary.
    pub(super) fn discard(&mut self, expr: &Expr) {
        match self.ty(&expr.ty) {
            ty if ty.is_unit() || ty == Ty::Never => self.write(None, expr),
            _ => _ = self.temporary(expr, self.temporaries),
        }
    }

    /// `prepare` runs in a scope that holds the arguments until they are passed.
    pub(super) fn call(
        &mut self,
        target: Option<Local>,
        whole: &Expr,
        prepare: impl FnOnce(&mut Self) -> (Callee, Vec<Operand>),
    ) {
        let ty = self.ty(&whole.ty);
        self.with_operands(whole, |this| {
            let (callee, args) = prepare(this);
            let result = target.filter(|_| ty != Ty::Never).unwrap_or_else(|| {
                let (result, scope) = (this.local(whole.span, ty.clone()), this.innermost());
                this.scopes[scope].push(result);
                result
            });
            this.emit(whole.span, StmtKind::Call { result, callee, args });
            if ty == Ty::Never {
                this.emit(whole.span, StmtKind::Unreachable);
            }
        });
    }

    pub(super) fn std_callee(&self, of_trait: &str, name: &str, types: Vec<Ty>) -> Callee {
        self.cx
            .std_method(of_trait, name)
            .map_or_else(|| Callee::Unread(name.into()), |id| Callee::Function(id, Args::of(types)))
    }

    fn callee(&mut self, callee: &Expr) -> Callee {
        let (program, ty) = (self.cx.program, self.ty(&callee.ty));
        let kind = match &ty {
            Ty::Closure(id, ..) => self.captures.get(id).map_or(CallKind::Mut, |captures| captures.kind),
            Ty::Param(_) | Ty::Projection(..) => {
                let bounds = self.solver().bounds_on(&ty, |id| program[id].call.is_some());
                let own = bounds.iter().filter(|bound| bound.self_ty().erased() == ty);
                own.filter_map(|bound| program[bound.id].call).min().unwrap_or(CallKind::Once)
            }
            _ if ty.shaped(shape::DYN_FN).is_some() && !self.is_behind_shared(callee) => CallKind::Mut,
            _ => CallKind::Shared,
        };
        match kind {
            CallKind::Shared => Callee::Value(self.place(callee, Mutability::Shared), Mutability::Shared),
            CallKind::Mut => Callee::Value(self.place(callee, Mutability::Mut), Mutability::Mut),
            CallKind::Once => Callee::Value(self.temporary(callee, self.innermost()).into(), Mutability::Mut),
        }
    }

    fn is_behind_shared(&self, place: &Expr) -> bool {
        match &place.kind {
            ExprKind::Deref(inner) => {
                matches!(self.ty(&inner.ty), Ty::Ref(_, Mutability::Shared, _)) || self.is_behind_shared(inner)
            }
            ExprKind::Field(inner, _) => self.is_behind_shared(inner),
            ExprKind::UserDeref(_) | ExprKind::UserIndex(..) | ExprKind::UnreadPlace(..) => true,
            _ => false,
        }
    }

    /// Evaluates from left to right. What has to wait for a later operand is held by the innermost scope.
    pub(super) fn operands<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Operand> {
        let exprs: Vec<_> = exprs.into_iter().collect();
        let last_effect = exprs.iter().rposition(|expr| !is_inert(expr)).unwrap_or(0);
        exprs.iter().enumerate().map(|(index, expr)| self.operand(expr, index >= last_effect)).collect()
    }

    /// `is_used_at_once` says that nothing can change a place before the operand is read.
    pub(super) fn operand(&mut self, expr: &Expr, is_used_at_once: bool) -> Operand {
        let ty = self.ty(&expr.ty);
        match expr.kind {
            ExprKind::Bool(value) => Operand::Bool(value),
            ExprKind::Int(_) if ty == Ty::Unknown => Operand::Any(ty),
            ExprKind::Int(value) => Operand::Int(wrapped(value, &ty, self.cx.program.pointer_bits)),
            ExprKind::Any => Operand::Any(ty),
            ExprKind::Unit if ty.is_unit() => Operand::Unit,
            // A fault in a read through a pointer is shown at the operand, so it gets a statement of its own.
            _ if is_used_at_once && is_in_local(expr) => {
                let place = self.place(expr, Mutability::Shared);
                self.read(place, &ty)
            }
            _ => Operand::Move(self.temporary(expr, self.innermost()).into()),
        }
    }

    /// In the order of their declaration.
    fn fields(&mut self, written: &[(u32, Expr)], base: Option<&Expr>) -> Vec<Operand> {
        let values = match base {
            Some(_) => written.iter().map(|(_, value)| self.operand(value, false)).collect(),
            None => self.operands(written.iter().map(|(_, value)| value)),
        };
        let mut fields: Vec<_> = written.iter().map(|(index, _)| *index).zip(values).collect();
        if let Some(base) = base {
            let (place, ty) = (self.place(base, Mutability::Shared), self.ty(&base.ty));
            let count = if let Ty::Adt(id, _) = ty { self.cx.program[id].variants[0].fields.len() as u32 } else { 0 };
            for index in (0..count).filter(|index| written.iter().all(|(given, _)| given != index)) {
                let field = Projection::Field(index);
                fields.push((index, self.read(place.clone().project(field.clone()), &self.projected(&ty, &field))));
            }
        }
        fields.sort_by_key(|(index, _)| *index);
        fields.into_iter().map(|(_, value)| value).collect()
    }

    fn reference(&mut self, mutability: Mutability, place: &Expr, whole: &Expr) -> Rvalue {
        let inner = if let ExprKind::Extended(inner) = &place.kind { inner } else { place };
        match (mutability, &inner.kind) {
            (Mutability::Shared, ExprKind::Any) => Rvalue::Use(Operand::Any(self.ty(&whole.ty))),
            // A constant is promoted to a static. The longest life that a local can have stands in for that.
            (Mutability::Shared, _) if self.is_promotable(inner) => {
                Rvalue::Ref(mutability, self.temporary(inner, 0).into())
            }
            _ => Rvalue::Ref(mutability, self.place(place, mutability)),
        }
    }

    fn is_promotable(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Unit => true,
            ExprKind::Call(id, ..) => self.cx.program[*id].kind == FnKind::Const && self.is_copy(&self.ty(&expr.ty)),
            ExprKind::Record { fields, base: None, .. } => {
                !matches!(self.ty(&expr.ty), Ty::Adt(id, _) if self.cx.program[id].destructor.is_some())
                    && fields.iter().all(|(_, field)| self.is_promotable(field))
            }
            _ => false,
        }
    }
}

pub fn record(ty: Ty, variant: Option<u32>, fields: Vec<Operand>) -> Rvalue {
    match variant {
        Some(variant) => Rvalue::Variant(ty, variant, fields),
        None => Rvalue::Record(fields),
    }
}

/// Where the lint is allowed, a literal that is too large for its type wraps.
fn wrapped(literal: i128, ty: &Ty, pointer_bits: u32) -> i128 {
    let Ty::Int(int) = ty else { return literal };
    let unused = 128 - int.bits.map_or(pointer_bits, u32::from);
    if int.signed { literal << unused >> unused } else { ((literal as u128) << unused >> unused) as i128 }
}

/// Whether evaluating it writes nothing and runs no code.
pub fn is_inert(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Variable(_) | ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Unit | ExprKind::Any => true,
        ExprKind::Field(inner, _) | ExprKind::Deref(inner) | ExprKind::Borrow(_, inner) => is_inert(inner),
        _ => false,
    }
}

fn is_in_local(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(base, _) => is_in_local(base),
        kind => matches!(kind, ExprKind::Variable(_)),
    }
}
