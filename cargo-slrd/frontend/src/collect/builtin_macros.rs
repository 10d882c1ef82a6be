//! The macros that the compiler provides, as calls of the models' primitives.

use super::inclusion::{MAX_DEPTH, too_deep};
use super::{Collector, Site};
use crate::names::{Def, MODELS, text};
use crate::source::SourceError;
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};

const BUILTIN: &str = "cfg cfg_select column concat env file format_args include include_bytes include_str line \
    module_path offset_of option_env stringify";

impl Collector<'_> {
    /// The name of the compiler's macro that the path stands for.
    pub(super) fn builtin_name(&self, site: &Site, path: &syn::Path) -> Option<String> {
        let name = match self.find_macro(site, path) {
            Some(Def::Unread(found)) if found.starts_with("std::") => found.rsplit("::").next()?.to_owned(),
            Some(Def::Macro(_)) => return None,
            Some(_) if self.names.is_named(site.scope, path) => return None,
            _ => text(&path.segments.last()?.ident),
        };
        BUILTIN.split(' ').any(|each| each == name).then_some(name)
    }

    pub(super) fn builtin_macro(
        &mut self,
        site: &Site,
        name: &str,
        call: &syn::Macro,
    ) -> Option<Result<TokenStream, SourceError>> {
        let span = call.path.segments.last()?.ident.span();
        if site.depth > MAX_DEPTH {
            return Some(Err(too_deep(call)));
        }
        let models = Ident::new(MODELS, span);
        let any = |ty: TokenStream| quote_spanned!(span=> #models::intrinsics::any::<#ty>());
        Some(Ok(match name {
            "format_args" => return Some(format_args(&models, call).map_err(SourceError::from)),
            "include" => return Some(self.include(site, call)),
            "cfg_select" => return Some(self.cfg_select(site, call)),
            "offset_of" => any(quote!(usize)),
            "cfg" => {
                let options = &self.cfgs[self.names[site.scope].krate];
                let text = call.tokens.to_string();
                let varies = text.contains("debug_assertions") || text.contains("overflow_checks");
                match (!varies).then(|| options.evaluate(call.tokens.clone())) {
                    Some(Ok(value)) => quote_spanned!(span=> #value),
                    _ => any(quote!(bool)),
                }
            }
            "stringify" | "concat" | "file" | "module_path" | "env" | "include_str" => quote_spanned!(span=> ""),
            "include_bytes" => quote_spanned!(span=> b""),
            "line" | "column" => any(quote!(u32)),
            "option_env" => any(quote!(#models::option::Option<&str>)),
            _ => return None,
        }))
    }
}

/// Borrows each argument in turn, and then gives them all to unknown code.
fn format_args(models: &Ident, call: &syn::Macro) -> syn::Result<TokenStream> {
    let (mut values, mut named) = (Vec::new(), Vec::new());
    let arguments = |input: ParseStream| {
        let template: syn::Expr = input.parse()?;
        while input.parse::<Option<syn::Token![,]>>()?.is_some() && !input.is_empty() {
            if input.peek(Ident::peek_any) && input.peek2(syn::Token![=]) && !input.peek2(syn::Token![==]) {
                named.push(input.call(Ident::parse_any)?.unraw().to_string());
                input.parse::<syn::Token![=]>()?;
            }
            let value: syn::Expr = input.parse()?;
            values.push(quote!(#value));
        }
        Ok(template)
    };
    let template = arguments.parse2(call.tokens.clone())?;
    if let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(template), .. }) = crate::syntax::peel(&template) {
        for name in captured_names(&template.value()).into_iter().filter(|name| !named.contains(name)) {
            if let Ok(mut name) = Ident::parse_any.parse_str(&name) {
                name.set_span(template.span());
                values.push(quote!(#name));
            }
        }
    }
    let span = models.span();
    Ok(match values.is_empty() {
        true => quote_spanned!(span=> #models::intrinsics::any::<#models::fmt::Arguments>()),
        false => quote_spanned!(span=> #models::intrinsics::arguments((#(&(#values),)*))),
    })
}

/// The variables that a format string names: `{value:width$}` names two.
fn captured_names(template: &str) -> Vec<String> {
    let is_in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut names = Vec::new();
    for piece in template.replace("{{", "").split('{').skip(1) {
        let placeholder = piece.split('}').next().unwrap_or_default();
        let (value, format) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let counts = format.split_inclusive('$').filter_map(|part| part.strip_suffix('$'));
        let counts = counts.filter_map(|part| part.rsplit(|letter| !is_in_name(letter)).next());
        for name in [value.trim()].into_iter().chain(counts.map(|name| name.trim_start_matches('0'))) {
            if name.starts_with(|letter: char| !letter.is_ascii_digit()) && !names.iter().any(|known| known == name) {
                names.push(name.to_owned());
            }
        }
    }
    names
}
