//! Whole programs, and what the command must say of them.
//!
//! - `written` and `inferred`: each program is proved. The `.toml` beside it lists faulty variants, which are not. A
//!   `.toml` that stands alone is for the example of its name.
//! - `verdicts`: a comment such as `//~ refuted leak` gives the verdict on its line, with all its codes. Every other
//!   item is proved. `// With: stack.rs` appends that file of `parts`.

mod variants;
mod verdicts;

use crate::support::{Project, Run, repository};
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

struct Program {
    path: PathBuf,
    source: String,
}

fn programs(folder: &str) -> Vec<Program> {
    let entries = fs::read_dir(repository().join("tests/programs").join(folder)).unwrap();
    let files = entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    let paths: BTreeSet<PathBuf> = files.map(|path| path.with_extension("rs")).collect();
    assert!(!paths.is_empty(), "no programs in {folder}");
    paths.into_iter().map(Program::read).collect()
}

impl Program {
    fn read(path: PathBuf) -> Program {
        let example = repository().join("examples").join(path.file_stem().unwrap()).join("src/lib.rs");
        let own = fs::read_to_string(if path.exists() { &path } else { &example }).unwrap();
        let parts = own.lines().filter_map(|line| line.strip_prefix("// With: "));
        let parts: String =
            parts.map(|name| fs::read_to_string(path.with_file_name("parts").join(name)).unwrap()).collect();
        Program { source: own + &parts, path }
    }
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
