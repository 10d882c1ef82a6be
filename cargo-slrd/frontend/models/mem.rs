use crate::intrinsics::{self, any, read, write};
use crate::ops::{Deref, DerefMut};

pub fn drop<T>(value: T) {}
pub fn forget<T>(value: T) { intrinsics::forget(value) }
pub fn take<T: Default>(place: &mut T) -> T { replace(place, T::default()) }

pub fn replace<T>(place: &mut T, value: T) -> T {
    unsafe {
        let old = read(&raw const *place);
        write(&raw mut *place, value);
        old
    }
}

pub fn swap<T>(first: &mut T, second: &mut T) {
    unsafe { write(&raw mut *first, replace(second, read(&raw const *first))) }
}

pub fn size_of<T>() -> usize { any() }
pub fn align_of<T>() -> usize { any() }
pub fn size_of_val<T: ?Sized>(value: &T) -> usize { any() }
pub fn needs_drop<T: ?Sized>() -> bool { any() }

#[opaque] pub struct Discriminant<T>;

pub fn discriminant<T>(value: &T) -> Discriminant<T>;

pub unsafe fn transmute<Src, Dst>(value: Src) -> Dst;
pub unsafe fn transmute_copy<Src, Dst>(value: &Src) -> Dst;
pub unsafe fn uninitialized<T>() -> T;
pub unsafe fn zeroed<T>() -> T;

#[lang = "ManuallyDrop"]
pub struct ManuallyDrop<T: ?Sized> { value: T }

impl<T> ManuallyDrop<T> {
    pub fn new(value: T) -> Self { ManuallyDrop { value } }
    pub fn into_inner(slot: Self) -> T { slot.value }
    pub unsafe fn take(slot: &mut Self) -> T { read(&raw const slot.value) }
    pub unsafe fn drop(slot: &mut Self) { intrinsics::drop_in_place(&raw mut slot.value) }
}

impl<T: ?Sized> Deref for ManuallyDrop<T> { type Target = T; fn deref(&self) -> &T { &self.value } }
impl<T: ?Sized> DerefMut for ManuallyDrop<T> { fn deref_mut(&mut self) -> &mut T { &mut self.value } }
impl<T: Copy> Copy for ManuallyDrop<T> {}
impl<T: Clone> Clone for ManuallyDrop<T> { fn clone(&self) -> Self { ManuallyDrop { value: T::clone(&self.value) } } }
impl<T: Default> Default for ManuallyDrop<T> { fn default() -> Self { ManuallyDrop { value: T::default() } } }
impl<T: PartialEq> PartialEq for ManuallyDrop<T> { fn eq(&self, other: &Self) -> bool { self.value == other.value } }
impl<T: Eq> Eq for ManuallyDrop<T> {}
impl<T: PartialOrd> PartialOrd for ManuallyDrop<T> { fn partial_cmp(&self, other: &Self) -> Option<crate::cmp::Ordering>; }
impl<T: Ord> Ord for ManuallyDrop<T> { fn cmp(&self, other: &Self) -> crate::cmp::Ordering; }
shown_and_hashed!([T] ManuallyDrop<T> where T);

#[lang = "MaybeUninit"]
pub struct MaybeUninit<T> { value: T }

impl<T> MaybeUninit<T> {
    pub fn new(value: T) -> Self { MaybeUninit { value } }
    pub fn uninit() -> Self { intrinsics::uninit() }
    pub fn as_ptr(&self) -> *const T { &raw const self.value }
    pub fn as_mut_ptr(&mut self) -> *mut T { &raw mut self.value }

    pub fn write(&mut self, value: T) -> &mut T {
        unsafe { write(&raw mut self.value, value) }
        &mut self.value
    }

    pub unsafe fn assume_init(self) -> T { self.value }
    pub unsafe fn assume_init_ref(&self) -> &T { require_value(self); &self.value }
    pub unsafe fn assume_init_mut(&mut self) -> &mut T { require_value(self); &mut self.value }
    pub unsafe fn assume_init_read(&self) -> T { read(&raw const self.value) }
    pub unsafe fn assume_init_drop(&mut self) { intrinsics::drop_in_place(&raw mut self.value) }

    /// Whether zeros are a value depends on the type, so this is unsupported though it is safe.
    pub unsafe fn zeroed() -> Self;
}

/// A reference to nothing is already a fault, even if it is never used.
unsafe fn require_value<T>(slot: &MaybeUninit<T>) { intrinsics::forget(read(&raw const slot.value)) }

impl<T: Copy> Copy for MaybeUninit<T> {}
impl<T: Copy> Clone for MaybeUninit<T> { fn clone(&self) -> Self { *self } }
