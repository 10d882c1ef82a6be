pub struct Event<'a> { pub name: &'a str, pub detail: Option<&'a String> }

impl Stack<String> {
    pub fn announce(&self, mut f: impl FnMut(Event<'_>)) {
        if !self.head.is_null() { f(Event { name: unsafe { &(*self.head).value }, detail: None }) }
    }
    pub fn event(&self) -> Option<Event<'_>> {
        let node = unsafe { self.head.as_ref()? };
        Some(Event { name: "top", detail: Some(&node.value) })
    }
}
