//! Brute force for constraints: it tries small values, and shares nothing with the solver's arithmetic.

use crate::{Constraint, Relation, Var};
use fastrand::Rng;
use std::collections::BTreeMap;

pub(super) type Numbers = BTreeMap<Var, i128>;

/// How many solutions are drawn for each unfolding.
const DRAWS: u64 = 8;
/// Values are looked for this far from 0.
const REACH: i64 = 64;

/// `Σ factor · x[index] ≤ constant`, or `≠` if it is no bound.
struct Row {
    sum: Vec<(i64, usize)>,
    is_bound: bool,
    constant: i64,
}

/// The least and the greatest value that each variable may still take.
type Intervals = Vec<(i64, i64)>;

/// Whether the constraints have a solution within reach.
pub(super) fn are_solvable(constraints: &[Constraint]) -> bool {
    let (vars, rows) = rows(constraints);
    search(&rows, vec![(-REACH, REACH); vars.len()], &mut || 0, &mut 100_000).is_some()
}

/// Some different solutions, mostly with small values.
pub(super) fn sample(constraints: &[Constraint]) -> Vec<Numbers> {
    let (vars, rows) = rows(constraints);
    let draw = |seed| {
        let mut rng = Rng::with_seed(seed);
        let found = search(&rows, vec![(-REACH / 4, REACH / 4); vars.len()], &mut || rng.i64(-2..=4), &mut 200)?;
        Some(vars.iter().zip(found).map(|(&var, (value, _))| (var, value.into())).collect())
    };
    let mut solutions: Vec<Numbers> = (0..DRAWS).map_while(draw).collect();
    solutions.sort();
    solutions.dedup();
    solutions
}

fn rows(constraints: &[Constraint]) -> (Vec<Var>, Vec<Row>) {
    let mut vars: Vec<Var> = constraints.iter().flat_map(|constraint| &constraint.sum).map(|&(_, var)| var).collect();
    vars.sort();
    vars.dedup();
    let mut rows = Vec::new();
    for Constraint { sum, relation, constant } in constraints {
        let mut factors = BTreeMap::<usize, i64>::new();
        sum.iter().for_each(|(factor, var)| *factors.entry(vars.binary_search(var).unwrap()).or_default() += factor);
        for sign in [1, -1].into_iter().take(if *relation == Relation::Equal { 2 } else { 1 }) {
            let sum = factors.iter().map(|(&index, factor)| (sign * factor, index)).filter(|it| it.0 != 0).collect();
            rows.push(Row { sum, is_bound: *relation != Relation::Distinct, constant: sign * *constant as i64 });
        }
    }
    (vars, rows)
}

/// Tries the values of each variable in turn, those near `wish` first.
fn search(
    rows: &[Row],
    mut intervals: Intervals,
    wish: &mut dyn FnMut() -> i64,
    steps: &mut usize,
) -> Option<Intervals> {
    *steps = steps.checked_sub(1)?;
    narrow(rows, &mut intervals)?;
    let is_open = |&index: &usize| intervals[index].0 < intervals[index].1;
    let constrained = rows.iter().flat_map(|row| &row.sum).map(|&(_, index)| index).filter(is_open);
    let Some(index) = constrained.min_by_key(|&index| intervals[index].1 - intervals[index].0) else {
        intervals.iter_mut().for_each(|interval| interval.0 = wish().clamp(interval.0, interval.1));
        return Some(intervals);
    };
    let (low, high) = intervals[index];
    let first = wish().clamp(low, high);
    (first..=high).chain((low..first).rev()).find_map(|value| {
        intervals[index] = (value, value);
        search(rows, intervals.clone(), wish, steps)
    })
}

/// Removes the values that one row rules out, until there are none.
fn narrow(rows: &[Row], intervals: &mut Intervals) -> Option<()> {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for Row { sum, is_bound, constant } in rows {
            let least =
                |&(factor, index): &(i64, usize)| (factor * intervals[index].0).min(factor * intervals[index].1);
            let slack = constant - sum.iter().map(least).sum::<i64>();
            let is_fixed = || sum.iter().all(|&(_, index)| intervals[index].0 == intervals[index].1);
            if if *is_bound { slack < 0 } else { slack == 0 && is_fixed() } {
                return None;
            }
            for &(factor, index) in sum.iter().filter(|_| *is_bound) {
                let ((low, high), width) = (intervals[index], slack / factor.abs());
                if width < high - low {
                    intervals[index] = if factor > 0 { (low, low + width) } else { (high - width, high) };
                    has_changed = true;
                }
            }
        }
    }
    Some(())
}
