//! What unknown code lends to us, and when that ends.

use super::call::Arguments;
use super::keeping::briefly_borrowed;
use crate::heap::{Step, Stop};
use crate::run::Run;
use crate::spec::{Demand, Holder, Packer, Position, Purpose, Reference};
use crate::state::{Base, Blur, Home, Lender, Pointer, Rights, Root, Seal, Slot, State, Value};
use crate::types::Property;
use slrd_program::{Function, LangAdt, Lifetime, Mutability, Ty};
use std::rc::Rc;

impl Run<'_> {
    /// Notes the places from which a callee can lend, in its result or behind a `&mut`.
    pub(super) fn note_lenders(
        &self,
        state: &mut State,
        packer: &Packer,
        (args, result): (&Arguments, &Ty),
        signature: Option<&Function>,
    ) {
        let mut outlets = packer.targets.iter().map(|(_, ty)| ty).chain([result]);
        if !outlets.any(|ty| self.types.has(ty, Property::MayBorrow) && !self.types.is_lang(ty, LangAdt::Arguments)) {
            return;
        }
        let brief = briefly_borrowed(self.program, args, signature);
        for Reference { to, mutability, .. } in packer.references.iter().filter(|each| !brief.contains(&&each.to)) {
            // Nothing changes what is only shared, and it outlasts the function.
            let is_frozen = matches!(to.base, Base::Slot(id) if state.slot(id).is_some_and(|slot| state.region(slot.region).rights == Rights::Read));
            if let Some(home) = home_of(state, to).filter(|_| !is_frozen) {
                Rc::make_mut(&mut state.lenders).insert(Lender {
                    home,
                    path: to.path.clone(),
                    unchecked: to.unchecked,
                    mutability: *mutability,
                });
            }
        }
    }

    /// A use of a place ends the loans from it, unless both are shared.
    pub(super) fn end_loans(&mut self, state: &mut State, at: &Pointer, by: Mutability) -> Step<()> {
        if self.outdate_loans(state, at, by) { self.forget_lent_cells(state) } else { Ok(()) }
    }

    /// The borrow checker does not see a write through a raw pointer, so it may allow what was lent to be used after it.
    pub(super) fn check_no_hidden_loan(&self, state: &State, at: &Pointer) -> Step<()> {
        let is_hidden = |lender: &Lender| {
            !lender.unchecked
                && matches!(at.base, Base::Slot(id) if lender.home == Home::Slot(id))
                && at.overlaps(&lender.path)
        };
        if at.unchecked && state.lenders.iter().any(is_hidden) {
            return Err(Stop::unsupported(
                "a write through a raw pointer to a value that code which is not modelled may have borrowed",
            ));
        }
        Ok(())
    }

    /// The same for raw pointers into what was lent, but not for the cells behind it. True if there was such a loan.
    pub fn outdate_loans(&self, state: &mut State, at: &Pointer, by: Mutability) -> bool {
        let Some(home) = (!state.lenders.is_empty()).then(|| home_of(state, at)).flatten() else { return false };
        let ends = |lender: &Lender| {
            lender.home == home && at.overlaps(&lender.path) && by.max(lender.mutability) == Mutability::Mut
        };
        let has_ended = state.lenders.iter().any(ends);
        if has_ended {
            // Another cell of the type may be the real lender.
            Rc::make_mut(&mut state.lenders)
                .retain(|lender| !ends(lender) || matches!(home, Home::Cell(_)) || !lender.path.starts_with(&at.path));
            state.epoch.calls += 1;
        }
        has_ended
    }

    /// Unknown code that has values of these types to itself may free whatever it has lent from them. A reference that
    /// the borrow checker still allows stays good, but the cells that were seen through one are forgotten.
    pub(super) fn recall_loans(&mut self, state: &mut State, owners: &[Ty]) -> Step<()> {
        state.epoch.calls += u32::from(!owners.is_empty());
        if !owners.iter().any(|ty| self.types.has(ty, Property::HasCells) || ty.mentions(&mut |part| part.is_unread()))
        {
            return Ok(());
        }
        self.forget_lent_cells(state)
    }

    fn forget_lent_cells(&mut self, state: &mut State) -> Step<()> {
        state.epoch.recalls += 1;
        self.forget_cells_of(state, |slot| slot.lent_at.is_some())
    }

    pub fn forget_cells_of(&mut self, state: &mut State, is_lent: impl Fn(&Slot) -> bool) -> Step<()> {
        state.forget_copies(|_, region| !region.is_loop_copy);
        for slot in state.slots.clone().iter().filter(|slot| is_lent(slot)) {
            if !self.types.has(&slot.ty, Property::HasCells) || matches!(state.resolve(&slot.value), Value::Sealed(_)) {
                continue;
            }
            if slot.loan.is_some() {
                let mut packer = Packer::new(Purpose::Call);
                self.pack(
                    state,
                    &mut packer,
                    &slot.value,
                    &slot.ty,
                    &Position::new("what unknown code lent", Holder::Result),
                )?;
                let blurred = state.blurred;
                state.blur(Blur::Untracked(self.span, "this may end what code that is not modelled has lent"));
                self.prove(state, &mut packer, Demand::new("when that code runs again"))?;
                state.blurred = blurred;
                self.give_away(state, true);
            } else {
                state.remove_pieces(|piece| piece.region == slot.region);
            }
            let like = Seal {
                from_unknown_code: true,
                may_alias: true,
                borrows: slot.borrows.clone(),
                ..Seal::pattern(slot.region, self.span)
            };
            let value = self.fresh(state, &slot.ty, &like);
            state.put(Root::Slot(slot.id), &[], value);
        }
        Ok(())
    }

    /// If all that a callee can lend from is one reference parameter's, the lifetime of that parameter.
    pub(super) fn common_loan(&self, state: &State, packer: &Packer, args: &Arguments) -> Option<Lifetime> {
        let is_reference = |ty: &Ty| matches!(ty, Ty::Ref(..));
        let loan = |reference: &Reference| {
            let Base::Slot(id) = reference.to.base else { return None };
            let slot = state.slot(id)?;
            let mut lifetimes =
                slot.loan.iter().chain(&state.region(slot.region).lifetimes).filter(|&&each| each != Lifetime::Erased);
            let first = *lifetimes.next()?;
            lifetimes.all(|&other| other == first).then_some(first)
        };
        let first = loan(packer.references.first()?)?;
        let is_parameters = self.program[self.stack.first()?.function]
            .params
            .iter()
            .any(|ty| matches!(ty, Ty::Ref(lifetime, ..) if *lifetime == first));
        let owns_nothing = args.iter().all(|(_, ty)| {
            is_reference(ty) || !self.types.has(ty, Property::MayBorrow) && !self.types.has(ty, Property::NeedsDrop)
        });
        (is_parameters && owns_nothing && packer.references.iter().all(|each| loan(each) == Some(first)))
            .then_some(first)
    }
}

fn home_of(state: &State, at: &Pointer) -> Option<Home> {
    match at.base {
        Base::Slot(id) => Some(Home::Slot(id)),
        Base::Heap(address) => state.cell_at(address).map(|cell| Home::Cell(cell.kind)),
    }
}
