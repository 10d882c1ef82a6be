//! The kinds of fault.

macro_rules! codes {
    ($($code:ident => $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$code => $name,)*
                }
            }

            /// Markdown: a one-line summary, the details, then a failing and a fixed example.
            pub fn explanation(self) -> &'static str {
                match self {
                    $(Code::$code => include_str!(concat!("../explanations/", $name, ".md")),)*
                }
            }
        }
    };
}

codes! {
    NullDeref => "null-deref",
    UseAfterFree => "use-after-free",
    UnownedAccess => "unowned-access",
    DoubleFree => "double-free",
    DoubleDrop => "double-drop",
    UninitRead => "uninit-read",
    Leak => "leak",
    Precondition => "precondition",
    Postcondition => "postcondition",
    LoopInvariant => "loop-invariant",
    TypeInvariant => "type-invariant",
    PanicSafety => "panic-safety",
    BorrowEscape => "borrow-escape",
    Vacuous => "vacuous",
    Variance => "variance",
    SendSync => "send-sync",
    Spec => "spec",
    Unsupported => "unsupported",
    Limit => "limit",
    Unchecked => "unchecked",
    Trusted => "trusted",
    LostProof => "lost-proof",
    ChangedSpec => "changed-spec",
    OutdatedBaseline => "outdated-baseline",
}

impl Code {
    /// Whether an error with this code shows a fault, rather than that the checker could not tell.
    pub fn refutes(self) -> bool {
        use Code::*;
        !matches!(self, Spec | Unsupported | Limit | Unchecked | Trusted | LostProof | ChangedSpec | OutdatedBaseline)
    }

    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }
}
