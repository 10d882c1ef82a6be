use super::witness::*;
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop, MaybeUninit};

#[test]
fn moves() {
    let mut log = Log(0);
    let (mut first, mut second) = (log.token(1), log.token(2));
    mem::swap(&mut first, &mut second);
    let old = mem::replace(&mut first, log.token(3));
    log.expect(0);
    drop((old, second));
    log.expect(21);
    let mut slot = Some(first);
    check(mem::take(&mut slot).is_some() && slot.is_none());
    mem::forget(log.token(4));
    log.expect(3);
}

#[test]
fn manually_drop() {
    let mut log = Log(0);
    let mut slot = ManuallyDrop::new(log.token(1));
    slot.id = 2;
    check(slot.id == 2);
    let (mut third, fourth) = (slot.clone(), ManuallyDrop::new(log.token(4)));
    unsafe { ManuallyDrop::drop(&mut slot) };
    drop(unsafe { ManuallyDrop::take(&mut third) });
    drop(ManuallyDrop::into_inner(fourth));
    drop((slot, third));
    log.expect(234);
    check(ManuallyDrop::<u8>::default() == ManuallyDrop::new(0));
}

#[test]
fn maybe_uninit() {
    let mut log = Log(0);
    let mut slot = MaybeUninit::<Token>::uninit();
    slot.write(log.token(1)).id += 1;
    unsafe {
        slot.assume_init_mut().id += 1;
        (*slot.as_mut_ptr()).id += 1;
        check(slot.assume_init_ref().id == 4 && (*slot.as_ptr()).id == 4);
        slot.assume_init_drop();
        slot.write(log.token(5));
        drop(slot.assume_init_read());
        slot = MaybeUninit::new(log.token(6));
        drop(slot.assume_init());
        check(MaybeUninit::new(7).clone().assume_init() == 7);
    }
    log.expect(456);
}

#[test]
fn markers_and_sizes() {
    check(PhantomData::<Token>::default().clone() == PhantomData);
    let _ = (mem::size_of::<u8>(), mem::align_of::<u8>(), mem::size_of_val(&1u8), mem::needs_drop::<u8>());
}

#[test]
fn hints() {
    std::hint::spin_loop();
    unsafe { std::hint::assert_unchecked(std::hint::black_box(std::convert::identity(true))) };
    let _ = std::thread::panicking();
    if false {
        std::process::abort();
    }
    if false {
        std::process::exit(1);
    }
}
