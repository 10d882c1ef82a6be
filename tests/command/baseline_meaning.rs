//! The baseline guards what a specification means, however it is spelled.

use super::baseline::{FILE, assert_lost, recorded};
use crate::support::{Project, manifest};

const SOURCE: &str = "\
use slrd_macros::*;
pub struct Node { next: *mut Node }
pub mod other { pub struct Node { pub next: *mut Node } }
pub mod any { use super::*; #[predicate] pub fn list(p: *mut Node) -> bool { p.is_null() || owns(p) && list(p.next) } }
pub mod some { use super::*; #[predicate] pub fn list(p: *mut Node) -> bool { owns(p) && any::list(p.next) } }
use any::list;
type Link = *mut Node;
type Count = u32;
const LEAST: usize = 1;
type Value = u8;
pub struct Slot { value: Value }
#[requires(owns(slot))] pub unsafe fn empty(slot: *mut Slot) { drop(Box::from_raw(slot)) }
#[ghost(n: usize)] #[requires(counted(n, list(head)) && n >= LEAST)] #[ensures(any::list(head))]
pub unsafe fn keep(head: *mut Node) {}
#[requires(owns(cell))] pub unsafe fn free(cell: Link) { drop(Box::from_raw(cell)) }
#[requires(!first.is_null())] pub unsafe fn pair(first: *mut u8, second: *mut u8) {}
#[verify] pub fn pick<'a, 'b, T: Clone>(count: Count, left: &'a T, right: &'b T) -> &'a T { left }
pub enum Side { Left, Right }
#[requires(exists(|q| q == p && borrowed(owns(q))) && side == Side::Left)]
#[ensures(match result { Some(n) => n == 2 * old(k) - 1, None => true })]
pub unsafe fn mixed(p: *mut Node, side: Side, k: i64) -> Option<i64> { None }
";

fn edited(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(SOURCE.into(), |source, (find, replacement)| {
        assert!(source.contains(find), "{find}");
        source.replace(find, replacement)
    })
}

fn changed(subject: &str) -> String {
    format!("changed-spec: the specification of `{subject}` was changed")
}

/// Files that users have committed hold this text, so it may change only with the version.
#[test]
fn the_file_is_spelled_as_version_2_was() {
    assert_eq!(recorded(Project::library(SOURCE)).read(FILE), include_str!("baselines/version_2.toml"));
}

#[test]
fn the_same_words_with_another_meaning_fail() {
    let project = recorded(Project::library(SOURCE));
    for (find, replacement, subject) in [
        ("use any::list", "use some::list", "fn keep"),
        ("LEAST: usize = 1", "LEAST: usize = 2", "fn keep"),
        ("Link = *mut Node", "Link = *mut other::Node", "fn free"),
        ("Count = u32", "Count = u8", "fn pick"),
        ("first: *mut u8, second", "second: *mut u8, first", "fn pair"),
        ("T: Clone", "T: Copy", "fn pick"),
        ("T: Clone", "T: Clone + Send", "fn pick"),
        ("Value = u8", "Value = std::mem::MaybeUninit<u8>", "fn empty"),
        ("right: &'b T", "right: &'a T", "fn pick"),
    ] {
        project.write("src/lib.rs", &edited(&[(find, replacement)]));
        let run = project.check(&[]);
        assert_lost(&run, &[&changed(subject)]);
    }
}

#[test]
fn a_change_that_the_text_does_not_show_is_given_as_resolved() {
    let run = recorded(Project::library(SOURCE)).file("src/lib.rs", &edited(&[("usize = 1", "usize = 2")])).check(&[]);
    let notes: Vec<_> = run.diagnostics().remove(0).children.into_iter().map(|child| child.message).collect();
    assert_eq!(notes[..2], ["was: requires(g1 >= 1)", "now: requires(g1 >= 2)"]);
}

#[test]
fn other_words_with_the_same_meaning_pass() {
    let source = edited(&[
        ("head", "front"),
        ("counted(n, list(front)) && n >= LEAST", "n >= 1)] #[requires(counted(n, crate::any::list(front))"),
        ("cell: Link", "cell: *mut Node"),
        ("|q| q == p && borrowed(owns(q))", "|r| r == p && borrowed(owns(r))"),
        ("'a, 'b, T", "'b, 'a, T"),
        ("Left, Right }", "Right, Left }"),
        ("pub struct Node { next", "pub struct Node { value: u8, next"),
    ]);
    recorded(Project::library(SOURCE)).file("src/lib.rs", &source).check(&["--exact-baseline"]).assert_status(0);
}

#[test]
fn a_moved_type_is_followed_although_it_has_a_namesake() {
    let moved = "mod cells { pub struct Node { pub next: *mut Node } } pub use cells::Node;";
    let source = edited(&[("pub struct Node { next: *mut Node }", moved)]);
    recorded(Project::library(SOURCE)).file("src/lib.rs", &source).check(&["--exact-baseline"]).assert_status(0);
}

#[test]
fn one_more_function_of_the_same_path_changes_nothing() {
    let from = |ty: &str| {
        format!("#[slrd_macros::verify] impl From<{ty}> for Unit {{ fn from(_: {ty}) -> Unit {{ Unit }} }}\n")
    };
    let source = format!("pub struct Unit;\n{}", from("u8"));
    let project = recorded(Project::library(&source));
    project.file("src/lib.rs", &(source + &from("u16"))).check(&[]).assert_status(0);
}

#[test]
fn a_dependencys_predicates_and_invariants_are_guarded_as_far_as_they_are_named() {
    let base = "\
        use slrd_macros::*;
        pub struct Node { pub next: *mut Node }
        #[predicate] pub fn list(p: *mut Node) -> bool { p.is_null() || owns(p) && rest(p.next) }
        #[predicate] pub fn rest(q: *mut Node) -> bool { q.is_null() }
        #[predicate] pub fn unused(r: *mut Node) -> bool { r.is_null() }
        #[invariant(self.size <= 8)] pub struct Small { size: usize }";
    let user = "\
        use slrd_macros::*;
        #[requires(base::list(p))] #[ensures(base::list(p))] pub unsafe fn keep(p: *mut base::Node) {}
        pub struct Wrapper { inner: base::Small }
        #[verify] pub fn look(wrapper: &Wrapper) {}";
    let project = Project::library(user).with_manifest("base = { path = \"base\" }");
    let project = recorded(project.file("base/Cargo.toml", &manifest("base")).file("base/src/lib.rs", base));
    let after = |find: &str, replacement: &str| {
        project.write("base/src/lib.rs", &base.replace(find, replacement));
        project.check(&[])
    };
    assert_lost(&after("q.is_null()", "owns(q)"), &[&changed("predicate base::rest")]);
    assert_lost(&after("<= 8", "<= 4"), &[&changed("type base::Small")]);
    after("r.is_null()", "owns(r)").assert_status(0);
}

#[test]
fn a_signature_stays_the_same_when_a_body_has_its_dependency_read() {
    let other = "\
        mod inner { pub struct Thing; pub trait Shape { type Part; } }
        pub use inner::{Shape, Thing};
        pub fn touch() {}
        #[macro_export] macro_rules! nothing { () => {} }";
    let user = |body: &str| {
        format!(
            "#[slrd_macros::verify] pub fn look<T: other::Shape>(a: &other::Thing, b: &T::Part) {{}}
            #[slrd_macros::verify] pub fn act() {{ {body} }}"
        )
    };
    let project = Project::library(&user(""))
        .with_manifest("other = { path = \"other\" }")
        .file("other/Cargo.toml", "[package]\nname = \"other\"\nedition = \"2021\"")
        .file("other/src/lib.rs", other);
    let project = recorded(project);
    for body in ["other::nothing!();", "unsafe { other::touch() }"] {
        project.write("src/lib.rs", &user(body));
        project.check(&["--exact-baseline"]).assert_proved(&["look", "act"]);
    }
}
