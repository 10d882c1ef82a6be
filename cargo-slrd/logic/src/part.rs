//! Where a formula in a goal comes from, and whose cells it describes.

use crate::SlotId;
use slrd_program::{Lifetime, Mutability, Span, Ty};

#[derive(Clone, Debug)]
pub struct Part {
    pub role: Role,
    pub span: Span,
    pub holder: Holder,
    /// Set if its cells are someone else's: how they are borrowed, and for how long.
    pub borrow: Option<(Mutability, Vec<Lifetime>)>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Precondition,
    Postcondition,
    LoopInvariant,
    /// Of a value, by its type and its name.
    TypeInvariant(Ty, String),
}

/// Who has something once the function is left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// The result; at a call, the callee.
    Result,
    /// Whoever lent this slot by `&mut`, and is shut out of it for as long as that loan lasts.
    Caller(SlotId),
}

impl Part {
    pub fn new(role: Role, span: Span) -> Part {
        Part { role, span, holder: Holder::Result, borrow: None }
    }

    pub fn is_lent_uniquely(&self) -> bool {
        matches!(self.borrow, Some((Mutability::Mut, _)))
    }
}
