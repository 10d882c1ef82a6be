//! `cargo slrd coverage` and `deny`.

use super::{errors, leaky, module, sound};
use crate::support::Project;

const HELPER: &str = "unsafe fn helper(p: *mut Node) { drop(Box::from_raw(p)); }\n\
                      #[requires(owns(p))] pub unsafe fn host(p: *mut Node) { helper(p) }\n";
const TRUST: &str = "#[trusted(\"by design\")] #[requires(owns(p))] unsafe fn sink(p: *mut Node) {}\n\
                     #[requires(owns(p))] unsafe fn near(p: *mut Node) { sink(p) }\n\
                     #[requires(owns(p))] pub unsafe fn far(p: *mut Node) { near(p) }\n";
const LOOSE: &str = "pub fn loose(p: &*mut u8) -> u8 { unsafe { **p } }\npub fn safe() {}\n";

#[test]
fn every_function_with_unsafe_code_is_listed_with_what_it_rests_on() {
    let run = Project::library(&module(&[HELPER, TRUST, LOOSE, &leaky("forget")])).run(&["-q", "coverage"]);
    let expected = "\
case
  inlined    helper  src/lib.rs:3:11
               inlined into host
  proved     host    src/lib.rs:4:36
  trusted    sink    src/lib.rs:5:56
               because: by design
  proved     near    src/lib.rs:6:32
               rests on sink (trusted)
  proved     far     src/lib.rs:7:36
               rests on sink (trusted), near (proved)
  unchecked  loose   src/lib.rs:8:8
  failing    forget  src/lib.rs:10:36
7 functions with unsafe code: 3 proved, 1 inlined, 1 trusted, 1 unchecked, 1 failing
";
    assert_eq!(run.assert_status(1).stdout, expected);
}

#[test]
fn a_helper_is_only_as_covered_as_its_worst_caller() {
    let helper = |caller: &str| {
        let record =
            Project::library(&module(&[HELPER, caller])).check(&["coverage"]).records("slrd-coverage").remove(0);
        format!("{} {}", record["status"], record["callers"])
    };
    assert_eq!(helper("pub unsafe fn stray(p: *mut Node) { helper(p) }"), r#""unchecked" ["stray"]"#);
    assert_eq!(helper("#[requires(true)] pub unsafe fn rash(p: *mut Node) { helper(p) }"), r#""failing" ["rash"]"#);
}

#[test]
fn a_crate_with_no_specification_can_be_surveyed() {
    let project =
        Project::library(LOOSE).file("Cargo.toml", "[package]\nname = \"case\"\nedition = \"2021\"\n[workspace]\n");
    let run = project.check(&["coverage"]);
    assert_eq!(run.assert_status(0).records("slrd-coverage")[0]["status"], "unchecked");
    project.check(&["--deny", "unchecked"]).assert_status(1);
}

#[test]
fn deny_fails_the_run() {
    let project = Project::library(&module(&[HELPER, TRUST, LOOSE, &sound("free")]));
    assert!(project.run(&[]).assert_status(0).stderr.starts_with("trusted: `sink` at src/lib.rs:5:56: by design\n"));
    assert_eq!(errors(project.check(&["--deny", "trusted"]).assert_status(1)), ["trusted: `sink` is trusted"]);
    let project = project.with_manifest("[package.metadata.slrd]\ndeny = [\"unchecked\"]");
    let expected = ["unchecked: `loose` has unsafe code that no proof covers"];
    assert_eq!(errors(project.check(&[]).assert_status(1)), expected);
    project.check(&["helper", "free"]).assert_proved(&["free"]);
}
