pub use self::binary_heap::BinaryHeap;
pub use self::btree_map::BTreeMap;
pub use self::btree_set::BTreeSet;
pub use self::hash_map::HashMap;
pub use self::hash_set::HashSet;
pub use self::vec_deque::VecDeque;

/// What every collection has.
macro_rules! collection {
    ($name:ident[$($parameters:ident),*] of $item:ty) => {
        impl<$($parameters),*> $name<$($parameters),*> {
            pub fn len(&self) -> usize { crate::intrinsics::any() }
            pub fn is_empty(&self) -> bool { crate::intrinsics::any() }
            pub fn clear(&mut self);
        }

        opaque_value!([$($parameters),*] $name<$($parameters),*>);
        impl<$($parameters: Clone),*> Clone for $name<$($parameters),*> { fn clone(&self) -> Self; }
        impl<$($parameters),*> FromIterator<$item> for $name<$($parameters),*> {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self;
        }
        impl<$($parameters),*> Extend<$item> for $name<$($parameters),*> {
            fn extend<I: IntoIterator<Item = $item>>(&mut self, items: I);
        }
    };
}

macro_rules! map {
    ($name:ident[$($parameters:ident),*]) => {
        collection!($name[$($parameters),*] of (K, V));

        impl<$($parameters),*> $name<$($parameters),*> {
            pub fn insert(&mut self, key: K, value: V) -> Option<V>;
            pub fn contains_key<Q: ?Sized + crate::borrow::Key>(&self, key: &Q) -> bool;
            pub fn get<Q: ?Sized + crate::borrow::Key>(&self, key: &Q) -> Option<&V>;
            pub fn get_mut<Q: ?Sized + crate::borrow::Key>(&mut self, key: &Q) -> Option<&mut V>;
            pub fn get_key_value<Q: ?Sized + crate::borrow::Key>(&self, key: &Q) -> Option<(&K, &V)>;
            pub fn remove<Q: ?Sized + crate::borrow::Key>(&mut self, key: &Q) -> Option<V>;
            pub fn remove_entry<Q: ?Sized + crate::borrow::Key>(&mut self, key: &Q) -> Option<(K, V)>;
            pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, keep: F);
            pub fn entry(&mut self, key: K) -> Entry<'_, K, V>;
            pub fn iter(&self) -> Iter<'_, K, V>;
            pub fn iter_mut(&mut self) -> IterMut<'_, K, V>;
            pub fn keys(&self) -> Keys<'_, K, V>;
            pub fn values(&self) -> Values<'_, K, V>;
            pub fn values_mut(&mut self) -> ValuesMut<'_, K, V>;
        }

        impl<$($parameters,)* Q: ?Sized + crate::borrow::Key> crate::ops::Index<&Q> for $name<$($parameters),*> {
            type Output = V;
            fn index(&self, key: &Q) -> &V;
        }

        pub enum Entry<'a, K, V> { Occupied(OccupiedEntry<'a, K, V>), Vacant(VacantEntry<'a, K, V>) }
        #[opaque] pub struct OccupiedEntry<'a, K, V>;
        #[opaque] pub struct VacantEntry<'a, K, V>;

        impl<'a, K, V> Entry<'a, K, V> {
            pub fn or_default(self) -> &'a mut V;
            pub fn or_insert(self, value: V) -> &'a mut V;
            pub fn or_insert_with<F: FnOnce() -> V>(self, f: F) -> &'a mut V;
        }

        impl<'a, K, V> OccupiedEntry<'a, K, V> {
            pub fn get(&self) -> &V;
            pub fn get_mut(&mut self) -> &mut V;
            pub fn into_mut(self) -> &'a mut V;
            pub fn insert(&mut self, value: V) -> V;
            pub fn remove(self) -> V;
        }

        impl<'a, K, V> VacantEntry<'a, K, V> { pub fn insert(self, value: V) -> &'a mut V; }

        opaque_iterators! {
            IntoIter[K, V] => (K, V);
            Iter['a, K, V] => (&'a K, &'a V);
            IterMut['a, K, V] => (&'a K, &'a mut V);
            Keys['a, K, V] => &'a K;
            Values['a, K, V] => &'a V;
            ValuesMut['a, K, V] => &'a mut V;
        }

        iterable! {
            [$($parameters),*] $name<$($parameters),*> => IntoIter<K, V>, (K, V);
            ['a, $($parameters),*] &'a $name<$($parameters),*> => Iter<'a, K, V>, (&'a K, &'a V);
            ['a, $($parameters),*] &'a mut $name<$($parameters),*> => IterMut<'a, K, V>, (&'a K, &'a mut V);
        }
    };
}

pub mod hash_map {
    pub use crate::hash::{DefaultHasher, RandomState};

    #[opaque]
    pub struct HashMap<K, V, S = RandomState>;

    impl<K, V> HashMap<K, V> {
        pub fn new() -> Self;
        pub fn with_capacity(capacity: usize) -> Self;
    }

    impl<K, V, S> HashMap<K, V, S> {
        pub fn with_hasher(hasher: S) -> Self;
        pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self;
        pub fn hasher(&self) -> &S;
        pub fn capacity(&self) -> usize;
        pub fn reserve(&mut self, additional: usize);
        pub fn shrink_to_fit(&mut self);
        pub fn drain(&mut self) -> Drain<'_, K, V>;
    }

    map!(HashMap[K, V, S]);
    opaque_iterators! { Drain['a, K, V] => (K, V); }
}

pub mod btree_map {
    #[opaque]
    pub struct BTreeMap<K, V>;

    impl<K, V> BTreeMap<K, V> { pub fn new() -> Self; }

    map!(BTreeMap[K, V]);
}

pub mod hash_set {
    #[opaque]
    pub struct HashSet<T, S = crate::hash::RandomState>;

    impl<T> HashSet<T> {
        pub fn new() -> Self;
        pub fn with_capacity(capacity: usize) -> Self;
    }

    impl<T, S> HashSet<T, S> {
        pub fn insert(&mut self, value: T) -> bool;
        pub fn contains<Q: ?Sized + crate::borrow::Key>(&self, value: &Q) -> bool;
        pub fn remove<Q: ?Sized + crate::borrow::Key>(&mut self, value: &Q) -> bool;
        pub fn iter(&self) -> Iter<'_, T>;
    }

    collection!(HashSet[T, S] of T);
    opaque_iterators! { IntoIter[T] => T; Iter['a, T] => &'a T; }
    iterable! {
        [T, S] HashSet<T, S> => IntoIter<T>, T;
        ['a, T, S] &'a HashSet<T, S> => Iter<'a, T>, &'a T;
    }
}

pub mod btree_set {
    #[opaque]
    pub struct BTreeSet<T>;

    impl<T> BTreeSet<T> {
        pub fn new() -> Self;
        pub fn insert(&mut self, value: T) -> bool;
        pub fn iter(&self) -> Iter<'_, T>;
    }

    collection!(BTreeSet[T] of T);
    opaque_iterators! { IntoIter[T] => T; Iter['a, T] => &'a T; }
    iterable! {
        [T] BTreeSet<T> => IntoIter<T>, T;
        ['a, T] &'a BTreeSet<T> => Iter<'a, T>, &'a T;
    }
}

pub mod binary_heap {
    #[opaque]
    pub struct BinaryHeap<T>;

    impl<T> BinaryHeap<T> {
        pub fn new() -> Self;
        pub fn push(&mut self, value: T);
        pub fn pop(&mut self) -> Option<T>;
        pub fn peek(&self) -> Option<&T>;
    }

    collection!(BinaryHeap[T] of T);
}

pub mod vec_deque {
    #[opaque]
    pub struct VecDeque<T>;

    impl<T> VecDeque<T> {
        pub fn new() -> Self;
        pub fn with_capacity(capacity: usize) -> Self;
        pub fn push_back(&mut self, value: T);
        pub fn push_front(&mut self, value: T);
        pub fn pop_back(&mut self) -> Option<T>;
        pub fn pop_front(&mut self) -> Option<T>;
        pub fn back(&self) -> Option<&T>;
        pub fn front(&self) -> Option<&T>;
        pub fn back_mut(&mut self) -> Option<&mut T>;
        pub fn front_mut(&mut self) -> Option<&mut T>;
        pub fn get(&self, index: usize) -> Option<&T>;
        pub fn get_mut(&mut self, index: usize) -> Option<&mut T>;
        pub fn contains(&self, wanted: &T) -> bool;
        pub fn iter(&self) -> Iter<'_, T>;
        pub fn iter_mut(&mut self) -> IterMut<'_, T>;
    }

    impl<T> crate::ops::Index<usize> for VecDeque<T> { type Output = T; fn index(&self, index: usize) -> &T; }
    impl<T> crate::ops::IndexMut<usize> for VecDeque<T> { fn index_mut(&mut self, index: usize) -> &mut T; }

    collection!(VecDeque[T] of T);
    opaque_iterators! { IntoIter[T] => T; Iter['a, T] => &'a T; IterMut['a, T] => &'a mut T; }
    iterable! {
        [T] VecDeque<T> => IntoIter<T>, T;
        ['a, T] &'a VecDeque<T> => Iter<'a, T>, &'a T;
        ['a, T] &'a mut VecDeque<T> => IterMut<'a, T>, &'a mut T;
    }
}
