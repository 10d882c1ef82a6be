//! Whatever may panic must leave invariants whole, and nothing to be dropped twice.
use slrd_macros::*;
use std::{
    panic::{catch_unwind, AssertUnwindSafe},
    ptr,
};

// With: stack.rs

impl<T> Stack<T> {
    fn while_broken<R>(&mut self, run: impl FnOnce() -> R) -> R {
        self.len += 1;
        let result = run();
        self.len -= 1;
        result
    }

    pub fn cannot_panic(&mut self, byte: u8) -> u8 {
        self.while_broken(|| byte.wrapping_add(1) / 2)
    }

    pub fn callback(&mut self, run: fn()) { //~ refuted panic-safety
        self.while_broken(run)
    }

    pub fn index(&mut self, bytes: [u8; 2], at: usize) -> u8 { //~ refuted panic-safety
        self.while_broken(|| bytes[at])
    }

    pub fn print(&mut self) { //~ refuted panic-safety
        self.while_broken(|| println!())
    }

    pub fn division(&mut self, divisor: u8) -> u8 { //~ refuted panic-safety
        self.while_broken(|| 1 / divisor)
    }

    pub fn overflow(&mut self, byte: &u8) -> u8 { //~ refuted panic-safety
        self.while_broken(|| byte + 1)
    }

    pub fn absolute_value(&mut self, number: i8) -> i8 { //~ refuted panic-safety
        self.while_broken(|| number.abs())
    }

    pub fn drop_of_a_stack(&mut self, other: Option<Self>) { //~ refuted panic-safety
        self.while_broken(|| drop(other))
    }

    pub fn drop_of_a_vector(&mut self, values: Vec<T>) { //~ refuted panic-safety
        self.while_broken(|| drop(values))
    }

    pub fn caught(&mut self, run: fn()) { //~ unknown unsupported
        let _ = catch_unwind(AssertUnwindSafe(|| self.while_broken(run)));
    }

    pub fn restored_by_a_guard(&mut self, run: fn()) {
        struct Restore<'a>(&'a mut usize);
        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                *self.0 -= 1
            }
        }
        self.len += 1;
        let _restore = Restore(&mut self.len);
        run()
    }
}

pub fn replace_with<T>(place: &mut T, make: impl FnOnce(T) -> T) { //~ refuted panic-safety
    unsafe { ptr::write(place, make(ptr::read(place))) }
}

pub fn drop_then_write<T>(place: &mut T, value: T) { //~ refuted panic-safety
    unsafe {
        ptr::drop_in_place(place);
        ptr::write(place, value)
    }
}

#[requires(valid(stack))]
#[ensures(valid(stack))]
unsafe fn unwinds_broken(stack: &mut Stack<u8>, run: fn()) {
    stack.while_broken(run)
}

#[requires(valid(stack))]
#[ensures(valid(stack))]
unsafe fn unwinds_broken_deep_down(stack: &mut Stack<u8>, run: fn(), depth: u8) {
    if depth > 0 {
        unwinds_broken_deep_down(stack, run, depth - 1)
    } else {
        unwinds_broken(stack, run)
    }
}

pub fn through_a_contract(stack: &mut Stack<u8>, run: fn()) { //~ refuted panic-safety
    unsafe { unwinds_broken(stack, run) }
}

pub fn through_recursion(stack: &mut Stack<u8>, run: fn()) { //~ refuted panic-safety
    unsafe { unwinds_broken_deep_down(stack, run, 3) }
}

#[requires(!node.is_null() && list(node))]
#[ensures(list(node))]
unsafe fn map_value<T>(node: *mut Node<T>, make: fn(T) -> T) {
    ptr::write(&mut (*node).value, make(ptr::read(&(*node).value)))
}

#[invariant(list(self.head))]
pub struct Chain<T> {
    head: *mut Node<T>,
}

pub fn hole_in_a_cell<T>(chain: &mut Chain<T>, make: fn(T) -> T) { //~ refuted panic-safety
    if !chain.head.is_null() {
        unsafe { map_value(chain.head, make) }
    }
}
