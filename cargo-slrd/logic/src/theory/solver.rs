//! The solver, with a memory of its answers: paths are replayed, so most questions come more than once.

use super::{Context, IntSolver, map_terms};
use rustc_hash::FxHashMap;
use slrd_core::{Budget, Entailment, Predicate, Solver, SymbolicHeap, System, Term, Var};

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const STEPS_PER_QUESTION: u64 = 1_000;

/// The entailments that one item's check asked.
#[derive(Debug)]
pub struct Queries {
    pub system: System,
    pub entailments: Vec<Query>,
}

#[derive(Debug)]
pub struct Query {
    pub left: SymbolicHeap,
    pub right: Vec<SymbolicHeap>,
    pub with_leftovers: bool,
    pub answer: Entailment,
}

pub struct Theory {
    solver: Solver,
    pub ints: IntSolver,
    rules: BTreeMap<Predicate, Rc<[SymbolicHeap]>>,
    roots: BTreeMap<Predicate, Vec<usize>>,
    pub(super) contexts: BTreeMap<(Predicate, Predicate), Context>,
    least_cells: BTreeMap<Predicate, usize>,
    satisfiable: FxHashMap<SymbolicHeap, bool>,
    entailments: FxHashMap<(SymbolicHeap, Vec<SymbolicHeap>, bool), Entailment>,
    log: Option<Vec<Query>>,
}

impl Theory {
    pub fn new(budget: Budget, keep_queries: bool) -> Self {
        Theory {
            solver: Solver::new(System::default(), budget),
            ints: IntSolver::default(),
            rules: BTreeMap::new(),
            roots: BTreeMap::new(),
            contexts: BTreeMap::new(),
            least_cells: BTreeMap::new(),
            satisfiable: FxHashMap::default(),
            entailments: FxHashMap::default(),
            log: keep_queries.then(Vec::new),
        }
    }

    /// The work so far, in the solver's steps. Asking has a cost of its own.
    pub fn work(&self) -> u64 {
        let questions = self.satisfiable.len() + self.entailments.len() + self.ints.questions();
        self.solver.steps_spent() + STEPS_PER_QUESTION * questions as u64
    }

    pub fn system(&self) -> &System {
        self.solver.system()
    }

    pub fn declare(&mut self, name: String, arity: usize) -> Predicate {
        self.solver.system_mut().declare(name, arity)
    }

    /// Existentials are renumbered to follow the parameters, in the order in which they occur.
    pub fn define(&mut self, predicate: Predicate, mut rules: Vec<SymbolicHeap>) {
        let arity = self.system().arity(predicate);
        rules.iter_mut().for_each(|rule| renumber(rule, arity));
        let with_cells: Vec<&SymbolicHeap> = rules.iter().filter(|rule| !rule.cells.is_empty()).collect();
        let is_root = |&index: &usize| !with_cells.is_empty() && with_cells.iter().all(|rule| allocates(rule, index));
        self.roots.insert(predicate, (0..arity).filter(is_root).collect());
        self.rules.insert(predicate, rules.as_slice().into());
        self.solver.system_mut().define(predicate, rules).expect("each predicate is defined once, with typed calls");
    }

    pub fn rules(&self, predicate: Predicate) -> Rc<[SymbolicHeap]> {
        self.rules.get(&predicate).cloned().unwrap_or_default()
    }

    pub fn defined(&self) -> impl Iterator<Item = Predicate> + '_ {
        self.rules.keys().copied()
    }

    /// The predicate, and those that its unfoldings call.
    pub fn reachable(&self, from: Predicate) -> BTreeSet<Predicate> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![from];
        while let Some(next) = pending.pop() {
            if seen.insert(next) {
                pending.extend(self.rules(next).iter().flat_map(|rule| &rule.calls).map(|call| call.predicate));
            }
        }
        seen
    }

    /// The parameters at which each of the predicate's rules with cells has one.
    pub fn roots(&self, predicate: Predicate) -> &[usize] {
        self.roots.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// The fewest cells in an unfolding that starts with this rule.
    pub fn least_cells_by(&mut self, rule: &SymbolicHeap) -> usize {
        rule.calls.iter().fold(rule.cells.len(), |sum, call| sum.saturating_add(self.least_cells(call.predicate)))
    }

    /// The fewest cells in an unfolding, pure facts aside.
    fn least_cells(&mut self, predicate: Predicate) -> usize {
        if !self.least_cells.contains_key(&predicate) {
            let family = self.reachable(predicate);
            family.iter().for_each(|&member| _ = self.least_cells.entry(member).or_insert(usize::MAX));
            for member in family.iter().flat_map(|_| &family) {
                let least = self.rules(*member).iter().map(|rule| self.least_cells_by(rule)).min();
                self.least_cells.insert(*member, least.unwrap_or(usize::MAX));
            }
        }
        self.least_cells[&predicate]
    }

    /// False only if the formula has no model.
    pub fn may_hold(&mut self, mut formula: SymbolicHeap) -> bool {
        // Fields do not bear on satisfiability, and without them more questions are the same.
        formula.cells.iter_mut().for_each(|cell| cell.fields.clear());
        formula.cells.iter_mut().for_each(|cell| cell.kind = slrd_core::CellKind(u32::MAX));
        renumber(&mut formula, 0);
        formula.exists.clear();
        let solver = &mut self.solver;
        *self.satisfiable.entry(formula).or_insert_with_key(|formula| solver.is_satisfiable(formula) != Ok(false))
    }

    pub fn entails(&mut self, left: SymbolicHeap, right: Vec<SymbolicHeap>, with_leftovers: bool) -> Entailment {
        let (solver, log) = (&mut self.solver, &mut self.log);
        let decide = |(left, right, _): &(SymbolicHeap, Vec<SymbolicHeap>, bool)| {
            let answer =
                if with_leftovers { solver.entails_with_leftovers(left, right) } else { solver.entails(left, right) };
            if let Some(log) = log {
                log.push(Query { left: left.clone(), right: right.clone(), with_leftovers, answer: answer.clone() });
            }
            answer
        };
        self.entailments.entry((left, right, with_leftovers)).or_insert_with_key(decide).clone()
    }

    pub fn take_queries(&mut self) -> Option<Queries> {
        self.log.take().map(|entailments| Queries { system: self.system().clone(), entailments })
    }
}

fn allocates(rule: &SymbolicHeap, parameter: usize) -> bool {
    let own = Term::Var(Var(parameter as u32));
    let is_own = |term| term == own || rule.equal.contains(&(term, own)) || rule.equal.contains(&(own, term));
    rule.cells.iter().any(|cell| is_own(cell.address))
}

pub(super) fn parameter(term: Term, arity: usize) -> Option<usize> {
    match term {
        Term::Var(Var(index)) if (index as usize) < arity => Some(index as usize),
        _ => None,
    }
}

pub(super) fn renumber(rule: &mut SymbolicHeap, arity: usize) {
    let mut seen: Vec<Var> = Vec::new();
    map_terms(rule, |var| {
        if (var.0 as usize) < arity {
            return Term::Var(var);
        }
        let index = seen.iter().position(|&each| each == var).unwrap_or_else(|| {
            seen.push(var);
            seen.len() - 1
        });
        Term::Var(Var((arity + index) as u32))
    });
    rule.exists = (arity..arity + seen.len()).map(|index| Var(index as u32)).collect();
}
