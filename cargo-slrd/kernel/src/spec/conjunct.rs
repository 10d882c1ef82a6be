//! The formulas that are conjoined in one goal.

use super::Env;
use slrd_logic::{Loans, Part, RegionId, Role};
use slrd_program::Spec;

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
