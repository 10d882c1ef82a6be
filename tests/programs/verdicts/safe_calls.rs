//! Unsafe code may call what is known to be safe in std, and nothing else that has no model.
use slrd_macros::*;
use std::hint::unreachable_unchecked;

// With: stack.rs

pub mod of_std {
    use super::*;
    use std::collections::{BTreeSet, BinaryHeap};
    use std::sync::atomic::{AtomicPtr, Ordering};
    use std::sync::{Arc, Mutex};
    use std::task::Waker;

    pub fn safe_methods(bytes: &mut Vec<u8>) { unsafe { bytes.dedup(); bytes.rotate_left(1) } }
    pub fn safe_method_of_a_number(number: u32) -> u32 { unsafe { number.reverse_bits() } }
    pub fn safe_function() { unsafe { std::thread::yield_now() } }
    pub fn safe_on_its_type() { unsafe { Mutex::new(1u8); } }
    pub fn safe_through_a_guard(bytes: &Mutex<Vec<u8>>) { unsafe { bytes.lock().unwrap().clear() } }
    pub fn safe_through_a_string(text: &mut String) -> &str { unsafe { text.make_ascii_uppercase(); &text[1..] } }

    pub fn unsafe_method(bytes: &mut Vec<u8>) { unsafe { bytes.set_len(9) } } //~ unknown unsupported
    pub fn unsafe_through_a_guard(bytes: &Mutex<Vec<u8>>) { unsafe { bytes.lock().unwrap().set_len(9) } } //~ unknown unsupported
    pub fn unsafe_through_a_string(text: &mut String) { unsafe { text.as_bytes_mut()[0] = 255 } } //~ unknown unsupported
    pub fn unsafe_through_a_safe_owner(pointer: &Arc<*mut u8>) { unsafe { pointer.write(1) } } //~ unknown unsupported

    pub fn unsafe_under_a_safe_name(bytes: &[u8]) { //~ unknown unsupported
        use std::str::from_utf8_unchecked as from_utf8;
        unsafe { from_utf8(bytes); }
    }

    pub fn unsafe_under_a_safe_type(waker: &Waker) { //~ unknown unsupported
        type Mutex = Waker;
        let (data, vtable) = (waker.data(), waker.vtable());
        unsafe { Mutex::new(data, vtable); }
    }

    pub fn pointer_from_a_safe_method(atomic: &AtomicPtr<u8>) -> u8 { unsafe { *atomic.load(Ordering::SeqCst) } } //~ unknown unsupported

    pub fn given_a_valid_stack(stack: &mut Stack<u8>) { unsafe { std::hint::black_box(stack); } }

    pub fn given_a_miscounted_stack(stack: &mut Stack<u8>) { //~ refuted type-invariant
        stack.len += 1;
        unsafe { Mutex::new(&mut *stack); }
        stack.len -= 1
    }

    pub fn ordered_collections<T: Ord>(stack: &mut Stack<T>) {
        let (mut set, mut heap) = (BTreeSet::new(), BinaryHeap::new());
        while let Some(value) = stack.pop() { set.insert(value); }
        for value in set { heap.push(value) }
        while let Some(value) = heap.pop() { stack.push(value) }
    }

    pub fn comparison_may_panic<T: Ord>(stack: &mut Stack<T>, heap: &mut BinaryHeap<T>, value: T) { //~ refuted panic-safety
        stack.len += 1;
        heap.push(value);
        stack.len -= 1
    }
}

pub mod of_this_crate {
    use super::*;
    use std::sync::Arc;

    pub struct Device;

    impl Device {
        unsafe fn load(&self) { unreachable_unchecked() }
    }

    unsafe extern "C" {
        fn exit(status: i32);
    }

    pub fn method_with_a_safe_name(device: &Arc<Device>) { unsafe { device.load() } } //~ refuted precondition
    pub fn foreign_function_with_a_safe_name() { unsafe { exit(0) } } //~ unknown unsupported
}

pub mod objects {
    use super::*;

    pub trait Top {
        fn top(&self) -> Option<u8>;
    }

    impl Top for Stack<u8> {
        fn top(&self) -> Option<u8> { (self.len > 0).then(|| unsafe { (*self.head).value }) }
    }

    pub fn valid_object(stack: &Stack<u8>) -> Option<u8> { (stack as &dyn Top).top() }
    pub fn valid_boxed_object(stack: Stack<u8>) -> Box<dyn Top> { Box::new(stack) }

    pub fn miscounted_object(stack: &mut Stack<u8>) { //~ refuted type-invariant
        stack.len += 1;
        let object: &dyn Top = stack;
        object.top();
        stack.len -= 1
    }

    pub fn miscounted_boxed_object(mut stack: Stack<u8>) -> Box<dyn Top> { //~ refuted type-invariant
        stack.len += 1;
        Box::new(stack)
    }

    trait Miscount {
        fn miscount(&mut self);
    }

    impl Miscount for Stack<u16> {
        fn miscount(&mut self) { self.len += 1 } //~ refuted type-invariant
    }

    pub fn object_of_a_private_trait(stack: &mut Stack<u16>) {
        let object: &mut dyn Miscount = stack;
        object.miscount()
    }
}

pub mod constant_parameters {
    struct Guard<const N: usize, T>(*mut T);

    impl<T, const N: usize> Drop for Guard<N, T> {
        fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) }
    }

    pub fn freed_by_its_guard(text: Box<String>) { let _guard = Guard::<2, _>(Box::into_raw(text)); }

    pub fn freed_by_two_guards(byte: Box<u8>) { //~ refuted double-free
        let byte = Box::into_raw(byte);
        let _guards = (Guard::<1, _>(byte), Guard::<2, _>(byte));
    }
}

pub mod namesakes {
    use super::*;

    use std::{hint::unreachable_unchecked, pin::Pin, sync::{Mutex, MutexGuard}};
    pub trait Raw { unsafe fn get(&self) -> u8; }
    impl Raw for std::time::Duration { unsafe fn get(&self) -> u8 { unreachable_unchecked() } } //~ refuted precondition
    pub struct Bar(u8);
    impl Bar { pub unsafe fn load(&self) -> u8 { unreachable_unchecked() } } //~ refuted precondition
    pub struct Wrapper(Bar);
    impl std::ops::Deref for Wrapper { type Target = Bar; fn deref(&self) -> &Bar { &self.0 } }
    #[verify] pub fn through_a_guard<T: Raw>(a: MutexGuard<T>) { unsafe { a.get(); } } //~ unknown unsupported
    #[verify] pub fn through_an_unknown_type<T: Raw>(a: &Mutex<T>) { unsafe { a.lock().unwrap().get(); } } //~ unknown unsupported
    #[verify] pub fn pinned_object(a: Pin<&dyn Raw>) { unsafe { a.get(); } } //~ unknown unsupported
    #[verify] pub fn on_an_unknown_result() { unsafe { std::time::Duration::from_secs(1).get(); } } //~ unknown unsupported
    #[verify] pub fn inherent_behind_two_derefs(a: Pin<&Wrapper>) { unsafe { a.load(); } } //~ refuted precondition
    #[verify] pub fn inherent_behind_a_bound<T: std::ops::Deref<Target = Bar>>(a: Pin<&T>) { unsafe { a.load(); } } //~ refuted precondition
}
