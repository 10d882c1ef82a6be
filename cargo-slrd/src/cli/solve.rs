//! `cargo slrd solve`.

use super::{Status, threads};
use crate::mso::{Emitter, Mona, Stage};
use anyhow::{Context, Result, anyhow, bail};
use slrd_core::Budget;
use slrd_frontend::source;
use slrd_smtlib::{Engine, Native, Response, Script};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const MOST_BYTES: u64 = 32 << 20;
/// A script with no more lists than this fits the main stack. Starting a thread takes longer than solving it.
const SHALLOW: usize = 500;

#[derive(clap::Args)]
pub struct Args {
    /// SMT-LIB scripts; `-` is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Answer `unknown` after this many steps on one query
    #[arg(long, value_name = "STEPS", default_value_t = 200_000_000)]
    budget: u64,
    /// The decision procedure
    #[arg(long, value_enum, default_value_t)]
    engine: EngineName,
    /// Print the MSO engine's formulas in place of answers
    #[arg(long, value_name = "STAGE")]
    emit: Option<Stage>,
    #[command(flatten, next_help_heading = "MSO Engine")]
    mona: Mona,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum EngineName {
    /// The one that checks programs
    #[default]
    Native,
    /// The paper's reduction to monadic second-order logic, which needs MONA
    Mso,
}

pub fn run(args: Args) -> Result<Status> {
    let mut errors = Vec::new();
    for path in &args.files {
        match args.solve(path) {
            Ok(()) => {}
            Err(error)
                if error.downcast_ref::<io::Error>().is_some_and(|io| io.kind() == io::ErrorKind::BrokenPipe) =>
            {
                break;
            }
            Err(error) => errors.push(format!("{error:#}")),
        }
    }
    if errors.is_empty() { Ok(Status::Success) } else { bail!(errors.join("\n       ")) }
}

impl Args {
    /// Whether only a script's nesting can need a large stack.
    pub fn is_native(&self) -> bool {
        matches!((self.emit, self.engine), (None, EngineName::Native))
    }

    fn solve(&self, path: &Path) -> Result<()> {
        let budget = Budget::steps(self.budget);
        match (self.emit, self.engine) {
            (None, EngineName::Native) => solve(path, budget, &mut Native, &mut io::stdout()),
            (None, EngineName::Mso) => solve(path, budget, &mut self.mona.clone(), &mut io::stdout()),
            (Some(stage), _) => {
                let mut emitter = Emitter { stage, written: Ok(()) };
                solve(path, budget, &mut emitter, &mut io::sink())?;
                Ok(emitter.written?)
            }
        }
    }
}

fn solve(
    path: &Path,
    budget: Budget,
    engine: &mut (impl Engine + Send),
    answers: &mut (impl Write + Send),
) -> Result<()> {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() };
    let place = |text: &str, offset| {
        let (line, column) = slrd_smtlib::position(text, offset);
        format!("{name}:{line}:{column}")
    };
    let bytes = read(path).with_context(|| format!("cannot read `{name}`"))?;
    let text =
        source::decode(bytes).map_err(|it| anyhow!("{}: {}", place(&it.readable, it.readable.len()), it.cause))?;
    let mut respond = || {
        let mut script = Script::new(&text, budget);
        while let Some(response) =
            script.resume(engine).map_err(|it| anyhow!("{}: {}", place(&text, it.offset), it.message))?
        {
            match response {
                Response::Text(text) => writeln!(answers, "{text}")?,
                Response::Unknown(offset, reason) => {
                    writeln!(answers, "unknown")?;
                    writeln!(io::stderr(), "note: {}: {reason}", place(&text, offset))?;
                }
            }
        }
        Ok(())
    };
    if text.matches('(').count() <= SHALLOW { respond() } else { threads::on_large_stack(respond) }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let input: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(std::fs::File::open(path)?) };
    let mut bytes = Vec::with_capacity(16 << 10);
    if input.take(MOST_BYTES + 1).read_to_end(&mut bytes)? as u64 > MOST_BYTES {
        bail!("it is larger than the limit of {} MiB", MOST_BYTES >> 20);
    }
    Ok(bytes)
}
