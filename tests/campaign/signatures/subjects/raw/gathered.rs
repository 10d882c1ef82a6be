impl<T> Stack<T> {
    pub fn all(&self) -> Vec<&T> {
        let mut all = Vec::new();
        let mut at = self.head;
        while !at.is_null() {
            all.push(unsafe { &(*at).value });
            at = unsafe { (*at).next };
        }
        all
    }
}
