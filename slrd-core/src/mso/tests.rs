//! The tests that run MONA are ignored by default: `cargo test -p slrd-core mso -- --ignored`.

use super::{Obstacle, Reduction};
use crate::paper::tests::{LISTS, TLL, random_problem};
use crate::testing::{Family, Problem, generate};
use crate::{Budget, Entailment, Model, Solver, Var};
use std::io::Write;
use std::process::{Command, Stdio};

/// Why there is no answer. `None` means that MONA ran out of time or room.
type Failure = Option<Obstacle>;

fn mona(seconds: u32, input: &str) -> Result<String, Failure> {
    let script = format!("ulimit -c 0; ulimit -t {seconds}; ulimit -v 1000000; exec mona -q /dev/stdin");
    let mut shell = Command::new("sh");
    let mut child = shell.args(["-c", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).expect("is MONA installed?");
    let finished = child.wait_with_output().unwrap();
    let output = String::from_utf8(finished.stdout).unwrap();
    if finished.status.code().is_none() || output.contains("out of memory") { Err(None) } else { Ok(output) }
}

fn counter_model(problem: &Problem, mona: impl Fn(&str) -> Result<String, Failure>) -> Result<Option<Model>, Failure> {
    Reduction::new(&problem.system, &problem.left, &problem.right)?.decide(mona)
}

fn assert_answers(definitions: &str, valid: &[&str], invalid: &[&str]) {
    for (entailments, is_valid) in [(valid, true), (invalid, false)] {
        for entailment in entailments {
            let answer =
                counter_model(&Problem::parse(&format!("{definitions} {entailment}")), |input| mona(60, input));
            assert_eq!(answer.map(|model| model.is_none()), Ok(is_valid), "{entailment}");
        }
    }
}

#[test]
fn a_rule_outside_the_fragment_is_the_reason() {
    let problem = Problem::parse("p(x) := x = nil | x -> (n, e) * p(n); p(a) |= p(a)");
    let obstacle = counter_model(&problem, |_| unreachable!()).unwrap_err().unwrap();
    assert_eq!(obstacle.to_string(), "a rule breaks the establishment condition");
}

#[test]
fn the_formula_has_the_parts_of_section_4() {
    let Problem { system, left, right } = Problem::parse(&format!("{TLL} {LISTS} tll(a, b, c, d) |= acyclic(a, b)"));
    let formula = Reduction::new(&system, &left, &right).unwrap().formula(|var| format!("u{}", var.0));
    let mut captions: Vec<_> = formula.lines().filter_map(|line| line.trim().strip_prefix("# ")).collect();
    captions.sort_unstable();
    captions.dedup();
    let expected = "acyclic, backbone, disequalities, inner edges, moves of the routing automata, \
        no double allocation, not the right side, parameters, the left side, tll";
    assert_eq!(captions.join(", "), expected);

    let Problem { system, left, right } = Problem::parse("a -> (nil) * a != b |= emp");
    let formula = Reduction::new(&system, &left, &right).unwrap().formula(|var| format!("u{}", var.0));
    let words: Vec<_> = formula.split_whitespace().collect();
    let expected = "∃Heap. heap(Heap) ∧ ( # the left side u0 ≠ u1 ∧ record0_1(u0) ∧ edge1(u0, nil) ∧ \
        (∀x0'. x0' ∈ Heap ↔ x0' = u0) ) ∧ ( # not the right side ¬(∀x0'. x0' ∉ Heap) )";
    assert_eq!(words.join(" "), expected);
}

#[test]
fn only_a_confirmed_example_or_a_plain_verdict_is_an_answer() {
    let problem = Problem::parse("a -> (b) |= a -> (b) * a != b");
    let read = |output: &str| counter_model(&problem, |_| Ok(output.to_owned()));
    let example = |b| format!("A satisfying example of least length (2) is:\np0 X 1X\np1 X {b}\nHeap X 10\n");

    let model = read(&example("1X")).unwrap().unwrap();
    assert_eq!(model.value(Var(0)), model.value(Var(1)));
    assert_eq!(read(&example("01")), Err(Some(Obstacle::Unconfirmed)));
    assert_eq!(read("Formula is unsatisfiable\n"), Ok(None));
    let cut_short = "Free variables are: p0, p1, Heap\n\nA satisfying example is:\nUniverse <univ>:\n(111,(";
    for output in ["", "*** out of memory, execution aborted ***", &example("00"), cut_short] {
        assert_eq!(read(output), Err(Some(Obstacle::UnreadableOutput)), "{output}");
    }
}

/// `SEEDS` sets how many problems of each family are tried.
#[test]
#[ignore = "needs MONA"]
fn the_engines_agree_on_random_problems() {
    let seeds = std::env::var("SEEDS").map_or(150, |text| text.parse().expect("a number"));
    let families = [
        ("as written", random_problem as fn(u64) -> Problem),
        ("established", |seed| generate(Family::Established, seed)),
        ("unrestricted", |seed| generate(Family::Unrestricted, seed)),
    ];
    for (family, generate) in families {
        let (mut valid, mut invalid, mut vacuous, mut outside, mut undecided) = (0, 0, 0, 0, 0);
        for seed in 0..seeds {
            let problem = generate(seed);
            let mut solver = Solver::new(problem.system.clone(), Budget::steps(5_000_000));
            let is_vacuous = solver.is_satisfiable(&problem.left) == Ok(false);
            let Problem { system, left, right } = &problem;
            let leftovers = seed % 5 == 0;
            let native =
                if leftovers { solver.entails_with_leftovers(left, right) } else { solver.entails(left, right) };
            let reduction = Reduction::new(system, left, right).map_err(Some);
            let reduction = if leftovers { reduction.map(Reduction::with_leftovers) } else { reduction };
            *match (reduction.and_then(|reduction| reduction.decide(|input| mona(1, input))), native) {
                (Ok(None), Entailment::Valid) if is_vacuous => &mut vacuous,
                (Ok(None), Entailment::Valid) => &mut valid,
                (Ok(Some(_)), Entailment::Invalid(_)) => &mut invalid,
                (Err(Some(Obstacle::OutsideFragment(_))), _) => &mut outside,
                (Err(None), _) | (Ok(_), Entailment::Unknown(_)) => &mut undecided,
                answers => panic!("{family}, seed {seed}: {answers:?}\n{problem}"),
            } += 1;
        }
        println!(
            "{family}: {valid} valid, {invalid} invalid, {vacuous} vacuous, {outside} outside, {undecided} undecided"
        );
        assert!(valid.min(invalid) > seeds / 30 && undecided <= seeds / 3, "{family}: too few were compared");
    }
}

#[test]
#[ignore = "needs MONA"]
fn lists() {
    let valid = [
        "emp |= ls(a, a)",
        "ls(a, b) * ls(b, c) |= ls(a, c)",
        "even(a, b) |= ls(a, b)",
        "ls(a, b) |= even(a, b) | a -> (_c) * even(_c, b)",
        "acyclic(a, b) * acyclic(b, nil) |= acyclic(a, nil)",
        "ls(a, b) |= acyclic(a, b) | acyclic(a, b) * b -> (_c) * ls(_c, b)",
        "ls(a, b) * ls(a, c) * a != b * a != c |=",
        "a -> (b) |= a -> (b) * _c != a * _c != b",
    ];
    let invalid = [
        "emp |=",
        "ls(a, b) |= even(a, b)",
        "ls(a, b) |= acyclic(a, b)",
        "acyclic(a, b) * acyclic(b, c) |= acyclic(a, c)",
        "ls(a, nil) * b -> (b) |= ls(a, nil)",
        "a -> (b) |= a -> (b) * b != #1",
    ];
    assert_answers(LISTS, &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn doubly_linked_lists() {
    let backwards = "back(x, p, last, n) := x = n * p = last | last -> (n, z) * back(x, p, z, last);";
    let valid = [
        "dll(a, nil, b, c) * dll(c, b, d, nil) |= dll(a, nil, d, nil)",
        "dll(a, nil, b, nil) |= back(a, nil, b, nil)",
        "back(a, p, b, n) |= dll(a, p, b, n)",
        "dll(a, nil, b, nil) * a != nil |= dll(a, nil, _c, b) * b -> (nil, _c)",
    ];
    let invalid =
        ["dll(a, nil, b, c) * dll(c, a, d, nil) |= dll(a, nil, d, nil)", "dll(a, p, b, n) |= back(b, p, a, n)"];
    assert_answers(&format!("{LISTS} {backwards}"), &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn trees() {
    let more = "
        spine(x) := x = nil | x -> (nil, r) * spine(r);
        hole(x, y) := x = y | x -> (l, r) * hole(l, y) * tree(r) | x -> (l, r) * tree(l) * hole(r, y);
        three(x) := x -> (nil, nil, nil) | x -> (a, b, c) * three(a) * three(b) * three(c);";
    let valid = [
        "a -> (b, c) * tree(b) * tree(c) |= tree(a)",
        "spine(a) |= tree(a)",
        "hole(a, b) * tree(b) |= tree(a)",
        "three(a) |= three(a)",
    ];
    let invalid = ["tree(a) |= spine(a)", "hole(a, b) |= tree(a)", "three(a) |= a -> (nil, nil, nil)"];
    assert_answers(&format!("{LISTS} {more}"), &valid, &invalid);
}

#[test]
#[ignore = "needs MONA"]
fn the_paper_s_entailment_between_trees_with_linked_leaves() {
    let one = "tll(root, nil, head, nil)";
    let two = "root -> (_l, _r, nil, nil) * tll(_l, root, head, _x) * tll(_r, root, _x, nil)";
    assert_answers(TLL, &[&format!("{two} |= {one}")], &[&format!("{one} |= {two}")]);
}
