//! Deciding, for heaps of every size, the match that one parse suggests.

use super::matcher::{Parse, Sample};
use super::refine::{View, distinct_among, marker};
use super::{Clause, Goal, GroupId, Layer, Match, Prover};
use crate::logic::{Constraint, IntVar, Linear, Relation, map_terms, simplify, terms};
use crate::state::{PieceId, RegionId, State, Value};
use slrd_core::{Entailment, Model, Reason, SymbolicHeap, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// The cases to tell apart before another guess.
#[derive(Clone, Debug)]
pub enum Split {
    Unfold(PieceId),
    Expose(Term),
    Equal(Term, Term),
    Int(Constraint),
    Stuck(Option<Reason>),
}

impl Prover {
    pub(super) fn verify(
        &mut self,
        state: &mut State,
        sample: &Sample,
        goal: &Goal,
        index: usize,
        parse: &Parse,
    ) -> Result<Match, Split> {
        let clause = &goal.clauses[index];
        let mut shape = clause.shape();
        map_terms(&mut shape, |var| state.find(Term::Var(var)));
        let is_open = |var: Var| clause.exists.contains(&var);
        let solved = simplify(&mut shape, &is_open).ok_or(Split::Stuck(None))?;
        let final_value = |var| {
            solved.iter().fold(Term::Var(var), |term, &(from, to)| if term == Term::Var(from) { to } else { term })
        };
        let names = self.names(state, sample, &shape, &is_open);

        let footprints =
            footprints(state, sample, clause, parse).map_err(|atom| self.cut(state, sample, &names, parse, atom))?;
        let mut parts = parts(clause, &shape);
        let (mut bound, mut chosen) = (BTreeMap::new(), BTreeMap::new());
        let wanted: Vec<Term> = goal.wanted.iter().map(|&var| final_value(var)).collect();
        let pure = SymbolicHeap { distinct: shape.distinct.clone(), ..SymbolicHeap::default() };
        for &var in &clause.exists {
            let mentions = |heap: &&SymbolicHeap| terms(heap).any(|term| term == Term::Var(var));
            if wanted.contains(&Term::Var(var))
                || parts.iter().chain([&pure]).filter(mentions).count() > 1
                || mentions(&&pure)
            {
                let name = match parse.values.get(&var) {
                    Some(value) => *names.get(value).ok_or_else(|| holder_of(state, sample, *value))?,
                    None => *chosen.entry(parse.free.get(&var)).or_insert_with(|| state.fresh_term()),
                };
                bound.insert(var, name);
            }
        }
        let bind = |var| bound.get(&var).copied().unwrap_or(Term::Var(var));
        parts.iter_mut().chain([&mut shape]).for_each(|heap| map_terms(heap, bind));

        let equal = shape.equal.iter().map(|&(a, b)| (a, b, true));
        for (a, b, truth) in equal.chain(shape.distinct.iter().map(|&(a, b)| (a, b, false))) {
            // A value that nothing fixes is ours to choose, so it is a new address.
            let is_chosen = |term| chosen.values().any(|&each| each == term);
            if !truth && (is_chosen(a) || is_chosen(b)) && state.facts.assume(a, b, false) {
                continue;
            }
            if self.supposing(state, a, b, !truth).is_some() {
                return Err(Split::Equal(a, b));
            }
        }
        let ints = self.verify_counts(state, sample, clause, parse, &footprints)?;
        for (mut part, footprint) in parts.into_iter().zip(&footprints) {
            let open = terms(&part).filter_map(|term| if let Term::Var(var) = term { Some(var) } else { None });
            part.exists = open.filter(|&var| is_open(var)).collect::<BTreeSet<_>>().into_iter().collect();
            self.verify_part(state, footprint, part)?;
        }
        let value = |var| if let Term::Var(var) = final_value(var) { bind(var) } else { final_value(var) };
        let taking = footprints.iter().zip(&clause.groups).filter(|(_, group)| group.layer == Layer::TAKEN);
        let taken = taking.flat_map(|(footprint, _)| footprint).copied().collect();
        let cells = parse.cells.iter().map(|&at| sample.cells[at].0.source).collect();
        Ok(Match {
            clause: index,
            cells,
            terms: goal.wanted.iter().map(|&var| (var, value(var))).collect(),
            ints,
            footprints,
            taken,
        })
    }

    /// For each value of the sample that the state has a term for, that term.
    fn names(&self, state: &State, sample: &Sample, shape: &SymbolicHeap, is_open: &dyn Fn(Var) -> bool) -> Names {
        let heap = self.heap_of(state, &|_| true);
        let all = terms(&heap).chain(terms(shape).filter(|term| !matches!(*term, Term::Var(var) if is_open(var))));
        let constants =
            sample.cells.iter().flat_map(|(_, cell)| &cell.fields).filter(|term| !matches!(term, Term::Var(_)));
        let mut names = Names::new();
        for term in all.chain(constants.copied()).chain([Term::Null]) {
            names.entry(sample.state.find(term)).or_insert(term);
        }
        names
    }

    /// How to take apart an atom that the parse does not keep whole.
    fn cut(&mut self, state: &State, sample: &Sample, names: &Names, parse: &Parse, atom: PieceId) -> Split {
        let inside = || (0..sample.cells.len()).filter(|&at| sample.cells[at].0.source == atom);
        let group = |at| parse.used.iter().find(|(used, _)| *used == at).map(|&(_, group)| group);
        let first = inside().next().map(group);
        let apart =
            inside().filter(|at| parse.cells.contains(at)).chain(inside().filter(|&at| Some(group(at)) != first));
        let mut named = apart.filter_map(|at| names.get(&sample.cells[at].1.address).copied());
        named
            .find(|&address| self.absences(state, address).is_empty() && state.cell_at(address).is_none())
            .map_or(Split::Unfold(atom), Split::Expose)
    }

    fn verify_counts(
        &mut self,
        state: &mut State,
        sample: &Sample,
        clause: &Clause,
        parse: &Parse,
        footprints: &[Vec<PieceId>],
    ) -> Result<BTreeMap<IntVar, Linear>, Split> {
        let mut ints = cell_ints(sample, clause, parse);
        for (group, footprint) in clause.groups.iter().zip(footprints) {
            let Some(count) = group.count else { continue };
            let size = footprint.iter().fold(Linear::default(), |sum, id| {
                let atom = state.atoms.iter().position(|atom| atom.piece.id == *id);
                &sum + &atom.map_or(1.into(), |at| self.count_of(state, at).into())
            });
            ints.insert(count, size);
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
                return Err(if self.allows(state, &constraint) { Split::Int(constraint) } else { Split::Stuck(None) });
            }
        }
        Ok(ints)
    }

    /// Whether the pieces entail the part. The other cells of their view are added only if that fails without them.
    pub fn verify_part(&mut self, state: &State, footprint: &[PieceId], mut part: SymbolicHeap) -> Result<(), Split> {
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
            match self.theory.entails(left.clone(), vec![part.clone()], false) {
                Entailment::Valid => return Ok(()),
                Entailment::Unknown(reason) => return Err(Split::Stuck(Some(reason))),
                Entailment::Invalid(model) => {
                    let mentioned: Vec<Term> = terms(&left).chain(terms(&part)).collect();
                    others.retain(|address| mentioned.contains(address));
                    if others.is_empty() {
                        return Err(self.tell_apart(state, footprint, &left, &part, &model));
                    }
                    let markers: Vec<_> = others.drain(..).map(marker).collect();
                    [&mut left, &mut part].into_iter().for_each(|heap| heap.cells.extend(markers.iter().cloned()));
                }
            }
        }
    }

    /// A split that separates the counter-model from the sample.
    fn tell_apart(
        &mut self,
        state: &State,
        footprint: &[PieceId],
        left: &SymbolicHeap,
        part: &SymbolicHeap,
        model: &Model,
    ) -> Split {
        let atom_of = |call: &slrd_core::Call| {
            let mut atoms = state.atoms.iter().filter(|atom| footprint.contains(&atom.piece.id));
            atoms.find(|atom| super::refine::resolved(state, &atom.call) == *call).map(|atom| atom.piece.id)
        };
        // The counter-model may allocate what an atom outside the footprint does.
        let is_allocated = |term: Term| matches!(term, Term::Var(var) if model.cells().iter().any(|cell| model.value(var) == Some(slrd_core::Value::Location(cell.address))));
        let rooted_outside = |is_root: &dyn Fn(Term) -> bool| {
            let mut outside = state.atoms.iter().filter(|atom| !footprint.contains(&atom.piece.id));
            let found = outside.find(|atom| {
                self.theory.roots(atom.call.predicate).iter().any(|&at| is_root(state.find(atom.call.args[at])))
            });
            found.map(|atom| Split::Unfold(atom.piece.id))
        };
        if let Some(split) =
            rooted_outside(&|root| is_allocated(root) && !left.cells.iter().any(|cell| cell.address == root))
        {
            return split;
        }
        let size = |at: usize| model.cells().iter().filter(|cell| cell.call == Some(at)).count();
        let smallest = (0..left.calls.len()).min_by_key(|&at| size(at));
        let unfold = |at: usize| atom_of(&left.calls[at]).map(Split::Unfold);
        if let Some(split) = smallest.filter(|&at| size(at) == 0).and_then(unfold) {
            return split;
        }
        let named: BTreeSet<Term> = terms(left).chain(terms(part)).chain([Term::Null]).collect();
        let value = |term| match term {
            Term::Var(var) if !part.exists.contains(&var) => model.value(var),
            Term::Null => Some(slrd_core::Value::Null),
            _ => None,
        };
        let mut pairs = named.iter().flat_map(|&a| named.range(..a).map(move |&b| (a, b)));
        if let Some((a, b)) =
            pairs.find(|&(a, b)| value(a).is_some() && value(a) == value(b) && state.facts.compare(a, b).is_none())
        {
            return Split::Equal(a, b);
        }
        rooted_outside(&|root| named.contains(&root))
            .or_else(|| smallest.and_then(unfold))
            .unwrap_or(Split::Stuck(None))
    }
}

type Names = BTreeMap<Term, Term>;

/// The pieces of each group; or an atom that is split between groups, or must give up a cell.
fn footprints(state: &State, sample: &Sample, clause: &Clause, parse: &Parse) -> Result<Vec<Vec<PieceId>>, PieceId> {
    let source = |at: usize| sample.cells[at].0.source;
    if let Some(&at) = parse.cells.iter().find(|&&at| state.cell(source(at)).is_none()) {
        return Err(source(at));
    }
    let footprint = |group: usize| {
        let used = |at: usize| parse.used.contains(&(at, GroupId(group)));
        let sources: BTreeSet<PieceId> = (0..sample.cells.len()).filter(|&at| used(at)).map(source).collect();
        let split = (0..sample.cells.len()).find(|&at| !used(at) && sources.contains(&source(at)));
        split.map_or(Ok(sources.into_iter().collect()), |at| Err(source(at)))
    };
    (0..clause.groups.len()).map(footprint).collect()
}

/// The cells and calls of each group, taken from the clause's simplified shape.
fn parts(clause: &Clause, shape: &SymbolicHeap) -> Vec<SymbolicHeap> {
    let mut parts = vec![SymbolicHeap::default(); clause.groups.len()];
    clause.cells.iter().zip(&shape.cells).for_each(|(from, cell)| parts[from.group.0].cells.push(cell.clone()));
    clause.calls.iter().zip(&shape.calls).for_each(|(from, call)| parts[from.group.0].calls.push(call.clone()));
    parts
}

/// The atom inside which a value of the sample first appears.
fn holder_of(state: &State, sample: &Sample, value: Term) -> Split {
    let mut holders = sample.cells.iter().filter(|(piece, cell)| {
        state.cell(piece.source).is_none() && (cell.address == value || cell.fields.contains(&value))
    });
    holders.next().map_or(Split::Stuck(None), |(piece, _)| Split::Unfold(piece.source))
}

/// The values of the integer fields that the clause reads.
pub(super) fn cell_ints(sample: &Sample, clause: &Clause, parse: &Parse) -> BTreeMap<IntVar, Linear> {
    let mut ints = BTreeMap::new();
    for (wanted, &at) in clause.cells.iter().zip(&parse.cells) {
        for (path, var) in &wanted.ints {
            if let Some(Value::Int(value)) = sample.state.part(&sample.state.cells[at].value, path) {
                ints.insert(*var, Linear::clone(value));
            }
        }
    }
    ints
}
