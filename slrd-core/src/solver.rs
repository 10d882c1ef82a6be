//! The entry points.

use crate::checker::Coverage;
use crate::entail::{self, Cache, Problem};
use crate::fuel::{Bounded, Fuel};
use crate::integer::{Engine, Side};
use crate::logic::Query;
use crate::shape::Analysis;
use crate::{ConstrainedHeap, Model, SymbolicHeap, System, satisfy};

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
    /// A term is an integer, and also null, a tag or an address.
    #[error("an integer is also used as a location")]
    IllSorted,
    /// The arithmetic needs a coefficient of more than 62 bits, or a constant of more than 126.
    #[error("the numbers are too large")]
    Overflow,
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
    analysis: Analysis,
    cache: Cache,
    integers: Engine,
    spent: u64,
    /// Whether the system has been lent out since the last query.
    may_have_changed: bool,
}

impl Solver {
    /// A solver that gives each query the budget.
    pub fn new(system: System, budget: Budget) -> Self {
        Solver {
            system,
            budget,
            analysis: Analysis::default(),
            cache: Cache::default(),
            integers: Engine::default(),
            spent: 0,
            may_have_changed: false,
        }
    }

    /// The predicates.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The predicates, to add more.
    pub fn system_mut(&mut self) -> &mut System {
        self.may_have_changed = true;
        &mut self.system
    }

    /// The steps that all queries so far have taken.
    pub fn steps_spent(&self) -> u64 {
        self.spent
    }

    /// Whether the formula has a model, without building one.
    pub fn is_satisfiable(&mut self, formula: &SymbolicHeap) -> Result<bool, Reason> {
        self.has_model(formula.into())
    }

    /// A small model of the formula, in which no more terms are equal than need be.
    pub fn satisfy(&mut self, formula: &SymbolicHeap) -> Satisfiability {
        self.model(formula.into())
    }

    /// Whether `left` entails the disjunction of `right`.
    pub fn entails(&mut self, left: &SymbolicHeap, right: &[SymbolicHeap]) -> Entailment {
        self.decide(left, right, Coverage::Whole)
    }

    /// Whether some part of every model of `left` satisfies one of `right`.
    pub fn entails_with_leftovers(&mut self, left: &SymbolicHeap, right: &[SymbolicHeap]) -> Entailment {
        self.decide(left, right, Coverage::Part)
    }

    /// Like [`Solver::is_satisfiable`], with constraints on integers.
    pub fn is_satisfiable_constrained(&mut self, formula: &ConstrainedHeap) -> Result<bool, Reason> {
        self.has_model(formula.into())
    }

    /// Like [`Solver::satisfy`], with constraints on integers.
    pub fn satisfy_constrained(&mut self, formula: &ConstrainedHeap) -> Satisfiability {
        self.model(formula.into())
    }

    /// Like [`Solver::entails`], with constraints on integers.
    pub fn entails_constrained(&mut self, left: &ConstrainedHeap, right: &[ConstrainedHeap]) -> Entailment {
        self.decide_constrained(left, right, Coverage::Whole)
    }

    /// Like [`Solver::entails_with_leftovers`], with constraints on integers.
    pub fn entails_constrained_with_leftovers(
        &mut self,
        left: &ConstrainedHeap,
        right: &[ConstrainedHeap],
    ) -> Entailment {
        self.decide_constrained(left, right, Coverage::Part)
    }

    fn has_model(&mut self, formula: Side) -> Result<bool, Reason> {
        if formula.is_constrained(&self.system) {
            return self.fuelled(|this, fuel| this.integers.is_satisfiable(&this.system, formula, fuel));
        }
        let query = self.lower(formula.heap, &[])?;
        self.fuelled(|this, fuel| Ok(satisfy::decide(&mut this.analysis, &query.left, fuel)?.is_some()))
    }

    fn model(&mut self, formula: Side) -> Satisfiability {
        let found = self.fuelled(|this, fuel| match formula.is_constrained(&this.system) {
            true => this.integers.decide(&this.system, formula, &[], Coverage::Whole, fuel),
            false => this.find_model(formula.heap, fuel),
        });
        match found {
            Ok(Some(model)) => Satisfiability::Satisfiable(model),
            Ok(None) => Satisfiability::Unsatisfiable,
            Err(reason) => Satisfiability::Unknown(reason),
        }
    }

    fn decide(&mut self, left: &SymbolicHeap, right: &[SymbolicHeap], coverage: Coverage) -> Entailment {
        let sides: Vec<Side> = right.iter().map(Side::from).collect();
        self.dispatch(left.into(), &sides, right, coverage)
    }

    fn decide_constrained(
        &mut self,
        left: &ConstrainedHeap,
        right: &[ConstrainedHeap],
        coverage: Coverage,
    ) -> Entailment {
        let (sides, heaps): (Vec<_>, Vec<_>) = right.iter().map(|side| (Side::from(side), side.heap.clone())).unzip();
        self.dispatch(left.into(), &sides, &heaps, coverage)
    }

    /// `heaps` are the disjuncts of `right` without their constraints.
    fn dispatch(&mut self, left: Side, right: &[Side], heaps: &[SymbolicHeap], coverage: Coverage) -> Entailment {
        let verdict = self.fuelled(|this, fuel| {
            if !right.iter().any(|side| side.is_constrained(&this.system)) {
                if !left.is_constrained(&this.system) {
                    return this.find_counter_model(left.heap, heaps, coverage, fuel);
                }
                // Dropping the constraints of the left side only gives it more models.
                let relaxed = |fuel: &mut Fuel| this.find_counter_model(left.heap, heaps, coverage, fuel);
                if fuel.attempt(fuel.left() / 4, relaxed) == Some(None) {
                    return Ok(None);
                }
            }
            this.integers.decide(&this.system, left, right, coverage, fuel)
        });
        match verdict {
            Ok(None) => Entailment::Valid,
            Ok(Some(model)) => Entailment::Invalid(model),
            Err(reason) => Entailment::Unknown(reason),
        }
    }

    /// This and [`Solver::find_model`] ignore constraints.
    fn find_counter_model(
        &mut self,
        left: &SymbolicHeap,
        right: &[SymbolicHeap],
        coverage: Coverage,
        fuel: &mut Fuel,
    ) -> Bounded<Option<Model>> {
        let query = self.lower(left, right)?;
        let problem = Problem { system: &self.system, left, right, coverage, query: &query };
        entail::decide(&problem, &mut self.analysis, &mut self.cache, fuel)
    }

    fn find_model(&mut self, formula: &SymbolicHeap, fuel: &mut Fuel) -> Bounded<Option<Model>> {
        let query = self.lower(formula, &[])?;
        let Some(evidence) = satisfy::decide(&mut self.analysis, &query.left, fuel)? else { return Ok(None) };
        let unfolding = evidence.unfold(&self.analysis, &query.left, fuel)?;
        Ok(Some(unfolding.model(&self.analysis.definitions, &query).0))
    }

    fn lower(&mut self, left: &SymbolicHeap, right: &[SymbolicHeap]) -> Bounded<Query> {
        // A caller can replace the whole system through `system_mut`.
        if std::mem::take(&mut self.may_have_changed) && !self.analysis.definitions.agree_with(&self.system) {
            (self.analysis, self.cache) = Default::default();
        }
        Query::lower(&mut self.analysis.definitions, &self.system, left, right)
    }

    fn fuelled<T>(&mut self, work: impl FnOnce(&mut Self, &mut Fuel) -> T) -> T {
        let mut fuel = Fuel::new(self.budget.steps);
        let result = work(self, &mut fuel);
        self.spent = self.spent.saturating_add(self.budget.steps - fuel.left());
        result
    }
}
