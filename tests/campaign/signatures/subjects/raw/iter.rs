#[invariant(borrowed(list(self.at)))]
pub struct Iter<'a, T> { at: *mut Node<T>, stack: PhantomData<&'a T> }

impl<'a, T: 'a> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<Self::Item> {
        let node = unsafe { self.at.as_ref()? };
        self.at = node.next;
        Some(&node.value)
    }
}

impl<T> Stack<T> {
    pub fn iter(&self) -> Iter<'_, T> { Iter { at: self.head, stack: PhantomData } }
}
