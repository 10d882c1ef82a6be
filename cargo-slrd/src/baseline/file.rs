//! The baseline as TOML. Every release reads every earlier version: a change of format adds a reader here.

use super::Record;
use anyhow::{Context, Result, anyhow, bail};
use serde::Deserialize;
use std::collections::BTreeSet;
use std::fmt::{self, Display};

const VERSION: u64 = 2;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Baseline {
    pub(super) records: Vec<Record>,
}

#[derive(Deserialize)]
struct Header {
    version: u64,
}

/// Version 2 only adds to version 1.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(rename = "version")]
    _version: u64,
    #[serde(default, rename = "crate")]
    records: Vec<Record>,
    /// Comes last, because a file cut off at the end of a line is still TOML, and would guard less.
    #[serde(rename = "end")]
    _end: End,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct End {}

impl Baseline {
    pub fn parse(text: &str) -> Result<Self> {
        let damaged = "it is damaged; restore it, or delete it and run `cargo slrd baseline`";
        let version = toml::from_str::<Header>(text).context(damaged)?.version;
        let mut records = match version {
            1..=VERSION => toml::from_str::<Contents>(text).context(damaged)?.records,
            0 => return Err(anyhow!("there is no version 0").context(damaged)),
            newer => {
                bail!("it has version {newer}, and this cargo-slrd reads up to version {VERSION}: update cargo-slrd")
            }
        };
        // A merge or an edit may have left the lists in any order.
        for record in &mut records {
            for list in [&mut record.proved, &mut record.trusted, &mut record.unchecked, &mut record.errors] {
                list.sort();
            }
            record.failing.values_mut().for_each(|codes| codes.sort());
            record.from_version_1 |= version == 1;
            if let Some(subject) = record.unresolved_subject() {
                return Err(anyhow!("`{subject}` is missing from `[crate.resolved]`").context(damaged));
            }
        }
        let mut seen = BTreeSet::new();
        match records.iter().find(|record| !seen.insert(record.name())) {
            Some(repeated) => Err(anyhow!("it records `{}` twice", repeated.name()).context(damaged)),
            None => Ok(Baseline { records }),
        }
    }
}

impl Record {
    fn unresolved_subject(&self) -> Option<&String> {
        self.specifications.keys().find(|subject| !self.from_version_1 && !self.resolved.contains_key(*subject))
    }
}

/// One fact a line, so that a diff shows what changed and branches merge.
impl Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "# Written by `cargo slrd baseline`. Commit it: `cargo slrd` fails when a proof recorded here is lost."
        )?;
        writeln!(f, "version = {VERSION}")?;
        for record in &self.records {
            writeln!(f, "\n[[crate]]\npackage = {}\ntarget = {}", quoted(&record.package), quoted(&record.target))?;
            if record.from_version_1 {
                writeln!(f, "from-version-1 = true")?;
            }
            let features: Vec<_> = record.features.iter().map(|name| quoted(name)).collect();
            writeln!(f, "features = [{}]", features.join(", "))?;
            for (key, list) in record.lists().into_iter().filter(|(_, list)| !list.is_empty()) {
                write_list(f, key, list)?;
            }
            for (table, entries) in record.tables() {
                if !entries.is_empty() {
                    writeln!(f, "\n[crate.{table}]")?;
                }
                for (key, list) in entries {
                    match list.as_slice() {
                        [only] => writeln!(f, "{} = [{}]", quoted(key), quoted(only))?,
                        _ => write_list(f, &quoted(key), list)?,
                    }
                }
            }
        }
        writeln!(f, "\n[end]")
    }
}

fn write_list(f: &mut fmt::Formatter, key: &str, list: &[String]) -> fmt::Result {
    writeln!(f, "{key} = [")?;
    list.iter().try_for_each(|entry| writeln!(f, "    {},", quoted(entry)))?;
    writeln!(f, "]")
}

/// A JSON string is a TOML basic string, but for the one control character that JSON leaves as it is.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As the first release wrote it. Never regenerate this file.
    const VERSION_1: &str = include_str!("version_1.toml");

    #[test]
    fn version_1_opens_and_is_carried_over_whole() {
        let baseline = Baseline::parse(VERSION_1).unwrap();
        assert_eq!(baseline.records[0].proved, ["Queue::new", "Queue::pop"]);
        assert_eq!(baseline.records[0].failing["Queue::retain"], ["leak", "panic-safety"]);
        let carried =
            VERSION_1.replace("version = 1", "version = 2").replace("features =", "from-version-1 = true\nfeatures =");
        assert_eq!(baseline.to_string(), carried);
        assert_eq!(Baseline::parse(&carried).unwrap(), baseline);
    }

    #[test]
    fn a_file_cut_off_anywhere_is_an_error() {
        let whole = VERSION_1.trim_end();
        let accepted: Vec<_> = (0..whole.len()).filter(|&end| Baseline::parse(&whole[..end]).is_ok()).collect();
        assert_eq!(accepted, [0; 0]);
    }

    #[test]
    fn a_scrambled_file_is_refused_or_survives_writing() {
        let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
        let pieces: Vec<&str> = VERSION_1.split_inclusive(['\n', '"', '=', '[', ']']).collect();
        const ROUNDS: usize = 2000;
        for _ in 0..ROUNDS {
            let mut text = pieces.clone();
            for _ in 0..rng.usize(1..4) {
                let (at, other) = (rng.usize(..text.len()), pieces[rng.usize(..pieces.len())]);
                match rng.u8(..3) {
                    0 => text.insert(at, other),
                    1 => text[at] = other,
                    _ => text[at] = "",
                }
            }
            if let Ok(baseline) = Baseline::parse(&text.concat()) {
                assert_eq!(Baseline::parse(&baseline.to_string()).unwrap(), baseline);
                accepted += 1;
            }
        }
        assert!(0 < accepted && accepted < ROUNDS / 2, "{accepted}");
    }

    #[test]
    fn any_text_survives_writing() {
        let errors = vec!["\"a\" \\ \n\t\x1b\x7f é 🦀".into()];
        let baseline = Baseline { records: vec![Record { errors, ..Record::default() }] };
        assert_eq!(Baseline::parse(&baseline.to_string()).unwrap(), baseline);
    }
}
