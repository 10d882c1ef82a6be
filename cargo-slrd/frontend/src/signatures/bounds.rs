//! Generic parameters and their bounds.

use super::types::{Elided, ImplTrait, Omitted, Types, without_constants};
use crate::names::{Def, Namespace, SimplePath, text};
use slrd_program::*;

/// Every type is taken to have these, since they change nothing that runs.
const MARKERS: &[&str] = &["Sized", "Send", "Sync", "Unpin", "UnwindSafe", "RefUnwindSafe"];
/// Supertraits that go on for longer are a cycle.
const MAX_IMPLIED: usize = 512;

impl Types<'_> {
    pub(super) fn declare_self(&mut self) {
        self.generics.to_mut().types.push("Self".into());
        self.self_ty = Some(Ty::Param(0));
    }

    pub(super) fn declare(&mut self, written: &syn::Generics) {
        self.declare_names(written);
        self.declare_bounds(written);
    }

    pub(super) fn declare_names(&mut self, written: &syn::Generics) {
        let generics = self.generics.to_mut();
        for param in &written.params {
            match param {
                syn::GenericParam::Lifetime(param) => generics.lifetimes.push(param.lifetime.to_string()),
                syn::GenericParam::Type(syn::TypeParam { ident, .. })
                | syn::GenericParam::Const(syn::ConstParam { ident, .. }) => {
                    generics.types.push(text(ident));
                }
            }
        }
    }

    pub(super) fn declare_bounds(&mut self, written: &syn::Generics) {
        if written.params.is_empty() && written.where_clause.is_none() {
            return;
        }
        let elided = std::mem::replace(&mut self.elided, Elided::Is(Lifetime::Erased));
        let inherited = self.generics.bounds.clone();
        // Each round knows from the one before which trait `T::Item` belongs to.
        for _ in 0..3 {
            let mut bounds = inherited.clone();
            for param in written.type_params() {
                let index =
                    self.generics.types.iter().rposition(|name| *name == text(&param.ident)).unwrap_or_default();
                self.bounds(&Ty::Param(index as u32), &param.bounds, &mut bounds);
            }
            for condition in written.where_clause.iter().flat_map(|clause| &clause.predicates) {
                if let syn::WherePredicate::Type(condition) = condition {
                    let subject = self.lower(&condition.bounded_ty);
                    self.bounds(&subject, &condition.bounds, &mut bounds);
                }
            }
            let mut types =
                bounds.iter().flat_map(|bound| bound.args.types.iter().chain(bound.bindings.iter().map(|(_, ty)| ty)));
            let is_resolved = !types.any(|ty| ty.mentions(&mut |part| part.is_unread()));
            self.set_bounds(bounds);
            if is_resolved {
                break;
            }
        }
        self.declare_outlives(written);
        self.elided = elided;
    }

    fn declare_outlives(&mut self, written: &syn::Generics) {
        let of_types =
            written.where_clause.iter().flat_map(|clause| &clause.predicates).filter_map(|each| match each {
                syn::WherePredicate::Type(condition) => Some(&condition.bounds),
                _ => None,
            });
        let mut bounds = written.type_params().map(|param| &param.bounds).chain(of_types).flatten();
        if bounds.any(|bound| matches!(bound, syn::TypeParamBound::Lifetime(lifetime) if lifetime.ident == "static")) {
            self.generics.to_mut().has_static_bound = true;
        }
        let conditions =
            written.where_clause.iter().flat_map(|clause| &clause.predicates).filter_map(|each| match each {
                syn::WherePredicate::Lifetime(condition) => Some((&condition.lifetime, &condition.bounds)),
                _ => None,
            });
        for (longer, bounds) in written.lifetimes().map(|param| (&param.lifetime, &param.bounds)).chain(conditions) {
            for shorter in bounds {
                let pair = (self.lifetime(Some(longer)), self.lifetime(Some(shorter)));
                self.generics.to_mut().outlives.push(pair);
            }
        }
    }

    pub(super) fn set_bounds(&mut self, bounds: Vec<TraitBound>) {
        let generics = self.generics.to_mut();
        generics.implied = elaborate(self.cx.program, &bounds);
        generics.bounds = bounds;
    }

    pub(super) fn add_bounds(&mut self, added: Vec<TraitBound>) {
        self.set_bounds([self.generics.bounds.clone(), added].concat());
    }

    pub(super) fn bounds<'s>(
        &mut self,
        subject: &Ty,
        written: impl IntoIterator<Item = &'s syn::TypeParamBound>,
        out: &mut Vec<TraitBound>,
    ) {
        for bound in written {
            let syn::TypeParamBound::Trait(syn::TraitBound { maybe: None, path, .. }) = bound else { continue };
            let auto_trait = path.segments.last().and_then(|last| AutoTrait::named(&text(&last.ident)));
            if let Some(auto_trait) = auto_trait {
                self.generics.to_mut().auto_bounds.push((subject.clone(), auto_trait));
            }
            let is_marker = is_marker(path);
            match self.trait_ref(subject.clone(), path, path.segments.len(), Omitted::Default, out) {
                Some(bound) if !(is_marker && self.cx.is_model(self.cx.program[bound.id].module)) => out.push(bound),
                None if !is_marker => {
                    let name = match self.cx.names.resolve(self.scope, path, Namespace::Type) {
                        Some(Def::Unread(name)) => name.to_string(),
                        _ => String::new(),
                    };
                    self.generics.to_mut().unread_bounds.push((subject.clone(), name));
                    self.note_unread_lifetimes(path);
                }
                _ => {
                    self.generics.to_mut().has_marker_bounds |=
                        path.segments.last().is_some_and(|last| last.ident != "Sized")
                }
            }
        }
    }

    fn note_unread_lifetimes(&mut self, path: &syn::Path) {
        struct Named<'a>(Vec<&'a syn::Lifetime>);
        impl<'a> syn::visit::Visit<'a> for Named<'a> {
            fn visit_lifetime(&mut self, lifetime: &'a syn::Lifetime) {
                self.0.extend((lifetime.ident != "_").then_some(lifetime));
            }
        }
        let (mut named, met) = (Named(Vec::new()), self.lifetimes_met.len());
        syn::visit::visit_path(&mut named, path);
        let lifetimes: Vec<_> = named.0.into_iter().map(|each| self.lifetime(Some(each))).collect();
        self.lifetimes_met.truncate(met);
        self.generics.to_mut().unread_lifetimes.extend(lifetimes);
    }

    /// The trait that the first `length` names of a path stand for. Bounds on its associated types go to `nested`.
    pub fn trait_ref(
        &mut self,
        self_ty: Ty,
        path: &syn::Path,
        length: usize,
        omitted: Omitted,
        nested: &mut Vec<TraitBound>,
    ) -> Option<TraitBound> {
        let mut prefix = SimplePath::from(path);
        prefix.segments.truncate(length);
        let (Def::Trait(id), _) = self.cx.names.resolve_prefix(self.scope, &prefix, Namespace::Type)? else {
            return None;
        };
        let (segment, declared) = (&path.segments[length - 1], &self.cx.syntax.traits[id.0 as usize]);
        let args = self.args(segment, &declared.generics, declared.scope, Some(self_ty), omitted);
        let mut bound = TraitBound { id, args: without_constants(args, &declared.generics), bindings: Vec::new() };

        let cx = self.cx;
        let find = |bound: &TraitBound, name: &str| {
            let mut family = elaborate(cx.program, std::slice::from_ref(bound)).into_iter();
            family.find_map(|each| Some((cx.assoc_type(each.id, name)?, each.args)))
        };
        match &segment.arguments {
            syn::PathArguments::Parenthesized(call) => {
                let [_, result] = self.call_signature(std::iter::empty(), &call.output);
                bound.bindings.extend(find(&bound, "Output").map(|(name, _)| (name, result)));
            }
            syn::PathArguments::AngleBracketed(list) => {
                for argument in &list.args {
                    match argument {
                        syn::GenericArgument::AssocType(binding) => {
                            let value = self.lower(&binding.ty);
                            bound.bindings.extend(find(&bound, &text(&binding.ident)).map(|(name, _)| (name, value)));
                        }
                        syn::GenericArgument::Constraint(constraint) => {
                            if let Some((name, args)) = find(&bound, &text(&constraint.ident)) {
                                self.bounds(&Ty::Projection(name, args), &constraint.bounds, nested);
                            }
                        }
                        _ => {}
                    }
                }
            }
            syn::PathArguments::None => {}
        }
        Some(bound)
    }

    pub(super) fn impl_trait(&mut self, written: &syn::TypeImplTrait) -> Ty {
        let first = written.bounds.iter().find_map(|bound| match bound {
            syn::TypeParamBound::Trait(bound) => bound.path.segments.last(),
            _ => None,
        });
        let name = format!("impl {}", first.map(|segment| text(&segment.ident)).unwrap_or_default());
        let (met, mut bounds) = (self.lifetimes_met.len(), Vec::new());
        match self.impl_trait {
            ImplTrait::Misplaced => Ty::Unknown,
            ImplTrait::NewParameter => {
                let param = Ty::Param(self.generics.types.len() as u32);
                self.generics.to_mut().types.push(name);
                self.bounds(&param, &written.bounds, &mut bounds);
                self.add_bounds(bounds);
                self.lifetimes_met.truncate(met);
                param
            }
            ImplTrait::Opaque => {
                let index = self.opaque_types.len();
                let id = AssocTypeId((self.cx.program.assoc_types.len() + index) as u32);
                let opaque = Ty::Projection(id, self.generics.identity());
                self.opaque_types.push((AssocType { name, owner: None, bounds: Vec::new(), hidden: None }, None));
                self.bounds(&opaque, &written.bounds, &mut bounds);
                for bound in &written.bounds {
                    match bound {
                        syn::TypeParamBound::Lifetime(lifetime) => _ = self.lifetime(Some(lifetime)),
                        syn::TypeParamBound::PreciseCapture(list) => {
                            for param in &list.params {
                                if let syn::CapturedParam::Lifetime(lifetime) = param {
                                    self.lifetime(Some(lifetime));
                                }
                            }
                        }
                        _ => {}
                    }
                }
                self.opaque_types[index].0.bounds = elaborate(self.cx.program, &bounds);
                // One lifetime stands for all in the hidden type, so it must outlast each that is named.
                let mut named = self.lifetimes_met[met..].to_vec();
                for (_, ty) in bounds.iter().flat_map(|bound| &bound.bindings) {
                    ty.mentions(&mut |part| {
                        named.extend(part.lifetimes());
                        false
                    });
                }
                let mut named = named.into_iter().filter(|&each| each != Lifetime::Erased);
                // With `use<..>` it captures no lifetime but those that are named.
                let is_precise =
                    written.bounds.iter().any(|bound| matches!(bound, syn::TypeParamBound::PreciseCapture(_)));
                let first = named.next().or(is_precise.then_some(Lifetime::Static));
                self.opaque_types[index].1 =
                    if named.all(|other| Some(other) == first) { first } else { Some(Lifetime::Static) };
                opaque
            }
        }
    }
}

pub(super) fn is_marker(path: &syn::Path) -> bool {
    path.segments.last().is_some_and(|last| MARKERS.iter().any(|name| last.ident == name))
}

/// The bounds, followed by what their supertraits add.
pub(super) fn elaborate(program: &Program, bounds: &[TraitBound]) -> Vec<TraitBound> {
    let mut all = bounds.to_vec();
    let mut next = 0;
    while let Some(bound) = all.get(next).filter(|_| next < MAX_IMPLIED).cloned() {
        next += 1;
        for declared in program[bound.id].generics.bounds.iter().filter(|each| *each.self_ty() == Ty::Param(0)) {
            let mut implied = declared.substitute(&bound.args);
            implied.bindings.extend(bound.bindings.iter().cloned());
            if !all.contains(&implied) {
                all.push(implied);
            }
        }
    }
    all
}
