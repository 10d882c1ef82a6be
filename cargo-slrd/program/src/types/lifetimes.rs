//! The lifetimes in a type. Everything that the kernel knows of them comes from here.

use super::{Property, Types, same_type};
use crate::{AdtId, AdtKind, Function, LangAdt, Lifetime, Mutability, Owner, Program, TraitBound, Ty, shape};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::rc::Rc;

/// [`Lifetime::Erased`] stands here for one that is not known. It is never long enough for a source, nor short enough
/// for a target.
#[derive(Debug, Default)]
pub struct Lifetimes {
    /// Those under which a value may hold references.
    pub held: BTreeSet<Lifetime>,
    /// Those under which a reference can be left with someone else by way of a value: a callback's parameter, the
    /// contents of a `Cell`, a lifetime in the bounds of a type parameter.
    pub accepted: BTreeSet<Lifetime>,
    /// Those of the held references that lie behind a `&mut`, where others can be put in their place.
    pub stored: BTreeSet<Lifetime>,
    /// Whether one of the references may be `&mut`.
    pub is_unique: bool,
    /// Whether it has code whose parameters the type, once erased, does not show.
    pub has_code: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Held,
    /// Behind a `&mut`.
    Stored,
    /// In what a trait object yields, where an erased lifetime is that of the call.
    Yielded,
    /// In the signature of code, where an erased lifetime is one that the code must take for any.
    Passed,
    /// In a place that others can reach.
    Shared,
}

struct Walk<'a, 'p> {
    types: &'a Types<'p>,
    found: Lifetimes,
    seen: FxHashSet<(Ty, Side, bool)>,
    /// The types whose fields are being walked.
    inside: Vec<AdtId>,
}

impl Types<'_> {
    /// Looks through fields, bounds, supertraits and the defaults of trait objects.
    pub fn lifetimes(&self, ty: &Ty) -> Rc<Lifetimes> {
        if let Some(known) = self.lifetimes.borrow().get(ty) {
            return known.clone();
        }
        let mut walk =
            Walk { types: self, found: Lifetimes::default(), seen: FxHashSet::default(), inside: Vec::new() };
        walk.visit(ty, Side::Held, false);
        self.lifetimes.borrow_mut().entry(ty.clone()).or_insert(Rc::new(walk.found)).clone()
    }

    /// Whether a value may hold a reference. A type parameter cannot: it takes one only by a bound that accepts it.
    pub fn can_borrow(&self, ty: &Ty) -> bool {
        !matches!(ty, Ty::Bool | Ty::Int(_) | Ty::Param(_)) && !self.lifetimes(ty).held.is_empty()
    }

    /// Whether a `&mut` to it gives no way to put a reference in it: no object or formatter can be replaced by another,
    /// and a type that is not read is not known to hold any.
    pub fn is_fixed(&self, ty: &Ty) -> bool {
        ty.is_unsized() && ty.shaped(shape::SLICE).is_none()
            || ty.is_unread() && ty.lifetimes().is_empty()
            || self.is_formatter(ty)
    }

    /// Whether it is one of std's writers of messages, which keep nothing that they are shown.
    pub fn is_formatter(&self, ty: &Ty) -> bool {
        self.std_name(ty).is_some_and(|name| {
            matches!(name, "Formatter" | "DebugStruct" | "DebugTuple" | "DebugList" | "DebugSet" | "DebugMap")
        })
    }

    /// Whether the values in the cells that a type's raw pointers lead to can.
    pub fn cells_can_borrow(&self, ty: &Ty) -> bool {
        !self.cell_types(ty).is_empty()
    }

    /// The types of those that can, in no order.
    pub fn cell_types(&self, ty: &Ty) -> Vec<Ty> {
        let mut found = FxHashSet::default();
        if self.can_borrow(ty) {
            self.find_cells(&|cell| self.can_borrow(cell), ty, &mut Vec::new(), &mut found);
        }
        found.into_iter().collect()
    }

    /// Whether the `owners` give other lifetimes to one type of cell, in which values can be replaced through this borrow.
    pub fn renames_cells(&self, owners: &[Ty], borrow: Mutability) -> bool {
        let cells: Vec<Ty> = owners.iter().flat_map(|owner| self.cell_types(owner)).collect();
        let mut open = cells.iter().filter(|cell| {
            let found = self.lifetimes(cell);
            borrow == Mutability::Mut || !found.held.is_disjoint(&found.accepted)
        });
        open.any(|cell| cells.iter().any(|other| other != cell && same_type(other, cell)))
    }

    /// A cell's type with its lifetimes, if the `owners` lead to it under only one set of them. Otherwise it is erased.
    pub fn cell_type(&self, cell: &Ty, owners: &[Ty]) -> Ty {
        let mut found = FxHashSet::default();
        if self.can_borrow(cell) {
            owners
                .iter()
                .for_each(|owner| self.find_cells(&|each| same_type(each, cell), owner, &mut Vec::new(), &mut found));
        }
        if found.len() == 1 { found.into_iter().next() } else { None }.unwrap_or_else(|| cell.erased())
    }

    fn find_cells(&self, wanted: &dyn Fn(&Ty) -> bool, ty: &Ty, inside: &mut Vec<AdtId>, found: &mut FxHashSet<Ty>) {
        let is_cell = |to: &&Ty| wanted(to);
        let pointee =
            if let Ty::Ptr(_, to) = ty { Some(&**to) } else { self.program.lang_argument(ty, LangAdt::NonNull) };
        found.extend(pointee.filter(is_cell).cloned());
        ty.parts().iter().for_each(|part| self.find_cells(wanted, part, inside, found));
        if let Ty::Adt(id, _) = ty
            && !inside.contains(id)
            && self.program[*id].lang.is_none()
        {
            inside.push(*id);
            self.all_fields(ty).iter().for_each(|field| self.find_cells(wanted, field, inside, found));
            inside.pop();
        }
    }
}

impl Walk<'_, '_> {
    fn note(&mut self, lifetime: Lifetime, side: Side) {
        let is_held = side != Side::Passed && (side, lifetime) != (Side::Yielded, Lifetime::Erased);
        self.found.held.extend(is_held.then_some(lifetime));
        self.found.stored.extend((side == Side::Stored).then_some(lifetime));
        let is_accepted = side == Side::Shared || side == Side::Passed && lifetime != Lifetime::Erased;
        self.found.accepted.extend(is_accepted.then_some(lifetime));
    }

    /// `owns_pointees` is set inside a type with an invariant, whose raw pointers lead to values of its own.
    fn visit(&mut self, ty: &Ty, side: Side, owns_pointees: bool) {
        if !self.seen.insert((ty.clone(), side, owns_pointees)) {
            return;
        }
        let shared = if matches!(side, Side::Passed | Side::Yielded) { Side::Passed } else { Side::Shared };
        let parts = |walk: &mut Self, side| ty.parts().iter().for_each(|part| walk.visit(part, side, owns_pointees));
        ty.lifetimes().iter().for_each(|&lifetime| self.note(lifetime, side));
        match ty {
            Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Never | Ty::FnItem(..) => {}
            Ty::Ptr(..) if !owns_pointees => {}
            Ty::Ptr(..) | Ty::Tuple(_) | Ty::Closure(..) => parts(self, side),
            Ty::Ref(_, mutability, to) => {
                self.found.is_unique |= *mutability == Mutability::Mut;
                let is_stored = (*mutability, side) == (Mutability::Mut, Side::Held) && !self.types.is_fixed(to);
                parts(self, if is_stored { Side::Stored } else { side });
            }
            Ty::Param(_) => self.visit_bounds(ty),
            Ty::Projection(id, args) => {
                let declared = &self.types.program[*id];
                let expected = declared.owner.map_or(1, |owner| self.types.program[owner].generics.lifetimes.len());
                self.note_missing(ty, expected, side);
                declared.bounds.iter().for_each(|bound| self.visit_bound(&bound.substitute(args)));
                self.visit_bounds(ty);
                parts(self, side);
            }
            Ty::Adt(id, _) => {
                let adt = &self.types.program[*id];
                let has_lifetimes = !adt.generics.lifetimes.is_empty();
                self.note_missing(ty, adt.generics.lifetimes.len(), side);
                if adt.kind == AdtKind::Opaque || self.inside.contains(id) {
                    // A handle, such as a map's entry, writes to a place that is not its own.
                    let is_handle = adt.kind == AdtKind::Opaque && has_lifetimes;
                    self.found.is_unique |= is_handle && adt.name.ends_with("Mut");
                    parts(self, if adt.is_shared_place || is_handle { shared } else { side });
                } else if matches!(adt.lang, Some(LangAdt::Box | LangAdt::PhantomData)) {
                    parts(self, side);
                } else {
                    self.inside.push(*id);
                    let owns_pointees = owns_pointees || adt.invariant.is_some();
                    self.types.all_fields(ty).iter().for_each(|field| self.visit(field, side, owns_pointees));
                    self.inside.pop();
                }
            }
            Ty::Foreign(..) if ty.shaped(shape::ARRAY).or(ty.shaped(shape::SLICE)).is_some() => parts(self, side),
            Ty::Foreign(name, _) if name.ends_with("fn(..)") => {
                self.found.has_code = true;
                parts(self, Side::Passed);
            }
            Ty::Foreign(name, _) if name.starts_with(shape::DYN) => self.visit_object(ty, name, side),
            Ty::Foreign(..) => {
                self.found.has_code = true;
                self.note_missing(ty, 1, side);
                parts(self, shared);
            }
            Ty::Unknown | Ty::Infer(_) => {
                self.found.has_code = true;
                self.note(Lifetime::Erased, shared);
            }
        }
    }

    fn note_missing(&mut self, ty: &Ty, expected: usize, side: Side) {
        if ty.lifetimes().len() < expected {
            self.note(Lifetime::Erased, side);
        }
    }

    /// Its first lifetime is the object's own. The others, and its types, are what it takes and gives.
    fn visit_object(&mut self, ty: &Ty, name: &str, side: Side) {
        self.found.has_code = true;
        self.note_missing(ty, 1, side);
        ty.lifetimes().iter().skip(1).for_each(|&lifetime| self.note(lifetime, Side::Passed));
        ty.parts().iter().for_each(|part| self.visit(part, Side::Passed, false));
        for given in ty.parts().iter().skip(usize::from(name == shape::DYN_FN)) {
            self.visit(given, if side == Side::Passed { side } else { Side::Yielded }, false);
        }
        let traits = self.types.program.traits.iter().filter(|each| name.contains(&each.name));
        let supertraits = traits.flat_map(|each| &each.generics.implied);
        let is_static = |ty: &Ty| names(ty, Lifetime::Static);
        let mut demands = supertraits.map(|bound| (bound, bound_types(bound)));
        if demands.any(|(bound, mut types)| bound.args.lifetimes.contains(&Lifetime::Static) || types.any(is_static)) {
            self.note(Lifetime::Static, Side::Passed);
        }
    }

    fn visit_bounds(&mut self, subject: &Ty) {
        let scope = self.types.scope;
        let is_about = |ty: &Ty| ty.mentions(&mut |part| part == subject);
        // `&'a str: Into<R>` and `F: Fn(&'a str) -> R` both let an `R` be made of a reference.
        let makes = |bound: &TraitBound| bound_types(bound).any(|ty| holds_by_value(ty, subject));
        for bound in scope.implied.iter().filter(|bound| is_about(bound.self_ty()) || makes(bound)) {
            self.visit_bound(bound);
        }
        scope.unread_lifetimes.iter().for_each(|&lifetime| self.note(lifetime, Side::Passed));
    }

    fn visit_bound(&mut self, bound: &TraitBound) {
        bound.args.lifetimes.iter().for_each(|&lifetime| self.note(lifetime, Side::Passed));
        bound_types(bound).for_each(|ty| self.visit(ty, Side::Passed, false));
    }
}

fn bound_types(bound: &TraitBound) -> impl Iterator<Item = &Ty> {
    bound.args.types.iter().chain(bound.bindings.iter().map(|(_, ty)| ty))
}

fn holds_by_value(ty: &Ty, part: &Ty) -> bool {
    ty == part || !matches!(ty, Ty::Ref(..) | Ty::Ptr(..)) && ty.parts().iter().any(|each| holds_by_value(each, part))
}

pub(super) fn names(ty: &Ty, lifetime: Lifetime) -> bool {
    ty.mentions(&mut |part| part.lifetimes().contains(&lifetime))
}

/// What a function's signature lets it do with what it is given.
pub struct Signature<'p> {
    program: &'p Program,
    pub function: &'p Function,
    pub(super) types: Types<'p>,
}

impl<'p> Types<'p> {
    pub fn signature(&self, function: &'p Function) -> Signature<'p> {
        Signature { program: self.program, function, types: Types::new(self.program, &function.generics, self.survey) }
    }
}

impl Signature<'_> {
    /// Whether what a parameter borrows under this lifetime is let go of when the call ends: nothing else names it.
    fn is_brief(&self, index: usize, lifetime: Lifetime) -> bool {
        let Function { params, result, generics, owner, .. } = self.function;
        let inherited = match *owner {
            Owner::Free => 0,
            Owner::Impl(id) => self.program[id].generics.lifetimes.len(),
            Owner::Trait(id) => self.program[id].generics.lifetimes.len(),
        };
        let others = params.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, ty)| ty);
        let mut types = others.chain([result]).chain(generics.implied.iter().flat_map(bound_types));
        matches!(lifetime, Lifetime::Param(own) if own as usize >= inherited)
            && !types.any(|ty| names(ty, lifetime) || ty.mentions(&mut |part| part.is_unread()))
            && !generics.implied.iter().any(|bound| bound.args.lifetimes.contains(&lifetime))
            && !generics.outlives.iter().any(|&(longer, _)| longer == lifetime)
            && !generics.unread_lifetimes.contains(&lifetime)
    }

    /// Whether the parameter is a reference that the function cannot keep. It may keep what lies behind it.
    pub fn borrows_briefly(&self, index: usize) -> bool {
        let is_brief = |lifetime| self.is_brief(index, lifetime);
        matches!(self.function.params.get(index), Some(Ty::Ref(lifetime, ..)) if is_brief(*lifetime))
            && !self.stores_in_itself(index)
    }

    /// Whether the parameter is like `&'a mut Cursor<'a>`, whose target can be made to borrow from itself.
    pub fn stores_in_itself(&self, index: usize) -> bool {
        let Some(Ty::Ref(lifetime, _, to)) = self.function.params.get(index) else { return false };
        !to.is_unsized() && names(to, *lifetime)
    }

    /// Whether the function can keep nothing that the parameter borrows, at any depth.
    pub fn keeps_nothing_of(&self, index: usize) -> bool {
        let Some(ty) = self.function.params.get(index) else { return false };
        let is_brief = |&lifetime: &Lifetime| self.is_brief(index, lifetime);
        let found = self.types.lifetimes(ty);
        !found.is_unique
            && !ty.mentions(&mut |part| matches!(part, Ty::Param(_) | Ty::Projection(..)))
            && found.held.iter().all(is_brief)
            && !self.stores_in_itself(index)
    }

    /// Whether it may keep what it is given for ever.
    pub fn demands_static(&self) -> bool {
        let is_static = |ty: &Ty| {
            let found = self.types.lifetimes(ty);
            found.held.contains(&Lifetime::Static) || found.accepted.contains(&Lifetime::Static)
        };
        self.function.generics.has_static_bound || self.function.params.iter().any(is_static)
    }

    /// Whether it has a type parameter that neither its parameters nor its result show.
    pub fn has_unseen_type(&self) -> bool {
        let Function { params, result, generics, .. } = self.function;
        let is_seen = |param: &Ty| params.iter().chain([result]).any(|ty| ty.mentions(&mut |part| part == param));
        !generics.identity().types.iter().all(is_seen)
    }

    /// Whether whatever can be stored through a reference to `target` will do for a place of the `declared` type. If that
    /// is erased, it may have any lifetime that the cells of the parameters have.
    pub fn stores_as_declared(&self, target: &Ty, mutability: Mutability, declared: &Ty) -> bool {
        if target == declared || !self.types.can_borrow(target) || self.types.is_fixed(target) {
            return true;
        }
        let cells = self.function.params.iter().flat_map(|ty| self.types.cell_types(ty)).chain([declared.clone()]);
        let expected: BTreeSet<Lifetime> = cells.flat_map(|ty| self.types.lifetimes(&ty).held.clone()).collect();
        let found = self.types.lifetimes(target);
        let mut stored =
            found.held.iter().filter(|each| mutability == Mutability::Mut || found.accepted.contains(each));
        stored.all(|&stored| expected.iter().all(|&each| each == Lifetime::Erased || self.outlives(stored, each)))
    }

    /// Whether a parameter leads to a place in which the function can leave a reference of its own making.
    fn can_receive(&self, param: &Ty) -> bool {
        let found = self.types.lifetimes(param);
        let has_cell = !found.accepted.is_empty()
            && param.mentions(&mut |part| self.types.adt(part).is_some_and(|adt| adt.is_shared_place));
        !found.stored.is_empty() || has_cell || found.accepted.iter().any(|&each| each != Lifetime::Erased)
    }

    /// The types through which references of the function's own making can come back from a call.
    pub fn lending_types(&self) -> Vec<&Ty> {
        let receivers = self.function.params.iter().filter(|ty| self.can_receive(ty));
        let targets = receivers.map(|ty| if let Ty::Ref(_, _, to) = ty { &**to } else { ty });
        targets.chain(self.types.can_borrow(&self.function.result).then_some(&self.function.result)).collect()
    }

    /// Whether one of those may be a `&mut`.
    pub fn lends_uniquely(&self) -> bool {
        let borrows_uniquely = |ty: &Ty| self.types.has(ty, Property::BorrowsCells);
        self.lending_types().into_iter().any(|ty| self.types.lifetimes(ty).is_unique || borrows_uniquely(ty))
    }

    /// Whether references of the function's own making cannot point to a parameter's target: that only receives them, or
    /// is of a type parameter that none of them names.
    pub fn is_barren(&self, index: usize) -> bool {
        let Some(param @ Ty::Ref(_, _, to)) = self.function.params.get(index) else { return false };
        let is_named = |ty: &&Ty| ty.mentions(&mut |part| part == &**to);
        self.can_receive(param) && !self.types.can_borrow(&self.function.result)
            || matches!(**to, Ty::Param(_)) && !self.lending_types().iter().any(is_named)
    }

    /// Whether `longer` is known to outlast `shorter`: by the declared bounds, and those that `&'a T<'b>` implies.
    pub fn outlives(&self, longer: Lifetime, shorter: Lifetime) -> bool {
        let mut pairs = self.function.generics.outlives.clone();
        for ty in self.function.params.iter().chain([&self.function.result]) {
            ty.mentions(&mut |part| {
                if let Ty::Ref(outer, _, inner) = part {
                    inner.mentions(&mut |inner| {
                        pairs.extend(inner.lifetimes().iter().map(|&longer| (longer, *outer)));
                        false
                    });
                }
                false
            });
        }
        pairs.retain(|&(longer, shorter)| longer != Lifetime::Erased && shorter != Lifetime::Erased);
        let mut reached = Vec::from_iter((longer != Lifetime::Erased).then_some(longer));
        while let Some(&(_, next)) = pairs.iter().find(|(from, to)| reached.contains(from) && !reached.contains(to)) {
            reached.push(next);
        }
        reached.contains(&Lifetime::Static) || reached.contains(&shorter)
    }
}
