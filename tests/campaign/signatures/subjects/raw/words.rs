fn split<'a, E: Extend<&'a str>>(text: &'a String, out: &mut E) {
    for word in text.split(' ') { out.extend(Some(word)); }
}

impl Stack<String> {
    pub fn pop_words(&mut self) -> String {
        if self.head.is_null() { return String::new(); }
        let mut words: Vec<&str> = Vec::new();
        split(unsafe { &(*self.head).value }, &mut words);
        let joined = words.concat();
        self.pop();
        joined
    }
    pub fn first_word(&self) -> Option<&str> {
        let node = unsafe { self.head.as_ref()? };
        node.value.split(' ').next()
    }
}
