//! References and iterators that leave a function must not outlive, or overlap, what they borrow.
use slrd_macros::*;
use std::{marker::PhantomData, mem, ptr};

// With: stack.rs
// With: borrows.rs

impl<T> Stack<T> {
    pub fn tied(&self) -> &T {
        self.top()
    }

    pub fn tied_iterator(&mut self) -> IterMut<'_, T> {
        self.iter_mut()
    }

    pub fn unbounded<'a>(&self) -> &'a T { //~ refuted borrow-escape
        self.top()
    }

    pub fn unbounded_iterator<'a>(&self) -> Iter<'a, T> { //~ refuted borrow-escape
        self.iter()
    }

    pub fn tied_to_the_wrong_owner<'a>(&'a self, other: &Self) -> &'a T { //~ refuted borrow-escape
        other.top()
    }

    pub fn moved_to_another_owner<'a>(&'a mut self, other: &mut Self) -> &'a T { //~ refuted borrow-escape
        mem::swap(self, other);
        other.top()
    }

    pub fn returned_with_its_owner<'a>(self) -> (Self, &'a T) { //~ refuted borrow-escape
        let top = self.top();
        (self, top)
    }

    pub fn unbounded_from_a_loop<'a>(&self, rounds: usize) -> Option<&'a T> { //~ refuted borrow-escape
        let mut found = None;
        for _ in 0..rounds {
            found = Some(self.top());
        }
        found
    }

    pub fn unbounded_in_a_stack<'a>(&self) -> Stack<&'a T> { //~ refuted borrow-escape
        let mut stack = Stack::new();
        stack.push(self.top());
        stack
    }

    pub fn hidden_in_impl_trait(&self) -> impl Iterator<Item = T> //~ unknown unsupported
    where
        T: Clone + 'static,
    {
        self.iter().cloned()
    }

    pub fn hidden_in_a_trait_object(&self) -> Box<dyn Iterator<Item = T>> //~ unknown unsupported
    where
        T: Clone + 'static,
    {
        Box::new(self.iter().cloned())
    }

    pub fn hidden_in_a_closure(&self) -> impl Fn() -> T //~ refuted borrow-escape
    where
        T: Clone + 'static,
    {
        let top = self.top();
        move || top.clone()
    }

    pub fn stored_and_tied<'a>(&'a self, out: &mut Option<&'a T>) {
        *out = Some(self.top())
    }

    pub fn stored_in_an_option<'a>(&self, out: &mut Option<&'a T>) { //~ refuted borrow-escape
        *out = Some(self.top())
    }

    pub fn stored_in_a_vector<'a>(&self, out: &mut Vec<&'a T>) { //~ unknown unsupported
        out.push(self.top())
    }

    pub fn stored_in_a_slice<'a>(&self, out: &mut [&'a T]) { //~ unknown unsupported
        out[0] = self.top()
    }

    pub fn stored_in_a_stack<'a>(&self, out: &mut Stack<&'a T>) { //~ refuted borrow-escape
        out.push(self.top())
    }

    pub fn unique_and_shared(&mut self) -> (&mut T, &T) { //~ refuted borrow-escape
        (self.top_mut(), self.top())
    }

    pub fn unique_twice_in_an_array(&mut self) -> [&mut T; 2] { //~ refuted borrow-escape
        [self.top_mut(), self.top_mut()]
    }

    pub fn unique_twice_in_a_vector(&mut self) -> Vec<&mut T> { //~ unknown unsupported
        let mut all = Vec::new();
        all.push(self.top_mut());
        all.push(self.top_mut());
        all
    }

    pub fn unique_in_every_round(&mut self, rounds: u8) -> Vec<&mut T> { //~ unknown unsupported
        let mut all = Vec::new();
        for _ in 0..rounds {
            all.push(self.top_mut())
        }
        all
    }

    pub fn unique_owner_and_value(&mut self) -> (&mut Self, &T) { //~ refuted borrow-escape
        let top = self.top();
        (self, top)
    }

    pub fn shared_owner_and_unique_value(&mut self) -> (&Self, &mut T) { //~ refuted borrow-escape
        let top = self.top_mut();
        (self, top)
    }

    pub fn unique_owner_and_iterator(&mut self) -> (&mut Self, Iter<'_, T>) { //~ refuted borrow-escape
        let values = self.iter();
        (self, values)
    }

    pub fn two_iterators(&mut self) -> (IterMut<'_, T>, Iter<'_, T>) { //~ refuted borrow-escape
        (self.iter_mut(), self.iter())
    }

    pub fn iterator_and_unique_value(&mut self) -> (Iter<'_, T>, &mut T) { //~ refuted borrow-escape
        (self.iter(), self.top_mut())
    }
}

impl<'a, T> Stack<&'a T> {
    pub fn push_short_lived(&mut self, value: &T) { //~ refuted borrow-escape
        self.push(unsafe { &*(value as *const T) })
    }

    pub fn copy_of_top(&self) -> &'a T {
        *self.top()
    }
}

impl<'a, T> Stack<&'a mut T> {
    pub fn reborrow_for_too_long(&mut self) -> &'a mut T { //~ refuted borrow-escape
        &mut **self.top_mut()
    }

    pub fn duplicate_top(&self) -> &'a mut T { //~ refuted borrow-escape
        unsafe { ptr::read(self.top()) }
    }
}

impl<'a, T> IterMut<'a, T> {
    pub fn peek(&mut self) -> Option<&mut T> {
        unsafe { self.next.as_mut().map(|node| &mut node.value) }
    }

    pub fn peek_for_too_long(&mut self) -> Option<&'a mut T> { //~ refuted borrow-escape
        unsafe { self.next.as_mut().map(|node| &mut node.value) }
    }

    pub fn shared_view_for_too_long(&self) -> Iter<'a, T> { //~ refuted borrow-escape
        Iter { next: self.next, stack: PhantomData }
    }

    pub fn duplicate(&mut self) -> Self { //~ refuted borrow-escape
        unsafe { ptr::read(self) }
    }
}

impl<'a, T> Iter<'a, T> {
    pub fn upgrade(self) -> IterMut<'a, T> { //~ refuted borrow-escape
        IterMut { next: self.next, stack: PhantomData }
    }
}

pub fn launder<'a>(text: &str) -> &'a str { //~ refuted borrow-escape
    unsafe { &*(text as *const str) }
}

pub fn launder_a_box<'a>(boxed: &Box<u8>) -> &'a u8 { //~ refuted borrow-escape
    unsafe { &*(boxed as *const Box<u8>) }
}

pub fn duplicate_a_unique_reference<T>(value: &mut T) -> (&mut T, &mut T) { //~ refuted borrow-escape
    (unsafe { ptr::read(&value) }, value)
}

pub fn duplicate_an_optional_reference<'a, T>(value: &Option<&'a mut T>) -> Option<&'a mut T> { //~ refuted borrow-escape
    unsafe { ptr::read(value) }
}
