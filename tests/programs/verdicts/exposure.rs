//! Nothing that an invariant reads may be lent out as `&mut`.
use slrd_macros::*;
use std::{cell::Cell, marker::PhantomData, mem::MaybeUninit, ptr};

// With: stack.rs

impl<T> Stack<T> {
    fn top<'any>(&self) -> &'any T {
        assert!(self.len > 0);
        unsafe { &(*self.head).value }
    }

    fn top_mut<'any>(&mut self) -> &'any mut T {
        assert!(self.len > 0);
        unsafe { &mut (*self.head).value }
    }

    pub fn length(&self) -> &usize {
        &self.len
    }

    pub fn length_mut(&mut self) -> &mut usize { //~ refuted borrow-escape
        &mut self.len
    }

    pub fn length_stored<'a>(&'a mut self, out: &mut Option<&'a mut usize>) { //~ refuted borrow-escape
        *out = Some(&mut self.len)
    }

    pub fn length_in_a_closure(&mut self) -> impl FnMut() + '_ { //~ refuted borrow-escape
        let len = &mut self.len;
        move || *len += 1
    }

    pub fn length_as_a_cell(&mut self) -> &Cell<usize> { //~ refuted type-invariant
        Cell::from_mut(&mut self.len)
    }

    pub fn length_to_a_callback(&mut self, change: fn(&mut usize)) { //~ refuted type-invariant
        change(&mut self.len)
    }
}

struct Header<T> {
    head: *mut Node<T>,
    len: usize,
}

#[invariant(counted(self.header.len, list(self.header.head)))]
pub struct Boxed<T> {
    header: Box<Header<T>>,
}

impl<T> Boxed<T> {
    pub fn length(&self) -> &usize {
        &self.header.len
    }

    pub fn length_mut(&mut self) -> &mut usize { //~ refuted borrow-escape
        &mut self.header.len
    }
}

#[invariant(counted(*self.len, list(self.head)))]
pub struct CountedElsewhere<'a, T> {
    head: *mut Node<T>,
    len: &'a mut usize,
}

impl<T> CountedElsewhere<'_, T> {
    pub fn length(&self) -> &usize {
        self.len
    }

    pub fn length_mut(&mut self) -> &mut usize { //~ refuted borrow-escape
        self.len
    }
}

#[invariant(owns(self.header) && counted(self.header.len, list(self.header.head)))]
pub struct Indirect<T> {
    header: *mut Header<T>,
}

#[invariant(borrowed_mut(owns(self.header)))]
pub struct HeaderMut<'a, T> {
    header: *mut Header<T>,
    owner: PhantomData<&'a mut T>,
}

impl<T> Indirect<T> {
    pub fn length_mut(&mut self) -> &mut usize { //~ refuted borrow-escape
        unsafe { &mut (*self.header).len }
    }

    pub fn header_mut(&mut self) -> HeaderMut<'_, T> { //~ refuted borrow-escape
        HeaderMut { header: self.header, owner: PhantomData }
    }
}

impl<T> HeaderMut<'_, T> {
    pub fn set_length(&mut self, len: usize) {
        unsafe { (*self.header).len = len }
    }
}

struct Slot<T> {
    value: MaybeUninit<T>,
}

#[invariant(owns(self.slot) && init(self.slot.value))]
pub struct Filled<T> {
    slot: *mut Slot<T>,
}

impl<T> Filled<T> {
    pub fn value_mut(&mut self) -> &mut T {
        unsafe { (*self.slot).value.assume_init_mut() }
    }

    pub fn slot_mut(&mut self) -> &mut MaybeUninit<T> { //~ refuted borrow-escape
        unsafe { &mut (*self.slot).value }
    }
}

#[invariant(valid(self.left) && valid(self.right) && self.left.len == self.right.len)]
pub struct Balanced {
    left: Stack<u8>,
    right: Stack<u8>,
}

impl Balanced {
    pub fn left(&self) -> &Stack<u8> {
        &self.left
    }

    pub fn left_mut(&mut self) -> &mut Stack<u8> { //~ refuted borrow-escape
        &mut self.left
    }

    pub fn push_both(&mut self) {
        self.left.push(1);
        self.right.push(1)
    }

    pub fn push_one(&mut self) { //~ refuted type-invariant
        self.left.push(1)
    }
}

#[invariant(counted(self.stack.len, list(self.stack.head)) && self.at == self.stack.head)]
pub struct Cursor<'a, T> {
    stack: &'a mut Stack<T>,
    at: *mut Node<T>,
}

impl<'a, T> Cursor<'a, T> {
    pub fn new(stack: &'a mut Stack<T>) -> Self {
        Cursor { at: stack.head, stack }
    }

    pub fn stack(&self) -> &Stack<T> {
        self.stack
    }

    pub fn into_stack(self) -> &'a mut Stack<T> {
        self.stack
    }

    pub fn stack_mut(&mut self) -> &mut Stack<T> { //~ refuted borrow-escape
        self.stack
    }

    pub fn stack_stored<'b>(&'b mut self, out: &mut Option<&'b mut Stack<T>>) { //~ refuted borrow-escape
        *out = Some(self.stack)
    }

    pub fn stack_to_a_callback(&mut self, change: impl FnOnce(&mut Stack<T>)) { //~ refuted type-invariant
        change(self.stack)
    }

    pub fn value(&mut self) -> &mut T {
        self.stack.top_mut()
    }

    pub fn value_for_too_long(&mut self) -> &'a mut T { //~ refuted borrow-escape
        self.stack.top_mut()
    }

    pub fn with_a_value(stack: &'a mut Stack<T>) -> (Self, &'a T) { //~ refuted borrow-escape
        let top = stack.top();
        (Cursor::new(stack), top)
    }

    pub fn unbounded(stack: &mut Stack<T>) -> Self { //~ refuted borrow-escape
        Cursor::new(unsafe { &mut *(stack as *mut _) })
    }

    pub fn second_cursor(&mut self) -> Cursor<'_, T> { //~ refuted type-invariant
        Cursor { at: self.at, stack: self.stack }
    }
}
