//! The variance that the compiler gives a type.

use super::parameter::{Parameter, Parameters};
use super::{cells, library_name};
use slrd_program::{AdtId, AdtKind, LangAdt, Lifetime, Mutability, Program, Ty, shape};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    Unused,
    Covariant,
    Contravariant,
    Invariant,
}

impl Variance {
    fn join(self, other: Variance) -> Variance {
        match (self, other) {
            (Variance::Unused, only) | (only, Variance::Unused) => only,
            _ if self == other => self,
            _ => Variance::Invariant,
        }
    }

    /// Of something that has the variance `inner` in a position that has this one.
    fn around(self, inner: Variance) -> Variance {
        match (self, inner) {
            (Variance::Unused, _) | (_, Variance::Unused) => Variance::Unused,
            (Variance::Invariant, _) | (_, Variance::Invariant) => Variance::Invariant,
            _ if self == inner => Variance::Covariant,
            _ => Variance::Contravariant,
        }
    }
}

/// The least solution, as types may contain each other.
pub fn variance(program: &Program, id: AdtId, parameter: Parameter) -> Variance {
    let mut solver = Solver { program, known: BTreeMap::from([((id, parameter), Variance::Unused)]) };
    loop {
        let before = solver.known.clone();
        for &(adt, each) in before.keys() {
            let uses = cells::fields(&program[adt]).map(|field| solver.of_type(&field.ty, each));
            let joined = uses.fold(Variance::Unused, Variance::join);
            solver.known.insert((adt, each), joined);
        }
        if solver.known == before {
            return before[&(id, parameter)];
        }
    }
}

/// Whether a type of std lends its contents mutably, as `slice::IterMut` and `hash_map::Entry` do.
pub fn is_mutable_view(name: &str) -> bool {
    name.ends_with("Mut") || name.ends_with("Entry") || ["MutexGuard", "RwLockWriteGuard"].contains(&name)
}

struct Solver<'a> {
    program: &'a Program,
    known: BTreeMap<(AdtId, Parameter), Variance>,
}

impl Solver<'_> {
    fn of_type(&mut self, ty: &Ty, parameter: Parameter) -> Variance {
        if !Parameters::only(parameter).occur_in(ty) {
            return Variance::Unused;
        }
        if let Ty::Param(_) = ty {
            return Variance::Covariant;
        }
        let mut joined = Variance::Unused;
        for (index, lifetime) in (0..).zip(ty.lifetimes()) {
            if matches!(*lifetime, Lifetime::Param(each) if Parameter::Lifetime(each) == parameter) {
                joined = joined.join(self.of_position(ty, Parameter::Lifetime(index)));
            }
        }
        for (index, part) in (0..).zip(ty.parts()) {
            let inner = self.of_type(part, parameter);
            joined = joined.join(self.of_position(ty, Parameter::Type(index)).around(inner));
        }
        joined
    }

    /// What is not read counts as invariant, which raises no warning.
    fn of_position(&mut self, ty: &Ty, position: Parameter) -> Variance {
        use Variance::{Contravariant, Covariant, Invariant, Unused};
        let name = library_name(self.program, ty).unwrap_or_default();
        match (ty, position) {
            (Ty::Adt(id, _), _) => match self.program[*id].lang {
                Some(LangAdt::NonNull | LangAdt::Box | LangAdt::PhantomData) => Covariant,
                _ if cells::is_interior_mutable(name) => Invariant,
                _ if self.program[*id].kind != AdtKind::Opaque => *self.known.entry((*id, position)).or_insert(Unused),
                _ if matches!(position, Parameter::Type(_)) && is_mutable_view(name) => Invariant,
                _ => Covariant,
            },
            (Ty::Ref(_, Mutability::Mut, _) | Ty::Ptr(Mutability::Mut, _), Parameter::Type(_)) => Invariant,
            (Ty::Ref(..) | Ty::Ptr(..) | Ty::Tuple(_), _) => Covariant,
            (Ty::Foreign(form, _), _) => match (&**form, position) {
                (shape::FN_POINTER | shape::UNSAFE_FN_POINTER, Parameter::Type(0)) => Contravariant,
                (shape::FN_POINTER | shape::UNSAFE_FN_POINTER | shape::SLICE | shape::ARRAY, _) => Covariant,
                (_, Parameter::Lifetime(_)) if form.starts_with(shape::DYN) => Covariant,
                _ if ["Pin", "Weak", "LinkedList", "Wrapping", "Bound"].contains(&name) => Covariant,
                _ => Invariant,
            },
            _ => Invariant,
        }
    }
}
