//! A callee is never given cells together with a copy of them, or with something that is lent from them.
use slrd_macros::*;
use std::{hint::unreachable_unchecked, ptr};

// With: stack.rs
// With: borrows.rs

pub struct Cell { next: *mut Cell, count: u8, text: String }

#[requires(borrowed(owns(cell)))]
#[ensures(borrowed(owns(result) && result.count == old(cell.count)))]
unsafe fn view(cell: *mut Cell) -> *mut Cell { cell }

#[requires(borrowed_mut(owns(cell)))]
#[ensures(borrowed_mut(owns(result)))]
unsafe fn view_mut(cell: *mut Cell) -> *mut Cell { cell }

#[requires(borrowed(owns(cell)))]
#[ensures(borrowed_mut(owns(result)))]
unsafe fn shared_is_lent_as_unique(cell: *mut Cell) -> *mut Cell { cell } //~ refuted borrow-escape

pub mod cells {
    use super::*;

    #[requires(owns(freed) && borrowed(owns(read)))]
    unsafe fn free_then_read(freed: *mut Cell, read: *mut Cell) -> u8 {
        drop(Box::from_raw(freed));
        (*read).count
    }

    #[requires(owns(freed))]
    unsafe fn free_then_show(freed: *mut Cell, shown: &String) -> String {
        drop(Box::from_raw(freed));
        shown.clone()
    }

    #[requires(owns(freed))]
    unsafe fn free_then_show_str(freed: *mut Cell, shown: &str) -> String {
        drop(Box::from_raw(freed));
        shown.to_string()
    }

    #[requires(owns(a) && borrowed(owns(b)))]
    #[ensures(owns(a))]
    unsafe fn differ(a: *mut Cell, b: *mut Cell) {
        if a == b { unreachable_unchecked() }
    }

    #[requires(owns(a) && owns(b))]
    #[ensures(owns(b))]
    pub unsafe fn with_another_cell(a: *mut Cell, b: *mut Cell) { free_then_read(a, b); }

    #[requires(owns(a))]
    pub unsafe fn with_its_copy(a: *mut Cell) { free_then_read(a, view(a)); } //~ unknown unsupported

    #[requires(owns(a) && owns(b))]
    #[ensures(owns(b))]
    pub unsafe fn with_a_reference_into_another(a: *mut Cell, b: *mut Cell) { free_then_show(a, &(*b).text); }

    #[requires(owns(a))]
    pub unsafe fn with_a_reference_into_its_copy(a: *mut Cell) { free_then_show(a, &(*view(a)).text); } //~ unknown unsupported

    #[requires(owns(a) && owns(b))]
    #[ensures(owns(b))]
    pub unsafe fn with_a_loan_from_another(a: *mut Cell, b: *mut Cell) { free_then_show_str(a, (*b).text.as_str()); }

    #[requires(owns(a))]
    pub unsafe fn with_a_loan_from_it(a: *mut Cell) { free_then_show_str(a, (*a).text.as_str()); } //~ unknown unsupported

    #[requires(owns(a) && owns(b))]
    #[ensures(owns(a) && owns(b))]
    pub unsafe fn owned_cells_differ(a: *mut Cell, b: *mut Cell) { differ(a, b) }

    #[requires(borrowed(owns(a)) && borrowed(owns(b)))]
    pub unsafe fn shared_cells_may_be_one(a: *mut Cell, b: *mut Cell) { differ(a, b) } //~ unknown unsupported
}

pub mod unknown_code {
    use super::*;

    pub fn box_with_anothers_contents(boxed: Box<u8>, other: Box<u8>, call: fn(Box<u8>, &u8)) {
        let contents: *const u8 = &*other;
        call(boxed, unsafe { &*contents })
    }

    pub fn box_with_its_contents(boxed: Box<u8>, call: fn(Box<u8>, &u8)) { //~ unknown unsupported
        let contents: *const u8 = &*boxed;
        call(boxed, unsafe { &*contents })
    }

    pub fn lent_box_with_its_contents(mut boxed: Box<u8>, call: fn(&mut Box<u8>, &u8)) { //~ unknown unsupported
        let contents: *const u8 = &*boxed;
        call(&mut boxed, unsafe { &*contents })
    }

    pub fn box_returned_with_its_contents(boxed: &mut Box<u8>) -> (&mut Box<u8>, &u8) { //~ refuted borrow-escape
        let contents: *const u8 = &**boxed;
        (boxed, unsafe { &*contents })
    }

    pub fn stack_with_a_loan_from_another(a: &mut Stack<String>, b: &Stack<String>, call: fn(&mut Stack<String>, &str)) {
        call(a, b.top().as_str())
    }

    pub fn stack_with_a_loan_from_it(stack: &mut Stack<String>, call: fn(&mut Stack<String>, &str)) { //~ unknown unsupported
        let text = stack.top().as_str();
        call(stack, text)
    }

    pub fn result_that_is_not_ours(stack: &mut Stack<u8>, other: fn() -> &'static Stack<u8>) -> Option<u8> {
        let head = other().head;
        stack.pop();
        unsafe { head.as_ref() }.map(|node| node.value)
    }

    pub fn result_that_may_be_ours(stack: &mut Stack<u8>, pick: fn(&Stack<u8>) -> &Stack<u8>) -> Option<u8> { //~ refuted unowned-access
        let head = pick(stack).head;
        stack.pop();
        unsafe { head.as_ref() }.map(|node| node.value)
    }
}

pub mod copies {
    use super::*;

    unsafe fn read_while_dropped(dropped: *mut Cell, read: *mut Cell) -> String {
        drop(ptr::read(&raw const (*dropped).text));
        let text = (*read).text.clone();
        ptr::write(&raw mut (*dropped).text, String::new());
        text
    }

    #[requires(owns(a) && owns(b))]
    #[ensures(owns(a) && owns(b))]
    pub unsafe fn another_cell_is_read(a: *mut Cell, b: *mut Cell) -> String { read_while_dropped(a, b) }

    #[requires(owns(cell))]
    #[ensures(owns(cell))]
    pub unsafe fn dropped_in_the_original(cell: *mut Cell) -> String { read_while_dropped(cell, view(cell)) } //~ unknown unsupported

    #[requires(owns(cell))]
    #[ensures(owns(cell))]
    pub unsafe fn dropped_in_the_copy(cell: *mut Cell) -> String { read_while_dropped(view_mut(cell), cell) } //~ refuted panic-safety unsupported

    #[requires(owns(cell) && cell.count == 0)]
    #[ensures(owns(cell))]
    pub unsafe fn copy_outlasts_a_loop(cell: *mut Cell, rounds: u8) {
        let copy = view(cell);
        #[invariant(true)]
        for _ in 0..rounds {
            if (*copy).count != 0 { unreachable_unchecked() }
        }
    }

    #[requires(owns(cell) && cell.count == 0)]
    #[ensures(owns(cell))]
    pub unsafe fn copy_is_outdated_by_a_round(cell: *mut Cell, rounds: u8) { //~ unknown unsupported
        let copy = view(cell);
        #[invariant(true)]
        for _ in 0..rounds {
            if (*copy).count != 0 { unreachable_unchecked() }
            (*cell).count = 1
        }
    }

    #[requires(owns(cell))]
    #[ensures(owns(cell))]
    pub unsafe fn copy_passes_for_owned(cell: *mut Cell, rounds: u8) { //~ unknown unsupported
        let (mut copy, mut owned) = (cell, ptr::null_mut::<Cell>());
        #[invariant((copy.is_null() || borrowed(owns(copy))) && (owned.is_null() || owns(owned)))]
        for _ in 0..rounds {
            if !owned.is_null() { drop(Box::from_raw(owned)) }
            owned = std::mem::replace(&mut copy, ptr::null_mut())
        }
        if !owned.is_null() { drop(Box::from_raw(owned)) }
    }
}

pub mod lent_values {
    use super::*;

    pub fn inner_stack_grows(stacks: &mut IterMut<Stack<u8>>) {
        if let Some(stack) = stacks.next() { stack.push(1) }
    }

    pub fn inner_stack_is_miscounted(stacks: &mut IterMut<Stack<u8>>) { //~ refuted type-invariant
        if let Some(stack) = stacks.next() { stack.len += 1 }
    }

    pub fn inner_stack_is_lost(stacks: &mut IterMut<Stack<u8>>) { //~ refuted leak
        if let Some(stack) = stacks.next() { (stack.head, stack.len) = (ptr::null_mut(), 0) }
    }
}

pub mod destructors {
    use super::*;

    struct Guard<'a> { cell: *mut Cell, shown: &'a str }

    impl Drop for Guard<'_> {
        #[requires(owns(self.cell))]
        fn drop(&mut self) {
            drop(unsafe { Box::from_raw(self.cell) });
            drop(self.shown.to_string())
        }
    }

    #[requires(owns(cell))]
    pub unsafe fn guard_with_another_text(cell: *mut Cell, shown: &str) { let _guard = Guard { cell, shown }; }

    #[requires(owns(cell))]
    pub unsafe fn guard_with_a_loan_from_its_cell(cell: *mut Cell) { //~ unknown unsupported
        let _guard = Guard { cell, shown: (*cell).text.as_str() };
    }
}

pub mod guarded_fields {
    use super::*;

    #[invariant(*self.0 == 1)]
    pub struct BoxedOne(Box<u8>);

    impl BoxedOne {
        pub fn shared_box(&self) -> &Box<u8> { &self.0 }
        pub fn unique_box(&mut self) -> &mut Box<u8> { &mut self.0 } //~ refuted borrow-escape
        pub fn unique_contents(&mut self) -> &mut u8 { &mut self.0 } //~ refuted borrow-escape
    }
}

pub mod vacuity {
    use super::*;

    pub enum Void {}

    #[requires(true)]
    fn uninhabited_parameter(_: &Void) {}

    #[requires(false)]
    fn inhabited_option(_: Option<Void>) {} //~ refuted vacuous

    #[trusted("the cell is given back")]
    #[requires(owns(cell))]
    #[ensures(owns(cell))]
    unsafe fn same_cell_on_both_sides(cell: *mut Cell) {} //~ trusted

    #[trusted("the number is changed")]
    #[requires(*number == 0)]
    #[ensures(*number == 1)]
    unsafe fn changed_target(number: &mut u8) { *number = 1 } //~ trusted

    #[trusted("no cell is null")]
    #[ensures(owns(result) && result.is_null())]
    unsafe fn impossible_result() -> *mut Cell { ptr::null_mut() } //~ refuted vacuous
}

pub mod unchanging_callees {
    use super::*;

    pub struct Cell { next: *mut Cell }
    #[requires(borrowed(owns(c)))]
    #[ensures(borrowed(owns(result)))]
    unsafe fn find(c: *mut Cell) -> *mut Cell { c }
    #[requires(owns(a) && borrowed(owns(b)))]
    #[ensures(owns(a))]
    unsafe fn differ(a: *mut Cell, b: *mut Cell) { if a == b { std::hint::unreachable_unchecked() } }
    #[requires(borrowed_mut(owns(a)) && borrowed(owns(b)))]
    unsafe fn differ_lent(a: *mut Cell, b: *mut Cell) { if a == b { std::hint::unreachable_unchecked() } }
    #[requires(owns(a))]
    #[ensures(owns(a))]
    pub unsafe fn cell_and_its_copy(a: *mut Cell) { differ(a, find(a)) } //~ unknown unsupported
    #[requires(owns(a))]
    #[ensures(owns(a))]
    pub unsafe fn lent_cell_and_its_copy(a: *mut Cell) { differ_lent(a, find(a)) } //~ unknown unsupported
}
