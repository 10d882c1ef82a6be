use slrd_macros::*;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

pub struct Node { next: *mut Node, value: u8 }
pub struct Named { name: String, other: String }
pub struct Handle(u8);
impl Drop for Handle { fn drop(&mut self) {} }

#[predicate]
fn list(p: *mut Node) -> bool { p.is_null() || owns(p) && list(p.next) }

pub fn nothing() {}
#[requires(owns(p) && owns(p))]
pub unsafe fn never_called(p: *mut Node) {}
pub fn unread_body() { unsafe { std::arch::asm!("nop") } }

pub fn either(flag: bool) -> u8 { if flag { 1 } else { 2 } }
#[requires(counted(0, list(p)))]
pub unsafe fn empty_by_its_count(p: *mut Node) { if !p.is_null() { std::hint::unreachable_unchecked() } }
pub fn null_in_one_case(flag: bool) -> u8 {
    let own = 1u8;
    let p = if flag { &own as *const u8 } else { std::ptr::null() };
    unsafe { *p }
}

#[requires(list(p) && !p.is_null())] #[ensures(list(p))]
pub unsafe fn first(p: *mut Node) -> u8 { (*p).value }
#[requires(list(p))] #[ensures(list(p))]
pub unsafe fn first_of_any(p: *mut Node) -> u8 { (*p).value }
#[requires(list(p) && !p.is_null())] #[ensures(list(p))]
pub unsafe fn second(p: *mut Node) -> u8 { (*(*p).next).value }

#[requires(owns(p))] #[ensures(owns(p) && result == 3)]
pub unsafe fn writes_and_reads(p: *mut Node) -> u8 { (*p).value = 3; (*p).value }
pub fn writes_through_shared(x: &u8) { unsafe { *(x as *const u8 as *mut u8) = 1 } }
pub fn reads_unwritten() -> u8 { unsafe { MaybeUninit::<u8>::uninit().assume_init() } }
pub fn reads_a_dead_variable() -> u8 { let p = { let x = 1u8; &x as *const u8 }; unsafe { *p } }

pub fn allocates_and_frees() { drop(unsafe { Box::from_raw(Box::into_raw(Box::new(1u8))) }) }
#[requires(owns(p))]
pub unsafe fn frees_twice(p: *mut Node) { drop(Box::from_raw(p)); drop(Box::from_raw(p)) }
pub fn frees_a_variable(mut x: u8) { drop(unsafe { Box::from_raw(&raw mut x) }) }

pub fn drops_once(s: String) { let copy = unsafe { std::ptr::read(&s) }; std::mem::forget(s); drop(copy) }
pub fn drops_twice(s: String) { drop(unsafe { std::ptr::read(&s) }) }
pub fn drops_a_handle_twice(mut handle: Handle) { unsafe { std::ptr::drop_in_place(&raw mut handle) } }

#[requires(list(p))]
pub unsafe fn free(mut p: *mut Node) {
    #[invariant(list(p))]
    while !p.is_null() { p = Box::from_raw(p).next }
}
#[requires(list(p) && list(q))] #[ensures(list(q))]
pub unsafe fn frees_one_of_two(p: *mut Node, q: *mut Node) { free(p) }
#[requires(list(q))] #[ensures(list(q))]
pub unsafe fn frees_what_it_lacks(p: *mut Node, q: *mut Node) { free(p) }

#[requires(owns(p))] #[ensures(owns(p))]
pub unsafe fn view_beside_a_write(p: *mut Named) -> usize { let view = (*p).name.as_str(); (*p).other.clear(); view.len() }
#[requires(owns(p))] #[ensures(owns(p))]
pub unsafe fn view_after_a_write(p: *mut Named) -> usize { let view = (*p).name.as_str(); (*p).name.clear(); view.len() }
#[requires(owns(p))]
pub unsafe fn view_after_a_free(p: *mut Named) -> usize { let view = (*p).name.as_str(); drop(Box::from_raw(p)); view.len() }

#[requires(owns(p))]
pub unsafe fn loop_not_entered(p: *mut Node) {
    #[invariant(list(p))]
    loop {}
}
#[requires(list(p))]
pub unsafe fn loop_leaks(mut p: *mut Node) {
    #[invariant(list(p))]
    while !p.is_null() { p = (*p).next }
}
#[requires(owns(p))]
pub unsafe fn loop_frees_its_frame(p: *mut Node) {
    #[invariant(true)]
    loop { drop(Box::from_raw(p)) }
}
pub fn two_rounds(flag: bool) {
    let mut count = 0u8;
    let step = if flag { 1 } else { 2 };
    while count < 2 { count += step }
}
pub fn two_heads(flag: bool) {
    let mut again = if flag { true } else { false };
    #[invariant(true)]
    while again { again = false }
}

pub fn leaks_a_cell() { let _ = Box::into_raw(Box::new(1u8)); }
pub fn leaks_a_value(s: String) { std::mem::forget(s) }

#[trusted("a test")] #[requires(list(p))]
pub unsafe fn assumed(p: *mut Node) {}

#[invariant(list(self.head))]
pub struct Stack { head: *mut Node }

impl Stack {
    pub fn push(&mut self) { self.head = Box::into_raw(Box::new(Node { next: self.head, value: 0 })) }
    pub fn lose_track(&mut self) { self.head = null_mut() }
    pub fn lend_head(&mut self) -> &mut *mut Node { &mut self.head }
    pub fn show(&self, show: fn(&Stack)) { show(self) }
    pub fn show_broken(&mut self, show: fn(&Stack)) {
        let head = std::mem::replace(&mut self.head, std::ptr::NonNull::dangling().as_ptr());
        show(self);
        self.head = head;
    }
    pub fn top(&self) -> Option<&u8> { if self.head.is_null() { None } else { Some(unsafe { &(*self.head).value }) } }
    pub fn top_for_ever(&self) -> Option<&'static u8> { if self.head.is_null() { None } else { Some(unsafe { &(*self.head).value }) } }
    pub fn show_for_its_borrow<'a>(&'a self, show: impl Fn(&'a u8)) { if !self.head.is_null() { show(unsafe { &(*self.head).value }) } }
    pub fn show_for_ever(&self, show: impl Fn(&'static u8)) { if !self.head.is_null() { show(unsafe { &(*self.head).value }) } }
    pub fn panic_when_whole(&mut self) { panic!() }
    pub fn panic_when_broken(&mut self) { self.head = std::ptr::NonNull::dangling().as_ptr(); panic!() }
    pub fn exit_when_broken(&mut self) { self.head = std::ptr::NonNull::dangling().as_ptr(); std::process::exit(0) }
    pub fn abort_when_broken(&mut self) { self.head = std::ptr::NonNull::dangling().as_ptr(); std::process::abort() }
}

impl Drop for Stack { fn drop(&mut self) { unsafe { free(self.head) } } }

#[invariant(valid(self.stack))]
pub struct Drain<'a> { stack: &'a mut Stack }
#[invariant(owns(self.coin))]
pub struct Purse { coin: *mut u8 }
#[derive(Clone, Copy)] #[invariant(owns(self.coin))]
pub struct Copied { coin: *mut u8 }
#[invariant(if self.draining { true } else { valid(self.stack) })]
pub struct Forgetful<'a> { stack: &'a mut Stack, draining: bool }
