//! Code that other crates write: their macros, derives and traits.

use crate::support::{Project, Run};

/// A list that is proved, in the crate's root.
const LIST: &str = "use slrd_macros::*;
struct Node<T> { value: T, next: *mut Node<T> }
#[predicate] fn nodes<T>(first: *mut Node<T>) -> bool { first.is_null() || owns(first) && nodes(first.next) }
#[invariant(nodes(self.head))] pub struct List<T> { head: *mut Node<T>, len: usize }
impl<T> Drop for List<T> {
    fn drop(&mut self) { while !self.head.is_null() { self.head = unsafe { Box::from_raw(self.head) }.next } }
}
";
const LEAK: &str = "#[slrd_macros::verify] pub fn leak() { Box::into_raw(Box::new(1)); }";
const OWNER: &str = "pub struct Owner(*mut u8);
#[slrd_macros::verify] pub fn run() { let owner = Owner(Box::into_raw(Box::new(1))); drop(unsafe { Box::from_raw(owner.0) }) }
";
const DROP: &str = "impl Drop for Owner { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) } }";

fn package(name: &str, edition: u32) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"{edition}\"\n")
}

/// A library that can name `dep`, whose source is given, and the procedural macros `derives`.
fn project(source: &str, dep: &str) -> Project {
    Project::library(source)
        .with_manifest("dep = { path = \"dep\" }\nderives = { path = \"derives\" }")
        .file("dep/Cargo.toml", &package("dep", 2024))
        .file("dep/src/lib.rs", dep)
        .file("derives/Cargo.toml", &(package("derives", 2021) + "[lib]\nproc-macro = true\n"))
        .file("derives/src/lib.rs", "")
}

fn helps(run: &Run) -> Vec<String> {
    let children = run.diagnostics().into_iter().flat_map(|diagnostic| diagnostic.children);
    children
        .filter(|child| child.level == cargo_metadata::diagnostic::DiagnosticLevel::Help)
        .map(|child| child.message)
        .collect()
}

#[test]
fn a_module_and_an_impl_behind_a_dependency_s_macro_are_read() {
    let dep = "#[macro_export(local_inner_macros)] macro_rules! when { ($c:meta { $($i:item)* }) => { each! { $c; $($i)* } }; }
        #[macro_export] macro_rules! each { ($c:meta; $($i:item)*) => { $(#[cfg($c)] $i)* }; }";
    for import in ["use dep::when;", "use dep::*;", "#[macro_use] extern crate dep;"] {
        let source = format!(
            "{import} when! {{ all() {{ pub mod inner; {DROP} }} }} when! {{ any() {{ mod absent; }} }} {OWNER}"
        );
        let run = project(&source, dep).file("src/inner.rs", LEAK).check(&["--deny", "unchecked"]);
        run.assert_refuted("inner::leak", "leak").assert_refuted("run", "double-free");
    }
}

#[test]
fn a_macro_is_found_through_another_crate() {
    let project = project(&format!("dep::items! {{ {LEAK} }}"), "pub use base::items;")
        .file("dep/Cargo.toml", &(package("dep", 2021) + "[dependencies]\nbase = { path = \"../base\" }\n"))
        .file("base/Cargo.toml", &package("base", 2021))
        .file("base/src/lib.rs", "#[macro_export] macro_rules! items { ($($i:item)*) => { $($i)* }; }");
    assert_eq!(project.check(&[]).outline(), ["leak: refuted [leak]"]);
}

#[test]
fn a_macro_keeps_the_edition_of_its_crate() {
    let rules = "macro_rules! or { ($o:expr, $e:expr) => { if let Some(v) = $o { v } else { $e } }; }";
    let body = "(Owner(cell).none(), unsafe { *cell })";
    let source = format!(
        "pub struct Owner(*mut u8); {DROP} impl Owner {{ fn none(&self) -> Option<u8> {{ None }} }} {rules}
        #[slrd_macros::verify] pub fn of_2021() -> u8 {{ let cell = Box::into_raw(Box::new(1)); or!{body} }}
        #[slrd_macros::verify] pub fn of_2024() -> u8 {{ let cell = Box::into_raw(Box::new(1)); dep::or!{body} }}"
    );
    let run = project(&source, &format!("#[macro_export] {rules}")).check(&[]);
    assert_eq!(run.outline(), ["of_2021: proved", "of_2024: refuted [use-after-free]"]);
}

#[test]
fn included_files_are_read() {
    let script = r#"fn main() {
        let folder = std::env::var("OUT_DIR").unwrap();
        std::fs::copy("made.txt", format!("{folder}/made.rs")).unwrap();
    }"#;
    let source = r#"include!("parts/first.rs"); pub mod made { include!(concat!(env!("OUT_DIR"), "/made.rs")); }"#;
    let project = Project::library(source)
        .file("src/parts/first.rs", "include!(\"second.rs\");")
        .file("src/parts/second.rs", OWNER)
        .file("build.rs", script)
        .file("made.txt", &format!("use crate::Owner; {DROP} {LEAK}"));
    let unread = project.check(&[]);
    unread.assert_unknown("run", "unsupported");
    assert!(helps(&unread)[0].contains("--run-build-scripts"), "{}", unread.text());
    project.check(&["--run-build-scripts"]).assert_refuted("run", "double-free").assert_refuted("made::leak", "leak");
}

#[test]
fn a_file_that_includes_itself_is_refused() {
    let run = Project::library(&format!("include!(\"again.rs\"); {OWNER}"))
        .file("src/again.rs", "include!(\"again.rs\");")
        .check(&[]);
    assert_eq!(run.outline(), ["run: unknown [unsupported]"]);
}

#[test]
fn a_derive_on_an_unrelated_type_blocks_nothing() {
    let source = format!(
        "{LIST} #[derive(derives::Serialize)] #[serde(default)] pub struct Config {{ #[serde(skip)] limit: usize }}
        #[derive(Debug, derives::Error)] pub enum Error {{ #[error(\"full\")] Full }}
        #[derive(derives::Serialize)] pub struct Both {{ list: List<u8>, config: Config }}
        impl<T> List<T> {{
            pub fn fits(&self, config: &Config) -> Result<(), Error> {{ if self.len < config.limit {{ Ok(()) }} else {{ Err(Error::Full) }} }}
        }}"
    );
    project(&source, "").check(&["--deny", "unchecked"]).assert_proved(&["List::fits", "List::drop"]);
}

#[test]
fn unexpanded_code_makes_unknown_only_the_proofs_that_it_may_change() {
    let apart = "#[slrd_macros::verify] pub fn apart() {}";
    let cases = [
        format!("#[derive(derives::Free)] {OWNER}"),
        format!("derives::free!(); {OWNER}"),
        format!("mod other {{ derives::free!(crate::Owner); }} {OWNER}"),
        format!("fn unused() {{ derives::wrap! {{ {DROP} }} }} {OWNER}"),
        format!("mod other {{ derives::wrap! {{ mod lost; }} }} {OWNER}"),
        "derives::wrap! { use std::mem::forget as drop; } #[slrd_macros::verify] pub fn run() { drop(Box::new(1)) }"
            .into(),
    ];
    for case in cases {
        let run = project(&format!("{case}{apart}"), "").check(&[]);
        assert_eq!(run.outline(), ["run: unknown [unsupported]", "apart: proved"], "{case}");
        assert!(helps(&run)[0].contains("not(slrd)"), "{}", run.text());
    }
    let harmless = format!("mod other {{ derives::table!(1, 2); }} #[cfg(not(slrd))] derives::free!(); {OWNER}");
    project(&harmless, "").check(&[]).assert_proved(&["run"]);
}

#[test]
fn unsafe_code_in_macros_is_unchecked() {
    let source = "#[macro_export] macro_rules! peek { ($p:expr) => { unsafe { *$p } }; }
        #[macro_export] macro_rules! safe { () => {}; }
        derives::wrap! { pub mod inner; }";
    let run = project(source, "").file("src/inner.rs", "pub fn f() { unsafe {} }").check(&["--deny", "unchecked"]);
    let messages: Vec<_> = run.assert_status(1).diagnostics().into_iter().map(|each| each.message).collect();
    assert_eq!(
        messages,
        ["peek!", "derives::wrap!"].map(|name| format!("`{name}` has unsafe code that no proof covers"))
    );
}

#[test]
fn logging_blocks_nothing_even_in_unsafe_code() {
    let dep = "#[derive(Clone, Copy, PartialEq, PartialOrd)] pub enum Level { Off, Debug }
        pub fn level() -> Level { Level::Off }
        pub unsafe fn raw() {}
        pub mod private { pub use std::format_args; pub fn write(_: std::fmt::Arguments, _: super::Level, _: &str) {} }
        #[macro_export] macro_rules! debug { ($($message:tt)+) => {{
            let level = $crate::Level::Debug;
            if level <= $crate::level() { $crate::private::write($crate::private::format_args!($($message)+), level, module_path!()) }
        }}; }";
    let source = format!(
        "{LIST} impl<T> List<T> {{
            pub fn plain(&self) {{ dep::debug!(\"{{}}\", self.len) }}
            pub fn inside(&self) {{ unsafe {{ dep::debug!(\"{{}}\", self.len) }} }}
            pub fn broken(&mut self) {{ let head = self.head; self.head = std::ptr::dangling_mut(); dep::debug!(\"\"); self.head = head }}
            pub fn raw(&self) {{ unsafe {{ dep::raw() }} }}
        }}"
    );
    let run = project(&source, dep).check(&[]);
    let expected = ["plain: proved", "inside: proved", "broken: refuted [panic-safety]", "raw: unknown [unsupported]"];
    assert_eq!(run.outline()[1..], expected.map(|line| format!("List::{line}")));
    assert!(run.diagnostics().iter().flat_map(|each| &each.spans).all(|span| span.file_name == "src/lib.rs"));
}

#[test]
fn an_impl_of_a_dependency_s_trait_that_walks_the_list_is_proved() {
    let dep = "pub trait Serialize { fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error>; }
        pub trait Serializer: Sized {
            type Ok; type Error; type Seq: Sequence<Ok = Self::Ok, Error = Self::Error>;
            fn sequence(self, length: Option<usize>) -> Result<Self::Seq, Self::Error>;
        }
        pub trait Sequence {
            type Ok; type Error;
            fn element<T: ?Sized + Serialize>(&mut self, value: &T) -> Result<(), Self::Error>;
            fn end(self) -> Result<Self::Ok, Self::Error>;
        }";
    let walk = |condition: &str| {
        format!(
            "{LIST} use dep::{{Sequence, Serialize, Serializer}};
            impl<T: Serialize> Serialize for List<T> {{
                fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {{
                    let (mut all, mut at) = (to.sequence(Some(self.len))?, self.head);
                    while {condition} {{ unsafe {{ all.element(&(*at).value)?; at = (*at).next }} }}
                    all.end()
                }}
            }}"
        )
    };
    project(&walk("!at.is_null()"), dep).check(&[]).assert_proved(&["List::serialize"]);
    project(&walk("self.len > 0"), dep).check(&[]).assert_refuted("List::serialize", "null-deref");
}

#[test]
fn a_dependency_s_traits_decide_copies_and_method_calls() {
    let dep = "pub trait Word: Copy {} pub trait Text {}
        pub trait Finish: Sized { fn finish(self) {} } impl<T> Finish for T {}";
    let source = "use dep::Finish;
        #[slrd_macros::verify] pub fn twice<T: dep::Word>(x: T) -> (T, T) { (x, x) }
        #[slrd_macros::verify] pub fn read_twice<T: dep::Text>(x: T) -> (T, T) { (unsafe { std::ptr::read(&x) }, x) }
        struct Job;
        impl Job { fn finish(&self) { unsafe { std::hint::unreachable_unchecked() } } }
        #[slrd_macros::verify] pub fn by_value() { Job.finish() }";
    let run = project(source, dep).check(&[]);
    assert_eq!(run.outline(), ["twice: proved", "read_twice: refuted [double-drop]", "by_value: proved"]);
}

#[test]
fn a_dependency_s_trait_that_the_crate_implements_is_read() {
    let dep = "pub use std::ops::Drop as Free; pub trait Finish: Sized { fn finish(self) {} }";
    let source = "use dep::Finish; struct Job; impl Finish for Job {}
        impl Job { fn finish(&self) { unsafe { std::hint::unreachable_unchecked() } } }
        #[slrd_macros::verify] pub fn by_value() { Job.finish() }";
    project(source, dep).check(&[]).assert_proved(&["by_value"]);
    let renamed = format!("{OWNER}{}", DROP.replace("impl Drop", "impl dep::Free"));
    project(&renamed, dep).check(&[]).assert_refuted("run", "double-free");
}

#[test]
fn a_dependency_that_cannot_be_read_stays_unknown_code() {
    let source = "#[slrd_macros::verify] pub fn call<T: dep::Word>(x: T) { dep::take(x) }";
    let twice = "#[slrd_macros::verify] pub fn twice<T: dep::Word>(x: T) -> (T, T) { (x, x) }";
    project(&format!("{source}{twice}"), "fn broken(").check(&[]).assert_proved(&["call", "twice"]);
}
