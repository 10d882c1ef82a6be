use crate::runtime::*;
use crate::*;
use std::ptr::null_mut;

pub unsafe fn scenario() {
    match choose(3) {
        0 => release_items(flatten(any_rows())),
        1 => {
            let mut rows = any_rows();
            pad(rows);
            while !rows.is_null() {
                let row = take(rows);
                release_items(row.items);
                rows = row.next;
            }
        }
        _ => {
            let head = new(Link { next: null_mut(), prev: null_mut() });
            (0..choose(4)).fold(head, |prev, _| {
                (*prev).next = new(Link { next: null_mut(), prev });
                (*prev).next
            });
            ensure(there_and_back(head) == head);
            release_links(head, null_mut());
        }
    }
}

fn any_rows() -> *mut Row {
    let any_items = || (0..choose(3)).fold(null_mut(), |next, _| new(Item { next }));
    (0..choose(4)).fold(null_mut(), |next, _| new(Row { next, items: any_items() }))
}

unsafe fn release_items(mut items: *mut Item) {
    while !items.is_null() {
        items = take(items).next;
    }
}

unsafe fn release_links(links: *mut Link, before: *mut Link) {
    if !links.is_null() {
        let link = take(links);
        ensure(link.prev == before);
        release_links(link.next, links);
    }
}
