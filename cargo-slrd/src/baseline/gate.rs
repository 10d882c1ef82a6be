//! Compares a run with the baseline.

use super::file::quoted;
use super::{Baseline, Record};
use crate::outcome::{self, Crate, Outcome, tidy};
use slrd_findings::{Code, Diagnostic, Verdict};
use slrd_program::{FileId, SourceMap, Span};
use std::collections::BTreeSet;

const ACCEPT: &str = "if this is meant, record it with `cargo slrd baseline`";

pub struct Gate<'a> {
    /// The baseline's own text, where errors about items that are gone point.
    pub file: FileId,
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
            before.follow_moves(&now);
            let mut errors = self.losses(&before, &now, Some(krate), &outcome.sources);
            excuse(krate, &before, &now);
            errors.extend(new_trust(krate, &before));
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

        // A function that had no contract has one less obligation once it gains a `requires`.
        let known = before.proved.iter().chain(&before.trusted).map(|path| format!("fn {path}"));
        let subjects: BTreeSet<_> = known.chain(before.specifications.keys().cloned()).collect();
        for subject in subjects.iter().filter(|subject| subject.strip_prefix("fn ").is_none_or(self.selected)) {
            let [old, new] = [before, now].map(|record| record.specifications.get(subject).map_or(&[][..], |c| c));
            let (removed, added) = (missing_from(new, old), missing_from(old, new));
            if removed.is_empty() && added.is_empty() {
                continue;
            }
            let current = krate.into_iter().flat_map(|krate| &krate.specifications).find(|s| s.subject == *subject);
            let item = items().find(|item| subject.strip_prefix("fn ") == Some(&item.path));
            let span = current.map(|spec| spec.span).or(item.map(|item| item.span));
            let what = if new.is_empty() { "removed" } else { "changed" };
            let message = format!("the specification of `{subject}` was {what}");
            let span = span.unwrap_or_else(|| in_baseline(subject));
            let mut error = Diagnostic::error(Code::ChangedSpec, message, span, format!("{what} since the baseline"));
            error.notes.extend(removed.iter().map(|clause| format!("was: {clause}")));
            error.notes.extend(added.iter().map(|clause| format!("now: {clause}")));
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
        let recorded = before.failing.get(&item.path);
        item.excused = recorded.is_some_and(|recorded| missing_from(recorded, &now.failing[&item.path]).is_empty());
        if item.excused {
            item.diagnostics.iter_mut().for_each(Diagnostic::excuse);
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

fn count(sorted: &[String], entry: &str) -> usize {
    sorted[sorted.partition_point(|other| other.as_str() < entry)..].iter().take_while(|other| *other == entry).count()
}

/// The entries of `wanted` that `list` lacks, counting repeats.
fn missing_from<'a>(list: &[String], wanted: &'a [String]) -> Vec<&'a String> {
    let mut unused: Vec<_> = list.iter().collect();
    let mut take = |entry: &str| unused.iter().position(|other| tidy::same(other, entry)).map(|at| unused.remove(at));
    wanted.iter().filter(|entry| take(entry).is_none()).collect()
}
