#[invariant(if self.is_open { self.stack.head.is_null() && list(self.rest) } else { valid(self.stack) })]
pub struct Drain<'a, T> { stack: &'a mut Stack<T>, rest: *mut Node<T>, is_open: bool }

impl<'a, T> Iterator for Drain<'a, T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        if !self.is_open || self.rest.is_null() { return None; }
        let node = unsafe { Box::from_raw(self.rest) };
        self.rest = node.next;
        Some(node.value)
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        if self.is_open { self.stack.head = self.rest; }
    }
}

impl<T> Stack<T> {
    pub fn drain(&mut self) -> Drain<'_, T> {
        let rest = self.head;
        self.head = ptr::null_mut();
        Drain { stack: self, rest, is_open: true }
    }
}
