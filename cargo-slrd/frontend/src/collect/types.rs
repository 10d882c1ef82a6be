//! Structs, enums, aliases and traits.

use super::{Collector, Deferred, Site, attributes};
use crate::hidden::Hider;
use crate::names::{Def, Namespace, SpecAttribute, text};
use crate::source::{extent, locate};
use crate::syntax::{AdtSyntax, AliasSyntax, TraitSyntax};
use slrd_program::{Adt, AdtId, AdtKind, Field, Generics, LangAdt, Origin, Trait, TraitId, Ty, Variant, Visibility};
use syn::visit_mut::VisitMut;

impl Collector<'_> {
    pub(super) fn adt(&mut self, site: &Site, item: syn::DeriveInput) {
        let id = AdtId(self.program.adts.len() as u32);
        let (name, visibility) = (text(&item.ident), self.visibility(site, &item.vis));
        self.names.define(site.scope, name.clone(), Namespace::Type, Def::Adt(id), visibility);
        let is_model = self.names.crate_of(site.scope).origin == Origin::Model;
        let is_packed = item.attrs.iter().any(|attribute| {
            attribute.path().is_ident("repr") && attributes::arguments(attribute).to_string().contains("packed")
        });
        let kind = match &item.data {
            _ if is_model && attributes::has(&item.attrs, "opaque") => AdtKind::Opaque,
            syn::Data::Struct(_) if !is_packed => AdtKind::Struct,
            syn::Data::Enum(_) => AdtKind::Enum,
            _ => AdtKind::Irregular,
        };
        match &item.data {
            syn::Data::Struct(data) if kind != AdtKind::Opaque && !matches!(data.fields, syn::Fields::Named(_)) => {
                self.names.define(site.scope, name.clone(), Namespace::Value, Def::Variant(id, 0), visibility);
            }
            syn::Data::Enum(data) => {
                let scope = self.names.add_variants(site.scope, id);
                let compiled = data
                    .variants
                    .iter()
                    .filter(|variant| self.configure(site, &mut variant.attrs.clone()) != Ok(false));
                for (index, variant) in compiled.collect::<Vec<_>>().into_iter().enumerate() {
                    for namespace in [Namespace::Type, Namespace::Value] {
                        let def = Def::Variant(id, index as u32);
                        self.names.define(scope, text(&variant.ident), namespace, def, Visibility::Public);
                    }
                }
            }
            _ => {}
        }
        self.program.adts.push(Adt {
            name,
            span: locate(item.ident.span()),
            module: self.names[site.scope].module,
            visibility,
            kind,
            is_shared_place: is_model && attributes::has(&item.attrs, "shared"),
            has_fixed_target: is_model && attributes::has(&item.attrs, "fixed_target"),
            lang: attributes::value(&item.attrs, "lang").filter(|_| is_model).and_then(|name| lang_adt(&name)),
            generics: Generics::default(),
            variants: Vec::new(),
            destructor: None,
            invariant: None,
        });
        let generics = syn::Generics::default();
        self.syntax.adts.push(AdtSyntax {
            scope: site.scope,
            generics,
            field_types: Vec::new(),
            invariants: Vec::new(),
            discriminants: Vec::new(),
        });
        self.deferred.push_back((site.clone(), Deferred::Adt(id, Box::new(item))));
    }

    /// The second pass over a struct or an enum.
    pub(super) fn complete_adt(&mut self, site: &Site, id: AdtId, mut item: syn::DeriveInput) {
        let name = text(&item.ident);
        let mut expansion = self.expansion(site, &name);
        expansion.visit_generics_mut(&mut item.generics);
        expansion.visit_data_mut(&mut item.data);
        let obstacle = expansion.obstacle;

        let is_enum = matches!(item.data, syn::Data::Enum(_));
        let allowed = [SpecAttribute::AllowLint, SpecAttribute::Invariant];
        let mut sorted = self.sort_attributes(site, &item.attrs, if is_enum { &allowed[..1] } else { &allowed });
        self.allow_lints(&sorted, slrd_program::LintScope::Type(id));
        if !self.derive_all(site, id, &item) {
            // Beside a derive that is not read, an attribute is taken to be its helper.
            sorted.unknown = None;
        }
        sorted.unknown = sorted.unknown.or(obstacle);
        self.note_unknown(site, &sorted, &name, Hider::Attribute, &item);

        let variants: Vec<(String, Vec<&syn::Field>)> = match &item.data {
            syn::Data::Struct(data) => vec![(name, data.fields.iter().collect())],
            syn::Data::Union(data) => vec![(name, data.fields.named.iter().collect())],
            syn::Data::Enum(data) => {
                data.variants.iter().map(|each| (text(&each.ident), each.fields.iter().collect())).collect()
            }
        };
        let field = |(index, field): (usize, &&syn::Field)| Field {
            name: field.ident.as_ref().map_or(index.to_string(), text),
            span: field.ident.as_ref().map_or_else(|| extent(&field.ty), |name| locate(name.span())),
            visibility: if is_enum { self.program[id].visibility } else { self.visibility(site, &field.vis) },
            ty: Ty::Unknown,
        };
        let variant = |(name, fields): &(String, Vec<_>)| Variant {
            name: name.clone(),
            fields: fields.iter().enumerate().map(field).collect(),
        };
        let declared = variants.iter().map(variant).collect();
        let adt = &mut self.program.adts[id.0 as usize];
        adt.variants = declared;
        if sorted.unknown.is_some() {
            adt.kind = AdtKind::Irregular;
        }
        let field_types =
            variants.iter().map(|(_, fields)| fields.iter().map(|field| field.ty.clone()).collect()).collect();
        let discriminants = discriminants(&item.data);
        self.syntax.adts[id.0 as usize] = AdtSyntax {
            scope: site.scope,
            generics: item.generics,
            field_types,
            invariants: sorted.clauses,
            discriminants,
        };
    }

    pub(super) fn alias(&mut self, site: &Site, item: syn::ItemType) {
        let index = self.syntax.aliases.len();
        self.refuse_later(site, item.attrs);
        self.names.define(
            site.scope,
            text(&item.ident),
            Namespace::Type,
            Def::Alias(index),
            self.visibility(site, &item.vis),
        );
        self.syntax.aliases.push(AliasSyntax { scope: site.scope, generics: item.generics, ty: *item.ty });
        self.deferred.push_back((site.clone(), Deferred::Alias(index)));
    }

    pub(super) fn complete_alias(&mut self, site: &Site, index: usize) {
        let mut ty = self.syntax.aliases[index].ty.clone();
        self.expansion(site, "").visit_type_mut(&mut ty);
        self.syntax.aliases[index].ty = ty;
    }

    pub(super) fn declare_trait(&mut self, site: &Site, item: syn::ItemTrait) {
        let id = TraitId(self.program.traits.len() as u32);
        let (name, visibility) = (text(&item.ident), self.visibility(site, &item.vis));
        self.names.define(site.scope, name.clone(), Namespace::Type, Def::Trait(id), visibility);
        self.program.traits.push(Trait {
            name,
            module: self.names[site.scope].module,
            visibility,
            generics: Generics::default(),
            functions: Vec::new(),
            assoc_types: Vec::new(),
            impls: Vec::new(),
            is_complete: self.names.is_in_models(site.scope) && attributes::has(&item.attrs, "complete"),
            call: None,
        });
        self.syntax.traits.push(TraitSyntax {
            scope: site.scope,
            generics: item.generics.clone(),
            supertraits: item.supertraits.iter().cloned().collect(),
            assoc_bounds: Vec::new(),
        });
        self.deferred.push_back((site.clone(), Deferred::Trait(id, Box::new(item))));
    }
}

fn discriminants(data: &syn::Data) -> Vec<Option<syn::Expr>> {
    let syn::Data::Enum(data) = data else { return Vec::new() };
    data.variants.iter().map(|variant| variant.discriminant.as_ref().map(|(_, value)| value.clone())).collect()
}

fn lang_adt(name: &str) -> Option<LangAdt> {
    Some(match name {
        "Option" => LangAdt::Option,
        "NonNull" => LangAdt::NonNull,
        "Box" => LangAdt::Box,
        "MaybeUninit" => LangAdt::MaybeUninit,
        "ManuallyDrop" => LangAdt::ManuallyDrop,
        "PhantomData" => LangAdt::PhantomData,
        "Arguments" => LangAdt::Arguments,
        "Layout" => LangAdt::Layout,
        _ => return None,
    })
}
