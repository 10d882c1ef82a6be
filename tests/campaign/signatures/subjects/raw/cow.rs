impl Stack<String> {
    pub fn name(&self) -> Cow<'_, str> {
        if self.head.is_null() { return Cow::Borrowed("none"); }
        unsafe { (*self.head).value.as_str() }.into()
    }
    pub fn with_name(&self, mut f: impl FnMut(Cow<'_, str>)) {
        if !self.head.is_null() { f(unsafe { (*self.head).value.as_str() }.into()) }
    }
}
