//! The solver against brute force, on random problems.

use super::brute_force::Unfoldings;
use super::{Family, Problem, generate};
use crate::checker::{Checker, Coverage};
use crate::fuel::Fuel;
use crate::{Budget, Entailment, Model, Reason, Satisfiability, Solver};
use std::ops::Range;

/// Brute force covers the heaps with up to this many cells.
const CELLS: usize = 4;
const BUDGET: Budget = Budget::steps(2_000_000);
const FAMILIES: [Family; 3] = [Family::Established, Family::DanglingFields, Family::Unrestricted];

#[test]
fn solver_agrees_with_brute_force() {
    for family in FAMILIES {
        let tally = compare_all(family, 0..150);
        assert!(tally.valid > 15 && tally.invalid > 15 && tally.budget_spent < 20, "{family:?}: {tally:?}");
    }
}

#[test]
#[ignore = "takes minutes: see docs/performance.md"]
fn long_run_agrees_with_brute_force() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let first = setting("FIRST_SEED", 0);
    for family in FAMILIES {
        // Outside the fragment, problems take ten times as long.
        let seeds = setting("SEEDS", 50_000) / if family == Family::Unrestricted { 10 } else { 1 };
        println!("{family:?}: {:?}", compare_all(family, first..first + seeds));
    }
}

#[derive(Debug, Default)]
struct Tally {
    /// Valid because the left side has no model.
    vacuous: usize,
    valid: usize,
    invalid: usize,
    budget_spent: usize,
    outside_fragment: usize,
}

fn compare_all(family: Family, seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let (problem, leftovers) = (generate(family, seed), seed % 5 == 0);
        let context = format!("{family:?}, seed {seed}, leftovers {leftovers}:\n{problem}");
        let (is_satisfiable, answer) = compare(&problem, leftovers, &context);
        *match answer {
            Entailment::Valid if is_satisfiable => &mut tally.valid,
            Entailment::Valid => &mut tally.vacuous,
            Entailment::Invalid(_) => &mut tally.invalid,
            Entailment::Unknown(reason) => {
                println!("{reason}: {context}");
                assert!(reason == Reason::BudgetSpent || family != Family::Established, "{reason}: {context}");
                if reason == Reason::BudgetSpent { &mut tally.budget_spent } else { &mut tally.outside_fragment }
            }
        } += 1;
    }
    tally
}

/// Whether the left side is satisfiable, and the solver's answer to the entailment.
fn compare(problem: &Problem, leftovers: bool, context: &str) -> (bool, Entailment) {
    let Problem { system, left, right } = problem;
    let general = problem.clone().into();
    let (lefts, rights) = Unfoldings::of_sides(&general, CELLS);
    let models = lefts.models(&general);
    let is_small = |model: &Model| model.cells().len() <= CELLS;
    let assert_left_holds = |model: &Model| {
        assert!(
            !is_small(model) || !lefts.is_complete || lefts.describe(model, false),
            "{model:?} is no model: {context}"
        );
    };

    let mut solver = Solver::new(system.clone(), BUDGET);
    let is_satisfiable = solver.is_satisfiable(left).expect(context);
    match solver.satisfy(left) {
        Satisfiability::Satisfiable(model) if is_satisfiable => {
            assert_left_holds(&model);
            assert!(models.iter().all(|other| other.cells().len() >= model.cells().len()), "not smallest: {context}");
        }
        Satisfiability::Unsatisfiable if !is_satisfiable => assert!(models.is_empty(), "satisfiable: {context}"),
        answer => panic!("{answer:?}: {context}"),
    }

    let coverage = if leftovers { Coverage::Part } else { Coverage::Whole };
    let checker_accepts = |model: &Model| {
        Checker::new(system, model).check(right, coverage, &mut Fuel::new(u64::MAX)).expect(context).is_some()
    };
    for model in models.iter().step_by(1 + models.len() / 8) {
        let (expected, actual) = (rights.describe(model, leftovers), checker_accepts(model));
        assert!(expected == actual || (actual && !rights.is_complete), "the checker errs on {model:?}: {context}");
    }

    let answer = if leftovers { solver.entails_with_leftovers(left, right) } else { solver.entails(left, right) };
    match &answer {
        Entailment::Valid => {
            let refutes =
                |model: &&Model| !rights.describe(model, leftovers) && (rights.is_complete || !checker_accepts(model));
            assert_eq!(models.iter().find(refutes), None, "false proof: {context}");
        }
        Entailment::Invalid(model) => {
            assert_left_holds(model);
            assert!(!rights.describe(model, leftovers), "{model:?} is no counter-model: {context}");
        }
        Entailment::Unknown(_) => {}
    }
    (is_satisfiable, answer)
}
