//! Allocation never fails here, and a cell does not record which allocator made it.

use crate::intrinsics::{self, any};
use crate::ptr::NonNull;

#[lang = "Layout"]
#[opaque]
pub struct Layout;

impl Layout {
    pub fn new<T>() -> Layout { intrinsics::layout::<T>() }
    pub fn for_value<T>(value: &T) -> Layout { intrinsics::layout::<T>() }
    pub fn size(&self) -> usize { any() }
    pub fn align(&self) -> usize { any() }
}

impl Copy for Layout {}
impl Clone for Layout { fn clone(&self) -> Self { *self } }

pub unsafe fn alloc(layout: Layout) -> *mut u8 { intrinsics::allocate_layout(layout) }
pub unsafe fn dealloc(pointer: *mut u8, layout: Layout) { intrinsics::free_layout(pointer, layout) }
pub unsafe fn alloc_zeroed(layout: Layout) -> *mut u8;
pub unsafe fn realloc(pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8;
pub fn handle_alloc_error(layout: Layout) -> ! { intrinsics::abort() }

#[derive(Clone, Copy)]
pub struct AllocError;

pub unsafe trait Allocator {
    #[law]
    fn allocate(&self, layout: Layout) -> Result<NonNull<[u8]>, AllocError> {
        Self::run_own_code(self);
        Ok(unsafe { NonNull::new_unchecked(intrinsics::allocate_layout(layout) as *mut [u8]) })
    }

    #[law]
    unsafe fn deallocate(&self, pointer: NonNull<u8>, layout: Layout) {
        intrinsics::free_layout(pointer.as_ptr(), layout);
        Self::run_own_code(self)
    }

    fn by_ref(&self) -> &Self { self }

    /// Not in std: stands for the allocator's code, which may unwind.
    fn run_own_code(&self);
}

#[derive(Clone, Copy, Default)]
pub struct Global;

unsafe impl Allocator for Global { fn run_own_code(&self) {} }
unsafe impl<A: Allocator + ?Sized> Allocator for &A { fn run_own_code(&self) { A::run_own_code(&**self) } }
