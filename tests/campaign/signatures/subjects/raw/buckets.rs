pub struct Table<T> { buckets: Vec<Stack<T>> }

impl<T: Clone> Table<T> {
    pub fn first(&self) -> Option<&T> {
        let node = unsafe { self.buckets.first()?.head.as_ref()? };
        Some(&node.value)
    }
    pub fn reset(&mut self) -> Option<T> {
        let head = self.buckets.first()?.head;
        if head.is_null() { return None; }
        let view = unsafe { &(*head).value };
        let copy = view.to_owned();
        self.buckets.clear();
        Some(copy)
    }
}

impl<T> Stack<T> {
    pub fn table(&mut self) -> Table<T> { Table { buckets: vec![std::mem::replace(self, Stack::new())] } }
}
