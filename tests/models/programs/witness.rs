//! What the programs observe with. A failed `check` is undefined behaviour for the checker, and an abort when run.

#[track_caller]
pub fn check(fact: bool) {
    if !fact {
        #[cfg(test)]
        eprintln!("a check failed at {}", std::panic::Location::caller());
        #[cfg(test)]
        std::process::abort();
        #[cfg(not(test))]
        unsafe { std::hint::unreachable_unchecked() }
    }
}

/// The tokens dropped so far, one decimal digit each.
pub struct Log(pub u64);

impl Log {
    pub fn token(&mut self, id: u64) -> Token {
        Token { id, log: self }
    }

    /// Checks the log, and empties it.
    #[track_caller]
    pub fn expect(&mut self, digits: u64) {
        check(self.0 == digits);
        self.0 = 0;
    }

    /// Checks the log when the scope is left, also by unwinding.
    pub fn finally(&mut self, digits: u64) -> Finally {
        Finally { digits, log: self }
    }
}

pub struct Token {
    pub id: u64,
    log: *mut Log,
}

impl Drop for Token {
    fn drop(&mut self) {
        unsafe { (*self.log).0 = (*self.log).0 * 10 + self.id }
    }
}

impl Clone for Token {
    fn clone(&self) -> Token {
        Token { id: self.id + 1, log: self.log }
    }
}

pub struct Finally {
    digits: u64,
    log: *mut Log,
}

impl Drop for Finally {
    fn drop(&mut self) {
        unsafe { (*self.log).expect(self.digits) }
    }
}

/// A fault if it is dropped.
pub struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        check(false)
    }
}
