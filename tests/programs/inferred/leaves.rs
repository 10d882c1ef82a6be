//! Walks in a tree with parent pointers and linked leaves.
use slrd_macros::*;

pub struct Node {
    left: *mut Node,
    right: *mut Node,
    parent: *mut Node,
    next: *mut Node,
    weight: u32,
}

#[predicate]
fn tll(x: *mut Node, parent: *mut Node, first: *mut Node, after: *mut Node) -> bool {
    owns(x)
        && x.parent == parent
        && if x.left.is_null() {
            x.right.is_null() && x == first && x.next == after
        } else {
            x.next.is_null() && exists(|mid| tll(x.left, x, first, mid) && tll(x.right, x, mid, after))
        }
}

#[ghost(root: *mut Node)]
#[requires(tll(root, null, first, null))]
#[ensures(tll(root, null, first, null))]
pub unsafe fn clear_leaves(first: *mut Node) {
    let mut leaf = first;
    while !leaf.is_null() {
        (*leaf).weight = 0;
        leaf = (*leaf).next;
    }
}

#[ghost(root: *mut Node)]
#[requires(tll(root, null, first, null))]
#[ensures(tll(root, null, first, null) && result == root)]
pub unsafe fn root_above(first: *mut Node) -> *mut Node {
    let mut node = first;
    while !(*node).parent.is_null() {
        node = (*node).parent;
    }
    node
}
