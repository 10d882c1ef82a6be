impl<T> Stack<T> {
    pub fn top_or<'a>(&'a self, other: &'a T) -> &'a T {
        if self.head.is_null() { return other; }
        unsafe { &(*self.head).value }
    }
    pub fn unless_empty<'a>(&self, other: &'a T) -> Option<&'a T> {
        let pointer: *const _ = other;
        if self.head.is_null() { None } else { Some(unsafe { &*pointer }) }
    }
}
