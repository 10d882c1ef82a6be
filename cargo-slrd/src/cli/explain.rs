//! `cargo slrd --explain CODE`.

use super::Status;
use crate::report::{Terminal, Verbosity};
use anyhow::{Result, bail};
use slrd_findings::Code;

pub fn run(name: &str) -> Result<Status> {
    let wanted = name.to_lowercase().replace('_', "-");
    let Some(code) = Code::ALL.iter().find(|code| code.name() == wanted) else {
        let codes: Vec<_> = Code::ALL.iter().map(|code| format!("  {:<15} {}", code.name(), code.summary())).collect();
        bail!("there is no code `{name}`; the codes are:\n{}", codes.join("\n"));
    };
    Terminal::new(None, Verbosity::Normal).output(code.explanation())?;
    Ok(Status::Success)
}
