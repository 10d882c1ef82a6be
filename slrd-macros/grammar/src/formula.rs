//! Which expressions are formulas.
//!
//! A *formula* may own cells. A *value* owns none: it is a pointer, a number, or a fact such as `p.is_null()`.

use crate::check_variable;
use syn::punctuated::Punctuated;
use syn::{BinOp, Block, Error, Expr, ExprCall, Lit, Pat, Result, Stmt, UnOp};

/// The functions that formulas have without any import.
pub const BUILT_INS: &[&str] = &["borrowed", "borrowed_mut", "counted", "exists", "init", "old", "owns", "valid"];

const METHODS: &[&str] = &["as_ptr", "is_none", "is_null", "is_some"];

/// Where a formula is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// The body of a `#[predicate]`.
    Predicate,
    /// `#[requires]`.
    Precondition,
    /// `#[ensures]`.
    Postcondition,
    /// `#[invariant]` on a loop.
    LoopInvariant,
    /// `#[invariant]` on a struct.
    TypeInvariant,
}

/// Checks that an expression is a formula. The error is at the first part that cannot belong to one.
pub fn check_formula(formula: &Expr, position: Position) -> Result<()> {
    let check = |part| check_formula(part, position);
    match ungrouped(formula) {
        Expr::Binary(binary) if matches!(binary.op, BinOp::And(_) | BinOp::Or(_)) => {
            check(&binary.left)?;
            check(&binary.right)
        }
        Expr::Block(block) if block.label.is_none() => check_block(&block.block, position).map(drop),
        Expr::If(choice) => {
            check_condition(&choice.cond, position)?;
            check_block(&choice.then_branch, position)?;
            let no_else =
                || Error::new(choice.if_token.span, "this `if` needs an `else`; `else { true }` owns nothing");
            check(&choice.else_branch.as_ref().ok_or_else(no_else)?.1)
        }
        Expr::Match(choice) => {
            check_value(&choice.expr, position)?;
            choice.arms.iter().try_for_each(|arm| check_pattern(&arm.pat, position).and_then(|()| check(&arm.body)))
        }
        Expr::Call(call) if !is_value_call(call) => check_call(call, position),
        other => check_value(other, position),
    }
}

pub(crate) fn check_block(block: &Block, position: Position) -> Result<&Expr> {
    match &block.stmts[..] {
        [Stmt::Expr(formula, None)] => check_formula(formula, position).map(|()| formula),
        [] => Err(Error::new(block.brace_token.span.join(), "expected a formula; `true` owns nothing")),
        [Stmt::Local(local), ..] => {
            Err(Error::new(local.let_token.span, "a formula has no `let`; name a value with `exists(|x| x == …)`"))
        }
        [Stmt::Expr(_, Some(semicolon)), ..] => {
            Err(Error::new(semicolon.span, "a formula has no `;`; join its parts with `&&`"))
        }
        [Stmt::Expr(Expr::If(test), None), ..] if test.else_branch.is_none() => Err(Error::new(
            test.if_token.span,
            "a formula is one expression, with no `return`; write `if … { … } else { … }`",
        )),
        [Stmt::Expr(_, None), next, ..] => Err(Error::new_spanned(
            next,
            "expected the end of the formula; an `if` or `match` at its start needs parentheses around it",
        )),
        [other, ..] => Err(Error::new_spanned(other, "expected a formula")),
    }
}

fn check_call(call: &ExprCall, position: Position) -> Result<()> {
    if !matches!(ungrouped(&call.func), Expr::Path(callee) if callee.qself.is_none()) {
        return Err(Error::new_spanned(&call.func, "expected the name of a predicate"));
    }
    match built_in(call) {
        Some(name @ ("owns" | "init" | "valid")) => check_value(arguments::<1>(call, name, "x")?[0], position),
        Some(name @ ("borrowed" | "borrowed_mut")) => {
            check_formula(arguments::<1>(call, name, "formula")?[0], position)
        }
        Some(name @ "counted") => {
            let [count, formula] = arguments(call, name, "count, formula")?;
            check_value(count, position)?;
            check_formula(formula, position)
        }
        Some(name @ "exists") => check_exists(arguments::<1>(call, name, "|x, y| formula")?[0], position),
        _ => (call.args.iter())
            .filter(|argument| !matches!(ungrouped(argument), Expr::Infer(_)))
            .try_for_each(|argument| check_value(argument, position)),
    }
}

fn check_exists(argument: &Expr, position: Position) -> Result<()> {
    match ungrouped(argument) {
        Expr::Closure(closure @ syn::ExprClosure { constness: None, asyncness: None, capture: None, .. }) => {
            closure.inputs.iter().try_for_each(check_variable)?;
            check_formula(&closure.body, position)
        }
        other => Err(Error::new_spanned(other, "expected the variables and then a formula: `exists(|x, y| …)`")),
    }
}

fn check_condition(condition: &Expr, position: Position) -> Result<()> {
    match condition {
        Expr::Let(test) => check_pattern(&test.pat, position).and_then(|()| check_value(&test.expr, position)),
        Expr::Binary(both @ syn::ExprBinary { op: BinOp::And(_), .. }) => {
            check_condition(&both.left, position)?;
            check_condition(&both.right, position)
        }
        _ => check_value(condition, position),
    }
}

fn check_pattern(pattern: &Pat, position: Position) -> Result<()> {
    let check = |part| check_pattern(part, position);
    match pattern {
        Pat::Ident(syn::PatIdent { subpat: None, .. }) | Pat::Path(_) | Pat::Rest(_) | Pat::Wild(_) => Ok(()),
        Pat::Lit(literal) => check_literal(&literal.lit),
        Pat::Guard(guarded) => check(&guarded.pat).and_then(|()| check_value(&guarded.guard, position)),
        Pat::Or(or) => or.cases.iter().try_for_each(check),
        Pat::Paren(syn::PatParen { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }) => check(pat),
        Pat::Struct(record) => record.fields.iter().try_for_each(|field| check(&field.pat)),
        Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::TupleStruct(syn::PatTupleStruct { elems, .. }) => {
            elems.iter().try_for_each(check)
        }
        _ => Err(Error::new_spanned(pattern, "a formula's patterns are variants, names, literals and `_`")),
    }
}

fn check_value(value: &Expr, position: Position) -> Result<()> {
    let check = |part| check_value(part, position);
    let value = ungrouped(value);
    let refuse = |message: &str| Err(Error::new_spanned(value, message));
    match value {
        Expr::Path(_) => Ok(()),
        Expr::Lit(literal) => check_literal(&literal.lit),
        Expr::Field(syn::ExprField { base: operand, .. })
        | Expr::Cast(syn::ExprCast { expr: operand, .. })
        | Expr::RawAddr(syn::ExprRawAddr { expr: operand, .. })
        | Expr::Reference(syn::ExprReference { expr: operand, .. })
        | Expr::Unary(syn::ExprUnary { expr: operand, .. }) => check(operand),
        Expr::Binary(binary) => {
            check_operator(binary)?;
            check(&binary.left)?;
            check(&binary.right)
        }
        Expr::MethodCall(call) => {
            check(&call.receiver)?;
            if !METHODS.iter().any(|method| call.method == method) {
                let message =
                    "a formula runs no code: its only methods are `is_null`, `is_none`, `is_some` and `as_ptr`";
                return Err(Error::new(call.method.span(), message));
            }
            no_arguments(&call.args)
        }
        Expr::Call(call) if is_value_call(call) => check_value_call(call, position),
        Expr::Call(_) => refuse(
            "expected a value or a pure fact; what owns cells cannot be negated, compared, tested or passed on, \
             and functions cannot be called",
        ),
        Expr::Assign(assign) => Err(Error::new(assign.eq_token.span, "a formula changes nothing; compare with `==`")),
        Expr::Infer(_) => refuse("`_` can only be an argument of a predicate; use `exists(|x| …)`"),
        Expr::If(_) | Expr::Match(_) => refuse("`if` and `match` choose between formulas, not between values"),
        Expr::Unsafe(block) => {
            Err(Error::new(block.unsafe_token.span, "a formula is never run, and needs no `unsafe`"))
        }
        Expr::Macro(_) => refuse("a formula cannot call a macro"),
        _ => refuse("this kind of expression cannot be part of a formula"),
    }
}

fn check_value_call(call: &ExprCall, position: Position) -> Result<()> {
    if built_in(call) == Some("old") {
        if !matches!(position, Position::Postcondition | Position::LoopInvariant) {
            return Err(Error::new_spanned(&call.func, "`old` belongs in `ensures` or in a loop's invariant"));
        }
        return check_value(arguments::<1>(call, "old", "x")?[0], position);
    }
    if ends_with(call, "Some") {
        return check_value(arguments::<1>(call, "Some", "x")?[0], position);
    }
    no_arguments(&call.args)
}

fn check_operator(binary: &syn::ExprBinary) -> Result<()> {
    use BinOp::*;
    let message = match binary.op {
        Add(_) | Sub(_) | And(_) | Or(_) | Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_) => return Ok(()),
        Mul(_) if is_number(&binary.left) || is_number(&binary.right) => return Ok(()),
        Mul(_) => "one side of `*` must be an integer literal; to join formulas, use `&&`",
        BitAnd(_) => "join formulas with `&&`",
        BitOr(_) => "separate alternatives with `||`",
        _ => "a formula's arithmetic is `+`, `-`, and `*` by a literal",
    };
    Err(Error::new_spanned(binary.op, message))
}

fn check_literal(literal: &Lit) -> Result<()> {
    match literal {
        Lit::Bool(_) => Ok(()),
        Lit::Int(number) => number.base10_parse::<i128>().map(drop),
        _ => Err(Error::new(literal.span(), "a formula's literals are integers, `true` and `false`")),
    }
}

fn arguments<'a, const N: usize>(call: &'a ExprCall, name: &str, usage: &str) -> Result<[&'a Expr; N]> {
    let miscounted = |_| Error::new(call.paren_token.span.join(), format!("expected `{name}({usage})`"));
    call.args.iter().collect::<Vec<_>>().try_into().map_err(miscounted)
}

fn no_arguments(arguments: &Punctuated<Expr, syn::Token![,]>) -> Result<()> {
    arguments.first().map_or(Ok(()), |argument| Err(Error::new_spanned(argument, "expected no argument")))
}

fn is_value_call(call: &ExprCall) -> bool {
    built_in(call) == Some("old") || ["Some", "null", "null_mut"].iter().any(|name| ends_with(call, name))
}

fn built_in(call: &ExprCall) -> Option<&'static str> {
    let Expr::Path(callee) = ungrouped(&call.func) else { return None };
    BUILT_INS.iter().copied().find(|name| callee.path.is_ident(name))
}

fn ends_with(call: &ExprCall, name: &str) -> bool {
    matches!(ungrouped(&call.func), Expr::Path(callee) if callee.path.segments.last().is_some_and(|last| last.ident == name))
}

fn is_number(value: &Expr) -> bool {
    match ungrouped(value) {
        Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_)),
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => is_number(expr),
        _ => false,
    }
}

/// Without parentheses, or the invisible ones around a macro's argument.
fn ungrouped(mut expression: &Expr) -> &Expr {
    while let Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) = expression {
        expression = expr;
    }
    expression
}
