#[invariant(borrowed_mut(owns(self.node)))]
pub struct TopMut<'a, T> { node: *const Node<T>, stack: PhantomData<&'a mut T> }

impl<'a, T> Deref for TopMut<'a, T> {
    type Target = T;
    fn deref(&self) -> &T { unsafe { &(*self.node).value } }
}

impl<'a, T> DerefMut for TopMut<'a, T> {
    fn deref_mut(&mut self) -> &mut T { unsafe { &mut (*self.node.cast_mut()).value } }
}

impl<T> Stack<T> {
    pub fn top_mut(&mut self) -> Option<TopMut<'_, T>> {
        Some(TopMut { node: self.head?.as_ptr(), stack: PhantomData })
    }
}
