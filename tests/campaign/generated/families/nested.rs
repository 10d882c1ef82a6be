#[repr(C)]
pub struct Node {
    next: *mut Node,
    down: *mut Node,
}

#[predicate]
fn items(x: *mut Node) -> bool {
    x.is_null() || owns(x) && x.down.is_null() && items(x.next)
}

#[predicate]
fn rows(x: *mut Node) -> bool {
    x.is_null() || owns(x) && items(x.down) && rows(x.next)
}

#[predicate]
fn members(x: *mut Node, owner: *mut Node) -> bool {
    x.is_null() || owns(x) && x.down == owner && members(x.next, owner)
}

#[requires(items(x))]
unsafe fn free(x: *mut Node) {
    if !x.is_null() {
        free((*x).next);
        drop(Box::from_raw(x));
    }
}

#[requires(rows(x) && items(y))]
#[ensures(items(result))]
pub unsafe fn flatten(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    while !x.is_null() {
        let mut p = (*x).down;
        while !p.is_null() {
            let q = (*p).next;
            (*p).next = y;
            y = p;
            p = q;
        }
        p = x;
        x = (*x).next;
        drop(Box::from_raw(p));
    }
    return y;
}

#[requires(rows(x))]
#[ensures(rows(x))]
pub unsafe fn refill(mut x: *mut Node) {
    let mut p = x;
    while !p.is_null() {
        if coin() {
            free((*p).down);
            (*p).down = NULL;
        }
        (*p).down = Box::into_raw(Box::new(Node { next: (*p).down, down: NULL }));
        p = (*p).next;
    }
}

#[requires(members(x, y))]
#[ensures(members(x, z))]
pub unsafe fn hand_over(mut x: *mut Node, mut y: *mut Node, mut z: *mut Node) {
    let mut p = x;
    while !p.is_null() {
        if (*p).down == y {
            (*p).down = z;
        }
        p = (*p).next;
    }
}
