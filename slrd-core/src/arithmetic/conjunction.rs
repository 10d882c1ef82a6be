//! Conjunctions of rows, and unions of those.

use super::eliminate::{self, ROW};
use super::row::Rows;
use super::{Linear, Row, Test, Values};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Kind, Sym};

/// Rows whose simple equations are solved as they arrive.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Conjunction {
    /// A variable that is solved occurs nowhere else.
    solved: Vec<(Sym, Linear)>,
    rows: Rows,
}

/// Bounds on a sum. `None` is no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub low: Option<i128>,
    pub high: Option<i128>,
}

impl Conjunction {
    pub fn add(&mut self, row: &Row) {
        self.rows.insert(Row { test: row.test, sum: self.resolve(&row.sum) });
        while let Some((index, var)) = self.solvable() {
            let equation = self.rows.0.swap_remove(index).sum;
            let value = Linear::var(var).plus(-equation.coefficient(var), &equation);
            let change = value.minus(&Linear::var(var));
            let replaced = |sum: Linear| {
                let coefficient = sum.coefficient(var);
                sum.plus(coefficient, &change)
            };
            for (_, sum) in self.solved.iter_mut().filter(|(_, sum)| sum.coefficient(var) != 0) {
                *sum = replaced(std::mem::take(sum));
            }
            for row in self.rows.take(var) {
                self.rows.insert(Row { test: row.test, sum: replaced(row.sum) });
            }
            self.solved.push((var, value));
        }
    }

    pub fn with(&self, rows: impl IntoIterator<Item = Row>) -> Conjunction {
        let mut both = self.clone();
        both.extend(rows);
        both
    }

    /// Whether a contradiction is plain to see.
    pub fn is_false(&self) -> bool {
        self.rows.is_false()
    }

    /// The steps that a copy costs.
    pub fn weight(&self) -> usize {
        ROW + 2 * (self.solved.len() + self.rows.0.len())
    }

    /// An equal sum without solved variables.
    pub fn resolve(&self, sum: &Linear) -> Linear {
        let value = |var| self.solved.iter().find(|&&(solved, _)| solved == var).map(|(_, value)| value.clone());
        sum.map(|var| value(var).unwrap_or_else(|| Linear::var(var)))
    }

    /// Quantifies those solved variables that `is_bound` picks.
    pub fn forget_solved(&mut self, is_bound: impl Fn(Sym) -> bool) {
        self.solved.retain(|&(var, _)| !is_bound(var));
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let equations = self.solved.iter().map(|(var, value)| Row::equal(&Linear::var(*var), value));
        equations.chain(self.rows.0.iter().cloned())
    }

    pub fn is_satisfiable(&self, fuel: &mut Fuel) -> Bounded<bool> {
        fuel.burn(self.weight())?;
        Ok(!self.is_false() && eliminate::solve(self.rows.clone(), fuel)?.is_some())
    }

    pub fn solution(&self, fuel: &mut Fuel) -> Bounded<Option<Values>> {
        fuel.burn(ROW * self.weight())?;
        let Some(trace) = eliminate::solve(self.rows.clone(), fuel)? else { return Ok(None) };
        let mut values = trace.values(fuel)?;
        for (var, sum) in &self.solved {
            values.insert(*var, sum.value(&values)?);
        }
        Ok(Some(values))
    }

    /// Whether some solution satisfies the row too.
    pub fn allows(&self, row: &Row, fuel: &mut Fuel) -> Bounded<bool> {
        fuel.burn(self.weight())?;
        let mut rows = self.rows.clone();
        rows.insert(Row { test: row.test, sum: self.resolve(&row.sum) });
        Ok(eliminate::solve(rows, fuel)?.is_some())
    }

    pub fn entails(&self, row: &Row, fuel: &mut Fuel) -> Bounded<bool> {
        for negation in row.negations(fuel)? {
            if self.allows(&negation, fuel)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The values of the variables that `is_kept` picks for which the others have a solution.
    pub fn project(&self, is_kept: impl Fn(Sym) -> bool, fuel: &mut Fuel) -> Bounded<Region> {
        fuel.burn(2 * self.weight())?;
        let (mut rows, mut kept) = (self.rows.clone(), Conjunction::default());
        for (var, value) in self.solved.iter().filter(|&&(var, _)| is_kept(var)) {
            if value.vars().all(&is_kept) {
                kept.solved.push((*var, value.clone()));
            } else {
                rows.insert(Row::equal(&Linear::var(*var), value));
            }
        }
        let mut region = Region::default();
        for case in eliminate::project(rows, |var| !is_kept(var), fuel)? {
            fuel.burn(kept.weight() + 2 * ROW * case.0.len())?;
            region.0.push(kept.with(case.0));
        }
        Ok(region)
    }

    /// An equation and its latest variable, if that has the coefficient 1 or -1. Metas come after all others.
    fn solvable(&self) -> Option<(usize, Sym)> {
        let unit = |row: &Row| row.sum.terms.iter().rfind(|(_, coefficient)| coefficient.abs() == 1).map(|term| term.0);
        let mut equations = self.rows.0.iter().enumerate().filter(|(_, row)| row.test == Test::Zero);
        equations.find_map(|(index, row)| Some((index, unit(row)?)))
    }
}

impl Extend<Row> for Conjunction {
    fn extend<I: IntoIterator<Item = Row>>(&mut self, rows: I) {
        rows.into_iter().for_each(|row| self.add(&row));
    }
}

impl FromIterator<Row> for Conjunction {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        Conjunction::default().with(rows)
    }
}

/// A union of conjunctions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region(pub Vec<Conjunction>);

impl From<Conjunction> for Region {
    fn from(conjunction: Conjunction) -> Self {
        Region(vec![conjunction])
    }
}

impl Region {
    /// Whether it has no parts. A part may still have no solution.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn meets(&self, other: &Conjunction, fuel: &mut Fuel) -> Bounded<bool> {
        for part in &self.0 {
            fuel.burn(ROW * other.weight())?;
            if part.with(other.rows()).is_satisfiable(fuel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes away the solutions of `other`.
    pub fn remove(&mut self, other: &Region, fuel: &mut Fuel) -> Bounded<()> {
        for removed in &other.0 {
            let mut rest = Vec::new();
            for part in &self.0 {
                fuel.burn(ROW * removed.weight())?;
                let is_new = |row: &Row| row.sum.has_overflowed || !part.rows.0.contains(row);
                let is_trivial = |row: &Row| part.resolve(&row.sum).as_constant().is_some_and(|it| row.test.holds(it));
                let rows: Vec<Row> = removed.rows().filter(|row| is_new(row) && !is_trivial(row)).collect();
                if !rows.is_empty() && !part.with(rows.iter().cloned()).is_satisfiable(fuel)? {
                    rest.extend(part.is_satisfiable(fuel)?.then(|| part.clone()));
                    continue;
                }
                let mut inside = part.clone();
                for row in rows {
                    for negation in row.negations(fuel)? {
                        rest.extend(inside.allows(&negation, fuel)?.then(|| inside.with([negation])));
                    }
                    inside.add(&row);
                }
            }
            self.0 = rest;
        }
        Ok(())
    }

    pub fn project(&self, is_kept: impl Fn(Sym) -> bool, fuel: &mut Fuel) -> Bounded<Region> {
        let mut region = Region::default();
        for part in &self.0 {
            region.0.extend(part.project(&is_kept, fuel)?.0);
        }
        Ok(region)
    }

    /// Bounds on a sum, which need not be tight. `None` if the region is seen to have no solution.
    pub fn range(&self, sum: &Linear, fuel: &mut Fuel) -> Bounded<Option<Range>> {
        let name = Sym::new(Kind::Hidden, 0);
        let mut hull: Option<Range> = None;
        for part in &self.0 {
            fuel.burn(part.weight())?;
            let mut rows = part.rows.clone();
            rows.insert(Row::equal(&Linear::var(name), &part.resolve(sum)));
            for case in eliminate::project(rows, |var| var != name, fuel)? {
                let bound = |sign: i64| {
                    let bounds = |row: &&Row| match row.test {
                        Test::Zero => !row.sum.has_overflowed,
                        test => test == Test::NonNegative && row.sum.coefficient(name) == sign,
                    };
                    case.0.iter().find(bounds).map(|row| -row.sum.constant * i128::from(row.sum.coefficient(name)))
                };
                let (low, high) = (bound(1), bound(-1));
                hull = Some(hull.map_or(Range { low, high }, |hull| Range {
                    low: hull.low.min(low),
                    high: hull.high.zip(high).map(|(a, b)| a.max(b)),
                }));
            }
        }
        Ok(hull)
    }
}
