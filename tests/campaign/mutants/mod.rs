//! Mutants of annotated programs, whose verdicts are compared with runs under valgrind.

mod executable;
mod subject;

use crate::checker::{self, Answer, Module, Pace, Verdict};
use crate::tally::{Case, Tally};
use executable::Executable;
use subject::{Mutant, Subject};

/// Each program, and its driver in `drivers/`.
const SUBJECTS: [(&str, &str); 13] = [
    ("examples/list/src/lib.rs", "list"),
    ("examples/doubly-linked/src/lib.rs", "doubly_linked"),
    ("examples/tree/src/lib.rs", "tree"),
    ("examples/linked-leaves/src/lib.rs", "linked_leaves"),
    ("examples/queue/src/lib.rs", "queue"),
    ("tests/programs/written/deque.rs", "deque"),
    ("tests/programs/written/map.rs", "map"),
    ("tests/programs/written/ring.rs", "ring"),
    ("tests/programs/inferred/leaves.rs", "leaves"),
    ("tests/programs/inferred/nested.rs", "nested"),
    ("tests/programs/inferred/sorting.rs", "sorting"),
    ("tests/programs/inferred/trees.rs", "trees"),
    ("tests/programs/verdicts/stack.rs", "stack"),
];

const ONE_FUNCTION: Pace = Pace { batch: 25, seconds: 4, seconds_alone: 3 };
const WHOLE_PROGRAM: Pace = Pace { batch: 10, seconds: 15, seconds_alone: 5 };

/// Tries every edit of the subjects whose path contains `filter`.
pub fn campaign(filter: &str) -> Tally {
    let mut cases = Vec::new();
    for (path, driver) in SUBJECTS.into_iter().filter(|(path, _)| path.contains(filter)) {
        let subject = Subject::read(path, driver);
        let executable = Executable::build(&subject);
        let answers = answers(&subject, &executable.mutants().collect::<Vec<_>>());
        let mut tally = Tally::default();
        for ((mutant, behaviour), answer) in executable.mutants().zip(executable.run()).zip(answers) {
            tally.0.push(Case { description: subject.describe(mutant), behaviour, answer });
        }
        println!("{path}: {} edits", subject.mutants.len());
        tally.publish(&format!("mutants/{driver}"));
        cases.extend(tally.0);
    }
    Tally(cases)
}

/// The changed function is checked first, as that settles most mutants. The others need the whole program.
fn answers(subject: &Subject, mutants: &[&Mutant]) -> Vec<Answer> {
    let module =
        |mutant: &Mutant, prefix: &str| Module { text: mutant.edit.apply(&subject.text), prefix: prefix.into() };
    let alone: Vec<_> = mutants.iter().map(|mutant| module(mutant, &subject.functions[mutant.function].path)).collect();
    let mut answers = checker::check("", &alone, ONE_FUNCTION);
    answers.iter_mut().for_each(|answer| _ = answer.take_if(|answer| answer.verdict == Verdict::Proved));

    let open = mutants.iter().zip(&answers).filter(|(_, answer)| answer.is_none());
    let mut whole =
        checker::check("", &open.map(|(mutant, _)| module(mutant, "")).collect::<Vec<_>>(), WHOLE_PROGRAM).into_iter();
    answers.into_iter().map(|answer| answer.or_else(|| whole.next()?).expect("a subject has verdicts")).collect()
}
