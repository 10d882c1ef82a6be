//! Each way of losing a proof against a baseline, and the changes that are no loss.

use super::{assert_refused, errors, leaky, module, sound};
use crate::support::{Project, Run, manifest};

pub const FILE: &str = "slrd-baseline.toml";
pub const SOURCE: &str = "\
use slrd_macros::*;
pub struct Node { next: *mut Node }
#[predicate] fn list(p: *mut Node) -> bool { p.is_null() || owns(p) && list(p.next) }
#[requires(owns(p))] pub unsafe fn free(p: *mut Node) { drop(Box::from_raw(p)); }
#[requires(owns(p))] pub unsafe fn forget(p: *mut Node) { /* known to leak */ }
pub mod stack {
    use super::*;
    #[invariant(list(self.top))] pub struct Stack { top: *mut Node }
    impl Stack { pub fn is_empty(&self) -> bool { self.top.is_null() } }
}
";

pub fn recorded(project: Project) -> Project {
    project.run(&["baseline"]).assert_status(0);
    project
}

fn after(find: &str, replacement: &str) -> Run {
    assert_eq!(SOURCE.matches(find).count(), 1, "{find}");
    recorded(Project::library(SOURCE)).file("src/lib.rs", &SOURCE.replace(find, replacement)).check(&[])
}

#[track_caller]
pub fn assert_lost(run: &Run, expected: &[&str]) {
    let is_the_gates =
        |error: &String| ["lost-proof", "changed-spec", "trusted", "unchecked"].iter().any(|c| error.starts_with(c));
    assert_eq!(errors(run.assert_status(1)).into_iter().filter(is_the_gates).collect::<Vec<_>>(), expected);
}

const FREE_IS_LOST: &str = "lost-proof: `free` was proved, and no longer is";

#[test]
fn a_recorded_failure_passes_and_is_still_shown() {
    let project = recorded(Project::library(SOURCE));
    let run = project.check(&[]);
    assert_eq!(run.assert_status(0).verdict("forget").codes, ["leak"]);
    assert!(run.text().starts_with("warning[leak]") && run.stderr.contains("1 refuted (1 failure in the baseline)"));
    project.check(&["--no-baseline"]).assert_refuted("forget", "leak");
}

#[test]
fn a_new_failure_or_a_new_kind_of_failure_does_not() {
    after("/* known to leak */", "free(p); free(p);").assert_refuted("forget", "precondition");
    after("pub mod stack", &(leaky("lose") + "pub mod stack")).assert_refuted("lose", "leak");
}

#[test]
fn a_proof_is_lost_when_the_function_fails() {
    assert_lost(&after("drop(Box::from_raw(p));", ""), &[FREE_IS_LOST]);
}

#[test]
fn a_proof_is_lost_when_the_function_is_no_longer_checked() {
    let expected = [FREE_IS_LOST, "changed-spec: the specification of `fn free` was removed"];
    let line = SOURCE.lines().nth(3).unwrap();
    for replacement in ["", &line.replace("#[requires(owns(p))]", ""), &format!("#[cfg(any())] {line}")] {
        let run = after(line, replacement);
        assert_lost(&run, &expected);
        let span = run.diagnostics().pop().unwrap().spans.remove(0);
        assert_eq!((&*span.file_name, span.text[0].text.contains("fn free")), (FILE, true));
    }
}

#[test]
fn a_new_trusted_function_fails() {
    let run = after(
        "#[requires(owns(p))] pub unsafe fn free",
        "#[trusted(\"fine\")] #[requires(owns(p))] pub unsafe fn free",
    );
    assert_lost(&run, &[FREE_IS_LOST, "trusted: `free` is newly trusted"]);
    let run = after("pub mod stack", &format!("#[trusted(\"fine\")] {}pub mod stack", leaky("sink")));
    assert_lost(&run, &["trusted: `sink` is newly trusted"]);
}

#[test]
fn new_trust_in_a_dependency_fails() {
    let user = "use slrd_macros::*; #[requires(owns(p))] pub unsafe fn once(p: *mut base::Node) { base::free(p) }";
    let project = Project::library(user)
        .with_manifest("base = { path = \"base\" }")
        .file("base/Cargo.toml", &manifest("base"))
        .file("base/src/lib.rs", &module(&[&sound("free")]));
    let run = recorded(project).file("base/src/lib.rs", &module(&["#[trusted(\"fine\")]", &sound("free")])).check(&[]);
    assert_eq!(run.assert_status(1).verdict("once").verdict, "proved");
    let error = run.diagnostics().pop().unwrap();
    assert_eq!((&*error.code.unwrap().code, &*error.spans[0].file_name), ("trusted", "base/src/lib.rs"));
}

#[test]
fn a_changed_specification_fails_although_everything_is_proved() {
    for (find, replacement, subject) in [
        ("(owns(p))] pub unsafe fn free", "(owns(p) && p.next.is_null())] pub unsafe fn free", "fn free"),
        ("owns(p) && list(p.next)", "owns(p)", "predicate list"),
        ("list(self.top)", "self.top.is_null()", "type Stack"),
        ("pub fn is_empty", "#[requires(valid(self))] pub fn is_empty", "fn stack::Stack::is_empty"),
    ] {
        assert_lost(
            &after(find, replacement),
            &[&format!("changed-spec: the specification of `{subject}` was changed")],
        );
    }
}

#[test]
fn a_removed_type_invariant_fails() {
    let errors = errors(after("#[invariant(list(self.top))]", "").assert_status(1));
    assert!(errors.contains(&"lost-proof: `stack::Stack::is_empty` was proved, and no longer is".into()), "{errors:?}");
    assert!(errors.contains(&"changed-spec: the specification of `type Stack` was removed".into()), "{errors:?}");
}

#[test]
fn a_proof_is_lost_with_its_feature_its_dependency_or_its_package() {
    let project = Project::library(&module(&["#[cfg(feature = \"on\")]", &sound("free")]));
    let project = recorded(project.with_manifest("[features]\ndefault = [\"on\"]\non = []"));
    let run = project.check(&["--no-default-features"]);
    assert_eq!(errors(run.assert_status(1))[0], FREE_IS_LOST);
    assert!(run.text().contains("made with other features: [default, on]"));
    for name in ["case", "renamed"] {
        project.write("Cargo.toml", &format!("[package]\nname = \"{name}\"\nedition = \"2021\"\n[workspace]\n"));
        project.write("src/lib.rs", "");
        assert_eq!(errors(project.check(&[]).assert_status(1))[0], FREE_IS_LOST);
    }
}

#[test]
fn reformatting_and_reordering_change_neither_the_gate_nor_the_file() {
    let project = recorded(Project::library(SOURCE));
    let before = project.read(FILE);
    let mut lines: Vec<_> = SOURCE.lines().collect();
    lines.swap(2, 4);
    let source =
        lines.join("\n\n").replace("list(p.next)", "list(\n p . next, // on\n)").replace("owns(p))]", " owns( p )\n)]");
    let project = project.file("src/lib.rs", &source).file(FILE, &before.replace('\n', "\r\n"));
    project.check(&[]).assert_status(0);
    assert_eq!(recorded(project).read(FILE), before);
}

#[test]
fn the_braces_that_rustfmt_adds_are_no_change() {
    let with = |body: &str| SOURCE.replace("p.is_null() || owns(p) && list(p.next)", &format!("exists(|q| {body})"));
    let body = "p.is_null() && q == p || owns(p) && q == p.next && list(q)";
    let project = recorded(Project::library(&with(body)));
    assert!(project.read(FILE).contains(body), "{}", project.read(FILE));
    project.file("src/lib.rs", &with(&format!("{{\n{body}\n}}"))).check(&[]).assert_status(0);
}

#[test]
fn moving_to_another_module_adding_a_proof_and_fixing_a_failure_pass() {
    let (start, items) = SOURCE.split_at(SOURCE.find("pub struct Node").unwrap());
    let project = recorded(Project::library(SOURCE)).file("src/lib.rs", "pub mod moved;");
    project.file("src/moved.rs", &format!("{start}{items}")).check(&[]).assert_proved(&["moved::free"]);
    after("pub mod stack", &(sound("more") + "pub mod stack")).assert_proved(&["more"]);
    after("/* known to leak */", "free(p)").assert_proved(&["forget"]);
}

#[test]
fn what_is_not_selected_is_neither_lost_nor_erased() {
    let project = Project::empty()
        .file(
            "Cargo.toml",
            "[workspace]\nmembers = [\"a\", \"b\"]\nresolver = \"2\"\nmetadata.slrd.baseline = \"ci/proofs.toml\"\n",
        )
        .file("a/Cargo.toml", &manifest("a"))
        .file("a/src/lib.rs", &module(&[&sound("first"), &sound("second")]))
        .file("b/Cargo.toml", &manifest("b"))
        .file("b/src/lib.rs", &module(&[&sound("third")]));
    assert_refused(&project.check(&[]), "there is no baseline at");
    let project = recorded(project);
    let before = project.read("ci/proofs.toml");
    project.check(&["-p", "b"]).assert_proved(&["third"]);
    project.check(&["first"]).assert_proved(&["first"]);
    project.run(&["baseline", "-p", "b"]).assert_status(0);
    assert_eq!(project.read("ci/proofs.toml"), before);
}

#[test]
fn deny_applies_only_to_new_code() {
    let loose = |name: &str| format!("pub unsafe fn {name}() {{}}\n");
    let source = module(&[&sound("free"), &loose("old"), "#[trusted(\"fine\")]", &leaky("sink")]);
    let project = recorded(
        Project::library(&source).with_manifest("[package.metadata.slrd]\ndeny = [\"unchecked\", \"trusted\"]"),
    );
    project.check(&[]).assert_status(0);
    let run = project.file("src/lib.rs", &(source + &loose("new"))).check(&[]);
    assert_lost(&run, &["unchecked: `new` has unsafe code that no proof covers"]);
}

#[test]
fn a_damaged_or_newer_file_is_an_error_and_is_left_alone() {
    let project = recorded(Project::library(SOURCE));
    let good = project.read(FILE);
    for (text, complaint) in [
        ("", "it is damaged"),
        (&good.replace("\"fn free\" = [\"unsafe", "# "), "`fn free` is missing from `[crate.resolved]`"),
        (&good[..good.find("[crate.spec").unwrap()], "it is damaged"),
        (&good.replace("proved = [", "<<<<<<< HEAD\nproved = ["), "it is damaged"),
        (&good.replace("proved = [", "prooved = ["), "unknown field `prooved`"),
        ("version = 3\nsomething = \"new\"\n", "it has version 3, and this cargo-slrd reads up to version 2"),
    ] {
        project.write(FILE, text);
        assert_refused(&project.check(&[]), complaint);
        assert_refused(&project.run(&["baseline"]), complaint);
        assert_eq!(project.read(FILE), text);
    }
    std::fs::write(project.path(FILE), Vec::from_iter(good.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
    assert_refused(&project.check(&[]), "it is encoded as UTF-16; save it as UTF-8");
}
