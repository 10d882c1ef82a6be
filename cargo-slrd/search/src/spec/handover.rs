//! What must be true of borrowed and owned values at the moment when they are let go of.

use super::obligation::{Demand, Holding, Proof};
use super::{Holder, Packer, Part, Position, Purpose, Reference};
use crate::heap::{Step, Stop};
use crate::run::{Blame, Fault, Run};
use crate::state::{Base, Borrow, PieceId, Pointer, RegionId, Rights, Root, Seal, SlotId, State};
use slrd_findings::Code;
use slrd_program::Mutability;

impl<'p> Run<'p> {
    /// Whatever came from outside behind a `&mut`, or was lent with `borrowed_mut`, and is let go of here, must be left
    /// valid. Only what was first seen from the symbol `since` on is walked, and nothing twice.
    pub fn pack_loans(&mut self, state: &mut State, packer: &mut Packer<'p>, since: u32) -> Step<()> {
        for slot in state.slots.clone().iter() {
            let (Some(loan), SlotId::Outside(number)) = (slot.loan, slot.id) else { continue };
            let at = Pointer::to(Base::Slot(slot.id));
            if number >= since && !packer.has_walked(state, &at) {
                packer.targets.push((at.clone(), slot.ty.clone()));
                let position = Position::new("what a `&mut` pointed to", Holder::Caller(vec![loan])).at(at);
                // Unknown code counts on the invariants, whatever our contract says.
                let wanted = packer.wants_invariants;
                packer.wants_invariants |= slot.lent_at.is_some();
                self.pack(state, packer, &slot.value, &slot.ty, &position)?;
                packer.wants_invariants = wanted;
            }
        }
        Ok(())
    }

    /// The values in cells that were lent with `borrowed_mut` must be left valid.
    pub fn return_lent_cells(
        &mut self,
        state: &mut State,
        occasion: &str,
        is_let_go: &dyn Fn(PieceId) -> bool,
    ) -> Step<()> {
        if state.has_spoilt_copy {
            return Err(Stop::unsupported(
                "a value that is dropped or taken through `borrowed_mut` cells, before their owner is changed",
            ));
        }
        let mut packer = Packer::new(Purpose::Keep);
        for cell in state.cells.clone().iter().filter(|cell| is_let_go(cell.piece.id)) {
            if state.region(cell.piece.region).rights != Rights::Values {
                continue;
            }
            if let Some(seal) =
                state.seals_in(&cell.value).into_iter().find(|seal| seal.needs_drop && !state.is_live(seal))
            {
                let fault = Fault::new(
                    Code::DoubleDrop,
                    "a value is taken out of a borrowed cell",
                    self.span,
                    "its owner will drop it too",
                );
                return Err(self.fail_on_token(state, &seal, fault.blaming(Blame::Token(seal.id, "taken"))));
            }
            self.pack_payload(state, &mut packer, cell.piece.id, &Position::new("", Holder::Result))?;
        }
        self.prove(state, &mut packer, Demand::new(occasion)).map(drop)
    }

    /// A value that is still live, and that nothing has claimed, is never dropped.
    pub fn check_values_dropped(
        &mut self,
        state: &mut State,
        occasion: &str,
        is_kept: &dyn Fn(&Seal) -> bool,
    ) -> Step<()> {
        let Some(seal) = state.live_tokens().find(|seal| !is_kept(seal)).cloned() else { return Ok(()) };
        let message = format!("a value of type `{}` leaks {occasion}", self.types.show(&seal.ty));
        let fault = Fault::new(Code::Leak, message, self.span, "neither dropped nor handed on by here")
            .remark(seal.born, "it comes from here");
        let holder = state.freed.iter().find(|freed| state.seals_in(&freed.cell.value).contains(&seal));
        let fault = fault
            .remark(holder.map(|freed| freed.span).unwrap_or_default(), "its cell is freed here without dropping it");
        Err(self.fail_on_token(state, &seal, fault.blaming(Blame::Token(seal.id, "never dropped"))))
    }

    /// Of the references that a call is given.
    pub fn check_no_rivals(&mut self, state: &State, references: &[(Pointer, Mutability)]) -> Step<()> {
        let are_rivals = |(a, x): &(Pointer, Mutability), (b, y): &(Pointer, Mutability)| {
            *x.max(y) == Mutability::Mut
                && (a.unchecked || b.unchecked)
                && state.same_base(a.base, b.base)
                && a.overlaps(&b.path)
        };
        if references.iter().enumerate().any(|(at, a)| references[..at].iter().any(|b| are_rivals(a, b))) {
            let message = "a call is given two references to one place, and one of them is `&mut`";
            return Err(self.fail(state, Fault::new(Code::BorrowEscape, message, self.span, "in this call")));
        }
        Ok(())
    }

    /// Gives the cells that were taken to a callee. It may not also borrow them, nor have a reference into them.
    pub fn hand_over(&mut self, state: &mut State, packer: &Packer, proof: &Proof, may_change: bool) -> Step<()> {
        let is_unique = |part: &Part| matches!(part.borrow, Some((Mutability::Mut, _)));
        for (index, Holding { piece, part }) in proof.holdings.iter().enumerate() {
            let has_rival = proof.holdings[..index]
                .iter()
                .any(|other| other.piece == *piece && (is_unique(part) || is_unique(&other.part)));
            let Some(piece) = state.pieces().find(|each| each.id == *piece) else { continue };
            let is_read_only = state.region(piece.region).rights == Rights::Read;
            let message = match &part.borrow {
                Some(_) if piece.taken && !is_read_only => "cells are both given away and borrowed by the same call",
                Some((Mutability::Mut, _)) if is_read_only => "cells that are only shared are lent out as unique",
                Some(_) if has_rival => "cells are lent twice in one call, once as unique",
                _ => continue,
            };
            return Err(self.fail(
                state,
                Fault::new(Code::BorrowEscape, message, self.span, "in this call").remark(part.span, "borrowed here"),
            ));
        }
        let references: Vec<_> = packer.references.iter().map(|each| (each.to.clone(), each.mutability)).collect();
        self.check_no_rivals(state, &references)?;
        for Reference { to, mutability, .. } in &packer.references {
            let conflicts = |part: &Part| part.borrow.is_none() || is_unique(part) || *mutability == Mutability::Mut;
            if let Root::Cell(id) = self.locate(state, to)?
                && (proof.holdings.iter().any(|holding| holding.piece == id && conflicts(&holding.part))
                    || packer.has_box(id))
            {
                return Err(Stop::unsupported("a call that is given both a cell and a reference into it"));
            }
        }
        self.check_no_second_view(state, packer, proof, may_change)
    }

    /// The callee takes its cells to be apart from what it borrows, and may free them before it looks at that.
    fn check_no_second_view(
        &mut self,
        state: &mut State,
        packer: &Packer,
        proof: &Proof,
        may_change: bool,
    ) -> Step<()> {
        let region = |state: &State, piece: PieceId| state.region_of(Root::Cell(piece));
        let (taken, borrowed): (Vec<&Holding>, Vec<&Holding>) =
            proof.holdings.iter().partition(|holding| holding.part.borrow.is_none());
        let mut seen: Vec<RegionId> = borrowed.iter().map(|holding| region(state, holding.piece)).collect();
        if !seen.is_empty()
            && taken.iter().any(|holding| state.region(region(state, holding.piece)).rights == Rights::Read)
        {
            let stop = Stop::unsupported("a call that needs disjoint cells from borrows that may overlap");
            return Err(stop.help("describe what the callee only reads with `borrowed(…)`"));
        }
        let unique = borrowed.iter().filter(|holding| matches!(holding.part.borrow, Some((Mutability::Mut, _))));
        let boxes = packer.boxes.iter().chain(&packer.unique_boxes).map(|(id, _)| *id);
        let exclusive: Vec<PieceId> = taken.iter().chain(unique).map(|holding| holding.piece).chain(boxes).collect();
        for reference in &packer.references {
            let root = self.locate(state, &reference.to)?;
            seen.push(state.region_of(root));
        }
        let is_copy_of = |seen: RegionId, piece: PieceId| {
            let own = region(state, piece);
            seen != own
                && state.region(seen).copy_of.is_some()
                && state.region(seen).copy_of == state.region(own).copy_of.or(Some(own))
        };
        let is_lent_from = |borrow: &Borrow, piece: PieceId| match *borrow {
            Borrow::Cells { region: from, place, .. } => {
                let cell = place.and_then(|(address, _)| state.cell_at(address));
                is_copy_of(from, piece) || cell.map_or(from == region(state, piece), |cell| cell.piece.id == piece)
            }
            Borrow::Slot(..) => false,
        };
        let is_seen = |&piece: &PieceId| {
            seen.iter().any(|&each| is_copy_of(each, piece))
                || may_change && packer.borrows.iter().any(|(borrow, ..)| is_lent_from(borrow, piece))
        };
        if exclusive.iter().any(is_seen) {
            return Err(Stop::unsupported(
                "a call that takes cells, and is also given something that may borrow from them",
            ));
        }
        Ok(())
    }
}
