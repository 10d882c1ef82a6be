//! A diagnostic as a compiler would show it.

use super::terminal::{Printable, labelled};
use super::{Places, Verbosity, picture};
use codespan_reporting::diagnostic::{self as codespan, Label, LabelStyle};
use codespan_reporting::term::termcolor::{Buffer, Color};
use codespan_reporting::term::{self, Config};
use slrd_findings::{Diagnostic, Remark, Severity, Step};
use std::io::{self, Write};

/// Of a longer path, the first and last steps are shown.
const MOST_STEPS: usize = 8;

pub fn write(out: &mut Printable, places: Places, diagnostic: &Diagnostic, verbosity: Verbosity) -> io::Result<()> {
    let label = |style: LabelStyle, remark: &Remark| {
        Label::new(style, remark.span.file, places.range(remark.span)).with_message(one_line(&remark.text))
    };
    let mut labels = vec![label(LabelStyle::Primary, &diagnostic.primary)];
    labels.extend(diagnostic.secondary.iter().map(|remark| label(LabelStyle::Secondary, remark)));
    let severity = match diagnostic.severity {
        Severity::Error => codespan::Severity::Error,
        Severity::Warning => codespan::Severity::Warning,
    };
    let mut notes = notes(places, diagnostic, verbosity);
    notes.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    let shown = codespan::Diagnostic::new(severity)
        .with_code(diagnostic.code.name())
        .with_message(&diagnostic.message)
        .with_labels(labels)
        .with_notes(notes);
    term::emit_to_write_style(out, &Config::default(), &places, &shown).map_err(io::Error::other)
}

pub fn write_short(out: &mut Printable, places: Places, diagnostic: &Diagnostic) -> io::Result<()> {
    write!(out, "{}: ", places.place(diagnostic.primary.span))?;
    let color = if diagnostic.severity == Severity::Error { Color::Red } else { Color::Yellow };
    let label = format!("{}[{}]", diagnostic.severity.name(), diagnostic.code.name());
    labelled(out, &label, color, &one_line(&diagnostic.message))
}

/// The whole diagnostic, without colour.
pub fn plain(places: Places, diagnostic: &Diagnostic) -> String {
    let mut out = Printable(Buffer::no_color());
    match write(&mut out, places, diagnostic, Verbosity::Normal) {
        Ok(()) => String::from_utf8_lossy(out.0.as_slice()).into_owned(),
        Err(_) => diagnostic.message.clone(),
    }
}

/// The path, the heap and the diagnostic's own notes.
pub fn notes(places: Places, diagnostic: &Diagnostic, verbosity: Verbosity) -> Vec<String> {
    let heap = diagnostic.heap.iter().map(picture::text).filter(|lines| !lines.is_empty());
    let heap = heap.map(|lines| block("on this heap:", lines));
    path(places, diagnostic, verbosity).into_iter().chain(heap).chain(diagnostic.notes.iter().cloned()).collect()
}

/// The whole diagnostic as prose, for formats that have their own way to show source.
pub fn without_source(places: Places, diagnostic: &Diagnostic) -> String {
    let label = Some(diagnostic.primary.text.clone()).filter(|label| !label.is_empty());
    let remarks = diagnostic.secondary.iter().map(|remark| format!("{}: {}", places.place(remark.span), remark.text));
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let parts = [diagnostic.message.clone()].into_iter().chain(label).chain(remarks);
    parts.chain(notes(places, diagnostic, Verbosity::Normal)).chain(help).collect::<Vec<_>>().join("\n")
}

fn path(places: Places, diagnostic: &Diagnostic, verbosity: Verbosity) -> Option<String> {
    let describe = |step: &Step| {
        let place = places.place(step.remark.span);
        let text = one_line(&step.remark.text);
        if step.remark.span.file == diagnostic.primary.span.file {
            format!("line {}: {text}", place.start.line)
        } else {
            format!("{}:{}: {text}", place.file, place.start.line)
        }
    };
    let is_verbose = verbosity == Verbosity::Verbose;
    let mut lines: Vec<_> = diagnostic.path.iter().filter(|step| step.is_branch || is_verbose).map(describe).collect();
    if lines.len() > MOST_STEPS && !is_verbose {
        let hidden = 2..lines.len() - (MOST_STEPS - 3);
        let gap = format!("… {} more, which `-v` shows", hidden.len());
        lines.splice(hidden, [gap]);
    }
    (!lines.is_empty()).then(|| block("on this path:", lines))
}

fn block(heading: &str, lines: Vec<String>) -> String {
    lines.iter().fold(heading.into(), |text, line| format!("{text}\n  {line}"))
}

pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
