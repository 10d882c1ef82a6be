//! Resolves and types the formulas of contracts, invariants and predicates. Their grammar is checked elsewhere.

mod atoms;
mod compare;
mod items;
mod patterns;
mod terms;

pub use items::loop_invariants;

use super::context::Context;
use super::names::{ScopeId, text};
use super::signatures::Types;
use super::spans;
use super::syntax::peel;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use rustc_hash::FxHashMap;
use slrd_program::Span;
use slrd_program::*;

/// How often a formula is read. Each reading can use the types that the one before found for `exists` variables.
const READINGS: usize = 4;

type Typed<T> = Result<T, Problem>;

/// What a name in a formula stands for.
#[derive(Clone)]
struct Name {
    text: String,
    ty: Ty,
    meaning: SpecExprKind,
}

struct Typer<'a> {
    cx: Context<'a>,
    scope: ScopeId,
    owner: Owner,
    self_ty: Option<Ty>,
    generics: &'a Generics,
    solver: Solver<'a>,
    /// Innermost last.
    names: Vec<Name>,
    /// What the names inside `old(..)` mean, where that differs.
    on_entry: Option<Vec<Name>>,
    bound: Vec<LogicVarDecl>,
    /// The types of `exists` variables, which last from one reading to the next.
    binders: FxHashMap<*const syn::Pat, Ty>,
    /// In a loop's invariant, two references are compared as the pointers that they are.
    is_loop: bool,
    /// How many constants' definitions this is inside.
    depth: u32,
}

impl<'a> Typer<'a> {
    fn new(cx: Context<'a>, scope: ScopeId, owner: Owner, generics: &'a Generics, names: Vec<Name>) -> Self {
        let (solver, self_ty) = (Solver::new(cx.program, generics), Types::within(cx, scope, owner, generics).self_ty);
        Typer {
            cx,
            scope,
            owner,
            self_ty,
            generics,
            solver,
            names,
            on_entry: None,
            bound: Vec::new(),
            binders: FxHashMap::default(),
            is_loop: false,
            depth: 0,
        }
    }

    /// The conjunction of the parts.
    fn spec(&mut self, span: Span, tokens: TokenStream, parts: Typed<Vec<syn::Expr>>) -> Spec {
        self.binders.clear();
        let mut formula = parts.and_then(|parts| {
            let mut read = || {
                self.bound.clear();
                self.all(parts.iter()).map(|parts| conjunction(span, parts))
            };
            (1..READINGS).fold(read(), |typed, _| typed.or_else(|_| read()))
        });
        self.solver.settle();
        self.solver.table.default_literals(IntTy::USIZE, &Default::default());
        let table = &self.solver.table;
        let finish =
            |variable: &LogicVarDecl| LogicVarDecl { name: variable.name.clone(), ty: table.finish(&variable.ty) };
        let bound: Vec<_> = self.bound.iter().map(finish).collect();
        if let Some(untyped) = bound.iter().find(|variable| variable.ty == Ty::Unknown).filter(|_| formula.is_ok()) {
            formula = Err(untyped_variable(span, &untyped.name));
        }
        if let Ok(formula) = &mut formula {
            finish_types(formula, table);
        }
        Spec { span, tokens: with_visible_groups(tokens).to_string(), bound, formula }
    }

    /// Reads every part before it gives up, since a later one may type a variable of an earlier one.
    fn all<'e>(&mut self, parts: impl IntoIterator<Item = &'e syn::Expr>) -> Typed<Vec<Formula>> {
        parts.into_iter().map(|part| self.formula(part)).collect::<Vec<_>>().into_iter().collect()
    }

    fn formula(&mut self, written: &syn::Expr) -> Typed<Formula> {
        let written = peel(written);
        let span = spans::of_expr(written);
        match written {
            syn::Expr::Binary(binary) => match binary.op {
                syn::BinOp::And(_) => Ok(conjunction(span, self.all([&*binary.left, &binary.right])?)),
                syn::BinOp::Or(_) => Ok(disjunction(span, self.all([&*binary.left, &binary.right])?)),
                _ => self.comparison(span, binary),
            },
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Not(_), expr, .. }) => {
                Ok(negation(span, self.formula(expr)?))
            }
            syn::Expr::Block(block) => self.block(&block.block),
            syn::Expr::If(choice) => self.if_formula(span, choice),
            syn::Expr::Match(choice) => self.match_formula(span, choice),
            syn::Expr::MethodCall(call) if call.method != "as_ptr" => self.test(span, call),
            syn::Expr::Call(call) => match compare::old_argument(call) {
                Some(fact) => self.old_fact(span, fact),
                None if terms::is_term(call) => self.truth(written),
                None => self.atom(span, call),
            },
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(literal), .. }) => Ok(constant(span, literal.value)),
            _ => self.truth(written),
        }
    }

    fn block(&mut self, block: &syn::Block) -> Typed<Formula> {
        match &block.stmts[..] {
            [syn::Stmt::Expr(only, None)] => self.formula(only),
            _ => Err(Problem::new(spans::of_block(block), "expected one formula")),
        }
    }

    /// Forgets the names that `work` binds.
    fn with_names<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let count = self.names.len();
        let result = work(self);
        self.names.truncate(count);
        result
    }

    fn bind(&mut self, name: &syn::Ident, term: SpecExpr) {
        self.names.push(Name { text: text(name), ty: term.ty, meaning: term.kind });
    }

    fn new_variable(&mut self, span: Span, name: String, ty: Ty) -> (u32, SpecExpr) {
        let index = self.bound.len() as u32;
        self.bound.push(LogicVarDecl { name, ty: ty.clone() });
        (index, SpecExpr { span, ty, kind: SpecExprKind::Bound(index) })
    }

    fn types<T>(&mut self, work: impl FnOnce(&mut Types) -> T) -> T {
        let mut types = Types::within(self.cx, self.scope, self.owner, self.generics);
        (types.self_ty, types.table) = (self.self_ty.clone(), Some(&mut self.solver.table));
        work(&mut types)
    }

    fn written_type(&mut self, ty: &syn::Type) -> Ty {
        let ty = self.types(|types| types.lower(ty));
        self.solver.normalize(&ty)
    }

    fn resolved(&self, ty: &Ty) -> Ty {
        self.solver.table.resolve(ty)
    }

    fn show(&self, ty: &Ty) -> String {
        match self.solver.table.kind(ty) {
            Some(VariableKind::Integer) => "an integer".into(),
            _ => format!("`{}`", self.cx.program.show_type(&self.resolved(ty), self.generics)),
        }
    }

    fn expected(&self, wanted: &str, found: &SpecExpr) -> Problem {
        if self.solver.table.is_free(&found.ty) {
            return untyped_variable(found.span, self.cx.sources.text(found.span));
        }
        Problem::new(found.span, format!("expected {wanted}, found {}", self.show(&found.ty)))
    }
}

fn untyped_variable(span: Span, name: &str) -> Problem {
    let help = Some(format!("give it one: `exists(|{name}: *mut Node| …)`"));
    Problem { span, message: format!("the type of `{name}` cannot be inferred"), help }
}

fn constant(span: Span, value: bool) -> Formula {
    Formula { span, kind: if value { FormulaKind::And(Vec::new()) } else { FormulaKind::Or(Vec::new()) } }
}

fn conjunction(span: Span, parts: impl IntoIterator<Item = Formula>) -> Formula {
    let flatten = |part: Formula| if let FormulaKind::And(inner) = part.kind { inner } else { vec![part] };
    joined(span, parts.into_iter().flat_map(flatten).collect(), FormulaKind::And)
}

fn disjunction(span: Span, parts: impl IntoIterator<Item = Formula>) -> Formula {
    let flatten = |part: Formula| if let FormulaKind::Or(inner) = part.kind { inner } else { vec![part] };
    joined(span, parts.into_iter().flat_map(flatten).collect(), FormulaKind::Or)
}

fn joined(span: Span, parts: Vec<Formula>, kind: fn(Vec<Formula>) -> FormulaKind) -> Formula {
    <[Formula; 1]>::try_from(parts).map_or_else(|parts| Formula { span, kind: kind(parts) }, |[only]| only)
}

/// The grammar lets only pure facts be negated.
fn negation(span: Span, fact: Formula) -> Formula {
    Formula { span, kind: FormulaKind::Not(Box::new(fact)) }
}

/// Puts parentheses where a macro has grouped its argument.
fn with_visible_groups(tokens: TokenStream) -> TokenStream {
    let shown = |token| match token {
        TokenTree::Group(group) => {
            let delimiter =
                Some(group.delimiter()).filter(|each| *each != Delimiter::None).unwrap_or(Delimiter::Parenthesis);
            proc_macro2::Group::new(delimiter, with_visible_groups(group.stream())).into()
        }
        other => other,
    };
    tokens.into_iter().map(shown).collect()
}

fn finish_types(formula: &mut Formula, table: &Table) {
    match &mut formula.kind {
        FormulaKind::Owns(_, cell) => *cell = table.finish(cell),
        FormulaKind::Call(_, types, _) => types.iter_mut().for_each(|ty| *ty = table.finish(ty)),
        _ => {}
    }
    let (terms, formulas) = parts(formula);
    terms.into_iter().for_each(|term| visit_term(term, &mut |term| term.ty = table.finish(&term.ty)));
    formulas.into_iter().for_each(|part| finish_types(part, table));
}

/// Visits every term of the formula, also those inside other terms.
pub fn visit_terms(formula: &mut Formula, visit: &mut dyn FnMut(&mut SpecExpr)) {
    let (terms, formulas) = parts(formula);
    terms.into_iter().for_each(|term| visit_term(term, visit));
    formulas.into_iter().for_each(|part| visit_terms(part, visit));
}

fn parts(formula: &mut Formula) -> (Vec<&mut SpecExpr>, Vec<&mut Formula>) {
    use FormulaKind::*;
    match &mut formula.kind {
        And(parts) | Or(parts) => (Vec::new(), parts.iter_mut().collect()),
        Not(inner) | Exists(_, inner) | Borrowed(_, inner) => (Vec::new(), vec![inner]),
        Counted(count, inner) => (vec![count], vec![inner]),
        Compare(_, left, right) => (vec![left, right], Vec::new()),
        IsVariant(term, _) | Owns(term, _) | Init(term) | Valid(term) => (vec![term], Vec::new()),
        Call(_, _, args) => (args.iter_mut().collect(), Vec::new()),
    }
}

fn visit_term(term: &mut SpecExpr, visit: &mut dyn FnMut(&mut SpecExpr)) {
    use SpecExprKind::*;
    visit(term);
    match &mut term.kind {
        Field(inner, _)
        | VariantField { of: inner, .. }
        | Deref(inner)
        | Cell(inner)
        | AddressOf(inner)
        | Old(inner)
        | Scale(_, inner) => {
            visit_term(inner, visit);
        }
        Add(left, right) | Sub(left, right) => [left, right].into_iter().for_each(|side| visit_term(side, visit)),
        Variable(_) | Bound(_) | Ghost(_) | Null | Bool(_) | Int(_) | Variant(_) => {}
    }
}
