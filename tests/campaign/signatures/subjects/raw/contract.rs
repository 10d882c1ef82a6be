struct Found<'a, T> { last: Option<&'a T> }

#[requires(list(p))]
#[ensures(list(p))]
unsafe fn find_last<'a, T>(p: *mut Node<T>, found: &mut Found<'a, T>) {
    if p.is_null() { return; }
    found.last = Some(&(*p).value);
    find_last((*p).next, found);
}

impl<T: Clone> Stack<T> {
    pub fn last(&self) -> Option<&T> {
        let mut found = Found { last: None };
        unsafe { find_last(self.head, &mut found) };
        Some(found.last?)
    }
    pub fn clear_to_last(&mut self) -> Option<T> {
        let mut found = Found { last: None };
        unsafe { find_last(self.head, &mut found) };
        let copy = found.last.cloned();
        while self.pop().is_some() {};
        copy
    }
}
