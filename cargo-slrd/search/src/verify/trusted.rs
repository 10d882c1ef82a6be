//! A function whose contract is assumed.

use super::function::Subject;
use crate::heap::Witnessed;
use crate::run::Run;
use crate::spec::{Conjunct, Entry, Env, Memory, Role, Variable};
use crate::state::{RegionId, Root, Seal};
use slrd_program::survey::{Discipline, Form, body_statements, discipline};
use slrd_program::{FnId, Program, Rvalue, StmtKind, Ty};
use std::rc::Rc;

impl Run<'_> {
    /// The contract is assumed, but it must be well formed and have a model.
    pub(super) fn check_trusted(&mut self, id: FnId) {
        let function = &self.program[id];
        let has_invariants = discipline(self.program, id) == Discipline::Invariants;
        let subject = Subject {
            id,
            form: Form::Written,
            args: &function.generics.identity(),
            has_invariants,
            is_destructor: false,
            handed_at: None,
        };
        let (entries, logged, mut ends) = (self.entries(subject), self.log.len(), Vec::new());
        for (state, env) in &entries {
            ends.extend(self.explore(state, |run, state| {
                let value = run.fresh(state, &function.result, &Seal::pattern(RegionId::OWN, function.span));
                let mut env =
                    Env { old: Some(Rc::new(Entry { env: env.clone(), memory: Memory::of(state) })), ..env.clone() };
                env.variables[0] = Some(Variable { value, ty: function.result.clone(), place: None });
                // The callee has taken the cells, and may have changed what it has by `&mut`.
                state.remove_pieces(|piece| piece.region == RegionId::OWN);
                for slot in state.slots.clone().iter().filter(|slot| slot.loan.is_some()) {
                    let like =
                        Seal { upholds_invariants: has_invariants, ..Seal::pattern(RegionId::OWN, function.span) };
                    let value = run.fresh(state, &slot.ty, &like);
                    state.put(Root::Slot(slot.id), &[], value);
                }
                run.assume(state, &Conjunct::all(&function.contract.ensures, &env, &Role::Postcondition))
            }));
        }
        let has_model = ends.iter().any(|(state, ())| !matches!(self.prover.witness(state), Witnessed::Impossible));
        if let Some(spec) = function.contract.ensures.first()
            && !has_model
            && !entries.is_empty()
            && self.log.len() == logged
            && !self.is_uninhabited(&function.result)
        {
            self.vacuous("no heap satisfies the postcondition, so anything could be proved after a call", spec.span);
        }
        (self.effects.mutates, self.effects.loses_cells_at) = (true, Some(function.span));
        self.effects.unwinds = may_unwind(self.program, id, &mut Vec::new());
    }
}

/// From the text alone. A function with no body is foreign, and unwinds only if its ABI says so.
fn may_unwind(program: &Program, id: FnId, seen: &mut Vec<FnId>) -> bool {
    let function = &program[id];
    let is_first = seen.is_empty();
    if seen.contains(&id) {
        return false;
    }
    seen.push(id);
    let body = match &function.code {
        slrd_program::Code::Body(body) => body,
        slrd_program::Code::Absent => {
            return function.has_unwinding_abi
                || !(is_first || function.is_unsafe && function.owner == slrd_program::Owner::Free);
        }
        slrd_program::Code::Intrinsic(intrinsic) => {
            return matches!(
                intrinsic,
                slrd_program::Intrinsic::Panic
                    | slrd_program::Intrinsic::Observe
                    | slrd_program::Intrinsic::DropInPlace
            );
        }
    };
    let has_destructor = |ty: &Ty| {
        matches!(ty, Ty::Param(_) | Ty::Projection(..) | Ty::Foreign(..) | Ty::Unknown)
            || matches!(ty, Ty::Adt(adt, _) if program[*adt].destructor.is_some())
    };
    let may_drop = |local: &slrd_program::LocalDecl| {
        !program.is_copy(&local.ty, &function.generics)
            && !matches!(local.ty, Ty::Ref(..))
            && local.ty.mentions(&mut |part| has_destructor(part))
    };
    program.origin(id) != slrd_program::Origin::Model && body.locals.iter().any(may_drop)
        || body_statements(function).into_iter().any(|statement| match &statement.kind {
            StmtKind::Call { callee: slrd_program::Callee::Function(callee, _), .. } => {
                matches!(program[*callee].owner, slrd_program::Owner::Trait(_)) || may_unwind(program, *callee, seen)
            }
            StmtKind::Call { .. } | StmtKind::Unsupported(_) => true,
            StmtKind::Init(_, Rvalue::Binary(op, Ty::Int(_), ..)) => !matches!(op, slrd_program::BinaryOp::Compare(_)),
            _ => false,
        })
}
