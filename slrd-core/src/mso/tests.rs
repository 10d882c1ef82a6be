//! The tests that run MONA are ignored by default: `cargo test -p slrd-core mso -- --ignored`.

use super::{Obstacle, Reduction};
use crate::paper::tests::{Definitions, LISTS, TLL};
use crate::{Model, SymbolicHeap, System};
use std::io::Write;
use std::process::{Command, Stdio};

/// MONA's output, which is empty if it needs more than ten seconds or a gigabyte.
fn mona(input: &str) -> String {
    let script = "ulimit -t 10; ulimit -v 1000000; exec mona -q /dev/stdin";
    let mut child =
        Command::new("sh").args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).expect("is MONA installed?");
    String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap()
}

fn counter_model(system: &System, left: &SymbolicHeap, right: &[SymbolicHeap]) -> Result<Option<Model>, Obstacle> {
    for problem in Reduction::new(system, left, right)?.problems() {
        let problem = problem?;
        if let Some(model) = problem.counter_model(&mona(problem.input()))? {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

fn parse(definitions: &Definitions, entailment: &str) -> (SymbolicHeap, Vec<SymbolicHeap>) {
    let (left, right) = entailment.split_once("|=").unwrap();
    let names = &mut Vec::new();
    let left = definitions.formula(left, names);
    let right = right.split('|').filter(|text| text.trim() != "false");
    (left, right.map(|text| definitions.formula(text, names)).collect())
}

fn assert_answers(definitions: &str, valid: &[&str], invalid: &[&str]) {
    let definitions = Definitions::new(definitions);
    for (entailments, is_valid) in [(valid, true), (invalid, false)] {
        for entailment in entailments {
            let (left, right) = parse(&definitions, entailment);
            let answer = counter_model(&definitions.system, &left, &right);
            assert_eq!(answer.map(|model| model.is_none()), Ok(is_valid), "{entailment}");
        }
    }
}

#[test]
#[ignore = "needs MONA"]
fn lists() {
    let valid = [
        "emp |= ls(a, a)",
        "ls(a, b) * ls(b, c) |= ls(a, c)",
        "even(a, b) |= ls(a, b)",
        "ls(a, b) |= even(a, b) | a -> (_c) * even(_c, b)",
        "acyclic(a, b) * acyclic(b, nil) |= acyclic(a, nil)",
        "ls(a, b) |= acyclic(a, b) | acyclic(a, b) * b -> (_c) * ls(_c, b)",
        "ls(a, b) * ls(a, c) * a != b * a != c |= false",
        "a -> (b) |= a -> (b) * _c != a * _c != b",
    ];
    let invalid = [
        "emp |= false",
        "ls(a, b) |= even(a, b)",
        "ls(a, b) |= acyclic(a, b)",
        "acyclic(a, b) * acyclic(b, c) |= acyclic(a, c)",
        "ls(a, nil) * b -> (b) |= ls(a, nil)",
        "a -> (b) |= a -> (b) * b != 1",
    ];
    assert_answers(LISTS, &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn doubly_linked_lists() {
    let backwards = "back(x, p, last, n) := x = n * p = last | last -> (n, z) * back(x, p, z, last);";
    let valid = [
        "dll(a, nil, b, c) * dll(c, b, d, nil) |= dll(a, nil, d, nil)",
        "dll(a, nil, b, nil) |= back(a, nil, b, nil)",
        "back(a, p, b, n) |= dll(a, p, b, n)",
        "dll(a, nil, b, nil) * a != nil |= dll(a, nil, _c, b) * b -> (nil, _c)",
    ];
    let invalid =
        ["dll(a, nil, b, c) * dll(c, a, d, nil) |= dll(a, nil, d, nil)", "dll(a, p, b, n) |= back(b, p, a, n)"];
    assert_answers(&format!("{LISTS} {backwards}"), &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn trees() {
    let more = "
        spine(x) := x = nil | x -> (nil, r) * spine(r);
        hole(x, y) := x = y | x -> (l, r) * hole(l, y) * tree(r) | x -> (l, r) * tree(l) * hole(r, y);
        three(x) := x -> (nil, nil, nil) | x -> (a, b, c) * three(a) * three(b) * three(c);";
    let valid = [
        "a -> (b, c) * tree(b) * tree(c) |= tree(a)",
        "spine(a) |= tree(a)",
        "hole(a, b) * tree(b) |= tree(a)",
        "three(a) |= three(a)",
    ];
    let invalid = ["tree(a) |= spine(a)", "hole(a, b) |= tree(a)", "three(a) |= a -> (nil, nil, nil)"];
    assert_answers(&format!("{LISTS} {more}"), &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn the_paper_s_entailment_between_trees_with_linked_leaves() {
    let one = "tll(root, nil, head, nil)";
    let two = "root -> (_l, _r, nil, nil) * tll(_l, root, head, _x) * tll(_r, root, _x, nil)";
    assert_answers(TLL, &[&format!("{two} |= {one}")], &[&format!("{one} |= {two}")]);
}
