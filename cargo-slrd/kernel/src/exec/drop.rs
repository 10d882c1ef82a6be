//! Drop glue.

use super::Ends;
use super::call::call_destructor;
use super::intrinsic::panic;
use super::memory::{claim, free, load};
use super::place::check_not_leftover;
use crate::loans::check_usable;
use crate::loans::end::{touch, touch_copies};
use crate::obligation::{by_cases, give_up};
use crate::spec::unsealed;
use crate::stop::{fail_if, refuse_if};
use crate::{Context, Fault, Obligation, Rule, Step, Stop};
use slrd_logic::{Absence, Borrower, Pointer, Seal, State, Token, Use, Value};
use slrd_program::types::Property;
use slrd_program::{AdtKind, LangAdt, Mutability, Ty};
use std::rc::Rc;

const MAX_NESTING: usize = 64;

/// A place to drop. The compiler skips what has been moved out, but `by_pointer` nothing is skipped.
#[derive(Clone, Copy)]
struct Dropped<'a> {
    at: &'a Pointer,
    ty: &'a Ty,
    by_pointer: bool,
    depth: usize,
}

enum Glue {
    /// With no value if a destructor has panicked.
    Done(Option<Value>),
    Parts,
}

pub fn drop_at(cx: &mut Context, path: Obligation, at: &Pointer, ty: &Ty, by_pointer: bool) -> Ends {
    drop_nested(cx, path, Dropped { at, ty, by_pointer, depth: 0 })
}

/// Drops the fields, as is done after a destructor.
pub fn drop_parts(cx: &mut Context, path: Obligation, at: &Pointer, ty: &Ty) -> Ends {
    drop_fields(cx, path, Dropped { at, ty, by_pointer: false, depth: 0 })
}

fn drop_nested(cx: &mut Context, path: Obligation, it @ Dropped { at, ty, by_pointer, depth }: Dropped) -> Ends {
    let held = at.slot().and_then(|_| path.state.held_at(at));
    let is_gone = !by_pointer && matches!(held, Some(Value::Empty(Absence::Moved | Absence::Uninitialised)));
    if is_gone || !cx.types.has(ty, Property::NeedsDrop) || cx.types.is_lang(ty, LangAdt::ManuallyDrop) {
        return Ends::returning(path);
    }
    if depth > MAX_NESTING {
        give_up(cx, path, Stop::unsupported(format!("the recursive drop of `{}`", cx.types.show(ty))));
        return Ends::default();
    }
    let (span, destructor) = (cx.span, cx.types.adt(ty).and_then(|adt| adt.destructor));
    let cases = by_cases(cx, path, |cx, state| glue(cx, state, it));
    let each = |(path, glue)| match (glue, destructor, ty) {
        (Glue::Done(value), ..) => Ends::from_iter([(path, value)]),
        (Glue::Parts, Some(destructor), Ty::Adt(_, args)) => {
            let this = (Value::Pointer(at.clone()), Ty::reference(Mutability::Mut, ty.clone()));
            let args = cx.types.instantiate_args(args, &cx.types.scope.identity());
            let after = call_destructor(cx, destructor, &args, vec![(path, vec![this])]);
            cx.span = span;
            let mut ends = then(cx, after, |cx, path| drop_fields(cx, path, it));
            // Nothing else would show a second drop. Raw pointers stay, to be read, and a second drop would use them.
            let marks = by_pointer && !cx.types.has(ty, Property::HasLoosePointers);
            for path in ends.returned.iter_mut().map(|(path, _)| path).chain(&mut ends.unwound).filter(|_| marks) {
                path.state
                    .root(at.base)
                    .into_iter()
                    .for_each(|root| path.state.put(root, &at.path, Value::Empty(Absence::Dropped)));
            }
            ends
        }
        (Glue::Parts, ..) => drop_fields(cx, path, it),
    };
    cases.into_iter().map(each).collect()
}

fn glue(cx: &mut Context, state: &mut State, Dropped { at, ty, by_pointer, .. }: Dropped) -> Step<Glue> {
    match load(cx, state, at)? {
        Value::Empty(absence) => {
            let is_skipped =
                !by_pointer && (absence == Absence::Moved || absence == Absence::Uninitialised && at.slot().is_some());
            fail_if(!is_skipped, Fault::Drops(absence))?
        }
        Value::Sealed(seal) if seal.needs_drop => {
            let has_parts = cx.types.can_be_opened(&seal.ty);
            let is_bare = !seal.upholds_invariants && has_parts && cx.types.has(ty, Property::HasInvariant);
            return match is_bare || cx.types.has(ty, Property::DropIsUnchecked) {
                _ if !state.is_live(&seal) => Err(Fault::DropsAgain(seal).into()),
                false => drop_sealed(cx, state, at, &seal).map(Glue::Done),
                true if has_parts => unsealed(cx, state, &Value::Sealed(seal)).map(|_| Glue::Parts),
                true => Err(Stop::unsupported(format!(
                    "the drop of a `{}`, which runs code that nothing checks",
                    cx.types.show(ty)
                ))),
            };
        }
        Value::Record(_) | Value::Variant(..) => return Ok(Glue::Parts),
        value if by_pointer => check_not_leftover(state, at, &value)?,
        Value::Sealed(_) | Value::Int(_) | Value::Tag(_) | Value::Pointer(_) | Value::Layout(_) => {}
    }
    Ok(Glue::Done(Some(Value::unit())))
}

/// The destructors of a valid value are unknown code, or are checked on their own.
fn drop_sealed(cx: &mut Context, state: &mut State, at: &Pointer, seal: &Rc<Seal>) -> Step<Option<Value>> {
    touch(cx, state, at, Use::Write)?;
    touch_copies(cx, state, &[seal.id], std::slice::from_ref(at))?;
    state.set_token(seal.id, Token::Spent(cx.span));
    cx.effects.mutates |= cx.types.has(&seal.ty, Property::OwnsCells);
    let may_unwind = cx.types.has(&seal.ty, Property::DropMayUnwind);
    let is_guard =
        |ty: &Ty| cx.types.adt(ty).is_some_and(|adt| adt.kind == AdtKind::Opaque && !adt.generics.lifetimes.is_empty());
    if may_unwind || seal.ty.mentions(&mut |part| is_guard(part)) {
        check_usable(state.loans_of(Borrower::Value(seal.id)), false)?;
    }
    let has_hidden = state.loans_of(Borrower::Value(seal.id)).any(|loan| loan.is_hidden);
    let may_store = has_hidden && cx.types.stores_within(&seal.ty, |adt| adt.destructor.is_some());
    refuse_if(may_store, "a destructor that may store a reference made from a raw pointer in a shared place")?;
    if !may_unwind || cx.prover.flip() {
        Ok(Some(Value::unit()))
    } else {
        panic(cx, state, "runs a destructor that panics")
    }
}

fn drop_fields(cx: &mut Context, path: Obligation, Dropped { at, ty, by_pointer, depth }: Dropped) -> Ends {
    let opened = by_cases(cx, path, |cx, state| load(cx, state, at).and_then(|value| unsealed(cx, state, &value)));
    let each = |(path, value): (Obligation, Value)| {
        let mut ends = Ends::returning(path);
        if let (Some(at), Some(ty)) = (value.pointer(), cx.program.lang_argument(ty, LangAdt::Box)) {
            let step = |cx: &mut Context, path, action: &dyn Fn(&mut Context, &mut State) -> Step<()>| {
                Ends::from_iter(by_cases(cx, path, |cx, state| action(cx, state).map(|()| Some(Value::unit()))))
            };
            ends = then(cx, ends, |cx, path| step(cx, path, &|cx, state| claim(cx, state, at, ty).map(drop)));
            ends = then(cx, ends, |cx, path| {
                drop_nested(cx, path, Dropped { at, ty, by_pointer: false, depth: depth + 1 })
            });
            ends = then(cx, ends, |cx, path| step(cx, path, &|cx, state| free(cx, state, at, ty)));
        }
        for (hop, _) in value.hops() {
            let field = Dropped { at: &at.join(hop), ty: &cx.types.field(ty, hop), by_pointer, depth: depth + 1 };
            ends = then(cx, ends, |cx, path| drop_nested(cx, path, field));
        }
        ends
    };
    opened.into_iter().map(each).collect()
}

/// Goes on dropping on every path. A second panic aborts.
pub fn then<'p>(
    cx: &mut Context<'p>,
    before: Ends,
    mut next: impl FnMut(&mut Context<'p>, Obligation) -> Ends,
) -> Ends {
    let mut ends: Ends = before.returned.into_iter().map(|(path, _)| next(cx, path)).collect();
    for Ends { returned, unwound } in before.unwound.into_iter().map(|path| next(cx, path)) {
        ends.unwound.extend(returned.into_iter().map(|(path, _)| path));
        unwound.into_iter().for_each(|path| path.close(Rule::Abort));
    }
    ends
}
