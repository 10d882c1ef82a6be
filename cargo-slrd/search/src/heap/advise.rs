//! Does the state hold what a formula asks for, and in which pieces?
//!
//! When all that matters is yes or no, the solver decides at once. Otherwise the formula is parsed on a typical
//! sample of the state, which suggests the frame, the ghosts and the counts; the prover then checks that guess.
//! A guess that fails names a case split. Only a concrete heap on which the formula is false is a refutation.

use super::ground::{cells_from, ground};
use super::guess::{Hint, answer, suggested};
use super::matcher::{parse, sample};
use super::refute::{Mismatch, left_over, refute, refute_by};
use slrd_core::{Entailment, Reason};
use slrd_logic::{Advice, Goal, Halt, Match, Matching, Prover, Split, State, each_case, is_plain, is_shape_only};
use std::ops::ControlFlow;

const MAX_BRIEF_SPLITS: usize = 4;
const MAX_PARSES: usize = 96;
/// With two cells, an atom's first and last differ, as they do in general.
pub(super) const TYPICAL_SIZE: usize = 2;

pub enum NoAdvice {
    Refuted(Box<Mismatch>),
    /// With the reason why the solver left a query open, if it did.
    Stuck(Option<Reason>),
}

pub fn advise(prover: &mut Prover, state: &State, goal: &Goal, is_first: bool) -> Result<Advice, NoAdvice> {
    let mut open_query = None;
    match (is_first && is_plain(state, goal)).then(|| prover.entails_whole(state, goal)) {
        Some(Entailment::Invalid(model)) => {
            let mismatch = refute(prover, state, goal, None).or_else(|| refute_by(prover, state, goal, &model));
            mismatch.map_or(Ok(()), |mismatch| Err(NoAdvice::Refuted(mismatch)))?;
        }
        Some(Entailment::Unknown(reason)) => open_query = Some(reason),
        Some(Entailment::Valid) | None => {}
    }
    let mut scratch = state.clone();
    let hint = match guess(prover, &mut scratch, goal) {
        Ok((matching, _)) => return Ok(Advice::Match(matching)),
        Err(hint) => hint,
    };
    match (refute(prover, &scratch, goal, Some(&hint)), hint) {
        (Some(mismatch), _) => Err(NoAdvice::Refuted(mismatch)),
        (None, Hint::Split(split)) => Ok(Advice::Split(split)),
        (None, Hint::Int(_, matching)) => Ok(Advice::Match(*matching)),
        (None, Hint::Stuck(reason)) => Err(NoAdvice::Stuck(reason.or(open_query))),
    }
}

/// The match for each case of the state, if a short search finds that all of them satisfy the goal.
pub fn cover(prover: &mut Prover, state: &State, goal: &Goal) -> Option<Vec<(State, Match)>> {
    if is_shape_only(state, goal) && prover.entails_whole(state, goal) != Entailment::Valid {
        return None;
    }
    if let Some(found) = prover.match_whole(state, goal) {
        return Some(vec![(state.clone(), found)]);
    }
    let (mut cases, mut has_failed) = (Vec::new(), false);
    let is_complete = each_case(prover, state, |prover, mut case| {
        for _ in 0..MAX_BRIEF_SPLITS {
            let narrowed = match guess(prover, &mut case, goal) {
                Ok((_, found)) => {
                    cases.push((case, found));
                    return ControlFlow::Continue(());
                }
                Err(Hint::Split(split)) => prover.split(&mut case, &split),
                Err(Hint::Int(lacking, _)) => prover.test_int(&mut case, &lacking).map(|_| true),
                Err(Hint::Stuck(_)) => break,
            };
            match narrowed {
                Ok(true) => {}
                Err(Halt::Impossible) => return ControlFlow::Continue(()),
                _ => break,
            }
        }
        has_failed = true;
        ControlFlow::Break(())
    });
    (is_complete && !has_failed).then_some(cases)
}

fn guess(prover: &mut Prover, state: &mut State, goal: &Goal) -> Result<(Matching, Match), Hint> {
    let is_spatial = goal.exact || goal.clauses.iter().any(|clause| !clause.groups.is_empty());
    let size = if is_spatial { TYPICAL_SIZE } else { 0 };
    let sample = ground(prover, state, &|_| size).map(|ground| sample(prover, ground)).ok_or(Hint::Stuck(None))?;
    if let Some(atom) = state.atoms.iter().find(|atom| is_spatial && cells_from(&sample.state, atom.piece.id) == 0) {
        return Err(Hint::Split(Split::Unfold(atom.piece.id)));
    }
    let mut parses = Vec::new();
    for (index, clause) in goal.clauses.iter().enumerate() {
        let limit = parses.len() + MAX_PARSES;
        parse(prover, &sample, goal, clause, &mut |parse| {
            if !goal.exact || left_over(&sample, clause, &parse).is_empty() {
                parses.push((index, parse));
            }
            if parses.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
    }
    parses.sort_by_key(|(_, parse)| std::cmp::Reverse(parse.used.len()));
    let mut hints = Vec::new();
    for (index, parse) in &parses {
        hints.push(match suggested(prover, state, &sample, goal, *index, parse) {
            Ok(matching) => match prover.check_match(state, goal, &matching) {
                Ok(found) => return Ok((matching, found)),
                Err(objection) => answer(prover, state, matching, objection),
            },
            Err(hint) => hint,
        });
    }
    // With no parse at all, a smaller heap than the sample may be all that the counts allow.
    let counted =
        state.atoms.iter().find(|atom| atom.count.is_some()).map(|atom| Hint::Split(Split::Unfold(atom.piece.id)));
    let useful = hints.iter().position(|hint| !matches!(hint, Hint::Stuck(_)));
    Err(useful.map(|at| hints.swap_remove(at)).or(counted).or(hints.pop()).unwrap_or(Hint::Stuck(None)))
}
