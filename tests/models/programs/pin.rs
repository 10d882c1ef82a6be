use super::witness::{Log, check};
use std::pin::{Pin, pin};

#[test]
fn references() {
    let mut pair = (1u8, 2u8);
    let mut pinned = Pin::new(&mut pair);
    pinned.0 = 3;
    *unsafe { pinned.as_mut().map_unchecked_mut(|pair| &mut pair.1) } = 4;
    check(pinned.as_ref().get_ref().0 == 3 && *unsafe { pinned.as_ref().map_unchecked(|pair| &pair.1) } == 4);
    pinned.as_mut().get_mut().0 = 5;
    unsafe { pinned.as_mut().get_unchecked_mut() }.1 = 6;
    let shared = pinned.into_ref();
    check(shared.0 == 5 && Pin::into_inner(shared).1 == 6);
}

#[test]
fn owners() {
    let mut log = Log(0);
    let mut boxed = Box::pin(log.token(1));
    boxed.set(log.token(2));
    log.expect(1);
    drop(Box::into_pin(unsafe { Pin::into_inner_unchecked(Pin::new_unchecked(Pin::into_inner(boxed))) }));
    log.expect(2);
    {
        let local = pin!(log.token(3));
        log.expect(0);
        check(local.id == 3);
    }
    log.expect(3);
}
