//! The iterators of `iter`. Those whose closures commonly walk a structure have bodies; the rest are opaque.

#[derive(Clone)]
pub struct Rev<I> { pub(crate) inner: I }

impl<I: DoubleEndedIterator> Iterator for Rev<I> {
    type Item = I::Item;
    fn next(&mut self) -> Option<I::Item> { I::next_back(&mut self.inner) }
    fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(&self.inner) }
    fn nth(&mut self, n: usize) -> Option<I::Item> { I::nth_back(&mut self.inner, n) }
    fn fold<B, F: FnMut(B, I::Item) -> B>(self, initial: B, f: F) -> B { I::rfold(self.inner, initial, f) }
    fn find<P: FnMut(&I::Item) -> bool>(&mut self, wanted: P) -> Option<I::Item> { I::rfind(&mut self.inner, wanted) }
}

impl<I: DoubleEndedIterator> DoubleEndedIterator for Rev<I> {
    fn next_back(&mut self) -> Option<I::Item> { I::next(&mut self.inner) }
    fn nth_back(&mut self, n: usize) -> Option<I::Item> { I::nth(&mut self.inner, n) }
    fn rfold<B, F: FnMut(B, I::Item) -> B>(self, initial: B, f: F) -> B { I::fold(self.inner, initial, f) }
    fn rfind<P: FnMut(&I::Item) -> bool>(&mut self, wanted: P) -> Option<I::Item> { I::find(&mut self.inner, wanted) }
}

impl<I: DoubleEndedIterator + ExactSizeIterator> ExactSizeIterator for Rev<I> { fn len(&self) -> usize { I::len(&self.inner) } }

pub struct Map<I, F> { pub(crate) inner: I, pub(crate) f: F }

impl<B, I: Iterator, F: FnMut(I::Item) -> B> Iterator for Map<I, F> {
    type Item = B;
    fn next(&mut self) -> Option<B> { Some((self.f)(I::next(&mut self.inner)?)) }
    fn size_hint(&self) -> (usize, Option<usize>) { I::size_hint(&self.inner) }
    fn fold<T, G: FnMut(T, B) -> T>(self, initial: T, mut g: G) -> T {
        let mut f = self.f;
        I::fold(self.inner, initial, move |total, item| g(total, f(item)))
    }
}

impl<B, I: DoubleEndedIterator, F: FnMut(I::Item) -> B> DoubleEndedIterator for Map<I, F> {
    fn next_back(&mut self) -> Option<B> { Some((self.f)(I::next_back(&mut self.inner)?)) }
    fn rfold<T, G: FnMut(T, B) -> T>(self, initial: T, mut g: G) -> T {
        let mut f = self.f;
        I::rfold(self.inner, initial, move |total, item| g(total, f(item)))
    }
}

impl<B, I: ExactSizeIterator, F: FnMut(I::Item) -> B> ExactSizeIterator for Map<I, F> { fn len(&self) -> usize { I::len(&self.inner) } }
impl<I: Clone, F: Clone> Clone for Map<I, F> { fn clone(&self) -> Self; }

pub struct FromFn<F> { f: F }

pub fn from_fn<T, F: FnMut() -> Option<T>>(f: F) -> FromFn<F> { FromFn { f } }

impl<T, F: FnMut() -> Option<T>> Iterator for FromFn<F> {
    type Item = T;
    fn next(&mut self) -> Option<T> { (self.f)() }
}

pub struct Successors<T, F> { next: Option<T>, step: F }

pub fn successors<T, F: FnMut(&T) -> Option<T>>(first: Option<T>, step: F) -> Successors<T, F> { Successors { next: first, step } }

impl<T, F: FnMut(&T) -> Option<T>> Iterator for Successors<T, F> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let item = self.next.take()?;
        self.next = (self.step)(&item);
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) { if self.next.is_some() { (1, None) } else { (0, Some(0)) } }
}

pub fn empty<T>() -> Empty<T>;
pub fn once<T>(item: T) -> Once<T>;
pub fn repeat<T: Clone>(item: T) -> Repeat<T>;
pub fn repeat_with<T, F: FnMut() -> T>(f: F) -> RepeatWith<F>;
pub fn zip<A: IntoIterator, B: IntoIterator>(first: A, second: B) -> Zip<A::IntoIter, B::IntoIter>;

/// Not in std: names the `T` of an iterator's `&T`.
#[complete]
pub trait Reference { type Referent; }
impl<T> Reference for &T { type Referent = T; }

opaque_iterators! {
    Chain[A, B] where [A: Iterator] => A::Item;
    Cloned[I] where [I: Iterator] => <I::Item as Reference>::Referent;
    Copied[I] where [I: Iterator] => <I::Item as Reference>::Referent;
    Cycle[I] where [I: Iterator] => I::Item;
    Empty[T] => T;
    FlatMap[I, U, F] where [U: IntoIterator] => U::Item;
    Flatten[I] where [I: Iterator] => <I::Item as IntoIterator>::Item;
    Fuse[I] where [I: Iterator] => I::Item;
    Inspect[I, F] where [I: Iterator] => I::Item;
    Once[T] => T;
    Peekable[I] where [I: Iterator] => I::Item;
    Repeat[T] => T;
    SkipWhile[I, P] where [I: Iterator] => I::Item;
    StepBy[I] where [I: Iterator] => I::Item;
    Zip[A, B] where [A: Iterator, B: Iterator] => (A::Item, B::Item);
}

// These hold items too, whose destructors may panic.
impl<I, U, F> Drop for FlatMap<I, U, F> { fn drop(&mut self); }
impl<I> Drop for Flatten<I> { fn drop(&mut self); }
impl<I> Drop for Peekable<I> { fn drop(&mut self); }

impl<I: Iterator> Peekable<I> { pub fn peek(&mut self) -> Option<&I::Item>; }

#[opaque] pub struct MapWhile<I, F>;
#[opaque] pub struct RepeatWith<F>;

impl<B, I: Iterator, F: FnMut(I::Item) -> Option<B>> Iterator for MapWhile<I, F> { type Item = B; fn next(&mut self) -> Option<B>; fn size_hint(&self) -> (usize, Option<usize>); }
impl<T, F: FnMut() -> T> Iterator for RepeatWith<F> { type Item = T; fn next(&mut self) -> Option<T>; fn size_hint(&self) -> (usize, Option<usize>); }
