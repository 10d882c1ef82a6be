//! Control flow.

use super::{Ends, Flow, Frame, Jump};
use crate::heap::{Step, Stop};
use crate::run::Run;
use crate::state::{EventKind, RegionId, Root, Slot, State, Value};
use crate::types::Property;
use slrd_program::Span;
use slrd_program::{Branch, Local, Operand, Place, Stmt, StmtKind};
use std::rc::Rc;

impl<'p> Run<'p> {
    pub fn block(&mut self, frame: &Frame<'p>, statements: &'p [Stmt], states: Vec<State>) -> Flow {
        let mut flow = Flow { next: states, jumps: Vec::new() };
        for statement in statements {
            if flow.next.is_empty() {
                break;
            }
            self.move_to(frame, statement.span);
            let states = std::mem::take(&mut flow.next);
            flow.absorb(self.statement_merging(frame, statement, states));
        }
        flow
    }

    /// Faults in a model are reported at the user's call.
    pub fn move_to(&mut self, frame: &Frame, span: Span) {
        if !frame.is_model && !self.setting.sources.file(span.file).is_model {
            self.span = span;
        }
    }

    pub(super) fn statement(&mut self, frame: &Frame<'p>, statement: &'p Stmt, states: Vec<State>) -> Flow {
        match &statement.kind {
            StmtKind::Init(place, rvalue) => {
                let ends = self.for_each(&states, |run, state| {
                    let Some(value) = run.rvalue(frame, state, rvalue)? else { return Ok(None) };
                    run.initialise(frame, state, place, value).map(|()| Some(Value::unit()))
                });
                flow_of(ends)
            }
            StmtKind::Assign(place, operand) => self.assign(frame, place, operand, &states),
            StmtKind::Call { result, callee, args } => {
                let span = self.span;
                let mut ends = self.call(frame, callee, args, frame.ty(*result), states);
                self.span = span;
                for (state, value) in &mut ends.returned {
                    state.put(Root::Slot(frame.slot(*result)), &[], value.clone());
                    self.note_result(frame, state, *result);
                }
                flow_of(ends)
            }
            StmtKind::Scope(locals, body) => {
                let states = self.enter_scope(frame, locals, states);
                let flow = self.block(frame, body, states);
                self.leave_scope(frame, locals, flow)
            }
            StmtKind::If { condition, source, then, otherwise } => {
                let [yes, no] = self.branch(frame, condition, *source, &states);
                let mut flow = self.block(frame, then, yes);
                flow.absorb(self.block(frame, otherwise, no));
                flow
            }
            StmtKind::Block(label, body) => {
                let mut flow = self.block(frame, body, states);
                let broken = flow.take(Jump::Break(*label));
                flow.next.extend(broken);
                flow
            }
            StmtKind::Loop { .. } => self.run_loop(frame, statement, states),
            StmtKind::Break(label) => Flow::jump(Jump::Break(*label), states),
            StmtKind::Continue(label) => Flow::jump(Jump::Continue(*label), states),
            StmtKind::Return => {
                let here = |state: State| State {
                    returned_at: state.returned_at.or(frame.is_outermost.then_some(self.span)),
                    ..state
                };
                Flow::jump(Jump::Return, states.into_iter().map(here).collect())
            }
            StmtKind::Unreachable => Flow::default(),
            StmtKind::Unsupported(what) => {
                states.iter().for_each(|state| self.give_up(state, Stop::unsupported(what)));
                Flow::default()
            }
        }
    }

    /// Runs a step, in which `None` is a panic, on every state.
    pub(super) fn for_each(
        &mut self,
        states: &[State],
        mut step: impl FnMut(&mut Self, &mut State) -> Step<Option<Value>>,
    ) -> Ends {
        states.iter().flat_map(|state| self.explore(state, &mut step)).collect()
    }

    fn branch(&mut self, frame: &Frame, condition: &Operand, source: Branch, states: &[State]) -> [Vec<State>; 2] {
        let mut sides = [Vec::new(), Vec::new()];
        let is_written = !frame.is_model && source != Branch::Hidden;
        for state in states {
            let cases = self.explore(state, |run, state| {
                let (value, _) = run.operand(frame, state, condition)?;
                run.truth(state, &value)
            });
            for (mut state, truth) in cases {
                if is_written {
                    let kind =
                        if source == Branch::Pattern { EventKind::Pattern(truth) } else { EventKind::Condition(truth) };
                    state.record(self.span, kind);
                }
                sides[usize::from(!truth)].push(state);
            }
        }
        sides
    }

    fn assign(&mut self, frame: &Frame<'p>, place: &Place, operand: &Operand, states: &[State]) -> Flow {
        let span = self.span;
        let by_pointer = frame.is_behind_pointer(self.program, place);
        let mut flow = Flow::default();
        for state in states {
            let cases = self.explore(state, |run, state| {
                let (value, _) = run.operand(frame, state, operand)?;
                Ok((value, run.place(frame, state, place)?))
            });
            for (state, (value, (at, ty))) in cases {
                let dropped = self.drop_at(state, &at, &ty, by_pointer);
                self.span = span;
                let returned = dropped.returned.into_iter().map(|(state, _)| (state, false));
                for (state, has_unwound) in returned.chain(dropped.unwound.into_iter().map(|state| (state, true))) {
                    for (mut state, ()) in self.explore(&state, |run, state| run.write(state, &at, value.clone())) {
                        self.note_result(frame, &mut state, place.local);
                        if has_unwound { flow.jumps.push((Jump::Unwind, state)) } else { flow.next.push(state) }
                    }
                }
            }
        }
        flow
    }

    pub(super) fn note_result(&self, frame: &Frame, state: &mut State, local: Local) {
        if frame.is_outermost && local == Local(0) && !frame.ty(local).is_unit() {
            state.returned_at = Some(self.span);
        }
    }

    pub(super) fn enter_scope(&mut self, frame: &Frame, locals: &[Local], mut states: Vec<State>) -> Vec<State> {
        for &local in locals {
            let id = self.new_slot_id();
            frame.slots.borrow_mut()[local.0 as usize] = id;
            let name = frame.body.locals[local.0 as usize].name.as_deref().filter(|_| !frame.is_model).map(Rc::from);
            let (ty, value) = (frame.ty(local).clone(), Value::UNINITIALISED);
            let slot = Rc::new(Slot {
                id,
                name,
                ty,
                value,
                region: RegionId::OWN,
                loan: None,
                lent_at: None,
                borrows: Rc::new([]),
            });
            states.iter_mut().for_each(|state| state.add_slot(slot.clone()));
        }
        states
    }

    fn leave_scope(&mut self, frame: &Frame<'p>, locals: &[Local], flow: Flow) -> Flow {
        let mut flow = self.drop_locals(frame, locals, flow);
        let gone: Vec<_> = locals.iter().map(|&local| frame.slot(local)).collect();
        for state in flow.next.iter_mut().chain(flow.jumps.iter_mut().map(|(_, state)| state)) {
            state.remove_slots(|id| gone.contains(&id));
        }
        flow
    }

    /// Drops the locals, last first, on every path. A panic in a destructor that runs for a panic aborts.
    pub(super) fn drop_locals(&mut self, frame: &Frame<'p>, locals: &[Local], mut flow: Flow) -> Flow {
        let span = self.span;
        for &local in locals.iter().rev() {
            if !self.types.has(frame.ty(local), Property::NeedsDrop) {
                continue;
            }
            let Flow { next, jumps } = std::mem::take(&mut flow);
            let paths = next
                .into_iter()
                .map(|state| (None, state))
                .chain(jumps.into_iter().map(|(jump, state)| (Some(jump), state)));
            for (jump, state) in paths {
                self.move_to(frame, frame.body.locals[local.0 as usize].span);
                let ends = self.drop_at(state, &frame.address(local), frame.ty(local), false);
                let returned = ends.returned.into_iter().map(|(state, _)| state).collect();
                flow.absorb(match jump {
                    Some(jump) => Flow::jump(jump, returned),
                    None => Flow { next: returned, jumps: Vec::new() },
                });
                if jump != Some(Jump::Unwind) {
                    flow.absorb(Flow::jump(Jump::Unwind, ends.unwound));
                }
            }
        }
        self.span = span;
        flow
    }
}

fn flow_of(ends: Ends) -> Flow {
    Flow { next: ends.returned.into_iter().map(|(state, _)| state).collect(), ..Flow::jump(Jump::Unwind, ends.unwound) }
}
