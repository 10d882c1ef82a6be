//! Using a location ends the loans that overlap it, and no others.

use super::call::gather;
use super::pass_to_lenders;
use crate::spec::{Demand, Holder, Packer, Position, Purpose, prove};
use crate::stop::refuse_if;
use crate::{Context, Step};
use slrd_logic::{
    Base, Borrower, Ending, Guess, Lent, Loan, Loans, Location, Mould, PieceId, Pointer, RegionId, Rights, Root,
    SlotId, State, TokenId, Use, Value,
};
use slrd_program::types::Property;
use slrd_program::{Lifetime, Mutability};
use std::rc::Rc;

pub fn touch(cx: &mut Context, state: &mut State, at: &Pointer, how: Use) -> Step<()> {
    let ending = cx.prover.loans_at(state, at, how);
    end(cx, state, ending, how)
}

/// Other code may look at, write or free these pieces.
pub fn touch_pieces(cx: &mut Context, state: &mut State, pieces: &[PieceId], how: Use, is_raw: bool) -> Step<()> {
    let mut ending = cx.prover.loans_on_pieces(state, pieces, is_raw);
    ending.retain(|(_, loan, _)| how != Use::Share || loan.mutability == Mutability::Mut);
    state.heap_changes += u32::from(!pieces.is_empty() && how != Use::Share);
    end(cx, state, ending, how)
}

/// These values are dropped or given away, so whatever was lent from their bitwise copies ends too.
pub fn touch_copies(cx: &mut Context, state: &mut State, gone: &[TokenId], own: &[Location]) -> Step<()> {
    if gone.is_empty()
        || !state.loans.values().flatten().any(|loan| matches!(loan.of, Lent::Place(_) | Lent::Cells { .. }))
    {
        return Ok(());
    }
    let mut copies = state.places_of(&|seal| gone.contains(&seal.id));
    copies.retain(|copy| !own.iter().any(|at| state.overlap(at, copy)));
    copies.iter().try_for_each(|copy| touch(cx, state, &copy.hidden(), Use::Write))
}

/// What was seen under a loan is given back or forgotten, the newest first, since it may lie inside an older one.
fn end(cx: &mut Context, state: &mut State, ending: Ending, how: Use) -> Step<()> {
    let mut borrowers: Vec<Borrower> = ending.iter().map(|&(borrower, ..)| borrower).collect();
    borrowers.dedup();
    for borrower in borrowers.into_iter().rev() {
        let dies = ending.iter().any(|(other, loan, is_raw)| *other == borrower && (*is_raw || loan.is_hidden));
        match borrower {
            Borrower::Slot(id) => {
                // A mere read of the lender may see nothing of what was lent.
                let blurred = state.blurred;
                (how == Use::Read).then(|| state.guess(cx.span, Guess::EndOfLoan));
                give_back(cx, state, id, dies)?;
                state.blurred = blurred;
            }
            Borrower::Region(region) => {
                forget_region(cx, state, region, !matches!(how, Use::Free | Use::WritePlain { is_link: true }))?
            }
            _ => {}
        }
    }
    state.end_loans(ending);
    Ok(())
}

/// The cells of a borrowed region may have changed. A reference that is still allowed leads to some valid value.
/// With `is_guess`, a copy may well be as true as it was.
pub fn forget_region(cx: &mut Context, state: &mut State, region: RegionId, is_guess: bool) -> Step<()> {
    for cell in state.cells.clone().iter().filter(|cell| cell.piece.region == region) {
        let is_spoilt = state.region(region).rights == Rights::Values && !state.is_whole(&cell.value);
        refuse_if(
            is_spoilt,
            "a value that is dropped or taken through `borrowed_mut` cells, before their owner is changed",
        )?;
        state.seals_in(&cell.value).iter().for_each(|seal| _ = Rc::make_mut(&mut state.tokens).remove(&seal.id));
    }
    if is_guess && state.region(region).copy_of.is_some() && state.pieces().any(|piece| piece.region == region) {
        state.guess(cx.span, Guess::BorrowedCells);
    }
    state.remove_pieces(|piece| piece.region == region);
    for slot in state.slots.clone().iter().filter(|slot| slot.region == region) {
        if cx.types.has(&slot.ty, Property::HasCells) && !matches!(state.resolve(&slot.value), Value::Sealed(_)) {
            let loans = state.loans_of(Borrower::Region(region)).cloned().collect();
            let value = cx.fresh(state, &slot.ty, &Mould { region, ..Mould::traced(loans, cx.span) });
            state.put(Root::Slot(slot.id), &[], value);
        }
    }
    Ok(())
}

/// What unknown code has lent as `&mut` must be valid when it can see it again, and its lender then has what was stored
/// in it. If the loan `dies`, the slot is never used again.
pub fn give_back(cx: &mut Context, state: &mut State, id: SlotId, dies: bool) -> Step<()> {
    let Some(slot) = state.slot(id).cloned() else { return Ok(()) };
    let is_open = cx.types.has(&slot.ty, Property::HasCells) && !matches!(state.resolve(&slot.value), Value::Sealed(_));
    let mut own: Loans = state.loans_of(Borrower::Slot(id)).cloned().collect();
    let may_be_spoilt = cx.types.has(&slot.ty, Property::NeedsDrop) && !cx.handed_slots.contains(&id);
    if !is_open && !cx.types.can_borrow(&slot.ty) && !may_be_spoilt || own.contains(&Loan::ENDED) {
        return Ok(());
    }
    let outer = state.taken_pieces();
    let mut packer = Packer::new(Purpose::Call);
    packer.pack(cx, state, &slot.value, &slot.ty, &Position::new("what unknown code lent", Holder::Result))?;
    let proved = prove(cx, state, &mut packer, Demand::new("when that code runs again"))?;
    let stored = gather(cx, state, &packer, &proved, &[&slot.ty]);
    // A guard only leads to the place, and a loan that has lapsed was never on it.
    let is_guard =
        |at: &Location| matches!(state.held_at(at), Some(Value::Sealed(seal)) if Some(seal.id) == slot.target_of);
    let under = own.iter().filter(|loan| !loan.has_lapsed && !matches!(&loan.of, Lent::Place(at) if is_guard(at)));
    let has_place = under.clone().any(|loan| matches!(loan.of, Lent::Place(_)));
    let under: Loans = under.filter(|_| has_place || own.iter().all(Loan::is_live)).cloned().collect();
    let is_new = |loan: &&Loan| loan.is_hidden && (!own.contains(loan) || loan.of == Lent::Outside(Lifetime::Erased));
    let new: Loans = stored.iter().filter(is_new).cloned().collect();
    deposit(cx, state, &under, &new)?;
    state.lend(Borrower::Slot(id), new);
    let given: Vec<PieceId> = state.taken_pieces().into_iter().filter(|piece| !outer.contains(piece)).collect();
    own.extend(stored);
    let like = Mould::traced(if dies { Loans::new() } else { own }, cx.span);
    for (at, ty) in packer.targets.iter().chain([&(Pointer::to(Base::Slot(id)), slot.ty.clone())]) {
        let (root, value) = (state.root(at.base), cx.fresh(state, ty, &like));
        root.into_iter().for_each(|root| state.put(root, &at.path, value.clone()));
    }
    touch_pieces(cx, state, &given, Use::Free, false)?;
    state.remove_pieces(|piece| given.contains(&piece.id));
    cx.effects.mutates |= !given.is_empty();
    state.release_freed_addresses();
    Ok(())
}

/// Gives back each slot, first seen from the symbol `since` on, in which a reference may have been stored.
pub fn give_back_stores(cx: &mut Context, state: &mut State, since: u32) -> Step<()> {
    for slot in state.slots.clone().iter().rev().filter(|slot| slot.is_owed && slot.is_lent) {
        if slot.id >= SlotId::Outside(since) && !cx.types.has(&slot.ty, Property::HasCells) {
            give_back(cx, state, slot.id, false)?;
        }
    }
    Ok(())
}

/// `stored` was put somewhere under the loans `under`, so the values that were lent now have it.
fn deposit(cx: &Context, state: &mut State, under: &Loans, stored: &Loans) -> Step<()> {
    let is_seen = |loan: &Loan| match &loan.of {
        Lent::Place(at) => loan.mutability == Mutability::Mut && state.held_at(at).is_some(),
        lent => matches!(lent, Lent::Outside(_)),
    };
    // With no place of ours among them, it lies in one of the caller's.
    let outside = under.iter().map(|loan| if let Lent::Outside(lifetime) = loan.of { Some(lifetime) } else { None });
    let outside: Vec<_> = outside.collect::<Option<_>>().unwrap_or_default();
    let is_traced = under.iter().all(is_seen) && !under.is_empty() && !outside.contains(&Lifetime::Erased);
    let what = "a reference made from a raw pointer that is stored in what code which is not modelled has lent";
    refuse_if(!stored.is_empty() && !is_traced, what)?;
    pass_to_lenders(&cx.types, state, under, stored);
    state.lend_to_caller(outside.into_iter().chain(state.receivers()), stored);
    Ok(())
}
