//! What stays known around a loop without its invariant saying so, and what does not.
use slrd_macros::*;
use std::{hint::unreachable_unchecked, ptr};

// With: stack.rs
// With: borrows.rs

fn assume(holds: bool) {
    if !holds { unsafe { unreachable_unchecked() } }
}

pub mod fields {
    use super::*;

    pub struct Cell { next: *mut Cell, count: u8, is_seen: bool }

    #[requires(owns(cell))]
    #[ensures(owns(cell))]
    unsafe fn reset(cell: *mut Cell) { (*cell).count = 0 }

    #[requires(owns(cell) && cell.count == 3)]
    #[ensures(owns(cell) && cell.count == 3)]
    pub unsafe fn another_field_changes(cell: *mut Cell, rounds: u8) {
        #[invariant(owns(cell))]
        for _ in 0..rounds { (*cell).is_seen = true }
    }

    #[requires(owns(cell) && cell.count == 3)]
    #[ensures(owns(cell) && cell.count == 3)]
    pub unsafe fn changed_before_continue(cell: *mut Cell, rounds: u8) { //~ refuted postcondition
        #[invariant(owns(cell))]
        for round in 0..rounds {
            if round == 9 { (*cell).count = 0; continue }
            (*cell).is_seen = true
        }
    }

    #[requires(owns(cell) && cell.count == 3)]
    #[ensures(owns(cell) && cell.count == 3)]
    pub unsafe fn changed_by_a_callee(cell: *mut Cell, rounds: u8) { //~ refuted postcondition
        #[invariant(owns(cell))]
        for _ in 0..rounds { reset(cell) }
    }

    #[requires(owns(cell) && cell.count == 3)]
    #[ensures(owns(cell) && cell.count == 3)]
    pub unsafe fn changed_by_an_inner_loop(cell: *mut Cell, rounds: u8) { //~ refuted postcondition
        #[invariant(owns(cell))]
        for _ in 0..rounds {
            #[invariant(owns(cell))]
            for _ in 0..rounds { (*cell).count = 0 }
        }
    }

    #[requires(owns(cell) && cell.count == 3 && !cell.is_seen)]
    #[ensures(owns(cell) && cell.count == 3)]
    pub unsafe fn changed_once_another_has(cell: *mut Cell, rounds: u8) { //~ refuted postcondition
        #[invariant(owns(cell))]
        for _ in 0..rounds {
            if (*cell).is_seen { (*cell).count = 0 }
            (*cell).is_seen = true
        }
    }

    #[requires(owns(cell) && cell.count == 3)]
    #[ensures(owns(result) && result.count == 3)]
    pub unsafe fn allocated_again(mut cell: *mut Cell, rounds: u8) -> *mut Cell { //~ refuted postcondition
        #[invariant(owns(cell))]
        for _ in 0..rounds {
            drop(Box::from_raw(cell));
            cell = Box::into_raw(Box::new(Cell { next: ptr::null_mut(), count: 0, is_seen: true }))
        }
        cell
    }

    #[requires(owns(a) && owns(b) && a.next == b)]
    #[ensures(owns(a) && owns(b))]
    pub unsafe fn link_stays(a: *mut Cell, b: *mut Cell, rounds: u8) {
        #[invariant(owns(a) && owns(b))]
        for _ in 0..rounds { (*(*a).next).count = 0 }
    }

    #[requires(owns(a) && owns(b) && a.next == b)]
    #[ensures(owns(a) && owns(b))]
    pub unsafe fn link_moves(a: *mut Cell, b: *mut Cell, rounds: u8) { //~ refuted null-deref unowned-access
        #[invariant(owns(a) && owns(b))]
        for _ in 0..rounds { (*a).next = (*(*a).next).next }
    }
}

#[verify]
pub mod sizes {
    use super::*;

    pub fn reversed<T>(stack: &mut Stack<T>) {
        let (mut rest, mut done) = (stack.head, ptr::null_mut());
        #[invariant(list(rest) && list(done))]
        while !rest.is_null() {
            let next = unsafe { ptr::replace(&raw mut (*rest).next, done) };
            (done, rest) = (rest, next)
        }
        stack.head = done
    }

    pub fn shortened(stack: &mut Stack<u8>, rounds: u8) { //~ refuted type-invariant
        #[invariant(list(stack.head))]
        for _ in 0..rounds {
            if !stack.head.is_null() { stack.head = unsafe { Box::from_raw(stack.head) }.next }
        }
    }

    pub fn lengthened_by_an_inner_loop(stack: &mut Stack<u8>, rounds: u8) { //~ refuted type-invariant
        #[invariant(list(stack.head))]
        for _ in 0..rounds {
            #[invariant(list(stack.head))]
            for value in 0..rounds { stack.head = Box::into_raw(Box::new(Node { next: stack.head, value })) }
        }
    }

    pub fn changed_by_unknown_code(stack: &mut Stack<u8>, rounds: u8, change: fn(&mut Stack<u8>)) { //~ refuted precondition
        let before = stack.len;
        #[invariant(valid(stack))]
        for _ in 0..rounds { change(stack) }
        assume(stack.len == before)
    }
}

#[verify]
pub mod ranges {
    use super::*;

    pub fn half_open(a: u8, b: u8) {
        #[invariant(true)]
        for i in a..b { assume(a <= i && i < b) }
    }

    pub fn inclusive(a: u8, b: u8) {
        #[invariant(true)]
        for i in a..=b { assume(a <= i && i <= b) }
    }

    pub fn inclusive_reaches_its_end(a: u8, b: u8) { //~ refuted precondition
        #[invariant(true)]
        for i in a..=b { assume(i < b) }
    }

    pub fn start_may_be_past_the_end(a: u8, b: u8) { //~ refuted precondition
        #[invariant(true)]
        for _ in a..b {}
        assume(a <= b)
    }

    pub fn inclusive_start_may_be_past_the_end(a: u8, b: u8) { //~ refuted precondition
        #[invariant(true)]
        for _ in a..=b {}
        assume(a <= b)
    }

    pub fn rounds_are_counted(last: u8) {
        let mut rounds = 0usize;
        #[invariant(rounds == i)]
        for i in 0..=last { rounds += 1 }
        assume(rounds == last as usize + 1)
    }

    pub fn count_passes_the_counters_type(last: u8) { //~ refuted precondition
        let mut rounds = 0usize;
        #[invariant(rounds == i)]
        for i in 0..=last { rounds += 1 }
        assume(rounds <= 255)
    }

    pub fn counter_shadows_a_variable(end: u8) { //~ refuted loop-invariant
        let i = 0u8;
        #[invariant(i == 0)]
        for i in 0..end { assume(i == 0) }
    }

    pub fn end_is_read_once(mut end: u8) { //~ refuted precondition
        #[invariant(true)]
        for i in 0..end { assume(i < end); end = 0 }
    }

    pub fn reversed_starts_at_the_end(end: u8) { //~ refuted precondition
        #[invariant(true)]
        for i in (0..end).rev() { assume(i == 0) }
    }

    pub fn lent_range_advances(end: u8) { //~ refuted precondition
        let mut range = 0..end;
        #[invariant(true)]
        for _ in &mut range {}
        assume(range.start == 0)
    }

    pub fn exhausted_on_entry() { //~ refuted precondition
        let mut range = 3u8..=3;
        range.next();
        #[invariant(true)]
        for _ in range { return }
        assume(false)
    }
}

#[verify]
pub mod borrows {
    use super::*;

    pub fn iterator_stays_valid(stack: &mut Stack<u8>) {
        #[invariant(true)]
        for value in stack.iter_mut() { *value = 0 }
    }

    pub fn popped_under_an_iterator(stack: &mut Stack<u8>) { //~ refuted type-invariant
        #[invariant(valid(stack))]
        for value in stack.iter_mut() { *value = 0; stack.pop(); }
    }

    pub fn last_value(stack: &Stack<u8>) -> Option<&u8> {
        let (mut last, mut next) = (None, stack.head);
        #[invariant(borrowed(list(next)))]
        while let Some(node) = unsafe { next.as_ref() } { (last, next) = (Some(&node.value), node.next) }
        last
    }

    pub fn last_value_after_a_pop(stack: &mut Stack<u8>) -> Option<u8> { //~ unknown unsupported
        let (mut last, mut next) = (None, stack.head);
        #[invariant(borrowed(list(next)))]
        while let Some(node) = unsafe { next.as_ref() } { (last, next) = (Some(&node.value), node.next) }
        stack.pop();
        last.copied()
    }

    pub fn value_of_an_earlier_round(stack: &mut Stack<u8>, rounds: u8) -> u8 { //~ unknown unsupported
        let (mut top, mut total) = (&0, 0);
        #[invariant(valid(stack))]
        for _ in 0..rounds {
            stack.pop();
            total ^= *top;
            top = stack.top()
        }
        total
    }
}

pub mod safe_loops {
    use super::*;

    pub fn moved_over<T>(from: &mut Stack<T>, to: &mut Stack<T>) {
        while let Some(value) = from.pop() { to.push(value) }
    }

    pub fn miscounted(stack: &mut Stack<u8>, rounds: u8) { //~ refuted type-invariant
        for value in 0..rounds { stack.push(value); stack.len += 1 }
    }

    pub fn needs_more_than_validity(stack: &mut Stack<u8>, rounds: u8) {
        stack.push(0);
        for value in 0..rounds { stack.push(value) }
        assume(stack.len > 0)
    }

    pub fn reference_outlasts_pushes(stack: &mut Stack<u8>, rounds: u8) -> u8 {
        let top = stack.top();
        for value in 0..rounds { stack.push(value) }
        *top
    }

    pub fn reference_outlasts_pops(stack: &mut Stack<u8>, rounds: u8) -> u8 { //~ refuted use-after-free
        let top = stack.top();
        for _ in 0..rounds { stack.pop(); }
        *top
    }

    pub fn filled_and_forgotten(rounds: u8) { //~ refuted leak
        let mut stack = Stack::new();
        for value in 0..rounds { stack.push(value) }
        std::mem::forget(stack)
    }
}

pub mod single_cases {
    use super::*;

    pub struct Cell { next: *mut Cell, count: u8 }

    #[predicate]
    fn link(cell: *mut Cell, to: *mut Cell) -> bool { owns(cell) && cell.next == to }

    #[predicate]
    fn chain(cell: *mut Cell) -> bool { link(cell, null) || exists(|next| link(cell, next) && chain(next)) }

    #[requires(link(cell, _) && cell.count == 1)]
    #[ensures(link(cell, old(cell.next)) && cell.count == 2)]
    pub unsafe fn field_beside_a_predicate(cell: *mut Cell) { (*cell).count += 1 }

    #[requires(link(cell, _))]
    #[ensures(link(cell, old(cell.next)))]
    pub unsafe fn relinked(cell: *mut Cell) { (*cell).next = cell } //~ refuted postcondition

    #[requires(link(a, _) && link(b, _))]
    #[ensures(link(a, _) && link(b, _))]
    pub unsafe fn blanks_may_differ(a: *mut Cell, b: *mut Cell) { assume((*a).next == (*b).next) } //~ refuted precondition

    #[requires(link(a, b) && link(b, null))]
    #[ensures(chain(a))]
    pub unsafe fn inside_a_recursive_predicate(a: *mut Cell, b: *mut Cell) {}

    #[requires(borrowed(link(cell, _)))]
    pub unsafe fn written_while_shared(cell: *mut Cell) { (*cell).count = 0 } //~ refuted borrow-escape
}

pub mod owned_references {
    use super::*;

    pub struct Cell { next: *mut Cell, count: u8 }

    fn cell() -> Cell { Cell { next: ptr::null_mut(), count: 0 } }

    #[requires(owns(cell))]
    unsafe fn free(cell: &mut Cell) { drop(Box::from_raw(cell)) }

    pub fn of_a_raw_box() { unsafe { free(&mut *Box::into_raw(Box::new(cell()))) } }
    pub fn of_a_live_box() { unsafe { free(&mut Box::new(cell())) } } //~ refuted unowned-access
    pub fn of_a_local() { unsafe { free(&mut cell()) } } //~ unknown unsupported
    pub fn of_the_callers(cell: &mut Cell) { unsafe { free(cell) } } //~ unknown unsupported

    #[invariant(owns(self.0))]
    pub struct Handle(&'static Cell);

    impl Handle {
        pub fn new() -> Self { Handle(unsafe { &*Box::into_raw(Box::new(cell())) }) }
        pub fn of_any(cell: &'static Cell) -> Self { Handle(cell) } //~ unknown unsupported
        pub fn count(&self) -> &u8 { &self.0.count }
        pub fn count_for_ever(&self) -> &'static u8 { &self.0.count } //~ refuted borrow-escape
    }

    impl Drop for Handle {
        fn drop(&mut self) { drop(unsafe { Box::from_raw(ptr::from_ref(self.0).cast_mut()) }) }
    }
}
