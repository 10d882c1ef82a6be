// A sound list with no length.

use std::ptr::null_mut;
struct Node<T> {
    value: T,
    next: *mut Node<T>,
}
#[predicate]
fn list<T>(a: *mut Node<T>) -> bool {
    a.is_null() || owns(a) && list(a.next)
}
#[invariant(list(self.head))]
pub struct List<T> {
    head: *mut Node<T>,
}
impl<T> List<T> {
    pub fn new() -> Self {
        List { head: null_mut() }
    }
    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { value, next: self.head }))
    }
    pub fn pop(&mut self) -> Option<T> {
        if self.head.is_null() {
            return None;
        }
        let b = unsafe { Box::from_raw(self.head) };
        self.head = b.next;
        Some(b.value)
    }
    pub fn peek_mut(&mut self) -> Option<&mut T> {
        unsafe { self.head.as_mut() }.map(|n| &mut n.value)
    }
}
impl<T> Drop for List<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
