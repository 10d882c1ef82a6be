//! The primitives that the models of std call.

use super::drop::drop_at;
use super::memory::{allocate, check_writable, claim, free, load, write};
use super::place::{any, dereference, pointer_in, read};
use super::unknown::call_unknown;
use super::{Arguments, Ends};
use crate::item::check_unwound;
use crate::loans::end::touch;
use crate::obligation::by_cases;
use crate::spec::unsealed;
use crate::stop::refuse_if;
use crate::{Activation, Context, Fault, Obligation, Rule, Step, Stop};
use slrd_core::Term;
use slrd_logic::{Borrower, EventKind, Lent, Pointer, State, Use, Value};
use slrd_program::types::Property;
use slrd_program::{Function, Intrinsic, Origin, Ty, shape};
use std::rc::Rc;

/// Starts unwinding; the result is that of a step that panicked. `why` follows the quoted source.
pub fn panic(cx: &Context, state: &mut State, why: &'static str) -> Step<Option<Value>> {
    if cx.program.panics_abort {
        return Err(Stop::Closed(Rule::Abort));
    }
    state.unwinding.get_or_insert(cx.span);
    state.record(cx.span, EventKind::Panicked(why));
    Ok(None)
}

/// `ty` is the intrinsic's type argument.
pub fn intrinsic(cx: &mut Context, intrinsic: Intrinsic, ty: &Ty, mut path: Obligation, args: &Arguments) -> Ends {
    match intrinsic {
        Intrinsic::DropInPlace => {
            let targets = by_cases(cx, path, |cx, state| {
                let at = target(cx, state, args, ty)?;
                check_writable(cx, state, &at).map(|_| at)
            });
            targets.into_iter().map(|(path, at)| drop_at(cx, path, &at, ty, true)).collect()
        }
        // A parameter may lie in a thread-local value, whose destructor then sees it as it is.
        Intrinsic::Exit => {
            path.state.unwinding.get_or_insert(cx.span);
            path.state.record(cx.span, EventKind::Panicked("ends the process, which drops thread-local values"));
            check_unwound(cx, path);
            Ends::default()
        }
        _ => by_cases(cx, path, |cx, state| primitive(cx, intrinsic, ty, state, args)).into_iter().collect(),
    }
}

fn primitive(
    cx: &mut Context,
    intrinsic: Intrinsic,
    ty: &Ty,
    state: &mut State,
    args: &Arguments,
) -> Step<Option<Value>> {
    let pointer = |cx: &mut Context, state: &mut State| pointer_in(cx, state, argument(args, 0)?);
    Ok(Some(match intrinsic {
        Intrinsic::Allocate => allocate(cx, state, ty),
        Intrinsic::Layout => Value::Layout(Rc::new(ty.clone())),
        Intrinsic::AllocateLayout => {
            let address = allocate(cx, state, &laid_out(cx, argument(args, 0)?)?);
            state.record(cx.span, EventKind::Allocated);
            address
        }
        Intrinsic::Free | Intrinsic::FreeLayout => {
            let ty = if intrinsic == Intrinsic::Free { ty.clone() } else { laid_out(cx, argument(args, 1)?)? };
            pointer(cx, state).and_then(|at| free(cx, state, &at, &ty)).map(|()| Value::unit())?
        }
        // The borrow checker does not know that another box may have the same cell.
        Intrinsic::Claim => {
            pointer(cx, state).and_then(|at| claim(cx, state, &at, ty).map(|_| Value::Pointer(at.hidden())))?
        }
        Intrinsic::Read => {
            let at = target(cx, state, args, ty)?;
            let value = read(cx, state, &at, ty)?;
            // A copy of a value may be dropped, which changes its place as surely as a write.
            let owns =
                cx.types.has(ty, Property::NeedsDrop) || state.seals_in(&value).iter().any(|seal| seal.needs_drop);
            cx.effects.mutates |= owns && at.address().is_some();
            touch(cx, state, &at, if owns { Use::Write } else { Use::Read })?;
            // A model that is not one of these puts something back.
            let copies = |called: &Function| ["read", "copy", "take"].iter().any(|verb| called.name.contains(verb));
            let value = read(cx, state, &at, ty)?;
            if unsafe_model(cx).is_some_and(copies) { duplicate(cx, state, &value, ty)? } else { value }
        }
        Intrinsic::Write => {
            let at = target(cx, state, args, ty)?;
            // The compiler would not drop what is put there.
            let is_vacated = at.unchecked && load(cx, state, &at)?.has_moved_part();
            refuse_if(is_vacated, "a write through a pointer to a variable that has been moved out of")?;
            write(cx, state, &at, argument(args, 1)?.clone(), true)?;
            if state.cells.last().is_some_and(|cell| cell.born == Some(cx.span) && at.term() == Some(cell.address)) {
                state.record(cx.span, EventKind::Allocated);
            }
            Value::unit()
        }
        Intrinsic::Forget => Value::unit(),
        Intrinsic::Uninit => Value::UNINITIALISED.wrapped(),
        Intrinsic::Null => Value::address(Term::Null),
        Intrinsic::Dangling => {
            let address = state.fresh_term();
            _ = state.facts.assume(address, Term::Null, false);
            Value::address(address)
        }
        Intrinsic::Any => any(cx, state, ty),
        Intrinsic::Constant => ty.constant_value().map_or(argument(args, 0)?.clone(), Value::int),
        Intrinsic::Observe => return call_unknown(cx, state, args, &Ty::unit(), None, true),
        Intrinsic::Panic => return panic(cx, state, "panics"),
        Intrinsic::Abort => return Err(Stop::Closed(Rule::Abort)),
        Intrinsic::NullFault => return Err(Fault::Null.into()),
        Intrinsic::Unreachable => return Err(Fault::Unreachable.into()),
        Intrinsic::DropInPlace | Intrinsic::Exit => return Err(Stop::unsupported("this primitive as one step")),
    }))
}

/// The function of std that the user's code has called, if it is unsafe.
fn unsafe_model<'p>(cx: &Context<'p>) -> Option<&'p Function> {
    let is_model = |active: &&Activation| cx.program.origin(active.function) == Origin::Model;
    let called = cx.stack.iter().rev().take_while(is_model).last();
    called.map(|active| &cx.program[active.function]).filter(|function| function.is_unsafe)
}

/// Where the first argument points. The raw pointers inside a safe function of std hide nothing from the compiler.
fn target(cx: &mut Context, state: &mut State, args: &Arguments, ty: &Ty) -> Step<Pointer> {
    let raw = pointer_in(cx, state, argument(args, 0)?)?;
    let at = dereference(cx, state, &raw, ty)?;
    Ok(Pointer { unchecked: raw.unchecked || unsafe_model(cx).is_some(), ..at })
}

/// Values are told from their copies by what they own. A copied `&mut` owns nothing, so it loses the borrow checker's word.
fn duplicate(cx: &mut Context, state: &mut State, value: &Value, ty: &Ty) -> Step<Value> {
    let is_unique = cx.types.lifetimes(ty).is_unique;
    let opens = (is_unique || cx.types.can_borrow(ty) && !cx.types.is_copy(ty)) && cx.types.can_be_opened(ty);
    let value = if opens { unsealed(cx, state, value)? } else { state.resolve(value).clone() };
    let refused = |why: &str| Err(Stop::unsupported(format!("a bitwise copy of a `{}`{why}", cx.types.show(ty))));
    let is_tracked = |(hop, _)| cx.types.shows_second_drop(&cx.types.field(ty, hop));
    let has_destructor = cx.types.adt(ty).is_some_and(|adt| adt.destructor.is_some());
    match &value {
        Value::Sealed(_) if is_unique && !cx.types.has(ty, Property::NeedsDrop) => refused(""),
        Value::Pointer(to) => Ok(Value::Pointer(to.hidden())),
        // The copy is good only while what it was read from stays lent.
        Value::Sealed(seal) if seal.needs_drop => {
            let lent =
                state.loans_of(Borrower::Region(seal.region)).filter(|loan| !matches!(loan.of, Lent::Outside(_)));
            let lent: Vec<_> = lent.map(|loan| loan.clone().hidden_if(true)).collect();
            state.lend(Borrower::Value(seal.id), lent);
            Ok(value)
        }
        Value::Record(_) | Value::Variant(..) if has_destructor && !value.hops().any(is_tracked) => {
            refused(", which has a destructor but owns no memory")
        }
        _ => {
            let fields = value.hops().map(|(hop, part)| duplicate(cx, state, part, &cx.types.field(ty, hop)));
            Ok(value.with_fields(fields.collect::<Step<_>>()?))
        }
    }
}

fn laid_out(cx: &Context, layout: &Value) -> Step<Ty> {
    let Value::Layout(ty) = layout else {
        return Err(Stop::unsupported("an allocation whose layout is not `Layout::new::<T>()`"));
    };
    let why = match ty.mentions(&mut |part| part.is_constant() || part.shaped(shape::ARRAY).is_some()) {
        _ if cx.types.may_be_zero_sized(ty) => "which may be zero-sized",
        true => "whose size depends on a constant",
        false => return Ok(Ty::clone(ty)),
    };
    Err(Stop::unsupported(format!("a raw allocation of `{}`, {why}", cx.types.show(ty))))
}

fn argument(args: &Arguments, index: usize) -> Step<&Value> {
    args.get(index).map(|(value, _)| value).ok_or_else(|| Stop::unsupported("a call with too few arguments"))
}
