// The order of evaluation, and of drops that are not of temporaries.

fn three(_: D, _b: D, _: D) { note(0) }

pub fn case_locals_drop_in_reverse() { let _a = D(1); let b; let _c = D(2); b = D(3); note(0) }
pub fn case_shadowed_local_lives_on() { let a = D(1); let a = D(2); note(a.0 + 10) }
pub fn case_fields_drop_in_declaration_order() { let _p = Pair { b: noted(1, D(2)), a: noted(3, D(4)) }; }
pub fn case_parameters_drop_in_reverse() { three(noted(4, D(1)), noted(5, D(2)), noted(6, D(3))) }

pub fn case_parameter_patterns_drop_with_their_parameter() {
    fn take((_a, _): (D, D), _c: D, (_, _e): (D, D)) { let _local = D(9); }
    take((D(1), D(2)), D(3), (D(4), D(5)))
}

pub fn case_operand_is_read_before_a_later_one_writes() {
    fn sum(a: i32, b: i32) -> i32 { a * 10 + b }
    let mut x = 1;
    note(sum(x, { x = 2; x }));
    note(x + { x = 5; x });
    let t = (x, { x += 1; x });
    note(t.0 * 10 + t.1);
}

pub fn case_assignment_evaluates_its_right_side_first() {
    let mut d = D(1);
    *noted(2, &mut d) = noted(3, D(4));
    let (mut a, mut b) = (1, 2);
    let mut p = &mut a;
    *p = { p = &mut b; 7 };
    note(a * 10 + b);
}

pub fn case_compound_assignment_depends_on_the_type() {
    struct N(i32);
    impl std::ops::AddAssign<i32> for N { fn add_assign(&mut self, by: i32) { self.0 += by } }
    let (mut plain, mut user) = (0, N(0));
    *noted(1, &mut plain) += noted(2, 5);
    *noted(3, &mut user) += noted(4, 6);
    note(plain + user.0);
}

pub fn case_assignment_drops_only_what_is_there() {
    let mut d;
    d = D(1);
    d = D(2);
    drop(d);
    d = D(3);
    note(0);
}

pub fn case_assignment_from_inside_the_old_value() {
    struct Node(D, Option<Box<Node>>);
    let mut list = Box::new(Node(D(1), Some(Box::new(Node(D(2), None)))));
    list = list.1.unwrap();
    note(0);
}

pub fn case_destructuring_assignment() {
    let (mut a, mut b) = (D(1), D(2));
    (a, b) = (b, a);
    (b, _, a) = (D(3), D(4), D(5));
    Pair { b: a, .. } = pair(6, 7);
    _ = D(8);
    note(0);
}

pub fn case_struct_update_moves_only_the_rest() {
    let base = pair(1, 2);
    let _new = Pair { a: noted(3, D(4)), ..base };
    let _other = Pair { b: noted(5, D(6)), ..noted(7, pair(8, 9)) };
    note(0);
}

pub fn case_partial_and_conditional_moves() {
    let (p, d) = (Box::new(pair(1, 2)), D(3));
    drop(p.b);
    if noted(4, false) { drop(d) }
    note(0);
}

pub fn case_path_statement_moves() { let (a, b) = (D(1), D(2)); a; let _ = b; note(0) }
pub fn case_block_moves_its_tail() { let a = D(1); let _ = { a }; note(0) }
pub fn case_lazy_operators() { note((noted(1, false) && noted(2, true) || noted(3, true) || noted(4, true)) as i32) }

pub fn case_two_phase_borrow() {
    struct Counter(i32);
    impl Counter { fn add(&mut self, by: i32) { self.0 += by } fn get(&self) -> i32 { self.0 } }
    let mut counter = Counter(2);
    counter.add(counter.get());
    note(counter.0);
}

pub fn case_mutable_references_are_reborrowed() {
    fn bump(x: &mut i32) { *x += 1 }
    struct Holder<'a>(&'a mut i32);
    let mut x = 0;
    let r = &mut x;
    bump(r);
    let s: &mut i32 = r;
    *s += 1;
    *Holder(r).0 += 1;
    let raw = r as *mut i32;
    unsafe { *raw += 1 };
    note(*r);
}

pub fn case_labels_and_values() {
    let found = 'outer: loop {
        let _a = D(1);
        'inner: for i in 0..4 {
            let _b = D(10 + i);
            while i < 2 { continue 'inner }
            break 'outer D(2);
        }
    };
    note('block: { let _c = D(3); if found.yes() { break 'block 4 } 5 });
}

pub fn case_question_mark() {
    struct Wrapped(D);
    impl From<D> for Wrapped { fn from(d: D) -> Self { noted(7, Wrapped(d)) } }
    fn attempt(input: Result<D, D>) -> Result<i32, Wrapped> { let _local = D(1); Ok((D(2), input?).1.get()) }
    fn optional(input: Option<D>) -> Option<i32> { Some(D(5).get() + input?.get()) }
    attempt(Ok(D(3)));
    attempt(Err(D(4)));
    optional(None);
    optional(Some(D(6)));
}

pub fn case_operands_are_dropped_on_early_exit() { loop { three(D(1), D(D(2).get() + 1), break); } }
pub fn case_operands_are_dropped_on_unwinding() { let _a = D(4); three(D(1), D(D(2).get() + 1), fail()) }
pub fn case_unwinding_drop_goes_on() { let _all = (D(1), Bomb, D(2)); let _b = D(3); }

pub fn case_assignment_completes_when_the_drop_unwinds() {
    let mut slot = (Some(Bomb), D(1));
    slot = (None, D(2));
}

pub fn case_drop_impl_may_reorder_its_parameters() {
    trait Named { const N: i32; }
    impl Named for u8 { const N: i32 = 1; }
    impl Named for bool { const N: i32 = 2; }
    struct Both<A: Named, B: Named>(A, B);
    impl<Y: Named, X: Named> Drop for Both<X, Y> { fn drop(&mut self) { note(X::N * 10 + Y::N) } }
    Both(1u8, true);
}

pub fn case_constants_are_fresh_values() {
    const C: D = D(1);
    C.get();
    let mut c = C;
    c.0 = 2;
    note(0);
}

pub fn case_format_arguments_are_evaluated_and_borrowed() {
    let kept = D(3);
    let width = 2usize;
    let _ = format_args!("{} {name:width$} {}", noted(1, 0), kept.0, name = D(2).get());
    note(0);
}

pub fn case_operands_of_an_arm() { loop { match 0 { _ => three(D(1), D(D(2).get() + 1), break) } } }
pub fn case_operands_of_a_let() { loop { let _all = (D(1), D(D(2).get() + 1), break); } }
pub fn case_operands_of_a_condition() { loop { if noted(D(1).get(), (D(2), D(D(3).get() + 1), break)).0.yes() {} } }
pub fn case_literals_wrap() { note(0xFF_i8 as i32); note(300 as u8 as i32); note(-128_i8 as i32) }
pub fn case_operands_of_a_closures_body() { (|| three(D(1), D(D(2).get() + 1), return))() }



pub fn case_clone_copies_only_after_derived_copy() {
    #[derive(Copy)]
    struct Loud;
    impl Clone for Loud { fn clone(&self) -> Loud { noted(1, Loud) } }
    #[derive(Clone)]
    #[derive(Copy)]
    struct Later(Loud);
    #[derive(Clone, Copy)]
    struct Together(Loud);
    let _ = (Later(Loud).clone(), Together(Loud).clone());
}
