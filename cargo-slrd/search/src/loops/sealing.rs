//! What a loop changes and no formula describes is known only to be valid.

use super::changes::{Changes, root_of};
use crate::heap::{Step, Stop};
use crate::run::Run;
use crate::spec::{Demand, Holder, Packer, Position, Purpose};
use crate::state::{Base, Blueprint, Blur, Borrow, Hop, Path, Piece, Pointer, RegionId, Seal, SlotId, State, Value};
use crate::types::Property;
use slrd_program::{LangAdt, Mutability, Ty};
use std::collections::BTreeSet;

/// Enough for an `Option` of a newtype around a link.
const MAX_SYMBOL_DEPTH: usize = 6;

#[derive(Clone, Copy)]
struct Manner {
    /// The first symbol made in the loop.
    since: u32,
    opens_boxes: bool,
    seals_invariants: bool,
    /// Whether a `&` to a value in a cell is sealed, and so only borrows that cell.
    seals_references: bool,
}

impl Run<'_> {
    /// Seals what the changed places hold that no formula can describe, once it is shown to be valid. `since` is the
    /// first symbol made in the loop. Boxes of links stay open if `opens_boxes`.
    pub(super) fn seal_changes(
        &mut self,
        state: &mut State,
        changes: &Changes,
        since: u32,
        opens_boxes: bool,
    ) -> Step<()> {
        if changes.seals_invariants {
            // That the invariants hold at the head is only a guess.
            state.blur(Blur::Inferred(self.span));
        }
        let mut packer = Packer::new(Purpose::Keep);
        let mut sealed = Vec::new();
        for place in &changes.places {
            let Some(root) = root_of(state, place.base).filter(|&root| state.value_at(root).is_some()) else {
                continue;
            };
            let ty = self.types.at_path(&self.root_type(state, root), &place.path);
            let value = self.load(state, place)?;
            let mut parts = Vec::new();
            let is_unnamed = |described: &BTreeSet<SlotId>| matches!(place.base, Base::Slot(id @ SlotId::Local(_)) if !described.contains(&id));
            let how = Manner {
                since,
                opens_boxes,
                seals_invariants: changes.seals_invariants,
                seals_references: changes.described.as_ref().is_some_and(is_unnamed),
            };
            self.opaque_parts(state, &value, &ty, place.path.clone(), how, &mut parts);
            for (path, value, ty) in parts {
                let (first, references) = (packer.borrows.len(), packer.references.len());
                let is_there = !matches!(value, Value::Empty(_));
                if is_there {
                    packer.wants_invariants = !matches!(&value, Value::Sealed(seal) if !seal.upholds_invariants);
                    self.pack(
                        state,
                        &mut packer,
                        &value,
                        &ty,
                        &Position::new("a variable that the loop changes", Holder::Result),
                    )?;
                }
                let mut borrows: BTreeSet<Borrow> =
                    packer.borrows[first..].iter().map(|(borrow, ..)| *borrow).collect();
                borrows.extend(
                    packer.references[references..].iter().filter_map(|reference| self.borrow_of(state, reference)),
                );
                let outlasting = |borrow| match borrow {
                    Borrow::Slot(SlotId::Outside(number), mutability) if number >= since => {
                        Borrow::Slot(SlotId::DEAD, mutability)
                    }
                    other => other,
                };
                borrows = borrows.into_iter().map(outlasting).collect();
                let is_weightless = matches!(&value, Value::Sealed(seal) if !seal.needs_drop);
                let like = Seal {
                    borrows: borrows.into_iter().collect(),
                    from_unknown_code: true,
                    may_alias: packer.may_alias || self.types.has(&ty, Property::BorrowsCells),
                    upholds_invariants: packer.wants_invariants,
                    ..Seal::pattern(RegionId::OWN, self.span)
                };
                sealed.push((root, path, is_there.then_some((ty, like, is_weightless))));
            }
        }
        let is_older =
            |(to, _): &(Pointer, Ty)| !matches!(to.base, Base::Slot(SlotId::Outside(number)) if number >= since);
        if packer.targets.iter().any(is_older) {
            return Err(Stop::unsupported("a loop that changes a box or an enum with a `&mut` inside"));
        }
        packer.wants_invariants = true;
        self.pack_loans(state, &mut packer, since)?;
        let outer: Vec<_> = state.pieces().filter(|piece| piece.taken).map(|piece| piece.id).collect();
        let (references, borrows) = (packer.references.len(), packer.borrows.len());
        self.loops.has_sealed |= changes.seals_invariants && !packer.conjuncts.is_empty();
        self.prove(state, &mut packer, Demand::new("at the loop's head"))?;
        self.check_stored(state, &packer.references[references..], &packer.borrows[borrows..])?;
        let is_hidden = |piece: &Piece| piece.taken && !outer.contains(&piece.id);
        let new = sealed.iter().flat_map(|(.., seal)| seal).flat_map(|(_, like, _)| like.borrows.to_vec());
        if all_borrows(state).into_iter().chain(new).any(|borrow| may_be_of(state, borrow, &is_hidden)) {
            return Err(Stop::unsupported("a loop that changes a value while something may borrow from its cells"));
        }
        state.remove_pieces(is_hidden);
        for (root, path, seal) in sealed {
            let value = seal.map_or(Value::UNINITIALISED, |(ty, like, is_weightless)| {
                let needs_drop = !is_weightless && self.types.has(&ty, Property::NeedsDrop);
                Blueprint::Sealed { ty: ty.erased(), needs_drop }.build(state, &mut std::iter::empty(), &like)
            });
            state.put(root, &path, value);
        }
        Ok(())
    }

    fn opaque_parts(
        &self,
        state: &State,
        value: &Value,
        ty: &Ty,
        path: Path,
        how: Manner,
        parts: &mut Vec<(Path, Value, Ty)>,
    ) {
        let value = state.resolve(value);
        let is_opaque = match value {
            Value::Sealed(_) => true,
            Value::Pointer(Pointer { base: Base::Slot(SlotId::Outside(number)), .. }) => {
                *number >= how.since && matches!(ty, Ty::Ref(..))
            }
            Value::Pointer(Pointer { base: Base::Heap(_), .. }) => {
                how.seals_references
                    && matches!(ty, Ty::Ref(_, Mutability::Shared, to) if !self.types.has(to, Property::HasLoosePointers))
            }
            Value::Record(_) if how.seals_invariants && self.is_sealed_whole(ty) => true,
            Value::Variant(..) => !self.has_symbols(ty, MAX_SYMBOL_DEPTH),
            Value::Record(_) if self.types.is_lang(ty, LangAdt::MaybeUninit) && !state.is_whole(value) => {
                return parts.push(([&path[..], &[Hop::field(0)]].concat().into(), Value::UNINITIALISED, ty.clone()));
            }
            Value::Record(_) => {
                self.types.is_lang(ty, LangAdt::Box)
                    && !(how.opens_boxes && self.types.has(ty, Property::HasLoosePointers))
            }
            _ => false,
        };
        if is_opaque {
            return parts.push((path, value.clone(), ty.clone()));
        }
        let variant = if let Value::Variant(variant, _) = value { *variant } else { 0 };
        for (part, field) in value.fields().iter().zip(0..) {
            let hop = Hop { variant, field };
            self.opaque_parts(state, part, &self.types.field(ty, hop), [&path[..], &[hop]].concat().into(), how, parts);
        }
    }

    /// Whether an enum may hold something that an invariant could speak of.
    fn has_symbols(&self, ty: &Ty, depth: usize) -> bool {
        let adt = self.types.adt(ty);
        let variants = adt.map_or(1, |adt| {
            if adt.invariant.is_some() || adt.lang == Some(LangAdt::Box) { 0 } else { adt.variants.len() }
        });
        matches!(ty, Ty::Int(_) | Ty::Bool | Ty::Ptr(..) | Ty::Ref(..))
            || depth > 0
                && (0..variants as u32).any(|variant| {
                    self.types.fields(ty, variant).iter().any(|field| self.has_symbols(field, depth - 1))
                })
    }

    /// Takes each value with an invariant to change as a whole, and says whether that widens anything.
    pub(super) fn widen_to_invariants(&self, framed: &State, changes: &mut Changes) -> bool {
        let whole = |place: &Pointer| {
            let ty = self.root_type(framed, root_of(framed, place.base)?);
            let depth = (0..place.path.len())
                .find(|&depth| self.is_sealed_whole(&self.types.at_path(&ty, &place.path[..depth])))?;
            Some(Pointer { path: place.path[..depth].into(), ..place.clone() })
        };
        let wider: Vec<Pointer> = changes.places.iter().filter_map(whole).collect();
        wider.iter().for_each(|place| changes.add(place.clone()));
        !wider.is_empty()
    }

    fn is_sealed_whole(&self, ty: &Ty) -> bool {
        self.types.adt(ty).is_some_and(|adt| adt.invariant.is_some() && adt.generics.lifetimes.is_empty())
    }
}

/// What the values in variables and in cells borrow out of the borrow checker's sight.
fn all_borrows(state: &State) -> Vec<Borrow> {
    let values = state.slots.iter().map(|slot| &slot.value).chain(state.cells.iter().map(|cell| &cell.value));
    let of_values = values.flat_map(|value| state.seals_in(value)).flat_map(|seal| seal.borrows.to_vec());
    of_values.chain(state.slots.iter().flat_map(|slot| slot.borrows.to_vec())).collect()
}

fn may_be_of(state: &State, borrow: Borrow, is_chosen: &dyn Fn(&Piece) -> bool) -> bool {
    let Borrow::Cells { region, place, .. } = borrow else { return false };
    let original = state.region(region).copy_of;
    match place.filter(|_| original.is_none()).and_then(|(address, _)| state.cell_at(address)) {
        Some(cell) => is_chosen(&cell.piece),
        None => state.pieces().any(|piece| piece.region == original.unwrap_or(region) && is_chosen(piece)),
    }
}
