//! Linear expressions over mathematical integers.

use slrd_program::Comparison;
use smallvec::SmallVec;
use std::ops::{Add, Neg, Sub};

/// An unknown integer. It carries its range, so that states need no facts for ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntVar {
    pub id: u32,
    pub range: IntRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum IntRange {
    Any,
    Natural,
    Unsigned { bits: u8 },
    Signed { bits: u8 },
}

impl IntRange {
    pub fn least(self) -> Option<i128> {
        match self {
            IntRange::Any => None,
            IntRange::Natural | IntRange::Unsigned { .. } => Some(0),
            IntRange::Signed { bits } => Some(-(1 << (bits - 1))),
        }
    }

    pub fn greatest(self) -> Option<i128> {
        match self {
            IntRange::Any | IntRange::Natural => None,
            IntRange::Unsigned { bits } => Some((1 << bits) - 1),
            IntRange::Signed { bits } => Some((1 << (bits - 1)) - 1),
        }
    }

    /// The constraints that put `value` in this range.
    pub fn bounds(self, value: &Linear) -> impl Iterator<Item = Constraint> + use<> {
        let least = self.least().map(|least| Constraint::at_most(&least.into(), value));
        least.into_iter().chain(self.greatest().map(|greatest| Constraint::at_most(value, &greatest.into())))
    }
}

/// `constant + Σ coefficient · variable`, sorted by variable. A number that does not fit marks the expression as
/// overflowed, and nothing is ever concluded from such an expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    terms: SmallVec<[(IntVar, i128); 1]>,
    constant: i128,
    overflowed: bool,
}

impl Linear {
    pub fn terms(&self) -> &[(IntVar, i128)] {
        &self.terms
    }

    pub fn vars(&self) -> impl Iterator<Item = IntVar> + '_ {
        self.terms.iter().map(|&(var, _)| var)
    }

    pub fn offset(&self) -> i128 {
        self.constant
    }

    pub fn has_overflowed(&self) -> bool {
        self.overflowed
    }

    pub fn as_constant(&self) -> Option<i128> {
        (self.terms.is_empty() && !self.overflowed).then_some(self.constant)
    }

    pub fn coefficient(&self, var: IntVar) -> i128 {
        self.terms.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    /// `self + factor · other`.
    pub fn plus_times(&self, factor: i128, other: &Linear) -> Linear {
        let mut sum = self.clone();
        let mut overflowed = self.overflowed || other.overflowed;
        let mut add = |to: i128, value: i128| {
            let exact = value.checked_mul(factor).and_then(|product| product.checked_add(to));
            overflowed |= exact.is_none_or(|exact| exact == i128::MIN);
            exact.filter(|&exact| exact != i128::MIN).unwrap_or(0)
        };
        sum.constant = add(sum.constant, other.constant);
        for &(var, coefficient) in &other.terms {
            match sum.terms.binary_search_by_key(&var, |term| term.0) {
                Ok(at) => sum.terms[at].1 = add(sum.terms[at].1, coefficient),
                Err(at) => sum.terms.insert(at, (var, add(0, coefficient))),
            }
        }
        sum.terms.retain(|term| term.1 != 0);
        sum.overflowed = overflowed;
        sum
    }

    pub fn times(&self, factor: i128) -> Linear {
        Linear::default().plus_times(factor, self)
    }

    /// Replaces each variable that `value` knows.
    pub fn substitute(&self, value: &dyn Fn(IntVar) -> Option<Linear>) -> Linear {
        let start = Linear { terms: SmallVec::new(), ..*self };
        self.terms.iter().fold(start, |sum, &(var, factor)| sum.plus_times(factor, &value(var).unwrap_or(var.into())))
    }

    /// What `var` equals when this expression is zero, if its coefficient is 1 or -1.
    pub fn solve_for(&self, var: IntVar) -> Option<Linear> {
        let coefficient = self.coefficient(var);
        (coefficient.abs() == 1).then(|| Linear::from(var).plus_times(-coefficient, self))
    }

    /// The greatest common divisor of the coefficients.
    pub fn divisor(&self) -> i128 {
        self.terms.iter().fold(0, |divisor, term| gcd(divisor, term.1.abs()))
    }

    /// Divides by a positive divisor of the coefficients, rounding the constant down.
    pub fn divided(&self, divisor: i128) -> Linear {
        let terms = self.terms.iter().map(|&(var, coefficient)| (var, coefficient / divisor)).collect();
        Linear { terms, constant: self.constant.div_euclid(divisor), overflowed: self.overflowed }
    }

    /// The smallest whole multiple with the same zeros.
    pub fn reduced(&self) -> Linear {
        self.divided(gcd(self.divisor(), self.constant.abs()).max(1))
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Self {
        let overflowed = constant == i128::MIN;
        Linear { terms: SmallVec::new(), constant: if overflowed { 0 } else { constant }, overflowed }
    }
}

impl From<IntVar> for Linear {
    fn from(var: IntVar) -> Self {
        Linear { terms: smallvec::smallvec![(var, 1)], ..Linear::default() }
    }
}

impl Add for &Linear {
    type Output = Linear;

    fn add(self, other: &Linear) -> Linear {
        self.plus_times(1, other)
    }
}

impl Sub for &Linear {
    type Output = Linear;

    fn sub(self, other: &Linear) -> Linear {
        self.plus_times(-1, other)
    }
}

impl Neg for &Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.times(-1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constraint {
    pub expr: Linear,
    pub relation: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Zero,
    NonZero,
    NonNegative,
}

impl Constraint {
    pub fn of(comparison: Comparison, a: &Linear, b: &Linear) -> Self {
        match comparison {
            Comparison::Eq => Constraint::equal(a, b),
            Comparison::Ne => Constraint::equal(a, b).negated(),
            Comparison::Lt => Constraint::less(a, b),
            Comparison::Le => Constraint::at_most(a, b),
            Comparison::Gt => Constraint::less(b, a),
            Comparison::Ge => Constraint::at_most(b, a),
        }
    }

    pub fn equal(a: &Linear, b: &Linear) -> Self {
        Constraint { expr: a - b, relation: Relation::Zero }
    }

    pub fn at_most(a: &Linear, b: &Linear) -> Self {
        Constraint { expr: b - a, relation: Relation::NonNegative }
    }

    pub fn less(a: &Linear, b: &Linear) -> Self {
        Constraint::at_most(&(a + &1.into()), b)
    }

    pub fn negated(&self) -> Self {
        match self.relation {
            Relation::Zero => Constraint { expr: self.expr.clone(), relation: Relation::NonZero },
            Relation::NonZero => Constraint { expr: self.expr.clone(), relation: Relation::Zero },
            Relation::NonNegative => Constraint::less(&self.expr, &0.into()),
        }
    }

    pub fn substitute(&self, value: &dyn Fn(IntVar) -> Option<Linear>) -> Self {
        Constraint { expr: self.expr.substitute(value), relation: self.relation }
    }

    /// Its truth, if it has no variables.
    pub fn decided(&self) -> Option<bool> {
        self.expr.as_constant().map(|value| match self.relation {
            Relation::Zero => value == 0,
            Relation::NonZero => value != 0,
            Relation::NonNegative => value >= 0,
        })
    }
}
