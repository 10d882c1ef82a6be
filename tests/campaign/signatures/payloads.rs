//! Rewrites a subject's generic impls for one type of value, and lends a view of it in place of the value.

use crate::edits::{Edit, range, tokens};
use syn::visit::{self, Visit};

pub struct Payload {
    /// What stands for `T`. Its one lifetime is `'p`.
    ty: Option<&'static str>,
    /// What `&T` refers to instead, and the code that turns a place into a shared and a mutable view.
    view: Option<(&'static str, [&'static str; 2])>,
    /// The types that clients put in.
    pub instances: &'static [&'static str],
}

pub const PAYLOADS: [Payload; 7] = [
    Payload { ty: None, view: None, instances: &["String", "&str"] },
    Payload { ty: Some("String"), view: None, instances: &["String"] },
    Payload { ty: Some("String"), view: Some(("str", ["_.as_str()", "_.as_mut_str()"])), instances: &["String"] },
    Payload {
        ty: Some("Vec<u8>"),
        view: Some(("[u8]", ["_.as_slice()", "_.as_mut_slice()"])),
        instances: &["Vec<u8>"],
    },
    Payload { ty: Some("Box<u64>"), view: Some(("u64", ["&*_", "&mut *_"])), instances: &["Box<u64>"] },
    Payload { ty: Some("&'p str"), view: None, instances: &["&str"] },
    Payload { ty: Some("()"), view: None, instances: &["()"] },
];

impl Payload {
    pub fn apply(&self, source: &str) -> String {
        let Some(ty) = self.ty else { return source.into() };
        let mut rewriter = Rewriter { source, ty, payload: self, edits: Vec::new() };
        for item in syn::parse_file(source).unwrap().items {
            match &item {
                // A destructor must be as generic as its type.
                syn::Item::Impl(block) if !super::interface::is_of_trait(block, "Drop") => {
                    rewriter.visit_item_impl(block)
                }
                _ => {}
            }
        }
        Edit::apply_all(rewriter.edits, source)
    }
}

struct Rewriter<'a> {
    source: &'a str,
    ty: &'a str,
    payload: &'a Payload,
    edits: Vec<Edit>,
}

impl Rewriter<'_> {
    fn replace(&mut self, node: &impl syn::spanned::Spanned, text: &str) {
        self.edits.push(Edit { range: range(node), text: text.into() });
    }

    fn lifetime(&self) -> &'static str {
        if self.ty.contains("'p") { "'p" } else { "" }
    }
}

impl Visit<'_> for Rewriter<'_> {
    fn visit_type_param(&mut self, param: &syn::TypeParam) {
        if param.ident != "T" {
            return visit::visit_type_param(self, param);
        }
        let outlived = param.bounds.iter().filter(|bound| matches!(bound, syn::TypeParamBound::Lifetime(_)));
        let bounds: String =
            outlived.filter(|_| !self.lifetime().is_empty()).map(|each| format!(": {}", tokens(each))).collect();
        self.replace(param, &format!("{}{bounds}", self.lifetime()));
    }

    fn visit_captured_param(&mut self, param: &syn::CapturedParam) {
        if tokens(param) == "T" {
            self.replace(param, self.lifetime());
        }
    }

    fn visit_type(&mut self, ty: &syn::Type) {
        match (ty, self.payload.view) {
            (syn::Type::Reference(reference), Some((view, _))) if tokens(&reference.elem) == "T" => {
                self.replace(&reference.elem, view);
            }
            _ if tokens(ty) == "T" => self.replace(ty, self.ty),
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_expr_reference(&mut self, borrow: &syn::ExprReference) {
        match (&*borrow.expr, self.payload.view) {
            (syn::Expr::Field(field), Some((_, forms))) if tokens(&field.member) == "value" => {
                let form = forms[usize::from(borrow.mutability.is_some())];
                self.replace(borrow, &form.replacen('_', &self.source[range(field)], 1));
            }
            _ => visit::visit_expr_reference(self, borrow),
        }
    }
}
