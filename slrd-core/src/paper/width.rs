//! Tree decompositions (Definition 2), and the bounds on their width (Lemma 2 and Theorem 2).

use super::body::{Body, Rules, atom, callees, free_variables, parameters, rules_from, variables};
use super::conditions::{addresses, allocated_parameters, establishment};
use super::normal::{MAX_CASES, NormalForm, reachable};
use super::{Position, Unfolding};
use crate::{Model, Predicate, SymbolicHeap, System, Term, Value, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Bounds on the tree width of a formula's models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WidthBound {
    /// For the models in which no more terms are equal than need be: the most variables in a rule, or in the formula.
    pub unaliased: usize,
    /// For every model. A variable that the formula does not allocate may point to any cell, so it joins every bag.
    pub any: usize,
}

/// The bound for `predicate` with free arguments; `None` if it is not established, even after normalisation.
pub fn predicate_width(system: &System, predicate: Predicate) -> Option<WidthBound> {
    formula_width(system, &atom(system, predicate))
}

/// The bound for `formula`; `None` if its predicates are not established, even after normalisation.
pub fn formula_width(system: &System, formula: &SymbolicHeap) -> Option<WidthBound> {
    if formula.calls.iter().any(|call| call.args.len() != system.arity(call.predicate)) {
        return None;
    }
    let Some(body) = Body::of_formula(formula, &free_variables([formula])) else { return Some(WidthBound::default()) };
    let rules = rules_from(system, callees(formula));
    if establishment(&rules).is_empty() {
        return Some(bound(system, &rules, &body));
    }

    let normal = NormalForm::new(system, callees(formula)).ok()?;
    let mut cases = vec![body];
    for _ in &formula.calls {
        cases = cases.iter().flat_map(|case| normal.cases(case)).take(MAX_CASES + 1).collect();
        if cases.len() > MAX_CASES {
            return None;
        }
    }
    let bounds = cases.iter().map(|case| bound(&normal.system, &normal.rules, case));
    Some(bounds.fold(WidthBound::default(), |a, b| WidthBound {
        unaliased: a.unaliased.max(b.unaliased),
        any: a.any.max(b.any),
    }))
}

/// A bag holds null and one location for each variable, so its width is the number of variables.
fn bound(system: &System, rules: &Rules, formula: &Body) -> WidthBound {
    let count = |heap: &SymbolicHeap, arity: usize| arity + variables(heap).range(Var(arity as u32)..).count();
    let in_rule = |predicate| system.rules(predicate).iter().map(move |rule| count(rule, system.arity(predicate)));
    let in_rules = reachable(rules, callees(&formula.heap)).into_iter().flat_map(in_rule).max();
    let in_formula = count(&formula.heap, formula.arity);
    let dangling = dangling(rules, formula).len();
    WidthBound {
        unaliased: in_formula.max(in_rules.unwrap_or(0)),
        any: in_formula.max(in_rules.map_or(0, |count| count + dangling)),
    }
}

/// The variables of `formula` that it need not allocate.
fn dangling(rules: &Rules, formula: &Body) -> Vec<Var> {
    let allocated: BTreeSet<Term> = addresses(formula, &allocated_parameters(rules)).collect();
    let own_class = |var: &Var| formula.parameter(var.0 as usize) == Term::Var(*var);
    let variables = parameters(formula.arity).into_iter().filter(own_class).chain(formula.existentials());
    variables.filter(|&var| !allocated.contains(&Term::Var(var))).collect()
}

/// A tree of bags of locations. Null counts as a location, and tags do not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decomposition {
    /// For each node but the first, which is the root, the index of its parent.
    pub parents: Vec<usize>,
    /// For each node, its locations.
    pub bags: Vec<BTreeSet<Value>>,
}

/// Why a tree of bags is no decomposition of a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecompositionError {
    /// A bag has no parent, or one that does not come before it.
    #[error("the bags do not form a tree")]
    NotATree,
    /// A location is in no bag.
    #[error("{0:?} is in no bag")]
    Uncovered(Value),
    /// No bag holds both ends of an edge.
    #[error("no bag holds both {0:?} and {1:?}")]
    SplitEdge(Value, Value),
    /// The bags that hold a location are not connected.
    #[error("the bags that hold {0:?} are not connected")]
    Disconnected(Value),
}

impl Decomposition {
    /// The decomposition in the proof of Lemma 2. It has the shape of `tree`, and a bag holds the values of its rule's
    /// variables and of the root's aliased parameters. `model` is one of
    /// [`Characteristic::model`](super::Characteristic::model), with aliases among the parameters, addresses and
    /// fields, and the system is established.
    pub fn new(tree: &Unfolding, model: &Model) -> Self {
        let characteristic = tree.characteristic();
        let general = characteristic.model(&[]).unwrap_or_default();
        let mut classes: BTreeMap<Value, BTreeSet<Option<Value>>> = BTreeMap::new();
        for (&var, &value) in &model.store {
            classes.entry(value).or_default().insert(general.value(var));
        }
        let arity = tree.system().arity(tree.label(Position::ROOT).predicate);
        let arguments = parameters(arity).into_iter().filter_map(|parameter| model.value(parameter));
        let everywhere: Vec<_> = arguments.filter(|value| classes[value].len() > 1).chain([Value::Null]).collect();

        let bag = |position| {
            let local = characteristic.copies(position).values().filter_map(|&var| model.value(var));
            local.chain(everywhere.iter().copied()).filter(is_location).collect()
        };
        let parents = tree.positions().filter_map(|position| tree.parent(position)).map(|(parent, _)| parent.0);
        Decomposition { parents: parents.collect(), bags: tree.positions().map(bag).collect() }
    }

    /// The size of the largest bag, less one.
    pub fn width(&self) -> usize {
        self.bags.iter().map(BTreeSet::len).max().unwrap_or(0).saturating_sub(1)
    }

    /// Checks Definition 2.
    pub fn check(&self, model: &Model) -> Result<(), DecompositionError> {
        let ordered = self.parents.iter().enumerate().all(|(previous, &parent)| parent <= previous);
        if !ordered || self.parents.len() + 1 != self.bags.len() {
            return Err(DecompositionError::NotATree);
        }
        // The bags that hold a location are connected when only one of them has no parent that holds it.
        let mut covered = self.bags[0].clone();
        for (bag, &parent) in self.bags[1..].iter().zip(&self.parents) {
            if let Some(&again) = bag.difference(&self.bags[parent]).find(|&&value| !covered.insert(value)) {
                return Err(DecompositionError::Disconnected(again));
            }
        }
        let addresses = model.cells.iter().map(|cell| Value::Location(cell.address));
        let mut locations = model.store.values().copied().chain(addresses).filter(is_location);
        if let Some(missing) = locations.find(|value| !covered.contains(value)) {
            return Err(DecompositionError::Uncovered(missing));
        }
        for cell in &model.cells {
            let from = Value::Location(cell.address);
            let together = |to: &Value| self.bags.iter().any(|bag| bag.contains(&from) && bag.contains(to));
            if let Some(&to) = cell.fields.iter().find(|to| is_location(to) && !together(to)) {
                return Err(DecompositionError::SplitEdge(from, to));
            }
        }
        Ok(())
    }
}

fn is_location(value: &Value) -> bool {
    !matches!(value, Value::Tag(_))
}
