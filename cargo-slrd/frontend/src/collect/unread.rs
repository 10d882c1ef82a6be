//! Records the code that is left out, with the way to have it read.

use super::{Collector, Site, attributes};
use crate::hidden::{Hidden, Hider, Words};
use crate::names::SpecAttribute;
use crate::source::{SourceError, extent};
use quote::ToTokens;
use slrd_program::{Origin, Problem, UnreadItem};

pub const WAY_OUT: &str =
    "write out the code that it stands for, or put it under `#[cfg(not(slrd))]` to assume that it does no harm";

impl Collector<'_> {
    pub(super) fn undecided(&mut self, site: &Site, item: &impl ToTokens, error: SourceError) {
        self.unread(site, "item under `cfg`".into(), Hider::Text, item, with_way_out(error));
    }

    pub(super) fn unexpanded(&mut self, site: &Site, call: &syn::Macro, error: SourceError) {
        let hider = match self.builtin_name(site, &call.path).as_deref() {
            Some("include") => Hider::File,
            Some("cfg_select") => Hider::Text,
            _ => Hider::Call,
        };
        let problem = with_way_out(SourceError { span: extent(&call.path), ..error });
        self.unread(site, format!("{}!", attributes::path_text(&call.path)), hider, &call.tokens, problem);
    }

    pub(super) fn unread_syntax(&mut self, site: &Site, item: &impl ToTokens) {
        let error = SourceError { span: extent(item), message: "this item's syntax is not stable Rust".into() };
        self.unread(site, "item".into(), Hider::Text, item, with_way_out(error));
    }

    pub(super) fn unread(&mut self, site: &Site, name: String, hider: Hider, code: &impl ToTokens, problem: Problem) {
        if self.is_library(site) {
            return;
        }
        let words = Words::of(code.to_token_stream(), site.directory.of_children());
        let hider = if words.misses_a_file { Hider::File } else { hider };
        let module = self.names[site.scope].module;
        // The specifications on the item of a derive or an attribute are read.
        let is_apart = matches!(hider, Hider::Derive(_) | Hider::Attribute);
        let is_specified = !is_apart && words.all.iter().any(|name| SpecAttribute::named(name).is_some());
        if !is_apart {
            self.syntax.unread_names.extend(words.all.iter().cloned());
        }
        let index = (self.program[module].origin != Origin::Dependency).then_some(self.program.unread.len());
        if index.is_some() {
            self.program.unread.push(UnreadItem {
                module,
                name: format!("{}{name}", self.names[site.scope].path),
                annotated: is_specified || self.inherited(module).verify,
                is_harmless: false,
                may_be_unsafe: hider == Hider::File || !is_apart && words.all.contains("unsafe"),
                problem: problem.clone(),
            });
        }
        self.syntax.hidden.push(Hidden { scope: site.scope, hider, words, problem, index });
    }
}

fn with_way_out(error: SourceError) -> Problem {
    Problem::from(error).help(WAY_OUT)
}
