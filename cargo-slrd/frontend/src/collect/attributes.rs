//! Sorts attributes into specifications, those that change no code, and macros that might.

use super::unread::WAY_OUT;
use super::{Collector, Deferred, Inherited, Site};
use crate::hidden::Hider;
use crate::names::{Def, Namespace, SpecAttribute, text};
use crate::source::extent;
use crate::syntax::Clause;
use proc_macro2::TokenStream;
use quote::ToTokens;
use slrd_program::{Lint, LintScope, ModuleId, Origin, Problem};

/// The compiler's attributes and tools that leave an item's meaning alone, or whose meaning is read elsewhere.
const INERT: &str = "allow automatically_derived clippy cold collapse_debuginfo coverage deny deprecated derive \
    diagnostic doc expect export_name feature forbid fundamental global_allocator ignore inline instruction_set link \
    link_name link_ordinal link_section macro_export macro_use may_dangle miri must_use no_implicit_prelude no_mangle \
    non_exhaustive panic_handler path repr rust_analyzer rustfmt should_panic stable target_feature test track_caller \
    unsafe unstable used warn";

#[derive(Default)]
pub struct Sorted {
    pub clauses: Vec<Clause>,
    /// Each `#[allow_lint]`.
    allowances: Vec<Clause>,
    /// The first attribute macro that is not ours, as a noun phrase.
    pub unknown: Option<Problem>,
}

impl Sorted {
    pub fn has(&self, kind: SpecAttribute) -> bool {
        self.clauses.iter().any(|clause| clause.kind == kind)
    }

    pub fn inherited(&self) -> Inherited {
        Inherited { verify: self.has(SpecAttribute::Verify), obstacle: self.unknown.clone() }
    }
}

impl Collector<'_> {
    /// Reports the specification attributes that are not `allowed` on this kind of item.
    pub(super) fn sort_attributes(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        allowed: &[SpecAttribute],
    ) -> Sorted {
        let mut sorted = Sorted::default();
        // Those of the models are read where they matter.
        let is_model = self.names.crate_of(site.scope).origin == Origin::Model;
        for attribute in attributes.iter().filter(|attribute| !is_model && !is_inert(attribute)) {
            let (span, name) = (extent(attribute), path_text(attribute.path()));
            match self.names.resolve(site.scope, attribute.path(), Namespace::Macro) {
                Some(Def::Attribute(kind @ SpecAttribute::AllowLint)) if allowed.contains(&kind) => {
                    sorted.allowances.push(Clause::new(kind, attribute));
                }
                Some(Def::Attribute(kind)) if allowed.contains(&kind) => {
                    sorted.clauses.push(Clause::new(kind, attribute));
                }
                Some(Def::Attribute(_)) => {
                    self.report(span, format!("`#[{name}]` has no meaning on this kind of item"))
                }
                None if SpecAttribute::named(&name).is_some() => {
                    let help = Some("import it with `use slrd_macros::*;`".into());
                    self.program.problems.push(Problem { span, message: format!("`#[{name}]` is not in scope"), help });
                }
                _ => {
                    let help = format!(
                        "write `#[cfg_attr(not(slrd), {name})]` to assume that it changes nothing that matters"
                    );
                    sorted
                        .unknown
                        .get_or_insert(Problem::new(span, format!("the attribute macro `#[{name}]`")).help(help));
                }
            }
        }
        sorted
    }

    pub(super) fn module_attributes(&mut self, site: &Site, module: ModuleId, attributes: &[syn::Attribute]) {
        // Of the inner attributes, which are many, stable Rust takes none for a macro.
        let counts = |each: &&syn::Attribute| matches!(each.style, syn::AttrStyle::Outer) || is_specification(each);
        let (inner, outer): (Vec<_>, Vec<_>) =
            attributes.iter().filter(counts).cloned().partition(|each| !matches!(each.style, syn::AttrStyle::Outer));
        let allowed = [SpecAttribute::Verify, SpecAttribute::AllowLint];
        let sorted = self.sort_attributes(site, &outer, &allowed);
        let inside = Site { scope: self.names.scope_of(module), ..site.clone() };
        let from_inside = self.sort_attributes(&inside, &inner, &allowed);
        self.allow_lints(&sorted, LintScope::Module(module));
        self.allow_lints(&from_inside, LintScope::Module(module));
        self.inherited[module.0 as usize] = sorted.inherited().within(&from_inside.inherited());
        self.note_unknown(site, &sorted, "module", Hider::Call, &TokenStream::new());
    }

    pub(super) fn allow_lints(&mut self, sorted: &Sorted, scope: LintScope) {
        for clause in &sorted.allowances {
            let lints = slrd_grammar::parse_allowed_lints(clause.tokens.clone()).unwrap_or_else(|error| {
                self.report(clause.span, error.to_string());
                Vec::new()
            });
            for lint in lints {
                let lint = match lint {
                    slrd_grammar::Lint::Leak => Lint::Leak,
                    slrd_grammar::Lint::Variance => Lint::Variance,
                    slrd_grammar::Lint::SendSync => Lint::SendSync,
                };
                if matches!(scope, LintScope::Impl(_)) && lint != Lint::SendSync {
                    self.report(clause.span, "only `send_sync` is allowed on an `impl`; allow the others on the type");
                }
                self.program.allowed_lints.push((lint, scope));
            }
        }
    }

    /// An attribute macro may add any code beside its item.
    pub(super) fn note_unknown(
        &mut self,
        site: &Site,
        sorted: &Sorted,
        name: &str,
        hider: Hider,
        item: &impl ToTokens,
    ) {
        if let Some(unknown) = &sorted.unknown {
            let help = unknown.help.as_deref().unwrap_or(WAY_OUT);
            let problem = Problem::new(unknown.span, format!("{} is not expanded", unknown.message)).help(help);
            self.unread(site, name.into(), hider, item, problem);
        }
    }

    /// Reports the specification attributes that are not `allowed`, where any other attribute is let be.
    pub(super) fn refuse_specifications(
        &mut self,
        site: &Site,
        attributes: &[syn::Attribute],
        allowed: &[SpecAttribute],
    ) {
        let is_ours = |each: &&syn::Attribute| {
            !is_inert(each)
                && matches!(self.names.resolve(site.scope, each.path(), Namespace::Macro), Some(Def::Attribute(_)))
        };
        let ours: Vec<_> = attributes.iter().filter(is_ours).cloned().collect();
        self.sort_attributes(site, &ours, allowed);
    }

    /// The same, once the names are known.
    pub(super) fn refuse_later(&mut self, site: &Site, attributes: Vec<syn::Attribute>) {
        if !attributes.iter().all(is_inert) {
            self.deferred.push_back((site.clone(), Deferred::PlainAttributes(attributes)));
        }
    }

    /// Whether a `#[test]` function is compiled, and has a specification.
    pub(super) fn is_annotated_test(&self, site: &Site, attributes: &[syn::Attribute]) -> bool {
        attributes.iter().any(is_specification)
            && self.cfgs[self.names[site.scope].krate].evaluate(quote::quote!(test)) == Ok(true)
    }
}

/// By its name alone.
fn is_specification(attribute: &syn::Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| SpecAttribute::named(&text(&last.ident)).is_some())
}

pub fn is_inert(attribute: &syn::Attribute) -> bool {
    let Some(first) = attribute.path().segments.first().map(|segment| text(&segment.ident)) else { return true };
    first.starts_with("rustc_") || INERT.split(' ').any(|name| name == first)
}

/// Whether it makes the linker export its item.
pub fn exports(attribute: &syn::Attribute) -> bool {
    let name =
        if attribute.path().is_ident("unsafe") { arguments(attribute) } else { attribute.path().to_token_stream() };
    name.into_iter().next().is_some_and(|name| ["no_mangle", "export_name"].contains(&name.to_string().as_str()))
}

pub fn arguments(attribute: &syn::Attribute) -> TokenStream {
    attribute.meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default()
}

pub fn path_text(path: &syn::Path) -> String {
    path.to_token_stream().to_string().replace(' ', "")
}

pub fn has(attributes: &[syn::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident(name))
}

/// The text of `#[name = "text"]`.
pub fn value(attributes: &[syn::Attribute], name: &str) -> Option<String> {
    let pair = attributes.iter().find(|attribute| attribute.path().is_ident(name))?.meta.require_name_value().ok()?;
    syn::parse2::<syn::LitStr>(pair.value.to_token_stream()).ok().map(|literal| literal.value())
}

macro_rules! attributes_of {
    ($node:expr, $kind:ident: $($variant:ident)*) => {
        match $node {
            $(syn::$kind::$variant(inner) => Some(&mut inner.attrs),)*
            _ => None,
        }
    };
}

pub fn of_item(item: &mut syn::Item) -> Option<&mut Vec<syn::Attribute>> {
    attributes_of!(item, Item: Const Enum ExternCrate Fn ForeignMod Impl Macro Mod Static Struct Trait TraitAlias Type Union Use)
}

pub fn of_impl_item(item: &mut syn::ImplItem) -> Option<&mut Vec<syn::Attribute>> {
    attributes_of!(item, ImplItem: Const Fn Type Macro)
}

pub fn of_trait_item(item: &mut syn::TraitItem) -> Option<&mut Vec<syn::Attribute>> {
    attributes_of!(item, TraitItem: Const Fn Type Macro)
}

pub fn of_foreign_item(item: &mut syn::ForeignItem) -> Option<&mut Vec<syn::Attribute>> {
    attributes_of!(item, ForeignItem: Fn Static Type Macro)
}

pub fn of_expr(expr: &mut syn::Expr) -> Option<&mut Vec<syn::Attribute>> {
    match expr {
        // The parser gives a statement's attributes to its first operand.
        syn::Expr::Assign(syn::ExprAssign { left, .. })
        | syn::Expr::Binary(syn::ExprBinary { left, .. })
        | syn::Expr::Cast(syn::ExprCast { expr: left, .. }) => of_expr(left),
        _ => {
            attributes_of!(expr, Expr: Array Async Await Block Break Call Closure Const Continue Field ForLoop Group If
            Index Lit Loop Macro Match MethodCall Paren Path RawAddr Reference Repeat Return Struct Try Tuple Unary
            Unsafe While)
        }
    }
}
