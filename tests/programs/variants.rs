//! Correct programs and their faulty variants, with loop invariants written, inferred, and pasted back.

use super::{Program, programs};
use crate::support::{Project, Run, check};
use serde::Deserialize;
use std::collections::BTreeSet;

#[derive(Deserialize)]
struct Variants {
    /// These fail when they are run.
    #[serde(default)]
    bug: Vec<Variant>,
    /// These would be unsound to accept.
    #[serde(default)]
    trap: Vec<Variant>,
}

#[derive(Deserialize)]
struct Variant {
    name: String,
    function: Option<String>,
    /// If given, the function is refuted with one of these.
    codes: Option<Vec<String>>,
    find: Option<String>,
    #[serde(default)]
    replace: String,
    #[serde(default)]
    append: String,
}

impl Program {
    fn variants(&self) -> Vec<Variant> {
        let Variants { bug, trap } =
            toml::from_str(&std::fs::read_to_string(self.path.with_extension("toml")).unwrap()).unwrap();
        bug.into_iter().chain(trap).collect()
    }

    #[track_caller]
    fn assert_proved(&self, source: &str) -> Run {
        let run = Project::library(source).check(&["--show-invariants"]);
        let is_proved = run.status == 0 && run.verdicts().iter().all(|each| each.verdict == "proved");
        assert!(is_proved, "{}\n{source}\n{}", self.path.display(), run.text());
        run
    }
}

impl Variant {
    fn applied(&self, source: &str) -> String {
        let changed = self.find.as_ref().map_or(source.into(), |find| {
            assert_eq!(source.matches(find).count(), 1, "{}", self.name);
            source.replace(find, &self.replace)
        });
        changed + &self.append
    }

    #[track_caller]
    fn assert_caught(&self, source: &str, codes: Option<&[String]>) {
        let run = Project::library(source).check(&Vec::from_iter(self.function.as_deref()));
        let is_caught = run.verdicts().iter().any(|found| {
            let is_named = self.function.as_ref().is_none_or(|name| found.item.rsplit("::").next() == Some(name));
            let has_code =
                |codes: &[String]| found.verdict == "refuted" && codes.iter().any(|code| found.codes.contains(code));
            is_named && codes.map_or(found.verdict != "proved", has_code)
        });
        assert!(run.status == 1 && is_caught, "{}: {:?}\n{}", self.name, run.outline(), run.text());
    }
}

/// A loop's attributes are the indented ones.
fn without_loop_invariants(source: &str) -> String {
    let mut is_inside = false;
    let is_kept = |line: &&str| {
        let is_attribute = is_inside || line.starts_with(' ') && line.trim_start().starts_with("#[invariant(");
        is_inside = is_attribute && !line.ends_with(")]");
        !is_attribute
    };
    source.lines().filter(is_kept).map(|line| format!("{line}\n")).collect()
}

fn without_predicate(source: &str, name: &str) -> String {
    let start = source.find(&format!("#[predicate]\nfn {name}")).unwrap();
    let end = start + source[start..].find("\n}\n").unwrap() + "\n}\n".len();
    format!("{}{}", &source[..start], &source[end..])
}

fn with_invariants(source: &str, run: &Run) -> String {
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    let mut predicates = BTreeSet::new();
    for record in run.records("slrd-invariant") {
        let line = &mut lines[record["line"].as_u64().unwrap() as usize - 1];
        *line = format!("{}\n{line}", record["attribute"].as_str().unwrap());
        predicates
            .extend(record["predicates"].as_array().unwrap().iter().map(|each| each.as_str().unwrap().to_owned()));
    }
    lines.into_iter().chain(predicates).map(|line| line + "\n").collect()
}

#[test]
fn written_invariants_prove_the_programs_and_refute_their_faults() {
    for program in programs("written") {
        program.assert_proved(&program.source);
        for variant in program.variants() {
            variant.assert_caught(&variant.applied(&program.source), variant.codes.as_deref());
        }
    }
}

#[test]
fn inference_proves_no_fault_that_a_written_invariant_caught() {
    for program in programs("written") {
        let is_in_loop = |variant: &Variant| {
            variant
                .codes
                .as_ref()
                .is_none_or(|codes| codes.iter().any(|code| code == "loop-invariant" || code == "panic-safety"))
        };
        for variant in program.variants().into_iter().filter(is_in_loop) {
            variant.assert_caught(&without_loop_invariants(&variant.applied(&program.source)), None);
        }
    }
}

#[test]
fn a_fault_in_a_loop_without_an_invariant_is_confirmed() {
    for program in programs("inferred") {
        for variant in program.variants() {
            variant.assert_caught(&variant.applied(&program.source), variant.codes.as_deref());
        }
    }
}

#[test]
fn inferred_invariants_are_proved_and_can_be_pasted_back() {
    for program in programs("written").into_iter().chain(programs("inferred")) {
        let bare = without_loop_invariants(&program.source);
        let inferred = program.assert_proved(&bare);
        let pasted = with_invariants(&bare, &inferred);
        let has_loop = bare.contains("while ") || bare.contains("loop {");
        assert_eq!(pasted != bare, has_loop, "{}", program.path.display());
        assert_eq!(program.assert_proved(&pasted).outline(), inferred.outline());
    }
}

#[test]
fn segments_and_contexts_are_derived() {
    let source = |name: &str| {
        let program = programs("written").into_iter().find(|each| each.path.ends_with(name)).unwrap();
        without_loop_invariants(&program.source)
    };
    let list = without_predicate(&source("list.rs"), "segment")
        .replace("segment(head, null)", "head.is_null() || owns(head) && list(head.next)");
    check(&list).assert_proved(&["reverse", "append", "remove_all", "free"]);
    check(&without_predicate(&source("map.rs"), "context")).assert_proved(&["insert", "get"]);
    let tree = source("tree.rs");
    let insert_alone = &tree[..tree.find("#[requires(context(").unwrap()];
    check(&without_predicate(insert_alone, "context")).assert_proved(&["insert"]);
}
