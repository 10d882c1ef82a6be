//! Compiles annotated source without `slrd-macros`.

use serde_json::Value;
use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Output};
use syn::visit_mut::{self, VisitMut};

/// What rustc rejected.
pub struct Errors {
    /// Of `main.rs`, from 1.
    pub lines: BTreeSet<usize>,
    pub text: String,
}

/// Compiles `main.rs` in the folder. Arithmetic wraps, which lets more faults through than a panic does.
pub fn compile(folder: &Path, arguments: &[&str]) -> Result<(), Errors> {
    let output = run(folder, "--error-format=json", arguments);
    let mut errors = Errors { lines: BTreeSet::new(), text: String::new() };
    for line in String::from_utf8(output.stderr).unwrap().lines() {
        let error: Value = serde_json::from_str(line).expect(line);
        let spans = error["spans"].as_array().unwrap().iter();
        let in_main = spans.filter(|span| span["is_primary"] == true && span["file_name"] == "main.rs");
        errors.lines.extend(in_main.map(|span| span["line_start"].as_u64().unwrap() as usize));
        errors.text += error["rendered"].as_str().unwrap();
    }
    if output.status.success() { Ok(()) } else { Err(errors) }
}

/// The same with a line for each error, which is much faster where there are thousands.
pub fn compile_tersely(folder: &Path, arguments: &[&str]) -> Result<(), Errors> {
    let output = run(folder, "--error-format=short", arguments);
    let text = String::from_utf8(output.stderr).unwrap();
    let lines = text.lines().filter_map(|error| error.strip_prefix("main.rs:")?.split(':').next()?.parse().ok());
    if output.status.success() { Ok(()) } else { Err(Errors { lines: lines.collect(), text }) }
}

fn run(folder: &Path, format: &str, arguments: &[&str]) -> Output {
    Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .args(["main.rs", "--edition=2021", "--cap-lints=allow", format, "-Coverflow-checks=off"])
        .args(arguments)
        .current_dir(folder)
        .output()
        .unwrap()
}

pub fn has_attribute(attributes: &[syn::Attribute], name: &str) -> bool {
    attributes.iter().any(|attribute| attribute.path().is_ident(name))
}

/// Removes specifications and tests.
pub struct Strip;

impl VisitMut for Strip {
    fn visit_file_mut(&mut self, file: &mut syn::File) {
        file.items.retain(|item| match item {
            syn::Item::Fn(function) => !["predicate", "test"].iter().any(|name| has_attribute(&function.attrs, name)),
            syn::Item::Use(import) => !crate::edits::tokens(import).contains("slrd_macros"),
            _ => true,
        });
        visit_mut::visit_file_mut(self, file);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<syn::Attribute>) {
        let specifications = ["requires", "ensures", "ghost", "invariant", "verify"];
        attributes.retain(|attribute| !specifications.iter().any(|name| attribute.path().is_ident(name)));
    }
}
