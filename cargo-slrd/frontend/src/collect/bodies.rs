//! Applies `cfg` and expands macros inside an item, and takes the items out of its blocks.

use super::unread::WAY_OUT;
use super::{Collector, Site, attributes};
use crate::hidden::{Hider, mentions};
use crate::names::SpecAttribute;
use crate::source::{SourceError, extent, locate};
use crate::syntax::{Marker, unsupported_expr};
use proc_macro2::TokenStream;
use slrd_program::Problem;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};

pub struct Expansion<'c, 'a> {
    collector: &'c mut Collector<'a>,
    site: Site,
    /// What the paths of the items inside start with.
    path: String,
    /// Whether the next attributes are a loop's.
    is_at_loop: bool,
    pub has_unsafe_block: bool,
    /// Whether it has one that no library's macro wrote.
    pub has_own_unsafe_block: bool,
    /// Something that could not be expanded, and has no expression to stand in for it.
    pub obstacle: Option<Problem>,
}

impl<'a> Collector<'a> {
    pub(super) fn expansion<'c>(&'c mut self, site: &Site, path: &str) -> Expansion<'c, 'a> {
        Expansion {
            collector: self,
            site: site.clone(),
            path: format!("{path}::"),
            is_at_loop: false,
            has_unsafe_block: false,
            has_own_unsafe_block: false,
            obstacle: None,
        }
    }
}

impl Expansion<'_, '_> {
    fn statements(&mut self, written: Vec<syn::Stmt>, block: &mut Vec<syn::Stmt>, has_scope: &mut bool) {
        // An import is in force before its line.
        let (imports, rest): (Vec<_>, _) =
            written.into_iter().partition(|each| matches!(each, syn::Stmt::Item(syn::Item::Use(_))));
        for mut statement in imports.into_iter().chain::<Vec<_>>(rest) {
            let attributes = match &mut statement {
                syn::Stmt::Local(local) => Some(&mut local.attrs),
                syn::Stmt::Macro(call) => Some(&mut call.attrs),
                syn::Stmt::Expr(expr, _) => attributes::of_expr(expr),
                syn::Stmt::Item(syn::Item::Macro(item)) => Some(&mut item.attrs),
                syn::Stmt::Item(_) => None,
            };
            if !attributes.is_none_or(|attributes| self.is_compiled(attributes)) {
                continue;
            }
            match statement {
                syn::Stmt::Item(syn::Item::Macro(item)) => {
                    let id = self.collector.define_macro(&mut self.site, &item);
                    block.extend(id.map(|id| self.collector.syntax.add_marker(Marker::Macro(id))));
                }
                syn::Stmt::Item(item) => self.collector.item(&mut self.site, item),
                syn::Stmt::Macro(syn::StmtMacro { mac, semi_token, .. })
                | syn::Stmt::Expr(syn::Expr::Macro(syn::ExprMacro { mac, .. }), semi_token) => {
                    self.statement_macro(&mac, semi_token, block, has_scope);
                }
                _ => {
                    self.visit_stmt_mut(&mut statement);
                    block.push(statement);
                }
            }
        }
    }

    /// Gives the block a scope if these statements of it need one.
    fn open_scope(&mut self, statements: &[syn::Stmt], block: &mut Vec<syn::Stmt>, has_scope: &mut bool) {
        if !*has_scope && statements.iter().any(|statement| matches!(statement, syn::Stmt::Item(_))) {
            *has_scope = true;
            self.site.scope = self.collector.names.add_block(self.site.scope, self.path.clone());
            block.insert(0, self.collector.syntax.add_marker(Marker::Scope(self.site.scope)));
        }
    }

    fn statement_macro(
        &mut self,
        call: &syn::Macro,
        semicolon: Option<syn::Token![;]>,
        block: &mut Vec<syn::Stmt>,
        has_scope: &mut bool,
    ) {
        let mut made = match self.expand(call, syn::Block::parse_within) {
            Ok(made) => made,
            Err(error) => return block.push(syn::Stmt::Expr(self.unexpanded(call, &error), semicolon)),
        };
        match made.last_mut() {
            Some(syn::Stmt::Expr(_, end @ None)) => *end = semicolon,
            Some(syn::Stmt::Macro(last)) => last.semi_token = last.semi_token.or(semicolon),
            _ => {}
        }
        self.open_scope(&made, block, has_scope);
        let first = block.len();
        let outer = self.collector.enter_expansion(&mut self.site, call);
        self.statements(made, block, has_scope);
        (self.site.depth, self.site.directory) = (outer.depth, outer.directory);
        for statement in &mut block[first..] {
            if let syn::Stmt::Expr(expr, _) = statement {
                place_at(call, expr);
            }
        }
    }

    fn expand<T>(&mut self, call: &syn::Macro, parser: impl Parser<Output = T>) -> Result<T, SourceError> {
        Ok(parser.parse2(self.collector.expand_call(&self.site, call)?)?)
    }

    fn unexpanded(&mut self, call: &syn::Macro, error: &SourceError) -> syn::Expr {
        let name = call.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default();
        self.has_unsafe_block |= name == "include" || mentions(call.tokens.clone(), "unsafe");
        // An impl is in force everywhere, whether or not this function runs.
        if ["impl", "mod"].iter().any(|word| mentions(call.tokens.clone(), word)) {
            let problem = Problem::new(extent(&call.path), &error.message).help(WAY_OUT);
            self.collector.unread(&self.site, format!("{name}!"), Hider::Text, &call.tokens, problem);
        }
        let help = format!("{WAY_OUT}, or mark the function `#[trusted(\"why\")]`");
        self.collector.program.advice.insert(locate(span_of(call)), help);
        let what = match name.as_str() {
            "asm" | "naked_asm" => "inline assembly".into(),
            _ => format!("the macro `{name}!` ({})", error.message),
        };
        unsupported_expr(&what, span_of(call))
    }

    fn deeper(&mut self, visit: impl FnOnce(&mut Self)) {
        self.site.depth += 1;
        visit(self);
        self.site.depth -= 1;
    }

    fn is_compiled(&mut self, attributes: &mut Vec<syn::Attribute>) -> bool {
        self.collector.configure(&self.site, attributes).unwrap_or_else(|error| {
            let problem = Problem::new(error.span, format!("code under this `cfg` ({})", error.message));
            self.obstacle.get_or_insert(problem.help(WAY_OUT));
            true
        })
    }

    fn retain<T, P: Default>(
        &mut self,
        list: &mut Punctuated<T, P>,
        attributes: impl Fn(&mut T) -> Option<&mut Vec<syn::Attribute>>,
    ) {
        if list.iter_mut().all(|each| attributes(each).is_none_or(|attributes| attributes.is_empty())) {
            return;
        }
        for mut each in std::mem::take(list) {
            if attributes(&mut each).is_none_or(|attributes| self.is_compiled(attributes)) {
                list.push(each);
            }
        }
    }
}

impl VisitMut for Expansion<'_, '_> {
    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        let outer = self.site.clone();
        let (written, mut has_scope) = (std::mem::take(&mut block.stmts), false);
        self.open_scope(&written, &mut block.stmts, &mut has_scope);
        self.statements(written, &mut block.stmts, &mut has_scope);
        self.site = outer;
    }

    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        match expr {
            syn::Expr::Macro(syn::ExprMacro { mac, .. }) => {
                let parser =
                    |input: ParseStream| Ok((input.parse::<syn::Expr>()?, input.parse::<Option<syn::Token![;]>>()?).0);
                let mut made = self.expand(mac, parser).unwrap_or_else(|error| self.unexpanded(mac, &error));
                let outer = self.collector.enter_expansion(&mut self.site, mac);
                self.visit_expr_mut(&mut made);
                self.site = outer;
                place_at(mac, &mut made);
                return *expr = made;
            }
            syn::Expr::Loop(syn::ExprLoop { attrs, .. })
            | syn::Expr::While(syn::ExprWhile { attrs, .. })
            | syn::Expr::ForLoop(syn::ExprForLoop { attrs, .. }) => {
                self.is_at_loop = !attrs.is_empty();
            }
            syn::Expr::Unsafe(block) => {
                self.has_unsafe_block = true;
                self.has_own_unsafe_block |= !self.collector.is_from_library(block.unsafe_token.span);
            }
            syn::Expr::Match(expr) => expr.arms.retain_mut(|arm| self.is_compiled(&mut arm.attrs)),
            syn::Expr::Struct(expr) => self.retain(&mut expr.fields, |field| Some(&mut field.attrs)),
            syn::Expr::Array(syn::ExprArray { elems: list, .. })
            | syn::Expr::Tuple(syn::ExprTuple { elems: list, .. })
            | syn::Expr::Call(syn::ExprCall { args: list, .. })
            | syn::Expr::MethodCall(syn::ExprMethodCall { args: list, .. }) => self.retain(list, attributes::of_expr),
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_type_mut(&mut self, ty: &mut syn::Type) {
        let syn::Type::Macro(call) = ty else { return visit_mut::visit_type_mut(self, ty) };
        *ty = self
            .expand(&call.mac, <syn::Type as syn::parse::Parse>::parse)
            .unwrap_or(syn::Type::Verbatim(TokenStream::new()));
        self.deeper(|this| this.visit_type_mut(ty));
    }

    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        match pattern {
            syn::Pat::Macro(call) => {
                if let Ok(made) = self.expand(&call.mac, syn::Pat::parse_multi_with_leading_vert) {
                    *pattern = made;
                    self.deeper(|this| this.visit_pat_mut(pattern));
                }
                return;
            }
            syn::Pat::Struct(pattern) => self.retain(&mut pattern.fields, |field| Some(&mut field.attrs)),
            _ => {}
        }
        visit_mut::visit_pat_mut(self, pattern);
    }

    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        self.retain(&mut signature.inputs, |input| match input {
            syn::FnArg::Receiver(receiver) => Some(&mut receiver.attrs),
            syn::FnArg::Typed(typed) => Some(&mut typed.attrs),
        });
        visit_mut::visit_signature_mut(self, signature);
    }

    fn visit_generics_mut(&mut self, generics: &mut syn::Generics) {
        self.retain(&mut generics.params, |param| match param {
            syn::GenericParam::Lifetime(param) => Some(&mut param.attrs),
            syn::GenericParam::Type(param) => Some(&mut param.attrs),
            syn::GenericParam::Const(param) => Some(&mut param.attrs),
        });
        visit_mut::visit_generics_mut(self, generics);
    }

    fn visit_data_enum_mut(&mut self, data: &mut syn::DataEnum) {
        self.retain(&mut data.variants, |variant| Some(&mut variant.attrs));
        visit_mut::visit_data_enum_mut(self, data);
    }

    fn visit_fields_named_mut(&mut self, fields: &mut syn::FieldsNamed) {
        self.retain(&mut fields.named, |field| Some(&mut field.attrs));
        visit_mut::visit_fields_named_mut(self, fields);
    }

    fn visit_fields_unnamed_mut(&mut self, fields: &mut syn::FieldsUnnamed) {
        self.retain(&mut fields.unnamed, |field| Some(&mut field.attrs));
        visit_mut::visit_fields_unnamed_mut(self, fields);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        let is_at_loop = std::mem::take(&mut self.is_at_loop);
        let Some(first) = attributes.iter().find(|each| !each.path().is_ident("doc")).map(extent) else { return };
        if !self.is_compiled(attributes) {
            self.obstacle.get_or_insert(Problem::new(first, "`cfg` in this position"));
        }
        self.collector.refuse_specifications(
            &self.site,
            attributes,
            is_at_loop.then_some(SpecAttribute::Invariant).as_slice(),
        );
    }
}

/// Wraps what a call expanded to in a group that has the call's place.
fn place_at(call: &syn::Macro, made: &mut syn::Expr) {
    let expr = Box::new(std::mem::replace(made, syn::Expr::PLACEHOLDER));
    *made = syn::Expr::Group(syn::ExprGroup { attrs: Vec::new(), group_token: syn::token::Group(span_of(call)), expr });
}

fn span_of(call: &syn::Macro) -> proc_macro2::Span {
    let name = call.path.segments.first().map_or(call.bang_token.span(), |segment| segment.ident.span());
    let arguments = call.delimiter.span().join();
    let is_written = crate::source::locate(name).start as usize == name.byte_range().start;
    name.join(arguments).filter(|_| is_written).unwrap_or(name)
}
