//! Blocks, branches and loops, with the scopes that the edition gives their temporaries.

use super::Builder;
use crate::Edition;
use crate::formula;
use crate::tree::{Arm, Expr, ExprKind, LoopSpec, Pattern, PatternKind, Statement};
use slrd_program::Span;
use slrd_program::*;

impl Builder<'_> {
    pub(super) fn control(&mut self, target: Option<Local>, expr: &Expr) {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Block(statements, tail) => self.block(target, expr, statements, tail.as_deref()),
            ExprKind::Terminated(inner) => self.branch(target, inner),
            ExprKind::If(condition, then, otherwise) => {
                let otherwise = |this: &mut Self| match otherwise {
                    Some(otherwise) => this.branch(target, otherwise),
                    None => this.give_unit(target, span),
                };
                self.choose(condition, |this| this.branch(target, then), otherwise);
            }
            ExprKind::And(left, right) => {
                let otherwise = |this: &mut Self| this.give(target, span, Rvalue::Use(Operand::Bool(false)));
                self.choose(left, |this| this.branch(target, right), otherwise);
            }
            ExprKind::Or(left, right) => {
                let then = |this: &mut Self| this.give(target, span, Rvalue::Use(Operand::Bool(true)));
                self.choose(left, then, |this| this.branch(target, right));
            }
            ExprKind::Match(scrutinee, arms) => self.match_expr(target, span, scrutinee, arms),
            ExprKind::Loop(name, spec, body) => {
                let (label, invariants) =
                    (self.label(), spec.as_ref().map(|spec| self.invariants(spec)).unwrap_or_default());
                self.targets.push((*name, label, target));
                let body = self.nested(|this| this.branch(None, body));
                self.targets.pop();
                let iterator =
                    spec.as_ref().and_then(|spec| spec.iterator).map(|variable| self.variable_place(variable).local);
                self.emit(span, StmtKind::Loop { label, invariants, iterator, body });
            }
            ExprKind::Labelled(name, body) => self.breakable(span, |this, label| {
                this.targets.push((*name, label, target));
                this.write(target, body);
                this.targets.pop();
            }),
            ExprKind::Break(name, value) => {
                let (label, target) = self.target(*name);
                self.write(target, value);
                self.emit(span, StmtKind::Break(label));
            }
            ExprKind::Continue(name) => self.emit(span, StmtKind::Continue(self.target(*name).0)),
            ExprKind::Return(value) => {
                self.write(Some(Local(0)), value);
                self.emit(span, StmtKind::Return);
            }
            _ => self.emit(span, StmtKind::Unsupported("`let` outside a condition".into())),
        }
    }

    fn target(&self, name: Label) -> (Label, Option<Local>) {
        let found = self.targets.iter().rfind(|(each, ..)| *each == name);
        found.map(|&(_, label, target)| (label, target)).expect("a jump is inside what it leaves")
    }

    fn branch(&mut self, target: Option<Local>, body: &Expr) {
        self.terminated(body.span, |this| this.write(target, body));
    }

    /// The body of a closure, or since 2024 the tail of a block.
    pub(super) fn last(&mut self, target: Option<Local>, expr: &Expr) {
        self.terminator = expr;
        self.branch(target, expr);
    }

    fn block(&mut self, target: Option<Local>, whole: &Expr, statements: &[Statement], tail: Option<&Expr>) {
        self.scoped(whole.span, |this| {
            for (index, statement) in statements.iter().enumerate() {
                match statement {
                    Statement::Expr(expr) => this.terminated(expr.span, |this| this.discard(expr)),
                    Statement::Let { pattern, value: None, .. } => this.declare(pattern, this.innermost()),
                    Statement::Let { pattern, value: Some(value), otherwise: None } => {
                        this.let_statement(pattern, value)
                    }
                    Statement::Let { pattern, value: Some(value), otherwise: Some(otherwise) } => {
                        let rest = |this: &mut Self| this.block(target, whole, &statements[index + 1..], tail);
                        return this.let_else(pattern, value, otherwise, rest);
                    }
                }
            }
            match tail {
                Some(tail) if whole.edition >= Edition::E2024 => this.last(target, tail),
                Some(tail) => this.write(target, tail),
                None if this.ty(&whole.ty) == Ty::Never => this.emit(whole.span, StmtKind::Unreachable),
                None => this.give_unit(target, whole.span),
            }
        });
    }

    fn let_statement(&mut self, pattern: &Pattern, value: &Expr) {
        let (scope, span) = (self.innermost(), pattern.span.to(value.span));
        let outer = std::mem::replace(&mut self.extended, scope);
        if let PatternKind::Bind(variable, None, None) = &pattern.kind {
            let local = self.local(pattern.span, self.ty(&pattern.ty));
            self.terminated(span, |this| this.write(Some(local), value));
            self.name(local, *variable);
            self.scopes[scope].push(local);
        } else {
            self.terminated(span, |this| {
                let place = this.scrutinee(value, [pattern]);
                this.declare(pattern, scope);
                this.bind_irrefutable(pattern, &place);
            });
        }
        self.extended = outer;
    }

    /// The `rest` of the block shares a scope with what the `let` extends, and the `else` is outside that scope.
    fn let_else(&mut self, pattern: &Pattern, value: &Expr, otherwise: &Expr, rest: impl FnOnce(&mut Self)) {
        let span = pattern.span.to(value.span);
        self.breakable(span, |this, done| {
            this.breakable(span, |this, failed| {
                this.scoped(span, |this| {
                    let scope = this.innermost();
                    let outer = std::mem::replace(&mut this.extended, scope);
                    this.terminated(span, |this| {
                        let place = this.scrutinee(value, [pattern]);
                        this.declare(pattern, scope);
                        this.bind(pattern, &place, None, failed);
                    });
                    this.extended = outer;
                    rest(this);
                });
                this.emit(span, StmtKind::Break(done));
            });
            this.terminated(otherwise.span, |this| this.discard(otherwise));
            this.emit(otherwise.span, StmtKind::Unreachable);
        });
    }

    fn choose(&mut self, condition: &Expr, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let span = condition.span;
        if !matches!(condition.kind, ExprKind::Let(..) | ExprKind::And(..) | ExprKind::Or(..)) {
            return self.on_value(condition, then, otherwise);
        }
        self.breakable(span, |this, done| {
            this.breakable(span, |this, failed| {
                let taken = |this: &mut Self| {
                    this.test(condition, failed);
                    then(this);
                };
                // Since 2024, the temporaries of an `if let` are gone before its `else`.
                if condition.edition >= Edition::E2024 {
                    this.terminated(span, taken)
                } else {
                    this.scoped(span, taken)
                }
                this.emit(span, StmtKind::Break(done));
            });
            otherwise(this);
        });
    }

    fn on_value(&mut self, condition: &Expr, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let span = condition.span;
        self.scoped(span, |this| {
            let (value, scope) = (this.local(span, Ty::Bool), this.innermost());
            this.scopes[scope].push(value);
            this.branch(Some(value), condition);
            let (then, otherwise) = (this.nested(then), this.nested(otherwise));
            this.emit(
                span,
                StmtKind::If { condition: Operand::Move(value.into()), source: Branch::Condition, then, otherwise },
            );
        });
    }

    /// Leaves by `failed` unless the condition holds. What its `let`s bind goes to the innermost scope.
    pub(super) fn test(&mut self, condition: &Expr, failed: Label) {
        let span = condition.span;
        match &condition.kind {
            ExprKind::And(left, right) => [left, right].into_iter().for_each(|side| self.test(side, failed)),
            ExprKind::Or(left, right) => self.breakable(span, |this, holds| {
                this.breakable(span, |this, next| {
                    this.test(left, next);
                    this.emit(span, StmtKind::Break(holds));
                });
                this.test(right, failed);
            }),
            ExprKind::Let(pattern, value) => {
                let place = self.scrutinee(value, [&**pattern]);
                self.declare(pattern, self.innermost());
                self.bind(pattern, &place, None, failed);
            }
            _ => self.on_value(condition, |_| {}, |this| this.emit(span, StmtKind::Break(failed))),
        }
    }

    fn match_expr(&mut self, target: Option<Local>, span: Span, scrutinee: &Expr, arms: &[Arm]) {
        let place = self.scrutinee(scrutinee, arms.iter().map(|arm| &arm.pattern));
        self.breakable(span, |this, done| {
            for Arm { pattern, guard, body } in arms {
                this.breakable(pattern.span, |this, next| {
                    this.terminated(body.span, |this| {
                        this.declare(pattern, this.innermost());
                        this.bind(pattern, &place, guard.as_ref(), next);
                        this.branch(target, body);
                    });
                    this.emit(body.span, StmtKind::Break(done));
                });
            }
            this.emit(span, StmtKind::Unreachable);
        });
    }

    fn scrutinee<'p>(&mut self, value: &Expr, patterns: impl IntoIterator<Item = &'p Pattern>) -> Place {
        let access = patterns.into_iter().flat_map(Pattern::bindings).filter_map(|(_, by)| by).max();
        self.place(value, access.unwrap_or(Mutability::Shared))
    }

    fn invariants(&self, spec: &LoopSpec) -> Vec<Spec> {
        let visible = spec.visible.iter().filter_map(|&variable| {
            Some((
                self.tree.variables[variable.0 as usize].name.clone()?,
                self.variable_place(variable),
                self.variable_ty(variable),
            ))
        });
        let counter = spec.counter.as_ref().zip(spec.iterator.as_ref()).and_then(|(name, iterator)| {
            let ty = self.variable_ty(*iterator);
            let Ty::Adt(id, _) = ty else { return None };
            let adt = Some(&self.cx.program[id])
                .filter(|adt| self.cx.is_model(adt.module) && adt.name.starts_with("Range"))?;
            let start =
                Projection::Field(adt.variants.first()?.fields.iter().position(|field| field.name == "start")? as u32);
            Some((name.clone(), self.variable_place(*iterator).project(start.clone()), self.projected(&ty, &start)))
        });
        formula::loop_invariants(self.cx, self.id, self.is_closure, spec, visible.chain(counter).collect())
    }
}
