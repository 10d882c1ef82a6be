use crate::intrinsics::{null_fault, observe, panic};

#[derive(Copy, PartialEq, Eq)]
pub enum Result<T, E> { Ok(T), Err(E) }

impl<T, E> Result<T, E> {
    pub fn is_ok(&self) -> bool { match *self { Ok(_) => true, Err(_) => false } }
    pub fn is_err(&self) -> bool { match *self { Ok(_) => false, Err(_) => true } }
    pub fn is_ok_and(self, f: impl FnOnce(T) -> bool) -> bool { match self { Ok(value) => f(value), Err(_) => false } }
    pub fn is_err_and(self, f: impl FnOnce(E) -> bool) -> bool { match self { Ok(_) => false, Err(error) => f(error) } }
    pub fn ok(self) -> Option<T> { match self { Ok(value) => Some(value), Err(_) => None } }
    pub fn err(self) -> Option<E> { match self { Ok(_) => None, Err(error) => Some(error) } }

    pub fn as_ref(&self) -> Result<&T, &E> { match *self { Ok(ref value) => Ok(value), Err(ref error) => Err(error) } }
    pub fn as_mut(&mut self) -> Result<&mut T, &mut E> {
        match *self { Ok(ref mut value) => Ok(value), Err(ref mut error) => Err(error) }
    }

    pub fn map<U, F: FnOnce(T) -> U>(self, f: F) -> Result<U, E> { match self { Ok(value) => Ok(f(value)), Err(error) => Err(error) } }
    pub fn map_err<D, F: FnOnce(E) -> D>(self, f: F) -> Result<T, D> { match self { Ok(value) => Ok(value), Err(error) => Err(f(error)) } }
    pub fn map_or<U, F: FnOnce(T) -> U>(self, default: U, f: F) -> U { match self { Ok(value) => f(value), Err(_) => default } }
    pub fn map_or_else<U, D: FnOnce(E) -> U, F: FnOnce(T) -> U>(self, default: D, f: F) -> U {
        match self { Ok(value) => f(value), Err(error) => default(error) }
    }

    pub fn and<U>(self, other: Result<U, E>) -> Result<U, E> { match self { Ok(_) => other, Err(error) => Err(error) } }
    pub fn and_then<U, F: FnOnce(T) -> Result<U, E>>(self, f: F) -> Result<U, E> {
        match self { Ok(value) => f(value), Err(error) => Err(error) }
    }
    pub fn or<D>(self, other: Result<T, D>) -> Result<T, D> { match self { Ok(value) => Ok(value), Err(_) => other } }
    pub fn or_else<D, F: FnOnce(E) -> Result<T, D>>(self, f: F) -> Result<T, D> {
        match self { Ok(value) => Ok(value), Err(error) => f(error) }
    }

    pub fn expect(self, message: &str) -> T { match self { Ok(value) => value, Err(error) => failed(&error) } }
    pub fn expect_err(self, message: &str) -> E { match self { Ok(value) => failed(&value), Err(error) => error } }
    pub fn unwrap(self) -> T { match self { Ok(value) => value, Err(error) => failed(&error) } }
    pub fn unwrap_err(self) -> E { match self { Ok(value) => failed(&value), Err(error) => error } }
    pub fn unwrap_or(self, default: T) -> T { match self { Ok(value) => value, Err(_) => default } }
    pub fn unwrap_or_else<F: FnOnce(E) -> T>(self, f: F) -> T { match self { Ok(value) => value, Err(error) => f(error) } }
    pub fn unwrap_or_default(self) -> T where T: Default { match self { Ok(value) => value, Err(_) => T::default() } }
    pub unsafe fn unwrap_unchecked(self) -> T { match self { Ok(value) => value, Err(_) => null_fault() } }
    pub unsafe fn unwrap_err_unchecked(self) -> E { match self { Ok(_) => null_fault(), Err(error) => error } }
}

impl<T, E> Result<Option<T>, E> {
    pub fn transpose(self) -> Option<Result<T, E>> {
        match self { Ok(Some(value)) => Some(Ok(value)), Ok(None) => None, Err(error) => Some(Err(error)) }
    }
}

impl<T: Clone, E: Clone> Clone for Result<T, E> {
    fn clone(&self) -> Self { match self { Ok(value) => Ok(T::clone(value)), Err(error) => Err(E::clone(error)) } }

    fn clone_from(&mut self, source: &Self) {
        match (self, source) {
            (Ok(to), Ok(from)) => T::clone_from(to, from),
            (Err(to), Err(from)) => E::clone_from(to, from),
            (to, from) => *to = Self::clone(from),
        }
    }
}

/// The message shows the value, which runs its `Debug`.
fn failed<T>(unwanted: &T) -> ! {
    observe(unwanted);
    panic()
}

shown_and_hashed!([T, E] Result<T, E>);
