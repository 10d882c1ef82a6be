use super::witness::*;
use std::cmp::Ordering;
use std::ptr::{self, NonNull};

#[test]
fn null_and_equality() {
    let (mut first, second) = (Box::new(1u8), Box::new(2u8));
    let (unique, shared) = (ptr::from_mut(&mut *first), ptr::from_ref(&*second));
    check(ptr::null::<u8>().is_null() && ptr::null_mut::<u8>().is_null() && <*mut u8>::default().is_null());
    check(!ptr::dangling::<u8>().is_null() && !ptr::dangling_mut::<u8>().is_null() && !unique.is_null());
    check(ptr::eq(unique, unique.cast_const()) && !ptr::eq(unique, shared) && ptr::addr_eq(shared, shared.cast_mut()));
    check(unique.clone().eq(&unique.cast::<u8>()) && shared.clone().ne(&ptr::null()));
    check(unique.cmp(&unique) == Ordering::Equal && unique.partial_cmp(&shared.cast_mut()) != Some(Ordering::Equal));
    let _ = (unique.is_aligned(), unique.addr());
}

#[test]
fn references() {
    let mut pair = (1u8, 2u8);
    let second = ptr::addr_of_mut!(pair.1);
    unsafe {
        *second.as_mut().unwrap() += 1;
        check(second.as_ref() == Some(&3) && *ptr::addr_of!(pair.0) == 1);
        check(ptr::null::<u8>().as_ref().is_none() && ptr::null_mut::<u8>().as_mut().is_none());
    }
}

#[test]
fn functions_move_without_dropping() {
    let mut log = Log(0);
    let (mut first, mut second) = (Box::new(log.token(1)), Box::new(log.token(2)));
    let (a, b) = (&raw mut *first, &raw mut *second);
    unsafe {
        ptr::swap(a, b);
        ptr::swap(a, a);
        drop(ptr::replace(a, log.token(3)));
        drop(ptr::read(a));
        ptr::write(a, log.token(4));
        drop(ptr::read_volatile(a));
        ptr::write_volatile(a, log.token(5));
        ptr::drop_in_place(a);
        ptr::copy_nonoverlapping(b, a, 1);
        ptr::write(b, log.token(6));
    }
    log.expect(2345);
    drop((first, second));
    log.expect(16);
}

#[test]
fn methods_move_without_dropping() {
    let mut log = Log(0);
    let (mut first, mut second) = (Box::new(log.token(1)), Box::new(log.token(2)));
    let (a, b) = (&raw mut *first, &raw mut *second);
    unsafe {
        a.swap(b);
        drop(a.replace(log.token(3)));
        drop(a.read());
        a.write(log.token(4));
        drop(a.read_volatile());
        a.write_volatile(log.token(5));
        a.drop_in_place();
        b.copy_to(a, 1);
        a.copy_to_nonoverlapping(b, 1);
        a.copy_from(b, 1);
        b.copy_from_nonoverlapping(a, 1);
        a.write(log.token(6));
    }
    log.expect(2345);
    drop((first, second));
    log.expect(61);
}

#[test]
fn non_null_conversions() {
    let mut value = 1u8;
    let mut pointer = NonNull::from(&mut value);
    unsafe {
        *pointer.as_mut() += 1;
        check(*pointer.as_ref() == 2 && NonNull::new_unchecked(pointer.as_ptr()) == pointer.clone().cast());
    }
    check(NonNull::new(pointer.as_ptr()) == Some(pointer) && NonNull::<u8>::new(ptr::null_mut()).is_none());
    check(NonNull::from(&value) == pointer && !NonNull::<u8>::dangling().as_ptr().is_null());
    check(pointer.partial_cmp(&pointer) == Some(Ordering::Equal));
}

#[test]
fn non_null_moves() {
    let mut log = Log(0);
    let (mut first, mut second) = (log.token(1), log.token(2));
    let (a, b) = (NonNull::from(&mut first), NonNull::from(&mut second));
    unsafe {
        a.swap(b);
        drop(a.replace(log.token(3)));
        drop(a.read_volatile());
        a.write_volatile(log.token(9));
        drop(a.read());
        a.write(log.token(4));
        a.drop_in_place();
        a.write(log.token(5));
    }
    drop((first, second));
    log.expect(239451);
}
