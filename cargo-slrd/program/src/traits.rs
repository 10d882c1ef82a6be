//! Traits, their impls, and the choice of an impl for a type.

use super::{
    Args, AssocTypeId, FnId, Generics, ImplId, LangAdt, Lifetime, ModuleId, Outcome, Owner, Program, Solver, Source,
    TraitId, Ty, Visibility,
};

#[derive(Debug)]
pub struct Trait {
    pub name: String,
    pub module: ModuleId,
    pub visibility: Visibility,
    /// `Self` comes first, and its bounds are the supertraits.
    pub generics: Generics,
    pub functions: Vec<FnId>,
    pub assoc_types: Vec<AssocTypeId>,
    pub impls: Vec<ImplId>,
    /// Whether it is a model that lists its impls for every type that is built in or has a model.
    pub is_complete: bool,
    /// For `Fn`, `FnMut` and `FnOnce`.
    pub call: Option<CallKind>,
}

/// How a call treats the value that is called, from the least demanding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CallKind {
    Shared,
    Mut,
    Once,
}

/// An associated type, or the `impl Trait` in a function's result, whose arguments are then the function's.
#[derive(Debug)]
pub struct AssocType {
    pub name: String,
    /// `None` for an `impl Trait`.
    pub owner: Option<TraitId>,
    /// What it is declared to implement, supertraits included.
    pub bounds: Vec<TraitBound>,
    /// The type behind an `impl Trait`.
    pub hidden: Option<Ty>,
}

/// `args[0]: Trait<args[1..], Name = ty, ..>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraitBound {
    pub id: TraitId,
    pub args: Args,
    pub bindings: Vec<(AssocTypeId, Ty)>,
}

#[derive(Debug)]
pub struct Impl {
    /// The trait's name, or else the keyword.
    pub span: crate::Span,
    pub module: ModuleId,
    pub generics: Generics,
    pub self_ty: Ty,
    pub of: ImplOf,
    pub functions: Vec<FnId>,
    /// Whether other code may stand in for what is seen here: it has a `default fn`, or items that were not read.
    pub is_open: bool,
    /// Whether its type spells out a constant or a length. Types hold no lengths, and only some hold constants.
    pub fixes_constant: bool,
}

#[derive(Debug)]
pub enum ImplOf {
    Inherent,
    /// The bindings are the impl's associated types.
    Trait(TraitBound),
    /// A trait of a crate that is not read, or of std with no model.
    UnreadTrait,
}

/// The code that a call runs.
#[derive(Clone, Debug)]
pub enum Selection {
    /// This function, with these arguments for its generics.
    Found(FnId, Args),
    /// Code that is not known: it depends on a type parameter, or on a type or an impl that is not read.
    Unknown,
}

impl TraitBound {
    pub fn new(id: TraitId, types: impl IntoIterator<Item = Ty>) -> Self {
        TraitBound { id, args: Args::of(types), bindings: Vec::new() }
    }

    pub fn self_ty(&self) -> &Ty {
        &self.args.types[0]
    }

    pub fn map_types(&self, mut change: impl FnMut(&Ty) -> Ty) -> Self {
        let bindings = self.bindings.iter().map(|(name, ty)| (*name, change(ty))).collect();
        TraitBound { id: self.id, args: self.args.map_types(change), bindings }
    }

    pub fn substitute(&self, args: &Args) -> Self {
        let bindings = self.bindings.iter().map(|(name, ty)| (*name, ty.substitute(args))).collect();
        TraitBound { id: self.id, args: self.args.substitute(args), bindings }
    }
}

impl Generics {
    pub fn has_unread_bounds(&self) -> bool {
        !self.unread_bounds.is_empty()
    }

    /// Each parameter as its own argument.
    pub fn identity(&self) -> Args {
        Args {
            lifetimes: (0..self.lifetimes.len() as u32).map(Lifetime::Param).collect(),
            types: (0..self.types.len() as u32).map(Ty::Param).collect(),
        }
    }
}

impl Program {
    /// Finds what `function` is for `args`, which are types of an item with the generics `scope`. A function that is
    /// not a trait's is itself. A trait's default is chosen only when the impl is known not to override it.
    pub fn select(&self, function: FnId, args: &Args, scope: &Generics) -> Selection {
        let Owner::Trait(id) = self[function].owner else { return Selection::Found(function, args.clone()) };
        let mut solver = Solver::revealing(self, scope);
        let args = args.map_types(|ty| solver.normalize(ty));
        let Some((of_trait, own)) = args.types.split_at_checked(self[id].generics.types.len()) else {
            return Selection::Unknown;
        };
        let goal = Args { lifetimes: args.lifetimes.clone(), types: of_trait.into() };
        let Outcome::Holds(Source::Impl(chosen, of_impl), _) = solver.solve(id, &goal) else {
            return if self[function].is_law { Selection::Found(function, args) } else { Selection::Unknown };
        };
        if self[chosen].is_open {
            return Selection::Unknown;
        }
        solver.settle();
        let (found, args) = match self[chosen].functions.iter().find(|&&each| self[each].name == self[function].name) {
            Some(&found) => {
                let types = of_impl.types.iter().chain(own).cloned().collect();
                (found, Args { lifetimes: of_impl.lifetimes, types })
            }
            None => (function, args.clone()),
        };
        Selection::Found(found, args.map_types(|ty| solver.table.finish(ty)))
    }

    /// Replaces each associated type that an impl or a bound of `scope` fixes. Lifetimes are kept.
    pub fn normalize(&self, ty: &Ty, scope: &Generics) -> Ty {
        if !ty.mentions(&mut |part| matches!(part, Ty::Projection(..))) {
            return ty.clone();
        }
        Solver::revealing(self, scope).normalize_fully(ty)
    }

    /// Whether the type is known to be `Copy`.
    pub fn is_copy(&self, ty: &Ty, scope: &Generics) -> bool {
        let ty = self.normalize(ty, scope);
        Solver::revealing(self, scope).is_copy(&ty)
    }

    /// Whether the type is `Copy`. `None` where that depends on code that is not read.
    pub fn copies(&self, ty: &Ty, scope: &Generics) -> Option<bool> {
        let ty = self.normalize(ty, scope);
        Solver::revealing(self, scope).copies(&ty)
    }

    /// What a reference or a `Box` points to.
    pub fn pointee<'t>(&self, ty: &'t Ty) -> Option<&'t Ty> {
        match ty {
            Ty::Ref(_, _, to) => Some(to),
            _ => self.lang_argument(ty, LangAdt::Box),
        }
    }

    /// The `T` of an `Option<T>`, a `Box<T>` and the like.
    pub fn lang_argument<'t>(&self, ty: &'t Ty, lang: LangAdt) -> Option<&'t Ty> {
        match ty {
            Ty::Adt(id, args) if self[*id].lang == Some(lang) => args.types.first(),
            _ => None,
        }
    }

    /// `FnOnce::Output`, given one of the `Fn*` traits.
    pub fn call_output(&self, id: TraitId) -> Option<AssocTypeId> {
        let supertraits = self[id].generics.implied.iter().map(|bound| bound.id);
        supertraits.chain([id]).find_map(|each| self[each].assoc_types.first().copied())
    }
}
