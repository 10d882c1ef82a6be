//! SL-COMP's dialect of SMT-LIB: text -> expressions -> formulas -> questions to the solver, and the way back.
//!
//! This crate is internal to `cargo-slrd`, and has no stable API.
#![forbid(unsafe_code)]

mod arithmetic;
mod commands;
mod declarations;
mod dump;
mod formula;
mod model;
mod sexpr;
mod sum;
mod terms;
#[cfg(test)]
mod tests;

pub use commands::{Answer, Engine, Native, Question, Response, Script};
pub use dump::dump_queries;

/// Something wrong at a byte offset of the script.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub offset: usize,
    pub message: String,
    kind: FaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FaultKind {
    /// This is not SMT-LIB, so the script stops.
    Malformed,
    /// This lies outside symbolic heaps, so what depends on it is `unknown`.
    Unsupported,
}

type Read<T> = Result<T, Fault>;

impl Fault {
    fn malformed(offset: usize, message: impl Into<String>) -> Self {
        Fault { offset, message: message.into(), kind: FaultKind::Malformed }
    }

    fn unsupported(offset: usize, what: &str) -> Self {
        Fault { offset, message: format!("{what} lies outside symbolic heaps"), kind: FaultKind::Unsupported }
    }
}

/// Sets a construct that is merely unsupported aside, to be reported if something comes to depend on it.
fn defer<T>(result: Read<T>) -> Read<Read<T>> {
    match result {
        Err(fault) if fault.kind == FaultKind::Malformed => Err(fault),
        result => Ok(result),
    }
}

/// The line and the column of a byte offset, counted in characters from 1.
pub fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..offset];
    let bare_returns = before.matches('\r').count() - before.matches("\r\n").count();
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    (1 + before.matches('\n').count() + bare_returns, 1 + line.chars().count())
}
