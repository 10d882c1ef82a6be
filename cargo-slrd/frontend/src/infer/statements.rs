//! Blocks, `let` and assignment.

use super::extension::binds_by_reference;
use super::{Inference, Rib};
use crate::spans;
use crate::syntax::{Marker, peel};
use crate::tree::{Expr, ExprKind, Statement};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use slrd_program::Ty;
use syn::parse::Parser;

impl Inference<'_> {
    pub(super) fn block(&mut self, block: &syn::Block, expected: Option<&Ty>) -> Expr {
        let diverged = std::mem::take(&mut self.diverges);
        let (written, tail) = match block.stmts.split_last() {
            Some((syn::Stmt::Expr(tail, None), before)) => (before, Some(tail)),
            _ => (&block.stmts[..], None),
        };
        let (statements, tail) = self.in_rib(|this| {
            let statements = written.iter().filter_map(|statement| this.statement(statement)).collect();
            let tail = tail.map(|tail| match this.firm(expected) {
                Some(ty) => this.expr_as(tail, &ty),
                None => this.expr(tail, expected),
            });
            (statements, tail)
        });
        let ty = tail.as_ref().map_or(if self.diverges { Ty::Never } else { Ty::unit() }, |tail| tail.ty.clone());
        self.diverges |= diverged;
        let span = spans::of_block(block);
        Expr {
            span: self.place(span),
            edition: self.edition_at(span),
            ty,
            kind: ExprKind::Block(statements, tail.map(Box::new)),
        }
    }

    fn statement(&mut self, statement: &syn::Stmt) -> Option<Statement> {
        match statement {
            syn::Stmt::Local(local) => Some(self.let_statement(local)),
            syn::Stmt::Expr(syn::Expr::Verbatim(nothing), Some(_)) if nothing.is_empty() => None,
            syn::Stmt::Expr(expr, Some(_)) => Some(Statement::Expr(self.expr(expr, None))),
            syn::Stmt::Expr(expr, None) => Some(Statement::Expr(self.expr_as(expr, &Ty::unit()))),
            syn::Stmt::Macro(_) => Some(Statement::Expr(self.unsupported("a macro that was not expanded"))),
            syn::Stmt::Item(item) => {
                match self.cx.syntax.marker(item)? {
                    Marker::Scope(scope) => {
                        self.scope = scope;
                        self.ribs.push(Rib::Items(scope));
                    }
                    Marker::Macro(id) => self.ribs.push(Rib::Macro(id)),
                }
                None
            }
        }
    }

    fn let_statement(&mut self, local: &syn::Local) -> Statement {
        let (pattern, ty) = match &local.pat {
            syn::Pat::Type(typed) => (&*typed.pat, self.written_type(&typed.ty)),
            pattern => (pattern, self.fresh()),
        };
        let mut value = local.init.as_ref().map(|init| {
            self.extend_temporaries(pattern, &init.expr);
            let value = self.expr(&init.expr, Some(&ty));
            if binds_by_reference(pattern) { self.demand(value, &ty) } else { self.coerce(value, &ty) }
        });
        let diverges = self.diverges;
        let otherwise = local
            .init
            .as_ref()
            .and_then(|init| init.diverge.as_ref())
            .map(|(_, block)| Box::new(self.expr(block, None)));
        self.diverges = diverges;
        let mut read = self.pattern(pattern, &ty);
        if let (Some(init), Some(value)) = (&local.init, &mut value) {
            self.unpack_arrays(&init.expr, value, vec![(pattern, &mut read)]);
        }
        Statement::Let { pattern: read, value, otherwise }
    }

    pub(super) fn assign(&mut self, assign: &syn::ExprAssign) -> Expr {
        if !is_destructuring(&assign.left) {
            let place = self.expr(&assign.left, None);
            let value = self.expr_as(&assign.right, &place.ty);
            return self.make(Ty::unit(), ExprKind::Assign(Box::new(place), Box::new(value)));
        }
        // `(a, b) = value` is `{ let (x, y) = value; a = x; b = y; }`.
        let mut places = Vec::new();
        let Ok(written) = syn::Pat::parse_single.parse2(assignee(&assign.left, &mut places)) else {
            return self.unsupported("this kind of assignment");
        };
        let mut value = self.expr(&assign.right, None);
        let mut pattern = self.in_rib(|this| this.pattern(&written, &value.ty));
        self.unpack_arrays(&assign.right, &mut value, vec![(&written, &mut pattern)]);
        let parts = pattern.bindings();
        let mut statements = vec![Statement::Let { pattern, value: Some(value), otherwise: None }];
        if parts.len() != places.len() {
            statements.push(Statement::Expr(self.unsupported("this kind of assignment")));
        }
        for (place, (part, _)) in places.into_iter().zip(parts) {
            self.variables[part.0 as usize].name = None;
            let place = self.expr(place, None);
            let value = self.coerce(self.variable(part), &place.ty);
            statements.push(Statement::Expr(self.make(Ty::unit(), ExprKind::Assign(Box::new(place), Box::new(value)))));
        }
        self.make(Ty::unit(), ExprKind::Block(statements, None))
    }
}

fn is_destructuring(left: &syn::Expr) -> bool {
    use syn::Expr::{Array, Call, Infer, Struct, Tuple};
    matches!(peel(left), Tuple(_) | Array(_) | Struct(_) | Call(_) | Infer(_))
}

/// The left of an assignment as a pattern, with a new variable for each of its places.
fn assignee<'e>(left: &'e syn::Expr, places: &mut Vec<&'e syn::Expr>) -> TokenStream {
    let mut all = |parts: &'e syn::punctuated::Punctuated<syn::Expr, _>| {
        parts.iter().map(|part| assignee(part, places)).collect::<Vec<_>>()
    };
    match peel(left) {
        syn::Expr::Tuple(tuple) => {
            let parts = all(&tuple.elems);
            quote!((#(#parts,)*))
        }
        syn::Expr::Array(array) => {
            let parts = all(&array.elems);
            quote!([#(#parts),*])
        }
        syn::Expr::Call(syn::ExprCall { func, args, .. }) => {
            let parts = all(args);
            quote!(#func(#(#parts),*))
        }
        syn::Expr::Struct(syn::ExprStruct { path, fields, .. }) => {
            let members = fields.iter().map(|field| &field.member);
            let parts: Vec<_> = fields.iter().map(|field| assignee(&field.expr, places)).collect();
            quote!(#path { #(#members: #parts,)* .. })
        }
        syn::Expr::Infer(_) => quote!(_),
        syn::Expr::Range(_) => quote!(..),
        _ => {
            places.push(left);
            let name = format_ident!("__assigned{}", places.len());
            quote!(#name)
        }
    }
}
