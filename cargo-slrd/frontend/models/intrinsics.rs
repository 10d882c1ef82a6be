//! The primitives, which `program::Intrinsic` documents, and what std's macros expand to.

use crate::alloc::Layout;
use crate::fmt::Arguments;
use crate::marker::PhantomData;
use crate::mem::MaybeUninit;

#[intrinsic] pub unsafe fn allocate<T>() -> *mut T;
#[intrinsic] pub unsafe fn free<T>(pointer: *mut T);
#[intrinsic] pub fn layout<T>() -> Layout;
#[intrinsic] pub unsafe fn allocate_layout(layout: Layout) -> *mut u8;
#[intrinsic] pub unsafe fn free_layout(pointer: *mut u8, layout: Layout);
#[intrinsic] pub unsafe fn claim<T>(pointer: *mut T) -> *mut T;
#[intrinsic] pub unsafe fn read<T>(pointer: *const T) -> T;
#[intrinsic] pub unsafe fn write<T>(pointer: *mut T, value: T);
#[intrinsic] pub unsafe fn drop_in_place<T>(pointer: *mut T);
#[intrinsic] pub fn forget<T>(value: T);
#[intrinsic] pub fn uninit<T>() -> MaybeUninit<T>;
#[intrinsic] pub fn null<T>() -> *mut T;
#[intrinsic] pub fn dangling<T>() -> *mut T;
#[intrinsic] pub fn any<T>() -> T;
#[intrinsic] pub fn constant<const N: i128, T>(otherwise: T) -> T;
#[intrinsic] pub fn observe<T: ?Sized>(value: &T);
#[intrinsic] pub fn panic() -> !;
#[intrinsic] pub fn abort() -> !;
#[intrinsic] pub fn exit() -> !;
#[intrinsic] pub fn null_fault() -> !;
#[intrinsic] pub fn unreachable() -> !;

/// The value of a `bool` const parameter.
pub fn flag<const VALUE: bool>() -> bool { <Constant<VALUE> as Flag>::value() }

struct Constant<const VALUE: bool>;
trait Flag { #[law] fn value() -> bool { any() } }
impl Flag for Constant<true> { fn value() -> bool { true } }
impl Flag for Constant<false> { fn value() -> bool { false } }

/// Gives a value to unknown safe code, which may keep it for ever.
pub fn hand_over<T>(value: T, lifetime: PhantomData<&'static ()>);
pub fn arguments<'a, T>(parts: T) -> Arguments<'a>;
pub fn write_to<T: ?Sized>(sink: &mut T);
pub fn print(message: Arguments<'_>);
pub fn panic_with(message: Arguments<'_>) -> ! { panic() }
pub fn assertion_failed<A: ?Sized, B: ?Sized>(left: &A, right: &B, message: Arguments<'_>) -> ! { observe(left); observe(right); panic() }
