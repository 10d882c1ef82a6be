//! Whether predicates lie in the decidable fragment (section 3.1).

use super::body::{Body, as_variable, predicates_from, rules_from};
use super::conditions::{connectivity, establishment};
use super::normal::NormalForm;
use crate::{Predicate, System, Term, Var};

/// Where some predicates, with all that they call, stand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Membership {
    /// Every rule meets the three conditions.
    AsWritten,
    /// The rules as written break a condition here, but equivalent rules meet all three.
    AfterNormalisation(Violation),
    /// The first rule that breaks a condition even after normalisation.
    Outside(Violation),
}

/// A rule that breaks a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    /// The rule, as it was written.
    pub rule: RuleId,
    /// What is wrong with it.
    pub defect: Defect,
    /// The variable of that rule which the defect is about.
    pub variable: Option<Var>,
}

/// A rule of a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RuleId {
    /// The predicate that it defines.
    pub predicate: Predicate,
    /// Its index in [`System::rules`].
    pub index: usize,
}

/// How a rule breaks a [`Condition`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Defect {
    /// It allocates nothing.
    NoCell,
    /// It allocates the variable beside another cell.
    SecondCell,
    /// It calls its own predicate again before any cell is allocated.
    LeftRecursion,
    /// Rewriting it to one cell a rule takes too many rules.
    TooManyCases,
    /// It allocates the variable, which is not a parameter that every rule of the predicate allocates.
    NoRoot,
    /// No field leads to its cell at the variable.
    UnreachedCell,
    /// No field leads to the variable, where a call of this predicate starts.
    UnreachedCall(Predicate),
    /// The variable is existential, and need not be allocated.
    Dangling,
}

/// The three conditions that define the fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    /// Each rule allocates exactly one cell.
    Progress,
    /// A field of that cell points to the first cell of each call.
    Connectivity,
    /// Each existential variable is allocated somewhere in the unfolding.
    Establishment,
}

/// Places `roots` and the predicates that they call.
pub fn membership(system: &System, roots: &[Predicate]) -> Membership {
    let Some(&as_written) = violations(system, roots).first() else { return Membership::AsWritten };
    match NormalForm::new(system, roots.iter().copied()) {
        Ok(_) => Membership::AfterNormalisation(as_written),
        Err(violation) => Membership::Outside(violation),
    }
}

/// What the rules of `roots` and their callees break as written: by condition, then by rule.
pub fn violations(system: &System, roots: &[Predicate]) -> Vec<Violation> {
    let mut found = Vec::new();
    for predicate in predicates_from(system, roots.iter().copied()) {
        for (index, rule) in system.rules(predicate).iter().enumerate() {
            let (defect, variable) = match rule.cells.as_slice() {
                [] => (Defect::NoCell, None),
                [_] => continue,
                [_, second, ..] => (Defect::SecondCell, as_variable(second.address)),
            };
            found.push(Violation { rule: RuleId { predicate, index }, defect, variable });
        }
    }
    let rules = rules_from(system, roots.iter().copied());
    found.extend(connectivity(&rules));
    found.extend(establishment(&rules));
    found.sort_by_key(|violation| (violation.defect.condition(), *violation));
    found
}

impl Defect {
    /// The condition that it breaks.
    pub fn condition(self) -> Condition {
        match self {
            Defect::NoCell | Defect::SecondCell | Defect::LeftRecursion | Defect::TooManyCases => Condition::Progress,
            Defect::NoRoot | Defect::UnreachedCell | Defect::UnreachedCall(_) => Condition::Connectivity,
            Defect::Dangling => Condition::Establishment,
        }
    }
}

impl std::fmt::Display for Condition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Condition::Progress => "progress",
            Condition::Connectivity => "connectivity",
            Condition::Establishment => "establishment",
        })
    }
}

impl Violation {
    /// Blames the rule in which the user wrote `term`, or else the one that `body` comes from.
    pub(crate) fn at(body: &Body, defect: Defect, term: Option<Term>) -> Violation {
        let origin = term.and_then(as_variable).map(|var| body.origin(var));
        let rule = origin.map_or(body.source, |(rule, _)| rule).expect("only rules are checked, never formulas");
        Violation { rule, defect, variable: origin.map(|(_, var)| var) }
    }
}
