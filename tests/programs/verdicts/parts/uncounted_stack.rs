// A sound stack that keeps no count.

struct Node<T> {
    next: *mut Node<T>,
    value: T,
}

#[predicate]
fn list<T>(p: *mut Node<T>) -> bool {
    p.is_null() || owns(p) && list(p.next)
}

#[invariant(list(self.head))]
pub struct Stack<T> {
    head: *mut Node<T>,
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { head: std::ptr::null_mut() }
    }
    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { next: self.head, value }));
    }
    pub fn pop(&mut self) -> Option<T> {
        if self.head.is_null() {
            return None;
        }
        let node = unsafe { Box::from_raw(self.head) };
        self.head = node.next;
        Some(node.value)
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
