//! Which cells an inferred invariant leaves to the frame, and the values in the others that own cells themselves.

use super::names::names;
use slrd_core::Term;
use slrd_kernel::Context;
use slrd_kernel::loops::Loop;
use slrd_logic::values::holds_cells;
use slrd_logic::{Base, Cell, Changes, Leaf, Mould, PieceId, Pointer, Root, State};
use slrd_program::types::Property;
use std::collections::BTreeSet;

/// The cells that a formula could not describe in full.
pub(super) fn unfoldable_cells(cx: &Context, this: Loop, state: &State) -> Vec<PieceId> {
    let live = names(cx, this, state, &Changes::default()).live;
    let mut pointers = Vec::new();
    for slot in state.slots.iter().filter(|slot| live.contains(&slot.id)) {
        state.each_scalar(&slot.value, &mut |_, scalar| pointers.extend(scalar.pointer().cloned()));
    }
    let mut frame: Vec<PieceId> =
        state.cells.iter().filter(|cell| !is_plain(cx, state, cell)).map(|cell| cell.piece.id).collect();
    for cell in
        state.cells.iter().filter(|cell| is_plain(cx, state, cell) && holds_cells((&cx.prover, &cx.types), state, cell))
    {
        let (pieces, terms) = behind_payload(cx, state, cell);
        let is_in_use = pointers.iter().any(|to| {
                let is_link = cx.prover.layout(cell.kind).leaves.iter().any(|leaf| to.overlaps(&leaf.path));
                matches!(to.base, Base::Heap(address) if terms.contains(&state.find(address)) || state.find(address) == state.find(cell.address) && !is_link)
            });
        if is_in_use { frame.push(cell.piece.id) } else { frame.retain(|id| !pieces.contains(id)) }
    }
    frame
}

fn is_plain(cx: &Context, state: &State, cell: &Cell) -> bool {
    let layout = cx.prover.layout(cell.kind);
    let is_term = |leaf: &Leaf| {
        let value = state.part(&cell.value, &leaf.path);
        value.map_or(layout.is_in_variant(leaf), |value| value.pointer().is_none_or(|to| to.term().is_some()))
    };
    let mut is_whole = true;
    state.each_scalar(&cell.value, &mut |path, value| {
        is_whole &= state.is_whole(value)
            || layout.leaves.iter().any(|leaf| path.len() > leaf.path.len() && path.starts_with(&leaf.path));
    });
    !layout.leaves.is_empty() && is_whole && layout.leaves.iter().all(is_term)
}

/// Takes the values in the cells that are not framed to be valid. The rule for loops proves that they are.
pub(super) fn close_payloads(cx: &Context, state: &mut State) {
    for cell in state.cells.clone().iter() {
        if state.cell(cell.piece.id).is_some()
            && is_plain(cx, state, cell)
            && holds_cells((&cx.prover, &cx.types), state, cell)
        {
            let ((pieces, _), leaves) = (behind_payload(cx, state, cell), cx.prover.flatten(state, cell).fields);
            state.remove_pieces(|piece| pieces.contains(&piece.id) && !piece.taken);
            let like = Mould::new(cell.piece.region, cx.span);
            let value = cx.prover.layout(cell.kind).blueprint.build(state, &mut leaves.into_iter(), &like);
            state.put(Root::Cell(cell.piece.id), &[], value);
        }
    }
}

/// The pieces that a cell's values lead to, and the addresses on the way.
fn behind_payload(cx: &Context, state: &State, cell: &Cell) -> (Vec<PieceId>, BTreeSet<Term>) {
    let layout = cx.prover.layout(cell.kind);
    let mut pending = Vec::new();
    state.each_scalar(&cell.value, &mut |path, value| {
        let is_link = layout.leaves.iter().any(|leaf| leaf.path[..] == *path);
        pending.extend(value.pointer().and_then(|to| to.term()).filter(|_| !is_link));
    });
    let (mut pieces, mut terms) = (Vec::new(), BTreeSet::new());
    while let Some(term) = pending.pop().map(|term| state.find(term)) {
        if term == Term::Null || term == state.find(cell.address) || !terms.insert(term) {
            continue;
        }
        if let Some(inner) = state.cell_at(term) {
            pieces.push(inner.piece.id);
            state.each_scalar(&inner.value, &mut |_, value| pending.extend(value.pointer().and_then(|to| to.term())));
        }
        for atom in state.atoms.iter().filter(|atom| atom.call.args.iter().any(|&arg| state.find(arg) == term)) {
            pieces.push(atom.piece.id);
            pending.extend(atom.call.args.iter().filter(|arg| matches!(arg, Term::Var(_))));
        }
    }
    (pieces, terms)
}

/// Takes each value with an invariant to change as a whole, and says whether there is any.
pub(super) fn widen_to_invariants(cx: &Context, framed: &State, changes: &mut Changes) -> bool {
    let whole = |place: &Pointer| {
        let mut around = (0..=place.path.len()).map(|depth| Pointer::inside(place.base, &place.path[..depth]));
        around.find(|outer| cx.types.is_self_contained(&cx.type_at(framed, outer)))
    };
    let wider: Vec<Pointer> = changes.places.iter().filter_map(whole).collect();
    wider.iter().for_each(|place| changes.add(place.clone()));
    changes.places.iter().any(|place| cx.types.has(&cx.type_at(framed, place), Property::HasInvariant))
}
