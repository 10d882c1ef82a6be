//! The traits of tuples.

use crate::cmp::Ordering;

impl Clone for () { fn clone(&self) {} }
impl Default for () { fn default() {} }
impl PartialEq for () { fn eq(&self, other: &()) -> bool { true } }
shown_and_hashed!([] ());

macro_rules! tuple {
    ($($part:ident $index:tt),*) => {
        impl<$($part: Clone),*> Clone for ($($part,)*) { fn clone(&self) -> Self { ($($part::clone(&self.$index),)*) } }
        impl<$($part: Default),*> Default for ($($part,)*) { fn default() -> Self { ($($part::default(),)*) } }
        impl<$($part: PartialEq),*> PartialEq for ($($part,)*) {
            fn eq(&self, other: &Self) -> bool { $(self.$index == other.$index)&&* }
            fn ne(&self, other: &Self) -> bool { $(self.$index != other.$index)||* }
        }
        impl<$($part: Eq),*> Eq for ($($part,)*) {}
        impl<$($part: PartialOrd),*> PartialOrd for ($($part,)*) { fn partial_cmp(&self, other: &Self) -> Option<Ordering>; }
        impl<$($part: Ord),*> Ord for ($($part,)*) { fn cmp(&self, other: &Self) -> Ordering; }
        shown_and_hashed!([$($part),*] ($($part,)*));
    };
}

tuple!(A 0);
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
