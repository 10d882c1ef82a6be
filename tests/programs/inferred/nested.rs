//! A list of lists, and a doubly linked list that is walked both ways.
use slrd_macros::*;
use std::ptr::null_mut;

pub struct Item {
    next: *mut Item,
}

pub struct Row {
    next: *mut Row,
    items: *mut Item,
}

pub struct Link {
    next: *mut Link,
    prev: *mut Link,
}

#[predicate]
fn items(x: *mut Item) -> bool {
    x.is_null() || owns(x) && items(x.next)
}

#[predicate]
fn rows(x: *mut Row) -> bool {
    x.is_null() || owns(x) && items(x.items) && rows(x.next)
}

#[predicate]
fn links(x: *mut Link, before: *mut Link) -> bool {
    x.is_null() || owns(x) && x.prev == before && links(x.next, x)
}

#[requires(rows(first))]
#[ensures(items(result))]
pub unsafe fn flatten(mut first: *mut Row) -> *mut Item {
    let mut all = null_mut();
    while !first.is_null() {
        let row = Box::from_raw(first);
        let mut item = row.items;
        while !item.is_null() {
            let next = (*item).next;
            (*item).next = all;
            all = item;
            item = next;
        }
        first = row.next;
    }
    all
}

#[requires(rows(first))]
#[ensures(rows(first))]
pub unsafe fn pad(first: *mut Row) {
    let mut row = first;
    while !row.is_null() {
        let mut end: *mut *mut Item = &mut (*row).items;
        while !(*end).is_null() {
            end = &mut (**end).next;
        }
        *end = Box::into_raw(Box::new(Item { next: null_mut() }));
        row = (*row).next;
    }
}

#[requires(links(head, null) && !head.is_null())]
#[ensures(links(head, null) && result == head)]
pub unsafe fn there_and_back(head: *mut Link) -> *mut Link {
    let mut link = head;
    while !(*link).next.is_null() {
        link = (*link).next;
    }
    while !(*link).prev.is_null() {
        link = (*link).prev;
    }
    link
}
