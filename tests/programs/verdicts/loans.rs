//! What unknown code lends lasts no longer than its owner allows.
use slrd_macros::*;

// With: stack.rs
// With: borrows.rs

pub mod handed_back {
    use super::*;

    impl Stack<u8> {
        pub fn longer(&mut self, other: &mut Self) -> u8 { //~ refuted unowned-access
            let top = std::cmp::max_by_key(&mut *self, other, |s| s.head.is_null()).top();
            self.pop();
            *top
        }
        pub fn picked(&mut self, pick: impl Fn(&mut Self) -> &mut Self) -> u8 { //~ refuted unowned-access
            let p = pick(self).head;
            if p.is_null() {
                return 0;
            }
            self.pop();
            unsafe { (*p).value }
        }
    }
}

pub mod from_locals {
    use super::*;

    fn first(a: [u8; 4]) -> *const u8 {
        &a[0]
    }
    #[verify]
    pub fn parameter(a: [u8; 4]) -> u8 { //~ unknown unsupported
        unsafe { *first(a) }
    }
    struct Buffer([u8; 4]);
    #[verify]
    pub fn field(a: [u8; 4]) -> u8 { //~ unknown unsupported
        let p: *const u8;
        {
            let s = Buffer(a);
            p = &s.0[0];
        }
        unsafe { *p }
    }
    #[verify]
    pub fn copy<T: AsRef<u8> + Copy>(t: T) -> u8 { //~ unknown unsupported
        let p: *const u8;
        {
            let x = t;
            p = x.as_ref();
        }
        unsafe { *p }
    }
    #[verify]
    pub fn moved<T: AsRef<u8>>(t: T) -> (Box<T>, u8) { //~ unknown unsupported
        let p: *const u8;
        let b = {
            let x = t;
            p = x.as_ref();
            Box::new(x)
        };
        (b, unsafe { *p })
    }
}

pub mod returned_with_the_owner {
    use super::*;

    #[verify]
    pub fn owner_and_element(v: &mut Vec<u8>) -> (&mut Vec<u8>, &u8) { //~ unknown unsupported
        let x: *const u8 = &v[0];
        (v, unsafe { &*x })
    }
    #[verify]
    pub fn unique_and_shared(v: &mut Vec<u8>, i: usize) -> (&mut u8, &u8) { //~ unknown unsupported
        let x: *mut u8 = &mut v[i];
        let y = &v[i];
        (unsafe { &mut *x }, y)
    }
    #[verify]
    pub fn stale(b: &mut Option<u8>, pick: fn(&Option<u8>) -> &Option<u8>) -> u8 { //~ unknown unsupported
        let t: *const Option<u8> = pick(b);
        unsafe {
            if (*t).is_none() {
                return 0;
            }
            *b = None;
            (*t).unwrap_unchecked()
        }
    }
}

pub mod recalled_in_a_loop {
    use super::*;

    pub fn boxes(v: &mut Vec<Box<u8>>, n: u8) -> u8 { //~ refuted unowned-access
        let p: *const u8 = &*v[0];
        for _ in 0..n {
            v.clear()
        }
        unsafe { *p }
    }
    #[verify]
    pub fn written(v: &mut Vec<Stack<u8>>, n: u8) -> u8 { //~ refuted unowned-access
        let p = v[0].head;
        if p.is_null() {
            return 0;
        }
        #[invariant(true)]
        for _ in 0..n {
            v.clear()
        }
        unsafe { (*p).value }
    }
}

pub mod guards {
    use super::*;

    pub struct N {
        next: *mut N,
        count: std::cell::RefCell<u8>,
        items: Vec<u8>,
    }
    #[requires(owns(p))]
    pub unsafe fn guard(p: *mut N) { //~ unknown unsupported
        let _guard = (*p).count.borrow_mut();
        drop(Box::from_raw(p));
    }
    #[requires(owns(p))]
    pub unsafe fn drain(p: *mut N) { //~ unknown unsupported
        let _rest = (*p).items.drain(..);
        drop(Box::from_raw(p));
    }
}

pub mod changed_through_an_alias {
    use super::*;

    #[verify]
    pub fn element(v: &mut Vec<u8>) -> u8 { //~ unknown unsupported
        let p: *mut Vec<u8> = v;
        let x = &v[0];
        unsafe { *p = Vec::new() }
        *x
    }
    #[verify]
    pub fn iterator(v: &mut Vec<u8>) { //~ unknown unsupported
        let p: *mut Vec<u8> = v;
        for x in v.iter() {
            let y = *x;
            unsafe { (*p).push(y) }
        }
    }
    pub struct N {
        next: *mut N,
        items: Vec<u8>,
        slot: Option<u8>,
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn with_itself(p: *mut N) { //~ unknown unsupported
        let q = p;
        (*p).items.extend_from_slice(&(*q).items)
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn variant(p: *mut N, get: fn(&Option<u8>) -> &u8) -> u8 { //~ unknown unsupported
        let r = get(&(*p).slot);
        (*p).slot = None;
        *r
    }
}

pub mod read_by_models {
    use super::*;

    #[verify]
    pub fn vec_len(b: Box<Vec<u8>>) -> usize { //~ refuted use-after-free
        let r: &Vec<u8> = unsafe { &*(&raw const *b) };
        drop(b);
        r.len()
    }
    #[verify]
    pub fn str_eq(v: String) -> bool { //~ unknown unsupported
        let r: &str = unsafe { &*(v.as_str() as *const str) };
        drop(v);
        r.eq("a")
    }
    #[verify]
    pub fn str_cmp(v: String) -> std::cmp::Ordering { //~ unknown unsupported
        let r: &str = unsafe { &*(v.as_str() as *const str) };
        drop(v);
        Ord::cmp(r, "a")
    }
    #[verify]
    pub fn str_match(v: String) -> bool { //~ unknown unsupported
        let r: &str = unsafe { &*(v.as_str() as *const str) };
        drop(v);
        matches!(r, "a")
    }
    #[verify]
    pub fn float(b: Box<f64>) -> Option<std::cmp::Ordering> { //~ refuted use-after-free
        let r: &f64 = unsafe { &*(&raw const *b) };
        drop(b);
        r.partial_cmp(&1.0)
    }
}

pub mod replaced_by_a_callee {
    use super::*;

    pub struct N {
        next: *mut N,
        v: Vec<u8>,
    }
    #[requires(borrowed_mut(owns(h)))]
    unsafe fn reset(h: *mut N) {
        (*h).v = Vec::new()
    }
    #[requires(owns(h))]
    #[ensures(owns(h))]
    pub unsafe fn element(h: *mut N) -> u8 { //~ unknown unsupported
        let r = &(&(*h).v)[0];
        reset(h);
        *r
    }
}
