//! Raw pointers. What computes with addresses is declared `unsafe` even where it is safe, which makes it unsupported.

use crate::cmp::Ordering;
use crate::intrinsics::{self, any};

pub use crate::non_null::NonNull;
pub use crate::{addr_of, addr_of_mut};

pub fn null<T>() -> *const T { intrinsics::null::<T>() as *const T }
pub fn null_mut<T>() -> *mut T { intrinsics::null() }
pub fn dangling<T>() -> *const T { intrinsics::dangling::<T>() as *const T }
pub fn dangling_mut<T>() -> *mut T { intrinsics::dangling() }
pub fn from_ref<T: ?Sized>(reference: &T) -> *const T { &raw const *reference }
pub fn from_mut<T: ?Sized>(reference: &mut T) -> *mut T { &raw mut *reference }
pub fn eq<T: ?Sized>(first: *const T, second: *const T) -> bool { first == second }
pub fn addr_eq<T: ?Sized, U: ?Sized>(first: *const T, second: *const U) -> bool { first == second as *const T }

pub unsafe fn read<T>(source: *const T) -> T { intrinsics::read(source) }
pub unsafe fn read_volatile<T>(source: *const T) -> T { intrinsics::read(source) }
pub unsafe fn write<T>(target: *mut T, value: T) { intrinsics::write(target, value) }
pub unsafe fn write_volatile<T>(target: *mut T, value: T) { intrinsics::write(target, value) }
pub unsafe fn drop_in_place<T: ?Sized>(target: *mut T) { intrinsics::drop_in_place(target) }

pub unsafe fn replace<T>(target: *mut T, value: T) -> T {
    let old = intrinsics::read(target as *const T);
    intrinsics::write(target, value);
    old
}

/// The two may be equal.
pub unsafe fn swap<T>(first: *mut T, second: *mut T) {
    intrinsics::write(first, replace(second, intrinsics::read(first as *const T)))
}

pub unsafe fn copy<T>(source: *const T, target: *mut T, count: usize) {
    if count == 1 { intrinsics::write(target, intrinsics::read(source)) } else { copy_of_many_elements() }
}

pub unsafe fn copy_nonoverlapping<T>(source: *const T, target: *mut T, count: usize) {
    if count == 1 && source == target as *const T { intrinsics::unreachable() }
    copy(source, target, count)
}

unsafe fn copy_of_many_elements();

pub unsafe fn read_unaligned<T>(source: *const T) -> T;
pub unsafe fn write_unaligned<T>(target: *mut T, value: T);
pub unsafe fn write_bytes<T>(target: *mut T, byte: u8, count: usize);
pub unsafe fn swap_nonoverlapping<T>(first: *mut T, second: *mut T, count: usize);
pub unsafe fn slice_from_raw_parts<T>(data: *const T, length: usize) -> *const [T];
pub unsafe fn slice_from_raw_parts_mut<T>(data: *mut T, length: usize) -> *mut [T];
pub unsafe fn without_provenance<T>(address: usize) -> *const T;
pub unsafe fn without_provenance_mut<T>(address: usize) -> *mut T;
pub unsafe fn with_exposed_provenance<T>(address: usize) -> *const T;
pub unsafe fn with_exposed_provenance_mut<T>(address: usize) -> *mut T;

macro_rules! raw_pointer {
    ($kind:tt) => {
        impl<T: ?Sized> *$kind T {
            pub fn is_null(self) -> bool { self as *mut T == intrinsics::null::<T>() }
            pub fn cast<U>(self) -> *$kind U { self as *$kind U }
            pub fn addr(self) -> usize { self as usize }
            pub fn is_aligned(self) -> bool { any() }
            pub unsafe fn as_ref<'a>(self) -> Option<&'a T> { if self.is_null() { None } else { Some(&*self) } }
            pub unsafe fn read(self) -> T { intrinsics::read(self as *const T) }
            pub unsafe fn read_volatile(self) -> T { intrinsics::read(self as *const T) }
            pub unsafe fn copy_to(self, target: *mut T, count: usize) { copy(self as *const T, target, count) }
            pub unsafe fn copy_to_nonoverlapping(self, target: *mut T, count: usize) {
                copy_nonoverlapping(self as *const T, target, count)
            }

            pub unsafe fn add(self, count: usize) -> Self;
            pub unsafe fn sub(self, count: usize) -> Self;
            pub unsafe fn offset(self, count: isize) -> Self;
            pub unsafe fn offset_from(self, origin: *const T) -> isize;
            pub unsafe fn byte_add(self, count: usize) -> Self;
            pub unsafe fn byte_sub(self, count: usize) -> Self;
            pub unsafe fn byte_offset(self, count: isize) -> Self;
            pub unsafe fn wrapping_add(self, count: usize) -> Self;
            pub unsafe fn wrapping_sub(self, count: usize) -> Self;
            pub unsafe fn wrapping_offset(self, count: isize) -> Self;
            pub unsafe fn wrapping_byte_add(self, count: usize) -> Self;
            pub unsafe fn wrapping_byte_sub(self, count: usize) -> Self;
            pub unsafe fn wrapping_byte_offset(self, count: isize) -> Self;
            pub unsafe fn with_addr(self, address: usize) -> Self;
            pub unsafe fn map_addr(self, f: impl FnOnce(usize) -> usize) -> Self;
            pub unsafe fn expose_provenance(self) -> usize;
            pub unsafe fn read_unaligned(self) -> T;
        }

        impl<T: ?Sized> PartialEq for *$kind T { fn eq(&self, other: &Self) -> bool { *self == *other } }
        impl<T: ?Sized> Eq for *$kind T {}
        impl<T: ?Sized> PartialOrd for *$kind T {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(Ord::cmp(self, other)) }
        }
        impl<T: ?Sized> Ord for *$kind T {
            fn cmp(&self, other: &Self) -> Ordering {
                if *self == *other { Ordering::Equal } else if any() { Ordering::Less } else { Ordering::Greater }
            }
        }
        impl<T> Default for *$kind T { fn default() -> Self { intrinsics::null::<T>() as Self } }
        shown_and_hashed!([T: ?Sized] *$kind T);
    };
}

raw_pointer!(const);
raw_pointer!(mut);

impl<T: ?Sized> *const T {
    pub fn cast_mut(self) -> *mut T { self as *mut T }
}

impl<T: ?Sized> *mut T {
    pub fn cast_const(self) -> *const T { self as *const T }
    pub unsafe fn as_mut<'a>(self) -> Option<&'a mut T> { if self.is_null() { None } else { Some(&mut *self) } }
    pub unsafe fn write(self, value: T) { intrinsics::write(self, value) }
    pub unsafe fn write_volatile(self, value: T) { intrinsics::write(self, value) }
    pub unsafe fn replace(self, value: T) -> T { replace(self, value) }
    pub unsafe fn swap(self, other: *mut T) { swap(self, other) }
    pub unsafe fn drop_in_place(self) { intrinsics::drop_in_place(self) }
    pub unsafe fn copy_from(self, source: *const T, count: usize) { copy(source, self, count) }
    pub unsafe fn copy_from_nonoverlapping(self, source: *const T, count: usize) { copy_nonoverlapping(source, self, count) }
    pub unsafe fn write_bytes(self, byte: u8, count: usize);
    pub unsafe fn write_unaligned(self, value: T);
}
