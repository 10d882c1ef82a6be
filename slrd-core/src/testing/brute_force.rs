//! An oracle that shares nothing with the solver: it spells out small unfoldings and tries their aliasings.
//!
//! It takes a variable of the left side for an integer only if a constraint mentions it, if need be with the factor 0.

use super::numbers::{self, Numbers};
use super::{Problem, rules};
use crate::{
    Cell, ConstrainedHeap, Constraint, Location, Model, ModelCell, SymbolicHeap, System, Tag, Term, Value, Var,
};
use std::collections::{BTreeMap, BTreeSet};

/// The existentials of unfolded rules are numbered from here on.
const FIRST_FRESH: u32 = 100;
const MOST_UNFOLDINGS: usize = 3000;
const MOST_MODELS: usize = 2000;

/// The formulas without calls that a disjunction unfolds to, up to a count of cells.
pub(super) struct Unfoldings {
    flat: Vec<ConstrainedHeap>,
    /// Whether no unfolding within that count was left out.
    pub is_complete: bool,
}

impl Unfoldings {
    pub fn of_sides(Problem { system, left, right }: &Problem<ConstrainedHeap>, cells: usize) -> (Self, Self) {
        (Unfoldings::new(system, std::slice::from_ref(left), cells), Unfoldings::new(system, right, cells))
    }

    fn new(system: &System, disjuncts: &[ConstrainedHeap], cells: usize) -> Self {
        let mut next = FIRST_FRESH;
        let mut fresh = || {
            next += 1;
            Term::Var(Var(next))
        };
        let mut pending = std::collections::VecDeque::new();
        for heap in disjuncts {
            let bound: BTreeMap<Var, Term> = heap.heap.exists.iter().map(|&var| (var, fresh())).collect();
            pending.push_back((substituted(heap, |var| bound.get(&var).copied().unwrap_or(Term::Var(var))), 0));
        }
        let mut unfoldings = Unfoldings { flat: Vec::new(), is_complete: true };
        for _ in 0..MOST_UNFOLDINGS {
            let Some((ConstrainedHeap { mut heap, constraints }, steps)) = pending.pop_front() else {
                return unfoldings;
            };
            if heap.cells.len() > cells || Bindings::of(&heap).is_none() {
                continue;
            }
            let Some(call) = heap.calls.pop() else {
                unfoldings.flat.push(ConstrainedHeap { heap, constraints });
                continue;
            };
            if steps > 4 * cells + 4 {
                unfoldings.is_complete = false;
                continue;
            }
            for rule in &rules(system, call.predicate) {
                let mut values: BTreeMap<Var, Term> = (0..).map(Var).zip(call.args.iter().copied()).collect();
                let mut next = substituted(rule, |var| *values.entry(var).or_insert_with(&mut fresh));
                next.heap.cells.extend_from_slice(&heap.cells);
                next.heap.calls.extend_from_slice(&heap.calls);
                next.heap.equal.extend_from_slice(&heap.equal);
                next.heap.distinct.extend_from_slice(&heap.distinct);
                next.constraints.extend_from_slice(&constraints);
                pending.push_back((next, steps + 1));
            }
        }
        Unfoldings { is_complete: false, ..unfoldings }
    }

    /// Whether one of the unfoldings describes the model's heap, or with `leftovers` a part of it.
    pub fn describe(&self, model: &Model, leftovers: bool) -> bool {
        let fits = |flat: &&ConstrainedHeap| leftovers || flat.heap.cells.len() == model.cells.len();
        self.flat.iter().filter(fits).any(|flat| {
            let mut bindings = Bindings::default();
            model.store.iter().all(|(&var, &value)| bindings.unify(Term::Var(var), held(model, value)))
                && flat.heap.equal.iter().all(|&(a, b)| bindings.unify(a, b))
                && place(flat, model, &flat.heap.cells, model.cells.iter().collect(), &bindings)
        })
    }

    /// The models of the unfoldings, up to renaming. An unfolding with very many contributes an even sample.
    pub fn models(&self, problem: &Problem<ConstrainedHeap>) -> Vec<Model> {
        let mut free = BTreeSet::new();
        for heap in problem.right.iter().chain([&problem.left]) {
            free.extend(variables(heap).into_iter().filter(|var| !heap.heap.exists.contains(var)));
        }
        let share = (MOST_MODELS / self.flat.len().max(1)).max(4);
        self.flat.iter().flat_map(|heap| aliasings(heap, &free, share)).collect()
    }
}

fn place(flat: &ConstrainedHeap, model: &Model, cells: &[Cell], unused: Vec<&ModelCell>, bindings: &Bindings) -> bool {
    let Some((cell, cells)) = cells.split_first() else {
        return numbers::are_solvable(&bindings.numbers(flat)) && bindings.separate(&flat.heap.distinct);
    };
    (0..unused.len()).any(|index| {
        let (mut unused, mut bindings) = (unused.clone(), bindings.clone());
        let actual = unused.swap_remove(index);
        (cell.kind, cell.fields.len()) == (actual.kind, actual.fields.len())
            && bindings.unify(cell.address, constant(Value::Location(actual.address)))
            && cell.fields.iter().zip(&actual.fields).all(|(&field, &value)| bindings.unify(field, held(model, value)))
            && place(flat, model, cells, unused, &bindings)
    })
}

fn aliasings(flat: &ConstrainedHeap, free: &BTreeSet<Var>, most: usize) -> Vec<Model> {
    let heap = &flat.heap;
    let Some(mut bindings) = Bindings::of(heap) else { return Vec::new() };
    let location = |index: usize| constant(Value::Location(Location(index as u32)));
    for (index, cell) in heap.cells.iter().enumerate() {
        bindings.unify(cell.address, location(index));
    }
    let with_numbers = |numbers: Numbers| {
        let mut bindings = bindings.clone();
        bindings.0.extend(numbers.into_iter().map(|(var, value)| (Term::Var(var), number(value))));
        (bindings, heap.cells.len())
    };
    let mut partial: Vec<_> = numbers::sample(&bindings.numbers(flat)).into_iter().map(with_numbers).collect();
    let integers: BTreeSet<Var> = flat.constraints.iter().flat_map(|it| &it.sum).map(|&(_, var)| var).collect();
    for var in variables(flat).union(free).filter(|var| !integers.contains(var)).map(|&var| Term::Var(var)) {
        for (bindings, used) in std::mem::take(&mut partial) {
            let values = (0..=used).rev().map(location).chain([Term::Null, Term::Tag(Tag(0)), Term::Tag(Tag(1))]);
            for value in values {
                let mut bindings = bindings.clone();
                if bindings.unify(var, value) && bindings.separate(&heap.distinct) {
                    partial.push((bindings, used + usize::from(value == location(used))));
                }
            }
        }
        let stride = partial.len().div_ceil(most).max(1);
        partial = partial.into_iter().step_by(stride).collect();
    }
    let model = |(bindings, _): (Bindings, usize)| Model {
        store: free.iter().map(|&var| (var, bindings.value(Term::Var(var)))).collect(),
        cells: (heap.cells.iter().zip(0..))
            .map(|(cell, index)| {
                let fields = cell.fields.iter().map(|&field| bindings.value(field)).collect();
                ModelCell { address: Location(index), kind: cell.kind, fields, call: None }
            })
            .collect(),
        integers: bindings.0.iter().filter_map(|&(_, term)| Some((as_location(term)?, as_number(term)?))).collect(),
    };
    partial.into_iter().map(model).collect()
}

/// Locations are written as tags from this number on.
const FIRST_LOCATION: u32 = 1000;

/// The number 0 is written as this tag, and the others lie around it.
const ZERO: u32 = 1 << 30;

fn number(value: i128) -> Term {
    Term::Tag(Tag(u32::try_from(i128::from(ZERO) + value).expect("a small number")))
}

fn as_number(term: Term) -> Option<i128> {
    if let Term::Tag(Tag(tag)) = term { (tag > ZERO / 2).then(|| i128::from(tag) - i128::from(ZERO)) } else { None }
}

fn as_location(term: Term) -> Option<Location> {
    if let Term::Tag(Tag(tag)) = term { tag.checked_sub(FIRST_LOCATION).map(Location) } else { None }
}

fn held(model: &Model, value: Value) -> Term {
    model.integer(value).map_or(constant(value), number)
}

fn constant(value: Value) -> Term {
    match value {
        Value::Null => Term::Null,
        Value::Tag(tag) => Term::Tag(tag),
        Value::Location(location) => Term::Tag(Tag(FIRST_LOCATION + location.0)),
    }
}

#[derive(Clone, Default)]
struct Bindings(Vec<(Term, Term)>);

impl Bindings {
    /// The equalities of a formula, unless they contradict its disequalities or its cells.
    fn of(heap: &SymbolicHeap) -> Option<Bindings> {
        let mut bindings = Bindings::default();
        let consistent = heap.equal.iter().all(|&(a, b)| bindings.unify(a, b)) && bindings.separate(&heap.distinct);
        let addresses = heap.cells.iter().map(|cell| bindings.find(cell.address));
        let variables: BTreeSet<Term> = addresses.filter(|address| matches!(address, Term::Var(_))).collect();
        (consistent && variables.len() == heap.cells.len()).then_some(bindings)
    }

    fn find(&self, term: Term) -> Term {
        self.0.iter().fold(term, |term, &(from, to)| if term == from { to } else { term })
    }

    fn unify(&mut self, a: Term, b: Term) -> bool {
        match (self.find(a), self.find(b)) {
            (a, b) if a == b => {}
            (var @ Term::Var(_), other) | (other, var @ Term::Var(_)) => self.0.push((var, other)),
            _ => return false,
        }
        true
    }

    fn separate(&self, pairs: &[(Term, Term)]) -> bool {
        pairs.iter().all(|&(a, b)| self.find(a) != self.find(b))
    }

    /// The constraints of a formula, with what is known of their variables filled in.
    fn numbers(&self, flat: &ConstrainedHeap) -> Vec<Constraint> {
        let mut constraints = flat.constraints.clone();
        for Constraint { sum, constant, .. } in &mut constraints {
            for (factor, var) in std::mem::take(sum) {
                match self.find(Term::Var(var)) {
                    Term::Var(var) => sum.push((factor, var)),
                    value => *constant -= i128::from(factor) * as_number(value).expect("an integer"),
                }
            }
        }
        constraints
    }

    fn value(&self, term: Term) -> Value {
        match self.find(term) {
            Term::Tag(Tag(number)) if number >= FIRST_LOCATION => Value::Location(Location(number - FIRST_LOCATION)),
            Term::Tag(tag) => Value::Tag(tag),
            Term::Null => Value::Null,
            Term::Var(var) => panic!("{var:?} has no value"),
        }
    }
}

fn variables(heap: &ConstrainedHeap) -> BTreeSet<Var> {
    let mut vars = BTreeSet::new();
    substituted(heap, |var| {
        vars.insert(var);
        Term::Var(var)
    });
    vars
}

fn substituted(formula: &ConstrainedHeap, mut value: impl FnMut(Var) -> Term) -> ConstrainedHeap {
    let ConstrainedHeap { mut heap, mut constraints } = formula.clone();
    heap.exists.clear();
    for (_, var) in constraints.iter_mut().flat_map(|constraint| &mut constraint.sum) {
        let Term::Var(new) = value(*var) else { panic!("{var:?} is an integer") };
        *var = new;
    }
    let cells = heap.cells.iter_mut().flat_map(|cell| [&mut cell.address].into_iter().chain(&mut cell.fields));
    let pure = heap.equal.iter_mut().chain(&mut heap.distinct).flat_map(|(a, b)| [a, b]);
    for term in cells.chain(heap.calls.iter_mut().flat_map(|call| &mut call.args)).chain(pure) {
        if let Term::Var(var) = *term {
            *term = value(var);
        }
    }
    ConstrainedHeap { heap, constraints }
}
