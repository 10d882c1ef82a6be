//! `cargo slrd predicates`, and what a check says of a predicate outside the decidable fragment.

use crate::support::Project;

const SOURCE: &str = "\
use slrd_macros::*;

pub struct Node { next: *mut Node, other: *mut Node }

#[predicate]
fn chain(x: *mut Node) -> bool {
    owns(x) && x.other.is_null() && (x.next.is_null() || chain(x.next))
}

#[predicate]
fn segment(x: *mut Node, y: *mut Node) -> bool {
    x == y
        || owns(x) && x.other.is_null() && segment(x.next, y)
}

#[predicate]
fn loose(x: *mut Node) -> bool {
    x.is_null()
        || owns(x) && loose(x.next)
}

#[predicate]
fn backwards(x: *mut Node, y: *mut Node) -> bool {
    x == y
        || exists(|z| backwards(x, z) && owns(z) && z.next == y && z.other.is_null())
}

#[predicate]
fn endless(x: *mut Node) -> bool {
    owns(x) && x.other.is_null() && endless(x.next)
}

#[predicate]
fn halves(x: *mut Node, y: *mut Node) -> bool {
    owns(x) && x.next == y && x.other.is_null()
        || exists(|z| halves(x, z) && halves(z, y))
}

#[requires(x != y && segment(x, y))]
#[ensures(halves(x, y))]
pub unsafe fn split(x: *mut Node, y: *mut Node) {}
";

#[test]
fn each_predicate_is_placed_bounded_and_tried() {
    let run = Project::library(SOURCE).run(&["predicates", "--models", "0"]);
    let expected = "\
chain  src/lib.rs:6:4
  decidable    yes, as written
  tree width   at most 2
  satisfiable  yes

segment  src/lib.rs:11:4
  decidable    yes, after normalisation: nothing needs to change
  as written   the case at src/lib.rs:12:5 breaks progress: it owns no cell
  tree width   at most 3, or 4 where arguments alias its cells
  satisfiable  yes

loose  src/lib.rs:17:4
  decidable    not guaranteed: proofs stay sound, but a check may end in `unknown`
  because      the case at src/lib.rs:19:12 breaks establishment: `x.other` may point anywhere, since nothing owns it or fixes its value
  to fix it    own what it points to, or make it equal to a parameter or a constant
  tree width   no bound known
  satisfiable  yes

backwards  src/lib.rs:23:4
  decidable    not guaranteed: proofs stay sound, but a check may end in `unknown`
  because      the case at src/lib.rs:25:23 breaks connectivity: it owns the cell at `z`, which is not a parameter at which every case of `backwards` starts
  to fix it    define `backwards` from its first cell: own the same parameter in each case, then follow its fields
  tree width   at most 3, or 5 where arguments alias its cells
  satisfiable  yes

endless  src/lib.rs:29:4
  decidable    yes, as written
  tree width   at most 2
  satisfiable  no: nothing satisfies it, so a contract that requires it is vacuous

halves  src/lib.rs:34:4
  decidable    not guaranteed: proofs stay sound, but a check may end in `unknown`
  because      the case at src/lib.rs:36:23 breaks progress: it comes back to `halves` before it owns a cell
  to fix it    own the first cell here, and recurse on what its fields point to
  tree width   at most 3, or 4 where arguments alias its cells
  satisfiable  yes
";
    assert_eq!(run.assert_status(0).stdout, expected);
}

#[test]
fn the_smallest_models_are_drawn() {
    let run = Project::library(SOURCE).run(&["predicates", "chain", "--models", "2"]);
    let expected = "\
chain  src/lib.rs:6:4
  decidable    yes, as written
  tree width   at most 2
  satisfiable  yes
  model        1 cell
                ↓ x
               ┌ #1 Node ────┐
               │ next: null  │
               │ other: null │
               └─────────────┘
  model        2 cells
                ↓ x
               ┌ #1 Node ────┐    ┌ #2 Node ────┐
               │ next: #2    │───▶│ next: null  │
               │ other: null │    │ other: null │
               └─────────────┘    └─────────────┘
";
    assert_eq!(run.assert_status(0).stdout, expected);
}

#[test]
fn finding_no_predicate_is_an_error() {
    let run = Project::library(SOURCE).run(&["predicates", "absent"]);
    assert_eq!(run.assert_status(2).stderr, "error: no predicate's path contains `absent`\n");
    let run = Project::library("pub fn f() {}").run(&["predicates"]);
    assert!(run.assert_status(2).stderr.contains("#[predicate]"), "{}", run.stderr);
}

#[test]
fn an_ill_formed_predicate_fails_the_run_and_the_others_are_still_listed() {
    let source = format!("{SOURCE}\n#[predicate]\nfn broken(x: *mut Node) -> bool {{ owns(x) && x.absent == x }}");
    let run = Project::library(&source).run(&["predicates"]);
    assert!(run.assert_status(1).stderr.contains("absent"), "{}", run.stderr);
    assert!(run.stdout.starts_with("chain ") && !run.stdout.contains("broken"), "{}", run.stdout);
}

#[test]
fn an_unknown_points_at_the_rule_outside_the_fragment() {
    let run = Project::library(SOURCE).check(&["--budget", "20"]);
    let diagnostics = run.assert_unknown("split", "limit").diagnostics();
    let remarks = diagnostics.iter().flat_map(|diagnostic| &diagnostic.spans).filter(|span| !span.is_primary);
    let remarks: Vec<_> = remarks.map(|span| (span.line_start, span.label.as_deref().unwrap_or_default())).collect();
    let expected = "this case of `halves` is outside the decidable fragment: it comes back to `halves` before it owns \
        a cell; own the first cell here, and recurse on what its fields point to";
    assert_eq!(remarks, [(36, expected)]);
}
