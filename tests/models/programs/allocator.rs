use super::witness::*;
use allocator_api2::alloc::{Allocator, Global, Layout};
use allocator_api2::boxed::Box;

#[test]
fn with_an_allocator() {
    let mut log = Log(0);
    let global = Global;
    let (raw, allocator) = Box::into_raw_with_allocator(Box::new_in(log.token(1), global.by_ref()));
    let (pointer, allocator) = Box::into_non_null_with_allocator(unsafe { Box::from_raw_in(raw, allocator) });
    let boxed = unsafe { Box::from_non_null_in(pointer, allocator) };
    let _: &&Global = Box::allocator(&boxed);
    log.expect(0);
    drop(boxed);
    log.expect(1);
}

#[test]
fn unstable_in_std() {
    let mut log = Log(0);
    let pointer = Box::into_non_null(Box::new(log.token(1)));
    let token = Box::into_inner(unsafe { Box::from_non_null(pointer) });
    let Ok(block) = Global.allocate(Layout::new::<Token>()) else { return };
    log.expect(0);
    let cell = block.cast::<Token>();
    unsafe {
        cell.write(token);
        cell.drop_in_place();
        Global.deallocate(cell.cast(), Layout::new::<Token>());
    }
    log.expect(1);
}

pub(crate) fn frees_with_any_allocator<A: Allocator>(allocator: A) -> u8 {
    let (pointer, allocator) = Box::into_non_null_with_allocator(Box::new_in(1u8, allocator));
    let value = unsafe { pointer.read() };
    unsafe { allocator.deallocate(pointer, Layout::new::<u8>()) };
    value
}

#[test]
fn through_a_type_parameter() {
    check(frees_with_any_allocator(Global) == 1);
}
