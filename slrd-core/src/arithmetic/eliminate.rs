//! Exact elimination of one integer variable, and the searches that repeat it.

use super::row::Rows;
use super::{Linear, Row, Test, Values};
use crate::Reason;
use crate::fuel::{Bounded, Fuel};
use crate::logic::Sym;
use num_integer::Integer;
use smallvec::SmallVec;

/// The steps that building one row costs.
pub(super) const ROW: usize = 8;

/// A disjunction that is equivalent to `rows` with the variables that `is_bound` picks quantified.
pub(super) fn project(rows: Rows, is_bound: impl Fn(Sym) -> bool, fuel: &mut Fuel) -> Bounded<Vec<Rows>> {
    let (mut pending, mut done) = (vec![rows], Vec::new());
    while let Some(mut rows) = pending.pop() {
        match cheapest(&rows, &is_bound) {
            Some(var) => {
                let own = rows.take(var);
                step(rows, &own, var, &mut pending, fuel)?;
            }
            None if rows.is_false() || done.contains(&rows) => {}
            None => done.push(rows),
        }
    }
    Ok(done)
}

/// The variables of a solvable system in the order of their elimination, each with the rows that it then had.
pub(super) struct Trace(Vec<(Sym, Vec<Row>)>);

/// `None` if the rows have no solution.
pub(super) fn solve(rows: Rows, fuel: &mut Fuel) -> Bounded<Option<Trace>> {
    let (mut pending, mut trace, mut cases) = (vec![(rows, 0)], Vec::new(), Vec::new());
    while let Some((mut rows, depth)) = pending.pop() {
        trace.truncate(depth);
        let Some(var) = cheapest(&rows, |_| true) else {
            match rows.0.first() {
                None => return Ok(Some(Trace(trace))),
                Some(_) if rows.is_false() => continue,
                Some(_) => return Err(Reason::Overflow),
            }
        };
        let own = rows.take(var);
        if Census::of(&own, var).needs_cases() && !has_rational_solution(&rows, &own, fuel)? {
            continue;
        }
        step(rows, &own, var, &mut cases, fuel)?;
        trace.push((var, own));
        pending.extend(cases.drain(..).rev().map(|case| (case, depth + 1)));
    }
    Ok(None)
}

impl Trace {
    /// A solution, in which each variable is as close to 0 as the later ones allow.
    pub fn values(self, fuel: &mut Fuel) -> Bounded<Values> {
        let mut values = Values::default();
        for (var, rows) in self.0.into_iter().rev() {
            // A step that only splits into cases leaves its variable to a later one.
            if values.contains_key(&var) {
                continue;
            }
            let (mut low, mut high) = (i128::MIN, i128::MAX);
            for row in rows.iter().filter(|row| matches!(row.test, Test::Zero | Test::NonNegative)) {
                let (coefficient, rest) = (i128::from(row.sum.coefficient(var)), row.sum.value(&values)?);
                if coefficient > 0 || row.test == Test::Zero {
                    low = low.max(Integer::div_ceil(&-rest, &coefficient));
                }
                if coefficient < 0 || row.test == Test::Zero {
                    high = high.min(Integer::div_floor(&-rest, &coefficient));
                }
            }
            let nearest = 0.max(low).min(high);
            for value in (0..).flat_map(|distance| [nearest + distance, nearest - distance]) {
                fuel.burn(ROW * rows.len())?;
                values.insert(var, value);
                let holds = |all, row: &Row| Ok(all && row.test.holds(row.sum.value(&values)?));
                if rows.iter().try_fold(true, holds)? {
                    break;
                }
            }
            for other in rows.iter().flat_map(|row| row.sum.vars()) {
                values.entry(other).or_insert(0);
            }
        }
        Ok(values)
    }
}

/// How the rows use one variable.
#[derive(Clone, Copy, Default)]
struct Census {
    /// The smallest magnitude of its coefficient in an equation.
    equation: Option<u64>,
    lower: Side,
    upper: Side,
    disequations: u64,
    multiples: u64,
}

#[derive(Clone, Copy, Default)]
struct Side {
    bounds: u64,
    /// The sum of the magnitudes of their coefficients.
    weight: u64,
}

impl Census {
    fn of(rows: &[Row], var: Sym) -> Census {
        let mut census = Census::default();
        rows.iter().for_each(|row| census.count(row.test, row.sum.coefficient(var)));
        census
    }

    fn count(&mut self, test: Test, coefficient: i64) {
        let size = coefficient.unsigned_abs();
        match test {
            Test::Zero => self.equation = Some(self.equation.map_or(size, |least| least.min(size))),
            Test::NonZero => self.disequations += 1,
            Test::Multiple(_) => self.multiples += 1,
            Test::NonNegative => {
                let side = if coefficient > 0 { &mut self.lower } else { &mut self.upper };
                *side = Side { bounds: side.bounds + 1, weight: side.weight.saturating_add(size) };
            }
        }
    }

    fn is_unbounded(&self) -> bool {
        self.lower.bounds == 0 || self.upper.bounds == 0
    }

    /// Pairing each lower bound with each upper one is exact if the bounds on one side are all integers.
    fn pairing_is_exact(&self) -> bool {
        self.multiples + self.disequations == 0
            && [self.lower, self.upper].iter().any(|side| side.weight == side.bounds)
    }

    fn needs_cases(&self) -> bool {
        self.equation.is_none() && if self.is_unbounded() { self.multiples > 1 } else { !self.pairing_is_exact() }
    }

    fn cost(&self) -> (u8, u64) {
        match self.equation {
            Some(1) => (0, 0),
            _ if self.needs_cases() => (3, self.lower.weight.min(self.upper.weight).saturating_add(self.disequations)),
            Some(size) => (2, size),
            None => (1, self.lower.bounds * self.upper.bounds),
        }
    }
}

fn cheapest(rows: &Rows, is_bound: impl Fn(Sym) -> bool) -> Option<Sym> {
    let mut census: SmallVec<[(Sym, Census); 16]> = SmallVec::new();
    for row in &rows.0 {
        for &(var, coefficient) in row.sum.terms.iter().filter(|&&(var, _)| is_bound(var)) {
            let index = census.iter().position(|&(other, _)| other == var).unwrap_or_else(|| {
                census.push((var, Census::default()));
                census.len() - 1
            });
            census[index].1.count(row.test, coefficient);
        }
    }
    census.iter().min_by_key(|(_, census)| census.cost()).map(|&(var, _)| var)
}

/// Adds to `cases` systems of which one has a solution exactly if `rest` and `own` have, for the same values of the
/// other variables. Each has lost `var`, or is closer to it.
fn step(mut rest: Rows, own: &[Row], var: Sym, cases: &mut Vec<Rows>, fuel: &mut Fuel) -> Bounded<()> {
    let cost = ROW * (1 + own.len()) + rest.0.len() * (2 + rest.0.len() / 8);
    fuel.burn(cost)?;
    let census = Census::of(own, var);
    let size = |row: &Row| row.sum.coefficient(var).abs();
    let having = |test: Test| own.iter().filter(move |row| row.test == test);
    let multiples = || own.iter().filter(|row| matches!(row.test, Test::Multiple(_)));
    if let Some(equation) = having(Test::Zero).min_by_key(|row| size(row)) {
        cases.push(substitute(rest, own.iter(), equation, var)?);
    } else if census.is_unbounded() && census.multiples <= 1 {
        for row in multiples() {
            let (Test::Multiple(modulus), sum) = (row.test, row.sum.clone().plus(-size(row), &Linear::var(var))) else {
                continue;
            };
            rest.insert(Row { test: Test::Multiple(modulus.gcd(&size(row))), sum });
        }
        cases.push(rest);
    } else if census.is_unbounded() {
        // Far enough out, only the remainder of the variable matters.
        for value in 0..period(own, var)? {
            fuel.burn(cost + ROW * rest.0.len())?;
            let equation = Row::equal(&Linear::var(var), &Linear::constant(value.into()));
            cases.push(substitute(rest.clone(), multiples(), &equation, var)?);
        }
    } else if census.pairing_is_exact() {
        cases.push(pair_bounds(rest, own, var, fuel)?);
    } else if let Some(split) = having(Test::NonZero).next() {
        own.iter().filter(|&row| row != split).for_each(|row| rest.insert(row.clone()));
        for side in (Row { test: Test::Zero, ..split.clone() }).negations(fuel)? {
            let mut case = rest.clone();
            case.insert(side);
            cases.push(case);
        }
    } else {
        // The extreme solution on one side lies within a period of one of that side's bounds.
        let (from_below, period) = (census.lower.weight <= census.upper.weight, period(own, var)?);
        for bound in having(Test::NonNegative).filter(|row| (row.sum.coefficient(var) > 0) == from_below) {
            for slack in 0..i128::from(size(bound)) * i128::from(period) {
                fuel.burn(cost + ROW * rest.0.len())?;
                let equation = Row { test: Test::Zero, sum: bound.sum.clone().shifted(-slack) };
                if equation.sum.has_overflowed {
                    return Err(Reason::Overflow);
                }
                cases.push(substitute(rest.clone(), own.iter(), &equation, var)?);
            }
        }
    }
    Ok(())
}

/// Eliminates `var` by an equation, which has an integer solution if the coefficient divides the rest of it.
fn substitute<'a>(mut rest: Rows, own: impl Iterator<Item = &'a Row>, equation: &Row, var: Sym) -> Bounded<Rows> {
    let coefficient = equation.sum.coefficient(var);
    let size = coefficient.abs();
    for row in own {
        let sum = row.sum.scaled(size).plus(-row.sum.coefficient(var) * coefficient.signum(), &equation.sum);
        let test = match row.test {
            Test::Multiple(modulus) => Test::Multiple(product(modulus, size)?),
            test => test,
        };
        rest.insert(Row { test, sum });
    }
    if size > 1 {
        rest.insert(Row { test: Test::Multiple(size), sum: equation.sum.clone() });
    }
    Ok(rest)
}

/// Fourier and Motzkin's elimination. It keeps every solution, and in general adds some.
fn pair_bounds(mut rest: Rows, own: &[Row], var: Sym, fuel: &mut Fuel) -> Bounded<Rows> {
    let bounds = || own.iter().filter(|row| row.test == Test::NonNegative).map(|row| (row.sum.coefficient(var), row));
    for (below, lower) in bounds().filter(|&(coefficient, _)| coefficient > 0) {
        for (above, upper) in bounds().filter(|&(coefficient, _)| coefficient < 0) {
            fuel.burn(ROW + rest.0.len() / 2)?;
            rest.insert(Row { test: Test::NonNegative, sum: lower.sum.scaled(-above).plus(below, &upper.sum) });
        }
    }
    Ok(rest)
}

/// False only if the rows have no solution. This spares the cases of most systems that have none.
fn has_rational_solution(rest: &Rows, own: &[Row], fuel: &mut Fuel) -> Bounded<bool> {
    let mut rows = Rows::default();
    let is_convex = |row: &&Row| matches!(row.test, Test::Zero | Test::NonNegative);
    rest.0.iter().chain(own).filter(is_convex).for_each(|row| rows.insert(row.clone()));
    while let Some(var) = cheapest(&rows, |_| true) {
        fuel.burn(ROW * rows.0.len())?;
        let mut bounds = Vec::new();
        for row in rows.take(var) {
            bounds.extend((row.test == Test::Zero).then(|| Row { test: Test::NonNegative, sum: row.sum.scaled(-1) }));
            bounds.push(Row { test: Test::NonNegative, ..row });
        }
        rows = pair_bounds(rows, &bounds, var, fuel)?;
    }
    Ok(!rows.is_false())
}

/// Moving `var` by this much keeps every multiple a multiple.
fn period(rows: &[Row], var: Sym) -> Bounded<i64> {
    rows.iter().try_fold(1, |period: i64, row| {
        let Test::Multiple(modulus) = row.test else { return Ok(period) };
        let own = modulus / modulus.gcd(&row.sum.coefficient(var));
        product(period / period.gcd(&own), own)
    })
}

fn product(a: i64, b: i64) -> Bounded<i64> {
    a.checked_mul(b).filter(|&product| product < 1 << 62).ok_or(Reason::Overflow)
}
