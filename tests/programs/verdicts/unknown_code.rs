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

// With: stack.rs
// With: borrows.rs

impl<T> Stack<T> {
    pub fn callback_borrows_briefly(&mut self, mut visit: impl FnMut(&T)) {
        visit(self.top());
        self.pop();
    }

    pub fn callback_is_tied<'a>(&'a self, visit: impl FnOnce(&'a T)) {
        visit(self.top())
    }

    pub fn callback_is_unbounded<'a>(&self, visit: impl FnOnce(&'a T)) //~ unknown unsupported
    where
        T: 'a,
    {
        visit(self.top())
    }

    pub fn callback_is_static(&self, visit: fn(&'static T)) { //~ unknown unsupported
        visit(self.top())
    }

    pub fn callback_is_a_trait_object<'a>(&self, visit: &mut dyn FnMut(&'a T)) { //~ unknown unsupported
        visit(self.top())
    }

    pub fn callback_keeps_an_iterator<'a>(&self, visit: impl FnOnce(Iter<'a, T>)) //~ unknown unsupported
    where
        T: 'a,
    {
        visit(self.iter())
    }

    pub fn callback_keeps_what_is_freed<'a>(&'a mut self, visit: impl FnOnce(&'a T)) { //~ unknown unsupported
        visit(self.top());
        self.pop();
    }

    pub fn callback_keeps_a_value_twice<'a>(&'a mut self, mut visit: impl FnMut(&'a mut T)) { //~ unknown unsupported
        visit(self.top_mut());
        visit(self.top_mut());
    }

    pub fn kept_by_extend<'a>(&self, out: &mut impl Extend<&'a T>) //~ unknown unsupported
    where
        T: 'a,
    {
        out.extend(Some(self.top()))
    }

    pub fn kept_by_conversion<'a, U: From<&'a T>>(&self) -> U //~ unknown unsupported
    where
        T: 'a,
    {
        U::from(self.top())
    }

    pub fn kept_in_a_cell<'a>(&self, out: &Cell<Option<&'a T>>) { //~ unknown unsupported
        out.set(Some(self.top()))
    }

    pub fn kept_in_a_ref_cell<'a>(&self, out: &RefCell<Vec<&'a T>>) { //~ unknown unsupported
        out.borrow_mut().push(self.top())
    }

    pub fn written_to_a_ref_cell<'a>(&self, out: &RefCell<Option<&'a T>>) { //~ unknown unsupported
        *out.borrow_mut() = Some(self.top())
    }

    pub fn kept_by_a_thread(&self) //~ unknown unsupported
    where
        T: Sync + Clone + 'static,
    {
        let top = self.top();
        std::thread::spawn(move || drop(top.clone()));
    }

    pub fn given_unique_and_shared(&mut self) //~ refuted borrow-escape
    where
        T: Clone,
    {
        self.top_mut().clone_from(self.top())
    }

    pub fn given_owner_and_value(&mut self, visit: impl FnOnce(&mut Self, &T)) { //~ unknown unsupported
        let top = self.top();
        visit(self, top)
    }

    pub fn given_iterator_and_value(&mut self, visit: impl FnOnce(Iter<'_, T>, &mut T)) { //~ refuted uninit-read
        visit(self.iter(), self.top_mut())
    }

    pub fn given_two_unique_iterators(&mut self, visit: impl FnOnce(IterMut<'_, T>, IterMut<'_, T>)) { //~ refuted borrow-escape
        visit(self.iter_mut(), self.iter_mut())
    }

    // Through the copy, `visit` could replace what a `RefCell<Box<_>>` holds.
    pub fn given_a_bitwise_copy(&self, visit: impl FnOnce(&T)) { //~ unknown unsupported
        visit(&ManuallyDrop::new(unsafe { ptr::read(self.top()) }))
    }
}

impl<T: AsRef<u8>> Stack<T> {
    pub fn part_of_a_value(&self) -> &u8 {
        self.top().as_ref()
    }

    pub fn part_of_a_popped_value(&mut self) -> u8 { //~ unknown unsupported
        let part = self.top().as_ref();
        self.pop();
        *part
    }

    pub fn part_of_a_replaced_value(&mut self, value: T) -> u8 { //~ unknown unsupported
        let part = self.top().as_ref();
        *self.top_mut() = value;
        *part
    }

    pub fn part_of_a_changed_value(&mut self, change: fn(&mut T)) -> u8 { //~ unknown unsupported
        let part = self.top().as_ref();
        change(self.top_mut());
        *part
    }
}

impl Stack<Vec<u8>> {
    pub fn replaced_in_an_earlier_round(&mut self, rounds: u8, visit: fn(&[u8])) { //~ unknown unsupported
        let bytes = self.top().as_slice();
        for _ in 0..rounds {
            visit(bytes);
            *self.top_mut() = Vec::new()
        }
    }
}

pub trait Sink<'a, T> {
    fn put(&self, value: &'a T);
}

pub fn element_of_a_freed_array(bytes: Box<[u8; 2]>) -> u8 { //~ unknown unsupported
    let first: *const u8 = &bytes[0];
    drop(bytes);
    unsafe { *first }
}

pub fn element_after_a_push(bytes: &mut Vec<u8>) -> u8 { //~ unknown unsupported
    let first: *const u8 = &bytes[0];
    bytes.push(1);
    unsafe { *first }
}

pub fn element_after_a_drop(bytes: Vec<u8>) -> u8 { //~ unknown unsupported
    let first: *const u8 = &bytes[0];
    drop(bytes);
    unsafe { *first }
}

pub fn element_outlives_its_vector<'a>(bytes: &Vec<u8>) -> &'a u8 { //~ unknown unsupported
    unsafe { &*(&bytes[0] as *const u8) }
}

pub fn cell_of_a_cleared_element(stacks: &mut Vec<Stack<u8>>) -> u8 { //~ refuted unowned-access
    let top = stacks[0].top();
    stacks.clear();
    *top
}

pub fn cell_of_a_popped_element(stacks: &mut Vec<Stack<u8>>) -> u8 { //~ refuted unowned-access
    let top = stacks[0].top();
    stacks[0].pop();
    *top
}

pub fn cell_of_a_dropped_rc(stack: Rc<Stack<u8>>) -> u8 { //~ refuted unowned-access
    let top = stack.top();
    drop(stack);
    *top
}

pub fn cell_behind_a_ref_cell(stack: &RefCell<Stack<u8>>) -> u8 { //~ refuted unowned-access
    let top = stack.borrow().top();
    stack.borrow_mut().pop();
    *top
}

pub fn cell_freed_by_a_stored_closure(stack: &mut Stack<u8>) -> u8 { //~ unknown unsupported
    let alias = unsafe { &mut *(stack as *mut Stack<u8>) };
    let mut pop: Box<dyn FnMut()> = Box::new(move || drop(alias.pop()));
    let top = stack.top();
    pop();
    *top
}
