//! Generated programs, whose verdicts are compared with an interpreter's runs on all small heaps.

mod breed;
mod compiled;
mod family;
mod machine;
mod models;
mod program;
mod read_body;
mod read_formula;
mod trial;

use crate::checker::{self, Module, Pace};
use crate::tally::{Case, Tally};
use breed::Program;
use family::{Family, PROGRAM};
use fastrand::Rng;
use trial::{Bounds, Trial};

/// The checker cannot know its result.
const COIN: &str = "fn coin() -> bool { std::path::Path::new(\"heads\").exists() }\n";

const WITH_CALLS: Pace = Pace { batch: 20, seconds: 2, seconds_alone: 2 };
const WITHOUT_CALLS: Pace = Pace { batch: 60, seconds: 4, seconds_alone: 2 };

pub fn campaign(seed: u64, count: usize) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let families = Family::all();
    let ancestors: usize = families.iter().map(|family| family.ancestors.len()).sum();
    let mut tally = Tally::default();
    for family in &families {
        let programs = breed::programs(family, (count * family.ancestors.len()).div_ceil(ancestors), &mut rng);
        let (calling, others): (Vec<_>, Vec<_>) = programs.into_iter().partition(|program| program.function.has_calls);
        tally.0.extend(compare(family, &others, WITHOUT_CALLS));
        tally.0.extend(compare(family, &calling, WITH_CALLS));
        eprintln!("{} programs", tally.0.len());
    }
    tally
}

fn compare(family: &Family, programs: &[Program], pace: Pace) -> Vec<Case> {
    let module =
        |program: &Program| Module { text: format!("use super::*;\n{}", program.text), prefix: PROGRAM.into() };
    let modules: Vec<_> = programs.iter().map(module).collect();
    let answers = checker::check(&format!("{}{COIN}", family.shared), &modules, pace);
    let bounds = Bounds { cells: if family.fields.len() == 1 { 6 } else { 4 }, choices: 5 };
    let case = |(program, answer): (&Program, Option<_>)| {
        let trial = Trial::of(family, &program.function, bounds);
        let description = format!("// {}\n{}", trial.fault.as_deref().unwrap_or("no fault"), program.text);
        Case { description, behaviour: trial.behaviour(), answer: answer.expect(&program.text) }
    };
    programs.iter().zip(answers).map(case).collect()
}

#[test]
fn ancestors_run_correctly() {
    for family in Family::all() {
        for text in &family.ancestors {
            let function = read_body::function(&family, &syn::parse_str(text).unwrap()).expect(text);
            let trial = Trial::of(&family, &function, Bounds { cells: 4, choices: 4 });
            assert_eq!(trial.fault, None, "{text}");
            assert!(trial.unfinished_runs == 0 && !trial.reached.contains(&false), "{text}");
        }
    }
}
