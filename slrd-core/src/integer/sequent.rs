//! What a match leaves to prove, with every number replaced by a variable of its own.

use super::formula::{Atom, Formula};
use super::generalise::{Slot, sides};
use super::invariant::Node;
use super::matching::Match;
use super::premise::Premise;
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Region, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pair, Sym};
use indexmap::IndexSet;

/// An entailment whose constraints are yet to be guessed. Its variables are the pointers, the left numbers and the right numbers, in turn.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Sequent {
    pub left: Formula,
    pub right: Formula,
    pub coverage: Coverage,
    pub first_left_number: usize,
    pub first_right_number: usize,
    pub vars: usize,
}

/// What the variables of a sequent or a lemma stand for.
pub(super) struct Instance {
    pub pointers: Vec<Sym>,
    /// These follow the pointers.
    pub numbers: Vec<Linear>,
}

impl Instance {
    pub fn number(&self, var: Sym) -> Linear {
        self.numbers[var.index() - self.pointers.len()].clone()
    }

    /// The formula for these values, with its existentials named by `local`.
    pub fn of(&self, formula: &Formula, local: impl Fn(usize) -> Sym) -> Formula {
        formula.map(
            |sym| if sym.is_meta() { local(sym.index()) } else { self.pointers[sym.index()] },
            |sym| if sym.is_meta() { Linear::var(local(sym.index())) } else { self.number(sym) },
        )
    }
}

impl Sequent {
    /// The unused pieces of a match on the left, and its deferred atoms on the right.
    ///
    /// The slots that `generalised` lists get variables that no other slot has.
    pub fn of_rest(
        theory: &Theory,
        premise: &Premise,
        rest: &Match,
        generalised: &[Slot],
        coverage: Coverage,
    ) -> (Sequent, Instance) {
        let [mut left, mut right] = sides(premise, rest);
        let (mut pointers, mut metas) = (IndexSet::new(), IndexSet::new());
        let mut name = |sym: Sym, is_general: bool| match sym {
            sym if sym.is_constant() && !is_general => sym,
            sym if sym.is_meta() => Sym::meta(metas.insert_full(sym).0),
            sym => Sym::var(pointers.insert_full((sym, is_general)).0),
        };
        for (sym, slot) in left.iter_mut().chain(&mut right).flat_map(|atom| &mut atom.pointers).zip((0..).map(Slot)) {
            *sym = name(*sym, generalised.contains(&slot));
        }
        let required: Vec<Pair> = rest.distinct.iter().map(|&(a, b)| (name(a, false), name(b, false))).collect();
        let mut known = Vec::new();
        if !required.is_empty() || right.iter().any(|atom| theory.entry(atom.pred).separates) {
            for (index, &(sym, _)) in pointers.iter().enumerate().filter(|(_, (sym, _))| sym.is_var()) {
                let name = |it: Sym| {
                    if it.is_constant() { Some(it) } else { pointers.get_index_of(&(it, false)).map(Sym::var) }
                };
                let earlier = premise.store.apart_from(sym).filter_map(name).filter(|&other| other < Sym::var(index));
                known.extend(earlier.map(|other| (other, Sym::var(index))));
            }
            known.sort_unstable();
            known.dedup();
        }
        let mut numbers = Vec::new();
        let mut generalise = |atoms: &mut Vec<Atom>| {
            for sum in atoms.iter_mut().flat_map(|atom| &mut atom.numbers) {
                let var = Linear::var(Sym::var(pointers.len() + numbers.len()));
                numbers.push(rest.facts.resolve(&std::mem::replace(sum, var)));
            }
            pointers.len() + numbers.len()
        };
        let (first_right_number, vars) = (generalise(&mut left), generalise(&mut right));
        let sequent = Sequent {
            left: Formula { atoms: left, distinct: known, ..Formula::default() },
            right: Formula { metas: metas.len(), atoms: right, distinct: required, ..Formula::default() },
            coverage,
            first_left_number: pointers.len(),
            first_right_number,
            vars,
        };
        (sequent, Instance { pointers: pointers.into_iter().map(|(sym, _)| sym).collect(), numbers })
    }

    /// The sequent with the differences that the instance fixes between left numbers, unless it fixes none.
    ///
    /// Two trees of unrelated heights make no tree. But such a tie may also be chance, and spoil an induction.
    pub fn tied(&self, instance: &Instance) -> Option<Sequent> {
        let vars = || (self.first_left_number..self.first_right_number).map(Sym::var);
        let tie = |a: Sym| {
            let value = Some(instance.number(a)).filter(|value| value.as_constant().is_none())?;
            let gap = |b: Sym| Some(Linear::var(b).shifted(value.minus(&instance.number(b)).as_constant()?));
            Some(Row::equal(&Linear::var(a), &vars().take_while(|&b| b < a).find_map(gap)?))
        };
        let rows: Vec<Row> = vars().filter_map(tie).collect();
        (!rows.is_empty()).then(|| Sequent { left: Formula { rows, ..self.left.clone() }, ..self.clone() })
    }

    /// What the invariants say about the numbers, if both sides describe the same cells.
    pub fn necessary(&self, theory: &Theory, fuel: &mut Fuel) -> Bounded<Conjunction> {
        fuel.burn(4 * (self.left.weight() + self.right.weight()))?;
        let (mut facts, mut sizes) =
            (Conjunction::from_iter(self.left.rows.clone()), (0..).map(|index| Linear::var(Sym::meta(index))));
        let [left, right] = [&self.left, &self.right].map(|side| {
            side.atoms.iter().zip(&mut sizes).fold(Linear::default(), |total, (atom, size)| {
                if theory.is_cell(atom) {
                    return total.shifted(1);
                }
                facts.extend(theory.invariant(Node::Predicate(atom.pred), &atom.numbers, &size));
                total.plus(1, &size)
            })
        });
        facts.add(&if self.coverage == Coverage::Whole {
            Row::equal(&right, &left)
        } else {
            Row::at_most(&right, &left)
        });
        common_rows(&facts.project(Sym::is_var, fuel)?, fuel)
    }

    /// A lemma may rest on lighter ones without limit.
    pub fn weight(&self, theory: &Theory) -> usize {
        self.left.atoms.iter().filter(|atom| !theory.is_cell(atom)).count() + self.right.atoms.len()
    }
}

/// One conjunction that contains the region.
pub(super) fn common_rows(region: &Region, fuel: &mut Fuel) -> Bounded<Conjunction> {
    let Some((first, others)) = region.0.split_first() else { return Ok(Conjunction::from_iter([Row::never()])) };
    let mut common = Conjunction::default();
    for row in first.rows() {
        if others.iter().try_fold(true, |all, other| Ok(all && other.entails(&row, fuel)?))? {
            common.add(&row);
        }
    }
    Ok(common)
}
