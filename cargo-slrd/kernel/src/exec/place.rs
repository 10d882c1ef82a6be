//! Places and operands.

use super::Frame;
use super::memory::{load, locate, store};
use crate::loans::end::touch;
use crate::spec::unsealed;
use crate::stop::refuse_if;
use crate::{Context, Fault, Step, Stop};
use slrd_logic::values::{boxes_at, weightless};
use slrd_logic::{Absence, Guess, Hop, Loans, Mould, Pointer, State, Use, Value};
use slrd_program::types::{Property, same_type};
use slrd_program::{IntTy, Local, Mutability, Operand, Place, Projection, Ty};

pub fn place(cx: &mut Context, frame: &Frame, state: &mut State, place: &Place) -> Step<(Pointer, Ty)> {
    let (at, ty) = projected(cx, frame, state, place.local, &place.projections)?;
    touch(cx, state, &at, Use::Read).map(|()| (at, ty))
}

pub fn projected(
    cx: &mut Context,
    frame: &Frame,
    state: &mut State,
    local: Local,
    projections: &[Projection],
) -> Step<(Pointer, Ty)> {
    let (mut at, mut ty) = (frame.address(local), frame.ty(local).clone());
    for (depth, projection) in projections.iter().enumerate() {
        let field = |hop| (at.join(hop), cx.types.field(&ty, hop));
        (at, ty) = match *projection {
            Projection::Field(index) => field(Hop::field(index)),
            Projection::VariantField { variant, field: index } => field(cx.types.hop(&ty, variant, index)),
            Projection::DerefRef | Projection::DerefBox => {
                let inner = pointer_at(cx, state, &at)?;
                // A `&` is copied out under the lifetime that its type has, wherever it lies.
                let is_copied = matches!(ty, Ty::Ref(_, Mutability::Shared, _));
                let (unchecked, read_only) =
                    (inner.unchecked || at.unchecked && !is_copied, inner.read_only || at.read_only);
                (Pointer { unchecked, read_only, ..inner }, ty.parts().first().cloned().unwrap_or(Ty::Unknown))
            }
            Projection::DerefRaw(ref pointee) => {
                let (raw, pointee) = (pointer_at(cx, state, &at)?, cx.types.instantiate(pointee, &frame.args));
                let mut found = dereference(cx, state, &raw, &pointee);
                if let (Err(Stop::Fault(fault)), false) = (&mut found, frame.is_model)
                    && let Fault::NoCell { name, .. } = &mut **fault
                {
                    let declared = &frame.body.locals[local.0 as usize];
                    *name =
                        Some(cx.types.place_name(cx.setting.sources, declared, frame.ty(local), &projections[..depth]));
                }
                (found?, pointee)
            }
        };
    }
    Ok((at, ty))
}

pub fn pointer_at(cx: &mut Context, state: &mut State, at: &Pointer) -> Step<Pointer> {
    touch(cx, state, at, Use::Read)?;
    let value = load(cx, state, at)?;
    pointer_in(cx, state, &value)
}

pub fn pointer_in(cx: &mut Context, state: &mut State, value: &Value) -> Step<Pointer> {
    match unsealed(cx, state, value)? {
        Value::Empty(absence) => Err(Fault::Reads(absence).into()),
        value => {
            value.pointer().cloned().ok_or_else(|| Stop::unsupported("a dereference of a value that is not tracked"))
        }
    }
}

/// The place that a raw pointer names, which must be live and of this type.
pub fn dereference(cx: &mut Context, state: &mut State, raw: &Pointer, ty: &Ty) -> Step<Pointer> {
    locate(cx, state, &raw.hidden())?;
    let (mut at, mut held) = (raw.hidden(), cx.type_at(state, raw));
    while !same_type(&held, ty) {
        if !cx.types.is_transparent(&held) {
            return Err(Stop::unsupported(format!(
                "a `{}` that is accessed as a `{}`",
                cx.types.show(&held),
                cx.types.show(ty)
            )));
        }
        (at, held) = (at.join(Hop::field(0)), cx.types.field(&held, Hop::field(0)));
    }
    Ok(at)
}

pub fn operand(cx: &mut Context, frame: &Frame, state: &mut State, operand: &Operand) -> Step<(Value, Ty)> {
    let (at, ty) = match operand {
        Operand::Bool(value) => return Ok((Value::bool(*value), Ty::Bool)),
        Operand::Int(value) => return Ok((Value::int(*value), Ty::Int(IntTy::I32))),
        Operand::Unit => return Ok((Value::unit(), Ty::unit())),
        Operand::Any(ty) => {
            let ty = cx.types.instantiate(ty, &frame.args);
            return Ok((any(cx, state, &ty), ty));
        }
        Operand::Copy(source) | Operand::Move(source) => place(cx, frame, state, source)?,
    };
    let value = read(cx, state, &at, &ty)?;
    if !cx.types.has(&ty, Property::NeedsDrop) {
        return Ok((value, ty));
    }
    // Nothing is moved out from behind a pointer, so the compiler knows this to be `Copy`. So it does of a leftover.
    let is_moved = matches!(operand, Operand::Move(source) if !frame.is_behind_pointer(cx.program, source));
    let owning = Vec::from_iter(state.seals_in(&value).into_iter().filter(|seal| seal.needs_drop || seal.is_leftover));
    if !is_moved || !owning.is_empty() && owning.iter().all(|seal| seal.is_leftover) && cx.types.may_be_copy(&ty) {
        return Ok((weightless(state, &value, false), ty));
    }
    let is_shared_box = at.address().is_some() && !frame.is_model && boxes_at(&cx.types, state, &at) > 1;
    refuse_if(is_shared_box, "a move out of a `Box` while another leads to the same cell")?;
    let stays = at.slot().is_some() && cx.types.may_be_copy(&ty);
    let left = if stays { weightless(state, &value, true) } else { Value::Empty(Absence::Moved) };
    store(cx, state, &at, left).map(|()| (value, ty))
}

/// Some value that borrows only statics.
pub fn any(cx: &Context, state: &mut State, ty: &Ty) -> Value {
    if cx.types.has(ty, Property::HasLoosePointers) {
        state.guess(cx.span, Guess::Pointer);
    }
    cx.fresh(state, ty, &Mould::traced(Loans::new(), cx.span))
}

/// Loads a value, all of which must be there.
pub fn read(cx: &mut Context, state: &mut State, at: &Pointer, ty: &Ty) -> Step<Value> {
    let value = load(cx, state, at)?;
    if matches!(value, Value::Empty(_)) && cx.types.is_always_there(ty) {
        return Ok(any(cx, state, ty));
    }
    check_not_leftover(state, at, &value)?;
    absence_in(cx, &value, ty).map_or(Ok(value), |absence| Err(Fault::Reads(absence).into()))
}

/// Only the compiler knows whether a value of a type that is not read is still there after a move.
pub fn check_not_leftover(state: &State, at: &Pointer, value: &Value) -> Step<()> {
    let is_leftover = at.unchecked && state.seals_in(value).iter().any(|seal| seal.is_leftover);
    refuse_if(
        is_leftover,
        "a raw pointer to a value that has been moved, unless its type, which is not read, is `Copy`",
    )
}

fn absence_in(cx: &Context, value: &Value, ty: &Ty) -> Option<Absence> {
    fn has_gap(value: &Value) -> bool {
        matches!(value, Value::Empty(_)) || value.fields().iter().any(has_gap)
    }
    match value {
        _ if !has_gap(value) || cx.types.is_always_there(ty) => None,
        Value::Empty(absence) => Some(*absence),
        _ => value.hops().find_map(|(hop, part)| absence_in(cx, part, &cx.types.field(ty, hop))),
    }
}
