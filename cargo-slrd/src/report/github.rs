//! GitHub Actions' workflow commands, which it shows on a pull request's lines.

use super::terminal::printable;
use super::{Places, human};
use crate::outcome::{Crate, Outcome};
use slrd_findings::Diagnostic;

pub fn annotations(outcome: &Outcome, places: Places) -> String {
    outcome.crates.iter().flat_map(Crate::messages).map(|(_, diagnostic)| annotation(places, diagnostic)).collect()
}

fn annotation(places: Places, diagnostic: &Diagnostic) -> String {
    let place = places.place(diagnostic.primary.span);
    let (start, end) = (place.start, place.end);
    // GitHub takes columns only within one line.
    let columns =
        if start.line == end.line { format!(",col={},endColumn={}", start.column, end.column) } else { String::new() };
    format!(
        "::{} file={},line={},endLine={}{columns},title={}::{}\n",
        diagnostic.severity.name(),
        property(&place.file),
        start.line,
        end.line,
        property(&format!("slrd: {}", diagnostic.code.name())),
        data(&human::without_source(places, diagnostic)),
    )
}

fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
