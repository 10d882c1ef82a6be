//! Calls by contract: the callee takes what its precondition describes, and the rest is framed.

use super::Ends;
use super::call::{Arguments, Calls, each};
use super::intrinsic::panic;
use super::memory::replace;
use super::place::any;
use super::unknown::{give_away, hand_out, made_elsewhere, replace_targets};
use crate::loans::call::{Call, lend};
use crate::loans::of_cells;
use crate::spec::{
    Conjunct, Demand, Env, Holder, Packer, Position, Proved, Purpose, Role, Variable, assume, hand_over, may_overlap,
    open_mentioned, prove,
};
use crate::{Context, Effects, Step, Stop};
use slrd_logic::{Absence, Constraint, EventKind, Guess, Mould, RegionId, Rights, Root, State, Value};
use slrd_program::survey::{self, Discipline, Form, Job, discipline, formulas, parameter_name, parameter_type};
use slrd_program::types::Property;
use slrd_program::{Args, FnId, FormulaKind, Mutability, Ty};
use std::collections::BTreeSet;

/// Why the contract cannot stand for this call, if it cannot.
pub fn contract_obstacle(cx: &Context, id: FnId, args: &Args) -> Option<Stop> {
    let can_inline = !cx.stack.iter().any(|active| active.function == id) && cx.program[id].contract.trusted.is_none();
    let what = survey::contract_obstacle(&cx.types, id, args, can_inline)?;
    Some(Stop::unsupported(format!("a call by contract of `{}`, {what}", cx.program[id].path)))
}

pub fn call_by_contract(cx: &mut Context, id: FnId, args: &Args, calls: Calls) -> Ends {
    each(cx, calls, |cx, state, values| {
        let form = form_for(cx, state, id);
        let effects = cx.effects_of(Job::Function(id, form));
        cx.effects.mutates |= effects.mutates;
        apply(cx, state, (id, form), args, values, effects)
    })
}

/// As written, a contract can take shared cells only from one borrow, and only if its function changes no cell.
fn form_for(cx: &mut Context, state: &State, id: FnId) -> Form {
    let regions: BTreeSet<RegionId> = state.pieces().map(|piece| piece.region).collect();
    let has_shared = regions.iter().any(|&region| state.region(region).rights == Rights::Read);
    let mut parts = cx.program[id].contract.requires.iter().flat_map(|spec| &spec.formula).flat_map(formulas);
    let borrows = parts.any(|part| matches!(part.kind, FormulaKind::Borrowed(..) | FormulaKind::Valid(_)));
    let is_needed =
        has_shared && (regions.len() > 1 || borrows || cx.effects_of(Job::Function(id, Form::Written)).mutates);
    let is_usable = is_needed && cx.setting.survey.reading.contains_key(&id);
    if is_usable && !cx.effects_of(Job::Function(id, Form::Reading)).fails { Form::Reading } else { Form::Written }
}

/// Packs the arguments, and proves the precondition.
fn take<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    (id, form): (FnId, Form),
    env: &Env,
    demand: Demand,
    wants_invariants: bool,
) -> Step<(Packer<'p>, Proved)> {
    let (contract, mut packer) = (cx.setting.survey.contract(cx.program, id, form), Packer::new(Purpose::Call));
    packer.wants_invariants = wants_invariants;
    for (argument, Variable { value, ty, .. }) in env.variables.iter().flatten().enumerate() {
        let position = Position { argument, ..Position::new(parameter_name(cx.program, id, argument), Holder::Result) };
        packer.pack(cx, state, value, ty, &position)?;
    }
    packer.conjuncts.extend(Conjunct::all(&contract.requires, env, &Role::Precondition));
    let ghosts = if contract.requires.is_empty() { &[][..] } else { &contract.ghosts };
    let proved = prove(cx, state, &mut packer, Demand { ghosts, ..demand })?;
    hand_over(cx, state, &packer, &proved).map(|()| (packer, proved))
}

fn apply(
    cx: &mut Context,
    state: &mut State,
    (id, form): (FnId, Form),
    args: &Args,
    values: &Arguments,
    effects: Effects,
) -> Step<Option<Value>> {
    let (function, contract) = (&cx.program[id], cx.setting.survey.contract(cx.program, id, form));
    let (has_invariants, was_blurred) = (discipline(cx.program, id) == Discipline::Invariants, state.blurred);
    args.types.iter().try_for_each(|ty| hand_out(cx, ty))?;
    if effects.is_guess {
        state.guess(cx.span, Guess::Callee);
    }
    let typed = |(index, (value, given)): (usize, &(Value, Ty))| match (
        state.resolve(value),
        given,
        parameter_type(&cx.types, id, index, args),
    ) {
        (Value::Pointer(to), Ty::Ptr(..), ty @ Ty::Ref(..)) => (Value::Pointer(to.hidden()), ty),
        (.., ty) => (value.clone(), ty),
    };
    let values: Arguments = values.iter().enumerate().map(typed).collect();
    let mut env = Env::of_values(args.clone(), values.iter().cloned());
    open_mentioned(cx, state, &contract.requires, &env, true)?;
    open_mentioned(cx, state, &contract.ensures, &env, true)?;
    let (occasion, may_change) = (format!("at this call of `{}`", function.path), effects.mutates || has_invariants);
    let demand = Demand { rights: if may_change { Rights::Own } else { Rights::Read }, ..Demand::new(&occasion) };
    let (packer, proved) = take(cx, state, (id, form), &env, demand, has_invariants)?;
    let unfound = contract.ghosts[proved.ghosts.len()..]
        .iter()
        .map(|ghost| any(cx, state, &cx.types.instantiate(&ghost.ty, args)));
    env.ghosts = proved.ghosts.iter().cloned().chain(unfound).collect();
    let mut env = env.starting_at(state);

    // The callee takes cells from one region, and gives them back to it.
    let regions: BTreeSet<RegionId> = state.pieces().filter(|piece| piece.taken).map(|piece| piece.region).collect();
    let region =
        if regions.len() > 1 { return Err(may_overlap()) } else { regions.first().copied().unwrap_or(RegionId::OWN) };
    let is_counted = state.atoms.iter().any(|atom| atom.piece.taken && atom.count.is_some());
    let size =
        (is_counted && !may_change && packer.boxes.is_empty()).then(|| cx.prover.size_of(state, &|piece| piece.taken));
    let (unwinds, ty) = (effects.unwinds && cx.prover.flip(), cx.types.instantiate(&function.result, args));
    let (signature, is_exact) = (Some(cx.types.signature(function)), function.is_unsafe || !has_invariants);
    let call = Call { signature, args: &values, result: &ty, calls_value: false, may_change, is_exact };
    let loans = lend(cx, state, &packer, &proved, &call)?;
    // What a postcondition borrows may be any of the cells that the callee had.
    let had = proved.holdings.iter().map(|holding| state.region_of(Root::Cell(holding.piece))).chain([region]);
    let borrowed = had
        .collect::<BTreeSet<_>>()
        .into_iter()
        .flat_map(|region| of_cells(state, region, Mutability::Shared, true))
        .collect();
    give_away(cx, state, &proved, may_change)?;
    let upholds_invariants = if unwinds { !effects.unwinds_broken } else { has_invariants };
    let like = Mould { upholds_invariants, ..Mould::traced(loans, cx.span) };
    replace_targets(cx, state, &packer.targets, &like, &call)?;
    let result = if unwinds { None } else { Some(made_elsewhere(cx, state, &ty, &like)?) };
    env.variables[0] = result.clone().map(|value| Variable { value, ty: ty.clone(), place: None });

    // After a panic the cells come back with the parameters' invariants, with the precondition, or not at all.
    let has_in_target = |property| packer.targets.iter().any(|(_, ty)| cx.types.has(ty, property));
    if unwinds
        && (has_invariants
            || upholds_invariants && has_in_target(Property::HasInvariant)
            || effects.loses_cells_at.is_some())
    {
        effects
            .loses_cells_at
            .filter(|_| !effects.is_guess)
            .into_iter()
            .for_each(|span| state.record(span, EventKind::LostCells));
        return panic(cx, state, "panics");
    }
    // A callee that panics may leave cells unlinked from what it was lent.
    let may_leak = unwinds && (has_in_target(Property::HasLoosePointers) || has_in_target(Property::HasInvariant));
    state.blurred = if effects.is_guess && !unwinds { was_blurred } else { state.blurred };
    let conjuncts =
        Conjunct::all(if unwinds { &contract.requires } else { &contract.ensures }, &env, &Role::Postcondition);
    let placed = |each| Conjunct { region, loans: Clone::clone(&borrowed), ..each };
    let before = state.next;
    assume(cx, state, &Vec::from_iter(conjuncts.into_iter().map(placed)))?;
    if let Some(size) = size.filter(|_| !cx.types.has(&function.result, Property::NeedsDrop)) {
        let after = cx.prover.size_of(state, &|piece| piece.source.0 >= before && piece.region == region);
        cx.prover.assume_int(
            state,
            if may_leak { Constraint::at_most(&after, &size) } else { Constraint::equal(&size, &after) },
        )?;
    }
    state.record(cx.span, EventKind::Called);
    if unwinds { panic(cx, state, "panics") } else { Ok(result) }
}

/// The destructor takes what the invariant and its precondition describe, and the fields with it.
pub fn drop_by_contract(
    cx: &mut Context,
    state: &mut State,
    id: FnId,
    args: &Args,
    values: &Arguments,
) -> Step<Option<Value>> {
    cx.effects_of(Job::Function(id, Form::Written));
    cx.effects.mutates = true;
    let env = Env::of_values(args.clone(), values.iter().cloned());
    let (packer, proved) = take(cx, state, (id, Form::Written), &env, Demand::new("when it is dropped"), true)?;
    let signature = Some(cx.types.signature(&cx.program[id]));
    let call =
        Call { signature, args: values, result: &Ty::unit(), calls_value: false, may_change: true, is_exact: true };
    let like = Mould::traced(lend(cx, state, &packer, &proved, &call)?, cx.span);
    give_away(cx, state, &proved, true)?;
    let (own, others) = packer.targets.split_at(packer.targets.len().min(1));
    replace_targets(cx, state, others, &like, &call)?;
    for (at, ty) in own {
        replace(cx, state, at, Value::Record(vec![Value::Empty(Absence::Moved); cx.types.fields(ty, 0).len()].into()))?;
    }
    if cx.prover.flip() { Ok(Some(Value::unit())) } else { panic(cx, state, "runs a destructor that panics") }
}
