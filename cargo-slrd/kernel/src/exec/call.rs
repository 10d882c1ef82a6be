//! Calls: choosing between a body, a contract and unknown code, and running a body.

use super::contract::{call_by_contract, contract_obstacle, drop_by_contract};
use super::intrinsic::intrinsic;
use super::memory::load;
use super::place::{operand, place, pointer_at, read};
use super::statement::{block, drop_locals, enter_scope};
use super::unknown::{call_unknown, fixed_target, hand_out};
use super::{Ends, Frame, Jump};
use crate::loans::{check_usable, of_root};
use crate::obligation::{by_cases, give_up};
use crate::spec::{check_no_rivals, check_not_spent};
use crate::{Activation, Context, DoubtKind, Obligation, Step, Stop};
use slrd_logic::{Borrower, EventKind, Root, State, Value};
use slrd_program::survey::{Discipline, body_statements, discipline, is_better_opaque};
use slrd_program::types::Property;
use slrd_program::{
    Args, Callee, Code, FnId, Function, Local, Mutability, Operand, Origin, Place, Rvalue, Selection, Stmt, StmtKind,
    Ty, shape,
};

const MAX_INLINING_DEPTH: usize = 128;

pub type Arguments = Vec<(Value, Ty)>;
pub type Calls = Vec<(Obligation, Arguments)>;

pub fn call<'p>(
    cx: &mut Context<'p>,
    frame: &Frame,
    callee: &'p Callee,
    operands: &[Operand],
    result: &Ty,
    paths: Vec<Obligation>,
) -> Ends {
    let arguments = |cx: &mut Context, state: &mut State| {
        let this = if let Callee::Value(place, mutability) = callee {
            Some(callable(cx, frame, state, place, *mutability))
        } else {
            None
        };
        this.into_iter().chain(operands.iter().map(|each| operand(cx, frame, state, each))).collect::<Step<Arguments>>()
    };
    let mut calls: Calls = paths.into_iter().flat_map(|path| by_cases(cx, path, arguments)).collect();
    match callee {
        Callee::Function(function, args) => {
            call_function(cx, *function, &cx.types.instantiate_args(args, &frame.args), result, calls)
        }
        Callee::Unread(name) => {
            cx.unread_callee = Some(name);
            let ends = each(cx, calls, |cx, state, args| {
                hand_out(cx, result).and_then(|()| call_unknown(cx, state, args, result, None, false))
            });
            cx.unread_callee = None;
            ends
        }
        Callee::Value(..) => match calls.first().and_then(|(_, args)| args.first()?.1.parts().first()).cloned() {
            Some(Ty::Closure(body, args, _)) => inline(cx, body, &args, calls),
            Some(Ty::FnItem(function, args)) => {
                calls.iter_mut().for_each(|(_, args)| _ = args.remove(0));
                call_function(cx, function, &args, result, calls)
            }
            Some(ty) if ty.shaped(shape::UNSAFE_FN_POINTER).is_some() => {
                refuse(cx, calls, Stop::unsupported("a call of an `unsafe fn` pointer"))
            }
            _ => each(cx, calls, |cx, state, args| call_unknown(cx, state, args, result, None, true)),
        },
    }
}

/// Takes a step, in which `None` is a panic, on every path.
pub(super) fn each<'p>(
    cx: &mut Context<'p>,
    calls: Calls,
    step: impl Fn(&mut Context<'p>, &mut State, &Arguments) -> Step<Option<Value>>,
) -> Ends {
    calls.into_iter().flat_map(|(path, args)| by_cases(cx, path, |cx, state| step(cx, state, &args))).collect()
}

fn refuse(cx: &mut Context, calls: Calls, stop: Stop) -> Ends {
    calls.into_iter().for_each(|(path, _)| give_up(cx, path, stop.clone()));
    Ends::default()
}

/// A reference to what is called, found behind any references and boxes.
fn callable(
    cx: &mut Context,
    frame: &Frame,
    state: &mut State,
    called: &Place,
    mut mutability: Mutability,
) -> Step<(Value, Ty)> {
    let (mut at, mut ty) = place(cx, frame, state, called)?;
    while let Some(inner) = cx.program.pointee(&ty).cloned() {
        mutability = if matches!(ty, Ty::Ref(_, Mutability::Shared, _)) { Mutability::Shared } else { mutability };
        (at, ty) = (pointer_at(cx, state, &at)?, inner);
    }
    Ok((Value::Pointer(at), Ty::reference(mutability, ty)))
}

fn call_function(cx: &mut Context, named: FnId, args: &Args, result: &Ty, calls: Calls) -> Ends {
    let (id, args, is_found) = match cx.program.select(named, args, cx.types.scope) {
        Selection::Found(id, args) => (id, args, true),
        Selection::Unknown => (named, args.clone(), false),
    };
    let function @ Function { contract, .. } = &cx.program[id];
    let is_trusted = contract.trusted.is_some();
    let is_written = !contract.requires.is_empty() || !contract.ensures.is_empty() || is_trusted;
    let is_active = cx.stack.iter().any(|active| active.function == id);
    let has_body = is_found && matches!(function.code, Code::Body(_));
    // A method of one of the user's traits may be called on raw pointers, with no impl found for them.
    let has_pointers = || args.types.iter().any(|ty| cx.types.has(ty, Property::HasLoosePointers));
    let may_run_our_impl = !is_found && cx.program.origin(id) != Origin::Model && has_pointers();
    let receiver = function.params.first().and_then(|this| cx.types.adt(this.parts().first()?));
    match function.code {
        Code::Intrinsic(primitive) => {
            let ty = args.types.first().cloned().unwrap_or_else(Ty::unit);
            calls.into_iter().map(|(path, values)| intrinsic(cx, primitive, &ty, path, &values)).collect()
        }
        _ if is_found && is_trusted
            || has_body && (is_written || is_active && cx.setting.survey.checked.contains(&id)) =>
        {
            match contract_obstacle(cx, id, &args) {
                Some(_) if !is_active && !is_trusted => inline(cx, id, &args, calls),
                Some(obstacle) => refuse(cx, calls, obstacle),
                None => call_by_contract(cx, id, &args, calls),
            }
        }
        _ if has_body && !is_better_opaque(&cx.types, id, &args, is_active) => inline(cx, id, &args, calls),
        _ if function.is_unsafe || !contract.requires.is_empty() || may_run_our_impl => {
            let stop = Stop::unsupported(format!("a call of `{}`, whose code is not known", function.path));
            refuse(cx, calls, stop.help("wrap it in a function with a contract and `#[trusted(\"why\")]`"))
        }
        _ if is_found && function.name.starts_with("deref") && receiver.is_some_and(|adt| adt.has_fixed_target) => {
            each(cx, calls, |cx, state, values| fixed_target(cx, state, &values[0].0, result).map(Some))
        }
        _ => each(cx, calls, |cx, state, values| {
            args.types.iter().try_for_each(|ty| hand_out(cx, ty))?;
            call_unknown(cx, state, values, result, Some(function), false)
        }),
    }
}

pub(super) fn call_destructor(cx: &mut Context, id: FnId, args: &Args, calls: Calls) -> Ends {
    let (function, is_active) = (&cx.program[id], cx.stack.iter().any(|active| active.function == id));
    match function.code {
        Code::Body(_) if function.contract.trusted.is_some() || is_active && !function.contract.requires.is_empty() => {
            each(cx, calls, |cx, state, values| drop_by_contract(cx, state, id, args, values))
        }
        Code::Body(_) if !is_better_opaque(&cx.types, id, args, is_active) => inline(cx, id, args, calls),
        _ => each(cx, calls, |cx, state, values| call_unknown(cx, state, values, &Ty::unit(), Some(function), false)),
    }
}

fn inline(cx: &mut Context, id: FnId, args: &Args, calls: Calls) -> Ends {
    let (function, is_model) = (&cx.program[id], cx.program.origin(id) == Origin::Model);
    let Code::Body(body) = &function.code else {
        return refuse(cx, calls, Stop::unsupported("a call of a function with no body"));
    };
    // A helper that takes a closure may well run twice at once, with different closures.
    if !is_model && cx.stack.iter().filter(|active| active.function == id).count() > usize::from(!args.types.is_empty())
    {
        let stop =
            Stop::doubt(DoubtKind::Unsupported, format!("`{}` is recursive, and has no contract", function.path));
        return refuse(
            cx,
            calls,
            stop.help("give it `#[requires]` and `#[ensures]`: only helpers that are not recursive are inlined"),
        );
    }
    if cx.stack.len() > MAX_INLINING_DEPTH {
        return refuse(cx, calls, Stop::limit(format!("calls are nested more than {MAX_INLINING_DEPTH} deep here")));
    }
    cx.inlined.extend((!is_model).then_some(id));
    let is_entered =
        is_model && cx.stack.last().is_some_and(|caller| cx.program.origin(caller.function) != Origin::Model);
    let calls =
        if is_entered { calls.into_iter().flat_map(|call| check_references(cx, call)).collect() } else { calls };
    let frame = Frame::new(cx, id, body, args, false);
    let mut ends = run_body(cx, &frame, calls);
    let paths = ends.returned.iter_mut().map(|(path, _)| path).chain(&mut ends.unwound);
    paths.for_each(|path| path.state.end_variables(|id| id >= frame.slot(Local(0))));
    ends
}

/// A model need not look at its arguments, though the real function does.
fn check_references(cx: &mut Context, (path, args): (Obligation, Arguments)) -> Calls {
    let reference = |(value, ty): &(Value, Ty)| match (value, ty) {
        (Value::Pointer(to), Ty::Ref(_, mutability, _)) => Some((to.clone(), *mutability)),
        _ => None,
    };
    let references: Vec<_> = args.iter().filter_map(reference).collect();
    let sealed =
        args.iter().flat_map(|(value, _)| path.state.seals_in(value)).filter(|seal| matches!(seal.ty, Ty::Ref(..)));
    let sealed = sealed.flat_map(|seal| path.state.loans_of(Borrower::Value(seal.id)));
    let slots = references.iter().filter_map(|(to, _)| to.slot()).flat_map(|id| of_root(&path.state, Root::Slot(id)));
    if let Err(stop) = check_usable(sealed.chain(slots), false) {
        give_up(cx, path, stop);
        return Vec::new();
    }
    if !references.iter().any(|(to, _)| to.unchecked) {
        return vec![(path, args)];
    }
    by_cases(cx, path, |cx, state| {
        for (to, _) in &references {
            if let Value::Sealed(seal) = load(cx, state, to)? {
                check_not_spent(state, &seal)?;
            }
        }
        check_no_rivals(state, &references).map(|()| args.clone())
    })
}

/// Whether the function can give a reference any lifetime, and no function around it is checked for that on its own.
fn may_forge_lifetimes(cx: &Context, frame: &Frame) -> bool {
    let is_checked = |&Activation { function, .. }: &Activation| {
        cx.setting.survey.checked.contains(&function)
            && !cx.program[function].is_unsafe
            && discipline(cx.program, function) == Discipline::Invariants
    };
    let builds_borrower = |statement: &&Stmt| matches!(&statement.kind, StmtKind::Init(place, Rvalue::Record(_)) if cx.types.has(frame.ty(place.local), Property::BorrowsCells));
    let function = &cx.program[frame.function];
    !frame.is_model
        && !cx.stack.iter().any(is_checked)
        && (function.has_unsafe_code || body_statements(function).iter().any(builds_borrower))
}

/// Runs a body and drops its parameters. Their slots, and the result's, are left for the caller to remove.
pub fn run_body<'p>(cx: &mut Context<'p>, frame: &Frame<'p>, calls: Calls) -> Ends {
    let (span, function) = (cx.span, &cx.program[frame.function]);
    let locals: Vec<Local> = (0..=function.params.len() as u32).map(Local).collect();
    let (mut paths, arguments): (Vec<Obligation>, Vec<Arguments>) = calls.into_iter().unzip();
    enter_scope(cx, frame, &locals, &mut paths);
    for (Obligation { state, .. }, arguments) in paths.iter_mut().zip(arguments) {
        locals[1..]
            .iter()
            .zip(arguments)
            .for_each(|(&local, (value, _))| state.put(Root::Slot(frame.slot(local)), &[], value));
        if frame.is_outermost {
            state.record(function.span, EventKind::Entered);
        }
    }
    cx.stack.push(Activation { function: frame.function, call: span, first_slot: frame.slot(Local(0)) });
    let is_handed_out = cx.entry.as_ref().is_some_and(|entry| entry.subject.handed_at.is_some());
    cx.may_have_forged = cx.may_have_forged || is_handed_out && may_forge_lifetimes(cx, frame);
    let mut flow = block(cx, frame, &frame.body.statements, paths);
    let returned = flow.take(Jump::Return);
    flow.next.extend(returned);
    let mut flow = drop_locals(cx, frame, &locals[1..], flow);
    // The result is leaked, not dropped, when a destructor panics after it was made.
    let unwound = flow.take(Jump::Unwind);
    let result = |cx: &mut Context, state: &mut State| read(cx, state, &frame.address(Local(0)), frame.ty(Local(0)));
    let returned = flow.next.into_iter().flat_map(|path| by_cases(cx, path, result)).collect();
    cx.stack.pop();
    cx.span = span;
    Ends { returned, unwound }
}
