//! The programs that compare the models with std must leave no model out.

use super::*;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

fn load_programs() -> Loaded {
    let mut text = String::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/models/programs").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let program = std::fs::read_to_string(&path).unwrap().replace("#[test]", "").replace("#[should_panic]", "");
        let program = program.replace("allocator_api2::", "std::");
        text += &format!("mod {} {{\n{program}}}\n", path.file_stem().unwrap().display());
    }
    load(&text, Edition::E2024)
}

/// The functions that the crate's own can call, directly or not.
fn reached(program: &Program) -> BTreeSet<FnId> {
    let own = program.function_ids().filter(|&id| program.origin(id) == Origin::Local);
    let mut pending: Vec<_> = own.map(|id| (id, Args::default())).collect();
    let mut seen: FxHashSet<_> = pending.iter().cloned().collect();
    while let Some((caller, outer)) = pending.pop() {
        for statement in statements(&program[caller]) {
            if let StmtKind::Call { callee: Callee::Function(callee, args), .. } = &statement.kind
                && let Selection::Found(id, args) =
                    program.select(*callee, &args.substitute(&outer), &Generics::default())
                && seen.insert((id, args.clone()))
            {
                pending.push((id, args));
            }
        }
    }
    seen.into_iter().map(|(id, _)| id).collect()
}

#[test]
fn every_model_with_a_body_is_called() {
    let loaded = load_programs();
    assert_eq!(loaded.complaints(), []);
    let program = &loaded.program;
    // What one macro writes for many types counts once, so functions are told apart by their place.
    let called: BTreeSet<_> = reached(program).into_iter().map(|id| program[id].span).collect();
    let models = program.function_ids().filter(|&id| program.origin(id) == Origin::Model).map(|id| &program[id]);
    let missed: BTreeSet<_> = models
        .filter(|model| matches!(model.kind, FnKind::Written | FnKind::Const) && matches!(model.code, Code::Body(_)))
        .filter(|model| !called.contains(&model.span))
        .map(|model| &model.path)
        .collect();
    assert!(missed.is_empty(), "no program in tests/models calls {missed:#?}");
}
