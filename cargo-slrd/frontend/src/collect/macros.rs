//! `macro_rules!` definitions, their scope, and calls in the place of items.

use super::{Collector, Directory, Site, attributes};
use crate::hidden::mentions;
use crate::names::{Def, Depth, Namespace, text};
use crate::source::{MacroId, MacroRules, SourceError, extent, locate};
use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote_spanned;
use slrd_program::{Origin, Visibility};
use std::rc::Rc;
use syn::parse::{Parse, ParseStream, Parser};

/// The macros defined so far in reading order, latest first.
#[derive(Clone, Default)]
pub struct TextualMacros(Option<Rc<(String, usize, TextualMacros)>>);

impl TextualMacros {
    pub fn find(&self, wanted: &str) -> Option<usize> {
        let mut links = std::iter::successors(self.0.as_deref(), |(_, _, earlier)| earlier.0.as_deref());
        links.find(|(name, ..)| name == wanted).map(|(_, index, _)| *index)
    }
}

impl Collector<'_> {
    pub(super) fn item_macro(&mut self, site: &mut Site, item: syn::ItemMacro) {
        self.refuse_later(site, item.attrs.clone());
        if item.ident.is_some() {
            self.define_macro(site, &item);
            return;
        }
        // A call is expanded in its turn where it can be, since the macros that it defines are seen from there on.
        let is_textual = item.mac.path.get_ident().is_some_and(|name| site.macros.find(&text(name)).is_some());
        let is_known = is_textual || self.is_expandable(site, &item.mac.path);
        if !is_textual {
            self.names.forget_resolutions();
        }
        match is_known {
            true => self.expand_items(site, &item.mac),
            false => self.unresolved_calls.push((site.clone(), item.mac)),
        }
    }

    fn is_expandable(&self, site: &Site, path: &syn::Path) -> bool {
        matches!(self.find_macro(site, path), Some(Def::Macro(_))) || self.builtin_name(site, path).is_some()
    }

    pub(super) fn define_macro(&mut self, site: &mut Site, item: &syn::ItemMacro) -> Option<MacroId> {
        let export = item.attrs.iter().find(|attribute| attribute.path().is_ident("macro_export"));
        let mut body = item.mac.tokens.clone();
        if export.is_some_and(|export| attributes::arguments(export).to_string() == "local_inner_macros") {
            body = with_local_calls(body);
        }
        let (name, krate) = (item.ident.as_ref()?, self.names.crate_of(site.scope));
        if export.is_some() && krate.origin == Origin::Local && mentions(body.clone(), "unsafe") {
            self.program.unsafe_macros.push((format!("{}!", text(name)), locate(name.span())));
        }
        let rules = MacroRules::parse(body, self.names[site.scope].krate, krate.edition);
        let id = rules.as_ref().ok().map(MacroRules::id);
        self.add_macro(site, item, rules);
        id
    }

    /// A definition that may or may not be compiled hides the earlier ones, and cannot be expanded.
    pub(super) fn add_macro(&mut self, site: &mut Site, item: &syn::ItemMacro, rules: Result<MacroRules, SourceError>) {
        let Some(name) = item.ident.as_ref().map(text) else { return };
        let (index, root) = (self.macros.len(), self.names.crate_of(site.scope).root);
        if attributes::has(&item.attrs, "macro_export") {
            self.names.define(root, name.clone(), Namespace::Macro, Def::Macro(index), Visibility::Public);
        }
        site.macros = TextualMacros(Some(Rc::new((name, index, site.macros.clone()))));
        self.macros.push(rules);
    }

    pub(super) fn expand_unresolved_calls(&mut self) {
        while !self.unresolved_calls.is_empty() {
            let mut stuck = Vec::new();
            let calls = std::mem::take(&mut self.unresolved_calls);
            let count = calls.len();
            for (mut site, call) in calls {
                match self.is_expandable(&site, &call.path) {
                    true => self.expand_items(&mut site, &call),
                    false => stuck.push((site, call)),
                }
            }
            if stuck.len() == count {
                return stuck
                    .iter()
                    .for_each(|(site, call)| self.unexpanded(site, call, self.unknown_macro(site, call)));
            }
            self.unresolved_calls.extend(stuck);
            self.names.forget_resolutions();
        }
    }

    fn expand_items(&mut self, site: &mut Site, call: &syn::Macro) {
        let items = match self.expand_call(site, call).and_then(parse_all::<syn::Item>) {
            Ok(items) => items,
            Err(error) => return self.unexpanded(site, call, error),
        };
        let outer = self.enter_expansion(site, call);
        items.into_iter().for_each(|item| self.item(site, item));
        (site.depth, site.directory) = (outer.depth, outer.directory);
    }

    /// Moves the site into what the call stands for, and returns it as it was.
    pub(super) fn enter_expansion(&mut self, site: &mut Site, call: &syn::Macro) -> Site {
        let outer = site.clone();
        if call.path.segments.last().is_some_and(|last| last.ident == "include")
            && let Ok(file) = self.included_file(site, call)
        {
            site.directory = Directory::around(&file);
        }
        site.depth += 1;
        outer
    }

    /// The members of an `impl`, a trait or an `extern` block that are compiled, with macros expanded, and whether
    /// those are all.
    pub(super) fn members<T: Member>(&mut self, site: &Site, written: Vec<T>) -> (Vec<T>, bool) {
        let (mut members, mut is_complete) = (Vec::new(), true);
        for mut member in written {
            match member.attributes().map_or(Ok(true), |attributes| self.configure(site, attributes)) {
                Ok(true) => {}
                Ok(false) => continue,
                Err(error) => {
                    self.undecided(site, &member, error);
                    is_complete = false;
                    continue;
                }
            }
            let Some(call) = member.call() else {
                members.push(member);
                continue;
            };
            match self.expand_call(site, call).and_then(parse_all) {
                Ok(made) => {
                    let (made, is_whole) = self.members(&Site { depth: site.depth + 1, ..site.clone() }, made);
                    members.extend(made);
                    is_complete &= is_whole;
                }
                Err(error) => {
                    self.unexpanded(site, call, error);
                    is_complete = false;
                }
            }
        }
        (members, is_complete)
    }

    pub(super) fn find_macro(&self, site: &Site, path: &syn::Path) -> Option<Def> {
        let textual = path.get_ident().and_then(|name| site.macros.find(&text(name)));
        textual.map(Def::Macro).or_else(|| self.names.resolve(site.scope, path, Namespace::Macro))
    }

    pub(super) fn expand_call(&mut self, site: &Site, call: &syn::Macro) -> Result<TokenStream, SourceError> {
        if let Some(Def::Macro(index)) = self.find_macro(site, &call.path) {
            return self.expander.expand(self.macros[index].as_ref().map_err(Clone::clone)?, call, site.depth);
        }
        let made = self.builtin_name(site, &call.path).and_then(|name| self.builtin_macro(site, &name, call));
        made.unwrap_or_else(|| Err(self.unknown_macro(site, call)))
    }

    /// Asks for the libraries that may define the macro.
    fn unknown_macro(&self, site: &Site, call: &syn::Macro) -> SourceError {
        let names = &self.names;
        let mut places = Vec::from_iter(self.find_macro(site, &call.path));
        let is_imported = !places.is_empty() && names.is_named(site.scope, &call.path);
        if let Some(name) = call.path.get_ident().filter(|_| !is_imported) {
            let sources = names.crate_of(site.scope).macro_sources.iter();
            places.extend(sources.filter_map(|source| names.member(source, &text(name), Namespace::Macro)));
            let globs = names.unread_imports(site.scope).into_iter().filter(|(_, is_named)| !is_named);
            places.extend(globs.map(|(path, _)| Def::Unread(path)));
        }
        // A library's own calls are not followed further, but for those that may define its macros or its modules.
        let is_needed =
            !self.is_library(site) || ["mod", "macro_rules"].iter().any(|word| mentions(call.tokens.clone(), word));
        for place in places.iter().filter(|_| is_needed) {
            if let Def::Unread(path) = place {
                names.libraries.demand(path, Depth::Macros);
            }
        }
        let message = format!("the definition of `{}!` is not read", attributes::path_text(&call.path));
        SourceError { span: extent(&call.path), message }
    }
}

/// Under `local_inner_macros`, a call by a bare name means the crate's own macro.
fn with_local_calls(tokens: TokenStream) -> TokenStream {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let is = |index: Option<usize>, marks: &[char]| matches!(index.and_then(|index| tokens.get(index)), Some(TokenTree::Punct(mark)) if marks.contains(&mark.as_char()));
    let rewrite = |(index, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) => {
            let mut rebuilt = Group::new(group.delimiter(), with_local_calls(group.stream()));
            rebuilt.set_span(group.span());
            TokenTree::from(rebuilt).into()
        }
        TokenTree::Ident(name)
            if is(Some(index + 1), &['!'])
                && matches!(tokens.get(index + 2), Some(TokenTree::Group(_)))
                && !is(index.checked_sub(1), &['$'])
                && !(is(index.checked_sub(1), &[':']) && is(index.checked_sub(2), &[':']))
                && syn::parse2::<syn::Ident>(token.clone().into()).is_ok() =>
        {
            quote_spanned!(name.span()=> $crate::#name)
        }
        _ => TokenStream::from(token.clone()),
    };
    tokens.iter().enumerate().map(rewrite).collect()
}

pub trait Member: Parse + quote::ToTokens {
    fn attributes(&mut self) -> Option<&mut Vec<syn::Attribute>>;
    fn call(&self) -> Option<&syn::Macro>;
}

macro_rules! members {
    ($($kind:ident: $attributes:path,)*) => {$(
        impl Member for syn::$kind {
            fn attributes(&mut self) -> Option<&mut Vec<syn::Attribute>> {
                $attributes(self)
            }

            fn call(&self) -> Option<&syn::Macro> {
                if let syn::$kind::Macro(item) = self { Some(&item.mac) } else { None }
            }
        }
    )*};
}

members! {
    ImplItem: attributes::of_impl_item,
    TraitItem: attributes::of_trait_item,
    ForeignItem: attributes::of_foreign_item,
}

fn parse_all<T: Parse>(tokens: TokenStream) -> Result<Vec<T>, SourceError> {
    let all = |input: ParseStream| std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect();
    Ok(all.parse2(tokens)?)
}
