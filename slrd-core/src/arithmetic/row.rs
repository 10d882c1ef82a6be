//! Single constraints, and lists of them in a normal form.

use super::Linear;
use crate::fuel::{Bounded, Fuel};
use crate::logic::Sym;
use num_integer::Integer;

/// What a row says of its sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    Zero,
    NonZero,
    NonNegative,
    /// Of a positive number.
    Multiple(i64),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub test: Test,
    pub sum: Linear,
}

impl Row {
    pub fn equal(a: &Linear, b: &Linear) -> Row {
        Row { test: Test::Zero, sum: a.minus(b) }
    }

    pub fn at_most(a: &Linear, b: &Linear) -> Row {
        Row { test: Test::NonNegative, sum: b.minus(a) }
    }

    pub fn never() -> Row {
        Row { test: Test::NonNegative, sum: Linear::constant(-1) }
    }

    pub fn map(&self, value: impl FnMut(Sym) -> Linear) -> Row {
        Row { test: self.test, sum: self.sum.map(value) }
    }

    /// Rows of which one holds exactly if this one does not.
    pub fn negations(&self, fuel: &mut Fuel) -> Bounded<Vec<Row>> {
        let beyond = |sign| Row { test: Test::NonNegative, sum: self.sum.scaled(sign).shifted(-1) };
        Ok(match self.test {
            Test::Zero => vec![beyond(1), beyond(-1)],
            Test::NonZero => vec![Row { test: Test::Zero, sum: self.sum.clone() }],
            Test::NonNegative => vec![beyond(-1)],
            Test::Multiple(modulus) => {
                fuel.burn((modulus as usize).saturating_mul(64))?;
                (1..modulus).map(|rest| Row { test: self.test, sum: self.sum.clone().shifted(rest.into()) }).collect()
            }
        })
    }

    /// Divides by the common factor. `Err` is the truth value of a row that does not depend on its variables.
    fn normalised(mut self) -> Result<Row, bool> {
        let Linear { terms, constant, has_overflowed: false } = &mut self.sum else { return Ok(self) };
        let mut divisor = 0;
        if let Test::Multiple(modulus) = self.test {
            terms.iter_mut().for_each(|(_, coefficient)| *coefficient = coefficient.rem_euclid(modulus));
            terms.retain(|(_, coefficient)| *coefficient != 0);
            (*constant, divisor) = (constant.rem_euclid(modulus.into()), modulus);
        }
        let Some(&(_, first)) = terms.first() else { return Err(self.test.holds(*constant)) };
        divisor = terms.iter().fold(divisor, |divisor, (_, other)| if divisor == 1 { 1 } else { divisor.gcd(other) });
        if first < 0 && self.test != Test::NonNegative {
            divisor = -divisor;
        }
        if divisor == 1 {
            return Ok(self);
        }
        match self.test {
            Test::NonNegative => {}
            test if *constant % i128::from(divisor) != 0 => return Err(test == Test::NonZero),
            Test::Multiple(modulus) => self.test = Test::Multiple(modulus / divisor),
            Test::Zero | Test::NonZero => {}
        }
        terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
        *constant = constant.div_euclid(divisor.into());
        Ok(self)
    }

    fn is_opposite(&self, other: &Row) -> bool {
        let (ours, theirs) = (&self.sum.terms, &other.sum.terms);
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| *a == (b.0, -b.1))
    }
}

impl Test {
    pub fn holds(self, value: i128) -> bool {
        match self {
            Test::Zero => value == 0,
            Test::NonZero => value != 0,
            Test::NonNegative => value >= 0,
            Test::Multiple(modulus) => value % i128::from(modulus) == 0,
        }
    }
}

/// Normalised rows, with at most one bound on each side of a sum. A contradiction is the single row [`Row::never`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Rows(pub Vec<Row>);

impl Rows {
    pub fn is_false(&self) -> bool {
        self.0.first().is_some_and(|row| row.sum.as_constant().is_some())
    }

    pub fn insert(&mut self, row: Row) {
        let row = match row.normalised() {
            _ if self.is_false() => return,
            Ok(row) => row,
            Err(true) => return,
            Err(false) => return self.0 = vec![Row::never()],
        };
        if row.test != Test::NonNegative || row.sum.has_overflowed {
            if !self.0.contains(&row) {
                self.0.push(row);
            }
            return;
        }
        if let Some(same) = self.find_bound(|other| other.sum.terms == row.sum.terms) {
            if self.0[same].sum.constant <= row.sum.constant {
                return;
            }
            self.0.swap_remove(same);
        }
        let opposite = self.find_bound(|other| other.is_opposite(&row));
        match opposite.map(|index| (index, self.0[index].sum.constant + row.sum.constant)) {
            Some((_, ..0)) => self.0 = vec![Row::never()],
            Some((index, 0)) => {
                self.0.swap_remove(index);
                self.insert(Row { test: Test::Zero, ..row });
            }
            _ => self.0.push(row),
        }
    }

    /// Removes and returns the rows that mention a variable.
    pub fn take(&mut self, var: Sym) -> Vec<Row> {
        self.0.extract_if(.., |row| row.sum.coefficient(var) != 0).collect()
    }

    fn find_bound(&self, fits: impl Fn(&Row) -> bool) -> Option<usize> {
        self.0.iter().position(|row| row.test == Test::NonNegative && fits(row))
    }
}
