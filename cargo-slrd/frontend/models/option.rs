use crate::cmp::Ordering;
use crate::intrinsics::{null_fault, panic};
use crate::mem;
use crate::ops::{Deref, DerefMut};

#[lang = "Option"]
pub enum Option<T> { None, Some(T) }

impl<T> Option<T> {
    pub fn is_some(&self) -> bool { match *self { Some(_) => true, None => false } }
    pub fn is_none(&self) -> bool { match *self { Some(_) => false, None => true } }
    pub fn is_some_and(self, f: impl FnOnce(T) -> bool) -> bool { match self { Some(value) => f(value), None => false } }
    pub fn is_none_or(self, f: impl FnOnce(T) -> bool) -> bool { match self { Some(value) => f(value), None => true } }

    pub fn as_ref(&self) -> Option<&T> { match *self { Some(ref value) => Some(value), None => None } }
    pub fn as_mut(&mut self) -> Option<&mut T> { match *self { Some(ref mut value) => Some(value), None => None } }
    pub fn as_deref(&self) -> Option<&T::Target> where T: Deref {
        match *self { Some(ref value) => Some(T::deref(value)), None => None }
    }
    pub fn as_deref_mut(&mut self) -> Option<&mut T::Target> where T: DerefMut {
        match *self { Some(ref mut value) => Some(T::deref_mut(value)), None => None }
    }
    pub fn iter(&self) -> Iter<'_, T> { Iter { rest: self.as_ref() } }
    pub fn iter_mut(&mut self) -> IterMut<'_, T> { IterMut { rest: self.as_mut() } }

    pub fn expect(self, message: &str) -> T { match self { Some(value) => value, None => panic() } }
    pub fn unwrap(self) -> T { match self { Some(value) => value, None => panic() } }
    pub fn unwrap_or(self, default: T) -> T { match self { Some(value) => value, None => default } }
    pub fn unwrap_or_else<F: FnOnce() -> T>(self, f: F) -> T { match self { Some(value) => value, None => f() } }
    pub fn unwrap_or_default(self) -> T where T: Default { match self { Some(value) => value, None => T::default() } }
    pub unsafe fn unwrap_unchecked(self) -> T { match self { Some(value) => value, None => null_fault() } }

    pub fn map<U, F: FnOnce(T) -> U>(self, f: F) -> Option<U> { match self { Some(value) => Some(f(value)), None => None } }
    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, f: F) -> U { match self { Some(value) => f(value), None => default } }
    pub fn map_or_else<U, D: FnOnce() -> U, F: FnOnce(T) -> U>(self, default: D, f: F) -> U {
        match self { Some(value) => f(value), None => default() }
    }
    pub fn inspect<F: FnOnce(&T)>(self, f: F) -> Self {
        if let Some(ref value) = self { f(value) }
        self
    }
    pub fn ok_or<E>(self, error: E) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(error) } }
    pub fn ok_or_else<E, F: FnOnce() -> E>(self, f: F) -> Result<T, E> { match self { Some(value) => Ok(value), None => Err(f()) } }

    pub fn and<U>(self, other: Option<U>) -> Option<U> { match self { Some(_) => other, None => None } }
    pub fn and_then<U, F: FnOnce(T) -> Option<U>>(self, f: F) -> Option<U> { match self { Some(value) => f(value), None => None } }
    pub fn filter<P: FnOnce(&T) -> bool>(self, keep: P) -> Self {
        match self { Some(value) => if keep(&value) { Some(value) } else { None }, None => None }
    }
    pub fn or(self, other: Self) -> Self { match self { Some(value) => Some(value), None => other } }
    pub fn or_else<F: FnOnce() -> Self>(self, f: F) -> Self { match self { Some(value) => Some(value), None => f() } }
    pub fn xor(self, other: Self) -> Self {
        match (self, other) { (Some(value), None) => Some(value), (None, Some(value)) => Some(value), _ => None }
    }
    pub fn zip<U>(self, other: Option<U>) -> Option<(T, U)> {
        match (self, other) { (Some(first), Some(second)) => Some((first, second)), _ => None }
    }

    pub fn take(&mut self) -> Self { mem::replace(self, None) }
    pub fn take_if<P: FnOnce(&mut T) -> bool>(&mut self, wanted: P) -> Self {
        if self.as_mut().is_some_and(wanted) { self.take() } else { None }
    }
    pub fn replace(&mut self, value: T) -> Self { mem::replace(self, Some(value)) }
    pub fn insert(&mut self, value: T) -> &mut T {
        *self = Some(value);
        self.as_mut().unwrap()
    }
    pub fn get_or_insert(&mut self, value: T) -> &mut T {
        if self.is_none() { self.insert(value) } else { self.as_mut().unwrap() }
    }
    pub fn get_or_insert_with<F: FnOnce() -> T>(&mut self, f: F) -> &mut T {
        if self.is_none() { self.insert(f()) } else { self.as_mut().unwrap() }
    }
    pub fn get_or_insert_default(&mut self) -> &mut T where T: Default {
        if self.is_none() { self.insert(T::default()) } else { self.as_mut().unwrap() }
    }
}

impl<T> Option<&T> {
    pub fn copied(self) -> Option<T> where T: Copy { match self { Some(value) => Some(*value), None => None } }
    pub fn cloned(self) -> Option<T> where T: Clone { match self { Some(value) => Some(T::clone(value)), None => None } }
}

impl<T> Option<&mut T> {
    pub fn copied(self) -> Option<T> where T: Copy { match self { Some(value) => Some(*value), None => None } }
    pub fn cloned(self) -> Option<T> where T: Clone { match self { Some(value) => Some(T::clone(value)), None => None } }
}

impl<T> Option<Option<T>> {
    pub fn flatten(self) -> Option<T> { match self { Some(inner) => inner, None => None } }
}

impl<T, U> Option<(T, U)> {
    pub fn unzip(self) -> (Option<T>, Option<U>) {
        match self { Some((first, second)) => (Some(first), Some(second)), None => (None, None) }
    }
}

impl<T, E> Option<Result<T, E>> {
    pub fn transpose(self) -> Result<Option<T>, E> {
        match self { Some(Ok(value)) => Ok(Some(value)), Some(Err(error)) => Err(error), None => Ok(None) }
    }
}

impl<T: Copy> Copy for Option<T> {}

impl<T: Clone> Clone for Option<T> {
    fn clone(&self) -> Self { match *self { Some(ref value) => Some(T::clone(value)), None => None } }
    fn clone_from(&mut self, source: &Self) {
        match (self.as_mut(), source.as_ref()) {
            (Some(to), Some(from)) => T::clone_from(to, from),
            _ => *self = Self::clone(source),
        }
    }
}

impl<T> Default for Option<T> { fn default() -> Self { None } }
impl<T> From<T> for Option<T> { fn from(value: T) -> Self { Some(value) } }
impl<T: Eq> Eq for Option<T> {}

impl<T: PartialEq> PartialEq for Option<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) { (Some(left), Some(right)) => T::eq(left, right), (None, None) => true, _ => false }
    }
}

impl<T: PartialOrd> PartialOrd for Option<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self, other) { (Some(left), Some(right)) => T::partial_cmp(left, right), _ => Some(by_variant(self, other)) }
    }
}

impl<T: Ord> Ord for Option<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) { (Some(left), Some(right)) => T::cmp(left, right), _ => by_variant(self, other) }
    }
}

fn by_variant<T>(left: &Option<T>, right: &Option<T>) -> Ordering {
    if left.is_some() { Ordering::Greater } else if right.is_some() { Ordering::Less } else { Ordering::Equal }
}

shown_and_hashed!([T] Option<T>);

macro_rules! at_most_once {
    ($($name:ident[$($generics:tt)*]: $source:ty => $item:ty, |$option:ident| $rest:expr;)*) => {$(
        pub struct $name<$($generics)*> { rest: Option<$item> }

        impl<$($generics)*> Iterator for $name<$($generics)*> {
            type Item = $item;
            fn next(&mut self) -> Option<$item> { self.rest.take() }
            fn size_hint(&self) -> (usize, Option<usize>) { if self.rest.is_some() { (1, Some(1)) } else { (0, Some(0)) } }
        }

        impl<$($generics)*> IntoIterator for $source {
            type Item = $item;
            type IntoIter = $name<$($generics)*>;
            fn into_iter(self) -> Self::IntoIter { let $option = self; $name { rest: $rest } }
        }
    )*};
}

at_most_once! {
    IntoIter[T]: Option<T> => T, |option| option;
    Iter['a, T]: &'a Option<T> => &'a T, |option| option.as_ref();
    IterMut['a, T]: &'a mut Option<T> => &'a mut T, |option| option.as_mut();
}
