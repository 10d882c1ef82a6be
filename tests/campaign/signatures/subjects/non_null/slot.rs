#[invariant(borrowed_mut(owns(self.at)))]
pub struct Slot<'a, T> { at: NonNull<Node<T>>, stack: PhantomData<&'a mut T> }

impl<'a, T: 'a> Slot<'a, T> {
    pub fn set(&mut self, value: T) { unsafe { (*self.at.as_ptr()).value = value }; }
    pub fn get(&self) -> &T { unsafe { &(*self.at.as_ptr()).value } }
    pub fn into_mut(self) -> &'a mut T { unsafe { &mut (*self.at.as_ptr()).value } }
}

impl<T> Stack<T> {
    pub fn slot(&mut self) -> Option<Slot<'_, T>> { Some(Slot { at: self.head?, stack: PhantomData }) }
}
