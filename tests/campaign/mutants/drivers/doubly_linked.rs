use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    let (first, last) = list(choose(5));
    match choose(5) {
        0 => release(push_back(first, last)),
        1 => release(concat((first, last), list(choose(3)))),
        2 if !first.is_null() => {
            let mut node = first;
            while node != last && coin() {
                node = (*node).next;
            }
            release(remove(first, last, node));
        }
        3 => release(reverse(first, last)),
        _ => free_backwards(last),
    }
}

unsafe fn list(length: usize) -> Ends {
    let (mut first, mut last): Ends = (null_mut(), null_mut());
    for _ in 0..length {
        let node = new(Node { next: null_mut(), prev: last });
        *last.as_mut().map_or(&mut first, |last| &mut last.next) = node;
        last = node;
    }
    (first, last)
}

unsafe fn release((mut node, last): Ends) {
    let mut before = null_mut();
    while !node.is_null() {
        let Node { next, prev } = take(node);
        ensure(prev == before);
        (before, node) = (node, next);
    }
    ensure(before == last);
}
