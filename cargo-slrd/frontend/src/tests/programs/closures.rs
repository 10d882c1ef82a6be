// What closures capture, and when that is dropped.

fn once<T>(f: impl FnOnce() -> T) -> T { noted(90, f()) }
fn twice(mut f: impl FnMut()) { f(); f() }

pub fn case_borrows_what_it_only_reads_or_writes() {
    let (d, mut count) = (D(1), 0);
    twice(|| count += d.get());
    note(count + 10);
}

pub fn case_move_copies() { let mut count = 0; twice(move || { count += 1; note(count) }); note(count) }
pub fn case_uncalled_closure_drops_its_captures() { let (a, b) = (D(1), D(2)); { let _f = || { drop(b); drop(a) }; } note(0) }
pub fn case_call_consumes_a_closure_that_moves() { let (a, b) = (D(1), D(2)); let f = move || { b.get(); drop(a); note(3) }; f(); note(0) }
pub fn case_generic_once_consumes_any_closure() { let a = D(1); once(move || a.get()); note(0) }
pub fn case_fields_are_captured_apart() { let p = pair(1, 2); { let _f = || drop(p.b); } note(0) }
pub fn case_move_takes_fields_apart() { let p = pair(1, 2); { let _f = move || p.a.get(); } note(0) }
pub fn case_wildcard_captures_nothing() { let d = D(1); { let _f = move || { let _ = d; }; } note(0) }
pub fn case_pattern_captures_what_it_binds() { let t = (D(1), D(2)); once(|| { let (_, _b) = t; }); note(0) }
pub fn case_enum_is_captured_whole() { let o = Some(pair(1, 2)); once(|| if let Some(Pair { b: _b, .. }) = o { note(3) }); note(0) }
pub fn case_enum_of_one_variant_is_taken_apart() { enum One { Only(D, D) } let o = One::Only(D(1), D(2)); once(move || { let One::Only(_a, _) = o; }); note(0) }
pub fn case_box_is_captured_whole() { let p = Box::new(pair(1, 2)); once(|| drop(p.b)); note(0) }
pub fn case_copy_field_of_a_drop_type() { let d = D(1); once(move || d.0); note(0) }

pub fn case_drop_type_is_not_taken_apart() {
    struct Guarded(D);
    impl Drop for Guarded { fn drop(&mut self) { note(2) } }
    let guarded = Guarded(D(1));
    once(move || guarded.0.get());
    note(0);
}

pub fn case_nested_closures_pass_captures_on() {
    let (p, mut count) = (pair(1, 2), 0);
    once(|| { twice(|| count += 1); once(|| drop(p.a)) });
    note(count + 10);
}

pub fn case_writes_through_references_and_pointers() {
    let (mut a, mut b) = ((1, 2), 3);
    let (r, raw) = (&mut a, &raw mut b);
    twice(|| { r.1 += r.0; unsafe { *raw += 1 } });
    note(r.1 * 10 + b);
}

pub fn case_returned_closure_keeps_its_captures() {
    fn adder(d: D) -> impl Fn(i32) -> i32 { move |x| x + d.get() }
    let add = adder(D(1));
    note(add(2) + Some(3).map(&add).unwrap());
}

pub fn case_return_leaves_only_the_closure() { note((|x: Option<i32>| { let _d = D(1); Some(x? + 1) })(None).unwrap_or(2)) }
pub fn case_functions_and_constructors_are_values() { let wrap = Some; wrap(1).map(D).as_ref().map(D::get).map(note); }
pub fn case_parameters_take_the_expected_type() { Some(pair(1, 2)).map(|Pair { a, .. }| noted(3, a.get())); }

pub fn case_captures_go_by_the_text_of_an_assignment() {
    let (mut a, b, mut c, d) = (D(1), D(2), D(3), D(4));
    let _f = move || { a.0 = b.get(); c.0 += d.get(); (a.get(), c.get()) };
}

pub fn case_a_wildcard_does_not_place_a_capture() { let (a, b) = (D(1), D(2)); let _f = move || { let _ = a; b.get() + a.get() }; }

pub fn case_captures_of_an_else_and_of_an_inner_closure() {
    let (a, b, mut c, d) = (D(1), D(2), D(3), D(4));
    let _f = move || { let Some(_) = Some(0) else { return a.get() }; b.get(); twice(|| c.0 = d.get()); c.get() };
}
