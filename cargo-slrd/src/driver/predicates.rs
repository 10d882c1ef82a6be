//! What is known of each predicate, before any function is checked.

use super::samples;
use crate::workspace::Workspace;
use slrd_core::paper::{self, Condition, Membership, Violation, WidthBound};
use slrd_core::{Budget, Call, Predicate, Reason, Solver, SymbolicHeap, Term, Var};
use slrd_findings::fragment::{self, Explanation};
use slrd_findings::{Diagnostic, Picture};
use slrd_program::{Origin, PredicateDef};
use slrd_program::{SourceMap, Span};
use slrd_search::PredicateSystem;

#[derive(Default)]
pub struct Survey {
    pub profiles: Vec<Profile>,
    /// What kept a predicate from being read.
    pub errors: Vec<Diagnostic>,
}

pub struct Profile {
    pub path: String,
    pub span: Span,
    pub standing: Standing,
    pub width: Option<WidthBound>,
    pub is_satisfiable: Result<bool, Reason>,
    /// Smallest first.
    pub models: Vec<Picture>,
}

/// Whether a predicate is in the decidable fragment.
pub enum Standing {
    AsWritten,
    AfterNormalisation(Breach),
    Outside(Breach),
}

pub struct Breach {
    pub condition: Condition,
    pub span: Span,
    pub explanation: Explanation,
}

pub fn survey(
    workspace: &Workspace,
    sources: &mut SourceMap,
    selected: &dyn Fn(&str) -> bool,
    models: usize,
) -> Survey {
    let mut survey = Survey::default();
    for target in workspace.targets.iter().filter(|target| target.annotated) {
        let Some(unit) = target.units.first() else { continue };
        let program = slrd_frontend::load(unit, sources);
        let system = slrd_search::predicate_system(&program, sources);
        let budget = target.settings.budget.map_or_else(Budget::default, |steps| Budget::steps(steps.get()));
        let mut solver = Solver::new(system.system.clone(), budget);
        for (id, predicate) in &system.predicates {
            let definition = &program[*id];
            if program[definition.module].origin != Origin::Local || !selected(&definition.path) {
                continue;
            }
            match predicate {
                Ok(predicate) => survey.profiles.push(profile(&system, &mut solver, definition, *predicate, models)),
                Err(error) => survey.errors.push(error.clone()),
            }
        }
    }
    survey
}

fn profile(
    system: &PredicateSystem,
    solver: &mut Solver,
    definition: &PredicateDef,
    predicate: Predicate,
    models: usize,
) -> Profile {
    let breach = |violation: Violation| {
        let source = fragment::source(&violation, &system.rules);
        let variables = source.map_or(&[][..], |source| &source.variables);
        Breach {
            condition: violation.defect.condition(),
            span: source.map_or(definition.span, |source| source.span),
            explanation: Explanation::new(&system.system, &violation, variables),
        }
    };
    let standing = match paper::membership(&system.system, &[predicate]) {
        Membership::AsWritten => Standing::AsWritten,
        Membership::AfterNormalisation(violation) => Standing::AfterNormalisation(breach(violation)),
        Membership::Outside(violation) => Standing::Outside(breach(violation)),
    };
    let args = (0..).map(Var).map(Term::Var).take(system.system.arity(predicate)).collect();
    let atom = SymbolicHeap { calls: vec![Call { predicate, args }], ..SymbolicHeap::default() };
    Profile {
        path: definition.path.clone(),
        span: definition.span,
        standing,
        width: paper::formula_width(&system.system, &atom),
        is_satisfiable: solver.is_satisfiable(&atom),
        models: samples::pictures(system, predicate, models),
    }
}
