//! What must be true of borrowed and owned values at the moment when they are let go of.

use super::{Demand, Holder, Holding, Packer, Position, Proved, Purpose, Reference, prove};
use crate::exec::locate;
use crate::stop::{fail_if, refuse_if};
use crate::{Context, Fault, Step, Stop};
use slrd_logic::{PieceId, Pointer, RegionId, Rights, Root, Seal, State};
use slrd_program::Mutability;

/// The values in the chosen cells that were lent with `borrowed_mut` must be left valid. The walk is returned.
pub fn return_lent_cells<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    occasion: &str,
    is_let_go: &dyn Fn(PieceId) -> bool,
) -> Step<(Packer<'p>, Proved)> {
    let (mut packer, owners) = (Packer::new(Purpose::Call), cx.inputs.clone());
    for cell in state.cells.clone().iter().filter(|cell| is_let_go(cell.piece.id)) {
        if state.region(cell.piece.region).rights == Rights::Values {
            let taken = state.seals_in(&cell.value).into_iter().find(|seal| seal.needs_drop && !state.is_live(seal));
            taken.map_or(Ok(()), |seal| Err(Fault::TakesFromBorrowed(seal)))?;
            packer.pack_payload(cx, state, cell.piece.id, &owners, Position::new("", Holder::Result))?;
        }
    }
    prove(cx, state, &mut packer, Demand::new(occasion)).map(|proved| (packer, proved))
}

/// A value that is still live, and that nothing has claimed, is never dropped.
pub fn check_values_dropped(state: &State, occasion: &'static str, is_kept: &dyn Fn(&Seal) -> bool) -> Step<()> {
    state
        .live_tokens()
        .find(|seal| !is_kept(seal))
        .map_or(Ok(()), |seal| Err(Fault::Leaks(seal.clone(), occasion).into()))
}

/// Of the references that a call is given.
pub fn check_no_rivals(state: &State, references: &[(Pointer, Mutability)]) -> Step<()> {
    let are_rivals = |(a, x): &(Pointer, Mutability), (b, y): &(Pointer, Mutability)| {
        *x.max(y) == Mutability::Mut && (a.unchecked || b.unchecked) && state.overlap(a, b)
    };
    fail_if(
        references.iter().enumerate().any(|(at, a)| references[..at].iter().any(|b| are_rivals(a, b))),
        Fault::RivalArguments,
    )
}

/// A callee may not borrow the cells that it takes, nor have a reference into them.
pub fn hand_over(cx: &mut Context, state: &mut State, packer: &Packer, proved: &Proved) -> Step<()> {
    let region = |state: &State, piece: PieceId| state.region_of(Root::Cell(piece));
    let is_shared = |holding: &Holding| state.rights(Root::Cell(holding.piece)) == Rights::Read;
    let (taken, borrowed): (Vec<&Holding>, Vec<&Holding>) =
        proved.holdings.iter().partition(|each| each.part.borrow.is_none());
    for (index, holding) in borrowed.iter().enumerate() {
        let (at, is_unique) = (holding.part.span, holding.part.is_lent_uniquely());
        let is_rival = |other: &&Holding| other.piece == holding.piece && (is_unique || other.part.is_lent_uniquely());
        let also_takes = state.taken_pieces().contains(&holding.piece) && !is_shared(holding);
        fail_if(!also_takes && is_unique && is_shared(holding), Fault::Upgrades(Some(at)))?;
        fail_if(also_takes || borrowed[..index].iter().any(is_rival), Fault::LendsTwice { at, also_takes })?;
    }
    if !borrowed.is_empty() && taken.iter().any(|holding| is_shared(holding)) {
        return Err(may_overlap());
    }
    check_no_rivals(state, &Vec::from_iter(packer.references.iter().map(|each| (each.to.clone(), each.mutability))))?;
    let is_exclusive = |each: &&Holding| each.part.borrow.is_none() || each.part.is_lent_uniquely();
    let boxes = packer.boxes.iter().chain(&packer.unique_boxes).map(|&(id, _)| id);
    let exclusive: Vec<PieceId> =
        proved.holdings.iter().filter(is_exclusive).map(|each| each.piece).chain(boxes).collect();
    let mut seen: Vec<RegionId> = borrowed.iter().map(|holding| region(state, holding.piece)).collect();
    for Reference { to, mutability, .. } in &packer.references {
        let root = locate(cx, state, to)?;
        let is_borrowed = |id| *mutability == Mutability::Mut && borrowed.iter().any(|holding| holding.piece == id);
        let is_given = matches!(root, Root::Cell(id) if exclusive.contains(&id) || is_borrowed(id));
        refuse_if(is_given, "a call that is given both a cell and a reference into it")?;
        seen.push(state.region_of(root));
    }
    // It takes its cells to be apart from what it borrows.
    let original = |own: RegionId| state.region(own).copy_of.or(Some(own));
    let is_seen = |own: RegionId| seen.iter().any(|&each| each != own && state.region(each).copy_of == original(own));
    let what = "a call that takes cells, and is also given something that may borrow from them";
    refuse_if(exclusive.iter().any(|&piece| is_seen(region(state, piece))), what)
}

pub fn may_overlap() -> Stop {
    Stop::unsupported("a call that needs disjoint cells from borrows that may overlap")
        .help("describe what the callee only reads with `borrowed(…)`")
}
