//! Holds the interpreter against rustc: programs compile, and leave the results and the heap that it says.

use super::breed::{self, Program};
use super::family::{Family, PROGRAM};
use super::machine::Machine;
use super::models::{Heap, inputs};
use super::trial::next_script;
use crate::edits::tokens;
use crate::rustc::{self, Strip};
use fastrand::Rng;
use std::fs;
use std::process::Command;
use syn::visit_mut::VisitMut;

#[test]
fn the_interpreter_agrees_with_rustc() {
    let mut rng = Rng::with_seed(3);
    for family in Family::all() {
        let programs = breed::programs(&family, 40, &mut rng);
        let runs: Vec<_> = (0..programs.len()).flat_map(|index| interpret(&family, &programs, index)).collect();
        assert!(runs.len() > programs.len());

        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("main.rs"), source(&family, &programs)).unwrap();
        fs::write(folder.path().join("runs"), runs.iter().map(|run| run.request.as_str()).collect::<String>()).unwrap();
        rustc::compile(folder.path(), &["-omain"]).unwrap_or_else(|errors| panic!("{}", errors.text));
        let output = Command::new(folder.path().join("main")).current_dir(&folder).output().unwrap();
        let mut outcomes = str::from_utf8(&output.stdout).unwrap().lines();
        for run in runs {
            assert_eq!(outcomes.next(), Some(run.outcome.as_str()), "{}{}", run.request, programs[run.program].text);
        }
    }
}

/// In the formats of `harness.rs`.
struct Run {
    program: usize,
    request: String,
    outcome: String,
}

/// The runs that end without fault and use no address twice.
fn interpret(family: &Family, programs: &[Program], program: usize) -> Vec<Run> {
    let (function, mut runs) = (&programs[program].function, Vec::new());
    for input in inputs(family, function, 3) {
        let mut script = Some(Vec::new());
        while let Some(current) = script {
            let mut machine = Machine::new(family, function, &current);
            let results = machine.run(&input);
            let turns = machine.choices.iter().filter(|choice| choice.taken > 0).count();
            let only_coins_turned = turns == machine.coins.iter().filter(|&&coin| coin).count();
            if let (Ok(results), true) = (results, only_coins_turned) {
                let coins: Vec<_> = machine.coins.iter().map(|&coin| u8::from(coin)).collect();
                let request = format!("{program};{:?};{coins:?}{}\n", input.arguments, cells(&input.heap));
                runs.push(Run { program, request, outcome: format!("{results:?}{}", cells(&machine.heap)) });
            }
            machine.choices.truncate(3);
            script = next_script(machine.choices);
        }
    }
    runs
}

fn cells(heap: &Heap) -> String {
    heap.iter().map(|cell| format!(";{:?}", cell.as_deref().unwrap_or_default())).collect()
}

fn source(family: &Family, programs: &[Program]) -> String {
    let (mut source, mut calls) = (family.shared.clone() + include_str!("harness.rs"), String::new());
    for (index, program) in programs.iter().enumerate() {
        source += &format!("mod case{index} {{ use super::*; {} }}", program.text);
        let arguments: String = (0..program.function.parameters.len()).map(|n| format!("value(words[{n}]),")).collect();
        calls += &format!("|words| unsafe {{ case{index}::{PROGRAM}({arguments}).words() }},");
    }
    source += &format!("const PROGRAMS: &[fn(&[usize]) -> Vec<usize>] = &[{calls}];");
    let mut file = syn::parse_file(&source).unwrap();
    Strip.visit_file_mut(&mut file);
    tokens(&file)
}
