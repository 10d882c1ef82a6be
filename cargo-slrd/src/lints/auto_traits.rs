//! What it takes for a type to be `Send` or `Sync`: the compiler's rules, with cells in place of raw pointers.

use super::cells::{self, Tenure};
use super::subtyping::is_mutable_view;
use super::{impls_of, library_name};
use rustc_hash::FxHashSet;
use slrd_program::{AdtId, AdtKind, Args, AutoTrait, Generics, Impl, ImplOf, Mutability, Origin, Program, Ty, shape};

/// A type that grows with each level of its own fields is not followed further than this.
const MAX_GOALS: usize = 1_000;

/// A bound that cannot be taken apart: on a parameter, an associated type, or a type that never meets it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Need {
    pub ty: Ty,
    pub of: AutoTrait,
}

impl Need {
    pub fn can_be_declared(&self) -> bool {
        matches!(self.ty, Ty::Param(_) | Ty::Projection(..))
    }
}

/// Which of the two an impl is of.
pub fn implemented(program: &Program, block: &Impl) -> Option<AutoTrait> {
    let ImplOf::Trait(bound) = &block.of else { return None };
    let declared = &program[bound.id];
    AutoTrait::named(&declared.name).filter(|_| program[declared.module].origin == Origin::Model)
}

/// The bounds that an item declares, and those that its traits declare for it.
fn declared(program: &Program, generics: &Generics) -> Vec<(Ty, AutoTrait)> {
    let inherited = generics.implied.iter().flat_map(|bound| {
        program[bound.id].generics.auto_bounds.iter().map(|(ty, of)| (ty.substitute(&bound.args), *of))
    });
    generics.auto_bounds.iter().cloned().chain(inherited).collect()
}

pub struct Needs<'a> {
    program: &'a Program,
    seen: FxHashSet<(Ty, AutoTrait)>,
    pub found: Vec<Need>,
}

impl<'a> Needs<'a> {
    pub fn new(program: &'a Program) -> Self {
        Needs { program, seen: FxHashSet::default(), found: Vec::new() }
    }

    /// What an item may assume.
    pub fn granted(program: &'a Program, generics: &Generics) -> Vec<Need> {
        let mut needs = Needs::new(program);
        declared(program, generics).iter().for_each(|(ty, of)| needs.add(ty, *of));
        needs.found
    }

    /// Adds what the fields and the cells need, whatever impl the type has.
    pub fn add_contents(&mut self, id: AdtId, args: &Args, of: AutoTrait) {
        self.seen.insert((Ty::Adt(id, args.clone()).erased(), of));
        cells::fields(&self.program[id]).for_each(|field| self.add(&field.ty.substitute(args), of));
        for (tenure, cell) in cells::held(self.program, id) {
            let of = if tenure == Tenure::Borrowed(Mutability::Shared) { AutoTrait::Sync } else { of };
            match cell.substitute(args) {
                // The invariant has followed the cell's links, each on its own terms.
                Ty::Adt(cell, args) if self.is_described_node(id, cell) => {
                    cells::fields(&self.program[cell]).for_each(|field| self.add(&field.ty.substitute(&args), of));
                }
                other => self.add(&other, of),
            }
        }
    }

    fn is_described_node(&self, owner: AdtId, cell: AdtId) -> bool {
        let is_ours = self.program[self.program[cell].module].origin != Origin::Model;
        is_ours && self.program[owner].invariant.is_some() && self.program[cell].invariant.is_none()
    }

    pub fn add(&mut self, ty: &Ty, of: AutoTrait) {
        use AutoTrait::{Send, Sync};
        if self.seen.len() > MAX_GOALS || !self.seen.insert((ty.erased(), of)) {
            return;
        }
        let name = library_name(self.program, ty);
        let is_local_count = matches!(ty, Ty::Foreign(path, _) if path.ends_with("rc::Weak"));
        let of_parts: &[AutoTrait] = match (ty, name, of) {
            (Ty::Param(_) | Ty::Projection(..), ..)
            | (_, Some("Rc" | "Ref" | "RefMut"), _)
            | (_, Some("Cell" | "RefCell" | "OnceCell" | "Receiver"), Sync)
            | (_, Some("MutexGuard" | "RwLockReadGuard" | "RwLockWriteGuard"), Send) => return self.note(ty, of),
            _ if is_local_count || self.is_unmarked_object(ty, of) => return self.note(ty, of),
            (Ty::Adt(id, args), None, _) => return self.add_declared(*id, args, of),
            (Ty::Ptr(..) | Ty::FnItem(..), ..) | (_, Some("NonNull" | "AtomicPtr" | "PhantomData"), _) => &[],
            (Ty::Foreign(form, _), None, _) if ![shape::SLICE, shape::ARRAY].contains(&&**form) => &[],
            (Ty::Ref(_, Mutability::Shared, _), ..) => &[Sync],
            (_, Some("Arc" | "Weak"), _) | (_, Some("RwLock" | "OnceLock"), Sync) => &[Send, Sync],
            (_, Some("Mutex" | "Sender" | "SyncSender"), _) => &[Send],
            (Ty::Adt(id, _), Some(name), _) if self.is_shared_view(*id, name) => &[Sync],
            _ => &[of],
        };
        for part in ty.parts() {
            of_parts.iter().for_each(|&each| self.add(part, each));
        }
    }

    /// Whether it is a `dyn` of a trait that lacks the marker, and that no type or impl names along with it.
    fn is_unmarked_object(&self, ty: &Ty, marker: AutoTrait) -> bool {
        let (program, Ty::Foreign(form, _)) = (self.program, ty) else { return false };
        let Some(name) = form.strip_prefix(shape::DYN) else { return false };
        let mut traits = program.traits.iter().filter(|each| each.name == name).peekable();
        let is_read = &**form == shape::DYN_FN || traits.peek().is_some();
        let implies = |generics: &Generics| {
            generics.has_unread_bounds() || declared(program, generics).contains(&(Ty::Param(0), marker))
        };
        let items = program.adts.iter().map(|adt| &adt.generics).chain(program.impls.iter().map(|each| &each.generics));
        let is_this =
            |(object, of): &(Ty, AutoTrait)| *of == marker && matches!(object, Ty::Foreign(other, _) if other == form);
        is_read
            && AutoTrait::named(name) != Some(marker)
            && !traits.any(|each| implies(&each.generics))
            && !items.flat_map(|generics| &generics.object_markers).any(is_this)
    }

    fn is_shared_view(&self, id: AdtId, name: &str) -> bool {
        let adt = &self.program[id];
        adt.kind == AdtKind::Opaque && !adt.generics.lifetimes.is_empty() && !is_mutable_view(name) && name != "Drain"
    }

    /// A type with an impl of its own is taken at its word, which is checked there.
    fn add_declared(&mut self, id: AdtId, args: &Args, of: AutoTrait) {
        let program = self.program;
        let Some((_, block)) = impls_of(program, id).find(|(_, block)| implemented(program, block) == Some(of)) else {
            return self.add_contents(id, args, of);
        };
        let argument = |index| {
            let mut pairs = block.self_ty.parts().iter().zip(&*args.types);
            pairs.find(|(written, _)| **written == Ty::Param(index)).map_or(Ty::Unknown, |(_, ty)| ty.clone())
        };
        let of_impl = Args::of((0..block.generics.types.len() as u32).map(argument));
        declared(program, &block.generics).iter().for_each(|(ty, of)| self.add(&ty.substitute(&of_impl), *of));
    }

    fn note(&mut self, ty: &Ty, of: AutoTrait) {
        self.found.push(Need { ty: ty.erased(), of });
    }
}
