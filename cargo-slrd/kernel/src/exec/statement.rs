//! Control flow.

use super::call::call;
use super::drop::drop_at;
use super::memory::write;
use super::place::{operand, place};
use super::rvalue::{rvalue, truth};
use super::{Ends, Flow, Frame, Jump};
use crate::loops::run_loop;
use crate::obligation::{by_cases, give_up};
use crate::{Context, Obligation, Rule, Stop};
use slrd_logic::{Cell, EventKind, Root, Slot, SlotId, State, Value, join, undo_cases};
use slrd_program::types::Property;
use slrd_program::{Branch, Local, Operand, Place, Span, Stmt, StmtKind};
use std::rc::Rc;

type Paths = Vec<Obligation>;

pub fn block<'p>(cx: &mut Context<'p>, frame: &Frame<'p>, statements: &'p [Stmt], paths: Paths) -> Flow {
    let mut flow = Flow { next: paths, jumps: Vec::new() };
    for each in statements {
        if flow.next.is_empty() {
            break;
        }
        move_to(cx, frame, each.span);
        let paths = std::mem::take(&mut flow.next);
        let can_fork = matches!(each.kind, StmtKind::Scope(..) | StmtKind::If { .. } | StmtKind::Block(..));
        if can_fork && cx.search.merges(2 * paths.len()) {
            paths.into_iter().for_each(|path| flow.absorb(statement_rejoined(cx, frame, each, path)));
        } else {
            flow.absorb(statement(cx, frame, each, paths));
        }
        if cx.search.merges(flow.next.len()) {
            flow.next = merge_alike(flow.next);
        }
        if flow.next.len() > cx.setting.max_paths {
            let stop = Stop::limit(format!("more than {} paths reach this point", cx.setting.max_paths));
            let stop = stop.help("move part of the function into one with a contract");
            flow.next.drain(..).for_each(|path| give_up(cx, path, stop.clone()));
        }
    }
    flow
}

/// If the statement only tells cases apart and writes numbers, one weaker state stands for all of them.
fn statement_rejoined<'p>(cx: &mut Context<'p>, frame: &Frame<'p>, each: &'p Stmt, path: Obligation) -> Flow {
    let (before, ledger) = (path.state.clone(), path.ledger.clone());
    let mut flow = statement(cx, frame, each, vec![path]);
    let may_hide = |cell: &Rc<Cell>| {
        let ty = &cx.prover.layout(cell.kind).ty;
        before.cell(cell.piece.id).is_none() && (cx.types.has(ty, Property::HasInvariant) || cx.types.can_borrow(ty))
    };
    let states = || flow.next.iter().map(Obligation::state);
    let start = State { next: states().map(|after| after.next).max().unwrap_or(before.next), ..before.clone() };
    if flow.next.len() > 1
        && !states().any(|after| after.cells.iter().any(may_hide))
        && let Some(common) = states().try_fold(start, |common, after| undo_cases(&before, common, after))
    {
        std::mem::replace(&mut flow.next, vec![ledger.open(common)])
            .into_iter()
            .for_each(|path| path.close(Rule::Weaken));
    }
    flow
}

fn merge_alike(paths: Paths) -> Paths {
    let mut merged: Paths = Vec::new();
    for path in paths {
        match merged.iter().enumerate().find_map(|(at, other)| Some((at, join(&other.state, &path.state)?))) {
            Some((at, joined)) => {
                merged[at].state = joined;
                path.close(Rule::Weaken);
            }
            None => merged.push(path),
        }
    }
    merged
}

/// Faults in a model are reported at the user's call.
fn move_to(cx: &mut Context, frame: &Frame, span: Span) {
    if !frame.is_model && !cx.setting.sources.file(span.file).is_model {
        cx.span = span;
    }
}

fn statement<'p>(cx: &mut Context<'p>, frame: &Frame<'p>, statement: &'p Stmt, mut paths: Paths) -> Flow {
    match &statement.kind {
        StmtKind::Init(target, value) => {
            let step = |cx: &mut Context, state: &mut State| {
                let Some(value) = rvalue(cx, frame, state, value)? else { return Ok(None) };
                let (at, _) = place(cx, frame, state, target)?;
                note_result(cx, frame, state, target.local);
                write(cx, state, &at, value, !frame.is_model).map(|()| Some(Value::unit()))
            };
            paths.into_iter().flat_map(|path| by_cases(cx, path, step)).collect::<Ends>().into()
        }
        StmtKind::Assign(target, value) => assign(cx, frame, target, value, paths),
        StmtKind::Call { result, callee, args } => {
            let span = cx.span;
            let mut ends = call(cx, frame, callee, args, frame.ty(*result), paths);
            cx.span = span;
            for (path, value) in &mut ends.returned {
                path.state.put(Root::Slot(frame.slot(*result)), &[], value.clone());
                note_result(cx, frame, &mut path.state, *result);
            }
            ends.into()
        }
        StmtKind::Scope(locals, body) => {
            enter_scope(cx, frame, locals, &mut paths);
            let flow = block(cx, frame, body, paths);
            let mut flow = drop_locals(cx, frame, locals, flow);
            let gone: Vec<_> = locals.iter().map(|&local| frame.slot(local)).collect();
            let all = flow.next.iter_mut().chain(flow.jumps.iter_mut().map(|(_, path)| path));
            all.for_each(|path| path.state.end_variables(|id| gone.contains(&id)));
            flow
        }
        StmtKind::If { condition, source, then, otherwise } => {
            let [yes, no] = branch(cx, frame, condition, *source, paths);
            let mut flow = block(cx, frame, then, yes);
            flow.absorb(block(cx, frame, otherwise, no));
            flow
        }
        StmtKind::Block(label, body) => {
            let mut flow = block(cx, frame, body, paths);
            let broken = flow.take(Jump::Break(*label));
            flow.next.extend(broken);
            flow
        }
        StmtKind::Loop { .. } => run_loop(cx, frame, statement, paths),
        StmtKind::Break(label) => Flow::jump(Jump::Break(*label), paths),
        StmtKind::Continue(label) => Flow::jump(Jump::Continue(*label), paths),
        StmtKind::Return => {
            paths
                .iter_mut()
                .filter(|_| frame.is_outermost)
                .for_each(|path| _ = path.state.returned_at.get_or_insert(cx.span));
            Flow::jump(Jump::Return, paths)
        }
        StmtKind::Unreachable => {
            paths.into_iter().for_each(|path| path.close(Rule::Abort));
            Flow::default()
        }
        StmtKind::Unsupported(what) => {
            let stop =
                cx.program.advice.get(&statement.span).iter().fold(Stop::unsupported(what), |stop, way| stop.help(way));
            paths.into_iter().for_each(|path| give_up(cx, path, stop.clone()));
            Flow::default()
        }
    }
}

fn branch(cx: &mut Context, frame: &Frame, condition: &Operand, source: Branch, paths: Paths) -> [Paths; 2] {
    let mut sides = [Vec::new(), Vec::new()];
    let test = |cx: &mut Context, state: &mut State| {
        let (value, _) = operand(cx, frame, state, condition)?;
        let holds = truth(cx, state, &value)?;
        if !frame.is_model && source != Branch::Hidden {
            state.record(
                cx.span,
                if source == Branch::Pattern { EventKind::Pattern(holds) } else { EventKind::Condition(holds) },
            );
        }
        Ok(holds)
    };
    paths
        .into_iter()
        .flat_map(|path| by_cases(cx, path, test))
        .for_each(|(path, holds)| sides[usize::from(!holds)].push(path));
    sides
}

/// Drops what the place holds, and then writes it, even if the drop unwinds.
fn assign(cx: &mut Context, frame: &Frame, target: &Place, value: &Operand, paths: Paths) -> Flow {
    let (span, by_pointer, mut flow) = (cx.span, frame.is_behind_pointer(cx.program, target), Flow::default());
    let sides = |cx: &mut Context, state: &mut State| {
        Ok((operand(cx, frame, state, value)?.0, place(cx, frame, state, target)?))
    };
    let cases: Vec<_> = paths.into_iter().flat_map(|path| by_cases(cx, path, sides)).collect();
    for (path, (value, (at, ty))) in cases {
        let dropped = Flow::from(drop_at(cx, path, &at, &ty, by_pointer));
        cx.span = span;
        for (jump, path) in dropped.into_paths() {
            for (mut path, ()) in by_cases(cx, path, |cx, state| write(cx, state, &at, value.clone(), !frame.is_model))
            {
                note_result(cx, frame, &mut path.state, target.local);
                flow.push(jump, path);
            }
        }
    }
    flow
}

fn note_result(cx: &Context, frame: &Frame, state: &mut State, local: Local) {
    if frame.is_outermost && local == Local(0) && !frame.ty(local).is_unit() {
        state.returned_at = Some(cx.span);
    }
}

pub(super) fn enter_scope(cx: &mut Context, frame: &Frame, locals: &[Local], paths: &mut Paths) {
    for &local in locals {
        cx.last_slot += 1;
        let id = SlotId::Local(cx.last_slot);
        frame.slots.borrow_mut()[local.0 as usize] = id;
        let name = frame.body.locals[local.0 as usize].name.as_deref().filter(|_| !frame.is_model).map(Rc::from);
        let slot = Rc::new(Slot { name, ..Slot::new(id, frame.ty(local).clone(), Value::UNINITIALISED) });
        paths.iter_mut().for_each(|path| path.state.add_slot(slot.clone()));
    }
}

/// Drops the locals, last first, on every path. A panic in a destructor that runs for a panic aborts.
pub(super) fn drop_locals(cx: &mut Context, frame: &Frame, locals: &[Local], mut flow: Flow) -> Flow {
    let span = cx.span;
    for &local in locals.iter().rev() {
        if !cx.types.has(frame.ty(local), Property::NeedsDrop) {
            continue;
        }
        for (jump, path) in std::mem::take(&mut flow).into_paths() {
            move_to(cx, frame, frame.body.locals[local.0 as usize].span);
            for (own, path) in Flow::from(drop_at(cx, path, &frame.address(local), frame.ty(local), false)).into_paths()
            {
                if own.is_some() && own == jump { path.close(Rule::Abort) } else { flow.push(own.or(jump), path) }
            }
        }
    }
    cx.span = span;
    flow
}
