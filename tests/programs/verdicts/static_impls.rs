//! An impl that exists only for `'static` may keep what it is given, whatever kind of type it is for.
use slrd_macros::*;
use std::cell::Cell;

// With: uncounted_stack.rs

thread_local! { static LAST: Cell<&'static str> = Cell::new(""); }

trait Name { fn keep(&self); }
impl Name for [&'static str; 1] { fn keep(&self) { LAST.set(self[0]) } }

impl Stack<String> {
    fn top<'a>(&self) -> &'a str { assert!(!self.head.is_null()); unsafe { (*self.head).value.as_str() } }
    pub fn array_keeps(&self) { let names = [self.top()]; let name: &dyn Name = &names; name.keep() } //~ unknown unsupported
    pub fn array_is_shown(&self) { println!("{:?}", [self.top()]) }
}
