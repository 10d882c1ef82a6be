#[invariant(borrowed(list(self.at)))]
pub struct Cursor<'a, T> { stack: &'a Stack<T>, at: *mut Node<T> }

impl<'a, T> Cursor<'a, T> {
    pub fn rewind(&mut self) { self.at = self.stack.head; }
    pub fn current(&self) -> Option<&'a T> {
        let node = unsafe { self.at.as_ref()? };
        Some(&node.value)
    }
}

impl<T> Stack<T> {
    pub fn cursor(&self) -> Cursor<'_, T> { Cursor { at: self.head, stack: self } }
}
