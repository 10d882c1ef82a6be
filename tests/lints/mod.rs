//! The lints: what they find, and how they are denied and allowed.

mod levels;

use crate::support::check;
use cargo_metadata::diagnostic::DiagnosticLevel;
use std::collections::BTreeSet;

/// But for leaks, the warnings are those that the `//~` marks name, on their lines. The cases follow a sound stack.
fn assert_marked(cases: &str) {
    let source = format!("{cases}{}", include_str!("programs/stack.rs"));
    let marks = source.lines().zip(1..).filter_map(|(text, line)| Some((line, text.split_once("//~")?.1)));
    let expected: BTreeSet<(usize, String)> =
        marks.flat_map(|(line, codes)| codes.split_whitespace().map(move |code| (line, code.into()))).collect();
    let run = check(&source);
    let warnings = run.diagnostics().into_iter().filter(|each| each.level == DiagnosticLevel::Warning);
    let found = warnings.map(|each| (each.spans[0].line_start, each.code.unwrap().code));
    let found: BTreeSet<_> = found.filter(|(_, code)| code != "leak").collect();
    let (missed, unwanted) = (Vec::from_iter(expected.difference(&found)), Vec::from_iter(found.difference(&expected)));
    assert!(missed.is_empty() && unwanted.is_empty(), "missed {missed:?}, unwanted {unwanted:?}");
}

#[test]
fn variance_is_reported_where_subtyping_can_do_harm() {
    assert_marked(include_str!("programs/variance.rs"));
}

#[test]
fn impls_of_send_and_sync_are_reported_where_they_lack_a_bound() {
    assert_marked(include_str!("programs/send_sync.rs"));
}
