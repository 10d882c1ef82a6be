//! Searching for an invariant: run the loop on abstracted states until no round leads to a new one.
//!
//! Nothing here is trusted. What it finds is handed to the same rule as a written invariant.

use super::abstraction::{Disjunct, Setting};
use super::changes::Changes;
use super::rule::Invariant;
use super::{Loop, Tactic};
use crate::exec::Flow;
use crate::heap::{Clause, Goal, Step, Stop};
use crate::logic::Linear;
use crate::run::Run;
use crate::state::{Blur, PieceId, RegionId, Rights, State};
use slrd_core::Term;
use std::collections::{BTreeSet, VecDeque};

const MAX_DISJUNCTS: usize = 64;
const MAX_ROUNDS: usize = 256;
/// An alternative with this many more cells and atoms than the loop began with is not converging.
const MAX_GROWTH: usize = 10;

const MAX_STATES_SHOWN: usize = 4;

enum Search {
    Found(Vec<Disjunct>),
    /// The loop changes more than was thought.
    Restart,
    GaveUp(Vec<Disjunct>),
}

impl<'p> Run<'p> {
    pub(super) fn infer_and_check(&mut self, this: Loop<'_, 'p>, state: &State, is_peeled: bool) -> Flow {
        let (logged, printed) = (self.log.len(), self.loops.printed.len());
        // A loop that never gets to a second round needs no invariant, and nothing is lost to one.
        let (again, mut exits) = self.round(this, vec![state.clone()]);
        if again.is_empty() {
            let printed = self.print_unrepeated(this, state);
            self.loops.printed.extend(printed);
            return exits;
        }
        if self.loops.tactic == Tactic::Peeled && !is_peeled {
            again.iter().for_each(|state| exits.absorb(self.infer_and_check(this, state, true)));
            // No written invariant can say what the first round left behind.
            self.loops.printed.truncate(printed);
            return exits;
        }
        self.log.truncate(logged);
        self.loops.printed.truncate(printed);

        let state = &if self.loops.tactic == Tactic::Peeled { self.with_counts(state) } else { state.clone() };
        let frame = self.unfoldable_cells(this, state);
        let mut framed = state.clone();
        framed.remove_pieces(|piece| !frame.contains(&piece.id));
        framed.blur(Blur::Inferred(this.span));
        let (mut changes, mut counts) = (Changes::default(), false);
        changes.seals_invariants =
            self.loops.tactic == Tactic::Sealing && !self.program[this.frame.function].has_unsafe_code;
        loop {
            let search = self.search(this, state, &framed, &mut changes, &mut counts);
            let found = self.log.split_off(logged);
            self.loops.printed.truncate(printed);
            self.span = this.span;
            match search {
                Search::Restart => {}
                Search::Found(disjuncts) => {
                    let printed = self.print(this, &framed, &changes, &disjuncts);
                    self.loops.printed.extend(printed.filter(|_| this.frame.is_outermost));
                    return self.check_loop(
                        this,
                        state,
                        &Invariant::Inferred { disjuncts: &disjuncts, frame: &frame },
                        changes,
                    );
                }
                Search::GaveUp(disjuncts) => {
                    let last = &disjuncts[disjuncts.len().saturating_sub(MAX_STATES_SHOWN)..];
                    let reached = self.print_states(this, &framed, &changes, last);
                    let stop = Stop::limit("cannot infer an invariant for this loop")
                        .help("write one: `#[invariant(…)]` before the loop");
                    let is_explained = !found.is_empty();
                    self.log.extend(found);
                    if is_explained {
                        self.loops.reached.insert(this.span, reached);
                        return Flow::default();
                    }
                    self.give_up(
                        state,
                        stop.with(|doubt| {
                            doubt.notes.extend(reached.iter().map(|each| format!("it reached `{each}`")))
                        }),
                    );
                    return Flow::default();
                }
            }
        }
    }

    fn with_counts(&mut self, state: &State) -> State {
        let mut counted = state.clone();
        (0..state.atoms.len()).for_each(|at| _ = self.prover.count_of(&mut counted, at));
        if self.prover.settle(&mut counted).is_ok() { counted } else { state.clone() }
    }

    /// `counts` is set once a state is seen to count its cells.
    fn search(
        &mut self,
        this: Loop<'_, 'p>,
        entry: &State,
        framed: &State,
        changes: &mut Changes,
        counts: &mut bool,
    ) -> Search {
        let (known, logged) = (changes.clone(), self.log.len());
        let mut names = self.names(this, framed, &known);
        if self.loops.tactic == Tactic::Peeled {
            let counts = entry.atoms.iter().filter_map(|atom| atom.count);
            names.ints.push(counts.fold(Linear::default(), |sum, count| &sum + &count.into()));
        }
        let has_counts = |state: &State| state.atoms.iter().any(|atom| atom.count.is_some());
        let is_fine = matches!(self.loops.tactic, Tactic::Fine | Tactic::Peeled);

        let is_counted = *counts || is_fine || has_counts(entry) || !known.form(entry, framed).1.ints.is_empty();
        let mut disjuncts: Vec<Disjunct> = Vec::new();

        let mut pending = VecDeque::new();
        let mut arrivals = vec![(entry.clone(), entry.clone())];
        for _ in 0..MAX_ROUNDS {
            // A round may have met a new type of cell.
            let predicates = self.fold_targets();

            let setting =
                Setting { framed, changes: &known, names: &names, predicates: &predicates, is_fine, is_counted };
            for (head, end) in std::mem::take(&mut arrivals) {
                let prepare = |run: &mut Self, end: &mut State| {
                    run.take_frame(end, framed, &head)?;
                    run.seal_changes(end, &known, framed.next, true)?;
                    run.close_payloads(end);
                    run.prover.settle(end)
                };
                for (end, ()) in self.explore(&end, prepare) {
                    if self.has_garbage(&end, &setting) || self.prover.theory.work() > self.loops.work_limit {
                        return Search::GaveUp(disjuncts);
                    }
                    for widened in self.admit(&mut disjuncts, &end, &setting) {
                        pending.extend((!pending.contains(&widened)).then_some(widened));
                    }
                }
            }
            let is_large =
                |each: &Disjunct| each.heap.cells.len() + each.heap.calls.len() > entry.pieces().count() + MAX_GROWTH;
            // Once a round fails, no invariant that covers it can do better.
            if self.log.len() > logged || disjuncts.len() > MAX_DISJUNCTS || disjuncts.iter().any(is_large) {
                break;
            }
            let Some(next) = pending.pop_front() else {
                return Search::Found(self.without_redundant(disjuncts, framed, &known));
            };
            for head in self.heads(framed, &known, &disjuncts[next]) {
                let (again, _) = self.round(this, vec![head.clone()]);
                if changes.observe(framed, &head, &again) {
                    if changes.seals_invariants {
                        self.loops.has_sealed |= self.widen_to_invariants(framed, changes);
                    }
                    return Search::Restart;
                }
                if !is_counted && again.iter().any(|end| has_counts(end) || !known.form(end, framed).1.ints.is_empty())
                {
                    *counts = true;
                    return Search::Restart;
                }
                arrivals.extend(again.into_iter().map(|end| (head.clone(), end)));
            }
        }
        Search::GaveUp(disjuncts)
    }

    /// Whether nothing leads to an owned cell any more. Each round would leak another, and no invariant could help.
    fn has_garbage(&self, state: &State, setting: &Setting) -> bool {
        let (_, symbols) = setting.changes.form(state, setting.framed);
        let roots = setting.names.terms.iter().copied().chain(symbols.terms.iter().map(|&(term, _)| term));
        let mut reached: BTreeSet<Term> = roots.map(|term| state.find(term)).collect();
        let mut heap = self.prover.heap_of(state, &|piece| piece.region == RegionId::OWN);
        let is_reached = |reached: &BTreeSet<Term>, term: &Term| *term != Term::Null && reached.contains(term);
        loop {
            let before = heap.cells.len() + heap.calls.len();
            let cells: Vec<_> = heap.cells.extract_if(.., |cell| is_reached(&reached, &cell.address)).collect();
            let calls: Vec<_> =
                heap.calls.extract_if(.., |call| call.args.iter().any(|arg| is_reached(&reached, arg))).collect();
            reached.extend(
                cells.into_iter().flat_map(|cell| cell.fields).chain(calls.into_iter().flat_map(|call| call.args)),
            );
            if heap.cells.len() + heap.calls.len() == before {
                return !heap.cells.is_empty();
            }
        }
    }

    pub(super) fn heads(&mut self, framed: &State, changes: &Changes, disjunct: &Disjunct) -> Vec<State> {
        let assume = |run: &mut Self, state: &mut State| -> Step<usize> {
            *state = run.any_round(framed, changes, &disjunct.form)?;
            let clauses = Disjunct::clauses(std::slice::from_ref(disjunct), state, framed, changes);
            run.prover.produce(state, &clauses)
        };
        self.explore(framed, assume).into_iter().map(|(state, _)| state).collect()
    }

    /// Makes the alternatives cover the state, and returns those that had to grow.
    fn admit(&mut self, disjuncts: &mut Vec<Disjunct>, state: &State, setting: &Setting) -> Vec<usize> {
        let (mut new, folded, values) = self.prover.abstracted(state, setting);
        if let Some(at) = disjuncts.iter().position(|old| old.has_same_shape(&new)) {
            let old = &mut disjuncts[at];
            let before = old.heap.distinct.len();
            let is_kept =
                |&(a, b): &(Term, Term)| new.heap.distinct.contains(&(a, b)) || new.heap.distinct.contains(&(b, a));
            old.heap.distinct.retain(is_kept);
            let has_grown =
                old.numeric.as_mut().is_some_and(|numeric| numeric.widen(&mut self.prover, &folded, &values));
            return Vec::from_iter((has_grown || old.heap.distinct.len() < before).then_some(at));
        }
        let mut state = folded.clone();
        let (_, symbols) = setting.changes.form(&state, setting.framed);
        let fitting: Vec<usize> = (0..disjuncts.len()).filter(|&at| disjuncts[at].form == new.form).collect();
        let clauses = fitting.iter().map(|&at| disjuncts[at].clause(&mut state, &symbols, false)).collect();
        let goal = covering(&state, clauses, setting.is_counted);
        let Some(cases) = self
            .prover
            .cover(&state, &goal)
            .filter(|cases| cases.iter().all(|(case, found)| is_all_taken(case, &found.taken, setting.framed)))
        else {
            new.numeric.iter_mut().for_each(|numeric| _ = numeric.widen(&mut self.prover, &folded, &values));
            disjuncts.push(new);
            return vec![disjuncts.len() - 1];
        };
        let mut grown = Vec::new();
        for (case, found) in cases.iter().filter(|_| setting.is_counted) {
            let old = &mut disjuncts[fitting[found.clause]];
            let counts = Disjunct::matched_values(&goal.clauses[found.clause], found);
            let values: Vec<Linear> = old.dimensions(&symbols).into_iter().chain(counts).collect();
            let has_grown = old.numeric.as_mut().is_some_and(|numeric| numeric.widen(&mut self.prover, case, &values));
            grown.extend(has_grown.then_some(fitting[found.clause]));
        }
        grown
    }

    /// Drops each alternative that the others cover.
    fn without_redundant(&mut self, mut disjuncts: Vec<Disjunct>, framed: &State, changes: &Changes) -> Vec<Disjunct> {
        let mut at = 0;
        while at < disjuncts.len() {
            let candidate = disjuncts.remove(at);
            let is_covered = self.heads(framed, changes, &candidate).into_iter().all(|mut head| {
                head.update_pieces(|piece| piece.taken = framed.cell(piece.id).is_some());
                let clauses = Disjunct::clauses(&disjuncts, &mut head, framed, changes);
                let cases = self.prover.cover(&head, &covering(&head, clauses, candidate.numeric.is_some()));
                cases.is_some_and(|cases| cases.iter().all(|(case, found)| is_all_taken(case, &found.taken, framed)))
            });
            if !is_covered {
                disjuncts.insert(at, candidate);
                at += 1;
            }
        }
        disjuncts
    }
}

fn covering(state: &State, clauses: Vec<Clause>, is_counted: bool) -> Goal {
    let needs_footprints = is_counted || state.pieces().any(|piece| piece.region != RegionId::OWN);
    Goal { exact: true, rights: Rights::Read, needs_footprints, ..Goal::new(clauses) }
}

/// Borrowed cells may be left over without a leak, but the code after the loop may still want them.
fn is_all_taken(state: &State, taken: &[PieceId], framed: &State) -> bool {
    state
        .pieces()
        .all(|piece| piece.taken || taken.contains(&piece.id) || piece.region.0 as usize >= framed.regions.len())
}
