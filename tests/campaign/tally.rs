//! Verdicts set against what happened at run time.

use crate::checker::{Answer, Verdict};
use std::fs;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Behaviour {
    /// Some run has a memory error, leaks, or breaks the specification.
    Fails,
    Passes,
    /// No run fails, but some were cut short.
    Diverges,
}

pub struct Case {
    /// The source, and what is known of its failure.
    pub description: String,
    pub behaviour: Behaviour,
    pub answer: Answer,
}

#[derive(Default)]
pub struct Tally(pub Vec<Case>);

impl Tally {
    pub fn assert_sound(&self) {
        let false_proofs = self.describe(Behaviour::Fails, Verdict::Proved);
        assert!(false_proofs.is_empty(), "proved, but fails at run time:\n{false_proofs}");
    }

    /// Soundness says nothing unless many cases are proved and many fail.
    pub fn assert_telling(&self) {
        for (behaviour, verdict) in [(Behaviour::Passes, Verdict::Proved), (Behaviour::Fails, Verdict::Refuted)] {
            let count = self.cases(behaviour, verdict).count();
            assert!(count * 20 > self.0.len(), "only {count} of {}: {behaviour:?}, {verdict:?}", self.0.len());
        }
    }

    /// Prints the table, and writes the cases of each of its cells to a file.
    pub fn publish(&self, name: &str) {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&folder).unwrap();
        println!("{} cases, listed in {}", self.0.len(), folder.display());
        println!("{:8} {:>8} {:>8} {:>8}", "", "proved", "refuted", "unknown");
        for behaviour in [Behaviour::Fails, Behaviour::Passes, Behaviour::Diverges] {
            print!("{:8}", format!("{behaviour:?}"));
            for verdict in [Verdict::Proved, Verdict::Refuted, Verdict::Unknown] {
                print!(" {:8}", self.cases(behaviour, verdict).count());
                let file = format!("{behaviour:?}-{verdict:?}.txt").to_lowercase();
                fs::write(folder.join(file), self.describe(behaviour, verdict)).unwrap();
            }
            println!();
        }
    }

    fn cases(&self, behaviour: Behaviour, verdict: Verdict) -> impl Iterator<Item = &Case> {
        self.0.iter().filter(move |case| case.behaviour == behaviour && case.answer.verdict == verdict)
    }

    /// Shortest first, as those are the ones to read.
    fn describe(&self, behaviour: Behaviour, verdict: Verdict) -> String {
        let mut cases: Vec<_> = self.cases(behaviour, verdict).collect();
        cases.sort_by_key(|case| case.description.len());
        cases.iter().map(|case| format!("// codes: {:?}\n{}\n\n", case.answer.codes, case.description)).collect()
    }
}
