//! Our types beside the compiler's.

use crate::mir::{Shape, Type};
use slrd_program::{AdtId, AdtKind, Generics, LangAdt, Origin, Program, Projection, Ty, shape};

/// How deep into the fields of a type the search for a destructor goes.
const MAX_DEPTH: usize = 12;

/// The types of the models that stand for a type of std with another name.
const STAND_INS: [&str; 3] = ["ArrayIntoIter", "Listed", "Present"];

/// The opaque types of std that have a destructor whatever their arguments.
const OWNERS: [&str; 4] = ["Arc", "Rc", "String", "Vec"];

/// Whether dropping a value runs any code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Glue {
    Absent,
    /// The type, or a part of it, is not read.
    Possible,
    Present,
}

/// The types of one function.
#[derive(Clone, Copy)]
pub struct Types<'p> {
    pub program: &'p Program,
    pub scope: &'p Generics,
}

impl Types<'_> {
    /// Whether the two can be the same type. What either side leaves open agrees with anything.
    pub fn agree(&self, ours: &Ty, theirs: Type) -> bool {
        match (&self.program.normalize(ours, self.scope), theirs.shape()) {
            (ours, _) if self.is_open(ours) => true,
            (_, Shape::Hidden) => true,
            (Ty::Ref(_, _, ours), Shape::Ref(theirs)) | (Ty::Ptr(_, ours), Shape::Ptr(theirs)) => {
                self.agree(ours, theirs)
            }
            (Ty::Tuple(ours), Shape::Tuple(theirs)) => ours.len() == theirs.len() && self.all_agree(ours, &theirs),
            // An array that is taken apart at once.
            (Ty::Tuple(ours), Shape::Array(element)) => ours.iter().all(|ours| self.agree(ours, element)),
            (Ty::Closure(..), Shape::Closure(_)) | (Ty::FnItem(..), Shape::Function) => true,
            (Ty::Foreign(name, args), theirs) => match theirs {
                Shape::Slice(element) => &**name == shape::SLICE && self.all_agree(&args.types, &[element]),
                Shape::Array(element) => &**name == shape::ARRAY && self.all_agree(&args.types, &[element]),
                Shape::Function => name.ends_with(shape::FN_POINTER),
                Shape::Object(of_trait) => {
                    name.strip_prefix(shape::DYN).is_some_and(|ours| self.is_object_of(ours, of_trait.last().name))
                }
                _ => false,
            },
            (ours, Shape::Named(path)) => self.is_named(ours, path.last().name, &path.last().args),
            _ => false,
        }
    }

    /// Only the traits that are read have names that both sides spell alike.
    fn is_object_of(&self, ours: &str, theirs: &str) -> bool {
        let mut read = self.program.traits.iter().filter(|each| self.program[each.module].origin != Origin::Model);
        ours.rsplit("::").next() == Some(theirs) || read.all(|each| each.name != theirs)
    }

    /// Lists may differ in length, since the compiler leaves out the arguments that are defaults.
    pub fn all_agree(&self, ours: &[Ty], theirs: &[Type]) -> bool {
        ours.iter().zip(theirs).all(|(ours, &theirs)| self.agree(ours, theirs))
    }

    pub fn is_named(&self, ours: &Ty, name: &str, args: &[Type]) -> bool {
        match &self.program.normalize(ours, self.scope) {
            ours if self.is_open(ours) => true,
            Ty::Adt(id, ours) => self.program[*id].name == name && self.all_agree(&ours.types, args),
            ours @ (Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Param(_)) => self.show(ours) == name,
            _ => false,
        }
    }

    /// Whether the front end makes no claim about which type this is.
    pub fn is_open(&self, ty: &Ty) -> bool {
        match ty {
            Ty::Projection(..) | Ty::Never | Ty::Infer(_) => true,
            Ty::Adt(id, _) => self.is_model(*id) && STAND_INS.contains(&&*self.program[*id].name),
            _ => ty.is_unread() || *ty == Ty::CONSTANT,
        }
    }

    /// Whether it is one of the models that iterate over an array that is written out.
    pub fn may_list_an_array(&self, ty: &Ty) -> bool {
        matches!(ty, Ty::Adt(id, _) if self.is_model(*id) && matches!(&*self.program[*id].name, "Listed" | "IntoIter"))
    }

    pub fn is_model(&self, id: AdtId) -> bool {
        self.program[self.program[id].module].origin == Origin::Model
    }

    pub fn show(&self, ty: &Ty) -> String {
        self.program.show_type(ty, self.scope)
    }

    pub fn glue(&self, ty: &Ty) -> Glue {
        self.glue_within(ty, &mut Vec::new())
    }

    fn glue_within(&self, ty: &Ty, around: &mut Vec<Ty>) -> Glue {
        let ty = self.program.normalize(ty, self.scope);
        let parts = match &ty {
            Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Never | Ty::Ref(..) | Ty::Ptr(..) | Ty::FnItem(..) => {
                return Glue::Absent;
            }
            _ if around.len() > MAX_DEPTH => return Glue::Possible,
            Ty::Param(_) if self.program.is_copy(&ty, self.scope) => return Glue::Absent,
            Ty::Param(_) if !self.scope.has_unread_bounds() => return Glue::Present,
            Ty::Foreign(name, _) if name.ends_with(shape::FN_POINTER) => return Glue::Absent,
            // An array may be empty.
            Ty::Foreign(name, args) if &**name == shape::ARRAY && args.types.len() == 1 => {
                return self.glue_within(&args.types[0], around).min(Glue::Possible);
            }
            _ if self.may_list_an_array(&ty) => return Glue::Possible,
            Ty::Tuple(parts) | Ty::Closure(_, _, parts) => parts.to_vec(),
            Ty::Adt(id, _) => {
                let adt = &self.program[*id];
                match (adt.lang, adt.kind) {
                    (Some(LangAdt::ManuallyDrop | LangAdt::MaybeUninit), _) => return Glue::Absent,
                    (Some(LangAdt::Box), _) => return Glue::Present,
                    _ if self.is_model(*id) && OWNERS.contains(&&*adt.name) => return Glue::Present,
                    (_, AdtKind::Opaque | AdtKind::Irregular) => return Glue::Possible,
                    _ if adt.destructor.is_some() && self.is_model(*id) => return Glue::Possible,
                    _ if adt.destructor.is_some() => return Glue::Present,
                    _ => self.parts(&ty).into_iter().map(|(_, part)| part).collect(),
                }
            }
            _ => return Glue::Possible,
        };
        around.push(ty);
        let glue = parts.iter().map(|part| self.glue_within(part, around)).max().unwrap_or(Glue::Absent);
        around.pop();
        glue
    }

    /// The parts that can be moved out of a value one by one.
    pub fn parts(&self, ty: &Ty) -> Vec<(Projection, Ty)> {
        match &self.program.normalize(ty, self.scope) {
            Ty::Tuple(parts) | Ty::Closure(_, _, parts) => (0..).map(Projection::Field).zip(parts.to_vec()).collect(),
            Ty::Adt(id, args) if self.program[*id].lang == Some(LangAdt::Box) => {
                args.types.iter().take(1).map(|contents| (Projection::DerefBox, contents.clone())).collect()
            }
            Ty::Adt(id, args) => {
                let (adt, mut parts) = (&self.program[*id], Vec::new());
                for (variant, declared) in (0..).zip(&adt.variants) {
                    for (field, declared) in (0..).zip(&declared.fields) {
                        let projection = match adt.kind {
                            AdtKind::Enum => Projection::VariantField { variant, field },
                            _ => Projection::Field(field),
                        };
                        parts.push((projection, declared.ty.substitute(args)));
                    }
                }
                parts
            }
            _ => Vec::new(),
        }
    }

    pub fn projected(&self, ty: &Ty, projections: &[Projection]) -> Ty {
        projections.iter().fold(ty.clone(), |ty, projection| {
            let found = match projection {
                Projection::DerefRaw(pointee) => Some(pointee.clone()),
                Projection::DerefRef => self.program.pointee(&ty).cloned(),
                _ => self.parts(&ty).into_iter().find(|(each, _)| each == projection).map(|(_, part)| part),
            };
            self.program.normalize(&found.unwrap_or(Ty::Unknown), self.scope)
        })
    }
}
