//! Circular lists: singly linked through its last node, and doubly linked with no sentinel.
pub mod single {
    use slrd_macros::*;
    use std::ptr;

    struct Node<T> {
        next: *mut Node<T>,
        value: T,
    }

    #[predicate]
    fn segment<T>(from: *mut Node<T>, to: *mut Node<T>) -> bool {
        from == to || owns(from) && segment(from.next, to)
    }

    #[invariant(self.last.is_null() || owns(self.last) && segment(self.last.next, self.last))]
    pub struct Ring<T> {
        last: *mut Node<T>,
    }

    impl<T> Ring<T> {
        pub fn new() -> Self {
            Ring { last: ptr::null_mut() }
        }

        pub fn push(&mut self, value: T) {
            let node = Box::into_raw(Box::new(Node { next: ptr::null_mut(), value }));
            unsafe {
                if self.last.is_null() {
                    (*node).next = node;
                } else {
                    (*node).next = (*self.last).next;
                    (*self.last).next = node;
                }
            }
            self.last = node;
        }

        pub fn pop(&mut self) -> Option<T> {
            unsafe {
                let first = self.last.as_ref()?.next;
                if first == self.last {
                    self.last = ptr::null_mut();
                } else {
                    (*self.last).next = (*first).next;
                }
                Some(Box::from_raw(first).value)
            }
        }

        pub fn rotate(&mut self, steps: usize) {
            if !self.last.is_null() {
                for _ in 0..steps {
                    self.last = unsafe { (*self.last).next };
                }
            }
        }

        pub fn count(&self) -> usize {
            if self.last.is_null() {
                return 0;
            }
            let (mut node, mut count) = (self.last, 0);
            loop {
                node = unsafe { (*node).next };
                count += 1;
                if node == self.last {
                    return count;
                }
            }
        }

        pub fn append(&mut self, other: &mut Self) {
            if other.last.is_null() {
                return;
            }
            if !self.last.is_null() {
                unsafe { ptr::swap(&mut (*self.last).next, &mut (*other.last).next) }
            }
            self.last = std::mem::replace(&mut other.last, ptr::null_mut());
        }

        pub fn survivor(mut self, step: usize) -> Option<T> {
            let mut last = None;
            while !self.last.is_null() {
                self.rotate(step);
                last = self.pop();
            }
            last
        }
    }

    impl<T> Drop for Ring<T> {
        fn drop(&mut self) {
            while self.pop().is_some() {}
        }
    }
}

pub mod double {
    use slrd_macros::*;
    use std::ptr::NonNull;

    struct Node<T> {
        prev: NonNull<Node<T>>,
        next: NonNull<Node<T>>,
        value: T,
    }

    #[predicate]
    fn run<T>(
        first: NonNull<Node<T>>,
        before: NonNull<Node<T>>,
        last: NonNull<Node<T>>,
        after: NonNull<Node<T>>,
    ) -> bool {
        first == after && last == before || owns(first) && first.prev == before && run(first.next, first, last, after)
    }

    #[invariant(counted(self.len, match self.head { None => true, Some(head) => owns(head) && run(head.next, head, head.prev, head) }))]
    pub struct Ring<T> {
        head: Option<NonNull<Node<T>>>,
        len: usize,
    }

    impl<T> Ring<T> {
        pub fn new() -> Self {
            Ring { head: None, len: 0 }
        }

        pub fn push_back(&mut self, value: T) {
            let node = Box::new(Node { prev: NonNull::dangling(), next: NonNull::dangling(), value });
            let mut node = NonNull::from(Box::leak(node));
            unsafe {
                match self.head {
                    None => {
                        node.as_mut().prev = node;
                        node.as_mut().next = node;
                        self.head = Some(node);
                    }
                    Some(mut head) => {
                        let mut tail = head.as_ref().prev;
                        node.as_mut().prev = tail;
                        node.as_mut().next = head;
                        tail.as_mut().next = node;
                        head.as_mut().prev = node;
                    }
                }
            }
            self.len += 1;
        }

        pub fn pop_front(&mut self) -> Option<T> {
            let Node { mut prev, mut next, value } = *unsafe { Box::from_raw(self.head?.as_ptr()) };
            self.len -= 1;
            self.head = (self.len > 0).then(|| unsafe {
                prev.as_mut().next = next;
                next.as_mut().prev = prev;
                next
            });
            Some(value)
        }

        pub fn rotate_right(&mut self) {
            self.head = self.head.map(|head| unsafe { head.as_ref().prev });
        }

        pub fn for_each(&self, mut visit: impl FnMut(&T)) {
            let Some(mut node) = self.head else { return };
            for _ in 0..self.len {
                unsafe {
                    visit(&node.as_ref().value);
                    node = node.as_ref().next;
                }
            }
        }
    }

    impl<T> Drop for Ring<T> {
        fn drop(&mut self) {
            let Some(mut node) = self.head else { return };
            for _ in 0..self.len {
                node = unsafe { Box::from_raw(node.as_ptr()) }.next;
            }
        }
    }
}
