impl<T: Clone> Stack<T> {
    pub fn getter(&self) -> Option<impl Fn() -> T + '_> {
        let node = unsafe { self.head.as_ref()? };
        let value = &node.value;
        Some(move || value.to_owned())
    }
    pub fn boxed_getter(&self) -> Option<Box<dyn Fn() -> T + '_>> {
        let node = unsafe { self.head.as_ref()? };
        let value = &node.value;
        Some(Box::new(move || value.to_owned()))
    }
}
