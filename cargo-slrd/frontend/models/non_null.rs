//! `ptr::NonNull`.

use crate::cmp::Ordering;
use crate::{intrinsics, ptr};

#[lang = "NonNull"]
pub struct NonNull<T: ?Sized> { pointer: *mut T }

impl<T: ?Sized> NonNull<T> {
    pub fn new(pointer: *mut T) -> Option<Self> { if pointer.is_null() { None } else { Some(NonNull { pointer }) } }
    pub unsafe fn new_unchecked(pointer: *mut T) -> Self {
        if pointer.is_null() { intrinsics::null_fault() } else { NonNull { pointer } }
    }
    pub fn dangling() -> Self { NonNull { pointer: intrinsics::dangling() } }
    pub fn from_ref(reference: &T) -> Self { NonNull { pointer: &raw const *reference as *mut T } }
    pub fn from_mut(reference: &mut T) -> Self { NonNull { pointer: &raw mut *reference } }

    pub fn as_ptr(self) -> *mut T { self.pointer }
    pub fn cast<U>(self) -> NonNull<U> { NonNull { pointer: self.pointer as *mut U } }
    pub unsafe fn as_ref<'a>(&self) -> &'a T { &*self.pointer }
    pub unsafe fn as_mut<'a>(&mut self) -> &'a mut T { &mut *self.pointer }

    pub unsafe fn read(self) -> T { intrinsics::read(self.pointer as *const T) }
    pub unsafe fn write(self, value: T) { intrinsics::write(self.pointer, value) }
    pub unsafe fn read_volatile(self) -> T { self.read() }
    pub unsafe fn write_volatile(self, value: T) { self.write(value) }
    pub unsafe fn replace(self, value: T) -> T { ptr::replace(self.pointer, value) }
    pub unsafe fn swap(self, other: Self) { ptr::swap(self.pointer, other.pointer) }
    pub unsafe fn drop_in_place(self) { intrinsics::drop_in_place(self.pointer) }

    pub unsafe fn add(self, count: usize) -> Self;
    pub unsafe fn sub(self, count: usize) -> Self;
    pub unsafe fn offset(self, count: isize) -> Self;
    pub unsafe fn byte_add(self, count: usize) -> Self;
    pub unsafe fn byte_sub(self, count: usize) -> Self;
    pub unsafe fn with_addr<A>(self, address: A) -> Self;
    pub unsafe fn map_addr<F>(self, f: F) -> Self;
    pub unsafe fn copy_to(self, target: Self, count: usize);
    pub unsafe fn copy_to_nonoverlapping(self, target: Self, count: usize);
    pub unsafe fn copy_from(self, source: Self, count: usize);
    pub unsafe fn copy_from_nonoverlapping(self, source: Self, count: usize);
    pub unsafe fn write_bytes(self, byte: u8, count: usize);
}

impl<T: ?Sized> Copy for NonNull<T> {}
impl<T: ?Sized> Clone for NonNull<T> { fn clone(&self) -> Self { *self } }
impl<T: ?Sized> From<&T> for NonNull<T> { fn from(reference: &T) -> Self { NonNull::from_ref(reference) } }
impl<T: ?Sized> From<&mut T> for NonNull<T> { fn from(reference: &mut T) -> Self { NonNull::from_mut(reference) } }
impl<T: ?Sized> PartialEq for NonNull<T> { fn eq(&self, other: &Self) -> bool { self.pointer == other.pointer } }
impl<T: ?Sized> Eq for NonNull<T> {}
impl<T: ?Sized> PartialOrd for NonNull<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(Ord::cmp(self, other)) }
}
impl<T: ?Sized> Ord for NonNull<T> { fn cmp(&self, other: &Self) -> Ordering { Ord::cmp(&self.pointer, &other.pointer) } }
shown_and_hashed!([T: ?Sized] NonNull<T>);
