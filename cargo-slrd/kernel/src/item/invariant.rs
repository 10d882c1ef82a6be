//! What an invariant asks of its type, apart from any function: safe code may copy, forget or drop a value.

use crate::exec::{Flow, drop_at};
use crate::obligation::{Ledger, by_cases, discharge, give_up, holds};
use crate::spec::{
    Demand, Holder, Packer, Position, Purpose, Role, check_values_dropped, prove, return_lent_cells, unsealed,
};
use crate::stop::fail_if;
use crate::{Context, Fault, Obligation, Proof, Rule, Step, Stop};
use slrd_logic::{Base, Mould, Pointer, RegionId, Rights, Slot, SlotId, State, Value};
use slrd_program::survey::{Job, privacy_problems};
use slrd_program::{AdtId, ImplOf, Ty};
use std::rc::Rc;

const DROPPED: &str = "when a value is dropped";

/// Of the context's job.
pub fn prove_type(cx: &mut Context) -> Option<Proof> {
    let Job::Type(id) = cx.job else { return None };
    let (adt, ledger) = (&cx.program[id], Ledger::default());
    let (ty, span) = (Ty::Adt(id, adt.generics.identity()), adt.invariant.as_ref().map_or(adt.span, |spec| spec.span));
    cx.span = adt.span;
    let values = by_cases(cx, ledger.open(State::default()), |cx, state| {
        let value = cx.fresh(state, &ty, &Mould::new(RegionId::OWN, span));
        let value = unsealed(cx, state, &value)?;
        if cx.prover.is_impossible(state) { Err(Stop::Closed(Rule::Impossible)) } else { Ok(value) }
    });
    if ledger.open_count() == 0 {
        give_up(
            cx,
            ledger.open(State::default()),
            Fault::Vacuous(Role::TypeInvariant(ty.clone(), String::new()), span).into(),
        );
    }
    privacy_problems(&cx.types, id)
        .iter()
        .for_each(|problem| give_up(cx, ledger.open(State::default()), problem.into()));
    let is_copy = cx.program.impls.iter().any(|block| {
        matches!((&block.of, &block.self_ty), (ImplOf::Trait(bound), Ty::Adt(of, _)) if Some(bound.id) == cx.program.copy_trait && *of == id)
    });
    for (mut path, value) in values {
        let is_shared = path.state.pieces().all(|piece| path.state.region(piece.region).rights == Rights::Read);
        discharge(cx, ledger.open(path.state.clone()), Rule::Return, |cx, state| {
            fail_if(is_copy && !is_shared, Fault::CopiesOwner(id, span))?;
            forget(cx, state, id, &value)
        });
        if !cx.setting.survey.has_unchecked_glue(cx.program, id) {
            path.close(Rule::Return);
            continue;
        }
        cx.last_slot += 1;
        let slot = SlotId::Local(cx.last_slot);
        path.state.add_slot(Rc::new(Slot { name: Some("self".into()), ..Slot::new(slot, ty.clone(), value) }));
        let dropped = Flow::from(drop_at(cx, path, &Pointer::to(Base::Slot(slot)), &ty.erased(), false));
        cx.span = adt.span;
        dropped.into_paths().for_each(|(_, path)| check_dropped(cx, path));
    }
    ledger.conclude(cx)
}

/// A value may be forgotten at any time, and what its invariant stood in for is then used again.
fn forget(cx: &mut Context, state: &mut State, id: AdtId, value: &Value) -> Step<()> {
    let (adt, reach, mut packer) = (&cx.program[id], &cx.setting.survey.invariants[&id], Packer::new(Purpose::Call));
    for (field, declared) in value.fields().iter().zip(adt.variants.iter().flat_map(|variant| &variant.fields)) {
        if reach.takes_over || !reach.restated.is_empty() && cx.types.can_borrow(&declared.ty) {
            packer.pack(
                cx,
                state,
                field,
                &declared.ty,
                &Position::new(format!("self.{}", declared.name), Holder::Result),
            )?;
        }
    }
    let occasion = format!("under the invariant of `{}`, which takes it over", adt.name);
    prove(cx, state, &mut packer, Demand { needs_footprints: false, ..Demand::new(&occasion) }).map(drop)
}

/// What the value borrowed must be left valid. Whether anything is left over is only noted.
pub(super) fn check_dropped(cx: &mut Context, path: Obligation) {
    let check = |cx: &mut Context, state: &mut State, exact| {
        let mut packer = Packer::new(Purpose::Exit);
        packer.pack_owed(cx, state, 0)?;
        prove(cx, state, &mut packer, Demand { exact, ..Demand::new(DROPPED) })?;
        return_lent_cells(cx, state, DROPPED, &|_| true)?;
        check_values_dropped(state, DROPPED, &|_| !exact)
    };
    let state = path.state.clone();
    discharge(cx, path, Rule::Return, |cx, state| check(cx, state, false));
    cx.effects.leaks =
        cx.effects.leaks || state.unwinding.is_none() && !holds(cx, &state, |cx, state| check(cx, state, true));
}
