//! The solver against brute force, on random problems with integers.

use super::brute_force::Unfoldings;
use super::integer_generator::{Skeleton, generate_with_integers};
use super::{Family, Problem};
use crate::{Budget, ConstrainedHeap, Entailment, Model, Solver};
use std::ops::Range;

/// Brute force covers the heaps with up to this many cells.
const CELLS: usize = 4;
/// The right side is evaluated on an even sample of so many models of the left.
const MODELS: usize = 120;
const BUDGET: Budget = Budget::steps(2_000_000);
/// Each with its percentage of a run.
const SKELETONS: [(Skeleton, u64); 4] = [
    (Skeleton::Chain, 50),
    (Skeleton::Random(Family::Established), 30),
    (Skeleton::Random(Family::DanglingFields), 15),
    (Skeleton::Random(Family::Unrestricted), 5),
];

#[test]
fn solver_agrees_with_brute_force_on_integers() {
    for (skeleton, percent) in SKELETONS {
        let (problems, tally) = (3 * percent, compare_all(skeleton, 0..3 * percent));
        let is_varied = tally.valid > problems / 10 && tally.invalid > problems / 10;
        assert!(is_varied && tally.unknown < problems / 4, "{skeleton:?}: {tally:?}");
    }
}

#[test]
#[ignore = "takes minutes: see docs/integers.md"]
fn long_run_with_integers() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let first = setting("FIRST_SEED", 0);
    for (skeleton, percent) in SKELETONS {
        println!("{skeleton:?}: {:?}", compare_all(skeleton, first..first + setting("SEEDS", 50_000) * percent / 100));
    }
}

#[derive(Debug, Default)]
struct Tally {
    /// Valid because the left side has no model.
    vacuous: u64,
    valid: u64,
    invalid: u64,
    unknown: u64,
}

fn compare_all(skeleton: Skeleton, seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let (problem, leftovers) = (generate_with_integers(skeleton, seed), seed % 5 == 0);
        let context = format!("{skeleton:?}, seed {seed}, leftovers {leftovers}:\n{problem}");
        *match compare(&problem, leftovers, &context) {
            (Some(false), Entailment::Valid) => &mut tally.vacuous,
            (_, Entailment::Valid) => &mut tally.valid,
            (_, Entailment::Invalid(_)) => &mut tally.invalid,
            (_, Entailment::Unknown(reason)) => {
                println!("{reason}: {context}");
                &mut tally.unknown
            }
        } += 1;
    }
    tally
}

/// Whether the left side is satisfiable, if that is known, and the solver's answer to the entailment.
fn compare(problem: &Problem<ConstrainedHeap>, leftovers: bool, context: &str) -> (Option<bool>, Entailment) {
    let Problem { system, left, right } = problem;
    let mut solver = Solver::new(system.clone(), BUDGET);
    let entails = if leftovers { Solver::entails_constrained_with_leftovers } else { Solver::entails_constrained };
    let (answer, is_satisfiable) = (entails(&mut solver, left, right), solver.is_satisfiable_constrained(left).ok());
    let (lefts, rights) = Unfoldings::of_sides(problem, CELLS);
    let assert_left_holds = |model: &Model| {
        let is_beyond = model.cells().len() > CELLS || !lefts.is_complete;
        assert!(is_beyond || lefts.describe(model, false), "{model:?} is no model: {context}");
    };
    match &answer {
        Entailment::Valid => {
            let models = lefts.models(problem);
            assert!(models.is_empty() || is_satisfiable != Some(false), "satisfiable: {context}");
            let mut sample = models.iter().step_by(1 + models.len() / MODELS).filter(|_| rights.is_complete);
            assert_eq!(sample.find(|model| !rights.describe(model, leftovers)), None, "false proof: {context}");
            // An answer from exact invariants comes without a model, so ask for one.
            if models.is_empty() && is_satisfiable == Some(true) {
                match solver.entails_constrained(left, &[]) {
                    Entailment::Invalid(model) => assert_left_holds(&model),
                    answer => assert_ne!(answer, Entailment::Valid, "unsatisfiable: {context}"),
                }
            }
        }
        Entailment::Invalid(model) => {
            assert_ne!(is_satisfiable, Some(false), "satisfiable: {context}");
            assert_left_holds(model);
            assert!(!rights.describe(model, leftovers), "{model:?} is no counter-model: {context}");
        }
        Entailment::Unknown(_) => {}
    }
    (is_satisfiable, answer)
}
