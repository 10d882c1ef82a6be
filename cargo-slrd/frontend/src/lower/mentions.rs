//! The order in which a closure captures variables, which is the order in which it drops them.
//!
//! The compiler goes by the text, not by the order of evaluation.

use super::patterns::has_tests;
use crate::Edition;
use crate::tree::{Expr, ExprKind, Pattern, Statement, Tree, VariableId};

/// The variables that a closure of this edition uses. Before 2021, those that it only names follow.
pub fn in_order(tree: &Tree, body: &Expr, edition: Edition) -> Vec<VariableId> {
    let mut mentions = Mentions { tree, edition, is_precise: true, found: Vec::new() };
    mentions.closure(body);
    mentions.found
}

struct Mentions<'a> {
    tree: &'a Tree,
    edition: Edition,
    /// Whether only uses count.
    is_precise: bool,
    found: Vec<VariableId>,
}

impl Mentions<'_> {
    fn closure(&mut self, body: &Expr) {
        self.expr(body);
        if self.is_precise && self.edition < Edition::E2021 {
            self.is_precise = false;
            self.expr(body);
            self.is_precise = true;
        }
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &Expr) {
        use ExprKind::*;
        match &expr.kind {
            Variable(variable) if !self.found.contains(variable) => self.found.push(*variable),
            Variable(_) | Bool(_) | Int(_) | Unit | Any | Continue(_) | Unsupported(_) => {}
            Field(inner, _)
            | Deref(inner)
            | UserDeref(inner)
            | Extended(inner)
            | Borrow(_, inner)
            | RawBorrow(_, inner)
            | Unary(_, inner)
            | Cast(inner)
            | PointerCast(_, inner)
            | Terminated(inner)
            | Loop(_, _, inner)
            | Labelled(_, inner)
            | Break(_, inner)
            | Return(inner) => self.expr(inner),
            Assign(first, second)
            | AssignOp(_, first, second)
            | UserIndex(first, second)
            | Binary(_, first, second)
            | And(first, second)
            | Or(first, second) => self.all([&**first, second]),
            UnreadPlace(base, index) => self.all([&**base].into_iter().chain(index.as_deref())),
            Record { fields, base, .. } => self.all(fields.iter().map(|(_, field)| field).chain(base.as_deref())),
            Call(_, _, args) | Unread(_, args) => self.all(args),
            CallValue(callee, args) => self.all([&**callee].into_iter().chain(args)),
            If(condition, then, otherwise) => self.all([&**condition, then].into_iter().chain(otherwise.as_deref())),
            Let(pattern, value) => self.scrutinee(value, pattern),
            Match(value, arms) => {
                // The test of any arm reads the value before the first arm runs.
                arms.iter().filter(|arm| has_tests(&arm.pattern)).for_each(|arm| self.scrutinee(value, &arm.pattern));
                for arm in arms {
                    self.scrutinee(value, &arm.pattern);
                    self.all(arm.guard.iter().chain([&arm.body]));
                }
            }
            Block(statements, tail) => {
                for statement in statements {
                    match statement {
                        Statement::Expr(expr) => self.expr(expr),
                        Statement::Let { pattern, value, otherwise } => {
                            value.iter().for_each(|value| self.scrutinee(value, pattern));
                            self.all(otherwise.as_deref());
                        }
                    }
                }
                self.all(tail.as_deref());
            }
            Closure(id) => {
                let inner = self.tree.closures.iter().filter(|closure| closure.id == *id);
                inner.for_each(|closure| self.closure(&closure.routine.body));
            }
        }
    }

    /// A pattern that neither tests nor binds anything does not use a place.
    fn scrutinee(&mut self, value: &Expr, pattern: &Pattern) {
        if !self.is_precise || !is_plain_place(value) || has_tests(pattern) || !pattern.bindings().is_empty() {
            self.expr(value);
        }
    }
}

fn is_plain_place(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(inner, _) | ExprKind::Deref(inner) | ExprKind::Extended(inner) => is_plain_place(inner),
        kind => matches!(kind, ExprKind::Variable(_)),
    }
}
