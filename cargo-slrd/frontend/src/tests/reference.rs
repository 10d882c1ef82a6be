//! The language's rules, with the compiler as the judge.
//!
//! Each function of `programs/` whose name starts with `case_` is run twice, built by `rustc` and interpreted in the
//! core language, and must call `note` with the same numbers in the same order.

use super::{interpreter, load};
use crate::Edition;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

const SUPPORT: &str = include_str!("programs/support.rs");
const PROGRAMS: &[(&str, &str, Edition)] = &[
    ("order", include_str!("programs/order.rs"), Edition::E2018),
    ("temporaries", include_str!("programs/temporaries.rs"), Edition::E2018),
    ("patterns", include_str!("programs/patterns.rs"), Edition::E2018),
    ("closures", include_str!("programs/closures.rs"), Edition::E2018),
    ("methods", include_str!("programs/methods.rs"), Edition::E2018),
    ("names", include_str!("programs/names.rs"), Edition::E2018),
    ("chains", include_str!("programs/chains.rs"), Edition::E2024),
];

#[test]
fn edition_2018_runs_as_compiled() {
    compare(Edition::E2018, "2018");
}

#[test]
fn edition_2021_runs_as_compiled() {
    compare(Edition::E2021, "2021");
}

#[test]
fn edition_2024_runs_as_compiled() {
    compare(Edition::E2024, "2024");
}

fn compare(edition: Edition, year: &str) {
    let programs = PROGRAMS.iter().filter(|(_, _, since)| *since <= edition);
    let modules: String =
        programs.map(|(name, text, _)| format!("pub mod {name} {{ use crate::*;\n{text} }}\n")).collect();
    let source = format!("{SUPPORT}{modules}");
    let program = load(&source, edition).program;
    let cases: Vec<_> = program.function_ids().filter(|&id| program[id].name.starts_with("case_")).collect();
    assert_eq!(cases.len(), source.matches("pub fn case_").count());

    let calls: String = cases.iter().map(|&id| format!("run({});", program[id].path)).collect();
    let compiled = compile_and_run(&format!("{source}fn main() {{ {calls} }}"), year);
    assert_eq!(compiled.lines().count(), cases.len());
    let mut mismatches = Vec::new();
    for (&id, expected) in cases.iter().zip(compiled.lines()) {
        let found =
            catch_unwind(AssertUnwindSafe(|| interpreter::notes(&program, id).join(" "))).unwrap_or("stuck".into());
        if found != expected.trim() || found.is_empty() {
            mismatches.push(format!("{}:\n  compiled    {expected}\n  interpreted {found}", program[id].path));
        }
    }
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
}

fn compile_and_run(source: &str, year: &str) -> String {
    let directory = tempfile::tempdir().unwrap();
    let (file, binary) = (directory.path().join("main.rs"), directory.path().join("main.exe"));
    std::fs::write(&file, source).unwrap();
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    let built =
        rustc.args(["--cap-lints=allow", "--edition", year]).arg(&file).arg("-o").arg(&binary).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    String::from_utf8(Command::new(binary).output().unwrap().stdout).unwrap()
}
