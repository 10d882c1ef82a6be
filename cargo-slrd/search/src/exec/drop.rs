//! Drop glue.

use super::Ends;
use crate::heap::{Step, Stop};
use crate::run::{Blame, Fault, Run};
use crate::state::{Absence, Base, Hop, Pointer, Seal, State, Token, Value};
use crate::types::Property;
use slrd_findings::Code;
use slrd_program::{AdtKind, LangAdt, Lifetime, Mutability, Ty};
use std::rc::Rc;
use std::sync::Arc;

const MAX_NESTING: usize = 64;

enum Glue {
    Done,
    Panicked,
    Parts,
}

impl Run<'_> {
    /// Drops what is at a place. The compiler skips what has been moved out, but `by_pointer` nothing is skipped.
    pub(super) fn drop_at(&mut self, state: State, at: &Pointer, ty: &Ty, by_pointer: bool) -> Ends {
        self.drop_nested(state, at, ty, by_pointer, 0)
    }

    fn drop_nested(&mut self, state: State, at: &Pointer, ty: &Ty, by_pointer: bool, depth: usize) -> Ends {
        let held = if let Base::Slot(id) = at.base {
            state.slot(id).and_then(|slot| state.part(&slot.value, &at.path))
        } else {
            None
        };
        let is_gone = !by_pointer && matches!(held, Some(Value::Empty(_)));
        if is_gone || !self.types.has(ty, Property::NeedsDrop) || self.types.is_lang(ty, LangAdt::ManuallyDrop) {
            return Ends::returning(state);
        }
        if depth > MAX_NESTING {
            self.give_up(&state, Stop::unsupported(format!("the recursive drop of `{}`", self.types.show(ty))));
            return Ends::default();
        }
        let (span, mut ends) = (self.span, Ends::default());
        for (state, glue) in self.explore(&state, |run, state| run.glue(state, at, ty, by_pointer)) {
            ends.absorb(match (glue, ty) {
                (Glue::Done, _) => Ends::returning(state),
                (Glue::Panicked, _) => Ends { unwound: vec![state], ..Ends::default() },
                (Glue::Parts, Ty::Adt(id, args)) if self.program[*id].destructor.is_some() => {
                    let this = Ty::Ref(Lifetime::Erased, Mutability::Mut, Arc::new(ty.clone()));
                    let call = vec![(state, vec![(Value::Pointer(at.clone()), this)])];
                    let args = self.types.instantiate_args(args, &self.types.scope.identity());
                    let after = self.program[*id]
                        .destructor
                        .map(|drop| self.call_destructor(drop, &args, call))
                        .unwrap_or_default();
                    self.span = span;
                    self.then(after, |run, state| run.drop_parts_nested(state, at, ty, by_pointer, depth))
                }
                (Glue::Parts, _) => self.drop_parts_nested(state, at, ty, by_pointer, depth),
            });
        }
        ends
    }

    fn glue(&mut self, state: &mut State, at: &Pointer, ty: &Ty, by_pointer: bool) -> Step<Glue> {
        match self.load(state, at)? {
            Value::Empty(Absence::Moved) if by_pointer => {
                let message = "a value that has been moved out is dropped";
                Err(self.fail(state, Fault::new(Code::DoubleDrop, message, self.span, "its new owner drops it too")))
            }
            Value::Empty(Absence::Uninitialised) if by_pointer || matches!(at.base, Base::Heap(_)) => {
                let message = "a value that has not been initialised is dropped";
                Err(self.fail(state, Fault::new(Code::UninitRead, message, self.span, "dropped here")))
            }
            Value::Empty(_) => Ok(Glue::Done),
            Value::Sealed(seal) if !seal.needs_drop => Ok(Glue::Done),
            Value::Sealed(seal) => {
                let is_bare = !self.upholds_invariants(&seal) && self.types.has(ty, Property::HasInvariant);
                let has_parts = self.types.can_be_opened(ty);
                if !state.is_live(&seal) || !is_bare && !self.types.has(ty, Property::DropIsUnchecked) {
                    self.drop_sealed(state, &seal)
                } else if has_parts {
                    self.unsealed(state, &Value::Sealed(seal)).map(|_| Glue::Parts)
                } else {
                    Err(Stop::unsupported(format!(
                        "the drop of a `{}`, which runs code that nothing checks",
                        self.types.show(ty)
                    )))
                }
            }
            Value::Record(_) | Value::Variant(..) => Ok(Glue::Parts),
            _ => Ok(Glue::Done),
        }
    }

    /// The destructors of a valid value are unknown code, or are checked on their own.
    fn drop_sealed(&mut self, state: &mut State, seal: &Rc<Seal>) -> Step<Glue> {
        if !state.is_live(seal) {
            let fault = Fault::new(Code::DoubleDrop, "a value is dropped twice", self.span, "dropped here");
            let fault = match state.tokens.get(&seal.id) {
                Some(Token::Spent(span)) => fault.remark(*span, "first dropped, or given away, here"),
                _ => fault.help("it is a bitwise copy of a value that is only borrowed"),
            };
            return Err(self.fail_on_token(state, seal, fault.blaming(Blame::Token(seal.id, "dropped twice"))));
        }
        state.set_token(seal.id, Token::Spent(self.span));
        self.effects.mutates |= self.types.has(&seal.ty, Property::OwnsCells);
        self.recall_loans(state, std::slice::from_ref(&seal.ty))?;
        let may_unwind = self.types.has(&seal.ty, Property::DropMayUnwind);
        let is_guard = |ty: &Ty| {
            self.types.adt(ty).is_some_and(|adt| adt.kind == AdtKind::Opaque && !adt.generics.lifetimes.is_empty())
        };
        if may_unwind || seal.ty.mentions(&mut |part| is_guard(part)) {
            self.check_borrows(state, &seal.borrows)?;
        }
        if !may_unwind || self.prover.oracle.flip() {
            return Ok(Glue::Done);
        }
        self.panic(state, "runs a destructor that panics");
        Ok(Glue::Panicked)
    }

    /// Drops the fields, as is done after a destructor.
    pub fn drop_parts(&mut self, state: State, at: &Pointer, ty: &Ty) -> Ends {
        self.drop_parts_nested(state, at, ty, false, 0)
    }

    fn drop_parts_nested(&mut self, state: State, at: &Pointer, ty: &Ty, by_pointer: bool, depth: usize) -> Ends {
        let mut all = Ends::default();
        let opened = self.explore(&state, |run, state| {
            let value = run.load(state, at)?;
            run.unsealed(state, &value)
        });
        for (state, value) in opened {
            let mut ends = Ends::returning(state);
            if let (Some(cell), Some(contents)) = (value.pointer(), self.program.lang_argument(ty, LangAdt::Box)) {
                ends = self.drop_box(ends, cell, contents, depth);
            }
            let variant = if let Value::Variant(variant, _) = value { variant } else { 0 };
            for hop in (0..value.fields().len() as u32).map(|field| Hop { variant, field }) {
                let ty = self.types.field(ty, hop);
                ends = self.then(ends, |run, state| run.drop_nested(state, &at.join(hop), &ty, by_pointer, depth + 1));
            }
            all.absorb(ends);
        }
        all
    }

    fn drop_box(&mut self, ends: Ends, cell: &Pointer, contents: &Ty, depth: usize) -> Ends {
        let step = |run: &mut Self, state: &State, action: &dyn Fn(&mut Self, &mut State) -> Step<()>| {
            run.explore(state, |run, state| action(run, state).map(|()| Some(Value::unit())))
                .into_iter()
                .collect::<Ends>()
        };
        let ends =
            self.then(ends, |run, state| step(run, &state, &|run, state| run.claim(state, cell, contents).map(drop)));
        let ends = self.then(ends, |run, state| run.drop_nested(state, cell, contents, false, depth + 1));
        self.then(ends, |run, state| step(run, &state, &|run, state| run.free(state, cell, contents)))
    }

    /// Goes on dropping on every path. A second panic aborts.
    pub fn then(&mut self, before: Ends, mut next: impl FnMut(&mut Self, State) -> Ends) -> Ends {
        let mut ends = Ends::default();
        before.returned.into_iter().for_each(|(state, _)| ends.absorb(next(self, state)));
        for state in before.unwound {
            ends.unwound.extend(next(self, state).returned.into_iter().map(|(state, _)| state));
        }
        ends
    }
}
