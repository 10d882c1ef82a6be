//! Hands an annotated item back to the compiler.
//!
//! Code is edited as tokens and never printed from a syntax tree, so that what is not touched stays exactly as it was.

use crate::loops;
use crate::mentions::Mentions;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote;
use syn::{Error, FnArg, ItemFn, ItemStruct};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Function,
    Struct,
    Enum,
    Impl,
    Module,
}

/// The item without its loop invariants. It comes back after an error too, so that its users cause no further ones.
pub fn annotate(attribute: &str, places: &[Kind], mentions: syn::Result<Mentions>, item: TokenStream) -> TokenStream {
    let kind = Kind::of(item.clone()).filter(|kind| places.contains(kind));
    let mut errors = Vec::new();
    let item = loops::remove_invariants(item, &mut errors);
    let item = match kind.ok_or_else(|| misplaced(attribute, places)).and(mentions) {
        Ok(mentions) if mentions.is_empty() => item,
        Ok(mentions) if kind == Some(Kind::Struct) => mention_beside(item, &mentions),
        Ok(mentions) => mention_inside(item, &mentions),
        Err(error) => {
            errors.insert(0, error);
            item
        }
    };
    errors.into_iter().map(Error::into_compile_error).chain([item]).collect()
}

/// An empty function of the predicate's name, for `use` to find. Being inline and unused, it makes no code.
pub fn predicate(arguments: syn::Result<()>, item: TokenStream) -> TokenStream {
    if Kind::of(item.clone()) != Some(Kind::Function) {
        let error = misplaced("predicate", &[Kind::Function]).into_compile_error();
        return quote!(#error #item);
    }
    let function: ItemFn = match syn::parse2(item) {
        Ok(function) => function,
        Err(error) => return error.into_compile_error(),
    };
    let types = function.sig.inputs.iter().filter_map(|parameter| match parameter {
        FnArg::Typed(typed) => Some(&*typed.ty),
        FnArg::Receiver(_) => None,
    });
    let (types, mut error) = (Mentions::of_types(types), None);
    let names = match arguments.and_then(|()| slrd_grammar::check_predicate(&function)) {
        Ok(formula) => Mentions::of_formula(formula),
        Err(fault) => {
            error = Some(fault.into_compile_error());
            Mentions::default()
        }
    };
    let ItemFn { attrs, vis, sig: syn::Signature { ident, generics, .. }, .. } = &function;
    let bounds = &generics.where_clause;
    quote! {
        #error
        #(#attrs)*
        #[doc(hidden)]
        #[inline]
        #[allow(dead_code)]
        #vis fn #ident() {
            fn _mentions #generics () #bounds { #types #names }
        }
    }
}

impl Kind {
    fn of(item: TokenStream) -> Option<Kind> {
        const QUALIFIERS: [&str; 7] = ["async", "const", "default", "extern", "pub", "safe", "unsafe"];
        let keyword = item.into_iter().find_map(|token| match token {
            TokenTree::Ident(word) => Some(word.to_string()).filter(|word| !QUALIFIERS.contains(&word.as_str())),
            _ => None,
        });
        match keyword?.as_str() {
            "fn" => Some(Kind::Function),
            "struct" => Some(Kind::Struct),
            "enum" => Some(Kind::Enum),
            "impl" => Some(Kind::Impl),
            "mod" => Some(Kind::Module),
            _ => None,
        }
    }
}

fn misplaced(attribute: &str, places: &[Kind]) -> Error {
    let describe = |kind: &Kind| match kind {
        Kind::Function => "a function",
        Kind::Struct if attribute == "invariant" => "a struct or a loop",
        Kind::Struct => "a struct",
        Kind::Enum => "an enum",
        Kind::Impl => "an `impl`",
        Kind::Module => "an inline module",
    };
    let places: Vec<_> = places.iter().map(describe).collect();
    Error::new(Span::call_site(), format!("`#[{attribute}]` belongs on {}", places.join(" or ")))
}

/// Puts the mentions at the start of a function's body, the one place that a method has for them.
fn mention_inside(function: TokenStream, mentions: &Mentions) -> TokenStream {
    let mut tokens: Vec<_> = function.clone().into_iter().collect();
    let body = match tokens.pop() {
        Some(TokenTree::Group(body)) if body.delimiter() == Delimiter::Brace => body,
        _ => return function,
    };
    let statements: Vec<_> = body.stream().into_iter().collect();
    let is_inner_attribute =
        |tokens: &&[TokenTree]| loops::is_punct(&tokens[0], '#') && loops::is_punct(&tokens[1], '!');
    let (attributes, statements) =
        statements.split_at(3 * statements.chunks_exact(3).take_while(is_inner_attribute).count());
    let inside = attributes.iter().cloned().chain(quote!(#mentions)).chain(statements.iter().cloned());
    tokens.push(loops::rebuild(&body, inside));
    tokens.into_iter().collect()
}

fn mention_beside(item: TokenStream, mentions: &Mentions) -> TokenStream {
    let Ok(ItemStruct { generics, .. }) = syn::parse2(item.clone()) else { return item };
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        #item
        const _: () = {
            #[allow(dead_code)]
            fn mentions #parameters () #bounds { #mentions }
        };
    }
}
