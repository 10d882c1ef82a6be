//! Loops whose invariants need more than shapes.
use slrd_macros::*;

// With: list.rs

pub mod counted_walks {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        next: *mut Node<T>,
    }
    #[predicate]
    fn list<T>(a: *mut Node<T>) -> bool {
        a.is_null() || owns(a) && list(a.next)
    }
    #[invariant(counted(self.len, list(self.head)))]
    pub struct List<T> {
        head: *mut Node<T>,
        len: usize,
    }
    impl<T> List<T> {
        fn node_at(&self, i: usize) -> *mut Node<T> {
            let mut p = self.head;
            for _ in 0..i {
                p = unsafe { (*p).next }
            }
            p
        }
        pub fn truncate(&mut self, n: usize) {
            if n == 0 || n >= self.len {
                return;
            }
            let p = self.node_at(n - 1);
            let rest = List { head: unsafe { std::mem::replace(&mut (*p).next, null_mut()) }, len: self.len - n };
            self.len = n;
            drop(rest);
        }
        pub fn range(&self, m: usize, n: usize, f: impl Fn(&T)) {
            assert!(m <= n && n <= self.len);
            let mut p = self.node_at(m);
            for _ in m..n {
                unsafe {
                    f(&(*p).value);
                    p = (*p).next
                }
            }
        }
        pub fn reverse_range(&mut self, m: usize, n: usize) {
            assert!(0 < m && m <= n && n < self.len);
            unsafe {
                let p = self.node_at(m - 1);
                let c = (*p).next;
                for _ in m..n {
                    let x = (*c).next;
                    (*c).next = (*x).next;
                    (*x).next = (*p).next;
                    (*p).next = x
                }
            }
        }
    }
    impl<T> Drop for List<T> {
        fn drop(&mut self) {
            for _ in 0..self.len {
                let b = unsafe { Box::from_raw(self.head) };
                self.head = b.next;
            }
        }
    }
}

pub mod rings {
    use super::*;

    pub struct Node {
        data: i32,
        next: *mut Node,
    }
    #[predicate]
    fn segment(a: *mut Node, b: *mut Node) -> bool {
        a == b || owns(a) && segment(a.next, b)
    }
    #[predicate]
    fn ring(a: *mut Node) -> bool {
        owns(a) && segment(a.next, a)
    }
    #[requires(ring(h))]
    pub unsafe fn josephus(mut h: *mut Node) -> i32 {
        while (*h).next != h {
            h = (*h).next;
            let d = Box::from_raw((*h).next);
            (*h).next = d.next
        }
        Box::from_raw(h).data
    }
    #[requires(ring(h))]
    #[ensures(ring(result))]
    pub unsafe fn rotate(mut h: *mut Node, k: usize) -> *mut Node {
        for _ in 0..k {
            h = (*h).next
        }
        h
    }
    #[requires(ring(h))]
    pub unsafe fn free(h: *mut Node) {
        while (*h).next != h {
            let d = Box::from_raw((*h).next);
            (*h).next = d.next
        }
        drop(Box::from_raw(h))
    }
}

pub mod count_then_walk {
    use super::*;

    impl<T> List<T> {
        pub fn middle(&self) -> Option<&T> {
            unsafe {
                let mut n = 0usize;
                let mut p = self.head;
                while !p.is_null() {
                    n += 1;
                    p = (*p).next
                }
                if n == 0 {
                    return None;
                }
                p = self.head;
                for _ in 0..n / 2 {
                    p = (*p).next
                }
                Some(&(*p).value)
            }
        }
        pub fn from_end(&self, k: usize) -> Option<&T> {
            unsafe {
                let mut n = 0usize;
                let mut p = self.head;
                while !p.is_null() {
                    n += 1;
                    p = (*p).next
                }
                if k >= n {
                    return None;
                }
                p = self.head;
                for _ in 0..n - k - 1 {
                    p = (*p).next
                }
                Some(&(*p).value)
            }
        }
        pub fn mid2(&self) -> Option<&T> {
            unsafe {
                let n = length(self.head);
                if n == 0 {
                    return None;
                }
                let mut p = self.head;
                for _ in 0..n / 2 {
                    p = (*p).next
                }
                Some(&(*p).value)
            }
        }
    }
    #[ghost(n: usize)]
    #[requires(counted(n, list(h)))]
    #[ensures(counted(n, list(h)) && result == n)]
    unsafe fn length<T>(h: *mut Node<T>) -> usize {
        if h.is_null() {
            0
        } else {
            1 + length((*h).next)
        }
    }
}

pub mod keys {
    use super::*;

    use std::ptr::null_mut;
    struct Node {
        key: i32,
        left: *mut Node,
        right: *mut Node,
        p: *mut Node,
    }
    #[predicate]
    fn tree(x: *mut Node, p: *mut Node) -> bool {
        x.is_null() || owns(x) && x.p == p && tree(x.left, x) && tree(x.right, x)
    }
    #[invariant(tree(self.root, null))]
    pub struct Tree {
        root: *mut Node,
    }
    impl Tree {
        pub fn insert(&mut self, key: i32) {
            unsafe {
                let (mut y, mut x) = (null_mut(), self.root);
                while !x.is_null() {
                    y = x;
                    x = if key < (*x).key { (*x).left } else { (*x).right }
                }
                let z = Box::into_raw(Box::new(Node { key, left: null_mut(), right: null_mut(), p: y }));
                if y.is_null() {
                    self.root = z
                } else if key < (*y).key {
                    (*y).left = z
                } else {
                    (*y).right = z
                }
            }
        }
    }
}

pub mod freed_rings {
    use super::*;

    use std::marker::PhantomData;
    use std::mem::{self, MaybeUninit};
    use std::ptr::{self, NonNull};
    struct Node<T> {
        value: T,
        prev: NonNull<Node<T>>,
        next: NonNull<Node<T>>,
    }
    #[predicate]
    fn run<T>(f: NonNull<Node<T>>, b: NonNull<Node<T>>, l: NonNull<Node<T>>, a: NonNull<Node<T>>) -> bool {
        f == a && l == b || owns(f) && f.prev == b && run(f.next, f, l, a)
    }
    #[invariant(match self.cur { None => self.len == 0, Some(c) => counted(self.len, owns(c) && run(c.next, c, c.prev, c)) })]
    pub struct Ring<T> {
        cur: Option<NonNull<Node<T>>>,
        len: usize,
    }
    impl<T> Drop for Ring<T> {
        fn drop(&mut self) {
            let Some(c) = self.cur else { return };
            let mut p = c;
            loop {
                let b = unsafe { Box::from_raw(p.as_ptr()) };
                p = b.next;
                if p == c {
                    break;
                }
            }
        }
    }
    struct S {
        value: i32,
        next: *mut S,
    }
    #[predicate]
    fn segment(a: *mut S, b: *mut S) -> bool {
        a == b || owns(a) && segment(a.next, b)
    }
    #[invariant(self.h.is_null() || owns(self.h) && segment(self.h.next, self.h))]
    pub struct C {
        h: *mut S,
    }
    impl Drop for C {
        fn drop(&mut self) {
            if self.h.is_null() {
                return;
            }
            let mut p = self.h;
            loop {
                let b = unsafe { Box::from_raw(p) };
                p = b.next;
                if p == self.h {
                    break;
                }
            }
        }
    }
}

pub mod guarded_segments {
    use super::*;

    use std::ptr::NonNull;
    type L<T> = Option<NonNull<Node<T>>>;
    pub struct Node<T> {
        value: T,
        prev: L<T>,
        next: L<T>,
    }
    #[predicate]
    fn dll<T>(f: L<T>, b: L<T>, l: L<T>, a: L<T>) -> bool {
        if f == a {
            l == b
        } else {
            owns(f) && f.prev == b && dll(f.next, f, l, a)
        }
    }
    #[invariant(counted(self.len, dll(self.head, None, self.tail, None)))]
    pub struct D<T> {
        head: L<T>,
        tail: L<T>,
        len: usize,
    }
    #[verify]
    impl<T> D<T> {
        #[ensures(result == self.len)]
        pub fn count(&self) -> usize {
            let (mut c, mut k) = (self.head, 0);
            #[invariant(exists(|b| counted(k, dll(self.head, None, b, c)) && counted(self.len - k, dll(c, b, self.tail, None))))]
            while let Some(n) = c {
                k += 1;
                c = unsafe { n.as_ref().next }
            }
            k
        }
        #[ensures(result == self.len)]
        pub fn count2(&self) -> usize {
            let (mut c, mut k) = (self.tail, 0);
            while let Some(n) = c {
                k += 1;
                c = unsafe { n.as_ref().prev }
            }
            k
        }
    }
}
