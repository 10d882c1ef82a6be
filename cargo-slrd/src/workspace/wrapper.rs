//! The command as cargo's `RUSTC_WRAPPER`: it has rustc write MIR, and records how each crate was configured.
//!
//! Every crate that cargo only checks is treated alike, so whatever cargo finds fresh has its MIR and its record.
//! Rustc needs that of the dependencies too: it emits no MIR for a crate whose dependencies left theirs out.

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

/// Makes the command a wrapper. It holds the setting of debug assertions: `on` or `off`.
pub const DEBUG_ASSERTIONS: &str = "SLRD_WRAPPER_DEBUG_ASSERTIONS";
/// The wrapper that the user has set, which runs inside ours.
pub const INNER: &str = "SLRD_WRAPPER_INNER";
/// Of the file with the [`Record`], beside the MIR.
pub const EXTENSION: &str = "slrd";

#[derive(Deserialize, Serialize)]
pub struct Record {
    pub directory: PathBuf,
    arguments: Vec<String>,
    /// What `--print cfg` says under these arguments.
    pub options: String,
}

/// Does the wrapper's work, if that is what the command was started for.
pub fn run() -> Option<ExitCode> {
    let debug_assertions = env::var(DEBUG_ASSERTIONS).ok()?;
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    // A build script inherits the variable, and may run the command itself.
    arguments.first().filter(|first| *first != "slrd")?;
    Some(compile(env::var_os(INNER).into_iter().chain(arguments).collect(), &debug_assertions).unwrap_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
    ))
}

fn compile(mut words: Vec<OsString>, debug_assertions: &str) -> Result<ExitCode> {
    let record = record_path(&words);
    if record.is_some() {
        // Any optimisation would inline calls.
        let added = ["--emit=mir", "-Copt-level=0", "-Cdebuginfo=0", &format!("-Cdebug-assertions={debug_assertions}")];
        words.extend(added.map(OsString::from));
    }
    let mut rustc = command(&words).spawn().context("could not run rustc")?;
    let recorded = record.map_or(Ok(()), |path| write_record(&path, &words));
    let status = rustc.wait().context("could not run rustc")?;
    if status.success() {
        recorded?;
    }
    Ok(status.code().and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from))
}

fn command(words: &[OsString]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
}

/// `None` unless cargo has rustc check a crate. Build scripts and procedural macros are left as they are.
fn record_path(words: &[OsString]) -> Option<PathBuf> {
    let after = |flag: &str| words.iter().skip_while(|word| *word != flag).nth(1);
    let suffix = words.iter().find_map(|word| word.to_str()?.strip_prefix("extra-filename="))?;
    words.iter().find(|word| *word == "--emit=dep-info,metadata")?;
    Some(Path::new(after("--out-dir")?).join(format!("{}{suffix}.{EXTENSION}", after("--crate-name")?.to_str()?)))
}

fn write_record(path: &Path, words: &[OsString]) -> Result<()> {
    let directory = env::current_dir()?;
    let arguments: Vec<_> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    if Record::read(path).is_ok_and(|old| old.arguments == arguments && old.directory == directory) {
        return Ok(());
    }
    let printed = command(words).args(["--print", "cfg"]).stdin(Stdio::null()).output()?;
    if !printed.status.success() {
        bail!("rustc could not list the `cfg` options:\n{}", String::from_utf8_lossy(&printed.stderr));
    }
    let record = Record { directory, arguments, options: String::from_utf8_lossy(&printed.stdout).into() };
    fs::write(path, serde_json::to_vec(&record)?).with_context(|| format!("could not write {}", path.display()))
}

impl Record {
    pub fn read(path: &Path) -> Result<Self> {
        Ok(serde_json::from_slice(&fs::read(path)?)?)
    }
}
