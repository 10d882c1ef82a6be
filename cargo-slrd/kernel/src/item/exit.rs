//! What must hold when a function is left, by a return or by a panic.

use super::Entry;
use crate::exec::{hand_out, load};
use crate::loans::end::give_back_stores;
use crate::loans::leave::check_leaving;
use crate::obligation::{discharge, holds};
use crate::spec::{
    Conjunct, Demand, Holder, Holding, Packer, Position, Proved, Purpose, Reference, Role, Variable,
    check_values_dropped, open_mentioned, prove, return_lent_cells,
};
use crate::{Context, Obligation, Rule, Step, Stop};
use slrd_logic::values::holds_cells;
use slrd_logic::{Base, Borrower, EventKind, Pointer, Rights, State, Value};
use slrd_program::survey::parameter_name;
use slrd_program::types::Property;
use slrd_program::{FnKind, Mutability, Ty};

const RETURNS: &str = "when the function returns";
const UNWINDS: &str = "while the panic unwinds";

pub fn check_returned(cx: &mut Context, path: Obligation, result: &Value) {
    let Some(entry) = cx.entry.clone() else { return };
    discharge(cx, path, Rule::Return, |cx, state| leave(cx, state, &entry, result));
}

fn leave(cx: &mut Context, state: &mut State, entry @ Entry { subject, env }: &Entry, result: &Value) -> Step<()> {
    let ty = cx.types.instantiate(&cx.program[subject.id].result, &subject.args);
    if subject.has_invariants {
        let written = env
            .variables
            .iter()
            .flatten()
            .map(|each| &each.ty)
            .filter(|ty| matches!(ty, Ty::Ref(_, Mutability::Mut, _)));
        let written = written.filter(|_| !subject.is_destructor && subject.handed_at.is_none());
        [&ty].into_iter().chain(written).try_for_each(|ty| hand_out(cx, ty))?;
    }
    let mut after = env.clone();
    after.variables[0] = Some(Variable { value: result.clone(), ty: ty.clone(), place: None });
    let ensures = &cx.setting.survey.contract(cx.program, subject.id, subject.form).ensures;
    open_mentioned(cx, state, ensures, &after, false)?;
    let mut packer = returned(cx, state, entry, Some((result, &ty)), subject.has_invariants)?;
    packer.conjuncts.extend(Conjunct::all(ensures, &after, &Role::Postcondition));
    // The values in lent cells take their own cells last.
    let is_nested = state.cells.iter().any(|cell| {
        state.region(cell.piece.region).rights == Rights::Values && holds_cells((&cx.prover, &cx.types), state, cell)
    });
    let needs_footprints = has_claims(state, &packer) || is_nested;
    let proved = prove(cx, state, &mut packer, Demand { exact: !is_nested, needs_footprints, ..Demand::new(RETURNS) })?;
    check_loans(cx, state, entry, (packer, proved), RETURNS)?;
    if is_nested {
        prove(cx, state, &mut Packer::new(Purpose::Exit), Demand { exact: true, ..Demand::new(RETURNS) })?;
    }
    check_values_dropped(state, RETURNS, &|_| false)
}

/// Walks what the caller gets back: the result, and what its `&mut`s point to.
fn returned<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    Entry { subject, env }: &Entry,
    result: Option<(&Value, &Ty)>,
    wants_invariants: bool,
) -> Step<Packer<'p>> {
    give_back_stores(cx, state, 0)?;
    let mut packer = Packer::new(Purpose::Exit);
    packer.wants_invariants = wants_invariants;
    result
        .into_iter()
        .try_for_each(|(value, ty)| packer.pack(cx, state, value, ty, &Position::new("result", Holder::Result)))?;
    for (index, Variable { value, ty, .. }) in env.variables.iter().flatten().enumerate() {
        let (Ty::Ref(_, Mutability::Mut, target), Some(id)) =
            (ty, state.resolve(value).pointer().and_then(|at| at.slot()))
        else {
            continue;
        };
        let at = Pointer::to(Base::Slot(id));
        if packer.has_walked(state, &at) {
            continue;
        }
        packer.targets.push((at.clone(), Ty::clone(target)));
        let held = load(cx, state, &at)?;
        if index == 0 && cx.program[subject.id].kind == FnKind::Closure {
            // A closure that is called once moves its captures out.
            let mut captures =
                held.fields().iter().zip(target.parts()).filter(|(capture, _)| !capture.has_moved_part());
            captures.try_for_each(|(capture, ty)| {
                packer.pack(cx, state, capture, ty, &Position::new("a capture", Holder::Caller(id)))
            })?;
        } else if index != 0 || !subject.is_destructor {
            let position = Position::new(parameter_name(cx.program, subject.id, index), Holder::Caller(id));
            packer.pack(cx, state, &held, target, &Position { place: Some(at), ..position })?;
        }
    }
    packer.pack_owed(cx, state, 0).map(|()| packer)
}

/// Whether it matters who has which cells.
fn has_claims(state: &State, packer: &Packer) -> bool {
    packer.references.iter().any(|each| each.to.unchecked || each.to.address().is_some())
        || state.loans.values().flatten().any(|loan| loan.is_hidden)
}

/// Also of the values that were left in lent cells.
fn check_loans<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    Entry { subject, .. }: &Entry,
    (mut packer, proved): (Packer<'p>, Proved),
    occasion: &str,
) -> Step<()> {
    let (in_lent, _) = return_lent_cells(cx, state, occasion, &|_| true)?;
    let is_new = |to: &Pointer| !packer.references.iter().any(|each| each.is_in_cell && each.to == *to);
    let references: Vec<_> = in_lent.references.into_iter().filter(|each| is_new(&each.to)).collect();
    packer.references.extend(references.into_iter().map(|each| Reference { guards: 0..0, ..each }));
    packer.carriers.extend(in_lent.carriers);
    let is_lent = |holding: &Holding| holding.part.borrow.is_some() && holding.part.holder == Holder::Result;
    let lends = packer.references.iter().any(|each| each.to.unchecked)
        || packer.carriers.iter().any(|each| state.loans_of(each.borrower).any(|loan| loan.is_hidden))
        || state
            .loans
            .iter()
            .any(|(by, loans)| matches!(by, Borrower::Caller(_)) && loans.iter().any(|it| it.is_hidden))
        || proved.holdings.iter().any(is_lent);
    // The lifetimes of a closure are not known, so it may lend only what checked functions have given it.
    if lends && cx.may_have_forged {
        let stop =
            Stop::unsupported("a closure that gives code which is not modelled a reference made from a raw pointer");
        return Err(stop.help("get the reference from a public method, whose signature ties it to its owner"));
    }
    let signature = cx.types.signature(&cx.program[subject.id]);
    check_leaving(cx, state, (&packer, &proved), &signature, subject.handed_at.is_some())
}

/// The invariants of the reference parameters must hold, up to leaks. Under an exact contract they need not, but callers
/// are then told so.
pub fn check_unwound<'p>(cx: &mut Context<'p>, path: Obligation) {
    let Some(entry) = cx.entry.clone() else { return super::invariant::check_dropped(cx, path) };
    let (Entry { subject, env }, state) = (&*entry, path.state.clone());
    cx.effects.unwinds = cx.effects.unwinds || !cx.prover.is_impossible(&state);
    let check = |cx: &mut Context, state: &mut State, wants_invariants| {
        let mut packer = returned(cx, state, &entry, None, wants_invariants)?;
        let needs_footprints = has_claims(state, &packer);
        let proved = prove(cx, state, &mut packer, Demand { needs_footprints, ..Demand::new(UNWINDS) })?;
        check_loans(cx, state, &entry, (packer, proved), UNWINDS)
    };
    discharge(cx, path, Rule::Unwind, |cx, state| check(cx, state, subject.has_invariants));
    if subject.has_invariants {
        return;
    }
    if env
        .variables
        .iter()
        .flatten()
        .any(|each| cx.types.can_borrow(&each.ty) && cx.types.has(&each.ty, Property::HasInvariant))
    {
        cx.effects.unwinds_broken = cx.effects.unwinds_broken || !holds(cx, &state, |cx, state| check(cx, state, true));
    }
    let requires = &cx.setting.survey.contract(cx.program, subject.id, subject.form).requires;
    let restores = |cx: &mut Context<'p>, state: &mut State| {
        let mut packer = returned(cx, state, &entry, None, false)?;
        packer.conjuncts.extend(Conjunct::all(requires, env, &Role::Postcondition));
        prove(cx, state, &mut packer, Demand::new(UNWINDS)).map(drop)
    };
    if cx.effects.loses_cells_at.is_none() && !holds(cx, &state, restores) {
        let in_callee = state.trace.newest_first().find(|event| matches!(event.kind, EventKind::LostCells));
        cx.effects.loses_cells_at = Some(in_callee.map(|event| event.span).or(state.unwinding).unwrap_or(cx.span));
    }
}
