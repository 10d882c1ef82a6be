//! A contract that is assumed must have a model.

use crate::searcher::Searcher;
use slrd_kernel::item::{Subject, entries};
use slrd_kernel::spec::{Conjunct, Role, Variable, assume};
use slrd_kernel::{Context, Fault, Obligation, Search, explore};
use slrd_logic::{Mould, RegionId, Root, State};
use slrd_program::FnId;
use slrd_program::survey::Form;

pub fn check_postcondition(cx: &mut Context, searcher: &Searcher, id: FnId) {
    let function = &cx.program[id];
    let Some(spec) = function.contract.ensures.first().filter(|_| searcher.notes().log.is_empty()) else { return };
    let subject = Subject::new(cx, id, Form::Written);
    let (entries, mut ends) = (entries(cx, &subject, Obligation::supposed(State::default())), Vec::new());
    for (path, env) in &entries {
        ends.extend(explore(cx, path.state(), |cx, state| {
            let (mut env, like) = (env.starting_at(state), Mould::new(RegionId::OWN, function.span));
            let value = cx.fresh(state, &function.result, &like);
            env.variables[0] = Some(Variable { value, ty: function.result.clone(), place: None });
            // The callee has taken the cells, and may have changed what it has by `&mut`.
            state.remove_pieces(|piece| piece.region == RegionId::OWN);
            for slot in state.slots.clone().iter().filter(|slot| slot.is_owed) {
                let value =
                    cx.fresh(state, &slot.ty, &Mould { upholds_invariants: subject.has_invariants, ..like.clone() });
                state.put(Root::Slot(slot.id), &[], value);
            }
            assume(cx, state, &Conjunct::all(&function.contract.ensures, &env, &Role::Postcondition))
        }));
    }
    let has_model = ends.iter().any(|(state, ())| !cx.prover.is_impossible(state));
    if !has_model
        && !entries.is_empty()
        && searcher.notes().log.is_empty()
        && !cx.types.is_uninhabited(&function.result)
    {
        searcher.report(cx, &State::default(), &Fault::Vacuous(Role::Postcondition, spec.span).into());
    }
}
