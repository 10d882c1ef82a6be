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

use crate::checker::{self, Module};
use crate::tally::{Case, Tally};
use family::{Family, PROGRAM};
use fastrand::Rng;
use trial::{Bounds, Trial};

const COIN: &str = "#[trusted(\"any condition\")] #[ensures(true)] fn coin() -> bool { std::env::args().count() > 1 }";

pub fn campaign(seed: u64, count: usize) -> Tally {
    let mut rng = Rng::with_seed(seed);
    let families = Family::all();
    let ancestors: usize = families.iter().map(|family| family.ancestors.len()).sum();
    let mut tally = Tally::default();
    for family in &families {
        let programs = breed::programs(family, (count * family.ancestors.len()).div_ceil(ancestors), &mut rng);
        let module = |text| Module { text: format!("use super::*;\n{text}"), prefix: PROGRAM.to_owned() };
        let modules: Vec<_> = programs.iter().map(|program| module(&program.text)).collect();
        let answers = checker::check(&format!("{}{COIN}\n", family.shared), &modules);
        let bounds = Bounds { cells: if family.fields.len() == 1 { 6 } else { 4 }, choices: 5 };
        for (program, answer) in programs.iter().zip(answers) {
            let trial = Trial::of(family, &program.function, bounds);
            let description = format!("// {}\n{}", trial.fault.as_deref().unwrap_or("no fault"), program.text);
            tally.0.push(Case { description, behaviour: trial.behaviour(), answer: answer.expect(&program.text) });
        }
    }
    tally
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
