//! A singly linked stack with the methods and traits that users expect, and no loop invariant.
use slrd_macros::*;
use std::{
    cmp::Ordering,
    fmt,
    hash::{Hash, Hasher},
    marker::PhantomData,
    mem,
    ops::Index,
    ptr,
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

pub struct IntoIter<T>(Stack<T>);

pub struct Drain<'a, T>(&'a mut Stack<T>);

unsafe impl<T: Send> Send for Stack<T> {}

impl<T> Stack<T> {
    pub const fn new() -> Self {
        Stack { head: ptr::null_mut(), len: 0 }
    }

    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { next: self.head, value }));
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        if self.head.is_null() {
            return None;
        }
        let node = unsafe { Box::from_raw(self.head) };
        self.head = node.next;
        self.len -= 1;
        Some(node.value)
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter { next: self.head, stack: PhantomData }
    }

    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut { next: self.head, stack: PhantomData }
    }

    pub fn drain(&mut self) -> Drain<'_, T> {
        Drain(self)
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        if index >= self.len {
            return None;
        }
        let mut node = self.head;
        for _ in 0..index {
            node = unsafe { (*node).next };
        }
        Some(unsafe { &(*node).value })
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.iter_mut().nth(index)
    }

    pub fn last(&self) -> Option<&T> {
        self.iter().last()
    }

    pub fn greatest(&self) -> Option<&T>
    where
        T: Ord,
    {
        self.iter().max()
    }

    pub fn contains(&self, wanted: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(|value| value == wanted)
    }

    pub fn position(&self, wanted: &T) -> Option<usize>
    where
        T: PartialEq,
    {
        for (index, value) in self.iter().enumerate() {
            if value == wanted {
                return Some(index);
            }
        }
        None
    }

    pub fn to_vec(&self) -> Vec<T>
    where
        T: Clone,
    {
        self.iter().cloned().collect()
    }

    pub fn references(&self) -> Vec<&T> {
        let mut all = Vec::with_capacity(self.len);
        let mut node = self.head;
        while !node.is_null() {
            unsafe {
                all.push(&(*node).value);
                node = (*node).next;
            }
        }
        all
    }

    pub fn unique_references(&mut self) -> Vec<&mut T> {
        self.iter_mut().collect()
    }

    pub fn each<'a>(&'a self, mut visit: impl FnMut(&'a T)) {
        let mut node = self.head;
        while let Some(current) = unsafe { node.as_ref() } {
            visit(&current.value);
            node = current.next;
        }
    }

    pub fn fill(&mut self, value: T)
    where
        T: Clone,
    {
        for slot in self.iter_mut() {
            *slot = value.clone();
        }
    }

    pub fn reverse(&mut self) {
        let mut rest = mem::replace(&mut self.head, ptr::null_mut());
        while !rest.is_null() {
            let next = unsafe { mem::replace(&mut (*rest).next, self.head) };
            self.head = rest;
            rest = next;
        }
    }

    pub fn push_bottom(&mut self, value: T) {
        let mut link = &mut self.head;
        while !link.is_null() {
            link = unsafe { &mut (**link).next };
        }
        *link = Box::into_raw(Box::new(Node { next: ptr::null_mut(), value }));
        self.len += 1;
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        let mut link: *mut *mut Node<T> = &mut self.head;
        unsafe {
            while !(*link).is_null() {
                let node = *link;
                if keep(&(*node).value) {
                    link = &mut (*node).next;
                } else {
                    *link = (*node).next;
                    self.len -= 1;
                    drop(Box::from_raw(node));
                }
            }
        }
    }

    pub fn insert(&mut self, index: usize, value: T) {
        assert!(index <= self.len);
        if index == 0 {
            return self.push(value);
        }
        unsafe {
            let mut before = self.head;
            for _ in 1..index {
                before = (*before).next;
            }
            (*before).next = Box::into_raw(Box::new(Node { next: (*before).next, value }));
        }
        self.len += 1;
    }

    pub fn truncate(&mut self, len: usize) {
        while self.len > len {
            self.pop();
        }
    }

    pub fn dedup(&mut self)
    where
        T: PartialEq,
    {
        let mut node = self.head;
        unsafe {
            while !node.is_null() && !(*node).next.is_null() {
                let next = (*node).next;
                if (*node).value == (*next).value {
                    (*node).next = (*next).next;
                    self.len -= 1;
                    drop(Box::from_raw(next));
                } else {
                    node = next;
                }
            }
        }
    }

    pub fn swap_top_two(&mut self) {
        if self.len >= 2 {
            unsafe { mem::swap(&mut (*self.head).value, &mut (*(*self.head).next).value) }
        }
    }

    pub fn middle(&self) -> Option<&T> {
        let (mut slow, mut fast) = (self.head, self.head);
        unsafe {
            while !fast.is_null() && !(*fast).next.is_null() {
                slow = (*slow).next;
                fast = (*(*fast).next).next;
            }
            slow.as_ref().map(|node| &node.value)
        }
    }

    pub fn map<U>(self, f: impl FnMut(T) -> U) -> Stack<U> {
        self.into_iter().map(f).collect()
    }

    pub fn clear(&mut self) {
        *self = Self::new();
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        struct Guard<'a, T>(&'a mut Stack<T>);
        impl<T> Drop for Guard<'_, T> {
            fn drop(&mut self) {
                while self.0.pop().is_some() {}
            }
        }
        let guard = Guard(self);
        while guard.0.pop().is_some() {}
        mem::forget(guard);
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<&'a T> {
        let node = unsafe { self.next.as_ref()? };
        self.next = node.next;
        Some(&node.value)
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Iter { ..*self }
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

impl<T> Iterator for IntoIter<T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        self.0.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len, Some(self.0.len))
    }
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        self.0.pop()
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        self.for_each(drop)
    }
}

impl<T> IntoIterator for Stack<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;
    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}

impl<'a, T> IntoIterator for &'a Stack<T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;
    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Extend<T> for Stack<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value))
    }
}

impl<T> FromIterator<T> for Stack<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut stack = Self::new();
        stack.extend(values);
        stack
    }
}

impl<T, const N: usize> From<[T; N]> for Stack<T> {
    fn from(values: [T; N]) -> Self {
        Self::from_iter(values)
    }
}

impl<T: Clone> Clone for Stack<T> {
    fn clone(&self) -> Self {
        let mut copy: Self = self.iter().cloned().collect();
        copy.reverse();
        copy
    }
}

impl<T: PartialEq> PartialEq for Stack<T> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.iter().zip(other).all(|(a, b)| a == b)
    }
}

impl<T: PartialOrd> PartialOrd for Stack<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<T: Hash> Hash for Stack<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len.hash(state);
        for value in self {
            value.hash(state);
        }
    }
}

impl<T> Index<usize> for Stack<T> {
    type Output = T;
    fn index(&self, index: usize) -> &T {
        self.get(index).expect("out of range")
    }
}

impl<T: fmt::Debug> fmt::Debug for Stack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

impl<T: fmt::Display> fmt::Display for Stack<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for value in self {
            write!(f, "{value} -> ")?;
        }
        f.write_str("nil")
    }
}
