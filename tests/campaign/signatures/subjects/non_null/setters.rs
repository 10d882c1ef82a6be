impl<T> Stack<T> {
    pub fn set_top(&mut self, value: T) {
        let Some(node) = self.head else { return };
        unsafe { (*node.as_ptr()).value = value };
    }
    pub fn top(&self) -> Option<&T> { Some(unsafe { &self.head?.as_ref().value }) }
    pub fn top_mut(&mut self) -> Option<&mut T> { Some(unsafe { &mut self.head?.as_mut().value }) }
}
