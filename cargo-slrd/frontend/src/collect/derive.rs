//! The derives of std, as the impls that they stand for.

use super::{Collector, Site, attributes};
use crate::hidden::Hider;
use crate::names::{Def, MODELS, Namespace, text};
use crate::source::extent;
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use slrd_program::{AdtId, FnKind, Problem};
use syn::punctuated::Punctuated;

impl Collector<'_> {
    /// Tells whether every derive was one of std's.
    pub(super) fn derive_all(&mut self, site: &Site, id: AdtId, item: &syn::DeriveInput) -> bool {
        let lists = item.attrs.iter().filter(|attribute| attribute.path().is_ident("derive"));
        let parser = Punctuated::<syn::Path, syn::Token![,]>::parse_terminated;
        let lists: Vec<_> = lists.filter_map(|list| list.parse_args_with(parser).ok()).collect();
        // The compiler sees a `Copy` only in the attribute of `Clone`, or an earlier one.
        let has = |list: &Punctuated<syn::Path, _>, wanted: &str| {
            list.iter().any(|path| self.std_derive(site, path).is_some_and(|name| name == wanted))
        };
        let is_copy =
            lists.iter().find(|list| has(list, "Copy") || has(list, "Clone")).is_some_and(|list| has(list, "Copy"));
        let mut all_known = true;
        for path in lists.iter().flatten() {
            let span = path.segments.last().map_or(item.ident.span(), |segment| segment.ident.span());
            let tokens = self.std_derive(site, path).and_then(|name| Deriving::new(item, is_copy).implement(&name));
            match tokens.and_then(|tokens| syn::parse2(placed(tokens, span)).ok()) {
                Some(made) => self.impl_block(site, made, FnKind::Derived),
                None => {
                    all_known = false;
                    let name = attributes::path_text(path);
                    let problem = Problem::new(extent(path), format!("`#[derive({name})]` is not expanded")).help(format!(
                        "write the impl out, or `#[cfg_attr(not(slrd), derive({name}))]` to assume that it does no harm"
                    ));
                    let name = format!("{}::derive({name})", item.ident);
                    self.unread(site, name, Hider::Derive(id), &TokenStream::new(), problem);
                }
            }
        }
        all_known
    }

    fn std_derive(&self, site: &Site, path: &syn::Path) -> Option<String> {
        match self.names.resolve(site.scope, path, Namespace::Macro) {
            // A glob of an unread crate makes every name seem to be that crate's.
            Some(Def::Unread(found)) if !found.starts_with("std::") && self.names.is_named(site.scope, path) => None,
            _ => path.segments.last().map(|segment| text(&segment.ident)),
        }
    }
}

struct Deriving<'a> {
    item: &'a syn::DeriveInput,
    is_copy: bool,
    variants: Vec<Case>,
    std: Ident,
}

struct Case {
    path: TokenStream,
    members: Vec<syn::Member>,
    is_default: bool,
}

impl<'a> Deriving<'a> {
    fn new(item: &'a syn::DeriveInput, is_copy: bool) -> Self {
        let variants = match &item.data {
            syn::Data::Struct(data) => {
                vec![Case { path: quote!(Self), members: data.fields.members().collect(), is_default: true }]
            }
            syn::Data::Enum(data) => (data.variants.iter())
                .map(|syn::Variant { ident, fields, attrs, .. }| Case {
                    path: quote!(Self::#ident),
                    members: fields.members().collect(),
                    is_default: attributes::has(attrs, "default"),
                })
                .collect(),
            syn::Data::Union(_) => Vec::new(),
        };
        Deriving { item, is_copy, variants, std: Ident::new(MODELS, Span::call_site()) }
    }

    fn implement(&self, name: &str) -> Option<TokenStream> {
        let std = &self.std;
        let ordering = quote!(#std::cmp::Ordering);
        let (module, members) = match name {
            "Copy" => ("marker", quote!()),
            "Eq" => ("cmp", quote!()),
            "Clone" => ("clone", self.clone_method()),
            "Default" => {
                let case = self.variants.iter().find(|case| case.is_default)?;
                let value = case.record(|_| quote!(#std::default::Default::default()));
                ("default", quote!(fn default() -> Self { #value }))
            }
            "PartialEq" => {
                let body = self.pairwise(|left, right| quote!(true #(&& *#left == *#right)*), quote!(false));
                ("cmp", quote!(fn eq(&self, other: &Self) -> bool { #body }))
            }
            "PartialOrd" => {
                let body = self.lexicographic(
                    quote!(#std::cmp::PartialOrd::partial_cmp),
                    |order| quote!(#std::option::Option::Some(#order)),
                );
                ("cmp", quote!(fn partial_cmp(&self, other: &Self) -> #std::option::Option<#ordering> { #body }))
            }
            "Ord" => {
                let body = self.lexicographic(quote!(#std::cmp::Ord::cmp), |order| order);
                ("cmp", quote!(fn cmp(&self, other: &Self) -> #ordering { #body }))
            }
            "Debug" => {
                let (observed, result) = (self.observe_fields(), quote!(#std::fmt::Result));
                (
                    "fmt",
                    quote!(fn fmt(&self, __sink: &mut #std::fmt::Formatter<'_>) -> #result { #observed #std::intrinsics::any() }),
                )
            }
            "Hash" => {
                let observed = self.observe_fields();
                ("hash", quote!(fn hash<__H: #std::hash::Hasher>(&self, __sink: &mut __H) { #observed }))
            }
            _ => return None,
        };
        let (module, name, ident) = (format_ident!("{module}"), format_ident!("{name}"), &self.item.ident);
        let bound: syn::TypeParamBound = syn::parse_quote!(#std::#module::#name);
        let mut generics = self.item.generics.clone();
        generics.type_params_mut().for_each(|param| param.bounds.push(bound.clone()));
        let (params, args, conditions) = generics.split_for_impl();
        Some(quote!(impl #params #bound for #ident #args #conditions { #members }))
    }

    fn clone_method(&self) -> TokenStream {
        let std = &self.std;
        let is_union = matches!(self.item.data, syn::Data::Union(_));
        if is_union || self.is_copy && self.item.generics.type_params().next().is_none() {
            return quote!(
                fn clone(&self) -> Self {
                    *self
                }
            );
        }
        let body = self.each_variant(|case, names| {
            case.record(|index| {
                let name = &names[index];
                quote!(#std::clone::Clone::clone(#name))
            })
        });
        quote!(fn clone(&self) -> Self { #body })
    }

    fn observe_fields(&self) -> TokenStream {
        let std = &self.std;
        let body = self.each_variant(|_, names| quote!({ #(#std::intrinsics::observe(#names);)* }));
        quote!(#body; #std::intrinsics::write_to(__sink);)
    }

    fn lexicographic(&self, compare: TokenStream, wrap: impl Fn(TokenStream) -> TokenStream) -> TokenStream {
        let std = &self.std;
        let equal = wrap(quote!(#std::cmp::Ordering::Equal));
        let numbered = matches!(&self.item.data, syn::Data::Enum(data) if data.variants.iter().any(|each| each.discriminant.is_some()));
        let position = |of: TokenStream| {
            let (paths, positions) = (self.variants.iter().map(|case| &case.path), 0..self.variants.len());
            quote!(match #of { #(#paths { .. } => #positions,)* })
        };
        let (ours, theirs) = (position(quote!(self)), position(quote!(other)));
        let is_less = if numbered { quote!(#std::intrinsics::any::<bool>()) } else { quote!((#ours) < (#theirs)) };
        let unlike = wrap(quote!(if #is_less { #std::cmp::Ordering::Less } else { #std::cmp::Ordering::Greater }));
        let alike = |left: &[Ident], right: &[Ident]| quote!({ #(match #compare(#left, #right) { #equal => {} __order => return __order })* #equal });
        self.pairwise(alike, unlike)
    }

    /// A `match` on `self`, with a reference to each field.
    fn each_variant(&self, arm: impl Fn(&Case, &[Ident]) -> TokenStream) -> TokenStream {
        let arms = self.variants.iter().map(|case| {
            let (pattern, names) = case.pattern("__field");
            let value = arm(case, &names);
            quote!(#pattern => #value,)
        });
        quote!(match self { #(#arms)* })
    }

    /// A `match` on `self` and `other`.
    fn pairwise(&self, alike: impl Fn(&[Ident], &[Ident]) -> TokenStream, unlike: TokenStream) -> TokenStream {
        let arms = self.variants.iter().map(|case| {
            let ((ours, left), (theirs, right)) = (case.pattern("__left"), case.pattern("__right"));
            let value = alike(&left, &right);
            quote!((#ours, #theirs) => #value,)
        });
        let otherwise = (self.variants.len() > 1).then(|| quote!(_ => #unlike));
        quote!(match (self, other) { #(#arms)* #otherwise })
    }
}

impl Case {
    fn record(&self, value: impl Fn(usize) -> TokenStream) -> TokenStream {
        let Case { path, members, .. } = self;
        let values = (0..members.len()).map(value);
        quote!(#path { #(#members: #values),* })
    }

    fn pattern(&self, prefix: &str) -> (TokenStream, Vec<Ident>) {
        let names: Vec<_> = (0..self.members.len()).map(|index| format_ident!("{prefix}{index}")).collect();
        (self.record(|index| TokenTree::from(names[index].clone()).into()), names)
    }
}

/// Moves every token to `span`.
fn placed(tokens: TokenStream, span: Span) -> TokenStream {
    let place = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), placed(group.stream(), span)).into();
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(place).collect()
}
