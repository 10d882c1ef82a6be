//! Systems of inductive predicates.

use crate::integer::Side;
use crate::{ConstrainedHeap, Constraint, SymbolicHeap};
use std::sync::Arc;

/// A predicate of a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Predicate(pub(crate) u32);

/// Predicates and their rules. A system only grows, so what a solver has learnt about it stays true.
#[derive(Clone, Debug, Default)]
pub struct System {
    definitions: Vec<Definition>,
    has_constraints: bool,
}

#[derive(Clone, Debug)]
struct Definition {
    name: String,
    arity: usize,
    rules: Option<Arc<[SymbolicHeap]>>,
    /// By rule, or none at all.
    constraints: Vec<Vec<Constraint>>,
}

/// Why [`System::define`] refused a definition.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DefinitionError {
    /// The predicate already has rules.
    #[error("the predicate is already defined")]
    Redefined,
    /// A predicate belongs to another system, or a call has the wrong number of arguments.
    #[error("a call does not match a declared predicate")]
    BadCall,
}

impl System {
    /// Adds a predicate, whose rules follow with [`System::define`].
    pub fn declare(&mut self, name: impl Into<String>, arity: usize) -> Predicate {
        self.definitions.push(Definition { name: name.into(), arity, rules: None, constraints: Vec::new() });
        Predicate(self.definitions.len() as u32 - 1)
    }

    /// Gives a predicate its rules. In a rule, `Var(0)` to `Var(arity - 1)` are the parameters, and every other
    /// variable is existential, listed or not.
    pub fn define(&mut self, predicate: Predicate, rules: Vec<SymbolicHeap>) -> Result<(), DefinitionError> {
        let fits = |call: &crate::Call| self.get(call.predicate).is_some_and(|known| known.arity == call.args.len());
        if !rules.iter().flat_map(|rule| &rule.calls).all(fits) {
            return Err(DefinitionError::BadCall);
        }
        let definition = self.definitions.get_mut(predicate.0 as usize).ok_or(DefinitionError::BadCall)?;
        if definition.rules.is_some() {
            return Err(DefinitionError::Redefined);
        }
        definition.rules = Some(rules.into());
        Ok(())
    }

    /// Like [`System::define`], for rules that have constraints on integers.
    pub fn define_constrained(
        &mut self,
        predicate: Predicate,
        rules: Vec<ConstrainedHeap>,
    ) -> Result<(), DefinitionError> {
        let (heaps, constraints): (_, Vec<_>) = rules.into_iter().map(|rule| (rule.heap, rule.constraints)).unzip();
        self.define(predicate, heaps)?;
        self.has_constraints |= constraints.iter().any(|constraints| !constraints.is_empty());
        self.definitions[predicate.0 as usize].constraints = constraints;
        Ok(())
    }

    /// Every predicate, in the order of declaration.
    pub fn predicates(&self) -> impl Iterator<Item = Predicate> + use<> {
        (0..self.definitions.len() as u32).map(Predicate)
    }

    /// The name that the predicate was declared with.
    pub fn name(&self, predicate: Predicate) -> &str {
        self.get(predicate).map_or("", |definition| &definition.name)
    }

    /// The number of parameters.
    pub fn arity(&self, predicate: Predicate) -> usize {
        self.get(predicate).map_or(0, |definition| definition.arity)
    }

    /// The rules as they were given, without their [constraints](System::constraints); none before the predicate is defined.
    pub fn rules(&self, predicate: Predicate) -> &[SymbolicHeap] {
        self.get(predicate).and_then(|definition| definition.rules.as_deref()).unwrap_or_default()
    }

    /// The constraints of the rule at this position.
    pub fn constraints(&self, predicate: Predicate, rule: usize) -> &[Constraint] {
        self.get(predicate).and_then(|definition| definition.constraints.get(rule)).map_or(&[], Vec::as_slice)
    }

    /// Whether the formula has a constraint, or reaches a rule that has one.
    #[doc(hidden)]
    pub fn is_constrained(&self, formula: &ConstrainedHeap) -> bool {
        Side::from(formula).is_constrained(self)
    }

    pub(crate) fn has_constraints(&self) -> bool {
        self.has_constraints
    }

    /// The rules of a defined predicate. Their address identifies the definition, even across clones.
    pub(crate) fn shared_rules(&self, predicate: Predicate) -> Option<&Arc<[SymbolicHeap]>> {
        self.get(predicate)?.rules.as_ref()
    }

    fn get(&self, predicate: Predicate) -> Option<&Definition> {
        self.definitions.get(predicate.0 as usize)
    }
}
