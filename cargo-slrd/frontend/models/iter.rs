//! The iterator traits. A consumer calls the same overridable methods as std's, since an override is the user's code.

use crate::cmp::Ordering;

pub use crate::adaptors::*;
pub use crate::selectors::*;

#[complete]
pub trait Iterator {
    type Item;

    fn next(&mut self) -> Option<Self::Item>;
    fn size_hint(&self) -> (usize, Option<usize>) { (0, None) }
    fn by_ref(&mut self) -> &mut Self { self }

    fn fold<B, F: FnMut(B, Self::Item) -> B>(mut self, initial: B, mut f: F) -> B {
        let mut total = initial;
        while let Some(item) = Self::next(&mut self) { total = f(total, item); }
        total
    }

    fn for_each<F: FnMut(Self::Item)>(self, mut f: F) { Self::fold(self, (), move |_, item| f(item)) }
    fn count(self) -> usize { Self::fold(self, 0usize, |count, _item| count + 1) }
    fn last(self) -> Option<Self::Item> { Self::fold(self, None, |_earlier, item| Some(item)) }

    fn reduce<F: FnMut(Self::Item, Self::Item) -> Self::Item>(mut self, f: F) -> Option<Self::Item> {
        let first = Self::next(&mut self)?;
        Some(Self::fold(self, first, f))
    }

    fn nth(&mut self, mut n: usize) -> Option<Self::Item> {
        while n > 0 {
            Self::next(self)?;
            n -= 1;
        }
        Self::next(self)
    }

    fn any<F: FnMut(Self::Item) -> bool>(&mut self, mut f: F) -> bool {
        while let Some(item) = Self::next(self) { if f(item) { return true; } }
        false
    }

    fn all<F: FnMut(Self::Item) -> bool>(&mut self, mut f: F) -> bool {
        while let Some(item) = Self::next(self) { if !f(item) { return false; } }
        true
    }

    fn find<P: FnMut(&Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<Self::Item> {
        while let Some(item) = Self::next(self) { if wanted(&item) { return Some(item); } }
        None
    }

    fn find_map<B, F: FnMut(Self::Item) -> Option<B>>(&mut self, mut f: F) -> Option<B> {
        while let Some(item) = Self::next(self) { if let Some(found) = f(item) { return Some(found); } }
        None
    }

    fn position<P: FnMut(Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<usize> {
        let mut index = 0usize;
        while let Some(item) = Self::next(self) {
            if wanted(item) { return Some(index); }
            index += 1;
        }
        None
    }

    fn collect<B: FromIterator<Self::Item>>(self) -> B { B::from_iter(self) }
    fn map<B, F: FnMut(Self::Item) -> B>(self, f: F) -> Map<Self, F> { Map { inner: self, f } }
    fn rev(self) -> Rev<Self> where Self: DoubleEndedIterator { Rev { inner: self } }
    fn enumerate(self) -> Enumerate<Self> { Enumerate { inner: self, count: 0 } }
    fn filter<P: FnMut(&Self::Item) -> bool>(self, keep: P) -> Filter<Self, P> { Filter { inner: self, keep } }
    fn filter_map<B, F: FnMut(Self::Item) -> Option<B>>(self, f: F) -> FilterMap<Self, F> { FilterMap { inner: self, f } }
    fn skip(self, n: usize) -> Skip<Self> { Skip { inner: self, n } }
    fn take(self, n: usize) -> Take<Self> { Take { inner: self, n } }
    fn take_while<P: FnMut(&Self::Item) -> bool>(self, keep: P) -> TakeWhile<Self, P> { TakeWhile { inner: self, done: false, keep } }

    fn chain<U: IntoIterator<Item = Self::Item>>(self, other: U) -> Chain<Self, U::IntoIter>;
    fn cloned<'a, T: Clone>(self) -> Cloned<Self> where Self: Iterator<Item = &'a T>;
    fn copied<'a, T: Copy>(self) -> Copied<Self> where Self: Iterator<Item = &'a T>;
    fn cycle(self) -> Cycle<Self>;
    fn flat_map<U: IntoIterator, F: FnMut(Self::Item) -> U>(self, f: F) -> FlatMap<Self, U, F>;
    fn flatten(self) -> Flatten<Self>;
    fn fuse(self) -> Fuse<Self>;
    fn inspect<F: FnMut(&Self::Item)>(self, f: F) -> Inspect<Self, F>;
    fn map_while<B, F: FnMut(Self::Item) -> Option<B>>(self, f: F) -> MapWhile<Self, F>;
    fn peekable(self) -> Peekable<Self>;
    fn scan<S, B, F: FnMut(&mut S, Self::Item) -> Option<B>>(self, state: S, f: F) -> crate::iter::Scan<Self, S, F>;
    fn skip_while<P: FnMut(&Self::Item) -> bool>(self, skip: P) -> SkipWhile<Self, P>;
    fn step_by(self, step: usize) -> StepBy<Self>;
    fn zip<U: IntoIterator>(self, other: U) -> Zip<Self, U::IntoIter>;

    fn cmp<I: IntoIterator<Item = Self::Item>>(self, other: I) -> Ordering;
    fn partial_cmp<I: IntoIterator>(self, other: I) -> Option<Ordering>;
    fn eq<I: IntoIterator>(self, other: I) -> bool;
    fn ne<I: IntoIterator>(self, other: I) -> bool;
    fn lt<I: IntoIterator>(self, other: I) -> bool;
    fn le<I: IntoIterator>(self, other: I) -> bool;
    fn gt<I: IntoIterator>(self, other: I) -> bool;
    fn ge<I: IntoIterator>(self, other: I) -> bool;
    fn is_sorted(self) -> bool;
    fn is_sorted_by<F: FnMut(&Self::Item, &Self::Item) -> bool>(self, compare: F) -> bool;
    fn is_sorted_by_key<F: FnMut(Self::Item) -> K, K>(self, key: F) -> bool;
    fn max(self) -> Option<Self::Item>;
    fn min(self) -> Option<Self::Item>;
    fn max_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(self, compare: F) -> Option<Self::Item>;
    fn min_by<F: FnMut(&Self::Item, &Self::Item) -> Ordering>(self, compare: F) -> Option<Self::Item>;
    fn max_by_key<B, F: FnMut(&Self::Item) -> B>(self, key: F) -> Option<Self::Item>;
    fn min_by_key<B, F: FnMut(&Self::Item) -> B>(self, key: F) -> Option<Self::Item>;
    fn partition<B, F: FnMut(&Self::Item) -> bool>(self, f: F) -> (B, B);
    fn product<P>(self) -> P;
    fn rposition<P: FnMut(Self::Item) -> bool>(&mut self, wanted: P) -> Option<usize>;
    fn sum<S>(self) -> S;
    fn try_fold<B, F: FnMut(B, Self::Item) -> R, R>(&mut self, initial: B, f: F) -> R;
    fn try_for_each<F: FnMut(Self::Item) -> R, R>(&mut self, f: F) -> R;
    fn unzip<A, B, FromA, FromB>(self) -> (FromA, FromB) where Self: Iterator<Item = (A, B)>;
}

#[complete]
pub trait DoubleEndedIterator: Iterator {
    fn next_back(&mut self) -> Option<Self::Item>;
    fn try_rfold<B, F: FnMut(B, Self::Item) -> R, R>(&mut self, initial: B, f: F) -> R;

    fn nth_back(&mut self, mut n: usize) -> Option<Self::Item> {
        while n > 0 {
            Self::next_back(self)?;
            n -= 1;
        }
        Self::next_back(self)
    }

    fn rfold<B, F: FnMut(B, Self::Item) -> B>(mut self, initial: B, mut f: F) -> B {
        let mut total = initial;
        while let Some(item) = Self::next_back(&mut self) { total = f(total, item); }
        total
    }

    fn rfind<P: FnMut(&Self::Item) -> bool>(&mut self, mut wanted: P) -> Option<Self::Item> {
        while let Some(item) = Self::next_back(self) { if wanted(&item) { return Some(item); } }
        None
    }
}

#[complete]
pub trait ExactSizeIterator: Iterator {
    fn len(&self) -> usize {
        match Self::size_hint(self) { (lower, Some(upper)) if lower == upper => lower, _ => crate::intrinsics::panic() }
    }
}

pub trait FusedIterator: Iterator {}

pub trait IntoIterator {
    type Item;
    type IntoIter: Iterator<Item = Self::Item>;
    fn into_iter(self) -> Self::IntoIter;
}

pub trait FromIterator<A> { fn from_iter<I: IntoIterator<Item = A>>(items: I) -> Self; }
pub trait Extend<A> { fn extend<I: IntoIterator<Item = A>>(&mut self, items: I); }

impl<I: Iterator> IntoIterator for I {
    type Item = I::Item;
    type IntoIter = I;
    fn into_iter(self) -> I { self }
}

impl<I: Iterator + ?Sized> Iterator for &mut I {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> { I::next(&mut **self) }
    fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(&**self) }
    fn nth(&mut self, n: usize) -> Option<I::Item> { I::nth(&mut **self, n) }
}

impl<I: DoubleEndedIterator + ?Sized> DoubleEndedIterator for &mut I {
    fn next_back(&mut self) -> Option<I::Item> { I::next_back(&mut **self) }
    fn nth_back(&mut self, n: usize) -> Option<I::Item> { I::nth_back(&mut **self, n) }
}

impl<I: ExactSizeIterator + ?Sized> ExactSizeIterator for &mut I { fn len(&self) -> usize { I::len(&**self) } }
