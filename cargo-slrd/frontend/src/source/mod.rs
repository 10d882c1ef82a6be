//! From files to syntax trees: reading, `cfg`, `macro_rules!`, and the way back from a token to its place.
//!
//! Tokens belong to the thread that read them, so one thread does all of this for a unit.

mod cfg;
mod macros;
mod models;
mod nesting;
mod origin;
mod read;
mod safe_names;
#[cfg(test)]
mod tests;

pub use cfg::{Cfg, SET_BY_SCRIPT};
pub use macros::{Expander, MacroRules, dollar_crate};
pub use nesting::STACK_SIZE;
pub use origin::{MacroId, Mark, extent, locate, mark};
pub use read::{decode, load, load_model, load_tokens, parse, peek};
pub use safe_names::is_safe_in_std;
pub use slrd_grammar as grammar;

use slrd_program::{FileId, Problem, SourceFile, SourceMap, Span};

/// Every message about code that the compiler would reject holds these words.
pub const DOES_NOT_COMPILE: &str = "does not compile";

/// Why some source could not be read, in words for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceError {
    pub span: Span,
    pub message: String,
}

impl SourceError {
    fn at(span: proc_macro2::Span, message: impl Into<String>) -> Self {
        SourceError { span: locate(span), message: message.into() }
    }

    /// For text that is not Rust.
    fn malformed(self) -> Self {
        SourceError { message: format!("the code {DOES_NOT_COMPILE}: {}", self.message), ..self }
    }
}

impl From<syn::Error> for SourceError {
    fn from(error: syn::Error) -> Self {
        SourceError::at(error.span(), error.to_string())
    }
}

impl From<SourceError> for Problem {
    fn from(error: SourceError) -> Self {
        Problem::new(error.span, error.message)
    }
}
