//! Sums of variables with coefficients.

use crate::Reason;
use crate::fuel::Bounded;
use crate::logic::Sym;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Coefficients and constants stay below these, so that negating one or adding two cannot overflow.
const COEFFICIENTS: u64 = 1 << 62;
const CONSTANTS: u128 = 1 << 126;

/// A value for each variable. One that is not listed is 0.
pub(crate) type Values = FxHashMap<Sym, i128>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    /// Sorted by variable. No coefficient is 0.
    pub(super) terms: SmallVec<[(Sym, i64); 3]>,
    pub(super) constant: i128,
    /// The sum is not known. It has no terms.
    pub(super) has_overflowed: bool,
}

impl Linear {
    pub fn constant(value: i128) -> Self {
        Linear::default().shifted(value)
    }

    pub fn var(var: Sym) -> Self {
        let mut sum = Linear::default();
        sum.terms.push((var, 1));
        sum
    }

    fn overflowed() -> Self {
        Linear { has_overflowed: true, ..Linear::default() }
    }

    pub fn vars(&self) -> impl Iterator<Item = Sym> {
        self.terms.iter().map(|&(var, _)| var)
    }

    pub fn coefficient(&self, var: Sym) -> i64 {
        self.terms.iter().find(|&&(other, _)| other == var).map_or(0, |&(_, coefficient)| coefficient)
    }

    pub fn as_constant(&self) -> Option<i128> {
        (self.terms.is_empty() && !self.has_overflowed).then_some(self.constant)
    }

    pub fn shifted(mut self, offset: i128) -> Self {
        match self.constant.checked_add(offset).filter(|sum| sum.unsigned_abs() < CONSTANTS) {
            Some(sum) => self.constant = sum,
            None => return Linear::overflowed(),
        }
        self
    }

    /// `self + factor · other`.
    pub fn plus(mut self, factor: i64, other: &Linear) -> Self {
        let offset = other.constant.checked_mul(factor.into());
        let Some(offset) = offset.filter(|_| !self.has_overflowed && !other.has_overflowed) else {
            return Linear::overflowed();
        };
        for &(var, coefficient) in &other.terms {
            if !coefficient.checked_mul(factor).is_some_and(|product| self.add_term(var, product)) {
                return Linear::overflowed();
            }
        }
        self.shifted(offset)
    }

    pub fn minus(&self, other: &Linear) -> Self {
        self.clone().plus(-1, other)
    }

    pub fn scaled(&self, factor: i64) -> Self {
        Linear::default().plus(factor, self)
    }

    /// The sum with each variable replaced.
    pub fn map(&self, mut value: impl FnMut(Sym) -> Linear) -> Self {
        let start = Linear { terms: SmallVec::new(), ..*self };
        self.terms.iter().fold(start, |sum, &(var, coefficient)| sum.plus(coefficient, &value(var)))
    }

    pub fn value(&self, values: &Values) -> Bounded<i128> {
        self.map(|var| Linear::constant(values.get(&var).copied().unwrap_or(0))).as_constant().ok_or(Reason::Overflow)
    }

    /// Returns false on overflow.
    fn add_term(&mut self, var: Sym, coefficient: i64) -> bool {
        let position = self.terms.partition_point(|&(other, _)| other < var);
        let is_present = self.terms.get(position).is_some_and(|&(other, _)| other == var);
        let before = if is_present { self.terms[position].1 } else { 0 };
        match before.checked_add(coefficient).filter(|sum| sum.unsigned_abs() < COEFFICIENTS) {
            None => return false,
            Some(0) if is_present => drop(self.terms.remove(position)),
            Some(0) => {}
            Some(sum) if is_present => self.terms[position].1 = sum,
            Some(sum) => self.terms.insert(position, (var, sum)),
        }
        true
    }
}
