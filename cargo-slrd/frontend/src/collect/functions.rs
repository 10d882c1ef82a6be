//! Functions, constants and statics, alone or as members of an `impl`, a trait or an `extern` block.

use super::bodies::Expansion;
use super::{Collector, Inherited, Site, attributes};
use crate::hidden::Hider;
use crate::names::{Def, Namespace, SpecAttribute, text};
use crate::source::{extent, locate};
use crate::syntax::{FnSyntax, ImplSyntax, PredicateSyntax};
use proc_macro2::TokenStream;
use quote::ToTokens;
use slrd_program::Span;
use slrd_program::*;
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::VisitMut;

const ON_FUNCTIONS: &[SpecAttribute] = {
    use SpecAttribute::*;
    &[Requires, Ensures, Ghost, Verify, Trusted]
};

/// A function as it is written.
struct Written {
    attributes: Vec<syn::Attribute>,
    visibility: syn::Visibility,
    signature: syn::Signature,
    body: Option<syn::Block>,
    kind: FnKind,
    extent: Span,
}

/// What a function takes from the item around it.
struct Around {
    owner: Owner,
    path: String,
    /// `None` where each function has its own.
    visibility: Option<Visibility>,
    inherited: Inherited,
}

impl Collector<'_> {
    pub(super) fn code_item(&mut self, site: &Site, item: syn::Item) {
        let place = self.extent(site, &item);
        match item {
            syn::Item::Impl(item) => self.impl_block(site, item, FnKind::Written),
            syn::Item::Fn(item) if self.is_predicate(site, &item.attrs) => self.predicate(site, item),
            syn::Item::Fn(item) => {
                self.free(site, Written::function(item.attrs, item.vis, item.sig, Some(*item.block), place), Def::Fn);
            }
            syn::Item::Const(item) => {
                let written = Written::constant(item.attrs, item.vis, &item.ident, &item.ty, Some(*item.expr), place);
                self.free(site, written, Def::Const);
            }
            syn::Item::Static(item) => {
                let written = Written::constant(item.attrs, item.vis, &item.ident, &item.ty, Some(*item.expr), place);
                let is_mutable = matches!(item.mutability, syn::StaticMutability::Mut(_));
                let id = self.free(site, written, |id| if is_mutable { Def::MutableStatic } else { Def::Static(id) });
                self.syntax.statics.push(id);
            }
            syn::Item::ForeignMod(item) => self.extern_block(site, item),
            syn::Item::Verbatim(tokens) => match self.declaration(site, &tokens) {
                Some(written) => _ = self.free(site, written, Def::Fn),
                None => self.unread_syntax(site, &tokens),
            },
            item => self.unread_syntax(site, &item),
        }
    }

    fn free(&mut self, site: &Site, written: Written, def: impl FnOnce(FnId) -> Def) -> FnId {
        let around = self.around(site, Owner::Free, "", None);
        let declared = self.visibility(site, &written.visibility);
        let id = self.function(site, written, &around);
        self.names.define(site.scope, self.program[id].name.clone(), Namespace::Value, def(id), declared);
        id
    }

    fn around(&self, site: &Site, owner: Owner, name: &str, visibility: Option<Visibility>) -> Around {
        let scope = &self.names[site.scope];
        let path = if name.is_empty() { scope.path.clone() } else { format!("{}{name}::", scope.path) };
        Around { owner, path, visibility, inherited: self.inherited(scope.module) }
    }

    fn function(&mut self, site: &Site, mut written: Written, around: &Around) -> FnId {
        let name = text(&written.signature.ident);
        let path = format!("{}{name}", around.path);
        let sorted = self.sort_attributes(site, &written.attributes, ON_FUNCTIONS);
        let inherited = sorted.inherited().within(&around.inherited);
        let is_library = self.is_library(site);
        written.body.take_if(|_| is_library);
        let mut expansion = self.expansion(site, &path);
        expansion.visit_signature_mut(&mut written.signature);
        if let Some(body) = &mut written.body {
            expansion.visit_block_mut(body);
        }
        let Expansion { has_unsafe_block, has_own_unsafe_block, obstacle: unexpanded, .. } = expansion;
        let asynchrony =
            written.signature.asyncness.map(|token| Problem::new(locate(token.span), "an `async` function"));

        let module = self.names[site.scope].module;
        let is_marked = |name| self.names.is_in_models(site.scope) && attributes::has(&written.attributes, name);
        let (is_intrinsic, is_law) = (is_marked("intrinsic"), is_marked("law"));
        let is_unsafe = matches!(written.signature.safety, syn::Safety::Unsafe(_));
        let is_local = around.owner == Owner::Free && self.names.is_block(site.scope);
        let declared = if is_local { Visibility::Within(module) } else { self.visibility(site, &written.visibility) };
        let (id, span) = (FnId(self.program.functions.len() as u32), locate(written.signature.ident.span()));
        let is_marked = sorted.has(SpecAttribute::Verify) || sorted.has(SpecAttribute::Ghost);
        self.program.marked.extend(is_marked.then_some(id));
        self.program.linked.extend(written.attributes.iter().any(attributes::exports).then_some(id));
        let is_generated = self.is_from_library(written.signature.fn_token.span) && !has_own_unsafe_block;
        self.program.generated.extend((is_generated && !is_library).then_some(id));
        self.program.functions.push(Function {
            code: intrinsic(&name).filter(|_| is_intrinsic).map_or(Code::Absent, Code::Intrinsic),
            name,
            path,
            span,
            extent: if written.extent.file == span.file { written.extent } else { span },
            module,
            visibility: around.visibility.unwrap_or(declared),
            kind: written.kind,
            owner: around.owner,
            is_published: !matches!(written.visibility, syn::Visibility::Inherited),
            is_unsafe,
            is_law,
            has_unwinding_abi: written
                .signature
                .abi
                .iter()
                .flat_map(|abi| &abi.name)
                .any(|name| name.value().ends_with("-unwind")),
            has_receiver: written.signature.receiver().is_some(),
            has_unsafe_code: is_unsafe || has_unsafe_block,
            generics: Generics::default(),
            params: Vec::new(),
            result: Ty::Unknown,
            contract: Contract { verify: inherited.verify, ..Contract::default() },
        });
        self.syntax.functions.push(FnSyntax {
            scope: site.scope,
            signature: written.signature,
            body: written.body.filter(|_| !is_intrinsic),
            clauses: sorted.clauses,
            obstacle: inherited.obstacle.or(unexpanded).or(asynchrony),
        });
        id
    }

    pub(super) fn impl_block(&mut self, site: &Site, mut item: syn::ItemImpl, kind: FnKind) {
        if item.modifiers.polarity.is_some() {
            return;
        }
        let sorted = self.sort_attributes(site, &item.attrs, &[SpecAttribute::Verify, SpecAttribute::AllowLint]);
        self.allow_lints(&sorted, LintScope::Impl(ImplId(self.program.impls.len() as u32)));
        self.note_unknown(site, &sorted, &type_name(&item.self_ty), Hider::Attribute, &item);
        let mut expansion = self.expansion(site, "");
        expansion.visit_generics_mut(&mut item.generics);
        expansion.visit_type_mut(&mut item.self_ty);
        let name = type_name(&item.self_ty);
        let of_trait = item.trait_.map(|(path, _)| path);
        let visibility = match of_trait.as_ref().map(|path| self.names.resolve(site.scope, path, Namespace::Type)) {
            Some(Some(Def::Trait(id))) => Some(self.program[id].visibility),
            // Nothing tells where its methods are in scope.
            Some(_) if self.is_library(site) => return,
            unread => unread.map(|_| Visibility::Public),
        };
        let mut around = self.around(site, Owner::Impl(ImplId(self.program.impls.len() as u32)), &name, visibility);
        around.inherited = sorted.inherited().within(&around.inherited);

        let (members, is_complete) = self.members(site, item.items);
        let mut is_open = !is_complete || item.modifiers.defaultness.is_some();
        let (mut functions, mut assoc_types) = (Vec::new(), Vec::new());
        for member in members {
            let place = self.extent(site, &member);
            let written = match member {
                syn::ImplItem::Fn(item) => {
                    is_open |= item.modifiers.defaultness.is_some();
                    Some(Written { kind, ..Written::function(item.attrs, item.vis, item.sig, Some(item.block), place) })
                }
                syn::ImplItem::Const(item) => {
                    Some(Written::constant(item.attrs, item.vis, &item.ident, &item.ty, Some(item.expr), place))
                }
                syn::ImplItem::Type(mut item) => {
                    self.refuse_specifications(site, &item.attrs, &[]);
                    self.expansion(site, "").visit_type_mut(&mut item.ty);
                    assoc_types.push(item);
                    None
                }
                other => {
                    let tokens = other.into_token_stream();
                    self.declaration(site, &tokens).or_else(|| {
                        self.unread_syntax(site, &tokens);
                        is_open = true;
                        None
                    })
                }
            };
            functions.extend(written.map(|written| self.function(site, written, &around)));
        }
        let module = self.names[site.scope].module;
        let generics = Generics::default();
        self.program.impls.push(Impl {
            span: locate(
                of_trait
                    .iter()
                    .flat_map(|path| &path.segments)
                    .last()
                    .map_or(item.impl_token.span, |last| last.ident.span()),
            ),
            module,
            generics,
            self_ty: Ty::Unknown,
            of: ImplOf::Inherent,
            functions,
            is_open,
            fixes_constant: false,
        });
        self.syntax.impls.push(ImplSyntax {
            scope: site.scope,
            generics: item.generics,
            of_trait,
            self_ty: *item.self_ty,
            assoc_types,
        });
    }

    pub(super) fn trait_items(&mut self, site: &Site, id: TraitId, item: syn::ItemTrait) {
        let name = text(&item.ident);
        let mut around = self.around(site, Owner::Trait(id), &name, Some(self.program[id].visibility));
        let sorted = self.sort_attributes(site, &item.attrs, &[SpecAttribute::Verify]);
        self.note_unknown(site, &sorted, &name, Hider::Attribute, &item);
        around.inherited = sorted.inherited().within(&around.inherited);
        for member in self.members(site, item.items).0 {
            let (place, inherited) = (self.extent(site, &member), syn::Visibility::Inherited);
            let written = match member {
                syn::TraitItem::Fn(item) => Written::function(item.attrs, inherited, item.sig, item.default, place),
                syn::TraitItem::Const(item) => Written::constant(
                    item.attrs,
                    inherited,
                    &item.ident,
                    &item.ty,
                    item.default.map(|(_, value)| value),
                    place,
                ),
                syn::TraitItem::Type(item) => {
                    self.program.traits[id.0 as usize]
                        .assoc_types
                        .push(AssocTypeId(self.program.assoc_types.len() as u32));
                    self.program.assoc_types.push(AssocType {
                        name: text(&item.ident),
                        owner: Some(id),
                        bounds: Vec::new(),
                        hidden: None,
                    });
                    self.syntax.traits[id.0 as usize].assoc_bounds.push(item.bounds.into_iter().collect());
                    continue;
                }
                other => {
                    self.unread_syntax(site, &other);
                    continue;
                }
            };
            let function = self.function(site, written, &around);
            self.program.traits[id.0 as usize].functions.push(function);
        }
    }

    fn extern_block(&mut self, site: &Site, item: syn::ItemForeignMod) {
        self.refuse_specifications(site, &item.attrs, &[]);
        let abi = item.abi;
        for member in self.members(site, item.items).0 {
            let place = self.extent(site, &member);
            match member {
                syn::ForeignItem::Fn(mut item) => {
                    item.sig.abi = Some(abi.clone());
                    // Even one that is declared `safe` runs code that the language does not check.
                    item.sig.safety = syn::Safety::Unsafe(Default::default());
                    self.free(site, Written::function(item.attrs, item.vis, item.sig, None, place), Def::Fn);
                }
                syn::ForeignItem::Static(item) => {
                    let visibility = self.visibility(site, &item.vis);
                    self.names.define(site.scope, text(&item.ident), Namespace::Value, Def::MutableStatic, visibility);
                }
                _ => {}
            }
        }
    }

    /// Among the models, `fn name(..);` declares a function.
    fn declaration(&self, site: &Site, tokens: &TokenStream) -> Option<Written> {
        let parser = |input: ParseStream| {
            let attributes = input.call(syn::Attribute::parse_outer)?;
            let written = Written::function(attributes, input.parse()?, input.parse()?, None, Span::default());
            input.parse::<syn::Token![;]>().map(|_| written)
        };
        parser.parse2(tokens.clone()).ok().filter(|_| self.names.is_in_models(site.scope))
    }

    /// No report shows a model, so its place is not worth the walk.
    fn extent(&self, site: &Site, item: &impl ToTokens) -> Span {
        if self.names.crate_of(site.scope).origin == Origin::Model { Span::default() } else { extent(item) }
    }

    fn is_predicate(&self, site: &Site, attributes: &[syn::Attribute]) -> bool {
        let mut meanings = attributes.iter().filter(|attribute| !attribute.path().is_ident("doc"));
        meanings.any(|attribute| {
            self.names.resolve(site.scope, attribute.path(), Namespace::Macro)
                == Some(Def::Attribute(SpecAttribute::Predicate))
        })
    }

    fn predicate(&mut self, site: &Site, mut item: syn::ItemFn) {
        self.sort_attributes(site, &item.attrs, &[SpecAttribute::Predicate]);
        let (name, span) = (text(&item.sig.ident), locate(item.sig.ident.span()));
        self.expansion(site, &name).visit_signature_mut(&mut item.sig);
        let def = Def::Predicate(PredicateId(self.program.predicates.len() as u32));
        self.names.define(site.scope, name.clone(), Namespace::Value, def, self.visibility(site, &item.vis));
        let formula = Ok(Formula { span, kind: FormulaKind::Or(Vec::new()) });
        self.program.predicates.push(PredicateDef {
            path: format!("{}{name}", self.names[site.scope].path),
            name,
            span,
            module: self.names[site.scope].module,
            generics: Generics::default(),
            params: Vec::new(),
            body: Spec { span, tokens: String::new(), bound: Vec::new(), formula },
        });
        self.syntax.predicates.push(PredicateSyntax { scope: site.scope, item });
    }
}

impl Written {
    fn function(
        attributes: Vec<syn::Attribute>,
        visibility: syn::Visibility,
        signature: syn::Signature,
        body: Option<syn::Block>,
        extent: Span,
    ) -> Self {
        Written { attributes, visibility, signature, body, kind: FnKind::Written, extent }
    }

    fn constant(
        attributes: Vec<syn::Attribute>,
        visibility: syn::Visibility,
        name: &syn::Ident,
        ty: &syn::Type,
        value: Option<syn::Expr>,
        extent: Span,
    ) -> Self {
        let mut signature: syn::Signature = syn::parse_quote!(fn constant());
        signature.ident = name.clone();
        signature.output = syn::ReturnType::Type(Default::default(), Box::new(ty.clone()));
        let brace_token = syn::token::Brace(name.span());
        let body = value.map(|value| syn::Block { brace_token, stmts: vec![syn::Stmt::Expr(value, None)] });
        Written { attributes, visibility, signature, body, kind: FnKind::Const, extent }
    }
}

/// The name under which reports show the methods of a type.
fn type_name(ty: &syn::Type) -> String {
    match ty {
        syn::Type::Path(ty) => ty.path.segments.last().map(|segment| text(&segment.ident)).unwrap_or_default(),
        syn::Type::Reference(syn::TypeReference { elem, .. })
        | syn::Type::Group(syn::TypeGroup { elem, .. })
        | syn::Type::Paren(syn::TypeParen { elem, .. }) => type_name(elem),
        _ => format!("<{}>", quote::quote!(#ty)),
    }
}

fn intrinsic(name: &str) -> Option<Intrinsic> {
    Some(match name {
        "allocate" => Intrinsic::Allocate,
        "free" => Intrinsic::Free,
        "layout" => Intrinsic::Layout,
        "allocate_layout" => Intrinsic::AllocateLayout,
        "free_layout" => Intrinsic::FreeLayout,
        "claim" => Intrinsic::Claim,
        "read" => Intrinsic::Read,
        "write" => Intrinsic::Write,
        "drop_in_place" => Intrinsic::DropInPlace,
        "forget" => Intrinsic::Forget,
        "uninit" => Intrinsic::Uninit,
        "null" => Intrinsic::Null,
        "dangling" => Intrinsic::Dangling,
        "any" => Intrinsic::Any,
        "constant" => Intrinsic::Constant,
        "observe" => Intrinsic::Observe,
        "panic" => Intrinsic::Panic,
        "abort" => Intrinsic::Abort,
        "exit" => Intrinsic::Exit,
        "null_fault" => Intrinsic::NullFault,
        "unreachable" => Intrinsic::Unreachable,
        _ => return None,
    })
}
