//! Values are computed, read and dropped when the compiler does so.
use slrd_macros::*;

fn cell() -> *mut u32 {
    Box::into_raw(Box::new(7))
}

pub mod formatting {
    use super::*;

    struct Touch {
        cell: *mut u32,
        id: u32,
    }
    impl Drop for Touch {
        fn drop(&mut self) {
            unsafe { *self.cell = 0 }
        }
    }
    fn touch(cell: *mut u32) -> Touch {
        Touch { cell, id: 1 }
    }

    #[verify]
    pub fn held() { //~ refuted use-after-free
        let p = cell();
        let _message = format_args!("{}", touch(p).id);
        unsafe { drop(Box::from_raw(p)) };
    }
    #[verify]
    pub fn held_by_name_in_a_tuple() { //~ refuted use-after-free
        let p = cell();
        let _message = (1, format_args!("{id}", id = &touch(p).id));
        unsafe { drop(Box::from_raw(p)) };
    }
    #[verify]
    pub fn passed_on() {
        let p = cell();
        let _length = std::fmt::format(format_args!("{}", touch(p).id)).len();
        unsafe { drop(Box::from_raw(p)) };
    }
}

pub mod indices {
    use super::*;

    struct Chunk {
        row: [u32; 4],
        grid: [[u32; 2]; 2],
    }
    struct Reader {
        chunk: *mut Chunk,
        next: *mut Chunk,
    }
    impl Reader {
        fn turn(&mut self) -> usize {
            self.chunk = self.next;
            0
        }
    }
    fn chunk() -> Chunk {
        Chunk { row: [1; 4], grid: [[2; 2], [3; 2]] }
    }
    fn freed() -> *mut Chunk {
        let chunk = Box::into_raw(Box::new(chunk()));
        unsafe { drop(Box::from_raw(chunk)) };
        chunk
    }

    #[verify]
    pub fn turns_to_a_freed_chunk() -> u32 { //~ refuted use-after-free
        let mut live = chunk();
        let mut reader = Reader { chunk: &mut live, next: freed() };
        unsafe { (*reader.chunk).row[reader.turn()] }
    }
    #[verify]
    pub fn turns_in_the_second_index() { //~ refuted use-after-free
        let mut live = chunk();
        let mut reader = Reader { chunk: &mut live, next: freed() };
        unsafe { (*reader.chunk).grid[1][reader.turn()] = 4 }
    }
    #[verify]
    pub fn turns_to_a_live_chunk() -> u32 {
        let mut live = chunk();
        let mut reader = Reader { chunk: freed(), next: &mut live };
        unsafe { (*reader.chunk).grid[1][reader.turn()] }
    }
}

pub mod arrays {
    use super::*;

    fn free(cell: *mut u32) {
        unsafe { drop(Box::from_raw(cell)) }
    }

    #[verify]
    pub fn swapped() {
        let ([mut a, mut b], c) = ([cell(), cell()], cell());
        [a, b] = [b, a];
        match [a, b, c] {
            [first, .., last] if first == last => {}
            [first, second, third] => (free(first), free(second), free(third)).0,
        }
    }
    #[verify]
    pub fn passed_over() { //~ refuted leak
        let [a, .., c] = [cell(), cell(), cell()];
        free(a);
        free(c);
    }
}
