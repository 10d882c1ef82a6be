//! Thirty independent branches in a row, which have a billion paths.
use slrd_macros::*;

pub struct Node {
    next: *mut Node,
    value: u32,
}

#[predicate]
fn list(x: *mut Node) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

macro_rules! thirty_times {
    ($($statement:tt)*) => { thrice! { twice! { five_times! { $($statement)* } } } };
}
macro_rules! twice { ($($each:tt)*) => { $($each)* $($each)* }; }
macro_rules! thrice { ($($each:tt)*) => { $($each)* $($each)* $($each)* }; }
macro_rules! five_times { ($($each:tt)*) => { twice! { $($each)* } thrice! { $($each)* } }; }

#[requires(owns(p))]
#[ensures(owns(p))]
pub unsafe fn counts(p: *mut Node, coin: fn() -> bool) {
    thirty_times! { if coin() { (*p).value += 1; } }
}

#[requires(owns(p))]
#[ensures(owns(p))]
pub unsafe fn compares(p: *mut Node, next: fn() -> u32) -> u32 {
    let mut largest = 0;
    thirty_times! { let seen = next(); if seen > largest { largest = seen; (*p).value = seen; } }
    largest
}

#[requires(list(head))]
#[ensures(list(head))]
pub unsafe fn looks(head: *mut Node, coin: fn() -> bool) {
    thirty_times! { if coin() && !head.is_null() { (*head).value = 0; } }
}

#[requires(owns(p))]
#[ensures(owns(p))]
pub unsafe fn allocates(p: *mut Node, coin: fn() -> bool) {
    thirty_times! { if coin() { drop(Box::new(Node { next: p, value: 0 })); } }
}

#[requires(owns(p))]
#[ensures(owns(p))]
pub unsafe fn fails_at_the_end(p: *mut Node, coin: fn() -> bool) { //~ unknown limit
    thirty_times! { if coin() { (*p).value += 1; } }
    if coin() { (*(*p).next).value = 0; }
}
