//! Conditional compilation.

use super::SourceError;
use crate::CfgSet;
use proc_macro2::{Ident, TokenStream};
use std::cell::Cell;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, LitStr, Meta, Token};

/// Decides `cfg` predicates for one crate. The option `slrd` is always set.
pub struct Cfg<'a> {
    options: &'a CfgSet,
    reads_debug: Cell<bool>,
}

/// Why an option is undecided. Every message about one holds these words.
pub const SET_BY_SCRIPT: &str = "a build script may set it";

/// A predicate's value, or the option that leaves it undecided.
type Truth = Result<bool, Ident>;

/// Options that rustc, cargo or a tool sets, so that a build script is not expected to.
const OWNED_OPTIONS: &[&str] = &[
    "clippy",
    "debug_assertions",
    "doc",
    "docsrs",
    "doctest",
    "feature",
    "miri",
    "overflow_checks",
    "panic",
    "proc_macro",
    "rustfmt",
    "test",
    "unix",
    "windows",
];

/// Attributes that do not change what code means.
const INERT_ATTRIBUTES: &[&str] = &[
    "allow",
    "cold",
    "deny",
    "deprecated",
    "diagnostic",
    "doc",
    "expect",
    "feature",
    "forbid",
    "inline",
    "must_use",
    "track_caller",
    "warn",
];

impl<'a> Cfg<'a> {
    pub fn new(options: &'a CfgSet) -> Self {
        Cfg { options, reads_debug: Cell::new(false) }
    }

    /// Whether any predicate so far has asked about `debug_assertions` or `overflow_checks`.
    pub fn reads_debug(&self) -> bool {
        self.reads_debug.get()
    }

    /// Expands each `cfg_attr`, removes each `cfg`, and tells whether what they stand on is compiled. After an error
    /// the attributes that could not be decided are still there.
    pub fn configure(&self, attributes: &mut Vec<Attribute>) -> Result<bool, SourceError> {
        let is_conditional = |path: &syn::Path| path.is_ident("cfg") || path.is_ident("cfg_attr");
        if !attributes.iter().any(|attribute| is_conditional(attribute.path())) {
            return Ok(true);
        }
        let mut pending = std::mem::take(attributes);
        pending.reverse();
        let mut outcome = Ok(true);
        while let Some(attribute) = pending.pop() {
            if !is_conditional(attribute.path()) {
                attributes.push(attribute);
                continue;
            }
            match self.apply(&attribute.meta) {
                Ok(Some(inner)) => {
                    let Attribute { pound_token, style, bracket_token, .. } = attribute;
                    pending.extend(inner.into_iter().rev().map(|meta| Attribute {
                        pound_token,
                        style,
                        bracket_token,
                        meta,
                    }));
                }
                Ok(None) => return Ok(false),
                Err(error) => {
                    attributes.push(attribute);
                    outcome = outcome.and(Err(error));
                }
            }
        }
        outcome
    }

    /// Decides the argument of `cfg!` or `#[cfg]`.
    pub fn evaluate(&self, predicate: TokenStream) -> Result<bool, SourceError> {
        let whole = |input: ParseStream| {
            let truth = self.predicate(input)?;
            input.parse::<Option<Token![,]>>()?;
            Ok(truth)
        };
        whole.parse2(predicate)?.map_err(undecided)
    }

    /// The attributes that a `cfg` or a `cfg_attr` stands for; `None` if it turns its item off.
    fn apply(&self, meta: &Meta) -> Result<Option<Vec<Meta>>, SourceError> {
        let list = meta.require_list()?;
        if list.tokens.is_empty() {
            return Err(SourceError::at(list.delimiter.span().join(), "expected a `cfg` predicate"));
        }
        if list.path.is_ident("cfg") {
            return Ok(self.evaluate(list.tokens.clone())?.then(Vec::new));
        }
        let had_read_debug = self.reads_debug();
        let (truth, inner) = list.parse_args_with(|input: ParseStream| {
            let truth = self.predicate(input)?;
            input.parse::<Token![,]>()?;
            Ok((truth, Punctuated::<Meta, Token![,]>::parse_terminated(input)?))
        })?;
        let is_inert =
            inner.iter().all(|meta| INERT_ATTRIBUTES.iter().any(|name| meta.path().segments[0].ident == name));
        if is_inert {
            self.reads_debug.set(had_read_debug);
        }
        match truth {
            Ok(true) => Ok(Some(inner.into_iter().collect())),
            Err(option) if !is_inert => Err(undecided(option)),
            _ => Ok(Some(Vec::new())),
        }
    }

    fn predicate(&self, input: ParseStream) -> syn::Result<Truth> {
        let name = input.call(Ident::parse_any)?;
        if !input.peek(syn::token::Paren) {
            let value = input.parse::<Option<Token![=]>>()?.map(|_| input.parse::<LitStr>()).transpose()?;
            return Ok(self.option(name, value.map(|value| value.value())));
        }
        let list;
        syn::parenthesized!(list in input);
        let mut operands = Vec::new();
        while !list.is_empty() {
            operands.push(self.predicate(&list)?);
            if !list.is_empty() {
                list.parse::<Token![,]>()?;
            }
        }
        match (name.to_string().as_str(), &operands[..]) {
            ("all", _) => Ok(decided_by(false, operands)),
            ("any", _) => Ok(decided_by(true, operands)),
            ("not", [operand]) => Ok(operand.clone().map(|value| !value)),
            ("not", _) => Err(syn::Error::new(name.span(), "`not` takes one predicate")),
            _ => Err(syn::Error::new(name.span(), format!("expected `all`, `any` or `not`, found `{name}`"))),
        }
    }

    fn option(&self, name: Ident, value: Option<String>) -> Truth {
        if name == "true" || name == "false" {
            return Ok(name == "true");
        }
        let option = (name.unraw().to_string(), value);
        let key = option.0.as_str();
        if matches!(key, "debug_assertions" | "overflow_checks") {
            self.reads_debug.set(true);
        }
        if self.options.set.contains(&option) || (key == "slrd" && option.1.is_none()) {
            return Ok(true);
        }
        let is_owned = OWNED_OPTIONS.contains(&key) || key.starts_with("target_");
        let spelled = &self.options.spelled_by_script;
        let is_spelled = spelled.contains(&option) || spelled.contains(&(key.into(), None));
        if self.options.open && (!is_owned || is_spelled) { Err(name) } else { Ok(false) }
    }
}

/// `any` is decided by one true operand and `all` by one false, whatever the others are.
fn decided_by(decisive: bool, operands: Vec<Truth>) -> Truth {
    if operands.contains(&Ok(decisive)) {
        return Ok(decisive);
    }
    operands.into_iter().find(Result::is_err).unwrap_or(Ok(!decisive))
}

fn undecided(option: Ident) -> SourceError {
    SourceError::at(option.span(), format!("`cfg({option})` is undecided: {SET_BY_SCRIPT}"))
}
