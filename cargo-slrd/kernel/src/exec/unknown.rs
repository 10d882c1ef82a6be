//! Calls of safe code that we cannot see. It gets only valid values, may change what is behind a `&mut`, may keep
//! what it borrows in its result, and may panic.

use super::Arguments;
use super::intrinsic::panic;
use super::memory::{check_writable, load, replace};
use super::place::pointer_in;
use crate::loans::call::{Call, for_target, lend};
use crate::loans::{implied_by, of_reference, of_root};
use crate::spec::{Demand, Holder, Packer, Position, Proved, Purpose, check_not_spent, hand_over, prove, unsealed};
use crate::stop::refuse_if;
use crate::{Activation, Context, Rule, Step, Stop};
use slrd_logic::{
    Absence, Base, Borrower, Guess, Loan, Loans, Mould, Pointer, RegionId, Rights, Root, Seal, Slot, SlotId, State,
    Value, payload_mould,
};
use slrd_program::types::{Property, same_type};
use slrd_program::{Code, Function, Lifetime, Mutability, Origin, Ty, shape};
use std::rc::Rc;

/// With `calls_value`, the first argument is a reference that the callee cannot keep.
pub fn call_unknown<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    args: &Arguments,
    result: &Ty,
    declared: Option<&'p Function>,
    calls_value: bool,
) -> Step<Option<Value>> {
    let signature = declared.map(|function| cx.types.signature(function));
    let like =
        hand_to_unknown(cx, state, &Call { signature, args, result, calls_value, may_change: true, is_exact: false })?;
    if cx.prover.flip() { made_elsewhere(cx, state, result, &like).map(Some) } else { panic(cx, state, "panics") }
}

/// A coercion to a slice, a trait object or a function pointer: from here on, unknown code may use the value.
pub fn convert_opaquely(cx: &mut Context, state: &mut State, value: Value, from: &Ty, to: &Ty) -> Step<Value> {
    let args = &vec![(value, from.clone())];
    let like = hand_to_unknown(
        cx,
        state,
        &Call { signature: None, args, result: to, calls_value: false, may_change: true, is_exact: false },
    )?;
    made_elsewhere(cx, state, to, &like)
}

/// The result is the mould for the values that the callee makes.
fn hand_to_unknown<'p>(cx: &mut Context<'p>, state: &mut State, call: &Call<'_, 'p>) -> Step<Mould> {
    let mut packer = Packer::new(Purpose::Call);
    for (argument, (value, ty)) in call.args.iter().enumerate() {
        hand_out(cx, ty)?;
        packer.pack(cx, state, value, ty, &Position { argument, ..Position::new("argument", Holder::Result) })?;
    }
    refuse_if(
        may_leak(cx, call),
        "code that is not modelled and turns a value into a raw pointer, which nothing may free",
    )?;
    let proved = prove(cx, state, &mut packer, Demand::new("when unknown code is given it"))?;
    hand_over(cx, state, &packer, &proved)?;
    let like = Mould::traced(lend(cx, state, &packer, &proved, call)?, cx.span);
    packer.seen.iter().try_for_each(|seal| forget_other_copies(cx, state, &packer, seal))?;
    give_away(cx, state, &proved, true)?;
    let has_receiver = call.signature.as_ref().is_some_and(|signature| signature.function.has_receiver);
    state.note_unknown_call(&cx.types, cx.span, (call.args, has_receiver), &packer.targets);
    replace_targets(cx, state, &packer.targets, &like, call).map(|()| like)
}

/// Whether the callee may give up a value for a raw pointer. One that is not read may take even what it seems to be
/// lent, unless its name says that it only looks.
fn may_leak(cx: &Context, call: &Call) -> bool {
    let may_take = cx.unread_callee.is_some_and(|name| !name.contains("`as_") && !name.contains("::as_"));
    let given = call.args.iter().map(|(_, ty)| if let (Ty::Ref(_, _, to), true) = (ty, may_take) { to } else { ty });
    let result = call.signature.as_ref().map_or(call.result, |signature| &signature.function.result);
    cx.types.is_pointer(result) && !call.calls_value && { given }.any(|ty| cx.types.has(ty, Property::NeedsDrop))
}

/// Notes the closures and functions in a type that unknown code can now call.
pub fn hand_out(cx: &mut Context, ty: &Ty) -> Step<()> {
    if cx.types.has(ty, Property::HasUncheckedImpl) {
        let what = format!("unknown code that is given a `{}`, whose trait impls are not checked", cx.types.show(ty));
        return Err(Stop::unsupported(what).help("give that type an `#[invariant]`"));
    }
    let mut makes_pointers = false;
    ty.mentions(&mut |part| {
        if let Ty::Closure(id, ..) | Ty::FnItem(id, _) = part {
            let function = &cx.program[*id];
            makes_pointers |= cx.program.origin(*id) == Origin::Model
                && !matches!(function.code, Code::Body(_))
                && cx.types.is_pointer(&function.result);
            cx.handed_out
                .extend((!cx.handed_out.iter().any(|(known, _)| known == part)).then(|| (part.clone(), cx.span)));
        }
        false
    });
    refuse_if(makes_pointers, "unknown code that is given a function which turns values into raw pointers")
}

/// Removes the pieces that were taken. Whoever has a `borrowed_mut` of a cell may put other values in it.
pub(super) fn give_away(cx: &mut Context, state: &mut State, proved: &Proved, may_change: bool) -> Step<()> {
    cx.effects.mutates |= may_change && state.pieces().any(|piece| piece.taken && piece.region == RegionId::OWN);
    state.remove_pieces(|piece| piece.taken);
    if may_change {
        state.release_freed_addresses();
    }
    for holding in proved.holdings.iter().filter(|holding| holding.part.is_lent_uniquely()) {
        let Some(cell) = state.cell(holding.piece).cloned() else { continue };
        let (leaves, mut packer) = (cx.prover.flatten(state, &cell).fields, Packer::new(Purpose::Call));
        packer.pack_payload(cx, state, holding.piece, &[], Position::new("", Holder::Result))?;
        prove(cx, state, &mut packer, Demand::new("when unknown code is given it"))?;
        give_away(cx, state, &Proved::default(), true)?;
        let like = Mould { born: cx.span, ..payload_mould(state, cell.piece.region) };
        let value = cx.prover.layout(cell.kind).blueprint.build(state, &mut leaves.into_iter(), &like);
        state.put(Root::Cell(holding.piece), &[], value);
    }
    Ok(())
}

/// Gives what lies behind each `&mut` the value that it has when the callee is done with it.
pub(super) fn replace_targets(
    cx: &mut Context,
    state: &mut State,
    targets: &[(Pointer, Ty)],
    like: &Mould,
    call: &Call,
) -> Step<()> {
    // A target in a box that went with an outer one is gone.
    for (at, ty) in targets.iter().filter(|(at, _)| state.root(at.base).is_some()).collect::<Vec<_>>() {
        check_writable(cx, state, at)?;
        let declared = cx.type_at(state, at);
        let ty = if same_type(&declared, ty) { &declared } else { ty };
        // An object stays the one that it is. It can keep an argument only under a lifetime that has a name, and what
        // the caller's can keep has gone to the caller.
        let names_lifetime =
            |active: &Activation| cx.program[active.function].generics.lifetimes.iter().any(|name| name != "'_");
        let is_callers = ty.lifetimes().first().is_some_and(|&own| own != Lifetime::Erased);
        let keeps_nothing = !is_callers && cx.types.keeps_no_argument(ty) && !cx.stack.iter().any(names_lifetime);
        let own = state.held_at(at).and_then(|held| state.seals_in(held).pop());
        let own = own.filter(|_| ty.is_unsized() && ty.shaped(shape::SLICE).is_none() && (is_callers || keeps_nothing));
        let own: Option<Loans> = own.map(|own| state.loans_of(Borrower::Value(own.id)).cloned().collect());
        let loans = own.unwrap_or_else(|| for_target(&like.loans, state, at, call));
        let value = cx.fresh(state, ty, &Mould { loans, ..like.clone() });
        state.heap_changes += u32::from(at.address().is_some());
        replace(cx, state, at, value)?;
    }
    Ok(())
}

pub(super) fn made_elsewhere(cx: &Context, state: &mut State, ty: &Ty, like: &Mould) -> Step<Value> {
    if like.upholds_invariants && cx.types.has(ty, Property::HasLoosePointers) {
        state.guess(cx.span, Guess::PointersThroughUnknownCode);
    }
    if *ty == Ty::Never { Err(Stop::Closed(Rule::Abort)) } else { Ok(cx.fresh(state, ty, like)) }
}

/// `deref` of a guard or a counted pointer, which runs no other code, and leads to the same slot each time.
pub(super) fn fixed_target(cx: &mut Context, state: &mut State, this: &Value, result: &Ty) -> Step<Value> {
    let at = pointer_in(cx, state, this)?;
    let (Value::Sealed(guard), Ty::Ref(_, wanted, target)) = (load(cx, state, &at)?, result) else {
        return Err(Stop::unsupported("a dereference of a guard that is not there"));
    };
    check_not_spent(state, &guard)?;
    let is_live = |slot: &Slot| of_root(state, Root::Slot(slot.id)).all(Loan::is_live);
    let known = state.slots.iter().find(|slot| slot.target_of == Some(guard.id) && is_live(slot)).map(|slot| slot.id);
    let id = match known {
        Some(id) => id,
        None => {
            let is_ours = state.root(at.base).is_some_and(|root| state.rights(root) != Rights::Read);
            let is_unique = is_ours && cx.types.std_name(&guard.ty).is_some_and(|name| name.ends_with("Mut"));
            let mut loans = of_reference(&cx.prover, &cx.types, state, &at, Mutability::Shared);
            loans.extend(state.loans_of(Borrower::Value(guard.id)).cloned().chain(implied_by(&cx.types, &guard)));
            let ty = Ty::reference(if is_unique { Mutability::Mut } else { Mutability::Shared }, Ty::clone(target));
            let reference = made_elsewhere(cx, state, &ty, &Mould::traced(loans, cx.span))?;
            let id = unsealed(cx, state, &reference)?.pointer().and_then(|to| to.slot()).unwrap_or(SlotId::DEAD);
            let slots = Rc::make_mut(&mut state.slots).iter_mut().filter(|slot| slot.id == id);
            slots.for_each(|slot| Rc::make_mut(slot).target_of = Some(guard.id));
            id
        }
    };
    Ok(Value::Pointer(Pointer {
        read_only: *wanted == Mutability::Shared,
        unchecked: at.unchecked,
        ..Pointer::to(Base::Slot(id))
    }))
}

/// Unknown code may change a value through a `&` and a `Cell`, and its bitwise copies do not follow.
fn forget_other_copies(cx: &Context, state: &mut State, packer: &Packer, seal: &Rc<Seal>) -> Step<()> {
    let mut copies = state.places_of(&|other| other.id == seal.id);
    let count = copies.len();
    if count < 2 {
        return Ok(());
    }
    let is_seen = |at: &Pointer| packer.references.iter().any(|each| state.overlap(&each.to, at));
    copies.retain(|at| !is_seen(at) && state.root(at.base).is_some_and(|root| state.rights(root) == Rights::Own));
    refuse_if(
        copies.len() + 1 != count,
        "unknown code that looks at a bitwise copy of a value, and may change it through a `Cell`",
    )?;
    for at in copies {
        state.root(at.base).into_iter().for_each(|root| state.put(root, &at.path, Value::Empty(Absence::Dropped)));
    }
    state.heap_changes += 1;
    state.guess(cx.span, Guess::BitwiseCopy);
    Ok(())
}
