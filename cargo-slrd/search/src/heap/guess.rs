//! From one parse of a sample to a matching, and from an objection to that to a case split.

use super::matcher::{Parse, Sample};
use slrd_core::{Model, Reason, SymbolicHeap, Term, Var};
use slrd_logic::{
    Clause, Constraint, Goal, GroupId, IntVar, Linear, Matching, Objection, PieceId, Prover, Split, State, Value,
    resolved, terms,
};
use std::collections::{BTreeMap, BTreeSet};

/// The matching that one parse of a sample suggests.
pub(super) fn suggested(
    prover: &mut Prover,
    state: &State,
    sample: &Sample,
    goal: &Goal,
    index: usize,
    parse: &Parse,
) -> Result<Matching, Hint> {
    let clause = &goal.clauses[index];
    let (shape, solved) = clause.solved_shape(state).ok_or(Hint::Stuck(None))?;
    let names = names(prover, state, sample, &shape, &|var| clause.exists.contains(&var));
    let footprints =
        footprints(state, sample, clause, parse).map_err(|atom| cut(prover, state, sample, &names, parse, atom))?;
    let wanted: Vec<Term> = goal.wanted.iter().filter_map(|var| solved.get(var).copied()).collect();
    let value = |var: Var| match parse.values.get(&var) {
        Some(value) => names.get(value).map(|&name| (var, name)).ok_or_else(|| holder_of(state, sample, *value)),
        None => Ok((var, Term::Var(parse.free.get(&var).copied().unwrap_or(var)))),
    };
    let values = clause.shared_existentials(&shape, &wanted).into_iter().map(value).collect::<Result<_, _>>()?;
    let cells = parse.cells.iter().map(|&at| sample.cells[at].0.source).collect();
    Ok(Matching { clause: index, footprints, cells, values })
}

/// What to do about an objection to a matching.
pub(super) fn answer(prover: &mut Prover, state: &State, matching: Matching, objection: Objection) -> Hint {
    match objection {
        Objection::Unfit => Hint::Stuck(None),
        Objection::Undecided(reason) => Hint::Stuck(Some(reason)),
        Objection::Terms(a, b) => Hint::Split(Split::Equal(a, b)),
        Objection::Int(lacking) => Hint::Int(lacking, Box::new(matching)),
        Objection::Invalid { footprint, left, part, model } => {
            tell_apart(prover, state, &footprint, &left, &part, &model).map_or(Hint::Stuck(None), Hint::Split)
        }
    }
}

/// For each value of the sample that the state has a term for, that term.
fn names(
    prover: &Prover,
    state: &State,
    sample: &Sample,
    shape: &SymbolicHeap,
    is_open: &dyn Fn(Var) -> bool,
) -> Names {
    let heap = prover.heap_of(state, &|_| true);
    let all = terms(&heap).chain(terms(shape).filter(|term| !matches!(*term, Term::Var(var) if is_open(var))));
    let constants = sample.cells.iter().flat_map(|(_, cell)| &cell.fields).filter(|term| !matches!(term, Term::Var(_)));
    let mut names = Names::new();
    for term in all.chain(constants.copied()).chain([Term::Null]) {
        names.entry(sample.state.find(term)).or_insert(term);
    }
    names
}

/// How to take apart an atom that the parse does not keep whole.
fn cut(prover: &mut Prover, state: &State, sample: &Sample, names: &Names, parse: &Parse, atom: PieceId) -> Hint {
    let inside = || (0..sample.cells.len()).filter(|&at| sample.cells[at].0.source == atom);
    let group = |at| parse.used.iter().find(|(used, _)| *used == at).map(|&(_, group)| group);
    let first = inside().next().map(group);
    let apart = inside().filter(|at| parse.cells.contains(at)).chain(inside().filter(|&at| Some(group(at)) != first));
    let mut named = apart.filter_map(|at| names.get(&sample.cells[at].1.address).copied());
    let hidden = named.find(|&address| prover.absences(state, address).is_empty() && state.cell_at(address).is_none());
    Hint::Split(hidden.map_or(Split::Unfold(atom), Split::Expose))
}

/// A split that separates the counter-model from the sample.
fn tell_apart(
    prover: &mut Prover,
    state: &State,
    footprint: &[PieceId],
    left: &SymbolicHeap,
    part: &SymbolicHeap,
    model: &Model,
) -> Option<Split> {
    let atom_of = |call: &slrd_core::Call| {
        let mut atoms = state.atoms.iter().filter(|atom| footprint.contains(&atom.piece.id));
        atoms.find(|atom| resolved(state, &atom.call) == *call).map(|atom| atom.piece.id)
    };
    // The counter-model may allocate what an atom outside the footprint does.
    let is_allocated = |term: Term| matches!(term, Term::Var(var) if model.cells().iter().any(|cell| model.value(var) == Some(slrd_core::Value::Location(cell.address))));
    let rooted_outside = |is_root: &dyn Fn(Term) -> bool| {
        let mut outside = state.atoms.iter().filter(|atom| !footprint.contains(&atom.piece.id));
        let found = outside.find(|atom| {
            prover.theory.roots(atom.call.predicate).iter().any(|&at| is_root(state.find(atom.call.args[at])))
        });
        found.map(|atom| Split::Unfold(atom.piece.id))
    };
    if let Some(split) =
        rooted_outside(&|root| is_allocated(root) && !left.cells.iter().any(|cell| cell.address == root))
    {
        return Some(split);
    }
    let size = |at: usize| model.cells().iter().filter(|cell| cell.call == Some(at)).count();
    let smallest = (0..left.calls.len()).min_by_key(|&at| size(at));
    let unfold = |at: usize| atom_of(&left.calls[at]).map(Split::Unfold);
    if let Some(split) = smallest.filter(|&at| size(at) == 0).and_then(unfold) {
        return Some(split);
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
        return Some(Split::Equal(a, b));
    }
    rooted_outside(&|root| named.contains(&root)).or_else(|| smallest.and_then(unfold))
}

/// Why a guess is no match.
#[derive(Clone, Debug)]
pub enum Hint {
    Split(Split),
    /// The matching would hold if this did.
    Int(Constraint, Box<Matching>),
    Stuck(Option<Reason>),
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

/// The atom inside which a value of the sample first appears.
fn holder_of(state: &State, sample: &Sample, value: Term) -> Hint {
    let mut holders = sample.cells.iter().filter(|(piece, cell)| {
        state.cell(piece.source).is_none() && (cell.address == value || cell.fields.contains(&value))
    });
    holders.next().map_or(Hint::Stuck(None), |(piece, _)| Hint::Split(Split::Unfold(piece.source)))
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
