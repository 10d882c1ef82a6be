//! What unknown code may keep of the references that we make from raw pointers.

use super::call::Arguments;
use crate::heap::{Step, Stop};
use crate::run::Run;
use crate::spec::{Packer, Proof, Reference};
use crate::state::{Base, Borrow, Borrows, Pointer, State, Value};
use crate::types::Property;
use slrd_program::{AdtKind, Function, LangAdt, Lifetime, Mutability, Origin, Owner, Program, Ty, shape};
use std::collections::BTreeSet;

impl Run<'_> {
    /// What the callee's results may borrow out of the borrow checker's sight.
    pub(super) fn retained(
        &self,
        state: &State,
        packer: &Packer,
        proof: &Proof,
        (args, result): (&Arguments, &Ty),
        signature: Option<&Function>,
    ) -> Step<Borrows> {
        let brief = briefly_borrowed(self.program, args, signature);
        let mut borrows = BTreeSet::new();
        let mut is_unchecked = args.iter().any(|(_, ty)| self.types.has(ty, Property::BorrowsCells));
        for reference in packer.references.iter().filter(|each| each.to.unchecked && !brief.contains(&&each.to)) {
            is_unchecked = true;
            borrows.extend(self.borrow_of(state, reference));
        }
        for holding in proof.holdings.iter().filter(|_| is_unchecked) {
            let region = state.pieces().find(|piece| piece.id == holding.piece).map(|piece| piece.region);
            if let (Some(region), Some((mutability, _))) = (region, &holding.part.borrow) {
                borrows.insert(Borrow::Cells {
                    region,
                    mutability: *mutability,
                    since: state.epoch,
                    links: true,
                    place: None,
                });
            }
        }
        let mut held: Vec<Borrow> = packer.borrows.iter().map(|(borrow, ..)| *borrow).collect();
        let mut outlets = packer.targets.iter().map(|(_, ty)| ty).chain([result]);
        let is_new_rival = |new: &Borrow| held.iter().any(|old| old.may_clash(new, state));
        if borrows.iter().any(is_new_rival) && outlets.any(|ty| self.types.has(ty, Property::MayBorrow)) {
            return Err(Stop::unsupported(
                "code that is not modelled and may keep two references to one cell, one of them `&mut`",
            ));
        }
        let unique = packer
            .references
            .iter()
            .filter(|each| each.mutability == Mutability::Mut)
            .filter_map(|each| self.borrow_of(state, each));
        if unique.into_iter().any(|new| held.iter().any(|old| old.is_of_one_place() && old.may_clash(&new, state))) {
            return Err(Stop::unsupported(
                "a call that is given both a `&mut` and a value that may borrow from its target",
            ));
        }
        // A message is shown and let go.
        let is_message = |ty: &Ty| self.types.is_lang(ty, LangAdt::Arguments);
        let mut others = args.iter().map(|(_, ty)| ty).filter(|ty| !is_message(ty)).chain([result]);
        let stores_messages = others.any(|ty| ty.mentions(&mut |part| is_message(part)));

        for (value, _) in args.iter().filter(|(_, ty)| is_message(ty) && !stores_messages) {
            for shown in state.seals_in(value).iter().flat_map(|seal| seal.borrows.iter()) {
                held.iter().position(|each| each == shown).into_iter().for_each(|at| _ = held.remove(at));
            }
        }
        borrows.extend(held);
        Ok(borrows.into_iter().collect())
    }

    /// What a reference borrows, unless the borrow checker has it in sight.
    pub fn borrow_of(&self, state: &State, Reference { to, mutability, .. }: &Reference) -> Option<Borrow> {
        match to.base {
            _ if !to.unchecked => None,
            Base::Slot(id) => Some(Borrow::Slot(id, *mutability)),
            Base::Heap(address) => {
                let region = state.cell_at(address)?.piece.region;
                Some(Borrow::Cells {
                    region,
                    mutability: *mutability,
                    since: state.epoch,
                    links: false,
                    place: Some((address, to.path.first().copied())),
                })
            }
        }
    }

    /// The ways in which a callee can keep a borrow, other than in its result or behind a `&mut`.
    pub(super) fn check_not_kept(
        &self,
        state: &State,
        packer: &Packer,
        borrows: &[Borrow],
        (args, result): (&Arguments, &Ty),
        signature: Option<&Function>,
    ) -> Step<()> {
        let is_store = |(index, (_, ty)): (usize, &(Value, Ty))| {
            let mut others = args.iter().enumerate().filter(|&(other, _)| other != index);
            let is_unknown = |part: &Ty| *part == Ty::Unknown;
            let may_be_store = is_unknown(ty) || signature.is_none() && ty.mentions(&mut |part| is_unknown(part));
            (may_be_store || self.is_shared_store(ty))
                && others.any(|(_, (_, ty))| self.types.has(ty, Property::MayBorrow))
        };
        if args.iter().enumerate().any(is_store) {
            return Err(Stop::unsupported("a reference made from a raw pointer that may be stored in a shared place"));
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
            function.generics.has_static_bound
                || function
                    .params
                    .iter()
                    .any(|ty| ty.mentions(&mut |part| part.lifetimes().contains(&Lifetime::Static)))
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

    /// Whether a reference can be stored through the value in a place that it does not own alone: a `Cell` behind a `&`,
    /// a map's entry, the end of a channel.
    fn is_shared_store(&self, ty: &Ty) -> bool {
        let is_opaque = |ty: &Ty| self.types.adt(ty).is_some_and(|adt| adt.kind == AdtKind::Opaque);
        let holds_borrow = |ty: &Ty| ty.parts().iter().any(|part| self.types.has(part, Property::MayBorrow));

        ty.mentions(&mut |part| match part {
            Ty::Ref(_, _, to) if **to == Ty::Unknown => true,
            Ty::Ref(_, Mutability::Shared, to) => is_opaque(to) && holds_borrow(to),
            Ty::Adt(id, _) => {
                let adt = &self.program[*id];
                let is_handle = !adt.generics.lifetimes.is_empty() || adt.is_shared_place;
                self.program[adt.module].origin == Origin::Model && is_handle && holds_borrow(part)
            }
            _ => part.is_unread() && holds_borrow(part),
        })
    }
}

/// The reference arguments that the callee cannot keep.
pub(super) fn briefly_borrowed<'a>(
    program: &Program,
    args: &'a Arguments,
    signature: Option<&Function>,
) -> Vec<&'a Pointer> {
    let is_brief = |index: &usize| signature.is_some_and(|function| is_borrowed_briefly(program, function, *index));
    (0..args.len()).filter(is_brief).filter_map(|index| args[index].0.pointer()).collect()
}

/// Whether a parameter is a reference whose lifetime the rest of the signature does not name.
fn is_borrowed_briefly(program: &Program, function: &Function, index: usize) -> bool {
    let Some(Ty::Ref(lifetime, ..)) = function.params.get(index) else { return false };
    let inherited = match function.owner {
        Owner::Free => 0,
        Owner::Impl(id) => program[id].generics.lifetimes.len(),
        Owner::Trait(id) => program[id].generics.lifetimes.len(),
    };
    if *lifetime == Lifetime::Static || matches!(*lifetime, Lifetime::Param(index) if (index as usize) < inherited) {
        return false;
    }
    let others = function.params.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, ty)| ty);
    let names_it = |ty: &Ty| ty.mentions(&mut |part| part.lifetimes().contains(lifetime) || part.is_unread());
    !others.chain([&function.result]).any(names_it)
}
