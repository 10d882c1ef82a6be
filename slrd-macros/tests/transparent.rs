//! Annotated code behaves as it did, and has the same warnings: `deny` catches a new one, `expect` a hidden one.
#![no_std]
#![deny(warnings, missing_docs, unused_qualifications, unused_results)]
#![forbid(unsafe_code, unused_imports)]

mod shapes {
    use core::ptr::NonNull;
    use slrd_macros::predicate;

    pub struct Node<T>(pub T);

    type OnlyInPredicates<T> = Option<NonNull<Node<T>>>;

    pub const LIMIT: usize = 3;

    pub enum Side {
        Left,
    }

    #[predicate]
    pub fn list<T>(head: OnlyInPredicates<T>) -> bool {
        head.is_none() || owns(head) && list(head.next)
    }

    #[predicate]
    fn never_named<'a, T: 'a>(node: &'a Node<T>) -> bool {
        true
    }
}

mod in_a_contract {
    use crate::shapes::{LIMIT, Node, Side, list};
    use core::ptr;
    use slrd_macros::{ensures, ghost, requires};

    #[ghost(first: *mut Node<T>, N: usize)]
    #[requires(list(first) && list < LIMIT + N && side == Side::Left)]
    #[ensures(first != ptr::null_mut() && result <= usize::MAX)]
    pub const fn double<T>(list: usize) -> usize {
        #![allow(clippy::extra_unused_type_parameters)]
        list * 2
    }
}

mod hiding_a_glob {
    pub use crate::shapes::*;

    #[slrd_macros::predicate]
    fn list(head: *mut Node<u8>) -> bool {
        head.is_null() || owns(head) && list(head.next)
    }
}

mod on_a_struct {
    use crate::shapes::{Node, list as renamed};

    #[slrd_macros::invariant(exists(|x: *mut Node<T>, y: *mut _, z: *mut Self| renamed(x) && self.0 <= CAPACITY))]
    #[derive(Default)]
    pub struct Holder<T = u8, const CAPACITY: usize = 1>(pub T);
}

#[slrd_macros::verify]
mod on_loops {
    use slrd_macros::invariant as holds;

    pub fn sum(limit: u32) -> u32 {
        use crate::shapes::list;
        let mut total = 0;
        #[holds(list(head))]
        #[expect(unused_labels)]
        #[slrd_macros::invariant(total >= old(limit))]
        'outer: for step in 0..limit {
            #[cfg_attr(test, holds(true))]
            while total < step * 10 {
                total += 5;
            }
        }
        #[cfg(not(test))]
        #[holds(not_compiled(head))]
        loop {}
        let read = || {
            #[holds(true)]
            loop {
                if total > 0 {
                    break total;
                }
                core::hint::spin_loop();
            }
        };
        read()
    }
}

mod warnings_stay {
    use slrd_macros::*;

    #[expect(dead_code)]
    #[requires(true)]
    fn never_called() {}

    #[expect(dead_code)]
    #[invariant(crate::shapes::list(self.0))]
    struct NeverBuilt(u8);

    #[invariant(self.never_read == 0)]
    pub struct Counter {
        #[expect(dead_code)]
        pub never_read: u8,
    }

    pub trait Step {
        #[requires(crate::shapes::list(head))]
        fn step(&self, unused: u8);
    }

    #[verify]
    impl Step for Counter {
        #[expect(unused_variables)]
        #[trusted("a test")]
        #[requires(unused == 0 && crate::shapes::list(head))]
        fn step(&self, unused: u8) {}
    }
}

macro_rules! define_scaled {
    ($visibility:vis $name:ident, $value:expr, $fact:expr) => {
        #[slrd_macros::requires($fact && $crate::shapes::list(head))]
        $visibility fn $name() -> (u32, u32) {
            let mut total = $value * 2;
            #[slrd_macros::invariant($fact)]
            while total < $value * 3 {
                total += 1;
            }
            (total, $value * 2)
        }
    };
}

define_scaled!(pub(crate) scaled, 1 + 2, a || b);

#[test]
fn annotated_code_runs_unchanged() {
    assert_eq!(in_a_contract::double::<()>(shapes::LIMIT), 6);
    assert_eq!(on_loops::sum(3), 20);
    assert_eq!(scaled(), (9, 6));
    assert_eq!(<on_a_struct::Holder>::default().0, shapes::Node(0).0);
    warnings_stay::Step::step(&warnings_stay::Counter { never_read: 0 }, shapes::Side::Left as u8);
}
