//! Mutants of signatures and payloads, whose verdicts are compared with what safe clients can do to them.

mod cache;
mod clients;
mod interface;
mod operators;
mod payloads;
mod trial;

use crate::checker::{self, Module, Pace, Verdict, repository};
use crate::tally::{Behaviour, Case, Tally};
use operators::Operator;
use payloads::PAYLOADS;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The stack that the subjects of each folder add to. It is not mutated. The first is invariant, the second covariant.
const STACKS: [(&str, &str); 2] =
    [("raw", include_str!("subjects/raw.rs")), ("non_null", include_str!("subjects/non_null.rs"))];

const PACE: Pace = Pace { batch: 100, seconds: 300, seconds_alone: 30 };

struct Subject {
    stack: &'static str,
    text: String,
}

struct Mutant {
    operator: Operator,
    stack: &'static str,
    /// Without the stack.
    text: String,
    /// The payloads that its clients use.
    instances: &'static [&'static str],
}

impl Mutant {
    fn source(&self) -> String {
        format!("{}{}", self.stack, self.text)
    }
}

/// Tries every mutant of the subjects whose name contains `filter`.
pub fn campaign(filter: &str) -> Tally {
    let mut judged = Vec::new();
    for (name, subject) in subjects().into_iter().filter(|(name, _)| name.contains(filter)) {
        let mutants = mutants(&subject);
        let (truths, before) = (cache::truths(&name, &mutants), judged.len());
        assert!(truths[0].is_some(), "{name} does not compile");
        for (mutant, (behaviour, client)) in mutants.into_iter().zip(truths).filter_map(|(m, truth)| Some((m, truth?)))
        {
            let description = format!("// {name}, {:?}\n{}// client: {client}", mutant.operator, mutant.text);
            let is_sound = mutant.operator != Operator::Unchanged || behaviour == Behaviour::Passes;
            assert!(is_sound, "the subject itself fails\n{description}");
            judged.push((mutant, behaviour, client, description));
        }
        println!("{name}: {} compile", judged.len() - before);
    }
    let modules: Vec<_> = judged.iter().map(|(mutant, ..)| module(mutant)).collect();
    let answers = checker::check_strictly(&modules, PACE);

    let false_proofs = Path::new(env!("CARGO_TARGET_TMPDIR")).join("signatures/false-proofs");
    _ = fs::remove_dir_all(&false_proofs);
    fs::create_dir_all(&false_proofs).unwrap();
    let (mut cases, mut counts) = (Vec::new(), BTreeMap::<Operator, [usize; 3]>::new());
    for ((mutant, behaviour, client, description), answer) in judged.into_iter().zip(answers) {
        let answer = answer.expect("a subject has verdicts");
        let [all, failing, proved] = counts.entry(mutant.operator).or_default();
        *all += 1;
        *failing += usize::from(behaviour == Behaviour::Fails);
        if behaviour == Behaviour::Fails && answer.verdict == Verdict::Proved {
            *proved += 1;
            let name = format!("{:?}-{proved}.rs", mutant.operator);
            fs::write(false_proofs.join(name), trial::reproduction(&mutant, &client)).unwrap();
        }
        cases.push(Case { description, behaviour, answer });
    }
    println!("{:20} {:>8} {:>8} {:>12}", "", "mutants", "fail", "false proofs");
    for (operator, [all, failing, proved]) in counts {
        println!("{:20} {all:8} {failing:8} {proved:12}", format!("{operator:?}"));
    }
    Tally(cases)
}

fn subjects() -> BTreeMap<String, Subject> {
    let mut all = BTreeMap::new();
    for (folder, stack) in STACKS {
        for entry in fs::read_dir(repository().join("tests/campaign/signatures/subjects").join(folder)).unwrap() {
            let path = entry.unwrap().path();
            let name = format!("{folder}-{}", path.file_stem().unwrap().display());
            all.insert(name, Subject { stack, text: fs::read_to_string(path).unwrap() });
        }
    }
    all
}

/// The subject itself comes first.
fn mutants(subject: &Subject) -> Vec<Mutant> {
    let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
    for payload in &PAYLOADS {
        let new =
            operators::mutants(&payload.apply(&subject.text)).into_iter().filter(|(_, text)| seen.insert(text.clone()));
        all.extend(new.map(|(operator, text)| Mutant {
            operator,
            stack: subject.stack,
            text,
            instances: payload.instances,
        }));
    }
    all
}

fn module(mutant: &Mutant) -> Module {
    Module { text: mutant.source(), prefix: String::new() }
}

/// Needs no valgrind: a client that reads a result after its stack is dropped is wrong if it so much as compiles.
#[test]
fn no_mutant_is_proved_whose_result_outlives_its_stack() {
    let mutants = mutants(&subjects()["raw-top"]);
    let sample: Vec<_> = mutants.iter().filter(|mutant| mutant.instances.len() > 1).collect();
    let entries = trial::admit(tempfile::tempdir().unwrap().path(), &sample);
    let answers =
        checker::check_strictly(&Vec::from_iter(entries.iter().map(|entry| module(sample[entry.index]))), PACE);
    let outlives = |client: &clients::Client| client.code.contains(".top") && client.code.contains("drop(stack)");
    let mut verdicts = entries
        .iter()
        .zip(answers)
        .map(|(entry, answer)| (entry.clients.iter().any(outlives), answer.unwrap().verdict));
    assert_eq!(verdicts.next(), Some((false, Verdict::Proved)));
    let broken: Vec<_> = verdicts.filter_map(|(is_broken, verdict)| is_broken.then_some(verdict)).collect();
    assert!(broken.len() >= 2 && !broken.contains(&Verdict::Proved), "{broken:?}");
}
