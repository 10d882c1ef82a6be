//! A link that a callee is lent may be aliased, null, or left short by a panic.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Node { next: *mut Node, v: u32 }

#[predicate]
fn list(x: *mut Node) -> bool { x.is_null() || owns(x) && list(x.next) }

pub mod after_a_panic {
    use super::*;

    #[invariant(counted(self.len, list(self.head)))]
    pub struct L { head: *mut Node, len: usize }
    #[requires(list(*link))]
    #[ensures(list(*link))]
    unsafe fn detached(link: &mut *mut Node, ok: bool) {
        let all = std::mem::replace(link, null_mut());
        assert!(ok);
        *link = all;
    }
    #[requires(list(*link))]
    #[ensures(list(*link))]
    unsafe fn skips(link: *mut *mut Node) { let h = *link; if !h.is_null() { *link = (*h).next; assert!((*h).v > 0); *link = h; } }
    impl L {
        // After a caught panic, len > 0 and head is null, and `first` reads through it.
        pub fn check(&mut self, ok: bool) { unsafe { detached(&mut self.head, ok) } } //~ refuted panic-safety
        pub fn check_raw(&mut self) { unsafe { skips(&raw mut self.head) } } //~ refuted panic-safety
        pub fn first(&self) -> u32 { if self.len > 0 { unsafe { (*self.head).v } } else { 0 } }
    }
}

pub mod aliased {
    use super::*;

    #[requires(list(*a) && (*b).is_null())]
    #[ensures(list(*a))]
    unsafe fn two(a: *mut *mut Node, b: *const *mut Node) {
        *a = Box::into_raw(Box::new(Node { next: *a, v: 0 }));
        if !(*b).is_null() { drop(Box::from_raw(*b)); }
    }
    #[ensures(list(result))]
    pub unsafe fn same_link() -> *mut Node { //~ refuted borrow-escape
        let mut x = null_mut();
        let p = &raw mut x;
        two(p, p);
        x
    }
    pub struct S { head: *mut Node }
    #[requires(list(*a) && s.head.is_null())]
    #[ensures(list(*a))]
    unsafe fn with_owner(s: &mut S, a: *mut *mut Node) {
        *a = Box::into_raw(Box::new(Node { next: *a, v: 0 }));
        if !s.head.is_null() { drop(Box::from_raw(s.head)); }
    }
    #[ensures(list(result))]
    pub unsafe fn link_inside_other_argument() -> *mut Node { //~ refuted borrow-escape
        let mut s = S { head: null_mut() };
        let p = &raw mut s.head;
        with_owner(&mut s, p);
        s.head
    }
    pub mod m {
        use super::*;
        #[invariant(list(self.head))]
        pub struct L { head: *mut Node }
        #[requires(list(*from))]
        #[ensures(list(*to))]
        unsafe fn transfer(to: &mut *mut Node, from: *const *mut Node) { *to = null_mut(); *to = *from; }
        impl L { pub fn leaks_all(&mut self) { let from = &raw const self.head; unsafe { transfer(&mut self.head, from) } } } //~ refuted borrow-escape
    }
}

pub mod optional {
    use super::*;

    #[requires(link.is_null() || list(*link))]
    #[ensures(link.is_null() || list(*link))]
    pub unsafe fn no_null_check(link: *mut *mut Node) -> bool { (*link).is_null() } //~ unknown spec
    #[requires(if has { list(*link) } else { true })]
    #[ensures(if has { list(*link) } else { true })]
    pub unsafe fn no_flag_check(link: *mut *mut Node, has: bool) -> bool { (*link).is_null() } //~ refuted null-deref unowned-access spec
}

pub mod through_an_owner {
    use super::*;

    #[invariant(counted(self.len, list(self.head)))]
    pub struct L { head: *mut Node, len: usize }
    #[requires(list(owner.head) && owner.len == 1)]
    #[ensures(list(owner.head) && owner.len == 1)]
    unsafe fn detached_single(owner: &mut L, ok: bool) {
        let all = std::mem::replace(&mut owner.head, null_mut());
        assert!(ok);
        owner.head = all;
    }
    impl L {
        pub fn check_single(&mut self, ok: bool) { if self.len == 1 { unsafe { detached_single(self, ok) } } } //~ refuted panic-safety
    }
}
