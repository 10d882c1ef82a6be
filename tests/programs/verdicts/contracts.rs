//! A caller learns from a contract only what the callee was checked for.
use slrd_macros::*;
use std::{hint::unreachable_unchecked, ptr};

// With: stack.rs

fn assume(fact: bool) {
    if !fact {
        unsafe { unreachable_unchecked() }
    }
}

#[ghost(rest: usize)]
#[requires(number == rest + 5)]
unsafe fn at_least_five(number: usize) {
    assume(number >= 5)
}

pub fn ghost_in_range() {
    unsafe { at_least_five(7) }
}

pub fn ghost_out_of_range() { //~ refuted precondition
    unsafe { at_least_five(0) }
}

#[ghost(half: usize)]
#[requires(number == 2 * half)]
unsafe fn even(number: usize) {
    assume(number != 1)
}

pub fn ghost_is_not_whole(number: usize) { //~ refuted precondition
    unsafe { even(number) }
}

#[requires(true)]
unsafe fn miscount(stack: &mut Stack<u8>) {
    stack.len = 3
}

pub fn invariant_is_not_promised(stack: &mut Stack<u8>) { //~ refuted type-invariant
    unsafe { miscount(stack) }
}

#[requires(true)]
unsafe fn miscounted() -> Option<Box<Stack<u8>>> {
    Some(Box::new(Stack { head: ptr::null_mut(), len: 3 }))
}

pub fn invariant_of_a_result_is_not_promised() -> Option<Box<Stack<u8>>> { //~ refuted type-invariant
    unsafe { miscounted() }
}

#[requires(owns(byte))]
#[ensures(owns(byte))]
unsafe fn set_owned(byte: *mut u8) {
    *byte = 1
}

pub fn owned_value_may_change() { //~ refuted precondition
    let mut byte = Box::new(0);
    unsafe { set_owned(&mut *byte) };
    assume(*byte == 0)
}

#[requires(borrowed_mut(owns(byte)))]
unsafe fn set_borrowed(byte: *mut u8) {
    *byte = 1
}

pub fn borrowed_value_may_change() { //~ refuted precondition
    let mut byte = Box::new(0);
    unsafe { set_borrowed(&mut *byte) };
    assume(*byte == 0)
}

#[requires(borrowed_mut(owns(a)) && borrowed(owns(b)))]
unsafe fn apart(a: *mut u8, b: *mut u8) {
    assume(a != b)
}

pub fn borrows_are_apart(mut a: Box<u8>, mut b: Box<u8>) {
    unsafe { apart(&mut *a, &mut *b) }
}

pub fn borrows_overlap(mut byte: Box<u8>) { //~ refuted borrow-escape
    unsafe { apart(&mut *byte, &mut *byte) }
}

#[requires(borrowed_mut(owns(cell)))]
unsafe fn set_both(cell: *mut u8, other: &mut u8) {
    *cell = 1;
    *other = 2;
    assume(*cell == 1)
}

pub fn borrow_overlaps_a_reference(mut byte: Box<u8>) { //~ unknown unsupported
    unsafe { set_both(&mut *byte, &mut byte) }
}

#[requires(borrowed(list(head)))]
#[ensures(list(head))]
unsafe fn borrowed_becomes_owned(head: *mut Node<u8>) {} //~ refuted postcondition
#[requires(list(head))]
#[ensures(borrowed(list(head)))]
unsafe fn owned_becomes_borrowed(head: *mut Node<u8>) {} //~ refuted leak
#[requires(list(head))]
#[ensures(list(head) && borrowed(list(result)))]
unsafe fn view(head: *mut Node<u8>) -> *mut Node<u8> {
    head
}

pub fn view_outlives_a_cell(stack: &mut Stack<u8>) -> Option<u8> { //~ refuted unowned-access
    let first = unsafe { view(stack.head) };
    stack.pop();
    unsafe { first.as_ref().map(|node| node.value) }
}

#[requires(owns(byte))]
unsafe fn into_box(byte: *mut u8) -> Box<u8> {
    Box::from_raw(byte)
}

pub fn shared_cell_becomes_a_box(byte: &Box<u8>) -> Box<u8> { //~ refuted precondition
    unsafe { into_box(&**byte as *const u8 as *mut u8) }
}

#[requires(list(head))]
#[ensures(list(head))]
unsafe fn last<'a, T>(head: *mut Node<T>) -> Option<&'a T> {
    let node = head.as_ref()?;
    last(node.next).or(Some(&node.value))
}

pub fn result_is_tied<T>(stack: &Stack<T>) -> Option<&T> {
    unsafe { last(stack.head) }
}

pub fn result_is_unbounded<'a, T>(stack: &Stack<T>) -> Option<&'a T> { //~ refuted borrow-escape
    unsafe { last(stack.head) }
}

#[trusted("the allocator's own function")]
#[requires(owns(byte))]
unsafe fn release(byte: *mut u8) { //~ trusted
    drop(Box::from_raw(byte))
}

pub fn released_twice() { //~ refuted precondition
    let byte = Box::into_raw(Box::new(1));
    unsafe {
        release(byte);
        release(byte)
    }
}

#[requires(owns(byte))]
fn safe_release(byte: *mut u8) {
    drop(unsafe { Box::from_raw(byte) })
}

pub fn precondition_escapes() -> fn(*mut u8) { //~ unknown unsupported
    safe_release
}

#[requires(owns(byte) && owns(byte))]
unsafe fn never_callable(byte: *mut u8) {} //~ refuted vacuous
