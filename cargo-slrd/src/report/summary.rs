//! The last lines of a run.

use super::human::one_line;
use super::{Format, Places, Terminal, Verbosity, counted};
use crate::lints::{lint_named, lint_of};
use crate::outcome::{Crate, Outcome, Tally};
use crate::workspace::Unit;
use codespan_reporting::term::termcolor::Color;
use slrd_findings::{Severity, Verdict};
use std::path::Path;

const OUTDATED_SHOWN: usize = 3;

pub fn print(outcome: &Outcome, format: Format, places: Places, terminal: &Terminal) {
    for item in
        outcome.items().filter(|item| item.verdict == Verdict::Trusted || terminal.verbosity == Verbosity::Verbose)
    {
        let reason = item.trusted.as_ref().map(|reason| format!(": {}", one_line(reason))).unwrap_or_default();
        let color = match item.verdict {
            Verdict::Proved => Color::Green,
            Verdict::Trusted => Color::Yellow,
            Verdict::Unknown | Verdict::Refuted => Color::Red,
        };
        terminal.status(item.verdict.name(), color, &format!("`{}` at {}{reason}", item.path, places.place(item.span)));
    }
    let mut messages = outcome.crates.iter().flat_map(Crate::messages);
    if let Some((_, first)) =
        messages.find(|(_, message)| message.severity == Severity::Error && format == Format::Human)
    {
        terminal.note(&format!("`cargo slrd --explain {}` says more, with an example", first.code.name()));
    }
    if !outcome.outdated.is_empty() {
        let shown = if terminal.verbosity == Verbosity::Verbose { usize::MAX } else { OUTDATED_SHOWN };
        let mut reasons: Vec<_> = outcome.outdated.iter().take(shown).map(|reason| one_line(reason)).collect();
        reasons
            .extend((outcome.outdated.len() > shown).then(|| format!("and {} more", outcome.outdated.len() - shown)));
        terminal.note(&format!("the baseline is out of date; run `cargo slrd baseline`\n  {}", reasons.join("\n  ")));
    }
    let lints = outcome.crates.iter().flat_map(Crate::messages).filter_map(|(_, message)| lint_of(message)).count();
    if lints > 0 {
        terminal.note(&format!("{}; `--deny warnings` makes lints fail the run", counted(lints, "lint warning")));
    }
    let color = if outcome.passes() { Color::Green } else { Color::Red };
    terminal.status("slrd", color, &format!("{}; checked {}", counts(outcome), configuration(outcome)));
}

/// What `cargo slrd baseline` wrote. Its failures are named, since they will pass from now on.
pub fn recorded(outcome: &Outcome, file: &Path, terminal: &Terminal) {
    for item in outcome.items().filter(|item| item.verdict.fails()) {
        let codes: Vec<_> = item.codes().into_iter().map(|code| code.name()).collect();
        terminal.warning(&format!("`{}` is recorded as {}: {}", item.path, item.verdict.name(), codes.join(", ")));
    }
    let file = file.strip_prefix(&outcome.workspace.root).unwrap_or(file).display();
    let text = format!("recorded {} in {file}; checked {}", counts(outcome), configuration(outcome));
    terminal.status("slrd", Color::Green, &text);
}

pub fn counts(outcome: &Outcome) -> String {
    let mut parts = Vec::new();
    for verdict in [Verdict::Proved, Verdict::Refuted, Verdict::Unknown, Verdict::Trusted] {
        let count = outcome.items().filter(|item| item.verdict == verdict).count();
        parts.extend((count > 0 || verdict == Verdict::Proved).then(|| format!("{count} {}", verdict.name())));
    }
    let others =
        outcome.crates.iter().flat_map(|krate| &krate.diagnostics).filter(|d| d.severity == Severity::Error).count();
    parts.extend((others > 0).then(|| counted(others, "other error")));
    let others = outcome.crates.iter().flat_map(|krate| &krate.diagnostics);
    let recorded = others.filter(|d| d.is_excused() && lint_named(d.code).is_some()).count();
    match outcome.items().filter(|item| item.excused).count() + recorded {
        0 => parts.join(", "),
        excused => format!("{} ({} in the baseline)", parts.join(", "), counted(excused, "failure")),
    }
}

pub fn configuration(outcome: &Outcome) -> String {
    let has_results = |krate: &&Crate| !krate.items.is_empty() || krate.messages().next().is_some();
    let mut crates: Vec<_> = outcome.crates.iter().filter(has_results).collect();
    if crates.is_empty() {
        crates.extend(&outcome.crates);
    }
    let names = crates.iter().map(|krate| {
        let features: Vec<_> = krate.features.iter().map(String::as_str).collect();
        match features.as_slice() {
            [] if krate.target.package.features.is_empty() => krate.target.name.to_string(),
            [] => format!("{} [no features]", krate.target.name),
            _ => format!("{} [features: {}]", krate.target.name, features.join(", ")),
        }
    });
    let profile = outcome.workspace.profile.as_ref().map(|name| format!(" in profile `{name}`")).unwrap_or_default();
    let mut units = crates.iter().flat_map(|krate| &krate.target.units);
    let panics = match (units.clone().any(Unit::panics_abort), units.all(Unit::panics_abort)) {
        (false, _) => "",
        (true, true) => " with `panic = \"abort\"` (nothing unwinds)",
        (true, false) => " with `panic = \"abort\"` (only tests and procedural macros unwind)",
    };
    let names = names.collect::<Vec<_>>().join(", ");
    format!("{names}{profile}{panics} for {}; {}", outcome.workspace.platform, kind_of_run(&crates))
}

fn kind_of_run(crates: &[&Crate]) -> String {
    let (compared, others): (Vec<&Crate>, Vec<_>) =
        crates.iter().partition(|krate| krate.target.settings.cross_checks());
    if compared.is_empty() {
        return "not cross-checked".into();
    }
    let Tally { agreeing, differing, refused } =
        compared.iter().fold(Tally::default(), |sum, krate| sum + krate.compared);
    let mut text = format!("cross-checked with rustc (bodies: {agreeing} alike");
    for (count, outcome) in [(differing, "different"), (refused, "not read")] {
        text.extend((count > 0).then(|| format!(", {count} {outcome}")));
    }
    let others: Vec<_> = others.iter().map(|krate| krate.target.name.to_string()).collect();
    if others.is_empty() { format!("{text})") } else { format!("{text}), but for {}", others.join(", ")) }
}
