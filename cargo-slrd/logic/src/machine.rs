//! Machine integers and addresses. Overflow is followed both ways: it panics with the checks on, and wraps with them off.

use crate::{
    Base, Constraint, Guess, IntRange, Linear, Narrowed, Pointer, Prover, Root, SlotId, State, Value, ValueTypes,
};
use slrd_core::Term;
use slrd_program::{BinaryOp, IntTy, Span, Ty, UnaryOp};
use std::rc::Rc;

/// 128-bit results are exact while they fit in this many bits, and guessed beyond.
const WIDEST_EXACT: u8 = 120;

/// A value, or why the operation panics, to follow its quoted source.
pub type Computed = Result<Value, &'static str>;

/// Computes on one state, by cases.
pub struct Machine<'a, 'p> {
    pub prover: &'a mut Prover,
    pub types: &'a ValueTypes<'p>,
    pub state: &'a mut State,
    pub span: Span,
}

impl Machine<'_, '_> {
    pub fn int_binary(&mut self, op: BinaryOp, ty: IntTy, a: &Linear, b: &Linear) -> Narrowed<Computed> {
        let bits = i128::from(self.types.bits(ty));
        Ok(Ok(match (op, a.as_constant(), b.as_constant()) {
            (BinaryOp::Compare(comparison), ..) => Value::bool(self.test(&Constraint::of(comparison, a, b))?),
            (BinaryOp::Add, ..) => return self.checked(ty, a + b),
            (BinaryOp::Sub, ..) => return self.checked(ty, a - b),
            (BinaryOp::Mul, Some(factor), _) => return self.checked(ty, b.times(factor)),
            (BinaryOp::Mul, _, Some(factor)) => return self.checked(ty, a.times(factor)),
            (BinaryOp::Div | BinaryOp::Rem, ..) => return self.divide(op, ty, a, b),
            (BinaryOp::BitAnd, Some(a), Some(b)) => Value::int(a & b),
            (BinaryOp::BitOr, Some(a), Some(b)) => Value::int(a | b),
            (BinaryOp::BitXor, Some(a), Some(b)) => Value::int(a ^ b),
            (BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, ..) => self.guessed_int(ty),
            (BinaryOp::Shr, _, Some(by @ 0..64)) if by < bits && !ty.signed => {
                return self.divide(BinaryOp::Div, ty, a, &(1 << by).into());
            }
            (BinaryOp::Shl, Some(_), Some(by @ 0..64)) if by < bits => self.int_cast(&a.times(1 << by), ty)?,
            (BinaryOp::Shl | BinaryOp::Shr, ..) => {
                let fits =
                    self.test(&Constraint::at_most(&0.into(), b))? && self.test(&Constraint::less(b, &bits.into()))?;
                if !fits && self.prover.flip() {
                    return Ok(Err("may overflow"));
                }
                self.guessed_int(ty)
            }
            (BinaryOp::Mul, ..) if self.prover.flip() => return Ok(Err("may overflow")),
            (BinaryOp::Mul, ..) => self.guessed_int(ty),
        }))
    }

    pub fn int_unary(&mut self, op: UnaryOp, ty: IntTy, value: &Linear) -> Narrowed<Computed> {
        let all_ones = if ty.signed { Some(-1) } else { self.types.range(ty).greatest() };
        match (op, all_ones) {
            (UnaryOp::Neg, _) => self.checked(ty, -value),
            (UnaryOp::Not, Some(all_ones)) => Ok(Ok(Value::int(&Linear::from(all_ones) - value))),
            (UnaryOp::Not, None) => Ok(Ok(self.guessed_int(ty))),
        }
    }

    fn test(&mut self, constraint: &Constraint) -> Narrowed<bool> {
        if constraint.expr.has_overflowed() || constraint.expr.vars().any(|var| self.state.guessed.contains(&var)) {
            self.state.guess(self.span, Guess::Arithmetic);
        }
        self.prover.test_int(self.state, constraint)
    }

    fn exact_range(&self, ty: IntTy) -> (u8, IntRange) {
        let bits = self.types.bits(ty).min(WIDEST_EXACT);
        (bits, if ty.signed { IntRange::Signed { bits } } else { IntRange::Unsigned { bits } })
    }

    /// By how many times 2^bits the value is off at least: -1 below the range, 1 above it, 0 in it.
    fn excess(&mut self, ty: IntTy, value: &Linear) -> Narrowed<i128> {
        for (bound, side) in self.exact_range(ty).1.bounds(value).zip([-1, 1]) {
            if !self.prover.test_int(self.state, &bound)? {
                return Ok(side);
            }
        }
        Ok(0)
    }

    fn checked(&mut self, ty: IntTy, value: Linear) -> Narrowed<Computed> {
        if self.excess(ty, &value)? != 0 && self.prover.flip() {
            return Ok(Err("overflows"));
        }
        self.int_cast(&value, ty).map(Ok)
    }

    pub fn int_cast(&mut self, value: &Linear, ty: IntTy) -> Narrowed<Value> {
        let (side, (bits, range)) = (self.excess(ty, value)?, self.exact_range(ty));
        let wrapped = value.plus_times(-side, &(1 << bits).into());
        if let Some(constant) = value.as_constant().filter(|_| bits < WIDEST_EXACT) {
            let least = range.least().unwrap_or(0);
            return Ok(Value::int((constant.rem_euclid(1 << bits) - least).rem_euclid(1 << bits) + least));
        }
        let is_exact = side == 0
            || bits < WIDEST_EXACT && range.bounds(&wrapped).all(|bound| self.prover.implies(self.state, &bound));
        Ok(if is_exact && !wrapped.has_overflowed() { Value::int(wrapped) } else { self.guessed_int(ty) })
    }

    fn divide(&mut self, op: BinaryOp, ty: IntTy, a: &Linear, b: &Linear) -> Narrowed<Computed> {
        let zero = Linear::default();
        if self.test(&Constraint::equal(b, &zero))? {
            return Ok(Err("divides by zero"));
        }
        if ty.signed && self.test(&Constraint::equal(b, &(-1).into()))? && self.excess(ty, &-a)? != 0 {
            return Ok(Err("overflows"));
        }
        let is_natural = self.prover.implies(self.state, &Constraint::at_most(&zero, a));
        let result = match (a.as_constant(), b.as_constant()) {
            (Some(a), Some(b)) => Value::int(if op == BinaryOp::Div { a / b } else { a % b }),
            (_, Some(divisor @ 1..)) if is_natural => {
                let quotient = Linear::from(self.state.fresh_int(self.types.range(ty)));
                let remainder = a.plus_times(-divisor, &quotient);
                self.state.facts.add_int(Constraint::at_most(&zero, &remainder));
                self.state.facts.add_int(Constraint::less(&remainder, b));
                Value::int(if op == BinaryOp::Div { quotient } else { remainder })
            }
            _ => self.guessed_int(ty),
        };
        if let (Value::Int(remainder), BinaryOp::Rem, false) = (&result, op, ty.signed) {
            self.state.facts.add_int(Constraint::less(remainder, b));
        }
        Ok(Ok(result))
    }

    /// Some value of the type. A path that branches on it may be one that the program cannot take.
    pub fn guessed_int(&mut self, ty: IntTy) -> Value {
        let var = self.state.fresh_int(self.types.range(ty));
        Rc::make_mut(&mut self.state.guessed).push(var);
        Value::int(var)
    }

    /// Whether two pointers have the same address, by cases.
    pub fn are_equal(&mut self, a: &Pointer, b: &Pointer, pointee: &Ty) -> Narrowed<bool> {
        let is_null = |pointer: &Pointer| pointer.term().is_some_and(|term| self.state.find(term) == Term::Null);
        let has_null = is_null(a) || is_null(b);
        let is_empty = |pointer: &Pointer| {
            let cell = pointer.address().and_then(|address| self.state.cell_at(address));
            self.types.may_be_zero_sized(&cell.map_or(pointee.clone(), |cell| self.prover.layout(cell.kind).ty.clone()))
        };
        match (a.base, b.base) {
            (x, y) if self.state.same_base(x, y) && a.path == b.path => Ok(true),
            (Base::Heap(x), Base::Heap(y)) if a.path == b.path && (has_null || !is_empty(a) && !is_empty(b)) => {
                // Fields at the same path of two live cells of one type are equal just when the cells are.
                if a.path.is_empty()
                    || self.state.cell_at(x).zip(self.state.cell_at(y)).is_some_and(|(x, y)| x.kind == y.kind)
                {
                    return self.prover.test_equal(self.state, x, y);
                }
                Ok(self.guess_equality())
            }
            _ if has_null => Ok(false),
            _ if self.are_apart(a, b) => Ok(false),
            _ => Ok(self.guess_equality()),
        }
    }

    /// Whether two places that take up room are known not to overlap.
    fn are_apart(&self, a: &Pointer, b: &Pointer) -> bool {
        let Some((x, y)) = self.state.root(a.base).zip(self.state.root(b.base)) else { return false };
        let has_room = |at: &Pointer| !self.types.may_be_zero_sized(&self.prover.type_at(self.types, self.state, at));
        // What a shared reference points to, or one that unknown code made, may be anywhere.
        let is_exclusive = |root| match root {
            Root::Slot(id @ SlotId::Outside(_)) => {
                self.state.slot(id).is_some_and(|slot| slot.is_owed && !slot.is_lent)
            }
            _ => self.state.region(self.state.region_of(root)).is_exclusive(),
        };
        let diverge = || a.path.iter().zip(&b.path).find(|(x, y)| x != y).is_some_and(|(x, y)| x.variant == y.variant);
        has_room(a) && has_room(b) && if x == y { diverge() } else { is_exclusive(x) && is_exclusive(y) }
    }

    fn guess_equality(&mut self) -> bool {
        let equal = self.prover.flip();
        if equal {
            self.state.guess(self.span, Guess::Addresses);
        }
        equal
    }
}
