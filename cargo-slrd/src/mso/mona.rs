//! Runs MONA, within limits on time and memory.

use std::io::{self, Read, Seek, Write};
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

#[derive(Clone, clap::Args)]
pub struct Mona {
    /// The MONA executable
    #[arg(long = "mona", value_name = "PATH", env = "SLRD_MONA", default_value = "mona")]
    program: PathBuf,
    /// Answer `unknown` after this much time in MONA on one query
    #[arg(long = "mona-timeout", value_name = "SECONDS", default_value = "60")]
    seconds: NonZeroU32,
    /// Answer `unknown` when MONA needs more memory than this
    #[arg(long = "mona-memory", value_name = "MIB", default_value_t = 4096)]
    #[arg(value_parser = clap::value_parser!(u32).range(LEAST_MEBIBYTES..))]
    mebibytes: u32,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("MONA ran out of time; `--mona-timeout` gives it more")]
    Time,
    #[error("MONA ran out of room; `--mona-memory` gives it more, up to its own limits")]
    Room,
    #[error("MONA crashed, with {0}{1}")]
    Crash(ExitStatus, String),
    #[error("MONA failed: {0}")]
    Other(String),
    #[error(
        "could not run `{}`, which the MSO engine needs: install MONA (`apt install mona` on Debian and Ubuntu, or \
         from https://www.brics.dk/mona/), then put it on PATH or name it with `--mona` or SLRD_MONA",
        .0.display()
    )]
    Missing(PathBuf),
    #[error("could not run MONA: {0}")]
    Io(#[from] io::Error),
}

/// With much less, MONA cannot be loaded, which looks as if it were missing.
const LEAST_MEBIBYTES: i64 = 64;

const MAX_COMPLAINT_BYTES: u64 = 4096;

/// What a shell exits with when it cannot find a program, or cannot execute it.
const NOT_RUNNABLE: [i32; 2] = [126, 127];

impl Mona {
    /// What MONA prints for `input`. The time limit counts from `started`.
    pub fn run(&self, input: &str, started: Instant) -> Result<String, Failure> {
        let time =
            Duration::from_secs(self.seconds.get().into()).checked_sub(started.elapsed()).ok_or(Failure::Time)?;
        let mut file = tempfile::Builder::new().suffix(".mona").tempfile()?;
        file.write_all(input.as_bytes())?;
        let mut complaints = tempfile::tempfile()?;
        let mut command = self.command(time);
        command.arg("-q").arg(file.path()).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(complaints.try_clone()?);
        let mut child = command.spawn().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Failure::Missing(self.program.clone()),
            _ => error.into(),
        })?;

        let mut stdout = child.stdout.take().expect("it is piped");
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut output = Vec::new();
            sender.send(stdout.read_to_end(&mut output).map(|_| output))
        });
        let Ok(output) = receiver.recv_timeout(time) else {
            child.kill()?;
            child.wait()?;
            return Err(Failure::Time);
        };
        let status = child.wait()?;
        let output = String::from_utf8_lossy(&output?).into_owned();
        let mut complaint = Vec::new();
        complaints.rewind()?;
        complaints.take(MAX_COMPLAINT_BYTES).read_to_end(&mut complaint)?;
        let complaint = String::from_utf8_lossy(&complaint);
        let first_line = |text: &str| text.lines().map(str::trim).find(|line| !line.is_empty()).map(str::to_owned);
        match (status.code(), first_line(&complaint)) {
            (Some(0), _) => Ok(output),
            (Some(code), _) if NOT_RUNNABLE.contains(&code) => Err(Failure::Missing(self.program.clone())),
            _ if output.contains("out of memory") || complaint.contains("bad_alloc") => Err(Failure::Room),
            // MONA aborts, with no word on standard error, when a table outgrows its fixed size.
            (None, None) if has_aborted(status) => Err(Failure::Room),
            (None, words) => Err(Failure::Crash(status, words.map(|words| format!(": {words}")).unwrap_or_default())),
            (Some(_), words) => Err(Failure::Other(words.or(first_line(&output)).unwrap_or(status.to_string()))),
        }
    }

    /// The limit on processor time ends MONA even if this process is killed first.
    fn command(&self, time: Duration) -> Command {
        if !cfg!(unix) {
            return Command::new(&self.program);
        }
        let (seconds, kilobytes) = (time.as_secs() + 2, u64::from(self.mebibytes) * 1024);
        let script = format!("ulimit -c 0; ulimit -t {seconds}; ulimit -v {kilobytes}; exec \"$0\" \"$@\"");
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(script).arg(&self.program);
        command
    }
}

#[cfg(unix)]
fn has_aborted(status: ExitStatus) -> bool {
    const SIGABRT: i32 = 6;
    std::os::unix::process::ExitStatusExt::signal(&status) == Some(SIGABRT)
}

#[cfg(not(unix))]
fn has_aborted(_: ExitStatus) -> bool {
    false
}
