//! What a written invariant says at one state, and where its cells lie.

use super::Loop;
use super::changes::Changes;
use super::regions::Regions;
use super::rule::Invariant;
use crate::heap::Step;
use crate::run::Run;
use crate::spec::{Conjunct, Demand, Env, Holder, Part, Role, Variable};
use crate::state::{Rights, State, Value};
use slrd_program::{Local, Spec};

const SCOUTED_ROUNDS: usize = 2;
const SCOUTED_PATHS: usize = 8;

impl<'p> Run<'p> {
    /// The written formulas, and the invariants of the iterator of a `for`.
    pub(super) fn conjuncts(
        &mut self,
        this: Loop,
        state: &mut State,
        specs: &'p [Spec],
        changes: &Changes,
    ) -> Step<Vec<Conjunct<'p>>> {
        let mut env = self.loop_env(this, state);
        let mut implied = Vec::new();
        if let Some(Some(iterator)) = this.iterator.and_then(|local| env.variables.get_mut(local.0 as usize)) {
            let part = Part { role: Role::LoopInvariant, span: this.span, holder: Holder::Result, borrow: None };
            if iterator.place.as_ref().is_some_and(|place| changes.touches(place.base)) {
                implied = self.invariants_of(state, iterator, "the iterator".into(), &part)?.conjuncts;
            }
            if let Some(next) = self.next_value(this, state)? {
                iterator.value = iterator.value.with_fields([Value::int(next)].into());
            }
        }
        Ok(Conjunct::all(specs, &env, &Role::LoopInvariant).into_iter().chain(implied).collect())
    }

    fn loop_env(&self, this: Loop, state: &State) -> Env {
        let variable = |local| {
            let slot = state.slot(this.frame.slot(local))?;
            Some(Variable { value: slot.value.clone(), ty: slot.ty.clone(), place: Some(this.frame.address(local)) })
        };
        let variables = (0..this.frame.body.locals.len() as u32).map(Local).map(variable).collect();
        let old = self.entry.clone().filter(|_| this.frame.is_outermost);
        Env {
            args: this.frame.args.clone(),
            variables,
            ghosts: old.as_ref().map(|entry| entry.env.ghosts.clone()).unwrap_or_default(),
            old,
        }
    }

    /// Learns from the first rounds where the parts of the invariant lie that begin empty.
    pub(super) fn scout(
        &mut self,
        this: Loop<'_, 'p>,
        entry: &State,
        invariant: &Invariant<'_, 'p>,
        regions: &mut Regions,
    ) {
        let demand = Demand { rights: Rights::Read, ..Demand::new("") };
        let mut states = vec![entry.clone()];
        for _ in 0..SCOUTED_ROUNDS {
            states.truncate(SCOUTED_PATHS);
            states = self.round(this, states).0;
            for state in states.iter().take(SCOUTED_PATHS) {
                let prove = |run: &mut Self, state: &mut State| {
                    run.establish(this, state, invariant, (&Changes::default(), entry, &[]), demand)
                };
                for (state, proof) in self.explore(state, prove) {
                    regions.prefer(&state, &proof, entry.regions.len());
                }
            }
        }
    }
}
