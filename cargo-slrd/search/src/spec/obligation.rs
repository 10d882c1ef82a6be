//! Proving formulas of a state, and putting a failure into words.

use super::views::Partial;
use super::{Conjunct, Holder, Packer, Part, Position, Role, Sense, Translation};
use crate::heap::{Clause, Consumed, Goal, Group, Match, Step, Stop};
use crate::logic::Linear;
use crate::run::Run;
use crate::state::{Cell, Layout, LeafKind, Path, PieceId, RegionId, Rights, Slot, SlotId, State, Token, Value};
use crate::types::Property;
use slrd_core::Term;
use slrd_program::Span;
use slrd_program::{LogicVarDecl, Mutability};
use std::rc::Rc;

const MAX_PAYLOAD_ROUNDS: usize = 64;

/// How formulas are to be proved.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    /// When they must hold, to finish a sentence: "when the function returns".
    pub occasion: &'a str,
    /// Whether no owned cell may be left over.
    pub exact: bool,
    pub rights: Rights,
    pub needs_footprints: bool,
    /// Whether the conjuncts' ghosts are to be inferred.
    pub ghosts: &'a [LogicVarDecl],
}

/// Who has which pieces, by the formulas that were proved. The pieces that were taken are marked in the state.
#[derive(Default)]
pub struct Proof {
    pub holdings: Vec<Holding>,
    pub ghosts: Vec<Value>,
    /// The integer fields of cells that are read, each with the formula that reads it.
    pub read_ints: Vec<(PieceId, Path, Span)>,
    /// The groups of the first goal's clause, each with its pieces.
    pub groups: Vec<(Group, Vec<PieceId>)>,
}

pub struct Holding {
    pub piece: PieceId,
    pub part: Part,
}

impl<'a> Demand<'a> {
    pub fn new(occasion: &'a str) -> Self {
        Demand { occasion, exact: false, rights: Rights::Own, needs_footprints: true, ghosts: &[] }
    }
}

impl<'p> Run<'p> {
    /// Proves the packer's conjuncts, and that the values in the cells that they describe are valid.
    pub fn prove(&mut self, state: &mut State, packer: &mut Packer<'p>, demand: Demand) -> Step<Proof> {
        self.prove_with(state, packer, demand, &|_, _| {})
    }

    /// `extend` adds to each clause.
    pub fn prove_with(
        &mut self,
        state: &mut State,
        packer: &mut Packer<'p>,
        demand: Demand,
        extend: &dyn Fn(&mut State, &mut Translation),
    ) -> Step<Proof> {
        let mut proof = Proof::default();
        self.open_variants(state)?;
        self.move_to_variables(state);
        let is_nested = state.cells.iter().any(|cell| self.holds_cells(state, cell));
        let mut round_demand = Demand {
            exact: demand.exact && !is_nested,
            needs_footprints: demand.needs_footprints || is_nested,
            ..demand
        };
        for round in 0..MAX_PAYLOAD_ROUNDS {
            packer.commit(state, self.span);
            let conjuncts = std::mem::take(&mut packer.conjuncts);
            if round > 0 && conjuncts.is_empty() {
                if demand.exact && is_nested {
                    self.prove_once(state, Vec::new(), demand, &|_, _| {}, &mut proof)?;
                }
                return Ok(proof);
            }
            let first = proof.holdings.len();
            self.prove_once(state, conjuncts, round_demand, if round == 0 { extend } else { &|_, _| {} }, &mut proof)?;
            for Holding { piece, part } in &proof.holdings[first..] {
                let position = Position::new("", part.holder.clone());
                let is_ours = state.cell(*piece).is_some_and(|cell| cell.piece.region == RegionId::OWN);
                let position = if part.borrow.is_none() && is_ours {
                    position
                } else {
                    position.looking(part.borrow.as_ref().map_or(Mutability::Shared, |borrow| borrow.0))
                };
                let outer = std::mem::replace(&mut packer.wants_invariants, true);
                let pending = packer.conjuncts.len();
                self.pack_payload(state, packer, *piece, &position)?;
                packer.conjuncts[pending..].iter_mut().for_each(|each| each.part.holder = part.holder.clone());
                packer.wants_invariants = outer;
            }
            round_demand = Demand { exact: false, ghosts: &[], needs_footprints: true, ..demand };
        }
        Err(Stop::limit("values with invariants are nested too deeply here"))
    }

    /// A variable that will drop a value owns it, rather than the `MaybeUninit` that it was read from.
    fn move_to_variables(&self, state: &mut State) {
        let has_slots = |layout: &Rc<Layout>| {
            layout.leaves.iter().any(|leaf| leaf.kind == LeafKind::Initialised { needs_drop: true })
        };
        if self.prover.layouts.iter().any(has_slots) {
            let is_owner =
                |slot: &&Rc<Slot>| matches!(slot.id, SlotId::Local(_)) && !self.types.is_transparent(&slot.ty);
            let seals: Vec<_> =
                state.slots.iter().filter(is_owner).flat_map(|slot| state.seals_in(&slot.value)).collect();
            self.forget_spare_copies(state, &seals, None);
        }
    }

    /// The logic needs the variant of each enum that is a leaf.
    fn open_variants(&mut self, state: &mut State) -> Step<()> {
        for cell in state.cells.clone().iter() {
            let layout = self.prover.layout(cell.kind);
            for leaf in layout.leaves.iter().filter(|leaf| leaf.kind == LeafKind::Variant) {
                if let Some(Value::Sealed(seal)) = state.part(&cell.value, &leaf.path).cloned()
                    && !matches!(state.tokens.get(&seal.id), Some(Token::Spent(_)))
                {
                    self.unsealed(state, &Value::Sealed(seal))?;
                }
            }
        }
        Ok(())
    }

    /// Whether a value in the cell has been opened, and may own other cells.
    pub fn holds_cells(&self, state: &State, cell: &Cell) -> bool {
        let layout = self.prover.layout(cell.kind);
        let mut has_opened_pointer = false;
        state.each_scalar(&cell.value, &mut |path, value| {
            has_opened_pointer |=
                matches!(value, Value::Pointer(_)) && !layout.leaves.iter().any(|leaf| leaf.path[..] == *path);
        });
        !cell.piece.taken && has_opened_pointer && self.types.has(&layout.ty, Property::NeedsDrop)
    }

    fn prove_once(
        &mut self,
        state: &mut State,
        mut conjuncts: Vec<Conjunct<'p>>,
        demand: Demand,
        extend: &dyn Fn(&mut State, &mut Translation),
        proof: &mut Proof,
    ) -> Step<()> {
        let mut start = Partial::default();
        let is_written = |conjunct: &&mut Conjunct| matches!(conjunct.part.role, Role::Precondition);
        let args = conjuncts.iter_mut().find(is_written).map(|conjunct| conjunct.env.args.clone()).unwrap_or_default();
        let ghost = |ghost: &LogicVarDecl| {
            start.unknown(state, &self.types.blueprint(&self.types.instantiate(&ghost.ty, &args)), None)
        };
        let ghosts: Vec<Value> = demand.ghosts.iter().map(ghost).collect();
        if !ghosts.is_empty() {
            conjuncts.iter_mut().filter(is_written).for_each(|conjunct| conjunct.env.ghosts = ghosts.clone());
        }
        let wanted = start.clause.exists.clone();
        let mut translation = self.translate_from(state, &conjuncts, Sense::Prove, start)?;
        extend(state, &mut translation);
        let is_trivial = |clause: &Clause| clause.groups.is_empty() && clause.literals.is_empty() && ghosts.is_empty();
        let has_leftovers = demand.exact && state.pieces().any(|piece| piece.region == RegionId::OWN && !piece.taken);
        if translation.clauses.iter().any(is_trivial) && !has_leftovers {
            return Ok(());
        }
        let Demand { exact, rights, needs_footprints, .. } = demand;
        let needs_footprints = needs_footprints || !ghosts.is_empty();
        let goal = Goal { clauses: std::mem::take(&mut translation.clauses), wanted, exact, rights, needs_footprints };
        let found = match self.prover.consume(state, &goal) {
            Ok(Consumed::Yes(found)) => found,
            Ok(Consumed::No(mismatch)) => return Err(self.show_mismatch(*mismatch, &translation, demand.occasion)),
            Err(stop) => {
                let formula =
                    translation.parts.first().map(|part| self.quote(part.span)).unwrap_or("that nothing leaks".into());
                return Err(
                    stop.with(|doubt| doubt.notes.insert(0, format!("while proving {formula} {}", demand.occasion)))
                );
            }
        };
        proof.ghosts.extend(ghosts.iter().map(|ghost| bound(ghost, &found)));
        self.note_holdings(state, &goal, &found, &translation.parts, proof);
        Ok(())
    }

    fn note_holdings(&mut self, state: &mut State, goal: &Goal, found: &Match, parts: &[Part], proof: &mut Proof) {
        state.update_pieces(|piece| piece.taken |= found.taken.contains(&piece.id));
        if found.footprints.is_empty() {
            let part = Part { role: Role::Postcondition, span: self.span, holder: Holder::Result, borrow: None };
            return proof.holdings.extend(found.taken.iter().map(|&piece| Holding { piece, part: part.clone() }));
        }
        for (cell, &id) in goal.clauses[found.clause].cells.iter().zip(&found.cells) {
            proof
                .read_ints
                .extend(cell.ints.iter().map(|(path, _)| (id, path.clone(), parts[cell.origin.part.0].span)));
        }
        let is_first = proof.groups.is_empty();
        for (group, footprint) in goal.clauses[found.clause].groups.iter().zip(&found.footprints) {
            proof.holdings.extend(footprint.iter().map(|&piece| Holding { piece, part: parts[group.part.0].clone() }));
            proof.groups.extend(is_first.then(|| (group.clone(), footprint.clone())));
        }
    }
}

/// A ghost's value, now that its existentials are known.
fn bound(ghost: &Value, found: &Match) -> Value {
    let term = |term| if let Term::Var(var) = term { found.terms.get(&var).copied().unwrap_or(term) } else { term };
    match ghost {
        Value::Int(value) => Value::int(Linear::substitute(value, &|var| found.ints.get(&var).cloned())),
        Value::Tag(tag) => Value::Tag(term(*tag)),
        Value::Pointer(pointer) => pointer.term().map_or(ghost.clone(), |address| Value::address(term(address))),
        _ => ghost.with_fields(ghost.fields().iter().map(|field| bound(field, found)).collect()),
    }
}
