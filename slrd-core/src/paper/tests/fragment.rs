use super::{Definitions, LISTS, TLL};
use crate::paper::{Defect, Membership, Violation, membership, violations};

const TWO_CELLS: &str = "ls(x, y) := x -> (y) | x -> (z, nil) * t -> (nil, y) * ls(z, t);";

fn describe(definitions: &Definitions, violation: Violation) -> String {
    let Violation { rule, defect, variable } = violation;
    let variable = variable.map_or("-", |var| &definitions.variables[&rule][var.0 as usize]);
    let name = definitions.system.name(rule.predicate);
    let kind = if let Defect::UnreachedCall(_) = defect { "UnreachedCall".to_owned() } else { format!("{defect:?}") };
    format!("{}: {name} rule {}, {kind} {variable}", defect.condition(), rule.index)
}

fn place(text: &str, name: &str) -> String {
    let definitions = Definitions::new(&format!("{text} {}", if text.starts_with("ls(") { "" } else { LISTS }));
    match membership(&definitions.system, &[definitions.predicate(name)]) {
        Membership::AsWritten => "as written".to_owned(),
        Membership::AfterNormalisation(_) => "normalised".to_owned(),
        Membership::Outside(violation) => describe(&definitions, violation),
    }
}

#[test]
fn tll_is_accepted_as_written() {
    assert_eq!(place(TLL, "tll"), "as written");
}

#[test]
fn two_cells_a_rule_fail_progress_as_written_and_cannot_be_chained() {
    let definitions = Definitions::new(TWO_CELLS);
    let first = violations(&definitions.system, &[definitions.predicate("ls")])[0];
    assert_eq!(describe(&definitions, first), "progress: ls rule 1, SecondCell t");
    assert_eq!(place(TWO_CELLS, "ls"), "connectivity: ls rule 1, UnreachedCell t");
}

#[test]
fn llextra_fails_establishment() {
    let llextra = "llextra(x) := x -> (nil, nil) | x -> (n, e) * llextra(n);";
    assert_eq!(place(llextra, "llextra"), "establishment: llextra rule 1, Dangling e");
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
        ("p(x, y) := x = y | p(x, u) * u -> (y);", "connectivity: p rule 1, NoRoot u"),
        ("p(x, y) := x -> (y) | p(x, u) * p(u, y);", "progress: p rule 1, LeftRecursion -"),
        ("p(x) := x -> (nil) | x -> (nil) * p(y);", "connectivity: p rule 1, UnreachedCall y"),
        ("p(x, y) := x -> (y) | y -> (z) * p(z, x);", "connectivity: p rule 1, NoRoot y"),
        (
            "p(x) := x = nil | node(x, n) * p(n); node(x, n) := x -> (n, extra);",
            "establishment: node rule 0, Dangling extra",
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
