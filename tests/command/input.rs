//! Bad input gets a plain message, and everything else is still checked.

use super::{assert_refused, module, sound};
use crate::support::{Project, check};

#[test]
fn no_manifest_or_a_broken_one_stops_the_run() {
    assert_refused(&Project::empty().check(&[]), "could not find `Cargo.toml`");
    assert_refused(&Project::empty().check(&["--manifest-path", "gone/Cargo.toml"]), "does not exist");
    assert_refused(&Project::library("").with_manifest("oops").check(&[]), "Cargo.toml:");
}

#[test]
fn nothing_to_check_is_an_error_with_an_example_that_is_proved() {
    let run = check("pub fn safe() {}");
    assert_refused(&run, "nothing to check");
    let example: Vec<_> = run.stderr.lines().filter_map(|line| line.strip_prefix("    ")).collect();
    check(&example.join("\n")).assert_proved(&["free"]);
}

#[test]
fn a_fault_in_one_place_is_located_and_the_rest_is_checked() {
    let with_contract = |formula: &str| format!("#[requires({formula})] pub unsafe fn f(p: *mut Node) {{}}");
    let predicate = "#[predicate] fn one(p: *mut Node) -> bool { owns(p) }\n";
    for (item, marked) in [
        ("mod gone;".into(), "gone"),
        (with_contract("lisst(p)"), "lisst"),
        (with_contract("owns(p) && p.nxt.is_null()"), "nxt"),
        (with_contract("one(p, p)"), "one"),
        (with_contract("one(true)"), "true"),
        (with_contract("p.next.is_null()"), "p"),
        (with_contract("owns(p) &&"), ""),
    ] {
        let run = check(&module(&[predicate, &sound("free"), &item]));
        assert_eq!(run.assert_status(1).verdict("free").verdict, "proved");
        let span = &run.diagnostics()[0].spans[0];
        let line = &span.text[0];
        assert_eq!((&*span.file_name, span.line_start), ("src/lib.rs", 5), "{}", run.text());
        assert!(line.text[line.highlight_start - 1..line.highlight_end - 1].contains(marked), "{}", run.text());
    }
}

#[test]
fn a_fault_in_a_predicate_is_reported_once() {
    let user = |name: &str| format!("#[requires(one(p))] pub unsafe fn {name}(p: *mut Node) {{}}\n");
    let run =
        check(&module(&["#[predicate] fn one(p: *mut Node) -> bool { p.next.is_null() }\n", &user("f"), &user("g")]));
    assert_eq!(run.outline(), ["f: unknown [spec]", "g: unknown [spec]"]);
    assert_eq!(run.diagnostics().len(), 1, "{}", run.text());
}

#[test]
fn a_file_that_does_not_parse_is_located_and_the_others_are_checked() {
    let project =
        Project::library(&module(&["mod broken;\n", &sound("free")])).file("src/broken.rs", "\nfn f() { let = 1; }");
    let run = project.check(&[]);
    assert_eq!(run.assert_status(1).verdict("free").verdict, "proved");
    let span = &run.diagnostics()[0].spans[0];
    assert_eq!((&*span.file_name, span.line_start), ("src/broken.rs", 2));
}

#[test]
fn a_root_file_that_is_missing_or_not_text_fails() {
    let project = Project::library("").with_manifest("[lib]\npath = \"src/root.rs\"");
    assert!(project.check(&[]).assert_status(1).text().contains("root.rs"));
    std::fs::write(project.path("src/root.rs"), b"// \xff\n").unwrap();
    assert!(project.check(&[]).assert_status(1).text().contains("root.rs"));
}
