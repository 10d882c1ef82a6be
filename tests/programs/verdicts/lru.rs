//! A cache whose recency order is a list between two sentinels.
use slrd_macros::*;
use std::{
    collections::HashMap,
    hash::Hash,
    mem::{self, MaybeUninit},
    ptr,
};

struct Entry<K> {
    key: MaybeUninit<K>,
    prev: *mut Entry<K>,
    next: *mut Entry<K>,
}

#[predicate]
fn entries<K>(first: *mut Entry<K>, before: *mut Entry<K>, last: *mut Entry<K>, after: *mut Entry<K>) -> bool {
    first == after && last == before
        || owns(first) && init(first.key) && first.prev == before && entries(first.next, first, last, after)
}

#[invariant(owns(self.head) && owns(self.tail) && counted(self.len, entries(self.head.next, self.head, self.tail.prev, self.tail)))]
pub struct Cache<K, V> {
    values: HashMap<K, V>,
    head: *mut Entry<K>,
    tail: *mut Entry<K>,
    len: usize,
    capacity: usize,
    hits: u64,
}

impl<K> Entry<K> {
    fn boxed(key: MaybeUninit<K>) -> *mut Self {
        Box::into_raw(Box::new(Entry { key, prev: ptr::null_mut(), next: ptr::null_mut() }))
    }
}

impl<K: Hash + Eq + Clone, V> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        assert!(capacity > 0);
        let values = HashMap::with_capacity(capacity);
        let (head, tail) = (Entry::boxed(MaybeUninit::uninit()), Entry::boxed(MaybeUninit::uninit()));
        unsafe {
            (*head).next = tail;
            (*tail).prev = head;
        }
        Cache { values, head, tail, len: 0, capacity, hits: 0 }
    }

    fn detach(&mut self, entry: *mut Entry<K>) {
        unsafe {
            (*(*entry).prev).next = (*entry).next;
            (*(*entry).next).prev = (*entry).prev;
        }
    }

    fn attach(&mut self, entry: *mut Entry<K>) {
        unsafe {
            (*entry).next = (*self.head).next;
            (*entry).prev = self.head;
            (*self.head).next = entry;
            (*(*entry).next).prev = entry;
        }
    }

    fn find(&self, key: &K) -> Option<*mut Entry<K>> {
        let mut entry = unsafe { (*self.head).next };
        while entry != self.tail {
            if unsafe { &*(*entry).key.as_ptr() } == key {
                return Some(entry);
            }
            entry = unsafe { (*entry).next };
        }
        None
    }

    pub fn get(&mut self, key: &K) -> Option<&V> {
        let entry = self.find(key)?;
        self.detach(entry);
        self.attach(entry);
        self.hits += 1;
        self.values.get(key)
    }

    pub fn put(&mut self, key: K, value: V) -> Option<V> {
        if let Some(entry) = self.find(&key) {
            self.detach(entry);
            self.attach(entry);
        } else if self.len >= self.capacity && self.len > 0 {
            let oldest = unsafe { (*self.tail).prev };
            let evicted = unsafe { mem::replace(&mut (*oldest).key, MaybeUninit::new(key.clone())).assume_init() };
            self.values.remove(&evicted);
            self.detach(oldest);
            self.attach(oldest);
        } else {
            self.attach(Entry::boxed(MaybeUninit::new(key.clone())));
            self.len += 1;
        }
        self.values.insert(key, value)
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let entry = self.find(key)?;
        self.detach(entry);
        self.len -= 1;
        let key = unsafe { Box::from_raw(entry).key.assume_init() };
        self.values.remove(&key)
    }

    pub fn oldest(&self) -> Option<(&K, &V)> {
        if self.len == 0 {
            return None;
        }
        let key = unsafe { (*(*self.tail).prev).key.assume_init_ref() };
        Some((key, &self.values[key]))
    }

    pub fn pop_oldest(&mut self) -> Option<(K, V)> {
        let oldest = unsafe { (*self.tail).prev };
        if oldest == self.head {
            return None;
        }
        self.detach(oldest);
        self.len -= 1;
        let Entry { key, .. } = *unsafe { Box::from_raw(oldest) };
        let key = unsafe { key.assume_init() };
        let value = self.values.remove(&key)?;
        Some((key, value))
    }

    pub fn resize(&mut self, capacity: usize) {
        while self.len > capacity {
            self.pop_oldest();
        }
        self.values.shrink_to_fit();
        self.capacity = capacity;
    }
}

impl<K, V> Drop for Cache<K, V> {
    fn drop(&mut self) {
        unsafe {
            let mut entry = (*self.head).next;
            while entry != self.tail {
                let mut boxed = Box::from_raw(entry);
                entry = boxed.next;
                boxed.key.assume_init_drop();
            }
            drop(Box::from_raw(self.head));
            drop(Box::from_raw(self.tail));
        }
    }
}
