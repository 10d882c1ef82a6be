//! Loops over singly linked lists, with no invariant and no segment predicate.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Node {
    next: *mut Node,
    key: u32,
}

#[predicate]
fn list(x: *mut Node) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

#[requires(list(a) && list(b))]
#[ensures(list(result))]
pub unsafe fn merge(mut a: *mut Node, mut b: *mut Node) -> *mut Node {
    let mut merged = null_mut();
    let mut link = &mut merged;
    while !a.is_null() && !b.is_null() {
        let smaller = if (*a).key <= (*b).key { &mut a } else { &mut b };
        let node = *smaller;
        *smaller = (*node).next;
        *link = node;
        link = &mut (*node).next;
    }
    *link = if a.is_null() { b } else { a };
    merged
}

#[requires(list(unsorted))]
#[ensures(list(result))]
pub unsafe fn insertion_sort(mut unsorted: *mut Node) -> *mut Node {
    let mut sorted: *mut Node = null_mut();
    while !unsorted.is_null() {
        let node = unsorted;
        unsorted = (*node).next;
        let mut before: *mut Node = null_mut();
        let mut after = sorted;
        while !after.is_null() && (*after).key < (*node).key {
            before = after;
            after = (*after).next;
        }
        (*node).next = after;
        if before.is_null() { sorted = node } else { (*before).next = node }
    }
    sorted
}

#[requires(list(head))]
#[ensures(list(head) && list(result))]
pub unsafe fn split(head: *mut Node) -> *mut Node {
    if head.is_null() {
        return head;
    }
    let (mut slow, mut fast) = (head, (*head).next);
    while !fast.is_null() && !(*fast).next.is_null() {
        slow = (*slow).next;
        fast = (*(*fast).next).next;
    }
    let second = (*slow).next;
    (*slow).next = null_mut();
    second
}

#[requires(list(head))]
#[ensures(list(result))]
pub unsafe fn remove_key(mut head: *mut Node, key: u32) -> *mut Node {
    let mut link: *mut *mut Node = &mut head;
    while let Some(node) = (*link).as_mut() {
        if node.key == key {
            *link = Box::from_raw(node).next;
        } else {
            link = &mut node.next;
        }
    }
    head
}

#[ensures(counted(length, list(result)))]
pub unsafe fn build(length: usize) -> *mut Node {
    let mut head = null_mut();
    for _ in 0..length {
        head = Box::into_raw(Box::new(Node { next: head, key: 0 }));
    }
    head
}

/// The second loop never tests for null: it relies on the length that the first has counted.
#[requires(list(head) && !head.is_null())]
#[ensures(list(head))]
pub unsafe fn last_key(head: *mut Node) -> u32 {
    let (mut length, mut node) = (0usize, head);
    while !node.is_null() {
        length += 1;
        node = (*node).next;
    }
    node = head;
    let mut passed = 1;
    while passed < length {
        node = (*node).next;
        passed += 1;
    }
    (*node).key
}
