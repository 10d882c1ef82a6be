//! What a loop folds away or seals still counts, and still borrows.
use slrd_macros::*;

// With: stack.rs
// With: borrows.rs

pub mod sizes {
    use super::*;

    #[verify]
    pub fn opened_box_is_counted(s: &mut Stack<Box<u8>>, rounds: u8) { //~ refuted precondition
        if s.len == 0 { return }
        unsafe { *(*s.head).value = 1 };
        #[invariant(counted(s.len, list(s.head)))]
        for _ in 0..rounds {}
        unsafe { std::hint::unreachable_unchecked() }
    }
    #[verify]
    pub fn inner_cells_are_counted(s: &mut Stack<Stack<u8>>, rounds: u8) { //~ refuted type-invariant
        if s.len == 0 { return }
        let inner = unsafe { (*s.head).value.len };
        #[invariant(list(s.head))]
        for _ in 0..rounds {}
        s.len += inner;
    }
    #[verify]
    pub fn correct(s: &mut Stack<Stack<u8>>, rounds: u8) {
        if s.len == 0 { return }
        let _inner = unsafe { (*s.head).value.len };
        #[invariant(list(s.head))]
        for _ in 0..rounds {}
    }
}

pub mod references_into_copies {
    use super::*;

    #[verify]
    pub fn last_for_ever(s: &Stack<u8>) -> Option<&'static u8> { //~ unknown unsupported
        let (mut last, mut p) = (None, s.head);
        #[invariant(borrowed(list(p)))]
        while !p.is_null() { unsafe { last = Some(&(*p).value); p = (*p).next } }
        last
    }
    #[verify]
    pub fn by_iterator(s: &Stack<u8>) -> Option<&'static u8> { //~ unknown unsupported
        let mut last = None;
        #[invariant(true)]
        for x in s.iter() { last = Some(x) }
        last
    }
    #[verify]
    pub fn in_a_vec(s: &Stack<u8>) -> Vec<&'static u8> { //~ unknown unsupported
        let (mut all, mut p) = (Vec::new(), s.head);
        #[invariant(borrowed(list(p)))]
        while !p.is_null() { unsafe { all.push(&(*p).value); p = (*p).next } }
        all
    }
    #[verify]
    pub fn with_its_owner<'a, T>(s: Stack<T>) -> (Stack<T>, Option<&'a T>) { //~ unknown unsupported
        let (mut last, mut p) = (None, s.head);
        #[invariant(borrowed(list(p)))]
        while !p.is_null() { unsafe { last = Some(&(*p).value); p = (*p).next } }
        (s, last)
    }
    #[verify]
    pub fn beside_a_unique(s: &mut Stack<u8>) -> (Option<&u8>, Option<&mut u8>) { //~ unknown unsupported
        let (mut last, mut p) = (None, s.head);
        #[invariant(borrowed(list(p)))]
        while !p.is_null() { unsafe { last = Some(&(*p).value); p = (*p).next } }
        (last, unsafe { s.head.as_mut().map(|n| &mut n.value) })
    }
    #[verify]
    pub fn correct(s: &Stack<u8>) -> Option<&u8> {
        let (mut last, mut p) = (None, s.head);
        #[invariant(borrowed(list(p)))]
        while !p.is_null() { unsafe { last = Some(&(*p).value); p = (*p).next } }
        last
    }
}

pub mod references_in_cells {
    use super::*;

    fn launder<'a, T>(r: &T) -> &'a T { let p: *const T = r; unsafe { &*p } }
    pub fn local_escapes(k: u8) -> Stack<&'static u8> { //~ refuted borrow-escape
        let (x, mut s) = (1u8, Stack::new());
        for _ in 0..k { s.push(launder(&x)) }
        s
    }
    pub fn read_after_pop(k: u8, t: &mut Stack<u8>) -> u8 { //~ refuted use-after-free
        let mut s = Stack::new();
        for _ in 0..k { s.push(t.top()) }
        t.pop();
        s.pop().map_or(0, |x| *x)
    }
    #[verify]
    pub fn under_a_written_invariant(k: u8) -> Option<Stack<&'static u8>> { //~ unknown unsupported limit
        let (x, mut last) = (1u8, None);
        #[invariant(true)]
        for _ in 0..k { let mut s = Stack::new(); s.push(launder(&x)); last = Some(s) }
        last
    }
}

pub mod sealed_owners {
    use super::*;

    pub fn owner_is_sealed_by_a_loop(s: &mut Stack<u8>, k: u8) -> Vec<&'static u8> { //~ unknown unsupported
        let mut all = Vec::new();
        all.push(s.top());
        for _ in 0..k { s.push(1) }
        all
    }
    pub fn collected_in_the_loop(s: &mut Stack<u8>, k: u8) -> Vec<&'static u8> { //~ unknown limit
        let mut all = Vec::new();
        for _ in 0..k { s.push(1); all.push(s.top()) }
        all
    }
    pub fn freed_after_the_loop(s: &mut Stack<u8>, k: u8) -> u8 { //~ unknown unsupported
        let mut all = Vec::new();
        all.push(s.top());
        for _ in 0..k { s.push(1) }
        *s = Stack::new();
        *all[0]
    }
    pub fn raw_pointer_from_the_borrow(s: &mut Stack<u8>, k: u8) -> u8 { //~ unknown unsupported
        let mut all = Vec::new();
        all.push(s.top());
        for _ in 0..k { s.push(1) }
        let r = all[0];
        drop(std::mem::replace(s, Stack::new()));
        *r
    }
}

pub mod channels {
    use super::*;

    pub fn sent_through_a_temporary(s: &mut Stack<u8>) -> u8 { //~ unknown unsupported
        let (tx, rx) = std::sync::mpsc::channel();
        let _ = tx.clone().send(s.top());
        s.pop();
        let r: &u8 = rx.recv().unwrap();
        *r
    }
}
