//! Runs a program on all small heaps.

use super::family::Family;
use super::machine::{Choice, Machine, Stop};
use super::models::inputs;
use super::program::Function;
use crate::tally::Behaviour;

#[derive(Clone, Copy)]
pub struct Bounds {
    pub cells: usize,
    /// So many choices at the start of a run are made in every way.
    pub choices: usize,
}

pub struct Trial {
    /// The first fault, with its input.
    pub fault: Option<String>,
    pub finished_runs: usize,
    pub unfinished_runs: usize,
    /// Which statements some finished run reached.
    pub reached: Vec<bool>,
}

impl Trial {
    pub fn of(family: &Family, program: &Function, bounds: Bounds) -> Trial {
        let mut trial = Trial { fault: None, finished_runs: 0, unfinished_runs: 0, reached: vec![false; program.size] };
        for input in inputs(family, program, bounds.cells) {
            let mut script = Some(Vec::new());
            while let Some(current) = script {
                let mut machine = Machine::new(family, program, &current);
                match machine.run(&input) {
                    Ok(_) => {
                        trial.finished_runs += 1;
                        trial.reached.iter_mut().zip(&machine.reached).for_each(|(ever, now)| *ever |= now);
                    }
                    Err(Stop::OutOfFuel) => trial.unfinished_runs += 1,
                    Err(Stop::Fault(fault)) => {
                        let choices: Vec<_> = machine.choices.iter().map(|choice| choice.taken).collect();
                        trial.fault = Some(format!("{fault} on {input:?}, choosing {choices:?}"));
                        return trial;
                    }
                }
                machine.choices.truncate(bounds.choices);
                script = next_script(machine.choices);
            }
        }
        trial
    }

    pub fn behaviour(&self) -> Behaviour {
        match (&self.fault, self.unfinished_runs) {
            (Some(_), _) => Behaviour::Fails,
            (None, 0) => Behaviour::Passes,
            (None, _) => Behaviour::Diverges,
        }
    }
}

pub fn next_script(mut choices: Vec<Choice>) -> Option<Vec<Choice>> {
    let last_open = choices.iter().rposition(|choice| choice.taken + 1 < choice.options)?;
    choices.truncate(last_open + 1);
    choices[last_open].taken += 1;
    Some(choices)
}
