use crate::cmp::Ordering;
use crate::fmt;
use crate::intrinsics::any;

impl str {
    pub fn len(&self) -> usize { any() }
    pub fn is_empty(&self) -> bool { any() }
    pub fn as_bytes(&self) -> &[u8];
    pub fn bytes(&self) -> Bytes<'_>;
    pub fn chars(&self) -> Chars<'_>;
    pub fn contains<P>(&self, pattern: P) -> bool;
    pub fn starts_with<P>(&self, pattern: P) -> bool;
    pub fn ends_with<P>(&self, pattern: P) -> bool;
    pub fn repeat(&self, count: usize) -> String;
    pub fn trim(&self) -> &str;
}

impl PartialEq for str { fn eq(&self, other: &str) -> bool { any() } }
impl Eq for str {}
impl<I: crate::slice::SliceIndex<str>> crate::ops::Index<I> for str { type Output = str; fn index(&self, index: I) -> &str; }
impl PartialOrd for str { fn partial_cmp(&self, other: &str) -> Option<Ordering> { Some(any()) } }
impl Ord for str { fn cmp(&self, other: &str) -> Ordering { any() } }
impl ToOwned for str { type Owned = String; fn to_owned(&self) -> String; }
impl fmt::Display for str { fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result; }
shown_and_hashed!([] str);

opaque_iterators! {
    Bytes['a] => u8;
    Chars['a] => char;
}
