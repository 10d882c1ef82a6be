#[repr(C)]
pub struct Node {
    left: *mut Node,
    right: *mut Node,
    parent: *mut Node,
}

#[predicate]
fn tree(x: *mut Node, up: *mut Node) -> bool {
    x.is_null() || owns(x) && x.parent == up && tree(x.left, x) && tree(x.right, x)
}

#[predicate]
fn context(x: *mut Node, up: *mut Node, hole: *mut Node, above: *mut Node) -> bool {
    x == hole && up == above
        || owns(x)
            && x.parent == up
            && (context(x.left, x, hole, above) && tree(x.right, x)
                || tree(x.left, x) && context(x.right, x, hole, above))
}

#[requires(tree(x, _))]
unsafe fn free(x: *mut Node) {
    if !x.is_null() {
        free((*x).left);
        free((*x).right);
        drop(Box::from_raw(x));
    }
}

#[requires(tree(x, _))]
#[ensures(tree(x, y))]
unsafe fn adopt(x: *mut Node, y: *mut Node) {
    if !x.is_null() {
        (*x).parent = y;
    }
}

#[requires(tree(x, null) && !x.is_null())]
#[ensures(tree(x, null))]
pub unsafe fn insert(mut x: *mut Node) {
    let mut p = x;
    while !(*p).left.is_null() {
        p = (*p).left;
    }
    (*p).left = Box::into_raw(Box::new(Node { left: NULL, right: NULL, parent: p }));
}

#[requires(context(x, null, y, y.parent) && owns(y) && tree(y.left, y) && tree(y.right, y))]
#[ensures(tree(result, null))]
pub unsafe fn rotate(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    let p = (*y).right;
    let q = (*y).parent;
    if p.is_null() {
        return x;
    }
    (*y).right = (*p).left;
    adopt((*y).right, y);
    (*p).left = y;
    (*y).parent = p;
    (*p).parent = q;
    if q.is_null() {
        return p;
    }
    if (*q).left == y {
        (*q).left = p;
    } else {
        (*q).right = p;
    }
    return x;
}

#[requires(!y.is_null() && exists(|up| context(x, null, y, up) && tree(y, up)))]
#[ensures(tree(result, null) && result == x)]
pub unsafe fn climb(mut x: *mut Node, mut y: *mut Node) -> *mut Node {
    #[invariant(!y.is_null() && exists(|up| context(x, null, y, up) && tree(y, up)))]
    while !(*y).parent.is_null() {
        y = (*y).parent;
    }
    return y;
}

#[requires(tree(x, null))]
pub unsafe fn free_upwards(mut x: *mut Node) {
    let mut p = NULL;
    while !x.is_null() {
        p = x;
        x = (*x).left;
    }
    while !p.is_null() {
        let q = (*p).parent;
        free((*p).right);
        drop(Box::from_raw(p));
        p = q;
    }
}
