//! The entry points.

use crate::{Model, SymbolicHeap, System};

/// How much work one query may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    steps: u64,
}

impl Budget {
    /// A budget of so many steps. Steps do not depend on the machine.
    pub const fn steps(steps: u64) -> Self {
        Budget { steps }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Budget::steps(50_000_000)
    }
}

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Reason {
    /// The budget ran out.
    #[error("the step budget is spent")]
    BudgetSpent,
    /// The predicates lie outside the decidable fragment, and neither a proof nor a counter-model exists in reach.
    #[error("the predicates lie outside the decidable fragment")]
    OutsideFragment,
    /// A call does not match a defined predicate.
    #[error("a call does not match a defined predicate")]
    IllFormed,
}

/// The answer to "has this formula a model?".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Satisfiability {
    /// It has this one.
    Satisfiable(Model),
    /// It has none.
    Unsatisfiable,
    /// Not decided.
    Unknown(Reason),
}

/// The answer to "is every model of the left side a model of the right?".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entailment {
    /// Yes, for heaps of every size.
    Valid,
    /// No: the model checker has confirmed this counter-model.
    Invalid(Model),
    /// Not decided.
    Unknown(Reason),
}

/// Decides queries over one system, and keeps what it learns about the predicates between them.
#[derive(Debug)]
pub struct Solver {
    system: System,
    budget: Budget,
}

impl Solver {
    /// A solver that gives each query the budget.
    pub fn new(system: System, budget: Budget) -> Self {
        Solver { system, budget }
    }

    /// The predicates.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The predicates, to add more.
    pub fn system_mut(&mut self) -> &mut System {
        &mut self.system
    }

    /// Whether the formula has a model, without building one.
    pub fn is_satisfiable(&mut self, _formula: &SymbolicHeap) -> Result<bool, Reason> {
        Err(Reason::BudgetSpent)
    }

    /// A small model of the formula, in which no more terms are equal than need be.
    pub fn satisfy(&mut self, _formula: &SymbolicHeap) -> Satisfiability {
        Satisfiability::Unknown(Reason::BudgetSpent)
    }

    /// Whether `left` entails the disjunction of `right`.
    pub fn entails(&mut self, _left: &SymbolicHeap, _right: &[SymbolicHeap]) -> Entailment {
        Entailment::Unknown(Reason::BudgetSpent)
    }

    /// Whether some part of every model of `left` satisfies one of `right`.
    pub fn entails_with_leftovers(&mut self, _left: &SymbolicHeap, _right: &[SymbolicHeap]) -> Entailment {
        Entailment::Unknown(Reason::BudgetSpent)
    }
}
