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

// These types have no model, so this is all that is known of them.
macro_rules! copied { ($($ty:ty),*) => { $(impl Copy for $ty {})* }; }
copied!(
    crate::any::TypeId, crate::io::ErrorKind, crate::io::SeekFrom, crate::net::IpAddr, crate::net::Ipv4Addr, crate::net::Ipv6Addr,
    crate::net::SocketAddr, crate::thread::ThreadId, crate::time::Duration, crate::time::Instant, crate::time::SystemTime
);
