//! Writes crates to a temporary folder and runs the built command on them.

mod run;

pub use run::{Run, Verdict};

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// Checks a library with this `src/lib.rs`.
pub fn check(source: &str) -> Run {
    Project::library(source).check(&[])
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The manifest of a package that depends on `slrd-macros`. It ends inside `[dependencies]`.
pub fn manifest(name: &str) -> String {
    format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2021\"\n\n[dependencies]\n{}\n",
        macros("slrd-macros")
    )
}

/// A line of `[dependencies]` that gives `slrd-macros` this name.
pub fn macros(name: &str) -> String {
    format!("{name} = {{ package = \"slrd-macros\", path = {:?} }}", repository().join("slrd-macros"))
}

/// Files in a folder that is removed afterwards. Its path has a space in it.
pub struct Project {
    folder: TempDir,
}

impl Project {
    pub fn empty() -> Self {
        Project { folder: TempDir::with_prefix("slrd test ").unwrap() }
    }

    /// A package named `case`, of edition 2021.
    pub fn library(source: &str) -> Self {
        Project::empty().file("Cargo.toml", &format!("[workspace]\n\n{}", manifest("case"))).file("src/lib.rs", source)
    }

    pub fn file(self, path: &str, text: &str) -> Self {
        self.write(path, text);
        self
    }

    /// Adds to the end of `Cargo.toml`: further dependencies, then other tables.
    pub fn with_manifest(self, more: &str) -> Self {
        let manifest = self.read("Cargo.toml");
        self.file("Cargo.toml", &format!("{manifest}{more}\n"))
    }

    pub fn write(&self, path: &str, text: &str) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.folder.path().join(relative)
    }

    /// Runs with `--message-format json`, so that the result has verdicts and diagnostics.
    pub fn check(&self, arguments: &[&str]) -> Run {
        Run::of(self.command().args(arguments).args(["--message-format", "json"]))
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.command().args(arguments))
    }

    /// `cargo slrd` in the project's folder, free of the settings of whoever runs the tests.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-slrd"));
        command.arg("slrd").current_dir(self.folder.path());
        for name in ["CARGO_TERM_COLOR", "CARGO_TARGET_DIR", "GITHUB_WORKSPACE", "RUSTFLAGS", "CARGO_ENCODED_RUSTFLAGS"]
        {
            command.env_remove(name);
        }
        command
    }
}
