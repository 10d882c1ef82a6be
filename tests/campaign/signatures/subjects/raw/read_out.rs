impl<T: Clone> Stack<T> {
    pub fn take_copy(&mut self) -> Option<T> {
        let at = self.head;
        if at.is_null() { return None; }
        self.head = unsafe { (*at).next };
        let view = unsafe { &(*at).value };
        let copy = view.to_owned();
        let node = unsafe { ptr::read(at) };
        unsafe { std::alloc::dealloc(at.cast(), std::alloc::Layout::new::<Node<T>>()) };
        drop(node);
        Some(copy)
    }
}
