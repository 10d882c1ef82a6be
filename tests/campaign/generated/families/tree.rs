#[repr(C)]
pub struct Node {
    left: *mut Node,
    right: *mut Node,
}

#[predicate]
fn tree(x: *mut Node) -> bool {
    x.is_null() || owns(x) && tree(x.left) && tree(x.right)
}

#[predicate]
fn context(x: *mut Node, hole: *mut Node) -> bool {
    x == hole || owns(x) && (context(x.left, hole) && tree(x.right) || tree(x.left) && context(x.right, hole))
}

#[predicate]
fn vine(x: *mut Node) -> bool {
    x.is_null() || owns(x) && x.left.is_null() && vine(x.right)
}

#[requires(tree(x))]
unsafe fn free(x: *mut Node) {
    if !x.is_null() {
        free((*x).left);
        free((*x).right);
        drop(Box::from_raw(x));
    }
}

#[requires(tree(x) && tree(y))]
#[ensures(tree(result) && !result.is_null())]
unsafe fn fork(x: *mut Node, y: *mut Node) -> *mut Node {
    return Box::into_raw(Box::new(Node { left: x, right: y }));
}

#[requires(tree(x) && tree(y))]
#[ensures(tree(result))]
pub unsafe fn graft(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    if x.is_null() {
        return y;
    }
    let mut p = x;
    #[invariant(!p.is_null() && context(x, p) && tree(p))]
    while !(*p).right.is_null() {
        p = (*p).right;
    }
    (*p).right = y;
    return x;
}

#[requires(tree(x))]
#[ensures(tree(result))]
pub unsafe fn prune(mut x: *mut Node) -> *mut Node {
    let mut link: *mut *mut Node = &mut x;
    while !(*link).is_null() && coin() {
        let p = *link;
        if coin() {
            link = &mut (*p).left;
        } else {
            link = &mut (*p).right;
        }
    }
    free(*link);
    *link = fork(NULL, NULL);
    return x;
}

#[requires(tree(x))]
pub unsafe fn free_by_rotations(mut x: *mut Node) {
    while !x.is_null() {
        let mut p = (*x).left;
        if p.is_null() {
            p = (*x).right;
            drop(Box::from_raw(x));
        } else {
            (*x).left = (*p).right;
            (*p).right = x;
        }
        x = p;
    }
}

#[requires(tree(x) && vine(y))]
#[ensures(vine(result))]
pub unsafe fn flatten(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    if x.is_null() {
        return y;
    }
    let p = (*x).left;
    (*x).left = NULL;
    (*x).right = flatten((*x).right, y);
    return flatten(p, x);
}

#[requires(tree(x) && !x.is_null())]
#[ensures(tree(result))]
pub unsafe fn remove_least(mut x: *mut Node) -> *mut Node {
    let mut p = NULL;
    let mut q = x;
    while !(*q).left.is_null() {
        p = q;
        q = (*q).left;
    }
    if p.is_null() {
        x = (*q).right;
    } else {
        (*p).left = (*q).right;
    }
    drop(Box::from_raw(q));
    return x;
}

#[requires(counted(n, tree(x)))]
#[ensures(counted(n, tree(x)))]
pub unsafe fn mirror_path(mut x: *mut Node, mut n: usize) {
    let mut p = x;
    while !p.is_null() {
        let q = (*p).left;
        (*p).left = (*p).right;
        (*p).right = q;
        p = q;
    }
}
