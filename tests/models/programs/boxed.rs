use super::witness::*;
use std::alloc::{self, Layout};
use std::borrow::{Borrow, BorrowMut};
use std::cmp::Ordering;
use std::ops::{Deref, DerefMut};

#[test]
fn round_trips() {
    let mut log = Log(0);
    let raw = Box::into_raw(Box::new(log.token(1)));
    let leaked = Box::leak(unsafe { Box::from_raw(raw) });
    leaked.id += 1;
    let token = *unsafe { Box::from_raw(leaked) };
    log.expect(0);
    drop(Box::<Token>::from(token));
    log.expect(2);
    drop(Box::<Token>::new_uninit());
    log.expect(0);
}

#[test]
fn by_layout() {
    let mut log = Log(0);
    let layout = Layout::new::<Token>();
    unsafe {
        let cell = alloc::alloc(layout.clone()).cast::<Token>();
        if cell.is_null() {
            alloc::handle_alloc_error(layout);
        }
        cell.write(log.token(1));
        drop(Box::from_raw(cell));
        let cell = Box::into_raw(Box::new(log.token(2)));
        let token = cell.read();
        alloc::dealloc(cell.cast(), Layout::for_value(&token));
        log.expect(1);
    }
    log.expect(2);
    let _ = (layout.size(), layout.align());
}

#[test]
fn views() {
    let mut boxed = Box::<u8>::default();
    *boxed.deref_mut() += 1;
    *boxed.as_mut() += 1;
    *BorrowMut::<u8>::borrow_mut(&mut boxed) += 1;
    check(*boxed.deref() == 3 && *boxed.as_ref() == 3 && *Borrow::<u8>::borrow(&boxed) == 3);
    *AsMut::<u8>::as_mut(&mut &mut boxed) += 1;
    check(*AsRef::<u8>::as_ref(&&boxed) == 4 && *AsRef::<u8>::as_ref(&&mut boxed) == 4);
}

#[test]
fn clones_and_comparisons() {
    let mut log = Log(0);
    let first = Box::new(log.token(1));
    let mut second = first.clone();
    second.clone_from(&Box::new(log.token(4)));
    drop((first, second));
    log.expect(2415);
    let (one, two) = (Box::new(1u8), Box::new(2u8));
    check(one == one && one != two && one < two && one <= two && two > one && two >= one);
    check(Ord::cmp(&one, &two) == Ordering::Less && PartialOrd::partial_cmp(&two, &one) == Some(Ordering::Greater));
}

#[test]
fn as_an_iterator() {
    let mut numbers = Box::new(0usize..3);
    check(numbers.size_hint().0 == 3 && numbers.next() == Some(0) && numbers.nth(0) == Some(1));
    check(numbers.next_back() == Some(2) && Box::new(0u8..2).next_back() == Some(1));
    check(Box::new(Some(1).into_iter()).last() == Some(1));
}
