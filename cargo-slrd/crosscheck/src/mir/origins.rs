//! Where the value in a slot comes from. This sees through the slots that the compiler adds for its own ends.

use super::{Body, Path, Place, Shape, Slot, Step, Terminator, Type, Value};

impl<'m> Body<'m> {
    /// The one way in which the slot is written.
    pub fn definition(&self, slot: Slot) -> Option<&Value<'m>> {
        if let [only] = &self[slot].definitions[..] { Some(only) } else { None }
    }

    /// The parameter, or the result of a call or a constructor, that the slot always holds.
    pub fn origin(&self, slot: Slot) -> Option<Slot> {
        let source = |&slot: &Slot| match (self.definition(slot)?, self.maker(slot)) {
            (Value::Use(from), _) => from.as_slot(),
            // `format!` passes its result through this.
            (_, Some((callee, argument))) if callee.last().name == "must_use" => argument?.as_slot(),
            _ => None,
        };
        let first = std::iter::successors(Some(slot), source).take(self.slots.len()).last()?;
        matches!(self.definition(first)?, Value::Parameter | Value::Returned(_) | Value::Record(_)).then_some(first)
    }

    /// The call whose result the slot always holds, and its first argument.
    pub fn maker(&self, slot: Slot) -> Option<(&Path<'m>, Option<&Place<'m>>)> {
        let Value::Returned(block) = self.definition(slot)? else { return None };
        let Terminator::Call { callee, arguments, .. } = &self.blocks[block.0].terminator else { return None };
        Some((callee.as_ref()?, arguments.first()))
    }

    /// The slot, and those that it is a reference into, by borrows, coercions and `Deref`.
    pub fn lenders(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        let lender = |&slot: &Slot| match self.definition(slot)? {
            Value::Borrow(place) | Value::Cast(place) | Value::Use(place) => Some(place.slot),
            _ => {
                let (callee, argument) = self.maker(slot)?;
                Some(argument.filter(|_| callee.is_deref())?.slot)
            }
        };
        std::iter::successors(Some(slot), lender).take(self.slots.len())
    }

    /// The `Box` that the compiler took this pointer out of, in order to reach its contents.
    fn opened_box(&self, pointer: Slot) -> Option<Place<'m>> {
        let Value::Cast(Place { slot, steps }) = self.definition(pointer)? else { return None };
        let [before @ .., Step::Field(0, unique), Step::Field(0, _)] = &steps[..] else { return None };
        let is_box = unique.0.starts_with("std::ptr::Unique<") || unique.0.starts_with("core::ptr::Unique<");
        let mut place = Place { slot: *slot, steps: before.to_vec() };
        // A box that is part of something else is first copied out.
        if let (Some(Value::Use(whole)), []) = (self.definition(*slot), before)
            && self[*slot].names.is_empty()
            && !whole.steps.is_empty()
        {
            place = whole.clone();
        }
        is_box.then_some(place)
    }

    /// The place as the source has it: the contents of a `Box` are a part of that box.
    pub fn through_boxes(&self, place: &Place<'m>) -> Place<'m> {
        let mut place = place.clone();
        for _ in 0..self.slots.len() {
            let Some(outer) = self.opened_box(place.slot).filter(|_| place.steps.first() == Some(&Step::Deref)) else {
                break;
            };
            place = Place { slot: outer.slot, steps: [outer.steps, place.steps].concat() };
        }
        place
    }

    /// Whether the slot holds a raw pointer that the source has too, unlike that of a box or a static.
    pub fn is_written_pointer(&self, slot: Slot) -> bool {
        matches!(self[slot].ty.shape(), Shape::Ptr(_))
            && self.opened_box(slot).is_none()
            && !matches!(self.definition(slot), Some(Value::Constant))
    }

    pub fn type_of(&self, place: &Place<'m>) -> Option<Type<'m>> {
        place.steps.iter().try_fold(self[place.slot].ty, |ty, step| match step {
            Step::Deref | Step::Element => ty.inner(),
            Step::Variant(_) | Step::Elements => Some(ty),
            Step::Field(_, ty) => Some(*ty),
        })
    }

    /// Whether the slot is a drop flag: it has no name, is only ever set to a constant, and decides a branch.
    pub fn is_flag(&self, slot: Slot) -> bool {
        self[slot].names.is_empty() && self[slot].definitions.iter().all(|value| matches!(value, Value::Bool(_)))
    }
}
