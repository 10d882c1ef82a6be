//! The traits and methods that numbers, `bool` and `char` share.

use crate::cmp::Ordering;
use crate::fmt::{self, Formatter};
use crate::hash::{Hash, Hasher};
use crate::intrinsics::any;

/// The types with arithmetic operators.
#[complete]
pub trait Number: Copy {}

/// What may stand to the right of a number's operator. For any other type, the impl is the user's.
#[complete]
pub trait Operand {}

impl<N: Number> Operand for N {}
impl<N: Number> Operand for &N {}

/// What a range can iterate over.
#[complete]
pub trait Step: Copy + PartialOrd {
    fn successor(value: Self) -> Self;
    fn predecessor(value: Self) -> Self;
    fn distance(start: Self, end: Self) -> usize { any() }
}

macro_rules! plain_data {
    ($($ty:ident = $default:expr),*) => {$(
        impl Clone for $ty { fn clone(&self) -> Self { *self } }
        impl Default for $ty { fn default() -> Self { $default } }
        impl PartialEq for $ty { fn eq(&self, other: &Self) -> bool { *self == *other } }
        impl fmt::Debug for $ty { fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result; }
        impl fmt::Display for $ty { fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result; }
    )*};
}

plain_data!(u8 = 0, u16 = 0, u32 = 0, u64 = 0, u128 = 0, usize = 0, i8 = 0, i16 = 0, i32 = 0, i64 = 0, i128 = 0, isize = 0);
plain_data!(bool = false, char = '\0', f32 = 0.0, f64 = 0.0);

macro_rules! totally_ordered {
    ($($ty:ident)*) => {$(
        impl Eq for $ty {}
        impl PartialOrd for $ty {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(Ord::cmp(self, other)) }
            fn lt(&self, other: &Self) -> bool { *self < *other }
            fn le(&self, other: &Self) -> bool { *self <= *other }
            fn gt(&self, other: &Self) -> bool { *self > *other }
            fn ge(&self, other: &Self) -> bool { *self >= *other }
        }
        impl Ord for $ty {
            fn cmp(&self, other: &Self) -> Ordering {
                if *self < *other { Ordering::Less } else if *self == *other { Ordering::Equal } else { Ordering::Greater }
            }
        }
        impl Hash for $ty { fn hash<H: Hasher>(&self, state: &mut H); }
    )*};
}

totally_ordered!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize bool char);

macro_rules! floats {
    ($($ty:ident)*) => {$(
        impl Number for $ty {}
        impl PartialOrd for $ty { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { any() } }
        impl $ty {
            pub fn abs(self) -> Self;
            pub fn ceil(self) -> Self;
            pub fn floor(self) -> Self;
            pub fn is_nan(self) -> bool;
            pub fn ln(self) -> Self;
            pub fn log2(self) -> Self;
            pub fn max(self, other: Self) -> Self;
            pub fn min(self, other: Self) -> Self;
            pub fn sqrt(self) -> Self;
            pub fn total_cmp(&self, other: &Self) -> Ordering;
        }
    )*};
}

floats!(f32 f64);

impl f32 { pub fn to_bits(self) -> u32; pub fn from_bits(bits: u32) -> Self; }
impl f64 { pub fn to_bits(self) -> u64; pub fn from_bits(bits: u64) -> Self; }

impl Step for char {
    fn successor(value: char) -> char;
    fn predecessor(value: char) -> char;
}

impl bool {
    pub fn then<T, F: FnOnce() -> T>(self, f: F) -> Option<T> { if self { Some(f()) } else { None } }
    pub fn then_some<T>(self, value: T) -> Option<T> { if self { Some(value) } else { None } }
}
