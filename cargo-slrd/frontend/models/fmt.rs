pub type Result = crate::result::Result<(), Error>;

#[derive(Clone, Copy, Default)]
pub struct Error;

#[lang = "Arguments"] #[opaque] pub struct Arguments<'a>;
#[opaque] pub struct Formatter<'a>;

impl Copy for Arguments<'_> {}

pub fn format(message: Arguments<'_>) -> String;

pub trait Write {
    fn write_str(&mut self, text: &str) -> Result;
    fn write_char(&mut self, character: char) -> Result;
    fn write_fmt(&mut self, message: Arguments<'_>) -> Result;
}

macro_rules! styles {
    ($($style:ident)*) => {$(
        pub trait $style { fn fmt(&self, f: &mut Formatter<'_>) -> Result; }
        impl<T: ?Sized + $style> $style for &T { fn fmt(&self, f: &mut Formatter<'_>) -> Result { <T as $style>::fmt(&**self, f) } }
        impl<T: ?Sized + $style> $style for &mut T { fn fmt(&self, f: &mut Formatter<'_>) -> Result { <T as $style>::fmt(&**self, f) } }
    )*};
}

styles!(Debug Display);

pub trait Binary { fn fmt(&self, f: &mut Formatter<'_>) -> Result; }
pub trait LowerHex { fn fmt(&self, f: &mut Formatter<'_>) -> Result; }
pub trait UpperHex { fn fmt(&self, f: &mut Formatter<'_>) -> Result; }
pub trait Pointer { fn fmt(&self, f: &mut Formatter<'_>) -> Result; }

impl<'a> Formatter<'a> {
    pub fn alternate(&self) -> bool;
    pub fn pad(&mut self, text: &str) -> Result;
    pub fn write_str(&mut self, text: &str) -> Result;
    pub fn write_fmt(&mut self, message: Arguments<'_>) -> Result;
    pub fn debug_list<'b>(&'b mut self) -> DebugList<'b, 'a>;
    pub fn debug_set<'b>(&'b mut self) -> DebugSet<'b, 'a>;
    pub fn debug_map<'b>(&'b mut self) -> DebugMap<'b, 'a>;
    pub fn debug_struct<'b>(&'b mut self, name: &str) -> DebugStruct<'b, 'a>;
    pub fn debug_tuple<'b>(&'b mut self, name: &str) -> DebugTuple<'b, 'a>;
}

impl Write for Formatter<'_> { fn write_str(&mut self, text: &str) -> Result; }

// std takes `&dyn Debug`. A type parameter accepts the same arguments, and keeps their types known.
macro_rules! builders {
    ($($builder:ident { $($methods:tt)* })*) => {$(
        #[opaque] pub struct $builder<'a, 'b>;
        impl $builder<'_, '_> {
            $($methods)*
            pub fn finish(&mut self) -> Result;
            pub fn finish_non_exhaustive(&mut self) -> Result;
        }
    )*};
}

builders! {
    DebugList {
        pub fn entry<V: ?Sized>(&mut self, value: &V) -> &mut Self;
        pub fn entries<D, I: IntoIterator<Item = D>>(&mut self, values: I) -> &mut Self;
    }
    DebugSet {
        pub fn entry<V: ?Sized>(&mut self, value: &V) -> &mut Self;
        pub fn entries<D, I: IntoIterator<Item = D>>(&mut self, values: I) -> &mut Self;
    }
    DebugMap {
        pub fn entry<K: ?Sized, V: ?Sized>(&mut self, key: &K, value: &V) -> &mut Self;
        pub fn entries<K, V, I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) -> &mut Self;
    }
    DebugStruct { pub fn field<V: ?Sized>(&mut self, name: &str, value: &V) -> &mut Self; }
    DebugTuple { pub fn field<V: ?Sized>(&mut self, value: &V) -> &mut Self; }
}
