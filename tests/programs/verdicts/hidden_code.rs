//! Unsafe code that runs where no call names it, and panics that no call shows.
use slrd_macros::*;

// With: stack.rs

fn never() {
    unsafe { std::hint::unreachable_unchecked() }
}

pub mod through_a_bound {
    use super::*;

    trait Action {
        fn go(&self);
    }
    struct Bad(Box<u8>);
    impl Action for Bad {
        fn go(&self) {
            unsafe { drop(std::ptr::read(&self.0)) }
        }
    }
    impl Action for u8 {
        fn go(&self) {
            never()
        }
    }
    fn run<A: Action>(a: &A, n: u8) {
        for _ in 0..n {
            a.go()
        }
    }
    #[verify]
    pub fn double_free() { //~ refuted double-free
        run(&Bad(Box::new(1)), 2)
    }
    #[verify]
    pub fn on_a_primitive() { //~ refuted precondition
        run(&1u8, 2)
    }
}

pub mod through_a_type_argument {
    use super::*;

    struct Ps;
    impl std::str::FromStr for Ps {
        type Err = ();
        fn from_str(_: &str) -> Result<Ps, ()> {
            never();
            Err(())
        }
    }
    #[verify]
    pub fn turbofish() { //~ unknown unsupported
        let _ = "".parse::<Ps>();
    }
    #[verify]
    pub fn annotated() { //~ unknown unsupported
        let _: Result<Ps, ()> = "".parse();
    }
    struct Df;
    impl Default for Df {
        fn default() -> Df {
            never();
            Df
        }
    }
    #[verify]
    pub fn owner() { //~ unknown unsupported
        let _ = std::sync::Mutex::<Df>::default();
    }
}

pub mod derives {
    use super::*;

    use std::hash::{Hash, Hasher};
    #[derive(Hash)]
    enum Colour {
        Red,
        Black,
    }
    #[requires(owns(p))]
    #[ensures(true)]
    pub unsafe fn never_panics<H: Hasher>(p: *mut Box<u8>, h: &mut H) { //~ refuted panic-safety
        let mut owner = Box::from_raw(p);
        let copy = std::ptr::read(&*owner);
        Colour::Red.hash(h); // a panic of the hasher frees the inner box twice
        std::ptr::write(&mut *owner, copy);
    }
}

pub mod captures {
    use super::*;

    #[verify]
    pub fn each_call_drops_it(v: &[u8], b: String) { //~ refuted double-drop uninit-read
        v.iter()
            .filter(move |_| {
                drop(unsafe { std::ptr::read(&b) });
                true
            })
            .count();
    }
    #[verify]
    pub fn hole_on_panic<T>(mut b: T, g: fn(T) -> T) -> impl FnMut() { //~ unknown unsupported
        move || unsafe {
            let p = &raw mut b;
            p.write(g(p.read()))
        }
    }
}

pub mod private_destructors {
    use super::*;

    #[derive(Default)]
    struct G(*mut Node<u8>);
    impl Drop for G {
        fn drop(&mut self) {
            unsafe { drop(Box::from_raw(self.0)) }
        }
    }
    #[derive(Default)] //~ unknown unsupported
    pub struct Pub(G);
    pub struct Handle {
        g: Option<G>,
    }
    impl Stack<u8> {
        pub fn fill(&self, out: &mut Handle) { //~ unknown unsupported
            if out.g.is_none() {
                out.g = Some(G(self.head))
            }
        }
    }
}

pub mod held_items {
    use super::*;

    pub fn peeked<T>(s: &mut Stack<u8>, make: fn() -> T) { //~ refuted panic-safety
        let mut items = std::iter::repeat_with(make).peekable();
        items.peek();
        let head = std::mem::replace(&mut s.head, std::ptr::dangling_mut());
        drop(items); // drops a `T`
        s.head = head
    }
}

pub mod references_in_structs {
    use super::*;

    struct Cursor<'a> {
        stack: &'a mut Stack<u8>,
    }
    #[requires(valid(c.stack))]
    #[ensures(valid(c.stack))]
    fn helper(c: Cursor<'_>, call: fn()) {
        let head = c.stack.head;
        c.stack.head = std::ptr::dangling_mut();
        call();
        c.stack.head = head;
    }
    pub fn broken_after_a_panic(stack: &mut Stack<u8>, call: fn()) { //~ refuted panic-safety
        helper(Cursor { stack }, call)
    }
}

pub mod exact_trait_methods {
    use super::*;

    struct Owned(*mut Node<u8>);
    impl Drop for Owned {
        #[requires(owns(self.0))]
        fn drop(&mut self) {
            unsafe { drop(Box::from_raw(self.0)) }
        }
    }
    pub fn second_owner(s: &Stack<u8>) -> impl Sized { //~ unknown unsupported
        Owned(s.head)
    }
    struct Drain<'a>(&'a mut Stack<u8>);
    impl Iterator for Drain<'_> {
        type Item = u8;
        #[ensures(true)]
        fn next(&mut self) -> Option<u8> {
            self.0.head = std::ptr::dangling_mut();
            None
        }
    }
    pub fn breaks(s: &mut Stack<u8>) -> impl Iterator<Item = u8> + '_ { //~ unknown unsupported
        Drain(s)
    }
}

pub mod trusted_panics {
    use super::*;

    #[trusted("only its panics matter here")]
    #[ensures(true)]
    fn drops(_value: Box<dyn Send>) {} //~ trusted
    pub trait Hook {
        fn hook(&self) {}
    }
    #[trusted("only its panics matter here")]
    #[ensures(true)]
    fn hooks<T: Hook>(v: &T) { //~ trusted
        v.hook()
    }
    extern "C-unwind" {
        #[trusted("only its panics matter here")]
        #[ensures(true)]
        fn foreign(); //~ trusted
    }
    fn window(s: &mut Stack<u8>, f: impl FnOnce()) {
        let head = s.head;
        s.head = std::ptr::dangling_mut();
        f();
        s.head = head
    }
    pub fn dropped_object(s: &mut Stack<u8>, v: Box<dyn Send>) { //~ refuted panic-safety
        window(s, || drops(v))
    }
    pub fn default_method<T: Hook>(s: &mut Stack<u8>, v: &T) { //~ refuted panic-safety
        window(s, || hooks(v))
    }
    pub fn unwinding_abi(s: &mut Stack<u8>) { //~ refuted panic-safety
        window(s, || unsafe { foreign() })
    }
}

pub mod safe_helpers {
    use super::*;

    fn leak_all(n: u8) {
        for i in 0..n {
            let _ = Box::into_raw(Box::new(i));
        }
    }
    #[verify]
    pub fn leaks() { //~ refuted leak
        leak_all(1)
    }
    #[invariant(self.n > 0)]
    pub struct Positive {
        n: usize,
    }
    fn zero() -> Box<dyn std::any::Any> {
        Box::new(Positive { n: 0 })
    }
    fn pick() -> Box<dyn std::any::Any> {
        loop {
            return zero();
        }
    }
    pub fn invalid() -> Box<dyn std::any::Any> { //~ refuted type-invariant
        pick()
    }
}

pub mod destructor_helpers {
    use super::*;

    struct G(Box<u8>);
    fn release(b: &Box<u8>) {
        unsafe { drop(std::ptr::read(b)) }
    }
    impl Drop for G {
        fn drop(&mut self) {
            release(&self.0)
        }
    }
    #[verify]
    pub fn after_a_loop(n: u8) { //~ refuted double-free
        let mut g = None;
        for _ in 0..n {
            if g.is_none() {
                g = Some(G(Box::new(1)))
            }
        }
    }
}
