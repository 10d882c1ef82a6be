//! Expressions by kind: literals, tuples, structs, arrays and ranges here, the rest in their own files.

use super::Inference;
use super::arrays::ARRAY;
use super::mistakes::does_not_compile;
use crate::signatures::{mutability, primitive};
use crate::spans;
use crate::syntax::{describe_verbatim, member_name};
use crate::tree::{Expr, ExprKind};
use slrd_program::*;

impl Inference<'_> {
    /// `expected` is a hint: the result need not have that type.
    pub(super) fn expr(&mut self, expr: &syn::Expr, expected: Option<&Ty>) -> Expr {
        let typed = self.at(spans::of_expr(expr), |this| this.expr_kind(expr, expected));
        self.diverges |= self.head(&typed.ty) == Ty::Never;
        if !self.extended.is_empty() && self.extended.remove(&std::ptr::from_ref(expr)) {
            let ty = typed.ty.clone();
            return typed.wrap(ty, ExprKind::Extended);
        }
        typed
    }

    /// An expression at a site where it is coerced to this type.
    pub(super) fn expr_as(&mut self, expr: &syn::Expr, ty: &Ty) -> Expr {
        let typed = self.expr(expr, Some(ty));
        self.coerce(typed, ty)
    }

    fn expr_kind(&mut self, expr: &syn::Expr, expected: Option<&Ty>) -> Expr {
        use syn::Expr as E;
        match expr {
            E::Paren(syn::ExprParen { expr, .. }) | E::Group(syn::ExprGroup { expr, .. }) => self.expr(expr, expected),
            E::Lit(literal) => self.literal(&literal.lit, expected),
            E::Path(path) => self.path_expr(path),
            E::Field(field) => self.field(field),
            E::Index(index) => self.index(index),
            E::Reference(borrow) => {
                let hint = expected.and_then(|ty| match self.head(ty) {
                    Ty::Ref(_, _, to) | Ty::Ptr(_, to) if !self.head(&to).is_unsized() => Some(to),
                    _ => None,
                });
                let place = self.expr(&borrow.expr, hint.as_deref());
                Expr { span: self.span, ..place.borrowed(mutability(borrow.mutability.is_some())) }
            }
            E::RawAddr(borrow) => {
                let place = self.expr(&borrow.expr, None);
                let mutability = mutability(matches!(borrow.mutability, syn::PointerMutability::Mut(_)));
                self.make(
                    Ty::Ptr(mutability, place.ty.clone().into()),
                    ExprKind::RawBorrow(mutability, Box::new(place)),
                )
            }
            E::Tuple(tuple) => self.tuple(tuple, expected),
            E::Struct(record) => self.record(record, expected),
            E::Array(array) => self.array(array.elems.iter(), expected),
            E::Repeat(repeat) => self.array([&*repeat.expr].into_iter(), expected),
            E::Range(range) => self.range(range),
            E::Call(call) => self.call(call, expected),
            E::MethodCall(call) => self.method_call(call, expected),
            E::Closure(closure) => self.closure(closure, expected),
            E::Unary(unary) => self.unary(unary, expected),
            E::Binary(binary) => self.binary(binary),
            E::Cast(cast) => self.cast(cast),
            E::Assign(assign) => self.assign(assign),
            E::Block(block) => self.labelled_block(block, expected),
            E::Const(block) => self.block(&block.block, expected),
            E::Unsafe(block) => {
                let was_unsafe = std::mem::replace(&mut self.is_unsafe, true);
                self.unsafe_blocks += 1;
                let block = self.block(&block.block, expected);
                self.is_unsafe = was_unsafe;
                block
            }
            E::If(choice) => self.if_expr(choice, expected),
            E::Let(test) => self.let_test(test),
            E::Match(choice) => self.match_expr(choice, expected),
            E::Loop(repeat) => self.loop_expr(repeat, expected),
            E::While(repeat) => self.while_expr(repeat),
            E::ForLoop(repeat) => self.for_expr(repeat),
            E::Break(exit) => self.break_expr(exit),
            E::Continue(exit) => self.continue_expr(exit),
            E::Return(exit) => self.return_expr(exit),
            E::Try(attempt) => self.try_expr(attempt),
            E::Async(_) | E::Await(_) => self.unsupported("`async` code"),
            E::Verbatim(tokens) => self.unsupported(describe_verbatim(tokens)),
            _ => self.unsupported("unstable syntax"),
        }
    }

    pub(super) fn literal(&mut self, literal: &syn::Lit, expected: Option<&Ty>) -> Expr {
        let shared = |ty| Ty::reference(Mutability::Shared, ty);
        let (ty, kind) = match literal {
            syn::Lit::Bool(value) => (Ty::Bool, ExprKind::Bool(value.value)),
            syn::Lit::Byte(value) => (Ty::Int(IntTy::U8), ExprKind::Int(value.value().into())),
            syn::Lit::Int(value) => {
                let hint = expected.map(|ty| self.head(ty)).filter(|ty| matches!(ty, Ty::Int(_)));
                let ty = primitive(value.suffix())
                    .or(hint)
                    .unwrap_or_else(|| self.solver.table.fresh_of(VariableKind::Integer));
                let value = value.base10_parse().ok().filter(|_| !matches!(ty, Ty::Scalar(_)));
                (ty, value.map_or(ExprKind::Any, ExprKind::Int))
            }
            syn::Lit::Float(value) => (
                primitive(value.suffix()).unwrap_or_else(|| self.solver.table.fresh_of(VariableKind::Float)),
                ExprKind::Any,
            ),
            syn::Lit::Char(value) => (Ty::Int(IntTy::CHAR), ExprKind::Int(u32::from(value.value()).into())),
            syn::Lit::Str(_) => (shared(Ty::Scalar("str")), ExprKind::Any),
            syn::Lit::ByteStr(_) => (shared(Ty::foreign(shape::ARRAY, [Ty::Int(IntTy::U8)])), ExprKind::Any),
            _ => (shared(self.fresh()), ExprKind::Any),
        };
        self.make(ty, kind)
    }

    fn tuple(&mut self, tuple: &syn::ExprTuple, expected: Option<&Ty>) -> Expr {
        if tuple.elems.is_empty() {
            return self.unit();
        }
        let hints = expected
            .map(|ty| self.known(ty))
            .filter(|ty| matches!(ty, Ty::Tuple(parts) if parts.len() == tuple.elems.len()));
        let (mut types, mut fields) = (Vec::new(), Vec::new());
        for (index, part) in tuple.elems.iter().enumerate() {
            let ty = hints.as_ref().map_or_else(|| self.solver.table.fresh(), |hints| hints.parts()[index].clone());
            fields.push((index as u32, self.expr_as(part, &ty)));
            types.push(ty);
        }
        self.make(Ty::Tuple(types.into()), ExprKind::Record { variant: None, fields, base: None })
    }

    fn record(&mut self, record: &syn::ExprStruct, expected: Option<&Ty>) -> Expr {
        let Some((ty, variant)) = self.record_path(record.qself.as_ref(), &record.path) else {
            let parts = record.fields.iter().map(|field| &field.expr).chain(record.rest.as_deref());
            let parts = parts.map(|part| self.expr(part, None)).collect();
            return self.unread_value("a struct that is not read", parts);
        };
        let Some(declared) = self.fields_of(&ty, variant) else { return self.irregular(&ty) };
        let hints = self.hints(&declared.iter().map(|(_, ty)| ty.clone()).collect::<Vec<_>>(), &ty, expected);
        let mut fields = Vec::new();
        for field in &record.fields {
            let name = member_name(&field.member);
            let Some(index) = declared.iter().position(|(each, _)| each.name == name) else {
                return self.unsupported(does_not_compile(format!("`{}` has no field `{name}`", self.show(&ty))));
            };
            fields.push((index as u32, self.argument(&field.expr, &declared[index].1, &hints[index])));
        }
        let base = record.rest.as_ref().map(|base| {
            let base = self.expr(base, Some(&ty));
            Box::new(self.demand(base, &ty))
        });
        if base.is_none() && fields.len() != declared.len() {
            return self.unsupported(does_not_compile(format!("`{}` is not given all its fields", self.show(&ty))));
        }
        let variant = self.variant_tag(&ty, variant);
        self.make(ty, ExprKind::Record { variant, fields, base })
    }

    fn array<'s>(&mut self, elements: impl Iterator<Item = &'s syn::Expr>, expected: Option<&Ty>) -> Expr {
        let hint = expected.and_then(|ty| self.head(ty).shaped(shape::ARRAY).map(|parts| parts[0].clone()));
        let element = hint.unwrap_or_else(|| self.fresh());
        let mut typed = Vec::new();
        for each in elements {
            let value = self.expr(each, Some(&element));
            // Different functions meet in a pointer, so none of them may fix the type.
            let waits =
                self.solver.table.is_free(&element) && matches!(self.head(&value.ty), Ty::FnItem(..) | Ty::Closure(..));
            typed.push(if waits { Err(value) } else { Ok(self.coerce(value, &element)) });
        }
        let waiting: Vec<Ty> = typed.iter().filter_map(|each| Some(self.head(&each.as_ref().err()?.ty))).collect();
        if self.solver.table.is_free(&element)
            && let Some(pointer) = self.common_pointer(&waiting)
        {
            self.unify(&element, &pointer);
        }
        let elements: Vec<_> =
            typed.into_iter().map(|each| each.unwrap_or_else(|value| self.coerce(value, &element))).collect();
        let is_literal = |each: &Expr| matches!(each.kind, ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Any);
        let kind =
            if elements.iter().all(is_literal) { ExprKind::Any } else { ExprKind::Unread(ARRAY.into(), elements) };
        self.make(Ty::foreign(shape::ARRAY, [element]), kind)
    }

    fn range(&mut self, range: &syn::ExprRange) -> Expr {
        let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
        let name = match (&range.start, &range.end, is_closed) {
            (Some(_), Some(_), false) => "Range",
            (Some(_), Some(_), true) => "RangeInclusive",
            (Some(_), None, _) => "RangeFrom",
            (None, Some(_), false) => "RangeTo",
            (None, Some(_), true) => "RangeToInclusive",
            (None, None, _) => "RangeFull",
        };
        let ty = self.std_type(&format!("ops::{name}"));
        let bound = ty.parts().first().cloned().unwrap_or_else(|| self.fresh());
        let ends: Vec<_> = range.start.iter().chain(&range.end).map(|end| self.expr_as(end, &bound)).collect();
        if let (Ty::Adt(id, args), "RangeInclusive") = (&ty, name)
            && let Some(&new) = self.members.inherent("new", Some(*id)).first()
        {
            return self.make(ty.clone(), ExprKind::Call(new, args.clone(), ends));
        }
        if self.fields_of(&ty, 0).is_none_or(|fields| fields.len() != ends.len()) {
            return self.unread_value("a range", ends);
        }
        self.make(ty, ExprKind::Record { variant: None, fields: (0..).zip(ends).collect(), base: None })
    }
}
