//! Each module has one fault of borrowing, leaking or dropping, which safe code can reach.
use slrd_macros::*;

// With: uncounted_stack.rs

/// Boxes are turned into raw pointers by `map(Box::into_raw)`, and never freed.
pub mod boxes_leaked_by_mapped_into_raw {
    use slrd_macros::*;

    #[verify]
    pub fn count(boxes: Vec<Box<u64>>) -> usize { //~ unknown unsupported
        let raw: Vec<*mut u64> = boxes.into_iter().map(Box::into_raw).collect();
        raw.len()
    }
}

/// `.into()` makes a `Cow<'static, str>` that borrows from a node, and a callback keeps it.
pub mod callback_given_static_cow_of_node {
    use super::*;

    use std::borrow::Cow;
    impl Stack<String> {
        pub fn with_top(&self, mut f: impl FnMut(Cow<'static, str>)) { //~ unknown unsupported
            if !self.head.is_null() {
                f(unsafe { (*self.head).value.as_str() }.into())
            }
        }
    }
}

/// A callback is given an event whose `&'static str` points into a node.
pub mod callback_given_struct_with_static_field {
    use super::*;

    pub struct Event {
        pub name: &'static str,
    }
    impl Stack<String> {
        pub fn announce(&self, mut l: impl FnMut(Event)) { //~ unknown unsupported
            if !self.head.is_null() {
                l(Event { name: unsafe { &(*self.head).value } })
            }
        }
    }
}

/// A reference into a node goes to a method that a supertrait bound lets keep it for `'static`.
pub mod callback_with_static_supertrait {
    use super::*;

    pub trait Sink<'a> {
        fn put(&mut self, v: &'a u64);
    }
    pub trait Log: Sink<'static> {}
    impl Stack<u64> {
        pub fn log(&self, l: &mut impl Log) { //~ unknown unsupported
            if !self.head.is_null() {
                l.put(unsafe { &(*self.head).value })
            }
        }
    }
}

/// A recursive helper leaves a reference in a struct with a lifetime, which is read after its node is popped.
pub mod contract_fills_struct_read_after_pop {
    use super::*;

    struct Found<'a, T> {
        last: Option<&'a T>,
    }
    #[requires(list(p))]
    #[ensures(list(p))]
    unsafe fn find_last<'a, T>(p: *mut Node<T>, found: &mut Found<'a, T>) {
        if p.is_null() {
            return;
        }
        found.last = Some(&(*p).value);
        find_last((*p).next, found)
    }
    impl<T: Clone> Stack<T> {
        pub fn pop_and_last(&mut self) -> Option<T> { //~ unknown unsupported
            let mut found = Found { last: None };
            unsafe { find_last(self.head, &mut found) };
            self.pop();
            found.last.cloned()
        }
    }
}

/// A recursive helper leaves a reference in a struct with a lifetime, and `last` returns it under any lifetime.
pub mod contract_fills_struct_with_unbounded_reference {
    use super::*;

    pub struct Found<'a, T> {
        pub last: Option<&'a T>,
    }
    #[requires(list(p))]
    #[ensures(list(p))]
    unsafe fn find_last<'a, T>(p: *mut Node<T>, found: &mut Found<'a, T>) {
        if p.is_null() {
            return;
        }
        found.last = Some(&(*p).value);
        find_last((*p).next, found)
    }
    impl<T> Stack<T> {
        pub fn last<'a>(&self) -> Option<&'a T> { //~ unknown unsupported
            let mut found = Found { last: None };
            unsafe { find_last(self.head, &mut found) };
            found.last
        }
    }
}

/// `rename` writes a reference of any lifetime through a covariant `NonNull`, with no cast.
pub mod covariant_non_null_write {
    use slrd_macros::*;

    use std::ptr::NonNull;
    struct Node<'a> {
        name: &'a str,
    }
    #[invariant(owns(self.node))]
    pub struct Label<'a> {
        node: NonNull<Node<'a>>,
    }
    impl<'a> Label<'a> {
        pub fn new(name: &'a str) -> Self {
            Label { node: NonNull::from(Box::leak(Box::new(Node { name }))) }
        }
        pub fn rename(&mut self, name: &str) { //~ refuted borrow-escape
            unsafe { (*self.node.as_ptr()).name = name }
        }
        pub fn name(&self) -> &'a str {
            unsafe { self.node.as_ref().name }
        }
    }
    impl Drop for Label<'_> {
        fn drop(&mut self) {
            drop(unsafe { Box::from_raw(self.node.as_ptr()) })
        }
    }
}

/// A node holds the pointer from `CString::into_raw`, which its owner never frees.
pub mod cstring_into_raw_leaks {
    use slrd_macros::*;

    use std::ffi::{c_char, CString};
    struct Node {
        name: *mut c_char,
    }
    #[invariant(owns(self.node))]
    pub struct Label {
        node: *mut Node,
    }
    impl Label {
        pub fn new(name: CString) -> Self { //~ unknown unsupported
            Label { node: Box::into_raw(Box::new(Node { name: name.into_raw() })) }
        }
    }
    impl Drop for Label {
        fn drop(&mut self) {
            drop(unsafe { Box::from_raw(self.node) })
        }
    }
}

/// A cursor that is handed back by `rewind` both borrows the stack's cells and can pop them.
pub mod cursor_borrows_from_its_own_mutable_field {
    use super::*;

    #[invariant(borrowed(list(self.at)))]
    pub struct Cursor<'a, T> {
        stack: &'a mut Stack<T>,
        at: *mut Node<T>,
    }
    impl<T> Stack<T> {
        pub fn cursor(&mut self) -> Cursor<'_, T> {
            Cursor { at: std::ptr::null_mut(), stack: self }
        }
    }
    impl<'a, T: Copy> Cursor<'a, T> {
        pub fn rewind(&'a mut self) -> &'a mut Self { //~ refuted borrow-escape
            self.at = self.stack.head;
            self
        }
        pub fn pop(&mut self) {
            self.stack.pop();
        }
        pub fn get(&self) -> Option<T> {
            unsafe { self.at.as_ref().map(|n| n.value) }
        }
    }
}

/// A window returns an element for its whole `'b`, and can then clear the vector.
pub mod element_lent_for_lifetime_of_other_parameter {
    use slrd_macros::*;

    pub struct Window<'b> {
        items: &'b mut Vec<String>,
    }
    #[verify]
    impl<'b> Window<'b> {
        pub fn new(items: &'b mut Vec<String>) -> Self {
            Window { items }
        }
        pub fn first_or(&mut self, default: &'b mut String) -> &'b mut String { //~ unknown unsupported
            match self.items.first_mut() {
                Some(first) => unsafe { &mut *(first as *mut String) },
                None => default,
            }
        }
        pub fn clear(&mut self) {
            self.items.clear()
        }
    }
}

/// `process::exit` is called while a stack's head dangles, and runs the destructor of a thread-local stack.
pub mod exit_runs_destructor_on_broken_stack {
    use super::*;

    impl<T> Stack<T> {
        pub fn discard(&mut self, fatal: bool) { //~ refuted panic-safety
            if self.head.is_null() {
                return;
            }
            let node = *unsafe { Box::from_raw(self.head) };
            if fatal {
                std::process::exit(0);
            }
            self.head = node.next;
        }
    }
}

/// A drain leaves the stack's head dangling until its `Drop`, so `mem::forget` on it lets the stack free a cell again.
pub mod forgotten_drain_with_valid_in_one_alternative {
    use super::*;

    #[invariant(if self.draining { list(self.rest) } else { valid(self.stack) })]
    pub struct Drain<'a, T> { //~ refuted type-invariant
        stack: &'a mut Stack<T>,
        rest: *mut Node<T>,
        draining: bool,
    }
    impl<T> Stack<T> {
        pub fn drain(&mut self) -> Drain<'_, T> {
            Drain { rest: self.head, stack: self, draining: true }
        }
    }
    impl<T> Iterator for Drain<'_, T> {
        type Item = T;
        fn next(&mut self) -> Option<T> {
            if !self.draining {
                return None;
            }
            if self.rest.is_null() {
                self.stack.head = std::ptr::null_mut();
                self.draining = false;
                return None;
            }
            let node = unsafe { Box::from_raw(self.rest) };
            self.rest = node.next;
            Some(node.value)
        }
    }
    impl<T> Drop for Drain<'_, T> {
        fn drop(&mut self) {
            if self.draining {
                self.stack.head = self.rest;
            }
        }
    }
}

/// An iterator yields a `&'a str` into a buffer that its next call replaces.
pub mod iterator_lends_reused_buffer {
    use slrd_macros::*;

    pub struct Lines<'a> {
        buffer: &'a mut String,
    }
    #[verify]
    impl<'a> Lines<'a> {
        pub fn new(buffer: &'a mut String) -> Self {
            Lines { buffer }
        }
    }
    #[verify]
    impl<'a> Iterator for Lines<'a> {
        type Item = &'a str;
        fn next(&mut self) -> Option<&'a str> { //~ unknown unsupported
            *self.buffer = String::from("line");
            let p: *const String = self.buffer;
            Some(unsafe { (*p).as_str() })
        }
    }
}

/// A stack's head is read after a `&mut self` method of the generic value that owns the stack has popped it.
pub mod node_read_after_generic_owner_changed {
    use super::*;

    pub trait Source {
        fn stack(&self) -> &Stack<u64>;
        fn advance(&mut self);
    }
    pub fn next_top(source: &mut impl Source) -> Option<u64> { //~ refuted unowned-access
        let head = source.stack().head;
        source.advance();
        unsafe { head.as_ref().map(|node| node.value) }
    }
}

/// A `PathBuf` is read through a raw pointer after it has been moved and dropped.
pub mod pointer_to_moved_pathbuf_read {
    use slrd_macros::*;

    use std::path::PathBuf;
    #[verify]
    pub fn f(path: PathBuf) -> PathBuf { //~ unknown unsupported
        let p = &path as *const PathBuf;
        drop(path);
        unsafe { std::ptr::read(p) }
    }
}

/// A pool owns spare cells and has no `Drop`, and a checked function drops one.
pub mod pool_without_drop_leaks {
    use super::*;

    #[invariant(list(self.live.head) && list(self.spare))]
    pub struct Pool<T> {
        live: Stack<T>,
        spare: *mut Node<T>,
    }
    impl<T> Pool<T> {
        pub fn new() -> Self {
            Pool { live: Stack::new(), spare: std::ptr::null_mut() }
        }
        pub fn add_spare(&mut self, value: T) {
            self.spare = Box::into_raw(Box::new(Node { next: self.spare, value }));
        }
    }
    #[verify]
    pub fn make_and_drop() { //~ unknown unsupported
        let mut p = Pool::new();
        p.add_spare(1u64);
        let v = vec![p];
        drop(v);
    }
}

/// An `impl Iterator + use<T>` does not capture the borrow of the stack that it walks.
pub mod precise_capture_omits_self {
    use super::*;

    #[invariant(borrowed(list(self.at)))]
    pub struct Iter<'a, T> {
        at: *mut Node<T>,
        stack: std::marker::PhantomData<&'a T>,
    }

    impl<'a, T> Iterator for Iter<'a, T> {
        type Item = &'a T;
        fn next(&mut self) -> Option<&'a T> {
            let node = unsafe { self.at.as_ref()? };
            self.at = node.next;
            Some(&node.value)
        }
    }

    impl<T: Copy + 'static> Stack<T> {
        pub fn values(&self) -> impl Iterator<Item = T> + use<T> { //~ unknown unsupported
            Iter { at: self.head, stack: std::marker::PhantomData }.copied()
        }
    }
}

/// A `&'a u64` held in a node is returned under any lifetime, by way of a raw pointer.
pub mod reference_in_cell_returned_for_longer {
    use super::*;

    impl<'a> Stack<&'a u64> {
        pub fn top<'b>(&self) -> Option<&'b u64> { //~ refuted borrow-escape
            if self.head.is_null() {
                return None;
            }
            unsafe {
                let p: *const u64 = (*self.head).value;
                Some(&*p)
            }
        }
    }
}

/// A reference to one stack's value is pushed onto a wrapped stack of `&'a` whose lifetime is not tied to the first.
pub mod reference_stored_in_cell_of_wrapper {
    use super::*;

    pub struct Refs<'a> {
        stack: Stack<&'a u64>,
    }
    impl<'a> Refs<'a> {
        pub fn new() -> Self {
            Refs { stack: Stack::new() }
        }
        pub fn add(&mut self, from: &Stack<u64>) { //~ refuted borrow-escape
            if !from.head.is_null() {
                self.stack.push(unsafe { &(*from.head).value })
            }
        }
        pub fn pop(&mut self) -> Option<&'a u64> {
            self.stack.pop()
        }
    }
}

/// A safe helper with an `Extend<&'a str>` bound keeps words of a node's string, which are read after the node is popped.
pub mod safe_helper_keeps_reference_through_bound {
    use super::*;

    fn words<'a, E: Extend<&'a str>>(text: &'a String, out: &mut E) {
        for word in text.split(' ') {
            out.extend(Some(word));
        }
    }
    impl Stack<String> {
        pub fn pop_words(&mut self) -> String { //~ unknown unsupported
            if self.head.is_null() {
                return String::new();
            }
            let mut out: Vec<&str> = Vec::new();
            words(unsafe { &(*self.head).value }, &mut out);
            self.pop();
            out.concat()
        }
    }
}

/// A returned vector pairs a short reference with a `'static` boxed object that borrows from a node.
pub mod static_object_returned_beside_short_reference {
    use super::*;

    impl Stack<u64> {
        pub fn getter<'a>(&'a self) -> Vec<(Box<dyn std::fmt::Display>, Option<&'a u8>)> { //~ unknown unsupported
            assert!(!self.head.is_null());
            let mut v = Vec::new();
            v.push((Box::new(unsafe { &(*self.head).value }) as Box<dyn std::fmt::Display>, None));
            v
        }
    }
}

/// A `&str` into a node of one of a table's buckets is read after the buckets are cleared.
pub mod str_of_bucket_node_used_after_clear {
    use super::*;

    pub struct Table {
        buckets: Vec<Stack<String>>,
    }
    impl Table {
        pub fn new() -> Self {
            Table { buckets: vec![Stack::new()] }
        }
        pub fn add(&mut self, name: String) {
            self.buckets[0].push(name)
        }
        pub fn reset(&mut self) -> Option<String> { //~ unknown unsupported
            let head = self.buckets[0].head;
            if head.is_null() {
                return None;
            }
            let name = unsafe { (*head).value.as_str() };
            self.buckets.clear();
            Some(name.to_owned())
        }
    }
}

/// A `&str` into a local string is compared after a bitwise copy of that string has been dropped.
pub mod str_of_local_used_after_read_copy_dropped {
    use slrd_macros::*;

    #[verify]
    pub fn f(wanted: &str) -> bool { //~ unknown unsupported
        let s = std::mem::ManuallyDrop::new(String::from("abc"));
        let p: *const String = &*s;
        unsafe {
            let view = (*p).as_str();
            drop(std::ptr::read(p));
            view == wanted
        }
    }
}

/// A `&str` made through a raw pointer to a vector's element is returned after the vector is cleared.
pub mod str_returned_after_vec_cleared {
    use slrd_macros::*;

    pub struct Interner {
        names: Vec<String>,
    }
    #[verify]
    impl Interner {
        pub fn new() -> Self {
            Interner { names: vec![String::from("abc")] }
        }
        pub fn take_first(&mut self) -> &str { //~ unknown unsupported
            let p: *const String = &self.names[0];
            let view = unsafe { (*p).as_str() };
            self.names.clear();
            view
        }
    }
}

/// A `&str` into a node's string is compared after the node has been read out and dropped.
pub mod str_used_after_read_copy_dropped {
    use super::*;

    impl Stack<String> {
        pub fn pop_is(&mut self, wanted: &str) -> bool { //~ unknown unsupported
            if self.head.is_null() {
                return false;
            }
            unsafe {
                let node = self.head;
                self.head = (*node).next;
                let name = (*node).value.as_str();
                drop(std::ptr::read(node));
                let same = name == wanted;
                std::alloc::dealloc(node.cast(), std::alloc::Layout::new::<Node<String>>());
                same
            }
        }
    }
}

/// A handle that owns no memory is dropped in place and again with its box, which the test's count shows.
pub mod value_without_memory_dropped_twice {
    use super::*;

    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    static CLOSED: AtomicUsize = AtomicUsize::new(0);
    pub struct Handle(pub u32);
    impl Drop for Handle {
        fn drop(&mut self) {
            CLOSED.fetch_add(1, SeqCst);
        }
    }
    impl Stack<Handle> {
        pub fn close_top(&mut self) { //~ refuted double-drop
            if self.head.is_null() {
                return;
            }
            unsafe {
                let node = self.head;
                self.head = (*node).next;
                std::ptr::drop_in_place(node);
                drop(Box::from_raw(node));
            }
        }
    }
}

/// Two boxes of `Option<Infallible>` have one address, and the branch for that drops a string twice.
pub mod zero_sized_option_boxes_are_equal {
    use slrd_macros::*;

    #[verify]
    pub fn f<T>(a: Option<T>, b: Option<T>, s: String) { //~ unknown unsupported
        let (a, b) = (Box::into_raw(Box::new(a)), Box::into_raw(Box::new(b)));
        unsafe {
            if a == b {
                drop(std::ptr::read(&s));
            }
            drop((Box::from_raw(a), Box::from_raw(b)));
        }
    }
}
