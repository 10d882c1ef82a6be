//! Problems with integers whose answers are known.

use super::Problem;
use crate::{Budget, Entailment, Model, Reason, Solver, Var};

const LENGTHS: &str = "
    ls(x,y,n) := x=y * [n=0] | x->(u) * ls(u,y,m) * [n=m+1];
    als(x,y,n) := x=y * [n=0] | x->(u) * als(u,y,m) * x!=y * [n=m+1];
    plain(x,y) := x=y | x->(u) * plain(u,y);
    even(x,n) := x=nil * [n=0] | x->(u) * u->(v) * even(v,m) * [n=m+2];
    dll(h,p,t,e,n) := h=e * p=t * [n=0] | h->(u,p) * dll(u,h,t,e,m) * [n=m+1];
    back(h,p,t,e,n) := h=e * p=t * [n=0] | t->(e,u) * back(h,p,u,t,m) * [n=m+1];
";

const KEYS: &str = "
    seg(x,y,lo,hi) := x=y * [lo<=hi] | x->(u,k) * seg(u,y,m,hi) * [lo<=k] * [m=k+1];
    sorted(x,lo) := x=nil | x->(u,k) * sorted(u,m) * [lo<=k] * [m=k+1];
    bst(x,lo,hi) := x=nil * [lo<=hi] | x->(l,r,k) * bst(l,lo,k) * bst(r,m,hi) * [m=k+1];
";

const HEIGHTS: &str = "
    avl(x,h) := x=nil * [h=0] | x->(l,r,b) * avl(l,i) * avl(r,j) * [b=j-i] * [h=i+1] * [-1<=b] * [b<=0]
        | x->(l,r,b) * avl(l,i) * avl(r,j) * [b=1] * [j=i+1] * [h=j+1];
    rb(x,p,c,h) := x=nil * c=#0 * [h=0] | x->(l,r,p,c) * c=#1 * rb(l,x,#0,h) * rb(r,x,#0,h)
        | x->(l,r,p,c) * c=#0 * rb(l,x,d,g) * rb(r,x,e,g) * [h=g+1];
    above(t,x,p,c,h) := p=nil * x=t * c=#0
        | p->(x,s,q,#1) * c=#0 * rb(s,p,#0,h) * above(t,p,q,#1,h)
        | p->(s,x,q,#1) * c=#0 * rb(s,p,#0,h) * above(t,p,q,#1,h)
        | p->(x,s,q,#0) * rb(s,p,d,h) * above(t,p,q,#0,g) * [g=h+1]
        | p->(s,x,q,#0) * rb(s,p,d,h) * above(t,p,q,#0,g) * [g=h+1];
";

#[test]
fn lengths_add_up() {
    assert_valid(LENGTHS, "ls(a,b,n) * ls(b,c,m) |= ls(a,c,_k) * [_k=n+m]");
    assert_valid(LENGTHS, "als(a,b,n) * als(b,nil,m) |= als(a,nil,_k) * [_k=n+m]");
    assert_valid(LENGTHS, "ls(a,b,n) * ls(b,a,m) |= ls(a,a,_k) * [_k=n+m]");
    assert_valid(LENGTHS, "even(a,n) |= ls(a,nil,n)");
    assert_valid(LENGTHS, "plain(a,b) |= ls(a,b,_n)");
    assert_valid(LENGTHS, "ls(a,b,n) * [1<=n] |= plain(a,_u) * _u->(b)");
    assert_eq!(counter_model(LENGTHS, "ls(a,b,n) * ls(b,c,m) |= ls(a,c,n)").cells().len(), 1);
    assert_eq!(counter_model(LENGTHS, "als(a,b,n) * als(b,c,m) |= als(a,c,_k)").cells().len(), 2);
}

#[test]
fn a_list_is_cut_at_any_length_without_unrolling() {
    assert_valid(LENGTHS, "ls(a,b,n) * [n=900000001] |= ls(a,_u,_i) * _u->(_v) * ls(_v,b,_j) * [_i=700000000]");
    assert_valid(LENGTHS, "dll(a,nil,t,nil,n) * [0<=k] * [k<=n] |= back(a,nil,_p,_u,k) * dll(_u,_p,t,nil,_j)");
    let model = counter_model(LENGTHS, "ls(a,b,n) * [n=300] |= ls(a,_u,_i) * ls(_u,b,_j) * [_i=100] * [_j=201]");
    assert_eq!((model.cells().len(), model.integer(model.value(Var(2)).unwrap())), (300, Some(300)));
}

#[test]
fn definitions_from_either_end_agree() {
    assert_valid(LENGTHS, "dll(a,nil,t,nil,n) |= back(a,nil,t,nil,n)");
    assert_valid(LENGTHS, "back(a,p,t,e,n) |= dll(a,p,t,e,n)");
}

#[test]
fn satisfiability_needs_no_model() {
    let is_satisfiable = |formula: &str| {
        let Problem { system, left, .. } = Problem::parse_constrained(&format!("{LENGTHS} {formula}"));
        Solver::new(system, Budget::steps(200_000)).is_satisfiable_constrained(&left)
    };
    assert_eq!(is_satisfiable("even(a,n) * [n=1000000000000]"), Ok(true));
    assert_eq!(is_satisfiable("even(a,n) * [n=1000000000001]"), Ok(false));
    assert_eq!(is_satisfiable("dll(a,p,a,e,n) * [2<=n]"), Ok(false));
}

#[test]
fn order_is_kept() {
    assert_valid(KEYS, "seg(a,b,lo,k) * b->(c,k) * [k+1<=hi] |= seg(a,c,lo,hi)");
    assert_valid(KEYS, "seg(a,b,lo,hi) * sorted(b,m) * [hi<=m] * [l<=lo] |= sorted(a,l)");
    assert_valid(KEYS, "bst(a,lo,hi) * [l<=lo] * [hi<=h] |= bst(a,l,h)");
    assert_valid(KEYS, "sorted(a,lo) * [lo=9223372036854775807] |= sorted(a,_l) * [_l=-9223372036854775808]");
    assert_eq!(
        counter_model(KEYS, "seg(a,b,lo,hi) * sorted(b,m) * [hi<=m+1] * [lo<=m] |= sorted(a,lo)").cells().len(),
        2
    );
}

#[test]
fn heights_tell_which_children_exist() {
    assert_valid(HEIGHTS, "avl(a,h) * [3<=h] |= a->(_l,_r,_b) * _l->(_s,_t,_c) * avl(_s,_i) * avl(_t,_j) * avl(_r,_k)");
    assert_eq!(
        counter_model(HEIGHTS, "avl(a,h) * [2<=h] |= a->(_l,_r,_b) * avl(_l,_i) * avl(_r,_j) * _l!=nil").cells().len(),
        2
    );
    assert_valid(HEIGHTS, "above(t,x,p,c,h) * rb(x,p,c,h) |= rb(t,nil,#0,_g)");
    assert_valid(HEIGHTS, "above(t,x,p,#0,h) * rb(x,p,#0,h) |= rb(t,nil,#0,_g)");
    counter_model(HEIGHTS, "above(t,x,p,#0,g) * rb(x,p,#0,h) * [g=h+1] |= rb(t,nil,#0,_g)");
}

#[test]
fn guesses_that_hold_of_all_short_lists_are_not_trusted() {
    let late = "
        ls(x,n) := x=nil * [n=0] | x->(u) * ls(u,m) * [n=m+1];
        gap(x,n) := x=nil * [n=0] | x->(u) * gap(u,m) * [n=m+1] * [n!=9] | x->(u) * ls(u,m) * [n=m+1] * [10<=n];
        flag(x,n,k) := x=nil * [n=0] * [k=0] | x->(u) * flag(u,m,j) * [n=m+1] * [m=9] * [k=j+1]
            | x->(u) * flag(u,m,k) * [n=m+1];
    ";
    assert_eq!(counter_model(late, "ls(a,n) |= gap(a,n)").cells().len(), 9);
    assert_eq!(counter_model(late, "flag(a,n,k) |= ls(a,n) * [k=0]").cells().len(), 10);
}

#[test]
fn leftovers_may_be_part_of_a_call() {
    let Problem { system, left, right } =
        Problem::parse_constrained(&format!("{LENGTHS} ls(a,b,n) * c->(a) * [0<=k] * [k<=n] |= ls(a,_u,k)"));
    let mut solver = Solver::new(system, Budget::default());
    assert_eq!(solver.entails_constrained_with_leftovers(&left, &right), Entailment::Valid);
    assert!(matches!(solver.entails_constrained(&left, &right), Entailment::Invalid(_)));
}

#[test]
fn a_query_without_constraints_respects_those_of_its_predicates() {
    let Problem { system, left, right } = Problem::parse(&format!("{LENGTHS} ls(a,b,n) |= ls(a,b,m)"));
    assert!(matches!(Solver::new(system, Budget::default()).entails(&left, &right), Entailment::Invalid(_)));
}

#[test]
fn a_field_may_become_an_integer_in_a_later_query() {
    let definitions = "two(x,a,n) := x->(a) * [n=2];";
    let [first, second] = ["two(x,a,n) |= two(x,nil,n)", "two(x,a,n) * [a=5] |= x->(_k) * [4<=_k]"]
        .map(|query| Problem::parse_constrained(&format!("{definitions} {query}")));
    let mut solver = Solver::new(first.system, Budget::default());
    assert!(matches!(solver.entails_constrained(&first.left, &first.right), Entailment::Invalid(_)));
    assert_eq!(solver.entails_constrained(&second.left, &second.right), Entailment::Valid);
}

#[test]
fn what_is_not_arithmetic_has_no_answer() {
    assert_eq!(answer(LENGTHS, "ls(a,b,nil) |= ls(a,b,n)"), Entailment::Unknown(Reason::IllSorted));
    assert_eq!(answer("", "a->(b) * [a=1] |= emp"), Entailment::Unknown(Reason::IllSorted));
    let huge = "[a=1000000000000000000000000000000] * [b=1000000000000a] |= [b<=0]";
    assert_eq!(answer("", huge), Entailment::Unknown(Reason::Overflow));
}

fn answer(definitions: &str, entailment: &str) -> Entailment {
    let Problem { system, left, right } = Problem::parse_constrained(&format!("{definitions} {entailment}"));
    Solver::new(system, Budget::default()).entails_constrained(&left, &right)
}

#[track_caller]
fn assert_valid(definitions: &str, entailment: &str) {
    assert_eq!(answer(definitions, entailment), Entailment::Valid, "{entailment}");
}

#[track_caller]
fn counter_model(definitions: &str, entailment: &str) -> Model {
    match answer(definitions, entailment) {
        Entailment::Invalid(model) => model,
        answer => panic!("{answer:?}: {entailment}"),
    }
}
