//! Keeps a run that could not read the code from replacing what is recorded about it.

use super::{Baseline, Record, count};
use crate::outcome::{Crate, Item, Outcome};
use slrd_findings::{Code, Remark, Verdict};
use slrd_frontend::source::{DOES_NOT_COMPILE, SET_BY_SCRIPT};
use std::time::Duration;

impl Baseline {
    /// Why this run, which took `elapsed`, must not be recorded.
    pub fn objection(&self, outcome: &Outcome, elapsed: Duration) -> Option<Remark> {
        outcome.crates.iter().find_map(|krate| {
            if let Some(problem) = krate.problems.first() {
                return Some(Remark { span: problem.span, text: problem.message.clone() });
            }
            let mut before = self.records.iter().find(|record| record.name() == krate.target.name)?.clone();
            let now = Record::of(krate);
            before.follow_moves(&now, &krate.definitions);
            let is_late = krate.target.settings.timeout.is_some_and(|seconds| elapsed.as_secs_f64() >= seconds);
            let mut lost = before.proved.iter().filter(|path| count(&now.proved, path) < count(&before.proved, path));
            lost.find_map(|path| {
                let item = culprit(krate, &before, path)?;
                let cause = item.diagnostics.iter().find_map(|diagnostic| match diagnostic.code {
                    Code::Limit if is_late => Some("the time ran out"),
                    Code::Unsupported if !outcome.workspace.has_all_dependencies => Some("a dependency was not found"),
                    _ if diagnostic.code == Code::Spec
                        || [SET_BY_SCRIPT, DOES_NOT_COMPILE].iter().any(|cause| diagnostic.message.contains(cause))
                        || item.path != *path =>
                    {
                        Some(diagnostic.message.as_str())
                    }
                    _ => None,
                })?;
                let way_out = "to give the proof up, remove its line from `proved`";
                Some(Remark { span: item.span, text: format!("`{path}` would lose its proof: {cause}; {way_out}") })
            })
        })
    }
}

/// The function, if it is now unknown; if it is gone, an item that is newly unread and may hide it.
fn culprit<'a>(krate: &'a Crate, before: &Record, path: &str) -> Option<&'a Item> {
    let mut unknown = krate.items.iter().filter(|item| item.verdict == Verdict::Unknown);
    if krate.items.iter().any(|item| item.path == path) {
        return unknown.find(|item| item.path == path);
    }
    unknown
        .find(|item| !before.failing.contains_key(&item.path) && krate.unread.iter().any(|each| each.text == item.path))
}
