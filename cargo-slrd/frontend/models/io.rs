//! Only the traits, so that their methods take part in lookup. The types have no model.

pub type Result<T> = crate::result::Result<T, crate::io::Error>;

pub mod prelude { pub use super::{BufRead, Read, Seek, Write}; }

pub trait Read {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;
    fn read_vectored(&mut self, buffers: &mut [crate::io::IoSliceMut<'_>]) -> Result<usize>;
    fn read_to_end(&mut self, buffer: &mut Vec<u8>) -> Result<usize>;
    fn read_to_string(&mut self, buffer: &mut String) -> Result<usize>;
    fn read_exact(&mut self, buffer: &mut [u8]) -> Result<()>;
    fn by_ref(&mut self) -> &mut Self;
    fn bytes(self) -> crate::io::Bytes<Self>;
    fn chain<R: Read>(self, next: R) -> crate::io::Chain<Self, R>;
    fn take(self, limit: u64) -> crate::io::Take<Self>;
}

pub trait BufRead: Read {
    fn fill_buf(&mut self) -> Result<&[u8]>;
    fn consume(&mut self, amount: usize);
    fn read_until(&mut self, byte: u8, buffer: &mut Vec<u8>) -> Result<usize>;
    fn skip_until(&mut self, byte: u8) -> Result<usize>;
    fn read_line(&mut self, buffer: &mut String) -> Result<usize>;
    fn split(self, byte: u8) -> crate::io::Split<Self>;
    fn lines(self) -> crate::io::Lines<Self>;
}

pub trait Write {
    fn write(&mut self, buffer: &[u8]) -> Result<usize>;
    fn write_vectored(&mut self, buffers: &[crate::io::IoSlice<'_>]) -> Result<usize>;
    fn write_all(&mut self, buffer: &[u8]) -> Result<()>;
    fn write_fmt(&mut self, message: crate::fmt::Arguments<'_>) -> Result<()>;
    fn flush(&mut self) -> Result<()>;
    fn by_ref(&mut self) -> &mut Self;
}

pub trait Seek {
    fn seek(&mut self, to: crate::io::SeekFrom) -> Result<u64>;
    fn seek_relative(&mut self, offset: i64) -> Result<()>;
    fn rewind(&mut self) -> Result<()>;
    fn stream_position(&mut self) -> Result<u64>;
}

macro_rules! forwarded {
    ($($name:ident)*) => {$(
        impl<T: $name + ?Sized> $name for &mut T {}
        impl<T: $name + ?Sized> $name for Box<T> {}
    )*};
}

forwarded!(Read BufRead Write Seek);
