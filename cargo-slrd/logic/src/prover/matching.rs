//! Checking, for heaps of every size, a match between a state and a goal that the search has proposed.

use super::refine::{View, distinct_among, marker};
use crate::{
    Clause, Constraint, Goal, IntVar, Layer, Linear, Narrowed, Piece, PieceId, Prover, RegionId, Relation, State,
    Value, is_stand_in, is_takeable, map_terms, simplify, terms,
};
use slrd_core::{Entailment, Model, Reason, SymbolicHeap, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// What to do next about a goal.
#[derive(Clone, Debug)]
pub enum Advice {
    /// If only an arithmetic fact is lacking, the state is split on that.
    Match(Matching),
    Split(Split),
}

/// The cases to tell apart. Any split is sound, since the prover makes the list of its cases.
#[derive(Clone, Debug)]
pub enum Split {
    Unfold(PieceId),
    Expose(Term),
    Equal(Term, Term),
}

/// A proposal: which pieces meet which parts of a clause.
#[derive(Clone, Debug, Default)]
pub struct Matching {
    pub clause: usize,
    /// The pieces of each of the clause's groups.
    pub footprints: Vec<Vec<PieceId>>,
    /// The state's cell for each of the clause's.
    pub cells: Vec<PieceId>,
    /// For each of [`Clause::shared_existentials`], a term of the state; or an existential, for a new address that
    /// all those share which name the same.
    pub values: BTreeMap<Var, Term>,
}

/// A match that holds.
#[derive(Clone, Debug, Default)]
pub struct Match {
    pub clause: usize,
    /// The wanted existentials.
    pub terms: BTreeMap<Var, Term>,
    pub ints: BTreeMap<IntVar, Linear>,
    /// The pieces of each of the clause's groups, if the goal needs footprints.
    pub footprints: Vec<Vec<PieceId>>,
    /// The state's cell for each of the clause's, if the goal needs footprints.
    pub cells: Vec<PieceId>,
    /// The pieces of the groups that take their cells.
    pub taken: Vec<PieceId>,
}

/// Why a proposal is no match.
#[derive(Debug)]
pub enum Objection {
    /// It does not fit the goal, or a fact of the clause is false.
    Unfit,
    /// These two are not known to be as the clause says.
    Terms(Term, Term),
    Int(Constraint),
    /// The pieces do not entail their part of the clause.
    Invalid {
        footprint: Vec<PieceId>,
        left: Box<SymbolicHeap>,
        part: Box<SymbolicHeap>,
        model: Model,
    },
    Undecided(Reason),
}

impl Match {
    /// A ghost's value, now that its existentials are known.
    pub fn value_of(&self, ghost: &Value) -> Value {
        let term = |term| if let Term::Var(var) = term { self.terms.get(&var).copied().unwrap_or(term) } else { term };
        match ghost {
            Value::Int(value) => Value::int(Linear::substitute(value, &|var| self.ints.get(&var).cloned())),
            Value::Tag(tag) => Value::Tag(term(*tag)),
            Value::Pointer(pointer) => pointer.term().map_or(ghost.clone(), |address| Value::address(term(address))),
            _ => ghost.with_fields(ghost.fields().iter().map(|field| self.value_of(field)).collect()),
        }
    }
}

fn fit(fits: bool) -> Result<(), Objection> {
    if fits { Ok(()) } else { Err(Objection::Unfit) }
}

impl Clause {
    /// The shape over the state's representatives, less the equalities that give an existential its value; and those.
    pub fn solved_shape(&self, state: &State) -> Option<(SymbolicHeap, BTreeMap<Var, Term>)> {
        let mut shape = self.shape();
        map_terms(&mut shape, |var| state.find(Term::Var(var)));
        let solved = simplify(&mut shape, &|var| self.exists.contains(&var))?;
        let step = |term, &(from, to): &(Var, Term)| if term == Term::Var(from) { to } else { term };
        Some((shape, self.exists.iter().map(|&var| (var, solved.iter().fold(Term::Var(var), step))).collect()))
    }

    /// The cells and calls of each group, in such a shape.
    fn parts(&self, shape: &SymbolicHeap) -> Vec<SymbolicHeap> {
        let mut parts = vec![SymbolicHeap::default(); self.groups.len()];
        self.cells.iter().zip(&shape.cells).for_each(|(from, cell)| parts[from.group.0].cells.push(cell.clone()));
        self.calls.iter().zip(&shape.calls).for_each(|(from, call)| parts[from.group.0].calls.push(call.clone()));
        parts
    }

    /// The existentials that the solver cannot be left to find for one group on its own.
    pub fn shared_existentials(&self, shape: &SymbolicHeap, wanted: &[Term]) -> Vec<Var> {
        let parts = self.parts(shape);
        let is_shared = |&var: &Var| {
            let it = Term::Var(var);
            wanted.contains(&it)
                || shape.distinct.iter().any(|&(a, b)| a == it || b == it)
                || self.cells.iter().zip(&shape.cells).any(|(from, cell)| !from.ints.is_empty() && cell.address == it)
                || parts.iter().filter(|part| terms(part).any(|term| term == it)).count() > 1
        };
        self.exists.iter().copied().filter(is_shared).collect()
    }
}

impl Prover {
    /// Narrows the state to one of the cases; false if there are none to tell apart.
    pub fn split(&mut self, state: &mut State, split: &Split) -> Narrowed<bool> {
        match *split {
            Split::Unfold(id) => match state.atoms.iter().position(|atom| atom.piece.id == id) {
                Some(at) => self.unfold_by_cases(state, at)?,
                None => return Ok(false),
            },
            Split::Expose(address)
                if is_symbol(state, address)
                    && self.absences(state, address).is_empty()
                    && !self.may_be_tag(state, address) =>
            {
                _ = self.expose(state, address)?
            }
            Split::Equal(a, b) if is_symbol(state, a) && is_symbol(state, b) => _ = self.test_equal(state, a, b)?,
            Split::Expose(_) | Split::Equal(..) => return Ok(false),
        }
        Ok(true)
    }

    /// No cell is missing at a tag, and none is there either.
    fn may_be_tag(&mut self, state: &State, term: Term) -> bool {
        let mut known = BTreeSet::from([state.find(term)]);
        for atom in state.atoms.iter() {
            known.extend(atom.call.args.iter().map(|&arg| state.find(arg)));
            for predicate in self.theory.reachable(atom.call.predicate) {
                known.extend(self.theory.rules(predicate).iter().flat_map(terms));
            }
        }
        known.into_iter().any(|tag| matches!(tag, Term::Tag(_)) && self.supposing(state, term, tag, true).is_some())
    }

    /// The state gains only symbols, for the sizes of atoms and for new addresses.
    pub fn check_match(&mut self, state: &mut State, goal: &Goal, matching: &Matching) -> Result<Match, Objection> {
        let clause = goal.clauses.get(matching.clause).filter(|clause| !clause.is_false()).ok_or(Objection::Unfit)?;
        let taken = check_footprints(state, goal, clause, matching)?;
        let (mut shape, solved) = clause.solved_shape(state).ok_or(Objection::Unfit)?;
        let wanted: Vec<Term> =
            goal.wanted.iter().map(|var| solved.get(var).copied().unwrap_or(Term::Var(*var))).collect();
        let (mut bound, mut chosen) = (BTreeMap::new(), BTreeMap::new());
        let (shared, first_chosen) = (clause.shared_existentials(&shape, &wanted), state.next);
        let mut values = shared.iter().map(|var| matching.values.get(var));
        fit(values.all(|value| value.is_some_and(|&value| is_symbol(state, value))))?;
        for var in shared {
            let value = match matching.values[&var] {
                Term::Var(other) if clause.exists.contains(&other) => {
                    *chosen.entry(other).or_insert_with(|| state.fresh_term())
                }
                term => state.find(term),
            };
            bound.insert(var, value);
        }
        let bind = |var| bound.get(&var).copied().unwrap_or(Term::Var(var));
        map_terms(&mut shape, bind);
        // A value that nothing fixes is ours to choose, so it is a new address.
        let is_chosen = |term| matches!(term, Term::Var(var) if (first_chosen..state.next).contains(&var.0));
        let (free, distinct): (Vec<_>, Vec<_>) =
            shape.distinct.iter().partition(|&&(a, b)| is_chosen(a) || is_chosen(b));
        free.into_iter().try_for_each(|(a, b)| fit(state.facts.assume(a, b, false)))?;
        let equal = shape.equal.iter().map(|&(a, b)| (a, b, true));
        for (a, b, truth) in equal.chain(distinct.into_iter().map(|(a, b)| (a, b, false))) {
            if self.supposing(state, a, b, !truth).is_some() {
                return Err(Objection::Terms(a, b));
            }
        }
        let ints = self.check_numbers(state, clause, &shape, matching)?;
        for (mut part, footprint) in clause.parts(&shape).into_iter().zip(&matching.footprints) {
            let open: BTreeSet<Term> = terms(&part).collect();
            part.exists = clause.exists.iter().copied().filter(|&var| open.contains(&Term::Var(var))).collect();
            self.check_part(state, footprint, part)?;
        }
        let value = |term| if let Term::Var(var) = term { bind(var) } else { term };
        let terms = goal.wanted.iter().copied().zip(wanted.into_iter().map(value)).collect();
        let Matching { clause, footprints, cells, .. } = matching.clone();
        Ok(Match { clause, cells, terms, ints, footprints, taken })
    }

    fn check_numbers(
        &mut self,
        state: &mut State,
        clause: &Clause,
        shape: &SymbolicHeap,
        matching: &Matching,
    ) -> Result<BTreeMap<IntVar, Linear>, Objection> {
        let mut ints = BTreeMap::new();
        for ((wanted, shaped), &id) in clause.cells.iter().zip(&shape.cells).zip(&matching.cells) {
            let cell = state.cell(id).filter(|_| matching.footprints[wanted.group.0].contains(&id));
            let cell = cell.filter(|cell| cell.kind == shaped.kind).cloned().ok_or(Objection::Unfit)?;
            if !wanted.ints.is_empty() && self.supposing(state, cell.address, shaped.address, false).is_some() {
                return Err(Objection::Terms(cell.address, shaped.address));
            }
            for (path, var) in &wanted.ints {
                // A field of a variant that the cell does not hold may be anything.
                let is_other = |at: usize| matches!(state.part(&cell.value, &path[..at]), Some(Value::Variant(held, _)) if *held != path[at].variant);
                match state.part(&cell.value, path) {
                    Some(Value::Int(value)) => {
                        fit(ints.insert(*var, Linear::clone(value)).is_none_or(|old| old == **value))?
                    }
                    _ => fit((0..path.len()).any(is_other))?,
                }
            }
        }
        for (group, footprint) in clause.groups.iter().zip(&matching.footprints) {
            let Some(count) = group.count else { continue };
            fit(ints.insert(count, self.size_of(state, &|piece| footprint.contains(&piece.id))).is_none())?;
        }
        for &var in &clause.int_exists {
            if ints.contains_key(&var) {
                continue;
            }
            let mut known: Vec<Constraint> =
                clause.constraints().map(|each| each.substitute(&|v| ints.get(&v).cloned())).collect();
            known.sort_by_key(|each| each.relation != Relation::Zero);
            let value = known.iter().find_map(|each| each.expr.solve_for(var)).unwrap_or_default();
            ints.values_mut().for_each(|old| *old = old.substitute(&|each| (each == var).then(|| value.clone())));
            ints.insert(var, value);
        }
        let ranges =
            clause.int_exists.iter().filter(|var| !clause.groups.iter().any(|group| group.count == Some(**var)));
        let ranges: Vec<Constraint> = ranges.flat_map(|&var| var.range.bounds(&var.into())).collect();
        for constraint in
            clause.constraints().chain(&ranges).map(|each| each.substitute(&|var| ints.get(&var).cloned()))
        {
            if !self.implies(state, &constraint) {
                return Err(if self.allows(state, &constraint) {
                    Objection::Int(constraint)
                } else {
                    Objection::Unfit
                });
            }
        }
        Ok(ints)
    }

    /// Whether the pieces entail the part. The other cells of their view are added only if that fails without them.
    pub fn check_part(
        &mut self,
        state: &State,
        footprint: &[PieceId],
        mut part: SymbolicHeap,
    ) -> Result<(), Objection> {
        let mut left = self.heap_of(state, &|piece| footprint.contains(&piece.id));
        [&mut left, &mut part].into_iter().for_each(|heap| {
            heap.cells.sort();
            heap.calls.sort();
        });
        if left.cells == part.cells && left.calls == part.calls {
            return Ok(());
        }
        let region = state.pieces().find(|piece| footprint.contains(&piece.id)).map(|piece| piece.region);
        let view = View::of(state, region.unwrap_or(RegionId::OWN));
        let mut others: Vec<Term> =
            view.addresses(state).filter(|(piece, _)| !footprint.contains(&piece.id)).map(|(_, term)| term).collect();
        loop {
            left.distinct = distinct_among(state, terms(&left).chain(terms(&part)));
            let model = match self.theory.entails(left.clone(), vec![part.clone()], false) {
                Entailment::Valid => return Ok(()),
                Entailment::Unknown(reason) => return Err(Objection::Undecided(reason)),
                Entailment::Invalid(model) => model,
            };
            let mentioned: Vec<Term> = terms(&left).chain(terms(&part)).collect();
            others.retain(|address| mentioned.contains(address));
            if others.is_empty() {
                return Err(Objection::Invalid {
                    footprint: footprint.into(),
                    left: left.into(),
                    part: part.into(),
                    model,
                });
            }
            let markers: Vec<_> = others.drain(..).map(marker).collect();
            [&mut left, &mut part].into_iter().for_each(|heap| heap.cells.extend(markers.iter().cloned()));
        }
    }
}

/// Whether the term is not one that the state may yet give to something new.
fn is_symbol(state: &State, term: Term) -> bool {
    !matches!(term, Term::Var(var) if var.0 >= state.next) || is_stand_in(term)
}

/// Each group lies in one region, no piece serves twice in a layer, and what is taken may be. That is returned.
fn check_footprints(
    state: &State,
    goal: &Goal,
    clause: &Clause,
    matching: &Matching,
) -> Result<Vec<PieceId>, Objection> {
    fit(matching.footprints.len() == clause.groups.len() && matching.cells.len() == clause.cells.len())?;
    let mut used = BTreeSet::new();
    for (group, footprint) in clause.groups.iter().zip(&matching.footprints) {
        let mut region = group.region;
        for id in footprint {
            let piece = state.pieces().find(|piece| piece.id == *id).ok_or(Objection::Unfit)?;
            fit(*region.get_or_insert(piece.region) == piece.region && used.insert((group.layer, *id)))?;
            fit(group.layer != Layer::TAKEN || is_takeable(state, goal, piece))?;
        }
    }
    let is_left =
        |piece: &Piece| piece.region == RegionId::OWN && !piece.taken && !used.contains(&(Layer::TAKEN, piece.id));
    fit(!goal.exact || !state.pieces().any(is_left))?;
    Ok(used.iter().filter(|(layer, _)| *layer == Layer::TAKEN).map(|&(_, id)| id).collect())
}
