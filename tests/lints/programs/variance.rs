macro_rules! lender {
    ($name:ident) => {
        impl<'a, T: 'a> Iterator for $name<'a, T> {
            type Item = &'a mut T;
            fn next(&mut self) -> Option<&'a mut T> {
                let node = self.at?.as_ptr();
                unsafe { self.at = (*node).next; Some(&mut (*node).value) }
            }
        }
    };
}
#[invariant(borrowed_mut(list(self.at)))]
pub struct SharedMarker<'a, T> { at: Link<T>, marker: PhantomData<&'a T> } //~ variance
#[invariant(borrowed_mut(list(self.at)))]
pub struct UnitMarker<'a, T> { at: Link<T>, marker: PhantomData<&'a mut ()> } //~ variance
#[invariant(borrowed_mut(list(self.at)))]
pub struct OwningMarker<'a, T> { at: Link<T>, marker: PhantomData<(&'a (), Box<T>, fn() -> T, Vec<T>)> } //~ variance
#[invariant(borrowed_mut(list(self.at)))]
pub struct OwnerMarker<'a, T> { at: Link<T>, marker: PhantomData<&'a Stack<T>> } //~ variance
#[invariant(borrowed_mut(list(self.at)))]
pub struct MutMarker<'a, T> { at: Link<T>, marker: PhantomData<&'a mut Node<T>> }
#[invariant(borrowed_mut(list(self.at)))]
pub struct CellMarker<'a, T> { at: Link<T>, marker: PhantomData<&'a Cell<T>> }
#[invariant(borrowed_mut(list(self.at)))]
pub struct FunctionMarker<'a, T> { at: Link<T>, marker: PhantomData<(&'a (), fn(T))> }
#[invariant(borrowed_mut(list(self.at)))]
pub struct SliceMarker<'a, T> { at: Link<T>, marker: PhantomData<std::slice::IterMut<'a, T>> }
lender!(SharedMarker); lender!(UnitMarker); lender!(OwningMarker); lender!(OwnerMarker);
lender!(MutMarker); lender!(CellMarker); lender!(FunctionMarker); lender!(SliceMarker);

pub struct Wrapper<'a, T>(MutMarker<'a, T>);

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Guard<'a, T> { at: *const Node<T>, marker: PhantomData<&'a ()> } //~ variance
impl<T> std::ops::Deref for Guard<'_, T> { type Target = T; fn deref(&self) -> &T { unsafe { &(*self.at).value } } }
impl<T> std::ops::DerefMut for Guard<'_, T> { fn deref_mut(&mut self) -> &mut T { unsafe { &mut (*self.at.cast_mut()).value } } }

#[invariant(borrowed_mut(list(self.at)))]
pub struct Inserter<'a, T> { at: Link<T>, marker: PhantomData<&'a T> } //~ variance
impl<T> Inserter<'_, T> {
    pub fn insert(&mut self, value: T) { self.link(Box::new(Node { next: None, value })) }
    fn link(&mut self, mut new: Box<Node<T>>) {
        let Some(at) = self.at else { return };
        unsafe { new.next = (*at.as_ptr()).next; (*at.as_ptr()).next = NonNull::new(Box::into_raw(new)) }
    }
}

#[invariant(borrowed_mut(list(self.at)))]
pub struct Splicer<'a, T> { at: Link<T>, marker: PhantomData<&'a T> } //~ variance
impl<T> Splicer<'_, T> {
    pub fn exchange(&mut self, other: &mut Stack<T>) {
        if let Some(at) = self.at { unsafe { let rest = (*at.as_ptr()).next; (*at.as_ptr()).next = other.head; other.head = rest } }
    }
}

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Visitor<'a, T> { at: NonNull<T>, marker: PhantomData<&'a T> } //~ variance
impl<T> Visitor<'_, T> { pub fn visit(mut self, f: impl FnOnce(&mut T)) { f(unsafe { self.at.as_mut() }) } }

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Filler<'a, T> { at: NonNull<T>, marker: PhantomData<&'a T> } //~ variance
impl<T> Filler<'_, T> {
    pub fn fill<I>(&mut self, values: I) where I: IntoIterator<Item = T> {
        for value in values { drop(unsafe { self.at.as_ptr().replace(value) }) }
    }
}

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Deferred<'a, T> { at: NonNull<T>, pending: Option<T>, marker: PhantomData<&'a T> } //~ variance
impl<T> Deferred<'_, T> { pub fn set(&mut self, value: T) { self.pending = Some(value) } }
impl<T> Drop for Deferred<'_, T> {
    fn drop(&mut self) { if let Some(value) = self.pending.take() { unsafe { *self.at.as_ptr() = value } } }
}

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Entry<'a, K, V> { at: NonNull<(K, V)>, marker: PhantomData<(&'a K, &'a mut V)> }
impl<'a, K, V> Entry<'a, K, V> {
    pub fn parts(self) -> (&'a K, &'a mut V) { unsafe { (&(*self.at.as_ptr()).0, &mut (*self.at.as_ptr()).1) } }
}
#[invariant(borrowed_mut(owns(self.at)))]
pub struct WrongEntry<'a, K, V> { at: NonNull<(K, V)>, marker: PhantomData<(&'a mut K, &'a V)> } //~ variance
impl<'a, K, V> WrongEntry<'a, K, V> {
    pub fn value(self) -> &'a mut V { unsafe { &mut (*self.at.as_ptr()).1 } }
}

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Name<'a, 'text> { at: NonNull<&'text str>, marker: PhantomData<&'a mut ()> } //~ variance
impl<'text> Name<'_, 'text> { pub fn set(&mut self, name: &'text str) { unsafe { *self.at.as_ptr() = name } } }

#[invariant(borrowed_mut(list(self.at)))]
pub struct Remover<'a, T> { at: Link<T>, marker: PhantomData<&'a T> }
impl<T: PartialEq> Remover<'_, T> {
    pub fn stay(&mut self) -> &mut Self { self }
    pub fn remove_next_if(&mut self, wanted: T) -> Option<T> {
        let at = self.at?.as_ptr();
        unsafe {
            let next = (*at).next?.as_ptr();
            if (*next).value != wanted { return None }
            let node = Box::from_raw(next);
            (*at).next = node.next;
            Some(node.value)
        }
    }
}

#[invariant(borrowed(list(self.at)))]
pub struct Reader<'a, T> { at: Link<T>, marker: PhantomData<&'a T> }
impl<'a, T> Reader<'a, T> {
    pub fn reset(&mut self, other: Reader<'a, T>) { self.at = other.at }
    pub fn get(&self) -> Option<&'a T> { unsafe { Some(&self.at?.as_ref().value) } }
}

#[invariant(borrowed(list(self.at)))]
pub struct Lengthened<'a, T> { at: Link<T>, marker: PhantomData<fn(&'a ())> } //~ variance

#[invariant(owns(self.at))]
pub struct Setter<T> { at: NonNull<T> } //~ variance
impl<T> Setter<T> { pub fn set(&self, value: T) { unsafe { *self.at.as_ptr() = value } } }

#[invariant(owns(self.at))]
pub struct Opener<T> { at: NonNull<T> } //~ variance
impl<T> Opener<T> { pub fn open(&self) -> Visitor<'_, T> { Visitor { at: self.at, marker: PhantomData } } }

#[invariant(owns(self.at))]
pub struct Fixed<T> { at: *mut T }
impl<T> Fixed<T> { pub fn set(&self, value: T) { unsafe { *self.at = value } } }

pub struct Plain<'a, T> { stack: NonNull<Stack<T>>, marker: PhantomData<&'a Stack<T>> } //~ variance
impl<T> Plain<'_, T> { pub fn push(&mut self, value: T) { unsafe { self.stack.as_mut().push(value) } } }

#[invariant(borrowed_mut(list(self.at)))]
pub struct Hidden<'a, T> { at: Link<T>, m: PhantomData<&'a T> } //~ variance
impl<'a, T> Hidden<'a, T> { pub fn all(self) -> impl Iterator<Item = &'a mut T> { let mut at = self.at; std::iter::from_fn(move || unsafe { let n = at?.as_ptr(); at = (*n).next; Some(&mut (*n).value) }) } }
#[invariant(borrowed_mut(owns(self.at)))]
pub struct Mapper<'a, T> { at: NonNull<T>, m: PhantomData<&'a T> } //~ variance
impl<T> Mapper<'_, T> { pub fn map(&mut self, f: impl FnOnce(&T) -> T) { unsafe { let v = f(self.at.as_ref()); *self.at.as_mut() = v } } }
#[invariant(borrowed_mut(list(self.at)))]
pub struct Filter<'a, T, F> { at: Link<T>, f: F, m: PhantomData<&'a T> } //~ variance
impl<T, F: FnMut(&mut T) -> bool> Iterator for Filter<'_, T, F> { type Item = bool; fn next(&mut self) -> Option<bool> { unsafe { Some((self.f)(&mut self.at?.as_mut().value)) } } }
pub struct BehindShared<'a, T> { stack: &'a Stack<T> } //~ variance
impl<T> BehindShared<'_, T> { pub fn cur(&mut self) -> Option<&mut T> { unsafe { Some(&mut self.stack.head?.as_mut().value) } } }
pub struct Reaching<T>(Stack<T>); //~ variance
impl<T> Reaching<T> { pub fn set(&self, v: T) { if let Some(h) = self.0.head { unsafe { (*h.as_ptr()).value = v } } } }
pub struct SafeView<'a, T>(&'a Stack<T>, Option<T>);
impl<T> SafeView<'_, T> { pub fn mine(&mut self) -> Option<&mut T> { self.1.as_mut() } }

pub struct Window<'a>(&'a mut String);
impl<'a> Window<'a> { pub fn or(&mut self, _: &'a mut String) -> &mut String { unsafe { &mut *(self.0 as *mut String) } } }

#[invariant(owns(self.at))]
pub struct Renamed<T> { at: NonNull<T> } //~ variance
impl Renamed<&'static str> { pub fn get(&mut self) -> &mut &str { unsafe { let at: NonNull<&str> = self.at; &mut *at.as_ptr() } } }
#[invariant(list(self.head))]
pub struct Relent<T> { head: Link<T> } //~ variance
impl<'p> Relent<&'p str> { pub fn all(&mut self) -> MutMarker<'_, &str> { MutMarker { at: self.head, marker: PhantomData } } }
impl<'p> Stack<&'p str> {
    pub fn all(&mut self) -> MutMarker<'_, &'p str> { MutMarker { at: self.head, marker: PhantomData } }
    pub fn read(&self) -> Reader<'_, &str> { Reader { at: self.head, marker: PhantomData } }
}

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Marked<'a, T> { at: NonNull<T>, marker: PhantomData<&'a mut T> } //~ variance
impl<'a> Marked<'a, &'static str> {
    pub fn into_mut(self) -> &'a mut &'a str { let at: NonNull<&str> = self.at; unsafe { &mut *at.as_ptr() } }
}
