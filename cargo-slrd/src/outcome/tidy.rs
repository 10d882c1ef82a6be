//! One spelling for a formula, however it is formatted.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Stmt};

/// Drops what rustfmt adds and removes: line breaks, trailing commas, and the braces of a lone expression.
pub fn tidy(formula: &str) -> String {
    let tokens = match syn::parse_str::<Expr>(&format!("{{ {formula} }}")) {
        Ok(mut expr) => {
            unwrap_block(&mut expr);
            Braces.visit_expr_mut(&mut expr);
            Ok(expr.into_token_stream())
        }
        Err(_) => formula.parse(),
    };
    tokens.map_or_else(|_| formula.split_whitespace().collect::<Vec<_>>().join(" "), spell)
}

/// Whether two tidied clauses say the same. Spacing is left out, so that a later release may space differently.
pub fn same(a: &str, b: &str) -> bool {
    a.split_whitespace().flat_map(str::chars).eq(b.split_whitespace().flat_map(str::chars))
}

struct Braces;

impl VisitMut for Braces {
    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        unwrap_block(&mut closure.body);
        visit_mut::visit_expr_closure_mut(self, closure);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        unwrap_block(&mut arm.body);
        arm.comma = Some(Default::default());
        visit_mut::visit_arm_mut(self, arm);
    }
}

fn unwrap_block(expr: &mut Expr) {
    while let Expr::Block(block) = expr
        && let [Stmt::Expr(inner, None)] = block.block.stmts.as_slice()
    {
        *expr = inner.clone();
    }
}

fn spell(tokens: TokenStream) -> String {
    let mut tokens: Vec<_> = tokens.into_iter().collect();
    tokens.pop_if(|last| matches!(last, TokenTree::Punct(mark) if mark.as_char() == ','));
    let mut text = String::new();
    let mut previous = None;
    for token in &tokens {
        if previous.is_some_and(|previous| is_spaced(previous, token, &text)) {
            text.push(' ');
        }
        match token {
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
                    Delimiter::Brace => ("{ ", " }"),
                    Delimiter::Bracket => ("[", "]"),
                };
                text.extend([open, &spell(group.stream()), close]);
            }
            other => text.push_str(&other.to_string()),
        }
        previous = Some(token);
    }
    text
}

fn is_spaced(previous: &TokenTree, next: &TokenTree, so_far: &str) -> bool {
    match (previous, next) {
        (TokenTree::Punct(mark), _) if mark.spacing() == Spacing::Joint || ".!*".contains(mark.as_char()) => false,
        _ if so_far.ends_with("::") => false,
        (_, TokenTree::Punct(mark)) => !".,:;".contains(mark.as_char()),
        (TokenTree::Ident(_), TokenTree::Group(group)) => group.delimiter() == Delimiter::Brace,
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formatting_makes_no_difference() {
        let short = "exists(|m| ls(a, m) && match m { None => true, Some(p) => !(*p).next.is_null() })";
        let long = "{ exists(|m| {\n ls(\n a,\n m,\n )\n && match m {\n None => { true }\n\
                    Some(p) => { ! (* p) . next . is_null () }\n }\n }) }";
        assert_eq!(tidy(short), "exists(| m | ls(a, m) && match m { None => true, Some(p) => !(*p).next.is_null() })");
        assert_eq!(tidy(long), tidy(short));
    }

    #[test]
    fn grouping_does() {
        assert!(!same(&tidy("a && (b || c)"), &tidy("a && b || c")));
        assert!(!same(&tidy("a && { b || c }"), &tidy("a && b || c")));
    }
}
