//! Copies of values and of cells must not go out of step with their originals.
use slrd_macros::*;

// With: stack.rs

pub mod bitwise {
    use super::*;

    use std::{cell::RefCell, mem::ManuallyDrop, ptr};
    #[verify]
    pub fn through_a_copy(c: &RefCell<String>) { //~ unknown unsupported
        let d = ManuallyDrop::new(unsafe { ptr::read(c) });
        d.borrow_mut().push('a');
    }
    #[verify]
    pub fn stale_copy<T>(c: &mut T, look: fn(&T)) { //~ unknown unsupported
        unsafe {
            let d = ManuallyDrop::new(ptr::read(c));
            look(c);
            ptr::write(c, ManuallyDrop::into_inner(d))
        }
    }
    #[verify]
    pub fn array_of_unique<'a>(c: &mut [&'a mut u8; 1]) -> [&'a mut u8; 1] { //~ unknown unsupported
        unsafe { ptr::read(c) }
    }
}

pub mod borrowed_in_a_loop {
    use super::*;

    pub struct N {
        next: *mut N,
        v: String,
    }
    #[predicate]
    fn list(x: *mut N) -> bool {
        x.is_null() || owns(x) && list(x.next)
    }
    #[requires(list(head))]
    #[ensures(list(head))]
    pub unsafe fn drops_the_last_value(head: *mut N) { //~ refuted double-drop
        let mut p = head;
        #[invariant(borrowed_mut(list(p)))]
        while !p.is_null() {
            if (*p).next.is_null() {
                std::ptr::drop_in_place(&raw mut (*p).v);
                break;
            }
            p = (*p).next
        }
        drop(Box::new(1)); // any free or relink; without this line the fault is found
    }
}

pub mod borrowed_by_contract {
    use super::*;

    pub struct N {
        next: *mut N,
        v: String,
    }
    #[requires(borrowed(owns(h)))]
    #[ensures(borrowed(owns(result)))]
    unsafe fn find(h: *mut N) -> *mut N {
        h
    }
    #[requires(owns(h))]
    #[ensures(owns(h))]
    pub unsafe fn dropped_meanwhile(h: *mut N) -> String { //~ unknown unsupported
        let p = find(h);
        std::ptr::drop_in_place(&raw mut (*h).v);
        let copy = (*p).v.clone();
        std::ptr::write(&raw mut (*h).v, String::new());
        copy
    }
    #[requires(borrowed(list(h)))]
    #[ensures(borrowed(list(result)))]
    unsafe fn seek(h: *mut Node<u8>) -> *mut Node<u8> {
        h
    }
    pub fn cleared(v: &mut Vec<Stack<u8>>) -> u8 { //~ unknown unsupported
        unsafe {
            let p = seek(v[0].head);
            v.clear();
            if p.is_null() {
                0
            } else {
                (*p).value
            }
        }
    }
}

pub mod merged_paths {
    use super::*;

    macro_rules! five { ($($e:tt)*) => { $($e)* $($e)* $($e)* $($e)* $($e)* }; }
    pub fn leaks_a_box(coin: fn() -> bool, make: fn() -> Box<u8>) -> u32 { //~ refuted leak
        let mut n = 0;
        five! { if coin() { n += 1 } }
        if coin() {
            Box::into_raw(make());
        }
        n
    }
    pub fn leaks_a_list(coin: fn() -> bool, make: fn() -> Stack<u8>) -> u32 { //~ refuted leak
        let mut n = 0;
        five! { if coin() { n += 1 } }
        if coin() {
            let mut s = make();
            (s.head, s.len) = (std::ptr::null_mut(), 0);
        }
        n
    }
    struct Ref<'a> {
        next: *mut Ref<'a>,
        value: &'a u8,
    }
    #[predicate]
    fn refs<'a>(x: *mut Ref<'a>) -> bool {
        x.is_null() || owns(x) && refs(x.next)
    }
    #[invariant(refs(self.head))]
    pub struct Refs<'a> {
        head: *mut Ref<'a>,
    }
    pub fn stores_a_local(s: &mut Refs, coin: fn() -> bool) { //~ refuted borrow-escape
        let (x, mut n) = (1u8, 0);
        five! { if coin() { n += 1 } }
        if coin() && !s.head.is_null() {
            unsafe { (*s.head).value = &*(&raw const x) }
        }
    }
}

pub mod boxed_references {
    use super::*;

    pub fn boxed(s: &mut Stack<u8>, n: u8) { //~ refuted type-invariant
        let mut b: Option<Box<&mut usize>> = None;
        let p = &raw mut s.len;
        for _ in 0..n {
            b = Some(Box::new(unsafe { &mut *p }));
        }
        if let Some(b) = b {
            **b = 7
        }
    }
}
