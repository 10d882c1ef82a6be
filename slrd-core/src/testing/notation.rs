//! A short notation for problems: `ls(x,y) := x=y | x->(u) * ls(u,y); ls(a,b) * a!=b |= a->(_v) * ls(_v,b)`.
//!
//! `nil` is null, `#1` is a tag, `x->2(y)` is a cell of kind 2, and names that start with `_` are existential.
//! A constraint on integers stands in brackets: `[n=2m+1]`, `[n<=m-3]` or `[n!=0]`.

use super::{Problem, rules};
use crate::{Call, Cell, CellKind, ConstrainedHeap, Constraint, Relation, SymbolicHeap, System, Tag, Term, Var};
use std::fmt;

impl Problem {
    pub fn parse(text: &str) -> Problem {
        let Problem { system, left, right } = Problem::parse_constrained(text);
        Problem { system, left: left.heap, right: right.into_iter().map(|side| side.heap).collect() }
    }
}

impl Problem<ConstrainedHeap> {
    pub fn parse_constrained(text: &str) -> Self {
        let text: String = text.split_whitespace().collect();
        let (definitions, query) = text.rsplit_once(';').unwrap_or(("", &text));
        let definitions: Vec<_> = definitions.split(';').filter_map(|definition| definition.split_once(":=")).collect();
        let mut system = System::default();
        for (head, _) in &definitions {
            let (name, params) = application(head);
            system.declare(name, params.len());
        }
        for (predicate, (head, rules)) in system.predicates().zip(definitions) {
            let rules = rules.split('|').map(|rule| parse_heap(&system, rule, &mut application(head).1)).collect();
            system.define_constrained(predicate, rules).unwrap();
        }
        let (left, right) = query.split_once("|=").unwrap_or((query, ""));
        let mut names = Vec::new();
        let left = parse_heap(&system, left, &mut names);
        let right = right.split_terminator('|').map(|heap| parse_heap(&system, heap, &mut names)).collect();
        Problem { system, left, right }
    }
}

fn application(text: &str) -> (&str, Vec<&str>) {
    let (name, args) = text.trim_end_matches(')').split_once('(').unwrap();
    (name, args.split_terminator(',').collect())
}

fn parse_heap<'a>(system: &System, text: &'a str, names: &mut Vec<&'a str>) -> ConstrainedHeap {
    let (mut heap, mut constraints) = (SymbolicHeap::default(), Vec::new());
    let mut term = |name: &'a str| match name.strip_prefix('#') {
        Some(tag) => Term::Tag(Tag(tag.parse().unwrap())),
        None if name == "nil" => Term::Null,
        None => {
            let known = names.iter().position(|&other| other == name && name != "_");
            let var = Var(known.unwrap_or(names.len()) as u32);
            names.extend(known.is_none().then_some(name));
            heap.exists.extend(name.starts_with('_').then_some(var));
            Term::Var(var)
        }
    };
    for conjunct in text.split('*').filter(|&conjunct| conjunct != "emp") {
        if let Some(constraint) = conjunct.strip_prefix('[') {
            constraints.push(parse_constraint(constraint.trim_end_matches(']'), &mut term));
        } else if let Some((address, record)) = conjunct.split_once("->") {
            let (address, (kind, fields)) = (term(address), application(record));
            let kind = CellKind(kind.parse().unwrap_or(0));
            heap.cells.push(Cell { address, kind, fields: fields.into_iter().map(&mut term).collect() });
        } else if let Some((a, b)) = conjunct.split_once("!=") {
            heap.distinct.push((term(a), term(b)));
        } else if let Some((a, b)) = conjunct.split_once('=') {
            heap.equal.push((term(a), term(b)));
        } else {
            let (name, args) = application(conjunct);
            let predicate = system.predicates().find(|&predicate| system.name(predicate) == name).unwrap();
            heap.calls.push(Call { predicate, args: args.into_iter().map(&mut term).collect() });
        }
    }
    ConstrainedHeap { heap, constraints }
}

const RELATIONS: [(&str, Relation); 3] = [("<=", Relation::AtMost), ("!=", Relation::Distinct), ("=", Relation::Equal)];

fn parse_constraint<'a>(text: &'a str, term: &mut impl FnMut(&'a str) -> Term) -> Constraint {
    let split = |&(sign, relation): &(&str, Relation)| Some((text.split_once(sign)?, relation));
    let ((left, right), relation) = RELATIONS.iter().find_map(split).unwrap();
    let mut constraint = Constraint { sum: Vec::new(), relation, constant: 0 };
    for (side, sign) in [(left, 1), (right, -1)] {
        let parts = side.split('+').flat_map(|part| part.split('-').enumerate());
        for (position, summand) in parts.filter(|(_, summand)| !summand.is_empty()) {
            let name = summand.trim_start_matches(|digit: char| digit.is_ascii_digit());
            let size: i128 = summand[..summand.len() - name.len()].parse().unwrap_or(1);
            let factor = if position == 0 { sign * size } else { -sign * size };
            match (!name.is_empty()).then(|| term(name)) {
                Some(Term::Var(var)) => constraint.sum.push((factor as i64, var)),
                _ => constraint.constant -= factor,
            }
        }
    }
    constraint
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Problem::<ConstrainedHeap>::from(self.clone()).fmt(f)
    }
}

impl fmt::Display for Problem<ConstrainedHeap> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = &self.system;
        let disjunction = |heaps: &[ConstrainedHeap]| {
            heaps.iter().map(|heap| show_heap(system, heap)).collect::<Vec<_>>().join(" | ")
        };
        for predicate in system.predicates() {
            let params: Vec<_> = (0..system.arity(predicate)).map(|param| format!("v{param}")).collect();
            writeln!(
                f,
                "{}({}) := {};",
                system.name(predicate),
                params.join(","),
                disjunction(&rules(system, predicate))
            )?;
        }
        write!(f, "{} |= {}", show_heap(system, &self.left), disjunction(&self.right))
    }
}

fn show_heap(system: &System, ConstrainedHeap { heap, constraints }: &ConstrainedHeap) -> String {
    let term = |term: &Term| match term {
        Term::Null => "nil".to_owned(),
        Term::Tag(tag) => format!("#{}", tag.0),
        Term::Var(var) => format!("{}v{}", if heap.exists.contains(var) { "_" } else { "" }, var.0),
    };
    let list = |terms: &[Term]| terms.iter().map(term).collect::<Vec<_>>().join(",");
    let cells =
        heap.cells.iter().map(|cell| format!("{}->{}({})", term(&cell.address), cell.kind.0, list(&cell.fields)));
    let calls = heap.calls.iter().map(|call| format!("{}({})", system.name(call.predicate), list(&call.args)));
    let equal = heap.equal.iter().map(|(a, b)| format!("{}={}", term(a), term(b)));
    let distinct = heap.distinct.iter().map(|(a, b)| format!("{}!={}", term(a), term(b)));
    let constraints = constraints.iter().map(|Constraint { sum, relation, constant }| {
        let sum: Vec<_> = sum.iter().map(|&(factor, var)| format!("{factor:+}{}", term(&Term::Var(var)))).collect();
        format!("[{}{}{constant}]", sum.concat(), RELATIONS.iter().find(|(_, known)| known == relation).unwrap().0)
    });
    let conjuncts: Vec<_> = cells.chain(calls).chain(equal).chain(distinct).chain(constraints).collect();
    if conjuncts.is_empty() { "emp".to_owned() } else { conjuncts.join(" * ") }
}
