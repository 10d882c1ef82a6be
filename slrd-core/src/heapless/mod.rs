//! Satisfiability of formulas whose predicates never allocate.
//!
//! Such predicates are Datalog over equality, and can encode counters and circuits with exponentially many shapes.
//! A few bits per variable are enough to tell their values apart, so each becomes one decision diagram instead.

mod bdd;
mod order;
#[cfg(test)]
mod tests;

use crate::fuel::{Bounded, Fuel};
use crate::logic::{Atom, Body, Definitions, Kind, Pred, Store, Sym};
use bdd::{Bdd, Diagrams, Fate, Level};
use order::Orders;
use rustc_hash::FxHashMap;

/// Diagram operations recurse once per level, so wider rules are left to the shapes.
const MOST_LEVELS: usize = 3000;

/// A formula and the predicates that it reaches, none of which has a cell.
pub(crate) struct Program<'a> {
    definitions: &'a Definitions,
    formula: &'a Body,
    /// Callees come before their callers, except in a cycle.
    preds: Vec<Pred>,
    orders: Orders,
    bits: usize,
}

impl<'a> Program<'a> {
    pub fn new(definitions: &'a Definitions, formula: &'a Body) -> Option<Self> {
        let preds = definitions.reached_from(formula);
        if preds.iter().any(|&pred| definitions.is_cell(pred)) {
            return None;
        }
        let bodies = || preds.iter().flat_map(|&pred| definitions.rules(pred)).chain([formula]);
        let widest = bodies().map(|body| body.vars).max().unwrap_or(0);
        // Unless two variables have to differ, one value can stand for all that are not constants.
        let compares = bodies().flat_map(|body| &body.distinct).any(|(a, b)| a.is_var() && b.is_var());
        let values = definitions.constants().count() + if compares { widest } else { 1 };
        let bits = values.next_power_of_two().trailing_zeros() as usize;
        if 3 * widest * bits > MOST_LEVELS {
            return None;
        }
        Some(Program { definitions, formula, orders: Orders::new(definitions, &preds), preds, bits })
    }

    /// The equalities of one model, or `None` if there is none.
    pub fn solve(&self, fuel: &mut Fuel) -> Bounded<Option<Store>> {
        let relations = self.preds.iter().map(|&pred| (pred, Bdd::FALSE)).collect();
        let mut evaluation = Evaluation { program: self, diagrams: Diagrams::new(fuel), relations };
        while evaluation.round()? {}
        let ranks = self.orders.of_body(self.formula);
        let models = evaluation.conjunction(self.formula, &ranks)?;
        if models == Bdd::FALSE {
            return Ok(None);
        }
        let mut codes = vec![0; self.formula.vars];
        for level in evaluation.diagrams.solution(models) {
            codes[level as usize / self.bits] |= 1 << (level as usize % self.bits);
        }
        let mut values: FxHashMap<usize, Sym> = self.definitions.constants().enumerate().collect();
        let mut store = Store::new(self.formula.vars);
        for (var, &rank) in ranks.iter().enumerate() {
            store.merge(Sym::var(var), *values.entry(codes[rank]).or_insert(Sym::var(var)));
        }
        Ok(Some(store))
    }
}

/// A diagram speaks of numbered *slots*, each of which is the bits of one variable.
struct Evaluation<'a> {
    program: &'a Program<'a>,
    diagrams: Diagrams<'a>,
    /// What is known to hold of each predicate. A parameter's slot is its rank in the predicate's order.
    relations: FxHashMap<Pred, Bdd>,
}

/// In a transition relation each parameter has three slots side by side.
const BEFORE: usize = 0;
const BETWEEN: usize = 1;
const AFTER: usize = 2;

impl Evaluation<'_> {
    /// Applies every rule, and tells whether anything was learnt.
    fn round(&mut self) -> Bounded<bool> {
        let mut has_grown = false;
        for &pred in &self.program.preds {
            let (mut relation, mut transition) = (self.relations[&pred], Bdd::FALSE);
            for rule in self.program.definitions.rules(pred) {
                let mut recursive = rule.atoms.iter().enumerate().filter(|(_, atom)| atom.pred == pred);
                if let (Some((index, _)), None) = (recursive.next(), recursive.next()) {
                    let step = self.transition(pred, rule, index)?;
                    transition = self.diagrams.or(transition, step)?;
                } else {
                    let params = self.program.orders.of_pred(pred);
                    let derived = self.project(rule, |var| params.get(var).copied())?;
                    relation = self.diagrams.or(relation, derived)?;
                }
            }
            let relation = self.close(relation, transition, self.program.definitions.arity(pred))?;
            has_grown |= self.relations.insert(pred, relation) != Some(relation);
        }
        Ok(has_grown)
    }

    /// How a rule with one recursive call leads from that call's arguments to its own.
    fn transition(&mut self, pred: Pred, rule: &Body, recursive: usize) -> Bounded<Bdd> {
        let mut step = rule.clone();
        let Atom { args, .. } = step.atoms.remove(recursive);
        step.equal.extend(args.iter().zip(rule.vars..).map(|(&arg, copy)| (arg, Sym::var(copy))));
        step.vars += args.len();
        let params = self.program.orders.of_pred(pred);
        self.project(&step, |var| match var.checked_sub(rule.vars) {
            Some(param) => Some(3 * params[param] + BEFORE),
            None => params.get(var).map(|rank| 3 * rank + AFTER),
        })
    }

    /// All that `transition` reaches from `relation`. Squaring it each time follows a path of n steps in log n rounds.
    fn close(&mut self, mut relation: Bdd, mut transition: Bdd, arity: usize) -> Bounded<Bdd> {
        while transition != Bdd::FALSE {
            let before = self.rename(relation, arity, |rank| Some(3 * rank + BEFORE))?;
            let moves = self.diagrams.and(before, transition)?;
            let image = self.rename(moves, 3 * arity, |slot| (slot % 3 == AFTER).then_some(slot / 3))?;
            let grown = self.diagrams.or(relation, image)?;
            if std::mem::replace(&mut relation, grown) == grown {
                break;
            }
            let inwards = |end| move |slot| Some(if slot % 3 == end { slot - end + BETWEEN } else { slot });
            let first = self.rename(transition, 3 * arity, inwards(AFTER))?;
            let second = self.rename(transition, 3 * arity, inwards(BEFORE))?;
            let both = self.diagrams.and(first, second)?;
            let squared = self.rename(both, 3 * arity, |slot| (slot % 3 != BETWEEN).then_some(slot))?;
            transition = self.diagrams.or(transition, squared)?;
        }
        Ok(relation)
    }

    /// What `body` says of the variables that `slot_of` gives a slot.
    fn project(&mut self, body: &Body, slot_of: impl Fn(usize) -> Option<usize>) -> Bounded<Bdd> {
        let ranks = self.program.orders.of_body(body);
        let conjunction = self.conjunction(body, &ranks)?;
        let mut slots = vec![None; body.vars];
        ranks.iter().enumerate().for_each(|(var, &rank)| slots[rank] = slot_of(var));
        self.rename(conjunction, body.vars, |rank| slots[rank])
    }

    /// The solutions of `body`, with each variable in the slot of its rank.
    fn conjunction(&mut self, body: &Body, ranks: &[usize]) -> Bounded<Bdd> {
        let bits = self.program.bits;
        let mut all = Bdd::TRUE;
        for atom in body.atoms.iter().rev() {
            let mut fates = vec![Fate::Vanishes; atom.args.len() * bits];
            for (&arg, &slot) in atom.args.iter().zip(self.program.orders.of_pred(atom.pred)) {
                (0..bits).for_each(|bit| fates[slot * bits + bit] = Fate::Becomes(self.bit(arg, bit, ranks)));
            }
            let holds = self.diagrams.rewrite(self.relations[&atom.pred], &fates)?;
            all = self.diagrams.and(all, holds)?;
        }
        for (pairs, are_equal) in [(&body.equal, true), (&body.distinct, false)] {
            for &(a, b) in pairs {
                let same = (0..bits).try_fold(Bdd::TRUE, |same, bit| {
                    let (a, b) = (self.bit(a, bit, ranks), self.bit(b, bit, ranks));
                    let opposite = self.diagrams.not(b)?;
                    let agree = self.diagrams.choose(a, b, opposite)?;
                    self.diagrams.and(same, agree)
                })?;
                all = if are_equal {
                    self.diagrams.and(same, all)?
                } else {
                    self.diagrams.choose(same, Bdd::FALSE, all)?
                };
            }
        }
        Ok(all)
    }

    /// A constant's code is its index.
    fn bit(&mut self, term: Sym, bit: usize, ranks: &[usize]) -> Bdd {
        match term.kind() {
            Kind::Constant if term.index() >> bit & 1 == 1 => Bdd::TRUE,
            Kind::Constant => Bdd::FALSE,
            _ => self.slot_bit(ranks[term.index()], bit),
        }
    }

    fn slot_bit(&mut self, slot: usize, bit: usize) -> Bdd {
        self.diagrams.variable((slot * self.program.bits + bit) as Level)
    }

    /// Moves each of the first `slots` slots, or quantifies it if it has nowhere to go.
    fn rename(&mut self, bdd: Bdd, slots: usize, target: impl Fn(usize) -> Option<usize>) -> Bounded<Bdd> {
        let bits = self.program.bits;
        let fate = |level| {
            target(level / bits).map_or(Fate::Vanishes, |slot| Fate::Becomes(self.slot_bit(slot, level % bits)))
        };
        let fates: Vec<Fate> = (0..slots * bits).map(fate).collect();
        self.diagrams.rewrite(bdd, &fates)
    }
}
