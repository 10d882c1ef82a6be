pub struct Picks<'a> { picked: Stack<&'a String> }

impl<'a> Picks<'a> {
    pub fn add(&mut self, name: &'a String) {
        let pointer: *const String = name;
        self.picked.push(unsafe { &*pointer });
    }
    pub fn latest(&self) -> Option<&'a String> {
        if self.picked.head.is_null() { return None; }
        let pointer: *const String = unsafe { (*self.picked.head).value };
        Some(unsafe { &*pointer })
    }
}

impl Stack<String> {
    pub fn pick(&self) -> Picks<'_> {
        let mut picked = Stack::new();
        if !self.head.is_null() { picked.push(unsafe { &(*self.head).value }); }
        Picks { picked }
    }
}
