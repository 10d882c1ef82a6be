//! What a baseline lacks or still excuses, although nothing is lost.

use super::{Record, count, entry, missing_from};
use crate::outcome::Crate;
use crate::workspace::Denied;
use std::collections::BTreeSet;

pub struct Outdated {
    /// The item that it is about.
    pub item: Option<String>,
    pub reason: String,
}

impl Record {
    /// With `is_partial`, a filter has left some of the crate unchecked.
    pub(super) fn outdated(&self, now: &Record, krate: &Crate, is_partial: bool) -> Vec<Outdated> {
        let mut all = Vec::new();
        let mut add = |item: Option<&String>, reason: String| all.push(Outdated { item: item.cloned(), reason });
        for (path, codes) in &self.failing {
            let current = entry(&now.failing, path);
            let fixed = missing_from(current, codes);
            if !fixed.is_empty() {
                add(Some(path), format!("it excuses `{}` in `{path}`, which is gone", fixed.join("`, `")));
            }
        }
        for path in surplus(&now.proved, &self.proved).filter(|path| !self.failing.contains_key(*path)) {
            add(Some(path), format!("it does not guard the proof of `{path}`"));
        }
        for path in surplus(&self.trusted, &now.trusted) {
            add(Some(path), format!("it allows `{path}` to be trusted, which it no longer is"));
        }
        for path in surplus(&self.unchecked, &now.unchecked).filter(|_| krate.target.settings.denies(Denied::Unchecked))
        {
            add(Some(path), format!("it allows `{path}` to be unchecked, which it no longer is"));
        }
        if is_partial {
            return all;
        }
        for message in surplus(&self.errors, &now.errors) {
            add(None, format!("it excuses an error that is gone: {message}"));
        }
        if self.from_version_1 {
            add(None, "version 1 recorded this crate, without resolving names or counting faults".into());
        } else {
            let new = now.resolved.keys().filter(|subject| !self.resolved.contains_key(*subject));
            for subject in new.filter(|subject| !subject.starts_with("fn ")) {
                add(None, format!("it does not guard `{subject}`"));
            }
        }
        all
    }
}

/// The entries that the sorted list `more` has more often than `fewer`.
fn surplus<'a>(more: &'a [String], fewer: &[String]) -> impl Iterator<Item = &'a String> {
    more.iter().filter(|entry| count(more, entry) > count(fewer, entry)).collect::<BTreeSet<_>>().into_iter()
}
