//! The `deny` setting.

use super::Crate;
use crate::coverage::{Basis, Callee, Status};
use crate::lints::lint_of;
use crate::workspace::Denied;
use slrd_findings::{Code, Diagnostic, Severity, Verdict};
use slrd_program::{Lint, Span};
use std::collections::BTreeMap;

/// Adds an error for each function that the crate's settings deny, unless `is_recorded` says that it is known.
pub fn deny(krate: &mut Crate, is_recorded: impl Fn(Code, &str) -> bool) {
    let mut denied = Vec::new();
    if krate.target.settings.denies(Denied::Unchecked) {
        denied.extend(krate.unchecked().map(|(path, span)| (path, unchecked(path, span))));
    }
    if krate.target.settings.denies(Denied::Trusted) {
        denied.extend(krate.trusted().into_iter().map(|(path, span)| (path, trusted(path, span))));
    }
    denied.retain(|(path, diagnostic)| !is_recorded(diagnostic.code, path));
    let errors: Vec<_> = denied.into_iter().map(|(_, diagnostic)| diagnostic).collect();
    krate.diagnostics.extend(errors);
}

/// Makes errors of the warnings that the crate's settings deny. They leave their item, whose verdict stands, and a
/// baseline records them like any error that belongs to no item.
pub fn deny_warnings(krate: &mut Crate) {
    let settings = &krate.target.settings;
    let denial = |diagnostic: &Diagnostic| {
        let by_name = lint_of(diagnostic).map(|lint| match lint {
            Lint::Leak => Denied::Leak,
            Lint::Variance => Denied::Variance,
            Lint::SendSync => Denied::SendSync,
        });
        match by_name {
            _ if diagnostic.severity != Severity::Warning => None,
            Some(lint) if settings.denies(lint) => Some(diagnostic.code.name()),
            _ => settings.denies(Denied::Warnings).then_some("warnings"),
        }
    };
    for item in &mut krate.items {
        krate.diagnostics.extend(item.diagnostics.extract_if(.., |diagnostic| denial(diagnostic).is_some()));
    }
    for diagnostic in &mut krate.diagnostics {
        if let Some(name) = denial(diagnostic) {
            diagnostic.severity = Severity::Error;
            diagnostic.notes.push(format!("`deny` includes `{name}`"));
        }
    }
}

impl Crate<'_> {
    pub fn unchecked(&self) -> impl Iterator<Item = (&str, Span)> {
        let functions = self.unsafe_functions.iter().filter(|function| function.status == Status::Unchecked);
        functions.map(|function| (function.path.as_str(), function.span))
    }

    /// The crate's trusted functions, then those of its dependencies that its proofs use.
    pub fn trusted(&self) -> Vec<(&str, Span)> {
        let own = self.items.iter().filter(|item| item.verdict == Verdict::Trusted || item.trusted.is_some());
        let mut all: Vec<_> = own.map(|item| (item.path.as_str(), item.span)).collect();
        let is_foreign =
            |callee: &&Callee| callee.basis == Basis::Trusted && all.iter().all(|own| own.0 != callee.path);
        let callees = self.items.iter().flat_map(|item| &item.rests_on).filter(is_foreign);
        let foreign: BTreeMap<_, _> = callees.map(|callee| (callee.path.as_str(), callee.span)).collect();
        all.extend(foreign);
        all
    }
}

fn unchecked(path: &str, span: Span) -> Diagnostic {
    let message = format!("`{path}` has unsafe code that no proof covers");
    let mut error = Diagnostic::error(Code::Unchecked, message, span, "not checked");
    error.notes.push("`deny` includes `unchecked`".into());
    error.help = Some("give it a contract, or `#[verify]`; a private helper needs all its callers checked".into());
    error
}

fn trusted(path: &str, span: Span) -> Diagnostic {
    let mut error = Diagnostic::error(Code::Trusted, format!("`{path}` is trusted"), span, "assumed, not proved");
    error.notes.push("`deny` includes `trusted`".into());
    error
}
