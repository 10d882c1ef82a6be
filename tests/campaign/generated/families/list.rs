#[repr(C)]
pub struct Node {
    next: *mut Node,
}

#[predicate]
fn list(x: *mut Node) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

#[predicate]
fn segment(x: *mut Node, y: *mut Node) -> bool {
    x == y || owns(x) && segment(x.next, y)
}

#[predicate]
fn acyclic(x: *mut Node, y: *mut Node) -> bool {
    x == y || x != y && owns(x) && acyclic(x.next, y)
}

#[predicate]
fn chain(x: *mut Node, y: *mut Node) -> bool {
    owns(x) && if x == y { x.next.is_null() } else { chain(x.next, y) }
}

#[requires(list(x))]
#[ensures(list(result) && !result.is_null())]
unsafe fn push(x: *mut Node) -> *mut Node {
    return Box::into_raw(Box::new(Node { next: x }));
}

#[requires(list(x) && !x.is_null())]
#[ensures(list(result))]
unsafe fn pop(x: *mut Node) -> *mut Node {
    let p = (*x).next;
    drop(Box::from_raw(x));
    return p;
}

#[requires(list(x))]
unsafe fn free(mut x: *mut Node) {
    while !x.is_null() {
        x = pop(x);
    }
}

#[requires(owns(x))]
#[ensures(owns(x) && x.next == y)]
unsafe fn attach(x: *mut Node, y: *mut Node) {
    (*x).next = y;
}

#[requires(list(x) && list(y))]
#[ensures(list(result))]
unsafe fn join(x: *mut Node, y: *mut Node) -> *mut Node {
    if x.is_null() {
        return y;
    }
    (*x).next = join((*x).next, y);
    return x;
}

#[requires(list(x))]
#[ensures(list(result))]
pub unsafe fn reverse(mut x: *mut Node) -> *mut Node {
    let mut p = NULL;
    while !x.is_null() {
        let q = (*x).next;
        (*x).next = p;
        p = x;
        x = q;
    }
    return p;
}

#[requires(list(x) && list(y))]
#[ensures(list(result))]
pub unsafe fn reverse_onto(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    #[invariant(list(x) && list(y))]
    while !x.is_null() {
        let p = x;
        x = (*p).next;
        attach(p, y);
        y = p;
    }
    return y;
}

#[requires(list(x) && list(y))]
#[ensures(list(result))]
pub unsafe fn append(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    if x.is_null() {
        return y;
    }
    let mut p = x;
    #[invariant(segment(x, p) && owns(p) && list(p.next))]
    while !(*p).next.is_null() {
        p = (*p).next;
    }
    (*p).next = y;
    return x;
}

#[requires(list(x))]
#[ensures(list(result))]
pub unsafe fn filter(mut x: *mut Node) -> *mut Node {
    let mut p = NULL;
    let mut q = x;
    while !q.is_null() {
        let r = (*q).next;
        if coin() {
            p = q;
        } else {
            if p.is_null() {
                x = r;
            } else {
                (*p).next = r;
            }
            drop(Box::from_raw(q));
        }
        q = r;
    }
    return x;
}

#[requires(list(x))]
#[ensures(list(result))]
pub unsafe fn filter_by_link(mut x: *mut Node) -> *mut Node {
    let mut link: *mut *mut Node = &mut x;
    while !(*link).is_null() {
        let p = *link;
        if coin() {
            *link = (*p).next;
            drop(Box::from_raw(p));
        } else {
            link = &mut (*p).next;
        }
    }
    return x;
}

#[requires(list(x) && list(y))]
#[ensures(list(result))]
pub unsafe fn merge(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    let mut link: *mut *mut Node = &mut x;
    while !(*link).is_null() && !y.is_null() {
        let mut p = *link;
        if coin() {
            *link = y;
            y = p;
            p = *link;
        }
        link = &mut (*p).next;
    }
    if (*link).is_null() {
        *link = y;
    }
    return x;
}

#[requires(list(x) && !x.is_null())]
#[ensures(list(x) && list(result))]
pub unsafe fn halve(mut x: *mut Node) -> *mut Node {
    let mut p = x;
    let mut q = (*x).next;
    while !q.is_null() && !(*q).next.is_null() {
        p = (*p).next;
        q = (*(*q).next).next;
    }
    q = (*p).next;
    (*p).next = NULL;
    return q;
}

#[requires(list(x) && list(y))]
#[ensures(list(result))]
pub unsafe fn shuffle(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    while coin() {
        if !x.is_null() {
            x = pop(x);
            y = push(y);
        }
    }
    if coin() {
        free(y);
        return x;
    }
    return join(x, y);
}

#[requires(owns(x) && segment(x.next, x))]
pub unsafe fn free_ring(mut x: *mut Node) {
    let mut p = (*x).next;
    while p != x {
        let q = (*p).next;
        drop(Box::from_raw(p));
        p = q;
    }
    drop(Box::from_raw(x));
}

#[requires(owns(x) && segment(x.next, x))]
#[ensures(owns(result) && segment(result.next, result))]
pub unsafe fn turn_ring(mut x: *mut Node) -> *mut Node {
    while coin() {
        x = (*x).next;
    }
    let p = (*x).next;
    if p != x {
        (*x).next = (*p).next;
        drop(Box::from_raw(p));
    }
    (*x).next = Box::into_raw(Box::new(Node { next: (*x).next }));
    return x;
}

#[requires(acyclic(x, y))]
#[ensures(segment(result, y))]
pub unsafe fn skip(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    while x != y && coin() {
        let p = x;
        x = (*x).next;
        drop(Box::from_raw(p));
    }
    return x;
}

#[requires(segment(x, y) && list(y))]
#[ensures(acyclic(x, result) && list(result))]
pub unsafe fn seek(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    let mut p = x;
    while p != y && coin() {
        p = (*p).next;
    }
    return p;
}

#[requires(chain(x, y))]
#[ensures(chain(result.0, result.1))]
pub unsafe fn cycle_queue(mut x: *mut Node, mut y: *mut Node) -> (*mut Node, *mut Node) {
    while coin() {
        let p = Box::into_raw(Box::new(Node { next: NULL }));
        (*y).next = p;
        y = p;
        let q = x;
        x = (*x).next;
        drop(Box::from_raw(q));
    }
    return (x, y);
}

#[requires(counted(n, list(x)))]
#[ensures(counted(n + 1, list(result)))]
pub unsafe fn insert_at(mut x: *mut Node, mut n: usize) -> *mut Node {
    if n == 0 {
        return Box::into_raw(Box::new(Node { next: x }));
    }
    let mut p = x;
    let mut i: usize = 1;
    while i < n && coin() {
        p = (*p).next;
        i += 1;
    }
    (*p).next = Box::into_raw(Box::new(Node { next: (*p).next }));
    return x;
}

#[requires(counted(n, list(x)))]
pub unsafe fn free_counted(mut x: *mut Node, mut n: usize) {
    #[invariant(counted(n, list(x)))]
    while n > 0 {
        let p = x;
        x = (*x).next;
        drop(Box::from_raw(p));
        n -= 1;
    }
}

#[requires(list(x))]
#[ensures(counted(result.1, list(result.0)))]
pub unsafe fn measure(mut x: *mut Node) -> (*mut Node, usize) {
    let mut n: usize = 0;
    let mut p = x;
    while !p.is_null() {
        n += 1;
        p = (*p).next;
    }
    while n > 2 {
        p = x;
        x = (*x).next;
        drop(Box::from_raw(p));
        n -= 1;
    }
    return (x, n);
}

#[requires(list(x))]
#[ensures(list(result))]
pub unsafe fn bubble(mut x: *mut Node) -> *mut Node {
    let mut again = true;
    while again {
        again = false;
        let mut p = NULL;
        let mut q = x;
        while !q.is_null() && !(*q).next.is_null() {
            let r = (*q).next;
            if coin() {
                (*q).next = (*r).next;
                (*r).next = q;
                if p.is_null() {
                    x = r;
                } else {
                    (*p).next = r;
                }
                again = true;
                p = r;
            } else {
                p = q;
                q = r;
            }
        }
    }
    return x;
}

#[requires(owns(x) && owns(y))]
#[ensures(owns(result) && result.next == z)]
pub unsafe fn alias(mut x: *mut Node, mut y: *mut Node, mut z: *mut Node) -> *mut Node {
    let mut p = x;
    if z == y {
        p = y;
        y = x;
    }
    drop(Box::from_raw(y));
    let q = Box::into_raw(Box::new(Node { next: z }));
    if q == y {
        (*p).next = q;
    }
    drop(Box::from_raw(p));
    return q;
}
