//! Checks and removes the invariants of loops, which stable Rust would refuse as attributes.

use crate::mentions::Mentions;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use slrd_grammar::{Position, parse_formula};
use syn::punctuated::Punctuated;
use syn::{Error, Expr, Meta, Token};

/// What the compiler accepts on a loop. Any other attribute there can only be `invariant`, perhaps renamed.
const COMPILER_ATTRIBUTES: &[&str] =
    &["allow", "cfg", "cfg_attr", "clippy", "deny", "doc", "expect", "forbid", "rust_analyzer", "rustfmt", "warn"];

pub fn remove_invariants(item: TokenStream, errors: &mut Vec<Error>) -> TokenStream {
    edit(item.clone(), false, errors).map_or(item, TokenStream::from_iter)
}

/// The tokens without invariants; `None` if they hold none.
fn edit(tokens: TokenStream, is_block: bool, errors: &mut Vec<Error>) -> Option<Vec<TokenTree>> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut output: Vec<TokenTree> = Vec::new();
    let mut is_changed = false;
    let mut rest = &tokens[..];
    while let [first, after @ ..] = rest {
        let (attributes, attributed) =
            rest.split_at(2 * rest.chunks_exact(2).take_while(|pair| is_attribute(pair)).count());
        if attributes.is_empty() {
            let edited = match first {
                TokenTree::Group(group) => {
                    let is_block = group.delimiter() == Delimiter::Brace && !ends_with_macro_name(&output);
                    edit(group.stream(), is_block, errors).map(|inside| rebuild(group, inside))
                }
                _ => None,
            };
            is_changed |= edited.is_some();
            output.push(edited.unwrap_or_else(|| first.clone()));
            rest = after;
            continue;
        }
        if starts_loop(attributed) {
            let starts_statement = is_block && output.last().is_none_or(ends_statement);
            is_changed |= edit_loop_attributes(attributes, starts_statement, &mut output, errors);
        } else {
            output.extend_from_slice(attributes);
        }
        rest = attributed;
    }
    is_changed.then_some(output)
}

/// Writes the attributes that are no invariants, and tells whether any was one.
fn edit_loop_attributes(
    attributes: &[TokenTree],
    starts_statement: bool,
    output: &mut Vec<TokenTree>,
    errors: &mut Vec<Error>,
) -> bool {
    let (mut kept, mut conditions, mut mentions) = (Vec::new(), Vec::new(), Vec::new());
    for attribute in attributes.chunks_exact(2) {
        let TokenTree::Group(brackets) = &attribute[1] else { continue };
        match syn::parse2::<Meta>(brackets.stream()) {
            Ok(meta) if is_invariant(&meta) => mentions.push(read_invariant(&meta).unwrap_or_else(|error| {
                errors.push(error);
                Mentions::default().with_attribute(meta.path())
            })),
            Ok(meta) if is_conditional_invariant(&meta) => mentions.push(Mentions::default()),
            meta => {
                if meta.is_ok_and(|meta| meta.path().is_ident("cfg")) {
                    conditions.extend_from_slice(attribute);
                }
                kept.extend_from_slice(attribute);
            }
        }
    }
    if starts_statement && !mentions.iter().all(Mentions::is_empty) {
        output.extend(quote!(#(#conditions)* { #(#mentions)* }));
    }
    output.extend(kept);
    !mentions.is_empty()
}

fn read_invariant(attribute: &Meta) -> syn::Result<Mentions> {
    let list = attribute.require_list()?;
    if is_template(list.tokens.clone()) {
        return Ok(Mentions::default().with_attribute(&list.path));
    }
    let formula = parse_formula(list.tokens.clone(), Position::LoopInvariant)
        .map_err(|error| if list.tokens.is_empty() { Error::new_spanned(list, error) } else { error })?;
    Ok(Mentions::of_formula(&formula).with_attribute(&list.path))
}

fn is_invariant(attribute: &Meta) -> bool {
    attribute.path().segments.first().is_some_and(|first| !COMPILER_ATTRIBUTES.iter().any(|name| first.ident == name))
}

fn is_conditional_invariant(attribute: &Meta) -> bool {
    let Meta::List(list) = attribute else { return false };
    let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
    list.path.is_ident("cfg_attr") && parts.is_ok_and(|parts| parts.iter().skip(1).all(is_invariant))
}

/// Whether the tokens belong to the body of a `macro_rules!`, and so are no formula yet.
fn is_template(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => is_template(group.stream()),
        other => is_punct(&other, '$'),
    })
}

fn is_attribute(pair: &[TokenTree]) -> bool {
    matches!(pair, [pound, TokenTree::Group(group)] if is_punct(pound, '#') && group.delimiter() == Delimiter::Bracket)
}

fn starts_loop(tokens: &[TokenTree]) -> bool {
    match tokens {
        [quote, _label, colon, rest @ ..] if is_punct(quote, '\'') && is_punct(colon, ':') => starts_loop(rest),
        [TokenTree::Ident(keyword), ..] => keyword == "for" || keyword == "loop" || keyword == "while",
        _ => false,
    }
}

fn ends_statement(token: &TokenTree) -> bool {
    is_punct(token, ';') || matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

fn ends_with_macro_name(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [.., TokenTree::Ident(_), bang] if is_punct(bang, '!'))
}

pub fn is_punct(token: &TokenTree, symbol: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == symbol)
}

/// The group with other contents.
pub fn rebuild(group: &Group, inside: impl IntoIterator<Item = TokenTree>) -> TokenTree {
    let mut rebuilt = Group::new(group.delimiter(), inside.into_iter().map(keep_precedence).collect());
    rebuilt.set_span(group.span());
    rebuilt.into()
}

/// The compiler ignores the invisible group around a `$e:expr` once a procedural macro has handled it, which would
/// change the meaning of `$e * 2`. Parentheses keep it.
fn keep_precedence(token: TokenTree) -> TokenTree {
    let TokenTree::Group(group) = &token else { return token };
    if group.delimiter() != Delimiter::None {
        return token;
    }
    match syn::parse2(group.stream()) {
        Ok(
            Expr::Assign(_)
            | Expr::Binary(_)
            | Expr::Break(_)
            | Expr::Cast(_)
            | Expr::Closure(_)
            | Expr::Range(_)
            | Expr::RawAddr(_)
            | Expr::Reference(_)
            | Expr::Return(_)
            | Expr::Unary(_),
        ) => Group::new(Delimiter::Parenthesis, group.stream()).into(),
        _ => token,
    }
}
