//! A function against its contract: assume the precondition, run the body, and check every way out.

use super::exit::{check_returned, check_unwound};
use crate::exec::{Ends, Frame, drop_parts, run_body, then};
use crate::obligation::{Ledger, by_cases, give_up};
use crate::spec::{Conjunct, Env, Role, assume, open_eagerly, open_mentioned};
use crate::{Activation, Context, DoubtKind, Effects, Fault, Obligation, Proof, Rule, Step, Stop};
use slrd_logic::{Guess, Loan, Mould, RegionId, State};
use slrd_program::survey::{Discipline, Form, Job, discipline, may_unwind, parameter_type};
use slrd_program::types::Property;
use slrd_program::{Args, Code, FnId, FnKind, ImplOf, Lifetime, Local, Origin, Owner, Selection, Span, Ty};
use std::rc::Rc;

/// How deep into a parameter references and structs are opened at the start.
const EAGER_DEPTH: usize = 6;
const MAX_HANDED_OUT: usize = 64;

/// A function as it is being checked.
#[derive(Clone)]
pub struct Subject {
    pub id: FnId,
    pub form: Form,
    pub args: Args,
    pub has_invariants: bool,
    /// For `Drop::drop`.
    pub is_destructor: bool,
    /// Where unknown code was given it, if it is checked for that reason.
    pub handed_at: Option<Span>,
}

/// One of the ways in which it can begin.
pub struct Entry {
    pub subject: Subject,
    pub env: Env,
}

impl Subject {
    pub fn new(cx: &Context, id: FnId, form: Form) -> Subject {
        let is_destructor = cx.program.adts.iter().any(|adt| adt.destructor == Some(id));
        let has_invariants = is_destructor || discipline(cx.program, id) == Discipline::Invariants;
        Subject { id, form, args: cx.program[id].generics.identity(), has_invariants, is_destructor, handed_at: None }
    }
}

/// Of the context's job. It can be tried again, with other proposals.
pub fn prove_function(cx: &mut Context) -> Option<Proof> {
    let Job::Function(id, form) = cx.job else { return None };
    let (function, subject, ledger) = (&cx.program[id], Subject::new(cx, id, form), Ledger::default());
    let is_dispatched =
        matches!(function.owner, Owner::Impl(block) if !matches!(cx.program[block].of, ImplOf::Inherent));
    let is_inlined =
        subject.is_destructor && !function.params.iter().any(|ty| cx.types.has(ty, Property::HasInvariant));
    let (start, is_trusted) = (ledger.open(State::default()), function.contract.trusted.is_some());
    cx.handed_out.clear();
    match function.contract.requires.first().filter(|_| is_dispatched && !function.is_unsafe && !is_inlined) {
        _ if is_trusted => {
            let unwinds = may_unwind(cx.program, id, &mut Vec::new());
            cx.effects = Effects { unwinds, mutates: true, loses_cells_at: Some(function.span), ..cx.effects };
            entries(cx, &subject, start).into_iter().for_each(|(path, _)| path.close(Rule::Trusted));
        }
        Some(spec) => {
            let stop =
                Stop::doubt(DoubtKind::Spec, "a safe method of a trait cannot have a precondition").at(spec.span);
            give_up(
                cx,
                start,
                stop.help("generic code calls it without knowing; state this in the type's `#[invariant]`"),
            );
        }
        None => check(cx, &subject, start),
    }
    for next in 0.. {
        let Some((ty, span)) = cx.handed_out.get(next).cloned() else { break };
        cx.span = span;
        if next == MAX_HANDED_OUT {
            give_up(cx, ledger.open(State::default()), Stop::limit("too many closures are given to unknown code"));
            break;
        }
        check_handed_out(cx, &ty, span, &ledger);
    }
    ledger.conclude(cx)
}

/// Unknown code may call a closure or a function at any time, so it must be sound on any valid values.
fn check_handed_out(cx: &mut Context, ty: &Ty, span: Span, ledger: &Ledger) {
    let (Ty::Closure(id, args, _) | Ty::FnItem(id, args)) = ty else { return };
    let Selection::Found(id, args) = cx.program.select(*id, args, cx.types.scope) else { return };
    let function = &cx.program[id];
    if !function.contract.requires.is_empty() {
        let stop =
            Stop::unsupported(format!("unknown code that may call `{}`, which has a precondition", function.path));
        give_up(cx, ledger.open(State::default()), stop);
    } else if matches!(function.code, Code::Body(_)) && !function.is_unsafe && function.contract.trusted.is_none() {
        let effects = cx.effects;
        cx.inlined.extend((cx.program.origin(id) != Origin::Model).then_some(id));
        let subject = Subject {
            id,
            form: Form::Written,
            args,
            has_invariants: true,
            is_destructor: false,
            handed_at: Some(span),
        };
        check(cx, &subject, ledger.open(State::default()));
        cx.effects = effects;
    }
}

fn check(cx: &mut Context, subject: &Subject, start: Obligation) {
    let function = &cx.program[subject.id];
    let Code::Body(body) = &function.code else {
        let stop = Stop::unsupported("a contract on a function with no body");
        return give_up(cx, start, stop.help("mark it `#[trusted(\"why\")]` to assume it"));
    };
    let end = Span { start: function.extent.end.saturating_sub(1), ..function.extent };
    let end = if function.kind == FnKind::Written { end } else { function.span };
    let end = subject.handed_at.filter(|_| cx.program.origin(subject.id) == Origin::Model).unwrap_or(end);
    cx.may_have_forged = false;
    for (path, env) in entries(cx, subject, start) {
        let arguments: Vec<_> =
            env.variables.iter().flatten().map(|each| (each.value.clone(), each.ty.clone())).collect();
        let this = arguments.first().filter(|_| subject.is_destructor).cloned();
        cx.entry = Some(Rc::new(Entry { subject: subject.clone(), env: env.starting_at(&path.state) }));
        let frame = Frame::new(cx, subject.id, body, &subject.args, true);
        let mut ends = run_body(cx, &frame, vec![(path, arguments)]);
        cx.stack.push(Activation { function: subject.id, call: function.span, first_slot: frame.slot(Local(0)) });
        if let Some((this, Ty::Ref(_, _, ty))) = this {
            cx.span = end;
            ends = then(cx, ends, |cx, path| match path.state.resolve(&this).pointer().cloned() {
                Some(at) => drop_parts(cx, path, &at, &ty),
                None => Ends::returning(path),
            });
        }
        for (path, result) in ends.returned {
            cx.span = path.state.returned_at.unwrap_or(end);
            check_returned(cx, path, &result);
        }
        for path in ends.unwound {
            cx.span = path.state.unwinding.unwrap_or(end);
            check_unwound(cx, path);
        }
        cx.stack.pop();
    }
}

/// The states that the precondition allows. If there are none, something is wrong with it, and the obligation stays open.
pub fn entries(cx: &mut Context, subject: &Subject, start: Obligation) -> Vec<(Obligation, Env)> {
    let (function, ledger) = (&cx.program[subject.id], start.ledger.clone());
    let others = ledger.open_count() - 1;
    cx.span = subject.handed_at.filter(|_| cx.program.origin(subject.id) == Origin::Model).unwrap_or(function.span);
    let entries = by_cases(cx, start, |cx, state| {
        let env = enter(cx, state, subject)?;
        if cx.prover.is_impossible(state) { Err(Stop::Closed(Rule::Impossible)) } else { Ok(env) }
    });
    if ledger.open_count() == others
        && subject.handed_at.is_none()
        && !function.params.iter().any(|ty| cx.types.is_uninhabited(ty))
    {
        let span = function.contract.requires.first().map_or(function.span, |spec| spec.span);
        give_up(cx, ledger.open(State::default()), Fault::Vacuous(Role::Precondition, span).into());
    }
    entries
}

fn enter(cx: &mut Context, state: &mut State, subject: &Subject) -> Step<Env> {
    let (function, mut values) = (&cx.program[subject.id], Vec::new());
    let mut like = Mould { upholds_invariants: subject.has_invariants, ..Mould::new(RegionId::OWN, cx.span) };
    // Unknown code may pass on a hidden loan that it was given.
    let may_be_hidden = subject.handed_at.is_some() && cx.has_lent_hidden;
    for (index, declared) in function.params.iter().enumerate() {
        let is_captures = index == 0 && function.kind == FnKind::Closure;
        like.loans = (may_be_hidden && (!is_captures || cx.has_captured_hidden))
            .then(|| Loan::outside(Lifetime::Erased).hidden_if(true))
            .into_iter()
            .collect();
        if let (Code::Body(body), false) = (&function.code, cx.program.origin(subject.id) == Origin::Model) {
            like.born = body.locals[index + 1].span;
        }
        values.push(match (declared, parameter_type(&cx.types, subject.id, index, &subject.args)) {
            (Ty::Ref(..), Ty::Ptr(..)) if !function.is_unsafe && cx.types.can_borrow(&function.result) || subject.has_invariants => {
                let what = "a precondition on the cell of a reference, in a safe function that is public or whose result borrows";
                return Err(Stop::unsupported(what).help("describe what the cell's fields point to, as in `tree(self.left)`"));
            }
            (Ty::Ref(_, mutability, _), ty @ Ty::Ptr(..)) => (state.any_address(*mutability), ty),
            (_, ty) => (cx.fresh(state, &ty, &like), ty),
        });
        open_eagerly(cx, state, &values[index].0, EAGER_DEPTH)?;
    }
    let mut env = Env::of_values(subject.args.clone(), values);
    // Callers prove nothing of a ghost's type, not even that a `NonNull` is not null.
    let facts = state.facts.clone();
    env.ghosts = function.contract.ghosts.iter().map(|ghost| cx.fresh(state, &ghost.ty, &like)).collect();
    state.facts = facts;
    let requires = &cx.setting.survey.contract(cx.program, subject.id, subject.form).requires;
    assume(cx, state, &Conjunct::all(requires, &env, &Role::Precondition))?;
    open_mentioned(cx, state, &function.contract.ensures, &env, true)?;
    subject.handed_at.into_iter().for_each(|span| state.guess(span, Guess::HandedOut));
    Ok(env)
}
