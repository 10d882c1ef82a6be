impl<T> Stack<T> {
    pub fn pair(&mut self) -> Option<(&T, &mut T)> {
        let first = self.head;
        if first.is_null() { return None; }
        let second = unsafe { (*first).next };
        if second.is_null() { return None; }
        unsafe { Some((&(*first).value, &mut (*second).value)) }
    }
}
