//! Mutants of annotated programs, whose verdicts are compared with runs under valgrind.

mod executable;
mod subject;

use crate::checker::{self, Answer, Module, Verdict};
use crate::tally::{Case, Tally};
use executable::Executable;
use fastrand::Rng;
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

/// Tries about so many edits, drawn evenly from all that there are.
pub fn campaign(seed: u64, count: usize) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let subjects = SUBJECTS.map(|(path, driver)| Subject::read(path, driver));
    let possible: usize = subjects.iter().map(|subject| subject.mutants.len()).sum();
    let mut tally = Tally::default();
    let mut tried = 0;
    for subject in &subjects {
        let drawn: Vec<_> = subject.mutants.iter().filter(|_| rng.usize(..possible) < count).collect();
        tried += drawn.len();
        eprintln!("{}: {} edits", subject.path, drawn.len());
        let executable = Executable::build(subject, drawn);
        let answers = answers(subject, &executable.mutants().collect::<Vec<_>>());
        for ((mutant, behaviour), answer) in executable.mutants().zip(executable.run()).zip(answers) {
            tally.0.push(Case { description: subject.describe(mutant), behaviour, answer });
        }
    }
    println!("{tried} of {possible} edits tried");
    tally
}

/// The changed function is checked first, as that settles most mutants. The others need the whole program.
fn answers(subject: &Subject, mutants: &[&Mutant]) -> Vec<Answer> {
    let module =
        |mutant: &Mutant, prefix: &str| Module { text: mutant.edit.apply(&subject.text), prefix: prefix.into() };
    let alone: Vec<_> = mutants.iter().map(|mutant| module(mutant, &subject.functions[mutant.function].path)).collect();
    let mut answers = checker::check("", &alone);
    answers.iter_mut().for_each(|answer| _ = answer.take_if(|answer| answer.verdict == Verdict::Proved));

    let open = mutants.iter().zip(&answers).filter(|(_, answer)| answer.is_none());
    let mut whole = checker::check("", &open.map(|(mutant, _)| module(mutant, "")).collect::<Vec<_>>()).into_iter();
    answers.into_iter().map(|answer| answer.or_else(|| whole.next()?).expect("a subject has verdicts")).collect()
}
