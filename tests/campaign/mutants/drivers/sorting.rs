use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    match choose(6) {
        0 => _ = release(merge(any_list(2), any_list(2))),
        1 => _ = release(insertion_sort(any_list(4))),
        2 => {
            let list = any_list(4);
            release(split(list));
            release(list);
        }
        3 => _ = release(remove_key(any_list(3), 1)),
        4 => {
            let length = choose(4);
            ensure(release(build(length)) == length);
        }
        _ => {
            let list = new(Node { next: any_list(3), key: 0 });
            last_key(list);
            release(list);
        }
    }
}

fn any_list(longest: usize) -> *mut Node {
    (0..choose(longest + 1)).fold(null_mut(), |next, _| new(Node { next, key: choose(2) as u32 }))
}

unsafe fn release(list: *mut Node) -> usize {
    if list.is_null() {
        0
    } else {
        1 + release(take(list).next)
    }
}
