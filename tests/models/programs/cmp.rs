use super::witness::*;
use std::borrow::{Borrow, BorrowMut};
use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::ops::{Deref, DerefMut};

/// Ordered by its first part alone.
#[derive(Clone, Copy)]
struct Keyed(u8, u8);

impl Eq for Keyed {}
impl PartialEq for Keyed { fn eq(&self, other: &Self) -> bool { self.0 == other.0 } }
impl PartialOrd for Keyed { fn partial_cmp(&self, other: &Self) -> Option<Ordering> { Some(self.cmp(other)) } }
impl Ord for Keyed { fn cmp(&self, other: &Self) -> Ordering { self.0.cmp(&other.0) } }

#[test]
fn provided_methods() {
    let (low, twin, high) = (Keyed(1, 0), Keyed(1, 1), Keyed(2, 0));
    check(low != high && low < high && low <= twin && high > low && low >= twin && !(low < twin) && !(low >= high));
    check(std::cmp::max(low, twin).1 == 1 && std::cmp::min(low, twin).1 == 0 && low.max(high).0 == 2 && high.min(low).0 == 1);
    check(std::cmp::Reverse(low).cmp(&std::cmp::Reverse(high)) == Greater);
    check(5.clamp(1, 3) == 3 && 0.clamp(1, 3) == 1 && 2.clamp(1, 3) == 2);
}

#[test]
fn orderings() {
    check(Equal.is_eq() && Less.is_ne() && Less.is_lt() && Greater.is_gt() && Equal.is_le() && Equal.is_ge());
    check(!Less.is_eq() && !Equal.is_ne() && !Equal.is_lt() && !Equal.is_gt() && !Greater.is_le() && !Less.is_ge());
    check(Less.reverse() == Greater.clone() && Equal.then(Less) == Less && Greater.then(Less) == Greater);
    check(Equal.then_with(|| Less) == Less && Greater.then_with(|| Less) != Less);
}

#[test]
fn references_compare_their_targets() {
    let (one, same, two) = (&1u8, &1u8, &2u8);
    check(one == same && one != two && one < two && one <= same && two > one && one >= same && &mut 1 == &1);
    check(Ord::cmp(&one, &two) == Less && PartialOrd::partial_cmp(&two, &one) == Some(Greater));
}

#[test]
fn references_lend_their_targets() {
    let mut value = 1u8;
    *BorrowMut::<u8>::borrow_mut(&mut value) += 1;
    let mut unique = &mut value;
    *BorrowMut::<u8>::borrow_mut(&mut unique) += 1;
    *DerefMut::deref_mut(&mut unique) += 1;
    check(*Deref::deref(&unique) == 4 && *Borrow::<u8>::borrow(&unique) == 4);
    let shared = &value;
    check(*Deref::deref(&shared) == 4 && *Borrow::<u8>::borrow(&shared) == 4 && *Borrow::<u8>::borrow(shared) == 4);
    check(*Clone::clone(&shared) == 4 && value.to_owned() == 4);
}

#[test]
fn orderings_are_ordered() {
    use std::cmp::Ordering::*;
    check(Less < Equal && Equal < Greater && Greater > Less && Equal.cmp(&Equal) == Equal && Equal > Less);
}

#[test]
fn tuples() {
    check(<(u8, bool)>::default() == (0, false).clone() && (1, 2, 3) != (1, 2, 4) && <()>::default() == ().clone());
}

#[test]
#[should_panic]
fn unwinds_from_an_empty_clamp() {
    let _ = 1.clamp(2, 0);
}
