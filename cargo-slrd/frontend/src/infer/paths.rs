//! What a path means as a value.

use super::Inference;
use super::lookup::Miss;
use super::mistakes::does_not_compile;
use crate::names::{Def, Namespace, text};
use crate::signatures::Omitted;
use crate::tree::{Expr, ExprKind, Statement, VariableId};
use slrd_program::*;

pub enum Value {
    Variable(VariableId),
    /// A function or a constant.
    Function(FnId, Args),
    Static(FnId),
    /// A variant of an enum, or the only one of a struct.
    Variant(Ty, u32),
    ConstParameter(u32),
    /// Its name, and the type that it was looked for in.
    Unread(String, Option<Ty>),
    Unsupported(String),
}

impl Inference<'_> {
    pub(super) fn path_expr(&mut self, path: &syn::ExprPath) -> Expr {
        let value = self.value(path.qself.as_ref(), &path.path);
        self.value_expr(value)
    }

    pub(super) fn value_expr(&mut self, value: Value) -> Expr {
        let program = self.cx.program;
        match value {
            Value::Variable(id) => self.variable(id),
            Value::Function(id, args) if program[id].kind == FnKind::Const => {
                let ty = self.instantiate(&program[id].result, &args);
                self.make(ty, ExprKind::Call(id, args, Vec::new()))
            }
            Value::Function(id, args) => self.make(Ty::FnItem(id, args), ExprKind::Unit),
            Value::Static(id) if is_plain(program, &program[id].result) => {
                let ty = program[id].result.erased();
                self.make(Ty::reference(Mutability::Shared, ty.clone()), ExprKind::Any).wrap(ty, ExprKind::Deref)
            }
            Value::Static(id) if holds_only_code(program, &program[id].result) => {
                // The functions in it were handed out by its initialiser, which therefore has to be seen.
                let ty = program[id].result.erased();
                let initialiser = self.make(ty.clone(), ExprKind::Call(id, Args::default(), Vec::new()));
                let reference = self.make(Ty::reference(Mutability::Shared, ty.clone()), ExprKind::Any);
                let both = ExprKind::Block(vec![Statement::Expr(initialiser)], Some(Box::new(reference)));
                self.make(Ty::reference(Mutability::Shared, ty.clone()), both).wrap(ty, ExprKind::Deref)
            }
            Value::Static(id) => self.unsupported(format!("the `static` `{}`", program[id].name)),
            Value::Variant(ty, variant) => match (&ty, self.cx.syntax.constructor(&ty, variant)) {
                (Ty::Adt(_, args), Some(constructor)) => {
                    self.make(Ty::FnItem(constructor, args.clone()), ExprKind::Unit)
                }
                _ if self.fields_of(&ty, variant).is_none_or(|fields| !fields.is_empty()) => self.irregular(&ty),
                _ => {
                    let variant = self.variant_tag(&ty, variant);
                    self.make(ty, ExprKind::Record { variant, fields: Vec::new(), base: None })
                }
            },
            Value::ConstParameter(index) => self.const_parameter(index),
            // Naming it runs no code, but it may be called later.
            Value::Unread(name, owner) => match self.unread_call(&name, owner.as_slice(), Vec::new()) {
                Expr { kind: ExprKind::Unread(..), ty, .. } => self.make(ty, ExprKind::Any),
                _ if is_constant_name(&name) && !self.cx.syntax.unread_names.contains(last_name(&name)) => {
                    let ty = self.unread_type();
                    self.make(ty, ExprKind::Any)
                }
                unsupported => unsupported,
            },
            Value::Unsupported(what) => self.unsupported(what),
        }
    }

    pub(super) fn value(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path) -> Value {
        let length = path.segments.len();
        let Some(last) = path.segments.last() else { return Value::Unsupported("an empty path".into()) };
        if let Some(id) = path.get_ident().filter(|_| qself.is_none()).and_then(|name| self.find_variable(name)) {
            return Value::Variable(id);
        }
        match qself {
            Some(qself) if qself.position > 0 && qself.position + 1 == length => {
                let self_ty = self.written_type(&qself.ty);
                return self.trait_member(self_ty, path, Omitted::Default);
            }
            Some(_) => return self.type_member(qself, path),
            None => {}
        }
        match self.types(|types| types.builtin_name(path)) {
            Some(ty @ Ty::Adt(..)) if length == 1 => return Value::Variant(ty.erased(), 0),
            Some(Ty::Param(index)) if length == 1 => return Value::ConstParameter(index),
            Some(_) if length > 1 => return self.type_member(None, path),
            _ => {}
        }
        let Some((def, taken)) = self.cx.names.resolve_prefix(self.scope, &path.into(), Namespace::Value) else {
            let first = text(&path.segments[0].ident);
            // The models' prelude leaves types out.
            let is_of_std = length > 1 && is_constant_name(&first) && !self.cx.syntax.unread_names.contains(&first);
            let name = text(&last.ident);
            if length == 1 && self.is_undefined(&name) {
                return Value::Unsupported(does_not_compile(format!("`{name}` is not defined here")));
            }
            return if is_of_std { Value::Unread(format!("{first}::{name}"), None) } else { not_found(&name) };
        };
        match def {
            Def::Trait(_) if taken + 1 == length => {
                let self_ty = self.fresh();
                self.trait_member(self_ty, path, Omitted::Inferred)
            }
            _ if taken < length => self.type_member(None, path),
            Def::Fn(id) | Def::Const(id) => {
                let args = self.solver.fresh_args(&self.cx.program[id].generics);
                self.function_value(id, args, last)
            }
            Def::Variant(id, variant) => Value::Variant(self.variant_type(id, path), variant),
            Def::Static(id) => Value::Static(id),
            Def::MutableStatic => Value::Unsupported(format!("the mutable `static` `{}`", last.ident)),
            Def::Predicate(_) => Value::Unsupported(format!("the predicate `{}` outside a formula", last.ident)),
            Def::Unread(_)
                if length == 1
                    && !self.cx.names.is_named(self.scope, path)
                    && self.cx.syntax.unread_names.contains(&text(&last.ident)) =>
            {
                not_found(&text(&last.ident))
            }
            Def::Unread(name) => match self.members.of_unread_type(self.cx.program, &name) {
                Some(id) if path.segments.iter().rev().skip(1).all(|segment| segment.arguments.is_none()) => {
                    let args = self.solver.fresh_args(&self.cx.program[id].generics);
                    self.function_value(id, args, last)
                }
                _ => Value::Unread(name.to_string(), None),
            },
            _ => not_found(&text(&last.ident)),
        }
    }

    /// The arguments are written on the enum or on the variant.
    fn variant_type(&mut self, id: AdtId, path: &syn::Path) -> Ty {
        let mut segments = path.segments.iter().rev().take(2);
        let segment = segments.find(|segment| !segment.arguments.is_none()).unwrap_or(&path.segments[0]);
        let ty = self.types(|types| types.adt(id, segment, Omitted::Inferred));
        self.solver.normalize(&ty.erased())
    }

    fn path_type(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path, length: usize) -> Ty {
        let ty = self.types(|types| types.path(qself, path, length, Omitted::Inferred));
        let ty = self.solver.normalize(&ty.erased());
        self.known(&ty)
    }

    pub(super) fn variant_named(&self, ty: &Ty, name: &str) -> Option<u32> {
        let Ty::Adt(id, _) = ty else { return None };
        match self.cx.names.member(&Def::Adt(*id), name, Namespace::Type)? {
            Def::Variant(_, variant) => Some(variant),
            _ => None,
        }
    }

    /// `Type::name`.
    fn type_member(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path) -> Value {
        let last = &path.segments[path.segments.len() - 1];
        let (ty, name) = (self.path_type(qself, path, path.segments.len() - 1), text(&last.ident));
        if let Some(variant) = self.variant_named(&ty, &name) {
            return Value::Variant(ty, variant);
        }
        match self.pick_member(&ty, &name) {
            Ok((id, args)) => self.function_value(id, args, last),
            Err(Miss::NotFound) => Value::Unread(format!("{}::{name}", self.show(&ty)), Some(ty)),
            Err(Miss::Ambiguous) => Value::Unsupported(format!("`{name}`, which could be any of several functions")),
        }
    }

    /// `Trait::name` or `<Type as Trait>::name`.
    fn trait_member(&mut self, self_ty: Ty, path: &syn::Path, omitted: Omitted) -> Value {
        let length = path.segments.len() - 1;
        let (last, name) = (&path.segments[length], text(&path.segments[length].ident));
        let bound = self.types(|types| types.trait_ref(self_ty, path, length, omitted, &mut Vec::new()));
        let family = bound.iter().flat_map(|bound| {
            let supertraits =
                self.cx.program[bound.id].generics.implied.iter().filter(|each| *each.self_ty() == Ty::Param(0));
            supertraits.map(|each| each.substitute(&bound.args))
        });
        let Some((id, bound)) =
            family.into_iter().find_map(|bound| Some((self.cx.trait_function(bound.id, &name)?, bound)))
        else {
            return Value::Unread(format!("{}::{name}", path.segments[length - 1].ident), None);
        };
        let args = self.solver.fresh_args(&self.cx.program[id].generics);
        for (variable, ty) in args.types.iter().zip(&*bound.args.types) {
            let ty = self.solver.normalize(&ty.erased());
            self.unify(variable, &ty);
        }
        self.function_value(id, args, last)
    }

    fn function_value(&mut self, id: FnId, args: Args, segment: &syn::PathSegment) -> Value {
        let written = if let syn::PathArguments::AngleBracketed(list) = &segment.arguments { Some(list) } else { None };
        self.bind_arguments(id, &args, written);
        Value::Function(id, args)
    }

    /// Applies a turbofish to the function's own parameters, and requires its bounds.
    pub(super) fn bind_arguments(
        &mut self,
        id: FnId,
        args: &Args,
        written: Option<&syn::AngleBracketedGenericArguments>,
    ) {
        let program = self.cx.program;
        let inherited = match program[id].owner {
            Owner::Free => 0,
            Owner::Impl(owner) => program[owner].generics.types.len(),
            Owner::Trait(owner) => program[owner].generics.types.len(),
        };
        let declared =
            self.cx.syntax.functions.get(id.0 as usize).into_iter().flat_map(|each| &each.signature.generics.params);
        let declared = declared.filter(|param| !matches!(param, syn::GenericParam::Lifetime(_)));
        let written = written.into_iter().flat_map(|list| &list.args);
        let written = written.filter(|argument| !matches!(argument, syn::GenericArgument::Lifetime(_)));
        for ((variable, param), argument) in args.types[inherited..].iter().zip(declared).zip(written) {
            let ty = self.types(|types| match (param, argument) {
                (syn::GenericParam::Type(_), syn::GenericArgument::Type(ty)) => types.lower(ty),
                _ => types.constant_argument(argument),
            });
            let ty = self.solver.normalize(&ty.erased());
            self.unify(variable, &ty);
        }
        if program[id].generics.has_unread_bounds() {
            args.types.iter().for_each(|ty| self.solver.table.expose(ty));
        }
        // A method that the models only declare may leave out bounds that fix its own arguments.
        let is_declared = self.cx.syntax.functions.get(id.0 as usize).is_some_and(|written| written.body.is_none());
        if is_declared && program.origin(id) == Origin::Model && program[id].owner != Owner::Free {
            args.types[inherited..].iter().for_each(|ty| self.solver.table.expose(ty));
        }
        for bound in &program[id].generics.bounds {
            self.solver.require(&bound.substitute(args));
        }
    }

    /// The type and the variant that stand before braces. `None` for what is not read.
    pub(super) fn record_path(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path) -> Option<(Ty, u32)> {
        let length = path.segments.len();
        if let Some(Def::Variant(id, variant)) =
            self.cx.names.resolve(self.scope, path, Namespace::Type).filter(|_| qself.is_none())
        {
            return Some((self.variant_type(id, path), variant));
        }
        let is_relative = self.types(|types| types.builtin_name(path)).is_some()
            || self.cx.names.resolve(self.scope, path, Namespace::Type).is_none();
        if is_relative && (length > 1 || qself.is_some()) {
            let ty = self.path_type(qself, path, length - 1);
            if let Some(variant) = self.variant_named(&ty, &text(&path.segments[length - 1].ident)) {
                return Some((ty, variant));
            }
        }
        Some((self.path_type(qself, path, length), 0)).filter(|(ty, _)| matches!(ty, Ty::Adt(..)))
    }
}

fn not_found(name: &str) -> Value {
    Value::Unsupported(format!("`{name}`, whose definition was not found"))
}

pub fn last_name(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

/// Whether the last name is spelled as a constant's, a variant's or a type's.
pub fn is_constant_name(path: &str) -> bool {
    last_name(path).starts_with(char::is_uppercase)
}

/// Whether the type holds nothing that is followed: no pointer, no code, and no value with an invariant.
fn is_plain(program: &Program, ty: &Ty) -> bool {
    let is_followed = |part: &Ty| match part {
        Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Tuple(_) | Ty::Ref(_, Mutability::Shared, _) => false,
        Ty::Adt(id, _) => program[*id].invariant.is_some() || program[*id].kind == AdtKind::Irregular,
        // A lazy value runs its initialiser, which no check would see.
        Ty::Foreign(name, _) if part.is_unread() => !name.starts_with("std::") || name.contains("Lazy"),
        Ty::Foreign(name, _) => !matches!(&**name, shape::ARRAY | shape::SLICE),
        _ => true,
    };
    let adts = survey::adts_within(program, [ty], true);
    let mut fields = adts.iter().flat_map(|&id| &program[id].variants).flat_map(|variant| &variant.fields);
    !ty.mentions(&mut |part| is_followed(part))
        && !fields.any(|field| field.ty.mentions(&mut |part| !matches!(part, Ty::Param(_)) && is_followed(part)))
}

/// Whether the type would be plain but for functions, lazy values and trait objects.
fn holds_only_code(program: &Program, ty: &Ty) -> bool {
    let is_ours = |id: AdtId| program[program[id].module].origin != Origin::Model;
    let has_behaviour = |id: AdtId| program[id].invariant.is_some() || is_ours(id) && program[id].destructor.is_some();
    !survey::holds_loose_pointers(program, ty)
        && !survey::adts_within(program, [ty], true).into_iter().any(has_behaviour)
        && !ty.mentions(&mut |part| {
            matches!(part, Ty::Unknown | Ty::Ptr(..)) || part.shaped(shape::UNSAFE_FN_POINTER).is_some()
        })
}
