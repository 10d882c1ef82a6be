//! Loops over trees, with no invariant and no context predicate.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Node {
    left: *mut Node,
    right: *mut Node,
    key: u32,
}

#[predicate]
fn tree(x: *mut Node) -> bool {
    x.is_null() || owns(x) && tree(x.left) && tree(x.right)
}

#[requires(tree(root))]
#[ensures(tree(result))]
pub unsafe fn delete(mut root: *mut Node, key: u32) -> *mut Node {
    let mut link: *mut *mut Node = &mut root;
    while !(*link).is_null() && (**link).key != key {
        link = if key < (**link).key { &mut (**link).left } else { &mut (**link).right };
    }
    let node = *link;
    if node.is_null() {
        return root;
    }
    if (*node).right.is_null() {
        *link = Box::from_raw(node).left;
        return root;
    }
    let mut least: *mut *mut Node = &mut (*node).right;
    while !(**least).left.is_null() {
        least = &mut (**least).left;
    }
    let successor = Box::from_raw(*least);
    *least = successor.right;
    (*node).key = successor.key;
    root
}

#[requires(tree(root))]
pub unsafe fn free_by_rotations(mut root: *mut Node) {
    while !root.is_null() {
        let left = (*root).left;
        if left.is_null() {
            root = Box::from_raw(root).right;
        } else {
            (*root).left = (*left).right;
            (*left).right = root;
            root = left;
        }
    }
}

#[ensures(tree(result))]
pub unsafe fn comb(teeth: u8) -> *mut Node {
    let mut root = null_mut();
    for _ in 0..teeth {
        let tooth = Box::into_raw(Box::new(Node { left: null_mut(), right: null_mut(), key: 0 }));
        root = Box::into_raw(Box::new(Node { left: tooth, right: root, key: 1 }));
    }
    root
}
