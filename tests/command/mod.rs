//! The command around the checker: selection, settings, formats and gates.

mod baseline;
mod baseline_meaning;
mod baseline_upkeep;
mod configuration;
mod coverage;
mod cross_check;
mod entries;
mod examples;
mod explain;
mod features;
mod formats;
mod html;
mod input;
mod libraries;
mod profiles;
mod selection;
mod settings;

/// The start of a module: the attributes, and a cell to work on.
const PRELUDE: &str = "use slrd_macros::*;\npub struct Node { pub next: *mut Node }\n";

/// One line: a function that is proved.
fn sound(name: &str) -> String {
    format!("#[requires(owns(p))] pub unsafe fn {name}(p: *mut Node) {{ drop(Box::from_raw(p)); }}\n")
}

/// One line: a function that is refuted with `leak`.
fn leaky(name: &str) -> String {
    format!("#[requires(owns(p))] pub unsafe fn {name}(p: *mut Node) {{}}\n")
}

fn module(items: &[&str]) -> String {
    format!("{PRELUDE}{}", items.concat())
}

/// The code and the message of each error.
fn errors(run: &crate::support::Run) -> Vec<String> {
    let errors =
        run.diagnostics().into_iter().filter(|d| d.level == cargo_metadata::diagnostic::DiagnosticLevel::Error);
    errors.map(|error| format!("{}: {}", error.code.unwrap().code, error.message)).collect()
}

/// The run could not start, and says this.
#[track_caller]
fn assert_refused(run: &crate::support::Run, complaint: &str) {
    run.assert_status(2);
    assert!(run.stderr.starts_with("error: ") && run.stderr.contains(complaint), "{}", run.stderr);
    assert_eq!(run.stdout, "");
}
