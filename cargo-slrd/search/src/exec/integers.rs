//! Machine integers. Overflow is followed both ways: it panics with the checks on, and wraps with them off.

use crate::heap::Step;
use crate::logic::{Constraint, IntRange, Linear};
use crate::run::Run;
use crate::state::{Blur, EventKind, State, Value};
use slrd_program::{BinaryOp, Comparison, IntTy, UnaryOp};
use std::rc::Rc;

/// 128-bit results are exact while they fit in this many bits, and guessed beyond.
const WIDEST_EXACT: u8 = 120;

pub fn int_comparison(comparison: Comparison, a: &Linear, b: &Linear) -> Constraint {
    match comparison {
        Comparison::Eq => Constraint::equal(a, b),
        Comparison::Ne => Constraint::equal(a, b).negated(),
        Comparison::Lt => Constraint::less(a, b),
        Comparison::Le => Constraint::at_most(a, b),
        Comparison::Gt => Constraint::less(b, a),
        Comparison::Ge => Constraint::at_most(b, a),
    }
}

impl Run<'_> {
    /// Starts unwinding; the result is that of a step that panicked. `why` follows the quoted source.
    pub(super) fn panic(&mut self, state: &mut State, why: &'static str) -> Option<Value> {
        state.unwinding.get_or_insert(self.span);
        state.record(self.span, EventKind::Panicked(why));
        None
    }

    pub(super) fn int_binary(
        &mut self,
        state: &mut State,
        op: BinaryOp,
        ty: IntTy,
        a: &Linear,
        b: &Linear,
    ) -> Step<Option<Value>> {
        let bits = i128::from(self.types.bits(ty));
        Ok(Some(match (op, a.as_constant(), b.as_constant()) {
            (BinaryOp::Compare(comparison), ..) => Value::bool(self.test(state, &int_comparison(comparison, a, b))?),
            (BinaryOp::Add, ..) => return self.checked(state, ty, a + b),
            (BinaryOp::Sub, ..) => return self.checked(state, ty, a - b),
            (BinaryOp::Mul, Some(factor), _) => return self.checked(state, ty, b.times(factor)),
            (BinaryOp::Mul, _, Some(factor)) => return self.checked(state, ty, a.times(factor)),
            (BinaryOp::Div | BinaryOp::Rem, ..) => return self.divide(state, op, ty, a, b),
            (BinaryOp::BitAnd, Some(a), Some(b)) => Value::int(a & b),
            (BinaryOp::BitOr, Some(a), Some(b)) => Value::int(a | b),
            (BinaryOp::BitXor, Some(a), Some(b)) => Value::int(a ^ b),
            (BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, ..) => self.guessed_int(state, ty),
            (BinaryOp::Shr, _, Some(by @ 0..64)) if by < bits && !ty.signed => {
                return self.divide(state, BinaryOp::Div, ty, a, &(1 << by).into());
            }
            (BinaryOp::Shl, Some(_), Some(by @ 0..64)) if by < bits => self.int_cast(state, &a.times(1 << by), ty)?,
            (BinaryOp::Shl | BinaryOp::Shr, ..) => {
                let fits = self.test(state, &Constraint::at_most(&0.into(), b))?
                    && self.test(state, &Constraint::less(b, &bits.into()))?;
                if !fits && self.prover.oracle.flip() {
                    return Ok(self.panic(state, "may overflow"));
                }
                self.guessed_int(state, ty)
            }
            (BinaryOp::Mul, ..) if self.prover.oracle.flip() => return Ok(self.panic(state, "may overflow")),
            (BinaryOp::Mul, ..) => self.guessed_int(state, ty),
        }))
    }

    pub(super) fn int_unary(
        &mut self,
        state: &mut State,
        op: UnaryOp,
        ty: IntTy,
        value: &Linear,
    ) -> Step<Option<Value>> {
        let all_ones = if ty.signed { Some(-1) } else { self.types.range(ty).greatest() };
        match (op, all_ones) {
            (UnaryOp::Neg, _) => self.checked(state, ty, -value),
            (UnaryOp::Not, Some(all_ones)) => Ok(Some(Value::int(&Linear::from(all_ones) - value))),
            (UnaryOp::Not, None) => Ok(Some(self.guessed_int(state, ty))),
        }
    }

    fn test(&mut self, state: &mut State, constraint: &Constraint) -> Step<bool> {
        if constraint.expr.has_overflowed() || constraint.expr.vars().any(|var| state.guessed.contains(&var)) {
            state.blur(Blur::Untracked(self.span, "this depends on arithmetic that is not linear, or on an address"));
        }
        self.prover.test_int(state, constraint)
    }

    fn exact_range(&self, ty: IntTy) -> (u8, IntRange) {
        let bits = self.types.bits(ty).min(WIDEST_EXACT);
        (bits, if ty.signed { IntRange::Signed { bits } } else { IntRange::Unsigned { bits } })
    }

    /// By how many times 2^bits the value is off at least: -1 below the range, 1 above it, 0 in it.
    fn excess(&mut self, state: &mut State, ty: IntTy, value: &Linear) -> Step<i128> {
        for (bound, side) in self.exact_range(ty).1.bounds(value).zip([-1, 1]) {
            if !self.prover.test_int(state, &bound)? {
                return Ok(side);
            }
        }
        Ok(0)
    }

    fn checked(&mut self, state: &mut State, ty: IntTy, value: Linear) -> Step<Option<Value>> {
        if self.excess(state, ty, &value)? != 0 && self.prover.oracle.flip() {
            return Ok(self.panic(state, "overflows"));
        }
        self.int_cast(state, &value, ty).map(Some)
    }

    pub(super) fn int_cast(&mut self, state: &mut State, value: &Linear, ty: IntTy) -> Step<Value> {
        let (side, (bits, range)) = (self.excess(state, ty, value)?, self.exact_range(ty));
        let wrapped = value.plus_times(-side, &(1 << bits).into());
        if let Some(constant) = value.as_constant().filter(|_| bits < WIDEST_EXACT) {
            let least = range.least().unwrap_or(0);
            return Ok(Value::int((constant.rem_euclid(1 << bits) - least).rem_euclid(1 << bits) + least));
        }
        let is_exact =
            side == 0 || bits < WIDEST_EXACT && range.bounds(&wrapped).all(|bound| self.prover.implies(state, &bound));
        Ok(if is_exact && !wrapped.has_overflowed() { Value::int(wrapped) } else { self.guessed_int(state, ty) })
    }

    fn divide(&mut self, state: &mut State, op: BinaryOp, ty: IntTy, a: &Linear, b: &Linear) -> Step<Option<Value>> {
        let zero = Linear::default();
        if self.test(state, &Constraint::equal(b, &zero))? {
            return Ok(self.panic(state, "divides by zero"));
        }
        if ty.signed && self.test(state, &Constraint::equal(b, &(-1).into()))? && self.excess(state, ty, &-a)? != 0 {
            return Ok(self.panic(state, "overflows"));
        }
        let is_natural = self.prover.implies(state, &Constraint::at_most(&zero, a));
        let result = match (a.as_constant(), b.as_constant()) {
            (Some(a), Some(b)) => Value::int(if op == BinaryOp::Div { a / b } else { a % b }),
            (_, Some(divisor @ 1..)) if is_natural => {
                let quotient = Linear::from(state.fresh_int(self.types.range(ty)));
                let remainder = a.plus_times(-divisor, &quotient);
                state.facts.add_int(Constraint::at_most(&zero, &remainder));
                state.facts.add_int(Constraint::less(&remainder, b));
                Value::int(if op == BinaryOp::Div { quotient } else { remainder })
            }
            _ => self.guessed_int(state, ty),
        };
        if let (Value::Int(remainder), BinaryOp::Rem, false) = (&result, op, ty.signed) {
            state.facts.add_int(Constraint::less(remainder, b));
        }
        Ok(Some(result))
    }

    /// Some value of the type. A path that branches on it may be one that the program cannot take.
    pub(super) fn guessed_int(&mut self, state: &mut State, ty: IntTy) -> Value {
        let var = state.fresh_int(self.types.range(ty));
        Rc::make_mut(&mut state.guessed).push(var);
        Value::int(var)
    }
}
