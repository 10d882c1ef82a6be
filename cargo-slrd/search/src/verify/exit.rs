//! What must hold when a function is left, by a return or by a panic.

use super::function::Subject;
use crate::heap::{Step, Stop, Witnessed};
use crate::run::{Logged, Run};
use crate::spec::{Conjunct, Demand, Env, Holder, Holding, Packer, Position, Purpose, Reference, Role, Variable};
use crate::state::{Absence, Base, EventKind, Pointer, Rights, State, Value};
use crate::types::Property;
use slrd_program::{FnKind, Mutability, Ty};

impl<'p> Run<'p> {
    /// What the caller gets back: the result, and what its `&mut` parameters point to.
    fn returned_values(&mut self, state: &mut State, subject: Subject, env: &Env, packer: &mut Packer<'p>) -> Step<()> {
        for (index, variable) in env.variables.iter().enumerate().skip(1) {
            let Some(Variable { value, ty: Ty::Ref(lifetime, Mutability::Mut, target), .. }) = variable else {
                continue;
            };
            let Some(at) = state.resolve(value).pointer().map(|at| Pointer::to(at.base)) else { continue };
            if packer.has_walked(state, &at) {
                continue;
            }
            packer.targets.push((at.clone(), Ty::clone(target)));
            let held = self.load(state, &at)?;
            let position =
                Position::new(self.parameter_name(subject.id, index), Holder::Caller(vec![*lifetime])).at(at);
            if index == 1 && self.program[subject.id].kind == FnKind::Closure {
                // A closure that is called once moves its captures out.
                let captures = held.fields().iter().zip(target.parts()).filter(|(capture, _)| !is_moved(capture));
                for (capture, ty) in captures.collect::<Vec<_>>() {
                    self.pack(
                        state,
                        packer,
                        capture,
                        ty,
                        &Position::new("a capture", Holder::Caller(vec![*lifetime])),
                    )?;
                }
            } else if index != 1 || !subject.is_destructor {
                self.pack(state, packer, &held, target, &position)?;
            }
        }
        self.pack_loans(state, packer, 0)
    }

    pub(super) fn leave(&mut self, state: &mut State, subject: Subject, env: &Env, result: &Value) -> Step<()> {
        const OCCASION: &str = "when the function returns";
        let function = &self.program[subject.id];
        let ty = self.types.instantiate(&function.result, subject.args);
        let mut packer = Packer::new(Purpose::Exit);
        packer.wants_invariants = subject.has_invariants;
        if subject.has_invariants {
            self.hand_out(&ty)?;
            let outlets =
                env.variables.iter().flatten().filter(|each| matches!(each.ty, Ty::Ref(_, Mutability::Mut, _)));
            outlets
                .filter(|_| !subject.is_destructor && subject.handed_at.is_none())
                .try_for_each(|each| self.hand_out(&each.ty))?;
        }
        let mut after = env.clone();
        after.variables[0] = Some(Variable { value: result.clone(), ty: ty.clone(), place: None });
        let ensures = &self.contract(subject.id, subject.form).ensures;
        self.open_mentioned(state, ensures, &after, false)?;
        self.pack(state, &mut packer, result, &ty, &Position::new("result", Holder::Result))?;
        self.returned_values(state, subject, env, &mut packer)?;
        packer.conjuncts.extend(Conjunct::all(ensures, &after, &Role::Postcondition));
        let is_borrowed = |reference: &Reference| matches!(reference.to.base, Base::Heap(_));
        let needs_footprints = packer.references.iter().any(is_borrowed) || !packer.borrows.is_empty();
        // The values in lent cells take their own cells last.
        let is_nested = state
            .cells
            .iter()
            .any(|cell| state.region(cell.piece.region).rights == Rights::Values && self.holds_cells(state, cell));
        let proof = self.prove(
            state,
            &mut packer,
            Demand { exact: !is_nested, needs_footprints: needs_footprints || is_nested, ..Demand::new(OCCASION) },
        )?;
        let is_lent = |holding: &Holding| holding.part.borrow.is_some() && holding.part.holder == Holder::Result;
        let lends = packer.references.iter().any(|each| each.to.unchecked)
            || !packer.borrows.is_empty()
            || proof.holdings.iter().any(is_lent);
        if lends && self.may_have_forged {
            let stop = Stop::unsupported(
                "a closure that gives code which is not modelled a reference made from a raw pointer",
            );
            return Err(stop.help("get the reference from a public method, whose signature ties it to its owner"));
        }
        if function.is_unsafe {
            self.check_no_upgrade(state, &proof)?;
        } else {
            self.check_lending(state, function, &packer, &proof)?;
        }
        self.return_lent_cells(state, OCCASION, &|_| true)?;
        if is_nested {
            self.prove(state, &mut Packer::new(Purpose::Exit), Demand { exact: true, ..Demand::new(OCCASION) })?;
        }
        self.check_values_dropped(state, OCCASION, &|_| false)
    }

    /// The invariants of the reference parameters must hold, up to leaks. Under an exact contract they need not, but
    /// callers are then told so.
    pub(super) fn leave_unwinding(&mut self, state: &State, subject: Subject, env: &Env) {
        const OCCASION: &str = "while the panic unwinds";
        if !self.effects.unwinds && !matches!(self.prover.witness(state), Witnessed::Impossible) {
            self.effects.unwinds = true;
        }
        let check = |run: &mut Self, wants_invariants| {
            run.explore(state, |run, state| {
                let mut packer = Packer::new(Purpose::Exit);
                packer.wants_invariants = wants_invariants;
                run.returned_values(state, subject, env, &mut packer)?;
                let has_claims = packer.references.iter().any(|each| each.to.unchecked) || !packer.borrows.is_empty();
                let proof =
                    run.prove(state, &mut packer, Demand { needs_footprints: has_claims, ..Demand::new(OCCASION) })?;
                if !run.program[subject.id].is_unsafe {
                    run.check_lending(state, &run.program[subject.id], &packer, &proof)?;
                }
                run.return_lent_cells(state, OCCASION, &|_| true)
            });
        };
        check(self, subject.has_invariants);
        let has_invariant = |each: &Variable| {
            self.types.has(&each.ty, Property::MayBorrow) && self.types.has(&each.ty, Property::HasInvariant)
        };
        if !subject.has_invariants && env.variables.iter().flatten().any(has_invariant) {
            let kept: Vec<Logged> = std::mem::take(&mut self.log);
            check(self, true);
            self.effects.unwinds_broken |= !std::mem::replace(&mut self.log, kept).is_empty();
        }
        let requires = &self.contract(subject.id, subject.form).requires;
        if !subject.has_invariants && self.effects.loses_cells_at.is_none() {
            let kept: Vec<Logged> = std::mem::take(&mut self.log);
            self.explore(state, |run, state| {
                let mut packer = Packer::new(Purpose::Exit);
                packer.wants_invariants = false;
                run.returned_values(state, subject, env, &mut packer)?;
                packer.conjuncts.extend(Conjunct::all(requires, env, &Role::Postcondition));
                run.prove(state, &mut packer, Demand::new(OCCASION)).map(drop)
            });
            let is_lost = !std::mem::replace(&mut self.log, kept).is_empty();
            let in_callee = state.trace.newest_first().find(|event| matches!(event.kind, EventKind::LostCells));
            self.effects.loses_cells_at =
                is_lost.then_some(in_callee.map(|event| event.span).or(state.unwinding).unwrap_or(self.span));
        }
    }
}

fn is_moved(value: &Value) -> bool {
    *value == Value::Empty(Absence::Moved) || value.fields().iter().any(is_moved)
}
