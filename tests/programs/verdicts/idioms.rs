//! Ordinary ways to write a collection.
use slrd_macros::*;

// With: list.rs

pub mod adaptors {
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
    #[invariant(list(self.head))]
    pub struct List<T> {
        head: *mut Node<T>,
    }
    impl<T> List<T> {
        fn nodes(&self) -> impl Iterator<Item = &Node<T>> {
            std::iter::successors(unsafe { self.head.as_ref() }, |n| unsafe { n.next.as_ref() })
        }
        pub fn count_if(&self, f: impl Fn(&T) -> bool) -> usize {
            self.nodes().filter(|n| f(&n.value)).count()
        }
        pub fn each(&self, f: impl Fn(usize, &T)) {
            for (i, n) in self.nodes().enumerate() {
                f(i, &n.value)
            }
        }
        pub fn some(&self, k: usize, f: impl Fn(&T)) {
            for n in self.nodes().skip(1).take(k) {
                f(&n.value)
            }
        }
    }
}

pub mod entries {
    use super::*;

    #[predicate]
    fn segment<T>(a: *mut Node<T>, b: *mut Node<T>) -> bool {
        a == b || owns(a) && segment(a.next, b)
    }
    #[invariant(segment(self.list.head, self.at) && owns(self.at) && list(self.at.next))]
    pub struct Occ<'a, T> {
        list: &'a mut List<T>,
        at: *mut Node<T>,
    }
    impl<'a, T> Occ<'a, T> {
        pub fn get_mut(&mut self) -> &mut T {
            unsafe { &mut (*self.at).value }
        }
        pub fn modify(&mut self, f: impl FnOnce(&mut T)) {
            f(self.get_mut())
        }
        pub fn and_modify(mut self, f: impl FnOnce(&mut T)) -> Self {
            f(self.get_mut());
            self
        }
    }
    pub enum Entry<'a, T> {
        Occupied(Occ<'a, T>),
        Vacant,
    }
    impl<T> Entry<'_, T> {
        pub fn and_modify(mut self, f: impl FnOnce(&mut T)) -> Self {
            if let Self::Occupied(o) = &mut self {
                f(o.get_mut())
            }
            self
        }
    }
    impl<T> List<T> {}
}

pub mod references_as_links {
    use super::*;

    #[invariant(match &self.next { None => true, Some(n) => borrowed_mut(list(n)) })]
    pub struct IterMut<'a, T> {
        next: Option<&'a mut Node<T>>,
    }
    impl<T> List<T> {
        pub fn iter_mut(&mut self) -> IterMut<'_, T> {
            IterMut { next: unsafe { self.head.as_mut() } }
        }
    }
    impl<'a, T> Iterator for IterMut<'a, T> {
        type Item = &'a mut T;
        fn next(&mut self) -> Option<Self::Item> {
            self.next.take().map(|n| {
                self.next = unsafe { n.next.as_mut() };
                &mut n.value
            })
        }
    }
}

pub mod empty_statements {
    use super::*;

    pub fn a(l: &mut List<i32>) {
        l.push(1);
        l.push(2);
    }
    pub fn b(l: &mut List<i32>) {
        struct G;
        fn h() {};
        h();
        l.push(2);
    }
    pub fn c(l: &mut List<i32>) {
        while l.pop().is_some() {}
        if true {};
        l.push(2);
    }
    pub fn d(l: &mut List<i32>) {
        struct G {
            x: i32,
        };
        l.push(2);
    }
    macro_rules! m { ($($s:stmt);*) => { $($s;)* } }
    pub fn e(l: &mut List<i32>) {
        m!(let x = 1; l.push(x));
    }
}

pub mod private_iterators {
    use super::*;

    struct Nodes<T>(*mut Node<T>);
    impl<T> Iterator for Nodes<T> {
        type Item = *mut Node<T>;
        fn next(&mut self) -> Option<*mut Node<T>> {
            let p = self.0;
            self.0 = unsafe { p.as_ref()?.next };
            Some(p)
        }
    }
    impl<T> List<T> {
        pub fn append(&mut self, o: &mut Self) {
            let h = std::mem::replace(&mut o.head, null_mut());
            match Nodes(self.head).last() {
                Some(l) => unsafe { (*l).next = h },
                None => self.head = h,
            }
        }
        pub fn append2(&mut self, o: &mut Self) {
            let h = std::mem::replace(&mut o.head, null_mut());
            let mut last = None;
            for p in Nodes(self.head) {
                last = Some(p)
            }
            match last {
                Some(l) => unsafe { (*l).next = h },
                None => self.head = h,
            }
        }
    }
    #[invariant(owns(self.h) && owns(self.t))]
    pub struct Ends {
        h: *mut Node<u8>,
        t: *mut Node<u8>,
    }
    impl Drop for Ends {
        fn drop(&mut self) {
            for p in [self.h, self.t] {
                drop(unsafe { Box::from_raw(p) })
            }
        }
    }
}
