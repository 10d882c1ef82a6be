impl<T> Stack<T> {
    pub fn push_and_lend(&mut self, value: T) -> &mut T {
        let node = Box::into_raw(Box::new(Node { next: self.head, value }));
        self.head = node;
        unsafe { &mut (*node).value }
    }
    pub fn set_top(&mut self, value: T) {
        if self.head.is_null() { return; }
        unsafe { (*self.head).value = value };
    }
}
