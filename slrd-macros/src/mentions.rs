//! Statements that do nothing but name what a specification names, so that its imports count as used.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, Path, Type};

#[derive(Default)]
pub struct Mentions {
    statements: TokenStream,
}

impl Mentions {
    pub fn of_formula(formula: &Expr) -> Mentions {
        let mut mentions = Mentions::default();
        mentions.visit_expr(formula);
        mentions
    }

    pub fn of_types<'a>(types: impl Iterator<Item = &'a Type>) -> Mentions {
        let mut mentions = Mentions::default();
        types.for_each(|ty| mentions.visit_type(ty));
        mentions
    }

    pub fn with_attribute(mut self, path: &Path) -> Mentions {
        self.import(path);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.statements.is_empty()
    }

    /// Imports the path under no name, as far as its first type: what lies behind a type cannot be imported.
    fn import(&mut self, path: &Path) {
        let mut names = Vec::new();
        for segment in &path.segments {
            let mut name = segment.ident.clone();
            let text = name.to_string();
            // This span hides local variables from the import, and the import from lints.
            name.set_span(Span::mixed_site().located_at(name.span()));
            names.push(name);
            if text.starts_with(char::is_uppercase) {
                break;
            }
        }
        // A path from a crate's root needs no import, and what `::` means depends on the user's edition.
        if path.leading_colon.is_none() && names.first().is_some_and(|first| first != "Self" && first != "$crate") {
            self.statements.extend(quote!(use #(#names)::* as _;));
        }
    }

    /// An import would be ambiguous where a predicate hides a name from a glob, so a predicate is named as a value.
    fn callee(&mut self, path: &Path) {
        let mut name = path.segments[0].ident.clone();
        let text = name.to_string();
        if path.segments.len() > 1 || text.starts_with(char::is_uppercase) || text == "null" || text == "null_mut" {
            return self.import(path);
        }
        // This span hides local variables.
        name.set_span(Span::mixed_site().located_at(name.span()));
        self.statements.extend(quote!(let _ = #name;));
    }

    /// A variant or a constant. Only their spelling tells them from variables.
    fn value(&mut self, path: &Path) {
        let Some(last) = path.segments.last().map(|last| last.ident.to_string()) else { return };
        let is_qualified = path.segments.len() > 1;
        // `N` may be a ghost, or a parameter of the `impl`.
        if !is_qualified && (last.len() <= 2 || !last.starts_with(char::is_uppercase)) {
            return;
        }
        if last.contains(char::is_lowercase) || last.len() == 1 {
            self.import(path);
        } else if path.segments[0].ident != "Self" {
            self.statements.extend(quote!(let _ = #path;));
        }
    }
}

impl<'ast> Visit<'ast> for Mentions {
    fn visit_expr_call(&mut self, call: &'ast syn::ExprCall) {
        if let Expr::Path(callee) = &*call.func
            && !slrd_grammar::BUILT_INS.iter().any(|name| callee.path.is_ident(name))
        {
            self.callee(&callee.path);
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_path(&mut self, path: &'ast Path) {
        self.value(path);
        visit::visit_path(self, path);
    }

    fn visit_pat_ident(&mut self, pattern: &'ast syn::PatIdent) {
        self.value(&pattern.ident.clone().into());
    }

    fn visit_type(&mut self, ty: &'ast Type) {
        if is_complete(ty.to_token_stream()) {
            self.statements.extend(quote!(let _: *const (#ty);));
        }
    }
}

/// Whether a type means the same, and needs no inference, in a statement of any function with its parameters.
fn is_complete(ty: TokenStream) -> bool {
    ty.into_iter().all(|token| match token {
        TokenTree::Group(group) => is_complete(group.stream()),
        TokenTree::Ident(word) => word != "_" && word != "Self" && word != "impl",
        _ => true,
    })
}

impl ToTokens for Mentions {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let statements = &self.statements;
        if !self.is_empty() {
            tokens.extend(quote!({ #statements }));
        }
    }
}
