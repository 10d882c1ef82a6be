//! What really happens to many mutants at once: rustc keeps the mutants and clients that compile, and valgrind runs them.

use super::Mutant;
use super::clients::{Client, HELPERS, clients};
use super::interface::{Interface, records};
use crate::edits::tokens;
use crate::rustc::{self, Strip};
use crate::tally::Behaviour;
use std::fs;
use std::path::Path;
use std::process::Command;
use syn::visit_mut::{self, VisitMut};

pub const PROBE: &str = include_str!("driver/probe.rs");
pub const RUNTIME: &str = include_str!("driver/runtime.rs");

/// How a mutant that compiles behaves, with the client that shows it unless it passes.
pub type Truth = (Behaviour, String);

pub struct Entry {
    /// Among the mutants that were asked about.
    pub index: usize,
    /// Without specifications, on one line.
    module: String,
    pub clients: Vec<Client>,
}

/// The mutants that compile, each with its clients that do.
pub fn admit(folder: &Path, mutants: &[&Mutant]) -> Vec<Entry> {
    fs::write(folder.join("probe.rs"), PROBE).unwrap();
    fs::write(folder.join("runtime.rs"), RUNTIME).unwrap();
    let files: Vec<_> = mutants.iter().map(|mutant| syn::parse_file(&mutant.source()).ok()).collect();
    let entry =
        |(index, file): (usize, &Option<_>)| Some(Entry { index, module: module(file.clone()?), clients: Vec::new() });
    let mut entries: Vec<_> = files.iter().enumerate().filter_map(entry).collect();
    sift(folder, &mut entries, "--emit=metadata");

    for entry in &mut entries {
        let interface = Interface::read(files[entry.index].as_ref().unwrap());
        for (position, payload) in mutants[entry.index].instances.iter().enumerate() {
            // A second payload only adds the clients in which its lifetime matters.
            let all = clients(&interface, payload).into_iter();
            entry.clients.extend(all.filter(|client| position == 0 || client.code.contains("drop(short)")));
        }
    }
    sift(folder, &mut entries, "--emit=link");
    entries
}

/// `None` for a mutant that does not compile.
pub fn judge(mutants: &[&Mutant]) -> Vec<Option<Truth>> {
    let folder = tempfile::tempdir().unwrap();
    let entries = admit(folder.path(), mutants);
    let output = Command::new("valgrind")
        .args(["--quiet", "--error-exitcode=1", "--exit-on-first-error=yes", "--leak-check=no", "--vgdb=no"])
        .args(["--undef-value-errors=no", "--num-callers=2", "./main"])
        .current_dir(folder.path())
        .output()
        .expect("valgrind is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let reports: Vec<_> = str::from_utf8(&output.stdout).unwrap().split("mutant\n").skip(1).collect();
    assert_eq!(reports.len(), entries.len());

    let mut truths = vec![None; mutants.len()];
    for (entry, report) in entries.iter().zip(reports) {
        let mut lines = report.lines().rev();
        let (end, last) = (lines.next().unwrap(), lines.next().expect("every mutant has a client"));
        let client = entry.clients[last.parse::<usize>().unwrap()].code.clone();
        truths[entry.index] = Some(match end {
            "passes" => (Behaviour::Passes, String::new()),
            "diverges" => (Behaviour::Diverges, client),
            "fails" => (Behaviour::Fails, client),
            other => panic!("the driver printed {other:?}"),
        });
    }
    truths
}

/// Removes what rustc rejects until the rest compiles, as errors of one phase hide those of the next.
fn sift(folder: &Path, entries: &mut Vec<Entry>, emit: &str) {
    loop {
        fs::write(folder.join("main.rs"), program(entries)).unwrap();
        let Err(errors) = rustc::compile_tersely(folder, &[emit]) else { return };
        let (mut line, mut has_removed) = (0, false);
        let mut is_accepted = || {
            line += 1;
            has_removed |= errors.lines.contains(&line);
            !errors.lines.contains(&line)
        };
        entries.retain_mut(|entry| {
            let compiles = is_accepted();
            entry.clients.retain(|_| is_accepted());
            is_accepted() && compiles
        });
        assert!(has_removed, "{}", errors.text);
    }
}

/// For each entry: a line with the mutant, one for each client, and one that lists them.
fn program(entries: &[Entry]) -> String {
    let (mut text, mut lists) = (String::new(), String::new());
    for Entry { index, module, clients } in entries {
        text += &format!("mod mutant{index} {{ use crate::probe::*; {module}\n");
        let mut list = String::new();
        for (number, Client { code, may_leak }) in clients.iter().enumerate() {
            text += &format!("fn client{number}() {{ {code} }}\n");
            list += &format!("({number}, {may_leak}, client{number}),");
        }
        text += &format!("pub const CLIENTS: &[crate::runtime::Client] = &[{list}]; }}\n");
        lists += &format!("mutant{index}::CLIENTS,");
    }
    text + &format!("mod probe; mod runtime; fn main() {{ runtime::main(&[{lists}]) }}\n")
}

fn module(mut file: syn::File) -> String {
    Strip.visit_file_mut(&mut file);
    Fuel.visit_file_mut(&mut file);
    tokens(&file) + &support(&file)
}

/// A library with the mutant, whose one test is the client.
pub fn reproduction(mutant: &Mutant, client: &str) -> String {
    let (source, client) = (mutant.source(), client.replace("; ", ";\n"));
    let support = support(&syn::parse_file(&source).unwrap());
    format!(
        "{source}\n#[cfg(test)]\nmod client {{\n{PROBE}\nuse super::*;\n{support}\n#[test]\nfn runs() {{\n{client}\n}}\n}}\n"
    )
}

/// What clients need that depends on the mutant.
fn support(file: &syn::File) -> String {
    let probe = |record: &syn::ItemStruct| {
        let (params, args, _) = record.generics.split_for_impl();
        let fields: String =
            record.fields.iter().map(|field| format!("self.{}.borrows(all);", tokens(&field.ident))).collect();
        let method = format!("fn borrows<'s>(&'s self, all: &mut Vec<&'s [u8]>) {{ {fields} }}");
        format!("impl{} Probe for {}{} {{ {method} }}", tokens(&params), record.ident, tokens(&args))
    };
    records(file).map(probe).collect::<String>() + HELPERS
}

/// Ends loops and recursion that go on for too long.
struct Fuel;

impl VisitMut for Fuel {
    fn visit_item_fn_mut(&mut self, function: &mut syn::ItemFn) {
        function.block.stmts.insert(0, syn::parse_quote!(crate::runtime::burn();));
        visit_mut::visit_item_fn_mut(self, function);
    }

    fn visit_expr_while_mut(&mut self, repeated: &mut syn::ExprWhile) {
        repeated.body.stmts.insert(0, syn::parse_quote!(crate::runtime::burn();));
        visit_mut::visit_expr_while_mut(self, repeated);
    }
}
