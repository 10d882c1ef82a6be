impl<T> Stack<T> {
    pub fn top_into<'a>(&'a self, out: &mut Option<&'a T>) {
        if !self.head.is_null() { *out = Some(unsafe { &(*self.head).value }); }
    }
    pub fn append_top<'a>(&'a self, out: &mut Vec<&'a T>) {
        if !self.head.is_null() { out.push(unsafe { &(*self.head).value }); }
    }
}
