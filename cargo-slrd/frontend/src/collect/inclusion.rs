//! `include!` and `cfg_select!`, which stand for tokens that are written elsewhere or among others.

use super::{Collector, Site};
use crate::names::text;
use crate::source::{self, SET_BY_SCRIPT, SourceError, extent, locate};
use crate::syntax::peel;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use std::path::PathBuf;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;

/// Only a file that includes itself, or a macro that makes its own path, comes near it.
pub const MAX_DEPTH: usize = 256;

const MAX_FILES: usize = 50_000;

impl Collector<'_> {
    /// The file that a call of `include!` names.
    pub(super) fn included_file(&mut self, site: &Site, call: &syn::Macro) -> Result<PathBuf, SourceError> {
        let span = extent(&call.path);
        let [argument] = &arguments(call)?[..] else {
            return Err(SourceError { span, message: "`include!` takes one path".into() });
        };
        Ok(site.directory.of_file().join(self.constant_text(site, argument)?))
    }

    pub(super) fn include(&mut self, site: &Site, call: &syn::Macro) -> Result<TokenStream, SourceError> {
        let file = self.included_file(site, call)?;
        // A file that includes itself twice would double at each level.
        if self.sources.ids().len() > MAX_FILES {
            return Err(too_deep(call));
        }
        source::load_tokens(self.sources, &file, self.names.crate_of(site.scope).edition, extent(&call.path))
    }

    /// The value of a literal, or of macros that make one.
    fn constant_text(&mut self, site: &Site, expr: &syn::Expr) -> Result<String, SourceError> {
        let refusal = |message: String| Err(SourceError { span: extent(expr), message });
        if site.depth > MAX_DEPTH {
            return Err(too_deep(expr));
        }
        let call = match peel(expr) {
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => return Ok(text.value()),
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(number), .. }) => {
                return Ok(number.base10_digits().into());
            }
            syn::Expr::Macro(call) => &call.mac,
            _ => return refusal("the path of this `include!` is not known".into()),
        };
        let inner = Site { depth: site.depth + 1, ..site.clone() };
        match self.builtin_name(site, &call.path).as_deref() {
            Some("concat") => arguments(call)?.iter().map(|part| self.constant_text(&inner, part)).collect(),
            Some("stringify") => Ok(call.tokens.to_string()),
            Some("env") => {
                let name = arguments(call)?.first().map(|name| self.constant_text(&inner, name)).transpose()?;
                let name = name.unwrap_or_default();
                match self.inputs[self.names[site.scope].krate].and_then(|input| input.environment.get(&name)) {
                    Some(value) => Ok(value.clone()),
                    None => std::env::var(&name).ok().filter(|_| name != "OUT_DIR").map_or_else(
                        || refusal(format!("`{name}` is not known, so the file is not read: {SET_BY_SCRIPT}")),
                        Ok,
                    ),
                }
            }
            Some(_) => refusal("the path of this `include!` is not known".into()),
            None => {
                let made = syn::parse2(self.expand_call(site, call)?)?;
                self.constant_text(&inner, &made)
            }
        }
    }

    /// What the first arm whose predicate holds stands for.
    pub(super) fn cfg_select(&self, site: &Site, call: &syn::Macro) -> Result<TokenStream, SourceError> {
        let options = &self.cfgs[self.names[site.scope].krate];
        let arms = |input: ParseStream| std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect();
        let arms: Vec<Arm> = arms.parse2(call.tokens.clone())?;
        for Arm { predicate, value } in arms {
            let is_last = matches!(&predicate[..], [TokenTree::Ident(name)] if text(name) == "_");
            if is_last || options.evaluate(predicate.into_iter().collect())? {
                return Ok(value);
            }
        }
        let message = "the code does not compile: no arm of this `cfg_select!` applies".into();
        Err(SourceError { span: locate(call.bang_token.span), message })
    }
}

pub fn too_deep(call: &impl ToTokens) -> SourceError {
    SourceError { span: extent(call), message: format!("macros are nested more than {MAX_DEPTH} deep") }
}

struct Arm {
    predicate: Vec<TokenTree>,
    value: TokenStream,
}

impl Parse for Arm {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut predicate = Vec::new();
        while input.parse::<Option<syn::Token![=>]>>()?.is_none() {
            predicate.push(input.parse()?);
        }
        let value = match input.fork().parse()? {
            TokenTree::Group(block) if block.delimiter() == Delimiter::Brace => {
                input.parse::<TokenTree>()?;
                block.stream()
            }
            _ => input.parse::<syn::Expr>()?.into_token_stream(),
        };
        input.parse::<Option<syn::Token![,]>>()?;
        Ok(Arm { predicate, value })
    }
}

fn arguments(call: &syn::Macro) -> syn::Result<Vec<syn::Expr>> {
    Ok(call.parse_body_with(Punctuated::<_, syn::Token![,]>::parse_terminated)?.into_iter().collect())
}
