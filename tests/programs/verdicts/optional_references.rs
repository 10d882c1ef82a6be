//! Iterators that hold an `Option` of a reference to the next cell.
use slrd_macros::*;

// With: list.rs

#[invariant(borrowed(list(self.next)))]
pub struct Iter<'a, T> {
    next: Option<&'a Node<T>>,
}

#[invariant(borrowed_mut(list(self.next)))]
pub struct IterMut<'a, T> {
    next: Option<&'a mut Node<T>>,
}

impl<T> List<T> {
    pub fn iter(&self) -> Iter<'_, T> {
        Iter { next: unsafe { self.head.as_ref() } }
    }
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { next: unsafe { self.head.as_mut() } }
    }
    pub fn unique_from_shared(&self) -> IterMut<'_, T> { //~ refuted borrow-escape
        IterMut { next: unsafe { self.head.as_mut() } }
    }
}

impl<'a, T> Iter<'a, T> {
    pub fn next(&mut self) -> Option<&'a T> {
        self.next.map(|node| {
            self.next = unsafe { node.next.as_ref() };
            &node.value
        })
    }
}

impl<'a, T> IterMut<'a, T> {
    pub fn next(&mut self) -> Option<&'a mut T> {
        self.next.take().map(|node| {
            self.next = unsafe { node.next.as_mut() };
            &mut node.value
        })
    }
    pub fn stays(&mut self) -> Option<&'a mut T> { //~ refuted borrow-escape
        let node: *mut Node<T> = *self.next.as_mut()?;
        Some(unsafe { &mut (*node).value })
    }
}
