// Which function a method call, a path or an operator means.

use std::ops::{Deref, DerefMut, Index, IndexMut};

pub struct Inner { value: i32 }
struct Outer(Inner);

impl Deref for Outer { type Target = Inner; fn deref(&self) -> &Inner { noted(50, &self.0) } }
impl DerefMut for Outer { fn deref_mut(&mut self) -> &mut Inner { noted(51, &mut self.0) } }

impl Inner {
    fn read(&self) { note(self.value) }
    fn write(&mut self) { self.value += 1 }
}

pub fn case_deref_follows_the_use() {
    let mut outer = Outer(Inner { value: 1 });
    outer.write();
    outer.read();
    outer.value = outer.value + 1;
    let Inner { ref mut value } = *outer;
    *value += 1;
    Inner::read(&Box::new(&mut outer));
    Inner::write(&mut outer);
}

pub fn case_index_follows_the_use() {
    impl Index<i32> for Inner { type Output = i32; fn index(&self, at: i32) -> &i32 { noted(at, &self.value) } }
    impl IndexMut<i32> for Inner { fn index_mut(&mut self, at: i32) -> &mut i32 { noted(at + 10, &mut self.value) } }
    let mut outer = Outer(Inner { value: 7 });
    outer[1] = outer[2] + 1;
    note(outer[3]);
}

pub fn case_inherent_comes_before_trait_at_one_step_only() {
    struct S;
    trait T { fn same(&self) { note(1) } fn earlier(&self) { note(2) } fn by_value(self) where Self: Sized { note(3) } }
    impl T for S {}
    impl S { fn same(&self) { note(4) } fn earlier(&mut self) { note(5) } fn by_value(&self) { note(6) } }
    S.same(); S.earlier(); S.by_value(); (&mut S).earlier(); (&S).by_value();
    S::same(&S); T::same(&S); <S as T>::same(&S);
}

pub fn case_impl_for_a_reference_differs() {
    struct S;
    trait T { fn which(self); }
    impl T for S { fn which(self) { note(1) } }
    impl T for &S { fn which(self) { note(2) } }
    impl T for &mut S { fn which(self) { note(3) } }
    S.which(); (&S).which(); (&mut S).which(); (&&S).which(); Box::new(S).which();
}

pub fn case_trait_must_be_in_scope() {
    mod hidden { pub trait Read { fn read(&self) { crate::note(9) } } impl Read for super::Outer {} }
    let outer = Outer(Inner { value: 1 });
    outer.read();
    { use hidden::Read as _; outer.read() }
}

mod private {
    pub struct Wrapper { value: i32, pub inner: super::Inner }
    impl Wrapper { pub fn new() -> Self { Wrapper { value: 1, inner: super::Inner { value: 2 } } } fn read(&self) { crate::note(3) } }
    impl std::ops::Deref for Wrapper { type Target = super::Inner; fn deref(&self) -> &super::Inner { &self.inner } }
}

pub fn case_private_members_are_passed_over() { let wrapper = private::Wrapper::new(); note(wrapper.value); wrapper.read() }

pub fn case_clone_of_a_reference() {
    struct Loud;
    impl Clone for Loud { fn clone(&self) -> Self { noted(1, Loud) } }
    fn unbounded<T>(x: &T) { x.clone(); }
    fn bounded<T: Clone>(x: &T) { x.clone(); }
    (&Loud).clone(); note(2); (&&Loud).clone(); note(3); unbounded(&Loud); note(4); bounded(&Loud);
    let d = Some(D(5));
    (&d).clone();
}

pub fn case_bounds_choose_among_impls() {
    struct W<T>(T);
    trait Fallback { fn which(&self) { note(1) } }
    impl<T> Fallback for W<T> {}
    impl<T: Copy> W<T> { fn which(&self) { note(2) } }
    impl W<u8> { fn exact(&self) { note(3) } }
    impl W<bool> { fn exact(&self) { note(4) } }
    W(true).which(); W(D(5)).which(); W(1u8).exact(); W(true).exact();
}

pub fn case_result_type_chooses_the_impl() {
    trait Make<T> { fn make(&self) -> T; }
    impl Make<i32> for () { fn make(&self) -> i32 { 1 } }
    impl Make<D> for () { fn make(&self) -> D { D(2) } }
    impl From<i32> for Inner { fn from(value: i32) -> Self { Inner { value } } }
    let later = ().make();
    note(later);
    let (_d, inner): (D, Inner) = (().make(), 3.into());
    inner.read();
}

pub fn case_associated_items_and_defaults() {
    trait Source { type Item: Into<i32>; const BASE: i32 = 10; fn item() -> Self::Item; fn total() -> i32 { Self::BASE + Self::item().into() } }
    trait Loud: Source { fn shout() { note(Self::total()) } }
    struct A;
    struct B;
    impl Source for A { type Item = i32; fn item() -> i32 { 1 } }
    impl Source for B { type Item = <A as Source>::Item; const BASE: i32 = 20; fn item() -> Self::Item { 2 } }
    impl<T: Source> Loud for T {}
    A::shout(); B::shout();
}

pub fn case_literals_default_to_i32() {
    trait Which { fn which(self); }
    impl Which for i32 { fn which(self) { note(1) } }
    impl Which for u8 { fn which(self) { note(2) } }
    Which::which(0);
    let later = 0;
    Which::which(later);
    let _: u8 = later;
}

pub fn case_operators_are_the_types_own() {
    #[derive(Clone, Copy)]
    struct P(*const i32);
    impl PartialEq for P { fn eq(&self, _: &P) -> bool { noted(1, true) } fn ne(&self, _: &P) -> bool { noted(2, true) } }
    impl std::ops::Add<i32> for P { type Output = i32; fn add(self, by: i32) -> i32 { by } }
    impl std::ops::Add<P> for i32 { type Output = i32; fn add(self, _: P) -> i32 { self * 2 } }
    impl std::ops::Not for P { type Output = i32; fn not(self) -> i32 { 5 } }
    let p = P(0 as *const i32);
    note((p == p) as i32 + (&p != &p) as i32 + (Some(p) == Some(p)) as i32 + (p.0 == std::ptr::null_mut()) as i32);
    note(p + 3); note(2 + p); note(!p); note(&1 + &2);
}

pub fn case_receivers_of_every_kind() {
    impl D { fn boxed(self: Box<Self>) { note(10) } fn owned(self) { note(11) } }
    Box::new(D(1)).boxed();
    Box::new(D(2)).owned();
    let mut slot = Box::new(Some(D(3)));
    slot.take();
    let mut kept = std::mem::ManuallyDrop::new(Some(D(4)));
    kept.take();
    note(0);
}

pub fn case_as_ref_depends_on_the_receiver() {
    let mut x = 1;
    let link = std::ptr::NonNull::new(&raw mut x);
    unsafe { note(link.as_ref().unwrap().as_ref() + link.unwrap().as_ptr().as_ref().unwrap() + Box::new(3).as_ref()) }
}
