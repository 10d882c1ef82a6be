//! What the checker knows of `std`, `core` and `alloc`. The front end reads this crate; the compiler never does.
//!
//! - A function with a body is executed. It must move, drop and unwind as the real one does.
//! - A safe function without a body is unknown safe code. An unsafe one is unsupported.
//! - `#[lang]` marks a type that execution knows, `#[opaque]` one whose fields it does not, and `#[intrinsic]` a
//!   primitive. A `#[law]` method is one that every impl must obey, so its body stands for impls that are not known.
//! - A `#[shared]` type is one whose contents can change, or be reached, through another value than its owner.
//! - A `#[fixed_target]` type dereferences to the same place for as long as the value stays where it is.
//! - A `#[complete]` trait lists its impls for every type that is built in or modelled, so any other such type lacks it.
//! - A type with `Deref` declares its traits even where they have no body, or a call would reach its target's.

#[macro_use]
mod macros;

pub mod alloc;
pub mod borrow;
pub mod boxed;
pub mod cell;
pub mod clone;
pub mod cmp;
pub mod collections;
pub mod convert;
pub mod fmt;
pub mod hash;
pub mod intrinsics;
pub mod io;
pub mod iter;
pub mod marker;
pub mod mem;
pub mod num;
pub mod ops;
pub mod option;
pub mod pin;
pub mod primitive;
pub mod ptr;
#[macro_use]
pub mod rc;
pub mod result;
pub mod slice;
pub mod str;
pub mod string;
pub mod sync;
pub mod vec;

mod adaptors;
mod non_null;
mod range;
mod selectors;
mod tuple;

pub mod prelude {
    pub mod v1 {
        pub use crate::borrow::ToOwned;
        pub use crate::boxed::Box;
        pub use crate::clone::Clone;
        pub use crate::cmp::{Eq, Ord, PartialEq, PartialOrd};
        pub use crate::convert::{AsMut, AsRef, From, Into};
        pub use crate::default::Default;
        pub use crate::iter::{DoubleEndedIterator, ExactSizeIterator, Extend, IntoIterator, Iterator};
        pub use crate::marker::{Copy, Send, Sized, Sync, Unpin};
        pub use crate::mem::{align_of, drop, size_of};
        pub use crate::ops::{Drop, Fn, FnMut, FnOnce};
        pub use crate::option::Option::{self, None, Some};
        pub use crate::result::Result::{self, Err, Ok};
        pub use crate::string::{String, ToString};
        pub use crate::vec::Vec;
    }

    pub mod rust_2021 {
        pub use super::v1::*;
        pub use crate::convert::{TryFrom, TryInto};
        pub use crate::iter::FromIterator;
    }

    pub mod rust_2024 {
        pub use super::rust_2021::*;
        pub use crate::future::Future;
    }

    pub use self::{v1 as rust_2015, v1 as rust_2018};
}

pub mod default {
    pub trait Default {
        fn default() -> Self;
    }
}

pub mod future {
    pub trait Future {
        type Output;
        fn poll(self: crate::pin::Pin<&mut Self>, context: &mut crate::task::Context<'_>) -> crate::task::Poll<Self::Output>;
    }
}

pub mod hint {
    pub unsafe fn unreachable_unchecked() -> ! { crate::intrinsics::unreachable() }
    pub unsafe fn assert_unchecked(condition: bool) { if !condition { crate::intrinsics::unreachable() } }
    pub fn black_box<T>(value: T) -> T { value }
    pub fn spin_loop() {}
}

pub mod process {
    pub fn abort() -> ! { crate::intrinsics::abort() }
    pub fn exit(code: i32) -> ! { crate::intrinsics::exit() }
}

pub mod thread {
    pub fn panicking() -> bool { crate::intrinsics::any() }

    /// The value lives apart, so it is only ever reached by unknown code, which also runs the initialiser.
    pub struct LocalKey<T> { make: fn() -> T }

    impl<T> Copy for LocalKey<T> {}

    impl<T> LocalKey<T> {
        pub fn new(make: fn() -> T) -> Self { LocalKey { make } }
        pub fn with<F: FnOnce(&T) -> R, R>(&self, f: F) -> R;
        pub fn try_with<F: FnOnce(&T) -> R, R>(&self, f: F) -> Result<R, crate::thread::AccessError>;
    }

    impl<T> LocalKey<crate::cell::Cell<T>> {
        pub fn get(&self) -> T;
        pub fn set(&self, value: T) where T: 'static;
        pub fn take(&self) -> T;
        pub fn replace(&self, value: T) -> T where T: 'static;
    }

    impl<T> LocalKey<crate::cell::RefCell<T>> {
        pub fn with_borrow<F: FnOnce(&T) -> R, R>(&self, f: F) -> R;
        pub fn with_borrow_mut<F: FnOnce(&mut T) -> R, R>(&self, f: F) -> R;
        pub fn set(&self, value: T) where T: 'static;
        pub fn take(&self) -> T;
        pub fn replace(&self, value: T) -> T where T: 'static;
    }
}

pub mod panic {
    pub fn panic_any<M>(payload: M) -> ! {
        crate::intrinsics::hand_over(payload, crate::marker::PhantomData);
        crate::intrinsics::panic()
    }
}

/// The `allocator-api2` crate, which is std's allocator interface for stable Rust.
pub mod allocator_api2 {
    pub use crate::{alloc, boxed};
}
