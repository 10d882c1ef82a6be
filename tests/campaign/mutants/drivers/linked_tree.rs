//! Builds and checks trees with linked leaves, for the two subjects that have them.

use crate::runtime::*;
use crate::Node;

/// The root and the first leaf of any tree of at most this depth.
pub unsafe fn any_tree(depth: usize, parent: *mut Node, after: *mut Node) -> (*mut Node, *mut Node) {
    let root = new(Node { parent, ..std::mem::zeroed() });
    if depth == 0 || !coin() {
        (*root).next = after;
        return (root, root);
    }
    let (right, middle) = any_tree(depth - 1, root, after);
    let (left, first) = any_tree(depth - 1, root, middle);
    ((*root).left, (*root).right) = (left, right);
    (root, first)
}

/// Returns the first leaf.
pub unsafe fn release(root: *mut Node, parent: *mut Node, after: *mut Node) -> *mut Node {
    let node = take(root);
    ensure(node.parent == parent);
    if node.left.is_null() {
        ensure(node.right.is_null() && node.next == after);
        return root;
    }
    ensure(node.next.is_null());
    release(node.left, root, release(node.right, root, after))
}
