//! `macro_rules!` definitions, their scope, and calls in the place of items.

use super::{Collector, Site, attributes};
use crate::names::{Def, Namespace, text};
use crate::source::{MacroId, MacroRules, SourceError, extent};
use proc_macro2::TokenStream;
use slrd_program::{Problem, Visibility};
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
        if item.ident.is_some() {
            self.define_macro(site, &item);
        } else if let Some(index) = item.mac.path.get_ident().and_then(|name| site.macros.find(&text(name))) {
            self.expand_items(site, index, &item.mac);
        } else {
            self.unresolved_calls.push((site.clone(), item.mac));
        }
    }

    pub(super) fn define_macro(&mut self, site: &mut Site, item: &syn::ItemMacro) -> Option<MacroId> {
        let name = text(item.ident.as_ref()?);
        let krate = self.names.crate_of(site.scope);
        let rules = MacroRules::parse(item.mac.tokens.clone(), self.names[site.scope].krate, krate.edition);
        let index = self.macros.len();
        if attributes::has(&item.attrs, "macro_export") {
            self.names.define(krate.root, name.clone(), Namespace::Macro, Def::Macro(index), Visibility::Public);
        }
        site.macros = TextualMacros(Some(Rc::new((name, index, site.macros.clone()))));
        let id = rules.as_ref().ok().map(MacroRules::id);
        self.macros.push(rules);
        id
    }

    pub(super) fn expand_unresolved_calls(&mut self) {
        while !self.unresolved_calls.is_empty() {
            let mut stuck = Vec::new();
            let calls = std::mem::take(&mut self.unresolved_calls);
            let count = calls.len();
            for (mut site, call) in calls {
                match self.find_macro(&site, &call.path) {
                    Some(Def::Macro(index)) => self.expand_items(&mut site, index, &call),
                    _ => stuck.push((site, call)),
                }
            }
            if stuck.len() == count {
                return stuck.iter().for_each(|(site, call)| self.unexpanded(site, call, unknown_macro(call)));
            }
            self.unresolved_calls.extend(stuck);
            self.names.forget_resolutions();
        }
    }

    fn expand_items(&mut self, site: &mut Site, index: usize, call: &syn::Macro) {
        match self.expand(site, index, call).and_then(parse_all::<syn::Item>) {
            Ok(items) => {
                site.depth += 1;
                items.into_iter().for_each(|item| self.item(site, item));
                site.depth -= 1;
            }
            Err(error) => self.unexpanded(site, call, error),
        }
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
        let name = match self.find_macro(site, &call.path) {
            Some(Def::Macro(index)) => return self.expand(site, index, call),
            Some(Def::Unread(path)) if path.starts_with("std::") => path.rsplit("::").next().map(str::to_owned),
            Some(_) if call.path.get_ident().is_none() => None,
            _ => call.path.segments.last().map(|segment| text(&segment.ident)),
        };
        name.and_then(|name| self.builtin_macro(site, &name, call)).unwrap_or_else(|| Err(unknown_macro(call)))
    }

    fn expand(&mut self, site: &Site, index: usize, call: &syn::Macro) -> Result<TokenStream, SourceError> {
        self.expander.expand(self.macros[index].as_ref().map_err(Clone::clone)?, call, site.depth)
    }

    fn unexpanded(&mut self, site: &Site, call: &syn::Macro, error: SourceError) {
        let name = format!("{}!", attributes::path_text(&call.path));
        self.unread(site, name, call.tokens.clone(), Problem::new(extent(&call.path), error.message));
    }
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

fn unknown_macro(call: &syn::Macro) -> SourceError {
    let message = format!("the definition of `{}!` is not read", attributes::path_text(&call.path));
    SourceError { span: extent(&call.path), message }
}

fn parse_all<T: Parse>(tokens: TokenStream) -> Result<Vec<T>, SourceError> {
    let all = |input: ParseStream| std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect();
    Ok(all.parse2(tokens)?)
}
