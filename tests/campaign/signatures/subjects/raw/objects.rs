impl<T: Debug> Stack<T> {
    pub fn shown(&self) -> Option<Box<dyn Debug + '_>> {
        let node = unsafe { self.head.as_ref()? };
        Some(Box::new(&node.value))
    }
    pub fn labelled<'a>(&'a self) -> Vec<(Box<dyn Debug + 'a>, Option<&'a u8>)> {
        let mut all = Vec::new();
        if self.head.is_null() { return all; }
        let object: Box<dyn Debug> = Box::new(unsafe { &(*self.head).value });
        all.push((object, None));
        all
    }
}
