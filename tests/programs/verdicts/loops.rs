//! Faults that show only after some rounds of a loop, or on one of many paths.
use slrd_macros::*;
use std::{hint::unreachable_unchecked, mem::MaybeUninit, ptr};

// With: stack.rs

#[invariant(self.0 == 0)]
pub struct Zero(u8);

pub fn local_of_an_earlier_round(rounds: u8) -> u8 { //~ refuted use-after-free
    let (mut earlier, mut total): (*const u8, u8) = (&rounds, 0);
    for round in 0..rounds {
        total ^= unsafe { *earlier };
        earlier = &round;
    }
    total
}

pub fn fault_in_a_late_round(stack: &mut Stack<u8>, rounds: usize) { //~ unknown limit
    for round in 0..rounds {
        if round == 1000 {
            stack.len = 0
        }
    }
}

pub fn freed_in_every_round(byte: Box<u8>, rounds: u8) { //~ refuted double-free
    let byte = Box::into_raw(byte);
    for _ in 0..=rounds {
        drop(unsafe { Box::from_raw(byte) })
    }
}

pub fn allocated_in_every_round(rounds: u8) -> Box<u8> { //~ refuted leak
    let mut last = Box::into_raw(Box::new(0));
    for round in 0..rounds {
        last = Box::into_raw(Box::new(round));
    }
    unsafe { Box::from_raw(last) }
}

pub fn overwritten_in_every_round<T>(make: fn() -> T, rounds: u8) -> T { //~ refuted leak
    let mut slot = MaybeUninit::new(make());
    for _ in 0..rounds {
        slot.write(make());
    }
    unsafe { slot.assume_init() }
}

pub fn values_stay_valid(stack: &mut Stack<Zero>) {
    let mut next = stack.head;
    while let Some(node) = unsafe { next.as_mut() } {
        node.value.0 = 0;
        next = node.next
    }
}

pub fn values_are_spoilt(stack: &mut Stack<Zero>) { //~ refuted type-invariant
    let mut next = stack.head;
    while let Some(node) = unsafe { next.as_mut() } {
        node.value.0 = 1;
        next = node.next
    }
}

pub fn values_are_dropped<T>(stack: &mut Stack<T>) { //~ refuted double-drop panic-safety
    let mut next = stack.head;
    while let Some(node) = unsafe { next.as_mut() } {
        unsafe { ptr::drop_in_place(&mut node.value) };
        next = node.next
    }
}

pub fn shared_cells_are_freed<T>(stack: &Stack<T>) { //~ refuted unowned-access
    let mut next = stack.head;
    while !next.is_null() {
        next = unsafe { Box::from_raw(next) }.next
    }
}

pub fn owner_changes_in_the_loop<'a, T>(a: &'a Stack<T>, b: &Stack<T>, rounds: u8) -> Option<&'a T> { //~ refuted borrow-escape
    let mut head = a.head;
    for _ in 0..rounds {
        head = b.head
    }
    unsafe { head.as_ref().map(|node| &node.value) }
}

#[verify]
pub fn framed_value_is_spoilt(stack: &mut Stack<Zero>, rounds: u8) { //~ refuted type-invariant
    assert!(stack.len > 0);
    #[invariant(true)]
    for _ in 0..rounds {
        unsafe { (*stack.head).value.0 = 1 }
    }
}

#[verify]
pub fn borrowed_cells_are_freed(stack: &mut Stack<u8>) { //~ refuted use-after-free
    let mut next = stack.head;
    #[invariant(valid(stack) && borrowed(list(next)))]
    while !next.is_null() {
        stack.pop();
        next = unsafe { (*next).next };
    }
}

#[verify]
pub fn borrowed_values_change(stack: &mut Stack<u8>) { //~ refuted precondition unsupported
    assert!(stack.len > 0);
    unsafe {
        (*stack.head).value = 0;
        let mut next = stack.head;
        #[invariant(borrowed_mut(list(next)))]
        while !next.is_null() {
            (*next).value = 1;
            next = (*next).next
        }
        if (*stack.head).value == 1 {
            unreachable_unchecked()
        }
    }
}

pub fn value_is_spoilt_on_merged_paths( //~ refuted type-invariant
    stack: &mut Stack<Zero>,
    flags: (bool, bool, bool, bool, bool),
    spoils: bool,
) -> u8 {
    let mut count = 0;
    if flags.0 {
        count += 1
    }
    if flags.1 {
        count += 1
    }
    if flags.2 {
        count += 1
    }
    if flags.3 {
        count += 1
    }
    if flags.4 {
        count += 1
    }
    if spoils && !stack.head.is_null() {
        unsafe { (*stack.head).value.0 = 1 }
    }
    count
}
