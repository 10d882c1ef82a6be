counted_pointer!(Arc);

pub mod atomic {
    #[derive(Clone, Copy)]
    pub enum Ordering { Relaxed, Release, Acquire, AcqRel, SeqCst }

    macro_rules! atomics {
        ($($name:ident: $value:ty),*) => {$(
            #[opaque]
            pub struct $name;

            never_cloned! { [] $name; }

            impl $name {
                pub fn new(value: $value) -> Self;
                pub fn load(&self, order: Ordering) -> $value;
                pub fn store(&self, value: $value, order: Ordering);
                pub fn swap(&self, value: $value, order: Ordering) -> $value;
                pub fn fetch_add(&self, value: $value, order: Ordering) -> $value;
                pub fn fetch_sub(&self, value: $value, order: Ordering) -> $value;
            }
        )*};
    }

    atomics!(AtomicBool: bool, AtomicU32: u32, AtomicU64: u64, AtomicUsize: usize);
}
