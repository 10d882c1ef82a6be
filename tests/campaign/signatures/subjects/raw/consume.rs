impl<T> Stack<T> {
    pub fn show_and_pop(&mut self, f: impl FnOnce(&T)) {
        if self.head.is_null() { return; }
        let value = unsafe { &(*self.head).value };
        f(value);
        self.pop();
    }
}
