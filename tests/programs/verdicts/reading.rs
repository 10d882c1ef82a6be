//! What the compiler knows without being told: constants, copies, coercions, and the macros that it provides.
use slrd_macros::*;
use std::time::Duration;

fn assume(fact: bool) { if !fact { unsafe { std::hint::unreachable_unchecked() } } }

#[verify]
pub mod constants {
    use super::*;

    #[derive(Clone, Copy)]
    pub enum Side { Left, Right = 1 << SHIFT, Middle }
    const SHIFT: u8 = 1 + 1;
    fn flag<const SET: bool>() -> bool { SET }
    const OFF: bool = false;

    pub fn chars(c: char) { assume(matches!(c, 'a'..='c') == (c >= 'a' && c < 'd') && 'a' as u32 == 97) }
    pub fn any_char(c: char) { assume(c.is_ascii() || c < '\u{100}') } //~ refuted precondition
    pub fn enums() { assume(Side::Left as u8 == 0 && Side::Middle as usize == 5) }
    pub fn any_enum(side: Side) { assume(side as u8 != 4) } //~ refuted precondition
    pub fn flags() { assume(flag::<true>() && !flag::<OFF>()) }
    fn number<const N: i8>() -> i8 { N }
    pub fn numbers() { assume(number::<3>() == 3 && number::<{ -2 }>() == -2) }
    pub fn any_flag<const SET: bool>() { assume(flag::<SET>()) } //~ refuted precondition
    pub fn one_value<const SET: bool, const N: u8>() { assume(SET == SET && N == N) }

    struct Handle<const OWNS: bool = false>;
    type Owning = Handle<true>;
    trait Kind { fn kind(&self) -> u8 { 0 } fn other(&self) -> u8 { 0 } }
    impl<const OWNS: bool> Kind for Handle<OWNS> {}
    impl Owning { fn kind(&self) -> u8 { 1 } }
    impl Handle { fn other(&self) -> u8 { 2 } }
    pub fn by_alias() { assume(Handle::<true>.kind() == 1 && Handle::<OFF>.kind() == 0) }
    pub fn by_default() { assume(Handle::<false>.other() == 2 && Handle::<true>.other() == 0) }
    struct Maybe<const FREES: bool>(*mut u8);
    impl<const FREES: bool> Drop for Maybe<FREES> { fn drop(&mut self) { if FREES { unsafe { drop(Box::from_raw(self.0)) } } } }
    pub fn in_a_type() { let cell = Box::into_raw(Box::new(1)); Maybe::<false>(cell); Maybe::<true>(cell); }
    pub fn computed() { Handle::<{ 1 < 2 }>.kind(); } //~ unknown unsupported
}

#[verify]
pub mod copies {
    use super::*;

    struct Guard<T> { cell: *mut u8, plain: T }
    impl<T> Drop for Guard<T> { fn drop(&mut self) { unsafe { *self.cell = 0 } } }
    fn call<R>(f: impl FnOnce() -> R) -> R { f() }
    fn cell() -> *mut u8 { Box::into_raw(Box::new(1)) }

    pub fn copied_field(plain: std::fs::FileType) { //~ refuted use-after-free
        let guard = Guard { cell: cell(), plain };
        let cell = guard.cell;
        call(|| guard.plain);
        unsafe { drop(Box::from_raw(cell)) }
    }
    pub fn known_copy(plain: Duration) {
        let guard = Guard { cell: cell(), plain };
        let cell = guard.cell;
        call(move || guard.plain);
        drop(guard);
        unsafe { drop(Box::from_raw(cell)) }
    }
    #[derive(Clone, Copy)]
    struct Wrapper<T>(T);
    pub fn used_twice(plain: std::fs::FileType) { let wrapper = Wrapper(plain); let _both = (wrapper, wrapper); }
    pub fn dropped_after_a_move(mut path: std::path::PathBuf) { //~ unknown unsupported
        let pointer = &raw mut path;
        drop(path);
        unsafe { pointer.drop_in_place() }
    }
    pub fn assigned_after_a_move(mut path: std::path::PathBuf, other: std::path::PathBuf) { //~ unknown unsupported
        let pointer = &raw mut path;
        drop(path);
        unsafe { *pointer = other }
    }
    pub fn in_doubt(plain: std::fs::FileType) { //~ unknown unsupported
        let guard = Guard { cell: cell(), plain };
        let cell = guard.cell;
        call(move || { let _seen = &guard.plain; });
        unsafe { drop(Box::from_raw(cell)) }
    }
}

#[verify]
pub mod lookup {
    use super::*;

    struct Marker;
    impl std::ops::Add<Marker> for u8 { type Output = u8; fn add(self, _: Marker) -> u8 { 1 } }
    impl std::ops::Add<Marker> for &u8 { type Output = u8; fn add(self, _: Marker) -> u8 { 2 } }
    pub fn operand(k: &u8) { assume(k + Marker == 2 && *k + Marker == 1) }

    struct Walk;
    impl Iterator for Walk { type Item = u8; fn next(&mut self) -> Option<u8> { None } }
    impl Walk { fn is_sorted_by(&self, _: fn(&u8, &u8) -> bool) -> bool { true } }
    pub fn by_value() { assume(Walk.is_sorted_by(|_, _| false)) } //~ refuted precondition
    struct Source;
    impl std::io::Read for Source { fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> { Ok(0) } }
    impl Source { fn bytes(&self) { assume(false) } }
    pub fn trait_of_io() { use std::io::prelude::*; let _ = Source.bytes(); }
    pub fn trait_not_in_scope() { Source.bytes() } //~ refuted precondition
    pub fn by_reference() { assume((&Walk).is_sorted_by(|_, _| false)) }
}

#[verify]
pub mod ordinary {
    use super::*;
    use std::ops::ControlFlow;

    fn up(n: u8) -> u8 { n | 1 }
    fn down(n: u8) -> u8 { n & !1 }
    fn stop(flow: ControlFlow<u8, bool>) -> ControlFlow<u8> { assume(flow?); ControlFlow::Continue(()) }
    struct Row { name: Option<&'static str> }
    static ROWS: [Row; 1] = [Row { name: None }];

    pub fn chosen(c: bool) -> u8 { let f = if c { up } else { down }; f(1) }
    pub fn listed(k: usize) -> u8 { [up, down, |n| n][k](1) }
    static LAZY: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| String::new());
    static FAULTY: [fn(); 1] = [|| assume(false)];
    pub fn lazy() -> usize { LAZY.len() }
    pub fn from_a_table() { FAULTY[0]() } //~ unknown unsupported
    trait Lend { type Item<'a> where Self: 'a; fn lend(&self) -> Self::Item<'_>; }
    impl Lend for Row { type Item<'a> = &'a Row; fn lend(&self) -> Self::Item<'_> { self } }
    pub fn lent() { assume(Row { name: None }.lend().name.is_none()) }
    pub fn flows() { assume(matches!(stop(ControlFlow::Break(3)), ControlFlow::Break(3))); let _ = stop(ControlFlow::Continue(true)); }
    pub fn continues() { let _ = stop(ControlFlow::Continue(false)); } //~ refuted precondition
    pub fn table() -> Option<&'static str> { ROWS[0].name }
    pub fn offset() -> usize { std::mem::offset_of!(Row, name) }
}

pub mod builtin_macros {
    use super::*;

    struct Owner(*mut u8);
    cfg_select! {
        any() => {}
        _ => { impl Drop for Owner { fn drop(&mut self) { unsafe { drop(Box::from_raw(self.0)) } } } }
    }
    #[verify] pub fn selected() { Owner(Box::into_raw(Box::new(1))); assume(cfg_select! { all() => true, _ => false }) }

    thread_local! { static BROKEN: u8 = { assume(false); 1 }; static FINE: u8 = 1 }
    #[verify] pub fn initialiser() { BROKEN.with(|_| ()) } //~ unknown unsupported
    #[verify] pub fn harmless() -> u8 { FINE.with(|n| *n) }
}
