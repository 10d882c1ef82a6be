#[invariant(valid(self.stack) && owns(self.node))]
pub struct Top<'a, T> { stack: &'a mut Stack<T>, node: *mut Node<T> }

impl<'a, T> Top<'a, T> {
    pub fn get(&self) -> &T { unsafe { &(*self.node).value } }
    pub fn get_mut(&mut self) -> &mut T { unsafe { &mut (*self.node).value } }
}

impl<T> Drop for Top<'_, T> {
    fn drop(&mut self) { drop(unsafe { Box::from_raw(self.node) }); }
}

impl<T> Stack<T> {
    pub fn detach(&mut self) -> Option<Top<'_, T>> {
        let node = self.head;
        if node.is_null() { return None; }
        self.head = unsafe { (*node).next };
        Some(Top { stack: self, node })
    }
}
