//! What is taken from a dependency that is read on demand.
//!
//! It becomes a model that only declares: its safe functions are unknown safe code, and its types stay names.

use super::{Collector, Site, attributes};
use crate::names::{Depth, Namespace, text};
use crate::source::locate;

impl Collector<'_> {
    pub(super) fn is_library(&self, site: &Site) -> bool {
        self.names.crate_of(site.scope).depth.is_some()
    }

    /// Whether a library's macro wrote the token.
    pub(super) fn is_from_library(&self, token: proc_macro2::Span) -> bool {
        self.syntax.library_files.contains(&locate(token).file)
    }

    /// Whether the item is read as any other is. One that is not leaves its name, which hides those of globs.
    pub(super) fn takes_from_library(&mut self, site: &Site, item: &mut syn::Item) -> bool {
        use Namespace::{Type, Value};
        use syn::Item;
        // An attribute macro may change a signature.
        let is_declared = self.names.crate_of(site.scope).depth == Some(Depth::Signatures)
            && attributes::of_item(item).is_some_and(|all| all.iter().all(attributes::is_inert));
        let (name, visibility, namespace) = match &*item {
            Item::Mod(_) | Item::Use(_) | Item::ExternCrate(_) | Item::Macro(_) => return true,
            Item::Fn(_) | Item::Impl(_) | Item::Trait(_) | Item::Type(_) if is_declared => return true,
            Item::Fn(item) => (&item.sig.ident, &item.vis, Value),
            Item::Const(syn::ItemConst { ident, vis, .. }) | Item::Static(syn::ItemStatic { ident, vis, .. }) => {
                (ident, vis, Value)
            }
            Item::Struct(syn::ItemStruct { ident, vis, fields, .. }) => {
                if !matches!(fields, syn::Fields::Named(_)) {
                    self.define_unread(site, ident, vis, Value);
                }
                (ident, vis, Type)
            }
            Item::Enum(syn::ItemEnum { ident, vis, .. })
            | Item::Union(syn::ItemUnion { ident, vis, .. })
            | Item::Trait(syn::ItemTrait { ident, vis, .. })
            | Item::Type(syn::ItemType { ident, vis, .. }) => (ident, vis, Type),
            _ => return false,
        };
        self.define_unread(site, name, visibility, namespace);
        false
    }

    fn define_unread(&mut self, site: &Site, name: &syn::Ident, visibility: &syn::Visibility, namespace: Namespace) {
        let def = self.names.unread_item(site.scope, &text(name));
        self.names.define(site.scope, text(name), namespace, def, self.visibility(site, visibility));
    }
}
