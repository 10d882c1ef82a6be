//! A formula may read a value that no code has looked into, and a loop need not keep an invariant that it does not use.
use slrd_macros::*;

// With: stack.rs

fn never() {
    unsafe { std::hint::unreachable_unchecked() }
}

impl<T> Stack<T> {
    #[ensures(self.len == old(self.len) + 1)]
    pub fn grow(&mut self, value: T) {
        self.push(value)
    }
    pub fn after_a_callback(&mut self, value: T, callback: impl Fn(&mut Self)) {
        callback(self);
        self.grow(value);
        if self.head.is_null() { never() }
    }
    pub fn in_an_option(stack: Option<&mut Self>, value: T) {
        if let Some(stack) = stack { stack.grow(value) }
    }
    pub fn may_have_had_more(&mut self, value: T, callback: impl Fn(&mut Self)) { //~ refuted precondition
        callback(self);
        self.grow(value);
        if self.len != 1 { never() }
    }
}

#[ensures(result == given.is_some())]
pub fn dropped_unseen<T>(given: Option<T>) -> bool { //~ refuted postcondition
    drop(given);
    true
}

#[invariant(self.total == self.stack.len && valid(self.stack))]
pub struct Tally<T> {
    stack: Stack<T>,
    total: usize,
}

impl Tally<u8> {
    pub fn clear(&mut self) {
        self.total = 0;
        self.stack = Stack::new()
    }
    pub fn extend(&mut self, items: impl Iterator<Item = u8>) { //~ unknown unsupported
        items.for_each(|item| {
            self.stack.push(item);
            self.total += 1
        })
    }
}

pub fn cast_of_an_unknown_type(text: &str) -> i64 {
    let lines = text.lines().count();
    lines as i64 ^ lines as i64
}

pub fn three_rounds() {
    let mut count = 0;
    for _ in 0..3 { count += 1 }
    if count != 3 { never() }
}

pub fn more_rounds_than_are_followed() { //~ unknown limit
    let mut count = 0;
    for _ in 0..30 { count += 1 }
    if count == 30 { never() }
}
