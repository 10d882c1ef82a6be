//! Proving formulas of a state, and putting a failure into words.

use super::views::Partial;
use super::{Conjunct, Holder, Packer, Part, Position, Purpose, Reference, Role, Sense, Translation};
use crate::check::heap::{Clause, Consumed, Goal, Match, Mismatch, Shortfall, Step, Stop};
use crate::check::logic::Linear;
use crate::check::run::{Blame, Fault, Run};
use crate::check::state::{Base, Blur, Path, PieceId, Pointer, RegionId, Rights, Seal, SlotId, State, Value};
use crate::check::types::Property;
use crate::findings::Code;
use crate::program::{LogicVarDecl, Mutability};
use crate::source::Span;
use slrd_core::Term;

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
    pub groups: Vec<(crate::check::heap::Group, Vec<PieceId>)>,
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
        let is_nested = state.cells.iter().any(|cell| self.holds_cells(state, cell));
        let mut round_demand = Demand { exact: demand.exact && !is_nested, ..demand };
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
                let position = if part.borrow.is_none() && is_ours { position } else { position.looking() };
                let outer = std::mem::replace(&mut packer.wants_invariants, true);
                let pending = packer.conjuncts.len();
                self.pack_payload(state, packer, *piece, &position)?;
                packer.conjuncts[pending..].iter_mut().for_each(|each| each.part.holder = part.holder.clone());
                packer.wants_invariants = outer;
            }
            round_demand = Demand { exact: false, ghosts: &[], ..demand };
        }
        Err(Stop::limit("values with invariants are nested too deeply here"))
    }

    /// Whether a value in the cell has been opened, and may own other cells.
    fn holds_cells(&self, state: &State, cell: &crate::check::state::Cell) -> bool {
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

    fn show_mismatch(&mut self, mismatch: Mismatch, translation: &Translation, occasion: &str) -> Stop {
        let Mismatch { mut witness, shortfall, is_doubtful } = mismatch;
        if is_doubtful || translation.is_inexact {
            let what =
                "a formula cannot describe a pointer to a field or to a variable, or a link that was never written";
            witness.state.blur(Blur::Untracked(self.span, what));
        }
        let fault = match shortfall {
            Shortfall::LeftOver(cells) => self.leak(&witness.state, cells, &translation.parts, occasion),
            Shortfall::Fails { origin, flaw, miscounted } => {
                let part = origin.map(|origin| &translation.parts[origin.part.0]).or(translation.parts.first());
                let Some(part) = part else { return Stop::limit("cannot tell which formula fails here") };
                let (code, subject) = self.describe(&part.role);
                let counted =
                    miscounted.filter(|_| origin.is_some_and(|origin| self.quote(origin.span).contains("counted")));
                let label = counted.map_or("this is false".into(), |cells| {
                    format!("this is false: the shape is there, with {}", count(cells))
                });
                let fault =
                    Fault::new(code, format!("{subject} does not hold {occasion}"), self.span, "it must hold here");
                let is_shared =
                    |piece: &crate::check::state::Piece| witness.state.region(piece.region).rights == Rights::Read;
                let fault = match (code, witness.state.pieces().any(is_shared)) {
                    (Code::Precondition, true) => fault.help(
                        "a callee that allocates or changes cells can be given shared ones only under `borrowed(…)`",
                    ),
                    _ => fault,
                };
                fault
                    .remark(origin.map_or(part.span, |origin| origin.span), label)
                    .blaming(flaw.map_or(Blame::Nothing, Blame::Flaw))
            }
        };
        self.show(witness, fault)
    }

    fn describe(&self, role: &Role) -> (Code, String) {
        match role {
            Role::Precondition => (Code::Precondition, "the precondition".into()),
            Role::Postcondition => (Code::Postcondition, "the postcondition".into()),
            Role::LoopInvariant => (Code::LoopInvariant, "the loop invariant".into()),
            Role::TypeInvariant(adt, name) => {
                (Code::TypeInvariant, format!("the `{}` invariant of `{name}`", self.program[*adt].name))
            }
        }
    }

    fn leak(&self, state: &State, cells: Vec<PieceId>, parts: &[Part], occasion: &str) -> Fault {
        let verb = if cells.len() == 1 { "leaks" } else { "leak" };
        let mut fault = Fault::new(
            Code::Leak,
            format!("{} {verb} {occasion}", count(cells.len())),
            self.span,
            "neither freed nor handed on by here",
        );
        if let Some(born) = cells.iter().find_map(|&id| state.cell(id)?.born) {
            fault = fault.remark(born, "allocated here");
        }
        if let Some(part) = parts.iter().find(|part| part.borrow.is_none()) {
            fault = fault.remark(part.span, "this holds, but does not describe what is left");
        }
        fault
            .help("free it, or keep it linked where a contract or an invariant describes it")
            .blaming(Blame::Leaked(cells))
    }

    /// Whatever came from outside behind a `&mut`, or was lent with `borrowed_mut`, and is let go of here, must be left
    /// valid. Only what was first seen from the symbol `since` on is walked, and nothing twice.
    pub fn pack_loans(&mut self, state: &mut State, packer: &mut Packer<'p>, since: u32) -> Step<()> {
        for slot in state.slots.clone().iter() {
            let (Some(loan), SlotId::Outside(number)) = (slot.loan, slot.id) else { continue };
            let at = Pointer::to(Base::Slot(slot.id));
            if number >= since && !packer.has_walked(state, &at) {
                packer.targets.push((at.clone(), slot.ty.clone()));
                let position = Position::new("what a `&mut` pointed to", Holder::Caller(vec![loan])).at(at);
                // Unknown code counts on the invariants, whatever our contract says.
                let wanted = packer.wants_invariants;
                packer.wants_invariants |= slot.lent_at.is_some();
                self.pack(state, packer, &slot.value, &slot.ty, &position)?;
                packer.wants_invariants = wanted;
            }
        }
        Ok(())
    }

    /// The values in cells that were lent with `borrowed_mut` must be left valid.
    pub fn return_lent_cells(
        &mut self,
        state: &mut State,
        occasion: &str,
        is_let_go: &dyn Fn(PieceId) -> bool,
    ) -> Step<()> {
        let mut packer = Packer::new(Purpose::Keep);
        for cell in state.cells.clone().iter().filter(|cell| is_let_go(cell.piece.id)) {
            if state.region(cell.piece.region).rights != Rights::Values {
                continue;
            }
            if let Some(seal) =
                state.seals_in(&cell.value).into_iter().find(|seal| seal.needs_drop && !state.is_live(seal))
            {
                let fault = Fault::new(
                    Code::DoubleDrop,
                    "a value is taken out of a borrowed cell",
                    self.span,
                    "its owner will drop it too",
                );
                return Err(self.fail_on_token(state, &seal, fault.blaming(Blame::Token(seal.id, "taken"))));
            }
            self.pack_payload(state, &mut packer, cell.piece.id, &Position::new("", Holder::Result))?;
        }
        self.prove(state, &mut packer, Demand::new(occasion)).map(drop)
    }

    /// A value that is still live, and that nothing has claimed, is never dropped.
    pub fn check_values_dropped(
        &mut self,
        state: &mut State,
        occasion: &str,
        is_kept: &dyn Fn(&Seal) -> bool,
    ) -> Step<()> {
        let Some(seal) = state.live_tokens().find(|seal| !is_kept(seal)).cloned() else { return Ok(()) };
        let message = format!("a value of type `{}` leaks {occasion}", self.types.show(&seal.ty));
        let fault = Fault::new(Code::Leak, message, self.span, "neither dropped nor handed on by here")
            .remark(seal.born, "it comes from here");
        let holder = state.freed.iter().find(|freed| state.seals_in(&freed.cell.value).contains(&seal));
        let fault = fault
            .remark(holder.map(|freed| freed.span).unwrap_or_default(), "its cell is freed here without dropping it");
        Err(self.fail_on_token(state, &seal, fault.blaming(Blame::Token(seal.id, "never dropped"))))
    }

    /// Gives the cells that were taken to a callee. It may not also borrow them, nor have a reference into them.
    pub fn hand_over(&mut self, state: &mut State, packer: &Packer, proof: &Proof) -> Step<()> {
        let is_unique = |part: &Part| matches!(part.borrow, Some((Mutability::Mut, _)));
        for (index, Holding { piece, part }) in proof.holdings.iter().enumerate() {
            let has_rival = proof.holdings[..index]
                .iter()
                .any(|other| other.piece == *piece && (is_unique(part) || is_unique(&other.part)));
            let Some(piece) = state.pieces().find(|each| each.id == *piece) else { continue };
            let is_read_only = state.region(piece.region).rights == Rights::Read;
            let message = match &part.borrow {
                Some(_) if piece.taken && !is_read_only => "cells are both given away and borrowed by the same call",
                Some((Mutability::Mut, _)) if is_read_only => "cells that are only shared are lent out as unique",
                Some(_) if has_rival => "cells are lent twice in one call, once as unique",
                _ => continue,
            };
            return Err(self.fail(
                state,
                Fault::new(Code::BorrowEscape, message, self.span, "in this call").remark(part.span, "borrowed here"),
            ));
        }
        for (index, Reference { to, mutability, .. }) in packer.references.iter().enumerate() {
            let is_rival = |other: &Reference| {
                let has_writer = *mutability == Mutability::Mut || other.mutability == Mutability::Mut;
                has_writer
                    && (to.unchecked || other.to.unchecked)
                    && state.same_base(to.base, other.to.base)
                    && to.overlaps(&other.to.path)
            };
            if packer.references[..index].iter().any(is_rival) {
                let message = "a call is given two references to one place, and one of them is `&mut`";
                return Err(self.fail(state, Fault::new(Code::BorrowEscape, message, self.span, "in this call")));
            }
            let conflicts = |part: &Part| part.borrow.is_none() || is_unique(part) || *mutability == Mutability::Mut;
            if let crate::check::state::Root::Cell(id) = self.locate(state, to)?
                && proof.holdings.iter().any(|holding| holding.piece == id && conflicts(&holding.part))
            {
                return Err(Stop::unsupported("a call that is given both a cell and a reference into it"));
            }
        }
        Ok(())
    }
}

fn count(cells: usize) -> String {
    if cells == 1 { "1 cell".into() } else { format!("{cells} cells") }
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
