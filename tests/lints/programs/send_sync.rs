macro_rules! views {
    ($($name:ident)*) => {$(
        #[invariant(borrowed(list(self.at)))]
        pub struct $name<'a, T> { at: Link<T>, marker: PhantomData<&'a T> }
        impl<'a, T> $name<'a, T> { pub fn get(&self) -> Option<&'a T> { unsafe { Some(&self.at?.as_ref().value) } } }
    )*};
}
views!(Iter SentIter);
unsafe impl<T> Send for Iter<'_, T> where T: Sync {}
unsafe impl<T: Sync> Sync for Iter<'_, T> {}
unsafe impl<T: Send> Send for SentIter<'_, T> {} //~ send-sync
unsafe impl<T: Send> Sync for SentIter<'_, T> {} //~ send-sync

#[invariant(borrowed_mut(list(self.at)))]
pub struct IterMut<'a, T> { at: Link<T>, marker: PhantomData<&'a mut T> }
unsafe impl<T: Sync> Send for IterMut<'_, T> {} //~ send-sync
unsafe impl<T> Sync for IterMut<'_, T> {}

#[invariant(list(self.stack.head))]
pub struct Cursor<'a, T> { stack: &'a Stack<T>, at: Link<T> }
unsafe impl<T: Sync> Send for Cursor<'_, T> {}
#[invariant(list(self.stack.head))]
pub struct CursorMut<'a, T> { stack: &'a mut Stack<T>, at: Link<T> }
unsafe impl<T: Send> Send for CursorMut<'_, T> {}

pub struct Pair<K, V>(Stack<(K, V)>);
unsafe impl<K: Send, V> Send for Pair<K, V> {} //~ send-sync
pub struct Hashed<T, S>(Stack<T>, S);
unsafe impl<T: Send, S> Send for Hashed<T, S> {} //~ send-sync
pub struct Tagged<T, Tag>(Stack<T>, PhantomData<Tag>, fn(Tag));
unsafe impl<T: Send, Tag> Send for Tagged<T, Tag> {}
pub struct Borrowing<'a, T>(Stack<&'a T>);
unsafe impl<T: Send> Send for Borrowing<'_, T> {} //~ send-sync
pub struct Counted(Stack<Rc<u8>>);
unsafe impl Send for Counted {} //~ send-sync
pub struct Atomic<T>(Stack<Arc<T>>);
unsafe impl<T: Send> Send for Atomic<T> {} //~ send-sync
pub struct Numbers(Stack<u8>);
unsafe impl Send for Numbers {}
pub struct Special<T>(Stack<T>);
unsafe impl Send for Special<String> {}
unsafe impl<T> Send for Special<Vec<T>> {} //~ send-sync

pub trait Payload: Send { type Part: Send; type Other; }
pub struct Inherited<T: Payload>(Stack<(T, T::Part)>);
unsafe impl<T: Payload> Send for Inherited<T> {}
pub struct Projected<T: Payload>(Stack<T::Other>);
unsafe impl<T: Payload> Send for Projected<T> {} //~ send-sync
pub struct Compound<T>(Stack<T>);
unsafe impl<T> Send for Compound<T> where Box<T>: std::marker::Send {}

pub struct Shown<T>(Stack<T>);
impl<T: std::fmt::Display> Shown<T> { pub fn show(&self) -> Option<String> { self.0.top().map(T::to_string) } }
unsafe impl<T: Send> Sync for Shown<T> {} //~ send-sync
pub struct Visited<T>(Stack<T>);
impl<T> Visited<T> { pub fn visit(&self, f: &mut dyn FnMut(&T)) { if let Some(top) = self.0.top() { f(top) } } }
unsafe impl<T> Sync for Visited<T> {} //~ send-sync
pub struct Walked<T>(Stack<T>);
impl<'a, T> From<&'a Walked<T>> for SentIter<'a, T> {
    fn from(walked: &'a Walked<T>) -> Self { SentIter { at: walked.0.head, marker: PhantomData } }
}
unsafe impl<T: Send> Sync for Walked<T> {} //~ send-sync

pub struct Locked<T>(Mutex<Stack<T>>);
impl<T> Locked<T> { pub fn push(&self, value: T) { self.0.lock().unwrap().push(value) } }
unsafe impl<T: Send> Sync for Locked<T> {}
pub struct LockedWrongly<T>(Mutex<Stack<T>>);
impl<T> LockedWrongly<T> { pub fn push(&self, value: T) { self.0.lock().unwrap().push(value) } }
unsafe impl<T: Sync> Sync for LockedWrongly<T> {} //~ send-sync

pub struct Taken<T>(AtomicPtr<T>);
impl<T> Taken<T> {
    pub fn take(&self) -> Option<Box<T>> {
        NonNull::new(self.0.swap(std::ptr::null_mut(), Ordering::SeqCst)).map(|p| unsafe { Box::from_raw(p.as_ptr()) })
    }
}
unsafe impl<T: Sync> Sync for Taken<T> {} //~ send-sync

macro_rules! spinning {
    ($($name:ident)*) => {$(
        pub struct $name<T>(AtomicBool, UnsafeCell<Stack<T>>);
        impl<T> $name<T> {
            pub fn with(&self, f: impl FnOnce(&mut Stack<T>)) {
                while self.0.swap(true, Ordering::SeqCst) {}
                f(unsafe { &mut *self.1.get() });
                self.0.store(false, Ordering::SeqCst);
            }
        }
    )*};
}
spinning!(Spin SpinWrongly);
unsafe impl<T: Send> Sync for Spin<T> {}
unsafe impl<T: Sync> Sync for SpinWrongly<T> {} //~ send-sync

#[invariant(owns(self.at))]
pub struct Swapped<T> { at: *mut T }
impl<T> Swapped<T> { pub fn replace(&self, value: T) -> T { unsafe { self.at.replace(value) } } }
unsafe impl<T: Sync> Sync for Swapped<T> {} //~ send-sync

pub struct Cached<T>(Stack<T>, Cell<usize>);
impl<T> Cached<T> { pub fn count(&self) { self.1.set(1) } }
unsafe impl<T: Send> Send for Cached<T> {}
unsafe impl<T: Send + Sync> Sync for Cached<T> {} //~ send-sync

pub struct Shared<T>(NonNull<T>);
impl<T> Clone for Shared<T> { fn clone(&self) -> Self { Shared(self.0) } }
impl<T> Drop for Shared<T> { fn drop(&mut self) {} }
unsafe impl<T: Send> Send for Shared<T> {} //~ send-sync
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

pub struct Erased<T>(NonNull<()>, PhantomData<T>);
unsafe impl<T> Send for Erased<T> {} //~ send-sync

#[invariant(borrowed_mut(owns(self.at)))]
pub struct Guard<'a, T> { at: NonNull<T>, m: PhantomData<&'a mut T> }
impl<T> std::ops::Deref for Guard<'_, T> { type Target = T; fn deref(&self) -> &T { unsafe { self.at.as_ref() } } }
unsafe impl<T: Send> Sync for Guard<'_, T> {} //~ send-sync
unsafe impl<T: Send> Send for Guard<'_, T> {}
#[invariant(list(self.head))]
pub struct Opaque<T> { head: Link<T> }
impl<T> Opaque<T> { pub fn is_empty(&self) -> bool { self.head.is_none() } }
unsafe impl<T> Sync for Opaque<T> {}
#[invariant(list(self.head))]
pub struct Copied<T> { head: Link<T> }
impl<T: Copy> Copied<T> { pub fn peek(&self) -> Option<T> { unsafe { Some(self.head?.as_ref().value) } } }
unsafe impl<T: Send> Sync for Copied<T> {} //~ send-sync
pub struct Boxed<T>(Stack<T>);
impl<T> Boxed<T> { pub fn it(&self) -> Box<dyn Iterator<Item = &T> + '_> { Box::new(self.0.top().into_iter()) } }
unsafe impl<T> Sync for Boxed<T> {} //~ send-sync

pub struct Jobs(Stack<Box<dyn FnOnce()>>);
unsafe impl Send for Jobs {} //~ send-sync
type Item = Box<dyn std::fmt::Debug + Send>;
pub trait Task: Send {}
pub struct Items(Stack<(Item, Box<dyn Task>)>);
unsafe impl Send for Items {}
