//! Contracts on a raw pointer to a link, which may lie in a cell, in a struct or in a variable.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Node {
    key: u32,
    left: *mut Node,
    right: *mut Node,
}

#[predicate]
fn tree(x: *mut Node) -> bool {
    x.is_null() || owns(x) && tree(x.left) && tree(x.right)
}

#[requires(tree(*link))]
#[ensures(tree(*link) && !(*link).is_null())]
unsafe fn insert(link: *mut *mut Node, key: u32) {
    if (*link).is_null() {
        *link = Box::into_raw(Box::new(Node { key, left: null_mut(), right: null_mut() }))
    } else if key < (**link).key {
        insert(&mut (**link).left, key)
    } else {
        insert(&raw mut (**link).right, key)
    }
}

#[requires(tree(*link))]
#[ensures((*link).is_null())]
unsafe fn clear(link: *mut *mut Node) {
    if let Some(node) = (*link).as_mut() {
        clear(&mut node.left);
        clear(&mut node.right);
        drop(Box::from_raw(link.replace(null_mut())));
    }
}

#[requires(tree(*link))]
#[ensures(tree(*link))]
unsafe fn insert_in_a_loop(mut link: *mut *mut Node, key: u32) {
    while !(*link).is_null() {
        link = if key < (**link).key { &mut (**link).left } else { &mut (**link).right };
    }
    insert(link, key)
}

#[requires(tree(*a) && tree(*b))]
#[ensures(tree(*a) && tree(*b))]
unsafe fn exchange(a: *mut *mut Node, b: *mut *mut Node) {
    a.swap(b)
}

#[requires(tree(*link))]
#[ensures(tree(*link))]
unsafe fn leaves_it_dangling(link: *mut *mut Node) { //~ refuted postcondition
    let mut copy = *link;
    clear(&mut copy);
}

#[requires((*link).is_null())]
unsafe fn frees_the_link(link: *mut *mut Node) { //~ refuted unowned-access
    drop(Box::from_raw(link))
}

#[requires((*link).is_null())]
unsafe fn writes_through_const(link: *const *mut Node) { //~ refuted borrow-escape
    *link.cast_mut() = null_mut()
}

#[requires((*link).is_null() && owns(node))]
unsafe fn free_and_write(link: *mut *mut Node, node: *mut Node) {
    drop(Box::from_raw(node));
    *link = null_mut();
}

#[requires((*a).is_null() && (*b).is_null())]
#[ensures(tree(*a) && (*b).is_null())]
unsafe fn fill_first(a: *mut *mut Node, b: *mut *mut Node) {
    insert(a, 0)
}

#[invariant(tree(self.root))]
pub struct Tree {
    root: *mut Node,
}

impl Tree {
    pub fn insert(&mut self, key: u32) {
        unsafe { insert(&mut self.root, key) }
    }
    pub fn mirror_top(&mut self) {
        if !self.root.is_null() {
            unsafe { exchange(&raw mut (*self.root).left, &raw mut (*self.root).right) }
        }
    }
    pub fn through_shared(&self) { //~ refuted precondition
        unsafe { clear((&raw const self.root).cast_mut()) }
    }
    pub fn through_shared_cell(&self) { //~ refuted precondition
        if !self.root.is_null() {
            unsafe { clear(&raw mut (*self.root).left) }
        }
    }
    pub fn no_link() { //~ refuted null-deref
        unsafe { clear(null_mut()) }
    }
    pub fn one_link_twice() { //~ refuted borrow-escape
        let mut root = null_mut();
        let link = &raw mut root;
        unsafe {
            fill_first(link, link);
            clear(link)
        }
    }
    pub fn link_in_the_freed_cell() { //~ unknown unsupported
        let node = Box::into_raw(Box::new(Node { key: 0, left: null_mut(), right: null_mut() }));
        unsafe { free_and_write(&raw mut (*node).left, node) }
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        unsafe { clear(&mut self.root) }
    }
}
