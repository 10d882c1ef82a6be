//! How a specification differs from the recorded one.

use super::{Record, entry, missing_from};
use crate::outcome::SEPARATOR;
use std::collections::BTreeSet;

pub struct Change {
    pub subject: String,
    pub is_removal: bool,
    pub was: Vec<String>,
    pub now: Vec<String>,
}

impl Record {
    pub(super) fn changes(&self, now: &Record) -> Vec<Change> {
        // A function that had no contract has one less obligation once it gains a `requires`.
        let functions = self.proved.iter().chain(&self.trusted).map(|path| format!("fn {path}"));
        let subjects: BTreeSet<_> =
            functions.chain(self.specifications.keys().chain(self.resolved.keys()).cloned()).collect();
        subjects.into_iter().filter_map(|subject| self.change(now, subject)).collect()
    }

    fn change(&self, now: &Record, subject: String) -> Option<Change> {
        let [old, new] = [self, now].map(|record| entry(&record.specifications, &subject));
        let [old_meaning, new_meaning] = [self, now].map(|record| entry(&record.resolved, &subject));
        let is_removal = !old.is_empty() && new.is_empty();
        let (mut was, mut is) = (missing_from(new, old), missing_from(old, new));
        if !self.from_version_1 && !old_meaning.is_empty() {
            // Items may share a subject, and one more of them changes nothing.
            let [old_items, new_items] =
                [old_meaning, new_meaning].map(|items| Vec::from_iter(items.iter().map(sorted)));
            // What is gone and had no clauses is a lost proof, or a dependency's item that nothing names any more.
            if missing_from(&new_items, &old_items).is_empty() || new_meaning.is_empty() && old.is_empty() {
                return None;
            }
            if was.is_empty() && is.is_empty() {
                let [old_parts, new_parts] = [old_meaning, new_meaning].map(parts);
                (was, is) = (missing_from(&new_parts, &old_parts), missing_from(&old_parts, &new_parts));
            }
        } else if was.is_empty() && is.is_empty() {
            return None;
        }
        Some(Change { subject, is_removal, was, now: is })
    }
}

fn parts(items: &[String]) -> Vec<String> {
    items.iter().flat_map(|item| item.split(SEPARATOR)).map(String::from).collect()
}

fn sorted(item: &String) -> String {
    let mut parts = parts(std::slice::from_ref(item));
    parts.sort();
    parts.join(SEPARATOR)
}
