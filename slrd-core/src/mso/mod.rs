//! A second decision procedure: the paper's reduction to monadic second-order logic, finished by MONA.
//!
//! The right side is translated to MSO over states (section 4). Every model of the left side is one of its unfolding
//! trees with the variables placed on it, so the translation can be read over those trees, which gives a WS2S
//! problem. This module writes MONA's input and reads its output; the caller runs it.
//!
//! It serves `cargo slrd`, and is not part of the stable API.

mod cases;
mod formula;
mod interpretation;
mod output;
mod print;
mod routes;
mod translation;
mod witness;

#[cfg(test)]
mod tests;

use crate::checker::{Checker, Coverage};
use crate::fuel::Fuel;
use crate::paper::Violation;
use crate::paper::body::{Body, callees, free_variables, variable};
use crate::paper::normal::NormalForm;
use crate::{Model, SymbolicHeap, System, Var};
use cases::{Case, Cases};
use formula::{Formula, Point, Set, and, exists_sets, or};
use interpretation::Interpretation;

const CHECKER_STEPS: u64 = 50_000_000;

/// An entailment, as a series of problems for MONA. Ask for satisfiability with an empty right side.
pub struct Reduction<'a> {
    /// The query as it was given, for the model checker.
    query: (&'a System, &'a SymbolicHeap, &'a [SymbolicHeap]),
    normal: NormalForm,
    free: Vec<Var>,
    /// `None` if it contradicts itself.
    left: Option<Body>,
    right: Vec<Body>,
    /// How much of the heap the right side has to describe.
    coverage: Coverage,
}

/// One case of the left side, in which each atom is either empty or not.
pub struct Problem<'a> {
    reduction: &'a Reduction<'a>,
    case: Case,
    interpretation: Interpretation,
}

/// Why the reduction gives no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    /// A rule lies outside the fragment.
    #[error("a rule breaks the {} condition", .0.defect.condition())]
    OutsideFragment(Violation),
    /// A call does not match a declared predicate.
    #[error("a call does not match a declared predicate")]
    IllFormed,
    /// The left side has too many combinations of empty and non-empty atoms.
    #[error("the left side has too many cases")]
    TooManyCases,
    /// MONA gave neither a verdict nor an example that is a heap.
    #[error("MONA's output was not understood")]
    UnreadableOutput,
    /// The model checker did not find MONA's example to be a counter-model.
    #[error("the model checker did not confirm MONA's counter-example")]
    Unconfirmed,
}

impl<'a> Reduction<'a> {
    /// Reduces "does `left` entail the disjunction of `right`?".
    pub fn new(system: &'a System, left: &'a SymbolicHeap, right: &'a [SymbolicHeap]) -> Result<Self, Obstacle> {
        let formulas = || std::iter::once(left).chain(right);
        let declared = |call: &crate::Call| {
            system.predicates().any(|known| known == call.predicate) && system.arity(call.predicate) == call.args.len()
        };
        if !formulas().flat_map(|formula| &formula.calls).all(declared) {
            return Err(Obstacle::IllFormed);
        }
        let normal = NormalForm::new(system, formulas().flat_map(callees)).map_err(Obstacle::OutsideFragment)?;
        let free = free_variables(formulas());
        let query = (system, left, right);
        let right = right.iter().filter_map(|formula| Body::of_formula(formula, &free)).collect();
        Ok(Reduction { query, normal, left: Body::of_formula(left, &free), right, free, coverage: Coverage::Whole })
    }

    /// Makes it enough for the right side to hold of a part of the heap.
    pub fn with_leftovers(self) -> Self {
        Reduction { coverage: Coverage::Part, ..self }
    }

    /// The MSO formula whose models are the counter-models of the entailment. `name` names the free variables.
    pub fn formula(&self, name: impl Fn(Var) -> String) -> String {
        let arguments: Vec<_> = (0..self.free.len()).map(|index| Point::Term(variable(index))).collect();
        let left = self.translate(self.left.as_slice(), &arguments, Set::Heap).named("the left side");
        let right = (!self.right_side(&arguments)).named("not the right side");
        let heap = Formula::Domain(Set::Heap);
        let formula = exists_sets([Set::Heap], and([heap, left, right]));
        print::Printer::mathematics(&|var| name(self.free[var.0 as usize])).print(&formula)
    }

    /// One problem for each case of the left side. The entailment is valid if none has a counter-model.
    pub fn problems(&self) -> impl Iterator<Item = Result<Problem<'_>, Obstacle>> {
        Cases::new(&self.normal, self.left.clone()).map(|case| {
            let case = case?;
            let arguments: Vec<_> = (0..self.free.len()).map(|index| Point::Term(case.body.parameter(index))).collect();
            let goal = !self.right_side(&arguments);
            let interpretation = Interpretation::new(&self.normal, &case.body, &goal);
            Ok(Problem { reduction: self, case, interpretation })
        })
    }

    /// The first counter-model of any problem, or `None` if the entailment is valid. `mona` is given a program, and
    /// returns what `mona -q` prints for it.
    pub fn decide<E: From<Obstacle>>(&self, mona: impl Fn(&str) -> Result<String, E>) -> Result<Option<Model>, E> {
        for problem in self.problems() {
            let problem = problem?;
            if let Some(model) = problem.counter_model(&mona(problem.input())?)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    fn right_side(&self, arguments: &[Point]) -> Formula {
        match self.coverage {
            Coverage::Whole => self.translate(&self.right, arguments, Set::Heap),
            // A translation holds only of allocated locations, so the set lies within the heap.
            Coverage::Part => exists_sets([Set::Covered], self.translate(&self.right, arguments, Set::Covered)),
        }
    }

    fn translate(&self, disjuncts: &[Body], arguments: &[Point], cells: Set) -> Formula {
        or(disjuncts.iter().map(|body| translation::top_level(&self.normal, body, arguments, cells)))
    }
}

impl Problem<'_> {
    /// A MONA program that is satisfiable if this case has a counter-model.
    pub fn input(&self) -> &str {
        &self.interpretation.program
    }

    /// The counter-model in what `mona -q` printed for [`Problem::input`], or `None` if it found that there is none.
    fn counter_model(&self, output: &str) -> Result<Option<Model>, Obstacle> {
        let Some(example) = output::read(output)? else { return Ok(None) };
        let model = witness::model(self.reduction, &self.case, &self.interpretation, &example);
        let model = model.ok_or(Obstacle::UnreadableOutput)?;
        let (system, left, right) = self.reduction.query;
        let holds = |formulas, coverage| {
            let derivation = Checker::new(system, &model).check(formulas, coverage, &mut Fuel::new(CHECKER_STEPS));
            derivation.map(|derivation| derivation.is_some())
        };
        let is_confirmed = holds(std::slice::from_ref(left), Coverage::Whole) == Ok(true)
            && holds(right, self.reduction.coverage) == Ok(false);
        if is_confirmed { Ok(Some(model)) } else { Err(Obstacle::Unconfirmed) }
    }
}
