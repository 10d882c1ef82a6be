//! Fields, dereferences and indexing.

use super::Inference;
use super::mistakes::does_not_compile;
use crate::syntax::member_name;
use crate::tree::{Expr, ExprKind};
use slrd_program::*;

/// How many times one expression is dereferenced without being asked.
pub const MAX_AUTODEREFS: usize = 32;

impl<'a> Inference<'a> {
    /// The type, and each that it dereferences to in turn.
    pub(super) fn autoderef(&mut self, ty: &Ty) -> Vec<Ty> {
        let mut steps = vec![self.known(ty)];
        while let Some(target) =
            steps.last().filter(|_| steps.len() < MAX_AUTODEREFS).and_then(|last| self.deref_target(last))
        {
            steps.push(self.known(&target));
        }
        steps
    }

    pub(super) fn deref_target(&mut self, ty: &Ty) -> Option<Ty> {
        if let Some(pointee) = self.cx.program.pointee(ty) {
            return Some(pointee.clone());
        }
        if !matches!(ty, Ty::Adt(..) | Ty::Param(_) | Ty::Projection(..)) {
            return None;
        }
        self.project("ops::Deref", "Target", Args::of([ty.clone()]))
    }

    /// An associated type of a trait of std, where the trait is known to be implemented.
    fn project(&mut self, of_trait: &str, name: &str, args: Args) -> Option<Ty> {
        let name = self.cx.std_assoc_type(of_trait, name)?;
        let id = self.cx.program[name].owner?;
        let outcome = self.solver.probe(|solver| solver.solve(id, &args));
        matches!(outcome, Outcome::Holds(..) | Outcome::Ambiguous)
            .then(|| self.solver.normalize(&Ty::Projection(name, args)).erased())
    }

    /// Dereferences `expr` along these steps, of which the first is its own type.
    pub(super) fn deref_along(&self, expr: Expr, steps: &[Ty]) -> Expr {
        steps.windows(2).fold(expr, |expr, pair| {
            let is_builtin = self.cx.program.pointee(&pair[0]).is_some();
            expr.wrap(pair[1].clone(), if is_builtin { ExprKind::Deref } else { ExprKind::UserDeref })
        })
    }

    pub(super) fn deref(&mut self, operand: Expr) -> Expr {
        let ty = self.known(&operand.ty);
        let place = match (&ty, self.deref_target(&ty)) {
            (Ty::Ptr(_, pointee), _) => operand.wrap(Ty::clone(pointee), ExprKind::Deref),
            (_, Some(target)) => self.deref_along(operand, &[ty, target]),
            _ if self.is_unsafe => return self.after(operand, format!("a dereference of {}", self.describe(&ty))),
            _ => operand.wrap(self.unread_type(), |pointer| ExprKind::UnreadPlace(pointer, None)),
        };
        Expr { span: self.span, ..place }
    }

    pub(super) fn field(&mut self, access: &syn::ExprField) -> Expr {
        let (base, name) = (self.expr(&access.base, None), member_name(&access.member));
        let steps = self.autoderef(&base.ty);
        for (depth, step) in steps.iter().enumerate() {
            let found = match step {
                Ty::Tuple(parts) => name.parse().ok().and_then(|index: usize| Some((index, parts.get(index)?.clone()))),
                Ty::Adt(id, args) if self.cx.program[*id].kind != AdtKind::Enum => {
                    let adt = &self.cx.program[*id];
                    let mut fields = adt.variants.iter().flat_map(|only| &only.fields).enumerate();
                    match fields
                        .find(|(_, field)| field.name == name && self.cx.names.is_visible(field.visibility, self.scope))
                    {
                        Some(_) if adt.kind != AdtKind::Struct => return self.irregular(step),
                        found => found.map(|(index, field)| (index, self.instantiate(&field.ty, args))),
                    }
                }
                _ => None,
            };
            if let Some((index, ty)) = found {
                return self
                    .make(ty, ExprKind::Field(Box::new(self.deref_along(base, &steps[..=depth])), index as u32));
            }
        }
        let last = &steps[steps.len() - 1];
        let what = match self.is_wholly_read(last) {
            true => does_not_compile(format!("`{}` has no field `{name}` that is visible here", self.show(last))),
            false => format!("the field `{name}` of {}", self.describe(last)),
        };
        self.after(base, what)
    }

    pub(super) fn index(&mut self, access: &syn::ExprIndex) -> Expr {
        let (base, index) = (self.expr(&access.expr, None), self.expr(&access.index, None));
        let steps = self.autoderef(&base.ty);
        let mut element = None;
        for (depth, step) in steps.iter().enumerate() {
            if let Some([each]) = step.shaped(shape::ARRAY).or(step.shaped(shape::SLICE)) {
                element = Some(each.clone());
            } else if !matches!(step, Ty::Infer(_))
                && let Some(output) = self.project("ops::Index", "Output", Args::of([step.clone(), index.ty.clone()]))
            {
                let base = self.deref_along(base, &steps[..=depth]);
                return self.make(output, ExprKind::UserIndex(Box::new(base), Box::new(index)));
            }
        }
        let ty = match (element, self.known(&index.ty)) {
            (Some(element), Ty::Adt(..)) => Ty::foreign(shape::SLICE, [element]),
            (Some(element), _) if self.unify(&index.ty, &Ty::Int(IntTy::USIZE)) => element,
            _ => {
                self.solver.table.expose(&index.ty);
                self.unread_type()
            }
        };
        let references = steps.iter().take_while(|step| matches!(step, Ty::Ref(..))).count();
        let base = self.deref_along(base, &steps[..=references.min(steps.len() - 1)]);
        self.make(ty, ExprKind::UnreadPlace(Box::new(base), Some(Box::new(index))))
    }

    /// The fields of a variant, with their types in `ty`. `None` where the insides are not followed.
    pub(super) fn fields_of(&mut self, ty: &Ty, variant: u32) -> Option<Vec<(&'a Field, Ty)>> {
        let Ty::Adt(id, args) = ty else { return None };
        let adt = Some(&self.cx.program[*id]).filter(|adt| matches!(adt.kind, AdtKind::Struct | AdtKind::Enum))?;
        let fields = &adt.variants.get(variant as usize)?.fields;
        Some(fields.iter().map(|field| (field, self.instantiate(&field.ty, args))).collect())
    }

    pub(super) fn variant_tag(&self, ty: &Ty, variant: u32) -> Option<u32> {
        matches!(ty, Ty::Adt(id, _) if self.cx.program[*id].kind == AdtKind::Enum).then_some(variant)
    }

    pub(super) fn irregular(&mut self, ty: &Ty) -> Expr {
        let what = self.describe_irregular(ty);
        self.unsupported(what)
    }

    pub(super) fn describe_irregular(&self, ty: &Ty) -> String {
        format!("the inside of `{}` (a union, a packed struct or a type under an attribute macro)", self.show(ty))
    }

    /// Whether safe code could write the place or move from it.
    pub(super) fn is_writable(&mut self, place: &Expr) -> bool {
        match &place.kind {
            ExprKind::Deref(pointer) => match self.head(&pointer.ty) {
                Ty::Ref(_, Mutability::Shared, _) => false,
                Ty::Ptr(..) => true,
                _ => self.is_writable(pointer),
            },
            ExprKind::UserDeref(base) => self.may_implement("ops::DerefMut", &[&base.ty]) && self.is_writable(base),
            ExprKind::UserIndex(base, index) => {
                self.may_implement("ops::IndexMut", &[&base.ty, &index.ty]) && self.is_writable(base)
            }
            ExprKind::Field(base, _) | ExprKind::UnreadPlace(base, _) | ExprKind::Extended(base) => {
                self.is_writable(base)
            }
            _ => true,
        }
    }

    fn may_implement(&mut self, of_trait: &str, types: &[&Ty]) -> bool {
        let args = Args::of(types.iter().copied().cloned());
        self.cx
            .std_trait(of_trait)
            .is_none_or(|id| !matches!(self.solver.probe(|solver| solver.solve(id, &args)), Outcome::Fails))
    }
}
