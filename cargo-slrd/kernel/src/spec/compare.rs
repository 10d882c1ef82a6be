//! A formula's pure tests. Each gives a literal, or `None` if it is true.

use super::evaluate::unreadable;
use super::translate::{Scope, Translator};
use super::{Sense, unsealed};
use crate::Step;
use slrd_core::{Tag, Term};
use slrd_logic::{Base, Constraint, Draft, Literal, Pointer, Value};
use slrd_program::{Comparison, SpecExpr, Ty};

impl Translator<'_, '_> {
    pub fn compare(
        &mut self,
        draft: &mut Draft,
        comparison: Comparison,
        [a, b]: [&SpecExpr; 2],
        scope: &Scope,
    ) -> Step<Option<Literal>> {
        let (a, b) = (self.evaluate(draft, a, scope)?, self.evaluate(draft, b, scope)?);
        let wants_equal = (comparison == Comparison::Eq) != scope.negated;
        match (&a.value, &b.value) {
            (Value::Int(a), Value::Int(b)) => {
                let constraint = Constraint::of(comparison, a, b);
                let constraint = if scope.negated { constraint.negated() } else { constraint };
                Ok(constraint.decided().map_or(Some(Literal::Int(constraint)), truth))
            }
            (Value::Tag(first), Value::Tag(second)) => {
                let (first, second) = (self.tag(draft, *first, &a.ty)?, self.tag(draft, *second, &b.ty)?);
                Ok(self.equality(first, second, wants_equal))
            }
            _ => {
                let (a, b) = (self.as_pointer(&a.value)?, self.as_pointer(&b.value)?);
                Ok(self.compare_pointers(&a, &b, wants_equal))
            }
        }
    }

    pub fn is_variant(
        &mut self,
        draft: &mut Draft,
        expr: &SpecExpr,
        variant: u32,
        scope: &Scope,
    ) -> Step<Option<Literal>> {
        let tested = self.evaluate(draft, expr, scope)?;
        match unsealed(self.cx, self.state, &tested.value)? {
            Value::Record(parts) if self.is_enum(&tested.ty) => {
                Ok(parts[0].term().map(|tag| Literal::Equal(tag, Term::Tag(Tag(variant)), !scope.negated)))
            }
            Value::Variant(held, _) => Ok(truth((held == variant) != scope.negated)),
            Value::Tag(tag) => {
                let tag = self.tag(draft, tag, &tested.ty)?;
                Ok(self.equality(tag, Term::Tag(Tag(variant)), !scope.negated))
            }
            _ => Err(unreadable().at(expr.span)),
        }
    }

    fn compare_pointers(&mut self, a: &Pointer, b: &Pointer, wants_equal: bool) -> Option<Literal> {
        let is_null = |pointer: &Pointer| pointer.term().is_some_and(|term| self.state.find(term) == Term::Null);
        match (a.base, b.base) {
            (Base::Heap(x), Base::Heap(y)) if a.path == b.path => self.equality(x, y, wants_equal),
            (x, y) if x == y && a.path == b.path => truth(wants_equal),
            _ if self.is_loop || is_null(a) || is_null(b) => truth(!wants_equal),
            _ => {
                self.is_inexact = true;
                truth(self.sense == Sense::Assume)
            }
        }
    }

    fn equality(&self, a: Term, b: Term, wants_equal: bool) -> Option<Literal> {
        let is_tag = matches!(self.state.find(a), Term::Tag(_));
        match self.state.facts.compare(a, b) {
            // Pointers that fail a proof are kept, so that the picture can show the two values.
            Some(equal) if equal == wants_equal || is_tag || self.sense != Sense::Prove => truth(equal == wants_equal),
            _ => Some(Literal::Equal(a, b, wants_equal)),
        }
    }

    /// A tag of the state is decided by cases, since the solver does not know its range.
    pub fn tag(&mut self, draft: &Draft, tag: Term, ty: &Ty) -> Step<Term> {
        let is_logical = self.sense == Sense::Define || draft.tags.iter().any(|&(known, _)| known == tag);
        match self.cx.types.tag_count(ty) {
            Some(variants) if !is_logical => Ok(Term::Tag(Tag(self.cx.prover.test_tag(self.state, tag, variants)?))),
            _ => Ok(tag),
        }
    }
}

fn truth(holds: bool) -> Option<Literal> {
    (!holds).then_some(Literal::False)
}
