//! Types.

use super::{AdtId, AssocTypeId, FnId};
use std::sync::Arc;

/// Lifetimes are kept in signatures, with elision resolved, and in fields. In bodies they are erased.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Bool,
    Int(IntTy),
    /// Plain data that the checker does not compute with: `char`, floats, `str`.
    Scalar(&'static str),
    Never,
    Tuple(Arc<[Ty]>),
    Adt(AdtId, Args),
    Ref(Lifetime, Mutability, Arc<Ty>),
    Ptr(Mutability, Arc<Ty>),
    /// An index into the enclosing item's [`Generics::types`](super::Generics::types).
    Param(u32),
    /// `<args[0] as Trait<args[1..]>>::Name`.
    Projection(AssocTypeId, Args),
    /// A function or a tuple constructor, named as a value. It has no fields.
    FnItem(FnId, Args),
    /// A closure: its body, the enclosing function's type arguments, and the types of its fields, the captures.
    Closure(FnId, Args, Arc<[Ty]>),
    /// A type whose insides are not known: of an unread crate, a slice, an array, `dyn Trait`, a function pointer.
    Foreign(Arc<str>, Args),
    /// A type that inference could not find, because it comes from code that is not read.
    Unknown,
    /// An inference variable. None is left in a finished program.
    Infer(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Args {
    pub lifetimes: Arc<[Lifetime]>,
    pub types: Arc<[Ty]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lifetime {
    Static,
    /// An index into [`Generics::lifetimes`](super::Generics::lifetimes), where elided ones have entries too.
    Param(u32),
    Erased,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mutability {
    Shared,
    Mut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntTy {
    pub signed: bool,
    /// `None` for `usize` and `isize`.
    pub bits: Option<u8>,
}

impl IntTy {
    pub const USIZE: IntTy = IntTy { signed: false, bits: None };
}

impl Ty {
    pub fn unit() -> Ty {
        Ty::Tuple(Arc::new([]))
    }

    /// Replaces parameters by `args`. A lifetime that `args` lacks is erased.
    pub fn substitute(&self, args: &Args) -> Ty {
        let lifetime = |lifetime| match lifetime {
            Lifetime::Param(index) => args.lifetimes.get(index as usize).copied().unwrap_or(Lifetime::Erased),
            other => other,
        };
        match self {
            Ty::Param(index) => args.types.get(*index as usize).cloned().unwrap_or(Ty::Unknown),
            _ => self.map(&mut |ty| ty.substitute(args), &lifetime),
        }
    }

    /// The same type with no lifetimes, fit for comparison.
    pub fn erased(&self) -> Ty {
        self.map(&mut Ty::erased, &|_| Lifetime::Erased)
    }

    /// Rebuilds the type from its direct parts.
    pub fn map(&self, part: &mut dyn FnMut(&Ty) -> Ty, lifetime: &dyn Fn(Lifetime) -> Lifetime) -> Ty {
        let mut args = |args: &Args| Args {
            lifetimes: args.lifetimes.iter().map(|&each| lifetime(each)).collect(),
            types: args.types.iter().map(&mut *part).collect(),
        };
        match self {
            Ty::Adt(id, inner) => Ty::Adt(*id, args(inner)),
            Ty::Projection(id, inner) => Ty::Projection(*id, args(inner)),
            Ty::FnItem(id, inner) => Ty::FnItem(*id, args(inner)),
            Ty::Foreign(name, inner) => Ty::Foreign(name.clone(), args(inner)),
            Ty::Closure(id, inner, captures) => Ty::Closure(*id, args(inner), captures.iter().map(part).collect()),
            Ty::Tuple(parts) => Ty::Tuple(parts.iter().map(part).collect()),
            Ty::Ref(region, mutability, to) => Ty::Ref(lifetime(*region), *mutability, Arc::new(part(to))),
            Ty::Ptr(mutability, to) => Ty::Ptr(*mutability, Arc::new(part(to))),
            _ => self.clone(),
        }
    }

    /// The types written directly inside this one.
    pub fn parts(&self) -> &[Ty] {
        match self {
            Ty::Adt(_, args) | Ty::Projection(_, args) | Ty::FnItem(_, args) | Ty::Foreign(_, args) => &args.types,
            Ty::Tuple(parts) | Ty::Closure(_, _, parts) => parts,
            Ty::Ref(_, _, to) | Ty::Ptr(_, to) => std::slice::from_ref(to),
            _ => &[],
        }
    }

    /// Whether this type, or one written inside it, passes the test.
    pub fn mentions(&self, test: &mut dyn FnMut(&Ty) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.mentions(test))
    }
}
