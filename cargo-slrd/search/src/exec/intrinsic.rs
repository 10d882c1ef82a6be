//! The primitives that the models of std call.

use super::Ends;
use super::call::Arguments;
use crate::heap::{Step, Stop};
use crate::run::{Activation, Fault, Run};
use crate::state::{Base, EventKind, Hop, Pointer, State, Value};
use crate::types::Property;
use slrd_core::Term;
use slrd_findings::Code;
use slrd_program::{Intrinsic, Mutability, Origin, Ty, shape};
use std::rc::Rc;

impl Run<'_> {
    /// `ty` is the intrinsic's type argument.
    pub(super) fn intrinsic(&mut self, intrinsic: Intrinsic, ty: &Ty, state: &State, args: &Arguments) -> Ends {
        if intrinsic != Intrinsic::DropInPlace {
            return self.explore(state, |run, state| run.primitive(intrinsic, ty, state, args)).into_iter().collect();
        }
        let mut ends = Ends::default();
        let targets = self.explore(state, |run, state| {
            let raw = run.pointer_in(state, argument(args, 0)?)?;
            let at = run.dereference(state, &raw, ty)?;
            run.check_writable(state, &at).map(|_| at)
        });
        targets.into_iter().for_each(|(state, at)| ends.absorb(self.drop_at(state, &at, ty, true)));
        ends
    }

    fn primitive(&mut self, intrinsic: Intrinsic, ty: &Ty, state: &mut State, args: &Arguments) -> Step<Option<Value>> {
        let pointer = |run: &mut Self, state: &mut State| run.pointer_in(state, argument(args, 0)?);
        let done = |()| Value::unit();
        Ok(Some(match intrinsic {
            Intrinsic::Allocate => self.allocate(state, ty),
            Intrinsic::Layout => Value::Layout(Rc::new(ty.clone())),
            Intrinsic::AllocateLayout => {
                let ty = self.laid_out(argument(args, 0)?)?;
                let address = self.allocate(state, &ty);
                state.record(self.span, EventKind::Allocated);
                address
            }
            Intrinsic::Free => pointer(self, state).and_then(|at| self.free(state, &at, ty)).map(done)?,
            Intrinsic::FreeLayout => {
                let ty = self.laid_out(argument(args, 1)?)?;
                pointer(self, state).and_then(|at| self.free(state, &at, &ty)).map(done)?
            }
            Intrinsic::Claim => {
                pointer(self, state).and_then(|at| self.claim(state, &at, ty)).map(|_| Value::unit())?
            }
            Intrinsic::Read => {
                let at = pointer(self, state).and_then(|raw| self.dereference(state, &raw, ty))?;
                // A copy of a value may be dropped, which changes the cell as surely as a write.
                let value = self.read(state, &at, ty)?;
                let owns = self.types.has(ty, Property::NeedsDrop)
                    || state.seals_in(&value).iter().any(|seal| seal.needs_drop);
                if let (Base::Heap(_), true) = (at.base, owns) {
                    self.effects.mutates = true;
                    let root = self.locate(state, &at)?;
                    state.outdate_copies(state.region_of(root), self.span);
                }
                if self.is_users_read() { self.duplicate(state, &value, ty)? } else { value }
            }
            Intrinsic::Write => {
                let at = pointer(self, state).and_then(|raw| self.dereference(state, &raw, ty))?;
                self.write(state, &at, argument(args, 1)?.clone())?;
                if state
                    .cells
                    .last()
                    .is_some_and(|cell| cell.born == Some(self.span) && at.term() == Some(cell.address))
                {
                    state.record(self.span, EventKind::Allocated);
                }
                Value::unit()
            }
            Intrinsic::Forget | Intrinsic::DropInPlace => Value::unit(),
            Intrinsic::Uninit => Value::UNINITIALISED.wrapped(),
            Intrinsic::Null => Value::address(Term::Null),
            Intrinsic::Dangling => {
                let address = state.fresh_term();
                _ = state.facts.assume(address, Term::Null, false);
                Value::address(address)
            }
            Intrinsic::Any => self.any(state, ty)?,
            Intrinsic::Observe => return self.call_unknown(state, args, &Ty::unit(), None),
            Intrinsic::Panic => return Ok(self.panic(state, "panics")),
            Intrinsic::Abort => return Err(Stop::Ended),
            Intrinsic::NullFault => {
                let fault = Fault::new(
                    Code::NullDeref,
                    "this may be null or `None`",
                    self.span,
                    "it is taken to hold something here",
                );
                return Err(self.fail(state, fault));
            }
            Intrinsic::Unreachable => {
                let message = "code that is taken to be unreachable can be reached";
                return Err(self.fail(state, Fault::new(Code::Precondition, message, self.span, "undefined behaviour")));
            }
        }))
    }

    /// Whether the user's code asked for the copy, rather than a model that puts something back.
    fn is_users_read(&self) -> bool {
        let is_model = |active: &&Activation| self.program.origin(active.function) == Origin::Model;
        let called = self.stack.iter().rev().take_while(is_model).last();
        called.is_some_and(|active| {
            ["read", "copy", "take"].iter().any(|verb| self.program[active.function].name.contains(verb))
                && self.program[active.function].is_unsafe
        })
    }

    /// Values are told from their copies by what they own. A copied `&mut` owns nothing, so it loses the borrow checker's word.
    fn duplicate(&mut self, state: &mut State, value: &Value, ty: &Ty) -> Step<Value> {
        let has_unique = ty.mentions(&mut |part| matches!(part, Ty::Ref(_, Mutability::Mut, _)))
            || self.types.has(ty, Property::MayBorrow) && !self.types.is_copy(ty);
        let value = if has_unique && self.types.can_be_opened(ty) {
            self.unsealed(state, value)?
        } else {
            state.resolve(value).clone()
        };
        if matches!(value, Value::Sealed(_))
            && ty.mentions(&mut |part| matches!(part, Ty::Ref(_, Mutability::Mut, _)))
            && !self.types.has(ty, Property::NeedsDrop)
        {
            return Err(Stop::unsupported(format!("a bitwise copy of a `{}`", self.types.show(ty))));
        }
        let variant = match &value {
            Value::Pointer(to) if matches!(ty, Ty::Ref(..)) => {
                return Ok(Value::Pointer(Pointer { unchecked: true, ..to.clone() }));
            }
            Value::Variant(variant, _) => *variant,
            Value::Record(_) => 0,
            _ => return Ok(value),
        };
        let is_tracked = |field: &Ty| {
            self.types.has(field, Property::NeedsDrop) || self.types.has(field, Property::HasLoosePointers)
        };
        if self.types.adt(ty).is_some_and(|adt| adt.destructor.is_some())
            && !self.types.fields(ty, variant).iter().any(is_tracked)
        {
            return Err(Stop::unsupported(format!(
                "a bitwise copy of a `{}`, which has a destructor but owns no memory",
                self.types.show(ty)
            )));
        }
        let fields = value
            .fields()
            .iter()
            .zip(0..)
            .map(|(part, field)| self.duplicate(state, part, &self.types.field(ty, Hop { variant, field })));
        Ok(value.with_fields(fields.collect::<Step<_>>()?))
    }

    fn laid_out(&self, layout: &Value) -> Step<Ty> {
        match layout {
            Value::Layout(ty) if self.types.may_be_zero_sized(ty) => Err(Stop::unsupported(format!(
                "a raw allocation of `{}`, which may be zero-sized",
                self.types.show(ty)
            ))),
            Value::Layout(ty)
                if ty.mentions(&mut |part| *part == Ty::CONSTANT || part.shaped(shape::ARRAY).is_some()) =>
            {
                Err(Stop::unsupported(format!(
                    "a raw allocation of `{}`, whose size depends on a constant",
                    self.types.show(ty)
                )))
            }
            Value::Layout(ty) => Ok(Ty::clone(ty)),
            _ => Err(Stop::unsupported("an allocation whose layout is not `Layout::new::<T>()`")),
        }
    }
}

fn argument(args: &Arguments, index: usize) -> Step<&Value> {
    args.get(index).map(|(value, _)| value).ok_or_else(|| Stop::unsupported("a call with too few arguments"))
}
