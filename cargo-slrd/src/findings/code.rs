//! The kinds of fault.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Code {
    NullDeref,
    UseAfterFree,
    UnownedAccess,
    DoubleFree,
    DoubleDrop,
    UninitRead,
    Leak,
    Precondition,
    Postcondition,
    LoopInvariant,
    TypeInvariant,
    PanicSafety,
    BorrowEscape,
    Vacuous,
    Spec,
    Unsupported,
    Limit,
}

impl Code {
    /// Whether an error with this code shows a fault, rather than that the checker could not tell.
    pub fn refutes(self) -> bool {
        !matches!(self, Code::Spec | Code::Unsupported | Code::Limit)
    }
}
