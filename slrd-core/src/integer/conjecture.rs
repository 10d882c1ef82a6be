//! Guesses the constraints under which a sequent is valid, from a few of its unfoldings.
//!
//! Nothing here is trusted: a conjecture is used only once it has been proved.

use super::formula::Formula;
use super::matching::{Licence, Matcher};
use super::premise::Premise;
use super::sequent::{Sequent, common_rows};
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Region, Row, Test};
use crate::fuel::{Bounded, Fuel};
use crate::logic::Sym;
use std::ops::Range;

/// How deep each sample unfolds the first call, the second and so on, in rotation. All samples test a guess. Those
/// with cells to spare suggest it, and differ so that no two sizes agree by chance.
const DEPTHS: [&[usize]; 4] = [&[2], &[1], &[1, 2, 3], &[0]];
/// Bounds on the work for one sample.
const MOST_UNFOLDINGS: usize = 128;
const MOST_MATCHES: usize = 48;

/// How a lemma treats the numbers of its right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    /// It holds for all values that its left constraints allow, as when a list is cut at any length.
    Inputs,
    /// It holds for some values that its right constraints allow, as when the last key of a list is named.
    Outputs,
    /// The same, but of those values it promises only what the invariants do.
    BareOutputs,
}

/// For all values of the sequent's variables, `left` entails `right`.
#[derive(Clone, Debug)]
pub(super) struct Lemma {
    pub left: Formula,
    pub right: Formula,
    pub mode: Mode,
    /// Whether its left constraints go beyond what the invariants demand.
    pub is_strengthened: bool,
    pub pointers: usize,
    pub vars: usize,
}

/// An unfolding of the left side.
struct Sample {
    facts: Conjunction,
    /// Where the right side holds.
    holds: Region,
    /// Where it does not, for any outputs.
    fails: Region,
}

/// `None` if the samples speak against every guess.
pub(super) fn conjecture(
    theory: &Theory,
    sequent: &Sequent,
    necessary: &Conjunction,
    mode: Mode,
    fuel: &mut Fuel,
) -> Bounded<Option<Lemma>> {
    let inputs = if mode == Mode::Inputs { sequent.vars } else { sequent.first_right_number };
    let is_input = |var: Sym| var.index() < inputs;
    let mut before = common_rows(&necessary.project(is_input, fuel)?, fuel)?;
    let left = |before: &Conjunction| Formula { rows: before.rows().collect(), ..sequent.left.clone() };
    let Some(premise) = Premise::new(theory, &left(&before), sequent.vars) else { return Ok(None) };
    let licence = Licence { coverage: sequent.coverage, may_defer: false };
    let (mut right, mut samples, mut telling) = (sequent.right.clone(), Vec::new(), 0);
    for depths in DEPTHS.into_iter().filter(|depths| depths.len() == 1 || premise.calls(theory).nth(1).is_some()) {
        let Some(unfolding) = unfold_to(theory, &premise, depths, fuel)? else { continue };
        if samples.is_empty() {
            right = with_witnesses(theory, &unfolding, sequent, licence, fuel)?;
        }
        let sample = Sample::new(theory, &unfolding, &right, licence, inputs..sequent.vars, fuel)?;
        if sample.holds.is_empty() && depths.len() == 1 {
            return Ok(None);
        }
        samples.push(sample);
        telling += usize::from(depths != [0]);
    }
    let is_strengthened = samples.iter().any(|sample| !sample.fails.is_empty());
    if is_strengthened {
        let Some(stronger) = strengthened(&before, &samples, telling, sequent.first_left_number..inputs, fuel)? else {
            return Ok(None);
        };
        before = stronger;
    }
    if mode != Mode::Inputs {
        right.rows = necessary.rows().collect();
        let regions: Vec<Region> = samples.into_iter().map(|sample| sample.holds).collect();
        let sums = differences(sequent.first_left_number, inputs..sequent.vars).filter(|_| mode == Mode::Outputs);
        for row in stable_bounds(sums, &regions[..telling], fuel)? {
            let mut parts = regions.iter().flat_map(|region| &region.0);
            if parts.try_fold(true, |all, part| Ok(all && part.with(before.rows()).entails(&row, fuel)?))? {
                right.rows.push(row);
            }
        }
        let first = right.metas;
        let bind = |var: Sym| Linear::var(if is_input(var) { var } else { Sym::meta(first + var.index() - inputs) });
        right = Formula { metas: first + sequent.vars - inputs, ..right.map(|sym| sym, bind) }.simplified();
    }
    Ok(Some(Lemma {
        left: left(&before),
        right,
        mode,
        is_strengthened,
        pointers: sequent.first_left_number,
        vars: inputs,
    }))
}

/// Adds bounds on the differences of the inputs, until the right side holds in each sample. The first
/// `telling` samples suggest the bounds.
fn strengthened(
    before: &Conjunction,
    samples: &[Sample],
    telling: usize,
    inputs: Range<usize>,
    fuel: &mut Fuel,
) -> Bounded<Option<Conjunction>> {
    let is_input = |var: Sym| var.index() < inputs.end;
    let (mut safe, mut bounds) = (Vec::new(), Vec::new());
    for sample in &samples[..telling] {
        let mut region = sample.facts.project(is_input, fuel)?;
        region.remove(&sample.fails.project(is_input, fuel)?, fuel)?;
        safe.push(region);
    }
    for row in stable_bounds(differences(inputs.start, inputs.clone()), &safe, fuel)? {
        bounds.extend((!samples[0].facts.entails(&row, fuel)?).then_some(row));
    }
    let suffice = |bounds: &[Row], fuel: &mut Fuel| {
        let stronger = before.with(bounds.iter().cloned());
        samples.iter().try_fold(true, |all, sample| Ok(all && !sample.fails.meets(&stronger, fuel)?))
    };
    if !suffice(&bounds, fuel)? {
        // An empty segment may equate what a longer one only orders. Keep the equations that are needed.
        bounds.iter_mut().for_each(|row| row.test = Test::Zero);
        if !suffice(&bounds, fuel)? {
            return Ok(None);
        }
        for index in 0..bounds.len() {
            bounds[index].test = Test::NonNegative;
            if !suffice(&bounds, fuel)? {
                bounds[index].test = Test::Zero;
            }
        }
    }
    Ok(Some(before.with(bounds)))
}

impl Sample {
    fn new(
        theory: &Theory,
        unfolding: &Premise,
        right: &Formula,
        licence: Licence,
        outputs: Range<usize>,
        fuel: &mut Fuel,
    ) -> Bounded<Sample> {
        let facts = unfolding.facts.clone();
        let (mut holds, mut fails) = (Region::default(), Region::from(facts.clone()));
        let mut matcher = Matcher::new(theory, unfolding, right, licence);
        for _ in 0..MOST_MATCHES {
            let Some(found) = matcher.next(fuel)? else { break };
            let region = found.facts.project(Sym::is_var, fuel)?;
            fails.remove(&region.project(|var| !outputs.contains(&var.index()), fuel)?, fuel)?;
            holds.0.extend(region.0);
            if fails.is_empty() && outputs.is_empty() {
                break;
            }
        }
        Ok(Sample { facts, holds, fails })
    }
}

/// An unfolding without calls, which prefers rules with calls down to a depth and rules without from there on.
fn unfold_to(theory: &Theory, premise: &Premise, depths: &[usize], fuel: &mut Fuel) -> Bounded<Option<Premise>> {
    let origins: Vec<usize> = premise.calls(theory).collect();
    let mut pending = vec![(premise.clone(), 0)];
    for _ in 0..MOST_UNFOLDINGS {
        let Some((premise, tried)) = pending.pop() else { break };
        let Some(call) = premise.calls(theory).next() else { return Ok(Some(premise)) };
        let piece = &premise.pieces[call];
        let mut rules: Vec<&Formula> = theory.rules(piece.atom.pred).iter().collect();
        let turn = piece.descent.unfoldings % rules.len().max(1);
        rules.rotate_right(turn);
        let calls = |rule: &Formula| rule.atoms.iter().filter(|atom| !theory.is_cell(atom)).count();
        // A list needs a second cell before one of its numbers is hidden.
        let depth = depths[origins.iter().take_while(|&&origin| origin < piece.descent.origin).count() % depths.len()];
        let depth = depth + usize::from(depth > 0 && rules.iter().all(|rule| calls(rule) <= 1));
        rules.sort_by_key(|rule| (calls(rule) > 0) != (piece.descent.unfoldings < depth));
        if let Some(rule) = rules.get(tried) {
            let case = premise.unfolded(theory, call, rule, fuel)?;
            pending.push((premise, tried + 1));
            pending.extend(case.map(|case| (case, 0)));
        }
    }
    Ok(None)
}

/// The right side, with the variable that a sample suggests for each existential that occurs once.
///
/// An induction hypothesis that does not say where its conclusion starts is of no use.
fn with_witnesses(
    theory: &Theory,
    unfolding: &Premise,
    sequent: &Sequent,
    licence: Licence,
    fuel: &mut Fuel,
) -> Bounded<Formula> {
    let right = &sequent.right;
    let occurs_once =
        |meta| right.atoms.iter().flat_map(|atom| &atom.pointers).filter(|&&sym| sym == meta).count() == 1;
    if !(0..right.metas).map(Sym::meta).any(occurs_once) {
        return Ok(right.clone());
    }
    let mut matcher = Matcher::new(theory, unfolding, right, licence);
    let Some(first) = matcher.next(fuel)? else { return Ok(right.clone()) };
    let roots =
        right.atoms.iter().flat_map(|atom| theory.entry(atom.pred).roots.iter().map(|&root| atom.pointers[root]));
    let mut settled: Vec<Sym> = (0..right.metas).map(Sym::meta).filter(|&meta| occurs_once(meta)).collect();
    let roots: Vec<Sym> = roots.filter(|root| settled.contains(root)).collect();
    // The first match picks the roots. Any other existential needs all matches with those roots to agree.
    for _ in 0..MOST_MATCHES {
        let Some(other) = matcher.next(fuel)? else { break };
        let agrees = |&meta: &Sym| other.resolve(meta) == first.resolve(meta);
        if roots.iter().all(agrees) {
            settled.retain(agrees);
        }
    }
    let witness = |&meta: &Sym| {
        let value = first.resolve(meta);
        let mut vars = (0..sequent.first_left_number).map(Sym::var);
        if value.is_constant() { Some(value) } else { vars.find(|&var| unfolding.store.find(var) == value) }
    };
    Ok(right.map(|sym| settled.iter().find(|&&meta| meta == sym).and_then(witness).unwrap_or(sym), Linear::var))
}

/// Each of the variables in `vars` from `first` on, and its difference with each earlier one.
fn differences(first: usize, vars: Range<usize>) -> impl Iterator<Item = Linear> {
    let var = |index| Linear::var(Sym::var(index));
    (vars.start.max(first)..vars.end).flat_map(move |a| (first..a).map(move |b| var(a).minus(&var(b))).chain([var(a)]))
}

/// The bounds on the sums that are the same in all regions that are not empty.
fn stable_bounds(sums: impl Iterator<Item = Linear>, regions: &[Region], fuel: &mut Fuel) -> Bounded<Vec<Row>> {
    let mut rows = Vec::new();
    let Some((first, others)) = regions.split_first() else { return Ok(rows) };
    for sum in sums {
        let Some(mut stable) = first.range(&sum, fuel)? else { continue };
        for region in others.iter().filter(|region| !region.is_empty()) {
            let range = if stable.low.or(stable.high).is_some() { region.range(&sum, fuel)? } else { None };
            stable.low = stable.low.filter(|_| range.is_some_and(|range| range.low == stable.low));
            stable.high = stable.high.filter(|_| range.is_some_and(|range| range.high == stable.high));
        }
        rows.extend(stable.low.map(|low| Row::at_most(&Linear::constant(low), &sum)));
        rows.extend(stable.high.map(|high| Row::at_most(&sum, &Linear::constant(high))));
    }
    Ok(rows)
}
