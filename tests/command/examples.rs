//! The crates in `examples/`, run as the README runs them.

use crate::support::{Project, Run, repository};

pub fn on_examples(arguments: &[&str]) -> Run {
    Run::of(
        Project::empty()
            .command()
            .current_dir(repository())
            .args(arguments)
            .args(["--manifest-path", "examples/Cargo.toml"]),
    )
}

#[test]
fn the_sound_examples_are_proved() {
    let run = on_examples(&["--message-format", "json"]);
    let mut packages: Vec<_> = run.assert_status(0).verdicts().into_iter().map(|verdict| verdict.package).collect();
    packages.dedup();
    assert_eq!(packages, ["doubly-linked", "linked-leaves", "list", "queue", "tree"]);
}

#[test]
fn the_buggy_one_is_refuted_and_its_fix_is_proved() {
    on_examples(&["--message-format", "json", "-p", "buggy-queue"]).assert_refuted("Queue::pop", "type-invariant");
    let source = std::fs::read_to_string(repository().join("examples/buggy-queue/src/lib.rs")).unwrap();
    crate::support::check(&source.replace("// The fix: ", "")).assert_proved(&["Queue::pop", "Queue::drop"]);
}
