//! The syntax of each item, kept beside its entry in the program until its types and body are lowered.

use super::hidden::Hidden;
use super::names::{ScopeId, SpecAttribute};
use crate::Edition;
use crate::source::{MacroId, extent};
use proc_macro2::{Literal, TokenStream, TokenTree};
use rustc_hash::{FxHashMap, FxHashSet};
use slrd_program::Span;
use slrd_program::{AdtId, FileId, FnId, Problem, Ty};

/// Each list is indexed like the program's.
#[derive(Default)]
pub struct Syntax {
    pub adts: Vec<AdtSyntax>,
    pub functions: Vec<FnSyntax>,
    pub predicates: Vec<PredicateSyntax>,
    pub traits: Vec<TraitSyntax>,
    pub impls: Vec<ImplSyntax>,
    pub aliases: Vec<AliasSyntax>,
    pub statics: Vec<FnId>,
    /// Of each tuple struct and tuple variant.
    pub constructors: FxHashMap<(AdtId, u32), FnId>,
    pub markers: Vec<Marker>,
    /// Every name in code that was not expanded, which may therefore define it.
    pub unread_names: FxHashSet<String>,
    pub hidden: Vec<Hidden>,
    /// The types whose const arguments are followed, because they decide between impls or branches.
    pub keeps_constants: FxHashSet<AdtId>,
    /// The edition of each file but the models'. What a macro writes keeps that of its definition.
    pub editions: FxHashMap<FileId, Edition>,
    /// The files of the libraries.
    pub library_files: FxHashSet<FileId>,
}

pub struct AdtSyntax {
    pub scope: ScopeId,
    pub generics: syn::Generics,
    /// By variant and field.
    pub field_types: Vec<Vec<syn::Type>>,
    pub invariants: Vec<Clause>,
    /// What is written after the `=` of each variant of an enum.
    pub discriminants: Vec<Option<syn::Expr>>,
}

/// A function. A constant or a static is one without parameters.
pub struct FnSyntax {
    pub scope: ScopeId,
    pub signature: syn::Signature,
    /// With its macros expanded and its items taken out.
    pub body: Option<syn::Block>,
    pub clauses: Vec<Clause>,
    /// Why the body that is seen may not be the one that runs, as a noun phrase.
    pub obstacle: Option<Problem>,
}

pub struct PredicateSyntax {
    pub scope: ScopeId,
    pub item: syn::ItemFn,
}

pub struct TraitSyntax {
    pub scope: ScopeId,
    pub generics: syn::Generics,
    pub supertraits: Vec<syn::TypeParamBound>,
    /// Those of each associated type, in order.
    pub assoc_bounds: Vec<Vec<syn::TypeParamBound>>,
}

pub struct ImplSyntax {
    pub scope: ScopeId,
    pub generics: syn::Generics,
    pub of_trait: Option<syn::Path>,
    pub self_ty: syn::Type,
    pub assoc_types: Vec<syn::ImplItemType>,
}

pub struct AliasSyntax {
    pub scope: ScopeId,
    pub generics: syn::Generics,
    pub ty: syn::Type,
}

/// A specification attribute.
#[derive(Clone)]
pub struct Clause {
    pub kind: SpecAttribute,
    pub span: Span,
    pub tokens: TokenStream,
}

impl Clause {
    pub fn new(kind: SpecAttribute, attribute: &syn::Attribute) -> Self {
        let tokens = attribute.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default();
        Clause { kind, span: extent(attribute), tokens }
    }
}

/// What stands in a block in place of its items.
#[derive(Clone, Copy)]
pub enum Marker {
    /// The block's items are in this scope.
    Scope(ScopeId),
    /// This macro is defined here, and sees the locals so far.
    Macro(MacroId),
}

impl Syntax {
    pub fn constructor(&self, ty: &Ty, variant: u32) -> Option<FnId> {
        let Ty::Adt(id, _) = ty else { return None };
        self.constructors.get(&(*id, variant)).copied()
    }

    pub fn add_marker(&mut self, marker: Marker) -> syn::Stmt {
        self.markers.push(marker);
        let index = TokenTree::from(Literal::usize_unsuffixed(self.markers.len() - 1));
        syn::Stmt::Item(syn::Item::Verbatim(index.into()))
    }

    pub fn marker(&self, item: &syn::Item) -> Option<Marker> {
        let syn::Item::Verbatim(tokens) = item else { return None };
        self.markers.get(tokens.to_string().parse::<usize>().ok()?).copied()
    }
}

/// What stands in place of an expression that could not be expanded.
pub fn unsupported_expr(what: &str, span: proc_macro2::Span) -> syn::Expr {
    let mut literal = Literal::string(what);
    literal.set_span(span);
    syn::Expr::Verbatim(TokenTree::from(literal).into())
}

/// What [`syn::Expr::Verbatim`] stands for, as a noun phrase.
pub fn describe_verbatim(tokens: &TokenStream) -> String {
    syn::parse2::<syn::LitStr>(tokens.clone()).map_or("unstable syntax".into(), |literal| literal.value())
}

/// The expression inside any parentheses.
pub fn peel(mut expr: &syn::Expr) -> &syn::Expr {
    while let syn::Expr::Paren(syn::ExprParen { expr: inner, .. })
    | syn::Expr::Group(syn::ExprGroup { expr: inner, .. }) = expr
    {
        expr = inner;
    }
    expr
}

pub fn member_name(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) => super::names::text(name),
        syn::Member::Unnamed(index) => index.index.to_string(),
    }
}

/// The number that a literal, or a negated one, stands for. `true` is 1.
pub fn literal_value(expr: &syn::Expr) -> Option<i128> {
    match peel(expr) {
        syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(_), expr, .. }) => literal_value(expr)?.checked_neg(),
        syn::Expr::Lit(literal) => match &literal.lit {
            syn::Lit::Bool(value) => Some(value.value.into()),
            syn::Lit::Byte(value) => Some(value.value().into()),
            syn::Lit::Char(value) => Some(u32::from(value.value()).into()),
            syn::Lit::Int(value) => value.base10_parse().ok(),
            _ => None,
        },
        _ => None,
    }
}
