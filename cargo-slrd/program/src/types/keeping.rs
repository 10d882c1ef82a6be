//! Where code that is not executed can keep a reference, apart from what its signature ties together.

use super::lifetimes::names;
use super::{Signature, Types};
use crate::{Adt, AdtKind, Function, Impl, ImplOf, Lifetime, Origin, Owner, TraitBound, Ty, shape};
use std::collections::BTreeSet;

impl Types<'_> {
    /// Whether a value has a type of the user's with a shared place, such as a `RefCell<Vec<&str>>`. Its own methods can
    /// put there what the rest of it borrows.
    pub fn stores_within(&self, ty: &Ty, is_chosen: impl Fn(&Adt) -> bool) -> bool {
        ty.mentions(&mut |part| {
            self.adt(part).is_some_and(|adt| {
                adt.kind != AdtKind::Opaque
                    && self.program[adt.module].origin != Origin::Model
                    && is_chosen(adt)
                    && self.lifetimes(&part.erased()).accepted.contains(&Lifetime::Erased)
            })
        })
    }

    /// The caller's lifetimes for which values of these types may keep what they are given.
    pub fn accepted_names<'a>(&self, types: impl Iterator<Item = &'a Ty>) -> BTreeSet<Lifetime> {
        let accepted = types.flat_map(|ty| self.lifetimes(ty).accepted.clone());
        accepted.filter(|each| matches!(each, Lifetime::Param(_))).collect()
    }

    /// The lifetimes for which a callee's result may keep what it is given, though its erased type does not show them.
    /// The arguments are of these types.
    pub fn result_keeps<'a>(&self, signature: &Signature, args: impl Iterator<Item = &'a Ty>) -> BTreeSet<Lifetime> {
        let callee = signature.function;
        if !callee.result.mentions(&mut |part| !part.lifetimes().is_empty()) {
            return BTreeSet::new();
        }
        let found = signature.types.lifetimes(&callee.result);
        let inherited = if let Owner::Trait(id) = callee.owner { self.program[id].generics.lifetimes.len() } else { 0 };
        let declared = Vec::from_iter(found.stored.union(&found.accepted).copied());
        let has_inherited =
            declared.iter().any(|each| matches!(each, Lifetime::Param(index) if (*index as usize) < inherited));
        let mut kept = self.accepted_names(args.filter(|_| has_inherited));
        kept.extend(declared.into_iter().filter(|&each| each == Lifetime::Static));
        kept
    }

    /// Whether it has an object whose trait takes references for a lifetime that is not known here.
    pub fn has_open_object(&self, ty: &Ty) -> bool {
        ty.mentions(&mut |part| match part {
            Ty::Foreign(name, _) if name.starts_with(shape::DYN) && **name != *shape::DYN_FN => {
                let mut traits = self.program.traits.iter().filter(|each| name.contains(&each.name));
                let takes = traits.any(|each| !each.generics.lifetimes.is_empty())
                    || part.parts().iter().any(|argument| self.can_borrow(argument));
                takes && part.lifetimes().first().is_none_or(|&own| own == Lifetime::Erased)
            }
            _ => false,
        })
    }

    /// Whether a `dyn Fn` must take its arguments for any lifetime. Bodies have none, so it must follow from every
    /// declaration of such a type.
    pub fn keeps_no_argument(&self, object: &Ty) -> bool {
        let arguments = |ty: &Ty| Vec::from(ty.shaped(shape::DYN_FN).and_then(<[_]>::first).map_or(&[][..], Ty::parts));
        let is_fixed = |argument: &Ty| match argument {
            Ty::Ref(lifetime, _, to) => *lifetime != Lifetime::Erased || to.mentions(&mut |part| is_named(part)),
            other => other.mentions(&mut |part| is_named(part) || matches!(part, Ty::Param(_) | Ty::Projection(..))),
        };
        let fields = self.program.adts.iter().flat_map(|adt| &adt.variants).flat_map(|variant| &variant.fields);
        let signatures = self.program.functions.iter().filter(|each| self.program[each.module].origin != Origin::Model);
        let mut declared =
            fields.map(|field| &field.ty).chain(signatures.flat_map(|each| each.params.iter().chain([&each.result])));
        let is_shallow = |argument: &Ty| !matches!(argument, Ty::Ref(_, _, to) if self.can_borrow(to));
        object.shaped(shape::DYN_FN).is_some()
            && arguments(object).iter().all(is_shallow)
            && !declared.any(|ty| ty.mentions(&mut |part| arguments(part).iter().any(is_fixed)))
    }

    /// Whether the user has implemented a trait for a part of the type only where that lasts for ever. An impl for
    /// anything but a named type counts only if the callee names its trait, or makes an object as its `result`.
    pub fn has_static_impl(&self, ty: &Ty, callee: Option<&Function>, result: &Ty) -> bool {
        let is_reached = |block: &Impl| {
            let ImplOf::Trait(TraitBound { id, .. }) = block.of else { return false };
            let is_object = |part: &Ty| matches!(part, Ty::Foreign(name, _) if name.starts_with(shape::DYN));
            match callee {
                Some(callee) => {
                    matches!(callee.owner, Owner::Trait(owner) if owner == id)
                        || callee.generics.implied.iter().any(|bound| bound.id == id)
                }
                None => result.mentions(&mut |part| is_object(part)),
            }
        };
        let is_static = |block: &&Impl| {
            matches!(block.of, ImplOf::Trait(_))
                && self.program[block.module].origin != Origin::Model
                && (block.generics.has_static_bound || names(&block.self_ty, Lifetime::Static))
        };
        self.program.impls.iter().filter(is_static).any(|block| {
            ty.mentions(&mut |part| match (&block.self_ty, part) {
                (Ty::Adt(a, _), Ty::Adt(b, _)) => a == b && self.can_borrow(part),
                (Ty::Ref(..), Ty::Ref(..)) | (Ty::Tuple(_), Ty::Tuple(_)) => is_reached(block),
                (Ty::Adt(..) | Ty::Ref(..) | Ty::Tuple(_), _) => false,
                _ => is_reached(block),
            })
        })
    }
}

fn is_named(ty: &Ty) -> bool {
    ty.lifetimes().iter().any(|&lifetime| lifetime != Lifetime::Erased)
}
