//! `deny` and `#[allow_lint]`.

use crate::support::{Project, Run, check};
use serde_json::Value;

/// Each lint once, in code that is proved. The capitals mark where attributes go.
const SOURCE: &str = "
use slrd_macros::*;
MODULE pub mod inner {
    use slrd_macros::*;
    struct Node<T> { next: *mut Node<T>, value: T }
    #[predicate] fn list<T>(p: *mut Node<T>) -> bool { p.is_null() || owns(p) && list(p.next) }
    OWNER #[invariant(list(self.head))]
    pub struct Owner<T> { head: *mut Node<T> }
    IMPL unsafe impl<T> Send for Owner<T> {}

    #[invariant(borrowed_mut(owns(self.cell)))] SLOT
    pub struct Slot<'a, T> { cell: std::ptr::NonNull<T>, owner: std::marker::PhantomData<&'a T> }
    impl<T> Slot<'_, T> { pub fn get(&mut self) -> &mut T { unsafe { self.cell.as_mut() } } }
}";

fn source(place: &str, attribute: &str) -> String {
    let fill = |text: String, mark| text.replace(mark, if mark == place { attribute } else { "" });
    ["MODULE", "OWNER", "IMPL", "SLOT"].into_iter().fold(SOURCE.into(), fill)
}

fn levels(run: &Run) -> Vec<String> {
    let mut all: Vec<_> =
        run.diagnostics().into_iter().map(|each| format!("{} {:?}", each.code.unwrap().code, each.level)).collect();
    all.sort();
    all
}

#[test]
fn lints_are_warnings_until_they_are_denied() {
    let project = Project::library(&source("", ""));
    let plain = project.check(&[]);
    assert_eq!(levels(plain.assert_status(0)), ["leak Warning", "send-sync Warning", "variance Warning"]);
    assert!(plain.stderr.contains("note: 3 lint warnings;"), "{}", plain.stderr);

    let some = project.check(&["--deny", "leak,send-sync"]);
    assert_eq!(levels(some.assert_status(1)), ["leak Error", "send-sync Error", "variance Warning"]);
    assert_eq!(some.outline(), plain.outline());
    assert_eq!(some.records("build-finished")[0]["success"], false);

    let all = project.with_manifest("[package.metadata.slrd]\ndeny = [\"warnings\"]");
    assert_eq!(levels(all.check(&[]).assert_status(1)), ["leak Error", "send-sync Error", "variance Error"]);
    assert_eq!(levels(&all.check(&["Slot"])), ["variance Error"]);
    let log: Value = serde_json::from_str(&all.run(&["--message-format", "sarif"]).stdout).unwrap();
    let results = log["runs"][0]["results"].as_array().unwrap();
    assert_eq!(results.iter().filter(|result| result["level"] == "error").count(), 3);
}

#[test]
fn a_baseline_excuses_the_denied_lints_that_it_records() {
    let allowed = source("SLOT", "#[allow_lint(variance, reason = \"not yet\")]");
    let project = Project::library(&allowed).with_manifest("[package.metadata.slrd]\ndeny = [\"warnings\"]");
    project.run(&["baseline"]).assert_status(0);
    let run = project.check(&[]);
    assert_eq!(levels(run.assert_status(0)), ["leak Warning", "send-sync Warning"]);
    assert!(run.stderr.contains("(2 failures in the baseline)"), "{}", run.stderr);

    project.write("src/lib.rs", &source("", ""));
    assert_eq!(levels(project.check(&[]).assert_status(1)), ["leak Warning", "send-sync Warning", "variance Error"]);
}

#[test]
fn an_attribute_allows_the_lints_that_it_names_on_its_item() {
    let cases: [(_, _, &[&str]); 5] = [
        ("OWNER", "#[allow_lint(leak, variance, reason = \"r\")]", &["send-sync Error", "variance Error"]),
        ("OWNER", "#[allow_lint(send-sync, reason = \"r\")]", &["leak Error", "variance Error"]),
        ("IMPL", "#[allow_lint(send_sync, reason = \"r\")]", &["leak Error", "variance Error"]),
        (
            "SLOT",
            "#[cfg_attr(slrd, slrd_macros::allow_lint(variance, reason = \"r\"))]",
            &["leak Error", "send-sync Error"],
        ),
        ("MODULE", "#[allow_lint(leak, variance, send_sync, reason = \"r\",)]", &[]),
    ];
    for (place, attribute, left) in cases {
        let run = Project::library(&source(place, attribute)).check(&["--deny", "warnings"]);
        assert_eq!(levels(run.assert_status(i32::from(!left.is_empty()))), left, "{attribute}");
    }
}

#[test]
fn a_faulty_attribute_is_an_error() {
    for (place, arguments, complaint) in [
        ("SLOT", "varaince, reason = \"r\"", "there is no lint `varaince`; did you mean `variance`?"),
        ("SLOT", "variance", "say why this is allowed"),
        ("IMPL", "leak, reason = \"r\"", "allow the others on the type"),
    ] {
        let run = check(&source(place, &format!("#[allow_lint({arguments})]")));
        assert!(run.assert_status(1).text().contains(complaint), "{}", run.text());
    }
}
