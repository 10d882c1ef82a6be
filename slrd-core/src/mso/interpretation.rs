//! Reads a formula about states over the unfolding trees of the left side, as a MONA program.
//!
//! Locations are the nodes of the infinite binary tree. Null, the tags and the left side's own cells come first, and
//! each atom's unfolding tree follows, one cell a node. Every other node is an unallocated location. A variable that
//! is not pinned to one of these places may lie on any node, which covers every way in which it can alias.

use super::formula::{Formula, Path, Point, Record, Set, X, Y, and, disjoint, equal, exists, forall, in_any, or};
use super::print::Printer;
use super::routes::{Embedding, Routes};
use crate::paper::RuleId;
use crate::paper::body::{Body, as_variable, terms};
use crate::paper::normal::NormalForm;
use crate::{SymbolicHeap, Term};
use std::collections::BTreeSet;

/// The labels form unfolding trees.
const UNFOLDING: &str = "unfolding";
/// Their characteristic formulas and the left side's disequalities hold too.
const LEFT_SIDE: &str = "left_side";

pub(super) struct Interpretation {
    pub program: String,
    /// The terms that the program places on the tree.
    pub placed: BTreeSet<Term>,
}

/// One atom's unfolding tree, inside the binary tree.
struct Subtree {
    atom: usize,
}

struct Left<'a> {
    heap: &'a SymbolicHeap,
    atoms: Vec<Routes<'a, Subtree>>,
    /// No rule has two calls, so everything fits on the right spine, and WS1S will do. It is far cheaper than WS2S.
    is_linear: bool,
}

impl Interpretation {
    /// The program is satisfiable if some model of `case` satisfies `goal`.
    pub fn new(normal: &NormalForm, case: &Body, goal: &Formula) -> Self {
        let left = Left::new(normal, &case.heap);
        let spatial = SymbolicHeap { equal: Vec::new(), distinct: Vec::new(), ..case.heap.clone() };
        let in_rules = left.atoms.iter().flat_map(|atom| &atom.rules).flat_map(|(_, rule)| terms(&rule.heap));
        let constants = in_rules.chain(terms(&case.heap)).filter(|&term| as_variable(term).is_none());
        let placed: BTreeSet<Term> = terms(&spatial).chain(constants).chain(goal.terms()).collect();

        // A variable that is not placed only has to differ from others, which a fresh location does.
        let distinct = case.heap.distinct.iter().filter(|(a, b)| placed.contains(a) && placed.contains(b));
        let distinct = and(distinct.map(|&(a, b)| !equal(Point::Term(a), Point::Term(b))));
        let unfolding = and([left.layout(&placed), distinct]);
        let consistent = left.atoms.iter().map(|atom| atom.consistent(Formula::Bool(true)));
        let left_side = and([Formula::Restriction(UNFOLDING)].into_iter().chain(consistent));

        let printer = Printer::mona(left.is_linear);
        let points: Vec<_> = placed.iter().copied().map(Point::Term).collect();
        let sets: Vec<_> = left.atoms.iter().flat_map(Routes::labels).chain([Set::Heap]).collect();
        let mut program = printer.header(&points, &sets);
        program += &printer.restriction(UNFOLDING, &unfolding);
        program += &printer.restriction(LEFT_SIDE, &left_side);
        for (relation, definition) in left.definitions(goal) {
            program += &printer.definition(&relation, &and([Formula::Restriction(LEFT_SIDE), definition]));
        }
        program += &printer.assertion(&and([Formula::Restriction(LEFT_SIDE), goal.clone()]));
        Interpretation { program, placed }
    }
}

impl<'a> Left<'a> {
    fn new(normal: &'a NormalForm, heap: &'a SymbolicHeap) -> Self {
        let atom = |(atom, call): (usize, &crate::Call)| {
            let arguments: Vec<_> = call.args.iter().copied().map(Point::Term).collect();
            Routes::new(normal, Subtree { atom }, call.predicate, &arguments)
        };
        let atoms: Vec<_> = heap.calls.iter().enumerate().map(atom).collect();
        let is_linear = atoms.iter().flat_map(|atom| &atom.rules).all(|(_, rule)| rule.heap.calls.len() <= 1);
        Left { heap, atoms, is_linear }
    }

    fn layout(&self, placed: &BTreeSet<Term>) -> Formula {
        let constants = placed.iter().copied().filter(|&term| as_variable(term).is_none());
        let pinned: Vec<_> =
            constants.chain(self.heap.cells.iter().map(|cell| cell.address)).map(Point::Term).collect();
        let on_spine = |right, then_left, point| Formula::Step(None, Path { right, then_left }, point);
        let mut conditions: Vec<_> = pinned.iter().enumerate().map(|(i, &point)| on_spine(i, false, point)).collect();
        for (index, atom) in self.atoms.iter().enumerate() {
            conditions.push(match index.checked_sub(1) {
                Some(previous) if self.is_linear => follows(&self.atoms[previous], atom.root),
                _ => on_spine(pinned.len() + index, !self.is_linear, atom.root),
            });
            conditions.push(unfolding_tree(atom));
        }
        let cells = self.heap.cells.iter().map(|cell| equal(X, Point::Term(cell.address)));
        let allocated = or(cells.chain([in_any(X, self.atoms.iter().flat_map(Routes::labels))]));
        conditions.push(forall([X], Formula::In(X, Set::Heap).iff(allocated)));
        and(conditions)
    }

    /// What each relation over states in `goal` means on the tree.
    fn definitions(&self, goal: &Formula) -> Vec<(Formula, Formula)> {
        let (mut selectors, mut records) = (BTreeSet::new(), BTreeSet::new());
        goal.for_each_atom(&mut |atom| match *atom {
            Formula::Edge(selector, ..) => selectors.extend([selector]),
            Formula::Record(record, _) => records.extend([record]),
            _ => {}
        });
        let edges = selectors.into_iter().map(|selector| (Formula::Edge(selector, X, Y), self.edge(selector)));
        edges.chain(records.into_iter().map(|record| (Formula::Record(record, X), self.record(record)))).collect()
    }

    fn edge(&self, selector: usize) -> Formula {
        let own = self.heap.cells.iter().filter_map(|cell| {
            Some(and([equal(X, Point::Term(cell.address)), equal(Y, Point::Term(*cell.fields.get(selector)?))]))
        });
        let in_atoms = self.atoms.iter().flat_map(|atom| {
            atom.rules.iter().filter_map(move |&(id, rule)| {
                let field = *rule.heap.cells[0].fields.get(selector)?;
                Some(and([Formula::In(X, atom.embedding.label(id)), atom.has_value(id, rule, field, Y)]))
            })
        });
        or(own.chain(in_atoms))
    }

    fn record(&self, record: Record) -> Formula {
        let own = self.heap.cells.iter().filter(|cell| Record::of(cell) == record);
        let labels = self.atoms.iter().flat_map(|atom| {
            let rules = atom.rules.iter().filter(|(_, rule)| Record::of(&rule.heap.cells[0]) == record);
            rules.map(|&(id, _)| atom.embedding.label(id))
        });
        or(own.map(|cell| equal(X, Point::Term(cell.address))).chain([in_any(X, labels)]))
    }
}

/// The atom's labels form one unfolding tree at its root (Definition 3).
fn unfolding_tree(atom: &Routes<Subtree>) -> Formula {
    let labels: Vec<_> = atom.labels().map(|set| Formula::In(X, set)).collect();
    let mut conditions = vec![disjoint(&labels), atom.unfolds(atom.predicate, atom.root)];
    let mut parents = Vec::new();
    for &(id, rule) in &atom.rules {
        for (direction, call) in rule.heap.calls.iter().enumerate() {
            let edge = and([Formula::In(X, atom.embedding.label(id)), atom.embedding.child(rule, direction, X, Y)]);
            conditions.push(forall([X, Y], edge.clone().implies(atom.unfolds(call.predicate, Y))));
            parents.push(edge);
        }
    }
    let attached = or([equal(Y, atom.root), exists([X], or(parents))]);
    conditions.push(forall([Y], in_any(Y, atom.labels()).implies(attached)));
    and(conditions)
}

/// `point` comes right after the last cell of a linear atom.
fn follows(atom: &Routes<Subtree>, point: Point) -> Formula {
    let base_cases = atom.rules.iter().filter(|(_, rule)| rule.heap.calls.is_empty());
    let last = in_any(X, base_cases.map(|&(id, _)| atom.embedding.label(id)));
    exists([X], and([last, Formula::Step(Some(X), child_path(0, 1), point)]))
}

/// The way from a node to its child in `direction`, when it has `children`.
pub(super) fn child_path(direction: usize, children: usize) -> Path {
    let is_last = direction + 1 == children;
    Path { right: if is_last { direction.max(1) } else { direction }, then_left: !is_last }
}

impl Embedding for Subtree {
    const HAS_EDGES: bool = false;
    const CONTEXT: Formula = Formula::Restriction(UNFOLDING);

    fn label(&self, rule: RuleId) -> Set {
        Set::Label(self.atom, rule)
    }

    fn child(&self, rule: &Body, direction: usize, parent: Point, child: Point) -> Formula {
        Formula::Step(Some(parent), child_path(direction, rule.heap.calls.len()), child)
    }
}
