//! Proves conjectures by induction on the derivation of one left atom, and remembers the outcome.

use super::conjecture::{Lemma, Mode, conjecture};
use super::formula::Formula;
use super::matching::{Licence, Match, Matcher};
use super::premise::{Piece, Premise};
use super::prove::{Hypothesis, Prover, Task};
use super::sequent::{Instance, Sequent};
use super::theory::Theory;
use crate::arithmetic::{Conjunction, Linear, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::logic::Sym;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What is known about each sequent. A lemma rests only on lemmas that were proved before it.
#[derive(Debug, Default)]
pub(super) struct Lemmas {
    necessary: FxHashMap<Sequent, Conjunction>,
    conjectures: FxHashMap<(Sequent, Mode), Option<Arc<Lemma>>>,
    statuses: FxHashMap<(Sequent, Mode), Status>,
}

#[derive(Clone, Copy, Debug)]
enum Status {
    InProgress,
    Proved,
    Failed { effort: usize },
}

impl Lemmas {
    pub fn necessary(&mut self, theory: &Theory, sequent: &Sequent, fuel: &mut Fuel) -> Bounded<Vec<Row>> {
        if !self.necessary.contains_key(sequent) {
            self.necessary.insert(sequent.clone(), sequent.necessary(theory, fuel)?);
        }
        Ok(self.necessary[sequent].rows().collect())
    }

    /// The one conjecture for a sequent and a mode.
    pub fn conjecture(
        &mut self,
        theory: &Theory,
        sequent: &Sequent,
        mode: Mode,
        fuel: &mut Fuel,
    ) -> Bounded<Option<Arc<Lemma>>> {
        let key = (sequent.clone(), mode);
        if let Some(known) = self.conjectures.get(&key) {
            return Ok(known.clone());
        }
        let necessary = self.necessary(theory, sequent, fuel)?.into_iter().collect();
        let lemma = conjecture(theory, sequent, &necessary, mode, fuel)?.map(Arc::new);
        Ok(self.conjectures.entry(key).or_insert(lemma).clone())
    }
}

impl Prover<'_> {
    /// Whether the conjecture for the sequent is proved. Only the effort and the nesting of `outer` matter.
    pub fn establish(&mut self, sequent: &Sequent, lemma: &Lemma, outer: Task, fuel: &mut Fuel) -> Bounded<bool> {
        let key = (sequent.clone(), lemma.mode);
        match self.lemmas.statuses.get(&key) {
            Some(Status::Proved) => return Ok(true),
            Some(Status::InProgress) => return Ok(false),
            Some(&Status::Failed { effort }) if effort >= outer.effort => return Ok(false),
            Some(Status::Failed { .. }) | None => {}
        }
        self.lemmas.statuses.insert(key.clone(), Status::InProgress);
        let outcome = self.by_induction(sequent, lemma, outer, fuel);
        match outcome {
            Ok(true) => self.lemmas.statuses.insert(key, Status::Proved),
            Ok(false) => self.lemmas.statuses.insert(key, Status::Failed { effort: outer.effort }),
            Err(_) => self.lemmas.statuses.remove(&key),
        };
        outcome
    }

    fn by_induction(&mut self, sequent: &Sequent, lemma: &Lemma, outer: Task, fuel: &mut Fuel) -> Bounded<bool> {
        let theory = self.theory;
        let Some(premise) = Premise::new(theory, &lemma.left, lemma.vars) else { return Ok(true) };
        let goals = std::slice::from_ref(&lemma.right);
        let mut candidates: Vec<usize> = premise.calls(theory).collect();
        let roots = |atom: &super::formula::Atom| {
            theory.entry(atom.pred).roots.iter().map(|&root| atom.pointers[root]).collect::<Vec<_>>()
        };
        let right_roots: Vec<Sym> = lemma.right.atoms.iter().flat_map(roots).collect();
        candidates.sort_by_key(|&atom| !roots(&lemma.left.atoms[atom]).iter().any(|root| right_roots.contains(root)));
        for atom in candidates {
            let hypothesis = Hypothesis { lemma, atom, weight: sequent.weight(theory) };
            // The mark passes to the atoms of the rule, and the marked piece itself is in none of the cases.
            let mut marked = premise.clone();
            marked.pieces[atom].descent.is_smaller = true;
            let cases = marked.unfold(theory, atom, fuel)?;
            let task = Task { goals, coverage: sequent.coverage, hypothesis: Some(hypothesis), ..outer };
            if hypothesis.fits(theory, &cases, fuel)? && self.prove_all(&cases, task, fuel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Hypothesis<'_> {
    /// Finds the lemma's left side among the pieces, with its variables as metas.
    pub fn matcher<'a>(self, theory: &'a Theory, premise: &'a Premise) -> Matcher<'a> {
        let left = Formula { metas: self.lemma.vars, ..self.lemma.left.renamed(|var| self.name(var, 0)) };
        Matcher::new(theory, premise, &left, Licence { coverage: Coverage::Part, may_defer: false })
            .descending(self.atom)
    }

    /// The values that a match gives the lemma's variables, unless it leaves a pointer open.
    pub fn instance(self, premise: &Premise, found: &Match) -> Option<Instance> {
        let name = |index| self.name(Sym::var(index), premise.choices);
        let pointer = |index| Some(found.resolve(name(index))).filter(|sym| !sym.is_meta());
        let number = |index| found.facts.resolve(&Linear::var(name(index)));
        let pointers = (0..self.lemma.pointers).map(|index| Some(premise.store.find(pointer(index)?)));
        let numbers = (self.lemma.pointers..self.lemma.vars).map(number).collect();
        Some(Instance { pointers: pointers.collect::<Option<_>>()?, numbers })
    }

    /// A variable's meta, counted from `first`. A pointer that no left atom mentions keeps its value.
    fn name(self, var: Sym, first: usize) -> Sym {
        let is_matched = self.lemma.left.atoms.iter().any(|atom| atom.pointers.contains(&var));
        if is_matched || var.index() >= self.lemma.pointers { Sym::meta(first + var.index()) } else { var }
    }

    /// Whether the pointers let the hypothesis apply in each case where the predicate calls itself.
    fn fits(self, theory: &Theory, cases: &[Premise], fuel: &mut Fuel) -> Bounded<bool> {
        let recurs =
            |piece: &Piece| piece.descent.is_smaller && piece.atom.pred == self.lemma.left.atoms[self.atom].pred;
        let left = Formula { rows: Vec::new(), distinct: Vec::new(), ..self.lemma.left.clone() };
        let unconstrained = Hypothesis { lemma: &Lemma { left, ..self.lemma.clone() }, ..self };
        for case in cases.iter().filter(|case| case.pieces.iter().any(recurs)) {
            let mut matcher = unconstrained.matcher(theory, case);
            if matcher.next(fuel)?.is_none() && matcher.doubt.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
