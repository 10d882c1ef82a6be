//! Which region each part of a written invariant describes.

use crate::heap::Stop;
use crate::spec::{Holding, Part, Proof};
use crate::state::{PieceId, Region, RegionId, Rights, State};
use slrd_program::Mutability;
use slrd_program::Span;
use std::collections::BTreeMap;

/// The region of each part of a written invariant. One that has only been empty has none yet.
#[derive(Clone, Default)]
pub(super) struct Regions {
    learnt: BTreeMap<(Span, Span), RegionId>,
    guessed: BTreeMap<(Span, Span), RegionId>,
    fallback: Option<RegionId>,
}

impl Regions {
    pub(super) fn of(&self, site: (Span, Span)) -> RegionId {
        self.learnt.get(&site).or(self.guessed.get(&site)).copied().or(self.fallback).unwrap_or(RegionId::OWN)
    }

    /// Takes the regions in which a proof found cells as guesses.
    pub(super) fn prefer(&mut self, state: &State, proof: &Proof, known: usize) {
        for (group, pieces) in &proof.groups {
            let piece = state.pieces().find(|piece| pieces.contains(&piece.id) && (piece.region.0 as usize) < known);
            self.guessed.extend(piece.map(|piece| (group.site, piece.region)));
        }
    }

    /// Whether a guess was wrong; an error if what was learnt is. Only the first `known` regions outlast a round.
    pub(super) fn learn(
        &mut self,
        state: &State,
        proof: &Proof,
        known: usize,
        copies: &[(RegionId, RegionId)],
    ) -> Result<bool, ()> {
        // A copy of cells cannot stand for more than it allows.
        let is_upgraded = |holding: &Holding| {
            let region = state.pieces().find(|piece| piece.id == holding.piece).map(|piece| piece.region);
            region.filter(|&region| copies.iter().any(|&(copy, source)| copy == region && copy != source)).is_some_and(
                |region| {
                    holding.part.borrow.is_none()
                        || is_lent_on(&holding.part) && state.region(region).rights == Rights::Read
                },
            )
        };
        if proof.holdings.iter().any(is_upgraded) {
            return Err(());
        }
        let source =
            |region: RegionId| copies.iter().find(|(copy, _)| *copy == region).map_or(region, |&(_, source)| source);
        let region_of = |pieces: &[PieceId]| {
            state.pieces().find(|piece| pieces.contains(&piece.id)).map(|piece| source(piece.region))
        };
        let found: Vec<_> = proof
            .groups
            .iter()
            .filter(|(group, _)| group.region.is_none())
            .map(|(group, pieces)| (group.site, region_of(pieces)))
            .collect();
        if proof.groups.is_empty() && !proof.holdings.is_empty() {
            // All the pieces were owned, so no part may be taken to be borrowed.
            let is_owned = |region: &RegionId| *region == RegionId::OWN;
            return if self.learnt.values().chain(&self.fallback).all(is_owned) { Ok(false) } else { Err(()) };
        }
        let mut was_wrong = false;
        for (at, &(site, region)) in found.iter().enumerate() {
            let Some(region) = region else {
                let neighbour = found[at..].iter().chain(found[..at].iter().rev()).find_map(|&(_, region)| region);
                if copies.is_empty() {
                    neighbour.into_iter().for_each(|region| _ = self.guessed.entry(site).or_insert(region));
                }
                continue;
            };
            was_wrong |= self.of(site) != region;
            if region.0 as usize >= known || *self.learnt.entry(site).or_insert(region) != region {
                return Err(());
            }
            if copies.is_empty() {
                self.fallback.get_or_insert(region);
            }
        }
        Ok(was_wrong)
    }
}

/// Cells that we have by `borrowed_mut` are moved into an invariant that says so, not copied.
pub(super) fn is_lent_on(part: &Part) -> bool {
    matches!(part.borrow, Some((Mutability::Mut, _)))
}

pub(super) fn copy_of(state: &State, source: RegionId, mutability: Mutability) -> Region {
    let region = state.region(source).clone();
    match region.rights {
        Rights::Read => region,
        _ => {
            let rights = if mutability == Mutability::Mut { Rights::Values } else { Rights::Read };
            Region {
                rights,
                lifetimes: vec![Region::BRIEFLY],
                copy_of: region.copy_of.or(Some(source)),
                is_loop_copy: true,
            }
        }
    }
}

pub(super) fn mixed_regions() -> Stop {
    Stop::unsupported("an invariant that describes owned cells in one round and borrowed ones in another")
}
