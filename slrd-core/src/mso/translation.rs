//! From separation logic to MSO over states (section 4).

use super::formula::{
    Formula, Point, Record, Set, X, Y, and, equal, exists, exists_sets, forall, forall_sets, or, partition,
};
use super::routes::{Embedding, Routes};
use crate::paper::RuleId;
use crate::paper::body::Body;
use crate::paper::conditions::selector;
use crate::paper::normal::NormalForm;
use crate::{Predicate, Term};

/// A formula that holds when the cells in `whole` satisfy `body`, whose parameters are `arguments`.
pub(super) fn top_level(normal: &NormalForm, body: &Body, arguments: &[Point], whole: Set) -> Formula {
    let atom = |predicate: Predicate, arguments: &[Point], part: Set| {
        let non_empty = |predicate, arguments: &[Point], part| non_empty(normal, predicate, arguments, part);
        let rules = normal.empty[&predicate].iter().chain(normal.abbreviations.get(&predicate).into_iter().flatten());
        let replaced = rules.map(|rule| symbolic_heap(rule, arguments, part, 1, non_empty));
        let recursive = normal.rules.contains_key(&predicate).then(|| non_empty(predicate, arguments, part));
        or(replaced.chain(recursive)).named(normal.system.name(predicate))
    };
    symbolic_heap(body, arguments, whole, 0, atom)
}

/// Sections 4.1 and 4.6: `body` describes exactly the cells in `whole`. `depth` keeps nested variables apart.
fn symbolic_heap(
    body: &Body,
    arguments: &[Point],
    whole: Set,
    depth: usize,
    atom: impl Fn(Predicate, &[Point], Set) -> Formula,
) -> Formula {
    let letter = if depth == 0 { 'z' } else { 'w' };
    let point = |term: Term| match term {
        Term::Var(var) => arguments.get(var.0 as usize).copied().unwrap_or(Point::Local(letter, var.0 as usize)),
        constant => Point::Term(constant),
    };
    let heap = &body.heap;
    let equalities = heap.equal.iter().map(|&(a, b)| equal(point(a), point(b)));
    let disequalities = heap.distinct.iter().map(|&(a, b)| !equal(point(a), point(b)));
    let cells = heap.cells.iter().map(|cell| {
        let edge = |(selector, &field)| Formula::Edge(selector, point(cell.address), point(field));
        and([Formula::Record(Record::of(cell), point(cell.address)), and(cell.fields.iter().enumerate().map(edge))])
    });

    let call = |index: usize, part: Set| {
        let arguments: Vec<_> = heap.calls[index].args.iter().copied().map(point).collect();
        atom(heap.calls[index].predicate, &arguments, part)
    };
    let separate = if heap.cells.is_empty() && heap.calls.len() == 1 {
        call(0, whole)
    } else {
        let sets = (0..heap.calls.len()).map(|index| Set::Part(depth, index));
        let singletons = heap.cells.iter().map(|cell| equal(X, point(cell.address)));
        let parts: Vec<_> = singletons.chain(sets.clone().map(|set| Formula::In(X, set))).collect();
        let calls = sets.clone().enumerate().map(|(index, set)| call(index, set));
        exists_sets(sets, and([partition(&parts, whole), and(calls)]))
    };
    let existentials = body.existentials().map(|var| point(Term::Var(var)));
    exists(existentials, and(equalities.chain(disequalities).chain(cells).chain([separate])))
}

/// The unfolding tree as a spanning tree of the state: a cell's children are where its local edges lead.
struct Backbone<'a>(&'a NormalForm);

impl Embedding for Backbone<'_> {
    const HAS_EDGES: bool = true;
    const CONTEXT: Formula = Formula::Bool(true);

    fn label(&self, rule: RuleId) -> Set {
        Set::Rule(rule)
    }

    fn child(&self, rule: &Body, direction: usize, parent: Point, child: Point) -> Formula {
        let selector = selector(&rule.heap.cells[0].fields, &rule.heap.calls[direction], &self.0.roots);
        Formula::Edge(selector.expect("a rule in normal form is connected"), parent, child)
    }
}

/// Sections 4.2 to 4.5: the cells in `part` are a model of a predicate in normal form.
fn non_empty(normal: &NormalForm, predicate: Predicate, arguments: &[Point], part: Set) -> Formula {
    let routes = Routes::new(normal, Backbone(normal), predicate, arguments);
    exists_sets(routes.labels(), routes.consistent(backbone(&routes, part).named("backbone")))
}

fn backbone(routes: &Routes<Backbone>, part: Set) -> Formula {
    let labels: Vec<_> = routes.labels().map(|set| Formula::In(X, set)).collect();
    let local_edge = |id, rule, direction, parent| {
        and([Formula::In(parent, Set::Rule(id)), routes.embedding.child(rule, direction, parent, Y)])
    };
    let successor = |direction: usize, parent: Point| {
        let rules = routes.rules.iter().filter(|(_, rule)| direction < rule.heap.calls.len());
        or(rules.map(|&(id, rule)| local_edge(id, rule, direction, parent)))
    };
    let directions = routes.rules.iter().map(|(_, rule)| rule.heap.calls.len()).max().unwrap_or(0);
    let any_successor = || or((0..directions).map(|direction| successor(direction, X)));

    let mut conditions = vec![partition(&labels, part), routes.unfolds(routes.predicate, routes.root)];
    for &(id, rule) in &routes.rules {
        let record = Formula::Record(Record::of(&rule.heap.cells[0]), X);
        conditions.push(forall([X], Formula::In(X, Set::Rule(id)).implies(record)));
        for (direction, call) in rule.heap.calls.iter().enumerate() {
            let labelled = routes.unfolds(call.predicate, Y);
            conditions.push(forall([X, Y], local_edge(id, rule, direction, X).implies(labelled)));
        }
    }

    conditions.push(forall([X, Y], any_successor().implies(!equal(Y, routes.root))));
    let other = Point::Local('x', 1);
    for first in 0..directions {
        for second in first..directions {
            let same_edge = if first == second { equal(X, other) } else { Formula::Bool(false) };
            let two_parents = and([successor(first, X), successor(second, other)]);
            conditions.push(forall([X, other, Y], two_parents.implies(same_edge)));
        }
    }

    let within = |point| Formula::In(point, Set::Closed);
    let closed = and([within(routes.root), forall([X, Y], and([any_successor(), within(X)]).implies(within(Y)))]);
    let covers = forall([X], Formula::In(X, part).implies(within(X)));
    conditions.push(forall_sets([Set::Closed], closed.implies(covers)));
    and(conditions)
}
