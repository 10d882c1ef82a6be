//! Machine integers. Overflow is followed both ways: it panics with the checks on, and wraps with them off.

use super::intrinsic::panic;
use crate::{Context, Step};
use slrd_logic::{Constraint, Guess, IntRange, Linear, State, Value};
use slrd_program::{BinaryOp, IntTy, UnaryOp};
use std::rc::Rc;

/// 128-bit results are exact while they fit in this many bits, and guessed beyond.
const WIDEST_EXACT: u8 = 120;

pub(super) fn int_binary(
    cx: &mut Context,
    state: &mut State,
    op: BinaryOp,
    ty: IntTy,
    a: &Linear,
    b: &Linear,
) -> Step<Option<Value>> {
    let bits = i128::from(cx.types.bits(ty));
    Ok(Some(match (op, a.as_constant(), b.as_constant()) {
        (BinaryOp::Compare(comparison), ..) => Value::bool(test(cx, state, &Constraint::of(comparison, a, b))?),
        (BinaryOp::Add, ..) => return checked(cx, state, ty, a + b),
        (BinaryOp::Sub, ..) => return checked(cx, state, ty, a - b),
        (BinaryOp::Mul, Some(factor), _) => return checked(cx, state, ty, b.times(factor)),
        (BinaryOp::Mul, _, Some(factor)) => return checked(cx, state, ty, a.times(factor)),
        (BinaryOp::Div | BinaryOp::Rem, ..) => return divide(cx, state, op, ty, a, b),
        (BinaryOp::BitAnd, Some(a), Some(b)) => Value::int(a & b),
        (BinaryOp::BitOr, Some(a), Some(b)) => Value::int(a | b),
        (BinaryOp::BitXor, Some(a), Some(b)) => Value::int(a ^ b),
        (BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, ..) => guessed_int(cx, state, ty),
        (BinaryOp::Shr, _, Some(by @ 0..64)) if by < bits && !ty.signed => {
            return divide(cx, state, BinaryOp::Div, ty, a, &(1 << by).into());
        }
        (BinaryOp::Shl, Some(_), Some(by @ 0..64)) if by < bits => int_cast(cx, state, &a.times(1 << by), ty)?,
        (BinaryOp::Shl | BinaryOp::Shr, ..) => {
            let fits = test(cx, state, &Constraint::at_most(&0.into(), b))?
                && test(cx, state, &Constraint::less(b, &bits.into()))?;
            if !fits && cx.prover.flip() {
                return panic(cx, state, "may overflow");
            }
            guessed_int(cx, state, ty)
        }
        (BinaryOp::Mul, ..) if cx.prover.flip() => return panic(cx, state, "may overflow"),
        (BinaryOp::Mul, ..) => guessed_int(cx, state, ty),
    }))
}

pub(super) fn int_unary(
    cx: &mut Context,
    state: &mut State,
    op: UnaryOp,
    ty: IntTy,
    value: &Linear,
) -> Step<Option<Value>> {
    let all_ones = if ty.signed { Some(-1) } else { cx.types.range(ty).greatest() };
    match (op, all_ones) {
        (UnaryOp::Neg, _) => checked(cx, state, ty, -value),
        (UnaryOp::Not, Some(all_ones)) => Ok(Some(Value::int(&Linear::from(all_ones) - value))),
        (UnaryOp::Not, None) => Ok(Some(guessed_int(cx, state, ty))),
    }
}

fn test(cx: &mut Context, state: &mut State, constraint: &Constraint) -> Step<bool> {
    if constraint.expr.has_overflowed() || constraint.expr.vars().any(|var| state.guessed.contains(&var)) {
        state.guess(cx.span, Guess::Arithmetic);
    }
    Ok(cx.prover.test_int(state, constraint)?)
}

fn exact_range(cx: &Context, ty: IntTy) -> (u8, IntRange) {
    let bits = cx.types.bits(ty).min(WIDEST_EXACT);
    (bits, if ty.signed { IntRange::Signed { bits } } else { IntRange::Unsigned { bits } })
}

/// By how many times 2^bits the value is off at least: -1 below the range, 1 above it, 0 in it.
fn excess(cx: &mut Context, state: &mut State, ty: IntTy, value: &Linear) -> Step<i128> {
    for (bound, side) in exact_range(cx, ty).1.bounds(value).zip([-1, 1]) {
        if !cx.prover.test_int(state, &bound)? {
            return Ok(side);
        }
    }
    Ok(0)
}

fn checked(cx: &mut Context, state: &mut State, ty: IntTy, value: Linear) -> Step<Option<Value>> {
    if excess(cx, state, ty, &value)? != 0 && cx.prover.flip() {
        return panic(cx, state, "overflows");
    }
    int_cast(cx, state, &value, ty).map(Some)
}

pub(super) fn int_cast(cx: &mut Context, state: &mut State, value: &Linear, ty: IntTy) -> Step<Value> {
    let (side, (bits, range)) = (excess(cx, state, ty, value)?, exact_range(cx, ty));
    let wrapped = value.plus_times(-side, &(1 << bits).into());
    if let Some(constant) = value.as_constant().filter(|_| bits < WIDEST_EXACT) {
        let least = range.least().unwrap_or(0);
        return Ok(Value::int((constant.rem_euclid(1 << bits) - least).rem_euclid(1 << bits) + least));
    }
    let is_exact =
        side == 0 || bits < WIDEST_EXACT && range.bounds(&wrapped).all(|bound| cx.prover.implies(state, &bound));
    Ok(if is_exact && !wrapped.has_overflowed() { Value::int(wrapped) } else { guessed_int(cx, state, ty) })
}

fn divide(cx: &mut Context, state: &mut State, op: BinaryOp, ty: IntTy, a: &Linear, b: &Linear) -> Step<Option<Value>> {
    let zero = Linear::default();
    if test(cx, state, &Constraint::equal(b, &zero))? {
        return panic(cx, state, "divides by zero");
    }
    if ty.signed && test(cx, state, &Constraint::equal(b, &(-1).into()))? && excess(cx, state, ty, &-a)? != 0 {
        return panic(cx, state, "overflows");
    }
    let is_natural = cx.prover.implies(state, &Constraint::at_most(&zero, a));
    let result = match (a.as_constant(), b.as_constant()) {
        (Some(a), Some(b)) => Value::int(if op == BinaryOp::Div { a / b } else { a % b }),
        (_, Some(divisor @ 1..)) if is_natural => {
            let quotient = Linear::from(state.fresh_int(cx.types.range(ty)));
            let remainder = a.plus_times(-divisor, &quotient);
            state.facts.add_int(Constraint::at_most(&zero, &remainder));
            state.facts.add_int(Constraint::less(&remainder, b));
            Value::int(if op == BinaryOp::Div { quotient } else { remainder })
        }
        _ => guessed_int(cx, state, ty),
    };
    if let (Value::Int(remainder), BinaryOp::Rem, false) = (&result, op, ty.signed) {
        state.facts.add_int(Constraint::less(remainder, b));
    }
    Ok(Some(result))
}

/// Some value of the type. A path that branches on it may be one that the program cannot take.
pub(super) fn guessed_int(cx: &mut Context, state: &mut State, ty: IntTy) -> Value {
    let var = state.fresh_int(cx.types.range(ty));
    Rc::make_mut(&mut state.guessed).push(var);
    Value::int(var)
}
