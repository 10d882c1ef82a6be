//! Unknown code may keep a reference that was made from a raw pointer.
use slrd_macros::*;

// With: stack.rs
// With: borrows.rs

pub mod unique_twice {
    use super::*;

    impl Stack<u8> {
        pub fn twice(&mut self) -> Vec<&mut u8> { //~ unknown unsupported
            let mut v = Vec::new();
            v.push(self.top_mut());
            v.push(self.top_mut());
            v
        }
        pub fn forgot_to_advance(&mut self, n: usize) -> Vec<&mut u8> { //~ unknown unsupported
            let (mut v, at) = (Vec::new(), self.head);
            for _ in 0..n {
                if at.is_null() {
                    break;
                }
                v.push(unsafe { &mut (*at).value });
            }
            v
        }
        pub fn all_and_top(&mut self) -> (Vec<&u8>, &mut u8) { //~ unknown unsupported
            (self.iter().collect(), self.top_mut())
        }
    }
}

pub mod entries {
    use super::*;

    use std::collections::HashMap;
    impl Stack<u8> {
        pub fn index<'a>(&self) -> HashMap<u8, &'a u8> { //~ unknown unsupported
            let mut m = HashMap::new();
            m.entry(1).or_insert(self.top());
            m
        }
        pub fn freed(&mut self) -> u8 { //~ unknown unsupported
            let mut m: HashMap<u8, &u8> = HashMap::new();
            m.entry(1).or_insert(self.top());
            self.pop();
            *m[&1]
        }
    }
}

pub mod shared_places {
    use super::*;

    impl Stack<u8> {
        pub fn channel(&mut self) -> u8 { //~ unknown unsupported
            let (tx, rx) = std::sync::mpsc::channel::<&u8>();
            tx.send(self.top());
            drop(tx);
            self.pop();
            let r: &u8 = rx.recv().unwrap();
            *r
        }
        pub fn cell(&mut self) -> Option<u8> { //~ unknown unsupported
            let c = std::cell::Cell::new(None);
            c.set(Some(self.iter()));
            self.pop();
            c.into_inner()?.next().copied()
        }
        pub fn payload(&self) { //~ unknown unsupported
            std::panic::panic_any(self.top())
        }
    }
}

pub mod messages {
    use super::*;

    fn log(message: std::fmt::Arguments, _: Option<u8>) {
        println!("{message}")
    }
    impl Stack<u8> {
        pub fn stored(&mut self) { //~ unknown unsupported
            let message = format_args!("{}", self.top());
            self.pop();
            println!("{message}")
        }
        pub fn argument(&mut self) { //~ unknown unsupported
            log(format_args!("{}", self.top()), self.pop())
        }
    }
}

pub mod closure_results {
    use super::*;

    pub fn for_ever(v: &[Stack<u8>]) -> Vec<&'static u8> { //~ unknown unsupported
        v.iter().map(|s| s.top()).collect()
    }
    pub fn after_clear(mut v: Vec<Stack<u8>>) -> u8 { //~ unknown unsupported
        let tops: Vec<&u8> = v.iter().map(|s| s.top()).collect();
        v.clear();
        *tops[0]
    }
    pub fn after_pop(s: &mut Stack<u8>) -> u8 { //~ unknown unsupported
        let tops: Vec<&u8> = (0..2).map(|_| s.top()).collect();
        s.pop();
        *tops[0]
    }
    pub fn same_twice(s: &mut Stack<u8>) -> Vec<&mut u8> { //~ unknown unsupported
        (0..2).map(|_| s.top_mut()).collect()
    }
    pub fn never_advances(s: &mut Stack<u8>) -> impl Iterator<Item = &mut u8> { //~ unknown unsupported
        std::iter::from_fn(move || Some(s.top_mut()))
    }
    pub fn frees_the_last<'a>(mut s: Stack<u8>) -> impl Iterator<Item = &'a u8> { //~ unknown unsupported
        std::iter::from_fn(move || {
            s.pop();
            Some(s.top())
        })
    }
    pub fn flat(v: &[Stack<u8>]) -> impl Iterator<Item = &'static u8> + '_ { //~ unknown unsupported
        v.iter().flat_map(|s| s.iter())
    }
    // The same with no helper:
    pub fn plain(v: &[Stack<u8>]) -> Vec<&'static u8> { //~ unknown unsupported
        v.iter().filter_map(|s| unsafe { Some(&s.head.as_ref()?.value) }).collect()
    }
}

pub mod sinks {
    use super::*;

    pub trait Visit<'a> {
        fn visit(&mut self, x: &'a u8);
    }
    pub trait Keep {
        fn keep(&mut self, x: &'static u8);
        fn any<X: 'static>(&mut self, x: X);
    }
    pub struct Sinks {
        pub f: fn(&'static u8),
        pub kept: std::cell::RefCell<Vec<&'static u8>>,
        pub tx: std::sync::mpsc::Sender<&'static u8>,
    }
    impl Stack<u8> {
        pub fn dyn_with_lifetime<'a>(&self, v: &mut dyn Visit<'a>) { //~ unknown unsupported
            v.visit(self.top())
        }
        pub fn static_parameter(&self, k: &mut impl Keep) { //~ unknown unsupported
            k.keep(self.top())
        }
        pub fn static_bound(&self, k: &mut impl Keep) { //~ unknown unsupported
            k.any(self.top())
        }
        pub fn boxed_any(&self, f: fn(Box<dyn std::any::Any>)) { //~ unknown unsupported
            f(Box::new(self.top()))
        }
        pub fn field_fn(&self, s: &Sinks) { //~ unknown unsupported
            (s.f)(self.top())
        }
        pub fn field_cell(&self, s: &Sinks) { //~ unknown unsupported
            s.kept.borrow_mut().push(self.top())
        }
        pub fn field_sender(&self, s: &Sinks) { //~ unknown unsupported
            s.tx.send(self.top());
        }
    }
}

pub mod several_lifetimes {
    use super::*;

    pub fn zipped<'a, 'b>(s: &'a Stack<u8>) -> impl Iterator<Item = (&'a u8, &'b u8)> { //~ unknown unsupported
        s.iter().zip(s.iter())
    }
    pub fn pairs<'a>(s: &'a Stack<u8>) -> Vec<(&'a u8, &'static u8)> { //~ unknown unsupported
        vec![(s.top(), s.top())]
    }
    pub fn map<'k, 'v>(s: &'k Stack<u8>) -> std::collections::HashMap<&'k u8, &'v u8> { //~ unknown unsupported
        let mut m = std::collections::HashMap::new();
        m.insert(s.top(), s.top());
        m
    }
    pub fn object<'a>(s: &'a Stack<u8>) -> Box<dyn Iterator<Item = &'static u8> + 'a> { //~ unknown unsupported
        Box::new(s.iter())
    }
    pub fn closure<'a>(s: &'a Stack<u8>) -> impl Fn() -> &'static u8 + 'a { //~ refuted borrow-escape
        let t = s.top();
        move || t
    }
    pub struct Two<'a>(pub &'a u8, pub &'static u8);
    pub fn in_a_field(s: &Stack<u8>) -> Vec<Two<'_>> { //~ unknown unsupported
        vec![Two(s.top(), s.top())]
    }
}

pub mod outlets {
    use super::*;

    pub fn result_and_outlet<'a>(s: &'a mut Stack<u8>, out: &mut Option<&'a mut u8>) -> &'a mut u8 { //~ refuted borrow-escape
        *out = Some(s.top_mut());
        s.top_mut()
    }
    pub fn two_outlets<'a>(s: &'a mut Stack<u8>, a: &mut Option<&'a mut u8>, b: &mut Option<&'a mut u8>) { //~ refuted borrow-escape
        *a = Some(s.top_mut());
        *b = Some(s.top_mut())
    }
}

pub mod generic_associated_types {
    use super::*;

    pub trait Get {
        type Out<'a>;
        fn get<'a>(&self) -> Self::Out<'a>;
    }
    impl Get for Stack<u8> {
        type Out<'x> = &'x u8;
        fn get<'a>(&self) -> Self::Out<'a> { //~ refuted borrow-escape
            self.top()
        }
    }
}

pub mod in_cells {
    use super::*;

    pub struct N<T> {
        next: *mut N<T>,
        value: T,
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    unsafe fn set<T>(p: *mut N<T>, value: T) {
        (*p).value = value
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    unsafe fn nothing<T>(p: *mut N<T>) {}
    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn argument(p: *mut N<&u8>) -> u8 { //~ unknown unsupported
        let b = Box::into_raw(Box::new(1u8));
        set(p, &*b);
        drop(Box::from_raw(b));
        *(*p).value
    }
    #[requires(owns(p))]
    #[ensures(owns(p))]
    pub unsafe fn laundered(p: *mut N<&u8>) -> u8 { //~ unknown unsupported
        let b = Box::into_raw(Box::new(1u8));
        (*p).value = &*b;
        nothing(p);
        drop(Box::from_raw(b));
        *(*p).value
    }
}
