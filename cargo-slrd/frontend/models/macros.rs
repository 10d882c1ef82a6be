//! The macros of std that are not built into the compiler.

#[macro_export]
macro_rules! panic {
    () => { $crate::intrinsics::panic() };
    ($format:literal $($rest:tt)*) => { $crate::intrinsics::panic_with(format_args!($format $($rest)*)) };
    ($payload:expr $(,)?) => { $crate::panic::panic_any($payload) };
    ($($message:tt)+) => { $crate::intrinsics::panic_with(format_args!($($message)+)) };
}

#[macro_export]
macro_rules! unreachable { ($($message:tt)*) => { $crate::panic!($($message)*) }; }

#[macro_export]
macro_rules! unimplemented { ($($message:tt)*) => { $crate::panic!($($message)*) }; }

#[macro_export]
macro_rules! todo { ($($message:tt)*) => { $crate::panic!($($message)*) }; }

#[macro_export]
macro_rules! assert {
    ($condition:expr $(, $($message:tt)*)?) => {{ if !$condition { $crate::panic!($($($message)*)?) } }};
}

#[macro_export]
macro_rules! assert_eq {
    ($left:expr, $right:expr $(,)?) => { $crate::assert_eq!($left, $right, "") };
    ($left:expr, $right:expr, $($message:tt)+) => {
        match (&$left, &$right) {
            (left, right) => if !(*left == *right) {
                $crate::intrinsics::assertion_failed(left, right, format_args!($($message)+))
            }
        }
    };
}

#[macro_export]
macro_rules! assert_ne {
    ($left:expr, $right:expr $(,)?) => { $crate::assert_ne!($left, $right, "") };
    ($left:expr, $right:expr, $($message:tt)+) => {
        match (&$left, &$right) {
            (left, right) => if *left == *right {
                $crate::intrinsics::assertion_failed(left, right, format_args!($($message)+))
            }
        }
    };
}

#[macro_export]
macro_rules! debug_assert { ($($input:tt)*) => { if cfg!(debug_assertions) { $crate::assert!($($input)*); } }; }

#[macro_export]
macro_rules! debug_assert_eq { ($($input:tt)*) => { if cfg!(debug_assertions) { $crate::assert_eq!($($input)*); } }; }

#[macro_export]
macro_rules! debug_assert_ne { ($($input:tt)*) => { if cfg!(debug_assertions) { $crate::assert_ne!($($input)*); } }; }

#[macro_export]
macro_rules! matches {
    ($value:expr, $pattern:pat $(if $guard:expr)? $(,)?) => {
        match $value { $pattern $(if $guard)? => true, _ => false }
    };
}

#[macro_export]
macro_rules! addr_of { ($place:expr) => { &raw const $place }; }

#[macro_export]
macro_rules! addr_of_mut { ($place:expr) => { &raw mut $place }; }

/// `pin::pin!`, which is not in the prelude.
#[macro_export]
macro_rules! pinned { ($value:expr $(,)?) => { $crate::pin::Pin { pointer: &mut { $value } } }; }

#[macro_export]
macro_rules! vec {
    () => { $crate::vec::Vec::new() };
    ($element:expr; $count:expr) => { $crate::vec::from_elem($element, $count) };
    ($($element:expr),+ $(,)?) => { $crate::vec::from_array([$($element),+]) };
}

#[macro_export]
macro_rules! format { ($($message:tt)*) => {{ let text = $crate::fmt::format(format_args!($($message)*)); text }}; }

#[macro_export]
macro_rules! write { ($sink:expr, $($message:tt)*) => { $sink.write_fmt(format_args!($($message)*)) }; }

#[macro_export]
macro_rules! writeln {
    ($sink:expr $(,)?) => { $crate::write!($sink, "") };
    ($sink:expr, $($message:tt)*) => { $crate::write!($sink, $($message)*) };
}

#[macro_export]
macro_rules! print { ($($message:tt)*) => {{ $crate::intrinsics::print(format_args!($($message)*)); }}; }

#[macro_export]
macro_rules! println {
    () => { $crate::print!("") };
    ($($message:tt)*) => { $crate::print!($($message)*) };
}

#[macro_export]
macro_rules! eprint { ($($message:tt)*) => { $crate::print!($($message)*) }; }

#[macro_export]
macro_rules! eprintln { ($($message:tt)*) => { $crate::println!($($message)*) }; }

#[macro_export]
macro_rules! dbg {
    () => { $crate::print!("") };
    ($value:expr $(,)?) => { match $value { value => { $crate::intrinsics::observe(&value); value } } };
    ($($value:expr),+ $(,)?) => { ($($crate::dbg!($value)),+) };
}

#[macro_export]
macro_rules! thread_local {
    () => {};
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty = const $value:block $(; $($rest:tt)*)?) => {
        $crate::thread_local! { $(#[$attribute])* $visibility static $name: $ty = $value; $($($rest)*)? }
    };
    ($(#[$attribute:meta])* $visibility:vis static $name:ident: $ty:ty = $value:expr $(; $($rest:tt)*)?) => {
        $(#[$attribute])* $visibility const $name: $crate::thread::LocalKey<$ty> = $crate::thread::LocalKey::<$ty>::new(|| $value);
        $crate::thread_local! { $($($rest)*)? }
    };
}

/// Declares the traits that hand a value's contents to unknown code. They need the same of the part after `where`.
macro_rules! shown_and_hashed {
    ([$($generics:tt)*] $ty:ty $(where $part:ident)?) => {
        impl<$($generics)*> crate::fmt::Debug for $ty $(where $part: crate::fmt::Debug)? { fn fmt(&self, f: &mut crate::fmt::Formatter<'_>) -> crate::fmt::Result; }
        impl<$($generics)*> crate::hash::Hash for $ty $(where $part: crate::hash::Hash)? { fn hash<H: crate::hash::Hasher>(&self, state: &mut H); }
    };
}

/// Declares the common traits of an opaque type, but for `Clone`.
macro_rules! opaque_value {
    ([$($generics:tt)*] $ty:ty $(where $part:ident)?) => {
        shown_and_hashed!([$($generics)*] $ty $(where $part)?);
        impl<$($generics)*> Default for $ty { fn default() -> Self; }
        impl<$($generics)*> PartialEq for $ty $(where $part: PartialEq)? { fn eq(&self, other: &Self) -> bool; }
        impl<$($generics)*> Eq for $ty $(where $part: Eq)? {}
        impl<$($generics)*> PartialOrd for $ty $(where $part: PartialOrd)? { fn partial_cmp(&self, other: &Self) -> Option<crate::cmp::Ordering>; }
        impl<$($generics)*> Ord for $ty $(where $part: Ord)? { fn cmp(&self, other: &Self) -> crate::cmp::Ordering; }
    };
}

/// A type of std is taken to be `Clone` unless its impl is known not to apply.
macro_rules! never_cloned {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        impl<$($generics)*> Clone for $ty where (): crate::marker::Impossible { fn clone(&self) -> Self; }
    )*};
}

/// Declares opaque iterators: each one's name, its parameters, their bounds, and what it yields.
macro_rules! opaque_iterators {
    ($($name:ident[$($parameters:tt)*] $(where [$($bounds:tt)*])? => $item:ty;)*) => {$(
        #[opaque] pub struct $name<$($parameters)*>;
        impl<$($parameters)*> Iterator for $name<$($parameters)*> $(where $($bounds)*)? {
            type Item = $item;
            fn next(&mut self) -> Option<Self::Item>;
            fn size_hint(&self) -> (usize, Option<usize>);
        }
        impl<$($parameters)*> DoubleEndedIterator for $name<$($parameters)*> $(where $($bounds)*)? {
            fn next_back(&mut self) -> Option<Self::Item>;
        }
        impl<$($parameters)*> ExactSizeIterator for $name<$($parameters)*> $(where $($bounds)*)? { fn len(&self) -> usize; }
        impl<$($parameters)*> Clone for $name<$($parameters)*> { fn clone(&self) -> Self; }
    )*};
}

/// Declares what `for` makes of a collection, or of a reference to one.
macro_rules! iterable {
    ($([$($generics:tt)*] $ty:ty => $iterator:ty, $item:ty;)*) => {$(
        impl<$($generics)*> IntoIterator for $ty {
            type Item = $item;
            type IntoIter = $iterator;
            fn into_iter(self) -> $iterator;
        }
    )*};
}
