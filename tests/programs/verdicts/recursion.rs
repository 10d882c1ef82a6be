//! Recursive functions on shared trees, on references, and as destructors.
use slrd_macros::*;

pub mod copying {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        left: *mut Node<T>,
        right: *mut Node<T>,
    }
    #[predicate]
    fn tree<T>(x: *mut Node<T>) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree<T> {
        root: *mut Node<T>,
    }
    #[requires(tree(t))]
    #[ensures(tree(t) && tree(result))]
    unsafe fn copy<T: Clone>(t: *mut Node<T>) -> *mut Node<T> {
        if t.is_null() {
            return t;
        }
        Box::into_raw(Box::new(Node { value: (*t).value.clone(), left: copy((*t).left), right: copy((*t).right) }))
    }
    impl<T: Clone> Clone for Tree<T> {
        fn clone(&self) -> Self {
            Tree { root: unsafe { copy(self.root) } }
        }
    }
}

pub mod comparing {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        left: *mut Node<T>,
        right: *mut Node<T>,
    }
    #[predicate]
    fn tree<T>(x: *mut Node<T>) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree<T> {
        root: *mut Node<T>,
    }
    #[requires(tree(a) && tree(b))]
    #[ensures(tree(a) && tree(b))]
    unsafe fn same<T: PartialEq>(a: *mut Node<T>, b: *mut Node<T>) -> bool {
        if a.is_null() || b.is_null() {
            return a == b;
        }
        (*a).value == (*b).value && same((*a).left, (*b).left) && same((*a).right, (*b).right)
    }
    impl<T: PartialEq> PartialEq for Tree<T> {
        fn eq(&self, o: &Self) -> bool {
            unsafe { same(self.root, o.root) }
        }
    }
}

pub mod methods {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        left: *mut Node<T>,
        right: *mut Node<T>,
    }
    #[predicate]
    fn tree<T>(x: *mut Node<T>) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree<T> {
        root: *mut Node<T>,
    }
    impl<T> Node<T> {
        #[requires(tree(self))]
        #[ensures(tree(self))]
        fn height(&self) -> usize {
            unsafe {
                let left = if self.left.is_null() { 0 } else { (*self.left).height() };
                let right = if self.right.is_null() { 0 } else { (*self.right).height() };
                1 + left.max(right)
            }
        }
        #[requires(tree(self.left) && tree(self.right))]
        #[ensures(tree(self.left) && tree(self.right))]
        fn size(&self) -> usize {
            unsafe { 1 + self.left.as_ref().map_or(0, |n| n.size()) + self.right.as_ref().map_or(0, |n| n.size()) }
        }
        #[requires(tree(self.left) && tree(self.right))]
        #[ensures(tree(self.left) && tree(self.right))]
        fn mirror(&mut self) {
            std::mem::swap(&mut self.left, &mut self.right);
            unsafe {
                if let Some(n) = self.left.as_mut() {
                    n.mirror()
                }
                if let Some(n) = self.right.as_mut() {
                    n.mirror()
                }
            }
        }
        #[requires(tree(self.left) && tree(self.right))]
        #[ensures(tree(self.left) && tree(self.right))]
        fn mirror2(&mut self) {
            for c in [self.left, self.right] {
                if let Some(n) = unsafe { c.as_mut() } {
                    n.mirror2()
                }
            }
        }
        #[requires(tree(self.left) && tree(self.right))]
        #[ensures(tree(self.left) && tree(self.right))]
        fn insert(&mut self, value: T)
        where
            T: Ord,
        {
            let s = if value < self.value { &mut self.left } else { &mut self.right };
            match unsafe { s.as_mut() } {
                Some(n) => n.insert(value),
                None => *s = Box::into_raw(Box::new(Node { value, left: null_mut(), right: null_mut() })),
            }
        }
    }
    impl<T: Ord> Tree<T> {
        pub fn height(&self) -> usize {
            unsafe { self.root.as_ref() }.map_or(0, |n| n.height())
        }
        pub fn size(&self) -> usize {
            unsafe { self.root.as_ref() }.map_or(0, |n| n.size())
        }
        pub fn insert(&mut self, value: T) {
            if let Some(n) = unsafe { self.root.as_mut() } {
                n.insert(value)
            }
        }
    }
}

pub mod destructors {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        left: *mut Node<T>,
        right: *mut Node<T>,
    }
    #[predicate]
    fn tree<T>(x: *mut Node<T>) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree<T> {
        root: *mut Node<T>,
    }
    impl<T> Drop for Node<T> {
        #[requires(tree(self.left) && tree(self.right))]
        fn drop(&mut self) {
            unsafe {
                if !self.left.is_null() {
                    drop(Box::from_raw(self.left))
                }
                if !self.right.is_null() {
                    drop(Box::from_raw(self.right))
                }
            }
        }
    }
    impl<T> Drop for Tree<T> {
        fn drop(&mut self) {
            if !self.root.is_null() {
                unsafe { drop(Box::from_raw(self.root)) }
            }
        }
    }
}

pub mod visitors {
    use super::*;

    use std::ptr::null_mut;
    struct Node<T> {
        value: T,
        left: *mut Node<T>,
        right: *mut Node<T>,
    }
    #[predicate]
    fn tree<T>(x: *mut Node<T>) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree<T> {
        root: *mut Node<T>,
    }
    #[requires(tree(t))]
    #[ensures(tree(t))]
    unsafe fn each<T>(t: *mut Node<T>, f: &mut dyn FnMut(&mut T)) {
        if let Some(n) = t.as_mut() {
            each(n.left, f);
            f(&mut n.value);
            each(n.right, f)
        }
    }
    #[requires(tree(t))]
    #[ensures(tree(t))]
    unsafe fn each2<T>(t: *mut Node<T>, f: &mut impl FnMut(&mut T)) {
        if let Some(n) = t.as_mut() {
            each2(n.left, f);
            f(&mut n.value);
            each2(n.right, f)
        }
    }
    #[requires(tree(t))]
    #[ensures(tree(t))]
    unsafe fn walk<T>(t: *mut Node<T>, f: &mut impl FnMut(&T)) {
        if let Some(n) = t.as_ref() {
            walk(n.left, f);
            f(&n.value);
            walk(n.right, f)
        }
    }
    impl<T: Ord + Clone> Tree<T> {
        pub fn insert(&mut self, value: T) {
            let mut s = &mut self.root;
            while let Some(n) = unsafe { s.as_mut() } {
                s = if value < n.value { &mut n.left } else { &mut n.right }
            }
            *s = Box::into_raw(Box::new(Node { value, left: null_mut(), right: null_mut() }))
        }
        pub fn each(&mut self, mut f: impl FnMut(&mut T)) {
            unsafe { each2(self.root, &mut f) }
        }
    }
}

pub mod rotations {
    use super::*;

    struct Node {
        height: u8,
        left: *mut Node,
        right: *mut Node,
    }
    #[predicate]
    fn tree(x: *mut Node) -> bool {
        x.is_null() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[invariant(tree(self.root))]
    pub struct Tree {
        root: *mut Node,
    }
    #[requires(tree(top) && !top.is_null())]
    #[ensures(tree(result))]
    unsafe fn rotate(top: *mut Node) -> *mut Node {
        let Some(left) = (*top).left.as_mut() else { return top };
        (*top).left = left.right;
        left.right = top;
        left.height += 1;
        left
    }
    #[requires(tree(top) && !top.is_null())]
    #[ensures(tree(result))]
    unsafe fn rotate_late(top: *mut Node) -> *mut Node {
        let Some(left) = (*top).left.as_mut() else { return top };
        let middle = std::mem::replace(&mut left.right, top);
        left.height += 1;
        (*top).left = middle;
        left
    }
    impl Tree {
        pub fn overflow_only_leaks(&mut self) {
            if !self.root.is_null() {
                self.root = unsafe { rotate(self.root) }
            }
        }
        pub fn overflow_leaves_a_cycle(&mut self) { //~ refuted panic-safety
            if !self.root.is_null() {
                self.root = unsafe { rotate_late(self.root) }
            }
        }
    }
}

pub mod optional_children {
    use super::*;

    type Link = Option<std::ptr::NonNull<Node>>;
    pub struct Node {
        left: Link,
        right: Link,
    }
    #[predicate]
    fn tree(x: Link) -> bool {
        x.is_none() || owns(x) && tree(x.left) && tree(x.right)
    }
    #[requires(tree(Some(top)))]
    unsafe fn free(top: std::ptr::NonNull<Node>) {
        let node = Box::from_raw(top.as_ptr());
        for child in [node.left, node.right].into_iter().flatten() {
            free(child)
        }
    }
    #[requires(tree(Some(top)))]
    unsafe fn free_one_twice(top: std::ptr::NonNull<Node>) { //~ refuted leak precondition
        let node = Box::from_raw(top.as_ptr());
        for child in [node.left, node.left].into_iter().flatten() {
            free(child)
        }
    }
}
