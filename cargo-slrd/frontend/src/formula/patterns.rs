//! `if` and `match`, as alternatives that exclude one another.

use super::{Typed, Typer, conjunction, constant, disjunction, negation};
use crate::names::{Def, Namespace};
use crate::source::extent;
use crate::spans;
use crate::syntax::{member_name, peel};
use slrd_program::Span;
use slrd_program::*;
use syn::punctuated::Punctuated;

impl Typer<'_> {
    pub(super) fn if_formula(&mut self, span: Span, choice: &syn::ExprIf) -> Typed<Formula> {
        let (guard, then) = self.with_names(|this| (this.condition(&choice.cond), this.block(&choice.then_branch)));
        let otherwise =
            choice.else_branch.as_ref().map_or(Ok(constant(span, true)), |(_, otherwise)| self.formula(otherwise));
        let (guard, then, otherwise) = (guard?, then?, otherwise?);
        let refused = negation(guard.span, guard.clone());
        Ok(disjunction(
            span,
            [conjunction(then.span, [guard, then]), conjunction(otherwise.span, [refused, otherwise])],
        ))
    }

    pub(super) fn match_formula(&mut self, span: Span, choice: &syn::ExprMatch) -> Typed<Formula> {
        let value = self.term(&choice.expr)?;
        let arm =
            |arm: &syn::Arm| self.with_names(|this| Ok((this.pattern(&arm.pat, &value)?, this.formula(&arm.body)?)));
        let arms = choice.arms.iter().map(arm).collect::<Vec<Typed<_>>>();
        let (mut refused, mut cases) = (Vec::new(), Vec::new());
        for arm in arms {
            let (guard, body) = arm?;
            cases.push(conjunction(body.span, refused.iter().cloned().chain([guard.clone(), body])));
            refused.push(negation(guard.span, guard));
        }
        Ok(disjunction(span, cases))
    }

    /// Binds what its `let`s bind.
    fn condition(&mut self, written: &syn::Expr) -> Typed<Formula> {
        match peel(written) {
            syn::Expr::Let(test) => {
                let value = self.term(&test.expr)?;
                self.pattern(&test.pat, &value)
            }
            syn::Expr::Binary(syn::ExprBinary { left, op: syn::BinOp::And(_), right, .. }) => {
                Ok(conjunction(spans::of_expr(written), [self.condition(left)?, self.condition(right)?]))
            }
            _ => self.formula(written),
        }
    }

    /// That the value matches. Binds the pattern's names.
    fn pattern(&mut self, written: &syn::Pat, value: &SpecExpr) -> Typed<Formula> {
        let span = extent(written);
        let followed = self.followed(value.clone());
        match written {
            syn::Pat::Wild(_) | syn::Pat::Rest(_) => Ok(constant(span, true)),
            syn::Pat::Paren(inner) => self.pattern(&inner.pat, value),
            syn::Pat::Reference(inner) => self.pattern(&inner.pat, &followed),
            syn::Pat::Guard(guarded) => {
                Ok(conjunction(span, [self.pattern(&guarded.pat, value)?, self.condition(&guarded.guard)?]))
            }
            syn::Pat::Or(choice) => {
                let count = self.names.len();
                let cases = choice.cases.iter().map(|case| self.pattern(case, value)).collect::<Typed<Vec<_>>>()?;
                if self.names.len() > count {
                    return Err(Problem::new(
                        span,
                        "in a formula, a pattern with `|` cannot bind names; write an arm for each case",
                    ));
                }
                Ok(disjunction(span, cases))
            }
            syn::Pat::Ident(binding) => {
                let path = syn::Path::from(binding.ident.clone());
                if matches!(
                    self.cx.names.resolve(self.scope, &path, Namespace::Value),
                    Some(Def::Variant(..) | Def::Const(_))
                ) {
                    return self.path_pattern(span, &syn::ExprPath { attrs: Vec::new(), qself: None, path }, followed);
                }
                self.bind(&binding.ident, value.clone());
                Ok(constant(span, true))
            }
            syn::Pat::Path(path) => self.path_pattern(span, path, followed),
            syn::Pat::Lit(literal) => {
                let literal = self.literal(span, &literal.lit)?;
                self.equal(span, followed, literal, 0)
            }
            syn::Pat::Tuple(tuple) => self.record(span, None, followed, |count| by_position(&tuple.elems, count)),
            syn::Pat::TupleStruct(record) => {
                self.record(span, Some(&record.path), followed, |count| by_position(&record.elems, count))
            }
            syn::Pat::Struct(record) => {
                let fields = |_| record.fields.iter().map(|field| (member_name(&field.member), &*field.pat)).collect();
                self.record(span, Some(&record.path), followed, fields)
            }
            _ => Err(Problem::new(span, "a formula's patterns are variants, names, literals and `_`")),
        }
    }

    fn path_pattern(&mut self, span: Span, path: &syn::ExprPath, value: SpecExpr) -> Typed<Formula> {
        if let Some((ty, variant)) = self.variant(&path.path) {
            return self.is_variant(span, value, &ty, variant);
        }
        let constant = self.named(span, path)?;
        self.equal(span, value, constant, 0)
    }

    /// `fields` is told how many there are.
    fn record<'p>(
        &mut self,
        span: Span,
        path: Option<&syn::Path>,
        value: SpecExpr,
        fields: impl FnOnce(usize) -> Vec<(String, &'p syn::Pat)>,
    ) -> Typed<Formula> {
        let (ty, variant) = match path {
            Some(path) => {
                self.variant(path).ok_or_else(|| Problem::new(extent(path), "cannot find this struct or variant"))?
            }
            None if matches!(self.resolved(&value.ty), Ty::Tuple(_)) => (value.ty.clone(), 0),
            None => return Err(self.expected("a tuple", &value)),
        };
        let mut facts = vec![self.is_variant(span, value.clone(), &ty, variant)?];
        let is_pointer = self.pointee(&value.ty).is_some();
        let parts = if is_pointer { vec![("0".into(), value)] } else { self.parts_of(&value, variant) };
        for (name, pattern) in fields(parts.len()) {
            let missing = || Problem::new(extent(pattern), format!("there is no field `{name}` here"));
            facts.push(self.pattern(pattern, &parts.iter().find(|(each, _)| *each == name).ok_or_else(missing)?.1)?);
        }
        Ok(conjunction(span, facts))
    }
}

/// Pairs the parts of a tuple pattern with the names of the fields, of which there are `count`.
pub fn by_position(parts: &Punctuated<syn::Pat, syn::Token![,]>, count: usize) -> Vec<(String, &syn::Pat)> {
    let rest = parts.iter().position(|part| matches!(part, syn::Pat::Rest(_)));
    let index = |position: usize| {
        if rest.is_some_and(|rest| position > rest) { (position + count).saturating_sub(parts.len()) } else { position }
    };
    parts
        .iter()
        .enumerate()
        .filter(|(position, _)| Some(*position) != rest)
        .map(|(position, part)| (index(position).to_string(), part))
        .collect()
}
