use crate::alloc::{Allocator, Global};
use crate::borrow::{Borrow, BorrowMut};
use crate::cmp::Ordering;
use crate::mem::MaybeUninit;
use crate::ops::{Deref, DerefMut};
use crate::ptr::NonNull;
use crate::{fmt, intrinsics};

#[lang = "Box"]
pub struct Box<T: ?Sized, A = Global> { pointer: *mut T, allocator: A }

impl<T> Box<T> {
    pub fn new(value: T) -> Self {
        unsafe {
            let pointer = intrinsics::allocate::<T>();
            intrinsics::write(pointer, value);
            Box { pointer, allocator: Global }
        }
    }

    pub fn new_uninit() -> Box<MaybeUninit<T>> { Box::new(MaybeUninit::uninit()) }
}

impl<T: ?Sized> Box<T> {
    pub unsafe fn from_raw(pointer: *mut T) -> Self {
        Box { pointer: intrinsics::claim(pointer), allocator: Global }
    }

    pub unsafe fn from_non_null(pointer: NonNull<T>) -> Self { Box::from_raw(pointer.as_ptr()) }
}

impl<T: ?Sized, A: Allocator> Box<T, A> {
    pub fn new_in(value: T, allocator: A) -> Self {
        // If the allocator unwinds, it is dropped before the value.
        A::run_own_code(&allocator);
        Box { pointer: Box::into_raw(Box::new(value)), allocator }
    }

    pub unsafe fn from_raw_in(pointer: *mut T, allocator: A) -> Self {
        Box { pointer: intrinsics::claim(pointer), allocator }
    }

    pub unsafe fn from_non_null_in(pointer: NonNull<T>, allocator: A) -> Self { Box::from_raw_in(pointer.as_ptr(), allocator) }

    pub fn into_raw(boxed: Self) -> *mut T { Box::into_raw_with_allocator(boxed).0 }

    pub fn into_raw_with_allocator(boxed: Self) -> (*mut T, A) {
        let parts = (boxed.pointer, unsafe { intrinsics::read(&raw const boxed.allocator) });
        intrinsics::forget(boxed);
        parts
    }

    pub fn into_non_null(boxed: Self) -> NonNull<T> { unsafe { NonNull::new_unchecked(Box::into_raw(boxed)) } }

    pub fn into_non_null_with_allocator(boxed: Self) -> (NonNull<T>, A) {
        let (pointer, allocator) = Box::into_raw_with_allocator(boxed);
        (unsafe { NonNull::new_unchecked(pointer) }, allocator)
    }

    pub fn leak<'a>(boxed: Self) -> &'a mut T {
        let pointer = boxed.pointer;
        intrinsics::forget(boxed);
        unsafe { &mut *pointer }
    }

    pub fn into_inner(boxed: Self) -> T { *boxed }
    pub fn allocator(boxed: &Self) -> &A { &boxed.allocator }
}

impl<T, A: Allocator> Box<MaybeUninit<T>, A> {
    pub unsafe fn assume_init(self) -> Box<T, A>;
    pub unsafe fn write(boxed: Self, value: T) -> Box<T, A>;
}

impl<T: ?Sized, A> Deref for Box<T, A> { type Target = T; fn deref(&self) -> &T { &**self } }
impl<T: ?Sized, A> DerefMut for Box<T, A> { fn deref_mut(&mut self) -> &mut T { &mut **self } }
impl<T: ?Sized, A> AsRef<T> for Box<T, A> { fn as_ref(&self) -> &T { &**self } }
impl<T: ?Sized, A> AsMut<T> for Box<T, A> { fn as_mut(&mut self) -> &mut T { &mut **self } }
impl<T: ?Sized, A> Borrow<T> for Box<T, A> { fn borrow(&self) -> &T { &**self } }
impl<T: ?Sized, A> BorrowMut<T> for Box<T, A> { fn borrow_mut(&mut self) -> &mut T { &mut **self } }
impl<T> From<T> for Box<T> { fn from(value: T) -> Self { Box::new(value) } }
impl<T: Default> Default for Box<T> { fn default() -> Self { Box::new(T::default()) } }

impl<T: Clone, A: Allocator + Clone> Clone for Box<T, A> {
    fn clone(&self) -> Self {
        let allocator = A::clone(&self.allocator);
        Box::new_in(T::clone(&**self), allocator)
    }

    fn clone_from(&mut self, source: &Self) { T::clone_from(&mut **self, &**source) }
}

impl<T: ?Sized + PartialEq, A> PartialEq for Box<T, A> {
    fn eq(&self, other: &Self) -> bool { T::eq(&**self, &**other) }
    fn ne(&self, other: &Self) -> bool { T::ne(&**self, &**other) }
}

impl<T: ?Sized + PartialOrd, A> PartialOrd for Box<T, A> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> { T::partial_cmp(&**self, &**other) }
    fn lt(&self, other: &Self) -> bool { T::lt(&**self, &**other) }
    fn le(&self, other: &Self) -> bool { T::le(&**self, &**other) }
    fn gt(&self, other: &Self) -> bool { T::gt(&**self, &**other) }
    fn ge(&self, other: &Self) -> bool { T::ge(&**self, &**other) }
}

impl<T: ?Sized + Eq, A> Eq for Box<T, A> {}
impl<T: ?Sized + Ord, A> Ord for Box<T, A> { fn cmp(&self, other: &Self) -> Ordering { T::cmp(&**self, &**other) } }
impl<T: ?Sized + fmt::Display, A> fmt::Display for Box<T, A> { fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result; }
shown_and_hashed!([T: ?Sized, A] Box<T, A> where T);

iterable! {
    [T] Box<[T]> => crate::vec::IntoIter<T>, T;
    ['a, T] &'a Box<[T]> => crate::slice::Iter<'a, T>, &'a T;
    ['a, T] &'a mut Box<[T]> => crate::slice::IterMut<'a, T>, &'a mut T;
}

impl<I: DoubleEndedIterator + ?Sized, A> DoubleEndedIterator for Box<I, A> {
    fn next_back(&mut self) -> Option<I::Item> { I::next_back(&mut **self) }
    fn nth_back(&mut self, n: usize) -> Option<I::Item>;
}

impl<I: Iterator + ?Sized, A> Iterator for Box<I, A> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> { I::next(&mut **self) }
    fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(&**self) }
    fn nth(&mut self, n: usize) -> Option<I::Item> { I::nth(&mut **self, n) }
    fn last(self) -> Option<I::Item> { I::last(*self) }
}
