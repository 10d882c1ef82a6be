//! What leaves a function may borrow only for as long as its owner stays borrowed, and `&mut` only from `&mut`.
//!
//! The borrow checker has seen to that wherever no raw pointer lies in between.

use super::obligation::Holding;
use super::packer::Reference;
use super::{Holder, Packer, Proof};
use crate::heap::{Step, Stop};
use crate::run::{Fault, Run};
use crate::state::{Base, Blur, Borrow, PieceId, Pointer, RegionId, Rights, Root, SlotId, State};
use slrd_findings::Code;
use slrd_program::Span;
use slrd_program::{Function, Lifetime, Mutability, Ty};

/// A wish to keep access to some memory after the function has returned.
struct Claim<'a> {
    mutability: Mutability,
    /// It lasts while all of these do.
    lifetimes: &'a [Lifetime],
    holder: &'a Holder,
}

/// Which lifetimes of a signature outlast which.
struct Outlives(Vec<(Lifetime, Lifetime)>);

const TOO_LONG: &str = "can outlive what it borrows from";
const EXPOSES: &str = "lets the caller change a field that an invariant reads";
const TIE: &str = "tie its lifetime to the borrow of its owner, as in `fn get(&self) -> &T`";

impl Run<'_> {
    pub(super) fn check_outlives_call(&mut self, state: &State, to: &Pointer, name: &str) -> Step<()> {
        if !matches!(to.base, Base::Slot(SlotId::Local(_))) {
            return Ok(());
        }
        if !to.unchecked {
            return Err(Stop::unsupported("a reference to a constant that is promoted to a static"));
        }
        Err(self.escape(state, format!("`{name}` refers to a local variable"), "the variable ends with the function"))
    }

    /// Not even an `unsafe fn` may lend as unique what it only shares.
    pub fn check_no_upgrade(&mut self, state: &State, proof: &Proof) -> Step<()> {
        let is_upgraded = |holding: &Holding| {
            matches!(holding.part.borrow, Some((Mutability::Mut, _)))
                && state.region(state.region_of(Root::Cell(holding.piece))).rights == Rights::Read
        };
        if proof.holdings.iter().any(is_upgraded) {
            return Err(self.escape(state, "cells that are only shared are lent out as unique".into(), ""));
        }
        Ok(())
    }

    pub fn check_lending(
        &mut self,
        state: &mut State,
        function: &Function,
        packer: &Packer,
        proof: &Proof,
    ) -> Step<()> {
        let outlives = Outlives::of(function);
        for (index, Holding { piece, part }) in proof.holdings.iter().enumerate() {
            let Some((mutability, lifetimes)) = &part.borrow else { continue };
            let claim = Claim { mutability: *mutability, lifetimes, holder: &part.holder };
            let is_read = |(cell, _, reader): &(PieceId, _, Span)| cell == piece && *reader != part.span;
            if *mutability == Mutability::Mut && proof.read_ints.iter().any(is_read) {
                return Err(self.escape(state, format!("the returned value {EXPOSES}"), ""));
            }
            if let Err(why) = may_keep(state, *piece, &claim, &holders(packer, proof, *piece, Some(index)), &outlives) {
                let fault = Fault::new(
                    Code::BorrowEscape,
                    format!("the returned value {why}"),
                    self.span,
                    "it leaves the function here",
                );
                let fault = fault.remark(part.span, "it borrows the cells that this describes");
                doubt_brief_loans(state, self.span, why);
                return Err(self.fail(state, if why == TOO_LONG { fault.help(TIE) } else { fault }));
            }
        }
        for (index, reference) in packer.references.iter().enumerate() {
            let earlier = &packer.references[..index];
            if let Err(why) = self.may_lend(state, reference, earlier, (packer, proof), &outlives)? {
                doubt_brief_loans(state, self.span, why);
                return Err(self.escape(
                    state,
                    format!("the returned reference {why}"),
                    if why == TOO_LONG { TIE } else { "" },
                ));
            }
        }
        let of_result =
            packer.borrows.iter().filter(|(.., holder)| *holder == Holder::Result).map(|(borrow, ..)| *borrow);
        let hidden: Vec<Borrow> = of_result.collect();
        let open = packer.references.iter().filter(|each| each.holder == Holder::Result);
        let open: Vec<Borrow> = open.filter_map(|reference| self.borrow_of(state, reference)).collect();
        // Equal borrows come from one call, whose results are sound together.
        let clashes = |a: &Borrow| hidden.iter().filter(|b| a != *b).chain(&open).any(|b| a.may_clash(b, state));
        if hidden.iter().any(clashes) {
            return Err(Stop::unsupported("a result that may hold two references to one cell, one of them `&mut`"));
        }
        let stored = self.sink_lifetimes(true);
        let claimed = |(borrow, lifetimes, holder): &'_ (Borrow, Vec<Lifetime>, Holder)| {
            let is_stored = *holder != Holder::Result && lifetimes.contains(&Lifetime::Erased);
            let each =
                if is_stored { stored.iter().map(|&each| vec![each]).collect() } else { vec![lifetimes.clone()] };
            Vec::from_iter(each.into_iter().map(|lifetimes: Vec<Lifetime>| (*borrow, lifetimes, holder.clone())))
        };
        for (borrow, lifetimes, holder) in &packer.borrows.iter().flat_map(claimed).collect::<Vec<_>>() {
            let is_kept = match *borrow {
                Borrow::Slot(id, mutability) => {
                    may_keep_slot(state, id, &Claim { mutability, lifetimes, holder }, &outlives).is_ok()
                }
                Borrow::Cells { region, mutability, .. } => {
                    let claim = Claim { mutability, lifetimes, holder };
                    let may_keep =
                        |id| may_keep(state, id, &claim, &holders(packer, proof, id, None), &outlives).is_ok();
                    may_keep_region(state, region, &claim, &outlives).is_ok()
                        && state.pieces().filter(|piece| piece.region == region).all(|piece| may_keep(piece.id))
                }
            };
            if !is_kept {
                state.blur(Blur::Untracked(
                    self.span,
                    "code that is not modelled made the value, and may have kept a reference in it",
                ));
                return Err(self.escape(state, format!("the returned value {TOO_LONG}"), TIE));
            }
        }
        Ok(())
    }

    fn may_lend(
        &mut self,
        state: &mut State,
        reference: &Reference,
        earlier: &[Reference],
        (packer, proof): (&Packer, &Proof),
        outlives: &Outlives,
    ) -> Step<Result<(), &'static str>> {
        let Reference { to, mutability, holder, .. } = reference;

        let (root, is_unique) = (self.locate(state, to)?, *mutability == Mutability::Mut);
        let overlaps = |other: &Pointer| state.same_base(other.base, to.base) && other.overlaps(&to.path);
        if is_unique && self.exposes_invariant(state, root, reference, packer, proof) {
            return Ok(Err(EXPOSES));
        }
        let conflicts = |other: &Reference| {
            let is_shared = !is_unique && other.mutability == Mutability::Shared;
            let is_in_cell = matches!(root, Root::Cell(_)) && to.unchecked && other.to.unchecked;
            (other.holder == *holder || is_in_cell)
                && !is_shared
                && (to.unchecked || other.to.unchecked)
                && overlaps(&other.to)
        };
        let is_in_lent_box =
            to.unchecked && packer.unique_boxes.iter().any(|(id, by)| Root::Cell(*id) == root && by == holder);
        if is_in_lent_box || earlier.iter().any(conflicts) {
            return Ok(Err("overlaps another one, and one of them is `&mut`"));
        }
        // A lifetime that is erased may be any that the caller can see in a stored value.
        let lifetimes =
            if reference.lifetime == Lifetime::Erased { self.sink_lifetimes(true) } else { vec![reference.lifetime] };
        Ok(lifetimes.into_iter().filter(|_| to.unchecked).try_for_each(|lifetime| {
            let claim = Claim { mutability: *mutability, lifetimes: &[lifetime], holder };
            match root {
                Root::Cell(id) => may_keep(state, id, &claim, &holders(packer, proof, id, None), outlives),
                Root::Slot(id) => {
                    // A reborrow of what a parameter's own reference points to lasts no longer than the parameter.
                    let others =
                        packer.references.iter().filter(|other| other.holder != *holder && overlaps(&other.to));
                    let held: Vec<(Holder, Mutability)> =
                        others.map(|other| (other.holder.clone(), other.mutability)).collect();
                    may_keep_slot(state, id, &claim, outlives).and_then(|()| is_reborrow(&claim, &held, outlives))
                }
            }
        }))
    }

    /// Whether a formula outside the reference's target reads something inside it.
    fn exposes_invariant(
        &self,
        state: &State,
        root: Root,
        reference: &Reference,
        packer: &Packer,
        proof: &Proof,
    ) -> bool {
        let Reference { to, guards, .. } = reference;
        if let Root::Cell(id) = root
            && let Some(cell) = state.cell(id)
        {
            let is_described =
                cell.piece.region != RegionId::OWN || proof.holdings.iter().any(|holding| holding.piece == id);
            let has_link = self.prover.layout(cell.kind).leaves.iter().any(|leaf| leaf.path.starts_with(&to.path));
            if is_described && has_link
                || proof.read_ints.iter().any(|(cell, path, _)| *cell == id && to.overlaps(path))
            {
                return true;
            }
        }
        let is_inside = |place: &Pointer| state.same_base(place.base, to.base) && place.overlaps(&to.path);
        let is_own = |place: &Pointer, reader| {
            packer.guarded[guards.clone()].iter().any(|(own, by)| own.path == place.path && *by == reader)
        };
        packer.guarded.iter().any(|(place, reader)| is_inside(place) && !is_own(place, *reader))
    }

    /// A callee may keep what it is given under any of those lifetimes, so that must be shared for at least as long.
    pub fn check_kept(&self, state: &State, borrows: &[Borrow], may_be_static: bool) -> Step<()> {
        let Some(function) =
            self.stack.first().map(|active| &self.program[active.function]).filter(|_| !borrows.is_empty())
        else {
            return Ok(());
        };
        // The lifetimes of an `unsafe fn` are its caller's to justify, and the caller is checked for them.
        if function.is_unsafe && !may_be_static {
            return Ok(());
        }
        let outlives = Outlives::of(function);
        let lasts = |borrow: &Borrow, sink: Lifetime| {
            let region = match *borrow {
                Borrow::Slot(id, _) => state.slot(id).map_or(RegionId::OWN, |slot| slot.region),
                Borrow::Cells { region, .. } => region,
            };
            let claim = Claim { mutability: Mutability::Shared, lifetimes: &[sink], holder: &Holder::Result };
            state.region(region).rights == Rights::Read && may_keep_region(state, region, &claim, &outlives).is_ok()
        };
        let mut sinks = self.sink_lifetimes(false).into_iter().chain(may_be_static.then_some(Lifetime::Static));
        if sinks.all(|sink| borrows.iter().all(|borrow| lasts(borrow, sink))) {
            return Ok(());
        }
        Err(Stop::unsupported("a reference made from a raw pointer that is given to code which may keep it")
            .help("let the callee take any lifetime, as `impl FnMut(&T)` does, or tie the lifetime to a `&self`"))
    }

    fn escape(&mut self, state: &State, message: String, help: &str) -> Stop {
        let fault = Fault::new(Code::BorrowEscape, message, self.span, "it leaves the function here");
        self.fail(state, if help.is_empty() { fault } else { fault.help(help) })
    }
}

/// How long unknown code lends for is not known, so a loan that seems too short may not be.
fn doubt_brief_loans(state: &mut State, span: Span, why: &str) {
    if why == TOO_LONG && state.slots.iter().any(|slot| slot.lent_at.is_some()) {
        state.blur(Blur::Untracked(span, "code that is not modelled has lent this, for a time that is not known"));
    }
}

/// Who else has the piece, and how.
fn holders(packer: &Packer, proof: &Proof, piece: PieceId, except: Option<usize>) -> Vec<(Holder, Mutability)> {
    let holdings =
        proof.holdings.iter().enumerate().filter(|&(index, holding)| holding.piece == piece && Some(index) != except);
    let described = holdings.map(|(_, Holding { part, .. })| {
        (part.holder.clone(), part.borrow.as_ref().map_or(Mutability::Mut, |borrow| borrow.0))
    });
    described
        .chain(packer.boxes.iter().filter(|(id, _)| *id == piece).map(|(_, holder)| (holder.clone(), Mutability::Mut)))
        .collect()
}

fn may_keep(
    state: &State,
    piece: PieceId,
    claim: &Claim,
    others: &[(Holder, Mutability)],
    outlives: &Outlives,
) -> Result<(), &'static str> {
    let region = state.pieces().find(|each| each.id == piece).ok_or(TOO_LONG)?.region;
    if region == RegionId::OWN && !others.iter().any(|(_, mutability)| *mutability == Mutability::Mut) {
        return Err(TOO_LONG);
    }
    may_keep_region(state, region, claim, outlives)?;
    is_reborrow(claim, others, outlives)
}

fn may_keep_slot(state: &State, id: SlotId, claim: &Claim, outlives: &Outlives) -> Result<(), &'static str> {
    let slot = state.slot(id).filter(|_| matches!(id, SlotId::Outside(_))).ok_or(TOO_LONG)?;
    may_keep_region(state, slot.region, claim, outlives)?;
    if outlives.all(slot.loan.as_slice(), claim) { Ok(()) } else { Err(TOO_LONG) }
}

fn may_keep_region(state: &State, region: RegionId, claim: &Claim, outlives: &Outlives) -> Result<(), &'static str> {
    let region = state.region(region);
    if region.rights == Rights::Read && claim.mutability == Mutability::Mut {
        return Err("is unique, but comes from a shared borrow");
    }
    if outlives.all(&region.lifetimes, claim) { Ok(()) } else { Err(TOO_LONG) }
}

/// Where two have the same memory and one may write, the other must be shut out for as long as the claim lasts.
fn is_reborrow(claim: &Claim, others: &[(Holder, Mutability)], outlives: &Outlives) -> Result<(), &'static str> {
    let mut rivals =
        others.iter().filter(|(_, other)| *other == Mutability::Mut || claim.mutability == Mutability::Mut);
    rivals.try_for_each(|(holder, _)| match (holder, claim.holder) {
        (Holder::Caller(lifetimes), _) if outlives.all(lifetimes, claim) => Ok(()),
        (Holder::Caller(_), _) => Err(TOO_LONG),
        // That side is checked as a claim of its own.
        (Holder::Result, Holder::Caller(_)) => Ok(()),
        (Holder::Result, Holder::Result) => Err("borrows from a value that is returned with it"),
    })
}

impl Outlives {
    /// The declared bounds, and those that `&'a T<'b>` implies.
    fn of(function: &Function) -> Outlives {
        let mut pairs = function.generics.outlives.clone();
        for ty in function.params.iter().chain([&function.result]) {
            ty.mentions(&mut |part| {
                if let Ty::Ref(shorter, _, inner) = part {
                    inner.mentions(&mut |inner| {
                        pairs.extend(inner.lifetimes().iter().map(|&longer| (longer, *shorter)));
                        false
                    });
                }
                false
            });
        }
        Outlives(pairs)
    }

    /// An erased lifetime is one that the compiler has checked, in the type of a stored value.
    fn all(&self, lifetimes: &[Lifetime], claim: &Claim) -> bool {
        claim.lifetimes.is_empty()
            || lifetimes.iter().all(|&start| {
                let mut shorter = vec![start];
                while let Some(&(_, next)) =
                    self.0.iter().find(|(from, to)| shorter.contains(from) && !shorter.contains(to))
                {
                    shorter.push(next);
                }
                let is_enough = |lifetime: &Lifetime| {
                    matches!(lifetime, Lifetime::Static | Lifetime::Erased) || claim.lifetimes.contains(lifetime)
                };
                shorter.iter().any(is_enough)
            })
    }
}
