//! What execution needs to know about types, for one function's generics.

mod keeping;
mod lifetimes;
mod properties;

pub use lifetimes::{Lifetimes, Signature};
pub use properties::Property;

use super::survey::Survey;
use crate::{
    Adt, AdtId, AdtKind, Args, Generics, IntTy, LangAdt, LocalDecl, Origin, Program, Projection, SourceMap, Ty, shape,
};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

type Cache<K, V> = RefCell<FxHashMap<K, V>>;

/// One step into a value. The variant is 0 for a struct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    pub variant: u32,
    pub field: u32,
}

impl Hop {
    pub fn field(field: u32) -> Hop {
        Hop { variant: 0, field }
    }
}

pub struct Types<'p> {
    pub program: &'p Program,
    pub scope: &'p Generics,
    pub survey: &'p Survey,
    fields: Cache<(Ty, u32), Rc<[Ty]>>,
    traits: Cache<(Ty, Property), bool>,
    lifetimes: Cache<Ty, Rc<Lifetimes>>,
    /// The types with an invariant whose drop glue has been shown to leave nothing behind.
    pub drop_cleanly: BTreeSet<AdtId>,
}

impl<'p> Types<'p> {
    pub fn new(program: &'p Program, scope: &'p Generics, survey: &'p Survey) -> Self {
        Types {
            program,
            scope,
            survey,
            fields: RefCell::default(),
            traits: RefCell::default(),
            lifetimes: RefCell::default(),
            drop_cleanly: BTreeSet::new(),
        }
    }

    pub fn instantiate(&self, ty: &Ty, args: &Args) -> Ty {
        let ty = ty.substitute(args);
        if ty.mentions(&mut |part| matches!(part, Ty::Projection(..))) {
            self.program.normalize(&ty, self.scope)
        } else {
            ty
        }
    }

    pub fn instantiate_args(&self, inner: &Args, args: &Args) -> Args {
        Args { lifetimes: [].into(), types: inner.types.iter().map(|ty| self.instantiate(ty, args)).collect() }
    }

    pub fn show(&self, ty: &Ty) -> String {
        self.program.show_type(ty, self.scope)
    }

    pub fn adt(&self, ty: &Ty) -> Option<&'p Adt> {
        if let Ty::Adt(id, _) = ty { Some(&self.program[*id]) } else { None }
    }

    pub fn is_lang(&self, ty: &Ty, lang: LangAdt) -> bool {
        self.adt(ty).is_some_and(|adt| adt.lang == Some(lang))
    }

    /// Whether a pointer to it may be used as a pointer to its one field.
    pub fn is_transparent(&self, ty: &Ty) -> bool {
        self.is_lang(ty, LangAdt::MaybeUninit) || self.is_lang(ty, LangAdt::ManuallyDrop)
    }

    /// Whether it is `Option<NonNull<_>>`.
    pub fn is_link(&self, ty: &Ty) -> bool {
        self.is_lang(ty, LangAdt::Option)
            && ty.parts().first().is_some_and(|inner| self.is_lang(inner, LangAdt::NonNull))
    }

    /// The number of values of `bool` or of a fieldless enum.
    pub fn tag_count(&self, ty: &Ty) -> Option<u32> {
        let is_fieldless = |adt: &&Adt| {
            adt.kind == AdtKind::Enum
                && adt.destructor.is_none()
                && adt.variants.iter().all(|each| each.fields.is_empty())
        };
        if *ty == Ty::Bool { Some(2) } else { self.adt(ty).filter(is_fieldless).map(|adt| adt.variants.len() as u32) }
    }

    /// Whether the checker can look inside a value of it.
    pub fn can_be_opened(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Ref(..)) || self.adt(ty).is_some_and(|adt| matches!(adt.kind, AdtKind::Struct | AdtKind::Enum))
    }

    /// Whether its values are records.
    pub fn is_record(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Tuple(_) | Ty::Closure(..) | Ty::FnItem(..))
            || self.adt(ty).is_some_and(|adt| adt.kind == AdtKind::Struct)
    }

    pub fn fields(&self, ty: &Ty, variant: u32) -> Rc<[Ty]> {
        let (id, args) = match ty {
            Ty::Adt(id, args) => (id, args),
            Ty::Tuple(parts) | Ty::Closure(_, _, parts) => return parts.iter().cloned().collect(),
            _ => return Rc::new([]),
        };
        let declared = self.program[*id].variants.get(variant as usize).map_or(&[][..], |variant| &variant.fields);
        let compute = || declared.iter().map(|field| self.instantiate(&field.ty, args)).collect();
        self.fields.borrow_mut().entry((ty.clone(), variant)).or_insert_with(compute).clone()
    }

    /// Of every variant.
    pub fn all_fields(&self, ty: &Ty) -> Vec<Ty> {
        let variants = self.adt(ty).map_or(1, |adt| adt.variants.len() as u32);
        (0..variants).flat_map(|variant| self.fields(ty, variant).to_vec()).collect()
    }

    pub fn field(&self, ty: &Ty, hop: Hop) -> Ty {
        let variant = if self.is_link(ty) { 1 } else { hop.variant };
        self.fields(ty, variant).get(hop.field as usize).cloned().unwrap_or(Ty::Unknown)
    }

    pub fn at_path(&self, ty: &Ty, path: &[Hop]) -> Ty {
        path.iter().fold(ty.clone(), |ty, &hop| self.field(&ty, hop))
    }

    /// Whether the path leads to the pointer in a `NonNull` that is not in a link.
    pub fn is_non_null(&self, ty: &Ty, path: &[Hop]) -> bool {
        let above = |levels| path.len().checked_sub(levels).map(|length| self.at_path(ty, &path[..length]));
        above(1).is_some_and(|ty| self.is_lang(&ty, LangAdt::NonNull)) && !above(2).is_some_and(|ty| self.is_link(&ty))
    }

    /// The step into a field of a variant. The `NonNull` in a link is a plain field.
    pub fn hop(&self, ty: &Ty, variant: u32, field: u32) -> Hop {
        Hop { variant: if self.is_link(ty) { 0 } else { variant }, field }
    }

    pub fn field_name(&self, ty: &Ty, hop: Hop) -> String {
        let field = self.adt(ty).and_then(|adt| adt.variants.get(hop.variant as usize)?.fields.get(hop.field as usize));
        field.map_or(hop.field.to_string(), |field| field.name.clone())
    }

    /// A path as `.a.b`, leaving out the insides of std's wrappers.
    pub fn path_name(&self, ty: &Ty, path: &[Hop]) -> String {
        let (mut ty, mut name) = (ty.clone(), String::new());
        for &hop in path {
            if self.adt(&ty).is_none_or(|adt| adt.lang.is_none()) {
                name = format!("{name}.{}", self.field_name(&ty, hop));
            }
            ty = self.field(&ty, hop);
        }
        name
    }

    /// A place as the source has it. A temporary is the expression that it holds.
    pub fn place_name(&self, sources: &SourceMap, local: &LocalDecl, ty: &Ty, projections: &[Projection]) -> String {
        let mut name = local.name.clone().unwrap_or_else(|| sources.quote(local.span).trim_matches('`').into());
        let mut ty = ty.clone();
        for projection in projections {
            let hop = match *projection {
                Projection::Field(field) => Hop::field(field),
                Projection::VariantField { variant, field } => self.hop(&ty, variant, field),
                Projection::DerefRaw(_) | Projection::DerefRef | Projection::DerefBox => {
                    name = if matches!(ty, Ty::Ptr(..)) { format!("(*{name})") } else { name };
                    ty = ty.parts().first().cloned().unwrap_or(Ty::Unknown);
                    continue;
                }
            };
            name += &self.path_name(&ty, &[hop]);
            ty = self.field(&ty, hop);
        }
        name
    }

    pub fn bits(&self, int: IntTy) -> u8 {
        int.bits.unwrap_or(self.program.pointer_bits as u8)
    }

    pub fn is_copy(&self, ty: &Ty) -> bool {
        self.program.is_copy(ty, self.scope)
    }

    /// Whether too little is known of the type to say that it is not `Copy`.
    pub fn may_be_copy(&self, ty: &Ty) -> bool {
        self.program.copies(ty, self.scope) != Some(false)
    }

    /// False only for what is known to take up room.
    pub fn may_be_zero_sized(&self, ty: &Ty) -> bool {
        let is_plain = |field: &Ty| matches!(field, Ty::Bool | Ty::Int(_) | Ty::Ptr(..) | Ty::Ref(..));
        let is_inhabited =
            |field: &Ty| is_plain(field) || self.is_lang(field, LangAdt::NonNull) || self.is_lang(field, LangAdt::Box);
        match (ty, self.adt(ty)) {
            _ if is_plain(ty) => false,
            (Ty::Scalar(name), _) => *name == "str",
            // A variant that cannot be made needs no tag.
            (_, Some(adt)) if adt.variants.len() > 1 => {
                let variants = (0..adt.variants.len() as u32).map(|variant| self.fields(ty, variant));
                variants.filter(|fields| fields.iter().all(is_inhabited)).count() < 2
                    && self.all_fields(ty).iter().all(|field| self.may_be_zero_sized(field))
            }
            _ => self.fields(ty, 0).iter().all(|field| self.may_be_zero_sized(field)),
        }
    }

    /// Whether the type has one value, which takes no code to make.
    pub fn is_always_there(&self, ty: &Ty) -> bool {
        ty.is_unit()
            || matches!(ty, Ty::FnItem(..))
            || self.is_lang(ty, LangAdt::PhantomData)
            || self.is_lang(ty, LangAdt::MaybeUninit)
            || ty.shaped(shape::ARRAY).is_some_and(|parts| parts.iter().any(|element| self.is_always_there(element)))
    }

    pub fn is_uninhabited(&self, ty: &Ty) -> bool {
        let has_all_parts = matches!(ty, Ty::Ref(..) | Ty::Tuple(_));
        *ty == Ty::Never
            || self.tag_count(ty) == Some(0)
            || has_all_parts && ty.parts().iter().any(|part| self.is_uninhabited(part))
    }

    /// Whether it has an invariant, and borrows nothing.
    pub fn is_self_contained(&self, ty: &Ty) -> bool {
        self.adt(ty).is_some_and(|adt| adt.invariant.is_some() && adt.generics.lifetimes.is_empty())
    }

    /// Whether a value may hold something that a loop's invariant could speak of.
    pub fn has_symbols(&self, ty: &Ty) -> bool {
        /// Enough for an `Option` of a newtype around a link.
        const MAX_DEPTH: usize = 6;
        let is_closed =
            |ty: &&Ty| self.adt(ty).is_some_and(|adt| adt.invariant.is_some() || adt.lang == Some(LangAdt::Box));
        let below = |level: &Vec<Ty>| {
            Some(level.iter().filter(|ty| !is_closed(ty)).flat_map(|ty| self.all_fields(ty)).collect())
        };
        let mut all = std::iter::successors(Some(vec![ty.clone()]), below).take(MAX_DEPTH + 1).flatten();
        all.any(|ty| matches!(ty, Ty::Int(_) | Ty::Bool | Ty::Ptr(..) | Ty::Ref(..)))
    }

    /// Whether it is a raw pointer, a `NonNull` or an `Option` of one.
    pub fn is_pointer(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Ptr(..)) || self.is_link(ty) || self.is_lang(ty, LangAdt::NonNull)
    }

    /// The name of a type of std, as its model has it.
    pub fn std_name(&self, ty: &Ty) -> Option<&'p str> {
        self.adt(ty).filter(|adt| self.program[adt.module].origin == Origin::Model).map(|adt| adt.name.as_str())
    }
}

/// Whether two types are the same, lifetimes aside.
pub fn same_type(a: &Ty, b: &Ty) -> bool {
    a == b || a.erased() == b.erased()
}
