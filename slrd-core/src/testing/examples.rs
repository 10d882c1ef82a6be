//! Problems whose answers are known.

use super::Problem;
use crate::{Budget, Call, Entailment, Model, Reason, Satisfiability, Solver, SymbolicHeap, System, Value, Var};

const LISTS: &str = "
    ls(x,y) := x=y | x->(u) * ls(u,y);
    als(x,y) := x=y | x->(u) * als(u,y) * x!=y;
    pls(x,y) := x->(y) | x->(u) * pls(u,y);
    rev(x,y) := x=y | u->(y) * rev(x,u);
    even(x,y) := x=y | x->(u) * u->(v) * even(v,y);
    halves(x,y) := x=y | x->(y) | halves(x,u) * halves(u,y);
    dll(h,p,t,n) := h=n * p=t | h->(u,p) * dll(u,h,t,n);
    back(h,p,t,n) := h=n * p=t | t->(n,u) * back(h,p,u,t);
";

const TREES: &str = "
    tree(x) := x=nil | x->(l,r) * tree(l) * tree(r);
    hole(x,h) := x=h | x->(l,r) * hole(l,h) * tree(r) | x->(l,r) * tree(l) * hole(r,h);
";

#[test]
fn segments_compose() {
    assert_valid(LISTS, "ls(a,b) * ls(b,c) |= ls(a,c)");
    assert_valid(LISTS, "als(a,b) * als(b,nil) |= als(a,nil)");
    assert_valid(LISTS, "als(a,b) * als(b,c) * c->(d) |= als(a,c) * c->(_)");
    assert_valid(LISTS, "dll(a,nil,b,c) * c->(d,b) * dll(d,c,e,nil) |= dll(a,nil,e,nil)");
    assert_valid(TREES, "hole(a,b) * hole(b,c) * tree(c) |= tree(a)");
}

#[test]
fn definitions_from_either_end_agree() {
    for goal in
        ["ls(a,b) |= rev(a,b)", "rev(a,b) |= ls(a,b)", "dll(a,b,c,d) |= back(a,b,c,d)", "back(a,b,c,d) |= dll(a,b,c,d)"]
    {
        assert_valid(LISTS, goal);
    }
}

#[test]
fn rules_may_have_several_cells_or_none() {
    assert_valid(LISTS, "ls(a,b) |= even(a,b) | a->(_u) * even(_u,b)");
    assert_valid(LISTS, "halves(a,b) |= ls(a,b)");
    assert_valid(LISTS, "ls(a,b) |= halves(a,b)");
    assert_eq!(counter_model(LISTS, "pls(a,b) |= even(a,b)").cells().len(), 1);
}

#[test]
fn the_right_side_may_have_existential_roots() {
    assert_valid(LISTS, "dll(a,nil,b,c) * c->(nil,b) |= dll(_,nil,c,_)");
    assert_valid(LISTS, "pls(a,b) |= ls(a,_u) * _u->(b)");
    assert_valid(LISTS, "ls(a,b) * ls(c,d) |= ls(_,_) * ls(_,_)");
}

#[test]
fn a_goal_may_describe_an_inner_cell_and_what_hangs_from_it() {
    let fork = "fork(x,a,b) := x->(l,r) * hole(l,a) * hole(r,b) | x->(l,r) * fork(l,a,b) * tree(r) | x->(l,r) * tree(l) * fork(r,a,b);";
    assert_valid(&format!("{TREES}{fork}"), "fork(x,a,b) |= hole(x,_u) * _u->(_l,_r) * hole(_l,a) * hole(_r,b)");
}

#[test]
fn independent_parts_do_not_multiply_their_splits() {
    let side = |atoms: &str| (0..12).map(|n| atoms.replace('N', &n.to_string())).collect::<Vec<_>>().join("*");
    assert_valid(LISTS, &format!("{} |= {}", side("ls(aN,bN)"), side("als(aN,bN) * ls(bN,bN)")));
}

#[test]
fn a_counter_with_more_states_than_the_budget_has_steps_is_decided() {
    let bits = |name: &str, count: usize| (0..count).map(|bit| format!("{name}{bit}")).collect::<Vec<_>>().join(",");
    let all = |atom: &str| (0..30).map(|bit| atom.replace('N', &bit.to_string())).collect::<Vec<_>>().join("*");
    let mut system = "next0() := nil!=nil;".to_owned();
    for top in 0..30 {
        let same: String = (0..top).map(|bit| format!("* x{bit}=y{bit}")).collect();
        let lower = [bits("x", top), bits("y", top)].join(",");
        system += &format!("next{}({},{}) := ", top + 1, bits("x", top + 1), bits("y", top + 1));
        system += &format!(
            "x{top}=nil * y{top}!=nil {same} | x{top}!=nil * y{top}=nil * next{top}({});",
            lower.trim_matches(',')
        );
    }
    let (x, y) = (bits("x", 30), bits("y", 30));
    let satisfy = |start: &str, end: &str| {
        let text = format!("{system} count({y}) := {start} | count({x}) * next30({x},{y}); count({y}) * {end}");
        let Problem { system, left, .. } = Problem::parse(&text);
        Solver::new(system, Budget::default()).satisfy(&left)
    };
    let Satisfiability::Satisfiable(model) = satisfy(&all("yN=nil"), &all("yN!=nil")) else {
        panic!("it counts to the top")
    };
    assert!((0..30).all(|bit| matches!(model.value(Var(bit)), Some(Value::Location(_)))));
    assert_eq!(satisfy(&all("yN=nil").replace("y0=nil", "y0!=nil"), "y0=nil"), Satisfiability::Unsatisfiable);
}

#[test]
fn a_counter_model_aliases_only_where_it_must() {
    let model = counter_model(LISTS, "als(a,b) * als(b,c) * d->(e) |= als(a,c) * d->(e)");
    assert_eq!(model.cells().len(), 3);
    assert_eq!(model.value(Var(0)), model.value(Var(2)));
    let e = model.value(Var(4));
    assert!(matches!(e, Some(Value::Location(_))) && (0..4).all(|var| model.value(Var(var)) != e));
    assert_eq!(model.cells().iter().map(|cell| cell.call).collect::<Vec<_>>(), [None, Some(0), Some(1)]);
}

#[test]
fn aliases_are_split_on_demand() {
    assert_valid(LISTS, "ls(a,b) |= als(a,b) | als(a,b) * pls(b,b)");
    assert_valid("", "emp |= a=b | a!=b");
    assert_valid(
        "any(x) := x=nil | x->(u,d) * any(u);
        two(x) := x=nil | x->(u,nil) * two(u) | x->(u,d) * d!=nil * two(u);",
        "any(a) |= two(a)",
    );
    assert_valid(
        "any(x) := x=nil | x->(u,d) * any(u);
        two(x,k) := x=nil | x->(u,k) * two(u,k) | x->(u,d) * d!=k * two(u,k);",
        "any(a) |= two(a,b)",
    );
}

#[test]
fn tags_and_kinds_tell_cells_apart() {
    assert_valid("flag(f) := f=#0 | f=#1;", "x->(f) * flag(f) |= x->(#0) | x->(#1)");
    assert_valid("", "x->1() * y->2() |= x->1() * y->2() * x!=y * x!=#0");
    counter_model("", "x->1(y) |= x->2(y)");
    counter_model("", "x->(f) |= x->(#0) | x->(#1)");
    for left in ["nil->()", "#3->()", "x->1() * x->2()", "#0=#1"] {
        let Problem { system, left, .. } = Problem::parse(left);
        assert_eq!(Solver::new(system, Budget::default()).satisfy(&left), Satisfiability::Unsatisfiable);
    }
}

#[test]
fn existentials_shadow_free_variables() {
    counter_model("", "x->(_y) |= x->(y)");
    let Problem { system, mut left, right } = Problem::parse("x->(y) |= x->(y)");
    left.exists.push(Var(1));
    assert!(matches!(Solver::new(system, Budget::default()).entails(&left, &right), Entailment::Invalid(_)));
}

#[test]
fn leftovers_tell_a_leak_from_a_broken_shape() {
    let answers = |goal: &str| {
        let Problem { system, left, right } = Problem::parse(&format!("{LISTS}{goal}"));
        let mut solver = Solver::new(system, Budget::default());
        [solver.entails(&left, &right), solver.entails_with_leftovers(&left, &right)].map(|it| it == Entailment::Valid)
    };
    assert_eq!(answers("a->(b) * ls(b,nil) * pls(c,nil) |= ls(a,nil)"), [false, true]);
    assert_eq!(answers("a->(b) * ls(b,c) |= ls(a,nil)"), [false, false]);
}

#[test]
fn a_spent_budget_is_unknown_and_leaves_the_solver_usable() {
    let Problem { system, left, right } = Problem::parse(&format!("{TREES} hole(a,b) * tree(b) |= tree(a)"));
    let mut solver = Solver::new(system, Budget::steps(5000));
    assert_eq!(solver.entails(&left, &right), Entailment::Unknown(Reason::BudgetSpent));
    let mut retries = std::iter::repeat_with(|| solver.entails(&left, &right)).take(100);
    assert_eq!(retries.find(|answer| !matches!(answer, Entailment::Unknown(_))), Some(Entailment::Valid));
}

#[test]
fn the_system_may_grow_or_be_replaced_between_queries() {
    let mut solver = Solver::new(System::default(), Budget::default());
    let predicate = solver.system_mut().declare("p", 0);
    let call = SymbolicHeap { calls: vec![Call { predicate, args: Vec::new() }], ..SymbolicHeap::default() };
    assert_eq!(solver.is_satisfiable(&call), Err(Reason::IllFormed));
    solver.system_mut().define(predicate, Vec::new()).unwrap();
    assert_eq!(solver.is_satisfiable(&call), Ok(false));
    *solver.system_mut() = Problem::parse("p() := emp; emp").system;
    assert_eq!(std::thread::spawn(move || solver.is_satisfiable(&call)).join().unwrap(), Ok(true));
}

fn answer(definitions: &str, goal: &str) -> Entailment {
    let Problem { system, left, right } = Problem::parse(&format!("{definitions}{goal}"));
    Solver::new(system, Budget::default()).entails(&left, &right)
}

#[track_caller]
fn assert_valid(definitions: &str, goal: &str) {
    assert_eq!(answer(definitions, goal), Entailment::Valid, "{goal}");
}

#[track_caller]
fn counter_model(definitions: &str, goal: &str) -> Model {
    match answer(definitions, goal) {
        Entailment::Invalid(model) => model,
        other => panic!("{goal}: {other:?}"),
    }
}
