//! The left side of an entailment, and the ways to split it into cases.

use super::formula::{Atom, Formula};
use super::invariant::Node;
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Row};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pair, Store, Sym};
use crate::shape::{ShapeId, choose_shapes, viable_shapes};

#[derive(Clone, Debug)]
pub(super) struct Premise {
    /// Equalities and disequalities, but no allocation. It also numbers the integer variables.
    pub store: Store,
    /// Their pointers are roots of the store.
    pub pieces: Vec<Piece>,
    pub facts: Conjunction,
    /// The count of the metas in the numbers and the facts. The pieces hold for *each* choice of them that the facts
    /// allow, so a proof may pick one. A premise that has any is never split.
    pub choices: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub atom: Atom,
    /// Its count of cells.
    pub size: Linear,
    pub descent: Descent,
}

/// Where a piece comes from.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Descent {
    /// The position of the first premise's atom that it is a part of.
    pub origin: usize,
    pub unfoldings: usize,
    /// Whether its derivation is a proper part of the one that the induction is on.
    pub is_smaller: bool,
}

/// A shape for each piece, and all that follows from them.
#[derive(Clone)]
pub(super) struct Shaping {
    pub shapes: Vec<ShapeId>,
    pub store: Store,
    pub facts: Conjunction,
}

impl Premise {
    /// `None` if the pointers contradict each other. The free variables of `formula` are below `vars`.
    pub fn new(theory: &Theory, formula: &Formula, vars: usize) -> Option<Premise> {
        let store = Store::new(vars + formula.metas);
        let mut premise = Premise { store, pieces: Vec::new(), facts: Conjunction::default(), choices: 0 };
        premise.assume(theory, formula.opened(|local| Sym::var(vars + local)), Descent::default())?;
        premise.pieces.iter_mut().enumerate().for_each(|(origin, piece)| piece.descent.origin = origin);
        Some(premise)
    }

    pub fn with_facts(&self, facts: Conjunction) -> Premise {
        Premise { store: self.store.clone(), pieces: self.pieces.clone(), facts, choices: self.choices }
    }

    /// Adds so many variables, and returns their names.
    pub fn declare(&mut self, count: usize) -> impl Fn(usize) -> Sym + use<> {
        let first = self.store.vars();
        for _ in 0..count {
            self.store.fresh();
        }
        move |local| Sym::var(first + local)
    }

    /// Adds a formula without metas and the invariants of its calls, and returns its size.
    pub fn assume(&mut self, theory: &Theory, mut formula: Formula, descent: Descent) -> Option<Linear> {
        self.facts.extend(formula.rows.drain(..));
        let mut total = Linear::default();
        for atom in formula.atoms.drain(..) {
            let mut size = Linear::constant(1);
            if !theory.is_cell(&atom) {
                size = Linear::var(self.store.fresh());
                self.facts.extend(theory.invariant(Node::Predicate(atom.pred), &atom.numbers, &size));
            }
            total = total.plus(1, &size);
            self.pieces.push(Piece { atom, size, descent });
        }
        self.compare(&formula.equal, &formula.distinct).then_some(total)
    }

    /// Assumes comparisons of pointers, and tells whether the store is still consistent.
    pub fn compare(&mut self, equal: &[Pair], distinct: &[Pair]) -> bool {
        let Premise { store, pieces, .. } = self;
        let is_consistent =
            equal.iter().all(|&(a, b)| store.merge(a, b)) && distinct.iter().all(|&(a, b)| store.separate(a, b));
        pieces.iter_mut().flat_map(|piece| &mut piece.atom.pointers).for_each(|sym| *sym = store.find(*sym));
        is_consistent
    }

    /// The positions of the pieces that are calls.
    pub fn calls(&self, theory: &Theory) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(|&index| !theory.is_cell(&self.pieces[index].atom))
    }

    pub fn size(&self) -> Linear {
        self.pieces.iter().fold(Linear::default(), |total, piece| total.plus(1, &piece.size))
    }

    /// The steps that a copy costs.
    pub fn weight(&self) -> usize {
        self.store.vars() + 8 * self.pieces.len() + self.facts.weight()
    }

    /// The case in which a call holds by this rule, unless it is seen to have no model.
    pub fn unfolded(&self, theory: &Theory, call: usize, rule: &Formula, fuel: &mut Fuel) -> Bounded<Option<Premise>> {
        fuel.burn(self.weight() + 3 * rule.weight())?;
        let mut case = self.clone();
        let Piece { atom, size, descent } = case.pieces.remove(call);
        let body = rule.applied(&atom, case.declare(rule.metas));
        let descent = Descent { unfoldings: descent.unfoldings + 1, ..descent };
        let Some(total) = case.assume(theory, body, descent) else { return Ok(None) };
        case.facts.add(&Row::equal(&size, &total));
        Ok((case.facts.is_satisfiable(fuel)? && case.has_shapes(theory, None, fuel)?).then_some(case))
    }

    /// The cases of a call, by its rules.
    pub fn unfold(&self, theory: &Theory, call: usize, fuel: &mut Fuel) -> Bounded<Vec<Premise>> {
        let rules = theory.rules(self.pieces[call].atom.pred).iter();
        rules.filter_map(|rule| self.unfolded(theory, call, rule, fuel).transpose()).collect()
    }

    /// The cases in which two pointers are equal, and differ.
    pub fn alias(&self, pair: Pair) -> Vec<Premise> {
        let (mut same, mut apart) = (self.clone(), self.clone());
        let cases = [same.compare(&[pair], &[]).then_some(same), apart.compare(&[], &[pair]).then_some(apart)];
        cases.into_iter().flatten().collect()
    }

    /// The cases in which a call has cells, and has each of its empty shapes. An empty call is removed.
    pub fn by_emptiness(&self, theory: &Theory, call: usize) -> Vec<Premise> {
        let Piece { atom, size, .. } = &self.pieces[call];
        let mut cases = vec![self.with_facts(self.facts.with([Row::at_most(&Linear::constant(1), size)]))];
        let shapes = &theory.analysis.shapes;
        for &id in shapes.of(atom.pred).iter().filter(|&&id| shapes[id].shape.is_empty) {
            let mut case = self.with_facts(self.facts.with(theory.invariant(Node::Shape(id), &atom.numbers, size)));
            case.pieces.remove(call);
            if shapes[id].shape.assume(&atom.pointers, &mut case.store) && case.compare(&[], &[]) {
                cases.push(case);
            }
        }
        cases
    }

    /// Whether the pointers alone have a model, in which those of `merged` are equal.
    pub fn has_shapes(&self, theory: &Theory, merged: Option<Pair>, fuel: &mut Fuel) -> Bounded<bool> {
        fuel.burn(self.store.vars() + 16 * self.pieces.len())?;
        let mut store = self.store.clone();
        let atoms: Vec<_> = self.pieces.iter().map(|piece| piece.atom.without_numbers()).collect();
        Ok(merged.is_none_or(|(a, b)| store.merge(a, b))
            && choose_shapes(&theory.analysis.shapes, &atoms, &mut store, fuel)?.is_some())
    }

    /// False only if the premise has no model.
    pub fn is_possible(&self, theory: &Theory, fuel: &mut Fuel) -> Bounded<bool> {
        Ok(self.find_shaping(theory, fuel, |_, _| Ok(Some(())))?.is_some())
    }

    /// Whether its calls cannot all have cells.
    pub fn is_crowded(&self, theory: &Theory, fuel: &mut Fuel) -> Bounded<bool> {
        let has_cells = |call: usize| Row::at_most(&Linear::constant(1), &self.pieces[call].size);
        Ok(!self.with_facts(self.facts.with(self.calls(theory).map(has_cells))).is_possible(theory, fuel)?)
    }

    /// Offers each choice of shapes whose invariants agree with the facts to `accept`, until it takes one.
    pub fn find_shaping<T>(
        &self,
        theory: &Theory,
        fuel: &mut Fuel,
        mut accept: impl FnMut(Shaping, &mut Fuel) -> Bounded<Option<T>>,
    ) -> Bounded<Option<T>> {
        let shapes = &theory.analysis.shapes;
        let atoms: Vec<_> = self.pieces.iter().map(|piece| piece.atom.without_numbers()).collect();
        let Some(options) = viable_shapes(shapes, &atoms, &mut self.store.clone(), fuel)? else { return Ok(None) };
        let mut pending = vec![Shaping { shapes: Vec::new(), store: self.store.clone(), facts: self.facts.clone() }];
        while let Some(shaping) = pending.pop() {
            let index = shaping.shapes.len();
            let follows_cell = index > 0 && theory.is_cell(&self.pieces[index - 1].atom);
            if !follows_cell && !shaping.facts.is_satisfiable(fuel)? {
                continue;
            }
            let Some(Piece { atom, size, .. }) = self.pieces.get(index) else {
                match accept(shaping, fuel)? {
                    None => continue,
                    found => return Ok(found),
                }
            };
            for &id in options[index].iter().rev() {
                fuel.burn(self.weight() + 40)?;
                let mut next = shaping.clone();
                if shapes[id].shape.assume(&atom.pointers, &mut next.store) {
                    next.shapes.push(id);
                    if !theory.is_cell(atom) {
                        next.facts.extend(theory.invariant(Node::Shape(id), &atom.numbers, size));
                    }
                    pending.push(next);
                }
            }
        }
        Ok(None)
    }
}
