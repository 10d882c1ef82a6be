//! A state as the solver sees it, and whether all of it entails a goal.

use super::refine::{View, distinct_among, marker, resolved};
use crate::{
    Cell, Goal, Group, INITIALISED, Layer, LeafKind, Match, Narrowed, Piece, Prover, RegionId, Rights, State,
    UNINITIALISED, Value, map_terms, terms,
};
use slrd_core::{Entailment, SymbolicHeap, Term, Var};

impl Prover {
    /// The match that takes every piece, if the goal is plain and the solver finds that it holds.
    pub fn match_whole(&mut self, state: &State, goal: &Goal) -> Option<Match> {
        let holds = is_plain(state, goal) && self.entails_whole(state, goal) == Entailment::Valid;
        let taken = state.pieces().filter(|piece| is_takeable(state, goal, piece)).map(|piece| piece.id);
        holds.then(|| Match { taken: taken.collect(), ..Match::default() })
    }

    /// The solver's tags range over all values, so each one in a cell is first made one of its type's.
    pub fn decide_tags(&mut self, state: &mut State) -> Narrowed<()> {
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

    pub fn entails_whole(&mut self, state: &State, goal: &Goal) -> Entailment {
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

    /// A leaf that the logic cannot express, such as a pointer into a field, becomes a variable of its own.
    pub fn flatten(&self, state: &State, cell: &Cell) -> slrd_core::Cell {
        let layout = self.layout(cell.kind);
        let fields = layout.leaves.iter().zip(0..).map(|(leaf, index)| {
            let is_other_variant = |depth: usize| matches!(state.part(&cell.value, &leaf.path[..depth]), Some(Value::Variant(held, _)) if *held != leaf.path[depth].variant);
            let term = match (leaf.kind, state.part(&cell.value, &leaf.path)) {
            (_, None) if (0..leaf.path.len()).any(is_other_variant) => Some(Term::Null),
            (LeafKind::Variant, Some(Value::Variant(variant, _))) => Some(Term::Tag(slrd_core::Tag(*variant))),
                (LeafKind::Initialised { .. }, Some(value)) if state.is_whole(value) => Some(INITIALISED),
                (LeafKind::Initialised { .. }, _) => Some(UNINITIALISED),
                (_, Some(Value::Pointer(pointer))) => pointer.term(),
                (_, Some(Value::Tag(tag))) => Some(*tag),
                _ => None,
            };
            term.map_or(Term::Var(Var(FIRST_STAND_IN | cell.piece.id.0 << 8 | index)), |term| state.find(term))
        });
        slrd_core::Cell { address: state.find(cell.address), kind: cell.kind, fields: fields.collect() }
    }
}

const FIRST_STAND_IN: u32 = 1 << 31;

pub fn is_stand_in(term: Term) -> bool {
    matches!(term, Term::Var(Var(id)) if id >= FIRST_STAND_IN)
}

pub fn is_takeable(state: &State, goal: &Goal, piece: &Piece) -> bool {
    !piece.taken && state.region(piece.region).rights >= goal.rights
}

/// Whether the goal is one entailment between shapes over the owned cells.
pub fn is_shape_only(state: &State, goal: &Goal) -> bool {
    let owned_only = goal.rights == Rights::Own || state.pieces().all(|piece| piece.region == RegionId::OWN);
    let is_taken = |group: &Group| group.layer == Layer::TAKEN && group.region.is_none_or(|id| id == RegionId::OWN);
    owned_only && goal.clauses.iter().all(|clause| clause.groups.iter().all(is_taken))
}

/// Whether, beside that, nothing is wanted but yes or no.
pub fn is_plain(state: &State, goal: &Goal) -> bool {
    let has_arithmetic = goal.clauses.iter().any(|clause| clause.constraints().next().is_some());
    !goal.needs_footprints && goal.wanted.is_empty() && !has_arithmetic && is_shape_only(state, goal)
}
