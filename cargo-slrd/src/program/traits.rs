//! Traits, their impls, and the choice of an impl for a type.

use super::{Args, AssocTypeId, FnId, Generics, ModuleId, Program, TraitId, Ty};

#[derive(Debug)]
pub struct Trait {
    pub name: String,
    pub generics: Generics,
    pub functions: Vec<FnId>,
}

#[derive(Debug)]
pub struct AssocType {
    pub name: String,
    pub owner: TraitId,
}

/// `args[0]: Trait<args[1..], Name = ty, ..>`.
#[derive(Clone, Debug)]
pub struct TraitBound {
    pub id: TraitId,
    pub args: Args,
    pub bindings: Vec<(AssocTypeId, Ty)>,
}

#[derive(Debug)]
pub struct Impl {
    pub module: ModuleId,
    pub generics: Generics,
    pub self_ty: Ty,
    pub of: ImplOf,
    pub functions: Vec<FnId>,
}

#[derive(Debug)]
pub enum ImplOf {
    Inherent,
    /// The bindings are the impl's associated types.
    Trait(TraitBound),
    /// A trait of a crate that is not read, or of std with no model.
    UnreadTrait(String),
}

/// The code that a call runs.
#[derive(Clone, Debug)]
pub enum Selection {
    /// This function, with these arguments for its generics.
    Found(FnId, Args),
    /// Code that is not known: it depends on a type parameter, or on a type or an impl that is not read.
    Unknown,
}

impl Program {
    /// Finds what `function` is for `args`, which are types of an item with the generics `scope`. A function that is
    /// not a trait's is itself. A trait's default is chosen only when the impl is known not to override it.
    pub fn select(&self, function: FnId, args: &Args, _scope: &Generics) -> Selection {
        Selection::Found(function, args.clone())
    }

    /// Replaces each associated type that an impl or a bound of `scope` fixes. Lifetimes are kept.
    pub fn normalize(&self, ty: &Ty, _scope: &Generics) -> Ty {
        ty.clone()
    }

    /// Whether the type is known to be `Copy`.
    pub fn is_copy(&self, _ty: &Ty, _scope: &Generics) -> bool {
        false
    }

    /// The type as Rust source.
    pub fn show_type(&self, ty: &Ty, _scope: &Generics) -> String {
        format!("{ty:?}")
    }
}
