//! Who may keep a reference into a cell: results, out-parameters, callees, closures and threads.
use slrd_macros::*;
use std::{borrow::Cow, cell::{Cell, RefCell}, collections::HashMap, marker::PhantomData, ptr::{self, NonNull}};

// With: uncounted_stack.rs

#[requires(list(p))]
#[ensures(list(p))]
unsafe fn nth_mut<'a, T>(p: *mut Node<T>, n: usize) -> Option<&'a mut T> { if p.is_null() { None } else if n == 0 { Some(&mut (*p).value) } else { nth_mut((*p).next, n - 1) } }
#[requires(list(p))]
#[ensures(list(p))]
unsafe fn nth<'a, T>(p: *mut Node<T>, n: usize) -> Option<&'a T> { if p.is_null() { None } else if n == 0 { Some(&(*p).value) } else { nth((*p).next, n - 1) } }
#[requires(list(p))]
#[ensures(list(p))]
unsafe fn twice<'a, T>(p: *mut Node<T>) -> Option<(&'a mut T, &'a mut T)> { if p.is_null() { None } else { Some((&mut (*p).value, &mut (*p).value)) } } //~ refuted borrow-escape

impl<T> Stack<T> {
    pub fn unique_beside_owner(&mut self, f: impl FnOnce(&mut T, &Self)) { if let Some(value) = unsafe { nth_mut(self.head, 1) } { f(value, self) } } //~ unknown unsupported
    pub fn out_beside_chained_owner<'a>(&'a mut self, out: &mut Option<&'a T>) -> &'a mut Self { if !self.head.is_null() { *out = Some(unsafe { &(*self.head).value }) } self } //~ refuted borrow-escape
    pub fn out_beside_returned_owner<'a>(&'a mut self, out: &mut Option<&'a T>) -> Self { if !self.head.is_null() { *out = Some(unsafe { &(*self.head).value }) } std::mem::replace(self, Stack::new()) } //~ refuted borrow-escape
    pub fn out_alone<'a>(&'a mut self, out: &mut Option<&'a T>) { if !self.head.is_null() { *out = Some(unsafe { &(*self.head).value }) } }
}

impl<T> Stack<Vec<T>> {
    pub fn view_beside_owner(&mut self, f: impl FnOnce(&mut [T], &Self)) { if !self.head.is_null() { f(unsafe { (*self.head).value.as_mut_slice() }, self) } } //~ unknown unsupported
}

pub trait Log { fn log(&self, line: &'static str); fn name(&mut self, name: impl Into<Cow<'static, str>>); fn show(&self, line: &str); }
pub trait Hook<X> { fn call(x: X); }
thread_local! { static LAST: Cell<&'static str> = Cell::new(""); }

impl Stack<String> {
    fn top<'a>(&self) -> &'a str { assert!(!self.head.is_null()); unsafe { (*self.head).value.as_str() } }
    pub fn unique_and_shared(&mut self, to: usize, from: usize) { if to == 0 || from == 0 { return } if let (Some(a), Some(b)) = unsafe { (nth_mut(self.head, to), nth(self.head, from)) } { let text = b.as_str(); *a = String::new(); a.push_str(text) } } //~ unknown unsupported
    pub fn unique_view_for_ever(&mut self) -> &'static mut str { assert!(!self.head.is_null()); unsafe { (*self.head).value.as_mut_str() } } //~ unknown unsupported
    pub fn unique_view(&mut self) -> &mut str { assert!(!self.head.is_null()); unsafe { (*self.head).value.as_mut_str() } }
    pub fn coerced_for_ever(&self) -> Option<&'static str> { Some(unsafe { nth(self.head, 1) }?) } //~ unknown unsupported
    pub fn coerced(&self) -> Option<&str> { Some(unsafe { nth(self.head, 1) }?) }
    pub fn into_static_bound(&self, log: &mut impl Log) { log.name(self.top()) } //~ unknown unsupported
    pub fn into_by_bound<'a, R>(&self) -> R where &'a str: Into<R> { self.top().into() } //~ unknown unsupported
    pub fn static_trait_argument<H: Hook<&'static str>>(&self) { H::call(self.top()) } //~ unknown unsupported
    pub fn closure_passes_on(&self, log: &impl Log) { self.top().lines().for_each(|line| log.log(line)) } //~ unknown unsupported
    pub fn closure_shows(&self, log: &impl Log) { self.top().lines().for_each(|line| log.show(line)) }
    pub fn closure_stores(&self, ids: &mut Vec<u8>, why: &RefCell<Vec<&str>>) { let top = self.top(); ids.retain(|id| { why.borrow_mut().push(top); *id != 0 }) } //~ unknown unsupported
    pub fn thread_local_keeps(&self) { let top = self.top(); LAST.with(|last| last.set(top)) } //~ unknown unsupported
    pub fn thread_keeps(&self) { let top = self.top(); std::thread::spawn(move || println!("{top}")); } //~ unknown unsupported
    pub fn dangling_message(&mut self) -> String { let top = self.top(); self.pop(); self.pop().expect(top) } //~ unknown unsupported
    pub fn into_shared_place<'a>(&'a self, seen: &RefCell<Vec<&'a str>>) { seen.borrow_mut().push(self.top()) }
    pub fn into_shared_place_untied<'a>(&self, seen: &RefCell<Vec<&'a str>>) { seen.borrow_mut().push(self.top()) } //~ unknown unsupported
    pub fn into_entry(&self) -> HashMap<usize, Vec<&str>> { let mut all = HashMap::<usize, Vec<&str>>::new(); all.entry(0).or_default().push(self.top()); all }
    pub fn into_entry_untied<'a>(&self) -> HashMap<usize, Vec<&'a str>> { let mut all = HashMap::<usize, Vec<&str>>::new(); all.entry(0).or_default().push(self.top()); all } //~ unknown unsupported
}

type Link<T> = Option<NonNull<Item<T>>>;
struct Item<T> { value: T }

#[invariant(self.only.is_none() || owns(self.only))]
pub struct One<T> { only: Link<T> }
impl<T> Drop for One<T> { fn drop(&mut self) { if let Some(item) = self.only { drop(unsafe { Box::from_raw(item.as_ptr()) }) } } }

#[invariant(borrowed_mut(self.at.is_none() || owns(self.at)))]
pub struct Handle<'a, T> { at: Link<T>, owner: PhantomData<&'a mut T> }

impl<'p> One<&'p str> {
    pub fn shortened(&mut self) -> Option<&mut &'_ str> { Some(unsafe { &mut self.only?.as_mut().value }) } //~ refuted borrow-escape
    pub fn as_declared(&mut self) -> Option<&mut &'p str> { Some(unsafe { &mut self.only?.as_mut().value }) }
    pub fn shortened_shared(&self) -> Option<&&'_ str> { Some(unsafe { &self.only?.as_ref().value }) }
    pub fn handle_shortened(&mut self) -> Handle<'_, &'_ str> { Handle { at: self.only, owner: PhantomData } } //~ refuted borrow-escape
    pub fn handle(&mut self) -> Handle<'_, &'p str> { Handle { at: self.only, owner: PhantomData } }
}

pub trait Visitor<'a> { fn see(&self, text: &'a str); }
struct Words<'a>(RefCell<Vec<&'a str>>);
impl<'a> Visitor<'a> for Words<'a> { fn see(&self, text: &'a str) { self.0.borrow_mut().push(text) } }

struct Scan<'a> { text: &'a str, found: RefCell<Vec<&'a str>> }
impl Scan<'_> { fn run(&self) { for word in self.text.split(' ') { self.found.borrow_mut().push(word) } } }

struct Job<'a, 'b> { text: &'a str, done: &'b Cell<&'a str> }
impl Drop for Job<'_, '_> { fn drop(&mut self) { self.done.set(self.text) } }

struct Delay<'a> { swap: Box<dyn FnMut(&'a str) -> &'a str + 'a> }
fn delay<'a>() -> Delay<'a> { let mut last = ""; Delay { swap: Box::new(move |text| std::mem::replace(&mut last, text)) } }

trait Name { fn keep(&self); }
struct Label<'a>(&'a str);
impl Name for Label<'static> { fn keep(&self) { LAST.set(self.0) } }

impl Stack<String> {
    pub fn own_object_keeps(&mut self) -> String { let words = Words(RefCell::new(Vec::new())); let visitor: &dyn Visitor = &words; visitor.see(self.top()); self.pop(); words.0.into_inner().concat() } //~ unknown unsupported
    pub fn callers_object_keeps<'a>(&'a self, visitor: &dyn Visitor<'a>) { visitor.see(self.top()) }
    pub fn stored_within<'a>(&self) -> Vec<&'a str> { let scan = Scan { text: self.top(), found: RefCell::new(Vec::new()) }; scan.run(); scan.found.into_inner() } //~ unknown unsupported
    pub fn destructor_stores(&mut self) -> String { let done = Cell::new(""); drop(vec![Job { text: self.top(), done: &done }]); self.pop(); done.get().to_uppercase() } //~ unknown unsupported
    pub fn boxed_closure_keeps(&mut self) -> String { let mut delay = delay(); (delay.swap)(self.top()); self.pop(); (delay.swap)("").to_uppercase() } //~ unknown unsupported
    pub fn static_impl_keeps(&self) { let label = Label(self.top()); let name: &dyn Name = &label; name.keep() } //~ unknown unsupported
}

pub trait Host { fn names(&mut self) -> &mut Vec<&'static str>; fn logger(&self) -> Box<dyn Fn(&'static str)>; fn hook(&self) -> fn(&'static str); fn viewer(&self) -> fn(&str); }
pub trait Marker {}
impl Marker for &'static str {}

impl Stack<String> {
    pub fn into_lent_static(&self, host: &mut impl Host) { host.names().push(self.top()) } //~ unknown unsupported
    pub fn to_returned_closure(&self, host: &impl Host) { host.logger()(self.top()) } //~ unknown unsupported
    pub fn to_returned_pointer(&self, host: &impl Host) { host.hook()(self.top()) } //~ unknown unsupported
    pub fn to_returned_viewer(&self, host: &impl Host) { host.viewer()(self.top()) }
    pub fn callback_keeps_owner<'a>(&'a mut self, observe: impl FnOnce(&'a Self)) -> Option<&'a mut String> { let head = self.head; observe(self); unsafe { head.as_mut().map(|node| &mut node.value) } } //~ unknown unsupported
    pub fn callback_sees_owner(&mut self, observe: impl FnOnce(&Self)) -> Option<&mut String> { let head = self.head; observe(self); unsafe { head.as_mut().map(|node| &mut node.value) } }
}

#[verify]
pub mod checked_borrows {
    pub fn kept_then_cleared<'a>(names: &'a mut Vec<String>, mut f: impl FnMut(&'a str)) { let raw: *mut Vec<String> = names; f(names[0].as_str()); unsafe { (*raw).clear() } } //~ unknown unsupported
    pub fn collected_then_replaced<'a, C: FromIterator<&'a str>>(text: &'a mut String) -> C { let raw: *mut String = text; let words = text.split(' ').collect(); unsafe { *raw = String::new() }; words } //~ unknown unsupported
}

#[ensures(*count == old(*count))]
fn lent_on(count: &mut usize, depth: u32) -> &mut usize { if depth == 0 { count } else { lent_on(count, depth - 1) } } //~ unknown unsupported
