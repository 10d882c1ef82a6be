//! How the values of each type are built.

use slrd_program::types::{Property, Types};

use crate::IntRange;
use crate::{Blueprint, Hop, LeafKind};
use rustc_hash::FxHashMap;

use slrd_program::{AdtKind, IntTy, LangAdt, Ty};
use std::cell::RefCell;
use std::rc::Rc;

/// [`Types`], and a [`Blueprint`] for each.
pub struct ValueTypes<'p> {
    types: Types<'p>,
    blueprints: RefCell<FxHashMap<Ty, Rc<Blueprint>>>,
}

impl<'p> std::ops::Deref for ValueTypes<'p> {
    type Target = Types<'p>;

    fn deref(&self) -> &Self::Target {
        &self.types
    }
}

impl<'p> ValueTypes<'p> {
    pub fn new(types: Types<'p>) -> Self {
        ValueTypes { types, blueprints: RefCell::default() }
    }

    pub fn range(&self, int: IntTy) -> IntRange {
        match (self.bits(int), int.signed) {
            (128, true) => IntRange::Any,
            (128, false) => IntRange::Natural,
            (bits, true) => IntRange::Signed { bits },
            (bits, false) => IntRange::Unsigned { bits },
        }
    }

    pub fn blueprint(&self, ty: &Ty) -> Rc<Blueprint> {
        if let Some(known) = self.blueprints.borrow().get(ty) {
            return known.clone();
        }
        let record = |inner| Blueprint::Record(vec![Rc::new(inner)]);
        let adt = self.adt(ty);
        let blueprint = Rc::new(match (ty, adt.and_then(|adt| adt.lang)) {
            (Ty::Ptr(..), _) => Blueprint::Pointer { non_null: false },
            (Ty::Int(int), _) => Blueprint::Int(self.range(*int)),
            (_, Some(LangAdt::NonNull)) => record(Blueprint::Pointer { non_null: true }),
            (_, Some(LangAdt::MaybeUninit)) => Blueprint::MaybeUninit(self.blueprint(&self.field(ty, Hop::field(0)))),
            _ if self.is_link(ty) => record(record(Blueprint::Pointer { non_null: false })),
            (_, lang)
                if self.is_record(ty)
                    && lang != Some(LangAdt::Box)
                    && adt.is_none_or(|adt| adt.invariant.is_none()) =>
            {
                self.contents(ty, 0)
            }
            _ => match self.tag_count(ty) {
                Some(variants) => Blueprint::Tag { variants, is_leaf: false },
                None => Blueprint::Sealed {
                    ty: ty.clone(),
                    needs_drop: self.has(ty, Property::NeedsDrop),
                    can_borrow: self.can_borrow(ty),
                },
            },
        });
        self.blueprints.borrow_mut().insert(ty.clone(), blueprint.clone());
        blueprint
    }

    /// A record of the fields of a variant.
    pub fn contents(&self, ty: &Ty, variant: u32) -> Blueprint {
        let field = |(field, index): (&Ty, u32)| match (self.tag_count(field), ty) {
            (Some(variants), Ty::Adt(id, _)) if self.survey.leaf_tags.contains(&(*id, index)) => {
                Rc::new(Blueprint::Tag { variants, is_leaf: true })
            }
            (None, Ty::Adt(id, _)) if self.survey.leaf_tags.contains(&(*id, index)) => self.with_variants(field),
            _ => self.blueprint(field),
        };
        Blueprint::Record(self.fields(ty, variant).iter().zip(0..).map(field).collect())
    }

    pub fn cell_blueprint(&self, ty: &Ty) -> Rc<Blueprint> {
        if matches!(ty, Ty::Adt(id, _) if self.survey.enum_cells.contains(id)) {
            self.with_variants(ty)
        } else {
            self.blueprint(ty)
        }
    }

    fn with_variants(&self, ty: &Ty) -> Rc<Blueprint> {
        let whole = self.blueprint(ty);
        match self.adt(ty) {
            Some(adt)
                if adt.kind == AdtKind::Enum
                    && adt.destructor.is_none()
                    && matches!(*whole, Blueprint::Sealed { .. }) =>
            {
                let variants = (0..adt.variants.len() as u32).map(|variant| self.contents(ty, variant));
                let variants: Vec<Blueprint> = variants.collect();
                let is_plain = variants.iter().flat_map(Blueprint::leaves).all(|leaf| leaf.kind == LeafKind::Pointer);
                if is_plain { Rc::new(Blueprint::Variants(variants, whole)) } else { whole }
            }
            _ => whole,
        }
    }
}
