//! What a check found. The report reads these, and nothing else of the checker.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod code;
pub mod fragment;
mod picture;

pub use code::Code;
pub use picture::*;
pub use slrd_logic::{Queries, Query};

use slrd_program::FnId;
use slrd_program::Span;
use std::collections::BTreeSet;

#[derive(Debug, Default)]
pub struct Findings {
    /// In source order.
    pub items: Vec<ItemFinding>,
    /// What belongs to no checked item. Any error here fails the run.
    pub diagnostics: Vec<Diagnostic>,
}

/// The result for a function, or for another way to a type's values: its fields, a derive, an item macro.
#[derive(Debug)]
pub struct ItemFinding {
    pub path: String,
    pub span: Span,
    pub function: Option<FnId>,
    pub verdict: Verdict,
    pub diagnostics: Vec<Diagnostic>,
    /// The functions whose bodies were executed as part of this one, models aside.
    pub inlined: BTreeSet<FnId>,
    /// The functions whose contracts were used.
    pub assumed: BTreeSet<FnId>,
    pub inferred: Vec<InferredInvariant>,
    /// Only when asked for.
    pub queries: Option<Queries>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Proved,
    Trusted,
    Unknown,
    Refuted,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub primary: Remark,
    pub secondary: Vec<Remark>,
    pub notes: Vec<String>,
    pub help: Option<String>,
    /// The way from the function's entry to the fault.
    pub path: Vec<Step>,
    /// The smallest heap found that shows the fault, as it is at the fault.
    pub heap: Option<Picture>,
    /// How many faults it stands for: one for each call or way out that leads to it, and for each cell that leaks.
    pub occurrences: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub remark: Remark,
    /// Whether this is a choice (a branch, a panic, a loop's round) rather than a change to the heap.
    pub is_branch: bool,
    /// The counter-example after this step, where it is known.
    pub heap: Option<Picture>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InferredInvariant {
    /// The loop's head.
    pub span: Span,
    /// `#[invariant(…)]`, to paste before the loop.
    pub attribute: String,
    /// The derived `#[predicate]` functions that it names, to paste beside the others.
    pub predicates: Vec<String>,
}

impl Diagnostic {
    pub fn error(code: Code, message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Diagnostic {
            severity: Severity::Error,
            code,
            message: message.into(),
            primary: Remark { span, text: label.into() },
            secondary: Vec::new(),
            notes: Vec::new(),
            help: None,
            path: Vec::new(),
            heap: None,
            occurrences: 1,
        }
    }

    const EXCUSE: &str = "the baseline records this, so it does not fail the run";

    /// Makes a warning of an error that the baseline records.
    pub fn excuse(&mut self) {
        if self.severity == Severity::Error {
            self.severity = Severity::Warning;
            self.notes.push(Self::EXCUSE.into());
        }
    }

    pub fn is_excused(&self) -> bool {
        self.notes.iter().any(|note| note == Self::EXCUSE)
    }
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Trusted => "trusted",
            Verdict::Unknown => "unknown",
            Verdict::Refuted => "refuted",
        }
    }

    pub fn fails(self) -> bool {
        self > Verdict::Trusted
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}
