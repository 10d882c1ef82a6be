use self::Ordering::{Equal, Greater, Less};

pub trait PartialEq<Rhs: ?Sized = Self> {
    fn eq(&self, other: &Rhs) -> bool;
    fn ne(&self, other: &Rhs) -> bool { !Self::eq(self, other) }
}

pub trait Eq: PartialEq {}

pub trait PartialOrd<Rhs: ?Sized = Self>: PartialEq<Rhs> {
    fn partial_cmp(&self, other: &Rhs) -> Option<Ordering>;
    fn lt(&self, other: &Rhs) -> bool { matches!(Self::partial_cmp(self, other), Some(Less)) }
    fn le(&self, other: &Rhs) -> bool { matches!(Self::partial_cmp(self, other), Some(Less | Equal)) }
    fn gt(&self, other: &Rhs) -> bool { matches!(Self::partial_cmp(self, other), Some(Greater)) }
    fn ge(&self, other: &Rhs) -> bool { matches!(Self::partial_cmp(self, other), Some(Greater | Equal)) }
}

pub trait Ord: Eq + PartialOrd {
    fn cmp(&self, other: &Self) -> Ordering;
    fn max(self, other: Self) -> Self { if other < self { self } else { other } }
    fn min(self, other: Self) -> Self { if other < self { other } else { self } }
    fn clamp(self, min: Self, max: Self) -> Self {
        assert!(min <= max);
        if self < min { min } else if self > max { max } else { self }
    }
}

pub fn max<T: Ord>(first: T, second: T) -> T { T::max(first, second) }
pub fn min<T: Ord>(first: T, second: T) -> T { T::min(first, second) }

pub fn max_by<T, F: FnOnce(&T, &T) -> Ordering>(first: T, second: T, compare: F) -> T;
pub fn min_by<T, F: FnOnce(&T, &T) -> Ordering>(first: T, second: T, compare: F) -> T;
pub fn max_by_key<T, F: FnMut(&T) -> K, K>(first: T, second: T, key: F) -> T;
pub fn min_by_key<T, F: FnMut(&T) -> K, K>(first: T, second: T, key: F) -> T;

#[derive(Copy, PartialEq, Eq)]
pub struct Reverse<T>(pub T);

impl<T: Clone> Clone for Reverse<T> { fn clone(&self) -> Self; fn clone_from(&mut self, source: &Self); }
impl<T: PartialOrd> PartialOrd for Reverse<T> { fn partial_cmp(&self, other: &Self) -> Option<Ordering>; }
impl<T: Ord> Ord for Reverse<T> { fn cmp(&self, other: &Self) -> Ordering { T::cmp(&other.0, &self.0) } }

pub enum Ordering { Less = -1, Equal = 0, Greater = 1 }

impl Ordering {
    pub fn is_eq(self) -> bool { matches!(self, Equal) }
    pub fn is_ne(self) -> bool { !matches!(self, Equal) }
    pub fn is_lt(self) -> bool { matches!(self, Less) }
    pub fn is_gt(self) -> bool { matches!(self, Greater) }
    pub fn is_le(self) -> bool { !matches!(self, Greater) }
    pub fn is_ge(self) -> bool { !matches!(self, Less) }
    pub fn reverse(self) -> Ordering { match self { Less => Greater, Equal => Equal, Greater => Less } }
    pub fn then(self, other: Ordering) -> Ordering { match self { Equal => other, _ => self } }
    pub fn then_with<F: FnOnce() -> Ordering>(self, f: F) -> Ordering { match self { Equal => f(), _ => self } }
}

impl Copy for Ordering {}
impl Clone for Ordering { fn clone(&self) -> Self { *self } }
impl Eq for Ordering {}
impl PartialOrd for Ordering { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(Ord::cmp(self, other)) } }
impl Ord for Ordering { fn cmp(&self, other: &Self) -> Ordering { match (*self, *other) { (Less, Less) | (Equal, Equal) | (Greater, Greater) => Equal, (Less, _) | (_, Greater) => Less, _ => Greater } } }
impl PartialEq for Ordering {
    fn eq(&self, other: &Self) -> bool {
        match *self { Less => other.is_lt(), Equal => other.is_eq(), Greater => other.is_gt() }
    }
}
shown_and_hashed!([] Ordering);

macro_rules! compare_targets {
    ($($left:ty, $right:ty;)*) => {$(
        impl<A: ?Sized + PartialEq<B>, B: ?Sized> PartialEq<$right> for $left {
            fn eq(&self, other: &$right) -> bool { A::eq(&**self, &**other) }
            fn ne(&self, other: &$right) -> bool { A::ne(&**self, &**other) }
        }
    )*};
}
compare_targets! { &A, &B; &mut A, &mut B; &A, &mut B; &mut A, &B; }

macro_rules! order_targets {
    ($($left:ty, $right:ty;)*) => {$(
        impl<A: ?Sized + PartialOrd<B>, B: ?Sized> PartialOrd<$right> for $left {
            fn partial_cmp(&self, other: &$right) -> Option<Ordering> { A::partial_cmp(&**self, &**other) }
            fn lt(&self, other: &$right) -> bool { A::lt(&**self, &**other) }
            fn le(&self, other: &$right) -> bool { A::le(&**self, &**other) }
            fn gt(&self, other: &$right) -> bool { A::gt(&**self, &**other) }
            fn ge(&self, other: &$right) -> bool { A::ge(&**self, &**other) }
        }
        impl<A: ?Sized + Eq> Eq for $left {}
        impl<A: ?Sized + Ord> Ord for $left { fn cmp(&self, other: &Self) -> Ordering { A::cmp(&**self, &**other) } }
    )*};
}
order_targets! { &A, &B; &mut A, &mut B; }
