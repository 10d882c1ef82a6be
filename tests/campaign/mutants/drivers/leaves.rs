use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

mod linked_tree;
use linked_tree::{any_tree, release};

pub unsafe fn scenario() {
    let (root, first) = any_tree(2, null_mut(), null_mut());
    if coin() {
        clear_leaves(first)
    } else {
        ensure(root_above(first) == root)
    }
    ensure(release(root, null_mut(), null_mut()) == first);
}
