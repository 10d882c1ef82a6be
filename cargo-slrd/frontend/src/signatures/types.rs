//! From the syntax of a type to the type.

use super::bounds::is_marker;
use crate::context::Context;
use crate::names::{Def, Namespace, ScopeId, SimplePath, text};
use slrd_program::*;
use std::borrow::Cow;
use std::sync::Arc;

/// How many nodes one written type may have once its aliases are expanded.
const MAX_NODES: u32 = 2000;

/// Lowers the types that are written in one item.
pub struct Types<'a> {
    pub cx: Context<'a>,
    pub scope: ScopeId,
    pub generics: Cow<'a, Generics>,
    pub owner: Owner,
    pub self_ty: Option<Ty>,
    /// Where `_` is allowed.
    pub table: Option<&'a mut Table>,
    pub(super) elided: Elided,
    pub(super) impl_trait: ImplTrait,
    /// The lifetimes that were met, written or elided.
    pub(super) lifetimes_met: Vec<Lifetime>,
    /// The `impl Trait` types that were met in a result, each with a lifetime that it is declared to hold.
    pub(super) opaque_types: Vec<(AssocType, Option<Lifetime>)>,
    /// Whether a length or a const argument was met that is no parameter.
    pub(super) fixes_constant: bool,
    nodes: u32,
    depth: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Elided {
    NewParameter,
    Is(Lifetime),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ImplTrait {
    NewParameter,
    Opaque,
    Misplaced,
}

/// What a path's missing type arguments mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Omitted {
    Default,
    Inferred,
}

impl<'a> Types<'a> {
    pub fn new(cx: Context<'a>, scope: ScopeId) -> Self {
        Types {
            cx,
            scope,
            generics: Cow::default(),
            owner: Owner::Free,
            self_ty: None,
            table: None,
            elided: Elided::Is(Lifetime::Erased),
            impl_trait: ImplTrait::Misplaced,
            lifetimes_met: Vec::new(),
            opaque_types: Vec::new(),
            fixes_constant: false,
            nodes: 0,
            depth: 0,
        }
    }

    /// For the inside of a function of this owner.
    pub fn within(cx: Context<'a>, scope: ScopeId, owner: Owner, generics: &'a Generics) -> Self {
        let self_ty = match owner {
            Owner::Free => None,
            Owner::Impl(id) => Some(cx.program[id].self_ty.clone()),
            Owner::Trait(_) => Some(Ty::Param(0)),
        };
        Types { generics: Cow::Borrowed(generics), owner, self_ty, ..Types::new(cx, scope) }
    }

    pub fn lower(&mut self, ty: &syn::Type) -> Ty {
        self.nodes = if self.depth == 0 { 0 } else { self.nodes + 1 };
        if self.nodes > MAX_NODES {
            return Ty::Unknown;
        }
        self.depth += 1;
        let lowered = self.lower_node(ty);
        self.depth -= 1;
        lowered
    }

    fn lower_node(&mut self, ty: &syn::Type) -> Ty {
        match ty {
            syn::Type::Path(ty) => self.path(ty.qself.as_ref(), &ty.path, ty.path.segments.len(), Omitted::Default),
            syn::Type::Reference(ty) => {
                let (lifetime, to) = (self.lifetime(ty.lifetime.as_ref()), self.lower(&ty.elem));
                let to = if names_object_lifetime(&ty.elem) { to } else { object_under(lifetime, &to) };
                Ty::Ref(lifetime, mutability(ty.mutability.is_some()), Arc::new(to))
            }
            syn::Type::Ptr(ty) => Ty::Ptr(
                mutability(matches!(ty.mutability, syn::PointerMutability::Mut(_))),
                Arc::new(self.lower(&ty.elem)),
            ),
            syn::Type::Tuple(ty) => Ty::Tuple(ty.elems.iter().map(|part| self.lower(part)).collect()),
            syn::Type::Group(syn::TypeGroup { elem, .. }) | syn::Type::Paren(syn::TypeParen { elem, .. }) => {
                self.lower(elem)
            }
            syn::Type::Never(_) => Ty::Never,
            syn::Type::Infer(_) => self.fresh(),
            syn::Type::Array(ty) => {
                self.fixes_constant |= !matches!(self.constant(&ty.len), Ty::Param(_));
                Ty::foreign(shape::ARRAY, [self.lower(&ty.elem)])
            }
            syn::Type::Slice(ty) => Ty::foreign(shape::SLICE, [self.lower(&ty.elem)]),
            syn::Type::FnPtr(ty) => {
                let name = if ty.unsafety.is_some() { shape::UNSAFE_FN_POINTER } else { shape::FN_POINTER };
                Ty::foreign(name, self.call_signature(ty.inputs.iter(), &ty.output))
            }
            syn::Type::TraitObject(ty) => self.marked_object(ty),
            syn::Type::ImplTrait(ty) => self.impl_trait(ty),
            _ => Ty::Unknown,
        }
    }

    /// `Send` and `Sync` are no part of an object's type here, so they are noted beside it.
    fn marked_object(&mut self, written: &syn::TypeTraitObject) -> Ty {
        let object = self.trait_object(written);
        for bound in &written.bounds {
            if let syn::TypeParamBound::Trait(bound) = bound
                && let Some(marker) = bound.path.segments.last().and_then(|last| AutoTrait::named(&text(&last.ident)))
            {
                self.generics.to_mut().object_markers.push((object.clone(), marker));
            }
        }
        object
    }

    pub fn fresh(&mut self) -> Ty {
        self.table.as_mut().map_or(Ty::Unknown, |table| table.fresh())
    }

    pub(super) fn lifetime(&mut self, written: Option<&syn::Lifetime>) -> Lifetime {
        let name = written.map_or("'_".into(), |lifetime| lifetime.to_string());
        let lifetime = match (name.as_str(), self.elided) {
            ("'static", _) => Lifetime::Static,
            ("'_", Elided::Is(lifetime)) => lifetime,
            ("'_", Elided::NewParameter) => {
                self.generics.to_mut().lifetimes.push(name);
                Lifetime::Param(self.generics.lifetimes.len() as u32 - 1)
            }
            _ => {
                let position = self.generics.lifetimes.iter().rposition(|each| *each == name);
                position.map_or(Lifetime::Erased, |index| Lifetime::Param(index as u32))
            }
        };
        self.lifetimes_met.push(lifetime);
        lifetime
    }

    /// The tuple of parameters and the result of `fn(..) -> _` or `Fn(..) -> _`, whose elided lifetimes are its own.
    pub(super) fn call_signature<'s>(
        &mut self,
        inputs: impl Iterator<Item = &'s syn::NamedArg>,
        output: &syn::ReturnType,
    ) -> [Ty; 2] {
        let (elided, met) =
            (std::mem::replace(&mut self.elided, Elided::Is(Lifetime::Erased)), self.lifetimes_met.len());
        let signature = [Ty::Tuple(inputs.map(|input| self.lower(&input.ty)).collect()), self.result(output)];
        self.elided = elided;
        self.lifetimes_met.truncate(met);
        signature
    }

    pub fn result(&mut self, output: &syn::ReturnType) -> Ty {
        match output {
            syn::ReturnType::Default => Ty::unit(),
            syn::ReturnType::Type(_, ty) => self.lower(ty),
        }
    }

    /// Its first lifetime is the object's own, which is `'static` unless it is written or lies behind a reference.
    fn trait_object(&mut self, ty: &syn::TypeTraitObject) -> Ty {
        let (mut lifetimes, mut name, mut types) = (vec![Lifetime::Static], None, Vec::new());
        let is_marker =
            |bound: &syn::TypeParamBound| matches!(bound, syn::TypeParamBound::Trait(bound) if is_marker(&bound.path));
        let (markers, others): (Vec<_>, Vec<_>) = ty.bounds.iter().partition(|bound| is_marker(bound));
        for bound in others.into_iter().chain(markers) {
            match bound {
                syn::TypeParamBound::Lifetime(lifetime) => lifetimes[0] = self.lifetime(Some(lifetime)),
                syn::TypeParamBound::Trait(bound) if name.is_none() => {
                    let Some(last) = bound.path.segments.last() else { continue };
                    if let syn::PathArguments::AngleBracketed(list) = &last.arguments {
                        let met = self.lifetimes_met.len();
                        for argument in &list.args {
                            if let syn::GenericArgument::AssocType(binding) = argument {
                                self.lower(&binding.ty);
                            }
                        }
                        lifetimes.extend(self.lifetimes_met[met..].iter().filter(|&&each| each != Lifetime::Erased));
                    }
                    (name, types) = match &last.arguments {
                        syn::PathArguments::Parenthesized(call) => {
                            (Some(shape::DYN_FN.into()), self.call_signature(call.inputs.iter(), &call.output).into())
                        }
                        _ => {
                            let args = self.written_args(last);
                            lifetimes.extend(args.lifetimes.iter());
                            (Some(format!("{}{}", shape::DYN, self.trait_name(&bound.path, last))), args.types.to_vec())
                        }
                    };
                }
                _ => {}
            }
        }
        name.map_or(Ty::Unknown, |name| {
            Ty::Foreign(name.into(), Args { lifetimes: lifetimes.into(), types: types.into() })
        })
    }

    /// The name that the trait is declared under.
    fn trait_name(&self, path: &syn::Path, last: &syn::PathSegment) -> String {
        match self.cx.names.resolve(self.scope, path, Namespace::Type) {
            Some(Def::Trait(id)) => self.cx.program[id].name.clone(),
            _ => text(&last.ident),
        }
    }

    /// The type that the first `length` names of a path stand for.
    pub fn path(&mut self, qself: Option<&syn::QSelf>, path: &syn::Path, length: usize, omitted: Omitted) -> Ty {
        let (mut ty, taken) = match qself {
            Some(qself) if qself.position == 0 || length <= qself.position => (self.lower(&qself.ty), qself.position),
            Some(qself) => {
                let (self_ty, name) = (self.lower(&qself.ty), text(&path.segments[qself.position].ident));
                let bound = self.trait_ref(self_ty.clone(), path, qself.position, Omitted::Default, &mut Vec::new());
                let projection = bound.and_then(|bound| self.projection_in(&[bound], &name));
                (projection.unwrap_or_else(|| unread_member(self_ty, &name)), qself.position + 1)
            }
            None => self.path_start(path, length, omitted),
        };
        for segment in path.segments.iter().take(length).skip(taken) {
            ty = self.member_type(ty, segment);
        }
        ty
    }

    /// `Self`, a parameter or a primitive, where the name is one.
    pub fn builtin_name(&self, path: &syn::Path) -> Option<Ty> {
        let first = path.segments.first().filter(|_| path.leading_colon.is_none())?;
        let name = text(&first.ident);
        if name == "Self" {
            return Some(self.self_ty.clone().unwrap_or(Ty::Unknown));
        }
        if let Some(index) = self.generics.types.iter().rposition(|each| *each == name) {
            return Some(Ty::Param(index as u32));
        }
        let primitive = primitive(&name)?;
        let alone = SimplePath { is_global: false, segments: vec![first.ident.clone()] };
        match self.cx.names.resolve_prefix(self.scope, &alone, Namespace::Type) {
            Some((Def::Adt(_) | Def::Alias(_), _)) => None,
            Some((Def::Module(_), _)) if self.resolves_to_item(path) => None,
            _ => Some(primitive),
        }
    }

    fn resolves_to_item(&self, path: &syn::Path) -> bool {
        [Namespace::Type, Namespace::Value].into_iter().any(|namespace| {
            let found = self.cx.names.resolve_prefix(self.scope, &path.into(), namespace);
            !matches!(found, None | Some((Def::Unread(_) | Def::Module(_), _)))
        })
    }

    fn path_start(&mut self, path: &syn::Path, length: usize, omitted: Omitted) -> (Ty, usize) {
        if let Some(ty) = self.builtin_name(path) {
            return (ty, 1);
        }
        let mut prefix = SimplePath::from(path);
        prefix.segments.truncate(length);
        let Some(last) = length.checked_sub(1).map(|index| &path.segments[index]) else { return (Ty::Unknown, 0) };
        let (def, taken) = (self.cx.names.resolve_prefix(self.scope, &prefix, Namespace::Type))
            .unwrap_or_else(|| (Def::Unread(text(&last.ident).into()), length));
        let (segment, syntax) = (&path.segments[taken - 1], self.cx.syntax);
        let ty = match def {
            Def::Adt(id) => self.adt(id, segment, omitted),
            Def::Alias(index) => {
                let alias = &syntax.aliases[index];
                let args = self.args(segment, &alias.generics, alias.scope, None, omitted);
                self.elsewhere(alias.scope, &alias.generics, false, &alias.ty).substitute(&args)
            }
            Def::Trait(id) => {
                Ty::Foreign(format!("{}{}", shape::DYN, self.cx.program[id].name).into(), self.written_args(segment))
            }
            Def::Unread(name) => {
                let builtin = name.strip_prefix("std::primitive::").and_then(primitive);
                builtin.unwrap_or_else(|| Ty::Foreign((*name).into(), self.written_args(segment)))
            }
            _ => Ty::Unknown,
        };
        (ty, taken)
    }

    pub fn adt(&mut self, id: AdtId, segment: &syn::PathSegment, omitted: Omitted) -> Ty {
        let declared = &self.cx.syntax.adts[id.0 as usize];
        let args = self.args(segment, &declared.generics, declared.scope, None, omitted);
        let args = if self.cx.syntax.keeps_constants.contains(&id) {
            args
        } else {
            without_constants(args, &declared.generics)
        };
        // In `Ref<'a, dyn Trait>` the default comes from a bound on the parameter, which is not followed.
        let doubted = |ty: &Ty| {
            if ty.lifetimes().first() == Some(&Lifetime::Static) {
                object_under(Lifetime::Erased, ty)
            } else {
                ty.clone()
            }
        };
        Ty::Adt(id, if args.lifetimes.is_empty() { args } else { args.map_types(doubted) })
    }

    /// Lowers a type that is written in another item, in terms of that item's parameters.
    fn elsewhere(&mut self, scope: ScopeId, generics: &syn::Generics, is_trait: bool, ty: &syn::Type) -> Ty {
        let mut there = Types { nodes: self.nodes, depth: self.depth + 1, ..Types::new(self.cx, scope) };
        if is_trait {
            there.declare_self();
        }
        there.declare_names(generics);
        if matches!(ty, syn::Type::Path(ty) if ty.path.segments.len() > 1 || !ty.path.segments[0].arguments.is_none()) {
            there.declare_bounds(generics);
        }
        let lowered = there.lower(ty);
        self.nodes = there.nodes;
        self.fixes_constant |= there.fixes_constant;
        for marker in &there.generics.object_markers {
            self.generics.to_mut().object_markers.push(marker.clone());
        }
        lowered
    }

    /// The arguments that a segment gives to the item with these parameters. A trait's start with `self_ty`.
    pub(super) fn args(
        &mut self,
        segment: &syn::PathSegment,
        declared: &syn::Generics,
        scope: ScopeId,
        self_ty: Option<Ty>,
        omitted: Omitted,
    ) -> Args {
        let written = self.written_args(segment);
        let lifetime = |index: usize| written.lifetimes.get(index).copied().unwrap_or_else(|| self.lifetime(None));
        let lifetimes: Arc<[_]> = (0..declared.lifetimes().count()).map(lifetime).collect();
        let is_inferred = omitted == Omitted::Inferred && written.types.is_empty();
        let is_trait = self_ty.is_some();
        let mut types = Vec::from_iter(self_ty);
        let params = declared.params.iter().filter(|param| !matches!(param, syn::GenericParam::Lifetime(_)));
        for (index, param) in params.enumerate() {
            let ty = match (param, written.types.get(index)) {
                (syn::GenericParam::Const(param), _) => {
                    let value = match (arguments(segment).nth(index), &param.default) {
                        (Some(argument), _) => self.constant_argument(argument),
                        (None, Some((_, default))) if !is_inferred => Types::new(self.cx, scope).constant(default),
                        _ => self.fresh(),
                    };
                    self.fixes_constant |= !matches!(value, Ty::Param(_));
                    value
                }
                (_, Some(ty)) => ty.clone(),
                (syn::GenericParam::Type(syn::TypeParam { default: Some((_, default)), .. }), _) if !is_inferred => {
                    let so_far = Args { lifetimes: lifetimes.clone(), types: types.as_slice().into() };
                    self.elsewhere(scope, declared, is_trait, default).substitute(&so_far)
                }
                _ => self.fresh(),
            };
            types.push(ty);
        }
        Args { lifetimes, types: types.into() }
    }

    pub fn written_args(&mut self, segment: &syn::PathSegment) -> Args {
        match &segment.arguments {
            syn::PathArguments::AngleBracketed(list) => self.bracketed(list),
            syn::PathArguments::Parenthesized(call) => {
                Args::of([self.call_signature(call.inputs.iter(), &syn::ReturnType::Default)[0].clone()])
            }
            syn::PathArguments::None => Args::default(),
        }
    }

    pub fn bracketed(&mut self, list: &syn::AngleBracketedGenericArguments) -> Args {
        let (mut lifetimes, mut types) = (Vec::new(), Vec::new());
        for argument in &list.args {
            match argument {
                syn::GenericArgument::Lifetime(lifetime) => lifetimes.push(self.lifetime(Some(lifetime))),
                syn::GenericArgument::Type(ty) => types.push(self.lower(ty)),
                syn::GenericArgument::Const(_) => {
                    self.fixes_constant = true;
                    types.push(Ty::CONSTANT)
                }
                _ => {}
            }
        }
        Args { lifetimes: lifetimes.into(), types: types.into() }
    }

    /// `of::Name`.
    fn member_type(&mut self, of: Ty, segment: &syn::PathSegment) -> Ty {
        let (name, program) = (text(&segment.ident), self.cx.program);
        let mut bounds: Vec<_> = self.generics.implied.iter().filter(|bound| *bound.self_ty() == of).cloned().collect();
        if let Owner::Impl(id) = self.owner
            && self.self_ty.as_ref() == Some(&of)
        {
            let own = self.cx.syntax.impls[id.0 as usize].assoc_types.iter().find(|each| text(&each.ident) == name);
            match (own, &program[id].of) {
                (Some(own), _) => return self.own_member(own, segment),
                (None, ImplOf::Trait(header)) => bounds.push(header.clone()),
                _ => {}
            }
        }
        // A projection has no room for arguments of its own. In a trait, where it is not resolved, lifetimes may tag on.
        let own = self.written_args(segment);
        if !(segment.arguments.is_empty() || own.types.is_empty() && matches!(self.owner, Owner::Trait(_))) {
            return Ty::Unknown;
        }
        if let Ty::Projection(id, args) = &of {
            bounds.extend(program[*id].bounds.iter().map(|bound| bound.substitute(args)));
        }
        match self.projection_in(&bounds, &name) {
            Some(Ty::Projection(id, args)) => {
                Ty::Projection(id, Args { lifetimes: [args.lifetimes, own.lifetimes].concat().into(), ..args })
            }
            _ => unread_member(of, &name),
        }
    }

    /// An associated type of the impl at hand, with the segment's arguments for its own parameters.
    fn own_member(&mut self, member: &syn::ImplItemType, segment: &syn::PathSegment) -> Ty {
        if member.generics.params.is_empty() {
            return self.lower(&member.ty);
        }
        let own = self.args(segment, &member.generics, self.scope, None, Omitted::Default);
        let mut inside = Types { nodes: self.nodes, depth: self.depth + 1, ..Types::new(self.cx, self.scope) };
        (inside.generics, inside.owner, inside.self_ty) = (self.generics.clone(), self.owner, self.self_ty.clone());
        inside.declare_names(&member.generics);
        let (lowered, around) = (inside.lower(&member.ty), self.generics.identity());
        self.nodes = inside.nodes;
        lowered.substitute(&Args {
            lifetimes: [around.lifetimes, own.lifetimes].concat().into(),
            types: [around.types, own.types].concat().into(),
        })
    }

    fn projection_in(&self, bounds: &[TraitBound], name: &str) -> Option<Ty> {
        let bounds = super::bounds::elaborate(self.cx.program, bounds);
        bounds.into_iter().find_map(|bound| Some(Ty::Projection(self.cx.assoc_type(bound.id, name)?, bound.args)))
    }
}

/// Those for type and const parameters.
fn arguments(segment: &syn::PathSegment) -> impl Iterator<Item = &syn::GenericArgument> {
    let list = if let syn::PathArguments::AngleBracketed(list) = &segment.arguments { Some(&list.args) } else { None };
    list.into_iter()
        .flatten()
        .filter(|each| matches!(each, syn::GenericArgument::Type(_) | syn::GenericArgument::Const(_)))
}

/// A trait's arguments have `Self` before those that are declared.
pub(super) fn without_constants(args: Args, declared: &syn::Generics) -> Args {
    if declared.const_params().next().is_none() {
        return args;
    }
    let mut types = args.types.to_vec();
    for (ty, param) in types.iter_mut().rev().zip(declared.params.iter().rev()) {
        if matches!(param, syn::GenericParam::Const(_)) {
            *ty = Ty::CONSTANT;
        }
    }
    Args { types: types.into(), ..args }
}

fn names_object_lifetime(ty: &syn::Type) -> bool {
    match ty {
        syn::Type::Group(syn::TypeGroup { elem, .. }) | syn::Type::Paren(syn::TypeParen { elem, .. }) => {
            names_object_lifetime(elem)
        }
        syn::Type::TraitObject(ty) => ty.bounds.iter().any(|bound| matches!(bound, syn::TypeParamBound::Lifetime(_))),
        // An alias has settled its own.
        _ => true,
    }
}

/// A trait object with another lifetime of its own. Any other type is as it was.
fn object_under(lifetime: Lifetime, ty: &Ty) -> Ty {
    match ty {
        Ty::Foreign(name, args) if name.starts_with(shape::DYN) => {
            let lifetimes = [lifetime].into_iter().chain(args.lifetimes.iter().skip(1).copied()).collect();
            Ty::Foreign(name.clone(), Args { lifetimes, types: args.types.clone() })
        }
        other => other.clone(),
    }
}

fn unread_member(of: Ty, name: &str) -> Ty {
    Ty::foreign(&format!("_::{name}"), [of])
}

pub fn mutability(is_mut: bool) -> Mutability {
    if is_mut { Mutability::Mut } else { Mutability::Shared }
}

pub fn primitive(name: &str) -> Option<Ty> {
    let scalar = ["str", "f32", "f64"].into_iter().find(|each| *each == name).map(Ty::Scalar);
    let int = IntTy::named(name).or((name == "char").then_some(IntTy::CHAR));
    scalar.or(int.map(Ty::Int)).or((name == "bool").then_some(Ty::Bool))
}
