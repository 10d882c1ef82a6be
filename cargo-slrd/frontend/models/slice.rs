//! Slices and arrays, whose elements are not tracked.

use crate::cmp::Ordering;
use crate::intrinsics::any;
use crate::ops::{Index, IndexMut, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

impl<T> [T] {
    pub fn len(&self) -> usize { any() }
    pub fn is_empty(&self) -> bool { any() }
    pub fn first(&self) -> Option<&T>;
    pub fn first_mut(&mut self) -> Option<&mut T>;
    pub fn last(&self) -> Option<&T>;
    pub fn last_mut(&mut self) -> Option<&mut T>;
    pub fn get<I: SliceIndex<[T]>>(&self, index: I) -> Option<&I::Output>;
    pub fn get_mut<I: SliceIndex<[T]>>(&mut self, index: I) -> Option<&mut I::Output>;
    pub fn split_at(&self, middle: usize) -> (&[T], &[T]);
    pub fn split_at_mut(&mut self, middle: usize) -> (&mut [T], &mut [T]);
    pub fn split_first(&self) -> Option<(&T, &[T])>;
    pub fn split_last(&self) -> Option<(&T, &[T])>;
    pub fn iter(&self) -> Iter<'_, T>;
    pub fn iter_mut(&mut self) -> IterMut<'_, T>;
    pub fn chunks(&self, size: usize) -> Chunks<'_, T>;
    pub fn windows(&self, size: usize) -> Windows<'_, T>;
    pub fn contains(&self, wanted: &T) -> bool;
    pub fn binary_search(&self, wanted: &T) -> Result<usize, usize>;
    pub fn copy_from_slice(&mut self, source: &[T]);
    pub fn fill(&mut self, value: T);
    pub fn reverse(&mut self);
    pub fn swap(&mut self, first: usize, second: usize);
    pub fn sort(&mut self);
    pub fn sort_unstable(&mut self);
    pub fn sort_by<F: FnMut(&T, &T) -> Ordering>(&mut self, compare: F);
    pub fn sort_by_key<K, F: FnMut(&T) -> K>(&mut self, key: F);
    pub fn to_vec(&self) -> Vec<T>;

    pub unsafe fn get_unchecked<I: SliceIndex<[T]>>(&self, index: I) -> &I::Output;
    pub unsafe fn get_unchecked_mut<I: SliceIndex<[T]>>(&mut self, index: I) -> &mut I::Output;
    pub unsafe fn as_ptr(&self) -> *const T;
    pub unsafe fn as_mut_ptr(&mut self) -> *mut T;
}

pub unsafe fn from_raw_parts<'a, T>(data: *const T, length: usize) -> &'a [T];
pub unsafe fn from_raw_parts_mut<'a, T>(data: *mut T, length: usize) -> &'a mut [T];

pub trait SliceIndex<S: ?Sized> { type Output: ?Sized; }

impl<T> SliceIndex<[T]> for usize { type Output = T; }
impl<S: ?Sized> SliceIndex<S> for Range<usize> { type Output = S; }
impl<S: ?Sized> SliceIndex<S> for RangeFrom<usize> { type Output = S; }
impl<S: ?Sized> SliceIndex<S> for RangeInclusive<usize> { type Output = S; }
impl<S: ?Sized> SliceIndex<S> for RangeTo<usize> { type Output = S; }
impl<S: ?Sized> SliceIndex<S> for RangeToInclusive<usize> { type Output = S; }
impl<S: ?Sized> SliceIndex<S> for RangeFull { type Output = S; }

impl<T, I: SliceIndex<[T]>> Index<I> for [T] { type Output = I::Output; fn index(&self, index: I) -> &I::Output; }
impl<T, I: SliceIndex<[T]>> IndexMut<I> for [T] { fn index_mut(&mut self, index: I) -> &mut I::Output; }
impl<T> PartialEq for [T] { fn eq(&self, other: &Self) -> bool; }
impl<T: Clone> ToOwned for [T] { type Owned = Vec<T>; fn to_owned(&self) -> Vec<T>; }
shown_and_hashed!([T] [T]);

impl<T, I: SliceIndex<[T]>, const N: usize> Index<I> for [T; N] { type Output = I::Output; fn index(&self, index: I) -> &I::Output; }
impl<T, I: SliceIndex<[T]>, const N: usize> IndexMut<I> for [T; N] { fn index_mut(&mut self, index: I) -> &mut I::Output; }
impl<T: Clone, const N: usize> Clone for [T; N] { fn clone(&self) -> Self; }

opaque_iterators! {
    Iter['a, T] => &'a T;
    IterMut['a, T] => &'a mut T;
    Chunks['a, T] => &'a [T];
    Windows['a, T] => &'a [T];
    ArrayIntoIter[T] => T;
}

iterable! {
    ['a, T] &'a [T] => Iter<'a, T>, &'a T;
    ['a, T] &'a mut [T] => IterMut<'a, T>, &'a mut T;
    [T, const N: usize] [T; N] => ArrayIntoIter<T>, T;
    ['a, T, const N: usize] &'a [T; N] => Iter<'a, T>, &'a T;
    ['a, T, const N: usize] &'a mut [T; N] => IterMut<'a, T>, &'a mut T;
}
