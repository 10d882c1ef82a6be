//! Copies of values, and the parts of values that formulas do not see.

use crate::{
    Base, Borrower, Cell, Hop, LeafKind, Pointer, Prover, RegionId, Root, Seal, SlotId, State, TokenId, Value,
    ValueTypes,
};
use slrd_program::types::Property;
use slrd_program::{LangAdt, Mutability, Ty};
use std::rc::Rc;

/// A copy that owns nothing.
pub fn weightless(state: &mut State, value: &Value, is_leftover: bool) -> Value {
    match state.resolve(value).clone() {
        Value::Sealed(seal) if seal.needs_drop || seal.is_leftover => {
            let (id, loans) =
                (TokenId(state.fresh_id()), Vec::from_iter(state.loans_of(Borrower::Value(seal.id)).cloned()));
            state.lend(Borrower::Value(id), loans);
            Value::Sealed(Rc::new(Seal { id, needs_drop: false, is_leftover, ..Seal::clone(&seal) }))
        }
        value => value.with_fields(value.fields().iter().map(|field| weightless(state, field, is_leftover)).collect()),
    }
}

/// How many boxes in variables lead to the cell.
pub fn boxes_at(types: &ValueTypes, state: &State, cell: &Pointer) -> usize {
    fn count(types: &ValueTypes, state: &State, base: Base, value: &Value, ty: &Ty) -> usize {
        let value = state.resolve(value);
        if types.is_lang(ty, LangAdt::Box) {
            return usize::from(value.pointer().is_some_and(|to| state.same_base(to.base, base)));
        }
        value.hops().map(|(hop, part)| count(types, state, base, part, &types.field(ty, hop))).sum()
    }
    state.slots.iter().map(|slot| count(types, state, cell.base, &slot.value, &slot.ty)).sum()
}

/// Values that were read out of a `MaybeUninit`, and now lie elsewhere or go to `target`, have left their old place.
pub fn forget_spare_copies(prover: &Prover, state: &mut State, seals: &[Rc<Seal>], target: Option<&Pointer>) {
    for cell in state.cells.clone().iter().filter(|cell| cell.piece.region == RegionId::OWN) {
        let layout = prover.layout(cell.kind);
        for leaf in layout.leaves.iter().filter(|leaf| leaf.kind == LeafKind::Initialised { needs_drop: true }) {
            let held = state.part(&cell.value, &leaf.path).map(|held| state.seals_in(held)).unwrap_or_default();
            let is_target =
                target.is_some_and(|at| state.overlap(at, &Pointer::inside(Base::Heap(cell.address), &leaf.path)));
            if !is_target && held.iter().any(|seal| seal.needs_drop && seals.contains(seal)) {
                state.put(Root::Cell(cell.piece.id), &leaf.path, Value::UNINITIALISED.wrapped());
            }
        }
    }
}

/// Whether a value in the cell has been opened, and may own other cells.
pub fn holds_cells((prover, types): (&Prover, &ValueTypes), state: &State, cell: &Cell) -> bool {
    let (layout, mut has_opened_pointer) = (prover.layout(cell.kind), false);
    state.each_scalar(&cell.value, &mut |path, value| {
        has_opened_pointer |=
            matches!(value, Value::Pointer(_)) && !layout.leaves.iter().any(|leaf| leaf.path[..] == *path);
    });
    !cell.piece.taken && has_opened_pointer && types.has(&layout.ty, Property::NeedsDrop)
}

/// What is sealed at the head of a loop.
#[derive(Clone, Copy)]
pub struct Manner {
    /// The first slot made in the loop.
    pub since: SlotId,
    pub opens_boxes: bool,
    pub seals_invariants: bool,
    /// Whether a `&` to a value in a cell is sealed, and so only borrows that cell.
    pub seals_references: bool,
}

/// The parts of a changed value that no formula can describe.
pub fn opaque_parts(
    (prover, types): (&Prover, &ValueTypes),
    state: &State,
    value: &Value,
    at: Pointer,
    how: Manner,
    parts: &mut Vec<(Pointer, Value)>,
) {
    let (value, ty) = (state.resolve(value), &prover.type_at(types, state, &at));
    let is_opaque = match value {
        Value::Sealed(_) => true,
        Value::Pointer(to) if to.address().is_some() => {
            how.seals_references
                && matches!(ty, Ty::Ref(_, Mutability::Shared, to) if !types.has(to, Property::HasLoosePointers))
        }
        Value::Pointer(to) => {
            matches!(ty, Ty::Ref(..)) && to.slot().is_some_and(|id| (how.since..SlotId::DEAD).contains(&id))
        }
        Value::Record(_) if how.seals_invariants && types.is_self_contained(ty) => true,
        Value::Variant(..) => !types.has_symbols(ty),
        Value::Record(_) if types.is_lang(ty, LangAdt::MaybeUninit) && !state.is_whole(value) => {
            return parts.push((at.join(Hop::field(0)), Value::UNINITIALISED));
        }
        Value::Record(_) => {
            types.is_lang(ty, LangAdt::Box) && !(how.opens_boxes && types.has(ty, Property::HasLoosePointers))
        }
        _ => false,
    };
    if is_opaque {
        return parts.push((at, value.clone()));
    }
    value.hops().for_each(|(hop, part)| opaque_parts((prover, types), state, part, at.join(hop), how, parts));
}
