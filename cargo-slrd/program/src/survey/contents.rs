//! What a value of a type may hold, by the declarations alone.

use crate::{AdtId, AdtKind, LangAdt, Program, Ty};
use std::collections::BTreeSet;

/// The structs and enums that the types, their arguments or their fields name. The fields of a type with an invariant
/// count only if `opens_invariants`.
pub fn adts_within<'a>(
    program: &'a Program,
    types: impl IntoIterator<Item = &'a Ty>,
    opens_invariants: bool,
) -> BTreeSet<AdtId> {
    let (mut pending, mut found) = (Vec::from_iter(types), BTreeSet::new());
    while let Some(ty) = pending.pop() {
        if let Ty::Adt(id, _) = ty
            && found.insert(*id)
            && (opens_invariants || program[*id].invariant.is_none())
        {
            pending.extend(field_types(program, *id));
        }
        pending.extend(ty.parts());
    }
    found
}

/// Whether a value may hold, or refer to, a raw pointer that no invariant describes.
pub fn holds_loose_pointers(program: &Program, ty: &Ty) -> bool {
    let is_pointing = |ty: &Ty| ty.mentions(&mut |part| matches!(part, Ty::Ptr(..)));
    let has_pointing_field = |id: AdtId| {
        let adt = &program[id];
        adt.invariant.is_none()
            && adt.kind != AdtKind::Opaque
            && adt.lang != Some(LangAdt::Box)
            && field_types(program, id).any(is_pointing)
    };
    is_pointing(ty) || adts_within(program, [ty], false).into_iter().any(has_pointing_field)
}

/// Whether a value may hold, or refer to, one with an invariant.
pub(super) fn holds_invariant(program: &Program, ty: &Ty) -> bool {
    adts_within(program, [ty], false).into_iter().any(|id| program[id].invariant.is_some())
}

fn field_types(program: &Program, id: AdtId) -> impl Iterator<Item = &Ty> {
    program[id].variants.iter().flat_map(|variant| &variant.fields).map(|field| &field.ty)
}
