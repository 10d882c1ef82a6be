#[invariant(self.stack.head.is_null() && list(self.rest))]
pub struct Drain<'a, T> { stack: &'a mut Stack<T>, rest: *mut Node<T> }

impl<'a, T> Iterator for Drain<'a, T> {
    type Item = T;
    fn next(&mut self) -> Option<T> {
        if self.rest.is_null() { return None; }
        let node = unsafe { Box::from_raw(self.rest) };
        self.rest = node.next;
        Some(node.value)
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) { self.stack.head = self.rest; }
}

impl<T> Stack<T> {
    pub fn drain(&mut self) -> Drain<'_, T> {
        let rest = self.head;
        self.head = ptr::null_mut();
        Drain { stack: self, rest }
    }
}
