//! Using a location ends the loans that overlap it, and no others.

use super::call::gather;
use crate::spec::{Demand, Holder, Packer, Position, Purpose, prove};
use crate::stop::refuse_if;
use crate::{Context, Step};
use slrd_logic::{
    Base, Borrower, Guess, Lent, Loan, Loans, Location, Mould, PieceId, Pointer, RegionId, Rights, Root, SlotId, State,
    TokenId, Value,
};
use slrd_program::Mutability;
use slrd_program::types::Property;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    /// Other code is given a `&`.
    Share,
    /// A number, a tag or a link is written, which frees nothing.
    WritePlain {
        is_link: bool,
    },
    /// Anything else is written, moved or dropped, or other code is given a `&mut`.
    Write,
    Free,
}

/// Loans that end, each with whether that is out of the borrow checker's sight.
type Ending = Vec<(Borrower, Loan, bool)>;

pub fn touch(cx: &mut Context, state: &mut State, at: &Pointer, how: Use) -> Step<()> {
    let ending = overlapping(cx, state, at, how);
    end(cx, state, ending, how)
}

pub(super) fn overlapping(cx: &mut Context, state: &State, at: &Pointer, how: Use) -> Ending {
    let cell = at.address().and_then(|address| state.cell_at(address));
    // Cells with links are reached by raw pointers, whatever box is made of one.
    let is_raw = at.unchecked || cell.is_some_and(|cell| !cx.prover.layout(cell.kind).leaves.is_empty());
    select(state, |borrower, loan| {
        let conflicts = loan.mutability == Mutability::Mut || !matches!(how, Use::Read | Use::Share);
        let overlaps = conflicts
            && match (&loan.of, how) {
                (Lent::Place(lent), Use::Read) if cell.is_some() && !at.path.starts_with(&lent.path) => false,
                (Lent::Place(lent), Use::WritePlain { .. }) if !lent.path.starts_with(&at.path) => false,
                (Lent::Place(lent), _) => at.overlaps(&lent.path) && may_be_same(cx, state, lent.base, at.base),
                (Lent::Cells { .. }, Use::Read) => false,
                (Lent::Cells { links, .. }, Use::WritePlain { is_link })
                    if !(is_link && *links || matches!(borrower, Borrower::Region(_))) =>
                {
                    false
                }
                _ => cell.is_some_and(|cell| covers(state, borrower, loan, cell.piece.id)),
            };
        overlaps.then_some(is_raw)
    })
}

fn select(state: &State, mut ends: impl FnMut(Borrower, &Loan) -> Option<bool>) -> Ending {
    let all = state.loans.iter().flat_map(|(&borrower, loans)| loans.iter().map(move |loan| (borrower, loan)));
    let open = all.filter(|(_, loan)| matches!(loan.of, Lent::Place(_) | Lent::Cells { .. }));
    open.filter_map(|(borrower, loan)| Some((borrower, loan.clone(), ends(borrower, loan)?))).collect()
}

fn may_be_same(cx: &mut Context, state: &State, a: Base, b: Base) -> bool {
    let (Base::Heap(a), Base::Heap(b)) = (a, b) else { return a == b };
    let kinds = state.cell_at(a).zip(state.cell_at(b)).map(|(a, b)| a.kind == b.kind);
    kinds != Some(false) && cx.prover.supposing(state, a, b, true).is_some()
}

/// Whether a loan of a region's cells may be of this piece. A region does not lose its cells by using them.
fn covers(state: &State, borrower: Borrower, loan: &Loan, piece: PieceId) -> bool {
    let Lent::Cells { region, before, .. } = loan.of else { return false };
    let own = state.region_of(Root::Cell(piece));
    let original = |region| state.region(region).copy_of.unwrap_or(region);
    let is_newer = state.cell(piece).is_some_and(|cell| cell.born.is_some() && piece.0 >= before);
    original(region) == original(own) && borrower != Borrower::Region(own) && !is_newer
}

/// Other code may write or free these pieces.
pub fn touch_pieces(cx: &mut Context, state: &mut State, pieces: &[PieceId], how: Use, is_raw: bool) -> Step<()> {
    let has_atom = pieces.iter().any(|&id| state.cell(id).is_none());
    let has_copy = pieces.iter().any(|&id| state.region(state.region_of(Root::Cell(id))).copy_of.is_some());
    let ending = select(state, |borrower, loan| {
        let overlaps = match &loan.of {
            Lent::Place(lent) => lent.address().is_some_and(|address| match state.cell_at(address) {
                Some(cell) => has_copy || pieces.contains(&cell.piece.id),
                None => {
                    has_copy || has_atom || {
                        let mut cells = pieces.iter().filter_map(|&id| state.cell(id));
                        cells.any(|cell| may_be_same(cx, state, lent.base, Base::Heap(cell.address)))
                    }
                }
            }),
            _ => pieces.iter().any(|&piece| covers(state, borrower, loan, piece)),
        };
        overlaps.then_some(is_raw)
    });
    state.heap_changes += u32::from(!pieces.is_empty());
    end(cx, state, ending, how)
}

/// These values are dropped or given away, so whatever was lent from their bitwise copies ends too.
pub fn touch_copies(cx: &mut Context, state: &mut State, gone: &[TokenId], own: &[Location]) -> Step<()> {
    if gone.is_empty() || select(state, |_, _| Some(true)).is_empty() {
        return Ok(());
    }
    let mut copies = state.places_of(&|seal| gone.contains(&seal.id));
    copies.retain(|copy| !own.iter().any(|at| state.overlap(at, copy)));
    copies.iter().try_for_each(|copy| touch(cx, state, &copy.hidden(), Use::Write))
}

/// The variables go out of scope. What they owned has been dropped, so nothing is left to give back.
pub fn end_variables(state: &mut State, is_gone: impl Fn(SlotId) -> bool) {
    let is_of_one = |loan: &Loan| matches!(&loan.of, Lent::Place(lent) if lent.slot().is_some_and(&is_gone));
    let ending = select(state, |_, loan| is_of_one(loan).then_some(false));
    mark(state, ending);
    state.remove_slots(is_gone);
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
    mark(state, ending);
    Ok(())
}

/// A loan lapses if both it and its end are in the borrow checker's sight.
pub(super) fn mark(state: &mut State, ending: Ending) {
    for (borrower, loan, is_raw) in ending {
        let ended = match loan.of {
            _ if is_raw || loan.is_hidden => Loan::ENDED,
            // The cell that was used may not be one of those that were lent, so the loan can end again.
            Lent::Cells { .. } => Loan { has_lapsed: true, ..loan.clone() },
            _ => Loan { has_lapsed: true, is_hidden: false, ..Loan::ENDED },
        };
        let loans = Rc::make_mut(&mut state.loans).entry(borrower).or_default();
        loans.remove(&loan);
        loans.insert(ended);
    }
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
    if !is_open && !cx.types.can_borrow(&slot.ty) || own.contains(&Loan::ENDED) {
        return Ok(());
    }
    let outer = state.taken_pieces();
    let mut packer = Packer::new(Purpose::Call);
    packer.pack(cx, state, &slot.value, &slot.ty, &Position::new("what unknown code lent", Holder::Result))?;
    let proved = prove(cx, state, &mut packer, Demand::new("when that code runs again"))?;
    let stored = gather(cx, state, &packer, &proved, &[&slot.ty]);
    deposit(cx, state, &own, &stored.iter().filter(|loan| loan.is_hidden && !own.contains(loan)).cloned().collect())?;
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
    let is_traced = under.iter().all(is_seen) && under.iter().any(|loan| matches!(loan.of, Lent::Place(_)));
    let what = "a reference made from a raw pointer that is stored in what code which is not modelled has lent";
    refuse_if(!stored.is_empty() && !is_traced, what)?;
    pass_to_lenders(cx, state, under, stored);
    Ok(())
}

/// Whoever has a place by `&mut` can store in it.
pub(super) fn pass_to_lenders(cx: &Context, state: &mut State, under: &Loans, stored: &Loans) {
    for loan in under.iter().filter(|loan| loan.mutability == Mutability::Mut) {
        let Lent::Place(at) = &loan.of else { continue };
        let seals = state.held_at(at).map(|held| state.seals_in(held)).unwrap_or_default();
        for seal in seals.iter().filter(|seal| cx.types.can_borrow(&seal.ty)) {
            state.lend(Borrower::Value(seal.id), stored.iter().filter(|each| each.of != loan.of).cloned());
        }
    }
}
