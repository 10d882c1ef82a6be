use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

mod linked_tree;
use linked_tree::{any_tree, release};

pub unsafe fn scenario() {
    // Nobody owns these addresses.
    let [parent, after, other] = [8, 16, 24].map(|address| address as *mut Node);
    match choose(5) {
        0 => release_full(build(choose(3) as u32)),
        1 => {
            let (root, _) = any_tree(2, other, other);
            scramble(root, other);
            let first = link(root, parent, after);
            ensure(release(root, parent, after) == first);
        }
        2 => {
            let (root, first) = any_tree(2, parent, other);
            continue_at(root, after);
            ensure(release(root, parent, after) == first);
        }
        3 => {
            let [(a, a_first), (b, b_first)] = [2, 1].map(|depth| any_tree(depth, null_mut(), null_mut()));
            ensure(release(join(a, a_first, b, b_first), null_mut(), null_mut()) == a_first);
        }
        _ => free(any_tree(2, parent, after).0),
    }
}

unsafe fn scramble(tree: *mut Node, junk: *mut Node) {
    if let Some(node) = tree.as_mut() {
        (node.parent, node.next) = (junk, junk);
        scramble(node.left, junk);
        scramble(node.right, junk);
    }
}

unsafe fn release_full(tree: *mut Node) {
    let node = take(tree);
    if !node.left.is_null() || !node.right.is_null() {
        release_full(node.left);
        release_full(node.right);
    }
}
