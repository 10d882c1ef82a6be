use slrd_macros::*;

#[ghost(x)]
#[ghost(x: u8, x: u8)]
#[trusted]
#[trusted(" ")]
#[verify(all)]
#[invariant(true)]
fn function() {}

#[requires(true)]
#[predicate]
#[verify]
struct Struct;

#[predicate]
fn no_result(p: *mut u8) {}

#[predicate]
fn wrong_result(p: *mut u8) -> u8 { true }

#[predicate]
unsafe fn qualified(p: *mut u8) -> bool { true }

#[predicate]
fn owns(p: *mut u8) -> bool { true }

#[predicate]
fn statements(p: *mut u8) -> bool { let q = p; owns(q) }

#[predicate]
fn semicolon(p: *mut u8) -> bool { owns(p); }

#[predicate]
fn leading_if(p: *mut u8) -> bool { if p.is_null() { true } else { false } && owns(p) }

fn main() {}
