/// Declares a counted pointer, which is opaque and gives no raw pointer.
macro_rules! counted_pointer {
    ($name:ident) => {
        #[opaque] #[shared] #[fixed_target]
        pub struct $name<T: ?Sized>;

        impl<T> $name<T> {
            pub fn new(value: T) -> Self;
            pub fn ptr_eq(first: &Self, second: &Self) -> bool;
            pub fn strong_count(pointer: &Self) -> usize;
        }

        opaque_value!([T: ?Sized] $name<T> where T);
        impl<T: ?Sized> Clone for $name<T> { fn clone(&self) -> Self; }
        impl<T: ?Sized> crate::ops::Deref for $name<T> { type Target = T; fn deref(&self) -> &T; }
        impl<T: ?Sized> AsRef<T> for $name<T> { fn as_ref(&self) -> &T; }
        impl<T: ?Sized> crate::borrow::Borrow<T> for $name<T> { fn borrow(&self) -> &T; }
    };
}

counted_pointer!(Rc);
