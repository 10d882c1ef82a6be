//! Computing values. `None` is a panic.

use super::Frame;
use crate::heap::{Step, Stop};
use crate::run::Run;
use crate::state::{Base, Blur, Pointer, Root, SlotId, State, Token, Value};
use crate::types::{Property, same_type};
use slrd_core::Term;
use slrd_program::{BinaryOp, Comparison, Lifetime, Mutability, Operand, Place, Projection, Rvalue, Ty, UnaryOp};
use std::rc::Rc;

impl Run<'_> {
    pub(super) fn rvalue(&mut self, frame: &Frame, state: &mut State, rvalue: &Rvalue) -> Step<Option<Value>> {
        let instance = |run: &Self, ty| run.types.instantiate(ty, &frame.args);
        Ok(Some(match rvalue {
            Rvalue::Use(operand) => self.operand(frame, state, operand)?.0,
            Rvalue::Ref(mutability, place) => {
                let (at, ty) = self.place(frame, state, place)?;
                if *mutability == Mutability::Mut {
                    self.check_writable(state, &at)?;
                } else {
                    match self.load(state, &at)? {
                        Value::Sealed(seal) => self.check_not_spent(state, &seal)?,
                        // A model may not look at what it is given, though the real function does.
                        Value::Empty(absence) if !frame.is_model && self.types.has(&ty, Property::NeedsDrop) => {
                            return Err(self.absent(state, absence));
                        }
                        _ => {}
                    }
                }
                Value::Pointer(Pointer { read_only: *mutability == Mutability::Shared, ..at })
            }
            Rvalue::RawRef(place) => Value::Pointer(self.raw_address(frame, state, place)?),
            Rvalue::Record(operands) => Value::Record(self.operands(frame, state, operands)?),
            Rvalue::Variant(ty, variant, operands) => {
                let (ty, fields) = (instance(self, ty), self.operands(frame, state, operands)?);
                match &fields[..] {
                    _ if self.types.tag_count(&ty).is_some() => Value::tag(*variant),
                    [] if self.types.is_link(&ty) => Value::address(Term::Null).wrapped().wrapped(),
                    _ if self.types.is_link(&ty) => Value::Record(fields),
                    _ => Value::Variant(*variant, fields),
                }
            }
            Rvalue::IsVariant(place, variant) => {
                let (at, ty) = self.place(frame, state, place)?;
                let value = self.load(state, &at)?;
                Value::bool(self.variant_of(state, &value, &ty)? == *variant)
            }
            Rvalue::Binary(op, ty, a, b) => {
                let (ty, a, b) =
                    (instance(self, ty), self.operand(frame, state, a)?.0, self.operand(frame, state, b)?.0);
                return self.binary(state, *op, &ty, &a, &b);
            }
            Rvalue::Unary(op, ty, operand) => match (op, instance(self, ty), self.operand(frame, state, operand)?.0) {
                (UnaryOp::Not, Ty::Bool, value) => Value::bool(!self.truth(state, &value)?),
                (_, Ty::Int(int), Value::Int(value)) => return self.int_unary(state, *op, int, &value),
                (_, ty, _) => self.any(state, &ty)?,
            },
            Rvalue::Cast(operand, from, to) => {
                let (value, _) = self.operand(frame, state, operand)?;
                self.cast(state, value, &instance(self, from), &instance(self, to))?
            }
        }))
    }

    fn operands(&mut self, frame: &Frame, state: &mut State, operands: &[Operand]) -> Step<Rc<[Value]>> {
        operands.iter().map(|operand| Ok(self.operand(frame, state, operand)?.0)).collect()
    }

    /// `&raw const *p` is `p`, whatever that points to; a field's address needs the cell.
    fn raw_address(&mut self, frame: &Frame, state: &mut State, place: &Place) -> Step<Pointer> {
        match place.projections.split_last() {
            Some((Projection::DerefRaw(_), rest)) => {
                let (at, _) = self.projected(frame, state, place.local, rest)?;
                self.pointer_at(state, &at)
            }
            _ => Ok(self.place(frame, state, place)?.0),
        }
    }

    pub(super) fn truth(&mut self, state: &mut State, value: &Value) -> Step<bool> {
        Ok(self.variant_of(state, value, &Ty::Bool)? == 1)
    }

    pub(super) fn variant_of(&mut self, state: &mut State, value: &Value, ty: &Ty) -> Step<u32> {
        if matches!(state.resolve(value), Value::Sealed(seal) if seal.ty.is_unread()) && *ty == Ty::Bool {
            return Ok(self.prover.oracle.flip().into());
        }
        match (self.unsealed(state, value)?, self.types.tag_count(ty)) {
            (Value::Variant(variant, _), _) => Ok(variant),
            (Value::Tag(tag), Some(variants)) => self.prover.test_tag(state, tag, variants),
            (Value::Empty(absence), _) => Err(self.absent(state, absence)),
            (link, _) if self.types.is_link(ty) => {
                let pointer = self.pointer_in(state, &link)?;
                Ok((!self.are_equal(state, &pointer, &Pointer::to(Base::Heap(Term::Null)), ty)?).into())
            }
            _ => Err(Stop::unsupported(format!("a test of a value of type `{}`", self.types.show(ty)))),
        }
    }

    fn binary(&mut self, state: &mut State, op: BinaryOp, ty: &Ty, a: &Value, b: &Value) -> Step<Option<Value>> {
        Ok(Some(match (op, ty, a, b) {
            (_, Ty::Int(int), Value::Int(a), Value::Int(b)) => return self.int_binary(state, op, *int, a, b),
            (_, Ty::Bool, ..) => {
                let (a, b) = (self.truth(state, a)?, self.truth(state, b)?);
                Value::bool(match op {
                    BinaryOp::Compare(comparison) => {
                        super::int_comparison(comparison, &i128::from(a).into(), &i128::from(b).into()).decided()
                            == Some(true)
                    }
                    BinaryOp::BitAnd => a & b,
                    BinaryOp::BitOr => a | b,
                    _ => a ^ b,
                })
            }
            (BinaryOp::Compare(comparison @ (Comparison::Eq | Comparison::Ne)), Ty::Ptr(_, pointee), ..) => {
                let (a, b) = (self.pointer_in(state, a)?, self.pointer_in(state, b)?);
                Value::bool(self.are_equal(state, &a, &b, pointee)? == (comparison == Comparison::Eq))
            }
            (BinaryOp::Compare(_), Ty::Scalar(_), ..) => self.any(state, &Ty::Bool)?,
            (BinaryOp::Compare(_), ..) => {
                state.blur(Blur::Untracked(self.span, "the result of this comparison is not tracked"));
                self.any(state, &Ty::Bool)?
            }
            (_, Ty::Int(_), ..) if self.prover.oracle.flip() => return Ok(self.panic(state, "may overflow")),
            _ => self.any(state, ty)?,
        }))
    }

    /// Whether two pointers have the same address, by cases.
    fn are_equal(&mut self, state: &mut State, a: &Pointer, b: &Pointer, pointee: &Ty) -> Step<bool> {
        let is_null = |pointer: &Pointer| pointer.term().is_some_and(|term| state.find(term) == Term::Null);
        let has_null = is_null(a) || is_null(b);
        let is_empty = |pointer: &Pointer| {
            let cell = if let Base::Heap(address) = pointer.base { state.cell_at(address) } else { None };
            self.types.may_be_zero_sized(&cell.map_or(pointee.clone(), |cell| self.prover.layout(cell.kind).ty.clone()))
        };
        match (a.base, b.base) {
            (x, y) if state.same_base(x, y) && a.path == b.path => Ok(true),
            (Base::Heap(x), Base::Heap(y)) if a.path == b.path && (has_null || !is_empty(a) && !is_empty(b)) => {
                if a.path.is_empty() || self.have_same_kind(state, x, y) {
                    return self.prover.test_equal(state, x, y);
                }
                Ok(self.guess_equality(state))
            }
            _ if has_null => Ok(false),
            _ if self.are_apart(state, a, b) => Ok(false),
            _ => Ok(self.guess_equality(state)),
        }
    }

    /// Fields at the same path of two live cells of one type are equal just when the cells are.
    fn have_same_kind(&self, state: &State, a: Term, b: Term) -> bool {
        state.cell_at(a).zip(state.cell_at(b)).is_some_and(|(a, b)| a.kind == b.kind)
    }

    /// Whether two places that take up room are known not to overlap.
    fn are_apart(&mut self, state: &State, a: &Pointer, b: &Pointer) -> bool {
        let root = |pointer: &Pointer| match pointer.base {
            Base::Slot(id) => state.slot(id).map(|_| Root::Slot(id)),
            Base::Heap(address) => state.cell_at(address).map(|cell| Root::Cell(cell.piece.id)),
        };
        let Some((x, y)) = root(a).zip(root(b)) else { return false };
        let has_room = |root, pointer: &Pointer| {
            !self.types.may_be_zero_sized(&self.types.at_path(&self.root_type(state, root), &pointer.path))
        };
        // What a shared reference points to, or one that unknown code made, may be anywhere.
        let is_exclusive = |root| match root {
            Root::Slot(id @ SlotId::Outside(_)) => state
                .slot(id)
                .is_some_and(|slot| slot.lent_at.is_none() && slot.loan.is_some_and(|loan| loan != Lifetime::Erased)),
            Root::Slot(SlotId::Local(_)) => true,
            Root::Cell(id) => state.cell(id).is_some_and(|cell| state.region(cell.piece.region).is_exclusive()),
        };
        let diverge = || a.path.iter().zip(&b.path).find(|(x, y)| x != y).is_some_and(|(x, y)| x.variant == y.variant);
        has_room(x, a) && has_room(y, b) && if x == y { diverge() } else { is_exclusive(x) && is_exclusive(y) }
    }

    fn guess_equality(&mut self, state: &mut State) -> bool {
        let equal = self.prover.oracle.flip();
        if equal {
            state.blur(Blur::Untracked(
                self.span,
                "these addresses may or may not be equal: not both are of whole cells that take up room",
            ));
        }
        equal
    }

    fn cast(&mut self, state: &mut State, value: Value, from: &Ty, to: &Ty) -> Step<Value> {
        // What can be cast to a number has nothing to drop, even if its type is not known.
        if let (Value::Sealed(seal), Ty::Int(_) | Ty::Scalar(_)) = (&value, to)
            && state.is_live(seal)
        {
            state.set_token(seal.id, Token::Spent(self.span));
        }
        match (from, to, &value) {
            (_, Ty::Int(int), Value::Int(value)) => self.int_cast(state, value, *int),
            (Ty::Bool, Ty::Int(_), _) => Ok(Value::int(i128::from(self.truth(state, &value)?))),
            (Ty::Ptr(..) | Ty::Ref(..), Ty::Ptr(..), _) => self.pointer_in(state, &value).map(Value::Pointer),
            (_, Ty::Ptr(..), Value::Int(address)) if address.as_constant() == Some(0) => Ok(Value::address(Term::Null)),
            (_, Ty::Ptr(..), _) => Err(Stop::unsupported("a pointer that is made from an integer")),
            (_, Ty::Int(int), _) => Ok(self.guessed_int(state, *int)),
            (_, Ty::Scalar(_), _) => self.any(state, to),
            _ if same_type(from, to) => Ok(value),
            _ => self.convert_opaquely(state, value, from, to),
        }
    }
}
