//! Rules with their equalities solved, and the substitution of one into another.

use super::RuleId;
use super::classes::Classes;
use crate::{Call, Cell, Predicate, SymbolicHeap, System, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// The rules of some predicates, closed under calls.
pub(crate) type Rules = BTreeMap<Predicate, Vec<Body>>;

/// A rule or a top-level formula. Each class of equal terms is written as its least term, and `heap.equal` only
/// binds the other parameters to it. Variables from `arity` on are existential.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub arity: usize,
    pub heap: SymbolicHeap,
    /// The rule as written that this one comes from.
    pub source: Option<RuleId>,
    /// For each existential variable, the rule that introduced it and its number there.
    origins: Vec<(Option<RuleId>, Var)>,
}

impl Body {
    /// `heap` with the given free variables as its parameters. `None` if it contradicts itself.
    pub fn new(heap: &SymbolicHeap, parameters: &[Var], source: Option<RuleId>) -> Option<Body> {
        let mut numbers: BTreeMap<Var, Term> = parameters.iter().copied().zip((0..).map(variable)).collect();
        let mut origins = Vec::new();
        for var in variables(heap) {
            numbers.entry(var).or_insert_with(|| {
                origins.push((source, var));
                variable(parameters.len() + origins.len() - 1)
            });
        }
        Body { arity: parameters.len(), heap: substitute(heap, |var| numbers[&var]), source, origins }.solved()
    }

    /// A top-level formula, whose bound variables shadow those in `free`.
    pub fn of_formula(formula: &SymbolicHeap, free: &[Var]) -> Option<Body> {
        let bound = |var: &Var| formula.exists.contains(var);
        let order: Vec<Var> = variables(formula).into_iter().collect();
        let renamed = substitute(formula, |var| match free.iter().position(|&other| other == var) {
            Some(index) if !bound(&var) => variable(index),
            _ => variable(free.len() + order.partition_point(|&other| other < var)),
        });
        Body::new(&renamed, &parameters(free.len()), None)
    }

    /// The term that stands for a parameter.
    pub fn parameter(&self, index: usize) -> Term {
        let term = variable(index);
        self.heap.equal.iter().find(|(bound, _)| *bound == term).map_or(term, |&(_, value)| value)
    }

    /// The parameters that are equal to `term`.
    pub fn parameters_at(&self, term: Term) -> impl Iterator<Item = usize> {
        (0..self.arity).filter(move |&index| self.parameter(index) == term)
    }

    /// The least variable number that is not in use.
    pub fn fresh(&self) -> usize {
        self.arity + self.origins.len()
    }

    /// The existential variables that occur.
    pub fn existentials(&self) -> impl Iterator<Item = Var> + use<> {
        variables(&self.heap).split_off(&Var(self.arity as u32)).into_iter()
    }

    /// Where the user wrote `var`.
    pub fn origin(&self, var: Var) -> (Option<RuleId>, Var) {
        (var.0 as usize).checked_sub(self.arity).map_or((self.source, var), |index| self.origins[index])
    }

    /// This body with one call replaced by a rule of its predicate, whose cells and calls go last.
    pub fn inline(&self, call: usize, rule: &Body) -> Option<Body> {
        let mut body = self.clone();
        let args = body.heap.calls.remove(call).args;
        let local: Vec<Var> = rule.existentials().collect();
        let instance = substitute(&rule.heap, |var| match args.get(var.0 as usize) {
            Some(&arg) => arg,
            None => variable(self.fresh() + local.partition_point(|&other| other < var)),
        });
        body.origins.extend(local.iter().map(|&var| rule.origin(var)));
        append(&mut body.heap, instance);
        body.solved()
    }

    /// The cells that fields lead to from cell `start`, itself first, each after one that points to it.
    pub fn cells_from(&self, start: usize) -> Vec<usize> {
        let cells = &self.heap.cells;
        let mut order = vec![start];
        let mut next = 0;
        while let Some(&from) = order.get(next) {
            next += 1;
            for (index, cell) in cells.iter().enumerate() {
                if cells[from].fields.contains(&cell.address) && !order.contains(&index) {
                    order.push(index);
                }
            }
        }
        order
    }

    fn solved(mut self) -> Option<Body> {
        let classes = Classes::consistent(&self.heap)?;
        let mut heap = substitute(&self.heap, |var| classes.find(Term::Var(var)));
        let bindings = (0..self.arity).map(variable).map(|parameter| (parameter, classes.find(parameter)));
        heap.equal = bindings.filter(|(parameter, value)| parameter != value).collect();

        // A variable that only has to differ from others can always be given a fresh location.
        let spatial: BTreeSet<Term> = spatial_terms(&heap).collect();
        let matters = |term: Term| term < variable(self.arity) || spatial.contains(&term);
        let ordered = heap.distinct.iter().map(|&(a, b)| (a.min(b), a.max(b)));
        let distinct: BTreeSet<_> =
            ordered.filter(|&(a, b)| matches!(b, Term::Var(_)) && matters(a) && matters(b)).collect();
        heap.distinct = distinct.into_iter().collect();
        self.heap = heap;
        Some(self)
    }
}

/// The rules of every predicate that `roots` reach, less those that contradict themselves.
pub(crate) fn rules_from(system: &System, roots: impl IntoIterator<Item = Predicate>) -> Rules {
    let bodies = |predicate: Predicate| {
        let parameters = parameters(system.arity(predicate));
        let rules = system.rules(predicate).iter().enumerate();
        rules.filter_map(|(index, rule)| Body::new(rule, &parameters, Some(RuleId { predicate, index }))).collect()
    };
    predicates_from(system, roots).into_iter().map(|predicate| (predicate, bodies(predicate))).collect()
}

/// `roots`, and the predicates that their rules call, directly or not.
pub(crate) fn predicates_from(system: &System, roots: impl IntoIterator<Item = Predicate>) -> BTreeSet<Predicate> {
    closure(roots, |predicate| system.rules(predicate).iter().flat_map(callees))
}

/// `roots`, and all that `next` leads to from them.
pub(crate) fn closure<I: IntoIterator<Item = Predicate>>(
    roots: impl IntoIterator<Item = Predicate>,
    next: impl Fn(Predicate) -> I,
) -> BTreeSet<Predicate> {
    let mut reached = BTreeSet::new();
    let mut pending: Vec<_> = roots.into_iter().collect();
    while let Some(predicate) = pending.pop() {
        if reached.insert(predicate) {
            pending.extend(next(predicate));
        }
    }
    reached
}

pub(crate) fn callees(heap: &SymbolicHeap) -> impl Iterator<Item = Predicate> {
    heap.calls.iter().map(|call| call.predicate)
}

/// `predicate` applied to its own parameters.
pub(crate) fn atom(system: &System, predicate: Predicate) -> SymbolicHeap {
    let args = (0..system.arity(predicate)).map(variable).collect();
    SymbolicHeap { calls: vec![Call { predicate, args }], ..SymbolicHeap::default() }
}

pub(crate) fn variable(number: usize) -> Term {
    Term::Var(Var(number as u32))
}

pub(crate) fn parameters(arity: usize) -> Vec<Var> {
    (0..arity as u32).map(Var).collect()
}

pub(crate) fn as_variable(term: Term) -> Option<Var> {
    match term {
        Term::Var(var) => Some(var),
        Term::Null | Term::Tag(_) => None,
    }
}

fn spatial_terms(heap: &SymbolicHeap) -> impl Iterator<Item = Term> {
    let cells = heap.cells.iter().flat_map(|cell| cell.fields.iter().chain([&cell.address]));
    cells.chain(heap.calls.iter().flat_map(|call| &call.args)).copied()
}

pub(crate) fn terms(heap: &SymbolicHeap) -> impl Iterator<Item = Term> {
    spatial_terms(heap).chain(heap.equal.iter().chain(&heap.distinct).flat_map(|&(a, b)| [a, b]))
}

pub(crate) fn variables(heap: &SymbolicHeap) -> BTreeSet<Var> {
    terms(heap).filter_map(as_variable).collect()
}

/// The variables that some formula mentions without binding them.
pub(crate) fn free_variables<'a>(formulas: impl IntoIterator<Item = &'a SymbolicHeap>) -> Vec<Var> {
    let free = |formula: &'a SymbolicHeap| variables(formula).into_iter().filter(|var| !formula.exists.contains(var));
    formulas.into_iter().flat_map(free).collect::<BTreeSet<_>>().into_iter().collect()
}

/// `heap` with every variable replaced, and no list of bound variables.
pub(crate) fn substitute(heap: &SymbolicHeap, value: impl Fn(Var) -> Term) -> SymbolicHeap {
    let term = |term: Term| as_variable(term).map_or(term, &value);
    let all = |terms: &[Term]| terms.iter().copied().map(term).collect();
    let pairs = |pairs: &[(Term, Term)]| pairs.iter().map(|&(a, b)| (term(a), term(b))).collect();
    let cell = |cell: &Cell| Cell { address: term(cell.address), kind: cell.kind, fields: all(&cell.fields) };
    SymbolicHeap {
        exists: Vec::new(),
        cells: heap.cells.iter().map(cell).collect(),
        calls: heap.calls.iter().map(|call| Call { predicate: call.predicate, args: all(&call.args) }).collect(),
        equal: pairs(&heap.equal),
        distinct: pairs(&heap.distinct),
    }
}

/// Joins `other` to `heap` with the separating conjunction.
pub(crate) fn append(heap: &mut SymbolicHeap, other: SymbolicHeap) {
    heap.cells.extend(other.cells);
    heap.calls.extend(other.calls);
    heap.equal.extend(other.equal);
    heap.distinct.extend(other.distinct);
}
