//! Proving formulas of a state.

use super::{Conjunct, Packer, Part, Position, Role, Sense, Translation, translate, unsealed};
use crate::{Context, Fault, Step, Unproved};
use slrd_logic::values::{forget_spare_copies, holds_cells};
use slrd_logic::{
    Advice, Clause, Draft, Goal, Group, LeafKind, Match, Objection, Path, PieceId, RegionId, Rights, SlotId, State,
    Token, Value, advised,
};
use slrd_program::{LogicVarDecl, Mutability, Span};
use std::rc::Rc;

const MAX_PAYLOAD_ROUNDS: usize = 64;
const MAX_SPLITS: usize = 12;

/// How formulas are to be proved.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// When they must hold, to finish a sentence: "when the function returns".
    pub occasion: &'a str,
    /// Whether no owned cell may be left over.
    pub exact: bool,
    pub rights: Rights,
    pub needs_footprints: bool,
    /// The ghosts of the preconditions, whose values are to be found.
    pub ghosts: &'a [LogicVarDecl],
}

/// Who has which pieces, by the formulas that were proved. The pieces that were taken are marked in the state.
#[derive(Default)]
pub struct Proved {
    pub holdings: Vec<Holding>,
    pub ghosts: Vec<Value>,
    /// The integer fields of cells that are read, each with the formula that reads it.
    pub read_ints: Vec<(PieceId, Path, Span)>,
    /// The groups of the first goal's clause, each with its pieces.
    pub groups: Vec<(Group, Vec<PieceId>)>,
}

pub struct Holding {
    pub piece: PieceId,
    pub part: Part,
}

type Extend<'a> = &'a dyn Fn(&mut State, &mut Translation);

impl<'a> Demand<'a> {
    pub fn new(occasion: &'a str) -> Self {
        Demand { occasion, exact: false, rights: Rights::Own, needs_footprints: true, ghosts: &[] }
    }
}

/// Proves the packer's conjuncts, and that the values in the cells that they describe are valid.
pub fn prove<'p>(cx: &mut Context<'p>, state: &mut State, packer: &mut Packer<'p>, demand: Demand) -> Step<Proved> {
    prove_with(cx, state, packer, demand, &|_, _| {})
}

/// `extend` adds to each clause.
pub fn prove_with<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    packer: &mut Packer<'p>,
    demand: Demand,
    extend: Extend,
) -> Step<Proved> {
    prepare_cells(cx, state)?;
    let (mut proved, is_nested) =
        (Proved::default(), state.cells.iter().any(|cell| holds_cells((&cx.prover, &cx.types), state, cell)));
    let mut now =
        Demand { exact: demand.exact && !is_nested, needs_footprints: demand.needs_footprints || is_nested, ..demand };
    // A cell's values are walked under the lifetimes that its holder gives them.
    now.needs_footprints |= state.cells.iter().any(|cell| cx.types.can_borrow(&cx.prover.layout(cell.kind).ty));
    // A cell that may be left over need not be whole, so it must not be taken along with the rest.
    now.needs_footprints |= !now.exact && !state.cells.iter().all(|cell| state.is_whole(&cell.value));
    for round in 0..MAX_PAYLOAD_ROUNDS {
        packer.commit(state, cx.span);
        let (conjuncts, first) = (std::mem::take(&mut packer.conjuncts), proved.holdings.len());
        if round > 0 && conjuncts.is_empty() {
            if demand.exact && is_nested {
                prove_once(cx, state, Vec::new(), Demand { ghosts: &[], ..demand }, &|_, _| {}, &mut proved)?;
            }
            return Ok(proved);
        }
        prove_once(cx, state, conjuncts, now, if round == 0 { extend } else { &|_, _| {} }, &mut proved)?;
        let wanted = std::mem::replace(&mut packer.wants_invariants, true);
        for Holding { piece, part } in &proved.holdings[first..] {
            let mut at = Position::new("", part.holder);
            if part.borrow.is_some() || state.cell(*piece).is_some_and(|cell| cell.piece.region != RegionId::OWN) {
                (at.shared, at.held) =
                    (Some(Vec::new()), part.borrow.as_ref().map_or(Mutability::Shared, |borrow| borrow.0));
            }
            let owners = if let Role::TypeInvariant(ty, _) = &part.role { vec![ty.clone()] } else { cx.inputs.clone() };
            packer.pack_payload(cx, state, *piece, &owners, at)?;
        }
        packer.wants_invariants = wanted;
        now = Demand { exact: false, ghosts: &[], needs_footprints: true, ..demand };
    }
    Err(crate::Stop::limit("values with invariants are nested too deeply here"))
}

/// The logic needs the variant of each enum that is a leaf. And a variable that will drop a value owns it, rather than
/// the `MaybeUninit` that it was read from.
fn prepare_cells(cx: &mut Context, state: &mut State) -> Step<()> {
    let mut has_spares = false;
    for cell in state.cells.clone().iter() {
        for leaf in &cx.prover.layout(cell.kind).leaves {
            has_spares |= leaf.kind == LeafKind::Initialised { needs_drop: true };
            if let (LeafKind::Variant, Some(Value::Sealed(seal))) =
                (leaf.kind, state.part(&cell.value, &leaf.path).cloned())
                && !matches!(state.tokens.get(&seal.id), Some(Token::Spent(_)))
            {
                unsealed(cx, state, &Value::Sealed(seal))?;
            }
        }
    }
    if has_spares {
        let owners =
            state.slots.iter().filter(|slot| matches!(slot.id, SlotId::Local(_)) && !cx.types.is_transparent(&slot.ty));
        let seals: Vec<_> = owners.flat_map(|slot| state.seals_in(&slot.value)).collect();
        forget_spare_copies(&cx.prover, state, &seals, None);
    }
    Ok(())
}

fn prove_once(
    cx: &mut Context,
    state: &mut State,
    mut conjuncts: Vec<Conjunct>,
    demand: Demand,
    extend: Extend,
    proved: &mut Proved,
) -> Step<()> {
    let mut start = Draft::default();
    let is_written = |conjunct: &&mut Conjunct| matches!(conjunct.part.role, Role::Precondition);
    let args = conjuncts.iter_mut().find(is_written).map(|conjunct| conjunct.env.args.clone()).unwrap_or_default();
    let blueprints = demand.ghosts.iter().map(|ghost| cx.types.blueprint(&cx.types.instantiate(&ghost.ty, &args)));
    let ghosts: Vec<Value> = blueprints.map(|blueprint| start.unknown(state, &blueprint, None)).collect();
    conjuncts.iter_mut().filter(is_written).for_each(|conjunct| conjunct.env.ghosts = ghosts.clone());
    let wanted = start.clause.exists.clone();
    let mut translation = translate(cx, state, &conjuncts, Sense::Prove, start)?;
    extend(state, &mut translation);
    let Translation { clauses, parts, is_inexact } = translation;
    let is_trivial = |clause: &Clause| clause.groups.is_empty() && clause.literals.is_empty() && ghosts.is_empty();
    let has_leftovers = demand.exact && state.pieces().any(|piece| piece.region == RegionId::OWN && !piece.taken);
    if clauses.iter().any(is_trivial) && !has_leftovers {
        return Ok(());
    }
    let Demand { exact, rights, needs_footprints, .. } = demand;
    let goal = Goal { clauses, wanted, exact, rights, needs_footprints: needs_footprints || !ghosts.is_empty() };
    let Some(found) = find_match(cx, state, &goal)? else {
        return Err(
            Fault::Unproved(Rc::new(Unproved { goal, parts, is_inexact, occasion: demand.occasion.into() })).into()
        );
    };
    proved.ghosts.extend(ghosts.iter().map(|ghost| found.value_of(ghost)));
    state.update_pieces(|piece| piece.taken |= found.taken.contains(&piece.id));
    if found.footprints.is_empty() {
        let holding = |&piece| Holding { piece, part: Part::new(Role::Postcondition, cx.span) };
        proved.holdings.extend(found.taken.iter().map(holding));
        return Ok(());
    }
    let (clause, is_first) = (&goal.clauses[found.clause], proved.groups.is_empty());
    for (cell, &id) in clause.cells.iter().zip(&found.cells) {
        proved.read_ints.extend(cell.ints.iter().map(|(path, _)| (id, path.clone(), parts[cell.origin.part.0].span)));
    }
    for (group, footprint) in clause.groups.iter().zip(&found.footprints) {
        proved.holdings.extend(footprint.iter().map(|&piece| Holding { piece, part: parts[group.part.0].clone() }));
        proved.groups.extend(is_first.then(|| (group.clone(), footprint.clone())));
    }
    Ok(())
}

/// Follows the search's advice until a match is checked. The state may be narrowed to one of its cases.
fn find_match(cx: &mut Context, state: &mut State, goal: &Goal) -> Step<Option<Match>> {
    cx.prover.decide_tags(state)?;
    if let Some(found) = cx.prover.match_whole(state, goal) {
        return Ok(Some(found));
    }
    for splits in 0..MAX_SPLITS {
        match advised(cx, |cx| cx.search.advise(cx, state, goal, splits)) {
            Some(Advice::Match(matching)) => match cx.prover.check_match(state, goal, &matching) {
                Ok(found) => return Ok(Some(found)),
                Err(Objection::Int(lacking)) => _ = cx.prover.test_int(state, &lacking)?,
                Err(_) => break,
            },
            Some(Advice::Split(split)) if cx.prover.split(state, &split)? => {}
            _ => break,
        }
    }
    Ok(None)
}
