//! Gives every item its generics and its types.

mod bounds;
mod constants;
mod types;

pub use types::{Omitted, Types, mutability, primitive};

use super::Frontend;
use super::names::{Def, Namespace, text};
use super::syntax::{FnSyntax, ImplSyntax};
use crate::Edition;
use slrd_program::*;
use std::borrow::Cow;
use std::sync::Arc;
use types::{Elided, ImplTrait};

impl Frontend<'_> {
    pub(super) fn lower_signatures(&mut self) {
        self.mark_builtin_traits();
        self.find_fixed_constants();
        // A bound may name an associated type of a supertrait that is declared further on.
        for _ in 0..2 {
            (0..self.program.traits.len()).for_each(|index| self.lower_trait(index));
        }
        (0..self.program.adts.len()).for_each(|index| self.lower_adt(index));
        (0..self.program.impls.len()).for_each(|index| self.lower_impl(index));
        (0..self.program.functions.len()).for_each(|index| self.lower_function(index));
        (0..self.program.predicates.len()).for_each(|index| self.lower_predicate(index));
        self.normalize_signatures();
    }

    fn mark_builtin_traits(&mut self) {
        self.program.copy_trait = self.cx().std_trait("marker::Copy");
        for (path, kind) in
            [("ops::Fn", CallKind::Shared), ("ops::FnMut", CallKind::Mut), ("ops::FnOnce", CallKind::Once)]
        {
            if let Some(id) = self.cx().std_trait(path) {
                self.program.traits[id.0 as usize].call = Some(kind);
            }
        }
    }

    fn lower_trait(&mut self, index: usize) {
        let (id, written) = (TraitId(index as u32), &self.syntax.traits[index]);
        let mut types = Types::new(self.cx(), written.scope);
        types.declare_self();
        types.declare_names(&written.generics);
        let itself = TraitBound { id, args: types.generics.identity(), bindings: Vec::new() };
        types.set_bounds(vec![itself.clone()]);
        types.declare_bounds(&written.generics);
        let mut supertraits = Vec::new();
        types.bounds(&Ty::Param(0), &written.supertraits, &mut supertraits);
        types.add_bounds(supertraits);

        let mut assoc_bounds = Vec::new();
        for (&name, written) in self.program[id].assoc_types.iter().zip(&written.assoc_bounds) {
            let mut bounds = Vec::new();
            types.bounds(&Ty::Projection(name, itself.args.clone()), written, &mut bounds);
            assoc_bounds.push((name, bounds::elaborate(&self.program, &bounds)));
        }
        let mut generics = types.generics.into_owned();
        generics.bounds.remove(0);
        self.program.traits[index].generics = generics;
        for (name, bounds) in assoc_bounds {
            self.program.assoc_types[name.0 as usize].bounds = bounds;
        }
    }

    fn lower_adt(&mut self, index: usize) {
        let written = &self.syntax.adts[index];
        let mut types = Types::new(self.cx(), written.scope);
        types.declare_names(&written.generics);
        types.self_ty = Some(Ty::Adt(AdtId(index as u32), types.generics.identity()));
        types.declare_bounds(&written.generics);
        let field_types: Vec<_> = written.field_types.iter().flatten().map(|ty| types.lower(ty)).collect();
        let generics = types.generics.into_owned();
        let adt = &mut self.program.adts[index];
        adt.generics = generics;
        for (field, ty) in adt.variants.iter_mut().flat_map(|variant| &mut variant.fields).zip(field_types) {
            field.ty = ty;
        }
    }

    fn lower_impl(&mut self, index: usize) {
        let (id, written) = (ImplId(index as u32), &self.syntax.impls[index]);
        let drop_trait = self.cx().std_trait("ops::Drop").map(Def::Trait);
        let named = written.of_trait.as_ref().and_then(|path| self.names.resolve(written.scope, path, Namespace::Type));
        let is_drop = named.is_some() && named == drop_trait;

        let mut types = Types::new(self.cx(), written.scope);
        types.declare(&written.generics);
        types.elided = Elided::NewParameter;
        let mut self_ty = types.lower(&written.self_ty);
        if let (true, Ty::Adt(_, args)) = (is_drop, &self_ty) {
            (types, self_ty) = in_order_of(args, &types, written);
        }
        types.self_ty = Some(self_ty.clone());
        let of = match &written.of_trait {
            None => ImplOf::Inherent,
            Some(path) => {
                match types.trait_ref(self_ty.clone(), path, path.segments.len(), Omitted::Default, &mut Vec::new()) {
                    Some(header) => ImplOf::Trait(header),
                    None => ImplOf::UnreadTrait,
                }
            }
        };
        // Now that `Self` is known, a bound may use it.
        types.set_bounds(Vec::new());
        types.generics.to_mut().outlives.clear();
        types.declare_bounds(&written.generics);
        let generics = types.generics.into_owned();
        let item = &mut self.program.impls[index];
        (item.generics, item.self_ty, item.of) = (generics, self_ty, of);
        self.bind_assoc_types(id);

        if let (true, &Ty::Adt(adt, _)) = (is_drop, &self.program[id].self_ty) {
            self.program.adts[adt.0 as usize].destructor = self.program[id].functions.first().copied();
        }
    }

    fn bind_assoc_types(&mut self, id: ImplId) {
        let ImplOf::Trait(header) = &self.program[id].of else { return };
        let (of_trait, written) = (header.id, &self.syntax.impls[id.0 as usize]);
        let mut types = Types::within(self.cx(), written.scope, Owner::Impl(id), &self.program[id].generics);
        let bind = |item: &syn::ImplItemType| {
            Some((self.cx().assoc_type(of_trait, &text(&item.ident))?, types.lower(&item.ty)))
        };
        let bindings = written.assoc_types.iter().filter_map(bind).collect();
        if let ImplOf::Trait(header) = &mut self.program.impls[id.0 as usize].of {
            header.bindings = bindings;
        }
        self.program.traits[of_trait.0 as usize].impls.push(id);
    }

    fn lower_function(&mut self, index: usize) {
        let (FnSyntax { scope, signature, .. }, owner) =
            (&self.syntax.functions[index], self.program.functions[index].owner);
        let inherited = match owner {
            Owner::Free => &Generics::default(),
            Owner::Impl(id) => &self.program[id].generics,
            Owner::Trait(id) => &self.program[id].generics,
        };
        let mut types = Types::within(self.cx(), *scope, owner, inherited);
        if let Owner::Trait(id) = owner {
            types.add_bounds(vec![TraitBound { id, args: inherited.identity(), bindings: Vec::new() }]);
        }
        let (params, mut result) = types.signature(signature);
        if signature.asyncness.is_some() {
            result = Ty::foreign("impl Future", [result].into_iter().chain(params.iter().cloned()));
        }
        let captures_all = self.names.crate_of(*scope).edition >= Edition::E2024 || self.is_of_trait(owner);
        let implicit = if captures_all { types.lifetimes_met.first().copied() } else { None };
        let (opaque_types, mut generics) = (types.opaque_types, types.generics.into_owned());
        if self.names.crate_of(*scope).depth.is_some() {
            // As `Any` does, a trait may ask for `'static`.
            let mut supertraits =
                generics.implied.iter().flat_map(|bound| &self.syntax.traits[bound.id.0 as usize].supertraits);
            generics.has_static_bound |= generics.unread_bounds.iter().any(|(_, path)| path.ends_with("::Any"))
                || supertraits
                    .any(|bound| matches!(bound, syn::TypeParamBound::Lifetime(named) if named.ident == "static"));
        }
        for (opaque, declared) in opaque_types {
            let id = AssocTypeId(self.program.assoc_types.len() as u32);
            self.opaque_lifetimes.insert(id, declared.or(implicit).unwrap_or(Lifetime::Static));
            self.program.assoc_types.push(opaque);
        }
        let function = &mut self.program.functions[index];
        (function.generics, function.params, function.result) = (generics, params, result);
    }

    fn is_of_trait(&self, owner: Owner) -> bool {
        match owner {
            Owner::Free => false,
            Owner::Impl(id) => !matches!(self.program[id].of, ImplOf::Inherent),
            Owner::Trait(_) => true,
        }
    }

    fn lower_predicate(&mut self, index: usize) {
        let written = &self.syntax.predicates[index];
        let mut types = Types::new(self.cx(), written.scope);
        let (params, _) = types.signature(&written.item.sig);
        let names = written.item.sig.inputs.iter().map(|input| match input {
            syn::FnArg::Typed(syn::PatType { pat, .. }) => match &**pat {
                syn::Pat::Ident(binding) => text(&binding.ident),
                _ => "_".into(),
            },
            syn::FnArg::Receiver(_) => "self".into(),
        });
        let params = names.zip(params).map(|(name, ty)| LogicVarDecl { name, ty }).collect();
        let generics = types.generics.into_owned();
        let predicate = &mut self.program.predicates[index];
        (predicate.generics, predicate.params) = (generics, params);
    }

    /// Rewrites each type of a parameter, a result or a field that holds an associated type.
    fn normalize_signatures(&mut self) {
        let rewrite = |program: &Program, generics: &Generics, ty: &Ty| {
            let has_projection = ty.mentions(&mut |part| matches!(part, Ty::Projection(..)));
            if has_projection { Solver::new(program, generics).normalize_fully(ty) } else { ty.clone() }
        };
        for index in 0..self.program.functions.len() {
            let Function { generics, params, result, .. } = &self.program.functions[index];
            let params = params.iter().map(|ty| rewrite(&self.program, generics, ty)).collect();
            let result = rewrite(&self.program, generics, result);
            let function = &mut self.program.functions[index];
            (function.params, function.result) = (params, result);
        }
        for index in 0..self.program.adts.len() {
            let Adt { generics, variants, .. } = &self.program.adts[index];
            let fields = variants.iter().flat_map(|variant| &variant.fields);
            let types: Vec<_> = fields.map(|field| rewrite(&self.program, generics, &field.ty)).collect();
            let fields = self.program.adts[index].variants.iter_mut().flat_map(|variant| &mut variant.fields);
            fields.zip(types).for_each(|(field, ty)| field.ty = ty);
        }
    }
}

impl Types<'_> {
    /// Leaves the parameters' lifetimes first in `lifetimes_met`.
    fn signature(&mut self, written: &syn::Signature) -> (Vec<Ty>, Ty) {
        self.declare(&written.generics);
        self.lifetimes_met.clear();
        (self.elided, self.impl_trait) = (Elided::NewParameter, ImplTrait::NewParameter);
        let mut params = Vec::new();
        let mut of_receiver = None;
        for input in &written.inputs {
            params.push(match input {
                syn::FnArg::Typed(param) => self.lower(&param.ty),
                syn::FnArg::Receiver(receiver) => {
                    let ty = self.receiver(receiver);
                    let is_borrowed = ty.mentions(&mut |part| matches!(part, Ty::Ref(..)));
                    of_receiver = self.lifetimes_met.first().copied().filter(|_| is_borrowed);
                    ty
                }
            });
        }
        let elided = of_receiver.or(self.lifetimes_met.first().copied()).unwrap_or(Lifetime::Static);
        // No body tells what a library's `impl Trait` stands for, nor what that borrows.
        let is_library = self.cx.names.crate_of(self.scope).depth.is_some();
        self.elided = Elided::Is(elided);
        self.impl_trait = if is_library { ImplTrait::Misplaced } else { ImplTrait::Opaque };
        (params, self.result(&written.output))
    }

    fn receiver(&mut self, receiver: &syn::Receiver) -> Ty {
        let self_ty = self.self_ty.clone().unwrap_or(Ty::Unknown);
        match &receiver.kind {
            syn::ReceiverKind::Value => self_ty,
            syn::ReceiverKind::Reference(_, lifetime, is_mut) => {
                Ty::Ref(self.lifetime(lifetime.as_ref()), mutability(is_mut.is_some()), Arc::new(self_ty))
            }
            syn::ReceiverKind::Typed(_, ty) => self.lower(ty),
            _ => Ty::Unknown,
        }
    }
}

/// Starts a `Drop` impl again, with its parameters in the order in which its type takes them.
fn in_order_of<'a>(args: &Args, first_try: &Types<'a>, written: &ImplSyntax) -> (Types<'a>, Ty) {
    let declared = &first_try.generics;
    let lifetime = |lifetime: &Lifetime| match lifetime {
        Lifetime::Param(index) => declared.lifetimes[*index as usize].clone(),
        _ => "'_".into(),
    };
    let name = |ty: &Ty| if let Ty::Param(index) = ty { declared.types[*index as usize].clone() } else { "_".into() };
    let (lifetimes, types) = (args.lifetimes.iter().map(lifetime).collect(), args.types.iter().map(name).collect());
    let mut again = Types::new(first_try.cx, written.scope);
    again.generics = Cow::Owned(Generics { lifetimes, types, ..Generics::default() });
    let self_ty = match again.lower(&written.self_ty) {
        Ty::Adt(id, written) => {
            let identity = again.generics.identity();
            let types = identity
                .types
                .iter()
                .zip(&*written.types)
                .map(|(param, ty)| if *ty == Ty::CONSTANT { ty } else { param });
            Ty::Adt(id, Args { types: types.cloned().collect(), ..identity })
        }
        other => other,
    };
    (again, self_ty)
}
