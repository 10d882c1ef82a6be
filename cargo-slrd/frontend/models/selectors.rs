//! The iterators that number or select another's items. A method that std overrides is declared here, or has its body.

pub struct Enumerate<I> { pub(crate) inner: I, pub(crate) count: usize }
pub struct Filter<I, P> { pub(crate) inner: I, pub(crate) keep: P }
pub struct FilterMap<I, F> { pub(crate) inner: I, pub(crate) f: F }
pub struct Skip<I> { pub(crate) inner: I, pub(crate) n: usize }
pub struct Take<I> { pub(crate) inner: I, pub(crate) n: usize }
pub struct TakeWhile<I, P> { pub(crate) inner: I, pub(crate) done: bool, pub(crate) keep: P }

impl<I: Iterator> Iterator for Enumerate<I> {
    type Item = (usize, I::Item);

    fn next(&mut self) -> Option<Self::Item> {
        let item = I::next(&mut self.inner)?;
        let index = self.count;
        self.count += 1;
        Some((index, item))
    }

    fn fold<B, F: FnMut(B, Self::Item) -> B>(self, initial: B, mut f: F) -> B {
        let mut count = self.count;
        I::fold(self.inner, initial, move |total, item| { let total = f(total, (count, item)); count += 1; total })
    }

    fn size_hint(&self) -> (usize, Option<usize>);
    fn count(self) -> usize;
    fn nth(&mut self, n: usize) -> Option<Self::Item>;
}

impl<I: Iterator, P: FnMut(&I::Item) -> bool> Iterator for Filter<I, P> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> { I::find(&mut self.inner, &mut self.keep) }

    fn fold<B, F: FnMut(B, I::Item) -> B>(self, initial: B, mut f: F) -> B {
        let mut keep = self.keep;
        I::fold(self.inner, initial, move |total, item| if keep(&item) { f(total, item) } else { total })
    }

    fn size_hint(&self) -> (usize, Option<usize>);
}

impl<B, I: Iterator, F: FnMut(I::Item) -> Option<B>> Iterator for FilterMap<I, F> {
    type Item = B;
    fn next(&mut self) -> Option<B> { I::find_map(&mut self.inner, &mut self.f) }

    fn fold<T, G: FnMut(T, B) -> T>(self, initial: T, mut g: G) -> T {
        let mut f = self.f;
        I::fold(self.inner, initial, move |total, item| match f(item) { Some(kept) => g(total, kept), None => total })
    }

    fn size_hint(&self) -> (usize, Option<usize>);
}

impl<I: Iterator> Iterator for Skip<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        if self.n > 0 { I::nth(&mut self.inner, crate::mem::replace(&mut self.n, 0)) } else { I::next(&mut self.inner) }
    }

    fn size_hint(&self) -> (usize, Option<usize>);
    fn count(self) -> usize;
    fn fold<B, F: FnMut(B, I::Item) -> B>(self, initial: B, f: F) -> B;
    fn last(self) -> Option<I::Item>;
    fn nth(&mut self, n: usize) -> Option<I::Item>;
}

impl<I: Iterator> Iterator for Take<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        if self.n == 0 { return None; }
        self.n -= 1;
        I::next(&mut self.inner)
    }

    fn size_hint(&self) -> (usize, Option<usize>);
    fn nth(&mut self, n: usize) -> Option<I::Item>;
}

impl<I: Iterator, P: FnMut(&I::Item) -> bool> Iterator for TakeWhile<I, P> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        if self.done { return None; }
        let item = I::next(&mut self.inner)?;
        if (self.keep)(&item) { Some(item) } else { self.done = true; None }
    }

    fn size_hint(&self) -> (usize, Option<usize>);
}

macro_rules! declared {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        impl<$($generics)*> DoubleEndedIterator for $ty {
            fn next_back(&mut self) -> Option<Self::Item>;
            fn nth_back(&mut self, n: usize) -> Option<Self::Item>;
            fn rfold<T, G: FnMut(T, Self::Item) -> T>(self, initial: T, g: G) -> T;
        }
        impl<$($generics)*> ExactSizeIterator for $ty { fn len(&self) -> usize; }
        impl<$($generics)*> Clone for $ty { fn clone(&self) -> Self; }
    )*};
}

declared! {
    [I: Iterator] Enumerate<I>;
    [I: Iterator, P: FnMut(&I::Item) -> bool] Filter<I, P>;
    [B, I: Iterator, F: FnMut(I::Item) -> Option<B>] FilterMap<I, F>;
    [I: Iterator] Skip<I>;
    [I: Iterator] Take<I>;
    [I: Iterator, P: FnMut(&I::Item) -> bool] TakeWhile<I, P>;
}

/// Not in std: what a `for` makes of an array that is written out. `rest` is another, or `option::IntoIter`.
pub struct Listed<T, R> { first: Option<T>, rest: R }

pub fn listed<T, R>(first: T, rest: R) -> Listed<T, R> { Listed { first: Some(first), rest } }
pub fn listed_last<T>(last: T) -> crate::option::IntoIter<T> { IntoIterator::into_iter(Some(last)) }

impl<T, R: Iterator<Item = T>> Iterator for Listed<T, R> {
    type Item = T;
    fn next(&mut self) -> Option<T> { match self.first.take() { None => R::next(&mut self.rest), first => first } }
}

impl<T, R> Listed<Option<T>, R> { pub fn flatten(self) -> Present<Self> { Present { inner: self } } }

/// Not in std: `flatten` on listed options.
pub struct Present<I> { inner: I }

impl<T, I: Iterator<Item = Option<T>>> Iterator for Present<I> {
    type Item = T;
    fn next(&mut self) -> Option<T> { I::find_map(&mut self.inner, |item| item) }
}
