//! The predicates that queries have reached, lowered, with their shapes and invariants.

use super::Side;
use super::formula::{Atom, Formula};
use super::invariant::{self, Clause, Invariants, Node};
use super::lower::lower;
use super::sorts::{Head, Scope, Sorts};
use crate::arithmetic::{Linear, Row};
use crate::fuel::{Bounded, Fuel};
use crate::logic::{self, Body, Pred, Sym};
use crate::shape::{Analysis, ShapeId};
use crate::{SymbolicHeap, System};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Debug, Default)]
pub(super) struct Theory {
    /// The predicates without their numbers. The rules and their atoms are in the same order.
    pub analysis: Analysis,
    pub invariants: Invariants,
    preds: FxHashMap<Head, Pred>,
    entries: FxHashMap<Pred, Entry>,
}

#[derive(Debug, Default)]
pub(super) struct Entry {
    /// Whether each term of an atom, in the caller's order, is an integer.
    pub signature: Vec<bool>,
    pub rules: Vec<Formula>,
    /// The pointer arguments at which each rule with a cell has one.
    pub roots: Vec<usize>,
    pub is_recursive: bool,
    /// Whether one of the rules that it reaches has a disequality of pointers.
    pub separates: bool,
    source: Option<Arc<[SymbolicHeap]>>,
}

impl Theory {
    /// Whether all that is known about the heads of a query still holds.
    pub fn agrees_with(&self, system: &System, sorts: &Sorts) -> bool {
        let known = sorts.heads.iter().filter_map(|&head| Some((head, self.entry(*self.preds.get(&head)?))));
        known.into_iter().all(|(head, entry)| {
            let rules = if let Head::Call(predicate) = head { system.shared_rules(predicate) } else { None };
            entry.signature == sorts.signature(head) && rules.map(Arc::as_ptr) == entry.source.as_ref().map(Arc::as_ptr)
        })
    }

    /// Learns the heads of a query. After a failure the theory is of no use.
    pub fn import(&mut self, system: &System, sorts: &Sorts, fuel: &mut Fuel) -> Bounded<()> {
        let new: IndexSet<Head> = sorts.heads.iter().copied().filter(|head| !self.preds.contains_key(head)).collect();
        for &head in &new {
            let signature = sorts.signature(head);
            let pointers = signature.iter().filter(|&&is_integer| !is_integer).count();
            let (pred, source) = match head {
                Head::Cell(kind, _) => (self.analysis.definitions.declare_cell(kind, pointers), None),
                Head::Call(predicate) => (self.analysis.definitions.declare(pointers), system.shared_rules(predicate)),
            };
            self.preds.insert(head, pred);
            self.entries.insert(pred, Entry { signature, source: source.cloned(), ..Entry::default() });
        }
        let mut calls = Vec::new();
        for &head in &new {
            let (Head::Call(predicate), pred) = (head, self.pred(head)) else { continue };
            let rule = |(index, rule)| lower(self, sorts, Scope::Rule(predicate, index), rule, &mut IndexSet::new());
            let rules: Vec<Formula> = Side::rules(system, predicate).enumerate().map(rule).collect();
            let arity = self.analysis.definitions.arity(pred);
            self.analysis.definitions.define(pred, rules.iter().map(|rule| without_numbers(rule, arity)).collect());
            self.entries.entry(pred).or_default().rules = rules;
            calls.push(pred);
        }
        calls.iter().try_for_each(|&pred| self.describe(pred, fuel))?;
        self.analysis.analyse(new.iter().map(|head| self.preds[head]), fuel)?;
        let shapes = calls.iter().flat_map(|&pred| self.analysis.shapes.of(pred)).map(|&shape| Node::Shape(shape));
        for nodes in [calls.iter().map(|&pred| Node::Predicate(pred)).collect::<Vec<_>>(), shapes.collect()] {
            // Without invariants, fewer entailments are proved.
            let found = fuel.attempt(fuel.left() / 4, |fuel| invariant::infer(self, &nodes, fuel));
            self.invariants.extend(found.unwrap_or_default());
        }
        Ok(())
    }

    fn describe(&mut self, pred: Pred, fuel: &mut Fuel) -> Bounded<()> {
        let definitions = &self.analysis.definitions;
        let atom = logic::Atom { pred, args: (0..definitions.arity(pred)).map(Sym::var).collect() };
        let atoms = definitions.rules(pred).iter().flat_map(|rule| rule.atoms.iter().cloned()).collect();
        let reached = definitions.reached_from(&Body { atoms, ..Body::default() });
        fuel.burn(16 * reached.len())?;
        let mut rules = reached.iter().chain([&pred]).flat_map(|&pred| definitions.rules(pred));
        let entry = self.entries.entry(pred).or_default();
        entry.separates = rules.any(|rule| !rule.distinct.is_empty());
        entry.is_recursive = reached.contains(&pred);
        entry.roots = definitions.starts(&atom).iter().map(|root| root.index()).collect();
        Ok(())
    }

    pub fn pred(&self, head: Head) -> Pred {
        self.preds[&head]
    }

    pub fn entry(&self, pred: Pred) -> &Entry {
        &self.entries[&pred]
    }

    pub fn rules(&self, pred: Pred) -> &[Formula] {
        &self.entry(pred).rules
    }

    pub fn is_cell(&self, atom: &Atom) -> bool {
        self.analysis.definitions.is_cell(atom.pred)
    }

    /// The count of the number parameters.
    pub fn numbers(&self, node: Node) -> usize {
        let pred = match node {
            Node::Predicate(pred) => pred,
            Node::Shape(shape) => self.analysis.shapes[shape].pred,
        };
        self.entry(pred).signature.iter().filter(|&&is_integer| is_integer).count()
    }

    /// What holds of the numbers of a call that has `size` cells.
    pub fn invariant(&self, node: Node, numbers: &[Linear], size: &Linear) -> Vec<Row> {
        let inferred = self.invariants.get(&node).into_iter().flatten();
        let mut rows: Vec<Row> = inferred.map(|row| invariant::instance(row, numbers, size)).collect();
        let shape = if let Node::Shape(shape) = node { Some(&self.analysis.shapes[shape].shape) } else { None };
        rows.push(match shape {
            Some(shape) if shape.is_empty => Row::equal(size, &Linear::constant(0)),
            _ => Row::at_most(&Linear::constant(shape.is_some().into()), size),
        });
        rows
    }

    /// The ways to derive a predicate, or one of its shapes.
    pub fn clauses(&self, node: Node) -> Vec<Clause<'_>> {
        match node {
            Node::Predicate(pred) => {
                let part = |atom: &Atom| (!self.is_cell(atom)).then_some(Node::Predicate(atom.pred));
                self.rules(pred)
                    .iter()
                    .map(|rule| Clause { rule, parts: rule.atoms.iter().map(part).collect() })
                    .collect()
            }
            Node::Shape(shape) => {
                let entry = &self.analysis.shapes[shape];
                let clause = |rule: usize, shapes: &[ShapeId]| {
                    let rule = &self.rules(entry.pred)[rule];
                    let part = |(atom, &shape)| (!self.is_cell(atom)).then_some(Node::Shape(shape));
                    Clause { rule, parts: rule.atoms.iter().zip(shapes).map(part).collect() }
                };
                entry.ways.iter().map(|way| clause(way.rule, &way.parts)).collect()
            }
        }
    }
}

fn without_numbers(rule: &Formula, arity: usize) -> Body {
    let Formula { metas, atoms, equal, distinct, .. } = rule.opened(|local| Sym::var(arity + local));
    Body { vars: arity + metas, atoms: atoms.iter().map(Atom::without_numbers).collect(), equal, distinct }
}
