//! `cargo slrd solve --engine mso`, and `--emit`.

use crate::support::{Project, Run};

const LISTS: &str = "
(declare-sort Ref 0)
(declare-datatypes ((Node 0)) (((node (next Ref)))))
(declare-heap (Ref Node))
(define-fun-rec ls ((x Ref) (y Ref)) Bool
  (or (and (= x y) (_ emp Ref Node))
      (exists ((z Ref)) (and (distinct x y) (sep (pto x (node z)) (ls z y))))))
(define-fun-rec backwards ((x Ref) (y Ref)) Bool
  (or (and (= x y) (_ emp Ref Node))
      (exists ((z Ref)) (sep (backwards x z) (pto z (node y))))))
(declare-const a Ref)
(declare-const b Ref)
(declare-const c Ref)
";

fn entailment(left: &str, right: &str) -> Project {
    Project::empty().file("q.smt2", &format!("{LISTS}(assert {left})\n(assert (not {right}))\n(check-sat)\n"))
}

fn solve(project: &Project, flags: &[&str]) -> Run {
    Run::of(project.command().env_remove("SLRD_MONA").args(["solve", "q.smt2", "--engine", "mso"]).args(flags))
}

#[track_caller]
fn assert_unknown(run: &Run, reason: &str) {
    assert_eq!((run.status, run.stdout.as_str()), (0, "unknown\n"), "{}", run.stderr);
    assert!(run.stderr.contains(reason), "{}", run.stderr);
}

#[test]
#[ignore = "needs MONA"]
fn entailments_are_decided_and_a_counter_example_is_a_heap() {
    let nil = "(as nil Ref)";
    let valid = entailment(&format!("(sep (ls a b) (ls b {nil}))"), &format!("(ls a {nil})"));
    assert_eq!(solve(&valid, &[]).stdout, "unsat\n");

    let invalid = entailment("(pto a (node b))", "(ls a b)");
    invalid.write("q.smt2", &(invalid.read("q.smt2") + "(get-model)"));
    let (mso, native) = (solve(&invalid, &[]), invalid.run(&["solve", "q.smt2"]));
    assert!(mso.stdout.starts_with("sat\n") && mso.stdout.contains("pto"), "{}", mso.stdout);
    assert_eq!(mso.stdout, native.stdout, "the only counter-model is a cell that points to itself");
}

#[test]
#[ignore = "needs MONA"]
fn mona_accepts_what_is_emitted() {
    let project = entailment("(and (distinct a b) (ls a b))", "(pto a (node b))");
    project.write("q.mona", &solve(&project, &["--emit", "mona"]).stdout);
    let run = Run::of(std::process::Command::new("mona").arg("-q").arg(project.path("q.mona")));
    assert!(run.stdout.contains("A satisfying example"), "{}", run.stdout);
}

#[test]
fn emitting_needs_no_mona_and_prints_no_answer() {
    let project = entailment("(sep (ls a b) (ls b c))", "(ls a c)");
    let formula = solve(&project, &["--emit", "mso", "--mona", "./absent"]).stdout;
    assert!(formula.starts_with("∃Heap.") && formula.trim_end().ends_with(')'), "{formula}");
    assert!(formula.contains("# backbone") && formula.contains("c = a"), "{formula}");

    let programs = solve(&project, &["--emit", "mona", "--mona", "./absent"]).stdout;
    assert_eq!(programs.lines().filter(|&line| line == "ws1s;").count(), 4, "each segment is empty or not");
}

#[test]
fn without_mona_the_note_says_how_to_install_it() {
    let project = entailment("(ls a b)", "(ls a b)");
    assert_unknown(&solve(&project, &["--mona", "./absent"]), "apt install mona");
    let by_setting =
        Run::of(project.command().env("SLRD_MONA", "./elsewhere").args(["solve", "q.smt2", "--engine=mso"]));
    assert_unknown(&by_setting, "could not run `./elsewhere`");
}

#[test]
fn a_predicate_outside_the_fragment_is_named() {
    let run = solve(&entailment("(ls a b)", "(backwards a b)"), &[]);
    assert_unknown(&run, "`backwards` is outside the decidable fragment, as a case breaks connectivity");
}

#[cfg(unix)]
#[test]
fn a_failing_mona_never_gives_an_answer() {
    use std::os::unix::fs::PermissionsExt;
    for (script, reason) in [
        ("exec sleep 60", "ran out of time"),
        ("echo '*** out of memory, execution aborted ***'; exit 255", "ran out of room"),
        ("echo 'Formula is unsatisfiable'; kill -ABRT $$", "ran out of room"),
        ("echo 'Formula is unsatisfiable'; exit 3", "MONA failed"),
        ("echo 'broken table' >&2; kill -ABRT $$", "MONA crashed, with signal: 6 (SIGABRT): broken table"),
        ("kill -SEGV $$", "MONA crashed, with signal: 11"),
        ("echo noise; echo 'no such option' >&2; exit 3", "MONA failed: no such option"),
        ("ulimit -v; exit 3", "MONA failed: 4194304"),
        ("echo hello", "not understood"),
    ] {
        let project = entailment("(ls a b)", "(ls a b)").file("mona", &format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(project.path("mona"), PermissionsExt::from_mode(0o755)).unwrap();
        let seconds = if reason.contains("time") { "1" } else { "60" };
        assert_unknown(&solve(&project, &["--mona", "./mona", "--mona-timeout", seconds]), reason);
    }
}
