use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    let root = any_tree(choose(5), null_mut());
    match (choose(4), any_node(root)) {
        (0, node) if node == root => release(insert(root, choose(3) as i64 - 1), null_mut()),
        (1, node) if !node.is_null() && !(*node).right.is_null() => release(rotate_left(root, node), null_mut()),
        (2, node) if !node.is_null() => {
            ensure(root_of(node) == root);
            release(root, null_mut());
        }
        (3, node) if node == root => free(root),
        _ => release(root, null_mut()),
    }
}

unsafe fn any_tree(size: usize, parent: *mut Node) -> *mut Node {
    if size == 0 {
        return null_mut();
    }
    let on_left = choose(size);
    let node = new(Node { left: null_mut(), right: null_mut(), parent, key: size as i64 % 2 });
    (*node).left = any_tree(on_left, node);
    (*node).right = any_tree(size - 1 - on_left, node);
    node
}

unsafe fn any_node(tree: *mut Node) -> *mut Node {
    let Some(node) = tree.as_ref() else { return tree };
    let options: Vec<_> = [tree, node.left, node.right].into_iter().filter(|option| !option.is_null()).collect();
    match choose(options.len()) {
        0 => tree,
        child => any_node(options[child]),
    }
}

unsafe fn release(tree: *mut Node, parent: *mut Node) {
    if !tree.is_null() {
        let node = take(tree);
        ensure(node.parent == parent);
        release(node.left, tree);
        release(node.right, tree);
    }
}
