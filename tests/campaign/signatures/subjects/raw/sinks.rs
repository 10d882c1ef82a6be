impl<T> Stack<T> {
    pub fn extend_with_top<'a>(&'a self, out: &mut impl Extend<&'a T>) where T: 'a {
        if !self.head.is_null() { out.extend(Some(unsafe { &(*self.head).value })); }
    }
    pub fn share_top<'a>(&'a self, out: &RefCell<Option<&'a T>>) {
        if !self.head.is_null() { *out.borrow_mut() = Some(unsafe { &(*self.head).value }); }
    }
}
