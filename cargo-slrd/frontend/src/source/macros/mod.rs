//! Expands `macro_rules!` macros, one step at a time.

mod fragment;
mod matcher;
mod rules;
#[cfg(test)]
mod tests;
mod token;
mod transcribe;

pub(super) use fragment::Fragment;
pub use rules::MacroRules;
pub use transcribe::dollar_crate;

use super::{SourceError, Span, extent, nesting};
use proc_macro2::TokenStream;

/// Twice the compiler's default `recursion_limit`.
const MAX_DEPTH: usize = 256;
const MAX_TOKENS_PER_EXPANSION: usize = 1 << 20;
const MAX_TOKENS_PER_UNIT: usize = 8 << 20;

/// Expands the macros of one unit, within a budget of tokens.
#[derive(Default)]
pub struct Expander {
    tokens_made: usize,
}

impl Expander {
    /// What `call` stands for, with the calls inside it left as they are. `depth` counts the expansions around it.
    pub fn expand(&mut self, rules: &MacroRules, call: &syn::Macro, depth: usize) -> Result<TokenStream, SourceError> {
        let name = || call.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default();
        let refusal = |cause: &str| SourceError {
            span: extent(&call.path),
            message: format!("cannot expand `{}!`: {cause}", name()),
        };
        let located = |error: SourceError| if error.span == Span::default() { refusal(&error.message) } else { error };
        if depth >= MAX_DEPTH {
            return Err(refusal(&format!("macros are nested more than {MAX_DEPTH} deep")));
        }
        for rule in &rules.rules {
            let Some(bindings) = matcher::bind(&rule.pattern, call.tokens.clone()).map_err(located)? else { continue };
            let allowed = MAX_TOKENS_PER_EXPANSION.min(MAX_TOKENS_PER_UNIT - self.tokens_made);
            let mut budget = allowed;
            let tokens = transcribe::transcribe(&rule.template, &bindings, rules, &mut budget);
            self.tokens_made += allowed - budget;
            let tokens = tokens.map_err(|failure| match failure {
                transcribe::Failure::Invalid(error) => error,
                transcribe::Failure::TooLarge => refusal(&format!(
                    "the limit is {MAX_TOKENS_PER_EXPANSION} tokens from one call, and {MAX_TOKENS_PER_UNIT} from all"
                )),
            })?;
            if !nesting::is_surely_shallow(allowed - budget) {
                nesting::check(&tokens)?;
            }
            return Ok(fragment::dissolve(tokens));
        }
        Err(refusal("no rule matches these arguments"))
    }
}
