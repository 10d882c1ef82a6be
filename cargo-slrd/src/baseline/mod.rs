//! A record of what was proved, under which specifications, and the gate that compares a run with it.

mod file;
mod gate;
mod moves;

pub use file::Baseline;
pub use gate::Gate;

use crate::outcome::{Crate, Outcome};
use crate::workspace::{Denied, TargetName};
use serde::Deserialize;
use slrd_findings::{Severity, Verdict};
use std::collections::{BTreeMap, BTreeSet};

pub const DEFAULT_FILE: &str = "slrd-baseline.toml";

/// What the file says of one target. Several items can share a path, so the lists are sorted and may hold repeats.
#[derive(Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    package: String,
    target: String,
    #[serde(default)]
    features: BTreeSet<String>,
    #[serde(default)]
    proved: Vec<String>,
    #[serde(default)]
    trusted: Vec<String>,
    /// Only where `deny` includes `unchecked`.
    #[serde(default)]
    unchecked: Vec<String>,
    /// The messages of errors that belong to no item.
    #[serde(default)]
    errors: Vec<String>,
    /// By item, its codes.
    #[serde(default)]
    failing: BTreeMap<String, Vec<String>>,
    /// By `fn PATH`, `predicate PATH` or `type NAME`, its clauses.
    #[serde(default)]
    specifications: BTreeMap<String, Vec<String>>,
}

impl Baseline {
    /// Replaces the records of the targets that the run selected, and keeps the others.
    pub fn update(&mut self, outcome: &Outcome) {
        self.records.retain(|record| outcome.workspace.left_out.contains(&record.name()));
        self.records.extend(outcome.crates.iter().map(Record::of).filter(|record| !record.is_empty()));
        self.records.sort_by_key(Record::name);
    }
}

impl Record {
    fn of(krate: &Crate) -> Self {
        let proved = krate.items.iter().filter(|item| item.verdict == Verdict::Proved);
        let unchecked = krate.unchecked().filter(|_| krate.target.settings.denies(Denied::Unchecked));
        let errors = krate.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        let failing = krate.items.iter().filter(|item| item.verdict.fails());
        Record {
            package: krate.target.name.package.clone(),
            target: krate.target.name.target.clone(),
            features: krate.target.features.clone(),
            proved: sorted(proved.map(|item| &*item.path)),
            trusted: sorted(krate.trusted().into_iter().map(|(path, _)| path)),
            unchecked: sorted(unchecked.map(|(path, _)| path)),
            errors: sorted(errors.map(|error| &*error.message)),
            failing: grouped(failing.map(|item| (&item.path, item.codes().into_iter().map(|code| code.name().into())))),
            specifications: grouped(krate.specifications.iter().map(|spec| (&spec.subject, spec.clauses.clone()))),
        }
    }

    fn name(&self) -> TargetName {
        TargetName { package: self.package.clone(), target: self.target.clone() }
    }

    fn lists(&self) -> [(&'static str, &[String]); 4] {
        [("proved", &self.proved), ("trusted", &self.trusted), ("unchecked", &self.unchecked), ("errors", &self.errors)]
    }

    fn is_empty(&self) -> bool {
        self.lists().iter().all(|(_, list)| list.is_empty())
            && self.failing.is_empty()
            && self.specifications.is_empty()
    }
}

fn sorted<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<_> = names.map(String::from).collect();
    names.sort();
    names
}

fn grouped<'a, Values: IntoIterator<Item = String>>(
    entries: impl Iterator<Item = (&'a String, Values)>,
) -> BTreeMap<String, Vec<String>> {
    let mut groups = BTreeMap::<String, Vec<String>>::new();
    for (key, values) in entries {
        groups.entry(key.clone()).or_default().extend(values);
    }
    groups.values_mut().for_each(|values| values.sort());
    groups
}
