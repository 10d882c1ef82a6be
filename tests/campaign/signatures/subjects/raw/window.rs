struct Held<T> { value: T }
pub struct Window<'a, T> { slot: &'a mut Option<Held<T>> }
pub struct Shelf<T> { slot: Option<Held<T>> }

impl<'a, T> Window<'a, T> {
    pub fn get(&self) -> Option<&T> {
        let held: *const Held<T> = self.slot.as_ref()?;
        Some(unsafe { &(*held).value })
    }
    pub fn clear(&mut self) { *self.slot = None; }
}

impl<T> Shelf<T> {
    pub fn window(&mut self) -> Window<'_, T> { Window { slot: &mut self.slot } }
}

impl<T> Stack<T> {
    pub fn shelve(&mut self) -> Shelf<T> { Shelf { slot: self.pop().map(|value| Held { value }) } }
}
