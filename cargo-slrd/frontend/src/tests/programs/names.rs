// What a name means.

pub mod first { pub fn f() { crate::note(1) } pub fn g() { crate::note(2) } fn h() { crate::note(3) } pub fn drop<T>(x: T) { std::mem::forget(x) } }
mod second { pub use super::first::{self as renamed, g as f}; pub(crate) use super::third::*; }
mod third { pub fn h() { crate::note(4) } pub fn f() { crate::note(5) } pub use super::second::*; }

fn h() { note(6) }

pub fn case_item_shadows_the_prelude() { fn drop<T>(x: T) { std::mem::forget(x) } drop(D(1)); note(0) }
pub fn case_glob_shadows_the_prelude() { use first::*; drop(D(1)); note(0) }
pub fn case_item_shadows_a_glob() { use first::*; f(); g(); fn g() { note(7) } }
pub fn case_glob_leaves_private_items_out() { use first::*; h() }
pub fn case_inner_glob_shadows_an_outer_item() { use third::*; h(); self::h() }
pub fn case_renames_and_cycles() { second::f(); second::h(); third::renamed::f(); crate::names::third::f() }
pub fn case_local_shadows_an_item() { h(); let h = || note(8); h() }
pub fn case_item_does_not_see_locals() { let h = 1; fn inner() { self::h() } inner(); note(h) }
pub fn case_initializer_sees_the_earlier_variable() { let x = 1; let x = { let x = x + 1; x * 10 } + x; note(x) }

pub fn case_types_of_the_prelude_can_be_shadowed() {
    struct Box(i32);
    impl Box { fn new(x: i32) -> Self { Self(noted(1, x)) } }
    enum Option { Some(D), None }
    use Option::*;
    let _ = (Box::new(2), Some(D(3)), None);
}

pub fn case_aliases_and_defaults() {
    struct Holder<T = D>(T);
    impl Holder { fn which() { note(1) } }
    impl Holder<u8> { fn which() { note(2) } }
    type Plain = Holder;
    type Maybe<T> = Option<T>;
    Plain::which(); <Holder>::which(); Holder::<u8>::which();
    if let Maybe::Some(_d) = Maybe::<D>::Some(D(3)) {}
}

macro_rules! twice_noted { ($e:expr) => {{ let x = 10; note($e * 2 + x) }} }
macro_rules! call_h { () => { h() } }
macro_rules! methods { ($($name:ident = $n:literal),*) => { $(fn $name() { note($n) })* } }
macro_rules! declare { ($name:ident) => { let $name = D(1); let hidden = D(2); } }
macro_rules! two_of { ($t:ty) => { ($t, $t) } }
macro_rules! filled { ($p:pat) => { Some($p) } }

pub fn case_macro_locals_are_hygienic() { let x = 1; twice_noted!(x + 1) }
pub fn case_macro_does_not_see_the_callers_locals() { let h = || note(9); call_h!(); h() }
pub fn case_macro_sees_the_locals_at_its_definition() { let x = 1; macro_rules! get { () => { x } } let x = 2; note(get!() * 10 + x) }
pub fn case_macro_statements_join_the_block() { let hidden = 3; declare!(d); note(d.0 + hidden) }
pub fn case_macro_labels_are_hygienic() {
    macro_rules! repeat { ($e:expr) => { 'a: loop { $e } } }
    'a: loop { repeat!(break 'a); note(1); break }
    note(2)
}

pub fn case_macros_in_every_position() {
    struct S;
    impl S { methods!(one = 1, two = 2); }
    methods!(three = 3);
    let both: two_of!(i32) = (4, 5);
    S::one(); S::two(); three();
    if let filled!(x) = Some(both.1) { note(x) }
}

pub fn case_later_macro_shadows() {
    macro_rules! assert { ($e:expr) => { note(1) } }
    assert!(false);
    { macro_rules! assert { ($e:expr) => { note(2) } } assert!(false); }
    std::assert!(noted(3, true));
    std::assert_eq!(D(4).get(), 5, "{}", noted(6, 0));
}

pub fn case_cfg_removes_code() {
    struct S { #[cfg(any())] gone: D, kept: D }
    enum E { #[cfg(any())] Gone, A, B }
    fn f(#[cfg(any())] gone: D, x: i32) { note(x) }
    let mut x = 1;
    #[cfg(any())] { x = 2; }
    #[cfg(any())] let x = 3;
    #[cfg(any())] note(4);
    #[cfg_attr(all(), cfg(any()))] assert!(false);
    let _s = S { #[cfg(any())] gone: D(5), kept: D(6) };
    match E::B { #[cfg(any())] _ => {} E::A => note(7), E::B => f(x) }
    note(cfg!(any()) as i32);
}
