//! One executable that holds all mutants of a subject: each is a line at the start of its function, taken when that
//! mutant is the one running. So the subject and its driver are compiled once, and an error's line names its mutant.

use super::subject::{Mutant, Subject};
use crate::checker::repository;
use crate::edits::tokens;
use crate::rustc::{self, Strip};
use crate::tally::Behaviour;
use std::fs;
use std::process::Command;
use syn::parse_quote;
use syn::visit_mut::{self, VisitMut};
use tempfile::TempDir;

/// Marks where a function's mutants go.
const GAP: &str = "MUTANTS ;";

pub struct Executable<'a> {
    folder: TempDir,
    /// With their bodies, each on one line. They are numbered from 1.
    mutants: Vec<(&'a Mutant, String)>,
}

impl<'a> Executable<'a> {
    /// Keeps the mutants that compile.
    pub fn build(subject: &'a Subject) -> Self {
        let parsed = subject.mutants.iter().filter_map(|mutant| {
            let mut body = syn::parse_str(&subject.body(mutant)).ok()?;
            Strip.visit_block_mut(&mut body);
            Instrument { is_in_body: true }.visit_block_mut(&mut body);
            Some((mutant, tokens(&body)))
        });
        let mut executable = Executable { folder: TempDir::new().unwrap(), mutants: parsed.collect() };
        let frame = frame(subject);
        // Errors of one phase of the compiler hide those of the next.
        loop {
            let lines = executable.write(&frame);
            let Err(errors) = rustc::compile(executable.folder.path(), &["-omain"]) else { return executable };
            assert!(lines.iter().any(|line| errors.lines.contains(line)), "{}", errors.text);
            let mut lines = lines.iter();
            executable.mutants.retain(|_| !errors.lines.contains(lines.next().unwrap()));
        }
    }

    pub fn mutants(&self) -> impl Iterator<Item = &'a Mutant> {
        self.mutants.iter().map(|(mutant, _)| *mutant)
    }

    pub fn run(&self) -> Vec<Behaviour> {
        let output = Command::new("valgrind")
            .args(["--quiet", "--error-exitcode=1", "--exit-on-first-error=yes", "--leak-check=no", "--vgdb=no"])
            .args(["./main", &self.mutants.len().to_string()])
            .current_dir(self.folder.path())
            .output()
            .expect("valgrind is installed");
        assert!(output.status.success(), "the subject itself fails\n{}", String::from_utf8_lossy(&output.stderr));
        let behaviour = |line| match line {
            "passes" => Behaviour::Passes,
            "diverges" => Behaviour::Diverges,
            "fails" => Behaviour::Fails,
            other => panic!("the driver printed {other:?}"),
        };
        let behaviours: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().map(behaviour).collect();
        assert_eq!(behaviours.len(), self.mutants.len());
        behaviours
    }

    /// Returns the line of each mutant.
    fn write(&self, frame: &str) -> Vec<usize> {
        let (mut text, mut lines) = (Vec::new(), Vec::new());
        for (function, before) in frame.split(GAP).enumerate() {
            text.push(before.to_owned());
            for (number, (_, body)) in (1..).zip(&self.mutants).filter(|(_, (mutant, _))| mutant.function == function) {
                text.push(format!("if runtime::mutant() == {number} {{ return {body}; }}"));
                lines.push(text.len());
            }
        }
        fs::write(self.folder.path().join("main.rs"), text.join("\n")).unwrap();
        lines
    }
}

/// The subject and its driver on one line, with a gap in each function.
fn frame(subject: &Subject) -> String {
    let mut file = syn::parse_file(&subject.text).unwrap();
    Strip.visit_file_mut(&mut file);
    Instrument { is_in_body: false }.visit_file_mut(&mut file);
    let [runtime, driver] =
        ["runtime", subject.driver].map(|name| repository().join(format!("tests/campaign/mutants/drivers/{name}.rs")));
    let modules = format!("#[path = {runtime:?}] mod runtime; #[path = {driver:?}] mod driver;");
    format!("{} {modules} fn main() {{ runtime::main(driver::scenario) }}", tokens(&file))
}

/// Makes loops and calls burn fuel, and leaves the gaps.
struct Instrument {
    is_in_body: bool,
}

impl Instrument {
    fn function(&mut self, signature: &mut syn::Signature, body: &mut syn::Block) {
        Instrument { is_in_body: true }.visit_block_mut(body);
        signature.constness = None;
        // A nested function is mutated as part of the one around it.
        let gap = (!self.is_in_body).then(|| syn::parse_str::<syn::Stmt>(GAP).unwrap());
        *body = parse_quote!({ runtime::burn(); #gap #body });
    }
}

impl VisitMut for Instrument {
    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        self.function(&mut function.sig, &mut function.block);
    }

    fn visit_impl_item_fn_mut(&mut self, method: &mut syn::ImplItemFn) {
        self.function(&mut method.sig, &mut method.block);
    }

    fn visit_expr_mut(&mut self, expression: &mut syn::Expr) {
        visit_mut::visit_expr_mut(self, expression);
        if let syn::Expr::While(syn::ExprWhile { body, .. })
        | syn::Expr::Loop(syn::ExprLoop { body, .. })
        | syn::Expr::ForLoop(syn::ExprForLoop { body, .. }) = expression
        {
            body.stmts.insert(0, parse_quote!(runtime::burn();));
        }
    }
}
