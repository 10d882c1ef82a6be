pub trait Borrow<Borrowed: ?Sized> { fn borrow(&self) -> &Borrowed; }
pub trait BorrowMut<Borrowed: ?Sized>: Borrow<Borrowed> { fn borrow_mut(&mut self) -> &mut Borrowed; }
pub trait ToOwned { type Owned; fn to_owned(&self) -> Self::Owned; fn clone_into(&self, target: &mut Self::Owned); }

/// What a key can be borrowed as. No impl is listed, so a literal that stands for a key gets no type by default.
pub trait Key {}

impl<T: ?Sized> Borrow<T> for T { fn borrow(&self) -> &T { self } }
impl<T: ?Sized> Borrow<T> for &T { fn borrow(&self) -> &T { &**self } }
impl<T: ?Sized> Borrow<T> for &mut T { fn borrow(&self) -> &T { &**self } }
impl<T: ?Sized> BorrowMut<T> for T { fn borrow_mut(&mut self) -> &mut T { self } }
impl<T: ?Sized> BorrowMut<T> for &mut T { fn borrow_mut(&mut self) -> &mut T { &mut **self } }

impl<T: Clone> ToOwned for T {
    type Owned = T;
    fn to_owned(&self) -> T { T::clone(self) }
}
