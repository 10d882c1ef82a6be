use crate::intrinsics::any;
use crate::ops::{Deref, DerefMut, Index, IndexMut};
use crate::slice::{Iter, IterMut, SliceIndex};

#[opaque]
pub struct Vec<T>;

impl<T> Vec<T> {
    pub fn new() -> Self { crate::intrinsics::any() }
    pub fn with_capacity(capacity: usize) -> Self;
    pub fn len(&self) -> usize { any() }
    pub fn is_empty(&self) -> bool { any() }
    pub fn capacity(&self) -> usize { any() }
    pub fn as_slice(&self) -> &[T];
    pub fn as_mut_slice(&mut self) -> &mut [T];
    pub fn push(&mut self, value: T);
    pub fn pop(&mut self) -> Option<T>;
    pub fn insert(&mut self, index: usize, value: T);
    pub fn remove(&mut self, index: usize) -> T;
    pub fn swap_remove(&mut self, index: usize) -> T;
    pub fn append(&mut self, other: &mut Self);
    pub fn extend_from_slice(&mut self, values: &[T]);
    pub fn split_off(&mut self, at: usize) -> Self;
    pub fn drain<R>(&mut self, range: R) -> Drain<'_, T>;
    pub fn retain<F: FnMut(&T) -> bool>(&mut self, keep: F);
    pub fn dedup(&mut self);
    pub fn clear(&mut self);
    pub fn truncate(&mut self, length: usize);
    pub fn resize(&mut self, length: usize, value: T);
    pub fn reserve(&mut self, additional: usize);
    pub fn shrink_to_fit(&mut self);

    pub unsafe fn as_ptr(&self) -> *const T;
    pub unsafe fn as_mut_ptr(&mut self) -> *mut T;
    pub unsafe fn set_len(&mut self, length: usize);
    pub unsafe fn from_raw_parts(data: *mut T, length: usize, capacity: usize) -> Self;
}

pub fn from_elem<T: Clone>(element: T, count: usize) -> Vec<T>;
pub fn from_array<T, const N: usize>(elements: [T; N]) -> Vec<T>;

opaque_value!([T] Vec<T>);
impl<T: Clone> Clone for Vec<T> { fn clone(&self) -> Self; }
impl<T> Deref for Vec<T> { type Target = [T]; fn deref(&self) -> &[T]; }
impl<T> DerefMut for Vec<T> { fn deref_mut(&mut self) -> &mut [T]; }
impl<T, I: SliceIndex<[T]>> Index<I> for Vec<T> { type Output = I::Output; fn index(&self, index: I) -> &I::Output; }
impl<T, I: SliceIndex<[T]>> IndexMut<I> for Vec<T> { fn index_mut(&mut self, index: I) -> &mut I::Output; }
impl<T> FromIterator<T> for Vec<T> { fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self; }
impl<T> Extend<T> for Vec<T> { fn extend<I: IntoIterator<Item = T>>(&mut self, items: I); }
impl<'a, T: Copy> Extend<&'a T> for Vec<T> { fn extend<I: IntoIterator<Item = &'a T>>(&mut self, items: I); }

opaque_iterators! {
    IntoIter[T] => T;
    Drain['a, T] => T;
}

iterable! {
    [T] Vec<T> => IntoIter<T>, T;
    ['a, T] &'a Vec<T> => Iter<'a, T>, &'a T;
    ['a, T] &'a mut Vec<T> => IterMut<'a, T>, &'a mut T;
}
