//! Which method is called depends on the bounds of std's impls.
use slrd_macros::*;
use std::hint::unreachable_unchecked as ub;
use std::ptr;

#[verify]
pub mod clones {
    use super::*;

    use std::{cell::*, collections::*};
    pub fn clone_vec_t<T>(v: Vec<T>) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.len() } //~ refuted use-after-free
    pub fn owned_vec_t<T>(v: Vec<T>) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.to_owned(); unsafe{drop(Box::from_raw(p))}; r.len() } //~ refuted use-after-free
    pub fn owned_slice<T>(v: Vec<T>) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.as_slice().to_owned(); unsafe{drop(Box::from_raw(p))}; r.iter().count() } //~ unknown unsupported
    pub fn clone_map<T>(v: HashMap<u8,T>) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.len() } //~ refuted use-after-free
    pub fn clone_optvec<T>(v: Option<Vec<T>>) -> bool { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.is_some() } //~ refuted use-after-free
    pub fn mp(v: &[u8], g: impl FnMut(&u8)) { let p = Box::into_raw(Box::new(v.iter().map(g))); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.len(); } //~ refuted use-after-free
    pub fn rc<T>(v: RefCell<T>) { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.borrow(); } //~ refuted use-after-free
    pub fn really_cloned<T: Clone>(v: Vec<T>) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.len() }
}

#[verify]
pub mod no_clones {
    use super::*;

    use std::{cell::*, sync::atomic::*};
    pub fn atomic(v: AtomicUsize) -> usize { let p = Box::into_raw(Box::new(v)); let r = unsafe{&*p}.clone(); unsafe{drop(Box::from_raw(p))}; r.load(Ordering::SeqCst) } //~ refuted use-after-free
    pub struct Node(Box<u8>);
    impl Node {
        fn eq(&self, _: &Node) -> bool { unsafe { drop(ptr::read(&self.0)) }; true }
        fn clone(&self) -> Node { unsafe { ptr::read(self) } }
    }
    pub fn ref_eq(c: &RefCell<Node>) -> bool { c.borrow().eq(&c.borrow()) } //~ refuted double-drop
    pub fn ref_clone(c: &RefCell<Node>) { c.borrow().clone(); } //~ refuted double-drop
    pub fn ref_mut_clone(c: &RefCell<Node>) { c.borrow_mut().clone(); } //~ refuted double-drop
}

#[verify]
pub mod behind_pointers {
    use super::*;

    use std::{fmt::{self, Debug}, hash::{Hash, Hasher}, rc::Rc};
    pub struct Node(pub Box<u8>);
    impl Node {
        fn twice(&self) { unsafe { drop(ptr::read(&self.0)) } }
        fn eq(&self, _: &Node) -> bool { self.twice(); true }
        fn cmp(&self, _: &Node) -> std::cmp::Ordering { self.twice(); std::cmp::Ordering::Less }
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result { self.twice(); Ok(()) }
        fn hash<H: Hasher>(&self, _: &mut H) { self.twice() }
    }
    pub fn rc_eq(a: Rc<Node>, b: Rc<Node>) -> bool { a.eq(&b) } //~ refuted double-drop
    pub fn rc_cmp(a: Rc<Node>, b: Rc<Node>) { a.cmp(&b); } //~ refuted double-drop
    pub fn box_fmt(a: Box<Node>, f: &mut fmt::Formatter<'_>) -> fmt::Result { a.fmt(f) } //~ refuted double-drop
    pub fn box_hash<H: Hasher>(a: Box<Node>, h: &mut H) { a.hash(h) } //~ refuted double-drop
}

#[verify]
pub mod forwarded {
    use super::*;

    struct It(u8);
    impl Iterator for It { type Item = u8;
      fn next(&mut self) -> Option<u8> { unsafe{ub()} }
      fn find<P: FnMut(&u8)->bool>(&mut self, _: P) -> Option<u8> { None }
      fn find_map<B, F: FnMut(u8)->Option<B>>(&mut self, _: F) -> Option<B> { None }
      fn nth(&mut self, n: usize) -> Option<u8> { if n == 0 { Some(0) } else { None } } }
    impl DoubleEndedIterator for It {
      fn next_back(&mut self) -> Option<u8> { unsafe{ub()} }
      fn rfold<B, F: FnMut(B,u8)->B>(self, b: B, _: F) -> B { b }
      fn rfind<P: FnMut(&u8)->bool>(&mut self, _: P) -> Option<u8> { None } }
    pub fn box_rfold() { Box::new(It(0)).rfold((), |_, _| ()) } //~ refuted precondition
    pub fn box_rfind() { Box::new(It(0)).rfind(|_| true); } //~ refuted precondition
    struct C(u8);
    impl Clone for C { fn clone(&self) -> C { C(0) } fn clone_from(&mut self, _: &C) { unsafe{ub()} } }
    pub fn reverse() { let mut a = std::cmp::Reverse(C(0)); a.clone_from(&std::cmp::Reverse(C(1))) } //~ unknown unsupported
}

#[verify]
pub mod assertions {
    use super::*;

    pub fn asrt() { let p = Box::into_raw(Box::new(1u8)); assert_eq!(unsafe{&*p}, &2, "{:?}", unsafe{drop(Box::from_raw(p))}); unsafe{drop(Box::from_raw(p))} } //~ refuted use-after-free
}

#[verify]
pub mod no_panics {
    use super::*;

    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn empty_for_a_moment(p: *mut String) { let old = p.read(); p.write(String::new()); drop(old) }
    pub fn uninitialised_array() -> [std::mem::MaybeUninit<u8>; 4] { unsafe { std::mem::MaybeUninit::uninit().assume_init() } }
}
