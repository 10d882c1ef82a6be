//! Integers. Each sum and difference is guarded by comparisons, so that it cannot overflow.

use crate::intrinsics::{any, null_fault, unreachable};
use crate::primitive::{Number, Step};

macro_rules! integer {
    ($ty:ident, $bits:expr, $min:expr, $max:expr, { $($steps:tt)* }) => {
        impl Number for $ty {}

        impl Step for $ty {
            fn successor(value: Self) -> Self { value + 1 }
            fn predecessor(value: Self) -> Self { value - 1 }
            $($steps)*
        }

        impl $ty {
            pub const BITS: u32 = $bits;
            pub const MIN: Self = $min;
            pub const MAX: Self = $max;

            pub fn min_value() -> Self { Self::MIN }
            pub fn max_value() -> Self { Self::MAX }

            pub fn checked_add(self, rhs: Self) -> Option<Self> {
                let fits = if rhs >= 0 { self <= Self::MAX - rhs } else { self >= Self::MIN - rhs };
                if fits { Some(self + rhs) } else { None }
            }
            pub fn checked_sub(self, rhs: Self) -> Option<Self> {
                let fits = if rhs >= 0 { self >= Self::MIN + rhs } else { self <= Self::MAX + rhs };
                if fits { Some(self - rhs) } else { None }
            }
            pub fn saturating_add(self, rhs: Self) -> Self {
                match self.checked_add(rhs) { Some(sum) => sum, None if rhs >= 0 => Self::MAX, None => Self::MIN }
            }
            pub fn saturating_sub(self, rhs: Self) -> Self {
                match self.checked_sub(rhs) { Some(rest) => rest, None if rhs >= 0 => Self::MIN, None => Self::MAX }
            }
            pub fn wrapping_add(self, rhs: Self) -> Self {
                match self.checked_add(rhs) {
                    Some(sum) => sum,
                    None if rhs >= 0 => Self::MIN + (rhs - (Self::MAX - self) - 1),
                    None => Self::MAX + (rhs - (Self::MIN - self) + 1),
                }
            }
            pub fn wrapping_sub(self, rhs: Self) -> Self {
                match self.checked_sub(rhs) {
                    Some(rest) => rest,
                    None if rhs >= 0 => Self::MAX - (Self::MIN + rhs - self - 1),
                    None => Self::MIN + (self - 1 - (Self::MAX + rhs)),
                }
            }
            pub fn overflowing_add(self, rhs: Self) -> (Self, bool) { (self.wrapping_add(rhs), self.checked_add(rhs).is_none()) }
            pub fn overflowing_sub(self, rhs: Self) -> (Self, bool) { (self.wrapping_sub(rhs), self.checked_sub(rhs).is_none()) }
            pub unsafe fn unchecked_add(self, rhs: Self) -> Self { match self.checked_add(rhs) { Some(sum) => sum, None => unreachable() } }
            pub unsafe fn unchecked_sub(self, rhs: Self) -> Self { match self.checked_sub(rhs) { Some(rest) => rest, None => unreachable() } }

            pub fn checked_mul(self, rhs: Self) -> Option<Self> { any() }
            pub fn checked_div(self, rhs: Self) -> Option<Self> { any() }
            pub fn saturating_mul(self, rhs: Self) -> Self { any() }
            pub fn wrapping_mul(self, rhs: Self) -> Self { any() }
            pub fn rotate_left(self, bits: u32) -> Self { any() }
            pub fn rotate_right(self, bits: u32) -> Self { any() }
            pub fn count_ones(self) -> u32 { any() }
            pub fn leading_zeros(self) -> u32 { any() }
            pub fn trailing_zeros(self) -> u32 { any() }
            pub fn trailing_ones(self) -> u32 { any() }
            pub fn ilog2(self) -> u32;
            pub fn pow(self, exponent: u32) -> Self;
            pub fn rem_euclid(self, rhs: Self) -> Self;
        }
    };
}

macro_rules! unsigned {
    ($($ty:ident: $bits:literal, $max:literal;)*) => {$(
        integer!($ty, $bits, 0, $max, { fn distance(start: Self, end: Self) -> usize { (end - start) as usize } });

        impl $ty {
            pub fn abs_diff(self, other: Self) -> Self { if self < other { other - self } else { self - other } }
            pub fn is_power_of_two(self) -> bool { self != 0 && any() }
            pub fn div_ceil(self, rhs: Self) -> Self;
            pub fn next_power_of_two(self) -> Self;
            pub fn checked_next_power_of_two(self) -> Option<Self>;
        }
    )*};
}

macro_rules! signed {
    ($($ty:ident: $bits:literal, $max:literal;)*) => {$(
        integer!($ty, $bits, -$max - 1, $max, {});

        impl $ty {
            pub fn abs(self) -> Self { if self < 0 { -self } else { self } }
            pub fn signum(self) -> Self { if self < 0 { -1 } else if self == 0 { 0 } else { 1 } }
            pub fn is_negative(self) -> bool { self < 0 }
            pub fn is_positive(self) -> bool { self > 0 }
        }
    )*};
}

unsigned! { u8: 8, 0xff; u16: 16, 0xffff; u32: 32, 0xffff_ffff; u64: 64, 0xffff_ffff_ffff_ffff; }
signed! { i8: 8, 0x7f; i16: 16, 0x7fff; i32: 32, 0x7fff_ffff; i64: 64, 0x7fff_ffff_ffff_ffff; }

#[cfg(target_pointer_width = "16")]
unsigned! { usize: 16, 0xffff; }
#[cfg(target_pointer_width = "16")]
signed! { isize: 16, 0x7fff; }
#[cfg(target_pointer_width = "32")]
unsigned! { usize: 32, 0xffff_ffff; }
#[cfg(target_pointer_width = "32")]
signed! { isize: 32, 0x7fff_ffff; }
#[cfg(not(any(target_pointer_width = "16", target_pointer_width = "32")))]
unsigned! { usize: 64, 0xffff_ffff_ffff_ffff; }
#[cfg(not(any(target_pointer_width = "16", target_pointer_width = "32")))]
signed! { isize: 64, 0x7fff_ffff_ffff_ffff; }

impl Number for u128 {}
impl Number for i128 {}

macro_rules! widen {
    ($($from:ident => $($to:ident)*;)*) => {$($(
        impl From<$from> for $to { fn from(value: $from) -> $to { value as $to } }
    )*)*};
}

widen! {
    bool => u8 u16 u32 u64 usize i8 i16 i32 i64 isize;
    u8 => u16 u32 u64 usize i16 i32 i64 isize;
    u16 => u32 u64 usize i32 i64;
    u32 => u64 i64;
    i8 => i16 i32 i64 isize;
    i16 => i32 i64 isize;
    i32 => i64;
}

#[opaque]
pub struct TryFromIntError;

impl<N: Number, M: Number> TryFrom<M> for N {
    type Error = TryFromIntError;
    fn try_from(value: M) -> Result<N, TryFromIntError>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct NonZero<N>(N);

pub type NonZeroU32 = NonZero<u32>;
pub type NonZeroU64 = NonZero<u64>;
pub type NonZeroUsize = NonZero<usize>;

impl<N: Number + Default + PartialEq> NonZero<N> {
    pub fn new(value: N) -> Option<Self> { if value == N::default() { None } else { Some(NonZero(value)) } }
    pub unsafe fn new_unchecked(value: N) -> Self { if value == N::default() { null_fault() } else { NonZero(value) } }

    /// No path goes on with a zero, since none can have been put in.
    pub fn get(self) -> N { if self.0 == N::default() { crate::intrinsics::abort() } else { self.0 } }
}

// The arithmetic of these never panics. Its result is not computed.
macro_rules! total {
    ($name:ident: $($binary:ident $method:ident $assign:ident $assign_method:ident,)*) => {
        #[derive(Clone, Copy, Default, PartialEq, Eq)]
        pub struct $name<N>(pub N);
        $(
            impl<N, Rhs> crate::ops::$binary<Rhs> for $name<N> where Rhs: OperandOf<Self> { type Output = Self; fn $method(self, rhs: Rhs) -> Self { $name(any()) } }
            impl<N, Rhs> crate::ops::$assign<Rhs> for $name<N> where Rhs: OperandOf<Self> { fn $assign_method(&mut self, rhs: Rhs) { self.0 = any() } }
        )*
        impl<N> OperandOf<$name<N>> for $name<N> {}
        impl<N> OperandOf<$name<N>> for &$name<N> {}
        impl<N: Number> OperandOf<$name<N>> for N {}
    };
}

/// What may stand to the right of `T`'s operators. For any other type, the impl is the user's.
#[complete]
trait OperandOf<T> {}

total!(Wrapping: Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,);
total!(Saturating: Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,);
