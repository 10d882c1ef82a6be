// Iterators over the stack, and helpers that lend from it for any lifetime.

impl<T> Stack<T> {
    fn top<'any>(&self) -> &'any T {
        assert!(self.len > 0);
        unsafe { &(*self.head).value }
    }

    fn top_mut<'any>(&mut self) -> &'any mut T {
        assert!(self.len > 0);
        unsafe { &mut (*self.head).value }
    }

    fn iter<'any>(&self) -> Iter<'any, T> {
        Iter { next: self.head, stack: std::marker::PhantomData }
    }

    fn iter_mut<'any>(&mut self) -> IterMut<'any, T> {
        IterMut { next: self.head, stack: std::marker::PhantomData }
    }
}

#[invariant(borrowed(list(self.next)))]
pub struct Iter<'a, T> {
    next: *mut Node<T>,
    stack: std::marker::PhantomData<&'a T>,
}

#[invariant(borrowed_mut(list(self.next)))]
pub struct IterMut<'a, T> {
    next: *mut Node<T>,
    stack: std::marker::PhantomData<&'a mut T>,
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;
    fn next(&mut self) -> Option<&'a T> {
        let node = unsafe { self.next.as_ref()? };
        self.next = node.next;
        Some(&node.value)
    }
}

impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;
    fn next(&mut self) -> Option<&'a mut T> {
        let node = unsafe { self.next.as_mut()? };
        self.next = node.next;
        Some(&mut node.value)
    }
}
