//! Where the caller can be given a reference out of the checker's sight, and under which lifetimes.

use crate::run::Run;
use crate::types::Property;
use rustc_hash::FxHashSet;
use slrd_program::{AdtKind, LangAdt, Lifetime, Origin, Ty, shape};
use std::collections::BTreeSet;

/// Bounds the search in a type that grows with each level of its fields.
const MAX_TYPES: usize = 1_000;

impl Run<'_> {
    /// The lifetimes inside the bounds of the function under check, and inside the containers among its parameters.
    pub fn sink_lifetimes(&self, with_result: bool) -> Vec<Lifetime> {
        let Some(function) = self.stack.first().map(|active| &self.program[active.function]) else { return Vec::new() };
        let bounds = &function.generics.bounds;
        let mut sinks: BTreeSet<Lifetime> =
            bounds.iter().flat_map(|bound| bound.args.lifetimes.iter().copied()).collect();
        let bounded =
            bounds.iter().flat_map(|bound| bound.args.types.iter().chain(bound.bindings.iter().map(|(_, ty)| ty)));
        bounded.for_each(|ty| self.note_passed(ty, &mut sinks));
        if with_result {
            self.note_stored(&function.result, &mut sinks);
        }
        let mut pending: Vec<&Ty> = function.params.iter().collect();
        while let Some(ty) = pending.pop() {
            match ty {
                // The struct itself is walked when the function is left.
                Ty::Ref(_, _, target) if self.types.can_be_opened(target) && !matches!(**target, Ty::Ref(..)) => {
                    target.parts().iter().for_each(|part| self.note_stored(part, &mut sinks))
                }
                _ if matches!(ty, Ty::Tuple(_)) || self.types.is_lang(ty, LangAdt::Option) => {
                    pending.extend(ty.parts())
                }
                _ => ty.parts().iter().for_each(|part| self.note_stored(part, &mut sinks)),
            }
        }
        self.note_hidden(function.params.clone(), &mut sinks);
        sinks.into_iter().filter(|&each| each != Lifetime::Erased).collect()
    }

    /// Code and shared places, at any depth of these types. What they are given is seen by no walk.
    fn note_hidden(&self, mut pending: Vec<Ty>, sinks: &mut BTreeSet<Lifetime>) {
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            if seen.len() > MAX_TYPES {
                sinks.insert(Lifetime::Static);
                return;
            }
            if !seen.insert(ty.clone()) {
                continue;
            }
            pending.extend_from_slice(ty.parts());
            match (&ty, self.types.adt(&ty)) {
                (Ty::Foreign(name, _), _) if name.ends_with("(..)") => self.note_passed(&ty.parts()[0], sinks),
                (Ty::Foreign(name, _), _) if name.starts_with(shape::DYN) => {
                    // The type of an object does not hold its trait's lifetimes.
                    let mut traits = self.program.traits.iter().filter(|each| name.contains(&each.name));
                    sinks.extend(traits.any(|each| !each.generics.lifetimes.is_empty()).then_some(Lifetime::Static));
                    ty.parts().iter().for_each(|part| self.note_passed(part, sinks));
                }
                (Ty::Foreign(..), _) if ty.is_unread() => {
                    sinks.extend(ty.lifetimes());
                    ty.parts().iter().for_each(|part| self.note_stored(part, sinks));
                }
                (_, Some(adt)) if adt.is_shared_place => {
                    ty.parts().iter().for_each(|part| self.note_stored(part, sinks))
                }
                (_, Some(adt)) if adt.kind != AdtKind::Opaque && self.program[adt.module].origin != Origin::Model => {
                    pending.extend(
                        (0..adt.variants.len() as u32).flat_map(|variant| self.types.fields(&ty, variant).to_vec()),
                    )
                }
                _ => {}
            }
        }
    }

    /// For a type of the values that the caller's code can be passed. A boxed object is `'static` unless it says otherwise.
    fn note_passed(&self, ty: &Ty, sinks: &mut BTreeSet<Lifetime>) {
        self.note_stored(ty, sinks);
        let is_object = |ty: &Ty| matches!(ty, Ty::Foreign(name, _) if name.starts_with(shape::DYN));
        let owns_object = ty.mentions(&mut |part| matches!(part, Ty::Adt(..)) && part.parts().iter().any(is_object));
        sinks.extend(owns_object.then_some(Lifetime::Static));
    }

    fn note_stored(&self, ty: &Ty, sinks: &mut BTreeSet<Lifetime>) {
        ty.mentions(&mut |part| {
            let is_plain_holder =
                self.types.adt(part).is_some_and(|adt| self.program[adt.module].origin != Origin::Model);
            if matches!(part, Ty::Ref(..)) || is_plain_holder || self.types.has(part, Property::BorrowsCells) {
                sinks.extend(part.lifetimes());
            }
            false
        });
    }
}
