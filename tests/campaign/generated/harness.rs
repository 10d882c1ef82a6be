// Compiled along with a family and its `PROGRAMS`. Each line of the file `runs` is
// `program;[arguments];[coins];[cell];[cell]…`, and is answered by `[results];[cell];[cell]…`. A dead cell is `[]`.

use std::alloc::{GlobalAlloc, Layout, System};

const FIELDS: usize = size_of::<Node>() / size_of::<usize>();

/// Nodes are allocated here in order, so that their addresses are the interpreter's.
static mut ARENA: [[*mut Node; FIELDS]; 1024] = [[NULL; FIELDS]; 1024];
static mut IS_LIVE: Vec<bool> = Vec::new();
static mut IS_RUNNING: bool = false;
static mut COINS: Vec<usize> = Vec::new();

fn main() {
    for line in std::fs::read_to_string("runs").unwrap().lines() {
        let numbers = |part: &str| part.split(['[', ',', ' ', ']']).filter_map(|word| word.parse().ok()).collect();
        let parts: Vec<Vec<usize>> = line.split(';').map(numbers).collect();
        unsafe {
            COINS = parts[2].clone();
            IS_LIVE = Vec::with_capacity(ARENA.len());
            for (cell, fields) in ARENA.iter_mut().zip(&parts[3..]) {
                IS_LIVE.push(!fields.is_empty());
                cell.iter_mut().zip(fields).for_each(|(field, &word)| *field = value(word));
            }
            IS_RUNNING = true;
            print!("{:?}", PROGRAMS[parts[0][0]](&parts[1]));
            for (cell, &is_live) in ARENA.iter().zip(&IS_LIVE) {
                print!(";{:?}", cell.iter().filter(|_| is_live).map(|field| field.word()).collect::<Vec<_>>());
            }
            println!();
        }
    }
}

fn coin() -> bool {
    unsafe { COINS.remove(0) == 1 }
}

fn value<T: Value>(word: usize) -> T {
    T::from_word(word)
}

trait Value: Copy {
    fn from_word(word: usize) -> Self;
    fn word(self) -> usize;
}

impl Value for usize {
    fn from_word(word: usize) -> Self {
        word
    }

    fn word(self) -> usize {
        self
    }
}

impl Value for *mut Node {
    fn from_word(word: usize) -> Self {
        if word == 0 {
            NULL
        } else {
            unsafe { ARENA.as_mut_ptr().add(word - 1).cast() }
        }
    }

    fn word(self) -> usize {
        if self.is_null() {
            0
        } else {
            unsafe { self.offset_from(ARENA.as_ptr().cast()) as usize + 1 }
        }
    }
}

trait Results: Sized {
    fn parts(self) -> Vec<usize>;

    /// Ends the run.
    fn words(self) -> Vec<usize> {
        unsafe { IS_RUNNING = false };
        self.parts()
    }
}

impl Results for () {
    fn parts(self) -> Vec<usize> {
        Vec::new()
    }
}

impl Results for *mut Node {
    fn parts(self) -> Vec<usize> {
        vec![self.word()]
    }
}

impl<A: Value, B: Value> Results for (A, B) {
    fn parts(self) -> Vec<usize> {
        vec![self.0.word(), self.1.word()]
    }
}

struct Arena;

#[global_allocator]
static ALLOCATOR: Arena = Arena;

unsafe impl GlobalAlloc for Arena {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !IS_RUNNING {
            return System.alloc(layout);
        }
        IS_LIVE.push(true);
        value::<*mut Node>(IS_LIVE.len()).cast()
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if IS_RUNNING {
            IS_LIVE[block.cast::<Node>().word() - 1] = false
        } else {
            System.dealloc(block, layout)
        }
    }
}
