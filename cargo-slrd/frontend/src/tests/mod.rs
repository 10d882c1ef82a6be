//! Tests of the front end alone, on programs given as text.

mod diagnostics;
mod interpreter;
mod items;
mod models;
mod reference;

use crate::source::STACK_SIZE;
use crate::{CfgSet, CrateInput, Edition, Extern, Unit};
use slrd_program::SourceMap;
use slrd_program::*;
use std::path::Path;

struct Loaded {
    program: Program,
    sources: SourceMap,
}

fn input(root: &Path, edition: Edition) -> CrateInput {
    let options = [("slrd", None), ("target_pointer_width", Some("64"))];
    let set = options.map(|(name, value)| (name.to_owned(), value.map(str::to_owned))).into();
    let externs = vec![("slrd_macros".into(), Extern::Attributes), ("other".into(), Extern::Unread("other".into()))];
    let cfg = CfgSet { set, ..CfgSet::default() };
    CrateInput { name: "case".into(), root: root.into(), edition, cfg, environment: Default::default(), externs }
}

fn load_crates(crates: Vec<CrateInput>) -> Loaded {
    load_by(super::load, crates)
}

fn load_by(loader: fn(&Unit, &mut SourceMap) -> Program, crates: Vec<CrateInput>) -> Loaded {
    let work = move || {
        let mut sources = SourceMap::default();
        Loaded { program: loader(&Unit { crates, libraries: Vec::new(), pointer_bits: 64 }, &mut sources), sources }
    };
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(work).unwrap().join().unwrap()
}

fn statements(function: &Function) -> Vec<&Stmt> {
    if let Code::Body(body) = &function.code { body.all_statements() } else { Vec::new() }
}

impl Loaded {
    fn function(&self, path: &str) -> &Function {
        let is_read = |function: &&Function| self.program[function.module].origin != Origin::Model;
        self.program.functions.iter().filter(is_read).find(|function| function.path == path).unwrap()
    }

    /// Every problem and unsupported construct, with the item that it is in.
    fn complaints(&self) -> Vec<(String, Problem)> {
        let program = &self.program;
        let mut found: Vec<_> = program.problems.iter().map(|problem| (String::new(), problem.clone())).collect();
        found.extend(program.unread.iter().map(|item| (item.name.clone(), item.problem.clone())));
        let mut specs: Vec<_> = program.predicates.iter().map(|predicate| (&predicate.path, &predicate.body)).collect();
        specs.extend(program.adts.iter().filter_map(|adt| Some((&adt.name, adt.invariant.as_ref()?))));
        let is_checked = |function: &&Function| program[function.module].origin != Origin::Model;
        for function in program.functions.iter().filter(is_checked) {
            specs.extend(
                function.contract.requires.iter().chain(&function.contract.ensures).map(|spec| (&function.path, spec)),
            );
            for statement in statements(function) {
                match &statement.kind {
                    StmtKind::Unsupported(what) => {
                        found.push((function.path.clone(), Problem::new(statement.span, what)))
                    }
                    StmtKind::Loop { invariants, .. } => {
                        specs.extend(invariants.iter().map(|spec| (&function.path, spec)))
                    }
                    _ => {}
                }
            }
        }
        found.extend(
            specs.into_iter().filter_map(|(item, spec)| Some((item.clone(), spec.formula.as_ref().err()?.clone()))),
        );
        found
    }
}

fn load(text: &str, edition: Edition) -> Loaded {
    let directory = tempfile::tempdir().unwrap();
    let root = directory.path().join("lib.rs");
    std::fs::write(&root, text).unwrap();
    load_crates(vec![input(&root, edition)])
}

#[test]
fn the_models_are_lowered_whole() {
    let root = tempfile::NamedTempFile::new().unwrap();
    let loaded =
        load_by(|unit, sources| super::load_with(unit, sources, |_, _| true), vec![input(root.path(), Edition::E2024)]);
    assert_eq!(loaded.complaints(), []);
    for function in &loaded.program.functions {
        let is_gap = |statement: &&Stmt| {
            matches!(statement.kind, StmtKind::Call { callee: Callee::Unread(_), .. } | StmtKind::Unsupported(_))
        };
        let gap = statements(function).into_iter().find(is_gap);
        assert!(gap.is_none(), "{}: {gap:?}", function.path);
    }
}
