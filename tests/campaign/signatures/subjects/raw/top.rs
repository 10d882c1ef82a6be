impl<T> Stack<T> {
    pub fn top(&self) -> Option<&T> {
        let node = unsafe { self.head.as_ref()? };
        Some(&node.value)
    }
    pub fn top_mut(&mut self) -> Option<&mut T> {
        if self.head.is_null() { return None; }
        let value = unsafe { &mut (*self.head).value };
        Some(value)
    }
}
