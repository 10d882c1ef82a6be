//! Contexts: "an unfolding of `outer` in which one call of `hole` is left open".
//!
//! The context of a list is a segment, and that of a tree is a tree with a hole. Every cell of an atom lies in the
//! rule at some hole, so contexts expose a cell exactly; they are also what a loop has walked so far.

use super::solver::{parameter, renumber};
use super::{Theory, map_terms, simplify, terms};
use slrd_core::{Call, Predicate, SymbolicHeap, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Comparing with a known predicate tries every order of this many parameters.
const MAX_PERMUTED_ARITY: usize = 6;

#[derive(Clone, Debug)]
pub struct Context {
    pub predicate: Predicate,
    /// Where each of its arguments comes from.
    pub sources: Vec<Source>,
    /// For each parameter of the hole, the outer parameter that is always passed down to it.
    inherited: Vec<Option<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Outer(usize),
    Hole(usize),
}

impl Context {
    /// The context's atom for these outer arguments, and the hole's arguments.
    pub fn apply(&self, outer: &[Term], mut fresh: impl FnMut() -> Term) -> (Call, Vec<Term>) {
        let hole: Vec<Term> = self.inherited.iter().map(|from| from.map_or_else(&mut fresh, |at| outer[at])).collect();
        (self.call(outer, &hole), hole)
    }

    fn call(&self, outer: &[Term], hole: &[Term]) -> Call {
        let argument = |source: &Source| match *source {
            Source::Outer(index) => outer[index],
            Source::Hole(index) => hole[index],
        };
        Call { predicate: self.predicate, args: self.sources.iter().map(argument).collect() }
    }
}

impl Theory {
    /// `hole` must be reachable from `outer`.
    pub fn context(&mut self, outer: Predicate, hole: Predicate) -> Context {
        if !self.contexts.contains_key(&(outer, hole)) {
            self.derive(outer, hole);
        }
        self.contexts[&(outer, hole)].clone()
    }

    /// The pair that a predicate was first derived for, and its signature.
    pub fn derivation(&self, predicate: Predicate) -> Option<(Predicate, Predicate, &Context)> {
        let mut all = self.contexts.iter().filter(|(_, context)| context.predicate == predicate);
        all.find(|((outer, hole), _)| *outer < predicate && *hole < predicate)
            .map(|(&(outer, hole), context)| (outer, hole, context))
    }

    fn derive(&mut self, outer: Predicate, hole: Predicate) {
        let mut family = self.reachable(outer);
        family.retain(|&member| self.reachable(member).contains(&hole));
        let inherited = self.inherited_parameters(&family, hole);
        let needed = self.needed_parameters(&family, hole, &inherited);
        let new: Vec<Predicate> = family.iter().copied().filter(|&p| !self.contexts.contains_key(&(p, hole))).collect();
        for &member in &new {
            let inherited = inherited[&member].clone();
            let own = (0..inherited.len()).filter(|&index| inherited[index].is_none()).map(Source::Hole);
            let sources: Vec<Source> = needed[&member].iter().copied().map(Source::Outer).chain(own).collect();
            let (outer_name, hole_name) = (self.system().name(member), self.system().name(hole));
            let name =
                if member == hole { format!("{outer_name}_context") } else { format!("{outer_name}_to_{hole_name}") };
            let predicate = self.declare(name, sources.len());
            self.contexts.insert((member, hole), Context { predicate, sources, inherited });
        }
        for &member in &new {
            let rules = self.context_rules(member, hole, &family);
            self.define(self.contexts[&(member, hole)].predicate, rules);
        }
        for member in new {
            self.prefer_known(member, hole);
        }
    }

    fn context_rules(&self, member: Predicate, hole: Predicate, family: &BTreeSet<Predicate>) -> Vec<SymbolicHeap> {
        let context = &self.contexts[&(member, hole)];
        let width = context.sources.len() as u32;
        let position = |source| context.sources.iter().position(|&each| each == source).map(|at| Var(at as u32));
        let outer = |var: Var| Term::Var(position(Source::Outer(var.0 as usize)).unwrap_or(Var(width + var.0)));
        let hole_args: Vec<Term> = (context.inherited.iter().enumerate())
            .map(|(index, from)| match (from, position(Source::Hole(index))) {
                (Some(from), _) => outer(Var(*from as u32)),
                (None, own) => own.map_or(Term::Null, Term::Var),
            })
            .collect();
        let mut rules = Vec::new();
        if member == hole {
            let equal = hole_args.iter().zip(0..).map(|(&arg, index)| (outer(Var(index)), arg)).collect();
            rules.push(SymbolicHeap { equal, ..SymbolicHeap::default() });
        }
        for rule in self.rules(member).iter() {
            for at in (0..rule.calls.len()).filter(|&at| family.contains(&rule.calls[at].predicate)) {
                let mut rule = rule.clone();
                map_terms(&mut rule, outer);
                let call = &mut rule.calls[at];
                let below = &self.contexts[&(call.predicate, hole)];
                let passed_down = below.inherited.iter().zip(&hole_args);
                rule.equal.extend(passed_down.filter_map(|(from, &arg)| Some((call.args[(*from)?], arg))));
                *call = below.call(&call.args, &hole_args);
                rules.push(rule);
            }
        }
        rules.retain_mut(|rule| simplify(rule, &|var| var.0 >= width).is_some());
        rules
    }

    /// For each member and each parameter of the hole, the member's parameter that always reaches it unchanged: a
    /// greatest fixpoint.
    fn inherited_parameters(
        &self,
        family: &BTreeSet<Predicate>,
        hole: Predicate,
    ) -> BTreeMap<Predicate, Vec<Option<usize>>> {
        let mut result: BTreeMap<Predicate, Vec<Option<usize>>> = BTreeMap::new();
        for index in 0..self.system().arity(hole) {
            let start = |member| if member == hole { index..index + 1 } else { 0..self.system().arity(member) };
            let mut equal: BTreeMap<Predicate, BTreeSet<usize>> =
                family.iter().map(|&member| (member, start(member).collect())).collect();
            loop {
                let before = equal.clone();
                for (&member, candidates) in &mut equal {
                    let arity = self.system().arity(member);
                    for call in self.rules(member).iter().flat_map(|rule| &rule.calls) {
                        if let Some(below) = before.get(&call.predicate) {
                            candidates
                                .retain(|&own| below.iter().any(|&at| parameter(call.args[at], arity) == Some(own)));
                        }
                    }
                }
                if before == equal {
                    break;
                }
            }
            for (member, candidates) in equal {
                result.entry(member).or_default().push(candidates.first().copied());
            }
        }
        family.iter().for_each(|&member| _ = result.entry(member).or_default());
        result
    }

    /// The outer parameters that the context's rules say anything about: a least fixpoint.
    fn needed_parameters(
        &self,
        family: &BTreeSet<Predicate>,
        hole: Predicate,
        inherited: &BTreeMap<Predicate, Vec<Option<usize>>>,
    ) -> BTreeMap<Predicate, BTreeSet<usize>> {
        let mut needed: BTreeMap<Predicate, BTreeSet<usize>> = family.iter().map(|&p| (p, BTreeSet::new())).collect();
        needed.insert(hole, (0..inherited[&hole].len()).filter(|&at| inherited[&hole][at].is_none()).collect());
        loop {
            let before = needed.clone();
            for (&member, own) in &mut needed {
                let arity = self.system().arity(member);
                for rule in self.rules(member).iter() {
                    for at in 0..rule.calls.len() {
                        let Some(below) = before.get(&rule.calls[at].predicate) else { continue };
                        let mut rest = rule.clone();
                        let call = rest.calls.remove(at);
                        let mut used: Vec<Term> = terms(&rest).chain(below.iter().map(|&at| call.args[at])).collect();
                        let constrained = inherited[&member].iter().zip(&inherited[&call.predicate]);
                        used.extend(constrained.filter_map(|pair| match pair {
                            (None, Some(at)) => Some(call.args[*at]),
                            _ => None,
                        }));
                        own.extend(used.into_iter().filter_map(|term| parameter(term, arity)));
                    }
                }
            }
            if before == needed {
                return needed;
            }
        }
    }

    /// Uses an older predicate with the same rules, so that users see their own names and the family stays closed.
    fn prefer_known(&mut self, member: Predicate, hole: Predicate) {
        let context = self.contexts[&(member, hole)].clone();
        let arity = context.sources.len();

        let identity: Vec<usize> = (0..arity).collect();
        let rule_count = self.rules(context.predicate).len();
        let alike = |&known: &Predicate| {
            known < context.predicate && self.system().arity(known) == arity && self.rules(known).len() == rule_count
        };
        let found = self.defined().filter(alike).find_map(|known| {
            let wanted = self.canonical_rules(known, known, &identity);
            let mut orders =
                if arity > MAX_PERMUTED_ARITY { vec![identity.clone()] } else { permutations(arity) }.into_iter();
            orders.find(|order| self.canonical_rules(context.predicate, known, order) == wanted).map(|o| (known, o))
        });
        if let Some((predicate, order)) = found {
            let sources = order.iter().map(|&at| context.sources[at]).collect();
            self.contexts.insert((member, hole), Context { predicate, sources, ..context });
        }
    }

    /// The rules as they read if the predicate is called `name` and its parameter `order[i]` stands at `i`.
    fn canonical_rules(&self, predicate: Predicate, name: Predicate, order: &[usize]) -> BTreeSet<RuleKey> {
        let canonical = |rule: &SymbolicHeap| {
            let mut rule = rule.clone();
            let moved = |var: Var| order.iter().position(|&at| at == var.0 as usize).map(|at| Var(at as u32));
            map_terms(&mut rule, |var| Term::Var(moved(var).unwrap_or(var)));
            for call in rule.calls.iter_mut().filter(|call| call.predicate == predicate) {
                *call = Call { predicate: name, args: order.iter().map(|&at| call.args[at]).collect() };
            }
            rule.calls.sort();
            renumber(&mut rule, order.len());
            simplify(&mut rule, &|_| false);
            (rule.cells, rule.calls, rule.equal, rule.distinct)
        };
        self.rules(predicate).iter().map(canonical).collect()
    }
}

type RuleKey = (Vec<slrd_core::Cell>, Vec<Call>, Vec<(Term, Term)>, Vec<(Term, Term)>);

fn permutations(length: usize) -> Vec<Vec<usize>> {
    (0..length).fold(vec![Vec::new()], |shorter, next| {
        let insertions =
            |order: Vec<usize>| (0..=next).rev().map(move |at| [&order[..at], &[next], &order[at..]].concat());
        shorter.into_iter().flat_map(insertions).collect()
    })
}
