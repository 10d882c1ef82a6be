//! The values of a formula: variables, fields, constants and linear arithmetic.

use super::{Name, Typed, Typer};
use crate::names::{Def, Namespace, text};
use crate::signatures::{Omitted, mutability};
use crate::source::extent;
use crate::spans;
use crate::syntax::{member_name, peel};
use slrd_program::Span;
use slrd_program::*;
use std::ops::RangeInclusive;

/// How many constants may be defined by one another.
const MAX_CONSTANT_DEPTH: u32 = 8;

impl Typer<'_> {
    pub(super) fn term(&mut self, written: &syn::Expr) -> Typed<SpecExpr> {
        let written = peel(written);
        let span = spans::of_expr(written);
        let term = match written {
            syn::Expr::Path(path) => self.named(span, path)?,
            syn::Expr::Lit(literal) => self.literal(span, &literal.lit)?,
            syn::Expr::Field(access) => {
                let base = self.term(&access.base)?;
                self.field(base, &member_name(&access.member), extent(&access.member))?
            }
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => {
                let pointer = self.term(expr)?;
                self.dereferenced(&pointer).ok_or_else(|| self.expected("a pointer or a reference", &pointer))?
            }
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), expr, .. }) => scaled(-1, self.integer(expr)?)?,
            syn::Expr::Reference(borrow) => address(borrow.mutability.is_some(), self.term(&borrow.expr)?),
            syn::Expr::RawAddr(borrow) => {
                address(matches!(borrow.mutability, syn::PointerMutability::Mut(_)), self.term(&borrow.expr)?)
            }
            syn::Expr::Binary(binary) => self.arithmetic(span, binary)?,
            syn::Expr::Cast(cast) => self.cast(cast)?,
            syn::Expr::MethodCall(call) if call.method == "as_ptr" => self.pointer(&call.receiver)?,
            syn::Expr::Call(call) => match (last_name(&call.func).as_deref(), call.args.first()) {
                (Some("old"), Some(inner)) => self.old(span, inner)?,
                (Some("Some"), Some(inner)) => self.pointer(inner)?,
                (Some("null" | "null_mut"), None) => self.null(span),
                _ => return Err(not_a_value(span)),
            },
            _ => return Err(not_a_value(span)),
        };
        Ok(SpecExpr { span, ..term })
    }

    pub(super) fn literal(&mut self, span: Span, literal: &syn::Lit) -> Typed<SpecExpr> {
        match literal {
            syn::Lit::Bool(truth) => Ok(SpecExpr { span, ty: Ty::Bool, kind: SpecExprKind::Bool(truth.value) }),
            syn::Lit::Int(number) => Ok(self.number(span, number.base10_parse().map_err(|_| too_large(span))?)),
            _ => Err(Problem::new(span, "a formula's literals are integers, `true` and `false`")),
        }
    }

    fn number(&mut self, span: Span, value: i128) -> SpecExpr {
        SpecExpr { span, ty: self.solver.table.fresh_of(VariableKind::Integer), kind: SpecExprKind::Int(value) }
    }

    pub(super) fn null(&mut self, span: Span) -> SpecExpr {
        SpecExpr { span, ty: Ty::Ptr(Mutability::Mut, self.solver.table.fresh().into()), kind: SpecExprKind::Null }
    }

    pub(super) fn named(&mut self, span: Span, written: &syn::ExprPath) -> Typed<SpecExpr> {
        let path = &written.path;
        let name = path.segments.last().map(|last| text(&last.ident)).unwrap_or_default();
        if let Some(known) = self.names.iter().rfind(|each| path.get_ident().is_some() && each.text == name) {
            return Ok(SpecExpr { span, ty: known.ty.clone(), kind: known.meaning.clone() });
        }
        if path.is_ident("null") || self.is_none(path) {
            return Ok(self.null(span));
        }
        if let Some((ty, variant)) = self.variant(path) {
            return if self.is_fieldless_enum(&ty) {
                Ok(SpecExpr { span, ty, kind: SpecExprKind::Variant(variant) })
            } else {
                Err(not_a_value(span))
            };
        }
        if path.get_ident().is_some() && self.generics.types.contains(&name) {
            return Err(Problem::new(span, "a formula cannot name a generic parameter"));
        }
        if let Some(value) = self.constant(span, path) {
            return value;
        }
        let help = match name.as_str() {
            "result" => "`result` is known only in `ensures`, outside `old`",
            "self" => "`self` is known in a method's contract and in a struct's invariant",
            _ => {
                "a formula can name parameters, ghosts and the variables of `exists`; a loop's, outside `old`, also locals"
            }
        };
        Err(Problem { span, message: format!("cannot find `{name}` in this formula"), help: Some(help.into()) })
    }

    /// The enum or struct that a path names a variant of.
    pub(super) fn variant(&mut self, path: &syn::Path) -> Option<(Ty, u32)> {
        let (names, length) = (self.cx.names, path.segments.len());
        let found = [Namespace::Value, Namespace::Type].into_iter().find_map(|namespace| {
            match names.resolve(self.scope, path, namespace)? {
                Def::Variant(id, variant) => Some((id, variant)),
                Def::Adt(id) if self.cx.program[id].kind == AdtKind::Struct => Some((id, 0)),
                _ => None,
            }
        });
        if let Some((id, variant)) = found {
            return Some((Ty::Adt(id, self.solver.fresh_args(&self.cx.program[id].generics)), variant));
        }
        let ty = self.types(|types| types.path(None, path, length.max(2) - 1, Omitted::Inferred));
        match (&ty, &path.segments[length - 1].ident) {
            (Ty::Adt(..), name) if name == "Self" => Some((ty, 0)),
            (Ty::Adt(id, _), name) => match names.member(&Def::Adt(*id), &text(name), Namespace::Type)? {
                Def::Variant(_, variant) => Some((ty, variant)),
                _ => None,
            },
            _ => None,
        }
    }

    pub(super) fn is_none(&self, path: &syn::Path) -> bool {
        matches!(self.cx.names.resolve(self.scope, path, Namespace::Value), Some(Def::Variant(id, 0)) if self.cx.program[id].lang == Some(LangAdt::Option))
    }

    /// A `const` whose value is itself a term, or a bound of an integer type.
    fn constant(&mut self, span: Span, path: &syn::Path) -> Option<Typed<SpecExpr>> {
        let (program, length) = (self.cx.program, path.segments.len());
        let name = text(&path.segments.last()?.ident);
        let id = match (
            self.cx.names.resolve(self.scope, path, Namespace::Value),
            self.types(|types| types.path(None, path, length - 1, Omitted::Inferred)),
        ) {
            (_, Ty::Int(int)) if name == "MAX" || name == "MIN" => {
                let (min, max) = self.bounds(int).into_inner();
                let value =
                    if name == "MIN" { Some(min) } else { (int.signed || int.bits != Some(128)).then_some(max) };
                return Some(value.map(|value| self.number(span, value)).ok_or_else(|| too_large(span)));
            }
            (Some(Def::Const(id)), _) => id,
            (_, owner) => {
                let impls = program
                    .impls
                    .iter()
                    .filter(|each| matches!(each.of, ImplOf::Inherent) && same_constructor(&each.self_ty, &owner))
                    .filter(|each| {
                        self.solver.probe(|solver| {
                            let args = solver.fresh_args(&each.generics);
                            solver.table.unify(&each.self_ty.substitute(&args), &owner)
                        })
                    });
                let mut found = impls
                    .flat_map(|each| &each.functions)
                    .filter(|&&id| program[id].name == name && program[id].kind == FnKind::Const);
                *found.next().filter(|_| found.next().is_none())?
            }
        };
        let written = &self.cx.syntax.functions[id.0 as usize];
        let unreadable =
            || Problem::new(span, format!("the constant `{name}` is not a number, a boolean, a variant or null"));
        let (Some([syn::Stmt::Expr(value, None)]), true) =
            (written.body.as_ref().map(|body| &body.stmts[..]), self.depth < MAX_CONSTANT_DEPTH)
        else {
            return Some(Err(unreadable()));
        };
        let mut there = Typer::new(self.cx, written.scope, program[id].owner, &program[id].generics, Vec::new());
        there.depth = self.depth + 1;
        Some(match there.term(value).map(|value| (there.resolved(&value.ty), value.kind)) {
            Ok((_, SpecExprKind::Int(value))) => Ok(self.number(span, value)),
            Ok((_, SpecExprKind::Null)) => Ok(self.null(span)),
            Ok((ty, kind @ (SpecExprKind::Bool(_) | SpecExprKind::Variant(_)))) if ty.parts().is_empty() => {
                Ok(SpecExpr { span, ty, kind })
            }
            _ => Err(unreadable()),
        })
    }

    /// The values of the type that a formula can hold.
    fn bounds(&self, int: IntTy) -> RangeInclusive<i128> {
        let bits = int.bits.map_or(self.cx.program.pointer_bits, u32::from) - u32::from(int.signed);
        let max = i128::MAX >> 127u32.saturating_sub(bits);
        (if int.signed { -max - 1 } else { 0 })..=max
    }

    fn old(&mut self, span: Span, inner: &syn::Expr) -> Typed<SpecExpr> {
        let inner = self.on_entry(span, |this| this.term(inner))?;
        Ok(wrap(inner.ty.clone(), inner, SpecExprKind::Old))
    }

    /// Reads with the names that there are when the function is entered.
    pub(super) fn on_entry<T>(&mut self, span: Span, read: impl FnOnce(&mut Self) -> Typed<T>) -> Typed<T> {
        let Some(on_entry) = self.on_entry.clone() else {
            return Err(Problem::new(span, "`old` cannot be used in a closure's loop"));
        };
        let logical = self.names.iter().filter(|name| matches!(name.meaning, SpecExprKind::Bound(_))).cloned();
        // A name that a pattern binds still hides the parameter.
        let is_hidden =
            |name: &Name| !self.is_loop && self.names.iter().filter(|each| each.text == name.text).count() > 1;
        let names = on_entry.into_iter().filter(|name| !is_hidden(name)).chain(logical).collect();
        let now = std::mem::replace(&mut self.names, names);
        let result = read(self);
        self.names = now;
        result
    }

    /// Follows references, boxes and pointers until there is such a field.
    pub(super) fn field(&mut self, mut base: SpecExpr, name: &str, at: Span) -> Typed<SpecExpr> {
        while let Some(inner) = self.dereferenced(&base) {
            base = inner;
        }
        self.own_field(base, name, at)
    }

    fn own_field(&mut self, base: SpecExpr, name: &str, at: Span) -> Typed<SpecExpr> {
        let (program, ty) = (self.cx.program, self.resolved(&base.ty));
        if self.solver.table.is_free(&ty) {
            return Err(self.expected("a struct", &base));
        }
        let is_record = !matches!(ty, Ty::Adt(id, _) if program[id].kind != AdtKind::Struct);
        let fields = if is_record { self.fields_of(&ty, 0) } else { Vec::new() };
        if [LangAdt::ManuallyDrop, LangAdt::MaybeUninit]
            .into_iter()
            .any(|lang| program.lang_argument(&ty, lang).is_some())
        {
            return self.field(wrap(fields[0].1.clone(), base, |base| SpecExprKind::Field(base, 0)), name, at);
        }
        let Some(index) = fields.iter().position(|(each, _)| each == name) else {
            let known: Vec<_> = fields.iter().map(|(each, _)| format!("`{each}`")).collect();
            let help = (!known.is_empty()).then(|| format!("its fields are {}", known.join(", ")));
            return Err(Problem { span: at, message: format!("{} has no field `{name}`", self.show(&ty)), help });
        };
        Ok(wrap(fields[index].1.clone(), base, |base| SpecExprKind::Field(base, index as u32)))
    }

    pub(super) fn fields_of(&mut self, ty: &Ty, variant: u32) -> Vec<(String, Ty)> {
        match self.resolved(ty) {
            Ty::Tuple(parts) => parts.iter().enumerate().map(|(index, ty)| (index.to_string(), ty.clone())).collect(),
            Ty::Adt(id, args) => {
                let fields =
                    self.cx.program[id].variants.get(variant as usize).into_iter().flat_map(|each| &each.fields);
                fields.map(|field| (field.name.clone(), self.solver.normalize(&field.ty.substitute(&args)))).collect()
            }
            _ => Vec::new(),
        }
    }

    fn dereferenced(&self, pointer: &SpecExpr) -> Option<SpecExpr> {
        if let Some(cell) = self.pointee(&pointer.ty) {
            return Some(wrap(cell, pointer.clone(), SpecExprKind::Cell));
        }
        let target = self.cx.program.pointee(&self.resolved(&pointer.ty))?.clone();
        Some(wrap(target, pointer.clone(), SpecExprKind::Deref))
    }

    /// A reference that is cast to a pointer, or reborrowed as one, is still the address that it was.
    pub(super) fn address_term(&mut self, written: &syn::Expr) -> Typed<SpecExpr> {
        let value = self.term(written)?;
        if let SpecExprKind::AddressOf(place) = &value.kind
            && let SpecExprKind::Deref(of) = &place.kind
            && matches!(self.resolved(&of.ty), Ty::Ref(..))
        {
            return Ok(SpecExpr::clone(of));
        }
        Ok(value)
    }

    /// What is behind any references and boxes.
    pub(super) fn followed(&self, mut value: SpecExpr) -> SpecExpr {
        if let SpecExprKind::AddressOf(place) = value.kind {
            value = *place;
        }
        while let Some(target) = self.cx.program.pointee(&self.resolved(&value.ty)) {
            value = wrap(target.clone(), value, SpecExprKind::Deref);
        }
        value
    }

    /// The cell's type, if this one is of the pointer sort.
    pub(super) fn pointee(&self, ty: &Ty) -> Option<Ty> {
        let (program, ty) = (self.cx.program, self.resolved(ty));
        match &ty {
            Ty::Ptr(_, cell) => Some(Ty::clone(cell)),
            _ => program
                .lang_argument(program.lang_argument(&ty, LangAdt::Option).unwrap_or(&ty), LangAdt::NonNull)
                .cloned(),
        }
    }

    /// What it points to, if it is of the pointer sort or a reference.
    pub(super) fn address_type(&self, ty: &Ty) -> Option<Ty> {
        if let Ty::Ref(_, _, target) = self.resolved(ty) { Some(Ty::clone(&target)) } else { self.pointee(ty) }
    }

    pub(super) fn is_fieldless_enum(&self, ty: &Ty) -> bool {
        let Ty::Adt(id, _) = self.resolved(ty) else { return false };
        self.cx.program[id].kind == AdtKind::Enum
            && self.cx.program[id].variants.iter().all(|variant| variant.fields.is_empty())
    }

    fn pointer(&mut self, written: &syn::Expr) -> Typed<SpecExpr> {
        let value = self.term(written)?;
        let value = self.followed(value);
        if self.pointee(&value.ty).is_some() {
            Ok(value)
        } else {
            Err(self.expected("a raw pointer or a `NonNull`", &value))
        }
    }

    pub(super) fn integer(&mut self, written: &syn::Expr) -> Typed<SpecExpr> {
        let value = self.term(written)?;
        let value = self.followed(value);
        if self.solver.table.is_free(&value.ty) {
            let integer = self.solver.table.fresh_of(VariableKind::Integer);
            self.solver.table.unify(&value.ty, &integer);
        }
        if is_integer(&self.solver.table, &value.ty) { Ok(value) } else { Err(self.expected("an integer", &value)) }
    }

    fn arithmetic(&mut self, span: Span, binary: &syn::ExprBinary) -> Typed<SpecExpr> {
        use SpecExprKind::{Add, Int, Sub};
        if !matches!(binary.op, syn::BinOp::Add(_) | syn::BinOp::Sub(_) | syn::BinOp::Mul(_)) {
            return Err(not_a_value(span));
        }
        let (left, right) = (self.integer(&binary.left)?, self.integer(&binary.right)?);
        self.solver.table.unify(&left.ty, &right.ty);
        let ty = left.ty.clone();
        let kind = match (binary.op, &left.kind, &right.kind) {
            (syn::BinOp::Add(_), Int(left), Int(right)) => {
                Int(left.checked_add(*right).ok_or_else(|| too_large(span))?)
            }
            (syn::BinOp::Sub(_), Int(left), Int(right)) => {
                Int(left.checked_sub(*right).ok_or_else(|| too_large(span))?)
            }
            (syn::BinOp::Add(_), ..) => Add(Box::new(left), Box::new(right)),
            (syn::BinOp::Sub(_), ..) => Sub(Box::new(left), Box::new(right)),
            (_, &Int(factor), _) => return scaled(factor, right),
            (_, _, &Int(factor)) => return scaled(factor, left),
            _ => return Err(Problem::new(span, "one side of `*` must be a constant")),
        };
        Ok(SpecExpr { span, ty, kind })
    }

    /// A cast changes no value: integers are mathematical, and pointers are of one sort.
    fn cast(&mut self, cast: &syn::ExprCast) -> Typed<SpecExpr> {
        let target = self.written_type(&cast.ty);
        let Some(cell) = self.pointee(&target) else {
            return match target {
                Ty::Int(int) => {
                    let value = self.integer(&cast.expr)?;

                    match value.kind {
                        SpecExprKind::Int(number) if !self.bounds(int).contains(&number) => {
                            Err(Problem::new(value.span, "a cast in a formula does not truncate"))
                        }
                        _ => Ok(value),
                    }
                }
                _ => Err(Problem::new(extent(&cast.ty), "a formula casts only to integers and to pointers")),
            };
        };
        let value = self.term(&cast.expr)?;
        match self.address_type(&value.ty) {
            Some(own) if self.solver.table.unify(&own, &cell) => Ok(match self.resolved(&value.ty) {
                Ty::Ref(..) => address(true, wrap(own, value, SpecExprKind::Deref)),
                _ => value,
            }),
            None if self.solver.table.unify(&value.ty, &target) => Ok(value),
            _ => Err(self.expected(&format!("a pointer to {}", self.show(&cell)), &value)),
        }
    }
}

/// Whether the call is a value rather than a predicate's.
pub fn is_term(call: &syn::ExprCall) -> bool {
    matches!(last_name(&call.func).as_deref(), Some("old" | "Some" | "null" | "null_mut"))
}

pub fn last_name(callee: &syn::Expr) -> Option<String> {
    let syn::Expr::Path(callee) = peel(callee) else { return None };
    callee.path.segments.last().map(|last| text(&last.ident))
}

pub fn is_integer(table: &Table, ty: &Ty) -> bool {
    matches!(table.head(ty), Ty::Int(_)) || table.kind(ty) == Some(VariableKind::Integer)
}

pub fn wrap(ty: Ty, inner: SpecExpr, kind: impl FnOnce(Box<SpecExpr>) -> SpecExprKind) -> SpecExpr {
    let mut outer = SpecExpr { span: inner.span, ty, kind: kind(Box::new(inner)) };
    // `old(self).len` is `old(self.len)`. Only a raw pointer leads from the past into the present.
    if let SpecExprKind::Field(of, _) | SpecExprKind::VariantField { of, .. } | SpecExprKind::Deref(of) =
        &mut outer.kind
        && let SpecExprKind::Old(past) = &of.kind
    {
        *of = past.clone();
        return SpecExpr { span: outer.span, ty: outer.ty.clone(), kind: SpecExprKind::Old(Box::new(outer)) };
    }
    outer
}

fn address(is_mut: bool, place: SpecExpr) -> SpecExpr {
    wrap(Ty::Ptr(mutability(is_mut), place.ty.clone().into()), place, SpecExprKind::AddressOf)
}

fn scaled(factor: i128, value: SpecExpr) -> Typed<SpecExpr> {
    match value.kind {
        SpecExprKind::Int(number) => Ok(SpecExpr {
            kind: SpecExprKind::Int(number.checked_mul(factor).ok_or_else(|| too_large(value.span))?),
            ..value
        }),
        _ => Ok(wrap(value.ty.clone(), value, |value| SpecExprKind::Scale(factor, value))),
    }
}

fn too_large(span: Span) -> Problem {
    Problem::new(span, "this number does not fit in 128 bits")
}

fn not_a_value(span: Span) -> Problem {
    let help = Some("name it with `exists(|x| x == … && …)`, or test it with `match`".into());
    Problem { span, message: "expected a variable, a field, a pointer or a number here".into(), help }
}
