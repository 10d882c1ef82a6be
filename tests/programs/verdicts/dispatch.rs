//! Calls of a trait's method that are not resolved, and the impls that they may reach.
use slrd_macros::*;
use std::time::{Duration, Instant};

fn never() { unsafe { std::hint::unreachable_unchecked() } }
fn sound() -> u32 { unsafe { *Box::from_raw(Box::into_raw(Box::new(1))) } }

pub mod unknown_receivers {
    use super::*;

    pub trait Weigh { fn weigh(&self); fn light(&self) -> u32; fn unused(&self); }
    impl Weigh for Duration {
        fn weigh(&self) { never() } //~ refuted precondition
        fn light(&self) -> u32 { sound() } //~ proved
        fn unused(&self) { never() }
    }
    #[verify] pub fn by_name(since: Instant) -> u32 { since.elapsed().weigh(); since.elapsed().light() }

    pub trait Fallback { fn fallback(&self) { never() } } //~ refuted precondition
    impl Fallback for Duration {}
    #[verify] pub fn default_method(since: Instant) { Fallback::fallback(&since.elapsed()) }

    trait Dump { fn dump(&self); }
    impl<W: std::io::Write> Dump for W { fn dump(&self) { never() } } //~ refuted precondition
    #[verify] pub fn unread_bound(out: &Vec<u8>) { Dump::dump(out) }

    trait Sized2 { fn sized(&self); }
    impl Sized2 for [u8; 1] { fn sized(&self) {} }
    impl Sized2 for [u8; 2] { fn sized(&self) { never() } } //~ refuted precondition
    #[verify] pub fn lengths() { Sized2::sized(&[1u8, 2]) }
}

pub mod behind_contracts {
    use super::*;

    pub trait Act { fn act(&self); }
    impl Act for u8 { fn act(&self) { never() } } //~ refuted precondition
    impl Act for u16 { fn act(&self) { never() } }
    #[ensures(true)] fn generic<A: Act>(a: A) { a.act() }
    #[verify] pub fn on_a_number() { generic(1u8) }

    pub trait Free { fn free(&self); }
    impl Free for *mut u8 { fn free(&self) { unsafe { drop(Box::from_raw(*self)) } } }
    #[verify] pub fn object(p: *mut u8) { let _: &dyn Free = &p; } //~ unknown unsupported
}

pub mod through_std {
    use super::*;

    struct Converted;
    impl From<u8> for Converted { fn from(_: u8) -> Self { never(); Converted } }
    fn convert(n: u8) { for i in 0..n { let _: Converted = i.into(); } }
    #[verify] pub fn into_in_a_loop() { convert(2) } //~ refuted precondition

    struct Shown;
    impl std::fmt::Display for Shown { fn fmt(&self, _: &mut std::fmt::Formatter) -> std::fmt::Result { never(); Ok(()) } }
    fn show(n: u8) { for _ in 0..n { let _ = format!("{}", Shown); } }
    #[verify] pub fn formatting_in_a_loop() { show(2) } //~ unknown unsupported

    struct Outer;
    struct Items;
    impl Iterator for Items { type Item = u8; fn next(&mut self) -> Option<u8> { never(); None } }
    impl IntoIterator for Outer { type Item = u8; type IntoIter = Items; fn into_iter(self) -> Items { Items } }
    #[verify] pub fn associated_type(all: &mut Vec<u8>) { all.extend(Outer) } //~ unknown unsupported

    struct Made;
    impl Default for Made { fn default() -> Self { never(); Made } }
    struct Maker<T>(std::marker::PhantomData<T>);
    impl<T: Default> Iterator for Maker<T> { type Item = u8; fn next(&mut self) -> Option<u8> { T::default(); None } }
    #[verify] pub fn phantom(all: &mut Vec<u8>) { all.extend(Maker::<Made>(std::marker::PhantomData)) } //~ unknown unsupported
}

pub mod guarded {
    use super::*;

    #[invariant(owns(self.cell))]
    pub struct Slot { cell: *mut u32 }
    impl Drop for Slot { fn drop(&mut self) { unsafe { drop(Box::from_raw(self.cell)) } } }

    trait Store<T> { fn store(&mut self, value: T); }
    impl Store<u32> for Slot { fn store(&mut self, value: u32) { unsafe { *self.cell = value } } }
    impl Store<u64> for Slot { fn store(&mut self, _: u64) { self.cell = Box::into_raw(Box::new(0)) } } //~ refuted leak
    pub fn stamp(slot: &mut Slot, age: Duration) { slot.store(age.as_secs()) }

    trait Step { fn apply(&self, slot: &mut Slot); }
    struct Release;
    impl Step for Release { fn apply(&self, slot: &mut Slot) { slot.cell = std::ptr::null_mut() } } //~ refuted type-invariant
    pub fn auto_trait_first(slot: &mut Slot) { let step: &(dyn Sync + Step) = &Release; step.apply(slot) }

    trait Exact<T> { fn exact(&mut self, value: T); }
    impl Exact<u32> for Slot { fn exact(&mut self, _: u32) {} }
    impl Exact<u64> for Slot { #[ensures(true)] fn exact(&mut self, _: u64) { self.cell = std::ptr::null_mut() } }
    pub fn exact_contract(slot: &mut Slot, age: Duration) { slot.exact(age.as_secs()) } //~ unknown unsupported

    struct Bad;
    impl Default for Bad { fn default() -> Bad { never(); Bad } } //~ refuted precondition
    #[derive(Default)] //~ refuted precondition
    pub struct Derived(Bad);
}
