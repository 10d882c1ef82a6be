//! Bitwise copies and moves that a loop, a merge or unknown code must not lose sight of.
use slrd_macros::*;
use std::{mem, ptr};

// With: uncounted_stack.rs

pub struct Entry { pub kind: std::fs::FileType, pub name: String }
pub struct Handle(pub u32);
impl Drop for Handle { fn drop(&mut self) {} }

#[verify]
pub mod moves {
    use super::*;
    pub fn after_a_copied_field(entry: Entry) -> String { let _kind = entry.kind; let name = &raw const entry.name; drop(entry); unsafe { (*name).clone() } } //~ refuted uninit-read
    pub fn forgotten_after_a_copied_field(entry: Entry) -> std::fs::FileType { let kind = entry.kind; mem::forget(entry); kind } //~ refuted leak
    pub fn returned_after_a_copied_field(entry: Entry) -> (bool, Entry) { let kind = entry.kind; (kind.is_dir(), entry) }
    pub fn after_an_array_pattern(both: [String; 2]) -> String { let whole = &raw const both; let [a, b] = both; drop((a, b)); unsafe { (*whole)[0].clone() } } //~ unknown unsupported
    pub fn refilled_field<T>(a: T, b: T) { let mut pair = (a, 1); let first = &raw mut pair.0; drop(pair); unsafe { first.write(b) } } //~ unknown unsupported
    pub fn refilled_box<T>(mut boxed: Box<(T, u8)>, new: T) -> T { let first = &raw mut boxed.0; let old = boxed.0; unsafe { first.write(new) }; old } //~ unknown unsupported
}

impl<T: PartialEq> Stack<T> {
    pub fn compared_copy(&mut self, other: &T) -> Option<T> { if self.head.is_null() { return None } unsafe { let node = self.head; self.head = (*node).next; let value = ptr::read(&(*node).value); let differs = value != *other; drop(Box::from_raw(node)); differs.then_some(value) } } //~ unknown unsupported
    pub fn copied_in_each_round(&mut self, value: T, n: usize) { let value = mem::ManuallyDrop::new(value); for _ in 1..n { self.push(unsafe { ptr::read(&*value) }) } self.push(mem::ManuallyDrop::into_inner(value)) } //~ refuted double-drop
}

impl Stack<Option<Handle>> {
    pub fn copied_handle(&mut self) -> Option<Handle> { if self.head.is_null() { return None } let node = unsafe { Box::from_raw(self.head) }; self.head = node.next; let handle = unsafe { ptr::read(&node.value) }?; Some(handle) } //~ unknown unsupported
}

#[predicate]
fn filled(p: *mut Node<Option<String>>) -> bool { p.is_null() || owns(p) && p.value.is_some() && filled(p.next) }

struct Abort;
impl Drop for Abort { fn drop(&mut self) { std::process::abort() } }

#[requires(filled(p))]
#[ensures(filled(p))]
unsafe fn emptied_after_a_merge(p: *mut Node<Option<String>>, on: (bool, bool, bool, bool, bool), f: fn(&mut Option<String>)) -> u32 { //~ refuted postcondition
    let mut sum = 0u32;
    if on.0 { sum = sum.wrapping_add(1) }
    if on.1 { sum = sum.wrapping_add(2) }
    if on.2 { sum = sum.wrapping_add(3) }
    if on.3 { sum = sum.wrapping_add(4) }
    if on.4 { sum = sum.wrapping_add(5) }
    if !p.is_null() { let guard = Abort; f(&mut (*p).value); mem::forget(guard) }
    sum
}

#[verify]
pub mod copied_owners {
    use super::*;
    use mem::{ManuallyDrop, MaybeUninit};
    pub fn view_through_a_copy(text: Box<String>) -> String { let copy = ManuallyDrop::new(unsafe { ptr::read(&text) }); let view = copy.as_str(); drop(text); view.to_uppercase() } //~ unknown unsupported
    pub fn view_through_a_second_box(text: String) -> String { unsafe { let raw = Box::into_raw(Box::new(text)); let first = ManuallyDrop::new(Box::from_raw(raw)); let view = first.as_str(); drop(Box::from_raw(raw)); view.to_uppercase() } } //~ unknown unsupported
    pub fn copy_outlives_element(all: &mut Vec<Box<u32>>) -> u32 { let copy = ManuallyDrop::new(unsafe { ptr::read(&all[0]) }); all.clear(); **copy } //~ unknown unsupported
    pub fn copy_beside_element(all: &Vec<Box<u32>>) -> u32 { let copy = ManuallyDrop::new(unsafe { ptr::read(&all[0]) }); **copy }
    pub fn guard_too_early<T>(given: Vec<T>, f: impl Fn(T) -> T) -> Vec<T> { let guard = Abort; let mut all = given; let first = &mut all[0]; unsafe { ptr::write(first, f(ptr::read(first))) }; mem::forget(guard); all } //~ refuted panic-safety
    pub fn guard_in_time<T>(mut all: Vec<T>, f: impl Fn(T) -> T) -> Vec<T> { let first = &mut all[0]; let guard = Abort; unsafe { ptr::write(first, f(ptr::read(first))) }; mem::forget(guard); all }
    pub fn moved_through_a_copy(mut text: Box<String>, new: String) -> String { let copy = unsafe { ptr::read(&text) }; let old = *copy; *text = new; mem::forget(text); old } //~ unknown unsupported
    pub fn spare_copy_dropped<T>(value: T) -> Box<T> { unsafe { let raw = Box::into_raw(Box::new(MaybeUninit::new(value))); let kept = Box::new((*raw).assume_init_read()); drop(Box::from_raw((*raw).as_mut_ptr())); kept } } //~ refuted uninit-read
}
