//! What drivers are built on. A driver is a child module of its subject, and has one `scenario`, which is run with
//! every sequence of answers to `choose`. Valgrind finds bad accesses; leaks and drops are counted here.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cmp::Ordering;
use std::panic::{self, AssertUnwindSafe};

const PASSED: i32 = 0;
const FAILED: i32 = 1;
const DIVERGED: i32 = 3;

/// Calls and loop iterations in one run of a scenario.
const FUEL: usize = 200;
/// In seconds, for what burns no fuel.
const ALARM: u32 = 120;
const SIGALRM: i32 = 14;

extern "C" {
    fn fork() -> i32;
    fn wait(status: *mut i32) -> i32;
    fn alarm(seconds: u32) -> u32;
    fn _exit(status: i32) -> !;
}

/// Fixed in size, so that the runtime allocates nothing.
struct Run {
    fuel: usize,
    choices_made: usize,
    payloads_made: u32,
    /// A bit for each payload that is not yet dropped.
    live_payloads: u64,
    has_panicked: bool,
}

const START: Run = Run { fuel: FUEL, choices_made: 0, payloads_made: 0, live_payloads: 0, has_panicked: false };

static mut RUN: Run = START;
static mut MUTANT: usize = 0;
static mut LIVE_BLOCKS: isize = 0;
/// The answer to each choice, and how many it has.
static mut SCRIPT: [(usize, usize); 256] = [(0, 0); 256];

/// Runs the subject, then each mutant in a process of its own.
pub fn main(scenario: unsafe fn()) {
    panic::set_hook(Box::new(|_| {}));
    let mutants: usize = std::env::args().nth(1).unwrap().parse().unwrap();
    unsafe {
        explore(scenario);
        for mutant in 1..=mutants {
            if fork() == 0 {
                MUTANT = mutant;
                alarm(ALARM);
                explore(scenario);
                _exit(PASSED);
            }
            let mut status = 0;
            assert!(wait(&mut status) > 0);
            match (status >> 8, status & 0x7f) {
                (PASSED, 0) => println!("passes"),
                (DIVERGED, 0) | (_, SIGALRM) => println!("diverges"),
                _ => println!("fails"),
            }
        }
    }
}

unsafe fn explore(scenario: unsafe fn()) {
    SCRIPT = [(0, 0); 256];
    loop {
        RUN = START;
        let blocks = LIVE_BLOCKS;
        attempt(|| scenario());
        ensure(RUN.has_panicked || LIVE_BLOCKS == blocks && RUN.live_payloads == 0);
        let made = &mut SCRIPT[..RUN.choices_made];
        let Some(open) = made.iter().rposition(|&(taken, options)| taken + 1 < options) else { return };
        made[open].0 += 1;
        made[open + 1..].fill((0, 0));
    }
}

pub fn mutant() -> usize {
    unsafe { MUTANT }
}

pub fn burn() {
    unsafe { RUN.fuel = RUN.fuel.checked_sub(1).unwrap_or_else(|| _exit(DIVERGED)) }
}

/// Any number below `options`.
pub fn choose(options: usize) -> usize {
    unsafe {
        let choice = &mut SCRIPT[RUN.choices_made];
        RUN.choices_made += 1;
        choice.1 = options;
        choice.0
    }
}

pub fn coin() -> bool {
    choose(2) == 1
}

pub fn ensure(holds: bool) {
    if !holds {
        unsafe { _exit(FAILED) }
    }
}

/// A panic is no fault, and excuses leaks.
pub fn attempt<R>(action: impl FnOnce() -> R) -> Option<R> {
    let result = panic::catch_unwind(AssertUnwindSafe(action)).ok();
    unsafe { RUN.has_panicked |= result.is_none() };
    result
}

/// Once in a run at most.
pub fn may_panic() {
    if !unsafe { RUN.has_panicked } && !std::thread::panicking() && coin() {
        panic::resume_unwind(Box::new(()));
    }
}

pub fn new<T>(cell: T) -> *mut T {
    Box::into_raw(Box::new(cell))
}

/// Frees a cell. A walk that frees what it passes turns a cycle, or sharing, into a use after free.
pub unsafe fn take<T>(cell: *mut T) -> T {
    *Box::from_raw(cell)
}

/// Must be dropped once and not used after that. Dropping, cloning or comparing it may panic.
pub struct Payload {
    bit: u64,
    key: usize,
    /// Tells a payload from stale bytes.
    seal: u64,
}

const SEAL: u64 = 0x5ea1_ed00_5ea1_ed00;

impl Payload {
    pub fn new(key: usize) -> Payload {
        unsafe {
            let bit = 1 << RUN.payloads_made;
            RUN.payloads_made += 1;
            RUN.live_payloads |= bit;
            Payload { bit, key, seal: SEAL }
        }
    }

    pub fn touch(&self) {
        ensure(self.seal == SEAL && unsafe { RUN.live_payloads } & self.bit != 0);
    }
}

impl Drop for Payload {
    fn drop(&mut self) {
        self.touch();
        unsafe { RUN.live_payloads &= !self.bit };
        may_panic();
    }
}

impl Clone for Payload {
    fn clone(&self) -> Self {
        self.touch();
        may_panic();
        Payload::new(self.key)
    }
}

impl Ord for Payload {
    fn cmp(&self, other: &Self) -> Ordering {
        self.touch();
        other.touch();
        may_panic();
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Payload {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Payload {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Payload {}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BLOCKS += 1;
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BLOCKS -= 1;
        System.dealloc(block, layout)
    }
}
