impl<T> Stack<T> {
    pub fn with_top(&self, mut f: impl FnMut(&T)) {
        if !self.head.is_null() { f(unsafe { &(*self.head).value }) }
    }
    pub fn with_top_mut<F>(&mut self, mut f: F) where F: FnMut(&mut T) {
        if self.head.is_null() { return; }
        f(unsafe { &mut (*self.head).value });
        f(unsafe { &mut (*self.head).value });
    }
}
