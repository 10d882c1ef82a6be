//! Has cargo tell the options that it gives rustc. It is handed an empty package with the workspace's profiles, for
//! which rustc only prints them: nothing is compiled, and nothing is written into the workspace.

use super::documents::Documents;
use super::request::{Request, output};
use super::selection::Mode;
use anyhow::{Context, Result};
use std::fs;
use tempfile::TempDir;
use toml::{Table, Value};

pub struct Probe<'a> {
    request: &'a Request,
    folder: TempDir,
    profile: &'a str,
}

const PACKAGE: &str =
    "\n[package]\nname = \"slrd-probe\"\nversion = \"0.0.0\"\n[lib]\npath = \"lib.rs\"\n[workspace]\n";

impl<'a> Probe<'a> {
    pub fn new(request: &'a Request, documents: &Documents) -> Result<Self> {
        let mut manifest = documents.profiles();
        let mut profile = request.profile.as_deref().unwrap_or("dev");
        // To `cargo rustc` these two names also select a mode, and a profile that inherits from them does not.
        if ["test", "bench"].contains(&profile)
            && let Value::Table(profiles) = manifest.entry("profile").or_insert(Table::new().into())
        {
            profiles.insert("slrd-probe".into(), Table::from_iter([("inherits".into(), profile.into())]).into());
            profile = "slrd-probe";
        }
        let write = || {
            let folder = TempDir::with_prefix("slrd")?;
            fs::write(folder.path().join("Cargo.toml"), format!("{manifest}{PACKAGE}"))?;
            fs::write(folder.path().join("lib.rs"), "").map(|()| folder)
        };
        Ok(Probe { request, folder: write().context("could not write to a temporary folder")?, profile })
    }

    /// What `rustc --print cfg` says.
    pub fn options(&self, mode: Mode) -> Result<String> {
        let in_folder = |name| self.folder.path().join(name);
        // The empty package has no lock file to keep.
        let mut command = Request { offline: self.request.offline, ..Request::default() }.cargo("rustc");
        command.args(["--quiet", "--profile", self.profile, "--manifest-path"]).arg(in_folder("Cargo.toml"));
        command.arg(if mode == Mode::Test { "--tests" } else { "--lib" });
        command.args(self.request.target.iter().flat_map(|triple| ["--target", triple]));
        command.env("CARGO_TARGET_DIR", in_folder("target")).env("CARGO_BUILD_BUILD_DIR", in_folder("target"));
        command.env("CARGO_RESOLVER_LOCKFILE_PATH", in_folder("Cargo.lock"));
        output(command.args(["--", "--print", "cfg"])).map_err(|error| {
            if error.to_string().contains("can only be passed to one target") {
                return anyhow::anyhow!(super::platform::SEVERAL_TARGETS);
            }
            error.context("cargo could not describe the target and the profile")
        })
    }

    /// After [`Probe::options`], the target that cargo chose, if one was named: it gets a folder of its own.
    pub fn named_target(&self) -> Option<String> {
        let mut folders = fs::read_dir(self.folder.path().join("target")).ok()?.flatten();
        folders.find(|folder| folder.path().join("CACHEDIR.TAG").exists())?.file_name().into_string().ok()
    }
}
