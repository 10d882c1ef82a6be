use super::witness::*;

macro_rules! add_own_x { ($value:expr) => {{ let x = 1; $value + x }}; }
macro_rules! in_own_loop { ($body:block) => { 'outer: loop { if true $body break 'outer; } }; }
macro_rules! define_double { ($name:ident, $value:expr) => { macro_rules! $name { () => { $value * 2 }; } }; }
macro_rules! statements { ($($statement:stmt);*) => { $($statement)* }; }
macro_rules! count { () => { 0 }; ($first:tt $($rest:tt)*) => { 1 + count!($($rest)*) }; }
macro_rules! default_matches { ($ty:ty, $wrap:path, $pattern:pat) => { matches!($wrap(<$ty>::default()), $pattern) }; }

define_double!(six, 1 + 2);

#[test]
fn locals_are_hygienic() {
    let x = 5;
    macro_rules! earlier_x { () => { x }; }
    let x = 7;
    check(add_own_x!(x) == 8 && earlier_x!() == 5);
}

#[test]
fn labels_are_hygienic() {
    let mut went_on = false;
    'outer: loop {
        in_own_loop!({ break 'outer });
        went_on = true;
        break;
    }
    check(!went_on);
}

#[test]
fn fragments_keep_their_meaning() {
    statements!(let three = count!(a => 'b); check(three + three == six!()));
    check(default_matches!(u8, Some, None | Some(0)));
}
