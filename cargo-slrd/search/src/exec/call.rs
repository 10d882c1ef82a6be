//! Calls: choosing between a body, a contract and unknown code, and running a body.

use super::{Ends, Flow, Frame, Jump};
use crate::heap::{Step, Stop};
use crate::run::{Activation, Logged, Run};
use crate::state::{EventKind, Root, SlotId, State, Value};
use crate::types::Property;
use slrd_findings::Code as FaultCode;
use slrd_program::survey::{Discipline, body_statements, discipline};
use slrd_program::{
    Args, Body, Callee, Code, FnId, Local, Mutability, Operand, Origin, Place, Rvalue, Selection, Stmt, StmtKind, Ty,
    shape,
};
use std::cell::RefCell;

const MAX_INLINING_DEPTH: usize = 128;
/// A safe function that cannot reach the heap is not worth following past this many statements.
const MAX_PLAIN_STATEMENTS: usize = 200;

pub type Arguments = Vec<(Value, Ty)>;
pub type Calls = Vec<(State, Arguments)>;

impl<'p> Run<'p> {
    pub(super) fn call(
        &mut self,
        frame: &Frame<'p>,
        callee: &Callee,
        operands: &[Operand],
        result: &Ty,
        states: Vec<State>,
    ) -> Ends {
        let arguments = |run: &mut Self, state: &mut State| {
            let this = if let Callee::Value(place, mutability) = callee {
                Some(run.callable(frame, state, place, *mutability)?)
            } else {
                None
            };
            this.into_iter()
                .map(Ok)
                .chain(operands.iter().map(|operand| run.operand(frame, state, operand)))
                .collect::<Step<Arguments>>()
        };
        let mut calls: Calls = states.iter().flat_map(|state| self.explore(state, arguments)).collect();
        match callee {
            Callee::Function(function, args) => {
                self.call_function(*function, &self.types.instantiate_args(args, &frame.args), result, calls)
            }
            Callee::Unread(name) => {
                if let Err(stop) = self.hand_out(result) {
                    return self.refuse(&calls, stop);
                }
                let logged = self.log.len();
                let ends = self.call_all_unknown(&calls, result, None);
                for each in &mut self.log[logged..] {
                    if let Logged::Fault(shown) = each {
                        shown
                            .fault
                            .notes
                            .push(format!("there is no model of {name}, so it may do whatever its arguments allow"));
                    }
                }
                ends
            }
            Callee::Value(..) => match calls.first().and_then(|(_, args)| args.first()?.1.parts().first()).cloned() {
                Some(Ty::Closure(body, args, _)) => self.inline(body, &args, calls),
                Some(Ty::FnItem(function, args)) => {
                    calls.iter_mut().for_each(|(_, args)| _ = args.remove(0));
                    self.call_function(function, &args, result, calls)
                }
                Some(ty) if ty.shaped(shape::UNSAFE_FN_POINTER).is_some() => {
                    self.refuse(&calls, Stop::unsupported("a call of an `unsafe fn` pointer"))
                }
                _ => self.call_all_unknown(&calls, result, None),
            },
        }
    }

    /// A reference to what is called, found behind any references and boxes.
    fn callable(
        &mut self,
        frame: &Frame,
        state: &mut State,
        place: &Place,
        mut mutability: Mutability,
    ) -> Step<(Value, Ty)> {
        let (mut at, mut ty) = self.place(frame, state, place)?;
        while let Some(inner) = self.program.pointee(&ty).cloned() {
            mutability = if matches!(ty, Ty::Ref(_, Mutability::Shared, _)) { Mutability::Shared } else { mutability };
            (at, ty) = (self.pointer_at(state, &at)?, inner);
        }
        Ok((Value::Pointer(at), Ty::reference(mutability, ty)))
    }

    fn call_function(&mut self, named: FnId, args: &Args, result: &Ty, calls: Calls) -> Ends {
        let (id, args, is_found) = match self.program.select(named, args, self.types.scope) {
            Selection::Found(id, args) => (id, args, true),
            Selection::Unknown => (named, args.clone(), false),
        };
        let function = &self.program[id];
        let contract = &function.contract;
        let is_written = !contract.requires.is_empty() || !contract.ensures.is_empty() || contract.trusted.is_some();
        let is_active = self.stack.iter().any(|active| active.function == id);
        let is_checked = self.setting.survey.checked.contains(&id);
        match &function.code {
            Code::Intrinsic(intrinsic) => {
                let ty = args.types.first().cloned().unwrap_or_else(Ty::unit);
                let mut ends = Ends::default();
                calls.iter().for_each(|(state, values)| ends.absorb(self.intrinsic(*intrinsic, &ty, state, values)));
                ends
            }
            Code::Body(_) if is_found && (is_written || is_active && is_checked) => {
                match self.contract_obstacle(id, &args) {
                    Some(_) if !is_active && contract.trusted.is_none() => self.inline(id, &args, calls),
                    Some(obstacle) => self.refuse(&calls, obstacle),
                    None => self.call_by_contract(id, &args, &calls),
                }
            }
            Code::Body(_) if is_found && !self.is_better_opaque(id, &args, is_active) => self.inline(id, &args, calls),
            Code::Absent if is_found && contract.trusted.is_some() => match self.contract_obstacle(id, &args) {
                Some(obstacle) => self.refuse(&calls, obstacle),
                None => self.call_by_contract(id, &args, &calls),
            },
            _ if function.is_unsafe
                || !contract.requires.is_empty()
                || !is_found && self.may_run_our_impl(id, &args) =>
            {
                let stop = Stop::unsupported(format!("a call of `{}`, whose code is not known", function.path));
                self.refuse(&calls, stop.help("wrap it in a function with a contract and `#[trusted(\"why\")]`"))
            }
            _ => match args.types.iter().try_for_each(|ty| self.hand_out(ty)) {
                Ok(()) => self.call_all_unknown(&calls, result, Some(function)),
                Err(stop) => self.refuse(&calls, stop),
            },
        }
    }

    /// Whether a method of one of the user's traits is called on raw pointers, with no impl found for them.
    fn may_run_our_impl(&self, id: FnId, args: &Args) -> bool {
        self.program.origin(id) != Origin::Model
            && args.types.iter().any(|ty| self.types.has(ty, Property::HasLoosePointers))
    }

    pub(super) fn call_destructor(&mut self, id: FnId, args: &Args, calls: Calls) -> Ends {
        let is_active = self.stack.iter().any(|active| active.function == id);
        let contract = &self.program[id].contract;
        match &self.program[id].code {
            Code::Body(_) if contract.trusted.is_some() || is_active && !contract.requires.is_empty() => {
                self.call_destructor_by_contract(id, args, &calls)
            }
            Code::Body(_) if !self.is_better_opaque(id, args, is_active) => self.inline(id, args, calls),

            _ => self.call_all_unknown(&calls, &Ty::unit(), Some(&self.program[id])),
        }
    }

    /// Whether the function is safe code that cannot reach the tracked heap, and would cost much to follow.
    fn is_better_opaque(&self, id: FnId, args: &Args, is_active: bool) -> bool {
        let function = &self.program[id];
        if self.program.origin(id) == Origin::Model || self.setting.survey.reaches_unsafe.contains(&id) {
            return false;
        }
        let statements = body_statements(function);
        let has_loop = statements
            .iter()
            .any(|statement| matches!(&statement.kind, StmtKind::Loop { invariants, .. } if invariants.is_empty()));
        let is_tracked = |ty: &Ty| {
            let ty = self.types.instantiate(ty, args);
            let is_code = ty.mentions(&mut |part| matches!(part, Ty::Closure(..)));
            is_code || self.types.has(&ty, Property::HasLoosePointers) || self.types.has(&ty, Property::HasInvariant)
        };
        (is_active || has_loop || statements.len() > MAX_PLAIN_STATEMENTS)
            && !function.params.iter().chain([&function.result]).any(is_tracked)
            && !matches!(&function.code, Code::Body(body) if body.locals.iter().any(|local| self.types.has(&local.ty, Property::HasInvariant)))
    }

    pub(super) fn refuse(&mut self, calls: &Calls, stop: Stop) -> Ends {
        calls.iter().for_each(|(state, _)| self.give_up(state, stop.clone()));
        Ends::default()
    }

    fn inline(&mut self, id: FnId, args: &Args, calls: Calls) -> Ends {
        let function = &self.program[id];
        let Code::Body(body) = &function.code else {
            return self.refuse(&calls, Stop::unsupported("a call of a function with no body"));
        };
        let is_model = self.program.origin(id) == Origin::Model;
        // A helper that takes a closure may well run twice at once, with different closures.
        let repeats = self.stack.iter().filter(|active| active.function == id).count();
        if !is_model && repeats > usize::from(!args.types.is_empty()) {
            let stop =
                Stop::doubt(FaultCode::Unsupported, format!("`{}` is recursive, and has no contract", function.path));
            return self.refuse(
                &calls,
                stop.help("give it `#[requires]` and `#[ensures]`: only helpers that are not recursive are inlined"),
            );
        }
        if self.stack.len() > MAX_INLINING_DEPTH {
            return self
                .refuse(&calls, Stop::limit(format!("calls are nested more than {MAX_INLINING_DEPTH} deep here")));
        }
        self.inlined.extend((!is_model).then_some(id));
        let is_entered =
            is_model && self.stack.last().is_some_and(|caller| self.program.origin(caller.function) != Origin::Model);
        let calls = if is_entered { self.check_references(calls) } else { calls };
        let frame = self.frame(id, body, args, false);
        let mut ends = self.run_body(&frame, calls);
        let first = frame.slot(Local(0));
        for state in ends.returned.iter_mut().map(|(state, _)| state).chain(&mut ends.unwound) {
            state.remove_slots(|id| id >= first);
        }
        ends
    }

    fn may_forge_lifetimes(&self, frame: &Frame) -> bool {
        let is_checked = |active: &Activation| {
            self.setting.survey.checked.contains(&active.function)
                && !self.program[active.function].is_unsafe
                && discipline(self.program, active.function) == Discipline::Invariants
        };
        let builds_borrower = |statement: &&Stmt| matches!(&statement.kind, StmtKind::Init(place, Rvalue::Record(_)) if self.types.has(frame.ty(place.local), Property::BorrowsCells));
        let function = &self.program[frame.function];
        self.is_handed_out
            && !frame.is_model
            && !self.stack.iter().any(is_checked)
            && (function.has_unsafe_code || body_statements(function).iter().any(builds_borrower))
    }

    /// A model need not look at its arguments, though the real function does.
    fn check_references(&mut self, calls: Calls) -> Calls {
        let mut checked = Calls::new();
        for (state, args) in calls {
            let reference = |(value, ty): &(Value, Ty)| match (value, ty) {
                (Value::Pointer(to), Ty::Ref(_, mutability, _)) => Some((to.clone(), *mutability)),
                _ => None,
            };
            let references: Vec<_> = args.iter().filter_map(reference).collect();
            if !references.iter().any(|(to, _)| to.unchecked) {
                checked.push((state, args));
                continue;
            }
            let cases = self.explore(&state, |run, state| {
                for (to, _) in &references {
                    if let Value::Sealed(seal) = run.load(state, to)? {
                        run.check_not_spent(state, &seal)?;
                    }
                }
                run.check_no_rivals(state, &references)
            });
            checked.extend(cases.into_iter().map(|(state, ())| (state, args.clone())));
        }
        checked
    }

    pub fn frame(&self, function: FnId, body: &'p Body, args: &Args, is_outermost: bool) -> Frame<'p> {
        let args = Args { lifetimes: [].into(), types: args.types.iter().map(Ty::erased).collect() };
        let types = body.locals.iter().map(|local| self.types.instantiate(&local.ty, &args)).collect();
        let slots = RefCell::new(vec![SlotId::DEAD; body.locals.len()]);
        Frame {
            function,
            body,
            args,
            types,
            slots,
            is_model: self.program.origin(function) == Origin::Model,
            is_outermost,
        }
    }

    /// Runs a body and drops its parameters. Their slots, and the result's, are left for the caller to remove.
    pub fn run_body(&mut self, frame: &Frame<'p>, calls: Calls) -> Ends {
        let (span, count) = (self.span, self.program[frame.function].params.len() as u32);
        let locals: Vec<Local> = (0..=count).map(Local).collect();
        let (states, arguments): (Vec<State>, Vec<Arguments>) = calls.into_iter().unzip();
        let mut states = self.enter_scope(frame, &locals, states);
        for (state, arguments) in states.iter_mut().zip(arguments) {
            locals[1..]
                .iter()
                .zip(arguments)
                .for_each(|(&local, (value, _))| state.put(Root::Slot(frame.slot(local)), &[], value));
            if frame.is_outermost {
                state.record(self.program[frame.function].span, EventKind::Entered);
            }
        }
        self.stack.push(Activation { function: frame.function, call: span, first_slot: frame.slot(Local(0)) });
        self.may_have_forged = self.may_have_forged || self.may_forge_lifetimes(frame);
        let mut flow = self.block(frame, &frame.body.statements, states);
        let returned = flow.take(Jump::Return);
        flow.next.extend(returned);
        let mut flow = self.drop_locals(frame, &locals[1..], flow);
        // The result is leaked, not dropped, when a destructor panics after it was made.
        let unwound = flow.take(Jump::Unwind);
        let Flow { next, .. } = flow;
        let result = |run: &mut Self, state: &mut State| run.read(state, &frame.address(Local(0)), frame.ty(Local(0)));
        let returned = next.iter().flat_map(|state| self.explore(state, result)).collect();
        self.stack.pop();
        self.span = span;
        Ends { returned, unwound }
    }
}
