//! The small changes that can be made to a function. Many of them do not compile.

use quote::ToTokens;
use std::ops::Range;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Member};

#[derive(Clone)]
pub struct Edit {
    pub range: Range<usize>,
    pub text: String,
}

impl Edit {
    pub fn apply(&self, source: &str) -> String {
        [&source[..self.range.start], &self.text, &source[self.range.end..]].concat()
    }

    /// The edits must not overlap.
    pub fn apply_all(mut edits: Vec<Edit>, source: &str) -> String {
        edits.sort_by_key(|edit| edit.range.start);
        edits.iter().rfold(source.into(), |text, edit| edit.apply(&text))
    }
}

/// Walks syntax that was parsed from `source`, and collects its edits.
pub struct Editor<'a> {
    source: &'a str,
    /// Each field's name and type: one may stand for another of its type.
    fields: &'a [(String, String)],
    /// What may stand for a pointer.
    null: &'a str,
    pub variables: Vec<String>,
    pub statements: Vec<Range<usize>>,
    pub edits: Vec<Edit>,
}

pub fn fields(file: &syn::File) -> Vec<(String, String)> {
    let structs = file.items.iter().filter_map(|item| match item {
        syn::Item::Struct(item) => Some(&item.fields),
        _ => None,
    });
    let describe = |field: &syn::Field| Some((field.ident.as_ref()?.to_string(), tokens(&field.ty)));
    structs.flatten().filter_map(describe).collect()
}

pub fn range(node: &impl Spanned) -> Range<usize> {
    node.span().byte_range()
}

pub fn tokens(node: &impl ToTokens) -> String {
    node.to_token_stream().to_string()
}

impl<'a> Editor<'a> {
    pub fn new(source: &'a str, fields: &'a [(String, String)], null: &'a str) -> Self {
        Editor { source, fields, null, variables: Vec::new(), statements: Vec::new(), edits: Vec::new() }
    }

    /// Edits the formulas in these attributes too, with the variables met so far.
    pub fn visit_formulas(&mut self, attributes: &[syn::Attribute]) {
        let null = std::mem::replace(&mut self.null, "null");
        for formula in attributes.iter().filter_map(|attribute| attribute.parse_args::<Expr>().ok()) {
            self.visit_expr(&formula);
        }
        self.null = null;
    }

    fn replace<T: Into<String>>(&mut self, range: Range<usize>, texts: impl IntoIterator<Item = T>) {
        let changed = texts.into_iter().map(T::into).filter(|text| *text != self.source[range.clone()]);
        self.edits.extend(changed.map(|text| Edit { range: range.clone(), text }));
    }

    fn text(&self, node: &impl Spanned) -> &'a str {
        &self.source[range(node)]
    }

    fn condition(&mut self, condition: &Expr) {
        let negated = format!("!({})", self.text(condition));
        self.replace(range(condition), [negated.as_str(), "true", "false"]);
    }

    fn field(&mut self, access: &syn::ExprField) {
        let Member::Named(name) = &access.member else { return self.replace(range(&access.member), ["0", "1"]) };
        let fields = self.fields;
        let Some((_, wanted)) = fields.iter().find(|(field, _)| name == field) else { return };
        self.replace(range(name), fields.iter().filter(|(_, ty)| ty == wanted).map(|(field, _)| field));
        // One link too few, one too many, and none at all.
        let base = self.text(&access.base);
        let shorter = base.strip_prefix("(*").and_then(|base| base.strip_suffix(')')).unwrap_or(base);
        let longer = format!("(*{}).{name}", self.text(access));
        self.replace(range(access), [shorter, &longer, self.null]);
    }

    fn operation(&mut self, operation: &syn::ExprBinary) {
        let operators: &[&str] = match operation.op {
            BinOp::And(_) | BinOp::Or(_) => &["&&", "||"],
            BinOp::Eq(_) | BinOp::Ne(_) => &["==", "!="],
            BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => &["<", "<=", ">", ">=", "!="],
            BinOp::Add(_) | BinOp::Sub(_) => &["+", "-"],
            BinOp::AddAssign(_) | BinOp::SubAssign(_) => &["+=", "-=", "="],
            _ => &[],
        };
        self.replace(range(&operation.op), operators.iter().copied());
        self.replace(range(operation), [self.text(&operation.left), self.text(&operation.right)]);
    }
}

impl Visit<'_> for Editor<'_> {
    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        let name = pattern.ident.to_string();
        if !name.starts_with(char::is_uppercase) && !self.variables.contains(&name) {
            self.variables.push(name);
        }
    }

    fn visit_local(&mut self, local: &syn::Local) {
        // The new variables are not in scope in their own initialiser.
        if let Some(initialiser) = &local.init {
            self.visit_local_init(initialiser);
        }
        self.visit_pat(&local.pat);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        let (source, statements) = (self.source, block.stmts.iter().map(range).collect::<Vec<_>>());
        for (index, statement) in statements.iter().enumerate() {
            let text = &source[statement.clone()];
            self.replace(statement.clone(), [String::new(), format!("{text} {text}")]);
            for later in statements.iter().skip(index + 1).take(2) {
                let swapped = [&source[later.clone()], &source[statement.end..later.start], text].concat();
                self.replace(statement.start..later.end, [swapped]);
            }
        }
        self.statements.extend(statements);
        visit::visit_block(self, block);
    }

    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::Path(path) => {
                let name = self.text(path);
                let is_null = name == self.null || name == "None";
                if is_null || self.variables.iter().any(|variable| variable == name) {
                    self.replace(range(path), self.variables.clone());
                    self.replace(range(path), [self.null]);
                }
            }
            Expr::Call(call) if self.text(&call.func).ends_with("null_mut") => {
                self.replace(range(call), self.variables.clone());
            }
            Expr::Call(call) => self.replace(range(call), call.args.iter().map(|a| self.text(a)).collect::<Vec<_>>()),
            Expr::MethodCall(call) if call.args.is_empty() => self.replace(range(call), [self.text(&call.receiver)]),
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(_), .. }) => self.replace(range(expression), ["0", "1", "2"]),
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Bool(_), .. }) => self.condition(expression),
            Expr::If(syn::ExprIf { cond, .. }) | Expr::While(syn::ExprWhile { cond, .. }) => self.condition(cond),
            Expr::Field(access) => self.field(access),
            Expr::Binary(operation) => self.operation(operation),
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    fn visit_field_value(&mut self, field: &syn::FieldValue) {
        if field.colon_token.is_some() {
            return self.visit_expr(&field.expr);
        }
        let values = self.variables.iter().map(String::as_str).chain([self.null]);
        let name = self.text(&field.member);
        let spelled: Vec<_> = values.filter(|value| *value != name).map(|value| format!("{name}: {value}")).collect();
        self.replace(range(field), spelled);
    }
}
