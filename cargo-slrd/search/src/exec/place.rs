//! Places and operands.

use super::Frame;
use crate::heap::{Step, Stop};
use crate::run::{Fault, Logged, Run};
use crate::state::{Absence, Base, Blur, Hop, Pointer, RegionId, Seal, State, TokenId, Value};
use crate::types::{Property, same_type};
use slrd_findings::Code;
use slrd_program::{IntTy, Local, Mutability, Operand, Place, Projection, Ty};
use std::rc::Rc;

impl Run<'_> {
    pub fn place(&mut self, frame: &Frame, state: &mut State, place: &Place) -> Step<(Pointer, Ty)> {
        let (at, ty) = self.projected(frame, state, place.local, &place.projections)?;
        self.end_loans(state, &at, Mutability::Shared)?;
        Ok((at, ty))
    }

    pub(super) fn projected(
        &mut self,
        frame: &Frame,
        state: &mut State,
        local: Local,
        projections: &[Projection],
    ) -> Step<(Pointer, Ty)> {
        let (mut at, mut ty) = (frame.address(local), frame.ty(local).clone());
        for (depth, projection) in projections.iter().enumerate() {
            let (variant, field) = match projection {
                Projection::Field(field) => (0, *field),
                Projection::VariantField { variant, field } => (*variant, *field),
                Projection::DerefRef | Projection::DerefBox => {
                    let inner = self.pointer_at(state, &at)?;
                    at = Pointer {
                        unchecked: inner.unchecked || at.unchecked,
                        read_only: inner.read_only || at.read_only,
                        ..inner
                    };
                    ty = ty.parts().first().cloned().unwrap_or(Ty::Unknown);
                    continue;
                }
                Projection::DerefRaw(pointee) => {
                    ty = self.types.instantiate(pointee, &frame.args);
                    let raw = self.pointer_at(state, &at)?;
                    let logged = self.log.len();
                    let found = self.dereference(state, &raw, &ty);
                    if self.log.len() > logged && !frame.is_model {
                        self.name_pointer(logged, &self.place_name(frame, local, &projections[..depth]));
                    }
                    at = found?;
                    continue;
                }
            };
            let hop = self.types.hop(&ty, variant, field);
            at.path.push(hop);
            ty = self.types.field(&ty, hop);
        }
        Ok((at, ty))
    }

    /// A place as the source has it. A temporary is the expression that it holds.
    fn place_name(&self, frame: &Frame, local: Local, projections: &[Projection]) -> String {
        let declared = &frame.body.locals[local.0 as usize];
        let mut name = declared.name.clone().unwrap_or_else(|| self.quote(declared.span).trim_matches('`').into());
        let mut ty = frame.ty(local).clone();
        for projection in projections {
            let hop = match *projection {
                Projection::Field(field) => Hop::field(field),
                Projection::VariantField { variant, field } => self.types.hop(&ty, variant, field),
                Projection::DerefRaw(_) | Projection::DerefRef | Projection::DerefBox => {
                    name = if matches!(ty, Ty::Ptr(..)) { format!("(*{name})") } else { name };
                    ty = ty.parts().first().cloned().unwrap_or(Ty::Unknown);
                    continue;
                }
            };
            name += &self.types.path_name(&ty, &[hop]);
            ty = self.types.field(&ty, hop);
        }
        name
    }

    fn name_pointer(&mut self, since: usize, name: &str) {
        for logged in &mut self.log[since..] {
            if let Logged::Fault(shown) = logged {
                shown.fault.message = shown.fault.message.replace("this pointer", &format!("`{name}`"));
            }
        }
    }

    pub(super) fn pointer_at(&mut self, state: &mut State, at: &Pointer) -> Step<Pointer> {
        self.end_loans(state, at, Mutability::Shared)?;
        let value = self.load(state, at)?;
        self.pointer_in(state, &value)
    }

    pub(super) fn pointer_in(&mut self, state: &mut State, value: &Value) -> Step<Pointer> {
        let value = self.unsealed(state, value)?;
        match (&value, value.pointer()) {
            (_, Some(pointer)) => Ok(pointer.clone()),
            (Value::Empty(absence), _) => Err(self.absent(state, *absence)),
            _ => Err(Stop::unsupported("a dereference of a value that is not tracked")),
        }
    }

    /// The place that a raw pointer names, which must be live and of this type.
    pub(super) fn dereference(&mut self, state: &mut State, raw: &Pointer, ty: &Ty) -> Step<Pointer> {
        let mut at = Pointer { unchecked: true, ..raw.clone() };
        let root = self.locate(state, &at)?;
        let mut held = self.types.at_path(&self.root_type(state, root), &at.path);
        while !same_type(&held, ty) {
            if !self.types.is_transparent(&held) {
                let (held, ty) = (self.types.show(&held), self.types.show(ty));
                return Err(Stop::unsupported(format!("a `{held}` that is accessed as a `{ty}`")));
            }
            at.path.push(Hop::field(0));
            held = self.types.field(&held, Hop::field(0));
        }
        Ok(at)
    }

    pub(super) fn operand(&mut self, frame: &Frame, state: &mut State, operand: &Operand) -> Step<(Value, Ty)> {
        let place = match operand {
            Operand::Bool(value) => return Ok((Value::bool(*value), Ty::Bool)),
            Operand::Int(value) => return Ok((Value::int(*value), Ty::Int(IntTy::I32))),
            Operand::Unit => return Ok((Value::unit(), Ty::unit())),
            Operand::Any(ty) => {
                let ty = self.types.instantiate(ty, &frame.args);
                return Ok((self.any(state, &ty)?, ty));
            }
            Operand::Copy(place) | Operand::Move(place) => place,
        };
        let (at, ty) = self.place(frame, state, place)?;
        let value = self.read(state, &at, &ty)?;
        if !self.types.has(&ty, Property::NeedsDrop) {
            return Ok((value, ty));
        }
        // Nothing is moved out from behind a pointer, so the compiler knows this to be `Copy`.
        if frame.is_behind_pointer(self.program, place) || matches!(operand, Operand::Copy(_)) {
            return Ok((weightless(state, &value), ty));
        }
        let stays = matches!(at.base, Base::Slot(_)) && self.types.may_be_copy(&ty);
        let left = if stays { weightless(state, &value) } else { Value::Empty(Absence::Moved) };
        self.store(state, &at, left)?;
        Ok((value, ty))
    }

    pub(super) fn any(&mut self, state: &mut State, ty: &Ty) -> Step<Value> {
        if self.types.has(ty, Property::HasLoosePointers) {
            state.blur(Blur::Untracked(self.span, "the pointer in this value is not tracked"));
        }
        Ok(self.fresh(
            state,
            ty,
            &Seal { from_unknown_code: true, may_alias: true, ..Seal::pattern(RegionId::OWN, self.span) },
        ))
    }

    /// Loads a value, all of which must be there.
    pub(super) fn read(&mut self, state: &mut State, at: &Pointer, ty: &Ty) -> Step<Value> {
        let value = self.load(state, at)?;
        if matches!(value, Value::Empty(_)) && self.is_always_there(ty) {
            return self.any(state, ty);
        }
        self.absence_in(&value, ty).map_or(Ok(value), |absence| Err(self.absent(state, absence)))
    }

    fn absence_in(&self, value: &Value, ty: &Ty) -> Option<Absence> {
        fn has_gap(value: &Value) -> bool {
            matches!(value, Value::Empty(_)) || value.fields().iter().any(has_gap)
        }
        if !has_gap(value) || self.is_always_there(ty) {
            return None;
        }
        let variant = match value {
            Value::Empty(absence) => return Some(*absence),
            Value::Variant(variant, _) => *variant,
            _ => 0,
        };
        value
            .fields()
            .iter()
            .zip(0..)
            .find_map(|(part, field)| self.absence_in(part, &self.types.field(ty, Hop { variant, field })))
    }

    pub(super) fn absent(&mut self, state: &State, absence: Absence) -> Stop {
        let message = match absence {
            Absence::Uninitialised => "read of a value that has not been initialised",
            Absence::Moved => "read of a value that has been moved out",
        };
        self.fail(state, Fault::new(Code::UninitRead, message, self.span, "there is no value here"))
    }

    pub(super) fn initialise(&mut self, frame: &Frame, state: &mut State, place: &Place, value: Value) -> Step<()> {
        let (at, _) = self.place(frame, state, place)?;
        self.note_result(frame, state, place.local);
        self.write(state, &at, value)
    }
}

/// A copy that owns nothing.
fn weightless(state: &mut State, value: &Value) -> Value {
    match state.resolve(value).clone() {
        Value::Sealed(seal) if seal.needs_drop => {
            let id = TokenId(state.fresh_id());
            Value::Sealed(Rc::new(Seal { id, needs_drop: false, ..Seal::clone(&seal) }))
        }
        value => value.with_fields(value.fields().iter().map(|field| weightless(state, field)).collect()),
    }
}
