impl<T> Stack<T> {
    pub fn each(&self, f: &mut dyn FnMut(&T)) {
        let mut at = self.head;
        while !at.is_null() {
            f(unsafe { &(*at).value });
            at = unsafe { (*at).next };
        }
    }
}
