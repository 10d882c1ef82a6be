//! Computing values. `None` is a panic.

use super::Frame;

use super::intrinsic::panic;
use super::memory::{check_writable, load};
use super::place::{any, check_not_leftover, operand, place, pointer_at, pointer_in, projected};
use super::unknown::convert_opaquely;
use crate::spec::{check_not_spent, unsealed};
use crate::stop::fail_if;
use crate::{Context, Fault, Step, Stop};
use slrd_core::Term;
use slrd_logic::{Base, Computed, Constraint, Guess, Machine, Narrowed, Pointer, State, Token, Value};
use slrd_program::types::{Property, same_type};
use slrd_program::{BinaryOp, Comparison, Mutability, Operand, Place, Projection, Rvalue, Ty, UnaryOp};
use std::rc::Rc;

pub fn rvalue(cx: &mut Context, frame: &Frame, state: &mut State, rvalue: &Rvalue) -> Step<Option<Value>> {
    let instance = |cx: &Context, ty| cx.types.instantiate(ty, &frame.args);
    Ok(Some(match rvalue {
        Rvalue::Use(source) => operand(cx, frame, state, source)?.0,
        Rvalue::Ref(mutability, target) => Value::Pointer(reference(cx, frame, state, *mutability, target)?),
        Rvalue::RawRef(target) => Value::Pointer(raw_address(cx, frame, state, target)?),
        Rvalue::Record(fields) => Value::Record(operands(cx, frame, state, fields)?),
        Rvalue::Variant(ty, variant, fields) => match (instance(cx, ty), operands(cx, frame, state, fields)?) {
            (ty, _) if cx.types.tag_count(&ty).is_some() => Value::tag(*variant),
            (ty, fields) if !cx.types.is_link(&ty) => Value::Variant(*variant, fields),
            (_, fields) if fields.is_empty() => Value::address(Term::Null).wrapped().wrapped(),
            (_, fields) => Value::Record(fields),
        },
        Rvalue::IsVariant(tested, variant) => {
            let (at, ty) = place(cx, frame, state, tested)?;
            let value = load(cx, state, &at)?;
            Value::bool(variant_of(cx, state, &value, &ty)? == *variant)
        }
        Rvalue::Binary(op, ty, a, b) => {
            let (a, b) = (operand(cx, frame, state, a)?.0, operand(cx, frame, state, b)?.0);
            return binary(cx, state, *op, &instance(cx, ty), &a, &b);
        }
        Rvalue::Unary(op, ty, source) => match (op, instance(cx, ty), operand(cx, frame, state, source)?.0) {
            (UnaryOp::Not, Ty::Bool, value) => Value::bool(!truth(cx, state, &value)?),
            (_, Ty::Int(int), Value::Int(value)) => {
                return computed(cx, state, |machine| machine.int_unary(*op, int, &value));
            }
            (_, ty, _) => any(cx, state, &ty),
        },
        Rvalue::Cast(source, from, to) => {
            let (value, _) = operand(cx, frame, state, source)?;
            cast(cx, state, value, &instance(cx, from), &instance(cx, to))?
        }
    }))
}

fn reference(
    cx: &mut Context,
    frame: &Frame,
    state: &mut State,
    mutability: Mutability,
    target: &Place,
) -> Step<Pointer> {
    let (at, ty) = place(cx, frame, state, target)?;
    if mutability == Mutability::Mut {
        check_writable(cx, state, &at)?;
    } else {
        match load(cx, state, &at)? {
            Value::Sealed(seal) => check_not_spent(state, &seal)?,
            // A model may not look at what it is given, though the real function does.
            Value::Empty(absence) => {
                fail_if(!frame.is_model && cx.types.has(&ty, Property::NeedsDrop), Fault::Reads(absence))?
            }
            _ => {}
        }
    }
    state.held_at(&at).map_or(Ok(()), |value| check_not_leftover(state, &at, value))?;
    Ok(Pointer { read_only: mutability == Mutability::Shared, ..at })
}

fn operands(cx: &mut Context, frame: &Frame, state: &mut State, all: &[Operand]) -> Step<Rc<[Value]>> {
    all.iter().map(|each| Ok(operand(cx, frame, state, each)?.0)).collect()
}

/// `&raw const *p` is `p`, whatever that points to; a field's address needs the cell.
fn raw_address(cx: &mut Context, frame: &Frame, state: &mut State, target: &Place) -> Step<Pointer> {
    match target.projections.split_last() {
        Some((Projection::DerefRaw(_), rest)) => {
            let (at, _) = projected(cx, frame, state, target.local, rest)?;
            pointer_at(cx, state, &at)
        }
        _ => Ok(place(cx, frame, state, target)?.0),
    }
}

pub(super) fn truth(cx: &mut Context, state: &mut State, value: &Value) -> Step<bool> {
    Ok(variant_of(cx, state, value, &Ty::Bool)? == 1)
}

pub(super) fn variant_of(cx: &mut Context, state: &mut State, value: &Value, ty: &Ty) -> Step<u32> {
    if matches!(state.resolve(value), Value::Sealed(seal) if seal.ty.is_unread()) && *ty == Ty::Bool {
        return Ok(cx.prover.flip().into());
    }
    match (unsealed(cx, state, value)?, cx.types.tag_count(ty)) {
        (Value::Variant(variant, _), _) => Ok(variant),
        (Value::Tag(tag), Some(variants)) => Ok(cx.prover.test_tag(state, tag, variants)?),
        (Value::Empty(absence), _) => Err(Fault::Reads(absence).into()),
        (link, _) if cx.types.is_link(ty) => {
            let pointer = pointer_in(cx, state, &link)?;
            Ok((!machine(cx, state).are_equal(&pointer, &Pointer::to(Base::Heap(Term::Null)), ty)?).into())
        }
        _ => Err(Stop::unsupported(format!("a test of a value of type `{}`", cx.types.show(ty)))),
    }
}

fn binary(cx: &mut Context, state: &mut State, op: BinaryOp, ty: &Ty, a: &Value, b: &Value) -> Step<Option<Value>> {
    Ok(Some(match (op, ty, a, b) {
        (_, Ty::Int(int), Value::Int(a), Value::Int(b)) => {
            return computed(cx, state, |machine| machine.int_binary(op, *int, a, b));
        }
        (_, Ty::Bool, ..) => {
            let (a, b) = (truth(cx, state, a)?, truth(cx, state, b)?);
            Value::bool(match op {
                BinaryOp::Compare(comparison) => {
                    Constraint::of(comparison, &i128::from(a).into(), &i128::from(b).into()).decided() == Some(true)
                }
                BinaryOp::BitAnd => a & b,
                BinaryOp::BitOr => a | b,
                _ => a ^ b,
            })
        }
        (BinaryOp::Compare(comparison @ (Comparison::Eq | Comparison::Ne)), Ty::Ptr(_, pointee), ..) => {
            let (a, b) = (pointer_in(cx, state, a)?, pointer_in(cx, state, b)?);
            Value::bool(machine(cx, state).are_equal(&a, &b, pointee)? == (comparison == Comparison::Eq))
        }
        (BinaryOp::Compare(_), Ty::Scalar(_), ..) => any(cx, state, &Ty::Bool),
        (BinaryOp::Compare(_), ..) => {
            state.guess(cx.span, Guess::Comparison);
            any(cx, state, &Ty::Bool)
        }
        (_, Ty::Int(_), ..) if cx.prover.flip() => return panic(cx, state, "may overflow"),
        _ => any(cx, state, ty),
    }))
}

fn cast(cx: &mut Context, state: &mut State, value: Value, from: &Ty, to: &Ty) -> Step<Value> {
    // What can be cast to a number has nothing to drop, even if its type is not known.
    if let (Value::Sealed(seal), Ty::Int(_) | Ty::Scalar(_)) = (&value, to)
        && state.is_live(seal)
    {
        state.set_token(seal.id, Token::Spent(cx.span));
    }
    match (from, to, &value) {
        (_, Ty::Int(int), Value::Int(value)) => Ok(machine(cx, state).int_cast(value, *int)?),
        (Ty::Bool, Ty::Int(_), _) => Ok(Value::int(i128::from(truth(cx, state, &value)?))),
        (Ty::Ptr(..) | Ty::Ref(..), Ty::Ptr(..), _) => pointer_in(cx, state, &value).map(Value::Pointer),
        (_, Ty::Ptr(..), Value::Int(address)) if address.as_constant() == Some(0) => Ok(Value::address(Term::Null)),
        (_, Ty::Ptr(..), _) => Err(Stop::unsupported("a pointer that is made from an integer")),
        (_, Ty::Int(int), _) => Ok(machine(cx, state).guessed_int(*int)),
        (_, Ty::Scalar(_), _) => Ok(any(cx, state, to)),
        _ if same_type(from, to) => Ok(value),
        _ => convert_opaquely(cx, state, value, from, to),
    }
}

fn machine<'a, 'p>(cx: &'a mut Context<'p>, state: &'a mut State) -> Machine<'a, 'p> {
    Machine { prover: &mut cx.prover, types: &cx.types, state, span: cx.span }
}

fn computed(
    cx: &mut Context,
    state: &mut State,
    step: impl Fn(&mut Machine) -> Narrowed<Computed>,
) -> Step<Option<Value>> {
    step(&mut machine(cx, state))?.map_or_else(|why| panic(cx, state, why), |value| Ok(Some(value)))
}
