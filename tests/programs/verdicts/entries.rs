//! Functions that are checked although no other module can name them.
use slrd_macros::*;

#[invariant(owns(self.cell))]
pub struct Slot { cell: *mut u32 }
impl Drop for Slot { fn drop(&mut self) { unsafe { drop(Box::from_raw(self.cell)) } } }

impl Slot {
    pub(crate) fn unreached(&mut self) { self.cell = std::ptr::null_mut() } //~ refuted type-invariant
    pub(crate) fn helper(&mut self) { unsafe { drop(Box::from_raw(self.cell)) } }
    pub fn reset(&mut self) { self.helper(); self.cell = Box::into_raw(Box::new(0)) }
    fn dead(&mut self) { self.cell = std::ptr::null_mut() }
}

#[no_mangle]
extern "C" fn exported(slot: &mut Slot) { slot.helper() } //~ refuted type-invariant
#[unsafe(export_name = "renamed")]
fn named(slot: &mut Slot) { slot.helper() } //~ refuted type-invariant

#[verify] fn private() { Box::into_raw(Box::new(1)); } //~ refuted leak
#[verify] fn unless(n: u8) { if n == 0 { Box::into_raw(Box::new(1)); } } //~ refuted leak
#[verify] unsafe fn inlined(p: *mut u8) { drop(Box::from_raw(p)) }
pub fn caller() { unless(1); unsafe { inlined(Box::into_raw(Box::new(1))) } }

struct Hidden;
#[verify]
impl Hidden { fn only() { Box::into_raw(Box::new(1)); } } //~ refuted leak
