//! Corrupts the search's proposals at random, and makes some up where the search has none.

use fastrand::Rng;
use slrd_core::{Term, Var};
use slrd_kernel::Context;
use slrd_kernel::loops::{Exits, Head, Invariant, Plan, induct};
use slrd_logic::{Advice, Alternative, Changes, Goal, Layer, Literal, Matching, PieceId, RegionId, Split, State};
use std::cell::{Cell, RefCell};

pub struct Saboteur {
    random: RefCell<Rng>,
    has_struck: Cell<bool>,
}

impl Saboteur {
    pub fn new(seed: u64) -> Saboteur {
        Saboteur { random: Rng::with_seed(seed).into(), has_struck: false.into() }
    }

    pub fn has_struck(&self) -> bool {
        self.has_struck.get()
    }

    /// Good advice is mostly kept, so that the check gets as far as its fault.
    pub fn advise(&self, state: &State, goal: &Goal, honest: Option<Advice>) -> Option<Advice> {
        let random = &mut *self.random.borrow_mut();
        if honest.is_some() && random.u8(..8) > 0 {
            return honest;
        }
        self.has_struck.set(true);
        let pieces: Vec<PieceId> = state.pieces().map(|piece| piece.id).collect();
        let mut matching = match (honest, random.u8(..8)) {
            (_, 0) => return Some(Advice::Split(Split::Equal(term(random, state), term(random, state)))),
            (_, 1) => return Some(Advice::Split(Split::Expose(term(random, state)))),
            (_, 2) => return Some(Advice::Split(Split::Unfold(*random.choice(&pieces)?))),
            (Some(Advice::Match(matching)), _) => matching,
            _ => made_up(random, state, goal)?,
        };
        let (group, piece) = (random.usize(..matching.footprints.len().max(1)), random.choice(&pieces).copied());
        match (matching.footprints.get_mut(group), random.u8(..6)) {
            (Some(footprint), 0) => footprint.extend(piece),
            (Some(footprint), 1) => _ = footprint.pop(),
            (_, 2) => matching.clause = random.usize(..=goal.clauses.len()),
            (_, 3) => matching.values.values_mut().for_each(|value| *value = term(random, state)),
            _ => {}
        }
        Some(Advice::Match(matching))
    }

    /// The exits under a corrupted plan, if the kernel gives any.
    pub fn submit<'p>(&self, cx: &mut Context<'p>, head: &Head<'_, 'p>, honest: &Plan) -> Option<Exits> {
        let mut random = self.random.borrow_mut().fork();
        self.has_struck.set(true);
        let (mut changes, state) = (honest.changes.clone(), head.state());
        let (mut alternatives, mut frame) = match honest.invariant {
            Invariant::Proposed { alternatives, frame } => (alternatives.to_vec(), frame.to_vec()),
            Invariant::Written => Default::default(),
        };
        let region = RegionId(random.u32(..=state.regions.len() as u32));
        let moves_parts = random.u8(..4) == 0;
        match random.u8(..8) {
            0 => return Some(head.first_round(cx).0),
            1 => changes = Changes::default(),
            2 => changes.places.retain(|_| random.bool()),
            3 => (changes.allocates, changes.loans, changes.lost) = Default::default(),
            4 => alternatives.retain(|_| random.bool()),
            5 => frame = state.pieces().map(|piece| piece.id).filter(|_| random.bool()).collect(),
            _ => alternatives.iter_mut().for_each(|each| corrupt(&mut random, state, each)),
        }
        let is_written = matches!(honest.invariant, Invariant::Written);
        let invariant = if is_written {
            honest.invariant
        } else {
            Invariant::Proposed { alternatives: &alternatives, frame: &frame }
        };
        let regions = &|site| if moves_parts { region } else { (honest.regions)(site) };
        induct(cx, head, &Plan { invariant, changes: &changes, regions }).ok()
    }
}

fn term(random: &mut Rng, state: &State) -> Term {
    if random.u8(..4) == 0 { Term::Null } else { Term::Var(Var(random.u32(..state.next + 2))) }
}

/// It fits the clause, so that it gets past the first checks.
fn made_up(random: &mut Rng, state: &State, goal: &Goal) -> Option<Matching> {
    let (index, clause) = random.choice(goal.clauses.iter().enumerate())?;
    let mut footprints = vec![Vec::new(); clause.groups.len()];
    let is_thorough = random.bool();
    for piece in state.pieces().filter(|piece| !piece.taken) {
        let group = random.usize(..clause.groups.len().max(1) + usize::from(!is_thorough));
        footprints.get_mut(group).into_iter().for_each(|footprint| footprint.push(piece.id));
    }
    let cells = clause
        .cells
        .iter()
        .filter_map(|each| state.cell_at(each.cell.address).or(state.cells.first().map(|cell| &**cell)));
    let cells = cells.map(|cell| cell.piece.id).collect();
    let values =
        clause.exists.iter().map(|&var| (var, if random.bool() { Term::Var(var) } else { term(random, state) }));
    Some(Matching { clause: index, footprints, cells, values: values.collect() })
}

/// Mostly towards an invariant that says too much, under which a round would find no fault.
fn corrupt(random: &mut Rng, state: &State, Alternative { clause, .. }: &mut Alternative) {
    let origin = clause.origins().next();
    let own = clause
        .calls
        .iter()
        .flat_map(|each| &each.call.args)
        .chain(clause.cells.iter().flat_map(|each| &each.cell.fields));
    let own = random.choice(own.copied().collect::<Vec<_>>()).unwrap_or(Term::Null);
    match random.u8(..6) {
        0 => clause.literals.extend(origin.map(|origin| (Literal::False, origin))),
        1 | 2 => clause
            .literals
            .extend(origin.map(|origin| (Literal::Equal(own, term(random, state), random.bool()), origin))),
        3 => clause.calls.extend(clause.calls.first().cloned()),
        4 => _ = clause.calls.pop(),
        _ => clause.groups.iter_mut().for_each(|group| (group.layer, group.region) = (Layer(1), None)),
    }
}
