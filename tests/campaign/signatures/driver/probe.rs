//! Safe code that reads and writes all that a value leads to.

use std::{borrow::Cow, cell::RefCell, fmt::Debug, hint::black_box};

pub trait Probe {
    /// The innermost borrows, which dangle if anything on the way to them is replaced.
    fn borrows<'a>(&'a self, _: &mut Vec<&'a [u8]>) {}
    /// Replaces what can be replaced, so that its memory is freed.
    fn renew(&mut self) {}
}

pub fn borrows(value: &dyn Probe) -> Vec<&[u8]> {
    let mut all = Vec::new();
    value.borrows(&mut all);
    all
}

pub fn read(borrows: Vec<&[u8]>) {
    borrows.into_iter().for_each(|bytes| _ = black_box(bytes.first() == Some(&b'?')));
}

pub fn touch(value: &mut dyn Probe) {
    read(borrows(value));
    value.renew();
}

pub trait Payload<'a> {
    fn of(text: &'a String) -> Self;
}

impl Payload<'_> for String { fn of(text: &String) -> Self { text.clone() } }
impl Payload<'_> for Vec<u8> { fn of(text: &String) -> Self { text.clone().into() } }
impl Payload<'_> for Box<u64> { fn of(_: &String) -> Self { Box::new(7) } }
impl Payload<'_> for () { fn of(_: &String) {} }
impl<'a> Payload<'a> for &'a str { fn of(text: &'a String) -> Self { text } }

impl Probe for () {}
impl Probe for u8 { fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { all.push(std::slice::from_ref(self)) } }
impl Probe for u64 { fn borrows(&self, _: &mut Vec<&[u8]>) { black_box(*self == 0); } }
impl Probe for str { fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { all.push(self.as_bytes()) } }
impl Probe for String {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { all.push(self.as_bytes()) }
    fn renew(&mut self) { *self = self.clone() }
}
impl Probe for Cow<'_, str> { fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { all.push(self.as_bytes()) } }
impl Probe for dyn Debug + '_ { fn borrows(&self, _: &mut Vec<&[u8]>) { black_box(format!("{self:?}")); } }
impl<T: Probe> Probe for RefCell<T> { fn borrows(&self, _: &mut Vec<&[u8]>) { read(borrows(&*self.borrow())) } }
impl<T: Probe + ?Sized> Probe for &T { fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { T::borrows(self, all) } }
impl<T: Probe + ?Sized> Probe for &mut T {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { T::borrows(self, all) }
    fn renew(&mut self) { T::renew(self) }
}
impl<T: Probe + ?Sized> Probe for Box<T> { fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { T::borrows(self, all) } }
impl<T: Probe> Probe for Option<T> {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { self.as_slice().borrows(all) }
    fn renew(&mut self) { self.as_mut_slice().renew() }
}
impl<T: Probe> Probe for [T] {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { for each in self { each.borrows(all) } }
    fn renew(&mut self) { for each in self { each.renew() } }
}
impl<T: Probe> Probe for Vec<T> {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { self[..].borrows(all) }
    fn renew(&mut self) { *self = self.drain(..).collect(); self[..].renew() }
}
impl<A: Probe, B: Probe> Probe for (A, B) {
    fn borrows<'a>(&'a self, all: &mut Vec<&'a [u8]>) { self.0.borrows(all); self.1.borrows(all) }
    fn renew(&mut self) { self.0.renew(); self.1.renew() }
}
