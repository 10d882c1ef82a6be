//! Calls of what has no definition here. They are let through only when they are surely safe code of others.

use super::Inference;
use super::lookup::adt;
use super::paths::last_name;
use crate::names::Def;
use crate::source::is_safe_in_std;
use crate::syntax::peel;
use crate::tree::{Arm, Expr, ExprKind, Pattern, PatternKind};
use rustc_hash::FxHashSet;
use slrd_program::*;

impl Inference<'_> {
    /// `owners` are the types that `name` was looked for in.
    pub(super) fn unread_call(&mut self, name: &str, owners: &[Ty], args: Vec<Expr>) -> Expr {
        let member = last_name(name);
        let obstacle = if self.may_be_read(member, owners) {
            format!("a call of `{member}` on {}", self.describe(&owners[owners.len() - 1]))
        } else if self.is_unsafe && !self.is_safe_function_of_std(name, owners, &args) {
            format!("a call in unsafe code of `{name}`, which has no model")
        } else {
            return self.unread_value(name, args);
        };
        args.into_iter().rev().fold(self.unsupported(obstacle), |rest, argument| sequence(argument, rest))
    }

    fn is_safe_function_of_std(&self, path: &str, owners: &[Ty], args: &[Expr]) -> bool {
        let program = self.cx.program;
        let of_std = |ty: &Ty| match self.head(ty) {
            Ty::Adt(id, _) if self.cx.is_model(program[id].module) => Some(program[id].name.clone()),
            Ty::Foreign(name, _) if &*name == shape::SLICE => Some("slice".into()),
            Ty::Foreign(name, _) if &*name == shape::ARRAY => Some("array".into()),
            Ty::Foreign(name, _) if name.starts_with("std::") => Some(last_name(&name).into()),
            ty @ (Ty::Int(_) | Ty::Bool | Ty::Scalar(_)) => Some(self.show(&ty)),
            _ => None,
        };
        let owner = owners
            .last()
            .and_then(of_std)
            .or_else(|| path.strip_prefix("std::")?.rsplit("::").nth(1).map(String::from));
        let has_unread_crates = self
            .cx
            .names
            .crates
            .iter()
            .any(|krate| krate.depth.is_some() || krate.externs.values().any(|def| matches!(def, Def::Unread(_))));
        let is_pointer = |ty: &Ty| matches!(ty, Ty::Ptr(..)) || program.lang_argument(ty, LangAdt::NonNull).is_some();
        let is_rival = |id: FnId| {
            program[id].is_unsafe && program[id].name == last_name(path) && program.origin(id) != Origin::Model
        };
        // A type of std may dereference to one that is not read, and a trait may add methods to it.
        let mut is_unread = |ty: &Ty| match ty {
            Ty::Foreign(name, _) => ty.is_unread() && !name.starts_with("std::") || name.starts_with(shape::DYN),
            Ty::Param(_) | Ty::Projection(..) => self.function.generics.has_unread_bounds(),
            _ => *ty == Ty::Unknown || self.solver.table.is_free(ty),
        };
        let is_std_alone = !owners.iter().any(|ty| self.solver.table.resolve(ty).mentions(&mut is_unread))
            && (owners.is_empty() || !self.cx.names.imports_unread(self.scope));
        (owner.is_some() && is_std_alone || !has_unread_crates)
            && is_safe_in_std(owner.as_deref(), last_name(path))
            && !program.function_ids().any(is_rival)
            && !args
                .iter()
                .any(|argument| self.solver.table.resolve(&argument.ty).mentions(&mut |part| is_pointer(part)))
    }

    /// A value that safe code makes of these.
    pub(super) fn unread_value(&mut self, name: &str, parts: Vec<Expr>) -> Expr {
        parts.iter().for_each(|part| self.solver.table.expose(&part.ty));
        let parts = parts.into_iter().map(|part| self.reborrowed(part)).collect();
        let ty = self.unread_type();
        self.make(ty, ExprKind::Unread(name.into(), parts))
    }

    /// A type that the compiler knows, and that here only its uses can tell.
    pub(super) fn unread_type(&mut self) -> Ty {
        let ty = self.fresh();
        self.solver.table.expose(&ty);
        ty
    }

    pub(super) fn type_arguments(&mut self, list: &syn::AngleBracketedGenericArguments) -> Vec<Expr> {
        let types = self.types(|types| types.bracketed(list)).types;
        types.iter().filter_map(|ty| self.type_argument(&ty.erased())).collect()
    }

    /// A callee can run the impls of a type that it is only told of, so it is handed a `None` of that type.
    pub(super) fn type_argument(&mut self, ty: &Ty) -> Option<Expr> {
        let is_ours = |part: &Ty| adt(part).is_some_and(|id| !self.cx.is_model(self.cx.program[id].module));
        if !self.solver.table.resolve(ty).mentions(&mut |part| is_ours(part)) {
            return None;
        }
        let option = Ty::Adt(self.cx.std_adt("option::Option")?, Args::of([ty.clone()]));
        let variant = self.variant_named(&option, "None");
        Some(self.make(option, ExprKind::Record { variant, fields: Vec::new(), base: None }))
    }

    /// The callee tells the compiler the signature of a closure.
    pub(super) fn unread_argument(&mut self, written: &syn::Expr) -> Expr {
        self.expr(written, matches!(peel(written), syn::Expr::Closure(_)).then_some(&Ty::Unknown))
    }

    /// Whether the type, or one that its arguments or fields name, has an invariant.
    pub(super) fn reaches_invariant(&self, ty: &Ty) -> bool {
        let (mut rest, mut seen) = (vec![self.solver.table.resolve(ty)], FxHashSet::default());
        while let Some(ty) = rest.pop() {
            if let Some(id) = adt(&ty).filter(|&id| seen.insert(id)) {
                let declared = &self.cx.program[id];
                if declared.invariant.is_some() {
                    return true;
                }
                rest.extend(declared.variants.iter().flat_map(|each| &each.fields).map(|field| field.ty.clone()));
            }
            rest.extend_from_slice(ty.parts());
        }
        false
    }

    /// How the method takes its receiver is not known, so it gets all that it could have.
    pub(super) fn unread_receiver(&mut self, receiver: Expr) -> Expr {
        if !receiver.is_place() || matches!(self.head(&receiver.ty), Ty::Ref(_, Mutability::Mut, _)) {
            return receiver;
        }
        let is_writable = self.is_writable(&receiver);
        receiver.borrowed(if is_writable { Mutability::Mut } else { Mutability::Shared })
    }

    /// A `&mut` that is passed on is lent, not moved, so that it can be used again.
    pub(super) fn reborrowed(&mut self, expr: Expr) -> Expr {
        let (Ty::Ref(_, Mutability::Mut, pointee), true) = (self.head(&expr.ty), expr.is_place()) else { return expr };
        let is_writable = self.is_writable(&expr);
        expr.wrap(Ty::clone(&pointee), ExprKind::Deref).borrowed(if is_writable {
            Mutability::Mut
        } else {
            Mutability::Shared
        })
    }

    /// Whether a function of a crate that is read could be meant, which would then escape its check.
    fn may_be_read(&self, name: &str, owners: &[Ty]) -> bool {
        let program = self.cx.program;
        let Some(last) = owners.last().map(|ty| self.solver.table.resolve(ty)) else { return false };
        let is_read = |id: FnId| program.origin(id) != Origin::Model;
        let is_closed = |ty: &Ty| match ty {
            Ty::Adt(id, _) => program[*id].kind != AdtKind::Opaque,
            Ty::Foreign(..) => !ty.is_unread() && !ty.is_unsized(),
            _ => *ty != Ty::Unknown && !self.solver.table.is_free(ty),
        };
        // What is not read may dereference to its first argument.
        let inner = std::iter::successors(Some(&last), |ty| ty.parts().first().filter(|_| !is_closed(ty)));
        let is_generated = self.cx.syntax.unread_names.contains(name);
        let has_member = |ty: &Ty| {
            adt(ty).is_some_and(|id| {
                !self.cx.is_model(program[id].module)
                    && (is_generated || !self.members.inherent(name, Some(id)).is_empty())
            })
        };
        let is_anything = last == Ty::Unknown || self.solver.table.is_free(&last);
        let is_private = |&id: &FnId| is_read(id) && program[id].visibility != Visibility::Public;
        // Others' code can dereference to a type of this crate only by way of an argument.
        let mut may_be_ours = |ty: &Ty| match ty {
            Ty::Adt(id, _) => !self.cx.is_model(program[*id].module),
            _ => matches!(ty, Ty::Param(_) | Ty::Projection(..) | Ty::Unknown) || self.solver.table.is_free(ty),
        };
        let may_lead_here = inner.clone().any(|ty| ty.is_unread() && ty.mentions(&mut may_be_ours));
        let is_callable =
            |id: FnId| program[id].has_receiver && self.cx.names.is_visible(program[id].visibility, self.scope);
        owners.iter().chain(inner).any(has_member)
            || may_lead_here && self.members.all_inherent(name).filter(is_private).any(is_callable)
            || is_anything && self.members.all_inherent(name).any(is_read)
            || self.members.of_traits(name).iter().any(is_private)
    }

    /// Evaluates `first`, which may be the real cause, and then meets something unsupported.
    pub(super) fn after(&mut self, first: Expr, what: String) -> Expr {
        sequence(first, self.unsupported(what))
    }

    /// A value of this type, as a noun phrase.
    pub(super) fn describe(&self, ty: &Ty) -> String {
        match self.head(ty) {
            Ty::Infer(_) | Ty::Unknown => "a value whose type comes from code that is not read".into(),
            _ => format!("`{}`", self.show(ty)),
        }
    }
}

/// Evaluates `first` and keeps it alive, without a move from it, while `rest` is evaluated.
pub fn sequence(first: Expr, rest: Expr) -> Expr {
    let pattern = Pattern { span: first.span, ty: first.ty.clone(), kind: PatternKind::Wild };
    let (ty, arm) = (rest.ty.clone(), Arm { pattern, guard: None, body: rest });
    Expr { span: arm.body.span, edition: arm.body.edition, ty, kind: ExprKind::Match(Box::new(first), vec![arm]) }
}
