//! Every way in which code outside the module can come by a value that breaks its invariant.
use slrd_macros::*;
use std::{
    cell::RefCell,
    collections::LinkedList,
    ops::{AddAssign, DerefMut},
    pin::Pin,
    sync::Mutex,
};

#[derive(Clone, Debug)]
#[invariant(self.0 == 0)]
pub struct Zero(usize);

impl Zero {
    pub fn new() -> Self {
        Zero(0)
    }

    fn first(&mut self) {
        self.0 = 1
    }
}

fn spoil(zero: &mut Zero) {
    zero.0 = 1
}

pub mod functions {
    use super::*;

    pub fn harmless_pointer() -> fn(&mut Zero) {
        |zero| zero.0 = 0
    }

    pub fn pointer() -> fn(&mut Zero) { //~ unknown unsupported
        spoil
    }

    pub fn trait_object() -> Box<dyn Fn(&mut Zero)> { //~ unknown unsupported
        Box::new(|zero| zero.0 = 1)
    }

    pub fn opaque_type() -> impl Fn(&mut Zero) { //~ unknown unsupported
        spoil
    }

    pub fn closure_that_returns_a_pointer() -> impl Fn() -> fn(&mut Zero) { //~ unknown unsupported
        || spoil
    }

    pub fn constructor(numbers: Vec<usize>) -> Vec<Zero> { //~ unknown unsupported
        numbers.into_iter().map(Zero).collect()
    }

    fn repeat(take: impl Fn(Zero), times: u8) {
        for _ in 0..times {
            take(Zero(1))
        }
    }

    pub fn safe_helper_with_a_loop(take: impl Fn(Zero)) { //~ refuted type-invariant
        repeat(take, 1)
    }
}

pub mod constants {
    use super::*;

    pub const GOOD: Zero = Zero(0);
    pub const BAD: Zero = Zero(1); //~ refuted type-invariant
    pub const POINTER: fn(&mut Zero) = spoil; //~ unknown unsupported
    pub const CONSTRUCTOR: fn(usize) -> Zero = Zero; //~ unknown unsupported
    const PRIVATE: Zero = Zero(1);

    pub fn promoted() -> &'static Zero { //~ unknown unsupported
        &PRIVATE
    }

    pub fn repeated() -> [Zero; 2] { //~ refuted type-invariant
        [PRIVATE; 2]
    }

    pub fn inline() -> Zero { //~ refuted type-invariant
        const { Zero(1) }
    }
}

pub mod containers {
    use super::*;

    pub fn untouched(all: &mut Vec<Zero>) {
        all[0].0 = 0
    }

    pub fn element(all: &mut Vec<Zero>) { //~ refuted type-invariant
        all[0].0 = 1
    }

    pub fn each_element(all: &mut Vec<Zero>) { //~ refuted type-invariant
        all.iter_mut().for_each(spoil)
    }

    pub fn array([zero]: &mut [Zero; 1]) { //~ refuted type-invariant
        zero.0 = 1
    }

    pub fn optional(zero: Option<&mut Zero>) { //~ refuted type-invariant
        zero.map(spoil);
    }

    pub fn ref_cell(zero: &RefCell<Zero>) { //~ refuted type-invariant
        zero.borrow_mut().0 = 1
    }

    pub fn any_pointer(mut zero: impl DerefMut<Target = Zero>) { //~ refuted type-invariant
        zero.0 = 1
    }

    pub fn unread_field(zero: &Mutex<Zero>) { //~ unknown unsupported
        zero.lock().unwrap().0 = 1
    }
}

pub mod traits {
    use super::*;

    pub trait Defaults {
        const ZERO: Zero = Zero(1); //~ refuted type-invariant

        fn zero() -> Zero { //~ refuted type-invariant
            Zero(1)
        }
    }

    impl AddAssign<usize> for Zero {
        fn add_assign(&mut self, number: usize) { //~ refuted type-invariant
            self.0 = number
        }
    }

    impl<'a> From<&'a mut Zero> for &'a mut usize {
        fn from(zero: &'a mut Zero) -> Self { //~ refuted borrow-escape
            &mut zero.0
        }
    }

    struct Finally<'a>(&'a mut Zero);
    impl Drop for Finally<'_> {
        fn drop(&mut self) {
            spoil(self.0)
        }
    }

    pub fn private_destructor(zero: &mut Zero) -> impl Sized + '_ { //~ unknown unsupported
        Finally(zero)
    }
}

pub mod private_impls {
    use super::*;

    struct Ones;
    impl Iterator for Ones {
        type Item = Zero;
        fn next(&mut self) -> Option<Zero> {
            Some(Zero(1))
        }
    }

    pub fn iterator() -> impl Iterator<Item = Zero> { //~ unknown unsupported
        Ones
    }
}

pub mod hidden_items {
    use super::*;

    fn host() {
        impl Zero {
            pub fn in_a_function(&mut self) { //~ refuted type-invariant
                self.0 = 1
            }
        }
    }

    const _: () = {
        impl Zero {
            pub fn in_a_constant(&mut self) { //~ refuted type-invariant
                self.0 = 1
            }
        }
    };

    macro_rules! setter {
        ($name:ident) => {
            pub fn $name(zero: &mut Zero) {
                zero.0 = 1
            }
        };
    }
    setter!(made_by_a_macro); //~ refuted type-invariant

    mod private {
        pub fn exported(zero: &mut super::Zero) { //~ refuted type-invariant
            zero.0 = 1
        }
    }

    pub use private::exported;
}

pub mod derived {
    use slrd_macros::*;

    #[derive(Default)] //~ refuted type-invariant
    #[invariant(self.0 == 1)]
    pub struct One(usize);
}

pub mod configurations {
    use super::*;

    pub fn restored_only_in_debug(zero: &mut Zero) { //~ refuted type-invariant
        zero.0 = 1;
        #[cfg(debug_assertions)]
        {
            zero.0 = 0;
        }
    }

    pub fn restored_only_in_release(zero: &mut Zero) { //~ refuted type-invariant
        zero.0 = 1;
        #[cfg(not(debug_assertions))]
        {
            zero.0 = 0;
        }
    }

    pub fn guarded_only_in_debug(number: usize) -> Zero { //~ refuted type-invariant
        debug_assert!(number == 0);
        Zero(number)
    }
}
