//! The lazy alias split: cases that together cover a left side, in each of which a doubtful disequality is settled.

use super::premise::Case;
use crate::fuel::{Bounded, Fuel};
use crate::logic::{Atom, Body, Definitions, Pair, Pred, Sym};
use crate::shape::Unfolding;
use std::collections::BTreeMap;

/// Splits on one of the pairs that the right side relied on in `unfolding`. `None` if none can be settled.
pub(super) fn split(
    definitions: &mut Definitions,
    case: &Case,
    unfolding: &Unfolding,
    doubts: &[Pair],
    fuel: &mut Fuel,
) -> Bounded<Option<Vec<Case>>> {
    let store = &unfolding.store;
    let name = |root: Sym| match root.is_constant() {
        true => Some(root),
        false => (0..case.body.vars).map(Sym::var).find(|&var| store.find(var) == root),
    };
    if let Some(pair) = doubts.iter().find_map(|&(a, b)| name(a).zip(name(b))) {
        let (mut equal, mut distinct) = (case.clone(), case.clone());
        equal.body.equal.push(pair);
        distinct.body.distinct.push(pair);
        return Ok(Some(vec![equal, distinct]));
    }
    let dangling = || doubts.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).filter(|&(end, _)| !store.is_taken(end));
    if let Some(var) = dangling().find_map(|(end, _)| name(end)) {
        return place_variable(definitions, case, var, fuel).map(Some);
    }
    // What dangles is an existential of a rule. Settle it in the rule, if the other end can be named there.
    for (end, other) in dangling() {
        for (pred, rule, values) in &unfolding.applications {
            let local = |root: Sym| values.iter().position(|&value| store.find(value) == root).map(Sym::var);
            let Some(var) = local(end) else { continue };
            if let Some(other) = local(other).or(other.is_constant().then_some(other)) {
                return split_rule(definitions, case, (*pred, *rule), var, Other::Local(other), fuel).map(Some);
            }
        }
    }
    for (end, other) in dangling() {
        for (pred, rule, values) in &unfolding.applications {
            if let Some((var, other)) = values.iter().position(|&value| store.find(value) == end).zip(name(other)) {
                return split_rule(definitions, case, (*pred, *rule), Sym::var(var), Other::Global(other), fuel)
                    .map(Some);
            }
        }
    }
    Ok(None)
}

/// A variable is a constant, is isolated already, is allocated by one of the atoms, or else can be isolated.
fn place_variable(definitions: &mut Definitions, case: &Case, var: Sym, fuel: &mut Fuel) -> Bounded<Vec<Case>> {
    let mut cases = Vec::new();
    for value in definitions.constants().chain(case.isolated.iter().copied()) {
        cases.push(case.clone());
        cases.last_mut().into_iter().for_each(|case| case.body.equal.push((var, value)));
    }
    let copies = Copies::declare(definitions, &case.body, 1, fuel)?;
    for (&pred, &copy) in &copies.preds {
        let arity = definitions.arity(pred);
        let rules = definitions.rules(pred).iter().map(|rule| make_room(rule, arity));
        let rules = rules.flat_map(|rule| copies.allocating(&rule, Sym::var(arity))).collect();
        definitions.define(copy, rules);
    }
    cases.extend(
        copies.allocating(&case.body, var).into_iter().map(|body| Case { body, isolated: case.isolated.clone() }),
    );
    cases.push(Case { body: case.body.clone(), isolated: [&case.isolated[..], &[var]].concat() });
    Ok(cases)
}

#[derive(Clone, Copy)]
enum Other {
    /// A term of the rule.
    Local(Sym),
    /// A variable of the formula, which is passed down as one more argument.
    Global(Sym),
}

/// The same case over predicates in which one rule is replaced by two: with `var` equal to `other`, and distinct.
fn split_rule(
    definitions: &mut Definitions,
    case: &Case,
    target: (Pred, usize),
    var: Sym,
    other: Other,
    fuel: &mut Fuel,
) -> Bounded<Vec<Case>> {
    let passed = if let Other::Global(global) = other { Some(global) } else { None };
    let copies = Copies::declare(definitions, &case.body, passed.iter().len(), fuel)?;
    for (&pred, &copy) in &copies.preds {
        let arity = definitions.arity(pred);
        let mut rules = Vec::new();
        for (index, rule) in definitions.rules(pred).iter().enumerate() {
            let (rule, pair) = match other {
                Other::Local(other) => (copies.redirect(rule.clone(), None), (var, other)),
                Other::Global(_) => (
                    copies.redirect(make_room(rule, arity), Some(Sym::var(arity))),
                    (shift(var, arity), Sym::var(arity)),
                ),
            };
            if (pred, index) == target {
                rules.push(Body { equal: [&rule.equal[..], &[pair]].concat(), ..rule.clone() });
                rules.push(Body { distinct: [&rule.distinct[..], &[pair]].concat(), ..rule });
            } else {
                rules.push(rule);
            }
        }
        definitions.define(copy, rules);
    }
    Ok(vec![Case { body: copies.redirect(case.body.clone(), passed), isolated: case.isolated.clone() }])
}

/// A new predicate for each one, other than a cell, that a formula reaches.
struct Copies {
    preds: BTreeMap<Pred, Pred>,
}

impl Copies {
    fn declare(definitions: &mut Definitions, body: &Body, more_params: usize, fuel: &mut Fuel) -> Bounded<Copies> {
        let mut preds = definitions.reached_from(body);
        fuel.burn(256 * preds.len())?;
        preds.retain(|&pred| !definitions.is_cell(pred));
        let copy = |pred| (pred, definitions.declare(definitions.arity(pred) + more_params));
        Ok(Copies { preds: preds.into_iter().map(copy).collect() })
    }

    /// One variant of `body` for each atom, in which that atom allocates `var`.
    fn allocating(&self, body: &Body, var: Sym) -> Vec<Body> {
        let variant = |index: usize| {
            let mut body = body.clone();
            let atom = &mut body.atoms[index];
            if !self.redirect_atom(atom, Some(var)) {
                body.equal.push((atom.args[0], var));
            }
            body
        };
        (0..body.atoms.len()).map(variant).collect()
    }

    fn redirect(&self, mut body: Body, passed: Option<Sym>) -> Body {
        for atom in &mut body.atoms {
            self.redirect_atom(atom, passed);
        }
        body
    }

    /// Makes a call use the copy. Returns false for a cell.
    fn redirect_atom(&self, atom: &mut Atom, passed: Option<Sym>) -> bool {
        let Some(&copy) = self.preds.get(&atom.pred) else { return false };
        atom.pred = copy;
        atom.args.extend(passed);
        true
    }
}

/// Renumbers the existentials of a rule, to leave room for one more parameter.
fn make_room(rule: &Body, arity: usize) -> Body {
    Body { vars: rule.vars + 1, ..rule.map(|sym| shift(sym, arity)) }
}

fn shift(sym: Sym, arity: usize) -> Sym {
    if sym.is_var() && sym.index() >= arity { Sym::var(sym.index() + 1) } else { sym }
}
