//! Types as Rust source.

use super::{Generics, IntTy, Mutability, Program, Ty, shape};

impl Program {
    /// The type as Rust source, without lifetimes.
    pub fn show_type(&self, ty: &Ty, scope: &Generics) -> String {
        let show = |ty: &Ty| self.show_type(ty, scope);
        let list = |types: &[Ty]| types.iter().map(show).collect::<Vec<_>>().join(", ");
        let applied = |name: &str, types: &[Ty]| match types {
            [] => name.to_owned(),
            _ => format!("{name}<{}>", list(types)),
        };
        match ty {
            Ty::Bool => "bool".into(),
            Ty::Int(IntTy::CHAR) => "char".into(),
            Ty::Int(int) => {
                let width = int.bits.map_or("size".into(), |bits| bits.to_string());
                format!("{}{width}", if int.signed { 'i' } else { 'u' })
            }
            Ty::Scalar(name) => (*name).into(),
            Ty::Never => "!".into(),
            Ty::Tuple(parts) => format!("({}{})", list(parts), if parts.len() == 1 { "," } else { "" }),
            Ty::Adt(id, args) => {
                let is_default_allocator = |ty: &Ty| matches!(ty, Ty::Adt(id, _) if self[*id].name == "Global");
                let hidden = usize::from(args.types.len() > 1 && args.types.last().is_some_and(is_default_allocator));
                applied(&self[*id].name, &args.types[..args.types.len() - hidden])
            }
            Ty::Ref(_, Mutability::Shared, to) => format!("&{}", show(to)),
            Ty::Ref(_, Mutability::Mut, to) => format!("&mut {}", show(to)),
            Ty::Ptr(Mutability::Shared, to) => format!("*const {}", show(to)),
            Ty::Ptr(Mutability::Mut, to) => format!("*mut {}", show(to)),
            Ty::Param(index) => scope.types.get(*index as usize).map_or("_".into(), Clone::clone),
            Ty::Projection(id, args) => match (self[*id].owner, args.types.first()) {
                (Some(_), Some(of)) => format!("{}::{}", show(of), self[*id].name),
                _ => self[*id].name.clone(),
            },
            Ty::FnItem(id, _) => format!("fn {}", self[*id].path),
            Ty::Closure(..) => "{closure}".into(),
            Ty::Foreign(name, args) => match (&**name, &*args.types) {
                (shape::SLICE, [element]) => format!("[{}]", show(element)),
                (shape::ARRAY, [element]) => format!("[{}; _]", show(element)),
                (shape::FN_POINTER | shape::UNSAFE_FN_POINTER | shape::DYN_FN, [params, result]) => {
                    format!("{} -> {}", name.replace("..", &list(params.parts())), show(result))
                }
                _ => applied(name, &args.types),
            },
            Ty::Unknown | Ty::Infer(_) => "_".into(),
        }
    }
}
