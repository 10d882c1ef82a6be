//! Pure facts: comparisons, and tests of pointers and options.

use super::terms::{is_integer, last_name, wrap};
use super::{Typed, Typer, conjunction, constant, disjunction, negation};
use crate::operators::{Operator, classify};
use crate::syntax::peel;
use slrd_program::Span;
use slrd_program::*;

/// How deep inside two values `==` looks.
const MAX_DEPTH: u32 = 4;

impl Typer<'_> {
    pub(super) fn comparison(&mut self, span: Span, binary: &syn::ExprBinary) -> Typed<Formula> {
        let Some(Operator::Plain(BinaryOp::Compare(comparison))) = classify(&binary.op) else {
            return Err(Problem::new(span, "expected a formula, found a number"));
        };
        let (left, right) = (peel(&binary.left), peel(&binary.right));
        let equality = match comparison {
            Comparison::Eq | Comparison::Ne if is_fact(left) || is_fact(right) => {
                let (left, right) = (self.formula(left)?, self.formula(right)?);
                let neither = conjunction(span, [negation(span, left.clone()), negation(span, right.clone())]);
                disjunction(span, [conjunction(span, [left, right]), neither])
            }
            Comparison::Eq | Comparison::Ne => {
                let (value, other) = if self.is_option_form(left) { (right, left) } else { (left, right) };
                let value = self.term(value)?;
                self.equals_written(span, value, other)?
            }
            _ => {
                let (left, right) = (self.integer(left)?, self.integer(right)?);
                self.solver.table.unify(&left.ty, &right.ty);
                return Ok(Formula { span, kind: FormulaKind::Compare(comparison, left, right) });
            }
        };
        Ok(match (comparison, equality.kind) {
            (Comparison::Eq, kind) => Formula { span, kind },
            (_, FormulaKind::Compare(Comparison::Eq, left, right)) => {
                Formula { span, kind: FormulaKind::Compare(comparison, left, right) }
            }
            (_, kind) => negation(span, Formula { span, kind }),
        })
    }

    fn is_option_form(&self, written: &syn::Expr) -> bool {
        some_argument(written).is_some() || matches!(written, syn::Expr::Path(path) if self.is_none(&path.path))
    }

    /// `None`, `Some(..)` and the variants of an enum with fields are no terms, but can be compared with.
    fn equals_written(&mut self, span: Span, value: SpecExpr, other: &syn::Expr) -> Typed<Formula> {
        let followed = self.followed(value.clone());
        if let Some(inner) = some_argument(other) {
            let (is_some, content) = self.content(span, followed)?;
            return Ok(conjunction(span, [is_some, self.equals_written(span, content, peel(inner))?]));
        }
        if let syn::Expr::Path(path) = other
            && !self.is_fieldless_enum(&followed.ty)
            && let Some((ty, variant)) = self.variant(&path.path)
            && (self.is_none(&path.path) || !self.is_fieldless_enum(&ty))
        {
            return self.is_variant(span, followed, &ty, variant);
        }
        let other = self.term(other)?;
        self.equal(span, value, other, 0)
    }

    pub(super) fn equal(&mut self, span: Span, left: SpecExpr, right: SpecExpr, depth: u32) -> Typed<Formula> {
        let compare = |left, right| Ok(Formula { span, kind: FormulaKind::Compare(Comparison::Eq, left, right) });
        let is_reference = |value: &SpecExpr| matches!(self.resolved(&value.ty), Ty::Ref(..));
        if let (Some(ours), Some(theirs)) = (self.address_type(&left.ty), self.address_type(&right.ty)) {
            // A reference is never null, so that is a question about the pointer behind it.
            let is_null = |value: &SpecExpr| matches!(value.kind, SpecExprKind::Null);
            let is_indirect = (is_reference(&left) || is_reference(&right)) && (is_null(&left) || is_null(&right));
            let is_by_value = is_reference(&left) && is_reference(&right) && !self.is_loop;
            if !is_indirect && !is_by_value && self.solver.table.unify(&ours, &theirs) {
                return compare(left, right);
            }
        }
        let sides = [(&left, &right), (&right, &left)];
        if let Some((untyped, typed)) = sides.iter().find(|(side, _)| self.solver.table.is_free(&side.ty)) {
            // `null` fits every kind of pointer, so the variable's other uses have the first word.
            let is_vague = self.solver.table.is_free(&typed.ty) || matches!(typed.kind, SpecExprKind::Null);
            if is_vague || !self.solver.table.unify(&untyped.ty, &typed.ty) {
                return Err(self.expected("a value", untyped));
            }
            return self.equal(span, left, right, depth);
        }
        let (left, right) = (self.followed(left), self.followed(right));
        let are_integers = [&left, &right].iter().all(|side| is_integer(&self.solver.table, &side.ty));
        let are_alike = match (self.pointee(&left.ty), self.pointee(&right.ty)) {
            (Some(ours), Some(theirs)) => self.solver.table.unify(&ours, &theirs),
            _ => self.solver.table.unify(&left.ty, &right.ty) || are_integers,
        };
        if !are_alike {
            return Err(Problem::new(
                span,
                format!("cannot compare {} with {}", self.show(&left.ty), self.show(&right.ty)),
            ));
        }
        let ty = self.resolved(&left.ty);
        if are_integers || ty == Ty::Bool || self.pointee(&ty).is_some() || self.is_fieldless_enum(&ty) {
            return compare(left, right);
        }
        self.equal_parts(span, &left, &right, depth)
    }

    /// Tuples, structs and enums are equal when their parts are, whatever their own `==` says.
    fn equal_parts(&mut self, span: Span, left: &SpecExpr, right: &SpecExpr, depth: u32) -> Typed<Formula> {
        let (program, ty) = (self.cx.program, self.resolved(&left.ty));
        let variants = match &ty {
            _ if depth >= MAX_DEPTH => 0,
            Ty::Tuple(_) => 1,
            Ty::Adt(id, _) if matches!(program[*id].kind, AdtKind::Struct | AdtKind::Enum) => {
                program[*id].variants.len() as u32
            }
            _ => 0,
        };
        if variants == 0 {
            let help = Some("formulas follow pointers, integers, booleans and enums; other data is opaque".into());
            return Err(Problem {
                span,
                message: format!("a formula cannot compare values of {}", self.show(&ty)),
                help,
            });
        }
        let mut cases = Vec::new();
        for variant in 0..variants {
            let mut facts = vec![
                self.is_variant(span, left.clone(), &ty, variant)?,
                self.is_variant(span, right.clone(), &ty, variant)?,
            ];
            for (ours, theirs) in self.parts_of(left, variant).into_iter().zip(self.parts_of(right, variant)) {
                facts.push(self.equal(span, ours.1, theirs.1, depth + 1)?);
            }
            cases.push(conjunction(span, facts));
        }
        Ok(disjunction(span, cases))
    }

    /// The fields of a value that is known to be this variant.
    pub(super) fn parts_of(&mut self, value: &SpecExpr, variant: u32) -> Vec<(String, SpecExpr)> {
        let is_enum = matches!(self.resolved(&value.ty), Ty::Adt(id, _) if self.cx.program[id].kind == AdtKind::Enum);
        let is_pointer = self.pointee(&value.ty).is_some();
        let part = |(field, (name, ty))| {
            let part = match (is_pointer, is_enum) {
                (true, _) => value.clone(),
                (_, true) => wrap(ty, value.clone(), |of| SpecExprKind::VariantField { of, variant, field }),
                _ => wrap(ty, value.clone(), |of| SpecExprKind::Field(of, field)),
            };
            (name, part)
        };
        (0..).zip(self.fields_of(&value.ty, variant)).map(part).collect()
    }

    /// That the value is this variant of `ty`. A pointer of any kind is an `Option`.
    pub(super) fn is_variant(&mut self, span: Span, value: SpecExpr, ty: &Ty, variant: u32) -> Typed<Formula> {
        let is_option = self.cx.program.lang_argument(ty, LangAdt::Option).is_some();
        if is_option && self.pointee(&value.ty).is_some() {
            let null = SpecExpr { span, ty: value.ty.clone(), kind: SpecExprKind::Null };
            return Ok(Formula {
                span,
                kind: FormulaKind::Compare(if variant == 0 { Comparison::Eq } else { Comparison::Ne }, value, null),
            });
        }
        // Whether an `Option` is of the pointer sort depends on what it holds.
        let is_open = is_option && self.solver.table.is_free(&value.ty);
        if is_open || !self.solver.table.unify(&value.ty, ty) {
            return Err(self.expected(&self.show(ty), &value));
        }
        let is_enum = matches!(ty, Ty::Adt(id, _) if self.cx.program[*id].kind == AdtKind::Enum);
        Ok(if is_enum { Formula { span, kind: FormulaKind::IsVariant(value, variant) } } else { constant(span, true) })
    }

    fn option_type(&mut self) -> Ty {
        self.cx.std_adt("option::Option").map_or(Ty::Unknown, |id| Ty::Adt(id, Args::of([self.solver.table.fresh()])))
    }

    /// That the value is `Some`, and what it then holds.
    fn content(&mut self, span: Span, value: SpecExpr) -> Typed<(Formula, SpecExpr)> {
        let option = self.option_type();
        let is_some = self.is_variant(span, value.clone(), &option, 1)?;
        Ok((is_some, self.parts_of(&value, 1).pop().map_or(value, |(_, content)| content)))
    }

    /// `is_null`, `is_none` or `is_some`.
    pub(super) fn test(&mut self, span: Span, call: &syn::ExprMethodCall) -> Typed<Formula> {
        let value = self.term(&call.receiver)?;
        let is_address = call.method == "is_null" && matches!(value.kind, SpecExprKind::AddressOf(_));
        let (value, option) = (if is_address { value } else { self.followed(value) }, self.option_type());
        if call.method == "is_null" && self.pointee(&value.ty).is_none() {
            return Err(self.expected("a pointer", &value));
        }
        self.is_variant(span, value, &option, u32::from(call.method == "is_some"))
    }

    /// A boolean as a formula.
    pub(super) fn truth(&mut self, written: &syn::Expr) -> Typed<Formula> {
        let value = self.term(written)?;
        let (span, value) = (value.span, self.followed(value));
        if !self.solver.table.unify(&value.ty, &Ty::Bool) {
            let help = self.pointee(&value.ty).map(|_| "to own the cell that it points to, write `owns(…)`".into());
            return Err(Problem { help, ..self.expected("a formula", &value) });
        }
        let truth = SpecExpr { span, ty: Ty::Bool, kind: SpecExprKind::Bool(true) };
        Ok(Formula { span, kind: FormulaKind::Compare(Comparison::Eq, value, truth) })
    }

    /// `old(fact)`, with each of the fact's terms taken on entry.
    pub(super) fn old_fact(&mut self, span: Span, fact: &syn::Expr) -> Typed<Formula> {
        let mut fact = self.on_entry(span, |this| this.formula(fact))?;
        take_on_entry(&mut fact);
        Ok(fact)
    }
}

fn take_on_entry(fact: &mut Formula) {
    let (terms, formulas) = super::parts(fact);
    for term in terms
        .into_iter()
        .filter(|term| !matches!(term.kind, SpecExprKind::Null | SpecExprKind::Bool(_) | SpecExprKind::Int(_)))
    {
        *term = wrap(term.ty.clone(), term.clone(), SpecExprKind::Old);
    }
    formulas.into_iter().for_each(take_on_entry);
}

fn some_argument(written: &syn::Expr) -> Option<&syn::Expr> {
    let syn::Expr::Call(call) = written else { return None };
    call.args.first().filter(|_| last_name(&call.func).is_some_and(|name| name == "Some"))
}

/// The fact inside `old(..)`.
pub fn old_argument(call: &syn::ExprCall) -> Option<&syn::Expr> {
    call.args.first().filter(|inner| last_name(&call.func).is_some_and(|name| name == "old") && is_fact(peel(inner)))
}

/// Whether its form alone shows it to be true or false.
fn is_fact(written: &syn::Expr) -> bool {
    match written {
        syn::Expr::Binary(binary) => !matches!(binary.op, syn::BinOp::Add(_) | syn::BinOp::Sub(_) | syn::BinOp::Mul(_)),
        syn::Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Not(_)),
        syn::Expr::MethodCall(call) => call.method != "as_ptr",
        syn::Expr::Call(call) => old_argument(call).is_some(),
        _ => false,
    }
}
