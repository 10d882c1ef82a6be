// A sound stack.

struct Node<T> {
    next: *mut Node<T>,
    value: T,
}

#[predicate]
fn list<T>(x: *mut Node<T>) -> bool {
    x.is_null() || owns(x) && list(x.next)
}

#[invariant(counted(self.len, list(self.head)))]
pub struct Stack<T> {
    head: *mut Node<T>,
    len: usize,
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Stack { head: std::ptr::null_mut(), len: 0 }
    }

    pub fn push(&mut self, value: T) {
        self.head = Box::into_raw(Box::new(Node { next: self.head, value }));
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        let node = unsafe { Box::from_raw(self.head) };
        self.head = node.next;
        Some(node.value)
    }
}
