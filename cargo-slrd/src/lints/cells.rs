//! What a type holds behind raw pointers, and on what terms.

use super::library_name;
use rustc_hash::FxHashSet;
use slrd_program::survey::Reach;
use slrd_program::{Adt, AdtId, Args, Field, Formula, FormulaKind, Mutability, PredicateId, Program, Ty};

/// A predicate whose type arguments grow with each call is not followed further than this.
const MAX_CALLS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tenure {
    Owned,
    Borrowed(Mutability),
}

pub fn fields(adt: &Adt) -> impl Iterator<Item = &Field> {
    adt.variants.iter().flat_map(|variant| &variant.fields)
}

/// Whether a type of this name can be written through a `&`.
pub fn is_interior_mutable(name: &str) -> bool {
    ["Cell", "RefCell", "UnsafeCell", "OnceCell", "OnceLock", "Mutex", "RwLock", "AtomicPtr"].contains(&name)
}

/// What a raw pointer of any spelling points to.
pub fn target<'t>(program: &Program, ty: &'t Ty) -> Option<&'t Ty> {
    let is_pointer = matches!(ty, Ty::Ptr(..)) || matches!(library_name(program, ty), Some("NonNull" | "AtomicPtr"));
    ty.parts().first().filter(|_| is_pointer)
}

/// The targets of the raw pointers in a type's fields, less those that another type's invariant answers for.
pub fn targets(program: &Program, id: AdtId) -> Vec<Ty> {
    let mut pending: Vec<Ty> = fields(&program[id]).map(|field| field.ty.clone()).collect();
    let (mut found, mut seen) = (Vec::new(), FxHashSet::from_iter([id]));
    while let Some(ty) = pending.pop() {
        match (&ty, target(program, &ty), library_name(program, &ty)) {
            (_, Some(cell), _) => found.push(cell.clone()),
            (Ty::Ref(..), ..) | (.., Some("PhantomData")) => {}
            (Ty::Adt(inner, args), _, None) if program[*inner].invariant.is_none() && seen.insert(*inner) => {
                pending.extend(fields(&program[*inner]).map(|field| field.ty.substitute(args)));
            }
            _ => pending.extend_from_slice(ty.parts()),
        }
    }
    found
}

/// The types of the cells, as the invariant describes them. Without one, the type's markers have to tell.
pub fn held(program: &Program, id: AdtId) -> Vec<(Tenure, Ty)> {
    let adt = &program[id];
    let Some(Ok(formula)) = adt.invariant.as_ref().map(|spec| &spec.formula) else {
        let tenure = apparent_tenure(program, adt);
        return targets(program, id).into_iter().map(|cell| (tenure, cell)).collect();
    };
    let is_shared = Reach::of(program, id).behind_shared.is_some();
    let tenure = if is_shared { Tenure::Borrowed(Mutability::Shared) } else { Tenure::Owned };
    let mut scan = Scan { program, calls: FxHashSet::default(), found: Vec::new() };
    scan.formula(formula, &adt.generics.identity(), tenure);
    if scan.found.is_empty() {
        let tenure = apparent_tenure(program, adt);
        scan.found.extend(targets(program, id).into_iter().map(|cell| (tenure, cell)));
    }
    scan.found
}

/// Whether what a value reaches may be someone else's, who sees it again when the value is gone.
pub fn is_view(program: &Program, id: AdtId) -> bool {
    let adt = &program[id];
    let has_no_cells_of_its_own = || adt.invariant.is_none() || Reach::of(program, id).takes_over;
    !adt.generics.lifetimes.is_empty() && has_no_cells_of_its_own() && has_reference(adt)
        || held(program, id).iter().any(|(tenure, _)| *tenure != Tenure::Owned)
}

fn has_reference(adt: &Adt) -> bool {
    let is_borrow = |ty: &Ty| !ty.lifetimes().is_empty();
    fields(adt).any(|field| field.ty.mentions(&mut |part| is_borrow(part)))
}

fn apparent_tenure(program: &Program, adt: &Adt) -> Tenure {
    let borrow = |ty: &Ty| match ty {
        Ty::Ref(_, mutability, _) => Some(*mutability),
        _ => None,
    };
    let markers = fields(adt).filter(|field| library_name(program, &field.ty) == Some("PhantomData"));
    let strongest = markers.flat_map(|field| field.ty.parts()).filter_map(borrow).max();
    strongest.map_or(Tenure::Owned, Tenure::Borrowed)
}

struct Scan<'a> {
    program: &'a Program,
    calls: FxHashSet<(PredicateId, Args, Tenure)>,
    found: Vec<(Tenure, Ty)>,
}

impl Scan<'_> {
    fn formula(&mut self, formula: &Formula, args: &Args, tenure: Tenure) {
        match &formula.kind {
            FormulaKind::And(parts) | FormulaKind::Or(parts) => {
                parts.iter().for_each(|part| self.formula(part, args, tenure));
            }
            FormulaKind::Exists(_, inner) | FormulaKind::Counted(_, inner) => self.formula(inner, args, tenure),
            FormulaKind::Borrowed(mutability, inner) => self.formula(inner, args, Tenure::Borrowed(*mutability)),
            FormulaKind::Owns(_, cell) => self.found.push((tenure, cell.substitute(args))),
            FormulaKind::Call(predicate, types, _) => {
                let args = Args::of(types.iter().map(|ty| ty.substitute(args)));
                if let Ok(body) = &self.program[*predicate].body.formula
                    && self.calls.len() < MAX_CALLS
                    && self.calls.insert((*predicate, args.clone(), tenure))
                {
                    self.formula(body, &args, tenure);
                }
            }
            _ => {}
        }
    }
}
