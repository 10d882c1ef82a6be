// When temporaries are dropped.

pub fn case_statement_ends_them_in_reverse() { note(D(1).get() + D(2).get() + D(D(4).get() + 1).get()); note(0) }
pub fn case_let_ends_them() { let _x = D(1).get(); let _ = D(2); let (_kept, _) = (D(3), D(4)); note(0) }

pub fn case_tail_of_a_function() {
    fn tail(_param: D) -> i32 { let _local = D(1); D(2).get() }
    tail(D(3));
}

pub fn case_tail_of_a_block() { note({ let _local = D(1); D(2).get() + 10 }); }
pub fn case_condition_ends_them() { if D(1).yes() { note(2) } while D(3).no() {} note(0) }
pub fn case_lazy_operands_end_them() { let _ = D(1).no() || D(2).yes() && noted(3, D(4).yes()); }
pub fn case_branches_end_them() { note(if noted(1, true) { D(2).get() + 10 } else { 0 } + match 0 { _ => D(3).get() }) }
pub fn case_scrutinee_keeps_them() { match D(1).some() { Some(_) => note(2), None => {} } note(0) }
pub fn case_guard_ends_them() { match 1 { _ if D(1).no() => {} _ if D(2).yes() => note(3), _ => {} } }

pub fn case_if_let_scrutinee() {
    if let Some(_) = D(1).some() { note(2) };
    if let Some(_) = D(3).none() {} else { note(4) };
    if let Some(_) = D(5).none() {} else if let Some(_) = D(6).some() { note(7) };
    note(noted(8, if let Some(x) = D(9).some() { x + 10 } else { 0 }));
}

pub fn case_if_let_binding_goes_first() { if let (Some(_a), _) = (Some(D(1)), D(2)) { let _b = D(3); } }

pub fn case_while_let_ends_them_each_round() {
    let mut i = 0;
    while let (true, _) = (i < 2, D(i)) { i += 1; note(10) }
    note(20);
}

pub fn case_let_else_ends_them_before_the_else() {
    let Some(_x) = D(1).some() else { return };
    note(2);
    let (None, _y) = (Some(D(3)), D(4)) else { return note(5) };
}

pub fn case_let_else_ends_extended_ones_before_the_else() {
    let _before = D(1);
    let Some(_kept) = &Some(D(2)) else { return };
    let Ok(ref _kept) = Ok::<D, D>(D(3)) else { return };
    let _after = D(4);
    let (None, _) = (&Some(D(5)), &D(6)) else { return note(7) };
}

pub fn case_let_else_in_a_loop_and_before_a_tail() {
    fn tail() -> i32 { let Some(_kept) = &Some(D(1)) else { return 0 }; let _local = D(2); D(3).get() }
    for i in 4..6 { let Ok(_) = &(if i == 4 { Err(D(i)) } else { Ok(D(i)) }) else { note(7); continue }; note(tail()) }
}

pub fn case_for_keeps_those_of_its_iterator() {
    struct Count(D, i32);
    impl Iterator for Count {
        type Item = D;
        fn next(&mut self) -> Option<D> { self.1 += 1; if self.1 < 3 { Some(D(self.1)) } else { None } }
    }
    for _ in Count(D(D(5).get() + 1), 0) { note(10) }
    note(noted(11, { for _item in Count(D(D(7).get() + 1), 1) { note(12) } 13 }));
}

pub fn case_borrow_extends() { let _a = &D(1); let _b = &pair(2, 3).a; let _c = &*&D(4); let _ = &D(5); note(0) }
pub fn case_ref_pattern_extends() { let ref _a = D(1); let Pair { ref b, .. } = pair(2, 3); let ref _c = pair(4, 5).a; note(0) }
pub fn case_argument_is_not_extended() { let _a = noted(1, &D(2)).get(); let _b = &D(D(3).get() + 1); let &_ = &D(5); note(0) }

pub fn case_extension_reaches_into_constructors() {
    struct Holder<'a> { held: &'a D }
    let _a = (&D(1), Holder { held: &D(2) }, &D(3) as *const D);
    let _b = { let _inner = D(4); &D(5) };
    let _c = if noted(6, true) { &D(7) } else { &D(8) };
    let _d = match 0 { _ => &D(9) };
    note(0);
}

pub fn case_extended_temporary_outlives_its_variable() {
    struct Reader<'a>(&'a D);
    impl Drop for Reader<'_> { fn drop(&mut self) { note(self.0.get() + 10) } }
    let _reader = Reader { 0: &D(1) };
}

pub fn case_dereference_of_a_box_extends_it() { let d = &*Box::new(D(1)); let e: &D = &Box::new(D(2)); note(d.0 + e.0) }
pub fn case_constants_are_promoted() { let (a, b) = (noted(1, &5), noted(2, &Some(6))); note(*a + b.unwrap()) }
pub fn case_comparison_borrows_its_operands() {
    struct E(D);
    impl PartialEq for E { fn eq(&self, _: &E) -> bool { noted(3, true) } }
    note((E(D(1)) != E(D(2))) as i32);
}

pub fn case_extension_reaches_into_ranges_and_raw_borrows() { let _a = &D(1)..&D(2); let _b = &raw const *&D(3); note(0) }

pub fn case_extension_goes_by_the_names_inside_a_block() {
    struct Outer<'a>(&'a D);
    enum Kind<'a> { Held(&'a D) }
    let _a = { struct Inner<'a>(&'a D); Inner(&D(1)) };
    let _b = { use Kind::Held as Renamed; Renamed(&D(2)) };
    let _c = { fn Outer(_: &D) {} Outer(&D(3)) };
    let _d = if noted(4, true) { use std::option::Option::Some as Present; Present(&D(5)) } else { None };
    note(0);
}
