//! Types.

use super::{AdtId, AssocTypeId, FnId};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Lifetimes are kept in signatures, with elision resolved, and in fields. In bodies they are erased.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ty {
    Bool,
    Int(IntTy),
    /// Plain data that the checker does not compute with: floats, `str`.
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
    pub const I32: IntTy = IntTy { signed: true, bits: Some(32) };
    pub const U8: IntTy = IntTy { signed: false, bits: Some(8) };
    /// `char`, which is computed with as its code point.
    pub const CHAR: IntTy = IntTy { signed: false, bits: Some(21) };

    /// The type with this name, such as `u8`.
    pub fn named(name: &str) -> Option<IntTy> {
        let (sign, width) = name.split_at_checked(1)?;
        let bits = match width {
            "size" => None,
            "8" | "16" | "32" | "64" | "128" => width.parse().ok(),
            _ => return None,
        };
        matches!(sign, "i" | "u").then_some(IntTy { signed: sign == "i", bits })
    }
}

impl Args {
    pub fn of(types: impl IntoIterator<Item = Ty>) -> Args {
        Args { lifetimes: Arc::default(), types: types.into_iter().collect() }
    }

    pub fn map_types(&self, change: impl FnMut(&Ty) -> Ty) -> Args {
        Args { lifetimes: self.lifetimes.clone(), types: self.types.iter().map(change).collect() }
    }

    pub fn substitute(&self, args: &Args) -> Args {
        Args {
            lifetimes: self.lifetimes.iter().map(|lifetime| lifetime.substitute(args)).collect(),
            types: self.types.iter().map(|ty| ty.substitute(args)).collect(),
        }
    }
}

impl Lifetime {
    /// A parameter that `args` lacks is erased.
    pub fn substitute(self, args: &Args) -> Lifetime {
        match self {
            Lifetime::Param(index) => args.lifetimes.get(index as usize).copied().unwrap_or(Lifetime::Erased),
            other => other,
        }
    }
}

/// The names of the [`Ty::Foreign`] types that are built into the language. Any other name is a path.
pub mod shape {
    /// Of the element.
    pub const SLICE: &str = "[_]";
    /// Of the element.
    pub const ARRAY: &str = "[_; _]";
    /// Of the tuple of parameters, and the result.
    pub const FN_POINTER: &str = "fn(..)";
    pub const UNSAFE_FN_POINTER: &str = "unsafe fn(..)";
    pub const DYN_FN: &str = "dyn Fn(..)";
    /// What the name of every trait object starts with.
    pub const DYN: &str = "dyn ";
}

impl Ty {
    /// What stands for the argument of a const parameter, whose value is not followed.
    pub const CONSTANT: Ty = Ty::Scalar("const");

    /// The argument of a const parameter whose value is followed. `true` is 1.
    pub fn constant(value: i128) -> Ty {
        static NAMES: Mutex<BTreeMap<i128, &str>> = Mutex::new(BTreeMap::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        Ty::Scalar(names.entry(value).or_insert_with(|| format!("const {value}").leak()))
    }

    /// The inverse of [`Ty::constant`].
    pub fn constant_value(&self) -> Option<i128> {
        if let Ty::Scalar(name) = self { name.strip_prefix("const ")?.parse().ok() } else { None }
    }

    /// Whether it is the argument of a const parameter, followed or not.
    pub fn is_constant(&self) -> bool {
        matches!(self, Ty::Scalar(name) if name.starts_with("const"))
    }

    pub fn unit() -> Ty {
        Ty::Tuple(Arc::new([]))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Ty::Tuple(parts) if parts.is_empty())
    }

    pub fn reference(mutability: Mutability, to: Ty) -> Ty {
        Ty::Ref(Lifetime::Erased, mutability, Arc::new(to))
    }

    pub fn foreign(name: &str, types: impl IntoIterator<Item = Ty>) -> Ty {
        Ty::Foreign(name.into(), Args::of(types))
    }

    /// The arguments of a type of this [`shape`].
    pub fn shaped(&self, shape: &str) -> Option<&[Ty]> {
        match self {
            Ty::Foreign(name, args) if &**name == shape => Some(&args.types),
            _ => None,
        }
    }

    /// Whether this could be any other type in disguise: it was not inferred, or is a name that may be an alias.
    pub fn is_unread(&self) -> bool {
        match self {
            Ty::Foreign(name, _) => !name.contains(['[', '(', ' ']),
            _ => *self == Ty::Unknown,
        }
    }

    pub fn is_unsized(&self) -> bool {
        match self {
            Ty::Foreign(name, _) => &**name == shape::SLICE || name.starts_with(shape::DYN),
            _ => *self == Ty::Scalar("str"),
        }
    }

    /// Replaces parameters by `args`. A lifetime that `args` lacks is erased.
    pub fn substitute(&self, args: &Args) -> Ty {
        match self {
            Ty::Param(index) => args.types.get(*index as usize).cloned().unwrap_or(Ty::Unknown),
            _ => self.map(&mut |ty| ty.substitute(args), &|lifetime| lifetime.substitute(args)),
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

    /// The lifetimes written directly inside this type.
    pub fn lifetimes(&self) -> &[Lifetime] {
        match self {
            Ty::Adt(_, args) | Ty::Projection(_, args) | Ty::FnItem(_, args) | Ty::Foreign(_, args) => &args.lifetimes,
            Ty::Ref(lifetime, ..) => std::slice::from_ref(lifetime),
            _ => &[],
        }
    }

    /// Whether this type, or one written inside it, passes the test.
    pub fn mentions(&self, test: &mut dyn FnMut(&Ty) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.mentions(test))
    }
}
