//! Decides whether one concrete heap with integers satisfies a formula.
//!
//! This confirms every model, so it uses no invariant, shape or lemma. It tries every derivation, depth first.

use super::concrete::Concrete;
use super::formula::{Atom, Formula};
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pair, Sym};
use rustc_hash::FxHashMap;

/// How often in a row a call of a recursive predicate is unfolded without meeting a cell.
const STALLS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Holds,
    Fails,
    /// No derivation was found, but recursion without cells was cut short.
    Undecided,
}

/// A derivation in progress. Its metas are unknowns, and all else is a value.
#[derive(Clone, Default)]
struct State {
    /// Each with the count of unfoldings since the last cell.
    goals: Vec<(Atom, usize)>,
    distinct: Vec<Pair>,
    facts: Conjunction,
    metas: usize,
    /// The length of the trail of used cells before this state, and the cell that it adds.
    used: usize,
    takes: Option<usize>,
}

struct Checker<'a> {
    theory: &'a Theory,
    heap: &'a Concrete,
    cell_at: FxHashMap<Sym, usize>,
    is_used: Vec<bool>,
    trail: Vec<usize>,
    agenda: Vec<State>,
    was_cut: bool,
}

pub(super) fn check(
    theory: &Theory,
    heap: &Concrete,
    disjuncts: &[Formula],
    coverage: Coverage,
    fuel: &mut Fuel,
) -> Bounded<Verdict> {
    let cell_at: FxHashMap<Sym, usize> = heap.cells.iter().map(|(cell, _)| cell.pointers[0]).zip(0..).collect();
    if cell_at.len() < heap.cells.len() || cell_at.keys().any(|address| address.is_constant()) {
        return Ok(Verdict::Undecided);
    }
    let is_used = vec![false; heap.cells.len()];
    let mut checker = Checker { theory, heap, cell_at, is_used, trail: Vec::new(), agenda: Vec::new(), was_cut: false };
    for formula in disjuncts {
        let closed = formula.map(
            |sym| if sym.is_meta() { sym } else { heap.store.find(sym) },
            |sym| if sym.is_meta() { Linear::var(sym) } else { Linear::constant(heap.number(sym)) },
        );
        checker.agenda.extend(State::default().extended(closed, 0));
    }
    checker.run(coverage, fuel)
}

impl Checker<'_> {
    fn run(&mut self, coverage: Coverage, fuel: &mut Fuel) -> Bounded<Verdict> {
        while let Some(mut state) = self.agenda.pop() {
            self.trail.drain(state.used..).for_each(|cell| self.is_used[cell] = false);
            if let Some(cell) = state.takes.take() {
                self.is_used[cell] = true;
                self.trail.push(cell);
                state.used += 1;
            }
            match (0..state.goals.len()).rev().min_by_key(|&goal| self.rank(&state.goals[goal].0)) {
                Some(goal) => {
                    let (goal, stalls) = state.goals.remove(goal);
                    match self.theory.is_cell(&goal) {
                        true => self.place(&state, &goal, fuel)?,
                        false => self.unfold(&state, &goal, stalls, fuel)?,
                    }
                }
                None if coverage == Coverage::Whole && self.trail.len() < self.heap.cells.len() => {}
                // The unknown pointers that remain take values of their own.
                None if state.facts.is_satisfiable(fuel)? => return Ok(Verdict::Holds),
                None => {}
            }
        }
        Ok(if self.was_cut { Verdict::Undecided } else { Verdict::Fails })
    }

    /// Cells come before calls that would have to guess an address, so that unfolding comes to an end.
    fn rank(&self, goal: &Atom) -> u8 {
        let is_known = |&position: &usize| !goal.pointers[position].is_meta();
        match self.theory.is_cell(goal) {
            true if is_known(&0) => 0,
            false if self.theory.entry(goal.pred).roots.iter().any(is_known) => 1,
            true => 2,
            false => 3,
        }
    }

    fn place(&mut self, state: &State, goal: &Atom, fuel: &mut Fuel) -> Bounded<()> {
        let candidates = match goal.pointers[0] {
            address if address.is_meta() => 0..self.heap.cells.len(),
            address => self.cell_at.get(&address).map_or(0..0, |&index| index..index + 1),
        };
        fuel.burn(1 + candidates.len())?;
        for index in candidates.filter(|&index| !self.is_used[index]) {
            let cell = &self.heap.cells[index].0;
            let pairs = || goal.pointers.iter().copied().zip(cell.pointers.iter().copied());
            if cell.pred == goal.pred && pairs().all(|(wanted, held)| wanted.is_meta() || wanted == held) {
                fuel.burn(state.weight())?;
                let rows = goal.numbers.iter().zip(&cell.numbers).map(|(wanted, held)| Row::equal(wanted, held));
                let same = Formula { equal: pairs().collect(), rows: rows.collect(), ..Formula::default() };
                self.agenda.extend(state.extended(same, 0).map(|next| State { takes: Some(index), ..next }));
            }
        }
        Ok(())
    }

    fn unfold(&mut self, state: &State, goal: &Atom, stalls: usize, fuel: &mut Fuel) -> Bounded<()> {
        let entry = self.theory.entry(goal.pred);
        let promised = state.goals.iter().filter(|(goal, _)| self.theory.is_cell(goal)).count();
        for rule in entry.rules.iter().rev() {
            let cells = rule.atoms.iter().filter(|atom| self.theory.is_cell(atom)).count();
            if self.trail.len() + promised + cells > self.heap.cells.len() {
                continue;
            }
            fuel.burn(state.weight() + rule.weight())?;
            let stalls = if cells > 0 { 0 } else { stalls + usize::from(entry.is_recursive) };
            let next = state.extended(rule.applied(goal, |local| Sym::meta(state.metas + local)), stalls);
            if stalls > STALLS && !rule.atoms.is_empty() {
                self.was_cut |= next.is_some();
            } else {
                self.agenda.extend(next);
            }
        }
        Ok(())
    }
}

impl State {
    /// The state with more to derive, unless a comparison or a constraint plainly fails.
    fn extended(&self, mut formula: Formula, stalls: usize) -> Option<State> {
        let mut next = self.clone();
        next.metas += formula.metas;
        next.goals.extend(formula.atoms.into_iter().map(|atom| (atom, stalls)));
        next.distinct.append(&mut formula.distinct);
        while let Some((a, b)) = formula.equal.pop() {
            let (value, unknown) = (a.min(b), a.max(b));
            if a != b && !unknown.is_meta() {
                return None;
            }
            let pairs = formula.equal.iter_mut().chain(&mut next.distinct).flat_map(|(a, b)| [a, b]);
            let pointers = next.goals.iter_mut().flat_map(|(goal, _)| &mut goal.pointers).chain(pairs);
            pointers.filter(|sym| **sym == unknown).for_each(|sym| *sym = value);
        }
        next.facts.extend(formula.rows);
        if next.facts.is_false() || next.distinct.iter().any(|(a, b)| a == b) {
            return None;
        }
        next.distinct.retain(|(a, b)| a.is_meta() || b.is_meta());
        next.goals.iter_mut().flat_map(|(goal, _)| &mut goal.numbers).for_each(|sum| *sum = next.facts.resolve(sum));
        next.facts.forget_solved(|_| true);
        Some(next)
    }

    fn weight(&self) -> usize {
        self.facts.weight() + 12 * self.goals.len() + self.distinct.len()
    }
}
