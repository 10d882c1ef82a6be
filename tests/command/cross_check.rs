//! `--cross-check`. Only slrd sets `cfg(slrd)`, which lets a test show it other code than the compiler gets.
//!
//! The specifications are under `cfg_attr`, so that no test waits for the attributes to be compiled.

use crate::support::{Project, Run, repository};
use std::fs;
use std::process::Command;

const VERIFY: &str = "#[cfg_attr(slrd, slrd_macros::verify)]";
const SOUND: &str = "drop(unsafe { Box::from_raw(Box::into_raw(Box::new(1))) });";

const PRELUDE: &str = "
pub struct D(pub u8);
impl Drop for D { fn drop(&mut self) {} }
impl D { pub fn get(&self) -> u8 { self.0 } pub fn make() -> D { D(0) } }
pub trait Get { fn get(&self) -> u8 { 0 } }
impl Get for D {}
impl Get for u8 {}
impl Get for u16 {}
pub mod other { pub fn f() {} pub trait Get { fn get(&self) -> u8 { 1 } } impl Get for u8 {} }
pub fn f() {}
pub fn g() {}
pub fn index() -> usize { 0 }
pub fn pass(_: D, _: ()) {}
";

/// A body as the compiler sees it, as slrd does, and what the message says. The parameters are `PARAMETERS`.
const MISREADINGS: &[(&str, &str, &str)] = &[
    ("f(); g();", "g(); f();", "calls `f` where slrd calls `g`"),
    ("f();", "", "calls `f` where slrd"),
    ("", "f();", "where slrd calls `f`"),
    ("other::f();", "f();", "calls `other::f` where slrd calls `f`"),
    ("if c { f() } else { g() }", "if c { f() }", "calls `g`"),
    ("while c { f() }", "if c { f() }", "calls `f`"),
    ("Get::get(&a);", "a.get();", "calls `<D as Get>::get` where slrd calls `D::get`"),
    ("Get::get(&0u16);", "Get::get(&0u8);", "calls `<u16 as Get>::get`"),
    ("other::Get::get(&0u8);", "Get::get(&0u8);", "calls `<u8 as other::Get>::get`"),
    ("a.get();", "std::env::get(&a);", "calls `D::get` where slrd takes `std::env::get` for code that is not read"),
    ("drop(&a as &(dyn Sync + Get));", "drop(&a as &dyn Sync);", "calls `std::mem::drop::<&dyn Get + Sync>`"),
    ("std::mem::forget(a);", "drop(a);", "calls `std::mem::forget::<D>`"),
    ("let x = a; let y = b;", "let y = b; let x = a;", "where slrd drops `x: D`"),
    ("let _x = a; f();", "{ let _x = a; } f();", "calls `f` where slrd drops `_x: D`"),
    ("D(1).0; f();", "let _ = &D(1); f();", "drops a temporary `D` where slrd calls `f`"),
    ("let _x = (&D(1), &D(2));", "let _x = ({ let _ = &D(1); }, &D(2));", "makes a `D` where slrd drops"),
    ("let (x, y); y = D(1); x = D(2);", "let (y, x); y = D(1); x = D(2);", "drops `y: D` where slrd drops `x: D`"),
    ("let x = D::make(); let y = D::make();", "let y = D::make(); let x = D::make();", "drops `y: D` where"),
    ("let _x = pair.0;", "let _x = pair.1;", "drops a part of `pair"),
    ("let _ = pair.0; f();", "let _x = pair.0; f();", "drops `pair: (D, D)` where slrd drops `_x: D`"),
    ("unsafe { *p = a }", "unsafe { *p = a; *p = b }", "where slrd drops the `D` that is replaced"),
    ("pass(a, f());", "let x = f(); pass(a, x);", "after a panic, the compiler drops"),
    ("let _f = move || (a.get(), b.get());", "let _f = move || (b.get(), a.get());", "owns `a: D`, then `b: D` where"),
    ("let _f = move || a.get();", "let _f = || a.get();", "owns `a: D` where slrd's owns nothing"),
    ("unsafe { (*row)[index()].get(); }", "unsafe { (&*row)[index()].get(); }", "goes through a raw pointer"),
];

const PARAMETERS: &str = "a: D, b: D, pair: (D, D), c: bool, p: *mut D, row: *mut [u8; 2]";

fn manifest(name: &str, edition: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"{edition}\"\n[dependencies]\n")
}

fn library(source: &str) -> Project {
    Project::empty()
        .file("Cargo.toml", &format!("[workspace]\n{}", manifest("case", "2021")))
        .file("src/lib.rs", source)
}

/// One line, with the function for each side.
fn twins(head: &str, compiled: &str, read: &str) -> String {
    format!("#[cfg(not(slrd))] {head} {{ {compiled} }} #[cfg(slrd)] {head} {{ {read} }}\n")
}

/// Compares every body, and proves nothing.
fn survey(project: &Project) -> Run {
    project.check(&["coverage", "--cross-check", "--timeout=0"])
}

fn messages(run: &Run) -> Vec<String> {
    run.diagnostics().into_iter().map(|diagnostic| diagnostic.message).collect()
}

#[test]
fn each_kind_of_misreading_is_named_and_the_right_reading_passes() {
    let mut source = PRELUDE.to_owned();
    for (index, (compiled, read, _)) in MISREADINGS.iter().enumerate() {
        source += &twins(&format!("pub fn wrong{index}({PARAMETERS})"), compiled, read);
        source += &format!("pub fn right{index}({PARAMETERS}) {{ {compiled} }}\n");
    }
    let messages = messages(&survey(&library(&source)));
    let mut missed = Vec::new();
    for (index, (_, _, expected)) in MISREADINGS.iter().enumerate() {
        let found = messages.iter().find(|message| message.starts_with(&format!("`wrong{index}`")));
        missed.extend((!found.is_some_and(|found| found.contains(expected))).then_some((expected, found)));
    }
    assert!(missed.is_empty(), "{missed:#?}");
    assert!(messages.iter().all(|message| message.starts_with("`wrong")), "{messages:#?}");
}

#[test]
fn the_rules_of_the_language_are_read_as_the_compiler_reads_them() {
    let read = |name: &str| {
        fs::read_to_string(repository().join(format!("cargo-slrd/frontend/src/tests/programs/{name}.rs"))).unwrap()
    };
    for edition in ["2018", "2021", "2024"] {
        let names = ["order", "temporaries", "patterns", "closures", "methods", "names"];
        let names = names.into_iter().chain((edition == "2024").then_some("chains"));
        let modules: String =
            names.map(|name| format!("pub mod {name} {{ use crate::*;\n{} }}\n", read(name))).collect();
        let source = format!("{}{modules}", read("support"));
        let project = library(&source).file("Cargo.toml", &format!("[workspace]\n{}", manifest("case", edition)));
        let run = Run::of(project.command().args(["coverage", "--cross-check"]).env("RUSTFLAGS", "--cap-lints=allow"));
        let alike = run.stderr.split_once("(bodies: ").and_then(|(_, rest)| rest.trim_end().strip_suffix(" alike)"));
        let alike: usize = alike.and_then(|count| count.parse().ok()).unwrap_or_else(|| panic!("{}", run.text()));
        assert!(alike >= source.matches("pub fn case_").count());
    }
}

#[test]
fn a_difference_makes_unknown_what_executes_it_and_the_summary_names_the_kind_of_run() {
    let free =
        |name: &str| format!("#[cfg_attr(slrd, slrd_macros::requires(owns(p)))] pub unsafe fn {name}(p: *mut u8)");
    let once = "drop(Box::from_raw(p));";
    let source = [
        twins("unsafe fn helper(p: *mut u8)", &once.repeat(2), once),
        format!("{} {{ helper(p) }}\n", free("caller")),
        twins(&free("misjudged"), once, ""),
        twins(&format!("#[cfg_attr(slrd, slrd_macros::trusted(\"by hand\"))] {}", free("assumed")), once, ""),
        format!("{} {{ {once} }}\n", free("apart")),
    ];
    let project = library(&source.concat());
    let plain = project.check(&[]);
    assert_eq!(plain.outline(), ["caller: proved", "misjudged: refuted [leak]", "assumed: trusted", "apart: proved"]);
    assert!(plain.stderr.ends_with("; not cross-checked\n") && !project.path("target").exists(), "{}", plain.stderr);

    let project = project.with_manifest("[package.metadata.slrd]\ncross-check = true");
    let run = project.check(&[]);
    let unknown = |name| format!("{name}: unknown [unsupported]");
    assert_eq!(run.outline(), [&unknown("caller"), &unknown("misjudged"), "assumed: trusted", "apart: proved"]);
    assert!(run.stderr.ends_with("; cross-checked with rustc (bodies: 2 alike, 2 different)\n"), "{}", run.stderr);
    assert!(messages(&run)[0].starts_with("`helper` is not read as by the compiler"), "{}", run.text());
}

#[test]
fn the_body_of_a_dependency_is_compared_where_a_proof_executes_it() {
    let helper = twins("pub unsafe fn free(p: *mut u8)", "", "drop(Box::from_raw(p));");
    let source = format!("{VERIFY} pub fn run() {{ unsafe {{ dep::free(Box::into_raw(Box::new(1))) }} }}");
    let project = library(&source)
        .with_manifest("dep = { path = \"dep\" }")
        .file("dep/Cargo.toml", &(manifest("dep", "2021") + "slrd-macros = { path = \"../stub\" }"))
        .file("dep/src/lib.rs", &helper)
        .file("stub/Cargo.toml", &manifest("slrd-macros", "2021"))
        .file("stub/src/lib.rs", "");
    project.check(&[]).assert_proved(&["run"]);
    project.check(&["--cross-check"]).assert_unknown("run", "unsupported");
    project.write("dep/src/lib.rs", "pub unsafe fn free(p: *mut u8) { drop(Box::from_raw(p)); }");
    project.check(&["--cross-check"]).assert_proved(&["run"]);
}

#[test]
fn what_only_the_compiler_saw_fails_the_run() {
    let start = format!("pub struct S(pub Box<u8>);\n{VERIFY} pub fn run() {{ {SOUND} }}\n");
    let data = "pub const TEXT: &str = include_str!(\"text.rs\");\n";
    let project = library(&format!("{start}{data}#[cfg(not(slrd))] mod hidden;"));
    let project = project.file("src/hidden.rs", "pub fn extra() {}").file("src/text.rs", "");
    let expected = ["run: proved", "hidden.rs: unknown [unsupported]", "extra: unknown [unsupported]"];
    assert_eq!(project.check(&["--cross-check"]).assert_status(1).outline(), expected);

    project.write("src/lib.rs", &format!("{start}#[cfg(not(slrd))] impl Drop for S {{ fn drop(&mut self) {{}} }}"));
    project.check(&["--cross-check"]).assert_unknown("run", "unsupported");
}

#[test]
fn code_that_does_not_compile_gets_the_errors_of_rustc_in_either_configuration() {
    let error = "let (a, b) = (Box::new(1), 2); drop((a, a));";
    let project = library(&format!("{VERIFY} pub fn run() {{ {error} }}"));
    let run = project.check(&["--cross-check"]);
    assert!(run.assert_status(2).stderr.contains("error[E0382]: use of moved value: `a`"), "{}", run.stderr);

    project.write("src/lib.rs", &format!("{VERIFY} pub fn run() {{ #[cfg(not(debug_assertions))] {{ {error} }} }}"));
    let run = project.check(&["--cross-check"]);
    assert!(run.assert_status(2).stderr.contains("does not compile with debug assertions off"), "{}", run.stderr);
}

#[test]
fn the_configuration_is_that_of_the_build_and_leaves_the_users_own_fresh() {
    let leak = "Box::into_raw(Box::new(1));";
    let source = format!(
        "#[cfg(all(scripted, feature = \"on\"))] {VERIFY} pub fn run() {{ {leak} }}
         {VERIFY} pub fn both() {{ #[cfg(debug_assertions)] {{ {SOUND} }} fn inlined() {{}} inlined() }}
         #[cfg(test)] mod tests {{ #[test] fn passes() {{ super::both() }} }}"
    );
    let project = library(&source)
        .with_manifest("[features]\non = []\n[profile.dev]\nopt-level = 2")
        .file("build.rs", "fn main() { println!(\"cargo::rustc-cfg=scripted\") }");
    let is_fresh = || {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["check", "-F", "on", "--message-format=json", "--target-dir=target"]).current_dir(project.path(""));
        Run::of(&mut cargo).assert_status(0).records("compiler-artifact").iter().all(|each| each["fresh"] == true)
    };
    assert!(!is_fresh());
    let run = project.check(&["--cross-check", "-F", "on", "--lib", "--tests"]);
    assert_eq!(run.outline(), ["run: refuted [leak]", "both: proved"], "{}", run.text());
    assert!(is_fresh());
}

#[test]
fn mir_that_cannot_be_parsed_proves_nothing() {
    let project = library(&format!("{VERIFY} pub fn run() {{ {SOUND} }}"));
    project.check(&["--cross-check"]).assert_proved(&["run"]);
    let folder = fs::read_dir(project.path("target/slrd/cross-check/assertions-on/debug/deps")).unwrap();
    let path = folder.map(|file| file.unwrap().path()).find(|path| path.extension().is_some_and(|end| end == "mir"));
    let (mir, path) = (fs::read_to_string(path.as_ref().unwrap()).unwrap(), path.unwrap());
    let cut = &mir[..mir.find("bb1: {").unwrap()];
    let changes =
        [("return;", "become next();"), ("fn run", "novel run"), ("bb1,", "bb99,"), ("bb0: {", "bb0: {\nfly(_1);")];
    for damaged in changes.map(|(old, new)| mir.replace(old, new)).iter().map(String::as_str).chain([cut, ""]) {
        fs::write(&path, damaged).unwrap();
        project.check(&["--cross-check"]).assert_unknown("run", "unsupported");
    }
}
