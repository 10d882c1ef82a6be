//! The search for a proof: matches cover the values of the integers, and what they leave is split into cases.

use super::conjecture::{Lemma, Mode};
use super::formula::Formula;
use super::generalise::{Slot, generalisations};
use super::induction::Lemmas;
use super::matching::{Licence, Match, Matcher};
use super::premise::{Descent, Piece, Premise};
use super::sequent::{Instance, Sequent};
use super::theory::Theory;
use crate::arithmetic::{Linear, Region, Row};
use crate::checker::Coverage;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Pair, Sym};

/// A bound on the nesting of splits and lemmas, which keeps the stack small.
const DEEPEST: usize = 48;

pub(super) struct Prover<'a> {
    pub theory: &'a Theory,
    pub lemmas: &'a mut Lemmas,
}

/// What is to be proved of a premise, and with which means.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    /// One of these has to hold.
    pub goals: &'a [Formula],
    pub coverage: Coverage,
    pub hypothesis: Option<Hypothesis<'a>>,
    /// How many more unfoldings, and lemmas that are no lighter than the one being proved, a branch may take.
    pub effort: usize,
    pub nesting: usize,
}

/// The lemma that is being proved.
#[derive(Clone, Copy)]
pub(super) struct Hypothesis<'a> {
    pub lemma: &'a Lemma,
    /// The position of the left atom that the induction is on.
    pub atom: usize,
    pub weight: usize,
}

/// The values of a premise's integers for which no proof has been found yet.
pub(super) struct Open {
    pub region: Region,
    /// Two pointers whose aliasing stood in the way of a match.
    pub doubt: Option<Pair>,
    vars: usize,
}

/// The means that one pass over a premise uses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Means {
    Matching,
    Lemmas,
}

/// How the search for a lemma has ended.
#[derive(Clone, Copy)]
enum Attempt {
    /// No other form of it would help.
    Done,
    NoConjecture,
    Unproved,
}

impl<'a> Task<'a> {
    pub fn new(goals: &'a [Formula], coverage: Coverage, effort: usize) -> Self {
        Task { goals, coverage, hypothesis: None, effort, nesting: 0 }
    }

    /// The task for a case, if the effort suffices.
    pub fn deeper(self, cost: usize) -> Option<Self> {
        (self.nesting < DEEPEST).then_some(Task {
            effort: self.effort.checked_sub(cost)?,
            nesting: self.nesting + 1,
            ..self
        })
    }
}

impl Prover<'_> {
    /// Proves the left side of a query.
    pub fn prove_whole(&mut self, premise: &Premise, task: Task, fuel: &mut Fuel) -> Bounded<bool> {
        if !premise.is_crowded(self.theory, fuel)? {
            return self.prove(premise, task, fuel);
        }
        // Lemmas about all of its calls would be mostly about which are empty.
        Ok(self.cover_by_matching(premise, task, fuel)?.region.is_empty()
            || self.split_on_emptiness(premise, task, fuel)?
            || (task.effort > 2 && self.prove(premise, task, fuel)?))
    }

    pub fn cover_by_matching(&mut self, premise: &Premise, task: Task, fuel: &mut Fuel) -> Bounded<Open> {
        let mut open = Open::new(premise);
        self.derive(premise, task, Means::Matching, &mut open, fuel)?;
        Ok(open)
    }

    fn prove(&mut self, premise: &Premise, task: Task, fuel: &mut Fuel) -> Bounded<bool> {
        let Open { region, doubt, .. } = self.cover(premise, task, fuel)?;
        for facts in region.0 {
            if !self.split(&premise.with_facts(facts), task, doubt, fuel)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn prove_all(&mut self, cases: &[Premise], task: Task, fuel: &mut Fuel) -> Bounded<bool> {
        cases.iter().try_fold(true, |all, case| Ok(all && self.prove(case, task, fuel)?))
    }

    /// Proves what can be proved without splitting the premise.
    pub fn cover(&mut self, premise: &Premise, task: Task, fuel: &mut Fuel) -> Bounded<Open> {
        let mut open = Open::new(premise);
        for means in [Means::Matching, Means::Lemmas] {
            let inducts = [means == Means::Lemmas, means == Means::Matching];
            for inducts in inducts.into_iter().filter(|&inducts| !inducts || task.hypothesis.is_some()) {
                let mut rest = Region::default();
                for facts in std::mem::take(&mut open.region).0 {
                    fuel.burn(premise.weight())?;
                    open.region = facts.clone().into();
                    let part = premise.with_facts(facts);
                    match inducts {
                        true => self.induct(&part, task, means, &mut open, fuel)?,
                        false => self.derive(&part, task, means, &mut open, fuel)?,
                    }
                    rest.0.append(&mut open.region.0);
                }
                open.region = rest;
            }
            for facts in std::mem::take(&mut open.region).0 {
                let part = premise.with_facts(facts);
                open.region.0.extend(part.is_possible(self.theory, fuel)?.then_some(part.facts));
            }
        }
        Ok(open)
    }

    fn split(&mut self, premise: &Premise, task: Task, doubt: Option<Pair>, fuel: &mut Fuel) -> Bounded<bool> {
        let (theory, Some(same)) = (self.theory, task.deeper(0)) else { return Ok(false) };
        let is_wrapper = |&call: &usize| !theory.entry(premise.pieces[call].atom.pred).is_recursive;
        if let Some(call) = premise.calls(theory).find(is_wrapper) {
            return self.prove_all(&premise.unfold(theory, call, fuel)?, same, fuel);
        }
        if let Some(pair) = doubt {
            return self.prove_all(&premise.alias(pair), same, fuel);
        }
        let Some(deeper) = task.deeper(1) else { return Ok(false) };
        if self.split_on_emptiness(premise, deeper, fuel)? {
            return Ok(true);
        }
        for call in premise.calls(theory) {
            if self.prove_all(&premise.unfold(theory, call, fuel)?, deeper, fuel)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Decides for all calls at once whether they are empty. False if that is known of each already.
    fn split_on_emptiness(&mut self, premise: &Premise, task: Task, fuel: &mut Fuel) -> Bounded<bool> {
        let (mut pending, mut has_split) = (vec![premise.clone()], false);
        while let Some(case) = pending.pop() {
            let mut undecided = None;
            for call in case.calls(self.theory) {
                let Piece { atom, size, .. } = &case.pieces[call];
                let has_empty_shape = self.theory.analysis.shapes.empty_shapes(atom.pred).next().is_some();
                if has_empty_shape && case.facts.allows(&Row::equal(size, &Linear::constant(0)), fuel)? {
                    undecided = Some(call);
                    break;
                }
            }
            match undecided {
                Some(call) => {
                    has_split = true;
                    for case in case.by_emptiness(self.theory, call) {
                        pending.extend(case.is_possible(self.theory, fuel)?.then_some(case));
                    }
                }
                None if has_split && self.prove(&case, task, fuel)? => {}
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Closes the values for which a goal follows from the pieces.
    fn derive(&mut self, premise: &Premise, task: Task, means: Means, open: &mut Open, fuel: &mut Fuel) -> Bounded<()> {
        let licence = Licence { coverage: task.coverage, may_defer: means == Means::Lemmas };
        for goal in task.goals {
            fuel.burn(2 * goal.weight())?;
            let mut matcher = Matcher::new(self.theory, premise, goal, licence);
            while !open.region.is_empty() {
                let Some(found) = matcher.next(fuel)? else { break };
                if found.deferred.is_empty() {
                    open.region.remove(&found.facts.project(Sym::is_var, fuel)?, fuel)?;
                } else {
                    self.derive_rest(premise, &found, task, open, fuel)?;
                }
            }
            open.note(matcher.doubt);
        }
        Ok(())
    }

    /// Completes a match by a lemma that takes its unused pieces to its deferred atoms.
    fn derive_rest(
        &mut self,
        premise: &Premise,
        rest: &Match,
        task: Task,
        open: &mut Open,
        fuel: &mut Fuel,
    ) -> Bounded<()> {
        let theory = self.theory;
        for is_tied in [false, true] {
            let mut attempt = |way: &[Slot], open: &mut Open| {
                fuel.burn(4 * premise.weight())?;
                let (sequent, instance) = Sequent::of_rest(theory, premise, rest, way, task.coverage);
                let Some(sequent) = (if is_tied { sequent.tied(&instance) } else { Some(sequent) }) else {
                    return Ok(Attempt::Done);
                };
                self.use_lemma(premise, rest, (&sequent, &instance), task, open, fuel)
            };
            match attempt(&[], open)? {
                Attempt::Done => break,
                Attempt::NoConjecture => {}
                Attempt::Unproved => {
                    for way in generalisations(theory, premise, rest) {
                        if open.region.is_empty() {
                            break;
                        }
                        attempt(&way, open)?;
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    fn use_lemma(
        &mut self,
        premise: &Premise,
        rest: &Match,
        (sequent, instance): (&Sequent, &Instance),
        task: Task,
        open: &mut Open,
        fuel: &mut Fuel,
    ) -> Bounded<Attempt> {
        let is_lighter = task.hypothesis.is_none_or(|current| sequent.weight(self.theory) < current.weight);
        let Some(inner) = task.deeper(usize::from(!is_lighter)) else { return Ok(Attempt::Done) };
        let given = |rows: &[Row]| rest.facts.with(rows.iter().map(|row| row.map(|var| instance.number(var))));
        if !open.region.meets(&given(&self.lemmas.necessary(self.theory, sequent, fuel)?), fuel)? {
            return Ok(Attempt::Done);
        }
        let (left, right) = instance.numbers.split_at(sequent.first_right_number - sequent.first_left_number);
        let has_metas = |sums: &[Linear]| sums.iter().flat_map(Linear::vars).any(Sym::is_meta);
        let mut modes = vec![Mode::Inputs];
        if premise.choices == 0 && !has_metas(left) && has_metas(right) {
            // Constraints that fix what the goal leaves open are most often too strong.
            let first = self.lemmas.conjecture(self.theory, sequent, Mode::Inputs, fuel)?;
            let position = first.is_some_and(|lemma| !lemma.is_strengthened).into();
            modes.insert(position, Mode::Outputs);
            let outputs: Vec<Sym> = right.iter().flat_map(Linear::vars).filter(|var| var.is_meta()).collect();
            let are_free = |row: Row| !row.sum.vars().any(|var| outputs.contains(&var));
            if rest.facts.rows().all(are_free) {
                modes.insert(position, Mode::BareOutputs);
            }
        }
        let mut outcome = Attempt::NoConjecture;
        for mode in modes {
            let Some(lemma) = self.lemmas.conjecture(self.theory, sequent, mode, fuel)? else { continue };
            let facts = given(&lemma.left.rows);
            if !open.region.meets(&facts, fuel)? {
                continue;
            }
            if !self.establish(sequent, &lemma, inner, fuel)? {
                outcome = Attempt::Unproved;
                continue;
            }
            let region = facts.project(Sym::is_var, fuel)?;
            if mode == Mode::Inputs {
                open.region.remove(&region, fuel)?;
            } else {
                let frame: Vec<usize> =
                    (0..premise.pieces.len()).filter(|piece| !rest.unused.contains(piece)).collect();
                let finish = |prover: &mut Self, next: &Premise, open: &mut Open, fuel: &mut Fuel| {
                    prover.derive(next, task, Means::Matching, open, fuel)
                };
                self.for_all_outputs(
                    premise,
                    Step { lemma: &lemma, instance, frame: &frame },
                    region,
                    open,
                    fuel,
                    finish,
                )?;
            }
            if open.region.is_empty() {
                return Ok(Attempt::Done);
            }
        }
        Ok(outcome)
    }

    /// Closes the values for which a goal follows once the hypothesis has been applied, once or more.
    fn induct(&mut self, premise: &Premise, task: Task, means: Means, open: &mut Open, fuel: &mut Fuel) -> Bounded<()> {
        let (Some(hypothesis), Some(task)) = (task.hypothesis, task.deeper(0)) else { return Ok(()) };
        let lemma = hypothesis.lemma;
        let finish = |prover: &mut Self, next: &Premise, open: &mut Open, fuel: &mut Fuel| {
            prover.derive(next, task, means, open, fuel)?;
            prover.induct(next, task, means, open, fuel)
        };
        if open.region.is_empty() || !premise.pieces.iter().any(|piece| piece.descent.is_smaller) {
            return Ok(());
        }
        fuel.burn(3 * lemma.left.weight())?;
        let mut matcher = hypothesis.matcher(self.theory, premise);
        while !open.region.is_empty() {
            let Some(found) = matcher.next(fuel)? else { break };
            let Some(instance) = hypothesis.instance(premise, &found) else { continue };
            fuel.burn(premise.weight() + 2 * lemma.right.weight())?;
            let step = Step { lemma, instance: &instance, frame: &found.unused };
            if lemma.mode == Mode::Inputs {
                if let Some(next) = step.keeping_choices(premise, &found) {
                    finish(self, &next, open, fuel)?;
                }
            } else if !instance.numbers.iter().flat_map(Linear::vars).any(Sym::is_meta) {
                self.for_all_outputs(premise, step, found.facts.project(Sym::is_var, fuel)?, open, fuel, finish)?;
            }
        }
        open.note(matcher.doubt);
        Ok(())
    }

    /// Closes the values in `applies` for which `finish` succeeds whatever outputs the lemma has.
    ///
    /// The premise has no choices, and the instance no metas among its inputs.
    fn for_all_outputs(
        &mut self,
        premise: &Premise,
        step: Step,
        applies: Region,
        open: &mut Open,
        fuel: &mut Fuel,
        finish: impl Fn(&mut Self, &Premise, &mut Open, &mut Fuel) -> Bounded<()>,
    ) -> Bounded<()> {
        for facts in applies.0 {
            fuel.burn(premise.weight() + 3 * step.lemma.right.weight())?;
            let (mut next, conclusion) = step.prepare(premise);
            next.facts = facts.clone();
            if next.assume(self.theory, conclusion, Descent::default()).is_none() {
                continue;
            }
            let mut inner = Open::new(&next);
            finish(self, &next, &mut inner, fuel)?;
            let mut proved = Region::from(facts);
            proved.remove(&inner.region.project(|var| var.index() < premise.store.vars(), fuel)?, fuel)?;
            open.region.remove(&proved, fuel)?;
        }
        Ok(())
    }
}

impl Open {
    fn new(premise: &Premise) -> Open {
        Open { region: premise.facts.clone().into(), doubt: None, vars: premise.store.vars() }
    }

    /// Keeps the first doubt that is about the premise's own variables, and not about those of a lemma.
    fn note(&mut self, doubt: Option<Pair>) {
        self.doubt = self.doubt.or(doubt.filter(|&(a, b)| a.max(b) < Sym::var(self.vars)));
    }
}

/// A lemma applied to all pieces of a premise but those of the frame.
#[derive(Clone, Copy)]
struct Step<'a> {
    lemma: &'a Lemma,
    instance: &'a Instance,
    frame: &'a [usize],
}

impl Step<'_> {
    /// The frame, and the lemma's conclusion with new variables for its existentials.
    fn prepare(self, premise: &Premise) -> (Premise, Formula) {
        let mut next =
            Premise { pieces: self.frame.iter().map(|&it| premise.pieces[it].clone()).collect(), ..premise.clone() };
        let conclusion = self.instance.of(&self.lemma.right, next.declare(self.lemma.right.metas));
        (next, conclusion)
    }

    /// The premise after a lemma without outputs, whose inputs the rest of the proof may choose.
    fn keeping_choices(self, premise: &Premise, found: &Match) -> Option<Premise> {
        let (mut next, Formula { atoms, equal, distinct, .. }) = self.prepare(premise);
        (next.facts, next.choices) = (found.facts.clone(), found.metas());
        // Only splitting looks at sizes.
        let piece = |atom| Piece { atom, size: Linear::default(), descent: Descent::default() };
        next.pieces.extend(atoms.into_iter().map(piece));
        next.compare(&equal, &distinct).then_some(next)
    }
}
