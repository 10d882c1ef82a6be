//! A record of what was proved, under which specifications, and the gate that compares a run with it.

mod changes;
mod file;
mod gate;
mod moves;
mod outdated;
mod unread;

pub use file::Baseline;
pub use gate::Gate;

use crate::outcome::{Crate, Outcome, tidy};
use crate::workspace::{Denied, TargetName, Workspace};
use serde::Deserialize;
use slrd_findings::{Severity, Verdict};
use std::collections::{BTreeMap, BTreeSet};

pub const DEFAULT_FILE: &str = "slrd-baseline.toml";

/// What the file says of one target. Several items can share a path, so the lists are sorted and may hold repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    package: String,
    target: String,
    /// Such a record has no `resolved`, and names each code in `failing` once, however many faults have it.
    #[serde(default, rename = "from-version-1")]
    from_version_1: bool,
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
    /// By item, the code of each fault.
    #[serde(default)]
    failing: BTreeMap<String, Vec<String>>,
    /// By `fn PATH`, `predicate PATH` or `type NAME`, its clauses as written.
    #[serde(default)]
    specifications: BTreeMap<String, Vec<String>>,
    /// By the same subjects, what each item of that name means. This is what is compared.
    #[serde(default)]
    resolved: BTreeMap<String, Vec<String>>,
}

impl Baseline {
    /// Replaces the records of the targets that the run selected, and keeps the others.
    pub fn update(&mut self, outcome: &Outcome) {
        self.records.retain(|record| outcome.workspace.left_out.contains(&record.name()));
        self.records.extend(outcome.crates.iter().map(Record::of).filter(|record| !record.is_empty()));
        self.records.sort_by_key(Record::name);
    }

    /// The recorded targets that the run does not select.
    pub fn left_out(&self, workspace: &Workspace) -> impl Iterator<Item = TargetName> {
        self.records.iter().map(Record::name).filter(|name| workspace.left_out.contains(name))
    }
}

impl Record {
    fn of(krate: &Crate) -> Self {
        let proved = krate.items.iter().filter(|item| item.verdict == Verdict::Proved);
        let unchecked = krate.unchecked().filter(|_| krate.target.settings.denies(Denied::Unchecked));
        let errors = krate.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
        let failing = krate.items.iter().filter(|item| item.verdict.fails());
        let written = krate.specifications.iter().filter(|spec| !spec.clauses.is_empty());
        Record {
            package: krate.target.name.package.clone(),
            target: krate.target.name.target.clone(),
            from_version_1: false,
            features: krate.features.clone(),
            proved: sorted(proved.map(|item| &*item.path)),
            trusted: sorted(krate.trusted().into_iter().map(|(path, _)| path)),
            unchecked: sorted(unchecked.map(|(path, _)| path)),
            errors: sorted(errors.map(|error| &*error.message)),
            failing: grouped(
                failing.map(|item| (&item.path, item.faults().into_iter().map(|code| code.name().into()))),
            ),
            specifications: grouped(written.map(|spec| (&spec.subject, spec.clauses.clone()))),
            resolved: grouped(krate.specifications.iter().map(|spec| (&spec.subject, [spec.resolved.clone()]))),
        }
    }

    fn name(&self) -> TargetName {
        TargetName { package: self.package.clone(), target: self.target.clone() }
    }

    fn lists(&self) -> [(&'static str, &[String]); 4] {
        [("proved", &self.proved), ("trusted", &self.trusted), ("unchecked", &self.unchecked), ("errors", &self.errors)]
    }

    fn tables(&self) -> [(&'static str, &BTreeMap<String, Vec<String>>); 3] {
        [("failing", &self.failing), ("specifications", &self.specifications), ("resolved", &self.resolved)]
    }

    fn is_empty(&self) -> bool {
        self.lists().iter().all(|(_, list)| list.is_empty()) && self.tables().iter().all(|(_, table)| table.is_empty())
    }
}

fn entry<'a>(table: &'a BTreeMap<String, Vec<String>>, key: &str) -> &'a [String] {
    table.get(key).map_or(&[], Vec::as_slice)
}

fn count(sorted: &[String], entry: &str) -> usize {
    sorted[sorted.partition_point(|other| other.as_str() < entry)..].iter().take_while(|other| *other == entry).count()
}

/// The entries of `wanted` that `list` lacks, counting repeats.
fn missing_from(list: &[String], wanted: &[String]) -> Vec<String> {
    let mut unused: Vec<_> = list.iter().collect();
    let mut take = |entry: &str| unused.iter().position(|other| tidy::same(other, entry)).map(|at| unused.remove(at));
    wanted.iter().filter(|entry| take(entry).is_none()).cloned().collect()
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
