//! The place of an expression, found without visiting all of it.

use crate::source::{extent, locate};
use slrd_program::Span;
use syn::Expr;

pub fn of_expr(expr: &Expr) -> Span {
    start(expr).to(end(expr))
}

pub fn of_block(block: &syn::Block) -> Span {
    locate(block.brace_token.span.open()).to(closing(block))
}

fn start(expr: &Expr) -> Span {
    locate(match expr {
        Expr::Assign(syn::ExprAssign { left: first, .. })
        | Expr::Binary(syn::ExprBinary { left: first, .. })
        | Expr::Call(syn::ExprCall { func: first, .. })
        | Expr::Cast(syn::ExprCast { expr: first, .. })
        | Expr::Field(syn::ExprField { base: first, .. })
        | Expr::Index(syn::ExprIndex { expr: first, .. })
        | Expr::MethodCall(syn::ExprMethodCall { receiver: first, .. })
        | Expr::Range(syn::ExprRange { start: Some(first), .. })
        | Expr::Try(syn::ExprTry { expr: first, .. }) => return start(first),
        Expr::Array(expr) => expr.bracket_token.span.open(),
        Expr::Block(expr) => expr.block.brace_token.span.open(),
        Expr::Break(expr) => expr.break_token.span,
        Expr::Closure(expr) => expr.capture.map_or(expr.inputs_begin.span, |token| token.span),
        Expr::ForLoop(expr) => expr.for_token.span,
        Expr::Group(expr) => expr.group_token.span,
        Expr::If(expr) => expr.if_token.span,
        Expr::Let(expr) => expr.let_token.span,
        Expr::Loop(expr) => expr.loop_token.span,
        Expr::Match(expr) => expr.match_token.span,
        Expr::Paren(expr) => expr.paren_token.span.open(),
        Expr::Reference(expr) => expr.and_token.span,
        Expr::Return(expr) => expr.return_token.span,
        Expr::Struct(expr) => return extent(&expr.path),
        Expr::Tuple(expr) => expr.paren_token.span.open(),
        Expr::Unary(expr) => return extent(&expr.op),
        Expr::Unsafe(expr) => expr.unsafe_token.span,
        Expr::While(expr) => expr.while_token.span,
        _ => return extent(expr),
    })
}

fn end(expr: &Expr) -> Span {
    locate(match expr {
        Expr::Assign(syn::ExprAssign { right: last, .. })
        | Expr::Binary(syn::ExprBinary { right: last, .. })
        | Expr::Break(syn::ExprBreak { expr: Some(last), .. })
        | Expr::Closure(syn::ExprClosure { body: last, .. })
        | Expr::If(syn::ExprIf { else_branch: Some((_, last)), .. })
        | Expr::Let(syn::ExprLet { expr: last, .. })
        | Expr::Range(syn::ExprRange { end: Some(last), .. })
        | Expr::Reference(syn::ExprReference { expr: last, .. })
        | Expr::Return(syn::ExprReturn { expr: Some(last), .. })
        | Expr::Unary(syn::ExprUnary { expr: last, .. }) => return end(last),
        Expr::Block(syn::ExprBlock { block, .. })
        | Expr::ForLoop(syn::ExprForLoop { body: block, .. })
        | Expr::If(syn::ExprIf { then_branch: block, .. })
        | Expr::Loop(syn::ExprLoop { body: block, .. })
        | Expr::Unsafe(syn::ExprUnsafe { block, .. })
        | Expr::While(syn::ExprWhile { body: block, .. }) => return closing(block),
        Expr::Call(syn::ExprCall { paren_token, .. })
        | Expr::MethodCall(syn::ExprMethodCall { paren_token, .. })
        | Expr::Paren(syn::ExprParen { paren_token, .. })
        | Expr::Tuple(syn::ExprTuple { paren_token, .. }) => paren_token.span.close(),
        Expr::Array(syn::ExprArray { bracket_token, .. }) | Expr::Index(syn::ExprIndex { bracket_token, .. }) => {
            bracket_token.span.close()
        }
        Expr::Match(syn::ExprMatch { brace_token, .. }) | Expr::Struct(syn::ExprStruct { brace_token, .. }) => {
            brace_token.span.close()
        }
        Expr::Cast(expr) => return extent(&expr.ty),
        Expr::Field(expr) => return extent(&expr.member),
        Expr::Group(expr) => expr.group_token.span,
        Expr::Try(expr) => expr.question_token.span,
        _ => return extent(expr),
    })
}

fn closing(block: &syn::Block) -> Span {
    locate(block.brace_token.span.close())
}
