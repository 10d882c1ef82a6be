#[invariant(borrowed_mut(list(self.at)))]
pub struct IterMut<'a, T> { at: Link<T>, stack: PhantomData<&'a mut T> }

impl<'a, T: 'a> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;
    fn next(&mut self) -> Option<Self::Item> {
        let node = self.at?.as_ptr();
        self.at = unsafe { (*node).next };
        Some(unsafe { &mut (*node).value })
    }
}

impl<T> Stack<T> {
    pub fn iter_mut(&mut self) -> IterMut<'_, T> { IterMut { at: self.head, stack: PhantomData } }
}
