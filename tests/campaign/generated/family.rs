//! A kind of structure: its node, predicates and helpers, and the programs that others descend from.

use super::program::{Formula, Function, Type};
use super::{read_body, read_formula};
use crate::edits::{self, range};
use syn::Item;

/// What the families' files take for granted, along with a `fn coin() -> bool`.
const PRELUDE: &str = "use slrd_macros::*;\nconst NULL: *mut Node = std::ptr::null_mut();\n";

/// The name of every program.
pub const PROGRAM: &str = "run";

#[derive(Default)]
pub struct Family {
    /// Everything but the ancestors.
    pub shared: String,
    pub fields: Vec<(String, String)>,
    /// Names and arities.
    pub predicate_heads: Vec<(String, usize)>,
    pub predicates: Vec<Formula>,
    pub helper_heads: Vec<Head>,
    pub helpers: Vec<Function>,
    pub ancestors: Vec<String>,
}

#[derive(Clone)]
pub struct Head {
    pub name: String,
    pub parameters: Vec<Type>,
    pub results: Vec<Type>,
}

impl Family {
    pub fn all() -> [Family; 5] {
        [
            include_str!("families/list.rs"),
            include_str!("families/doubly_linked.rs"),
            include_str!("families/tree.rs"),
            include_str!("families/parents.rs"),
            include_str!("families/nested.rs"),
        ]
        .map(Family::read)
    }

    /// Public functions are ancestors, and private ones helpers.
    fn read(source: &str) -> Family {
        let file = syn::parse_file(source).unwrap();
        let mut family = Family { shared: PRELUDE.to_owned(), fields: edits::fields(&file), ..Family::default() };
        for item in &file.items {
            let text = &source[range(item)];
            if let Item::Fn(function) = item {
                let name = function.sig.ident.to_string();
                if matches!(function.vis, syn::Visibility::Public(_)) {
                    family.ancestors.push(text.replace(&format!("{name}("), &format!("{PROGRAM}(")));
                    continue;
                } else if text.contains("#[predicate]") {
                    family.predicate_heads.push((name, function.sig.inputs.len()));
                    family.predicates.push(read_formula::predicate(&family, function).expect(text));
                } else {
                    family.helpers.push(read_body::function(&family, function).expect(text));
                    family.helper_heads.push(read_body::head(&function.sig).expect(text));
                }
            }
            family.shared += &format!("{text}\n");
        }
        family
    }

    pub fn field(&self, member: &syn::Member) -> Option<usize> {
        let syn::Member::Named(name) = member else { return None };
        self.fields.iter().position(|(field, _)| name == field)
    }
}
