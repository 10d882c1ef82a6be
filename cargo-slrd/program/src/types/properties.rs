//! What is true of a type if it is true of any of its parts.

use super::Types;
use crate::{AdtId, AdtKind, Field, LangAdt, Mutability, Origin, Ty, Visibility, shape};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Property {
    /// A value must be dropped, or given away, exactly once.
    NeedsDrop,
    /// Dropping runs code that may panic.
    DropMayUnwind,
    /// Dropping must be executed: no contract says what it does.
    DropIsUnchecked,
    HasInvariant,
    /// Opening it may add cells to the state.
    HasCells,
    /// The same, for cells that are its own.
    OwnsCells,
    /// The same, for those that opening it brings into sight: not the ones in a `Vec`.
    ShowsCells,
    /// It has an invariant that speaks of someone else's cells.
    BorrowsCells,
    /// It holds raw pointers that no invariant describes.
    HasLoosePointers,
    /// Unknown code that is handed a value could call unsafe code that nothing checks.
    HasUncheckedImpl,
    /// The same, where the value is only behind a `&`, and so cannot be dropped.
    HasUncheckedMethod,
}

impl Types<'_> {
    /// Whether a token or a pointer in a value would show that it is dropped twice.
    pub fn shows_second_drop(&self, ty: &Ty) -> bool {
        self.has(ty, Property::NeedsDrop) || self.has(ty, Property::HasLoosePointers)
    }

    /// Whether a value has, inside it, one with a destructor that nothing would show to run twice.
    pub fn has_bare_destructor(&self, ty: &Ty) -> bool {
        let Some(adt) = self.adt(ty).filter(|adt| adt.kind != AdtKind::Opaque && adt.lang != Some(LangAdt::Box)) else {
            return matches!(ty, Ty::Tuple(parts) if parts.iter().any(|part| self.has_bare_destructor(part)));
        };
        let fields = self.all_fields(ty);
        adt.destructor.is_some() && adt.invariant.is_none() && !fields.iter().any(|field| self.shows_second_drop(field))
            || fields.iter().any(|field| self.has(field, Property::NeedsDrop) && self.has_bare_destructor(field))
    }

    pub fn has(&self, ty: &Ty, property: Property) -> bool {
        if matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Never) {
            return false;
        }
        if let Some(&known) = self.traits.borrow().get(&(ty.clone(), property)) {
            return known;
        }
        let found = self.search(ty, property, &mut FxHashSet::default(), &mut Vec::new());
        self.traits.borrow_mut().insert((ty.clone(), property), found);
        found
    }

    /// `inside` has the types whose fields are being searched.
    fn search(&self, ty: &Ty, property: Property, seen: &mut FxHashSet<Ty>, inside: &mut Vec<AdtId>) -> bool {
        if !seen.insert(ty.clone()) {
            return false;
        }
        if let Some(answer) = self.decide(ty, property) {
            return answer;
        }
        let asks_for_impls = matches!(property, Property::HasUncheckedImpl | Property::HasUncheckedMethod);
        let id = if let Ty::Adt(id, _) = ty { Some(*id) } else { None };
        let parts: Vec<Ty> = match self.adt(ty) {
            // A type may grow with each level of its own fields. Below the first, only its arguments are new.
            Some(adt) if adt.lang.is_none() && id.is_some_and(|id| inside.contains(&id)) => {
                let mut fields = adt.variants.iter().flat_map(|variant| &variant.fields);
                if fields.any(|field| field.ty.mentions(&mut |part| matches!(part, Ty::Projection(..)))) {
                    return true;
                }
                ty.parts().to_vec()
            }
            // Only checked code reaches its private fields, but for their destructors.
            Some(adt) if asks_for_impls && adt.invariant.is_some() => {
                let fields = self.fields(ty, 0);
                let declared = fields.iter().zip(adt.variants.iter().flat_map(|variant| &variant.fields));
                let is_dropped = |field: &Ty| adt.destructor.is_none() && self.has(field, Property::NeedsDrop);
                declared
                    .filter(|(field, declared)| {
                        declared.visibility != Visibility::Within(adt.module) || is_dropped(field)
                    })
                    .map(|(field, _)| field.clone())
                    .collect()
            }
            Some(adt) if adt.kind != AdtKind::Opaque && adt.lang != Some(LangAdt::Box) => self.all_fields(ty),
            _ => ty.parts().to_vec(),
        };
        // The values in its cells are as much a part of it as its fields.
        let has_cells =
            self.adt(ty).is_some_and(|adt| adt.invariant.is_some()) && property != Property::HasLoosePointers;
        let is_read = self.adt(ty).is_some_and(|adt| self.program[adt.module].origin != Origin::Model);
        // An impl can run those of its type's arguments without holding a value of them.
        let in_cells = if has_cells || asks_for_impls && is_read { ty.parts() } else { &[] };
        let depth = inside.len();
        inside.extend(id);
        let found = parts.iter().chain(in_cells).any(|part| self.search(part, property, seen, inside));
        inside.truncate(depth);
        found
    }

    /// The answer for the type itself, or `None` if its parts decide.
    fn decide(&self, ty: &Ty, property: Property) -> Option<bool> {
        use Property::*;
        let adt = self.adt(ty);
        let is_abstract = matches!(ty, Ty::Param(_) | Ty::Projection(..) | Ty::Foreign(..) | Ty::Unknown);
        let (has_invariant, destructor) = adt.map_or((false, None), |adt| (adt.invariant.is_some(), adt.destructor));
        let is = |lang| self.is_lang(ty, lang);
        let yes_if = |condition: bool| condition.then_some(true);
        match (property, ty) {
            (ShowsCells, _) if is_abstract || adt.is_some_and(|adt| adt.kind == AdtKind::Opaque) => Some(false),
            (_, Ty::Foreign(..)) if ty.shaped(shape::ARRAY).or(ty.shaped(shape::SLICE)).is_some() => None,
            (HasLoosePointers, Ty::Ptr(..)) => Some(true),
            (_, Ty::Ptr(..) | Ty::FnItem(..)) | (NeedsDrop | DropMayUnwind | DropIsUnchecked, Ty::Ref(..)) => {
                Some(false)
            }
            (NeedsDrop | DropMayUnwind | DropIsUnchecked, _) if is(LangAdt::MaybeUninit) || self.is_copy(ty) => {
                Some(false)
            }
            (NeedsDrop, _) => {
                let is_opaque = adt.is_some_and(|adt| adt.kind == AdtKind::Opaque);
                yes_if(is_abstract || is_opaque || has_invariant || destructor.is_some() || is(LangAdt::Box))
            }
            (DropMayUnwind, _) => yes_if(is_abstract || destructor.is_some()),
            (DropIsUnchecked, Ty::Adt(id, _)) if has_invariant => {
                yes_if(self.survey.has_unchecked_glue(self.program, *id) && !self.drop_cleanly.contains(id))
            }
            (DropIsUnchecked, _) => {
                let is_tracked = || self.has(ty, HasLoosePointers) || self.has(ty, HasInvariant);
                let is_unsafe = destructor.is_some_and(|drop| self.survey.reaches_unsafe.contains(&drop));
                let is_written = destructor.is_some_and(|drop| self.program.origin(drop) != Origin::Model);
                yes_if(is(LangAdt::ManuallyDrop) || is_unsafe || is_written && is_tracked())
            }
            (HasInvariant, _) => yes_if(has_invariant),
            (OwnsCells | ShowsCells, Ty::Ref(..)) => Some(false),
            (OwnsCells, _)
                if adt.is_some_and(|adt| adt.kind == AdtKind::Opaque && !adt.generics.lifetimes.is_empty()) =>
            {
                Some(false)
            }
            (HasCells | OwnsCells | ShowsCells, _) => yes_if(has_invariant || is(LangAdt::Box)),
            (BorrowsCells, Ty::Adt(id, _)) => yes_if(self.survey.invariants.get(id).is_some_and(|reach| reach.borrows)),
            (HasLoosePointers, _) if has_invariant => Some(false),
            (HasUncheckedImpl, Ty::Ref(_, Mutability::Shared, target)) => Some(self.has(target, HasUncheckedMethod)),
            (HasUncheckedImpl | HasUncheckedMethod, Ty::Adt(id, _)) => {
                yes_if(self.has_unchecked_impl(*id, ty, property == HasUncheckedImpl))
            }

            _ => None,
        }
    }

    fn has_unchecked_impl(&self, id: AdtId, ty: &Ty, counts_drop: bool) -> bool {
        let adt = &self.program[id];
        // A dependency answers for its types, unless we can put any pointer in one.
        let is_open =
            |field: &Field| field.visibility == Visibility::Public && self.has(&field.ty, Property::HasLoosePointers);
        let is_ours = match self.program[adt.module].origin {
            Origin::Local => true,
            Origin::Dependency => adt.variants.iter().flat_map(|variant| &variant.fields).any(is_open),
            Origin::Model => false,
        };
        let functions = self.survey.unchecked_impls.get(&id).filter(|_| is_ours);
        functions.into_iter().flatten().any(|&(function, is_unsafe)| {
            (counts_drop || adt.destructor != Some(function)) && (is_unsafe || self.has(ty, Property::HasInvariant))
        })
    }
}
