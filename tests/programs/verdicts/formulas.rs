//! A formula means what Rust would mean by it, or is refused.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Node { next: *mut Node, v: u32 }

#[predicate]
fn list(x: *mut Node) -> bool { x.is_null() || owns(x) && list(x.next) }

pub mod addresses_of_fields {
    use super::*;

    #[predicate]
    fn ends(x: *mut Node, t: *mut *mut Node) -> bool {
        owns(x) && (x.next.is_null() && t == &raw mut x.next || ends(x.next, t))
    }
    #[requires(head.is_null() || ends(head, t))]
    pub unsafe fn double_free(head: *mut Node, t: *mut *mut Node) { //~ unknown unsupported
        if !head.is_null() { drop(Box::from_raw(head)); drop(Box::from_raw(head)); }
    }
    pub struct H { next: *mut H, pprev: *mut *mut H }
    #[predicate]
    fn hlist(x: *mut H, pprev: *mut *mut H) -> bool {
        x.is_null() || owns(x) && x.pprev == pprev && hlist(x.next, &raw mut x.next)
    }
    #[requires(hlist(x, at))]
    #[ensures(hlist(result, at))]
    pub unsafe fn push_forgets_pprev(x: *mut H, at: *mut *mut H) -> *mut H { //~ unknown unsupported
        Box::into_raw(Box::new(H { next: x, pprev: at }))
    }
}

pub mod old_references {
    use super::*;

    pub struct C { len: usize, b: Box<usize> }
    impl C {
        #[ensures(self.len == old(self).len)]
        pub fn field(&mut self) { self.len = 7; } //~ refuted postcondition
        #[ensures(self == old(self))]
        pub fn whole(&mut self) { self.len = 7; } //~ refuted postcondition
        #[ensures(*self == old(*self))]
        pub fn boxed(&mut self) { *self.b = 7; } //~ refuted postcondition
    }
    #[ensures(n <= old(n))]
    pub fn at_most(n: &mut u8) { *n = 255; } //~ refuted postcondition
    #[ensures(n == old(n))]
    pub fn equal(n: &mut u8) { *n = 255; } //~ refuted postcondition
    #[ensures(*n == *old(n))]
    pub fn star(n: &mut u8) { *n = 255; } //~ refuted postcondition
    #[ensures(old(o).is_some() == o.is_some())]
    pub fn take<T>(o: &mut Option<T>) -> Option<T> { o.take() } //~ refuted postcondition
    #[requires(owns(n))]
    #[ensures(owns(n) && n.v == old(n).v)]
    unsafe fn cell(n: &mut Node) { n.v = 1 } //~ refuted postcondition
}

pub mod counted_values {
    use super::*;

    #[invariant(counted(self.len, list(self.head)))]
    pub struct L { head: *mut Node, len: usize }
    impl Drop for L { fn drop(&mut self) { while !self.head.is_null() { unsafe { self.head = Box::from_raw(self.head).next } } } }
    #[ensures(counted(result, valid(x)))]
    pub fn len(x: &Option<L>) -> usize { match x { Some(l) => l.len, None => 0 } }
    pub fn user(x: &Option<L>, p: *mut u8) { if len(x) != 0 { unsafe { *p = 1 } } } //~ unknown unsupported
    #[ensures(counted(result, valid(x)))]
    pub fn always_zero(x: &Option<L>) -> usize { 0 } //~ unknown unsupported
    #[ensures(counted(0, valid(result)))]
    pub fn id(x: Option<L>) -> Option<L> { x } //~ unknown unsupported
}

pub mod borrowed_values {
    use super::*;

    use std::{marker::PhantomData, mem::ManuallyDrop};
    #[invariant(list(self.head))]
    pub struct L { head: *mut Node }
    #[invariant(borrowed_mut(valid(self.l)))]
    pub struct M<'a> { l: ManuallyDrop<L>, m: PhantomData<&'a mut u32> }
    impl L {
        pub fn unique_from_shared(&self) -> M<'_> { M { l: ManuallyDrop::new(L { head: self.head }), m: PhantomData } } //~ refuted borrow-escape
    }
    impl M<'_> {
        pub fn first(&mut self) -> Option<&mut u32> { unsafe { self.l.head.as_mut().map(|n| &mut n.v) } }
    }
}

pub mod constants {
    use super::*;

    const NIL: usize = -1isize as usize;
    #[ensures(result != NIL)]
    pub fn cast() -> usize { NIL } //~ unknown spec
    const LOW: u8 = 0x1ffu32 as u8;
    #[ensures(result < LOW)]
    pub fn truncated() -> u8 { LOW } //~ unknown spec
    const N: usize = 1;
    #[ensures(result == N)]
    pub fn shadowed<const N: usize>() -> usize { 1 } //~ unknown spec
    pub struct G<T>(T);
    impl G<u8> { const K: usize = 1; }
    pub trait HasK { const K: usize; }
    impl HasK for G<u16> { const K: usize = 2; }
    #[ensures(result == G::<u16>::K)]
    pub fn other_impl() -> usize { 1 } //~ unknown spec
}

pub mod corners {
    use super::*;

    pub struct U { m: std::mem::MaybeUninit<String>, n: *mut U }
    #[ensures(init(q.m))]
    pub unsafe fn init_without_owns(q: *mut U) {} //~ unknown spec
    #[requires(owns(p) && p.next.is_null())]
    #[ensures((&raw mut p.next).is_null() && owns(p))]
    pub unsafe fn address_is_null(p: *mut Node) {} //~ refuted postcondition
    #[requires(x == 0)]
    #[ensures(match result { Some(x) => old(x) == 0, None => true })]
    pub unsafe fn pattern_name_in_old(x: usize) -> Option<usize> { Some(3) } //~ unknown spec
}

pub mod true_ones {
    use super::*;

    #[ensures(result != Some(0))]
    pub fn not_some() -> Option<usize> { None }
    #[ensures(match result { Some(n) if n > 0 => true, Some(_) => false, None => true })]
    pub fn guard() -> Option<usize> { None }
    #[ensures(match result { Some(true) => true, Some(false) => false, None => true })]
    pub fn literal() -> Option<bool> { None }
    #[ensures(result.is_some() == old(o.is_some()))]
    pub fn take<T>(o: &mut Option<T>) -> Option<T> { o.take() }
    #[requires(owns(rc))]
    #[ensures(owns(rc) && *rc == 1)]
    pub unsafe fn counter(rc: *mut usize) { *rc = 1 }
    pub enum K { A(usize), B(*mut Node) }
    pub struct X { k: K }
    #[requires(owns(p) && match p.k { K::A(0) => true, K::B(q) => list(q), _ => true })]
    #[ensures(owns(p) && match p.k { K::A(0) => true, K::B(q) => list(q), _ => true })]
    pub unsafe fn untouched(p: *mut X) {}
    #[requires(a != b)]
    pub unsafe fn differ(a: &u8, b: &u8, p: *mut u8) { if *a == *b { *p = 1 } }
    #[requires(c.len < 9)]
    #[ensures(c.len == old(c).len + 1)]
    pub unsafe fn grows(c: &mut Counter) { c.len += 1 }
    pub struct Counter { len: usize }
}

pub mod unreadable_invariant {
    use super::*;

    #[invariant(list(self.head) && self.head.next.is_null())]
    pub struct L { head: *mut Node, len: usize } //~ unknown spec
    #[ensures(match given { Some(l) => l.len >= 0, None => true })]
    pub fn forgets(given: Option<L>) { std::mem::forget(given) } //~ unknown spec
}

#[ensures(old(a) as *const u8 == old(b) as *const u8 || *a != *b)]
pub fn equal_values_at_two_addresses(a: &u8, b: &u8) {} //~ unknown unsupported
