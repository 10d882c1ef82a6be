//! Expressions as places.

use super::Builder;
use super::values::is_inert;
use crate::tree::{Expr, ExprKind};
use slrd_program::Span;
use slrd_program::*;

const INDEXING: &str = "indexing";

/// A place, and the elements of arrays and slices that are yet to be taken from it in turn.
struct Route {
    place: Place,
    elements: Vec<Element>,
}

struct Element {
    span: Span,
    array: Ty,
    index: Local,
    access: Mutability,
    ty: Ty,
    /// From the element to the next array, or to the end of the route.
    projections: Vec<Projection>,
}

impl Route {
    fn project(mut self, projection: Projection) -> Route {
        self.elements.last_mut().map_or(&mut self.place.projections, |last| &mut last.projections).push(projection);
        self
    }
}

impl Builder<'_> {
    /// `access` is what will be done to the place, which decides between `Deref` and `DerefMut`.
    pub(super) fn place(&mut self, expr: &Expr, access: Mutability) -> Place {
        let Route { mut place, elements } = self.route(expr, access);
        for Element { span, array, index, access, ty, projections } in elements {
            let result = self.local(span, Ty::reference(access, ty));
            self.scoped(span, |this| {
                let args = vec![this.lend(span, access, &place, array), Operand::Move(index.into())];
                this.emit(span, StmtKind::Call { result, callee: Callee::Unread(INDEXING.into()), args });
            });
            self.scopes[self.temporaries].push(result);
            place = projections.into_iter().fold(Place::from(result).project(Projection::DerefRef), Place::project);
        }
        place
    }

    /// Runs the calls and the indices in a place. The compiler follows its pointers only after the last of them.
    fn route(&mut self, expr: &Expr, access: Mutability) -> Route {
        let place = match &expr.kind {
            ExprKind::Variable(variable) => self.mention(*variable),
            ExprKind::Field(base, index) => return self.route(base, access).project(Projection::Field(*index)),
            ExprKind::UnreadPlace(base, Some(index)) if self.is_builtin_index(base, index) => {
                let mut route = self.route(base, access);
                if let Some(earlier) = route.elements.last().filter(|_| !is_inert(index)) {
                    self.check_bounds(earlier.span);
                }
                let (array, ty, index) =
                    (self.ty(&base.ty), self.ty(&expr.ty), self.temporary(index, self.temporaries));
                route.elements.push(Element { span: expr.span, array, index, access, ty, projections: Vec::new() });
                return route;
            }
            ExprKind::Deref(pointer) => {
                let ty = self.ty(&pointer.ty);
                let is_owner = matches!(ty, Ty::Adt(..) | Ty::Ref(_, Mutability::Mut, _));
                return self
                    .route(pointer, if is_owner { access } else { Mutability::Shared })
                    .project(dereference(&ty));
            }
            ExprKind::UserDeref(base) => self.lent_place(expr, base, None, access, Some(("Deref", "deref"))),
            ExprKind::UserIndex(base, index) => {
                self.lent_place(expr, base, Some(index), access, Some(("Index", "index")))
            }
            ExprKind::UnreadPlace(base, index) => self.lent_place(expr, base, index.as_deref(), access, None),
            ExprKind::Extended(inner) if inner.is_place() => return self.route(inner, access),
            ExprKind::Extended(inner) => self.temporary(inner, self.extended).into(),
            _ => self.temporary(expr, self.temporaries).into(),
        };
        Route { place, elements: Vec::new() }
    }

    fn is_builtin_index(&self, base: &Expr, index: &Expr) -> bool {
        let base = self.ty(&base.ty);
        let list = std::iter::successors(Some(&base), |ty| self.cx.program.pointee(ty)).last().unwrap_or(&base);
        list.shaped(shape::ARRAY).or(list.shaped(shape::SLICE)).is_some() && self.ty(&index.ty) == Ty::Int(IntTy::USIZE)
    }

    /// An index is checked, and may panic, before the next one is computed.
    fn check_bounds(&mut self, span: Span) {
        self.scoped(span, |this| {
            let (result, scope) = (this.local(span, Ty::unit()), this.innermost());
            this.scopes[scope].push(result);
            this.emit(span, StmtKind::Call { result, callee: Callee::Unread(INDEXING.into()), args: Vec::new() });
        });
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
            (None, _) => Callee::Unread(if index.is_some() { INDEXING } else { "a dereference" }.into()),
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
