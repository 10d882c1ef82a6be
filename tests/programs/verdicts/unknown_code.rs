//! What code that cannot be seen may keep, change or free.
use slrd_macros::*;
use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    marker::PhantomData,
    mem::ManuallyDrop,
    ptr,
    rc::Rc,
};

struct Node<T> {
    next: *mut Node<T>,
    value: T,
}

#[predicate]
fn list<T>(x: *mut Node<T>) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

#[invariant(counted(self.len, list(self.head)))]
pub struct Stack<T> {
    head: *mut Node<T>,
    len: usize,
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { head: ptr::null_mut(), len: 0 }
    }

    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { next: self.head, value }));
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let node = unsafe { Box::from_raw(self.head) };
        self.head = node.next;
        Some(node.value)
    }

    fn top<'any>(&self) -> &'any T {
        assert!(self.len > 0);
        unsafe { &(*self.head).value }
    }

    fn top_mut<'any>(&mut self) -> &'any mut T {
        assert!(self.len > 0);
        unsafe { &mut (*self.head).value }
    }

    fn iter<'any>(&self) -> Iter<'any, T> {
        Iter { next: self.head, stack: PhantomData }
    }

    fn iter_mut<'any>(&mut self) -> IterMut<'any, T> {
        IterMut { next: self.head, stack: PhantomData }
    }
}

#[invariant(borrowed(list(self.next)))]
pub struct Iter<'a, T> {
    next: *mut Node<T>,
    stack: PhantomData<&'a T>,
}

#[invariant(borrowed_mut(list(self.next)))]
pub struct IterMut<'a, T> {
    next: *mut Node<T>,
    stack: PhantomData<&'a mut T>,
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<&'a T> {
        let node = unsafe { self.next.as_ref()? };
        self.next = node.next;
        Some(&node.value)
    }
}

impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;
    fn next(&mut self) -> Option<&'a mut T> {
        let node = unsafe { self.next.as_mut()? };
        self.next = node.next;
        Some(&mut node.value)
    }
}

impl<T> Stack<T> {
    pub fn callback_borrows_briefly(&mut self, mut visit: impl FnMut(&T)) {
        visit(self.top());
        self.pop();
    }

    pub fn callback_is_tied<'a>(&'a self, visit: impl FnOnce(&'a T)) {
        visit(self.top())
    }

    pub fn callback_is_a_trait_object<'a>(&self, visit: &mut dyn FnMut(&'a T)) { //~ fails
        visit(self.top())
    }

    pub fn given_owner_and_value(&mut self, visit: impl FnOnce(&mut Self, &T)) { //~ fails
        let top = self.top();
        visit(self, top)
    }

    pub fn given_iterator_and_value(&mut self, visit: impl FnOnce(Iter<'_, T>, &mut T)) { //~ fails
        visit(self.iter(), self.top_mut())
    }

    // Through the copy, `visit` could replace what a `RefCell<Box<_>>` holds.
}

impl<T: AsRef<u8>> Stack<T> {
    pub fn part_of_a_value(&self) -> &u8 {
        self.top().as_ref()
    }

    pub fn part_of_a_popped_value(&mut self) -> u8 { //~ fails
        let part = self.top().as_ref();
        self.pop();
        *part
    }
}

pub fn cell_of_an_element(stacks: &[Stack<u8>]) -> &u8 {
    stacks[0].top()
}

pub fn cell_of_a_popped_element(stacks: &mut Vec<Stack<u8>>) -> u8 { //~ fails
    let top = stacks[0].top();
    stacks[0].pop();
    *top
}

pub fn cell_behind_a_ref_cell(stack: &RefCell<Stack<u8>>) -> u8 { //~ fails
    let top = stack.borrow().top();
    stack.borrow_mut().pop();
    *top
}
