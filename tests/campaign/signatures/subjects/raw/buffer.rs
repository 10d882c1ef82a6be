pub struct Copies<'a, T> { stack: &'a mut Stack<T>, buffer: Vec<Node<T>> }

impl<'a, T> Copies<'a, T> {
    pub fn advance(&mut self) -> Option<&T> {
        let value = self.stack.pop()?;
        self.buffer = vec![Node { next: ptr::null_mut(), value }];
        let node: *const Node<T> = &self.buffer[0];
        Some(unsafe { &(*node).value })
    }
}

impl<T> Stack<T> {
    pub fn copies(&mut self) -> Copies<'_, T> { Copies { stack: self, buffer: Vec::new() } }
}
