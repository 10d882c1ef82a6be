use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    match choose(7) {
        0 => ensure(release(push(any_list(), 0)) > 0),
        1 => _ = release(pop(new(Node { next: any_list(), value: 0 }))),
        2 => {
            let list = any_list();
            largest(list);
            release(list);
        }
        3 => _ = release(reverse(any_list())),
        4 => _ = release(append(any_list(), any_list())),
        5 => _ = release(remove_all(any_list(), 1)),
        _ => free(any_list()),
    }
}

fn any_list() -> *mut Node {
    (0..choose(4)).fold(null_mut(), |next, _| new(Node { next, value: choose(2) as u32 }))
}

unsafe fn release(list: *mut Node) -> usize {
    if list.is_null() {
        0
    } else {
        1 + release(take(list).next)
    }
}
