//! Which temporaries of a `let` live as long as its variables. The rules go by syntax alone.

use super::Inference;
use super::paths::is_constant_name;
use crate::names::{Def, Namespace};
use crate::syntax::{Marker, peel};
use syn::Expr;
use syn::visit::Visit;

impl Inference<'_> {
    pub(super) fn extend_temporaries(&mut self, pattern: &syn::Pat, value: &Expr) {
        if binds_by_reference(pattern) {
            self.extend(value);
        }
        self.extending(value);
    }

    fn extending(&mut self, expr: &Expr) {
        match peel(expr) {
            Expr::Reference(borrow) => {
                self.extend(&borrow.expr);
                self.extending(&borrow.expr);
            }
            Expr::RawAddr(borrow) => self.extending(match peel(&borrow.expr) {
                Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => expr,
                place => place,
            }),
            Expr::Cast(cast) => self.extending(&cast.expr),
            Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
                elems.iter().for_each(|each| self.extending(each))
            }
            Expr::Range(range) if matches!(range.limits, syn::RangeLimits::HalfOpen(_)) || range.start.is_none() => {
                range.start.iter().chain(&range.end).for_each(|end| self.extending(end))
            }
            Expr::Struct(record) => record.fields.iter().for_each(|field| self.extending(&field.expr)),
            Expr::Call(call) if self.is_constructor(&call.func) => {
                call.args.iter().for_each(|each| self.extending(each))
            }
            Expr::Block(syn::ExprBlock { block, .. }) | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => {
                self.extending_block(block)
            }
            Expr::If(choice) => {
                self.extending_block(&choice.then_branch);
                choice.else_branch.iter().for_each(|(_, otherwise)| self.extending(otherwise));
            }
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.extending(&arm.body)),
            _ => {}
        }
    }

    fn extending_block(&mut self, block: &syn::Block) {
        if let Some(syn::Stmt::Expr(tail, None)) = block.stmts.last() {
            // The block's own items and imports decide what is a constructor in it.
            let outer = self.scope;
            for statement in &block.stmts {
                if let syn::Stmt::Item(item) = statement
                    && let Some(Marker::Scope(scope)) = self.cx.syntax.marker(item)
                {
                    self.scope = scope;
                }
            }
            self.extending(tail);
            self.scope = outer;
        }
    }

    fn extend(&mut self, expr: &Expr) {
        let expr = peel(expr);
        self.extended.insert(expr);
        match expr {
            Expr::Reference(syn::ExprReference { expr: operand, .. })
            | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: operand, .. })
            | Expr::Field(syn::ExprField { base: operand, .. })
            | Expr::Index(syn::ExprIndex { expr: operand, .. }) => self.extend(operand),
            _ => {}
        }
    }

    fn is_constructor(&self, callee: &Expr) -> bool {
        let Expr::Path(syn::ExprPath { path, .. }) = peel(callee) else { return false };
        match self.cx.names.resolve(self.scope, path, Namespace::Value) {
            Some(Def::Variant(..)) => true,
            // What `format_args!` expands to.
            found @ Some(Def::Fn(_)) => found == self.cx.names.model("intrinsics::arguments", Namespace::Value),
            Some(Def::Unread(name)) => is_constant_name(&name),
            _ => path.is_ident("Self"),
        }
    }
}

/// Whether the pattern has a `ref` that no `&` stands above.
pub fn binds_by_reference(pattern: &syn::Pat) -> bool {
    struct Finder(bool);

    impl Visit<'_> for Finder {
        fn visit_pat(&mut self, pattern: &syn::Pat) {
            self.0 |= matches!(pattern, syn::Pat::Ident(binding) if binding.by_ref.is_some());
            if !matches!(pattern, syn::Pat::Reference(_)) {
                syn::visit::visit_pat(self, pattern);
            }
        }
    }

    let mut finder = Finder(false);
    finder.visit_pat(pattern);
    finder.0
}
