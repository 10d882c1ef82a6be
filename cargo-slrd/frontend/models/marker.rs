pub trait Copy: Clone {}
pub trait Sized {}
pub unsafe trait Send {}
pub unsafe trait Sync {}
pub trait Unpin {}

#[lang = "PhantomData"]
pub struct PhantomData<T: ?Sized>;

impl<T: ?Sized> Copy for PhantomData<T> {}
impl<T: ?Sized> Clone for PhantomData<T> { fn clone(&self) -> Self { PhantomData } }
impl<T: ?Sized> Default for PhantomData<T> { fn default() -> Self { PhantomData } }
impl<T: ?Sized> PartialEq for PhantomData<T> { fn eq(&self, other: &Self) -> bool { true } }
shown_and_hashed!([T: ?Sized] PhantomData<T>);

#[derive(Clone, Copy, Default)]
pub struct PhantomPinned;

/// Not in std: no type has it.
#[complete]
pub trait Impossible {}
