//! What an invariant says at one state.

use super::Loop;
use super::ranges::next_value;
use crate::loans::call::fold;
use crate::loans::of_reference;
use crate::spec::{
    Conjunct, Demand, Env, Packer, Part, Proved, Purpose, Role, Translation, Variable, invariants_of, prove_with,
};
use crate::{Context, Step, explore};
use slrd_logic::{
    Alternative, Atom, Changes, Layer, Origin, PartId, PieceId, RegionId, Rights, Root, Site, State, Value,
};
use slrd_program::Local;

#[derive(Clone, Copy)]
pub enum Invariant<'a> {
    /// The loop's own.
    Written,
    /// It describes all the pieces but those of the frame.
    Proposed { alternatives: &'a [Alternative], frame: &'a [PieceId] },
}

/// The written formulas, and the invariants of the iterator of a `for`.
pub(super) fn conjuncts<'p>(
    cx: &mut Context<'p>,
    site: Loop<'_, 'p>,
    state: &mut State,
    changes: &Changes,
) -> Step<Vec<Conjunct<'p>>> {
    let variable = |local| {
        let slot = state.slot(site.frame.slot(local))?;
        Some(Variable { value: slot.value.clone(), ty: slot.ty.clone(), place: Some(site.frame.address(local)) })
    };
    let variables = (0..site.frame.body.locals.len() as u32).map(Local).map(variable).collect();
    let entry = cx.entry.as_ref().filter(|_| site.frame.is_outermost).map(|entry| entry.env.clone());
    let (mut env, mut implied) =
        (Env { args: site.frame.args.clone(), variables, ..entry.unwrap_or_default() }, Vec::new());
    if let Some(Some(iterator)) = site.iterator.and_then(|local| env.variables.get_mut(local.0 as usize)) {
        if iterator.place.as_ref().is_some_and(|place| changes.touches(place.base)) {
            implied = invariants_of(cx, state, iterator, "the iterator", &Part::new(Role::LoopInvariant, site.span))?
                .conjuncts;
        }
        if let Some(next) = next_value(cx, site, state)? {
            iterator.value = iterator.value.with_fields([Value::int(next)].into());
        }
    }
    Ok(Conjunct::all(site.written, &env, &Role::LoopInvariant).into_iter().chain(implied).collect())
}

/// What a proof of an invariant needs to know, beside the state.
#[derive(Clone, Copy)]
pub(super) struct Round<'a, 'p> {
    pub site: Loop<'a, 'p>,
    pub invariant: &'a Invariant<'a>,
    pub changes: &'a Changes,
    /// The first symbol made in the loop.
    pub since: u32,
}

/// Proves the invariant, beside the atoms of the frame that were `unfolded`.
pub(super) fn establish<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    round: Round<'_, 'p>,
    framed: &State,
    unfolded: &[Atom],
    demand: Demand,
) -> Step<Proved> {
    let (Round { site, invariant, changes, since }, mut packer) = (round, Packer::new(Purpose::Call));
    if let Invariant::Written = invariant {
        packer.conjuncts = conjuncts(cx, site, state, changes)?;
    }
    let extend = |state: &mut State, Translation { clauses, parts, .. }: &mut Translation| {
        let origin = Origin { order: usize::MAX, part: PartId(parts.len()), span: site.span };
        parts.push(Part::new(Role::LoopInvariant, site.span));
        if let Invariant::Proposed { alternatives, .. } = invariant {
            *clauses = Alternative::clauses(alternatives, state, framed, changes, since);
        }
        // Cells that we have by `borrowed_mut` are moved into an invariant that says so, not copied.
        let has_lent = state.pieces().any(|piece| state.region(piece.region).rights == Rights::Values);
        for clause in clauses {
            let lent = clause.groups.iter_mut().filter(|group| has_lent && parts[group.part.0].is_lent_uniquely());
            lent.for_each(|group| group.layer = Layer::TAKEN);
            unfolded.iter().for_each(|atom| clause.restate(state, atom, origin));
        }
    };
    let proved = prove_with(cx, state, &mut packer, demand, &extend)?;
    fold_payloads(cx, state, &packer);
    Ok(proved)
}

/// The references in cells that are folded away are not seen again.
pub(super) fn fold_payloads(cx: &Context, state: &mut State, packer: &Packer) {
    let references = packer.references.iter().filter(|each| each.is_in_cell);
    let carried =
        packer.carriers.iter().filter(|each| each.is_in_cell).flat_map(|each| state.loans_of(each.borrower).cloned());
    let loans: Vec<_> = references
        .flat_map(|each| of_reference(&cx.prover, &cx.types, state, &each.to, each.mutability))
        .chain(carried)
        .collect();
    fold(cx, state, loans.into_iter());
}

/// The region in which each part of a written invariant found its cells, if it found any.
pub(super) fn regions_of(state: &State, proved: &Proved) -> Vec<(Site, Option<RegionId>)> {
    let written = proved.groups.iter().filter(|(group, _)| group.region.is_none());
    written.map(|(group, pieces)| (group.site, pieces.first().map(|&id| state.region_of(Root::Cell(id))))).collect()
}

/// The same for each case of a copy of the state, for the search.
pub fn regions_found<'p>(
    cx: &mut Context<'p>,
    site: Loop<'_, 'p>,
    state: &State,
    changes: &Changes,
) -> Vec<Vec<(Site, Option<RegionId>)>> {
    let round = Round { site, invariant: &Invariant::Written, changes, since: state.next };
    let demand = Demand { rights: Rights::Read, ..Demand::new("") };
    let cases = explore(cx, state, |cx, case| establish(cx, case, round, state, &[], demand));
    cases.iter().map(|(case, proved)| regions_of(case, proved)).collect()
}
