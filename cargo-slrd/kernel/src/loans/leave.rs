//! What leaves a function may borrow only for as long as its owner stays borrowed, and `&mut` only from `&mut`.

use super::{check_usable, of_reference, of_root};
use crate::exec::locate;
use crate::spec::{Holder, Holding, Packer, Proved, Reference};
use crate::stop::fail_if;
use crate::{Context, Escape, Fault, Leaver, Step, Stop};
use slrd_logic::{
    Base, Borrower, Guess, Lent, Loan, Location, PieceId, Pointer, RegionId, Rights, Root, SlotId, State, Use,
};
use slrd_program::types::Signature;
use slrd_program::{Lifetime, Mutability, Ty};

/// How far the lenders of lenders are followed.
const MAX_DEPTH: usize = 8;

/// A wish to keep a loan after the function is left.
#[derive(Clone, Copy)]
struct Claim<'a> {
    /// It lasts while all of these do.
    lifetimes: &'a [Lifetime],
    holder: Holder,
    /// The reference that makes it, if one does.
    by: Option<&'a Reference>,
    depth: usize,
}

struct Judge<'a, 'p> {
    cx: &'a Context<'p>,
    state: &'a State,
    packer: &'a Packer<'p>,
    proved: &'a Proved,
    signature: &'a Signature<'p>,
}

type Verdict = Result<(), Escape>;

/// Every hidden loan that leaves must last for the lifetime at its place in the type. The caller of a closure, or of an
/// unsafe function that lends, answers for what it is given; only what is left in cells or for ever is checked here.
pub fn check_leaving<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    (packer, proved): (&Packer<'p>, &Proved),
    signature: &Signature<'p>,
    is_closure: bool,
) -> Step<()> {
    let is_binding = !is_closure && (!signature.function.is_unsafe || signature.lending_types().is_empty());
    for each in
        packer.references.iter().filter(|each| each.holder == Holder::Result && !each.is_behind_shared && !is_closure)
    {
        let how = if each.mutability == Mutability::Mut { Use::Write } else { Use::Share };
        let ending = cx.prover.loans_at(state, &each.to, how);
        state.end_loans(ending);
    }
    packer.references.iter().try_for_each(|each| locate(cx, state, &each.to).map(drop))?;
    packer.carriers.iter().try_for_each(|each| check_usable(state.loans_of(each.borrower), false))?;
    let is_shared = |holding: &Holding| state.rights(Root::Cell(holding.piece)) == Rights::Read;
    let is_upgraded = proved.holdings.iter().any(|holding| holding.part.is_lent_uniquely() && is_shared(holding));
    fail_if(is_upgraded && signature.function.is_unsafe, Fault::Upgrades(None))?;
    let judge = Judge { cx, state, packer, proved, signature };
    let (kept, fault) = (judge.kept(is_binding), if is_closure { Ok(()) } else { judge.first_fault(is_binding) });
    let Err((leaver, why)) = fault else {
        let stop = Stop::unsupported("a reference made from a raw pointer that is given to code which may keep it")
            .at(signature.function.span);
        let help = "let the callee take any lifetime, as `impl FnMut(&T)` does, or tie the lifetime to a `&self`";
        return kept.map_err(|_| stop.help(help));
    };
    // The loans of unknown code are all that it may make, so one that seems too short may not be.
    if matches!(leaver, Leaver::Value(None)) && why != Escape::ExposesInvariant
        || why == Escape::TooLong && state.slots.iter().any(|slot| slot.is_lent)
    {
        state.guess(cx.span, Guess::KeptByUnknownCode);
    }
    Err(Fault::Escapes(leaver, why).into())
}

impl Judge<'_, '_> {
    fn first_fault(&self, is_binding: bool) -> Result<(), (Leaver, Escape)> {
        let Judge { cx, state, packer, proved, .. } = *self;
        for (index, Holding { piece, part }) in
            proved.holdings.iter().enumerate().filter(|_| !self.signature.function.is_unsafe)
        {
            let Some((mutability, lifetimes)) = &part.borrow else { continue };
            let is_read = proved.read_ints.iter().any(|(cell, _, reader)| cell == piece && *reader != part.span);
            if is_read && *mutability == Mutability::Mut {
                return Err((Leaver::Value(None), Escape::ExposesInvariant));
            }
            if cx.types.renames_cells(&self.owners(), *mutability) && part.holder == Holder::Result {
                return Err((Leaver::Value(Some(part.span)), Escape::TooLong));
            }
            let claim = Claim { lifetimes, holder: part.holder, by: None, depth: 0 };
            let verdict = self.piece(*piece, *mutability, claim, Some(index));
            let verdict = verdict.and_then(|()| self.all(of_root(state, Root::Cell(*piece)), claim));
            verdict.map_err(|why| (Leaver::Value(Some(part.span)), why))?;
        }
        for each in &packer.references {
            let claim = Claim { lifetimes: &[each.lifetime], holder: each.holder, by: Some(each), depth: 0 };
            let loans = of_reference(&cx.prover, &cx.types, state, &each.to, each.mutability);
            let verdict = if !is_binding && !each.is_in_cell {
                // The caller takes the references for apart.
                self.place(&each.to, each.mutability, claim)
                    .or_else(|why| if why == Escape::Overlaps { Err(why) } else { Ok(()) })
            } else if each.mutability == Mutability::Mut && self.exposes_invariant(each) {
                Err(Escape::ExposesInvariant)
            } else if loans.iter().any(|loan| loan.is_hidden) && !self.keeps_lifetimes(each) {
                Err(Escape::TooLong)
            } else {
                self.all(loans.iter().filter(|loan| loan.is_hidden), claim)
            };
            verdict.map_err(|why| (Leaver::Reference, why))?;
        }
        for each in &packer.carriers {
            let held = cx.types.lifetimes(&each.ty);
            let lender = if let Holder::Caller(id) = each.holder { state.loans.get(&Borrower::Slot(id)) } else { None };
            // A value that stays under its own type, or in what lent it, needs no check.
            let is_in_place = |loan: &Loan| {
                matches!(loan.of, Lent::Outside(lifetime) if each.has_own_type && held.held.contains(&lifetime))
                    || !each.is_in_cell
                        && held.held.contains(&Lifetime::Erased)
                        && lender.is_some_and(|all| all.contains(loan))
            };
            let hidden = || state.loans_of(each.borrower).filter(|loan| loan.is_hidden && !is_in_place(loan));
            let is_local =
                |loan: &Loan| matches!(&loan.of, Lent::Place(at) if matches!(at.slot(), Some(SlotId::Local(_))));
            for &lifetime in held.held.iter().chain(held.held.is_empty().then_some(&Lifetime::Static)) {
                let claim = Claim {
                    lifetimes: &[&each.within[..], &[lifetime]].concat(),
                    holder: each.holder,
                    by: None,
                    depth: 0,
                };
                let judged = hidden().filter(|loan| is_binding || each.is_in_cell || is_local(loan));
                self.all(judged, claim).map_err(|why| (Leaver::Value(None), why))?;
            }
        }
        Ok(())
    }

    fn owners(&self) -> Vec<Ty> {
        self.cx.inputs.iter().chain([&self.signature.function.result]).cloned().collect()
    }

    /// Whether what the caller can store through a reference lasts as long as the owner of its target expects.
    fn keeps_lifetimes(&self, Reference { to, target, mutability, .. }: &Reference) -> bool {
        let Judge { cx, state, signature, .. } = *self;
        let whole = cx.type_at(state, &Pointer::to(to.base));
        let whole = if to.address().is_some() { cx.types.cell_type(&whole, &cx.inputs) } else { whole };
        signature.stores_as_declared(target, *mutability, &cx.types.at_path(&whole, &to.path))
    }

    /// What the caller's code may have kept.
    fn kept(&self, is_binding: bool) -> Verdict {
        self.state.loans.iter().try_for_each(|(borrower, loans)| match *borrower {
            Borrower::Caller(lifetime) if is_binding || lifetime == Lifetime::Static => {
                let claim = Claim { lifetimes: &[lifetime], holder: Holder::Result, by: None, depth: 0 };
                self.all(loans.iter().filter(|loan| loan.is_hidden), claim)
            }
            Borrower::Caller(_) if loans.contains(&Loan::ENDED) => Err(Escape::TooLong),
            _ => Ok(()),
        })
    }

    fn all<'l>(&self, mut loans: impl Iterator<Item = &'l Loan>, claim: Claim) -> Verdict {
        loans.try_for_each(|loan| self.lasts(loan, claim))
    }

    fn lasts(&self, loan: &Loan, claim: Claim) -> Verdict {
        let of_region = |region: RegionId| {
            let mut pieces = self.state.pieces().filter(|piece| piece.region == region);
            pieces.try_for_each(|piece| self.piece(piece.id, loan.mutability, claim, None))
        };
        match &loan.of {
            _ if !loan.is_live() || claim.depth > MAX_DEPTH => Err(Escape::TooLong),
            Lent::Outside(_) if claim.lifetimes.is_empty() => Ok(()),
            Lent::Outside(longer) if claim.lifetimes.iter().any(|&each| self.signature.outlives(*longer, each)) => {
                Ok(())
            }
            Lent::Place(at) => {
                match (at.base, self.state.root(at.base)) {
                    (Base::Heap(_), Some(Root::Cell(id))) => self.piece(id, loan.mutability, claim, None)?,
                    (Base::Heap(_), _) => self.state.pieces().try_for_each(|piece| of_region(piece.region))?,
                    (Base::Slot(id), _) if claim.holder == Holder::Caller(id) => return Err(Escape::Overlaps),
                    (Base::Slot(SlotId::Outside(_)), Some(_)) => {}
                    (Base::Slot(_), _) => return Err(Escape::TooLong),
                }
                self.place(at, loan.mutability, claim)
            }
            Lent::Cells { region, .. } => of_region(*region),
            Lent::Outside(_) | Lent::Ended => Err(Escape::TooLong),
        }
    }

    /// The other references to a place must not be usable beside the claim.
    fn place(&self, at: &Location, mutability: Mutability, claim: Claim) -> Verdict {
        let is_direct = claim.by.is_some_and(|by| by.to.location == *at);
        let is_rival =
            |other: Mutability, to: &Location| mutability.max(other) == Mutability::Mut && self.state.overlap(to, at);
        for other in self.packer.references.iter().filter(|other| is_rival(other.mutability, &other.to)) {
            let are_both_made = is_direct && other.to.unchecked && at.address().is_some();
            match claim.by.is_some_and(|by| std::ptr::eq(by, other)) {
                true => {}
                false if other.holder == claim.holder || are_both_made => return Err(Escape::Overlaps),
                false => self.shuts_out(other.holder, claim)?,
            }
        }
        let is_in_box =
            |&(id, by): &(PieceId, Holder)| self.state.root(at.base) == Some(Root::Cell(id)) && by == claim.holder;
        if self.packer.unique_boxes.iter().any(is_in_box) {
            return Err(Escape::Overlaps);
        }
        let has_it = |loan: &Loan| matches!(&loan.of, Lent::Place(to) if is_rival(loan.mutability, to));
        let mut rivals =
            self.packer.carriers.iter().filter(|each| is_direct && self.state.loans_of(each.borrower).any(has_it));
        rivals.try_for_each(|each| self.shuts_out(each.holder, claim))
    }

    /// An owned piece needs an owner, and whoever else has it must not be able to use it beside the claim.
    fn piece(&self, piece: PieceId, mutability: Mutability, claim: Claim, except: Option<usize>) -> Verdict {
        let holdings =
            self.proved.holdings.iter().enumerate().filter(|&(at, each)| each.piece == piece && Some(at) != except);
        let described =
            holdings.map(|(_, each)| (each.part.holder, each.part.borrow.as_ref().map_or(Mutability::Mut, |it| it.0)));
        let boxes =
            self.packer.boxes.iter().filter(|(id, _)| *id == piece).map(|&(_, holder)| (holder, Mutability::Mut));
        let others: Vec<(Holder, Mutability)> = described.chain(boxes).collect();
        match self.state.rights(Root::Cell(piece)) {
            Rights::Own if !others.iter().any(|&(_, other)| other == Mutability::Mut) => return Err(Escape::TooLong),
            Rights::Read if mutability == Mutability::Mut && except.is_some() => return Err(Escape::Upgraded),
            _ => {}
        }
        // The result's parts are judged against other parts only, so a loan must look out for itself.
        let of_result =
            self.proved.holdings.iter().filter(|each| each.piece == piece && each.part.holder == Holder::Result);
        let is_in_result = self.packer.boxes.contains(&(piece, Holder::Result));
        for borrow in of_result.map(|each| each.part.borrow.as_ref()).chain(is_in_result.then_some(None)) {
            match borrow {
                _ if except.is_some() || claim.holder == Holder::Result => {}
                Some((other, _)) if mutability.max(*other) == Mutability::Shared => {}
                Some((_, lifetimes)) => {
                    self.shuts_out(claim.holder, Claim { lifetimes, holder: Holder::Result, ..claim })?
                }
                None => return Err(Escape::TooLong),
            }
        }
        let mut rivals = others.into_iter().filter(|&(_, other)| mutability.max(other) == Mutability::Mut);
        rivals.try_for_each(|(holder, _)| self.shuts_out(holder, claim))
    }

    /// Whether the rival is kept from what it has for as long as the claim lasts.
    fn shuts_out(&self, rival: Holder, claim: Claim) -> Verdict {
        match (rival, claim.holder) {
            _ if rival == claim.holder => Err(Escape::WithItsOwner),
            (Holder::Caller(id), _) => {
                self.all(of_root(self.state, Root::Slot(id)), Claim { depth: claim.depth + 1, ..claim })
            }
            // The result lasts no longer than what it was made from stays borrowed, or is a claim of its own.
            (Holder::Result, _) => Ok(()),
        }
    }

    /// Whether a formula outside the reference's target reads something inside it.
    fn exposes_invariant(&self, Reference { to, guards, .. }: &Reference) -> bool {
        if let Some(cell) = to.address().and_then(|address| self.state.cell_at(address)) {
            let id = cell.piece.id;
            let is_described =
                cell.piece.region != RegionId::OWN || self.proved.holdings.iter().any(|each| each.piece == id);
            let has_link = self.cx.prover.layout(cell.kind).leaves.iter().any(|leaf| leaf.path.starts_with(&to.path));
            if is_described && has_link
                || self.proved.read_ints.iter().any(|(cell, path, _)| *cell == id && to.overlaps(path))
            {
                return true;
            }
        }
        let own = &self.packer.guarded[guards.clone()];
        let is_own = |place: &Location, reader| own.iter().any(|(own, by)| own.path == place.path && *by == reader);
        self.packer.guarded.iter().any(|(place, reader)| self.state.overlap(place, to) && !is_own(place, *reader))
    }
}
