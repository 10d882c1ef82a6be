//! Terms, packed in one word.

/// A term: a [`Kind`] and an index. Formulas use constants and variables; parses use every kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Sym(u32);

pub(crate) type Pair = (Sym, Sym);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// Null or a tag.
    Constant,
    /// A variable. In a parse, a location that the rest of the heap can mention.
    Var,
    /// An allocated location that the rest of the heap cannot mention.
    Hidden,
    /// The same, but not known to be allocated.
    Dangling,
    /// An argument that a parse has not fixed yet.
    Meta,
}

const INDEX_BITS: u32 = 29;

impl Sym {
    pub const NULL: Sym = Sym(0);

    pub fn new(kind: Kind, index: usize) -> Sym {
        debug_assert!(index < 1 << INDEX_BITS);
        Sym((kind as u32) << INDEX_BITS | index as u32)
    }

    pub fn var(index: usize) -> Sym {
        Sym::new(Kind::Var, index)
    }

    pub fn meta(index: usize) -> Sym {
        Sym::new(Kind::Meta, index)
    }

    pub fn kind(self) -> Kind {
        match self.0 >> INDEX_BITS {
            0 => Kind::Constant,
            1 => Kind::Var,
            2 => Kind::Hidden,
            3 => Kind::Dangling,
            _ => Kind::Meta,
        }
    }

    pub fn index(self) -> usize {
        (self.0 & ((1 << INDEX_BITS) - 1)) as usize
    }

    pub fn is_constant(self) -> bool {
        self.kind() == Kind::Constant
    }

    pub fn is_var(self) -> bool {
        self.kind() == Kind::Var
    }

    pub fn is_meta(self) -> bool {
        self.kind() == Kind::Meta
    }

    pub fn is_forgotten(self) -> bool {
        matches!(self.kind(), Kind::Hidden | Kind::Dangling)
    }

    /// The value of a variable among `values`; any other term stays as it is.
    pub fn under(self, values: &[Sym]) -> Sym {
        if self.is_var() { values[self.index()] } else { self }
    }
}

impl std::fmt::Debug for Sym {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}{}", self.kind(), self.index())
    }
}

/// The one way to write an unordered pair.
pub(crate) fn ordered(a: Sym, b: Sym) -> Pair {
    (a.min(b), a.max(b))
}
