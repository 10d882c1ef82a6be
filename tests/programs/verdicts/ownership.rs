//! Each value and each cell has one owner, who drops it once.
use slrd_macros::*;
use std::{
    mem::{self, ManuallyDrop, MaybeUninit},
    ptr,
};

// With: stack.rs

pub fn moved_through_a_slot<T>(value: T) -> T {
    unsafe { MaybeUninit::new(value).assume_init() }
}

pub fn slot_from_the_caller<T>(slot: MaybeUninit<T>) -> T { //~ refuted uninit-read
    unsafe { slot.assume_init() }
}

pub fn slot_from_a_callback(change: fn(&mut MaybeUninit<u8>)) -> u8 { //~ refuted uninit-read
    let mut slot = MaybeUninit::new(1);
    change(&mut slot);
    unsafe { slot.assume_init() }
}

pub fn slot_read_twice<T>(value: T) -> (T, T) { //~ refuted double-drop
    let slot = MaybeUninit::new(value);
    unsafe { (slot.assume_init_read(), slot.assume_init_read()) }
}

pub fn slot_never_emptied<T>(value: T) { //~ refuted leak
    let _slot = MaybeUninit::new(value);
}

pub fn field_of_a_replaced_variant(mut result: Result<u8, Box<u8>>) -> u8 { //~ refuted uninit-read
    let Ok(byte) = &result else { return 0 };
    let byte: *const u8 = byte;
    result = Err(Box::new(1));
    unsafe { *byte }
}

pub fn local_out_of_scope() -> u8 { //~ refuted use-after-free
    let pointer = {
        let byte = 1u8;
        &byte as *const u8
    };
    unsafe { *pointer }
}

pub fn borrow_freed_as_a_box(byte: &mut u8) { //~ refuted unowned-access
    drop(unsafe { Box::from_raw(byte) })
}

pub fn slot_used_after_its_drop(text: String) -> usize { //~ refuted uninit-read
    let mut slot = MaybeUninit::new(text);
    unsafe {
        slot.assume_init_drop();
        slot.assume_init_ref().len()
    }
}

pub fn indexed_after_its_drop(bytes: Vec<u8>) -> u8 { //~ refuted uninit-read
    let mut bytes = ManuallyDrop::new(bytes);
    unsafe { ManuallyDrop::drop(&mut bytes) };
    bytes[0]
}

pub fn copy_used_after_a_change(mut bytes: Vec<u8>) -> u8 { //~ refuted uninit-read
    let copy = ManuallyDrop::new(unsafe { ptr::read(&bytes) });
    bytes.push(1);
    copy[0]
}

pub fn written_after_a_move<T>(mut first: T, second: T) { //~ unknown unsupported
    let place: *mut T = &mut first;
    drop(first);
    unsafe { place.write(second) }
}

pub fn element_copied_out<T>(values: &mut Vec<T>) -> T { //~ refuted double-drop
    unsafe { ptr::read(&mut values[0]) }
}

pub fn elements_dropped_in_place<T>(values: &mut Vec<T>) { //~ refuted double-drop panic-safety
    for value in values {
        unsafe { ptr::drop_in_place(value) }
    }
}

pub fn slice_dropped_in_place<T>(values: &mut [T]) { //~ refuted double-drop panic-safety
    unsafe { ptr::drop_in_place(values) }
}

pub fn boxed_slice_never_freed(bytes: Box<[u8]>) { //~ refuted leak
    let _ = Box::into_raw(bytes);
}

pub fn stack_forgotten<T>(stack: Stack<T>) { //~ refuted leak
    mem::forget(stack)
}

pub struct Handle(i32);

impl Drop for Handle {
    fn drop(&mut self) {
        println!("closing {}", self.0)
    }
}

pub fn handle_dropped_twice(handle: Handle) { //~ unknown unsupported
    let _copy = unsafe { ptr::read(&handle) };
}

pub fn handle_duplicated(handle: &Handle) -> Handle { //~ unknown unsupported
    unsafe { ptr::read(handle) }
}

struct Reset(*mut u8);

impl Drop for Reset {
    fn drop(&mut self) {
        unsafe { *self.0 = 0 }
    }
}

fn stack_with_a_null_guard() -> Stack<Reset> {
    let mut stack = Stack::new();
    stack.push(Reset(ptr::null_mut()));
    stack
}

pub fn guard_dropped_with_its_stack() { //~ refuted null-deref
    stack_with_a_null_guard();
}

pub fn guard_dropped_by_the_caller() -> Stack<impl Sized> { //~ unknown unsupported
    stack_with_a_null_guard()
}

pub fn guard_dropped_by_a_vector() { //~ unknown unsupported
    let _all = vec![stack_with_a_null_guard()];
}

struct Slot<T> {
    value: MaybeUninit<T>,
}

#[invariant(owns(self.slot) && init(self.slot.value))]
pub struct Filled<T> {
    slot: *mut Slot<T>,
}

impl<T> Filled<T> {
    pub fn replace(&mut self, value: T) -> T {
        unsafe { (*self.slot).value.as_mut_ptr().replace(value) }
    }

    pub fn drop_the_value(&mut self) { //~ refuted type-invariant
        unsafe { (*self.slot).value.assume_init_drop() }
    }

    pub fn overwrite(&mut self, value: T) { //~ refuted leak
        unsafe { (*self.slot).value.write(value) };
    }

    pub fn copy_out(&self) -> T { //~ refuted double-drop
        unsafe { (*self.slot).value.assume_init_read() }
    }
}

#[invariant(owns(self.slot))]
pub struct Vacant<T> {
    slot: *mut Slot<T>,
}

impl<T> Vacant<T> {
    pub fn value(&self) -> &T { //~ refuted uninit-read
        unsafe { &*(*self.slot).value.as_ptr() }
    }
}

#[invariant(list(self.head))]
pub struct SometimesCopy<T> { //~ refuted type-invariant
    head: *mut Node<T>,
}

impl<T: Copy> Copy for SometimesCopy<T> {}

impl<T: Copy> Clone for SometimesCopy<T> {
    fn clone(&self) -> Self {
        SometimesCopy { head: ptr::null_mut() }
    }
}
