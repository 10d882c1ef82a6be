//! Does the state hold what a formula asks for, and in which pieces?
//!
//! When all that matters is yes or no, the solver decides at once. Otherwise the formula is parsed on a typical
//! sample of the state, which suggests the frame, the ghosts and the counts; the solver then decides that guess.
//! A guess that fails names a case split. Only a concrete heap on which the formula is false is a refutation.

use super::ground::cells_from;
use super::refine::{View, distinct_among, marker, resolved};
use super::verify::Split;
use super::{Goal, Layer, Mismatch, Prover, Step, Stop};
use crate::logic::{IntVar, Linear, map_terms, terms};
use crate::state::{LeafKind, Piece, PieceId, RegionId, Rights, State, Value};
use slrd_core::{Entailment, SymbolicHeap, Term, Var};
use std::collections::BTreeMap;
use std::ops::ControlFlow;

const MAX_SPLITS: usize = 12;
const MAX_BRIEF_SPLITS: usize = 4;
const MAX_PARSES: usize = 96;
/// With two cells, an atom's first and last differ, as they do in general.
pub(super) const TYPICAL_SIZE: usize = 2;

pub enum Consumed {
    Yes(Match),
    No(Box<Mismatch>),
}

#[derive(Clone, Debug, Default)]
pub struct Match {
    pub clause: usize,
    /// The wanted existentials, and perhaps others.
    pub terms: BTreeMap<Var, Term>,
    pub ints: BTreeMap<IntVar, Linear>,
    /// The pieces of each of the clause's groups, if the goal needs footprints.
    pub footprints: Vec<Vec<PieceId>>,
    /// The state's cell for each of the clause's, if the goal needs footprints.
    pub cells: Vec<PieceId>,
    /// The pieces of the groups that take their cells.
    pub taken: Vec<PieceId>,
}

impl Prover {
    /// Leaves the pieces where they are. The state may be narrowed to one of its cases.
    pub fn consume(&mut self, state: &mut State, goal: &Goal) -> Step<Consumed> {
        self.decide_tags(state)?;
        let mut open_query = None;
        for round in 0..MAX_SPLITS {
            if round == 0 && is_plain(state, goal) {
                match self.entails_whole(state, goal) {
                    Entailment::Valid => return Ok(Consumed::Yes(whole_match(state, goal))),
                    Entailment::Invalid(model) => {
                        if let Some(mismatch) =
                            self.refute(state, goal, None).or_else(|| self.refute_by(state, goal, &model))
                        {
                            return Ok(Consumed::No(mismatch));
                        }
                    }
                    Entailment::Unknown(reason) => open_query = Some(reason),
                }
            }
            let split = match self.guess(state, goal) {
                Ok(found) => return Ok(Consumed::Yes(found)),
                Err(split) => split,
            };
            if let Some(mismatch) = self.refute(state, goal, Some(&split)) {
                return Ok(Consumed::No(mismatch));
            }
            if !self.split(state, &split)? {
                if let Split::Stuck(Some(reason)) = split {
                    open_query = Some(reason);
                }
                break;
            }
        }
        let calls = goal.clauses.iter().flat_map(|clause| &clause.calls).map(|call| &call.call);
        let predicates = calls.chain(state.atoms.iter().map(|atom| &atom.call)).map(|call| call.predicate).collect();
        Err(Stop::limit("found neither a proof of this nor a heap that refutes it").with(|doubt| {
            doubt.notes.extend(open_query.map(|reason| reason.to_string()));
            doubt.predicates = predicates;
        }))
    }

    /// The match for each case of the state, if a short search finds that all of them satisfy the goal.
    pub fn cover(&mut self, state: &State, goal: &Goal) -> Option<Vec<(State, Match)>> {
        if is_shape_only(state, goal) {
            if self.entails_whole(state, goal) != Entailment::Valid {
                return None;
            }
            if is_plain(state, goal) {
                return Some(vec![(state.clone(), whole_match(state, goal))]);
            }
        }
        let mut failed = false;
        let cases = super::Oracle::explore(self, state, |prover, case| {
            super::possible(!failed)?;
            for _ in 0..MAX_BRIEF_SPLITS {
                match prover.guess(case, goal) {
                    Ok(found) => return Ok(found),
                    Err(split) if prover.split(case, &split)? => {}
                    Err(_) => break,
                }
            }
            failed = true;
            Err(Stop::Ended)
        });
        cases.into_iter().map(|(case, found)| Some((case, found.ok()?))).collect::<Option<_>>().filter(|_| !failed)
    }

    /// Narrows the state to one of the cases; false if there are none to tell apart.
    fn split(&mut self, state: &mut State, split: &Split) -> Step<bool> {
        match *split {
            Split::Unfold(id) => match state.atoms.iter().position(|atom| atom.piece.id == id) {
                Some(at) => self.unfold_by_cases(state, at)?,
                None => return Ok(false),
            },
            Split::Expose(address) => _ = self.expose(state, address)?,
            Split::Equal(a, b) => _ = self.test_equal(state, a, b)?,
            Split::Int(ref constraint) => _ = self.test_int(state, constraint)?,
            Split::Stuck(_) => return Ok(false),
        }
        Ok(true)
    }

    /// The solver's tags range over all values, so each one in a cell is first made one of its type's.
    fn decide_tags(&mut self, state: &mut State) -> Step<()> {
        for cell in state.cells.clone().iter() {
            for leaf in &self.layout(cell.kind).leaves {
                if let (LeafKind::Tag { variants }, Some(&Value::Tag(tag))) =
                    (leaf.kind, state.part(&cell.value, &leaf.path))
                {
                    self.test_tag(state, tag, variants)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn entails_whole(&mut self, state: &State, goal: &Goal) -> Entailment {
        let mut left = self.heap_of(state, &|piece| is_takeable(state, goal, piece));
        let mut right: Vec<SymbolicHeap> =
            goal.clauses.iter().filter(|clause| !clause.is_false()).map(|clause| clause.shape()).collect();
        right.iter_mut().for_each(|heap| map_terms(heap, |var| state.find(Term::Var(var))));
        left.distinct = distinct_among(state, terms(&left).chain(right.iter().flat_map(terms)));
        let answer = self.theory.entails(left.clone(), right.clone(), !goal.exact);
        let others = View::of(state, RegionId::OWN).addresses(state);
        let others = others.filter(|(piece, _)| state.cell(piece.id).is_none() || !is_takeable(state, goal, piece));
        let markers: Vec<_> = others.map(|(_, address)| marker(address)).collect();
        if markers.is_empty() || !matches!(answer, Entailment::Invalid(_)) {
            return answer;
        }
        right.iter_mut().chain([&mut left]).for_each(|heap| heap.cells.extend(markers.iter().cloned()));
        left.distinct = distinct_among(state, terms(&left).chain(right.iter().flat_map(terms)));
        self.theory.entails(left, right, !goal.exact)
    }

    /// The chosen pieces, with no pure facts.
    pub fn heap_of(&self, state: &State, chosen: &dyn Fn(&Piece) -> bool) -> SymbolicHeap {
        let cells = state.cells.iter().filter(|cell| chosen(&cell.piece)).map(|cell| self.flatten(state, cell));
        let calls = state.atoms.iter().filter(|atom| chosen(&atom.piece)).map(|atom| resolved(state, &atom.call));
        SymbolicHeap { cells: cells.collect(), calls: calls.collect(), ..SymbolicHeap::default() }
    }

    fn guess(&mut self, state: &mut State, goal: &Goal) -> Result<Match, Split> {
        let is_spatial = goal.exact || goal.clauses.iter().any(|clause| !clause.groups.is_empty());
        let size = if is_spatial { TYPICAL_SIZE } else { 0 };
        let sample = self.ground(state, &|_| size).map(|ground| self.sample(ground)).ok_or(Split::Stuck(None))?;
        if let Some(atom) = state.atoms.iter().find(|atom| is_spatial && cells_from(&sample.state, atom.piece.id) == 0)
        {
            return Err(Split::Unfold(atom.piece.id));
        }
        let mut parses = Vec::new();
        for (index, clause) in goal.clauses.iter().enumerate() {
            let limit = parses.len() + MAX_PARSES;
            self.parse(&sample, goal, clause, &mut |parse| {
                if !goal.exact || super::refute::left_over(&sample, clause, &parse).is_empty() {
                    parses.push((index, parse));
                }
                if parses.len() < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
        }
        parses.sort_by_key(|(_, parse)| std::cmp::Reverse(parse.used.len()));
        let mut splits = Vec::new();
        for (index, parse) in &parses {
            match self.verify(state, &sample, goal, *index, parse) {
                Ok(found) => return Ok(found),
                Err(split) => splits.push(split),
            }
        }
        // With no parse at all, a smaller heap than the sample may be all that the counts allow.
        let counted = state.atoms.iter().find(|atom| atom.count.is_some()).map(|atom| Split::Unfold(atom.piece.id));
        let useful = splits.iter().position(|split| !matches!(split, Split::Stuck(_)));
        Err(useful.map(|at| splits.swap_remove(at)).or(counted).or(splits.pop()).unwrap_or(Split::Stuck(None)))
    }
}

fn whole_match(state: &State, goal: &Goal) -> Match {
    let taken = state.pieces().filter(|piece| is_takeable(state, goal, piece)).map(|piece| piece.id);
    Match { taken: taken.collect(), ..Match::default() }
}

pub(super) fn is_takeable(state: &State, goal: &Goal, piece: &Piece) -> bool {
    !piece.taken && state.region(piece.region).rights >= goal.rights
}

/// Whether the goal is one entailment between shapes over the owned cells.
pub(super) fn is_shape_only(state: &State, goal: &Goal) -> bool {
    let owned_only = goal.rights == Rights::Own || state.pieces().all(|piece| piece.region == RegionId::OWN);
    let is_taken =
        |group: &super::Group| group.layer == Layer::TAKEN && group.region.is_none_or(|id| id == RegionId::OWN);
    owned_only && goal.clauses.iter().all(|clause| clause.groups.iter().all(is_taken))
}

fn is_plain(state: &State, goal: &Goal) -> bool {
    let has_arithmetic = goal.clauses.iter().any(|clause| clause.constraints().next().is_some());
    !goal.needs_footprints && goal.wanted.is_empty() && !has_arithmetic && is_shape_only(state, goal)
}
