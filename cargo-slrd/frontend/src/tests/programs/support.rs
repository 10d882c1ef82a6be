pub fn note(number: i32) { print!("{} ", number) }

fn run(case: fn()) {
    println!("{}", if std::panic::catch_unwind(case).is_err() { "panic" } else { "" });
}

/// Notes its number when it is dropped.
pub struct D(pub i32);

impl Drop for D { fn drop(&mut self) { note(self.0) } }

impl D {
    pub fn get(&self) -> i32 { self.0 }
    pub fn yes(&self) -> bool { true }
    pub fn no(&self) -> bool { false }
    pub fn some(&self) -> Option<i32> { Some(self.0) }
    pub fn none(&self) -> Option<i32> { None }
}

/// Unwinds when it is dropped.
pub struct Bomb;

impl Drop for Bomb { fn drop(&mut self) { fail() } }

pub struct Pair { pub a: D, pub b: D }

pub fn fail<T>() -> T { panic!() }
pub fn noted<T>(number: i32, value: T) -> T { note(number); value }
pub fn pair(a: i32, b: i32) -> Pair { Pair { a: D(a), b: D(b) } }
