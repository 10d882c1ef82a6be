use crate::primitive::{Number, Operand};

pub use crate::range::{Bound, Range, RangeBounds, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};

pub trait Drop { fn drop(&mut self); }

pub trait FnOnce<Args> { type Output; }
pub trait FnMut<Args>: FnOnce<Args> {}
pub trait Fn<Args>: FnMut<Args> {}

pub trait Deref { type Target: ?Sized; fn deref(&self) -> &Self::Target; }
pub trait DerefMut: Deref { fn deref_mut(&mut self) -> &mut Self::Target; }

impl<T: ?Sized> Deref for &T { type Target = T; fn deref(&self) -> &T { &**self } }
impl<T: ?Sized> Deref for &mut T { type Target = T; fn deref(&self) -> &T { &**self } }
impl<T: ?Sized> DerefMut for &mut T { fn deref_mut(&mut self) -> &mut T { &mut **self } }

pub trait Index<Idx: ?Sized> { type Output: ?Sized; fn index(&self, index: Idx) -> &Self::Output; }
pub trait IndexMut<Idx: ?Sized>: Index<Idx> { fn index_mut(&mut self, index: Idx) -> &mut Self::Output; }

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ControlFlow<B, C = ()> { Continue(C), Break(B) }

pub trait Not { type Output; fn not(self) -> Self::Output; }
pub trait Neg { type Output; fn neg(self) -> Self::Output; }

impl Not for bool { type Output = bool; fn not(self) -> bool { !self } }
impl Not for &bool { type Output = bool; fn not(self) -> bool { !*self } }

// Operators on two numbers are built in. These impls serve generic code and references, and forget the result.
macro_rules! operators {
    ($($binary:ident $method:ident $assign:ident $assign_method:ident,)*) => {$(
        pub trait $binary<Rhs = Self> { type Output; fn $method(self, rhs: Rhs) -> Self::Output; }
        pub trait $assign<Rhs = Self> { fn $assign_method(&mut self, rhs: Rhs); }

        impl<N: Number, Rhs: Operand> $binary<Rhs> for N { type Output = N; fn $method(self, rhs: Rhs) -> N; }
        impl<N: Number, Rhs: Operand> $binary<Rhs> for &N { type Output = N; fn $method(self, rhs: Rhs) -> N; }
        impl<N: Number, Rhs: Operand> $assign<Rhs> for N { fn $assign_method(&mut self, rhs: Rhs); }
    )*};
}

operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign,
    BitAnd bitand BitAndAssign bitand_assign,
    BitOr bitor BitOrAssign bitor_assign,
    BitXor bitxor BitXorAssign bitxor_assign,
    Shl shl ShlAssign shl_assign,
    Shr shr ShrAssign shr_assign,
}
