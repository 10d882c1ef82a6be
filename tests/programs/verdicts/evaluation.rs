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
