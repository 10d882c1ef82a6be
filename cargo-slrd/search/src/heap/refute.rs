//! Concrete heaps on which a formula is false, and the conjunct to blame.

use super::advise::TYPICAL_SIZE;
use super::ground::{Witness, Witnessed, with_counts, with_sources, witness, witness_of_size};
use super::guess::{Hint, cell_ints};
use super::matcher::{Flaw, Parse, Sample, parse, sample};
use slrd_core::{Entailment, Model, Term, Var};
use slrd_logic::{
    Clause, Constraint, Goal, GroupId, IntAnswer, IntSolver, Layer, Linear, Origin, Piece, PieceId, Prover, RegionId,
    Split, State, is_shape_only, is_stand_in, is_takeable,
};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::rc::Rc;

pub struct Mismatch {
    pub witness: Witness,
    pub shortfall: Shortfall,
    /// Whether a cell holds something that the logic cannot express, so that the witness may be none.
    pub is_doubtful: bool,
}

pub enum Shortfall {
    /// The formula holds of part of the heap, and these cells of the witness are left over.
    LeftOver(Vec<PieceId>),
    Fails {
        origin: Option<Origin>,
        flaw: Option<Flaw>,
        miscounted: Option<usize>,
    },
}

enum Truth {
    Holds,
    Fails(Option<Flaw>),
    Undecided,
}

/// Tries the smallest heap, the one that the failed guess points to, and typical ones.
pub(super) fn refute(prover: &mut Prover, state: &State, goal: &Goal, hint: Option<&Hint>) -> Option<Box<Mismatch>> {
    let mut cases = vec![state.clone()];
    if let Some(Hint::Int(constraint, _)) = hint {
        cases.push(state.clone());
        cases[1].facts.add_int(constraint.negated());
    }
    for case in &cases {
        if let Witnessed::Found(witness) = witness(prover, case)
            && let Some(mismatch) = mismatch(prover, *witness, goal)
        {
            return Some(mismatch);
        }
    }
    if let Some(mismatch) = (1..=TYPICAL_SIZE).find_map(|size| refute_at_size(prover, state, goal, size)) {
        return Some(mismatch);
    }
    if !matches!(hint, Some(Hint::Split(Split::Unfold(_)) | Hint::Stuck(_))) || !is_shape_only(state, goal) {
        return None;
    }
    let Entailment::Invalid(model) = prover.entails_whole(state, goal) else { return None };
    refute_by(prover, state, goal, &model)
}

/// If the formula fails with atoms of this size, shrinks them one by one while it still does.
fn refute_at_size(prover: &mut Prover, state: &State, goal: &Goal, size: usize) -> Option<Box<Mismatch>> {
    let mut sizes: BTreeMap<PieceId, usize> = state.atoms.iter().map(|atom| (atom.piece.id, size)).collect();
    let mut attempt = |sizes: &BTreeMap<PieceId, usize>| {
        let witness = witness_of_size(prover, state, &|id| sizes.get(&id).copied().unwrap_or(0))?;
        mismatch(prover, witness, goal)
    };
    let mut best = attempt(&sizes)?;
    for atom in state.atoms.iter() {
        for smaller in 0..size {
            let mut fewer = sizes.clone();
            fewer.insert(atom.piece.id, smaller);
            if let Some(mismatch) = attempt(&fewer) {
                (best, sizes) = (mismatch, fewer);
                break;
            }
        }
    }
    Some(best)
}

/// Tries the solver's counter-model to [`Prover::entails_whole`].
pub(super) fn refute_by(prover: &mut Prover, state: &State, goal: &Goal, model: &Model) -> Option<Box<Mismatch>> {
    let mut ground = with_sources(state);
    let atoms = std::mem::take(Rc::make_mut(&mut ground.atoms));
    let (inside, outside): (Vec<_>, Vec<_>) = atoms.into_iter().partition(|atom| is_takeable(state, goal, &atom.piece));
    let mut locations = BTreeMap::new();
    let mut term = |ground: &mut State, value| match value {
        slrd_core::Value::Null => Term::Null,
        slrd_core::Value::Tag(tag) => Term::Tag(tag),
        slrd_core::Value::Location(location) => *locations.entry(location).or_insert_with(|| ground.fresh_term()),
    };
    for (var, value) in (0..state.next).map(Var).filter_map(|var| Some((var, model.value(var)?))) {
        let value = term(&mut ground, value);
        ground.facts.assume(Term::Var(var), value, true).then_some(())?;
    }
    for cell in model.cells() {
        let Some(atom) = cell.call.and_then(|at| inside.get(at)) else { continue };
        let address = term(&mut ground, slrd_core::Value::Location(cell.address));
        let fields = cell.fields.iter().map(|&value| term(&mut ground, value)).collect();
        let piece = Piece { id: ground.new_piece(atom.piece.region).id, ..atom.piece };
        prover.add_cell(&mut ground, piece, &slrd_core::Cell { address, kind: cell.kind, fields }).ok()?;
    }
    ground.atoms = Rc::new(outside);
    let Witnessed::Found(witness) = witness(prover, &ground) else { return None };
    let mut complete = witness.state;
    let sources: BTreeMap<PieceId, PieceId> = ground.pieces().map(|piece| (piece.id, piece.source)).collect();
    complete.update_pieces(|piece| piece.source = sources.get(&piece.source).copied().unwrap_or(piece.source));
    mismatch(prover, with_counts(state, complete)?, goal)
}

/// Why the goal is false of the witness, if it is.
fn mismatch(prover: &mut Prover, witness: Witness, goal: &Goal) -> Option<Box<Mismatch>> {
    let sample = sample(prover, witness.state.clone());
    let mut least_left: Option<Vec<PieceId>> = None;
    for clause in &goal.clauses {
        let search = parse(prover, &sample, goal, clause, &mut |parse| {
            if counts_hold(&witness, &sample, clause, &parse) != Some(false) {
                let left = if goal.exact { left_over(&sample, clause, &parse) } else { Vec::new() };
                if left.is_empty() {
                    return ControlFlow::Break(());
                }
                least_left = least_left.take().filter(|least| least.len() <= left.len()).or(Some(left));
            }
            ControlFlow::Continue(())
        });
        search.is_complete.then_some(())?;
    }
    let is_doubtful = sample.cells.iter().any(|(_, cell)| cell.fields.iter().any(|&term| is_stand_in(term)));
    let shortfall = least_left.map_or_else(|| blame(prover, &witness, &sample, goal), Shortfall::LeftOver);
    Some(Box::new(Mismatch { witness, shortfall, is_doubtful }))
}

/// The first conjunct that fails, in the clause that holds longest.
fn blame(prover: &Prover, witness: &Witness, sample: &Sample, goal: &Goal) -> Shortfall {
    let failures = goal.clauses.iter().filter_map(|clause| {
        let origins: BTreeSet<Origin> = clause.origins().chain(clause.granted.iter().copied()).collect();
        origins.into_iter().enumerate().find_map(|(held, origin)| {
            let (mut miscounted, prefix) = (None, clause.up_to(origin));
            match evaluate(prover, witness, sample, goal, &prefix, &mut miscounted) {
                Truth::Fails(flaw) => Some(((origin.part, held), origin, flaw, miscounted)),
                Truth::Holds | Truth::Undecided => None,
            }
        })
    });
    match failures.max_by_key(|(progress, ..)| *progress) {
        Some((_, origin, flaw, miscounted)) => {
            Shortfall::Fails { origin: Some(origin), flaw: flaw.filter(|_| miscounted.is_none()), miscounted }
        }
        None => Shortfall::Fails { origin: None, flaw: None, miscounted: None },
    }
}

/// If the shape is there but its arithmetic is false, `miscounted` takes the size of the last group.
fn evaluate(
    prover: &Prover,
    witness: &Witness,
    sample: &Sample,
    goal: &Goal,
    clause: &Clause,
    miscounted: &mut Option<usize>,
) -> Truth {
    let last = clause.calls.iter().map(|call| (call.origin, call.group)).max().map(|(_, group)| group);
    let mut holds = false;
    let search = parse(prover, sample, goal, clause, &mut |parse| {
        holds = counts_hold(witness, sample, clause, &parse) != Some(false);
        miscounted.get_or_insert(parse.used.iter().filter(|(_, group)| Some(*group) == last).count());
        if holds { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match (holds, search.is_complete) {
        (true, _) => Truth::Holds,
        (false, true) => Truth::Fails(search.flaw),
        (false, false) => Truth::Undecided,
    }
}

/// The owned cells that the parse does not take.
pub(super) fn left_over(sample: &Sample, clause: &Clause, parse: &Parse) -> Vec<PieceId> {
    let is_taken =
        |at| parse.used.iter().any(|&(used, group)| used == at && clause.groups[group.0].layer == Layer::TAKEN);
    let owned = sample.cells.iter().enumerate().filter(|(_, (piece, _))| piece.region == RegionId::OWN && !piece.taken);
    owned.filter(|&(at, _)| !is_taken(at)).map(|(_, (piece, _))| piece.id).collect()
}

fn counts_hold(witness: &Witness, sample: &Sample, clause: &Clause, parse: &Parse) -> Option<bool> {
    let mut known = cell_ints(sample, clause, parse);
    for (index, group) in clause.groups.iter().enumerate() {
        let size = parse.used.iter().filter(|(_, group)| *group == GroupId(index)).count();
        known.extend(group.count.map(|count| (count, Linear::from(size as i128))));
    }
    let value = |var| {
        let symbolic = known.get(&var).cloned().or_else(|| (!clause.int_exists.contains(&var)).then(|| var.into()))?;
        witness.ints.evaluate(&symbolic).map(Linear::from)
    };
    let constraints: Vec<Constraint> = clause.constraints().map(|each| each.substitute(&value)).collect();
    match IntSolver::solve(&constraints) {
        IntAnswer::Feasible(_) => Some(true),
        IntAnswer::Infeasible => Some(false),
        IntAnswer::Undecided => None,
    }
}
