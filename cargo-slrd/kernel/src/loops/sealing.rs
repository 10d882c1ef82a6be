//! What a loop changes and no formula describes is known only to be valid.

use super::formula::fold_payloads;
use crate::exec::load;
use crate::loans::call::gather;
use crate::loans::end::{give_back_stores, touch_pieces};
use crate::loans::of_root;
use crate::spec::{Demand, Holder, Packer, Position, Purpose, Reference, prove};
use crate::stop::refuse_if;
use crate::{Context, Step};
use slrd_logic::values::{Manner, opaque_parts};
use slrd_logic::{Base, Blueprint, Blur, Changes, Loans, Mould, PieceId, Pointer, Root, SlotId, State, Use, Value};
use slrd_program::Ty;
use slrd_program::types::Property;
use std::collections::BTreeSet;

const AT_HEAD: &str = "at the loop's head";

/// Seals what the changed places hold that no formula can describe, once it is shown to be valid, and lets go of the
/// slots that were first seen from the symbol `since` on. Boxes of links stay open if `opens_boxes`.
pub fn seal_changes(cx: &mut Context, state: &mut State, changes: &Changes, since: u32, opens_boxes: bool) -> Step<()> {
    if changes.seals_invariants {
        // That the invariants hold at the head is only a guess.
        state.blur(Blur::Inferred(cx.span));
    }
    give_back_stores(cx, state, since)?;
    let (outer, mut parts, mut walked) = (state.taken_pieces(), Vec::new(), Vec::new());
    for place in changes.places.iter().filter(|place| state.root(place.base).is_some()).collect::<Vec<_>>() {
        let is_unnamed =
            |named: &_| matches!(place.base, Base::Slot(id @ SlotId::Local(_)) if !BTreeSet::contains(named, &id));
        let (seals_invariants, seals_references) =
            (changes.seals_invariants, changes.described.as_ref().is_some_and(is_unnamed));
        let value = state.held_at(place).cloned().map_or_else(|| load(cx, state, place), Ok)?;
        let how = Manner { since: SlotId::Outside(since), opens_boxes, seals_invariants, seals_references };
        opaque_parts((&cx.prover, &cx.types), state, &value, place.clone(), how, &mut parts);
    }
    for (at, value) in parts {
        let (ty, mut packer) = (cx.type_at(state, &at), Packer::new(Purpose::Call));
        let sealed = if let Value::Sealed(seal) = &value { Some(seal.clone()) } else { None };
        packer.wants_invariants = sealed.as_ref().is_none_or(|seal| seal.upholds_invariants);
        packer.targets = std::mem::take(&mut walked);
        if !matches!(value, Value::Empty(_)) {
            packer.pack(cx, state, &value, &ty, &Position::new("a variable that the loop changes", Holder::Result))?;
        }
        let is_older =
            |(to, _): &(Pointer, Ty)| !to.slot().is_some_and(|id| (SlotId::Outside(since)..SlotId::DEAD).contains(&id));
        refuse_if(packer.targets.iter().any(is_older), "a loop that changes a box or an enum with a `&mut` inside")?;
        let proved = prove(cx, state, &mut packer, Demand::new(AT_HEAD))?;
        let like = Mould {
            upholds_invariants: packer.wants_invariants,
            ..Mould::traced(gather(cx, state, &packer, &proved, &[&ty]), cx.span)
        };
        let needs_drop = sealed.as_ref().is_none_or(|seal| seal.needs_drop) && cx.types.has(&ty, Property::NeedsDrop);
        let blueprint = Blueprint::Sealed { ty: ty.erased(), needs_drop, can_borrow: cx.types.can_borrow(&ty) };
        let new = match value {
            Value::Empty(_) => Value::UNINITIALISED,
            // Only the compiler knows whether that is a value at all.
            _ if sealed.is_some_and(|seal| seal.is_leftover) => value,
            _ => blueprint.build(state, &mut std::iter::empty(), &like),
        };
        state.root(at.base).into_iter().for_each(|root| state.put(root, &at.path, new.clone()));
        walked = packer.targets;
    }
    let mut packer = Packer::new(Purpose::Call);
    packer.targets = walked;
    packer.pack_owed(cx, state, since)?;
    let proved = prove(cx, state, &mut packer, Demand::new(AT_HEAD))?;
    fold_payloads(cx, state, &packer);
    // No later walk would find a hidden loan in a slot that is let go of, unless its lender has it too.
    let own: Loans = state.slots.iter().flat_map(|slot| of_root(state, Root::Slot(slot.id))).cloned().collect();
    let is_lost = |each: &Reference| each.to.unchecked && !each.is_in_cell;
    let is_untraced = |holder| matches!(holder, Holder::Caller(id) if state.slot(id).is_some_and(|slot| !slot.is_lent || cx.types.has(&slot.ty, Property::HasCells)));
    let carried = packer
        .carriers
        .iter()
        .filter(|each| !each.is_in_cell && is_untraced(each.holder))
        .flat_map(|each| state.loans_of(each.borrower));
    let has_new = { carried }.any(|loan| loan.is_hidden && !own.contains(loan))
        || packer.references.iter().any(is_lost)
        || proved.holdings.iter().any(|each| each.part.borrow.is_some());
    refuse_if(has_new, "a loop that stores a reference made from a raw pointer behind a `&mut` that it lets go of")?;
    let hidden: Vec<PieceId> = state.taken_pieces().into_iter().filter(|piece| !outer.contains(piece)).collect();
    touch_pieces(cx, state, &hidden, Use::Write, false)?;
    state.remove_pieces(|piece| hidden.contains(&piece.id));
    Ok(())
}
