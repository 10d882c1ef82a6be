//! What is not understood is `unknown`. Each of these functions is unsound.
use slrd_macros::*;
use std::{
    cell::UnsafeCell,
    future::Future,
    mem::{self, ManuallyDrop},
    ptr,
};

#[invariant(self.0 == 0)]
pub struct Zero(usize);

pub union Either {
    zero: ManuallyDrop<Zero>,
    pub number: usize,
}

pub fn union_field(either: Either) -> Zero { //~ unknown unsupported
    ManuallyDrop::into_inner(unsafe { either.zero })
}

#[repr(C, packed)]
pub struct Packed {
    tag: u8,
    number: u64,
}

pub fn unaligned_field(packed: &Packed) -> u64 { //~ unknown unsupported
    unsafe { ptr::addr_of!(packed.number).read() }
}

static mut CACHE: *mut u8 = ptr::null_mut();

pub fn mutable_static() -> u8 { //~ unknown unsupported
    unsafe { *CACHE }
}

pub fn interior_mutability(cell: &UnsafeCell<Box<u8>>) { //~ unknown unsupported
    drop(unsafe { cell.get().read() })
}

pub fn transmuted(number: usize) -> Zero { //~ unknown unsupported
    unsafe { mem::transmute(number) }
}

pub fn reinterpreted(number: &usize) -> &Zero { //~ unknown unsupported
    unsafe { &*(number as *const usize).cast() }
}

pub fn pointer_from_an_integer(address: usize) -> u8 { //~ unknown unsupported
    unsafe { *(address as *const u8) }
}

pub fn pointer_arithmetic(byte: &u8) -> u8 { //~ unknown unsupported
    unsafe { *(byte as *const u8).add(1) }
}

pub fn unchecked_index(bytes: &[u8]) -> u8 { //~ unknown unsupported
    unsafe { *bytes.get_unchecked(3) }
}

pub fn unsafe_function_pointer(run: unsafe fn()) { //~ unknown unsupported
    unsafe { run() }
}

pub async fn async_function(zero: &mut Zero) { //~ unknown unsupported
    zero.0 = 1
}

pub fn async_block() -> impl Future<Output = Zero> { //~ unknown unsupported
    async { Zero(1) }
}
