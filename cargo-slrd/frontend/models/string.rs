use crate::fmt;
use crate::intrinsics::any;
use crate::ops::Deref;

#[opaque]
pub struct String;

impl String {
    pub fn new() -> Self { crate::intrinsics::any() }
    pub fn with_capacity(capacity: usize) -> Self;
    pub fn len(&self) -> usize { any() }
    pub fn is_empty(&self) -> bool { any() }
    pub fn as_str(&self) -> &str;
    pub fn as_bytes(&self) -> &[u8];
    pub fn push(&mut self, character: char);
    pub fn push_str(&mut self, text: &str);
    pub fn pop(&mut self) -> Option<char>;
    pub fn clear(&mut self);
}

opaque_value!([] String);
impl Clone for String { fn clone(&self) -> Self; }
impl Deref for String { type Target = str; fn deref(&self) -> &str; }
impl crate::ops::DerefMut for String { fn deref_mut(&mut self) -> &mut str; }
impl<I: crate::slice::SliceIndex<str>> crate::ops::Index<I> for String { type Output = str; fn index(&self, index: I) -> &str; }
impl From<&str> for String { fn from(text: &str) -> Self; }
impl FromIterator<char> for String { fn from_iter<I: IntoIterator<Item = char>>(items: I) -> Self; }
impl fmt::Display for String { fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result; }
impl fmt::Write for String { fn write_str(&mut self, text: &str) -> fmt::Result; }

pub trait ToString { fn to_string(&self) -> String; }

impl<T: ?Sized + fmt::Display> ToString for T { fn to_string(&self) -> String; }
