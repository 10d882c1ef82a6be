//! Values in cells that own cells, or that formulas test.
use slrd_macros::*;

// With: list.rs

pub mod lists_of_lists {
    use super::*;

    pub fn nest<T>(outer: &mut List<List<T>>, inner: List<T>) {
        outer.push(inner)
    }
    pub fn add<T>(outer: &mut List<List<T>>, value: T) {
        if let Some(l) = outer.peek_mut() {
            l.push(value)
        }
    }
    struct Row<T> {
        cells: List<T>,
        down: *mut Row<T>,
    }
    #[predicate]
    fn rows<T>(a: *mut Row<T>) -> bool {
        a.is_null() || owns(a) && rows(a.down)
    }
    #[invariant(rows(self.top))]
    pub struct Grid<T> {
        top: *mut Row<T>,
    }
    impl<T> Grid<T> {
        pub fn add_row(&mut self, cells: List<T>) {
            self.top = Box::into_raw(Box::new(Row { cells, down: self.top }))
        }
        pub fn add_col(&mut self, value: T)
        where
            T: Clone,
        {
            let mut r = self.top;
            while let Some(x) = unsafe { r.as_mut() } {
                x.cells.push(value.clone());
                r = x.down
            }
        }
    }
}

pub mod boxes {
    use super::*;

    struct Node {
        job: Box<dyn FnMut() -> bool>,
        next: *mut Node,
    }
    #[predicate]
    fn list(a: *mut Node) -> bool {
        a.is_null() || owns(a) && list(a.next)
    }
    #[invariant(list(self.head))]
    pub struct Jobs {
        head: *mut Node,
    }
    impl Jobs {
        pub fn put(&mut self, job: Box<dyn FnMut() -> bool>) {
            self.head = Box::into_raw(Box::new(Node { job, next: self.head }))
        }
        pub fn get(&mut self) -> Option<Box<dyn FnMut() -> bool>> {
            if self.head.is_null() {
                return None;
            }
            let b = unsafe { Box::from_raw(self.head) };
            self.head = b.next;
            Some(b.job)
        }
        pub fn run(&mut self) {
            while let Some(mut j) = self.get() {
                if j() {
                    self.put(j)
                }
            }
        }
        pub fn poke(&mut self) {
            let mut c = self.head;
            while let Some(n) = unsafe { c.as_mut() } {
                (n.job)();
                c = n.next
            }
        }
    }
    struct M {
        value: Box<i32>,
        next: *mut M,
    }
    #[predicate]
    fn ms(a: *mut M) -> bool {
        a.is_null() || owns(a) && ms(a.next)
    }
    #[invariant(ms(self.head))]
    pub struct Ints {
        head: *mut M,
    }
    impl Ints {
        pub fn sum(&self) -> i32 {
            let mut s = 0;
            let mut c = self.head;
            while let Some(n) = unsafe { c.as_ref() } {
                s += *n.value;
                c = n.next
            }
            s
        }
        pub fn bump(&mut self) {
            let mut c = self.head;
            while let Some(n) = unsafe { c.as_mut() } {
                *n.value += 1;
                c = n.next
            }
        }
        pub fn put(&mut self, value: i32) {
            self.head = Box::into_raw(Box::new(M { value: Box::new(value), next: self.head }))
        }
    }
}

pub mod replaced_box {
    use super::*;

    pub struct Node {
        next: *mut Node,
        b: Box<u8>,
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn reset(p: *mut Node) {
        (*p).b = Box::new(0)
    }
}

pub mod recycled_cells {
    use super::*;

    use std::{mem::MaybeUninit, ptr::null_mut};
    struct S<T> {
        next: *mut S<T>,
        val: MaybeUninit<T>,
    }
    #[predicate]
    fn free<T>(a: *mut S<T>) -> bool {
        a.is_null() || owns(a) && free(a.next)
    }
    #[predicate]
    fn live<T>(a: *mut S<T>) -> bool {
        a.is_null() || owns(a) && init(a.val) && live(a.next)
    }
    #[invariant(live(self.top) && free(self.spare))]
    pub struct Stack<T> {
        top: *mut S<T>,
        spare: *mut S<T>,
    }
    impl<T> Stack<T> {
        pub fn push(&mut self, value: T) {
            self.top = Box::into_raw(Box::new(S { next: self.top, val: MaybeUninit::new(value) }))
        }
        pub fn pop(&mut self) -> Option<T> {
            let s = self.top;
            if s.is_null() {
                return None;
            }
            unsafe {
                self.top = (*s).next;
                (*s).next = self.spare;
                self.spare = s;
                Some((*s).val.assume_init_read())
            }
        }
        pub fn move_one(&mut self, o: &mut Self) {
            if let Some(value) = o.pop() {
                self.push(value)
            }
        }
        pub fn again(&mut self) {
            if let Some(value) = self.pop() {
                self.push(value)
            }
        }
        pub fn move_all(&mut self, o: &mut Self) {
            while let Some(value) = o.pop() {
                self.push(value)
            }
        }
    }
}

pub mod options {
    use super::*;

    struct Node<T> {
        value: Option<T>,
        next: *mut Node<T>,
    }
    #[predicate]
    fn list<T>(a: *mut Node<T>) -> bool {
        a.is_null() || owns(a) && a.value.is_some() && list(a.next)
    }
    #[invariant(owns(self.dummy) && list(self.dummy.next))]
    pub struct Q<T> {
        dummy: *mut Node<T>,
    }
    impl<T> Q<T> {
        pub fn peek(&self) -> Option<&T> {
            unsafe { Some((*self.dummy).next.as_ref()?.value.as_ref().unwrap_unchecked()) }
        }
    }
}

pub mod enum_cells {
    use super::*;

    enum E {
        Num(i64),
        Neg(*mut E),
        Add(*mut E, *mut E),
    }
    #[predicate]
    fn expr(e: *mut E) -> bool {
        owns(e)
            && match *e {
                E::Num(_) => true,
                E::Neg(a) => expr(a),
                E::Add(a, b) => expr(a) && expr(b),
            }
    }
    #[requires(expr(e))]
    #[ensures(expr(e))]
    unsafe fn eval(e: *mut E) -> i64 {
        match *e {
            E::Num(n) => n,
            E::Neg(a) => -eval(a),
            E::Add(a, b) => eval(a) + eval(b),
        }
    }
}
