use super::{LISTS, TLL, define};
use crate::paper::body::callees;
use crate::paper::{Defect, Membership, Violation, membership, violations};
use crate::testing::{Family, generate};
use crate::{Budget, Entailment, Reason, Solver, System};

const TWO_CELLS: &str = "two(x, y) := x -> (y) | x -> (z, nil) * t -> (nil, y) * two(z, t);";

/// A rule's variables are numbered in the order in which they are first written, parameters first.
fn describe(system: &System, Violation { rule, defect, variable }: Violation) -> String {
    let variable = variable.map_or("-".to_owned(), |var| format!("v{}", var.0));
    let kind = if let Defect::UnreachedCall(_) = defect { "UnreachedCall".to_owned() } else { format!("{defect:?}") };
    format!("{}: {} rule {}, {kind} {variable}", defect.condition(), system.name(rule.predicate), rule.index)
}

fn place(text: &str, name: &str) -> String {
    let (system, predicate) = define(&format!("{text} {LISTS}"), name);
    match membership(&system, &[predicate]) {
        Membership::AsWritten => "as written".to_owned(),
        Membership::AfterNormalisation(_) => "normalised".to_owned(),
        Membership::Outside(violation) => describe(&system, violation),
    }
}

#[test]
fn tll_is_accepted_as_written() {
    assert_eq!(place(TLL, "tll"), "as written");
}

#[test]
fn two_cells_a_rule_fail_progress_as_written_and_cannot_be_chained() {
    let (system, two) = define(TWO_CELLS, "two");
    assert_eq!(describe(&system, violations(&system, &[two])[0]), "progress: two rule 1, SecondCell v3");
    assert_eq!(place(TWO_CELLS, "two"), "connectivity: two rule 1, UnreachedCell v3");
}

#[test]
fn llextra_fails_establishment() {
    let llextra = "llextra(x) := x -> (nil, nil) | x -> (n, e) * llextra(n);";
    assert_eq!(place(llextra, "llextra"), "establishment: llextra rule 1, Dangling v2");
}

#[test]
fn empty_base_cases_and_chained_cells_are_normalised() {
    for name in ["ls", "acyclic", "even", "dll", "tree"] {
        assert_eq!(place("", name), "normalised", "{name}");
    }
}

#[test]
fn predicates_that_only_abbreviate_may_have_any_shape() {
    assert_eq!(place("queue(h, t) := h = nil * t = nil | ls(h, t) * t -> (nil);", "queue"), "normalised");
    assert_eq!(place("p(x) := x = nil | x -> (a, b) * both(a, b); both(a, b) := p(a) * p(b);", "p"), "normalised");
    assert_eq!(place("p(x) := ls(x, nil) | x -> (a, b) * p(a) * p(b);", "p"), "normalised");
    assert_eq!(place("p(x) := x = nil | ls(y, nil) * x -> (y, z) * p(z) * x != nil;", "p"), "normalised");
}

#[test]
fn each_defect_names_its_rule_and_variable() {
    for (text, expected) in [
        ("p(x, y) := x = y | p(x, u) * u -> (y);", "connectivity: p rule 1, NoRoot v2"),
        ("p(x, y) := x -> (y) | p(x, u) * p(u, y);", "progress: p rule 1, LeftRecursion -"),
        ("p(x) := x -> (nil) | x -> (nil) * p(y);", "connectivity: p rule 1, UnreachedCall v1"),
        ("p(x, y) := x -> (y) | y -> (z) * p(z, x);", "connectivity: p rule 1, NoRoot v1"),
        (
            "p(x) := x = nil | node(x, n) * p(n); node(x, n) := x -> (n, extra);",
            "establishment: node rule 0, Dangling v2",
        ),
    ] {
        assert_eq!(place(text, "p"), expected, "{text}");
    }
}

#[test]
fn a_predicate_without_finite_unfoldings_is_harmless() {
    assert_eq!(place("p(x) := x -> (nil) | x -> (y, e) * q(y); q(x) := x -> (y) * q(y);", "p"), "normalised");
    assert_eq!(place("p(x) := q(nil) | x -> (y) * p(y); q(x) := x -> (nil) | x -> (y) * q(y);", "p"), "normalised");
}

#[test]
fn a_rule_with_too_many_cases_is_refused() {
    let fields: Vec<_> = (0..14).map(|index| format!("f{index}")).collect();
    let text = format!("p(x) := x = nil | x -> ({}) * p({});", fields.join(", "), fields.join(") * p("));
    assert_eq!(place(&text, "p"), "progress: p rule 1, TooManyCases -");
}

/// What the fragment check promises to users.
#[test]
fn the_solver_never_gives_up_inside_the_fragment() {
    let mut inside = 0;
    for seed in 0..400 {
        let problem = generate(Family::Unrestricted, seed);
        let called: Vec<_> = problem.right.iter().chain([&problem.left]).flat_map(callees).collect();
        if !matches!(membership(&problem.system, &called), Membership::Outside(_)) {
            let answer =
                Solver::new(problem.system.clone(), Budget::steps(200_000)).entails(&problem.left, &problem.right);
            assert_ne!(answer, Entailment::Unknown(Reason::OutsideFragment), "seed {seed}:\n{problem}");
            inside += 1;
        }
    }
    assert!(inside > 50, "only {inside} problems were in the fragment");
}
