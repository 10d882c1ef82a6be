//! Searching for an invariant: run the loop on abstracted states until no round leads to a new one.

use super::abstraction::{Disjunct, Setting, abstracted};
use super::fold::fold_targets;
use super::frame::{close_payloads, unfoldable_cells, widen_to_invariants};
use super::names::names;
use super::print::{print, print_states, print_unrepeated};
use super::{Tactic, submit};
use crate::heap::cover;
use crate::searcher::Searcher;
use slrd_core::Term;
use slrd_kernel::loops::{Exits, Head, Invariant, any_round, rehearse_round, seal_changes, take_frame};
use slrd_kernel::{Context, Stop, explore};
use slrd_logic::{Alternative, Blur, Changes, Clause, Goal, Linear, PieceId, RegionId, Rights, State};
use std::collections::{BTreeSet, VecDeque};

const MAX_DISJUNCTS: usize = 64;
const MAX_ROUNDS: usize = 256;
/// An alternative with this many more cells and atoms than the loop began with is not converging.
const MAX_GROWTH: usize = 10;
const MAX_STATES_SHOWN: usize = 4;

enum Outcome {
    Found(Vec<Disjunct>),
    /// The loop changes more than was thought.
    Restart,
    GaveUp(Vec<Disjunct>),
}

/// What the rounds so far have shown.
#[derive(Default)]
struct Seen {
    changes: Changes,
    /// Whether a state counts its cells.
    counts: bool,
}

pub(super) fn infer<'p>(searcher: &Searcher, cx: &mut Context<'p>, head: &Head<'_, 'p>) -> Option<Exits> {
    let (site, mark, tactic) = (head.site(), searcher.mark(), searcher.tactic.get());
    // A loop that never gets to a second round needs no invariant, and nothing is lost to one.
    let (exits, goes_on) = head.first_round(cx);
    if !goes_on {
        // No written invariant can say what a round that was followed left behind.
        let printed = print_unrepeated(cx, site, head.state()).filter(|_| tactic != Tactic::Peeled);
        searcher.notes().printed.extend(printed);
        return Some(exits);
    }
    searcher.rewind(mark);
    let counted = (tactic == Tactic::Peeled).then(|| head.counted(cx));
    let head = counted.as_ref().unwrap_or(head);
    let frame = unfoldable_cells(cx, site, head.state());
    let mut framed = head.state().clone();
    framed.remove_pieces(|piece| !frame.contains(&piece.id));
    framed.blur(Blur::Inferred(site.span));
    let mut seen = Seen::default();
    seen.changes.seals_invariants = tactic == Tactic::Sealing && !cx.program[site.frame.function].has_unsafe_code;
    loop {
        let outcome = search(searcher, cx, head, &framed, &mut seen);
        let found = searcher.rewind(mark);
        cx.span = site.span;
        match outcome {
            Outcome::Restart => {}
            Outcome::Found(disjuncts) => {
                let printed = print(cx, site, &framed, &seen.changes, &disjuncts);
                searcher
                    .notes()
                    .printed
                    .extend(printed.filter(|_| site.frame.is_outermost && tactic != Tactic::Peeled));
                let alternatives: Vec<Alternative> = disjuncts.iter().map(Disjunct::alternative).collect();
                let invariant = Invariant::Proposed { alternatives: &alternatives, frame: &frame };
                return submit(searcher, cx, head, invariant, seen.changes);
            }
            Outcome::GaveUp(disjuncts) => {
                let last = &disjuncts[disjuncts.len().saturating_sub(MAX_STATES_SHOWN)..];
                let reached = print_states(cx, site, &framed, &seen.changes, last);
                if found.is_empty() {
                    let stop = Stop::limit("cannot infer an invariant for this loop")
                        .help("write one: `#[invariant(…)]` before the loop");
                    searcher.give_up(
                        cx,
                        head.state(),
                        &stop,
                        reached.iter().map(|each| format!("it reached `{each}`")).collect(),
                    );
                } else {
                    searcher.notes().log.extend(found);
                    searcher.notes().reached.insert(site.span, reached);
                }
                return None;
            }
        }
    }
}

fn search<'p>(
    searcher: &Searcher,
    cx: &mut Context<'p>,
    start: &Head<'_, 'p>,
    framed: &State,
    seen: &mut Seen,
) -> Outcome {
    let (site, entry, known, logged) = (start.site(), start.state(), seen.changes.clone(), searcher.notes().log.len());
    let mut names = names(cx, site, framed, &known);
    if searcher.tactic.get() == Tactic::Peeled {
        let counts = entry.atoms.iter().filter_map(|atom| atom.count);
        names.ints.push(counts.fold(Linear::default(), |sum, count| &sum + &count.into()));
    }
    let has_numbers = |state: &State| {
        state.atoms.iter().any(|atom| atom.count.is_some()) || !known.form(state, framed).1.ints.is_empty()
    };
    let is_fine = matches!(searcher.tactic.get(), Tactic::Fine | Tactic::Peeled);
    let is_counted = seen.counts || is_fine || has_numbers(entry);
    let mut disjuncts: Vec<Disjunct> = Vec::new();
    let mut pending = VecDeque::new();
    let mut arrivals = vec![(entry.clone(), entry.clone())];
    for _ in 0..MAX_ROUNDS {
        // A round may have met a new type of cell.
        let predicates = fold_targets(cx);
        let setting = Setting { framed, changes: &known, names: &names, predicates: &predicates, is_fine, is_counted };
        for (head, end) in std::mem::take(&mut arrivals) {
            let prepare = |cx: &mut Context, end: &mut State| {
                take_frame(end, framed, &head)?;
                seal_changes(cx, end, &known, framed.next, true)?;
                close_payloads(cx, end);
                Ok(cx.prover.settle(end)?)
            };
            for (end, ()) in explore(cx, &end, prepare) {
                if has_garbage(cx, &end, &setting) || cx.prover.theory.work() > searcher.work_limit.get() {
                    return Outcome::GaveUp(disjuncts);
                }
                for widened in admit(cx, &mut disjuncts, &end, &setting) {
                    pending.extend((!pending.contains(&widened)).then_some(widened));
                }
            }
        }
        let is_large =
            |each: &Disjunct| each.heap.cells.len() + each.heap.calls.len() > entry.pieces().count() + MAX_GROWTH;
        // Once a round fails, no invariant that covers it can do better.
        if searcher.notes().log.len() > logged || disjuncts.len() > MAX_DISJUNCTS || disjuncts.iter().any(is_large) {
            break;
        }
        let Some(next) = pending.pop_front() else {
            return Outcome::Found(without_redundant(cx, disjuncts, framed, &known));
        };
        for head in heads(cx, framed, &known, &disjuncts[next]) {
            let again = rehearse_round(cx, site, &head);
            if seen.changes.observe(framed, &head, &again) {
                if seen.changes.seals_invariants {
                    searcher.notes().has_sealed |= widen_to_invariants(cx, framed, &mut seen.changes);
                }
                return Outcome::Restart;
            }
            if !is_counted && again.iter().any(has_numbers) {
                seen.counts = true;
                return Outcome::Restart;
            }
            arrivals.extend(again.into_iter().map(|end| (head.clone(), end)));
        }
    }
    Outcome::GaveUp(disjuncts)
}

/// The clauses of the alternatives that fit the state.
fn clauses(disjuncts: &[Disjunct], state: &mut State, framed: &State, changes: &Changes) -> Vec<Clause> {
    let (form, symbols) = changes.form(state, framed);
    disjuncts.iter().filter(|each| each.form == form).map(|each| each.clause(state, &symbols, true)).collect()
}

pub(super) fn heads(cx: &mut Context, framed: &State, changes: &Changes, disjunct: &Disjunct) -> Vec<State> {
    let assume = |cx: &mut Context, state: &mut State| {
        any_round(cx, state, changes, &disjunct.form)?;
        let clauses = clauses(std::slice::from_ref(disjunct), state, framed, changes);
        Ok(cx.prover.produce(state, &clauses)?)
    };
    explore(cx, framed, assume).into_iter().map(|(state, _)| state).collect()
}

/// Whether nothing leads to an owned cell any more. Each round would leak another, and no invariant could help.
fn has_garbage(cx: &Context, state: &State, setting: &Setting) -> bool {
    let (_, symbols) = setting.changes.form(state, setting.framed);
    let roots = setting.names.terms.iter().copied().chain(symbols.terms.iter().map(|&(term, _)| term));
    let mut reached: BTreeSet<Term> = roots.map(|term| state.find(term)).collect();
    let mut heap = cx.prover.heap_of(state, &|piece| piece.region == RegionId::OWN);
    let is_reached = |reached: &BTreeSet<Term>, term: &Term| *term != Term::Null && reached.contains(term);
    loop {
        let before = heap.cells.len() + heap.calls.len();
        let cells: Vec<_> = heap.cells.extract_if(.., |cell| is_reached(&reached, &cell.address)).collect();
        let calls: Vec<_> =
            heap.calls.extract_if(.., |call| call.args.iter().any(|arg| is_reached(&reached, arg))).collect();
        reached
            .extend(cells.into_iter().flat_map(|cell| cell.fields).chain(calls.into_iter().flat_map(|call| call.args)));
        if heap.cells.len() + heap.calls.len() == before {
            return !heap.cells.is_empty();
        }
    }
}

/// Makes the alternatives cover the state, and returns those that had to grow.
fn admit(cx: &mut Context, disjuncts: &mut Vec<Disjunct>, state: &State, setting: &Setting) -> Vec<usize> {
    let (mut new, folded, values) = abstracted(&mut cx.prover, state, setting);
    if let Some(at) = disjuncts.iter().position(|old| old.has_same_shape(&new)) {
        let old = &mut disjuncts[at];
        let before = old.heap.distinct.len();
        let is_kept =
            |&(a, b): &(Term, Term)| new.heap.distinct.contains(&(a, b)) || new.heap.distinct.contains(&(b, a));
        old.heap.distinct.retain(is_kept);
        let has_grown = old.numeric.as_mut().is_some_and(|numeric| numeric.widen(&mut cx.prover, &folded, &values));
        return Vec::from_iter((has_grown || old.heap.distinct.len() < before).then_some(at));
    }
    let mut state = folded.clone();
    let (_, symbols) = setting.changes.form(&state, setting.framed);
    let fitting: Vec<usize> = (0..disjuncts.len()).filter(|&at| disjuncts[at].form == new.form).collect();
    let clauses = fitting.iter().map(|&at| disjuncts[at].clause(&mut state, &symbols, false)).collect();
    let goal = covering(&state, clauses, setting.is_counted);
    let Some(cases) = cover(&mut cx.prover, &state, &goal)
        .filter(|cases| cases.iter().all(|(case, found)| is_all_taken(case, &found.taken, setting.framed)))
    else {
        new.numeric.iter_mut().for_each(|numeric| _ = numeric.widen(&mut cx.prover, &folded, &values));
        disjuncts.push(new);
        return vec![disjuncts.len() - 1];
    };
    let mut grown = Vec::new();
    for (case, found) in cases.iter().filter(|_| setting.is_counted) {
        let old = &mut disjuncts[fitting[found.clause]];
        let counts = Disjunct::matched_values(&goal.clauses[found.clause], found);
        let values: Vec<Linear> = old.dimensions(&symbols).into_iter().chain(counts).collect();
        let has_grown = old.numeric.as_mut().is_some_and(|numeric| numeric.widen(&mut cx.prover, case, &values));
        grown.extend(has_grown.then_some(fitting[found.clause]));
    }
    grown
}

/// Drops each alternative that the others cover.
fn without_redundant(
    cx: &mut Context,
    mut disjuncts: Vec<Disjunct>,
    framed: &State,
    changes: &Changes,
) -> Vec<Disjunct> {
    let mut at = 0;
    while at < disjuncts.len() {
        let candidate = disjuncts.remove(at);
        let is_covered = heads(cx, framed, changes, &candidate).into_iter().all(|mut head| {
            head.update_pieces(|piece| piece.taken = framed.cell(piece.id).is_some());
            let clauses = clauses(&disjuncts, &mut head, framed, changes);
            let cases = cover(&mut cx.prover, &head, &covering(&head, clauses, candidate.numeric.is_some()));
            cases.is_some_and(|cases| cases.iter().all(|(case, found)| is_all_taken(case, &found.taken, framed)))
        });
        if !is_covered {
            disjuncts.insert(at, candidate);
            at += 1;
        }
    }
    disjuncts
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
