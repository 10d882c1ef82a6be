//! Whole programs, and what the command must say of them.
//!
//! - `written` and `inferred`: each program is proved. The `.toml` beside it lists faulty variants, which are not.
//! - `verdicts`: a comment such as `//~ refuted leak` gives the verdict on its line. Every other item is proved.

mod variants;
mod verdicts;

use crate::support::{Project, Run, repository};
use std::path::PathBuf;

struct Program {
    path: PathBuf,
    source: String,
}

fn programs(folder: &str) -> Vec<Program> {
    let entries = std::fs::read_dir(repository().join("tests/programs").join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.sort();
    assert!(!paths.is_empty(), "no programs in {folder}");
    paths.into_iter().map(|path| Program { source: std::fs::read_to_string(&path).unwrap(), path }).collect()
}

/// The checker takes code to compile, so a program that does not would test nothing.
#[test]
fn every_program_compiles() {
    let mut project = Project::library("");
    for (folder, program) in ["written", "inferred", "verdicts"]
        .into_iter()
        .flat_map(|folder| programs(folder).into_iter().map(move |each| (folder, each)))
    {
        let name = program.path.file_stem().unwrap().to_string_lossy();
        project = project.file(&format!("examples/{folder}_{name}.rs"), &(program.source + "\nfn main() {}\n"));
    }
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(["check", "--quiet", "--offline", "--examples", "--target-dir", env!("CARGO_TARGET_TMPDIR")]);
    Run::of(cargo.current_dir(project.path(""))).assert_status(0);
}
