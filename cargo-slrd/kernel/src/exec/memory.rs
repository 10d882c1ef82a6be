//! The primitives: locate, load, store, allocate and free, each with the faults that it can have.

use crate::loans::end::touch;
use crate::loans::{check_usable, hide, of_root};
use crate::spec::unsealed;
use crate::stop::{fail_if, refuse_if};
use crate::{Context, Fault, Step, Stop};
use slrd_core::Term;
use slrd_logic::values::forget_spare_copies;
use slrd_logic::{
    Base, Blueprint, Cell, EventKind, Freed, Hop, PieceId, Pointer, RegionId, Rights, Root, SlotId, State, Use, Value,
    possible,
};
use slrd_program::types::{Property, same_type};
use slrd_program::{AdtKind, Ty};
use std::rc::Rc;

/// The live slot or cell that the pointer leads into.
pub fn locate(cx: &mut Context, state: &mut State, at: &Pointer) -> Step<Root> {
    match at.base {
        Base::Heap(address) => cell_for(cx, state, address, false).map(Root::Cell),
        Base::Slot(id @ SlotId::Local(_)) if state.slot(id).is_some() => Ok(Root::Slot(id)),
        Base::Slot(id) if state.slot(id).is_some() => {
            check_usable(of_root(state, Root::Slot(id)), at.unchecked).map(|()| Root::Slot(id))
        }
        // The borrow checker lets nothing else outlive its target.
        Base::Slot(_) if !at.unchecked && at.read_only => {
            Err(Stop::unsupported("a reference to a constant that is promoted to a static"))
        }
        Base::Slot(_) => Err(Fault::DeadVariable.into()),
    }
}

/// By cases: one for each way in which there may be no cell, and then those in which there is.
fn cell_for(cx: &mut Context, state: &mut State, address: Term, frees: bool) -> Step<PieceId> {
    let absences = cx.prover.absences(state, address);
    let case = cx.prover.choose(absences.len() + 1)?;
    let Some((missing, absent)) = absences.into_iter().nth(case) else { return Ok(cx.prover.expose(state, address)?) };
    *state = missing;
    Err(Fault::NoCell { address, absent, frees, name: None }.into())
}

/// Whatever is there, which may be nothing.
pub fn load(cx: &mut Context, state: &mut State, at: &Pointer) -> Step<Value> {
    let root = locate(cx, state, at)?;
    let mut value = state.value_at(root).cloned().unwrap_or(Value::UNINITIALISED);
    for &hop in &at.path {
        value = match unsealed(cx, state, &value)? {
            empty @ Value::Empty(_) => return Ok(empty),
            whole => whole.field(hop).cloned().unwrap_or(Value::UNINITIALISED),
        };
    }
    Ok(state.resolve(&value).clone())
}

/// A store that the code asks for: the user's, or else a model's.
pub(super) fn write(cx: &mut Context, state: &mut State, at: &Pointer, mut value: Value, is_users: bool) -> Step<()> {
    let is_link = value.pointer().is_some() && !matches!(at.base, Base::Slot(SlotId::Local(_)));

    if at.address().is_some() {
        forget_spare_copies(&cx.prover, state, &state.seals_in(&value), Some(at));
    }
    let cell = at.address().and_then(|address| state.cell_at(address));
    let is_raw = is_users && at.unchecked || cell.is_some_and(|cell| !cx.prover.layout(cell.kind).leaves.is_empty());
    if is_raw && cx.types.can_borrow(&cx.type_at(state, at)) {
        value = hide(&cx.types, state, &value);
    }
    store(cx, state, at, value)?;
    if is_link {
        state.record(cx.span, EventKind::Wrote);
    }
    Ok(())
}

pub fn store(cx: &mut Context, state: &mut State, at: &Pointer, value: Value) -> Step<()> {
    let root = check_writable(cx, state, at)?;
    if matches!(root, Root::Cell(_)) || !state.loans.is_empty() {
        let (ty, is_link) = (cx.type_at(state, at), has_link(cx, state, at));
        let has_variants = cx.types.adt(&ty).is_some_and(|adt| adt.kind == AdtKind::Enum)
            && matches!(*cx.types.blueprint(&ty), Blueprint::Sealed { .. });
        let is_plain = !has_variants && !cx.types.has(&ty, Property::NeedsDrop) && !cx.types.can_borrow(&ty);
        state.heap_changes += u32::from(matches!(root, Root::Cell(_)) && (is_link || !is_plain));
        touch(cx, state, at, if is_plain { Use::WritePlain { is_link } } else { Use::Write })?;
    }
    replace(cx, state, at, value)
}

fn has_link(cx: &Context, state: &State, at: &Pointer) -> bool {
    let cell = at.address().and_then(|address| state.cell_at(address));
    cell.is_some_and(|cell| cx.prover.layout(cell.kind).leaves.iter().any(|leaf| leaf.path.starts_with(&at.path)))
}

/// A store to a place whose loans have been ended.
pub(super) fn replace(cx: &mut Context, state: &mut State, at: &Pointer, value: Value) -> Step<()> {
    let root = locate(cx, state, at)?;
    fail_if(has_link(cx, state, at) && state.region_of(root) != RegionId::OWN, Fault::WritesBorrowedLink)?;
    for (depth, &hop) in at.path.iter().enumerate() {
        let outer = Pointer::inside(at.base, &at.path[..depth]);
        let whole = state.held_at(&outer).cloned().unwrap_or(Value::UNINITIALISED);
        match unsealed(cx, state, &whole)? {
            Value::Empty(absence) => {
                let ty = cx.type_at(state, &outer);
                fail_if(!cx.types.is_record(&ty), Fault::Reads(absence))?;
                state.put(
                    root,
                    &outer.path,
                    Value::Record(vec![Value::Empty(absence); cx.types.fields(&ty, 0).len()].into()),
                );
            }
            whole => refuse_if(whole.field(hop).is_none(), "a write into a variant that an enum no longer holds")?,
        }
    }
    state.put(root, &at.path, value);
    Ok(())
}

/// What writing, dropping and `&mut` all need.
pub(super) fn check_writable(cx: &mut Context, state: &mut State, at: &Pointer) -> Step<Root> {
    let root = locate(cx, state, at)?;
    let region = state.region(state.region_of(root));
    fail_if(at.read_only || region.rights == Rights::Read, Fault::WritesShared)?;
    if let Root::Cell(id) = root {
        let is_twin = |cell: &Rc<Cell>| {
            cell.piece.region == RegionId::OWN && Some(cell.kind) == state.cell(id).map(|own| own.kind)
        };
        let has_twin = region.copy_of.is_some() && state.cells.iter().any(is_twin);
        refuse_if(has_twin, "a write through a borrowing struct while its owner's cells are in use")?;
        cx.effects.mutates = true;
    }
    Ok(root)
}

pub(super) fn allocate(cx: &mut Context, state: &mut State, ty: &Ty) -> Value {
    state.release_freed_addresses();
    let (address, piece) = (state.fresh_term(), state.new_piece(RegionId::OWN));
    _ = state.facts.assume(address, Term::Null, false);
    let cell = Cell { piece, address, kind: cx.kind_of(ty), value: Value::UNINITIALISED, born: Some(cx.span) };
    Rc::make_mut(&mut state.cells).push(Rc::new(cell));
    cx.effects.mutates = true;
    Value::address(address)
}

/// The whole cell that the pointer leads to, which must be of this type and ours to free.
pub fn claim(cx: &mut Context, state: &mut State, at: &Pointer, ty: &Ty) -> Step<PieceId> {
    let address = at.address().ok_or(Fault::FreesVariable)?;
    let id = cell_for(cx, state, address, true)?;
    cx.effects.mutates = true;
    let held = cx.type_at(state, &Pointer::to(at.base));
    let is_whole = at.path.is_empty() || at.path[..] == [Hop::field(0)] && cx.types.is_transparent(&held);
    if !is_whole || !same_type(&cx.types.at_path(&held, &at.path), ty) {
        let (held, ty) = (cx.types.show(&held), cx.types.show(ty));
        return Err(Stop::unsupported(format!("a `{held}`, or a part of one, that is freed as a `{ty}`")));
    }
    fail_if(state.region_of(Root::Cell(id)) != RegionId::OWN, Fault::FreesBorrowed(address)).map(|()| id)
}

pub(super) fn free(cx: &mut Context, state: &mut State, at: &Pointer, ty: &Ty) -> Step<()> {
    let id = claim(cx, state, at, ty)?;
    touch(cx, state, &Pointer { unchecked: at.unchecked, ..Pointer::to(at.base) }, Use::Free)?;
    let cell = state
        .cell(id)
        .cloned()
        .ok_or_else(|| Stop::unsupported("the freeing of a cell that was lent, as that loan ends"))?;
    state.remove_pieces(|piece| piece.id == id);
    // Once the address may be used again, nothing else records that it differs from these.
    for other in state.cells.clone().iter().filter(|other| other.piece.region == RegionId::OWN) {
        possible(state.facts.assume(cell.address, other.address, false))?;
    }
    let freed = Freed { aliases: state.facts.aliases(cell.address), cell, span: cx.span, reserved: true };
    Rc::make_mut(&mut state.freed).push(freed);
    state.heap_changes += 1;
    state.record(cx.span, EventKind::Freed);
    Ok(())
}
