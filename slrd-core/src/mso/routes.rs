//! The routing automata as formulas: what the rules of an unfolding tree say about the values of their variables.
//!
//! For each location `v`, a set for each parameter holds the nodes at which that parameter is `v`. These sets are the
//! automata's configurations, closed under their moves. They must agree with every address, field and argument that
//! they meet, which covers inner edges, double allocation and parameters at once, and lets disequalities be checked
//! on the way. A parameter whose value can be read at its own node needs no set.

use super::formula::{Formula, Point, Set, X, and, equal, exists, exists_sets, forall, in_any};
use crate::paper::RuleId;
use crate::paper::body::{Body, as_variable, terms};
use crate::paper::normal::{NormalForm, reachable};
use crate::{Predicate, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The location whose routes the sets hold.
const ROUTED: Point = Point::Local('v', 0);

/// How an unfolding tree lies in the structure that a formula speaks of.
pub(super) trait Embedding {
    /// Whether the structure has edges. If not, the routes define them.
    const HAS_EDGES: bool;

    /// Holds wherever the routes matter. Repeating it in each condition keeps MONA's automata small.
    const CONTEXT: Formula;

    /// The nodes that a rule labels.
    fn label(&self, rule: RuleId) -> Set;

    /// `child` is the child in `direction` of `parent`, given that `rule` labels `parent`.
    fn child(&self, rule: &Body, direction: usize, parent: Point, child: Point) -> Formula;
}

/// The unfolding trees of one atom.
pub(super) struct Routes<'a, E> {
    pub embedding: E,
    pub rules: Vec<(RuleId, &'a Body)>,
    /// Where the tree starts.
    pub root: Point,
    pub predicate: Predicate,
    arguments: Vec<Point>,
    sources: BTreeMap<(Predicate, usize), Source>,
}

/// Where the value of a variable can be read, the cheapest way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    Address,
    /// It is this argument of the atom, or this constant, at every node.
    Outer(Point),
    Field(usize),
    Route(usize),
}

/// A source at a node, or at its child in some direction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    source: Source,
    child: Option<usize>,
}

/// The parts of the translation, by the paper's names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Concern {
    Parameters,
    Moves,
    InnerEdges,
    NoDoubleAllocation,
    Disequalities,
}

/// Conditions, grouped by the sets that they speak of. No set is in two groups, so each group can be quantified
/// alone. Those of a group with sets speak of [`ROUTED`] too.
#[derive(Default)]
struct Conditions {
    groups: BTreeMap<BTreeSet<Set>, BTreeMap<Concern, Vec<Formula>>>,
}

impl<'a, E: Embedding> Routes<'a, E> {
    pub fn new(normal: &'a NormalForm, embedding: E, predicate: Predicate, arguments: &[Point]) -> Self {
        let predicates = reachable(&normal.rules, [predicate]);
        let labelled = |&predicate: &Predicate| {
            normal.rules[&predicate].iter().enumerate().map(move |(index, body)| (RuleId { predicate, index }, body))
        };
        let rules: Vec<_> = predicates.iter().flat_map(labelled).collect();
        let outer = outer_parameters(&rules, predicate, arguments);

        let mut sources = BTreeMap::new();
        for &predicate in &predicates {
            let bodies = &normal.rules[&predicate];
            for index in 0..normal.system.arity(predicate) {
                let stored = |&field: &usize| {
                    bodies.iter().all(|body| body.heap.cells[0].fields.get(field) == Some(&body.parameter(index)))
                };
                let source = if normal.roots[&predicate].contains(&index) {
                    Source::Address
                } else if let Some(&Some(point)) = outer.get(&(predicate, index)) {
                    Source::Outer(point)
                } else {
                    let field = (0..bodies[0].heap.cells[0].fields.len()).find(stored).filter(|_| E::HAS_EDGES);
                    field.map_or(Source::Route(index), Source::Field)
                };
                sources.insert((predicate, index), source);
            }
        }
        let root = arguments[*normal.roots[&predicate].first().expect("a predicate in normal form has a root")];
        Routes { embedding, rules, root, predicate, arguments: arguments.to_vec(), sources }
    }

    /// The sets of all the rules.
    pub fn labels(&self) -> impl Iterator<Item = Set> {
        self.rules.iter().map(|&(id, _)| self.embedding.label(id))
    }

    /// A rule of `predicate` labels `point`.
    pub fn unfolds(&self, predicate: Predicate, point: Point) -> Formula {
        let rules = self.rules.iter().filter(|(id, _)| id.predicate == predicate);
        in_any(point, rules.map(|&(id, _)| self.embedding.label(id)))
    }

    /// `labelling` holds, and the variables can be given values that satisfy the characteristic formula.
    pub fn consistent(&self, labelling: Formula) -> Formula {
        // What is known so far goes inside each quantifier, where it spares MONA the labellings that are no trees.
        self.conditions().groups.into_iter().fold(labelling, |known, (sets, group)| {
            forall((!sets.is_empty()).then_some(ROUTED), exists_sets(sets, and([known, captioned(group)])))
        })
    }

    /// `term` has the value `value` at node [`X`], given that `rule` labels it and that the tree is consistent.
    pub fn has_value(&self, id: RuleId, rule: &Body, term: Term, value: Point) -> Formula {
        let slot = self.slots(id, rule)[&term][0];
        let at_slot = |holds| match slot.child {
            Some(direction) => {
                let child = child_point(direction);
                exists([child], and([self.embedding.child(rule, direction, X, child), holds]))
            }
            None => holds,
        };
        let Source::Route(index) = slot.source else { return at_slot(holds(slot.source, slot.node(), value)) };
        let mut groups = self.conditions().groups.into_iter();
        let (sets, group) =
            groups.find(|(sets, _)| sets.contains(&Set::Route(index))).expect("the rule is established");
        let routes = and([captioned(group), at_slot(holds(slot.source, slot.node(), ROUTED))]);
        exists([ROUTED], and([equal(ROUTED, value), exists_sets(sets, routes)]))
    }

    fn conditions(&self) -> Conditions {
        let mut conditions = Conditions::default();
        for (index, &argument) in self.arguments.iter().enumerate() {
            let sides = [(Source::Outer(argument), self.root), (self.sources[&(self.predicate, index)], self.root)];
            conditions.add(Concern::Parameters, sides, |condition| and([E::CONTEXT, condition]));
        }
        for &(id, rule) in &self.rules {
            let slots = self.slots(id, rule);
            let equal = slots.values().flat_map(|class| class[1..].iter().map(|&other| (class[0], other)));
            let equal = equal.map(|(a, b)| (Concern::of(a.source, b.source), a, b));
            let distinct = rule.heap.distinct.iter().map(|(a, b)| (Concern::Disequalities, slots[a][0], slots[b][0]));
            for (concern, a, b) in equal.chain(distinct) {
                let directions: BTreeSet<_> = a.child.into_iter().chain(b.child).collect();
                let children = directions.iter().map(|&at| self.embedding.child(rule, at, X, child_point(at)));
                let guard = and([E::CONTEXT, Formula::In(X, self.embedding.label(id))].into_iter().chain(children));
                let nodes = [X].into_iter().chain(directions.iter().copied().map(child_point));
                let sides = [a, b].map(|slot| (slot.source, slot.node()));
                // That a field points to a child is often what makes it the child.
                let is_given = |condition: &Formula| matches!(&guard, Formula::And(parts) if parts.contains(condition));
                conditions.add(concern, sides, |condition| {
                    if is_given(&condition) {
                        Formula::Bool(true)
                    } else {
                        forall(nodes, guard.clone().implies(condition))
                    }
                });
            }
        }
        conditions
    }

    /// The places where each term of `rule` occurs, the cheapest first.
    fn slots(&self, id: RuleId, rule: &Body) -> BTreeMap<Term, Vec<Slot>> {
        let mut slots: BTreeMap<Term, BTreeSet<Slot>> = BTreeMap::new();
        let mut add = |term: Term, child: Option<usize>, source: Source| {
            let child = child.filter(|_| !matches!(source, Source::Outer(_)));
            slots.entry(term).or_default().insert(Slot { source, child });
        };
        let cell = &rule.heap.cells[0];
        add(cell.address, None, Source::Address);
        for (selector, &field) in cell.fields.iter().enumerate().filter(|_| E::HAS_EDGES) {
            add(field, None, Source::Field(selector));
        }
        for index in 0..rule.arity {
            add(rule.parameter(index), None, self.sources[&(id.predicate, index)]);
        }
        for (direction, call) in rule.heap.calls.iter().enumerate() {
            for (index, &arg) in call.args.iter().enumerate() {
                add(arg, Some(direction), self.sources[&(call.predicate, index)]);
            }
        }
        for constant in terms(&rule.heap).filter(|&term| as_variable(term).is_none()) {
            add(constant, None, Source::Outer(Point::Term(constant)));
        }
        slots.into_iter().map(|(term, class)| (term, Vec::from_iter(class))).collect()
    }
}

/// For each parameter, the argument of the atom or the constant that it always holds, if there is one.
fn outer_parameters(
    rules: &[(RuleId, &Body)],
    root: Predicate,
    arguments: &[Point],
) -> BTreeMap<(Predicate, usize), Option<Point>> {
    let mut outer: BTreeMap<_, _> = arguments.iter().enumerate().map(|(i, &point)| ((root, i), Some(point))).collect();
    loop {
        let before = outer.clone();
        for (id, rule) in rules {
            for call in &rule.heap.calls {
                for (index, &arg) in call.args.iter().enumerate() {
                    let passed = match rule.parameters_at(arg).next() {
                        _ if as_variable(arg).is_none() => Some(Some(Point::Term(arg))),
                        Some(parameter) => outer.get(&(id.predicate, parameter)).copied(),
                        None => Some(None),
                    };
                    let Some(passed) = passed else { continue };
                    let known = outer.entry((call.predicate, index)).or_insert(passed);
                    *known = passed.filter(|_| *known == passed);
                }
            }
        }
        if outer == before {
            return outer;
        }
    }
}

impl Conditions {
    /// Asks that two sources, each at a node, have the same value, or different ones for a disequality.
    fn add(&mut self, concern: Concern, sides: [(Source, Point); 2], guarded: impl FnOnce(Formula) -> Formula) {
        let set = |&(source, _): &(Source, Point)| match source {
            Source::Route(index) => Some(Set::Route(index)),
            _ => None,
        };
        let mut sets: BTreeSet<Set> = sides.iter().filter_map(set).collect();
        let both = |value| sides.map(|(source, node)| holds(source, node, value));
        let condition = if !sets.is_empty() {
            let [a, b] = both(ROUTED);
            if concern == Concern::Disequalities { !and([a, b]) } else { a.iff(b) }
        } else {
            let known = sides.iter().find_map(|&(source, node)| match source {
                Source::Address => Some(node),
                Source::Outer(point) => Some(point),
                Source::Field(_) | Source::Route(_) => None,
            });
            let same = known.map_or_else(|| exists([ROUTED], and(both(ROUTED))), |value| and(both(value)));
            if concern == Concern::Disequalities { !same } else { same }
        };

        let linked: Vec<_> = self.groups.keys().filter(|known| !known.is_disjoint(&sets)).cloned().collect();
        sets.extend(linked.iter().flatten());
        let merged: Vec<_> = linked.iter().filter_map(|known| self.groups.remove(known)).flatten().collect();
        let group = self.groups.entry(sets).or_default();
        for (concern, conditions) in merged.into_iter().chain([(concern, vec![guarded(condition)])]) {
            group.entry(concern).or_default().extend(conditions);
        }
    }
}

impl Concern {
    fn of(a: Source, b: Source) -> Concern {
        match (a, b) {
            (Source::Field(_), _) | (_, Source::Field(_)) => Concern::InnerEdges,
            (Source::Outer(_), _) | (_, Source::Outer(_)) => Concern::Parameters,
            (Source::Address, _) | (_, Source::Address) => Concern::NoDoubleAllocation,
            (Source::Route(_), Source::Route(_)) => Concern::Moves,
        }
    }

    fn caption(self) -> &'static str {
        match self {
            Concern::Parameters => "parameters",
            Concern::Moves => "moves of the routing automata",
            Concern::InnerEdges => "inner edges",
            Concern::NoDoubleAllocation => "no double allocation",
            Concern::Disequalities => "disequalities",
        }
    }
}

impl Slot {
    fn node(self) -> Point {
        self.child.map_or(X, child_point)
    }
}

fn child_point(direction: usize) -> Point {
    Point::Local('c', direction)
}

/// The source at `node` is `value`, which for a route must be [`ROUTED`].
fn holds(source: Source, node: Point, value: Point) -> Formula {
    match source {
        Source::Address => equal(node, value),
        Source::Outer(point) => equal(point, value),
        Source::Field(selector) => Formula::Edge(selector, node, value),
        Source::Route(index) => Formula::In(node, Set::Route(index)),
    }
}

fn captioned(groups: BTreeMap<Concern, Vec<Formula>>) -> Formula {
    and(groups.into_iter().map(|(concern, conditions)| and(conditions).named(concern.caption())))
}
