//! Compares a run with the baseline.

use super::file::quoted;
use super::{Baseline, Record, count, entry, missing_from};
use crate::outcome::{self, Crate, Outcome};
use slrd_findings::{Code, Diagnostic, Verdict};
use slrd_program::{FileId, SourceMap, Span};
use std::collections::BTreeSet;

const ACCEPT: &str = "if this is meant, record it with `cargo slrd baseline`";

pub struct Gate<'a> {
    /// The baseline's own text, where errors about items that are gone point.
    pub file: FileId,
    /// Whether there is a filter.
    pub is_partial: bool,
    pub selected: &'a dyn Fn(&str) -> bool,
}

impl Gate<'_> {
    /// Adds an error for each loss, makes warnings of the recorded failures, and applies `deny` to what is new.
    pub fn apply(&self, baseline: Baseline, outcome: &mut Outcome) {
        let mut records = baseline.records;
        records.retain(|record| !outcome.workspace.left_out.contains(&record.name()));
        for krate in &mut outcome.crates {
            let position = records.iter().position(|record| record.name() == krate.target.name);
            let mut before = position.map(|position| records.remove(position)).unwrap_or_default();
            let now = Record::of(krate);
            before.follow_moves(&now, &krate.definitions);
            let mut errors = self.losses(&before, &now, Some(krate), &outcome.sources);
            excuse(krate, &before, &now);
            errors.extend(new_trust(krate, &before));
            let outdated = self.outdated(&before, &now, krate, &outcome.sources);
            if krate.target.settings.exact_baseline == Some(true) {
                errors.extend(outdated);
            } else {
                outcome.outdated.extend(outdated.into_iter().map(|diagnostic| diagnostic.primary.text));
            }
            krate.diagnostics.extend(errors);
            // Trust that is new has its error already.
            outcome::deny(krate, |code, path| {
                code == Code::Trusted || count(&now.unchecked, path) <= count(&before.unchecked, path)
            });
        }
        for gone in records {
            let errors = self.losses(&gone, &Record::default(), None, &outcome.sources);
            outcome.crates.iter_mut().take(1).for_each(|first| first.diagnostics.extend(errors.clone()));
        }
    }

    fn losses(&self, before: &Record, now: &Record, krate: Option<&Crate>, sources: &SourceMap) -> Vec<Diagnostic> {
        let in_baseline = |key: &str| self.span_of(before, key, sources);
        let items = || krate.into_iter().flat_map(|krate| &krate.items);
        let mut errors = Vec::new();

        let proved: BTreeSet<_> = before.proved.iter().filter(|path| (self.selected)(path)).collect();
        for path in proved.into_iter().filter(|path| count(&now.proved, path) < count(&before.proved, path)) {
            let message = format!("`{path}` was proved, and no longer is");
            errors.push(match items().find(|item| item.path == *path && item.verdict != Verdict::Proved) {
                Some(item) => {
                    Diagnostic::error(Code::LostProof, message, item.span, format!("now {}", item.verdict.name()))
                }
                None => Diagnostic::error(Code::LostProof, message, in_baseline(path), "now gone, or not checked"),
            });
        }

        for change in before.changes(now) {
            let (subject, path) = (&change.subject, change.subject.strip_prefix("fn "));
            if !path.is_none_or(self.selected) {
                continue;
            }
            let current = krate.into_iter().flat_map(|krate| &krate.specifications).find(|s| s.subject == *subject);
            let span =
                current.map(|spec| spec.span).or(items().find(|item| path == Some(&item.path)).map(|item| item.span));
            let what = if change.is_removal { "removed" } else { "changed" };
            let message = format!("the specification of `{subject}` was {what}");
            let span = span.unwrap_or_else(|| in_baseline(subject));
            let mut error = Diagnostic::error(Code::ChangedSpec, message, span, format!("{what} since the baseline"));
            error.notes.extend(change.was.iter().map(|clause| format!("was: {clause}")));
            error.notes.extend(change.now.iter().map(|clause| format!("now: {clause}")));
            errors.push(error);
        }

        for error in &mut errors {
            if krate.is_none() {
                error.notes.push(format!("`{}` is gone, or its required features are off", before.name()));
            } else if before.features != now.features {
                let features: Vec<_> = before.features.iter().map(String::as_str).collect();
                error.notes.push(format!("the baseline was made with other features: [{}]", features.join(", ")));
            }
            error.help = Some(ACCEPT.into());
        }
        errors
    }

    fn outdated(&self, before: &Record, now: &Record, krate: &Crate, sources: &SourceMap) -> Vec<Diagnostic> {
        let mut all = before.outdated(now, krate, self.is_partial);
        all.retain(|each| each.item.as_deref().is_none_or(self.selected));
        let errors = all.into_iter().map(|each| {
            let current = krate.items.iter().find(|item| Some(&item.path) == each.item.as_ref()).map(|item| item.span);
            let span = current.unwrap_or_else(|| self.span_of(before, &each.item.unwrap_or_default(), sources));
            let message = format!("the baseline is out of date: {}", each.reason);
            let help = Some("record it again with `cargo slrd baseline`".into());
            Diagnostic { help, ..Diagnostic::error(Code::OutdatedBaseline, message, span, each.reason) }
        });
        errors.collect()
    }

    /// The key's first mention in the record, or else the record's start.
    fn span_of(&self, record: &Record, key: &str, sources: &SourceMap) -> Span {
        let text = &sources.file(self.file).text;
        let heading = format!("package = {}", quoted(&record.package));
        let from = text.find(&heading).unwrap_or(0);
        let key = quoted(key);
        let (start, length) = text[from..].find(&key).map_or((from, 0), |offset| (from + offset, key.len()));
        Span { file: self.file, start: start as u32, end: (start + length) as u32 }
    }
}

fn excuse(krate: &mut Crate, before: &Record, now: &Record) {
    for item in krate.items.iter_mut().filter(|item| item.verdict.fails()) {
        let (recorded, current) = (entry(&before.failing, &item.path), entry(&now.failing, &item.path));
        let mut new = missing_from(recorded, current);
        new.retain(|code| !before.from_version_1 || !recorded.contains(code));
        item.excused = !recorded.is_empty() && new.is_empty();
        for diagnostic in &mut item.diagnostics {
            let code = diagnostic.code.name();
            if item.excused {
                diagnostic.excuse();
            } else if count(recorded, code) > 0 && count(&new, code) > 0 {
                let (was, is) = (count(recorded, code), count(current, code));
                diagnostic.notes.push(format!("`{}` has {is} of these, and the baseline records {was}", item.path));
            }
        }
    }
    let is_recorded = |message: &str| count(&now.errors, message) <= count(&before.errors, message);
    krate.diagnostics.iter_mut().filter(|diagnostic| is_recorded(&diagnostic.message)).for_each(Diagnostic::excuse);
}

fn new_trust(krate: &Crate, before: &Record) -> Vec<Diagnostic> {
    let trusted = krate.trusted();
    let is_new = |path: &str| trusted.iter().filter(|other| other.0 == path).count() > count(&before.trusted, path);
    let errors = trusted.iter().filter(|(path, _)| is_new(path)).map(|&(path, span)| Diagnostic {
        help: Some(ACCEPT.into()),
        ..Diagnostic::error(Code::Trusted, format!("`{path}` is newly trusted"), span, "assumed, not proved")
    });
    errors.collect()
}
