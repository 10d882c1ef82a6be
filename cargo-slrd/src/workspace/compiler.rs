//! Builds the selected targets through cargo, for `--cross-check`.
//!
//! The build has a folder of its own, since its flags would invalidate the user's.

use super::wrapper::{self, Record};
use super::{CfgSet, CrateInput, Unit, platform};
use anyhow::{Context, Result, anyhow, bail};
use cargo_metadata::Message;
use cargo_metadata::diagnostic::DiagnosticLevel;
use slrd_crosscheck::Build;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

pub struct Compiler {
    /// The `cargo check` that selects what the run does.
    program: OsString,
    arguments: Vec<OsString>,
    folder: PathBuf,
    /// With debug assertions off, and on. Each is built when it is first needed.
    artifacts: [OnceLock<Result<Vec<Artifact>, String>>; 2],
    waited: Mutex<Duration>,
}

/// One crate in one configuration.
struct Artifact {
    root: PathBuf,
    /// Its files but for their extensions.
    stem: PathBuf,
    directory: PathBuf,
    options: BTreeSet<(String, Option<String>)>,
}

impl Compiler {
    pub(super) fn new(check: &Command, target_directory: &Path) -> Self {
        Compiler {
            program: check.get_program().into(),
            arguments: check.get_args().map(OsString::from).collect(),
            folder: target_directory.join("slrd").join("cross-check"),
            artifacts: Default::default(),
            waited: Mutex::default(),
        }
    }

    /// Runs the unit's build, or waits for it if that has begun. A failure is kept for those that need the build.
    pub fn prepare(&self, unit: &Unit) {
        self.artifacts(unit);
    }

    fn artifacts(&self, unit: &Unit) -> &Result<Vec<Artifact>, String> {
        let asserts = unit.crates.last().is_some_and(|own| own.cfg.set.contains(&("debug_assertions".into(), None)));
        let run = || self.run(if asserts { "on" } else { "off" }).map_err(|error| format!("{error:#}"));
        self.artifacts[usize::from(asserts)].get_or_init(run)
    }

    /// How long the check has stood still for builds. That does not count against its time limit.
    pub fn waited(&self) -> Duration {
        *self.waited.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The unit with the features, other `cfg` options and variables that rustc was given.
    pub fn configure(&self, unit: &Unit) -> Result<Unit> {
        let mut configured = unit.clone();
        for input in configured.crates.iter_mut().chain(&mut configured.libraries) {
            if let Some(artifact) = self.artifact(unit, input)? {
                // Rustc does not know the first, and prints the second only on nightly.
                let kept = input.cfg.set.iter().filter(|(name, _)| name == "slrd" || name == "overflow_checks");
                input.cfg = CfgSet { set: artifact.options.iter().chain(kept).cloned().collect(), ..CfgSet::default() };
                let rules = self.read(artifact, "d")?;
                let variables = rules.lines().filter_map(|line| line.strip_prefix("# env-dep:")?.split_once('='));
                input.environment.extend(variables.map(|(name, value)| (name.into(), unescaped(value))));
            }
        }
        Ok(configured)
    }

    /// What rustc made of one of the unit's crates. `None` if cargo did not have it checked.
    pub fn build(&self, unit: &Unit, input: &CrateInput) -> Result<Option<Build>> {
        let Some(artifact) = self.artifact(unit, input)? else { return Ok(None) };
        // After its rules, the file has a line `path:` for each source.
        let rules = self.read(artifact, "d")?;
        let files = rules.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.strip_suffix(':'));
        let files = files.map(|path| path.replace("\\ ", " ").into()).collect();
        Ok(Some(Build { mir: self.read(artifact, "mir")?, directory: artifact.directory.clone(), files }))
    }

    fn read(&self, artifact: &Artifact, extension: &str) -> Result<String> {
        let path = artifact.stem.with_extension(extension);
        fs::read_to_string(&path).with_context(|| self.damaged(&path))
    }

    fn artifact(&self, unit: &Unit, input: &CrateInput) -> Result<Option<&Artifact>> {
        let value = |options: &BTreeSet<(String, Option<String>)>, name: &str| {
            options.iter().find(|(each, _)| each == name).map(|(_, value)| value.clone())
        };
        let started = Instant::now();
        let built = self.artifacts(unit).as_ref().map_err(|failure| anyhow!("{failure}"))?;
        *self.waited.lock().unwrap_or_else(PoisonError::into_inner) += started.elapsed();
        let shares = |artifact: &Artifact, name| value(&artifact.options, name) == value(&input.cfg.set, name);
        let candidates = built.iter().filter(|each| each.root == input.root);
        Ok(candidates.max_by_key(|each| (shares(each, "test"), shares(each, "panic"))))
    }

    fn run(&self, debug_assertions: &str) -> Result<Vec<Artifact>> {
        let folder = self.folder.join(format!("assertions-{debug_assertions}"));
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).args(["--quiet", "--message-format", "json"]);
        command.env("CARGO_TARGET_DIR", &folder).env("CARGO_BUILD_BUILD_DIR", &folder);
        command.env("RUSTC_WRAPPER", std::env::current_exe().context("could not find the command's own file")?);
        command.env(wrapper::DEBUG_ASSERTIONS, debug_assertions);
        let config = cargo_config2::Config::load().context("could not read cargo's configuration")?;
        let inner = config.build.rustc_wrapper.filter(|inner| !inner.as_os_str().is_empty());
        command.envs(inner.map(|inner| (wrapper::INNER, inner)));
        let output = command.output().context("could not run cargo")?;

        let (mut artifacts, mut errors) = (Vec::new(), Vec::new());
        for message in Message::parse_stream(&output.stdout[..]) {
            match message? {
                Message::CompilerArtifact(artifact) => artifacts.extend(self.read_artifact(&artifact)?),
                Message::CompilerMessage(said) if said.message.level != DiagnosticLevel::Warning => {
                    errors.extend(said.message.rendered.filter(|text| !errors.contains(text)));
                }
                _ => {}
            }
        }
        if !output.status.success() {
            let when = if debug_assertions == "on" { "" } else { " with debug assertions off" };
            let complaint = String::from_utf8_lossy(&output.stderr);
            bail!("the code does not compile{when}, so nothing was checked\n\n{}{complaint}", errors.concat());
        }
        Ok(artifacts)
    }

    fn read_artifact(&self, artifact: &cargo_metadata::Artifact) -> Result<Option<Artifact>> {
        let [metadata] = &artifact.filenames[..] else { return Ok(None) };
        let name = metadata.file_name().and_then(|name| name.strip_prefix("lib")?.strip_suffix(".rmeta"));
        let Some(stem) = name.map(|name| metadata.with_file_name(name).into_std_path_buf()) else { return Ok(None) };
        let path = stem.with_extension(wrapper::EXTENSION);
        let Record { directory, options, .. } = Record::read(&path).with_context(|| self.damaged(&path))?;
        let option = |line: &str| line.parse().with_context(|| format!("could not read rustc's option `{line}`"));
        let options = options.lines().map(|line| Ok(platform::option(&option(line)?))).collect::<Result<_>>()?;
        Ok(Some(Artifact { root: artifact.target.src_path.clone().into(), stem, directory, options }))
    }

    fn damaged(&self, file: &Path) -> String {
        format!("could not read {} (removing {} starts the build afresh)", file.display(), self.folder.display())
    }
}

/// The value of a variable, from a file of dependencies.
fn unescaped(value: &str) -> String {
    let parts = value.split("\\\\").map(|part| part.replace("\\n", "\n").replace("\\r", "\r"));
    parts.collect::<Vec<_>>().join("\\")
}
