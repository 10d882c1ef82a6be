//! Interior mutability is not tracked: these are opaque, and give no pointer to their contents.

use crate::ops::{Deref, DerefMut};

#[opaque] #[shared] pub struct Cell<T: ?Sized>;
#[opaque] #[shared] pub struct RefCell<T: ?Sized>;
#[opaque] #[shared] pub struct UnsafeCell<T: ?Sized>;
#[opaque] #[fixed_target] pub struct Ref<'a, T: ?Sized>;
#[opaque] #[fixed_target] pub struct RefMut<'a, T: ?Sized>;

impl<T> Cell<T> {
    pub fn new(value: T) -> Self;
    pub fn set(&self, value: T);
    pub fn into_inner(self) -> T;
}

impl<T: crate::primitive::Number> Cell<T> {
    pub fn get(&self) -> T { crate::intrinsics::any() }
    pub fn replace(&self, value: T) -> T;
}

impl<T> RefCell<T> {
    pub fn new(value: T) -> Self;
    pub fn borrow(&self) -> Ref<'_, T>;
    pub fn borrow_mut(&self) -> RefMut<'_, T>;
    pub fn into_inner(self) -> T;
}

impl<T> UnsafeCell<T> {
    pub fn new(value: T) -> Self;
    pub fn into_inner(self) -> T;
}

opaque_value!([T] Cell<T>);
opaque_value!([T] RefCell<T>);
impl<T: Copy> Clone for Cell<T> { fn clone(&self) -> Self; }
impl<T: Clone> Clone for RefCell<T> { fn clone(&self) -> Self; }
never_cloned! { [T: ?Sized] UnsafeCell<T>; [T: ?Sized] Ref<'_, T>; [T: ?Sized] RefMut<'_, T>; }
impl<T: ?Sized> Deref for Ref<'_, T> { type Target = T; fn deref(&self) -> &T; }
impl<T: ?Sized> Deref for RefMut<'_, T> { type Target = T; fn deref(&self) -> &T; }
impl<T: ?Sized> DerefMut for RefMut<'_, T> { fn deref_mut(&mut self) -> &mut T; }
