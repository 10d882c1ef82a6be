//! The ranges of `ops`.

use crate::primitive::Step;

#[derive(Clone)]
pub struct Range<Idx> { pub start: Idx, pub end: Idx }
#[derive(Clone)]
pub struct RangeInclusive<Idx> { start: Idx, end: Idx, exhausted: bool }
#[derive(Clone)]
pub struct RangeFrom<Idx> { pub start: Idx }
#[derive(Clone, Copy)]
pub struct RangeTo<Idx> { pub end: Idx }
#[derive(Clone, Copy)]
pub struct RangeToInclusive<Idx> { pub end: Idx }
#[derive(Clone, Copy)]
pub struct RangeFull;

#[derive(Clone, Copy)]
pub enum Bound<T> { Included(T), Excluded(T), Unbounded }

pub trait RangeBounds<T: ?Sized> {
    fn start_bound(&self) -> Bound<&T>;
    fn end_bound(&self) -> Bound<&T>;
}

impl<Idx: PartialOrd> Range<Idx> {
    pub fn contains(&self, item: &Idx) -> bool { self.start <= *item && *item < self.end }
    pub fn is_empty(&self) -> bool { !(self.start < self.end) }
}

impl<A: Step> Iterator for Range<A> {
    type Item = A;

    fn next(&mut self) -> Option<A> {
        if self.start >= self.end { return None; }
        let item = self.start;
        self.start = A::successor(item);
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = if self.start < self.end { A::distance(self.start, self.end) } else { 0 };
        (count, Some(count))
    }

    fn nth(&mut self, mut n: usize) -> Option<A> {
        while let Some(item) = Self::next(self) { if n == 0 { return Some(item); } n -= 1; }
        self.start = self.end;
        None
    }
}

impl<A: Step> DoubleEndedIterator for Range<A> {
    fn next_back(&mut self) -> Option<A> {
        if self.start >= self.end { return None; }
        self.end = A::predecessor(self.end);
        Some(self.end)
    }

    fn nth_back(&mut self, mut n: usize) -> Option<A> {
        while let Some(item) = Self::next_back(self) { if n == 0 { return Some(item); } n -= 1; }
        self.end = self.start;
        None
    }
}

impl<A: Step> ExactSizeIterator for Range<A> {}

impl<Idx> RangeInclusive<Idx> {
    pub fn new(start: Idx, end: Idx) -> Self { RangeInclusive { start, end, exhausted: false } }
    pub fn start(&self) -> &Idx { &self.start }
    pub fn end(&self) -> &Idx { &self.end }
}

impl<Idx: PartialOrd> RangeInclusive<Idx> {
    pub fn contains(&self, item: &Idx) -> bool {
        self.start <= *item && if self.exhausted { *item < self.end } else { *item <= self.end }
    }
    pub fn is_empty(&self) -> bool { self.exhausted || !(self.start <= self.end) }
}

impl<A: Step> Iterator for RangeInclusive<A> {
    type Item = A;

    fn next(&mut self) -> Option<A> {
        if self.exhausted || self.start > self.end { return None; }
        let item = self.start;
        if item < self.end { self.start = A::successor(item) } else { self.exhausted = true }
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) { (crate::intrinsics::any(), crate::intrinsics::any()) }
}

impl<A: Step> DoubleEndedIterator for RangeInclusive<A> {
    fn next_back(&mut self) -> Option<A> {
        if self.exhausted || self.start > self.end { return None; }
        let item = self.end;
        if self.start < item { self.end = A::predecessor(item) } else { self.exhausted = true }
        Some(item)
    }
}

impl<A: Step> Iterator for RangeFrom<A> {
    type Item = A;

    fn next(&mut self) -> Option<A> {
        let item = self.start;
        self.start = A::successor(item);
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) { (usize::MAX, None) }
}
