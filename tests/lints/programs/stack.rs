use slrd_macros::*;
use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::sync::{Arc, Mutex};

pub struct Node<T> { next: Link<T>, value: T }
type Link<T> = Option<NonNull<Node<T>>>;

#[predicate]
fn list<T>(p: Link<T>) -> bool { p.is_none() || owns(p) && list(p.next) }

#[invariant(list(self.head))]
pub struct Stack<T> { head: Link<T> }

impl<T> Stack<T> {
    pub fn push(&mut self, value: T) { self.head = NonNull::new(Box::into_raw(Box::new(Node { next: self.head, value }))); }
    pub fn top(&self) -> Option<&T> { unsafe { Some(&self.head?.as_ref().value) } }
    pub fn top_mut(&mut self) -> Option<&mut T> { unsafe { Some(&mut self.head?.as_mut().value) } }
    pub fn top_or(&self, other: T) -> T where T: Clone { self.top().cloned().unwrap_or(other) }
    pub fn single(&self) -> Self where T: Clone {
        let mut new = Stack { head: None };
        if let Some(top) = self.top() { new.push(top.clone()) }
        new
    }
    pub fn under(&self, value: T) -> Self where T: Clone {
        let mut new = self.single();
        new.push(value);
        new
    }
    pub fn copy_top_into(&self, out: &mut Vec<T>) where T: Clone { out.extend(self.top().cloned()) }
}
impl<T> Stack<T> {
    pub fn add_all(&mut self, values: impl Iterator<Item = T>) { values.for_each(|value| self.put_second(value)) }
    fn put_second(&mut self, value: T) {
        let Some(head) = self.head else { return self.push(value) };
        let new = Box::into_raw(Box::new(Node { next: None, value }));
        unsafe { (*new).next = (*head.as_ptr()).next; (*head.as_ptr()).next = NonNull::new(new) }
    }
    pub fn doubled(&self) -> Self where T: Clone {
        let mut new = self.single();
        new.add_all(self.top().into_iter().cloned());
        if let Some(top) = self.top() { new.put_second(top.clone()) }
        new
    }
}
impl<T> Drop for Stack<T> {
    fn drop(&mut self) { while let Some(node) = self.head { self.head = unsafe { Box::from_raw(node.as_ptr()) }.next } }
}
unsafe impl<T: Send> Send for Stack<T> {}
unsafe impl<T: Sync> Sync for Stack<T> {}
