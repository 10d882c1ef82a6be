//! Integers overflow and truncate, and addresses may be equal.
use slrd_macros::*;
use std::{
    hint::unreachable_unchecked,
    num::NonZeroU8,
    ptr::{self, NonNull},
};

// With: stack.rs

fn assume(fact: bool) {
    if !fact {
        unsafe { unreachable_unchecked() }
    }
}

pub fn index_in_range(stack: &Stack<u8>, index: usize) {
    assume(index >= stack.len || !stack.head.is_null())
}

pub fn index_wraps(stack: &Stack<u8>, index: usize) { //~ refuted precondition
    assume(index + 1 > stack.len || !stack.head.is_null())
}

pub fn index_is_negative(stack: &Stack<u8>, index: isize) { //~ refuted precondition
    assume(index >= stack.len as isize || !stack.head.is_null())
}

pub fn length_fits_a_signed_word(stack: &Stack<u8>) {
    assume(stack.len as isize >= 0)
}

pub fn wide_integer_wraps(number: u128) { //~ refuted precondition
    assume(number.wrapping_add(1) != 0)
}

pub fn remainder_is_small(number: u32) {
    assume(number % 2 < 2)
}

pub fn remainder_is_negative(number: i32) { //~ unknown unsupported
    assume(number % 2 != -1)
}

pub fn float_differs_from_itself(number: f32) { //~ refuted precondition
    assume(number == number)
}

#[derive(PartialEq, PartialOrd)]
pub enum Level {
    High = 5,
    Low = 1,
}

pub fn discriminant_is_not_the_position(level: Level) { //~ refuted precondition
    assume(level as u8 != 5)
}

pub fn order_follows_the_discriminant() { //~ refuted precondition
    assume(Level::High < Level::Low)
}

pub fn boxes_differ(a: Box<u8>, b: Box<u8>) {
    assume(!ptr::eq(&*a, &*b))
}

pub fn boxes_may_be_zero_sized<T>(a: Box<T>, b: Box<T>) { //~ unknown unsupported
    assume(!ptr::eq(&*a, &*b))
}

pub fn unique_stacks_differ(a: &mut Stack<u8>, b: &mut Stack<u8>) {
    assume(a.len == 0 || a.head != b.head)
}

pub fn shared_stacks_may_be_one(a: &Stack<u8>, b: &Stack<u8>) { //~ refuted precondition
    assume(a.len == 0 || a.head != b.head)
}

pub fn shared_references_may_be_one(a: &u8, b: &u8) { //~ unknown unsupported
    assume(!ptr::eq(a, b))
}

pub fn freed_address_is_used_again() { //~ refuted precondition
    let first = Box::new(1);
    let old: *const u8 = &*first;
    drop(first);
    assume(!ptr::eq(old, &*Box::new(2)))
}

pub fn dangling_pointers_may_be_equal() { //~ refuted precondition
    assume(NonNull::<u8>::dangling() != NonNull::dangling())
}
