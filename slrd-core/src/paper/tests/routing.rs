use super::random::{random_system, random_unfolding};
use super::{TLL, define};
use crate::paper::body::variable;
use crate::paper::classes::Classes;
use crate::paper::routing::{Automaton, Destination, Guard, Move, State, Transition};
use crate::paper::{Position, RuleId, Unfolding};
use crate::{Term, Var};
use fastrand::Rng;
use std::collections::BTreeSet;

/// The appendix's automaton. A move up names the parent's rule, which the appendix leaves open because only the
/// second rule has children.
#[test]
fn the_automaton_for_tll_is_the_appendix_s() {
    let (system, predicate) = define(TLL, "tll");
    let [leaf, inner] = [0, 1].map(|index| RuleId { predicate, index });
    let names = ["x", "p", "ll", "lr", "l", "r", "z"];
    let var = |name: &str| State::Variable(Var(names.iter().position(|&known| known == name).unwrap() as u32));
    let mut expected = BTreeSet::new();
    let mut add = |from, guard, to, step| expected.insert(Transition { from, guard, to, step });
    for direction in 0..2 {
        add(State::Initial, Guard::Any, State::Initial, Move::Down(direction));
    }
    for selector in 0..4 {
        add(State::Initial, Guard::Any, State::Selector(selector), Move::Stay);
    }
    for (selector, rule, name) in [(0, inner, "l"), (1, inner, "r"), (2, inner, "p"), (2, leaf, "p"), (3, leaf, "lr")] {
        add(State::Selector(selector), Guard::Rule(rule), var(name), Move::Stay);
    }
    for rule in [leaf, inner] {
        add(var("x"), Guard::Rule(rule), State::Final, Move::Stay);
    }
    let left = [("l", "x"), ("x", "p"), ("ll", "ll"), ("z", "lr")];
    let right = [("r", "x"), ("x", "p"), ("z", "ll"), ("lr", "lr")];
    for (direction, pairs) in [left, right].into_iter().enumerate() {
        for (above, below) in pairs {
            add(var(above), Guard::Rule(inner), var(below), Move::Down(direction));
            add(var(below), Guard::ChildOf(inner, direction), var(above), Move::Up);
        }
    }
    add(var("x"), Guard::Rule(leaf), var("ll"), Move::Stay);
    add(var("ll"), Guard::Rule(leaf), var("x"), Move::Stay);

    assert_eq!(Automaton::inner_edges(&system, predicate).transitions(), &expected);
}

/// Gives `check` random unfoldings, with the class of a term at a position by the characteristic formula.
fn on_random_unfoldings(check: impl Fn(u64, &Unfolding, &dyn Fn(Position, Term) -> Term)) {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let system = if seed % 10 == 0 { define(TLL, "tll").0 } else { random_system(rng) };
        let tree = random_unfolding(rng, &system, 7);
        let characteristic = tree.characteristic();
        let classes = Classes::of(&characteristic.formula);
        check(seed, &tree, &|position, term| match term {
            Term::Var(var) => classes.find(Term::Var(characteristic.copies(position)[&var])),
            constant => classes.find(constant),
        });
    }
}

fn ends(automaton: &Automaton, tree: &Unfolding, position: Position, state: State) -> Vec<Position> {
    let reached = automaton.run(tree, position, state).into_iter();
    reached.filter(|&(_, state)| state == State::Final).map(|(position, _)| position).collect()
}

fn allocating(tree: &Unfolding, class: &dyn Fn(Position, Term) -> Term, value: Term) -> Vec<Position> {
    tree.positions().filter(|&at| class(at, tree.rule(at).cells[0].address) == value).collect()
}

/// Lemma 4.
#[test]
fn runs_connect_exactly_the_variables_that_are_equal() {
    on_random_unfoldings(|seed, tree, class| {
        let automaton = Automaton::inner_edges(tree.system(), tree.label(Position::ROOT).predicate);
        let characteristic = tree.characteristic();
        let occurrences = |at| characteristic.copies(at).keys().map(move |&var| (at, var));
        let all: Vec<_> = tree.positions().flat_map(occurrences).collect();
        for &(p, x) in &all {
            let reached = automaton.run(tree, p, State::Variable(x));
            for &(r, y) in &all {
                let equal = class(p, Term::Var(x)) == class(r, Term::Var(y));
                assert_eq!(reached.contains(&(r, State::Variable(y))), equal, "seed {seed}");
            }
        }
    });
}

#[test]
fn routes_from_fields_and_addresses_end_at_the_cells_that_they_equal() {
    on_random_unfoldings(|seed, tree, class| {
        let predicate = tree.label(Position::ROOT).predicate;
        let edges = Automaton::inner_edges(tree.system(), predicate);
        let doubles = Automaton::double_allocation(tree.system(), predicate);
        let started = doubles.run(tree, Position::ROOT, State::Initial);
        for at in tree.positions() {
            let cell = &tree.rule(at).cells[0];
            assert!(started.contains(&(at, State::Address)), "seed {seed}");
            let same_address = allocating(tree, class, class(at, cell.address));
            assert_eq!(ends(&doubles, tree, at, State::Address), same_address, "seed {seed}");
            for (selector, &field) in cell.fields.iter().enumerate().filter(|(_, field)| matches!(field, Term::Var(_)))
            {
                let targets = allocating(tree, class, class(at, field));
                assert_eq!(ends(&edges, tree, at, State::Selector(selector)), targets, "seed {seed}");
            }
        }
    });
}

#[test]
fn routes_from_parameters_end_where_they_are_allocated_referenced_or_repeated() {
    on_random_unfoldings(|seed, tree, class| {
        let predicate = tree.label(Position::ROOT).predicate;
        let arity = tree.system().arity(predicate);
        for index in 0..arity {
            let value = class(Position::ROOT, variable(index));
            let ends = |destination| {
                let automaton = Automaton::parameter(tree.system(), predicate, index, destination);
                ends(&automaton, tree, Position::ROOT, State::Initial)
            };
            let refers = |&at: &Position| {
                tree.rule(at).cells[0]
                    .fields
                    .iter()
                    .any(|&term| matches!(term, Term::Var(_)) && class(at, term) == value)
            };
            let repeated = (0..arity).any(|other| other != index && class(Position::ROOT, variable(other)) == value);
            assert_eq!(ends(Destination::Allocated), allocating(tree, class, value), "seed {seed}");
            assert_eq!(ends(Destination::Referenced), Vec::from_iter(tree.positions().filter(refers)), "seed {seed}");
            assert_eq!(!ends(Destination::OtherParameter).is_empty(), repeated, "seed {seed}");
        }
    });
}
