//! Monadic second-order formulas, over states (section 2.2) and over the binary tree that states are laid out on.

use crate::paper::RuleId;
use crate::{Cell, CellKind, Term};

/// The constructors below fold constants, so `Bool` occurs only as a whole formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Formula {
    Bool(bool),
    Equal(Point, Point),
    In(Point, Set),
    /// Over states: this field of the first location's cell holds the second.
    Edge(usize, Point, Point),
    /// Over states: the location holds a cell of this form, and so has no other edges.
    Record(Record, Point),
    /// Over states: the set is the domain of the heap.
    Domain(Set),
    /// Over trees: the path leads from the first node, or from the root, to the second.
    Step(Option<Point>, Path, Point),
    /// Over trees: true where the labels and variables describe a model of the left side; elsewhere nothing matters.
    Restriction(&'static str),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
    Iff(Box<[Formula; 2]>),
    Quantified(Quantifier, Bound, Box<Formula>),
    /// The same formula, with a caption for the reader.
    Named(String, Box<Formula>),
}

/// A first-order variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Point {
    /// Null, a tag or a pointer variable.
    Term(Term),
    /// A logical variable: a letter and an index.
    Local(char, usize),
}

/// A second-order variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Set {
    /// The domain of the heap.
    Heap,
    /// The cells that the right side describes, when it may leave some over.
    Covered,
    /// The cells of one atom, by depth of nesting and index.
    Part(usize, usize),
    /// The cells that a rule allocates in the atom being translated.
    Rule(RuleId),
    /// The nodes that a rule labels in one atom of the left side.
    Label(usize, RuleId),
    /// The nodes at which a routing automaton follows this parameter.
    Route(usize),
    /// A set that is closed under the backbone's edges.
    Closed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Record {
    pub kind: CellKind,
    pub fields: usize,
}

/// So many steps to the right child, then perhaps one to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Path {
    pub right: usize,
    pub then_left: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Bound {
    Points(Vec<Point>),
    Sets(Vec<Set>),
}

pub(super) const X: Point = Point::Local('x', 0);
pub(super) const Y: Point = Point::Local('y', 0);

impl Record {
    pub fn of(cell: &Cell) -> Self {
        Record { kind: cell.kind, fields: cell.fields.len() }
    }
}

impl Formula {
    pub fn named(self, caption: impl Into<String>) -> Formula {
        match self {
            Formula::Bool(_) => self,
            _ => Formula::Named(caption.into(), Box::new(self)),
        }
    }

    pub fn implies(self, conclusion: Formula) -> Formula {
        match (self, conclusion) {
            (Formula::Bool(false), _) | (_, Formula::Bool(true)) => Formula::Bool(true),
            (Formula::Bool(true), conclusion) => conclusion,
            (premise, Formula::Bool(false)) => !premise,
            (premise, conclusion) => Formula::Implies(Box::new([premise, conclusion])),
        }
    }

    pub fn iff(self, other: Formula) -> Formula {
        match (self, other) {
            (Formula::Bool(true), side) | (side, Formula::Bool(true)) => side,
            (Formula::Bool(false), side) | (side, Formula::Bool(false)) => !side,
            (a, b) if a == b => Formula::Bool(true),
            (a, b) => Formula::Iff(Box::new([a, b])),
        }
    }

    /// Calls `visit` on each atomic formula.
    pub fn for_each_atom(&self, visit: &mut impl FnMut(&Formula)) {
        let parts = match self {
            Formula::Not(part) | Formula::Quantified(_, _, part) | Formula::Named(_, part) => {
                std::slice::from_ref(&**part)
            }
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::Implies(parts) | Formula::Iff(parts) => &parts[..],
            _ => return visit(self),
        };
        parts.iter().for_each(|part| part.for_each_atom(visit));
    }

    /// The terms that the formula mentions.
    pub fn terms(&self) -> std::collections::BTreeSet<Term> {
        let mut points = Vec::new();
        self.for_each_atom(&mut |atom| match *atom {
            Formula::Equal(a, b) | Formula::Edge(_, a, b) | Formula::Step(Some(a), _, b) => points.extend([a, b]),
            Formula::In(point, _) | Formula::Record(_, point) | Formula::Step(None, _, point) => points.push(point),
            _ => {}
        });
        let term = |point| match point {
            Point::Term(term) => Some(term),
            Point::Local(..) => None,
        };
        points.into_iter().filter_map(term).collect()
    }
}

impl std::ops::Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Bool(value) => Formula::Bool(!value),
            Formula::Not(formula) => *formula,
            _ => Formula::Not(Box::new(self)),
        }
    }
}

pub(super) fn equal(a: Point, b: Point) -> Formula {
    if a == b { Formula::Bool(true) } else { Formula::Equal(a, b) }
}

pub(super) fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
    join(parts, true, Formula::And)
}

pub(super) fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
    join(parts, false, Formula::Or)
}

fn join(parts: impl IntoIterator<Item = Formula>, neutral: bool, build: fn(Vec<Formula>) -> Formula) -> Formula {
    let mut kept = Vec::new();
    for part in parts {
        match part {
            Formula::Bool(value) if value == neutral => {}
            Formula::Bool(_) => return part,
            Formula::And(inner) if neutral => kept.extend(inner),
            Formula::Or(inner) if !neutral => kept.extend(inner),
            _ => kept.push(part),
        }
    }
    if kept.len() > 1 { build(kept) } else { kept.pop().unwrap_or(Formula::Bool(neutral)) }
}

pub(super) fn exists(points: impl IntoIterator<Item = Point>, body: Formula) -> Formula {
    quantified(Quantifier::Exists, Bound::Points(points.into_iter().collect()), body)
}

pub(super) fn forall(points: impl IntoIterator<Item = Point>, body: Formula) -> Formula {
    quantified(Quantifier::Forall, Bound::Points(points.into_iter().collect()), body)
}

pub(super) fn exists_sets(sets: impl IntoIterator<Item = Set>, body: Formula) -> Formula {
    quantified(Quantifier::Exists, Bound::Sets(sets.into_iter().collect()), body)
}

pub(super) fn forall_sets(sets: impl IntoIterator<Item = Set>, body: Formula) -> Formula {
    quantified(Quantifier::Forall, Bound::Sets(sets.into_iter().collect()), body)
}

fn quantified(quantifier: Quantifier, bound: Bound, body: Formula) -> Formula {
    match (&bound, &body) {
        (_, Formula::Bool(_)) => body,
        (Bound::Points(points), _) if points.is_empty() => body,
        (Bound::Sets(sets), _) if sets.is_empty() => body,
        _ => Formula::Quantified(quantifier, bound, Box::new(body)),
    }
}

pub(super) fn in_any(point: Point, sets: impl IntoIterator<Item = Set>) -> Formula {
    or(sets.into_iter().map(|set| Formula::In(point, set)))
}

/// No two of `parts`, which speak of [`X`], hold of one location.
pub(super) fn disjoint(parts: &[Formula]) -> Formula {
    let apart = |index: usize| parts[index].clone().implies(!or(parts[..index].iter().cloned()));
    forall([X], and((0..parts.len()).map(apart)))
}

/// The paper's Π: `parts`, which speak of [`X`], are disjoint and make up `whole`.
pub(super) fn partition(parts: &[Formula], whole: Set) -> Formula {
    and([forall([X], Formula::In(X, whole).iff(or(parts.iter().cloned()))), disjoint(parts)])
}
