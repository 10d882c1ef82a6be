//! Linear invariants that relate the numbers of a call to each other and to its count of cells.
//!
//! Candidates are read off the first few derivations, and those that the rules do not preserve are dropped.

use super::formula::Formula;
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Region, Row, Test};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pred, Sym};
use crate::shape::ShapeId;
use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many derivations of each node suggest candidates.
const SAMPLES: usize = 5;

/// A set of derivations that has an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Node {
    Predicate(Pred),
    Shape(ShapeId),
}

/// The variables of each row are the number parameters, and after them the size.
pub(super) type Invariants = FxHashMap<Node, Vec<Row>>;

/// A rule, and the node of each of its atoms that is a call.
pub(super) struct Clause<'a> {
    pub rule: &'a Formula,
    pub parts: Vec<Option<Node>>,
}

/// A row of an invariant, for these arguments.
pub(super) fn instance(row: &Row, numbers: &[Linear], size: &Linear) -> Row {
    row.map(|var| numbers.get(var.index()).unwrap_or(size).clone())
}

impl Clause<'_> {
    /// The variable for the size of an atom.
    pub fn size_of(&self, atom: usize) -> Linear {
        Linear::var(Sym::meta(self.rule.metas + atom))
    }

    /// What the rule says about the parameters and `size`, given what `assume` says about each call.
    pub fn body(
        &self,
        size: &Linear,
        mut assume: impl FnMut(Node, &[Linear], &Linear) -> Vec<Row>,
        fuel: &mut Fuel,
    ) -> Bounded<Conjunction> {
        let mut rows = self.rule.rows.clone();
        let mut total = Linear::default();
        for (index, (atom, part)) in self.rule.atoms.iter().zip(&self.parts).enumerate() {
            let own = part.map_or(Linear::constant(1), |_| self.size_of(index));
            rows.extend(part.iter().flat_map(|&node| assume(node, &atom.numbers, &own)));
            total = total.plus(1, &own);
        }
        fuel.burn(20 * (1 + rows.len()))?;
        Ok([Row::equal(size, &total)].into_iter().chain(rows).collect())
    }
}

/// An invariant for each of `nodes`. The theory has those of all other nodes that they call.
pub(super) fn infer(theory: &Theory, nodes: &[Node], fuel: &mut Fuel) -> Bounded<Invariants> {
    let clauses: Vec<Vec<Clause>> = nodes.iter().map(|&node| theory.clauses(node)).collect();
    let samples = sample(theory, nodes, &clauses, fuel)?;
    let mut invariants = Invariants::default();
    for &node in nodes {
        invariants.insert(node, candidates(&samples[&node], theory.numbers(node), fuel)?);
    }
    // The invariants are sound because this loop ends only when every clause preserves them.
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (&node, clause) in nodes.iter().zip(&clauses).flat_map(|(node, all)| all.iter().map(move |it| (node, it))) {
            let assume = |part, numbers: &[Linear], size: &Linear| {
                let assumed = invariants.get(&part).into_iter().flatten().map(|row| instance(row, numbers, size));
                assumed.chain(theory.invariant(part, numbers, size)).collect()
            };
            let body = clause.body(&size_parameter(theory, node), assume, fuel)?;
            let mut kept = Vec::new();
            for row in &invariants[&node] {
                kept.extend(body.entails(row, fuel)?.then(|| row.clone()));
            }
            has_changed |= kept.len() < invariants[&node].len();
            invariants.insert(node, kept);
        }
    }
    invariants.into_iter().map(|(node, rows)| Ok((node, without_redundancy(rows, fuel)?))).collect()
}

/// Those of the shapes that `roots` reach for which each solution of the invariant has a derivation.
///
/// Each solution has to follow by some clause from solutions for calls that are smaller, or as large and earlier.
pub(super) fn exact(theory: &Theory, roots: Vec<Node>, fuel: &mut Fuel) -> Bounded<FxHashSet<Node>> {
    let (mut pending, mut exact) = (roots, FxHashSet::default());
    let mut steps: Vec<(Node, Vec<(Clause, Region)>)> = Vec::new();
    while let Some(node) = pending.pop() {
        if !exact.insert(node) {
            continue;
        }
        let (size, mut derived) = (size_parameter(theory, node), Vec::new());
        for clause in theory.clauses(node) {
            let descend = |part: Node, numbers: &[Linear], own: &Linear| {
                let is_below = Row::at_most(&own.clone().shifted((part >= node).into()), &size);
                [theory.invariant(part, numbers, own), vec![is_below]].concat()
            };
            let region = clause.body(&size, descend, fuel)?.project(Sym::is_var, fuel)?;
            pending.extend(clause.parts.iter().flatten());
            derived.push((clause, region));
        }
        steps.push((node, derived));
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (node, derived) in &steps {
            let numbers: Vec<Linear> = (0..theory.numbers(*node)).map(|index| Linear::var(Sym::var(index))).collect();
            let invariant = Conjunction::from_iter(theory.invariant(*node, &numbers, &size_parameter(theory, *node)));
            let mut rest = Region::from(invariant);
            for (_, region) in derived.iter().filter(|(it, _)| it.parts.iter().flatten().all(|it| exact.contains(it))) {
                rest.remove(region, fuel)?;
            }
            has_changed |= rest.meets(&Conjunction::default(), fuel)? && exact.remove(node);
        }
    }
    Ok(exact)
}

fn size_parameter(theory: &Theory, node: Node) -> Linear {
    Linear::var(Sym::var(theory.numbers(node)))
}

/// What the first few derivations of each node say about its parameters and its size.
fn sample(
    theory: &Theory,
    nodes: &[Node],
    clauses: &[Vec<Clause>],
    fuel: &mut Fuel,
) -> Bounded<FxHashMap<Node, Vec<Conjunction>>> {
    let mut samples: FxHashMap<Node, Vec<Conjunction>> = nodes.iter().map(|&node| (node, Vec::new())).collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (&node, clause) in nodes.iter().zip(clauses).flat_map(|(node, all)| all.iter().map(move |it| (node, it))) {
            // Each call takes its oldest sample but for one, and in the last variant all take their newest.
            let calls = clause.parts.iter().flatten().count();
            for newest in (0..calls).map(Some).filter(|_| calls > 1).chain([None]) {
                if samples[&node].len() >= SAMPLES {
                    break;
                }
                let mut position = 0..;
                let assume = |part, numbers: &[Linear], size: &Linear| {
                    let is_newest = newest.is_none() | (position.next() == newest);
                    match samples.get(&part).map(|known| if is_newest { known.last() } else { known.first() }) {
                        Some(Some(sample)) => sample.rows().map(|row| instance(&row, numbers, size)).collect(),
                        Some(None) => vec![Row::never()],
                        None => theory.invariant(part, numbers, size),
                    }
                };
                let body = clause.body(&size_parameter(theory, node), assume, fuel)?;
                let known = samples.entry(node).or_default();
                for sample in body.project(Sym::is_var, fuel)?.0 {
                    if !known.contains(&sample) && sample.is_satisfiable(fuel)? {
                        known.push(sample);
                        has_grown = true;
                    }
                }
            }
        }
    }
    Ok(samples)
}

/// Guesses bounds and remainders for the size, each parameter, and each difference of two.
fn candidates(samples: &[Conjunction], numbers: usize, fuel: &mut Fuel) -> Bounded<Vec<Row>> {
    if samples.is_empty() {
        return Ok(vec![Row::never()]);
    }
    let var = |index| Linear::var(Sym::var(index));
    let differences = (0..numbers).flat_map(|a| (0..a).map(move |b| var(a).minus(&var(b))));
    let (size, samples) = (var(numbers), samples.iter().cloned().map(Region::from).collect::<Vec<_>>());
    let mut sizes = Vec::new();
    for sample in &samples {
        sizes.push(sample.range(&size, fuel)?.and_then(|range| range.low).unwrap_or(0));
    }
    let mut rows = Vec::new();
    for sum in (0..=numbers).map(var).chain(differences) {
        let mut ranges = Vec::new();
        for (sample, &cells) in samples.iter().zip(&sizes) {
            ranges.extend(sample.range(&sum, fuel)?.map(|range| (cells, range)));
        }
        let lows: Option<Vec<_>> = ranges.iter().map(|&(cells, range)| Some((cells, range.low?))).collect();
        let highs: Option<Vec<_>> = ranges.iter().map(|&(cells, range)| Some((cells, -range.high?))).collect();
        rows.extend(lower_bounds(&sum, &size, lows.as_deref().unwrap_or_default()));
        rows.extend(lower_bounds(&sum.scaled(-1), &size, highs.as_deref().unwrap_or_default()));
        if let Some([(_, first), others @ ..]) = lows.as_deref() {
            let stride = others.iter().fold(0, |stride, (_, low)| (low - first).gcd(&stride));
            let is_stride = |&stride: &i64| stride > 1 && ranges.iter().all(|(_, range)| range.low == range.high);
            let stride = i64::try_from(stride).ok().filter(is_stride).filter(|&stride| stride <= 1 << 10);
            rows.extend(stride.map(|stride| Row { test: Test::Multiple(stride), sum: sum.clone().shifted(-first) }));
        }
    }
    Ok(rows)
}

/// Lines below the points `(size, sum)`: a level one, and those as steep as the first and the last stretch.
fn lower_bounds(sum: &Linear, size: &Linear, points: &[(i128, i128)]) -> Vec<Row> {
    let mut points = points.to_vec();
    points.sort_unstable();
    points.dedup_by_key(|&mut (cells, _)| cells);
    let slope = |pair: &[(i128, i128)]| {
        let (run, rise) = (i32::try_from(pair[1].0 - pair[0].0).ok()?, i32::try_from(pair[1].1 - pair[0].1).ok()?);
        let (run, rise) = (i64::from(run), i64::from(rise));
        let common = run.gcd(&rise);
        // Other slopes would make the arithmetic split into cases.
        Some((run / common, rise / common)).filter(|&(run, rise)| run == 1 || rise.abs() == 1)
    };
    let stretches = [points.windows(2).next(), points.windows(2).next_back()];
    let mut slopes: Vec<_> = stretches.into_iter().flatten().filter_map(slope).chain([(1, 0)]).collect();
    slopes.dedup();
    let line = |(run, rise): (i64, i64)| {
        let height = |sum: &Linear, size: &Linear| sum.scaled(run).plus(-rise, size);
        let at = |&(cells, low): &(i128, i128)| height(&Linear::constant(low), &Linear::constant(cells)).as_constant();
        Some(Row::at_most(&Linear::constant(points.iter().map(at).min()??), &height(sum, size)))
    };
    slopes.into_iter().filter_map(line).collect()
}

fn without_redundancy(rows: Vec<Row>, fuel: &mut Fuel) -> Bounded<Vec<Row>> {
    let mut rows: Vec<Row> = Conjunction::from_iter(rows).rows().collect();
    for index in (0..rows.len()).rev() {
        fuel.burn(20 * rows.len())?;
        let row = rows.remove(index);
        if !rows.iter().cloned().collect::<Conjunction>().entails(&row, fuel)? {
            rows.insert(index, row);
        }
    }
    Ok(rows)
}
