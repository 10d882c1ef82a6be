//! Names, literals and layouts mean what the compiler takes them to mean.
use slrd_macros::*;

fn never() {
    unsafe { std::hint::unreachable_unchecked() }
}

pub mod size_hints {
    use super::*;

    #[verify]
    pub fn hint(v: &[u8]) { //~ refuted precondition
        if v.iter().size_hint().0 > 0 {
            never()
        }
    }
    #[verify]
    pub fn take() { //~ unknown unsupported
        if (0..5usize).take(2).size_hint().1.is_some() {
            never()
        }
    }
    struct Wrap(std::vec::IntoIter<u8>);
    impl Iterator for Wrap {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            self.0.next()
        }
        fn size_hint(&self) -> (usize, Option<usize>) {
            self.0.size_hint()
        }
    }
    impl ExactSizeIterator for Wrap {}
    #[verify]
    pub fn vacuous_after_len(v: Vec<u8>) { //~ refuted precondition
        Wrap(v.into_iter()).len();
        never()
    }
}

pub mod constants {
    use super::*;

    struct Buf<const N: usize>;
    impl Buf<1> {
        fn go(&self) {}
    }
    trait Go {
        fn go(&self) {
            never()
        }
    }
    impl Go for Buf<2> {}
    #[verify]
    pub fn constant() { //~ refuted precondition
        Buf::<2>.go()
    }
    impl Go for [u8; 1] {
        fn go(&self) {}
    }
    impl Go for [u8] {}
    #[verify]
    pub fn length() { //~ unknown unsupported
        [1u8, 2].go()
    }
}

pub mod ranges_and_casts {
    use super::*;

    #[verify]
    pub fn nth() { //~ refuted precondition
        let mut r = 5u64..3;
        r.nth(0);
        if r.start == 3 {
            never()
        }
    }
    #[verify]
    pub fn nth_back() { //~ refuted precondition
        let mut r = 5u64..3;
        r.nth_back(0);
        if r.end == 5 {
            never()
        }
    }
    #[verify]
    pub fn block_cast() { //~ refuted precondition
        if ({ 4_000_000_000 }) as u64 == 4_000_000_000 {
            never()
        }
    }
    struct C;
    impl Clone for C {
        fn clone(&self) -> C {
            C
        }
        fn clone_from(&mut self, _: &C) {
            never()
        }
    }
    #[verify]
    pub fn result_clone_from() { //~ refuted precondition
        let mut r: Result<C, C> = Ok(C);
        r.clone_from(&Ok(C))
    }
}

pub mod layouts {
    use super::*;

    use std::alloc::*;
    struct N<const K: usize> {
        n: u8,
        a: [u8; K],
    }
    #[verify]
    pub fn too_small() { //~ unknown unsupported
        unsafe {
            let p = alloc(Layout::new::<N<1>>()) as *mut N<64>;
            p.write(N { n: 0, a: [0; 64] });
            drop(Box::from_raw(p))
        }
    }
    #[verify]
    pub fn wrong_layout() { //~ unknown unsupported
        unsafe {
            let p = alloc(Layout::new::<(u8, [u8; 4])>());
            dealloc(p, Layout::new::<(u8, [u8; 64])>())
        }
    }
    fn write(b: &Box<u8>) {
        unsafe { (&raw const **b).cast_mut().write(2) }
    }
    #[verify]
    pub fn through_shared_box() { //~ refuted borrow-escape
        write(&Box::new(1))
    }
    #[verify]
    pub fn unknown_to_any(x: std::time::Duration) -> std::time::Duration { //~ unknown unsupported
        let a = x.as_secs();
        let p = &raw const a;
        unsafe { *(p as *const _) }
    }
}

pub mod shadowing {
    use super::*;

    mod inner {
        pub fn f() {
            super::never()
        }
    }
    #[verify]
    pub fn an_import_hides_a_variable() { //~ refuted precondition
        let f = || ();
        {
            use inner::f;
            f()
        }
    }
}

/// With a reference on its right, `+=` evaluates its left first.
#[verify]
pub fn added_reference() { //~ refuted precondition
    let mut sum = 0u8;
    let mut is_left_first = false;
    *{ is_left_first = true; &mut sum } += { if is_left_first { never() } &1u8 };
}

/// Which method is meant hangs on an impl of std that has no model.
pub mod undecided_bounds {
    use super::*;

    trait OfErrors {
        fn report(&self);
    }
    impl<T: std::error::Error> OfErrors for T {
        fn report(&self) {
            never()
        }
    }
    trait OfSendable {
        fn post(&self);
    }
    impl<T: Send> OfSendable for T {
        fn post(&self) {}
    }
    trait Fallback {
        fn report(&self) {}
        fn post(&self) {
            never()
        }
    }
    impl<T> Fallback for &T {}
    #[verify]
    pub fn holds(error: std::fmt::Error) { //~ unknown unsupported
        (&error).report()
    }
    #[verify]
    pub fn does_not_hold(shared: std::rc::Rc<u8>) { //~ unknown unsupported
        (&shared).post()
    }
}

/// Each literal is a `u8`, and wraps.
pub mod literals_fixed_by_std {
    use super::*;

    #[verify]
    pub fn by_an_impl() { //~ refuted precondition
        let mut byte = 255;
        let _ = char::from(byte);
        byte += 1;
        if byte == 0 { never() }
    }
    #[verify]
    pub fn by_a_bound(bytes: &[u8]) { //~ refuted precondition
        let mut byte = 255;
        let _ = bytes.iter().eq([byte].iter());
        byte += 1;
        if byte == 0 { never() }
    }
}
