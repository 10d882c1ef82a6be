//! A search tree with parent pointers and colours.
use slrd_macros::*;
use std::ptr;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Colour {
    Red,
    Black,
}

struct Node<T> {
    parent: *mut Node<T>,
    left: *mut Node<T>,
    right: *mut Node<T>,
    colour: Colour,
    key: T,
}

#[predicate]
fn tree<T>(x: *mut Node<T>, parent: *mut Node<T>) -> bool {
    x.is_null() || owns(x) && x.parent == parent && tree(x.left, x) && tree(x.right, x)
}

#[invariant(tree(self.root, null))]
pub struct Set<T> {
    root: *mut Node<T>,
}

#[ghost(parent: *mut Node<T>)]
#[requires(tree(x, parent))]
unsafe fn free<T>(x: *mut Node<T>) {
    if !x.is_null() {
        let node = Box::from_raw(x);
        free(node.left);
        free(node.right);
    }
}

unsafe fn is_red<T>(x: *mut Node<T>) -> bool {
    !x.is_null() && (*x).colour == Colour::Red
}

impl<T: Ord> Set<T> {
    pub fn new() -> Self {
        Set { root: ptr::null_mut() }
    }

    unsafe fn replace_child(&mut self, parent: *mut Node<T>, old: *mut Node<T>, new: *mut Node<T>) {
        if parent.is_null() {
            self.root = new
        } else if (*parent).left == old {
            (*parent).left = new
        } else {
            (*parent).right = new
        }
        if !new.is_null() {
            (*new).parent = parent;
        }
    }

    unsafe fn rotate_left(&mut self, x: *mut Node<T>) {
        let up = (*x).right;
        (*x).right = (*up).left;
        if !(*up).left.is_null() {
            (*(*up).left).parent = x;
        }
        self.replace_child((*x).parent, x, up);
        (*up).left = x;
        (*x).parent = up;
    }

    unsafe fn rotate_right(&mut self, x: *mut Node<T>) {
        let up = (*x).left;
        (*x).left = (*up).right;
        if !(*up).right.is_null() {
            (*(*up).right).parent = x;
        }
        self.replace_child((*x).parent, x, up);
        (*up).right = x;
        (*x).parent = up;
    }

    unsafe fn add_leaf(&mut self, key: T) -> *mut Node<T> {
        let (mut parent, mut x, mut is_left) = (ptr::null_mut(), self.root, false);
        while !x.is_null() {
            parent = x;
            is_left = key < (*x).key;
            x = if is_left { (*x).left } else { (*x).right };
        }
        let leaf = Box::into_raw(Box::new(Node {
            parent,
            left: ptr::null_mut(),
            right: ptr::null_mut(),
            colour: Colour::Red,
            key,
        }));
        if parent.is_null() {
            self.root = leaf
        } else if is_left {
            (*parent).left = leaf
        } else {
            (*parent).right = leaf
        }
        leaf
    }

    fn find(&self, key: &T) -> *mut Node<T> {
        let mut x = self.root;
        unsafe {
            while !x.is_null() && (*x).key != *key {
                x = if *key < (*x).key { (*x).left } else { (*x).right };
            }
        }
        x
    }

    pub fn insert_unbalanced(&mut self, key: T) {
        unsafe { self.add_leaf(key) };
    }

    pub fn insert(&mut self, key: T) {
        unsafe {
            let mut x = self.add_leaf(key);
            while is_red((*x).parent) && !(*(*x).parent).parent.is_null() {
                let (parent, grand) = ((*x).parent, (*(*x).parent).parent);
                let is_left = (*grand).left == parent;
                let uncle = if is_left { (*grand).right } else { (*grand).left };
                (*grand).colour = Colour::Red;
                if is_red(uncle) {
                    (*parent).colour = Colour::Black;
                    (*uncle).colour = Colour::Black;
                    x = grand;
                    continue;
                }
                if is_left {
                    if (*parent).right == x {
                        self.rotate_left(parent);
                    }
                    self.rotate_right(grand);
                } else {
                    if (*parent).left == x {
                        self.rotate_right(parent);
                    }
                    self.rotate_left(grand);
                }
                (*(*grand).parent).colour = Colour::Black;
                break;
            }
            (*self.root).colour = Colour::Black;
        }
    }

    pub fn depth_of(&self, key: &T) -> usize {
        let (mut x, mut depth) = (self.find(key), 0);
        while !x.is_null() {
            x = unsafe { (*x).parent };
            depth += 1;
        }
        depth
    }

    pub fn successor(&self, key: &T) -> Option<&T> {
        unsafe {
            let mut x = self.find(key);
            if !x.as_ref()?.right.is_null() {
                x = (*x).right;
                while !(*x).left.is_null() {
                    x = (*x).left;
                }
                return Some(&(*x).key);
            }
            while !(*x).parent.is_null() && (*(*x).parent).right == x {
                x = (*x).parent;
            }
            (*x).parent.as_ref().map(|node| &node.key)
        }
    }

    pub fn pop_first(&mut self) -> Option<T> {
        unsafe {
            let mut x = self.root;
            while !x.as_ref()?.left.is_null() {
                x = (*x).left;
            }
            self.replace_child((*x).parent, x, (*x).right);
            Some(Box::from_raw(x).key)
        }
    }
}

impl<T> Drop for Set<T> {
    fn drop(&mut self) {
        unsafe { free(self.root) }
    }
}
