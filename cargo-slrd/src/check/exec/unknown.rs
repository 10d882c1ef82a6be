//! Calls of safe code that we cannot see. It gets only valid values, may change what is behind a `&mut`, may keep
//! what it borrows in its result, and may panic.

use super::Ends;
use super::call::{Arguments, Calls};
use crate::check::heap::{Step, Stop};
use crate::check::run::Run;
use crate::check::spec::{Demand, Holder, Packer, Position, Proof, Purpose, Reference};
use crate::check::state::{Base, Blur, Borrow, Borrows, Region, RegionId, Root, Seal, State, Value};
use crate::check::types::{Property, same_type};
use crate::program::{Function, Lifetime, Mutability, Origin, Ty, shape};
use std::collections::BTreeSet;
use std::rc::Rc;

impl<'p> Run<'p> {
    pub(super) fn call_all_unknown(&mut self, calls: &Calls, result: &Ty, signature: Option<&Function>) -> Ends {
        let call = |(state, args): &(State, Arguments)| {
            self.explore(state, |run, state| run.call_unknown(state, args, result, signature))
        };
        calls.iter().flat_map(call).collect()
    }

    pub(super) fn call_unknown(
        &mut self,
        state: &mut State,
        args: &Arguments,
        result: &Ty,
        signature: Option<&Function>,
    ) -> Step<Option<Value>> {
        let like = self.hand_to_unknown(state, args, result, signature)?;
        if self.prover.oracle.flip() {
            self.made_elsewhere(state, result, &like).map(Some)
        } else {
            Ok(self.panic(state, "panics"))
        }
    }

    /// A coercion to a slice, a trait object or a function pointer: from here on, unknown code may use the value.
    pub(super) fn convert_opaquely(&mut self, state: &mut State, value: Value, from: &Ty, to: &Ty) -> Step<Value> {
        let like = self.hand_to_unknown(state, &vec![(value, from.clone())], to, None)?;
        self.made_elsewhere(state, to, &like)
    }

    /// The result is the pattern for the values that the callee makes.
    fn hand_to_unknown(
        &mut self,
        state: &mut State,
        args: &Arguments,
        result: &Ty,
        signature: Option<&Function>,
    ) -> Step<Seal> {
        let mut packer = Packer::new(Purpose::Call);
        for (value, ty) in args {
            self.hand_out(ty)?;
            self.pack(state, &mut packer, value, ty, &Position::new("argument", Holder::Result))?;
        }
        let proof = self.prove(state, &mut packer, Demand::new("when unknown code is given it"))?;
        self.hand_over(state, &packer, &proof)?;
        state.epoch.frees +=
            u32::from(proof.holdings.iter().any(|holding| matches!(holding.part.borrow, Some((Mutability::Mut, _)))));
        let borrows = self.retained(state, &packer, &proof, args, signature);
        if !borrows.is_empty() {
            self.check_not_kept(state, &packer, &borrows, (args, result), signature)?;
        }
        if packer.seen.iter().any(|seal| is_copied_from_cell(state, seal)) {
            return Err(Stop::unsupported(
                "unknown code that looks at a bitwise copy of a value in a cell, and may change it through a `Cell`",
            ));
        }
        self.give_away(state, true);
        self.forget_lent_values(state, &proof)?;
        let lent_for = self.common_loan(state, &packer, args).unwrap_or(Region::BRIEFLY);
        let like = Seal { borrows, from_unknown_code: true, lent_for, ..Seal::pattern(RegionId::OWN, self.span) };
        for (_, ty) in &packer.targets {
            self.note_untracked_pointers(state, ty);
        }
        // The `&mut`s were made before the call, so what the callee does through them outdates nothing that it lends.
        let frees = state.epoch.frees;
        self.replace_targets(state, &packer, &like)?;
        state.epoch.frees = frees;
        let may_free =
            |ty: &&Ty| matches!(ty, Ty::Ref(_, Mutability::Mut, _)) || self.types.has(ty, Property::NeedsDrop);
        let owners: Vec<Ty> = args.iter().map(|(_, ty)| ty).filter(may_free).cloned().collect();
        self.recall_loans(state, &owners)?;
        Ok(like)
    }

    /// Unknown code that has values of these types to itself may free whatever it has lent from them. A reference that
    /// the borrow checker still allows stays good, but the cells that were seen through one are forgotten.
    pub(super) fn recall_loans(&mut self, state: &mut State, owners: &[Ty]) -> Step<()> {
        state.epoch.calls += u32::from(!owners.is_empty());
        if !owners.iter().any(|ty| self.types.has(ty, Property::HasCells) || ty.mentions(&mut |part| part.is_unread()))
        {
            return Ok(());
        }
        for slot in state.slots.clone().iter().filter(|slot| slot.lent_at.is_some()) {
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
                self.prove(state, &mut packer, Demand::new("when that code runs again"))?;
                self.give_away(state, true);
            } else {
                state.remove_pieces(|piece| piece.region == slot.region);
            }
            let like = Seal {
                from_unknown_code: true,
                borrows: slot.borrows.clone(),
                ..Seal::pattern(slot.region, self.span)
            };
            let value = self.fresh(state, &slot.ty, &like);
            state.put(Root::Slot(slot.id), &[], value);
        }
        Ok(())
    }

    /// The ways in which a callee can keep a borrow, other than in its result or behind a `&mut`.
    fn check_not_kept(
        &self,
        state: &State,
        packer: &Packer,
        borrows: &[Borrow],
        (args, result): (&Arguments, &Ty),
        signature: Option<&Function>,
    ) -> Step<()> {
        let holds_reference = |ty: &Ty| ty.mentions(&mut |part| matches!(part, Ty::Ref(..)));
        let is_cell = |ty: &Ty| matches!(ty, Ty::Ref(_, Mutability::Shared, to) if self.types.adt(to).is_some() && !self.types.can_be_opened(to) && holds_reference(to));
        if args.len() > 1 && args.iter().any(|(_, ty)| is_cell(ty)) {
            return Err(Stop::unsupported("a reference made from a raw pointer that may be stored through a `&`"));
        }
        let is_code = |part: &Ty| {
            matches!(part, Ty::Param(_) | Ty::Projection(..) | Ty::Closure(..) | Ty::Foreign(..) | Ty::Unknown)
                && part.shaped(shape::SLICE).is_none()
        };
        let is_carrier = |ty: &Ty| {
            ty.mentions(&mut |part| is_code(part))
                || ty.parts().iter().any(|inner| self.types.has(inner, Property::MayBorrow))
        };
        // Code that is not even declared may want what a closure captures for ever, as `spawn` does.
        let is_argument = |reference: &Reference| {
            args.iter().any(|(value, _)| value.pointer() == Some(&reference.to) && matches!(value, Value::Pointer(_)))
        };
        let has_closure = args.iter().any(|(_, ty)| ty.mentions(&mut |part| matches!(part, Ty::Closure(..))));
        let is_captured = has_closure
            && (packer.references.iter().any(|each| each.to.unchecked && !is_argument(each))
                || args
                    .iter()
                    .any(|(_, ty)| matches!(ty, Ty::Closure(..)) && self.types.has(ty, Property::BorrowsCells)));
        let names_static = |function: &Function| {
            function.params.iter().any(|ty| ty.mentions(&mut |part| part.lifetimes().contains(&Lifetime::Static)))
        };
        let may_be_static = signature.map_or(is_captured, names_static);
        if may_be_static
            || args.iter().any(|(_, ty)| is_carrier(ty))
            || result.mentions(&mut |part| matches!(part, Ty::Param(_) | Ty::Projection(..)))
        {
            self.check_kept(state, borrows, may_be_static)?;
        }
        Ok(())
    }

    /// If all that a callee can lend from is one reference parameter's, the lifetime of that parameter.
    fn common_loan(&self, state: &State, packer: &Packer, args: &Arguments) -> Option<Lifetime> {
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

    /// Notes the closures and functions in a type that unknown code can now call.
    pub fn hand_out(&mut self, ty: &Ty) -> Step<()> {
        if self.types.has(ty, Property::HasUncheckedImpl) {
            let what =
                format!("unknown code that is given a `{}`, whose trait impls are not checked", self.types.show(ty));
            return Err(Stop::unsupported(what).help("give that type an `#[invariant]`"));
        }
        ty.mentions(&mut |part| {
            if let Ty::Closure(id, ..) | Ty::FnItem(id, _) = part
                && (self.program.origin(*id) != Origin::Model
                    || part.parts().iter().any(|inner| self.types.has(inner, Property::HasUncheckedImpl)))
                && !self.handed_out.iter().any(|(known, _)| known == part)
            {
                self.handed_out.push((part.clone(), self.span));
            }
            false
        });
        Ok(())
    }

    /// Removes the pieces that were taken.
    pub(super) fn give_away(&mut self, state: &mut State, may_change: bool) {
        let changes = may_change && state.pieces().any(|piece| piece.taken && piece.region == RegionId::OWN);
        state.remove_pieces(|piece| piece.taken);
        if changes {
            self.effects.mutates = true;
            state.disturb(true);
        }
        if may_change {
            state.release_freed_addresses();
        }
    }

    /// What the callee's results may borrow out of the borrow checker's sight.
    pub(super) fn retained(
        &self,
        state: &State,
        packer: &Packer,
        proof: &Proof,
        args: &Arguments,
        signature: Option<&Function>,
    ) -> Borrows {
        let is_brief = |index: usize| signature.is_some_and(|function| is_borrowed_briefly(function, index));
        let brief: Vec<_> =
            (0..args.len()).filter(|&index| is_brief(index)).filter_map(|index| args[index].0.pointer()).collect();
        let mut borrows: BTreeSet<Borrow> = packer.borrows.iter().map(|(borrow, ..)| *borrow).collect();
        let mut is_unchecked = args.iter().any(|(_, ty)| self.types.has(ty, Property::BorrowsCells));
        for reference in packer.references.iter().filter(|each| each.to.unchecked && !brief.contains(&&each.to)) {
            is_unchecked = true;
            borrows.extend(self.borrow_of(state, reference));
        }
        for holding in proof.holdings.iter().filter(|_| is_unchecked) {
            let region = state.pieces().find(|piece| piece.id == holding.piece).map(|piece| piece.region);
            if let (Some(region), Some((mutability, _))) = (region, &holding.part.borrow) {
                borrows.insert(Borrow::Cells { region, mutability: *mutability, since: state.epoch, links: true });
            }
        }
        borrows.into_iter().collect()
    }

    /// What a reference borrows, unless the borrow checker has it in sight.
    pub fn borrow_of(&self, state: &State, Reference { to, mutability, .. }: &Reference) -> Option<Borrow> {
        match to.base {
            _ if !to.unchecked => None,
            Base::Slot(id) => Some(Borrow::Slot(id, *mutability)),
            Base::Heap(address) => {
                let region = state.cell_at(address)?.piece.region;
                Some(Borrow::Cells { region, mutability: *mutability, since: state.epoch, links: false })
            }
        }
    }

    /// Whoever has a `borrowed_mut` of a cell may put other values in it.
    pub(super) fn forget_lent_values(&mut self, state: &mut State, proof: &Proof) -> Step<()> {
        for holding in proof.holdings.iter().filter(|holding| matches!(holding.part.borrow, Some((Mutability::Mut, _))))
        {
            let Some(cell) = state.cell(holding.piece).cloned() else { continue };
            let leaves = self.prover.flatten(state, &cell).fields;
            let mut packer = Packer::new(Purpose::Call);
            self.pack_payload(state, &mut packer, holding.piece, &Position::new("", Holder::Result))?;
            self.prove(state, &mut packer, Demand::new("when unknown code is given it"))?;
            self.give_away(state, true);
            let like = Seal::pattern(cell.piece.region, self.span);
            let value = self.prover.layout(cell.kind).blueprint.build(state, &mut leaves.into_iter(), &like);
            state.put(Root::Cell(holding.piece), &[], value);
        }
        Ok(())
    }

    /// Gives what lies behind each `&mut` the value that it has when the callee is done with it.
    pub(super) fn replace_targets(&mut self, state: &mut State, packer: &Packer, like: &Seal) -> Step<()> {
        for (at, ty) in &packer.targets {
            // A target in a box that went with an outer one is gone.
            if matches!(at.base, Base::Heap(address) if state.cell_at(address).is_none()) {
                continue;
            }
            let root = self.locate(state, at)?;
            let declared = self.types.at_path(&self.root_type(state, root), &at.path);
            let ty = if same_type(&declared, ty) { &declared } else { ty };
            let value = self.fresh_borrowing(state, ty, like);
            self.store(state, at, value)?;
        }
        Ok(())
    }

    pub(super) fn made_elsewhere(&mut self, state: &mut State, ty: &Ty, like: &Seal) -> Step<Value> {
        if *ty == Ty::Never {
            return Err(Stop::Ended);
        }
        if like.upholds_invariants {
            self.note_untracked_pointers(state, ty);
        }
        Ok(self.fresh_borrowing(state, ty, like))
    }

    fn fresh_borrowing(&self, state: &mut State, ty: &Ty, like: &Seal) -> Value {
        let borrows = if self.types.has(ty, Property::MayBorrow) { like.borrows.clone() } else { Borrows::default() };
        self.fresh(state, ty, &Seal { borrows, ..like.clone() })
    }

    fn note_untracked_pointers(&self, state: &mut State, ty: &Ty) {
        if self.types.has(ty, Property::HasLoosePointers) {
            state.blur(Blur::Untracked(self.span, "raw pointers pass through code that is not modelled here"));
        }
    }
}

fn is_copied_from_cell(state: &State, seal: &Rc<Seal>) -> bool {
    let holds = |value| state.seals_in(value).contains(seal);
    state.slots.iter().any(|slot| holds(&slot.value)) && state.cells.iter().any(|cell| holds(&cell.value))
}

/// Whether a parameter is a reference whose lifetime the rest of the signature does not name.
fn is_borrowed_briefly(function: &Function, index: usize) -> bool {
    let Some(Ty::Ref(lifetime, ..)) = function.params.get(index) else { return false };
    let others = function.params.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, ty)| ty);
    let names_it = |ty: &Ty| ty.mentions(&mut |part| part.lifetimes().contains(lifetime) || part.is_unread());
    !others.chain([&function.result]).any(names_it)
}
