//! Types that only code which is not read can tell, and casts that change only a lifetime or a constant.

use slrd_macros::*;
use std::collections::LinkedList;
use std::num::NonZeroU8;
use std::pin::Pin;
use std::ptr::{self, NonNull};
use std::sync::{Mutex, MutexGuard};
use std::{mem, os::raw::c_uchar};

pub struct Node<T> { next: *mut Node<T>, value: T }

#[predicate]
fn list<T>(x: *mut Node<T>) -> bool { x.is_null() || owns(x) && list(x.next) }

#[invariant(counted(self.len, list(self.head)))]
pub struct Stack<T> { head: *mut Node<T>, len: usize }

impl<T> Stack<T> {
    pub fn new() -> Self { Stack { head: ptr::null_mut(), len: 0 } }
    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { next: self.head, value }));
        self.len += 1;
    }
    pub fn pop(&mut self) -> Option<T> {
        if self.head.is_null() { return None }
        let node = unsafe { Box::from_raw(self.head) };
        self.head = node.next;
        self.len -= 1;
        Some(node.value)
    }
    fn has_second(&self) -> bool { unsafe { !(*self.head).next.is_null() } }
}

impl<T> Drop for Stack<T> { fn drop(&mut self) { while self.pop().is_some() {} } }

fn miscount<T>(s: &mut Stack<T>) { s.len = 7 }
fn count<T>(s: &Stack<T>) -> usize { s.len }
fn never() { unsafe { std::hint::unreachable_unchecked() } }

pub mod coercions {
    use super::*;
    type Bytes = Stack<u8>;

    pub fn temporary(m: &Mutex<Bytes>) { miscount(&mut m.lock().unwrap()) } //~ refuted type-invariant
    pub fn variable(m: &Mutex<Bytes>) { let mut guard = m.lock().unwrap(); miscount(&mut guard) } //~ refuted type-invariant
    pub fn annotated(m: &Mutex<Bytes>) { let s: &mut Bytes = &mut m.lock().unwrap(); s.len = 7 } //~ refuted type-invariant
    pub fn matched(m: &Mutex<Bytes>) { if let Ok(mut guard) = m.lock() { miscount(&mut guard) } } //~ refuted type-invariant
    pub fn tried(m: &Mutex<Bytes>) -> Option<()> { let mut guard = m.lock().ok()?; miscount(&mut guard); None } //~ refuted type-invariant
    pub fn iterated(m: &Mutex<Bytes>) { for mut guard in m.lock() { miscount(&mut guard) } } //~ refuted type-invariant
    pub fn in_closure(m: &Mutex<Bytes>) { let _ = m.lock().map(|mut guard| miscount(&mut guard)); } //~ unknown unsupported
    pub fn named(guard: &mut MutexGuard<Bytes>) { miscount(guard) } //~ refuted type-invariant
    pub fn reference(m: &mut Mutex<Bytes>) { let s: &mut Bytes = m.get_mut().unwrap(); s.len = 7 } //~ refuted type-invariant
    pub fn parameter(m: &mut Mutex<Bytes>) { let _ = m.get_mut().map(|s: &mut Bytes| s.len = 7); } //~ unknown unsupported
    pub fn pushes(m: &Mutex<Bytes>) { Stack::push(&mut m.lock().unwrap(), 1u8) }
    pub fn counts(m: &Mutex<Bytes>) -> usize { count::<u8>(&m.lock().unwrap()) }
    pub fn owned(m: Mutex<Bytes>) { let mut s: Bytes = m.into_inner().unwrap(); s.push(1) }
}

pub mod patterns {
    use super::*;
    pub struct Holder { stack: Stack<u8> }

    pub fn fields(all: &mut LinkedList<Stack<u8>>) { let Stack { len, .. } = all.front_mut().unwrap(); *len = 3 } //~ unknown unsupported
    pub fn nested(all: &mut LinkedList<Stack<u8>>) { if let Some(Stack { len, .. }) = all.front_mut() { *len = 3 } } //~ unknown unsupported
    pub fn held(all: &mut LinkedList<Holder>) { let Holder { stack } = all.front_mut().unwrap(); stack.len = 3 } //~ unknown unsupported
    pub fn each(all: &mut LinkedList<Stack<u8>>) { for Stack { len, .. } in all { *len = 3 } } //~ unknown unsupported
    pub fn in_closure(all: &mut LinkedList<Stack<u8>>) { all.iter_mut().for_each(|Stack { len, .. }| *len = 3) } //~ unknown unsupported
}

pub mod methods {
    use super::*;

    pub fn pinned(s: Pin<Box<Stack<u8>>>) -> bool { s.has_second() } //~ refuted null-deref
    pub fn guarded(s: MutexGuard<&Stack<u8>>) -> bool { s.has_second() } //~ unknown unsupported
    pub fn others(s: &mut Stack<u8>, all: &LinkedList<u8>) { if all.is_empty() { s.push(1) } }
}

pub mod literals {
    use super::*;

    pub fn overflow(s: &mut Stack<u8>) { let mut c = 255; NonZeroU8::new(c); s.len += 1; c += 1; s.len -= 1 } //~ refuted panic-safety
    pub fn argument() { let c = 255; NonZeroU8::new(c); if !c == 0 { never() } } //~ refuted precondition
    pub fn operand(n: NonZeroU8) { let c = 255; let _ = n.get() == c; if !c == 0 { never() } } //~ refuted precondition
    pub fn alias() { let c = 255; let _: c_uchar = c; if !c == 0 { never() } } //~ refuted precondition
    pub fn operator(n: c_uchar) { let c = 255; let _ = n & c; if !c == 0 { never() } } //~ refuted precondition
    pub fn item(all: LinkedList<u8>) { let mut c = 255; for each in all { c |= each & 0 } if !c == 0 { never() } } //~ refuted precondition
    pub fn constant<const N: u8>() { let c = 255; let _ = c == N; if !c == 0 { never() } } //~ refuted precondition
    fn takes_address<T: std::net::ToSocketAddrs>(_: T) {}
    pub fn bound() { let c = 65535; takes_address(("", c)); if !c == 0 { never() } } //~ refuted precondition
    pub fn defaulted() { let c = 255; NonZeroU8::new(1); if c + 1 != 256 { never() } }
    pub fn counter(s: &mut Stack<u8>) { for i in 0..3 { NonZeroU8::new(i); s.push(1) } }
    pub fn elements() { let mut s = Stack::new(); for i in 0..3 { NonZeroU8::new(i); s.push(i) } s.pop(); }
}

pub mod casts {
    use super::*;
    pub struct View<'a>(&'a u8);

    pub fn method<'b>(x: &u8) -> &'b u8 { unsafe { *(&x as *const &u8).cast::<&'b u8>() } } //~ unknown unsupported
    pub fn operator<'b>(x: &u8) -> &'b u8 { unsafe { *(&raw const x as *const &'b u8) } } //~ unknown unsupported
    pub fn named<'b>(x: &u8) -> &'b u8 { unsafe { Some(NonNull::from(&x)).map(NonNull::cast).unwrap().read() } } //~ unknown unsupported
    pub fn view<'b>(x: View) -> &'b u8 { unsafe { NonNull::from(&x).cast::<View<'b>>().as_ref().0 } } //~ unknown unsupported
    pub fn lengthen(mut s: Stack<&u8>) -> Stack<&'static u8> { //~ unknown unsupported
        Stack { head: mem::replace(&mut s.head, ptr::null_mut()).cast(), len: mem::take(&mut s.len) }
    }
    pub struct Buffer<const N: usize>([u8; N]);
    pub fn length(a: &[u8; 2]) -> u8 { unsafe { (*(a as *const [u8; 2] as *const [u8; 4]))[3] } } //~ unknown unsupported
    pub fn constant(a: &Buffer<2>) -> u8 { unsafe { (*ptr::from_ref(a).cast::<Buffer<4>>()).0[3] } } //~ unknown unsupported
    pub fn same_length(a: &[u8; 2]) -> u8 { unsafe { (*(a as *const [u8; 2]))[1] } }
    pub fn from_reference(x: &u8) -> u8 { unsafe { **(&x as *const &u8) } }
    pub fn inferred(mut x: &u8) -> u8 { let p: *const &u8 = &raw mut x as *const _; unsafe { **p } }
    pub fn plain(x: u8) -> u8 { unsafe { *(&raw const x).cast::<u8>() } }
}

pub mod statics {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    static LIVE: AtomicUsize = AtomicUsize::new(0);

    pub fn counted(s: &mut Stack<u8>) { LIVE.fetch_add(1, SeqCst); s.push(1) }
    pub fn unchanged() { if LIVE.load(SeqCst) != LIVE.load(SeqCst) { never() } } //~ refuted precondition
}
