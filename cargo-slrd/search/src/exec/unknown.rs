//! Calls of safe code that we cannot see. It gets only valid values, may change what is behind a `&mut`, may keep
//! what it borrows in its result, and may panic.

use super::Ends;
use super::call::{Arguments, Calls};
use crate::heap::{Step, Stop};
use crate::run::{Activation, Run};
use crate::spec::{Demand, Holder, Packer, Position, Proof, Purpose};
use crate::state::{Absence, Base, Blur, Borrows, Pointer, Region, RegionId, Rights, Root, Seal, State, Value};
use crate::types::{Property, same_type};
use slrd_program::Span;
use slrd_program::{Function, Mutability, Origin, Ty, shape};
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
        self.hand_over(state, &packer, &proof, true)?;
        self.outdate_lent_values(state, &proof);
        let borrows = self.retained(state, &packer, &proof, (args, result), signature)?;
        if !borrows.is_empty() {
            self.check_not_kept(state, &packer, &borrows, (args, result), signature)?;
        }
        packer.seen.iter().try_for_each(|seal| forget_other_copies(state, &packer, seal, self.span))?;
        self.give_away(state, true);
        self.forget_lent_values(state, &proof)?;
        let is_range = |ty: &Ty| {
            self.types
                .adt(ty)
                .is_some_and(|adt| adt.name.starts_with("Range") && self.program[adt.module].origin == Origin::Model)
        };
        if signature.is_some_and(|function| function.has_receiver)
            && args.first().is_some_and(|(_, ty)| ty.mentions(&mut |part| is_range(part)))
        {
            state.blur(Blur::Untracked(self.span, "the numbers that come out of this iterator are not tracked"));
        }
        let writes = |capture: &Ty| matches!(capture, Ty::Ref(_, Mutability::Mut, _));
        if args
            .iter()
            .any(|(_, ty)| ty.mentions(&mut |part| matches!(part, Ty::Closure(..)) && part.parts().iter().any(writes)))
        {
            state.blur(Blur::Untracked(
                self.span,
                "code that is not modelled calls this closure, so what that writes is not tracked",
            ));
        }
        let lent_for = self.common_loan(state, &packer, args).unwrap_or(Region::BRIEFLY);
        let like = Seal {
            borrows,
            from_unknown_code: true,
            may_alias: packer.may_alias || !proof.holdings.is_empty(),
            lent_for,
            ..Seal::pattern(RegionId::OWN, self.span)
        };
        for (_, ty) in &packer.targets {
            self.note_untracked_pointers(state, ty);
        }
        // The `&mut`s were made before the call, so what the callee does through them outdates nothing that it lends.
        let frees = state.epoch.frees;
        self.replace_targets(state, &packer.targets, &like)?;
        state.epoch.frees = frees;
        let may_free =
            |ty: &&Ty| matches!(ty, Ty::Ref(_, Mutability::Mut, _)) || self.types.has(ty, Property::NeedsDrop);
        let owners: Vec<Ty> = args.iter().map(|(_, ty)| ty).filter(may_free).cloned().collect();
        self.recall_loans(state, &owners)?;
        self.note_lenders(state, &packer, (args, result), signature);
        Ok(like)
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

    /// Whoever has a `borrowed_mut` of a cell may drop its values.
    pub(super) fn outdate_lent_values(&self, state: &mut State, proof: &Proof) {
        if let Some(lent) =
            proof.holdings.iter().find(|holding| matches!(holding.part.borrow, Some((Mutability::Mut, _))))
        {
            state.epoch.frees += 1;
            state.outdate_copies(state.region_of(Root::Cell(lent.piece)), self.span);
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
    pub(super) fn replace_targets(&mut self, state: &mut State, targets: &[(Pointer, Ty)], like: &Seal) -> Step<()> {
        for (at, ty) in targets {
            // A target in a box that went with an outer one is gone.
            if matches!(at.base, Base::Heap(address) if state.cell_at(address).is_none()) {
                continue;
            }
            let root = self.locate(state, at)?;
            let declared = self.types.at_path(&self.root_type(state, root), &at.path);
            let ty = if same_type(&declared, ty) { &declared } else { ty };
            // A `dyn Fn` can keep an argument only under a lifetime that has a name.
            let names_lifetime =
                |active: &Activation| self.program[active.function].generics.lifetimes.iter().any(|name| name != "'_");
            let keeps_nothing = ty.shaped(shape::DYN_FN).is_some() && !self.stack.iter().any(names_lifetime);
            let held = state.value_at(root).and_then(|value| state.part(value, &at.path));
            let own = held.and_then(|held| state.seals_in(held).pop()).filter(|_| keeps_nothing);
            let like = own.map_or(like.clone(), |own| Seal { borrows: own.borrows.clone(), ..like.clone() });
            let value = self.fresh_borrowing(state, ty, &like);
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

/// Unknown code may change a value through a `&` and a `Cell`, and its bitwise copies do not follow.
fn forget_other_copies(state: &mut State, packer: &Packer, seal: &Rc<Seal>, span: Span) -> Step<()> {
    let slots = state.slots.iter().map(|slot| (Root::Slot(slot.id), Base::Slot(slot.id), slot.region, &slot.value));
    let cells = state
        .cells
        .iter()
        .map(|cell| (Root::Cell(cell.piece.id), Base::Heap(cell.address), cell.piece.region, &cell.value));
    let mut copies = Vec::new();
    for (root, base, region, value) in slots.chain(cells) {
        state.each_scalar(value, &mut |path, scalar| {
            if matches!(scalar, Value::Sealed(other) if other.id == seal.id) {
                let is_seen = packer
                    .references
                    .iter()
                    .any(|each| state.same_base(each.to.base, base) && path.starts_with(&each.to.path));
                copies.push((root, path.to_vec(), is_seen, state.region(region).rights));
            }
        });
    }
    if copies.len() < 2 {
        return Ok(());
    }
    let count = copies.len();
    copies.retain(|&(_, _, is_seen, rights)| !is_seen && rights == Rights::Own);
    if copies.len() + 1 != count {
        return Err(Stop::unsupported(
            "unknown code that looks at a bitwise copy of a value, and may change it through a `Cell`",
        ));
    }
    copies.into_iter().for_each(|(root, path, ..)| state.put(root, &path, Value::Empty(Absence::Moved)));
    state.blur(Blur::Untracked(
        span,
        "this looks at a bitwise copy, and may change it through a `Cell`, so the other copies are not used again",
    ));
    Ok(())
}
