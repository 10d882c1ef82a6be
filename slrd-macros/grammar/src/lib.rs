//! The syntax of slrd's specifications. `slrd-macros` and `cargo slrd` both accept exactly this.
//!
//! A formula is a Rust expression of a few forms, so it stays a [`syn::Expr`]. Names and types are not checked here.
//! This crate is a part of those two, and its interface may change with any release.
#![forbid(unsafe_code)]

mod formula;
mod lint;

pub use formula::{BUILT_INS, Position, check_formula};
pub use lint::{Lint, parse_allowed_lints};

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Expr, FnArg, ItemFn, LitStr, Pat, Result, ReturnType, Safety, Token, Type};

/// Parses the argument of `requires`, `ensures` or `invariant`.
pub fn parse_formula(tokens: TokenStream, position: Position) -> Result<Expr> {
    let whole = |input: ParseStream| {
        if input.is_empty() {
            return Err(Error::new(input.span(), "expected a formula, such as `owns(p)` or `true`"));
        }
        let formula = input.parse()?;
        let comma = input.parse::<Option<Token![,]>>()?;
        if !input.is_empty() {
            let span = comma.map_or(input.span(), |comma| comma.span);
            return Err(Error::new(span, "expected the end of the formula; join its parts with `&&`"));
        }
        Ok(formula)
    };
    let last = tokens.clone().into_iter().last();
    let formula = whole.parse2(tokens).map_err(|error| match last {
        // The end of the input is no token, so such an error has no place of its own.
        Some(last @ TokenTree::Punct(_)) if error.to_string().starts_with("unexpected end of input") => {
            Error::new(last.span(), error)
        }
        _ => error,
    })?;
    check_formula(&formula, position)?;
    Ok(formula)
}

/// Parses the argument of `ghost`: one or more `name: Type`.
pub fn parse_ghosts(tokens: TokenStream) -> Result<Vec<(Ident, Type)>> {
    let list = |input: ParseStream| {
        let mut ghosts: Vec<(Ident, Type)> = Vec::new();
        while ghosts.is_empty() || !input.is_empty() {
            let name: Ident = input.parse()?;
            if ghosts.iter().any(|(earlier, _)| *earlier == name) {
                return Err(Error::new(name.span(), format!("the ghost `{name}` is declared twice")));
            }
            if input.parse::<Option<Token![:]>>()?.is_none() {
                return Err(Error::new(name.span(), format!("a ghost needs a type: `{name}: *mut Node`")));
            }
            ghosts.push((name, input.parse()?));
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(ghosts)
    };
    list.parse2(tokens)
}

/// Parses the argument of `trusted`: the reason.
pub fn parse_trusted(tokens: TokenStream) -> Result<String> {
    let missing = |span| Error::new(span, "say why this is trusted, in one string: `#[trusted(\"why\")]`");
    let reason: LitStr = syn::parse2(tokens).map_err(|error| missing(error.span()))?;
    Some(reason.value()).filter(|text| !text.trim().is_empty()).ok_or_else(|| missing(reason.span()))
}

/// Checks a predicate's signature and body, and gives its formula.
pub fn check_predicate(predicate: &ItemFn) -> Result<&Expr> {
    let signature = &predicate.sig;
    let name = &signature.ident;
    if BUILT_INS.iter().any(|built_in| name == built_in) {
        return Err(Error::new(name.span(), format!("`{name}` is built into formulas; choose another name")));
    }
    let unsafety = if let Safety::Unsafe(token) = &signature.safety { Some(token.span) } else { None };
    let qualifier = (signature.constness.map(|token| token.span))
        .or(signature.asyncness.map(|token| token.span))
        .or(unsafety)
        .or(signature.abi.as_ref().map(|abi| abi.extern_token.span));
    if let Some(span) = qualifier {
        return Err(Error::new(span, "a predicate is a plain `fn`: it is never run"));
    }
    for parameter in &signature.inputs {
        let FnArg::Typed(typed) = parameter else {
            return Err(Error::new_spanned(parameter, "a predicate is a free function, and takes no `self`"));
        };
        check_variable(&typed.pat)?;
    }
    match &signature.output {
        ReturnType::Type(_, ty) if is_bool(ty) => formula::check_block(&predicate.block, Position::Predicate),
        ReturnType::Type(_, ty) => Err(Error::new_spanned(ty, "a predicate returns `bool`")),
        ReturnType::Default => Err(Error::new(predicate.block.brace_token.span.open(), "expected `-> bool`")),
    }
}

fn is_bool(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_bool(&group.elem),
        Type::Path(named) => named.path.is_ident("bool"),
        _ => false,
    }
}

/// A parameter of a predicate or of `exists`.
fn check_variable(pattern: &Pat) -> Result<()> {
    match pattern {
        Pat::Type(typed) => check_variable(&typed.pat),
        Pat::Ident(syn::PatIdent { by_ref: None, mutability: None, subpat: None, .. }) | Pat::Wild(_) => Ok(()),
        _ => Err(Error::new_spanned(pattern, "expected a plain name")),
    }
}
