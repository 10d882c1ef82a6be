//! The rule for a loop: its invariant holds on entry, and one round from any state that it allows restores it.
//!
//! What the invariant does not describe is the frame, and a round must leave that as it found it.

use super::formula::{Round, conjuncts, establish, fold_payloads, regions_of};
use super::ranges::assume_range;
use super::{Exits, Head, Invariant, any_round, round, seal_changes};
use crate::exec::Flow;
use crate::loans::of_cells;
use crate::obligation::{Ledger, by_cases, give_up};
use crate::spec::{Demand, Holding, Proved, Sense, check_values_dropped, return_lent_cells, translate};
use crate::stop::refuse_if;
use crate::{Context, Fault, Obligation, Rule, Step, Stop};
use slrd_logic::{
    Alternative, Atom, Blur, Borrower, Changes, Draft, EventKind, Fact, Form, Layer, Piece, PieceId, Region, RegionId,
    Rights, Root, Site, State, Token, possible,
};
use slrd_program::Mutability;
use std::collections::BTreeMap;

const MAX_FORMS: usize = 64;
const ENTERED: &str = "when the loop is entered";
const AFTER_ROUND: &str = "after a round of the loop";

/// A proposal.
pub struct Plan<'a> {
    pub invariant: Invariant<'a>,
    pub changes: &'a Changes,
    /// The region of the cells that each part of a written invariant describes.
    pub regions: &'a dyn Fn(Site) -> RegionId,
}

/// How a round has shown the plan to be less general than it must be.
pub enum Revision {
    Changes(Changes),
    /// Where the parts found their cells.
    Regions(Vec<(Site, Option<RegionId>)>),
}

/// The regions of a plan, which is asked only once for each.
struct Sites<'a>(&'a dyn Fn(Site) -> RegionId, BTreeMap<Site, RegionId>, usize);

impl Sites<'_> {
    fn region(&mut self, site: Site) -> RegionId {
        *self
            .1
            .entry(site)
            .or_insert_with(|| Some(self.0(site)).filter(|id| (id.0 as usize) < self.2).unwrap_or(RegionId::OWN))
    }

    /// Each part must have found its cells where the head has them, or in a copy of that which allows as much.
    fn check(&mut self, state: &State, proved: &Proved, copies: &[(RegionId, RegionId)]) -> Step<Option<Revision>> {
        let source = |region| copies.iter().find(|&&(copy, _)| copy == region).map_or(region, |&(_, source)| source);
        let is_upgraded = |Holding { piece, part }: &Holding| {
            let region = state.region_of(Root::Cell(*piece));
            source(region) != region
                && (part.borrow.is_none() || part.is_lent_uniquely() && state.region(region).rights == Rights::Read)
        };
        refuse_if(
            proved.holdings.iter().any(is_upgraded),
            "an invariant that describes owned cells in one round and borrowed ones in another",
        )?;
        let found: Vec<_> =
            regions_of(state, proved).into_iter().map(|(site, region)| (site, region.map(source))).collect();
        let is_wrong = found.iter().any(|&(site, region)| region.is_some_and(|region| region != self.region(site)));
        Ok(is_wrong.then_some(Revision::Regions(found)))
    }
}

/// Whatever fails inside stays open on the ledger of the exits.
pub fn induct<'p>(cx: &mut Context<'p>, head: &Head<'_, 'p>, plan: &Plan) -> Result<Exits, Revision> {
    let this = Round { site: head.site, invariant: &plan.invariant, changes: plan.changes, since: head.state.next };
    let (ledger, mut flow) = (Ledger::default(), Flow::default());
    let mut sites = Sites(plan.regions, BTreeMap::new(), head.state.regions.len());
    cx.span = head.site.span;
    for (framed, outcome) in
        by_cases(cx, ledger.open(head.state.clone()), |cx, state| enter(cx, state, this, &mut sites))
    {
        flow.absorb(check_rounds(cx, this, framed, &outcome?, &mut sites)?);
    }
    Ok(Exits { flow, ledger, of: head.identity.clone() })
}

/// Proves the invariant, and leaves the frame. The result is what may stay true of the rest.
fn enter<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    this: Round<'_, 'p>,
    sites: &mut Sites,
) -> Step<Result<Vec<Fact>, Revision>> {
    let proposed = if let Invariant::Proposed { frame, .. } = this.invariant { Some(*frame) } else { None };
    let (is_inferred, frame) = (proposed.is_some(), proposed.unwrap_or_default());
    seal_changes(cx, state, this.changes, u32::MAX, is_inferred)?;
    let mut framed = state.clone();
    if is_inferred {
        state.update_pieces(|piece| piece.taken = frame.contains(&piece.id));
        framed.remove_pieces(|piece| !frame.contains(&piece.id));
        state.blur(Blur::Inferred(this.site.span));
    }
    let needs_footprints = !is_inferred || state.pieces().any(|piece| piece.region != RegionId::OWN);
    let demand = Demand { exact: is_inferred, needs_footprints, rights: Rights::Read, ..Demand::new(ENTERED) };
    let proved = establish(cx, state, this, &framed, &[], demand)?;
    let revision = sites.check(state, &proved, &[])?;
    let mut kept =
        if is_inferred { Vec::new() } else { cx.prover.facts_of(state, &|piece| is_described(&proved, piece)) };
    kept.retain(|fact| !this.changes.lost.iter().any(|lost| lost.is_about_the_same(fact)));
    let leaving = state.pieces().filter(|piece| (piece.taken || is_inferred) && !frame.contains(&piece.id));
    let leaving: Vec<PieceId> = leaving.map(|piece| piece.id).collect();
    let (in_lent, _) = return_lent_cells(cx, state, ENTERED, &|id| leaving.contains(&id))?;
    fold_payloads(cx, state, &in_lent);
    state.remove_pieces(|piece| piece.taken && !frame.contains(&piece.id) || leaving.contains(&piece.id));
    state.update_pieces(|piece| piece.taken = false);
    Ok(revision.map_or(Ok(kept), Err))
}

/// Each form that the changed places can take is an obligation of its own.
fn check_rounds<'p>(
    cx: &mut Context<'p>,
    this: Round<'_, 'p>,
    entry: Obligation,
    kept: &[Fact],
    sites: &mut Sites,
) -> Result<Flow, Revision> {
    let (framed, mut changes) = (&entry.state.clone(), this.changes.clone());
    let (mut forms, mut exits) = (vec![changes.form(framed, framed).0], Flow::default());
    for next in 0.. {
        let Some(form) = forms.get(next).cloned() else { break };
        if forms.len() > MAX_FORMS {
            give_up(cx, entry, Stop::limit("the variables that this loop changes take too many forms"));
            return Ok(exits);
        }
        let heads = by_cases(cx, entry.ledger.open(framed.clone()), |cx, state| {
            let (copies, first) = assume_head(cx, state, this, &form, sites)?;
            for fact in kept {
                let is_assumed = cx.prover.assume_kept(state, fact, &|piece| piece.id >= first)?;
                changes.lost.extend((!is_assumed).then(|| fact.clone()));
            }
            if !kept.is_empty() {
                possible(cx.prover.may_hold(state)).and_then(|()| cx.prover.settle(state))?;
            }
            Ok(copies)
        });
        for (path, copies) in heads {
            let head = path.state.clone();
            let (again, flow) = if changes.lost.len() > this.changes.lost.len() {
                Default::default()
            } else {
                round(cx, this.site, vec![path])
            };
            exits.absorb(flow);
            if changes.observe(framed, &head, again.iter().map(Obligation::state))
                || changes.lost.len() > this.changes.lost.len()
            {
                return Err(Revision::Changes(changes));
            }
            let close = |cx: &mut Context<'p>, end: &mut State| {
                let proved = close(cx, end, this, framed, &head, !kept.is_empty())?;
                let lost =
                    kept.iter().filter(|fact| !cx.prover.is_kept(end, fact, &|piece| is_described(&proved, piece)));
                Ok((Vec::from_iter(lost.cloned()), proved))
            };
            for (end, (lost, proved)) in again.into_iter().flat_map(|end| by_cases(cx, end, close)).collect::<Vec<_>>()
            {
                if changes.observe_loans(framed, &head, &end.state) || !lost.is_empty() {
                    changes.lost.extend(lost);
                    return Err(Revision::Changes(changes));
                }
                match sites.check(&end.state, &proved, &copies) {
                    Ok(Some(revision)) => return Err(revision),
                    Err(stop) => give_up(cx, end, stop),
                    Ok(None) => {
                        let (form, _) = changes.form(&end.state, framed);
                        forms.extend((!forms.contains(&form)).then_some(form));
                        end.close(Rule::Round);
                    }
                }
            }
        }
    }
    entry.close(Rule::Weaken);
    Ok(exits)
}

/// Turns the frame into the state at the head of any round. The result pairs each copy with its region, and has the
/// first piece that the invariant describes.
fn assume_head<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    this: Round<'_, 'p>,
    form: &Form,
    sites: &mut Sites,
) -> Step<(Vec<(RegionId, RegionId)>, PieceId)> {
    let (framed, mut copies) = (state.clone(), Vec::new());
    any_round(cx, state, this.changes, form)?;
    assume_range(cx, this.site, state, &framed)?;
    let clauses = if let Invariant::Proposed { alternatives, .. } = this.invariant {
        Alternative::clauses(alternatives, state, &framed, this.changes, this.since)
    } else {
        let conjuncts = conjuncts(cx, this.site, state, this.changes)?;
        let mut translation = translate(cx, state, &conjuncts, Sense::Assume, Draft::default())?;
        for group in translation.clauses.iter_mut().flat_map(|clause| &mut clause.groups) {
            let (source, part) = (sites.region(group.site), &translation.parts[group.part.0]);
            let is_moved = part.is_lent_uniquely() && state.region(source).rights == Rights::Values;
            let region =
                part.borrow.as_ref().filter(|_| !is_moved).map_or(source, |borrow| copy_of(state, source, borrow.0));
            copies.push((region, source));
            group.region = Some(region);
        }
        translation.clauses
    };
    let first = PieceId(state.next);
    cx.prover.produce(state, &clauses)?;
    state.record(this.site.span, EventKind::Looped);
    Ok((copies, first))
}

/// A region for a second description of cells, which is forgotten when they change.
fn copy_of(state: &mut State, source: RegionId, mutability: Mutability) -> RegionId {
    let Region { rights, copy_of } = state.region(source).clone();
    let loans = of_cells(state, source, Mutability::Shared, true);
    let region = state.add_region(match (rights, mutability) {
        (Rights::Read, _) => Region { rights, copy_of },
        (_, Mutability::Shared) => Region { rights: Rights::Read, copy_of: copy_of.or(Some(source)) },
        (_, Mutability::Mut) => Region { rights: Rights::Values, copy_of: copy_of.or(Some(source)) },
    });
    state.lend(Borrower::Region(region), loans);
    region
}

/// At the end of a round: the frame is intact, the invariant holds of the rest, and no value was lost.
fn close<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    this: Round<'_, 'p>,
    framed: &State,
    head: &State,
    has_kept: bool,
) -> Step<Proved> {
    let (frame, unfolded) = take_frame(state, framed, head)?;
    let kept: Vec<_> = state.live_tokens().filter(|seal| framed.is_live(seal) && head.is_live(seal)).cloned().collect();
    seal_changes(cx, state, this.changes, framed.next, matches!(this.invariant, Invariant::Proposed { .. }))?;
    let needs_footprints = has_kept
        || head.regions.len() > 1 && matches!(this.invariant, Invariant::Written)
        || [&*state, head].iter().any(|state| state.pieces().any(|piece| piece.region != RegionId::OWN));
    let demand = Demand { exact: true, rights: Rights::Read, needs_footprints, ..Demand::new(AFTER_ROUND) };
    let proved = establish(cx, state, this, framed, &unfolded, demand)?;
    let (in_lent, _) = return_lent_cells(cx, state, AFTER_ROUND, &|id| !frame.contains(&id))?;
    fold_payloads(cx, state, &in_lent);
    let is_spent = kept.iter().any(|seal| matches!(state.tokens.get(&seal.id), Some(Token::Spent(_))));
    refuse_if(is_spent, "a loop that gives away a bitwise copy of a value which it also keeps")?;
    let carried = this.changes.seals(state, framed);
    check_values_dropped(state, AFTER_ROUND, &|seal| {
        carried.contains(&seal.id) || framed.is_live(seal) && head.is_live(seal)
    })?;
    Ok(proved)
}

/// Marks the frame's pieces as taken. Its atoms that the round has unfolded are returned, to be proved again.
pub fn take_frame(state: &mut State, framed: &State, head: &State) -> Step<(Vec<PieceId>, Vec<Atom>)> {
    // Borrowed cells do not change while their loans last, and a round that ends one of those is observed to.
    let is_copy = |piece: &Piece| head.region(piece.region).copy_of.is_some();
    let is_at_head = |piece: &Piece| head.pieces().any(|other| other.id == piece.id);
    let mut frame = Vec::new();
    for cell in framed.cells.iter().filter(|cell| is_at_head(&cell.piece)) {
        // A callee that gave the cell back made it a new piece, whose contents have been compared with the old.
        let again = state
            .cell_at(cell.address)
            .filter(|again| (again.kind, again.piece.region) == (cell.kind, cell.piece.region));
        let id = state
            .cell(cell.piece.id)
            .or(again)
            .map(|cell| cell.piece.id)
            .or(is_copy(&cell.piece).then_some(cell.piece.id));
        frame.push(id.ok_or(Fault::LosesFrame(cell.address))?);
    }
    let atoms = framed.atoms.iter().filter(|atom| is_at_head(&atom.piece) && !is_copy(&atom.piece));
    let (kept, unfolded): (Vec<&Atom>, Vec<&Atom>) =
        atoms.partition(|atom| state.atoms.iter().any(|each| each.piece.id == atom.piece.id));
    frame.extend(kept.iter().map(|atom| atom.piece.id));
    state.update_pieces(|piece| piece.taken |= frame.contains(&piece.id));
    Ok((frame, unfolded.into_iter().cloned().collect()))
}

/// Whether the invariant's own formulas own the piece, and not a value in one of their cells.
fn is_described(proved: &Proved, piece: &Piece) -> bool {
    let mut owning = proved.groups.iter().filter(|(group, _)| group.layer == Layer::TAKEN && group.region.is_none());
    owning.any(|(_, pieces)| pieces.contains(&piece.id))
}
