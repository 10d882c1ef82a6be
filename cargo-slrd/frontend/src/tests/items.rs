//! Modules, crates, attributes and signatures.

use super::{input, load, load_crates};
use crate::{Edition, Extern};
use slrd_program::*;
use std::path::Path;

fn write(root: &Path, files: &[(&str, &str)]) {
    for (name, text) in files {
        let path = root.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
}

#[test]
fn modules_are_found_where_the_compiler_finds_them() {
    let directory = tempfile::tempdir().unwrap();
    let files = [
        (
            "lib.rs",
            "mod flat; mod nested; mod inline { mod deep; } #[path = \"x/y.rs\"] mod moved; #[cfg(test)] mod no;",
        ),
        ("flat.rs", "mod child; #[path = \"beside.rs\"] mod sibling;"),
        ("flat/child.rs", "fn f() {}"),
        ("beside.rs", "fn f() {}"),
        ("nested/mod.rs", "mod child; mod off;"),
        ("nested/child.rs", "fn f() { fn g() {} }"),
        ("nested/off.rs", "#![cfg(test)] fn f() {}"),
        ("inline/deep.rs", "fn f() {}"),
        ("x/y.rs", "mod z; #[path = \"y.rs\"] mod again;"),
        ("x/z.rs", "fn f() {}"),
    ];
    write(directory.path(), &files);
    let loaded = load_crates(vec![input(&directory.path().join("lib.rs"), Edition::E2021)]);
    let program = &loaded.program;
    let paths: Vec<_> =
        program.function_ids().filter(|&id| program.origin(id) == Origin::Local).map(|id| &program[id].path).collect();
    assert_eq!(
        paths,
        [
            "flat::child::f",
            "flat::sibling::f",
            "nested::child::f",
            "inline::deep::f",
            "moved::z::f",
            "nested::child::f::g"
        ]
    );
    let messages: Vec<_> = loaded.complaints().into_iter().map(|(_, problem)| problem.message).collect();
    assert_eq!(messages, ["module `again` includes its own file"]);
}

#[test]
fn another_crate_gives_predicates_macros_and_attributes() {
    let directory = tempfile::tempdir().unwrap();
    let library = "pub use slrd_macros as specs;
        pub struct Node(pub *mut Node);
        #[specs::predicate] pub fn cell(p: *mut Node) -> bool { owns(p) }
        pub fn make() -> Node { Node(std::ptr::null_mut()) }
        #[macro_export] macro_rules! made { () => { $crate::make() } }";
    let user = "#![no_std] #[macro_use] extern crate library as renamed; extern crate alloc;
        mod inner {
            use renamed::{cell, specs::requires as needs};
            #[cfg_attr(slrd, needs(cell(p)))]
            fn f(p: *mut ::renamed::Node) { ::alloc::boxed::Box::new(made!().0); ::core::mem::drop(p) }
        }";
    write(directory.path(), &[("library.rs", library), ("user.rs", user)]);
    for edition in [Edition::E2015, Edition::E2018] {
        let mut target = input(&directory.path().join("user.rs"), edition);
        target.externs.push(("library".into(), Extern::Read(0)));
        let loaded = load_crates(vec![input(&directory.path().join("library.rs"), Edition::E2021), target]);
        assert_eq!(loaded.complaints(), []);
        assert_eq!(loaded.function("inner::f").contract.requires.len(), 1);
        assert_eq!(loaded.program[loaded.function("case::make").module].origin, Origin::Dependency);
    }
}

#[test]
fn an_attribute_is_ours_by_what_it_resolves_to() {
    let text = "use other::requires; use slrd_macros::{trusted as given, verify};
        #[requires(true)] fn theirs() {}
        #[given(\"why\")] fn ours() {}
        #[verify] mod checked { pub struct S; impl S { pub fn f() {} } }";
    let loaded = load(text, Edition::E2021);
    assert!(loaded.function("theirs").contract.requires.is_empty());
    assert_eq!(loaded.complaints().into_iter().map(|(item, _)| item).collect::<Vec<_>>(), ["theirs"]);
    assert_eq!(loaded.function("ours").contract.trusted.as_deref(), Some("why"));
    assert!(loaded.function("checked::S::f").contract.verify && !loaded.function("ours").contract.verify);
}

#[test]
fn a_result_has_the_lifetime_that_elision_gives_it() {
    let text = "struct Iter<'a, T>(&'a T);
        struct List<T>(T);
        impl<'x, T> Iter<'x, T> { fn peek(&self, key: &u8) -> &T { self.0 } fn into(self, key: &u8) -> &u8 { key } }
        impl<'x, T> Iterator for Iter<'x, T> { type Item = &'x T; fn next(&mut self) -> Option<Self::Item> { None } }
        impl<T> List<T> {
            fn iter(&self) -> Iter<T> { Iter(&self.0) }
            fn free<'a>(&self, f: impl Fn(&T) -> &T) -> &'a T { loop {} }
            fn hidden<'a>(first: &u8, list: &'a Self) -> impl Iterator<Item = &'a T> { list.iter() }
        }
        fn item<'a, 'b>(it: Iter<'b, u8>) -> <Iter<'b, u8> as Iterator>::Item { it.0 }
        const NAME: &str = \"\";";
    let loaded = load(text, Edition::E2021);
    let lifetime = |path| {
        let mut found = Vec::new();
        loaded.function(path).result.mentions(&mut |ty| {
            found.extend_from_slice(ty.lifetimes());
            false
        });
        found
    };
    let expected = [
        ("Iter::peek", 1),
        ("Iter::into", 1),
        ("Iter::next", 0),
        ("List::iter", 0),
        ("List::free", 0),
        ("List::hidden", 0),
        ("item", 1),
    ];
    for (path, index) in expected {
        assert_eq!(lifetime(path), [Lifetime::Param(index)], "{path}");
    }
    assert_eq!(lifetime("NAME"), [Lifetime::Static]);
    let hidden = loaded.function("List::hidden");
    assert_eq!(loaded.program.show_type(&hidden.result, &hidden.generics), "Iter<T>");
}

#[test]
fn an_impl_is_chosen_only_when_no_other_can_apply() {
    let text = "trait Go { fn go(&self) {} }
        struct Own; struct Plain; struct Special<T>(T); struct Partly;
        impl Go for Own { fn go(&self) {} }
        impl Go for Plain {}
        impl<T> Go for Special<T> { default fn go(&self) {} }
        impl Go for Partly { other::methods!(); }
        fn f<T: Go>(a: Own, b: Plain, c: T, d: Special<T>, e: Partly, f: other::A) {}";
    let loaded = load(text, Edition::E2021);
    let (program, caller) = (&loaded.program, loaded.function("f"));
    let go = program.function_ids().find(|&id| program[id].path == "Go::go").unwrap();
    let chosen = caller.params.iter().map(|ty| match program.select(go, &Args::of([ty.clone()]), &caller.generics) {
        Selection::Found(id, _) => program[id].path.as_str(),
        Selection::Unknown => "unknown",
    });
    assert_eq!(chosen.collect::<Vec<_>>(), ["Own::go", "Go::go", "unknown", "unknown", "unknown", "unknown"]);
}

#[test]
fn a_type_is_copy_only_when_that_is_known() {
    let text = "#[derive(Clone, Copy)] struct W<T>(T);
        fn yes<T: Copy, U>(a: (T, &U), b: Option<std::ptr::NonNull<U>>, c: W<[u8; 2]>, d: fn(U)) {}
        fn no<T>(a: T, b: &mut u8, c: W<other::A>, d: Option<Box<u8>>, e: (u8, String)) {}";
    let loaded = load(text, Edition::E2021);
    for (path, expected) in [("yes", true), ("no", false)] {
        let Function { params, generics, .. } = loaded.function(path);
        params.iter().for_each(|ty| assert_eq!(loaded.program.is_copy(ty, generics), expected, "{ty:?}"));
    }
}
