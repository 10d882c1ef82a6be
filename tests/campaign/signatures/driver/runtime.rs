//! Runs the clients of each mutant in a process of its own, which valgrind ends at its first error.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

/// Its number, whether it may leak because it forgets a value, and its code.
pub type Client = (usize, bool, fn());

const LEAKED: i32 = 2;
const OUT_OF_FUEL: i32 = 3;

static FUEL: AtomicIsize = AtomicIsize::new(0);
static LIVE: AtomicIsize = AtomicIsize::new(0);

extern "C" {
    fn fork() -> i32;
    fn waitpid(process: i32, status: *mut i32, options: i32) -> i32;
    fn _exit(status: i32) -> !;
}

/// For each mutant, prints the number of each client as it starts, and then how the last one ended.
pub fn main(mutants: &[&[Client]]) {
    std::panic::set_hook(Box::new(|_| {}));
    for clients in mutants {
        println!("mutant");
        let mut status = 0;
        match unsafe { fork() } {
            0 => unsafe { _exit(run(clients)) },
            child => assert_eq!(unsafe { waitpid(child, &mut status, 0) }, child),
        }
        println!("{}", if status == 0 { "passes" } else if status == OUT_OF_FUEL << 8 { "diverges" } else { "fails" });
    }
}

fn run(clients: &[Client]) -> i32 {
    for &(number, may_leak, client) in clients {
        println!("{number}");
        FUEL.store(1_000, Relaxed);
        let before = LIVE.load(Relaxed);
        if std::panic::catch_unwind(client).is_ok() && !may_leak && LIVE.load(Relaxed) > before {
            return LEAKED;
        }
    }
    0
}

pub fn burn() {
    if FUEL.fetch_sub(1, Relaxed) < 0 {
        unsafe { _exit(OUT_OF_FUEL) }
    }
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.fetch_add(1, Relaxed);
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(1, Relaxed);
        System.dealloc(pointer, layout)
    }
}
