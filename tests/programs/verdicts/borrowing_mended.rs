//! Correct programs that are like those with the faults of borrowing.
use slrd_macros::*;

// With: uncounted_stack.rs

/// Boxes are turned into raw pointers by `map(Box::into_raw)`, and each is freed once.
pub mod boxes_leaked_by_mapped_into_raw {
    use slrd_macros::*;

    #[verify]
    pub fn count(boxes: Vec<Box<u64>>) -> usize { //~ unknown unsupported
        let raw: Vec<*mut u64> = boxes.into_iter().map(Box::into_raw).collect();
        let len = raw.len();
        for p in raw {
            drop(unsafe { Box::from_raw(p) });
        }
        len
    }
}

/// A callback is given each value once, as `&'a mut` for the stack's whole borrow.
pub mod callback_given_each_value_for_whole_borrow {
    use super::*;

    impl<T> Stack<T> {
        pub fn each_mut<'a>(&'a mut self, mut f: impl FnMut(&'a mut T)) { //~ unknown unsupported
            let mut at = self.head;
            while !at.is_null() {
                let node = at;
                unsafe {
                    at = (*node).next;
                    f(&mut (*node).value)
                }
            }
        }
    }
}

/// `.into()` makes a `Cow` that borrows from a node, and the callback has it only for the call.
pub mod callback_given_static_cow_of_node {
    use super::*;

    use std::borrow::Cow;
    impl Stack<String> {
        pub fn with_top(&self, mut f: impl FnMut(Cow<'_, str>)) {
            if !self.head.is_null() {
                f(unsafe { (*self.head).value.as_str() }.into())
            }
        }
    }
}

/// A callback is given an event that borrows from a node only for the call.
pub mod callback_given_struct_with_static_field {
    use super::*;

    pub struct Event<'a> {
        pub name: &'a str,
    }
    impl Stack<String> {
        pub fn announce(&self, mut l: impl FnMut(Event<'_>)) {
            if !self.head.is_null() {
                l(Event { name: unsafe { &(*self.head).value } })
            }
        }
    }
}

/// A reference into a node goes to a method that a supertrait bound lets keep it only while the stack is borrowed.
pub mod callback_with_static_supertrait {
    use super::*;

    pub trait Sink<'a> {
        fn put(&mut self, v: &'a u64);
    }
    pub trait Log<'a>: Sink<'a> {}
    impl Stack<u64> {
        pub fn log<'a>(&'a self, l: &mut impl Log<'a>) {
            if !self.head.is_null() {
                l.put(unsafe { &(*self.head).value })
            }
        }
    }
}

/// A recursive helper leaves a reference in a struct with a lifetime, which is read before any node is popped.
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
        pub fn pop_and_last(&mut self) -> Option<T> {
            let mut found = Found { last: None };
            unsafe { find_last(self.head, &mut found) };
            let last = found.last.cloned();
            self.pop();
            last
        }
    }
}

/// A recursive helper leaves a reference in a struct with a lifetime, and `last` returns it for the borrow of the stack.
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
        pub fn last<'a>(&'a self) -> Option<&'a T> {
            let mut found = Found { last: None };
            unsafe { find_last(self.head, &mut found) };
            found.last
        }
    }
}

/// `rename` writes a reference of the label's own lifetime through a covariant `NonNull`.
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
        pub fn rename(&mut self, name: &'a str) {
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

/// A cursor that is handed back by `rewind` borrows the cells of a stack that it holds by a shared reference, so none can be popped.
pub mod cursor_borrows_from_its_own_mutable_field {
    use super::*;

    #[invariant(borrowed(list(self.at)))]
    pub struct Cursor<'a, T> {
        stack: &'a Stack<T>,
        at: *mut Node<T>,
    }
    impl<T> Stack<T> {
        pub fn cursor(&self) -> Cursor<'_, T> {
            Cursor { at: std::ptr::null_mut(), stack: self }
        }
    }
    impl<'a, T: Copy> Cursor<'a, T> {
        pub fn rewind(&'a mut self) -> &'a mut Self {
            self.at = self.stack.head;
            self
        }
        pub fn get(&self) -> Option<T> {
            unsafe { self.at.as_ref().map(|n| n.value) }
        }
    }
}

/// A perfectly balanced tree, whose element type doubles at each level, is only read at its root.
pub mod doubling_type_hangs {
    use slrd_macros::*;

    pub struct Perfect<'a, T> { value: T, next: Option<&'a Perfect<'a, (T, T)>> }

    #[verify]
    pub fn root<T: Copy>(tree: &Perfect<'_, T>) -> T { tree.value }
}

/// A window returns an element only while it is itself borrowed, so it cannot clear the vector meanwhile.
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
        pub fn first_or(&mut self, default: &'b mut String) -> &mut String {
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

/// A drain leaves the stack empty until its `Drop`, so the stack is valid even after `mem::forget` on the drain.
pub mod forgotten_drain_with_valid_in_one_alternative {
    use super::*;

    #[invariant(if self.draining { self.stack.head.is_null() && list(self.rest) } else { valid(self.stack) })]
    pub struct Drain<'a, T> {
        stack: &'a mut Stack<T>,
        rest: *mut Node<T>,
        draining: bool,
    }
    impl<T> Stack<T> {
        pub fn drain(&mut self) -> Drain<'_, T> {
            let rest = std::mem::replace(&mut self.head, std::ptr::null_mut());
            Drain { rest, stack: self, draining: true }
        }
    }
    impl<T> Iterator for Drain<'_, T> {
        type Item = T;
        fn next(&mut self) -> Option<T> {
            if !self.draining {
                return None;
            }
            if self.rest.is_null() {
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

/// A mutable iterator yields each node's vector as a slice.
pub mod iter_mut_yields_slices {
    use super::*;

    #[invariant(borrowed_mut(list(self.at)))]
    pub struct Chunks<'a> {
        at: *mut Node<Vec<u8>>,
        stack: std::marker::PhantomData<&'a mut Vec<u8>>,
    }
    impl Stack<Vec<u8>> {
        pub fn chunks(&mut self) -> Chunks<'_> {
            Chunks { at: self.head, stack: std::marker::PhantomData }
        }
    }
    impl<'a> Iterator for Chunks<'a> {
        type Item = &'a mut [u8];
        fn next(&mut self) -> Option<&'a mut [u8]> {
            if self.at.is_null() {
                return None;
            }
            let node = self.at;
            unsafe {
                self.at = (*node).next;
                Some((*node).value.as_mut_slice())
            }
        }
    }
}

/// An iterator gives up its buffer when it yields a `&'a str` into it, so no later call can replace it.
pub mod iterator_lends_reused_buffer {
    use slrd_macros::*;

    pub struct Lines<'a> {
        buffer: Option<&'a mut String>,
    }
    #[verify]
    impl<'a> Lines<'a> {
        pub fn new(buffer: &'a mut String) -> Self {
            Lines { buffer: Some(buffer) }
        }
    }
    #[verify]
    impl<'a> Iterator for Lines<'a> {
        type Item = &'a str;
        fn next(&mut self) -> Option<&'a str> {
            let buffer = self.buffer.take()?;
            *buffer = String::from("line");
            let p: *const String = buffer;
            Some(unsafe { (*p).as_str() })
        }
    }
}

/// A stack's head is read before a `&mut self` method of the generic value that owns the stack can pop it.
pub mod node_read_after_generic_owner_changed {
    use super::*;

    pub trait Source {
        fn stack(&self) -> &Stack<u64>;
        fn advance(&mut self);
    }
    pub fn next_top(source: &mut impl Source) -> Option<u64> {
        let head = source.stack().head;
        let top = unsafe { head.as_ref().map(|node| node.value) };
        source.advance();
        top
    }
}

/// A stack's head is tested for null and then read, both through one `Ref` guard.
pub mod null_test_through_refcell_guard {
    use super::*;

    use std::cell::RefCell;
    pub struct Shared {
        inner: RefCell<Stack<u64>>,
    }
    impl Shared {
        pub fn new() -> Self {
            Shared { inner: RefCell::new(Stack::new()) }
        }
        pub fn top(&self) -> Option<u64> {
            let stack = self.inner.borrow();
            if stack.head.is_null() {
                None
            } else {
                Some(unsafe { (*stack.head).value })
            }
        }
    }
}

/// A `PathBuf` is read through a raw pointer while it is still in place, and the original is then forgotten.
pub mod pointer_to_moved_pathbuf_read {
    use slrd_macros::*;

    use std::path::PathBuf;
    #[verify]
    pub fn f(path: PathBuf) -> PathBuf {
        let p = &path as *const PathBuf;
        let copy = unsafe { std::ptr::read(p) };
        std::mem::forget(path);
        copy
    }
}

/// A pool owns spare cells that its `Drop` frees, and a checked function drops one.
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
    impl<T> Drop for Pool<T> {
        fn drop(&mut self) {
            while !self.spare.is_null() {
                let node = unsafe { Box::from_raw(self.spare) };
                self.spare = node.next;
            }
        }
    }
    #[verify]
    pub fn make_and_drop() {
        let mut p = Pool::new();
        p.add_spare(1u64);
        let v = vec![p];
        drop(v);
    }
}

/// An `impl Iterator + use<'_, T>` captures the borrow of the stack that it walks.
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
        pub fn values(&self) -> impl Iterator<Item = T> + use<'_, T> {
            Iter { at: self.head, stack: std::marker::PhantomData }.copied()
        }
    }
}

/// A `&'a u64` held in a node is returned for `'a`, by way of a raw pointer.
pub mod reference_in_cell_returned_for_longer {
    use super::*;

    impl<'a> Stack<&'a u64> {
        pub fn top(&self) -> Option<&'a u64> {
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

/// A reference to one stack's value is pushed onto a wrapped stack of `&'a`, and the first is borrowed for `'a`.
pub mod reference_stored_in_cell_of_wrapper {
    use super::*;

    pub struct Refs<'a> {
        stack: Stack<&'a u64>,
    }
    impl<'a> Refs<'a> {
        pub fn new() -> Self {
            Refs { stack: Stack::new() }
        }
        pub fn add(&mut self, from: &'a Stack<u64>) {
            if !from.head.is_null() {
                self.stack.push(unsafe { &(*from.head).value })
            }
        }
        pub fn pop(&mut self) -> Option<&'a u64> {
            self.stack.pop()
        }
    }
}

/// A safe helper with an `Extend<&'a str>` bound keeps words of a node's string, which are read before the node is popped.
pub mod safe_helper_keeps_reference_through_bound {
    use super::*;

    fn words<'a, E: Extend<&'a str>>(text: &'a String, out: &mut E) {
        for word in text.split(' ') {
            out.extend(Some(word));
        }
    }
    impl Stack<String> {
        pub fn pop_words(&mut self) -> String {
            if self.head.is_null() {
                return String::new();
            }
            let mut out: Vec<&str> = Vec::new();
            words(unsafe { &(*self.head).value }, &mut out);
            let joined = out.concat();
            self.pop();
            joined
        }
    }
}

/// A returned vector pairs a short reference with a boxed object that borrows from a node for the same lifetime.
pub mod static_object_returned_beside_short_reference {
    use super::*;

    impl Stack<u64> {
        pub fn getter<'a>(&'a self) -> Vec<(Box<dyn std::fmt::Display + 'a>, Option<&'a u8>)> {
            assert!(!self.head.is_null());
            let mut v = Vec::new();
            v.push((Box::new(unsafe { &(*self.head).value }) as Box<dyn std::fmt::Display + 'a>, None));
            v
        }
    }
}

/// A `&str` into a node of one of a table's buckets is copied before the buckets are cleared.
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
        pub fn reset(&mut self) -> Option<String> {
            let head = self.buckets[0].head;
            if head.is_null() {
                return None;
            }
            let name = unsafe { (*head).value.as_str() };
            let name = name.to_owned();
            self.buckets.clear();
            Some(name)
        }
    }
}

/// A `&str` into the first node is compared while later nodes are freed.
pub mod str_of_head_kept_while_others_freed {
    use super::*;

    impl Stack<String> {
        pub fn dedup_top(&mut self) {
            if self.head.is_null() {
                return;
            }
            unsafe {
                let first = (*self.head).value.as_str();
                while !(*self.head).next.is_null() && (*(*self.head).next).value == first {
                    let gone = Box::from_raw((*self.head).next);
                    (*self.head).next = gone.next;
                }
            }
        }
    }
}

/// A `&str` into a local string is compared before a bitwise copy of that string is dropped.
pub mod str_of_local_used_after_read_copy_dropped {
    use slrd_macros::*;

    #[verify]
    pub fn f(wanted: &str) -> bool {
        let s = std::mem::ManuallyDrop::new(String::from("abc"));
        let p: *const String = &*s;
        unsafe {
            let view = (*p).as_str();
            let same = view == wanted;
            drop(std::ptr::read(p));
            same
        }
    }
}

/// The second node's string is appended to the first node's.
pub mod str_of_next_appended_to_head {
    use super::*;

    impl Stack<String> {
        pub fn join_top(&mut self) {
            unsafe {
                if self.head.is_null() || (*self.head).next.is_null() {
                    return;
                }
                let below = (*(*self.head).next).value.as_str();
                (*self.head).value.push_str(below);
            }
        }
    }
}

/// A `&str` made through a raw pointer to a vector's element is returned, and the vector is shortened only before it is made.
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
        pub fn keep_first(&mut self) -> &str {
            self.names.truncate(1);
            let p: *const String = &self.names[0];
            let view = unsafe { (*p).as_str() };
            view
        }
    }
}

/// A `&str` into a node's string is compared before the node is read out and dropped.
pub mod str_used_after_read_copy_dropped {
    use super::*;

    impl Stack<String> {
        pub fn pop_is(&mut self, wanted: &str) -> bool {
            if self.head.is_null() {
                return false;
            }
            unsafe {
                let node = self.head;
                self.head = (*node).next;
                let name = (*node).value.as_str();
                let same = name == wanted;
                drop(std::ptr::read(node));
                std::alloc::dealloc(node.cast(), std::alloc::Layout::new::<Node<String>>());
                same
            }
        }
    }
}

/// A handle that owns no memory is dropped in place, and its cell is then freed without dropping it again.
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
        pub fn close_top(&mut self) {
            if self.head.is_null() {
                return;
            }
            unsafe {
                let node = self.head;
                self.head = (*node).next;
                std::ptr::drop_in_place(node);
                std::alloc::dealloc(node.cast(), std::alloc::Layout::new::<Node<Handle>>());
            }
        }
    }
}

/// Two boxes of `Option<Infallible>` have one address, and the branch for that drops a string only once.
pub mod zero_sized_option_boxes_are_equal {
    use slrd_macros::*;

    #[verify]
    pub fn f<T>(a: Option<T>, b: Option<T>, s: String) {
        let (a, b) = (Box::into_raw(Box::new(a)), Box::into_raw(Box::new(b)));
        unsafe {
            if a == b {
                let copy = std::ptr::read(&s);
                std::mem::forget(s);
                drop(copy);
            }
            drop((Box::from_raw(a), Box::from_raw(b)));
        }
    }
}
