#[invariant(self.at == self.stack.head && list(self.at))]
pub struct CursorMut<'a, T> { stack: &'a mut Stack<T>, at: *mut Node<T> }

impl<'a, T> CursorMut<'a, T> {
    pub fn current(&mut self) -> Option<&mut T> {
        let node = unsafe { self.at.as_mut()? };
        Some(&mut node.value)
    }
    pub fn remove(&mut self) -> Option<T> {
        if self.at.is_null() { return None; }
        let node = unsafe { Box::from_raw(self.at) };
        self.at = node.next;
        self.stack.head = node.next;
        Some(node.value)
    }
}

impl<T> Stack<T> {
    pub fn cursor_mut(&mut self) -> CursorMut<'_, T> { CursorMut { at: self.head, stack: self } }
}
