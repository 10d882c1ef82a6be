//! The baseline over time: faults that come and go, runs that must not be recorded, and files of version 1.

use super::baseline::{FILE, SOURCE, assert_lost, recorded};
use super::{assert_refused, errors, leaky, module, sound};
use crate::support::{Project, manifest};

/// As the first release wrote it for [`SOURCE`]. Never regenerate this file.
const VERSION_1: &str = include_str!("baselines/version_1.toml");

/// Has this many faults with one code, each on a path of its own.
fn faulty(fault: &str, faults: usize) -> String {
    let branches: String = (0..faults).map(|n| format!("if n == {n} {{ {fault} return; }}\n")).collect();
    format!("#[slrd_macros::verify] pub fn run(n: u8) {{ unsafe {{\n{branches}}} }}")
}

const DOUBLE_FREE: &str = "let p = Box::into_raw(Box::new(1)); drop((Box::from_raw(p), Box::from_raw(p)));";

#[test]
fn only_as_many_faults_pass_as_are_recorded() {
    for (fault, code) in [(DOUBLE_FREE, "double-free"), ("Box::into_raw(Box::new(1));", "leak")] {
        let project = recorded(Project::library(&faulty(fault, 2)));
        project.check(&["--exact-baseline"]).assert_status(0);
        project.write("src/lib.rs", &faulty(fault, 3));
        assert!(
            project
                .check(&[])
                .assert_refuted("run", code)
                .text()
                .contains("has 3 of these, and the baseline records 2")
        );
        project.write("src/lib.rs", &faulty(fault, 1));
        assert!(
            project
                .check(&[])
                .assert_status(0)
                .stderr
                .contains(&format!("it excuses `{code}` in `run`, which is gone"))
        );
    }
}

#[test]
fn faults_that_share_a_message_are_counted_apart() {
    let source = "\
        use slrd_macros::*;
        unsafe fn free(p: *mut u8) { drop(Box::from_raw(p)) }
        #[requires(owns(p))] pub unsafe fn calls(p: *mut u8, c: bool) { free(p); if c { free(p) } /*free(p);*/ }
        #[verify] pub fn made() { Box::into_raw(Box::new(1)); /*Box::into_raw(Box::new(2));*/ }
        #[requires(owns(p) && owns(q))] pub unsafe fn given(p: *mut u8, q: *mut u8) { /*return;*/ free(q) }
        #[ensures(result)] pub fn exits(c: bool) -> bool { if c { return false; } true /*== false*/ }";
    let project = recorded(Project::library(source));
    project.check(&["--exact-baseline"]).assert_status(0);
    let run = project.file("src/lib.rs", &source.replace("/*", "").replace("*/", "")).check(&[]);
    let verdicts = run.assert_status(1).records("slrd-verdict");
    assert_eq!(Vec::from_iter(verdicts.iter().map(|verdict| verdict["in_baseline"] == true)), [false; 4]);
    assert!(errors(&run).iter().all(|error| !error.starts_with("changed-spec")));
}

#[test]
fn a_fixed_fault_is_a_note_and_with_the_flag_an_error() {
    let project = recorded(Project::library(SOURCE));
    assert!(!project.check(&["--exact-baseline"]).assert_status(0).stderr.contains("out of date"));
    project.write("src/lib.rs", &SOURCE.replace("/* known to leak */", "free(p)"));
    let reason = "it excuses `leak` in `forget`, which is gone";
    let note = format!("note: the baseline is out of date; run `cargo slrd baseline`\n  {reason}\n");
    assert!(project.run(&[]).assert_status(0).stderr.contains(&note));
    let error = format!("outdated-baseline: the baseline is out of date: {reason}");
    assert_eq!(errors(project.check(&["--exact-baseline"]).assert_status(1)), [error]);
    project.check(&["--exact-baseline", "Stack"]).assert_status(0);
    recorded(project).file("src/lib.rs", SOURCE).check(&[]).assert_refuted("forget", "leak");
}

#[test]
fn whatever_a_new_recording_would_tighten_is_out_of_date() {
    let before = module(&["pub unsafe fn loose() {}", "#[trusted(\"fine\")]", &leaky("sink")]);
    let project = Project::library(&before).with_manifest("[package.metadata.slrd]\ndeny = [\"unchecked\"]");
    assert_refused(&project.check(&["--exact-baseline"]), "there is no baseline");
    let after = module(&[&sound("sink"), "#[predicate] fn one(p: *mut Node) -> bool { owns(p) }"]);
    let errors = errors(&recorded(project).file("src/lib.rs", &after).check(&["--exact-baseline"]));
    assert_eq!(
        Vec::from_iter(errors.iter().map(|error| error.rsplit(": ").next().unwrap())),
        [
            "it does not guard the proof of `sink`",
            "it allows `sink` to be trusted, which it no longer is",
            "it allows `loose` to be unchecked, which it no longer is",
            "it does not guard `predicate one`",
        ]
    );
}

#[test]
fn a_run_that_could_not_read_the_code_is_not_recorded() {
    let project = recorded(Project::library(SOURCE));
    let before = project.read(FILE);
    let free = SOURCE.lines().nth(3).unwrap();
    for (source, flags, complaint) in [
        (format!("{SOURCE}fn broken() {{ let = 1; }}"), &[][..], "src/lib.rs:11"),
        (format!("{SOURCE}mod gone;"), &[], "module `gone` has no file"),
        (SOURCE.replace(free, &free.replace("owns(p)", "own(p)")), &[], "`free` would lose its proof"),
        (SOURCE.replace(free, &format!("unknown::items! {{ {free} }}")), &[], "`free` would lose its proof"),
        (SOURCE.replace("self.top.is_null()", "self.topp.is_null()"), &[], "does not compile"),
        (SOURCE.into(), &["--timeout=0"], "the time ran out"),
    ] {
        project.write("src/lib.rs", &source);
        assert_refused(&project.run(&[&["baseline"], flags].concat()), complaint);
        assert_eq!(project.read(FILE), before);
    }
    // The way out that the message names.
    project.write(FILE, &before.replace("    \"free\",\n", ""));
    project.write("src/lib.rs", &SOURCE.replace(free, &free.replace("owns(p)", "own(p)")));
    recorded(project).check(&[]).assert_status(0);
}

#[test]
fn nor_is_one_that_could_not_read_a_dependency() {
    let user = "#[slrd_macros::requires(owns(p))] pub unsafe fn once(p: *mut base::Node) { base::free(p) }";
    let project = Project::empty()
        .file("user/Cargo.toml", &(manifest("user") + "base = { path = \"../base\" }"))
        .file("user/src/lib.rs", user)
        .file("base/Cargo.toml", &manifest("base"))
        .file("base/src/lib.rs", &module(&[&sound("free")]));
    let record = || project.run(&["baseline", "--manifest-path=user/Cargo.toml"]);
    record().assert_status(0);
    let before = project.read(&format!("user/{FILE}"));
    for file in ["base/src/lib.rs", "base/Cargo.toml"] {
        project.write(file, "broken (");
        assert!(record().assert_status(2).stderr.contains("the baseline is left as it was"));
        assert_eq!(project.read(&format!("user/{FILE}")), before);
    }
}

fn with_member() -> Project {
    Project::library(SOURCE)
        .file("Cargo.toml", &format!("[workspace]\nmembers = [\"member\"]\n{}", manifest("case")))
        .file("member/Cargo.toml", &manifest("member"))
        .file("member/src/lib.rs", &module(&[&sound("free")]))
}

#[test]
fn recorded_crates_that_a_run_leaves_out_are_named() {
    let project = with_member();
    project.run(&["baseline", "--workspace"]).assert_status(0);
    project.write("member/src/lib.rs", &module(&[&leaky("free")]));
    let warning = "warning: the baseline also records `member`, which this run leaves out";
    assert!(project.check(&[]).assert_status(0).stderr.starts_with(warning));
    assert!(!project.check(&["--workspace"]).assert_status(1).stderr.contains("leaves out"));
}

#[test]
fn a_file_of_version_1_guards_as_it_did() {
    let project = Project::library(SOURCE).file(FILE, VERSION_1);
    assert!(project.check(&[]).assert_status(0).stderr.contains("version 1 recorded this crate"));
    let after = |find: &str, replacement: &str| {
        project.write("src/lib.rs", &SOURCE.replace(find, replacement));
        project.check(&[])
    };
    assert_lost(&after("drop(Box::from_raw(p));", ""), &["lost-proof: `free` was proved, and no longer is"]);
    let changed = "changed-spec: the specification of `predicate list` was changed";
    assert_lost(&after("owns(p) && list(p.next)", "owns(p)"), &[changed]);
    after("/* known to leak */", "free(p); free(p);").assert_refuted("forget", "precondition");
    // It does not say how many leaks there were.
    after("/* known to leak */", "if (*p).next.is_null() { Box::into_raw(Box::new(1)); free(p) }").assert_status(0);
    assert_eq!(project.read(FILE), VERSION_1);
}

#[test]
fn recording_upgrades_the_selected_crates_and_carries_the_others_over() {
    let project = with_member().file(FILE, VERSION_1);
    project.run(&["baseline", "-p", "member"]).assert_status(0);
    assert_eq!(project.read(FILE).matches("from-version-1").count(), 1);
    project.write("src/lib.rs", &SOURCE.replace("list(self.top)", "self.top.is_null()"));
    assert_lost(&project.check(&[]), &["changed-spec: the specification of `type Stack` was changed"]);

    let upgraded = recorded(Project::library(SOURCE).file(FILE, VERSION_1));
    assert_eq!(upgraded.read(FILE), recorded(Project::library(SOURCE)).read(FILE));
}
