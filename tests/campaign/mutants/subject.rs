//! A program to mutate.

use crate::checker::repository;
use crate::edits::{self, Edit, Editor, range};
use crate::rustc::has_attribute;
use std::collections::HashSet;
use std::fs;
use std::ops::Range;
use syn::visit::Visit;
use syn::{ImplItem, Item};

pub struct Subject {
    pub path: &'static str,
    pub driver: &'static str,
    pub text: String,
    /// In the order of the text.
    pub functions: Vec<Function>,
    pub mutants: Vec<Mutant>,
}

pub struct Function {
    /// Such as `Queue::pop`.
    pub path: String,
    pub body: Range<usize>,
}

pub struct Mutant {
    /// An index of the subject's functions.
    pub function: usize,
    pub edit: Edit,
}

impl Subject {
    pub fn read(path: &'static str, driver: &'static str) -> Subject {
        let text = fs::read_to_string(repository().join(path)).expect(path);
        let file = syn::parse_file(&text).unwrap();
        let fields = edits::fields(&file);
        let null = if text.contains("NonNull") { "None" } else { "std::ptr::null_mut()" };
        let (mut functions, mut mutants, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for (owner, signature, body) in file.items.iter().flat_map(functions_of) {
            let mut editor = Editor::new(&text, &fields, null);
            editor.visit_signature(signature);
            editor.visit_block(body);
            let different = editor.edits.into_iter().filter(|edit| seen.insert(edit.apply(&text)));
            mutants.extend(different.map(|edit| Mutant { function: functions.len(), edit }));
            functions.push(Function { path: format!("{owner}{}", signature.ident), body: range(body) });
        }
        Subject { path, driver, text, functions, mutants }
    }

    pub fn body(&self, mutant: &Mutant) -> String {
        let (body, edit) = (&self.functions[mutant.function].body, &mutant.edit);
        [&self.text[body.start..edit.range.start], &edit.text, &self.text[edit.range.end..body.end]].concat()
    }

    pub fn describe(&self, mutant: &Mutant) -> String {
        let Edit { range, text } = &mutant.edit;
        let (line, old) = (self.text[..=range.start].lines().count(), &self.text[range.clone()]);
        format!("{}:{line} in {}\n- {old}\n+ {text}", self.path, self.functions[mutant.function].path)
    }
}

/// Each with the start of its path.
fn functions_of(item: &Item) -> Vec<(String, &syn::Signature, &syn::Block)> {
    match item {
        Item::Fn(function) if !["predicate", "test"].iter().any(|name| has_attribute(&function.attrs, name)) => {
            vec![(String::new(), &function.sig, &function.block)]
        }
        Item::Impl(block) => {
            let owner: String = edits::tokens(&block.self_ty).chars().take_while(|c| c.is_alphanumeric()).collect();
            let methods = block.items.iter().filter_map(|item| match item {
                ImplItem::Fn(method) => Some((format!("{owner}::"), &method.sig, &method.block)),
                _ => None,
            });
            methods.collect()
        }
        _ => Vec::new(),
    }
}
