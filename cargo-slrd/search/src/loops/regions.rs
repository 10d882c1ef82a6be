//! Which region each part of a written invariant describes.

use crate::searcher::Searcher;
use slrd_kernel::Context;
use slrd_kernel::loops::{Head, regions_found, rehearse_round};
use slrd_logic::{Changes, RegionId, Site};
use std::collections::BTreeMap;

const SCOUTED_ROUNDS: usize = 2;
const SCOUTED_PATHS: usize = 8;

/// A part that has only been empty has no region of its own yet.
#[derive(Default)]
pub(super) struct Regions {
    learnt: BTreeMap<Site, RegionId>,
    guessed: BTreeMap<Site, RegionId>,
    fallback: Option<RegionId>,
    /// Only so many regions outlast a round.
    known: usize,
}

impl Regions {
    /// Learns from the state on entry, and from the first rounds where the parts lie that begin empty.
    pub fn scouted<'p>(searcher: &Searcher, cx: &mut Context<'p>, head: &Head<'_, 'p>, changes: &Changes) -> Regions {
        let (site, mark) = (head.site(), searcher.mark());
        let mut regions = Regions { known: head.state().regions.len(), ..Regions::default() };
        if site.written.is_empty() || regions.known == 1 {
            return regions;
        }
        let mut states = vec![head.state().clone()];
        for _ in 0..SCOUTED_ROUNDS {
            states = states.iter().flat_map(|state| rehearse_round(cx, site, state)).take(SCOUTED_PATHS).collect();
            let found: Vec<_> =
                states.iter().flat_map(|state| regions_found(cx, site, state, &Changes::default())).flatten().collect();
            let older = found
                .into_iter()
                .filter_map(|(site, region)| Some((site, region.filter(|id| (id.0 as usize) < regions.known)?)));
            regions.guessed.extend(older.collect::<Vec<_>>());
        }
        regions_found(cx, site, head.state(), changes).iter().for_each(|found| _ = regions.learn(found, true));
        searcher.rewind(mark);
        regions
    }

    pub fn of(&self, site: Site) -> RegionId {
        self.learnt.get(&site).or(self.guessed.get(&site)).copied().or(self.fallback).unwrap_or(RegionId::OWN)
    }

    /// False if a part lies in two regions, or in one that a round made. On entry, an empty part is guessed to lie where
    /// its neighbour does.
    pub fn learn(&mut self, found: &[(Site, Option<RegionId>)], is_entry: bool) -> bool {
        for (at, &(site, region)) in found.iter().enumerate() {
            let Some(region) = region else {
                let neighbour = found[at..].iter().chain(found[..at].iter().rev()).find_map(|&(_, region)| region);
                neighbour
                    .filter(|_| is_entry)
                    .into_iter()
                    .for_each(|region| _ = self.guessed.entry(site).or_insert(region));
                continue;
            };
            if region.0 as usize >= self.known || *self.learnt.entry(site).or_insert(region) != region {
                return false;
            }
            self.fallback = self.fallback.or(is_entry.then_some(region));
        }
        true
    }
}
