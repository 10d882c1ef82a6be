//! `cargo slrd solve`: files, streams and exit codes. The language itself is tested beside its reader.

use crate::support::{Project, Run};
use std::fs;

const HEADER: &str = "; é\n(declare-sort L 0)\n(declare-heap (L L))\n(declare-const x L)\n";

fn script(body: &str) -> String {
    format!("{HEADER}{body}\n(check-sat)")
}

#[test]
fn each_file_and_standard_input_get_their_answers() {
    let project = Project::empty().file("a.smt2", &script("")).file("b.smt2", &script("(assert (pto nil x))"));
    assert_eq!(project.run(&["solve", "a.smt2", "b.smt2"]).assert_status(0).stdout, "sat\nunsat\n");
    let piped = Run::of(project.command().arg("solve").stdin(fs::File::open(project.path("b.smt2")).unwrap()));
    assert_eq!(piped.assert_status(0).stdout, "unsat\n");
}

#[test]
fn unknown_comes_with_a_located_reason() {
    let run = Project::empty().file("a.smt2", &script("(assert (wand emp emp))")).run(&["solve", "a.smt2"]);
    assert_eq!(run.assert_status(0).stdout, "unknown\n");
    assert_eq!(run.stderr, "note: a.smt2:5:9: the magic wand lies outside symbolic heaps\n");
}

#[test]
fn a_malformed_file_is_located_however_it_was_saved_and_the_next_is_still_solved() {
    let malformed = script("(assert (pto x y))");
    for saved in [malformed.replace('\n', "\r\n"), malformed.replace('\n', "\r"), format!("\u{feff}{malformed}")] {
        let run =
            Project::empty().file("a.smt2", &saved).file("b.smt2", &script("")).run(&["solve", "a.smt2", "b.smt2"]);
        assert_eq!(run.assert_status(2).stdout, "sat\n");
        assert_eq!(run.stderr, "error: a.smt2:5:16: `y` is not declared\n");
    }
}

#[test]
fn another_encoding_is_named() {
    let project = Project::empty();
    let wide: Vec<u8> = format!("\u{feff}{HEADER}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(project.path("a.smt2"), wide).unwrap();
    let run = project.run(&["solve", "a.smt2"]);
    assert_eq!(run.assert_status(2).stderr, "error: a.smt2:1:1: it is encoded as UTF-16; save it as UTF-8\n");
}

#[test]
fn deep_formulas_are_solved_up_to_a_limit_and_refused_beyond_it() {
    let nested = |depth: usize| {
        let formula = format!("(assert {}(pto x x){})", "(and (= x x) ".repeat(depth), ")".repeat(depth));
        Project::empty().file("a.smt2", &script(&formula)).run(&["solve", "a.smt2"])
    };
    let negations = format!("(assert {}true{})", "(not ".repeat(490), ")".repeat(490));
    assert_eq!(Project::empty().file("a.smt2", &script(&negations)).run(&["solve", "a.smt2"]).stdout, "sat\n");
    assert_eq!(nested(9_990).assert_status(0).stdout, "sat\n");
    assert_eq!(
        nested(100_000).assert_status(2).stderr,
        "error: a.smt2:5:129988: this is nested deeper than the limit of 10000\n"
    );
}
