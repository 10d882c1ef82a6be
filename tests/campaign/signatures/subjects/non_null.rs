use slrd_macros::*;
use std::{borrow::Cow, cell::RefCell, fmt::Debug, marker::PhantomData, ptr::{self, NonNull}};
use std::ops::{Deref, DerefMut};

type Link<T> = Option<NonNull<Node<T>>>;
struct Node<T> { next: Link<T>, value: T }

#[predicate]
fn list<T>(p: Link<T>) -> bool { p.is_none() || owns(p) && list(p.next) }

#[invariant(list(self.head))]
pub struct Stack<T> { head: Link<T> }

impl<T> Stack<T> {
    pub fn new() -> Self { Stack { head: None } }
    pub fn push(&mut self, value: T) { self.head = NonNull::new(Box::into_raw(Box::new(Node { next: self.head, value }))); }
    pub fn pop(&mut self) -> Option<T> {
        let node = unsafe { Box::from_raw(self.head?.as_ptr()) };
        self.head = node.next;
        Some(node.value)
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) { while self.pop().is_some() {} }
}

