//! The second engine of `cargo slrd solve`: the reduction to MSO, decided by MONA or only shown.

mod mona;

pub use mona::Mona;

use slrd_core::mso::{Obstacle, Reduction};
use slrd_core::{Solver, SymbolicHeap, System, Var};
use slrd_findings::fragment::Explanation;
use slrd_smtlib::{Answer, Engine, Question};
use std::io::{self, Write};
use std::time::Instant;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Stage {
    /// The formula over states whose models are the counter-models
    Mso,
    /// MONA's input: one program for each case of the left side
    Mona,
}

/// Writes each question's reduction to standard output, and decides nothing.
pub struct Emitter {
    pub stage: Stage,
    /// Writing stops at the first error.
    pub written: io::Result<()>,
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Reduction(#[from] Obstacle),
    #[error(transparent)]
    Mona(#[from] mona::Failure),
}

impl Engine for Mona {
    fn answer(&mut self, solver: &mut Solver, question: &Question, _: &[(&str, Var)]) -> Answer {
        let started = Instant::now();
        let Some((left, right)) = question.without_arithmetic(solver.system()) else { return no_arithmetic() };
        let decide = || reduce(solver.system(), left, &right, question)?.decide(|input| Ok(self.run(input, started)?));
        match decide() {
            Ok(Some(model)) => Answer::Sat(Some(model)),
            Ok(None) => Answer::Unsat,
            Err(Failure::Reduction(obstacle)) => unknown(solver.system(), &obstacle),
            Err(Failure::Mona(failure)) => Answer::Unknown(failure.to_string()),
        }
    }
}

impl Engine for Emitter {
    /// Answers `unsat`, after which a script goes on to its next question.
    fn answer(&mut self, solver: &mut Solver, question: &Question, names: &[(&str, Var)]) -> Answer {
        let Some((left, right)) = question.without_arithmetic(solver.system()) else { return no_arithmetic() };
        let emitted =
            reduce(solver.system(), left, &right, question).and_then(|reduction| self.emit(&reduction, names));
        emitted.map_or_else(|obstacle| unknown(solver.system(), &obstacle), |()| Answer::Unsat)
    }
}

impl Emitter {
    fn emit(&mut self, reduction: &Reduction, names: &[(&str, Var)]) -> Result<(), Obstacle> {
        match self.stage {
            Stage::Mso => {
                let name = |var: Var| {
                    let declared = names.iter().find(|&&(_, known)| known == var);
                    declared.map_or_else(|| format!("_{}", var.0), |(name, _)| name.escape_debug().to_string())
                };
                self.write(&reduction.formula(name));
            }
            Stage::Mona => {
                for (number, problem) in (1..).zip(reduction.problems()) {
                    self.write(&format!("# case {number} of the left side\n{}", problem?.input().trim_end()));
                }
            }
        }
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if self.written.is_ok() {
            self.written = writeln!(io::stdout(), "{text}\n");
        }
    }
}

fn no_arithmetic() -> Answer {
    Answer::Unknown("the MSO engine has no arithmetic".into())
}

fn reduce<'a>(
    system: &'a System,
    left: &'a SymbolicHeap,
    right: &'a [SymbolicHeap],
    question: &Question,
) -> Result<Reduction<'a>, Obstacle> {
    let reduction = Reduction::new(system, left, right)?;
    Ok(if question.with_leftovers { reduction.with_leftovers() } else { reduction })
}

fn unknown(system: &System, obstacle: &Obstacle) -> Answer {
    let Obstacle::OutsideFragment(violation) = obstacle else { return Answer::Unknown(obstacle.to_string()) };
    let (name, condition) = (system.name(violation.rule.predicate), violation.defect.condition());
    let Explanation { reason, .. } = Explanation::new(system, violation, &[]);
    Answer::Unknown(format!("`{name}` is outside the decidable fragment, as a case breaks {condition}: {reason}"))
}
