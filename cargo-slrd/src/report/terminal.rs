//! The standard streams: colour, verbosity, the progress bar, and keeping control characters out.

use super::{Places, human};
use codespan_reporting::term::termcolor::{self, Buffer, BufferWriter, ColorChoice, ColorSpec, WriteColor};
use indicatif::{ProgressBar, ProgressStyle};
use slrd_findings::Diagnostic;
use slrd_program::SourceMap;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Color {
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

pub struct Terminal {
    stderr: BufferWriter,
    pub verbosity: Verbosity,
}

impl Terminal {
    /// With no flag, `CARGO_TERM_COLOR` decides, and then `NO_COLOR` and whether standard error is a terminal.
    pub fn new(color: Option<Color>, verbosity: Verbosity) -> Self {
        let from_cargo = || clap::ValueEnum::from_str(&std::env::var("CARGO_TERM_COLOR").ok()?, true).ok();
        let choice = match color.or_else(from_cargo).unwrap_or_default() {
            Color::Always => ColorChoice::Always,
            Color::Auto if io::stderr().is_terminal() => ColorChoice::Auto,
            Color::Auto | Color::Never => ColorChoice::Never,
        };
        Terminal { stderr: BufferWriter::stderr(choice), verbosity }
    }

    pub fn diagnostic(&self, sources: &SourceMap, root: &Path, diagnostic: &Diagnostic) {
        self.write(|out| human::write(out, Places { sources, root }, diagnostic, self.verbosity));
    }

    pub(super) fn short_diagnostic(&self, places: Places, diagnostic: &Diagnostic) {
        self.write(|out| human::write_short(out, places, diagnostic));
    }

    pub fn error(&self, text: &str) {
        self.write(|out| labelled(out, "error", termcolor::Color::Red, text));
    }

    pub fn warning(&self, text: &str) {
        self.status("warning", termcolor::Color::Yellow, text);
    }

    pub fn note(&self, text: &str) {
        self.status("note", termcolor::Color::Cyan, text);
    }

    pub(super) fn status(&self, label: &str, color: termcolor::Color, text: &str) {
        if self.verbosity > Verbosity::Quiet {
            self.write(|out| labelled(out, label, color, text));
        }
    }

    /// Text that was asked for, while standard output is taken by a format for programs.
    pub(super) fn aside(&self, text: &str) {
        self.write(|out| out.write_all(text.as_bytes()));
    }

    /// Writes to standard output. A reader that has seen enough is no error.
    pub fn output(&self, text: &str) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }

    pub fn progress_bar(&self) -> ProgressBar {
        let is_refused = std::env::var("CARGO_TERM_PROGRESS_WHEN").is_ok_and(|when| when == "never");
        if self.verbosity == Verbosity::Quiet || is_refused {
            return ProgressBar::hidden();
        }
        // indicatif draws nothing where standard error is no terminal.
        let style = ProgressStyle::with_template("    Checking [{bar:25}] {pos}/{len} {wide_msg}");
        ProgressBar::no_length()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "))
    }

    fn write(&self, render: impl FnOnce(&mut Printable) -> io::Result<()>) {
        let mut out = Printable(self.stderr.buffer());
        // If standard error fails, there is nowhere left to say so.
        let _ = render(&mut out).and_then(|()| self.stderr.print(&out.0));
    }
}

pub(super) fn labelled(out: &mut Printable, label: &str, color: termcolor::Color, text: &str) -> io::Result<()> {
    out.set_color(ColorSpec::new().set_fg(Some(color)).set_bold(true).set_intense(true))?;
    write!(out, "{label}")?;
    out.reset()?;
    writeln!(out, ": {text}")
}

/// Replaces the characters with which a user's text could steer the terminal or reorder what it shows.
pub(super) fn printable(text: &str) -> String {
    let steers = |c: char| {
        c.is_control() && !"\n\t".contains(c) || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().map(|c| if steers(c) { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// A buffer in which only `set_color` can make an escape sequence.
pub(super) struct Printable(pub Buffer);

impl Write for Printable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(printable(&String::from_utf8_lossy(bytes)).as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl WriteColor for Printable {
    fn supports_color(&self) -> bool {
        self.0.supports_color()
    }

    fn set_color(&mut self, color: &ColorSpec) -> io::Result<()> {
        self.0.set_color(color)
    }

    fn reset(&mut self) -> io::Result<()> {
        self.0.reset()
    }
}
