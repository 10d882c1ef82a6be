#[repr(C)]
pub struct Node {
    next: *mut Node,
    prev: *mut Node,
}

#[predicate]
fn dll(x: *mut Node, before: *mut Node, y: *mut Node, after: *mut Node) -> bool {
    x == after && y == before || owns(x) && x.prev == before && dll(x.next, x, y, after)
}

#[predicate]
fn links(x: *mut Node, before: *mut Node) -> bool {
    x.is_null() || owns(x) && x.prev == before && links(x.next, x)
}

#[requires(links(x, null))]
#[ensures(links(result, null) && !result.is_null())]
unsafe fn push(x: *mut Node) -> *mut Node {
    let p = Box::into_raw(Box::new(Node { next: x, prev: NULL }));
    if !x.is_null() {
        (*x).prev = p;
    }
    return p;
}

#[requires(links(x, _))]
unsafe fn free(x: *mut Node) {
    if !x.is_null() {
        free((*x).next);
        drop(Box::from_raw(x));
    }
}

#[requires(links(x, _))]
#[ensures(links(x, y))]
unsafe fn hang(x: *mut Node, y: *mut Node) {
    if !x.is_null() {
        (*x).prev = y;
    }
}

#[requires(dll(x, null, y, null))]
#[ensures(dll(result.0, null, result.1, null))]
pub unsafe fn reverse(mut x: *mut Node, mut y: *mut Node) -> (*mut Node, *mut Node) {
    let mut p = NULL;
    let mut q = x;
    #[invariant(dll(p, q, x, null) && dll(q, p, y, null))]
    while !q.is_null() {
        let r = (*q).next;
        (*q).next = p;
        (*q).prev = r;
        p = q;
        q = r;
    }
    return (y, x);
}

#[requires(dll(x, null, y, null))]
#[ensures(dll(result.0, null, result.1, null))]
pub unsafe fn remove(mut x: *mut Node, mut y: *mut Node) -> (*mut Node, *mut Node) {
    let mut p = y;
    while !p.is_null() && coin() {
        p = (*p).prev;
    }
    if !p.is_null() {
        let q = (*p).prev;
        let r = (*p).next;
        if q.is_null() {
            x = r;
        } else {
            (*q).next = r;
        }
        if r.is_null() {
            y = q;
        } else {
            (*r).prev = q;
        }
        drop(Box::from_raw(p));
    }
    return (x, y);
}

#[requires(dll(x, null, y, null))]
pub unsafe fn free_from_both_ends(mut x: *mut Node, mut y: *mut Node) {
    while x != y {
        let mut p = x;
        if coin() {
            x = (*x).next;
        } else {
            p = y;
            y = (*y).prev;
        }
        drop(Box::from_raw(p));
    }
    if !x.is_null() {
        drop(Box::from_raw(x));
    }
}

#[requires(links(x, null) && links(y, null))]
#[ensures(links(result, null))]
pub unsafe fn append(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    if x.is_null() {
        return push(y);
    }
    let mut p = x;
    while !(*p).next.is_null() {
        p = (*p).next;
    }
    (*p).next = y;
    hang(y, p);
    return x;
}

#[requires(links(x, null) && !x.is_null())]
#[ensures(links(result, null))]
pub unsafe fn wander(mut x: *mut Node) -> *mut Node {
    let mut p = x;
    while !(*p).next.is_null() && coin() {
        p = (*p).next;
    }
    free((*p).next);
    (*p).next = NULL;
    while !(*p).prev.is_null() {
        p = (*p).prev;
    }
    return p;
}

#[requires(owns(x) && dll(x.next, x, x.prev, x))]
#[ensures(owns(x) && dll(x.next, x, x.prev, x))]
pub unsafe fn ring_insert(mut x: *mut Node) {
    let mut p = (*x).next;
    while p != x && coin() {
        p = (*p).next;
    }
    let q = Box::into_raw(Box::new(Node { next: p, prev: (*p).prev }));
    (*(*p).prev).next = q;
    (*p).prev = q;
}

#[requires(owns(x) && dll(x.next, x, x.prev, x))]
#[ensures(owns(x) && dll(x.next, x, x.prev, x))]
pub unsafe fn ring_filter(mut x: *mut Node) {
    let mut p = (*x).prev;
    while p != x {
        let q = (*p).prev;
        if coin() {
            (*q).next = (*p).next;
            (*(*p).next).prev = q;
            drop(Box::from_raw(p));
        }
        p = q;
    }
}

#[requires(counted(n, dll(x, null, y, null)))]
#[ensures(counted(n, dll(x, null, y, null)))]
pub unsafe fn count_back(mut x: *mut Node, mut y: *mut Node, mut n: usize) {
    let mut p = y;
    while n > 1 {
        p = (*p).prev;
        n -= 1;
    }
    if n == 1 {
        (*p).prev = NULL;
    }
}
