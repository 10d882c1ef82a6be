//! An AVL tree written with recursive helpers that have contracts.
use slrd_macros::*;
use std::{cmp::Ordering, mem, ptr};

struct Node<K, V> {
    left: *mut Node<K, V>,
    right: *mut Node<K, V>,
    height: i32,
    key: K,
    value: V,
}

#[predicate]
fn tree<K, V>(x: *mut Node<K, V>) -> bool {
    x.is_null() || owns(x) && tree(x.left) && tree(x.right)
}

#[invariant(tree(self.root))]
pub struct Map<K, V> {
    root: *mut Node<K, V>,
}

unsafe fn height<K, V>(x: *mut Node<K, V>) -> i32 {
    if x.is_null() {
        0
    } else {
        (*x).height
    }
}

unsafe fn update<K, V>(x: *mut Node<K, V>) {
    (*x).height = height((*x).left).max(height((*x).right)).wrapping_add(1);
}

unsafe fn rotate_left<K, V>(x: *mut Node<K, V>) -> *mut Node<K, V> {
    let up = (*x).right;
    if up.is_null() {
        return x;
    }
    (*x).right = mem::replace(&mut (*up).left, x);
    update(x);
    update(up);
    up
}

unsafe fn rotate_right<K, V>(x: *mut Node<K, V>) -> *mut Node<K, V> {
    let up = (*x).left;
    if up.is_null() {
        return x;
    }
    (*x).left = mem::replace(&mut (*up).right, x);
    update(x);
    update(up);
    up
}

unsafe fn skew<K, V>(x: *mut Node<K, V>) -> i32 {
    if x.is_null() {
        0
    } else {
        height((*x).left).wrapping_sub(height((*x).right))
    }
}

#[requires(!x.is_null() && tree(x))]
#[ensures(tree(result))]
unsafe fn balance<K, V>(x: *mut Node<K, V>) -> *mut Node<K, V> {
    update(x);
    match skew(x) {
        2.. => {
            if skew((*x).left) < 0 {
                (*x).left = rotate_left((*x).left);
            }
            rotate_right(x)
        }
        ..=-2 => {
            if skew((*x).right) > 0 {
                (*x).right = rotate_right((*x).right);
            }
            rotate_left(x)
        }
        _ => x,
    }
}

#[requires(tree(x))]
#[ensures(tree(result))]
unsafe fn insert<K: Ord, V>(x: *mut Node<K, V>, key: K, value: V) -> *mut Node<K, V> {
    if x.is_null() {
        return Box::into_raw(Box::new(Node { left: ptr::null_mut(), right: ptr::null_mut(), height: 1, key, value }));
    }
    match key.cmp(&(*x).key) {
        Ordering::Less => (*x).left = insert((*x).left, key, value),
        Ordering::Greater => (*x).right = insert((*x).right, key, value),
        Ordering::Equal => (*x).value = value,
    }
    balance(x)
}

#[requires(tree(*link))]
#[ensures(tree(*link))]
unsafe fn pop_first<K, V>(link: &mut *mut Node<K, V>) -> Option<(K, V)> {
    let x = *link;
    if x.is_null() {
        return None;
    }
    if (*x).left.is_null() {
        let node = Box::from_raw(x);
        *link = node.right;
        return Some((node.key, node.value));
    }
    let first = pop_first(&mut (*x).left);
    *link = balance(x);
    first
}

#[requires(tree(x))]
#[ensures(tree(x))]
unsafe fn depth<K, V>(x: *mut Node<K, V>) -> usize {
    if x.is_null() {
        0
    } else {
        1 + depth((*x).left).max(depth((*x).right))
    }
}

#[requires(tree(x))]
#[ensures(tree(x))]
unsafe fn find<K: Ord, V>(x: *mut Node<K, V>, key: &K) -> *mut Node<K, V> {
    if x.is_null() {
        return x;
    }
    match key.cmp(&(*x).key) {
        Ordering::Less => find((*x).left, key),
        Ordering::Greater => find((*x).right, key),
        Ordering::Equal => x,
    }
}

#[requires(tree(x))]
#[ensures(tree(x))]
unsafe fn lookup<'a, K: Ord + 'a, V>(x: *mut Node<K, V>, key: &K) -> Option<&'a V> {
    let node = x.as_ref()?;
    match key.cmp(&node.key) {
        Ordering::Less => lookup(node.left, key),
        Ordering::Greater => lookup(node.right, key),
        Ordering::Equal => Some(&node.value),
    }
}

#[requires(tree(x))]
#[ensures(tree(x))]
unsafe fn walk<K, V>(x: *mut Node<K, V>, visit: &mut impl FnMut(&K, &V)) {
    if let Some(node) = x.as_ref() {
        walk(node.left, visit);
        visit(&node.key, &node.value);
        walk(node.right, visit);
    }
}

#[requires(tree(x))]
#[ensures(tree(x))]
unsafe fn walk_mut<K, V>(x: *mut Node<K, V>, visit: &mut impl FnMut(&mut V)) {
    if !x.is_null() {
        walk_mut((*x).left, visit);
        visit(&mut (*x).value);
        walk_mut((*x).right, visit);
    }
}

#[requires(borrowed(tree(x)))]
#[ensures(tree(result))]
unsafe fn copy<K: Clone, V: Clone>(x: *mut Node<K, V>) -> *mut Node<K, V> {
    let Some(node) = x.as_ref() else { return x };
    let (key, value) = (node.key.clone(), node.value.clone());
    Box::into_raw(Box::new(Node { left: copy(node.left), right: copy(node.right), height: node.height, key, value }))
}

#[requires(borrowed(tree(a)) && borrowed(tree(b)))]
unsafe fn same_keys<K: PartialEq, V>(a: *mut Node<K, V>, b: *mut Node<K, V>) -> bool {
    if a.is_null() || b.is_null() {
        return a == b;
    }
    (*a).key == (*b).key && same_keys((*a).left, (*b).left) && same_keys((*a).right, (*b).right)
}

#[requires(tree(x))]
unsafe fn free<K, V>(x: *mut Node<K, V>) {
    if !x.is_null() {
        let node = Box::from_raw(x);
        free(node.left);
        free(node.right);
    }
}

impl<K: Ord, V> Map<K, V> {
    pub fn new() -> Self {
        Map { root: ptr::null_mut() }
    }

    pub fn insert(&mut self, key: K, value: V) {
        let root = mem::replace(&mut self.root, ptr::null_mut());
        self.root = unsafe { insert(root, key, value) };
    }

    pub fn pop_first(&mut self) -> Option<(K, V)> {
        unsafe { pop_first(&mut self.root) }
    }

    pub fn depth(&self) -> usize {
        unsafe { depth(self.root) }
    }

    pub fn contains(&self, key: &K) -> bool {
        unsafe { !find(self.root, key).is_null() }
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        unsafe { lookup(self.root, key) }
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let mut x = self.root;
        while let Some(node) = unsafe { x.as_mut() } {
            x = match key.cmp(&node.key) {
                Ordering::Less => node.left,
                Ordering::Greater => node.right,
                Ordering::Equal => return Some(&mut node.value),
            };
        }
        None
    }

    pub fn for_each(&self, mut visit: impl FnMut(&K, &V)) {
        unsafe { walk(self.root, &mut visit) }
    }

    pub fn count(&self) -> usize {
        let mut count = 0;
        unsafe { walk(self.root, &mut |_, _| count += 1) };
        count
    }

    pub fn update_all(&mut self, mut visit: impl FnMut(&mut V)) {
        unsafe { walk_mut(self.root, &mut visit) }
    }

    pub fn has_same_keys(&self, other: &Self) -> bool {
        unsafe { same_keys(self.root, other.root) }
    }
}

impl<K: Clone, V: Clone> Clone for Map<K, V> {
    fn clone(&self) -> Self {
        Map { root: unsafe { copy(self.root) } }
    }
}

impl<K, V> Drop for Map<K, V> {
    fn drop(&mut self) {
        unsafe { free(self.root) }
    }
}
