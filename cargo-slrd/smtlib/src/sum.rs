//! Linear integer terms, and the constraints on them.

use super::{Fault, FaultKind, Read};
use slrd_core::{Constraint, Relation, Term, Var};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Sum {
    terms: BTreeMap<Var, i64>,
    constant: i128,
}

/// What an argument or a field may be.
#[derive(Clone, Debug)]
pub enum Operand {
    Term(Term),
    Sum(Sum),
}

pub fn too_large(at: usize) -> Fault {
    Fault { offset: at, message: "the numbers are too large".into(), kind: FaultKind::Unsupported }
}

impl Sum {
    pub fn constant(constant: i128) -> Sum {
        Sum { constant, ..Sum::default() }
    }

    pub fn var(var: Var) -> Sum {
        Sum { terms: [(var, 1)].into(), constant: 0 }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn len(&self) -> usize {
        self.terms.len()
    }

    /// `self + factor · other`.
    pub fn plus(mut self, factor: i128, other: &Sum, at: usize) -> Read<Sum> {
        let add = |to: i128, value: i128| value.checked_mul(factor)?.checked_add(to);
        for (&var, &coefficient) in &other.terms {
            let sum = add(self.terms.remove(&var).unwrap_or(0).into(), coefficient.into());
            let sum = sum.and_then(|sum| i64::try_from(sum).ok()).ok_or_else(|| too_large(at))?;
            self.terms.extend((sum != 0).then_some((var, sum)));
        }
        Ok(Sum { constant: add(self.constant, other.constant).ok_or_else(|| too_large(at))?, ..self })
    }

    /// The sum with each variable replaced.
    pub fn map(&self, value: impl Fn(Var) -> Operand, at: usize) -> Read<Sum> {
        let add = |sum: Sum, (&var, &factor): (&Var, &i64)| sum.plus(factor.into(), &value(var).into_sum(at)?, at);
        self.terms.iter().try_fold(Sum::constant(self.constant), add)
    }

    /// The constraint `self relation other`.
    pub fn compared(self, relation: Relation, other: &Sum, at: usize) -> Read<Constraint> {
        let Sum { terms, constant } = self.plus(-1, other, at)?;
        let constant = constant.checked_neg().ok_or_else(|| too_large(at))?;
        Ok(Constraint { sum: terms.into_iter().map(|(var, factor)| (factor, var)).collect(), relation, constant })
    }

    /// The two sides of a constraint that [`Sum::compared`] has built.
    pub fn sides(constraint: &Constraint) -> (Sum, Sum) {
        let terms = constraint.sum.iter().map(|&(factor, var)| (var, factor)).collect();
        (Sum { terms, constant: 0 }, Sum::constant(constraint.constant))
    }
}

impl Operand {
    pub fn into_sum(self, at: usize) -> Read<Sum> {
        match self {
            Operand::Term(Term::Var(var)) => Ok(Sum::var(var)),
            Operand::Term(Term::Null | Term::Tag(_)) => Err(Fault::unsupported(at, "arithmetic on `nil`")),
            Operand::Sum(sum) => Ok(sum),
        }
    }

    pub fn map(&self, value: impl Fn(Var) -> Operand, at: usize) -> Read<Operand> {
        Ok(match self {
            Operand::Term(Term::Var(var)) => value(*var),
            Operand::Term(_) => self.clone(),
            Operand::Sum(sum) => Operand::Sum(sum.map(value, at)?),
        })
    }
}

pub fn negation(constraint: &Constraint, at: usize) -> Read<Constraint> {
    let (left, right) = Sum::sides(constraint);
    match constraint.relation {
        Relation::Equal => left.compared(Relation::Distinct, &right, at),
        Relation::Distinct => left.compared(Relation::Equal, &right, at),
        Relation::AtMost => right.plus(1, &Sum::constant(1), at)?.compared(Relation::AtMost, &left, at),
        _ => Err(Fault::unsupported(at, "this comparison")),
    }
}
