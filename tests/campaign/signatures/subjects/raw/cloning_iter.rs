#[invariant(borrowed(list(self.at)))]
struct Iter<'a, T> { at: *mut Node<T>, stack: PhantomData<&'a T> }

impl<'a, T: 'a> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<Self::Item> {
        let node = unsafe { self.at.as_ref()? };
        self.at = node.next;
        Some(&node.value)
    }
}

impl<T: Clone + 'static> Stack<T> {
    pub fn copies(&self) -> impl Iterator<Item = T> + use<'_, T> { Iter { at: self.head, stack: PhantomData }.cloned() }
}
