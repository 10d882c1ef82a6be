use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    match choose(3) {
        0 => release(delete(any_tree(0, choose(5) as u32), choose(5) as u32)),
        1 => free_by_rotations(any_tree(0, choose(5) as u32)),
        _ => release(comb(choose(4) as u8)),
    }
}

/// A search tree of the keys in `from..to`.
fn any_tree(from: u32, to: u32) -> *mut Node {
    if from == to {
        return null_mut();
    }
    let key = from + choose((to - from) as usize) as u32;
    new(Node { left: any_tree(from, key), right: any_tree(key + 1, to), key })
}

unsafe fn release(tree: *mut Node) {
    if !tree.is_null() {
        let node = take(tree);
        release(node.left);
        release(node.right);
    }
}
