use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

// In an `unsafe` block, a call of anything that is not declared is unsupported.

#[test]
fn sequences() {
    unsafe {
        let mut numbers = vec![3u8, 1, 2];
        numbers.push(4);
        numbers.sort();
        numbers[0] += 1;
        let mut queue: VecDeque<u8> = numbers.iter().copied().skip(1).collect();
        queue.extend(vec![0; 2]);
        for (index, number) in queue.iter().enumerate() {
            let _: (usize, &u8) = (index, number);
        }
        let slice = &numbers[1..];
        let _ = (numbers.len(), numbers.is_empty(), numbers.capacity(), slice.len(), slice.is_empty(), queue.pop_front());
    }
}

#[test]
fn text() {
    unsafe {
        let mut text = String::from("a");
        text.push_str(&1.to_string());
        let _ = (text.len(), text.is_empty(), "a".len(), "a".is_empty(), text.chars().next());
        let _ = (String::new(), Vec::<u8>::new(), std::cell::Cell::new(1u8).get());
        let _ = ("a" == "b", "a".partial_cmp("b"), "a".cmp("b"));
    }
}

#[test]
fn maps_and_hashes() {
    unsafe {
        let mut map = HashMap::new();
        *map.entry(1u8).or_insert(0u8) += 1;
        let _ = (map.get(&1).is_some(), map.len(), map.is_empty());
        let mut hasher = DefaultHasher::new();
        Hash::hash(&&1u8, &mut hasher);
        Hash::hash(&&mut 1u8, &mut hasher);
        hasher.finish();
    }
}

pub struct Shown(u8);

impl std::fmt::Debug for Shown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        unsafe {
            std::fmt::Debug::fmt(&&self.0, f)?;
            std::fmt::Display::fmt(&&mut 1u8, f)?;
            f.debug_struct("Shown").field("value", &self.0).finish()
        }
    }
}

#[test]
fn formatting() {
    let _ = format!("{:?}", Shown(1));
}

thread_local!(static CALLS: std::cell::Cell<u8> = const { std::cell::Cell::new(0) });

#[test]
fn thread_locals() {
    unsafe { CALLS.with(|calls| calls.set(CALLS.get())) }
}
