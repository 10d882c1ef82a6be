//! Keeps what valgrind found. It does not depend on the checker, and takes far longer than a check.

use super::Mutant;
use super::trial::{self, PROBE, RUNTIME, Truth};
use crate::tally::Behaviour;
use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

/// Beside the mutant, these decide what happens.
const METHOD: [&str; 5] =
    [PROBE, RUNTIME, include_str!("interface.rs"), include_str!("clients.rs"), include_str!("trial.rs")];

const BEHAVIOURS: [Behaviour; 3] = [Behaviour::Fails, Behaviour::Passes, Behaviour::Diverges];

/// As [`trial::judge`], which is asked only about the mutants that are new.
pub fn truths(subject: &str, mutants: &[Mutant]) -> Vec<Option<Truth>> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("signatures/cache").join(digest(METHOD));
    let path = folder.join(format!("{subject}.json"));
    let saved = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    let mut known: BTreeMap<String, Option<(String, String)>> = saved.unwrap_or_default();

    let key = |mutant: &Mutant| digest((mutant.stack, &mutant.text, mutant.instances));
    let new: Vec<_> = mutants.iter().filter(|mutant| !known.contains_key(&key(mutant))).collect();
    if !new.is_empty() {
        for (mutant, truth) in new.iter().zip(trial::judge(&new)) {
            known.insert(key(mutant), truth.map(|(behaviour, client)| (format!("{behaviour:?}"), client)));
        }
        fs::create_dir_all(folder).unwrap();
        fs::write(path, serde_json::to_vec(&known).unwrap()).unwrap();
    }
    let named = |name: &str| BEHAVIOURS.into_iter().find(|each| format!("{each:?}") == name).unwrap();
    mutants.iter().map(|mutant| known[&key(mutant)].clone().map(|(name, client)| (named(&name), client))).collect()
}

fn digest(content: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    content.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}
