//! The rule for a loop: its invariant holds on entry, and one round from any state that it allows restores it.
//!
//! What the invariant does not describe is the frame, and a round must leave that as it found it.

use super::Loop;
use super::abstraction::Disjunct;
use super::changes::{Changes, Form};
use super::kept::Fact;
use super::regions::{Regions, copy_of, is_lent_on, mixed_regions};
use crate::exec::Flow;
use crate::heap::{Clause, GoalCall, Group, Layer, Literal, Origin, PartId, Step, Stop, possible};
use crate::logic::{Constraint, IntRange};
use crate::run::{Blame, Fault, Run};
use crate::spec::{Demand, Holder, Packer, Part, Proof, Purpose, Reference, Role, Sense, Translation};
use crate::state::{Atom, Blur, Borrow, EventKind, Piece, PieceId, RegionId, Rights, State};
use slrd_findings::Code;
use slrd_program::Span;
use slrd_program::{Lifetime, Spec};

const MAX_RESTARTS: usize = 64;
const MAX_FORMS: usize = 64;

pub enum Invariant<'a, 'p> {
    Written(&'p [Spec]),
    /// It describes all the pieces but those of the frame.
    Inferred {
        disjuncts: &'a [Disjunct],
        frame: &'a [PieceId],
    },
}

/// A round has shown the head to be less general than it must be.
struct Restart;

impl<'p> Run<'p> {
    pub(super) fn check_loop(
        &mut self,
        this: Loop<'_, 'p>,
        state: &State,
        invariant: &Invariant<'_, 'p>,
        mut changes: Changes,
    ) -> Flow {
        let mut regions = Regions::default();
        let (logged, printed) = (self.log.len(), self.loops.printed.len());
        if matches!(invariant, Invariant::Written(_)) && state.regions.len() > 1 {
            self.scout(this, state, invariant, &mut regions);
            self.log.truncate(logged);
            self.loops.printed.truncate(printed);
        }
        for _ in 0..MAX_RESTARTS {
            self.span = this.span;
            let entries = self.explore(state, |run, state| run.enter(this, state, invariant, &changes, &mut regions));
            let mut exits = Flow::default();
            let mut each = entries
                .iter()
                .map(|(framed, kept)| self.check_rounds(this, (framed, kept), invariant, &mut changes, &mut regions));
            if each.try_for_each(|flow| flow.map(|flow| exits.absorb(flow))).is_ok() {
                return exits;
            }
            self.log.truncate(logged);
            self.loops.printed.truncate(printed);
        }
        self.give_up(state, Stop::limit("cannot tell what this loop changes"));
        Flow::default()
    }

    /// Proves the invariant, and leaves the frame. The result is what may stay true of the rest.
    fn enter(
        &mut self,
        this: Loop<'_, 'p>,
        state: &mut State,
        invariant: &Invariant<'_, 'p>,
        changes: &Changes,
        regions: &mut Regions,
    ) -> Step<Vec<Fact>> {
        let is_inferred = matches!(invariant, Invariant::Inferred { .. });
        self.seal_changes(state, changes, u32::MAX, is_inferred)?;
        let frame = if let Invariant::Inferred { frame, .. } = invariant { *frame } else { &[] };
        let mut framed = state.clone();
        if is_inferred {
            state.update_pieces(|piece| piece.taken = frame.contains(&piece.id));
            framed.remove_pieces(|piece| !frame.contains(&piece.id));
            state.blur(Blur::Inferred(this.span));
        }
        let needs_footprints = !is_inferred || state.pieces().any(|piece| piece.region != RegionId::OWN);
        let demand = Demand {
            exact: is_inferred,
            needs_footprints,
            rights: Rights::Read,
            ..Demand::new("when the loop is entered")
        };
        let proof = self.establish(this, state, invariant, (changes, &framed, &[]), demand)?;
        regions.learn(state, &proof, state.regions.len(), &[]).map_err(|()| mixed_regions())?;
        let mut kept =
            if is_inferred { Vec::new() } else { self.prover.facts_of(state, &|piece| is_described(&proof, piece)) };
        kept.retain(|fact| changes.keeps(fact));
        let leaving: Vec<PieceId> =
            state.pieces().filter(|piece| piece.taken || is_inferred).map(|piece| piece.id).collect();
        self.return_lent_cells(state, "when the loop is entered", &|id| leaving.contains(&id) && !frame.contains(&id))?;
        state.remove_pieces(|piece| (piece.taken || is_inferred) && !frame.contains(&piece.id));
        state.update_pieces(|piece| piece.taken = false);
        Ok(kept)
    }

    fn check_rounds(
        &mut self,
        this: Loop<'_, 'p>,
        (framed, kept): (&State, &[Fact]),
        invariant: &Invariant<'_, 'p>,
        changes: &mut Changes,
        regions: &mut Regions,
    ) -> Result<Flow, Restart> {
        let mut forms = vec![changes.form(framed, framed).0];
        let mut exits = Flow::default();
        let mut next = 0;
        while let Some(form) = forms.get(next).cloned() {
            next += 1;
            let mut lost = Vec::new();
            let heads = self.explore(framed, |run, state| {
                let (copies, first) = run.head(this, state, invariant, changes, &form, regions)?;
                let is_new = |piece: &Piece| piece.id >= first;
                for fact in kept {
                    let is_assumed = run.prover.assume_kept(state, fact, &is_new)?;
                    lost.extend((!is_assumed).then(|| fact.clone()));
                }
                if !kept.is_empty() {
                    possible(run.prover.may_hold(state))?;
                    run.prover.settle(state)?;
                }
                Ok(copies)
            });
            if changes.lose(lost) {
                return Err(Restart);
            }
            for (head, copies) in heads {
                let (again, flow) = self.round(this, vec![head.clone()]);
                exits.absorb(flow);
                if changes.observe(framed, &head, &again) {
                    return Err(Restart);
                }
                for end in &again {
                    for (mut end, (form, proof)) in self.explore(end, |run, end| {
                        run.close(this, end, framed, &head, invariant, (changes, !kept.is_empty()))
                    }) {
                        let is_described = |piece: &Piece| is_described(&proof, piece);
                        let lost = kept.iter().filter(|fact| !self.prover.is_kept(&mut end, fact, &is_described));
                        if changes.lose(lost.cloned().collect()) {
                            return Err(Restart);
                        }
                        match regions.learn(&end, &proof, framed.regions.len(), &copies) {
                            Ok(false) => forms.extend((!forms.contains(&form)).then_some(form)),
                            Ok(true) => return Err(Restart),
                            Err(()) => self.give_up(&end, mixed_regions()),
                        }
                    }
                }
            }
            if forms.len() > MAX_FORMS {
                self.give_up(framed, Stop::limit("the variables that this loop changes take too many forms"));
                break;
            }
        }
        Ok(exits)
    }

    /// Turns the frame into the state at the head of any round. The result pairs each copy with its region, and has
    /// the first piece that the invariant describes.
    fn head(
        &mut self,
        this: Loop<'_, 'p>,
        state: &mut State,
        invariant: &Invariant<'_, 'p>,
        changes: &Changes,
        form: &Form,
        regions: &Regions,
    ) -> Step<(Vec<(RegionId, RegionId)>, PieceId)> {
        let framed = state.clone();
        *state = self.any_round(&framed, changes, form)?;
        self.assume_range(this, state, &framed)?;
        let mut copies = Vec::new();
        let clauses = match invariant {
            Invariant::Inferred { disjuncts, .. } => Disjunct::clauses(disjuncts, state, &framed, changes),
            Invariant::Written(specs) => {
                let conjuncts = self.conjuncts(this, state, specs, changes)?;
                let mut translation = self.translate(state, &conjuncts, Sense::Assume)?;
                for group in translation.clauses.iter_mut().flat_map(|clause| &mut clause.groups) {
                    let source = Some(regions.of(group.site))
                        .filter(|id| (id.0 as usize) < framed.regions.len())
                        .unwrap_or(RegionId::OWN);
                    let is_lent =
                        is_lent_on(&translation.parts[group.part.0]) && state.region(source).rights == Rights::Values;
                    let mutability =
                        translation.parts[group.part.0].borrow.as_ref().map(|borrow| borrow.0).filter(|_| !is_lent);
                    let region =
                        mutability.map_or(source, |mutability| state.add_region(copy_of(state, source, mutability)));
                    copies.push((region, source));
                    group.region = Some(region);
                }
                translation.clauses
            }
        };
        let first = PieceId(state.next);
        self.prover.produce(state, &clauses)?;
        state.record(this.span, EventKind::Looped);
        Ok((copies, first))
    }

    /// At the end of a round: the frame is intact, the invariant holds of the rest, and no value was lost.
    fn close(
        &mut self,
        this: Loop<'_, 'p>,
        state: &mut State,
        framed: &State,
        head: &State,
        invariant: &Invariant<'_, 'p>,
        (changes, has_kept): (&Changes, bool),
    ) -> Step<(Form, Proof)> {
        const OCCASION: &str = "after a round of the loop";
        let is_inferred = matches!(invariant, Invariant::Inferred { .. });
        let (frame, unfolded) = self.take_frame(state, framed, head)?;
        self.seal_changes(state, changes, framed.next, is_inferred)?;
        let needs_footprints =
            has_kept || [&*state, head].iter().any(|state| state.pieces().any(|piece| piece.region != RegionId::OWN));
        let demand = Demand { exact: true, rights: Rights::Read, needs_footprints, ..Demand::new(OCCASION) };
        let proof = self.establish(this, state, invariant, (changes, framed, &unfolded), demand)?;
        self.return_lent_cells(state, OCCASION, &|id| !frame.contains(&id))?;
        let carried = changes.seals(state, framed);
        self.check_values_dropped(state, OCCASION, &|seal| {
            carried.contains(&seal.id) || framed.is_live(seal) && head.is_live(seal)
        })?;
        Ok((changes.form(state, framed).0, proof))
    }

    /// Marks the frame's pieces as taken. Its atoms that the round has unfolded are returned, to be proved again.
    pub(super) fn take_frame(
        &mut self,
        state: &mut State,
        framed: &State,
        head: &State,
    ) -> Step<(Vec<PieceId>, Vec<Atom>)> {
        let mut frame = Vec::new();
        let is_copy = |region| head.region(region).copy_of.is_some();
        for cell in framed.cells.iter().filter(|cell| head.cell(cell.piece.id).is_some()) {
            if state.cell(cell.piece.id).is_some() || is_copy(cell.piece.region) {
                frame.push(cell.piece.id);
                continue;
            }
            // A callee that gave the cell back made it a new piece, whose contents have been compared with the old.
            let Some(again) = state
                .cell_at(cell.address)
                .filter(|again| (again.kind, again.piece.region) == (cell.kind, cell.piece.region))
            else {
                let message = "the loop frees or gives away a cell that its invariant does not describe";
                let fault = Fault::new(
                    Code::LoopInvariant,
                    message,
                    self.span,
                    "each round must leave such cells where they are",
                );
                return Err(self.fail(state, fault.blaming(Blame::Pointer(cell.address, "not described"))));
            };
            frame.push(again.piece.id);
        }
        let (kept, unfolded): (Vec<&Atom>, Vec<&Atom>) =
            (framed.atoms.iter().filter(|atom| !is_copy(atom.piece.region)))
                .partition(|atom| state.atoms.iter().any(|each| each.piece.id == atom.piece.id));
        frame.extend(kept.iter().map(|atom| atom.piece.id));
        state.update_pieces(|piece| piece.taken |= frame.contains(&piece.id));
        Ok((frame, unfolded.into_iter().cloned().collect()))
    }

    pub(super) fn establish(
        &mut self,
        this: Loop<'_, 'p>,
        state: &mut State,
        invariant: &Invariant<'_, 'p>,
        (changes, framed, unfolded): (&Changes, &State, &[Atom]),
        demand: Demand,
    ) -> Step<Proof> {
        let mut packer = Packer::new(Purpose::Keep);
        if let Invariant::Written(specs) = invariant {
            packer.conjuncts = self.conjuncts(this, state, specs, changes)?;
        }
        let extend = |state: &mut State, translation: &mut Translation| {
            let part = PartId(translation.parts.len());
            translation.parts.push(Part {
                role: Role::LoopInvariant,
                span: this.span,
                holder: Holder::Result,
                borrow: None,
            });
            if let Invariant::Inferred { disjuncts, .. } = invariant {
                translation.clauses = Disjunct::clauses(disjuncts, state, framed, changes);
            }
            let has_lent = state.pieces().any(|piece| state.region(piece.region).rights == Rights::Values);
            for clause in &mut translation.clauses {
                let lent =
                    clause.groups.iter_mut().filter(|group| has_lent && is_lent_on(&translation.parts[group.part.0]));
                lent.for_each(|group| group.layer = Layer::TAKEN);
                unfolded
                    .iter()
                    .for_each(|atom| restate(state, clause, atom, Origin { order: usize::MAX, part, span: this.span }));
            }
        };
        let proof = self.prove_with(state, &mut packer, demand, &extend)?;
        self.check_stored(state, &packer.references, &packer.borrows)?;
        Ok(proof)
    }

    /// The references in cells that are folded away or sealed are not seen again.
    pub(super) fn check_stored(
        &self,
        state: &State,
        references: &[Reference],
        borrows: &[(Borrow, Vec<Lifetime>, Holder)],
    ) -> Step<()> {
        let stored = references.iter().filter_map(|reference| self.borrow_of(state, reference));
        let stored: Vec<_> = stored.chain(borrows.iter().map(|(borrow, ..)| *borrow)).collect();
        let is_unsafe = self.stack.first().is_some_and(|active| self.program[active.function].is_unsafe);
        self.check_kept(state, &stored, !stored.is_empty() && (is_unsafe || self.sink_lifetimes(false).is_empty()))
    }
}

/// Whether the invariant's own formulas own the piece, and not a value in one of their cells.
fn is_described(proof: &Proof, piece: &Piece) -> bool {
    let mut owning = proof.groups.iter().filter(|(group, _)| group.layer == Layer::TAKEN && group.region.is_none());
    owning.any(|(_, pieces)| pieces.contains(&piece.id))
}

/// Adds a framed atom to the clause, with the size and the region that it had.
fn restate(state: &mut State, clause: &mut Clause, atom: &Atom, origin: Origin) {
    let count = atom.count.map(|old| {
        let count = state.fresh_int(IntRange::Natural);
        clause.int_exists.push(count);
        clause.literals.push((Literal::Int(Constraint::equal(&old.into(), &count.into())), origin));
        count
    });
    let site = (Span::default(), Span::default());
    let group = clause.add_group(Group {
        layer: Layer::TAKEN,
        count,
        region: Some(atom.piece.region),
        part: origin.part,
        site,
    });
    clause.calls.push(GoalCall { call: atom.call.clone(), group, origin });
}
