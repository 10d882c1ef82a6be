//! Folding the cells that no variable names into predicates. A sample suggests each fold, and the solver decides it.

use crate::heap::{Parse, Sample, ground, parse, sample};
use slrd_core::{Call, Predicate, SymbolicHeap, Term};
use slrd_kernel::Context;
use slrd_kernel::spec::instance;
use slrd_logic::{
    Atom, Clause, Constraint, Goal, GoalCall, Group, Layer, Linear, Literal, Origin, PartId, Piece, PieceId, Prover,
    Rights, Source, State, Theory, terms,
};
use slrd_program::survey::formulas;
use slrd_program::types::same_type;
use slrd_program::{Args, FormulaKind, PredicateId, Span, Ty};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::rc::Rc;

const MAX_PARSES: usize = 128;
const MAX_NAMINGS: usize = 64;
const SAMPLE_SIZE: usize = 2;

/// What a fold must respect.
pub struct Bounds<'a> {
    pub predicates: &'a [Predicate],
    /// Terms that must stay in sight.
    pub named: &'a BTreeSet<Term>,
    /// Addresses whose cells stay as they are.
    pub pinned: &'a BTreeSet<Term>,
    pub is_counted: bool,
}

struct Fold {
    /// Lower is better: what the predicate ignores, what the fold loses, how little it takes, and how many
    /// arguments and branches it has.
    rank: (usize, usize, std::cmp::Reverse<usize>, usize, usize),
    predicate: Predicate,
    /// `None` where the cells do not fix the argument.
    args: Vec<Option<Term>>,
    pieces: Vec<PieceId>,
}

/// The user's recursive predicates over the cell types in use, and their contexts.
pub(super) fn fold_targets(cx: &mut Context) -> Vec<Predicate> {
    for id in (0..cx.program.predicates.len() as u32).map(PredicateId) {
        for layout in cx.prover.layouts().to_vec() {
            let types: Vec<Ty> =
                if cx.program[id].generics.types.is_empty() { Vec::new() } else { layout.ty.parts().to_vec() };
            let args = Args::of(types.iter().cloned());
            let owns_it = cx.program[id].body.formula.iter().flat_map(formulas).any(|formula| {
                    matches!(&formula.kind, FormulaKind::Owns(_, ty) if same_type(&cx.types.instantiate(ty, &args), &layout.ty))
                });
            if owns_it && types.len() == cx.program[id].generics.types.len() {
                _ = instance(cx, id, &types);
            }
        }
    }

    let is_recursive = |theory: &Theory, predicate| {
        theory
            .rules(predicate)
            .iter()
            .flat_map(|rule| &rule.calls)
            .any(|call| theory.reachable(call.predicate).contains(&predicate))
    };
    let mut targets: Vec<Predicate> = cx.instances().iter().filter_map(|known| known.predicate.clone().ok()).collect();
    let theory = &mut cx.prover.theory;
    targets.retain(|&predicate| is_recursive(theory, predicate));
    for outer in targets.clone() {
        for hole in theory.reachable(outer) {
            if theory.reachable(hole).contains(&outer) {
                let context = theory.context(outer, hole).predicate;
                targets.extend((!targets.contains(&context)).then_some(context));
            }
        }
    }
    targets
}

/// Folds the pieces that are not taken, for as long as any can be.
pub(super) fn fold(prover: &mut Prover, state: &mut State, bounds: &Bounds) {
    while let Some((call, pieces)) = next_fold(prover, state, bounds) {
        let Some(region) = state.pieces().find(|piece| pieces.contains(&piece.id)).map(|piece| piece.region) else {
            return;
        };
        let count = bounds.is_counted.then(|| {
            let size = pieces.iter().fold(Linear::default(), |sum, id| {
                let atom = state.atoms.iter().position(|atom| atom.piece.id == *id);
                &sum + &atom.map_or(1.into(), |at| prover.count_of(state, at).into())
            });
            let count = state.fresh_int(prover.count_range);
            state.facts.add_int(Constraint::equal(&count.into(), &size));
            count
        });
        state.remove_pieces(|piece| pieces.contains(&piece.id));
        let atom = Atom { piece: state.new_piece(region), call, count };
        Rc::make_mut(&mut state.atoms).push(atom);
    }
}

fn next_fold(prover: &mut Prover, state: &State, bounds: &Bounds) -> Option<(Call, Vec<PieceId>)> {
    let mut open = state.clone();
    let pinned: Vec<PieceId> = state
        .cells
        .iter()
        .filter(|cell| bounds.pinned.contains(&state.find(cell.address)))
        .map(|cell| cell.piece.id)
        .collect();
    open.update_pieces(|piece| piece.taken |= pinned.contains(&piece.id));
    let sample = ground(prover, &open, &|_| SAMPLE_SIZE).map(|ground| sample(prover, ground))?;
    let mut names: BTreeMap<Term, BTreeSet<Term>> = BTreeMap::new();
    for term in terms(&prover.heap_of(state, &|_| true)).chain(bounds.named.iter().copied()) {
        names.entry(sample.state.find(term)).or_default().insert(term);
    }
    let mut folds = Vec::new();
    for piece in open.pieces().filter(|piece| !piece.taken) {
        let Some((_, first)) = sample.cells.iter().find(|(each, _)| each.source == piece.id) else { continue };
        for &predicate in bounds.predicates {
            parses_from(prover, &sample, predicate, first.address, &mut |args, parse| {
                folds.extend(folds_of(prover, state, &sample, (predicate, &args), parse, &names, bounds));
            });
        }
    }
    folds.sort_by_key(|fold| fold.rank);
    folds.into_iter().find_map(|fold| {
        let choices: Vec<Term> = if fold.args.contains(&None) {
            passed_down(prover, state, &fold)
                .into_iter()
                .chain(bounds.named.iter().copied())
                .chain([Term::Null])
                .collect()
        } else {
            vec![Term::Null]
        };
        choices.into_iter().find_map(|free| {
            let call =
                Call { predicate: fold.predicate, args: fold.args.iter().map(|arg| arg.unwrap_or(free)).collect() };
            // A ring that is folded whole could be empty.
            if may_always_be_empty(prover, &call) {
                return None;
            }
            let heap = SymbolicHeap { calls: vec![call.clone()], ..SymbolicHeap::default() };
            prover.check_part(state, &fold.pieces, heap).ok().map(|()| (call, fold.pieces.clone()))
        })
    })
}

/// What the state's atoms have in the place of an argument that the fold leaves open.
fn passed_down(prover: &Prover, state: &State, fold: &Fold) -> Vec<Term> {
    let open = fold.args.iter().position(Option::is_none);
    let of_outer =
        prover.theory.derivation(fold.predicate).zip(open).and_then(|((outer, _, context), at)| {
            match context.sources[at] {
                Source::Outer(index) => Some((outer, index)),
                Source::Hole(_) => None,
            }
        });
    let places: Vec<(Predicate, usize)> = open.map(|at| (fold.predicate, at)).into_iter().chain(of_outer).collect();
    let arguments = state
        .atoms
        .iter()
        .filter_map(|atom| Some(atom.call.args[places.iter().find(|(of, _)| *of == atom.call.predicate)?.1]));
    arguments.map(|term| state.find(term)).collect()
}

fn may_always_be_empty(prover: &Prover, call: &Call) -> bool {
    prover.theory.rules(call.predicate).iter().filter(|rule| rule.cells.is_empty() && rule.calls.is_empty()).any(
        |rule| {
            let value = |term: Term| {
                if let Term::Var(var) = term { call.args.get(var.0 as usize).copied() } else { Some(term) }
            };
            rule.distinct.is_empty() && rule.equal.iter().all(|&(a, b)| value(a) == value(b))
        },
    )
}

/// The parses of the predicate from a root, each with its arguments.
fn parses_from(
    prover: &Prover,
    sample: &Sample,
    predicate: Predicate,
    root: Term,
    visit: &mut dyn FnMut(Vec<Option<Term>>, &Parse),
) {
    let Some(&at) = prover.theory.roots(predicate).first() else { return };
    let exists: Vec<_> = (0..prover.theory.system().arity(predicate) as u32)
        .map(|index| slrd_core::Var(sample.state.next + index))
        .collect();
    let origin = Origin { order: 0, part: PartId(0), span: Span::default() };
    let mut clause = Clause { exists: exists.clone(), ..Clause::default() };
    let group = clause.add_group(Group {
        layer: Layer::TAKEN,
        count: None,
        region: None,
        part: PartId(0),
        site: Default::default(),
    });
    clause.calls.push(GoalCall {
        call: Call { predicate, args: exists.iter().map(|&var| Term::Var(var)).collect() },
        group,
        origin,
    });
    clause.literals.push((Literal::Equal(Term::Var(exists[at]), root, true), origin));
    let mut left = MAX_PARSES;
    parse(prover, sample, &Goal { rights: Rights::Read, ..Goal::new(Vec::new()) }, &clause, &mut |parse| {
        visit(exists.iter().map(|var| parse.values.get(var).copied()).collect(), &parse);
        left -= 1;
        if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
}

/// The folds that a parse suggests. Terms that differ in general may be equal in the sample, so there can be several.
fn folds_of(
    prover: &Prover,
    state: &State,
    sample: &Sample,
    (predicate, values): (Predicate, &[Option<Term>]),
    parse: &Parse,
    names: &BTreeMap<Term, BTreeSet<Term>>,
    bounds: &Bounds,
) -> Vec<Fold> {
    let pieces: BTreeSet<PieceId> = parse.used.iter().map(|&(at, _)| sample.cells[at].0.source).collect();
    let is_whole = sample.cells.iter().filter(|(piece, _)| pieces.contains(&piece.source)).count() == parse.used.len();
    let is_inside = |piece: &Piece| pieces.contains(&piece.id);
    let inside = prover.heap_of(state, &is_inside);
    let is_progress = match (&inside.cells[..], &inside.calls[..]) {
        ([], []) => false,
        ([cell], []) => !bounds.named.contains(&cell.address),
        ([], [call]) => !bounds.predicates.contains(&call.predicate),
        _ => true,
    };
    if !is_whole || !is_progress {
        return Vec::new();
    }
    let outside: BTreeSet<Term> =
        terms(&prover.heap_of(state, &|piece| !is_inside(piece))).chain(bounds.named.iter().copied()).collect();
    let within: BTreeSet<Term> = terms(&inside).collect();
    let candidates = |value: &Option<Term>| match value {
        Some(value @ Term::Var(_)) => {
            let all: Vec<Term> = names.get(value).into_iter().flatten().copied().collect();
            let shared = |term: &Term| usize::from(within.contains(term)) * 2 + usize::from(outside.contains(term));
            let best = all.iter().map(shared).max();
            all.into_iter().filter(|term| Some(shared(term)) == best).map(Some).collect()
        }
        other => vec![*other],
    };
    let choices =
        values.iter().map(candidates).fold(vec![Vec::new()], |lists: Vec<Vec<Option<Term>>>, terms: Vec<_>| {
            lists
                .iter()
                .flat_map(|list| terms.iter().map(move |term| [&list[..], &[*term]].concat()))
                .take(MAX_NAMINGS)
                .collect()
        });
    let ignored = ignored_fields(prover, predicate);
    let branching = prover.theory.rules(predicate).iter().map(|rule| rule.calls.len()).max().unwrap_or(0);
    let fold = |args: Vec<Option<Term>>| {
        let is_lost =
            |term: &Term| matches!(term, Term::Var(_)) && outside.contains(term) && !args.contains(&Some(*term));
        let mut anchors =
            inside.cells.iter().map(|cell| &cell.address).chain(inside.calls.iter().flat_map(|call| &call.args));
        // Only a field that the predicate ignores may be forgotten, or what such a field points to.
        let loses_anchor = anchors
            .any(|term| is_lost(term) && (bounds.named.contains(term) || is_needed(prover, state, *term, &is_inside)));
        let lost = within.iter().filter(|term| is_lost(term)).count();
        let rank = (ignored, lost, std::cmp::Reverse(pieces.len()), args.len(), branching);
        (!loses_anchor && (lost == 0 || ignored > 0)).then(|| Fold {
            rank,
            predicate,
            args,
            pieces: pieces.iter().copied().collect(),
        })
    };
    choices.into_iter().filter_map(fold).collect()
}

/// Whether a piece outside lies at the term, or has it as an argument.
fn is_needed(prover: &Prover, state: &State, term: Term, is_inside: &dyn Fn(&Piece) -> bool) -> bool {
    let outside = prover.heap_of(state, &|piece| !is_inside(piece));
    outside.cells.iter().any(|cell| cell.address == term) || outside.calls.iter().any(|call| call.args.contains(&term))
}

/// How many fields of its own cells a predicate says nothing about.
fn ignored_fields(prover: &Prover, predicate: Predicate) -> usize {
    let ignored = |rule: &SymbolicHeap| {
        rule.exists.iter().filter(|&&var| terms(rule).filter(|&term| term == Term::Var(var)).count() == 1).count()
    };
    prover.theory.rules(predicate).iter().map(ignored).max().unwrap_or(0)
}
