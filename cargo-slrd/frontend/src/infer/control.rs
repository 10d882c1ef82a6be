//! Branches, loops and the ways out of them.

use super::lookup::adt;
use super::{Inference, Rib};
use crate::Edition;
use crate::names::{Def, Namespace, SpecAttribute, text};
use crate::source::{self, locate};
use crate::spans;
use crate::syntax::{Clause, peel};
use crate::tree::*;
use slrd_program::*;

/// A loop or a labelled block.
pub struct Target {
    name: Option<(String, source::Mark)>,
    label: Label,
    is_loop: bool,
    ty: Ty,
    is_left: bool,
}

/// A type that `?` works on.
#[derive(Clone, Copy)]
struct Attempt {
    path: &'static str,
    success: &'static str,
    failure: &'static str,
    /// Which of its arguments each variant holds.
    output: usize,
    residual: Option<usize>,
}

const ATTEMPTS: [Attempt; 3] = [
    Attempt { path: "option::Option", success: "Some", failure: "None", output: 0, residual: None },
    Attempt { path: "result::Result", success: "Ok", failure: "Err", output: 0, residual: Some(1) },
    Attempt { path: "ops::ControlFlow", success: "Continue", failure: "Break", output: 1, residual: Some(0) },
];

const MAX_LISTED: usize = 8;
const LISTED_ADAPTORS: [&str; 5] = ["enumerate", "filter", "filter_map", "flatten", "map"];

impl Inference<'_> {
    pub(super) fn if_expr(&mut self, choice: &syn::ExprIf, expected: Option<&Ty>) -> Expr {
        let unit = Ty::unit();
        let expected = if choice.else_branch.is_some() { expected } else { Some(&unit) };
        let (condition, before, then) = self.in_rib(|this| {
            let condition = this.expr_as(&choice.cond, &Ty::Bool);
            (condition, std::mem::take(&mut this.diverges), this.block(&choice.then_branch, expected))
        });
        let then_diverges = std::mem::take(&mut self.diverges);
        let otherwise = choice.else_branch.as_ref().map(|(_, otherwise)| self.expr(otherwise, expected));
        self.diverges = before || then_diverges && self.diverges;
        let has_else = otherwise.is_some();
        let (ty, branches) = self.merge([then].into_iter().chain(otherwise).collect(), expected);
        let mut branches = branches.into_iter().map(Box::new);
        let then = branches.next().unwrap_or_else(|| Box::new(self.unit()));
        self.make(if has_else { ty } else { unit }, ExprKind::If(Box::new(condition), then, branches.next()))
    }

    pub(super) fn let_test(&mut self, test: &syn::ExprLet) -> Expr {
        let mut value = self.expr(&test.expr, None);
        let mut pattern = self.pattern(&test.pat, &value.ty);
        self.unpack_arrays(&test.expr, &mut value, vec![(&test.pat, &mut pattern)]);
        self.make(Ty::Bool, ExprKind::Let(Box::new(pattern), Box::new(value)))
    }

    pub(super) fn match_expr(&mut self, choice: &syn::ExprMatch, expected: Option<&Ty>) -> Expr {
        let mut scrutinee = self.expr(&choice.expr, None);
        let (before, mut all_diverge) = (self.diverges, true);
        let (mut written, mut heads, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
        for arm in &choice.arms {
            let (pattern, guard) = match &arm.pat {
                syn::Pat::Guard(guarded) => (&*guarded.pat, Some(&guarded.guard)),
                pattern => (pattern, None),
            };
            written.push(pattern);
            self.in_rib(|this| {
                heads.push((this.pattern(pattern, &scrutinee.ty), guard.map(|guard| this.expr_as(guard, &Ty::Bool))));
                this.diverges = false;
                bodies.push(this.expr(&arm.body, expected));
                all_diverge &= this.diverges;
            });
        }
        self.diverges = before || all_diverge;
        self.unpack_arrays(
            &choice.expr,
            &mut scrutinee,
            written.into_iter().zip(heads.iter_mut().map(|(read, _)| read)).collect(),
        );
        let (ty, bodies) = self.merge(bodies, expected);
        let arms = heads.into_iter().zip(bodies).map(|((pattern, guard), body)| Arm { pattern, guard, body }).collect();
        self.make(ty, ExprKind::Match(Box::new(scrutinee), arms))
    }

    pub(super) fn labelled_block(&mut self, block: &syn::ExprBlock, expected: Option<&Ty>) -> Expr {
        if block.label.is_none() {
            return self.block(&block.block, expected);
        }
        let ty = self.firm(expected).unwrap_or_else(|| self.fresh());
        let (target, body) = self.breakable(block.label.as_ref(), false, ty.clone(), |this, _| {
            let body = this.block(&block.block, Some(&ty));
            this.coerce(body, &ty)
        });
        let diverges = !target.is_left && self.head(&body.ty) == Ty::Never;
        self.make(if diverges { Ty::Never } else { ty }, ExprKind::Labelled(target.label, Box::new(body)))
    }

    pub(super) fn loop_expr(&mut self, repeat: &syn::ExprLoop, expected: Option<&Ty>) -> Expr {
        let (spec, ty) = (self.loop_spec(&repeat.attrs), self.firm(expected).unwrap_or_else(|| self.fresh()));
        let (target, body) = self.breakable(repeat.label.as_ref(), true, ty, |this, _| this.loop_body(&repeat.body));
        let ty = if target.is_left { target.ty } else { Ty::Never };
        Expr {
            span: self.place(locate(repeat.loop_token.span)),
            edition: self.edition,
            ty,
            kind: ExprKind::Loop(target.label, spec, Box::new(body)),
        }
    }

    pub(super) fn while_expr(&mut self, repeat: &syn::ExprWhile) -> Expr {
        self.span = self.place(locate(repeat.while_token.span).to(spans::of_expr(&repeat.cond)));
        let spec = self.loop_spec(&repeat.attrs);
        let (target, round) = self.breakable(repeat.label.as_ref(), true, Ty::unit(), |this, label| {
            let (condition, body) =
                this.in_rib(|this| (this.expr_as(&repeat.cond, &Ty::Bool), this.loop_body(&repeat.body)));
            this.make(Ty::unit(), ExprKind::If(Box::new(condition), Box::new(body), Some(Box::new(this.leave(label)))))
        });
        self.make(Ty::unit(), ExprKind::Loop(target.label, spec, Box::new(round)))
    }

    /// `match into_iter(values) { mut it => loop { match next(&mut it) { Some(pattern) => body, _ => break } } }`.
    pub(super) fn for_expr(&mut self, repeat: &syn::ExprForLoop) -> Expr {
        self.span = self.place(locate(repeat.for_token.span).to(spans::of_expr(&repeat.expr)));
        let values = self.listed(&repeat.expr).unwrap_or_else(|| self.expr(&repeat.expr, None));
        // A `&mut` to a type that is not read may be an iterator, or a collection that makes one.
        let start = match self.known(&values.ty) {
            Ty::Ref(_, Mutability::Mut, target) if self.head(&target).is_unread() => {
                self.unread_value("into_iter", vec![values])
            }
            _ => self.std_call("iter::IntoIterator", "into_iter", values),
        };
        let (iterator, binding) = self.hidden_variable(start.ty.clone());
        let counter = if let syn::Pat::Ident(name) = &*repeat.pat { Some(text(&name.ident)) } else { None };
        let spec = self.loop_spec(&repeat.attrs).map(|spec| LoopSpec { iterator: Some(iterator), counter, ..spec });
        let (target, round) = self.breakable(repeat.label.as_ref(), true, Ty::unit(), |this, label| {
            let next = this.std_call("iter::Iterator", "next", this.variable(iterator).borrowed(Mutability::Mut));
            let (option, item) = (next.ty.clone(), next.ty.parts().first().cloned().unwrap_or(Ty::Unknown));
            let item = if item == Ty::Unknown { this.unread_type() } else { item };
            let (pattern, body) = this.in_rib(|this| (this.pattern(&repeat.pat, &item), this.loop_body(&repeat.body)));
            let some = this.variant_pattern(&option, "Some", pattern);
            this.either(next, some, body, this.leave(label), Ty::unit())
        });
        let body = self.make(Ty::unit(), ExprKind::Loop(target.label, spec, Box::new(round)));
        let whole =
            self.make(Ty::unit(), ExprKind::Match(Box::new(start), vec![Arm { pattern: binding, guard: None, body }]));
        whole.wrap(Ty::unit(), ExprKind::Terminated)
    }

    /// An iterator that keeps track of each element of a short array that is written out.
    fn listed(&mut self, written: &syn::Expr) -> Option<Expr> {
        let elems = match peel(written) {
            syn::Expr::Array(array) => &array.elems,
            syn::Expr::MethodCall(call)
                if LISTED_ADAPTORS.iter().any(|name| call.method == name)
                    && !matches!(peel(&call.receiver), syn::Expr::Array(_)) =>
            {
                let receiver = self.listed(&call.receiver)?;
                return Some(self.at(spans::of_expr(written), |this| this.method_call_on(receiver, call, None)));
            }
            // Before 2021, this borrows the array.
            syn::Expr::MethodCall(call)
                if call.method == "into_iter" && self.edition_at(locate(call.method.span())) >= Edition::E2021 =>
            {
                return self.listed(&call.receiver);
            }
            _ => return None,
        };
        let model = |name| match self.cx.names.model(name, Namespace::Value)? {
            Def::Fn(id) => Some(id),
            _ => None,
        };
        let (first, last) = (model("iter::listed")?, model("iter::listed_last")?);
        if !(1..=MAX_LISTED).contains(&elems.len()) || elems.iter().all(|each| matches!(each, syn::Expr::Lit(_))) {
            return None;
        }
        let element = self.fresh();
        let values: Vec<Expr> = elems.iter().map(|each| self.expr_as(each, &element)).collect();
        values.into_iter().rfold(None, |rest: Option<Expr>, value| {
            let id = if rest.is_some() { first } else { last };
            let args = Args::of([element.clone()].into_iter().chain(rest.iter().map(|rest| rest.ty.clone())));
            let result = self.instantiate(&self.cx.program[id].result, &args);
            Some(self.make(result, ExprKind::Call(id, args, [value].into_iter().chain(rest).collect())))
        })
    }

    /// Calls a method of a trait of std that takes one argument.
    fn std_call(&mut self, of_trait: &str, name: &str, argument: Expr) -> Expr {
        let Some(id) = self.cx.std_method(of_trait, name) else {
            return self.unsupported(format!("`{name}`, which has no model"));
        };
        let function = &self.cx.program[id];
        let args = self.solver.fresh_args(&function.generics);
        let param = self.instantiate(&function.params[0], &args);
        let argument = self.demand(argument, &param);
        self.bind_arguments(id, &args, None);
        let result = self.instantiate(&function.result, &args);
        self.make(result, ExprKind::Call(id, args, vec![argument]))
    }

    fn variant_pattern(&self, ty: &Ty, name: &str, field: Pattern) -> Pattern {
        let kind = match self.variant_named(ty, name) {
            Some(variant) => PatternKind::Fields(Some(variant), vec![(0, field)]),
            None => PatternKind::Unread(vec![field]),
        };
        Pattern { span: self.span, ty: ty.clone(), kind }
    }

    /// `match scrutinee { pattern => then, _ => otherwise }`.
    fn either(&self, scrutinee: Expr, pattern: Pattern, then: Expr, otherwise: Expr, ty: Ty) -> Expr {
        let rest = Pattern { span: self.span, ty: pattern.ty.clone(), kind: PatternKind::Wild };
        let arms = [(pattern, then), (rest, otherwise)].map(|(pattern, body)| Arm { pattern, guard: None, body });
        self.make(ty, ExprKind::Match(Box::new(scrutinee), arms.into()))
    }

    fn loop_body(&mut self, body: &syn::Block) -> Expr {
        let body = self.block(body, Some(&Ty::unit()));
        self.coerce(body, &Ty::unit())
    }

    fn loop_spec(&self, attributes: &[syn::Attribute]) -> Option<LoopSpec> {
        // The attribute of the item around the loop removes these, so they need not be in scope.
        let is_invariant = |attribute: &&syn::Attribute| {
            attribute.path().segments.last().is_some_and(|last| last.ident == "invariant")
                || self.cx.names.resolve(self.scope, attribute.path(), Namespace::Macro)
                    == Some(Def::Attribute(SpecAttribute::Invariant))
        };
        let clauses: Vec<_> = attributes
            .iter()
            .filter(is_invariant)
            .map(|attribute| Clause::new(SpecAttribute::Invariant, attribute))
            .collect();
        let visible =
            self.ribs.iter().filter_map(|rib| if let Rib::Variable(_, _, id) = rib { Some(*id) } else { None });
        (!clauses.is_empty()).then(|| LoopSpec {
            clauses,
            scope: self.scope,
            visible: visible.collect(),
            iterator: None,
            counter: None,
        })
    }

    fn breakable(
        &mut self,
        name: Option<&syn::Label>,
        is_loop: bool,
        ty: Ty,
        body: impl FnOnce(&mut Self, Label) -> Expr,
    ) -> (Target, Expr) {
        let (label, diverges) = (Label(self.labels), self.diverges);
        self.labels += 1;
        self.targets.push(Target {
            name: name.map(|label| label_name(&label.name)),
            label,
            is_loop,
            ty,
            is_left: false,
        });
        let body = body(self, label);
        self.diverges = diverges;
        (self.targets.pop().expect("a body leaves the targets as it found them"), body)
    }

    fn target(&mut self, name: Option<&syn::Lifetime>) -> Option<&mut Target> {
        let Some((name, mark)) = name.map(label_name) else {
            return self.targets.iter_mut().rfind(|target| target.is_loop);
        };
        let mut marks = std::iter::successors(Some(mark), |mark| mark.peel().map(|(outer, _)| outer));
        let index =
            marks.find_map(|mark| self.targets.iter().rposition(|target| target.name == Some((name.clone(), mark))))?;
        Some(&mut self.targets[index])
    }

    fn leave(&self, label: Label) -> Expr {
        self.make(Ty::Never, ExprKind::Break(label, Box::new(self.unit())))
    }

    pub(super) fn break_expr(&mut self, exit: &syn::ExprBreak) -> Expr {
        let Some(target) = self.target(exit.label.as_ref()) else { return self.unsupported("a `break` with no loop") };
        target.is_left = true;
        let (label, ty) = (target.label, target.ty.clone());
        let value = self.exit_value(exit.expr.as_deref(), &ty);
        self.make(Ty::Never, ExprKind::Break(label, value))
    }

    pub(super) fn continue_expr(&mut self, exit: &syn::ExprContinue) -> Expr {
        match self.target(exit.label.as_ref()).map(|target| target.label) {
            Some(label) => self.make(Ty::Never, ExprKind::Continue(label)),
            None => self.unsupported("a `continue` with no loop"),
        }
    }

    pub(super) fn return_expr(&mut self, exit: &syn::ExprReturn) -> Expr {
        let value = self.exit_value(exit.expr.as_deref(), &self.result.clone());
        self.make(Ty::Never, ExprKind::Return(value))
    }

    fn exit_value(&mut self, written: Option<&syn::Expr>, ty: &Ty) -> Box<Expr> {
        Box::new(match written {
            Some(value) => self.expr_as(value, ty),
            None => self.coerce(self.unit(), ty),
        })
    }

    pub(super) fn try_expr(&mut self, attempt: &syn::ExprTry) -> Expr {
        let operand = self.expr(&attempt.expr, None);
        let (ty, result) = (self.known(&operand.ty), self.known(&self.result.clone()));
        let is_of = |path: &str| [&ty, &result].iter().any(|ty| adt(ty).is_some() && adt(ty) == self.cx.std_adt(path));
        let Attempt { path, success, failure: failed, output, residual } =
            *ATTEMPTS.iter().find(|each| is_of(each.path)).unwrap_or(&ATTEMPTS[1]);
        let (ty, returned) = (self.std_type(path), self.std_type(path));
        if !self.unify(&operand.ty, &ty) || ty == Ty::Unknown {
            return self.after(operand, "`?` on a type other than `Option`, `Result` and `ControlFlow`".into());
        }
        // The cast changes nothing but to make a place a value, which is consumed whichever way it goes.
        let operand = self.demand(operand, &ty).wrap(ty.clone(), ExprKind::Cast);
        let (value, binding) = self.hidden_variable(ty.parts()[output].clone());
        let success = self.variant_pattern(&ty, success, binding);
        let mut failure = Pattern { span: self.span, ty: ty.clone(), kind: PatternKind::Wild };
        let mut fields = Vec::new();
        if let Some(residual) = residual {
            let (error, binding) = self.hidden_variable(ty.parts()[residual].clone());
            failure = self.variant_pattern(&ty, failed, binding);
            let mut converted = self.variable(error);
            if failed == "Err" {
                converted = self.std_call("convert::From", "from", converted);
                self.casts.push((converted.ty.clone(), ty.parts()[residual].clone()));
            }
            fields.push((0, self.demand(converted, &returned.parts()[residual])));
        }
        let variant = self.variant_named(&returned, failed);
        let exit = self.make(returned, ExprKind::Record { variant, fields, base: None });
        let exit = self.coerce(exit, &result).wrap(Ty::Never, ExprKind::Return);
        let arms = [(success, self.variable(value)), (failure, exit)].map(|(pattern, body)| Arm {
            pattern,
            guard: None,
            body,
        });
        self.make(ty.parts()[output].clone(), ExprKind::Match(Box::new(operand), arms.into()))
    }
}

fn label_name(label: &syn::Lifetime) -> (String, source::Mark) {
    (text(&label.ident), source::mark(&label.ident))
}
