//! A search with no ideas: it tries each way to share the pieces out, and revises a loop's plan as it is told.

use crate::loops::{Exits, Head, Invariant, Plan, Revision, induct};
use crate::{Context, Doubt, Search, Stop};
use slrd_logic::{Advice, Changes, Goal, Matching, PieceId, RegionId, Split, State};
use std::cell::RefCell;

#[derive(Default)]
pub struct Naive {
    pub stops: RefCell<Vec<Stop>>,
    pub merges: bool,
    /// How many rounds of a loop to follow, and on how many paths.
    pub unrolls: Option<(usize, usize)>,
    /// Whether to answer for a loop with the exits of an earlier head.
    pub reuses_exits: bool,
    pub spare: RefCell<Option<Exits>>,
    /// Given in place of any other advice.
    pub advice: Option<Advice>,
}

/// Each piece goes to one group, or to none.
pub fn matchings(state: &State, goal: &Goal) -> Vec<Matching> {
    let pieces: Vec<PieceId> = state.pieces().map(|piece| piece.id).collect();
    let mut all = Vec::new();
    for (index, clause) in goal.clauses.iter().enumerate() {
        let ways = clause.groups.len() + 1;
        let cells = clause.cells.iter().filter_map(|each| state.cell_at(each.cell.address)).map(|cell| cell.piece.id);
        for way in 0..ways.pow(pieces.len() as u32) {
            let group_of = |at: usize| way / ways.pow(at as u32) % ways;
            let footprint =
                |group| (0..pieces.len()).filter(|&at| group_of(at) == group).map(|at| pieces[at]).collect();
            let footprints = (0..clause.groups.len()).map(footprint).collect();
            all.push(Matching { clause: index, footprints, cells: cells.clone().collect(), ..Matching::default() });
        }
    }
    all
}

impl Search for Naive {
    fn advise(&self, cx: &mut Context, state: &State, goal: &Goal, splits: usize) -> Option<Advice> {
        let mut fitting = matchings(state, goal).into_iter();
        let found = fitting.find(|each| cx.prover.check_match(&mut state.clone(), goal, each).is_ok());
        let unfolding = state.atoms.first().filter(|_| splits == 0).map(|atom| Split::Unfold(atom.piece.id));
        self.advice.clone().or(found.map(Advice::Match)).or(unfolding.map(Advice::Split))
    }

    fn merges(&self, paths: usize) -> bool {
        self.merges && paths > 1
    }

    fn unrolls(&self, round: usize) -> Option<usize> {
        self.unrolls.filter(|&(rounds, _)| round < rounds).map(|(_, width)| width)
    }

    fn close_loop<'p>(&self, cx: &mut Context<'p>, head: &Head<'_, 'p>) -> Option<Exits> {
        if head.site().written.is_empty() {
            return None;
        }
        let mut changes = Changes::default();
        loop {
            let plan = Plan { invariant: Invariant::Written, changes: &changes, regions: &|_| RegionId::OWN };
            match induct(cx, head, &plan) {
                Ok(exits) if self.reuses_exits => {
                    return Some(self.spare.replace(induct(cx, head, &plan).ok()).unwrap_or(exits));
                }
                Ok(exits) => return Some(exits),
                Err(Revision::Changes(more)) => changes = more,
                Err(Revision::Regions(_)) => return None,
            }
        }
    }

    fn objects_to_step(&self) -> Option<Doubt> {
        None
    }

    fn report(&self, _: &mut Context, _: &State, stop: &Stop) {
        self.stops.borrow_mut().push(stop.clone());
    }
}
