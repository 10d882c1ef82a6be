//! What is refused, in which words, and where.

use super::{load, statements};
use crate::Edition;
use slrd_program::*;

const COMMON: &str = "
    use slrd_macros::*;
    use std::ptr::{self, NonNull};
    pub struct Node { next: *mut Node, count: usize, flag: bool, index: Option<usize>, color: Color, name: String }
    #[derive(Clone, Copy)]
    pub enum Color { Red, Black }
    impl Node { unsafe fn release(&self) {} fn cut(&mut self) {} }
    #[predicate] fn list(x: *mut Node) -> bool { x.is_null() || owns(x) && list(x.next) }
";

/// Each complaint as "the source that it is at: its message".
fn complaints(items: &str) -> Vec<String> {
    let loaded = load(&format!("{COMMON}{items}"), Edition::E2021);
    let show = |(_, problem): (String, Problem)| format!("{}: {}", loaded.sources.text(problem.span), problem.message);
    loaded.complaints().into_iter().map(show).collect()
}

#[track_caller]
fn assert_each(wrap: impl Fn(usize, &str) -> String, cases: &[(&str, &str)]) {
    let items: String = cases.iter().enumerate().map(|(index, (text, _))| wrap(index, text)).collect();
    let expected: Vec<_> = cases.iter().map(|(_, complaint)| *complaint).filter(|each| !each.is_empty()).collect();
    assert_eq!(complaints(&items).join("\n"), expected.join("\n"));
}

#[test]
fn ill_formed_formulas_are_explained_at_the_fault() {
    assert_each(
        |index, formula| format!("#[requires({formula})] fn f{index}(p: *mut Node, n: usize, q: *mut u8) {{}}\n"),
        &[
            ("tree(p)", "tree: cannot find the predicate `tree`"),
            ("f0(p)", "f0: `f0` is a function, not a predicate"),
            ("list(p, p)", "list(p, p): `list` takes 1 argument, but is given 2"),
            ("list(n)", "n: expected `*mut Node`, found `usize`"),
            ("list(q)", "q: expected `*mut Node`, found `*mut u8`"),
            ("list(r)", "r: cannot find `r` in this formula"),
            ("list(result)", "result: cannot find `result` in this formula"),
            ("owns(p) && list(p.prev)", "prev: `Node` has no field `prev`"),
            ("owns(n)", "n: expected a raw pointer, a `NonNull` or a reference, found `usize`"),
            ("owns(p) && init(p.count)", "p.count: expected a `MaybeUninit` field, found `usize`"),
            ("p == n", "p == n: cannot compare `*mut Node` with `usize`"),
            ("p == q", "p == q: cannot compare `*mut Node` with `*mut u8`"),
            ("p < p", "p: expected an integer, found `*mut Node`"),
            ("p", "p: expected a formula, found `*mut Node`"),
            ("n.is_null()", "n: expected a pointer, found `usize`"),
            ("p.name == p.name", "p.name == p.name: a formula cannot compare values of `String`"),
            ("exists(|x| x == null)", "x: the type of `x` cannot be inferred"),
            ("counted(p, list(p))", "p: expected an integer, found `*mut Node`"),
        ],
    );
}

#[test]
fn every_form_of_formula_is_accepted() {
    let formulas = [
        "p == ptr::null_mut() || p == null || result == None",
        "link == &mut p.next && *link == p && &raw mut (*p).next == link",
        "exists(|x, y| x.next == y && owns(x) && y == null && list(x))",
        "exists(|n| counted(n, list(p)) && 2 * n + 1 <= old(p.count) - LIMIT && n < usize::MAX)",
        "match p.index { Some(0) | None => true, Some(i) if i > 1 => counted(i, list(p)), _ => false }",
        "if let Some(node) = result && node.flag { owns(node) } else { result.is_none() }",
        "p.index == old(p.index) && p.index != Some(3) && result == Some(p) && result.as_ptr() == p as *const Node",
        "match p.color { Color::Red => p.flag, other => other == Color::Black && !p.flag }",
        "p.flag == p.is_null() && old(p.is_null()) == false && list(_) && pair.0 == second",
    ];
    let contract = |(index, formula)| {
        format!(
            "#[ghost(pair: (usize, bool))] #[ensures({formula})]
            fn f{index}(p: *mut Node, link: &mut *mut Node, (_, second): (u8, u8)) -> Option<NonNull<Node>> {{ None }}"
        )
    };
    let items: String = formulas.into_iter().enumerate().map(contract).collect();
    assert_eq!(complaints(&format!("const LIMIT: usize = 2 * 8; {items}")), [""; 0]);
}

#[test]
fn a_loop_invariant_sees_locals_ghosts_and_the_entry() {
    let items = "#[ghost(root: *mut Node)] fn f(mut p: *mut Node, n: usize) {
        let mut last = None;
        #[invariant(list(root) && last == old(p) && i <= n)]
        for i in 0..n { last = NonNull::new(p); }
        (|| { #[invariant(list(p) && n > 0)] loop { p = ptr::null_mut() } })();
        #[invariant(list(inner))]
        loop { let inner = p; }
    }";
    assert_eq!(complaints(items), ["inner: cannot find `inner` in this formula"]);
}

#[test]
fn what_could_reach_the_heap_unseen_is_unsupported() {
    let items = "
        static mut GLOBAL: *mut Node = ptr::null_mut();
        static SHARED: other::Lock<*mut Node> = other::Lock::new();
        static PLAIN: [usize; 2] = [1, 2];
        union Either { a: *mut Node, b: usize }
        #[repr(C, packed)] struct Packed { a: u8, b: *mut Node }";
    assert_each(
        |index, body| {
            format!(
                "{} fn f{index}(p: *mut Node, e: Either, k: Packed) {{ {body}; }}\n",
                if index == 0 { items } else { "" }
            )
        },
        &[
            ("unsafe { other::free(p) }", "other::free(p): a call in unsafe code of `other::free`, which has no model"),
            ("other::safe(p, PLAIN[0], Some(String::new()) == other::name(), String::new() == \"\")", ""),
            (
                "unsafe { *other::pointer() }",
                "other::pointer(): a call in unsafe code of `other::pointer`, which has no model\n*other::pointer(): a dereference of a value whose type comes from code that is not read",
            ),
            (
                "other::node().cut()",
                "other::node().cut(): a call of `cut` on a value whose type comes from code that is not read",
            ),
            (
                "other::node().next",
                "other::node().next: the field `next` of a value whose type comes from code that is not read",
            ),
            ("let r: other::Guard<Node> = other::lock(); r.cut()", "r.cut(): a call of `cut` on `other::Guard<Node>`"),
            ("unsafe { GLOBAL }", "GLOBAL: the mutable `static` `GLOBAL`"),
            ("&SHARED", "SHARED: the `static` `SHARED`"),
            (
                "unsafe { e.a }",
                "e.a: the inside of `Either` (a union, a packed struct or a type under an attribute macro)",
            ),
            ("k.b", "k.b: the inside of `Packed` (a union, a packed struct or a type under an attribute macro)"),
            (
                "other::release!(p)",
                "other::release!(p): the macro `release!` (the definition of `other::release!` is not read)",
            ),
            ("unsafe { std::arch::asm!(\"\") }", "std::arch::asm!(\"\"): inline assembly"),
            ("async {}", "async {}: `async` code"),
            ("let f: unsafe fn(&Node) = Node::release", "Node::release: a pointer to an `unsafe fn`"),
            ("missing(p)", "missing(p): code that does not compile: `missing` is not defined here"),
            (
                "assert!(p.is_null(), \"{}\", unsafe { GLOBAL.is_null() })",
                "GLOBAL: the mutable `static` `GLOBAL`\nGLOBAL.is_null(): a call in unsafe code of `is_null`, which has no model",
            ),
        ],
    );
}

#[test]
fn code_that_a_macro_may_change_is_never_passed_over() {
    let items = "
        #[derive(other::Clone)] struct A;
        mod apart { other::items! { fn hidden() {} } }
        #[other::wrap] fn f() {}
        #[other::wrap] impl A { fn g() {} }
        async fn h() {}
        #[requires(true)] struct B;
        mod lost;";
    let expected = [
        "lost: module `lost` has no file: neither `lost.rs` nor `lost/mod.rs` exists",
        "#[requires(true)]: `#[requires]` has no meaning on this kind of item",
        "other::items: the definition of `other::items!` is not read",
        "other::Clone: `#[derive(other::Clone)]` is not expanded",
        "#[other::wrap]: the attribute macro `#[other::wrap]` is not expanded",
        "#[other::wrap]: the attribute macro `#[other::wrap]`",
        "#[other::wrap]: the attribute macro `#[other::wrap]`",
        "async: an `async` function",
    ];
    assert_eq!(complaints(items), expected);
}

#[test]
fn an_unread_method_gets_all_the_access_that_its_receiver_allows() {
    let loaded = load("fn f(a: other::A, b: &(other::A,)) { a.go(); b.0.go(); }", Edition::E2021);
    let borrows = statements(loaded.function("f")).into_iter().filter_map(|statement| match statement.kind {
        StmtKind::Init(_, Rvalue::Ref(mutability, _)) => Some(mutability),
        _ => None,
    });
    assert_eq!(borrows.collect::<Vec<_>>(), [Mutability::Mut, Mutability::Shared]);
}

#[test]
fn cycles_and_blow_ups_end() {
    let aliases: String = (1..64).map(|level| format!("type T{level} = (T{0}, T{0});", level - 1)).collect();
    let doublings = "let x = (x, x);".repeat(64);
    let items = format!(
        "type T0 = u8; {aliases} fn wide(x: T63) {{}}
        type Loop = Option<Loop>; fn endless(x: Loop) {{}}
        use a::b; use b::a; use c::*; use d::*; fn lost() {{ a() }}
        trait A: B {{}} trait B: A {{}}
        trait Grow {{ fn go(&self) {{}} }} impl<T> Grow for T where (T, T): Grow {{}} fn grow() {{ Color::Red.go() }}
        impl std::ops::Deref for Color {{ type Target = Color; fn deref(&self) -> &Color {{ self }} }}
        fn double() {{ let x = 0u8; {doublings} }}
        macro_rules! again {{ () => {{ again!() }} }} fn deep() {{ again!() }}"
    );
    let mut refused: Vec<_> =
        load(&format!("{COMMON}{items}"), Edition::E2021).complaints().into_iter().map(|(item, _)| item).collect();
    refused.dedup();
    assert_eq!(refused, ["lost", "grow", "double", "deep"]);
}
