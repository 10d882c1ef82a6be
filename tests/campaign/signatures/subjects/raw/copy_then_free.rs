impl<T: Clone> Stack<T> {
    pub fn pop_copy(&mut self) -> Option<T> {
        if self.head.is_null() { return None; }
        let view = unsafe { &(*self.head).value };
        let copy = view.to_owned();
        self.pop();
        Some(copy)
    }
    pub fn renew(&mut self, value: T) -> Option<T> {
        if self.head.is_null() { return None; }
        let view = unsafe { &(*self.head).value };
        let copy = view.to_owned();
        unsafe { (*self.head).value = value };
        Some(copy)
    }
}
