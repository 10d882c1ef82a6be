//! Free functions over caller-owned nodes, in the style of C.
use slrd_macros::*;
use std::{
    alloc::{self, Layout},
    mem, ptr,
};

pub struct Node {
    pub next: *mut Node,
    pub key: i32,
}

#[predicate]
pub fn list(x: *mut Node) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

#[predicate]
pub fn segment(from: *mut Node, to: *mut Node) -> bool {
    from == to || owns(from) && segment(from.next, to)
}

#[ensures(owns(result) && result.next.is_null() && result.key == key)]
pub unsafe fn allocate(key: i32) -> *mut Node {
    let layout = Layout::new::<Node>();
    let node = alloc::alloc(layout).cast::<Node>();
    if node.is_null() {
        alloc::handle_alloc_error(layout)
    }
    node.write(Node { next: ptr::null_mut(), key });
    node
}

#[requires(list(*head) && owns(node))]
#[ensures(list(*head) && *head == node)]
pub unsafe fn push(head: &mut *mut Node, node: *mut Node) {
    (*node).next = mem::replace(head, node);
}

#[requires(owns(head) && list(*head))]
#[ensures(owns(head) && list(*head))]
pub unsafe fn push_through(head: *mut *mut Node, key: i32) {
    let node = allocate(key);
    (*node).next = *head;
    *head = node;
}

#[requires(list(x))]
pub unsafe fn free(mut x: *mut Node) {
    while !x.is_null() {
        let next = (*x).next;
        alloc::dealloc(x.cast(), Layout::new::<Node>());
        x = next;
    }
}

#[ghost(n: usize)]
#[requires(counted(n, list(x)))]
#[ensures(counted(n, list(x)) && result == n)]
pub unsafe fn length(x: *mut Node) -> usize {
    let (mut node, mut count) = (x, 0);
    while !node.is_null() {
        count += 1;
        node = (*node).next;
    }
    count
}

#[ensures(counted(n, list(result)))]
pub unsafe fn build(n: usize) -> *mut Node {
    let mut head = ptr::null_mut();
    for i in 0..n {
        let node = allocate(i as i32);
        (*node).next = head;
        head = node;
    }
    head
}

#[requires(list(a) && list(b))]
#[ensures(list(result))]
pub unsafe fn merge(mut a: *mut Node, mut b: *mut Node) -> *mut Node {
    let mut dummy = Node { next: ptr::null_mut(), key: 0 };
    let mut tail: *mut Node = &mut dummy;
    while !a.is_null() && !b.is_null() {
        let least = if (*a).key <= (*b).key { &mut a } else { &mut b };
        (*tail).next = *least;
        tail = *least;
        *least = (*tail).next;
    }
    (*tail).next = if a.is_null() { b } else { a };
    dummy.next
}

#[requires(list(x))]
#[ensures(list(result))]
pub unsafe fn sort(x: *mut Node) -> *mut Node {
    if x.is_null() || (*x).next.is_null() {
        return x;
    }
    let (mut slow, mut fast) = (x, (*x).next);
    while !fast.is_null() && !(*fast).next.is_null() {
        slow = (*slow).next;
        fast = (*(*fast).next).next;
    }
    let back = mem::replace(&mut (*slow).next, ptr::null_mut());
    merge(sort(x), sort(back))
}

#[requires(list(x))]
#[ensures(list(result.0) && list(result.1))]
pub unsafe fn partition(mut x: *mut Node, pivot: i32) -> (*mut Node, *mut Node) {
    let (mut low, mut high) = (ptr::null_mut(), ptr::null_mut());
    while !x.is_null() {
        let next = (*x).next;
        push(if (*x).key < pivot { &mut low } else { &mut high }, x);
        x = next;
    }
    (low, high)
}

#[requires(list(x))]
#[ensures(segment(x, result) && list(result))]
pub unsafe fn find(mut x: *mut Node, key: i32) -> *mut Node {
    while !x.is_null() && (*x).key != key {
        x = (*x).next;
    }
    x
}

#[requires(list(x))]
#[ensures(list(x))]
pub unsafe fn insert_after_key(x: *mut Node, key: i32) {
    let at = find(x, key);
    if !at.is_null() {
        push(&mut (*at).next, allocate(key));
    }
}

#[verify]
pub fn round_trip(n: usize) -> usize {
    unsafe {
        let x = build(n);
        let count = length(x);
        free(sort(x));
        count
    }
}

#[verify]
pub fn from_slice(values: &[i32]) -> i64 {
    unsafe {
        let mut head = ptr::null_mut();
        for &value in values.iter().rev() {
            push(&mut head, allocate(value));
        }
        let (mut node, mut sum) = (head, 0i64);
        while !node.is_null() {
            sum += i64::from((*node).key);
            node = (*node).next;
        }
        free(head);
        sum
    }
}
