// What patterns test, move and borrow.

enum Shape { Unit, Tuple(D, D), Record { x: i32, y: D } }

pub fn case_bindings_drop_in_reverse() { let (_a, Pair { b: _b, a: _c }) = (D(1), pair(2, 3)); }

pub fn case_only_bound_parts_move() {
    let shape = Shape::Tuple(D(1), D(2));
    match shape { Shape::Unit | Shape::Record { .. } => {} Shape::Tuple(_, _b) => note(3) }
    note(0);
}

pub fn case_references_bind_by_reference() {
    let mut shape = Shape::Record { x: 1, y: D(2) };
    if let Shape::Record { x, y } = &mut shape { *x += 1; *y = D(3) }
    if let Shape::Record { x, .. } = &&mut shape { note(*x) }
    if let &Shape::Record { x, ref y } = &shape { note(x + y.0) }
    if let Shape::Record { ref mut x, .. } = shape { *x = 9; note(*x) }
}

pub fn case_failed_guard_moves_nothing() {
    match Some(D(1)) { Some(d) if d.no() => note(2), Some(_d) => note(3), None => {} }
}

pub fn case_failed_test_moves_nothing() {
    match (D(1), 2) { (_d, 3) => note(4), (_, _) => note(5) }
}

pub fn case_guard_runs_for_each_alternative() {
    match (1, 2) { (x, _) | (_, x) if noted(x, x == 2) => note(10 + x), _ => note(0) }
    match 1 { 1 | _ if noted(3, false) => {} _ => note(4) }
}

pub fn case_alternatives_nest() {
    for value in 0..5 {
        match (Some(value), value - 1) { (Some(0 | 1), x) | (Some(x @ 3..=3), _) => note(x), (_, -1..=1) => note(10), _ => note(20) }
    }
    let (Ok(_d) | Err(_d)) = Err::<D, D>(D(30));
}

pub fn case_rest_counts_from_the_end() {
    let (first, .., last) = (1, 2, 3, 4);
    let all = Shape::Tuple(D(5), D(6));
    if let Shape::Tuple(.., _d) = all { note(first * 10 + last) }
}

pub fn case_names_may_be_constants() {
    #[derive(PartialEq, Eq)]
    struct Id(i32);
    const ZERO: i32 = 0;
    const SPECIAL: Id = Id(7);
    use Shape::Unit;
    match 1 { ZERO => note(1), other => note(other + 1) }
    match Id(7) { SPECIAL => note(3), _ => note(4) }
    match (Shape::Tuple(D(5), D(6))) { Unit => note(7), _ => note(8) }
}

pub fn case_whole_and_part() { let whole @ (a, _) = (1, 2); let ref r @ Some(_) = Some(D(4)) else { return }; note(whole.1 + a) }

pub fn case_move_out_of_a_box() {
    let Pair { a: _a, .. } = *Box::new(pair(1, 2));
    note(3);
    let mut boxed = Box::new(D(4));
    drop(*boxed);
    *boxed = D(5);
    note(0);
}

pub fn case_scrutinee_is_a_place() {
    let mut slot = Some(1);
    match slot { Some(ref mut x) => *x = 2, None => {} }
    match { slot } { Some(ref mut x) => *x = 3, None => {} }
    note(slot.unwrap());
}

pub fn case_derives_go_field_by_field() {
    struct Loud(i32);
    impl Clone for Loud { fn clone(&self) -> Self { noted(self.0, Loud(self.0)) } }
    impl Default for Loud { fn default() -> Self { noted(9, Loud(9)) } }
    impl PartialEq for Loud { fn eq(&self, other: &Self) -> bool { noted(self.0 + 10, self.0 == other.0) } }
    #[derive(Clone, Default, PartialEq)]
    struct Both<T> { first: T, second: Loud }
    #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
    enum Rank { Low, #[default] Middle, High(i32, i32) }
    let both = Both { first: Loud(1), second: Loud(2) };
    note((both.clone() == both) as i32 + (both == Both::default()) as i32);
    note((Rank::Low < Rank::default()) as i32 + (Rank::High(1, 3).max(Rank::High(2, 0)) == Rank::High(2, 0)) as i32);
}

pub fn case_array_that_is_taken_apart_at_once() {
    let [_a, _, .., _b] = [D(1), D(2), D(3), D(4)];
    let ([_c, ref _d, _], _) = ([D(5), D(6), D(7)], D(8));
    if let [[Some(e)], [None]] = [[Some(9)], [None]] { note(e) }
    note(0);
}
