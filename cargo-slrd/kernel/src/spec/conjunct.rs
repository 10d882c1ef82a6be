//! The formulas that are conjoined in one goal, and whose cells each describes.

use super::Env;
use slrd_logic::{Loans, RegionId, SlotId};
use slrd_program::{Lifetime, Mutability, Span, Spec, Ty};

/// One of the formulas that are conjoined.
#[derive(Clone)]
pub struct Conjunct<'p> {
    pub spec: &'p Spec,
    pub env: Env,
    pub part: Part,
    /// Where its cells go, when it is assumed.
    pub region: RegionId,
    /// Under which what it borrows is then ours to use, beside the lifetimes of its type.
    pub loans: Loans,
}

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

impl<'p> Conjunct<'p> {
    pub fn new(spec: &'p Spec, env: &Env, role: Role) -> Self {
        Conjunct {
            spec,
            env: env.clone(),
            part: Part::new(role, spec.span),
            region: RegionId::OWN,
            loans: Loans::new(),
        }
    }

    pub fn all(specs: &'p [Spec], env: &Env, role: &Role) -> Vec<Self> {
        specs.iter().map(|spec| Conjunct::new(spec, env, role.clone())).collect()
    }
}

impl Part {
    pub fn new(role: Role, span: Span) -> Part {
        Part { role, span, holder: Holder::Result, borrow: None }
    }

    pub fn is_lent_uniquely(&self) -> bool {
        matches!(self.borrow, Some((Mutability::Mut, _)))
    }
}
