use super::{Fault, Native, Response, Script, dump, position};
use fastrand::Rng;
use slrd_core::{Budget, Call, Cell, CellKind, Entailment, Predicate, Solver, SymbolicHeap, System, Tag, Term, Var};
use slrd_findings::Query;

const LISTS: &str = "
    (declare-sort Loc 0)
    (declare-datatypes ((Node 0)) (((node (next Loc)) (leaf))))
    (declare-heap (Loc Node))
    (define-fun-rec ls ((from Loc) (to Loc)) Bool
        (or (and (= from to) (_ emp Loc Node))
            (exists ((u Loc)) (and (distinct from to) (sep (pto from (node u)) (ls u to))))))
    (declare-const a Loc) (declare-const b Loc) (declare-fun c () Loc)
";

#[test]
fn an_entailment_is_an_assertion_and_a_negated_one() {
    assert_answer("(assert (sep (ls a b) (ls b (as nil Loc)))) (assert (not (ls a (as nil Loc))))", "unsat");
    assert_answer("(assert (sep (ls a b) (ls b c))) (assert (not (ls a c)))", "sat");
    assert_answer("(assert (not (=> (pto a (node a)) (exists ((u Loc)) (pto u (node u))))))", "unsat");
    assert_answer("(assert (not (forall ((u Loc)) (=> (pto u leaf) (distinct u nil)))))", "unsat");
    assert_answer("(assert (exists ((u Loc)) (and (pto u leaf) (not (pto u leaf)))))", "unsat");
}

#[test]
fn disjunctions_may_stand_on_both_sides() {
    let either = "(assert (or (pto a leaf) (pto a (node b)))) (assert (not (pto a leaf)))";
    assert_answer(either, "sat");
    assert_answer(&format!("{either} (assert (not (exists ((u Loc)) (pto a (node u)))))"), "unsat");
    assert_answer("(assert (ite (= a b) (pto a leaf) (ls a a))) (assert (not (or emp (pto b leaf))))", "unsat");
}

#[test]
fn a_product_of_disjunctions_is_not_multiplied_out() {
    let each = |text: &str| (0..40).map(|n| text.replace('N', &n.to_string())).collect::<String>();
    let (constants, choices) = (each("(declare-const xN Loc)"), each("(or (pto xN leaf) (pto xN (node nil)))"));
    assert_answer(&format!("{constants} (assert (sep {choices}))"), "sat");
    assert_answer(&format!("{constants} (assert (sep {choices})) (assert (= x0 x39))"), "unsat");
    let pure = each("(assert (or (= xN a) (= xN b)))");
    assert_answer(&format!("{constants} {pure} (assert (pto a leaf)) (assert (distinct x0 x1))"), "sat");
    assert_answer(&format!("{constants} {pure} (assert (distinct x0 x1 x2))"), "unsat");
}

#[test]
fn a_pure_formula_says_nothing_about_the_heap() {
    assert_answer("(assert (= a b)) (assert (not (ls a b)))", "sat");
    assert_answer("(assert (sep (pto a leaf) (ls b c))) (assert (not (distinct a nil)))", "unsat");
    assert_answer("(assert (sep (pto a leaf) (ls b c))) (assert (not (sep (pto a leaf) true)))", "unsat");
    assert_answer("(assert (sep (pto a leaf) true)) (assert (not (pto a leaf)))", "sat");
    assert_answer("(assert (ls a b)) (assert (not (or emp (exists ((u Loc)) (sep (pto a (node u)) true)))))", "unsat");
}

#[test]
fn names_are_bound_without_capture() {
    let some_leaf = "(exists ((u Loc)) (pto u leaf))";
    assert_answer(&format!("(assert (let ((f {some_leaf})) (sep f f)))"), "sat");
    assert_answer(&format!("(define-fun f () Bool {some_leaf}) (assert (sep f f))"), "sat");
    assert_answer("(assert (let ((a b) (b a)) (pto a (node b)))) (assert (not (pto b (node a))))", "unsat");
    assert_answer(
        "(define-fun |a cell| ((b Loc)) Node (node b)) (assert (pto |b| (|a cell| a))) (assert (not (pto b (node a))))",
        "unsat",
    );
    assert_answer("(define-fun-rec to-c ((x Loc)) Bool (ls x c)) (assert (to-c a)) (assert (not (ls a c)))", "unsat");
}

#[test]
fn predicates_may_be_mutually_recursive_over_several_sorts() {
    let script = "
        (declare-sort A 0) (declare-sort B 0)
        (declare-datatypes () ((P (p (to-b B))) (Q (q (to-a A)))))
        (declare-heap (A P) (B Q))
        (define-funs-rec ((as-a ((x A)) Bool) (as-b ((y B)) Bool))
            ((or (and (= x (as nil A)) (_ emp A P)) (exists ((y B)) (sep (pto x (p y)) (as-b y))))
             (exists ((x A)) (sep (pto y (q x)) (as-a x)))))
        (declare-const x A) (declare-const y B)
        (assert (sep (pto x (p y)) (pto y (q (as nil A)))))
        (check-sat) (push 2) (assert (not (as-a x))) (check-sat) (pop 1) (check-sat) (exit) (check-sat)";
    assert_eq!(run(script), Ok(vec!["sat".into(), "unsat".into(), "sat".into()]));
}

#[test]
fn a_model_lists_the_constants_and_the_cells() {
    let model = "(
  (define-fun a () Loc (as @0 Loc))
  (define-fun b () Loc (as @1 Loc))
  (define-fun c () Loc (as @2 Loc))
)
(heap
  (pto (as @0 Loc) (node (as @1 Loc)))
  (pto (as @1 Loc) leaf)
)";
    for negation in ["", "(assert (not emp))"] {
        let script = format!("{LISTS} (assert (sep (pto a (node b)) (pto b leaf))) {negation} (check-sat) (get-model)");
        assert_eq!(run(&script), Ok(vec!["sat".into(), model.into()]));
    }
}

#[test]
fn terms_may_be_linear_sums() {
    let with = |commands: &str, expected| {
        assert_answer(&format!("(declare-const m Int) (declare-const n Int) {commands}"), expected);
    };
    with("(assert (< 0 m n 3))", "sat");
    with("(assert (> 2 n m 0))", "unsat");
    with("(assert (= (* 2 m) (+ n n 1)))", "unsat");
    with("(assert (= (- 5 m 1) (- n) 3)) (assert (not (and (= m 1) (= n (- 3)))))", "unsat");
    with("(assert (distinct m (+ n 1) n)) (assert (<= n m (+ n 1)))", "unsat");
    with("(assert (not (>= m n))) (assert (not (<= (+ m 1) n)))", "unsat");
    with("(define-fun same ((i Int) (j Int)) Bool (= i j)) (assert (not (same (+ m 1) (+ 1 m))))", "unsat");
    with("(define-fun less ((i Int) (j Int)) Int (- i j)) (assert (distinct (less (less m n) m) (- n)))", "unsat");
    with("(assert (not (exists ((k Int)) (or (= n (* k 2)) (= n (+ k k 1))))))", "unsat");
    with(&format!("(assert (< m {}))", "9".repeat(40)), "unknown: the numbers are too large");
}

#[test]
fn arguments_and_fields_may_be_sums() {
    let countdown = |commands: &str| {
        run(&format!(
            "(declare-sort Loc 0) (declare-datatypes ((Node 0)) (((node (next Loc) (key Int))))) (declare-heap (Loc Node))
            (define-fun-rec down ((x Loc) (n Int)) Bool
                (or (and (= x nil) (= n 0) emp)
                    (exists ((u Loc)) (sep (pto x (node u (- n))) (down u (- n 1))))))
            (declare-const a Loc) (declare-const n Int) (declare-const other Int) {commands}"
        ))
    };
    let first =
        "(assert (down a (+ n 1))) (assert (not (exists ((u Loc)) (sep (pto a (node u (- 0 n 1))) (down u n)))))";
    assert_eq!(countdown(&format!("{first} (check-sat) (assert (>= n 0)) (check-sat)")).unwrap(), ["sat", "unsat"]);
    let model = &countdown("(assert (down a n)) (assert (= n 1)) (check-sat) (get-model)").unwrap()[1];
    let expected = "( (define-fun a () Loc (as @0 Loc)) (define-fun n () Int 1) (define-fun other () Int 0) ) \
        (heap (pto (as @0 Loc) (node (as nil Loc) (- 1))) )";
    assert_eq!(model.split_whitespace().collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn what_lies_outside_symbolic_heaps_is_unknown_with_its_reason() {
    for (commands, what) in [
        ("(declare-const n Int) (assert (> (* n n) 0))", "a product of variables"),
        ("(declare-const n Int) (assert (= (mod n 2) 0))", "`mod`"),
        ("(declare-const n Int) (assert (< n 1.5))", "a number that is not a decimal integer"),
        ("(assert (wand emp (ls a b)))", "the magic wand"),
        ("(assert (ls a b)) (assert (ls b c))", "a classical `and` of two spatial formulas"),
        ("(assert (sep (not emp) (ls a b)))", "a negated spatial formula under `sep`"),
        ("(declare-const p Bool) (assert p)", "a variable or field of sort `Bool`"),
        ("(define-fun-rec odd () Bool (not odd)) (assert odd)", "a negated spatial formula in a recursive definition"),
    ] {
        assert_answer(commands, &format!("unknown: {what} lies outside symbolic heaps"));
    }
    assert_answer("(define-fun unused ((n Int)) Bool (< (* n n) 1)) (push) (assert (unused 2)) (pop)", "sat");
}

#[test]
fn malformed_input_is_reported_where_it_is() {
    for (line, column, message) in [
        ("(assert (ls a d))", 15, "`d` is not declared"),
        ("(assert (ls a))", 9, "`ls` takes 2 argument(s), but has 1"),
        ("(assert (pto a b))", 16, "`declare-heap` does not let a `Loc` hold a `Loc`"),
        ("(assert (ls a emp))", 15, "expected a `Loc`, but this is a `Bool`"),
        ("(declare-const |é| Loc) (declare-const é Loc)", 40, "`é` is already declared"),
        ("(assert (ls a b)", 1, "this `(` is never closed"),
        ("(check-sat))", 12, "this `)` closes nothing"),
        ("(pop 1)", 1, "this pops more than was pushed"),
        ("(asert true)", 1, "`asert` is not a command, or has the wrong arguments"),
    ] {
        let script = format!("{LISTS}{line}");
        let fault = run(&script).unwrap_err();
        assert_eq!((position(&script, fault.offset), &*fault.message), ((9, column), message));
    }
}

#[test]
fn macros_that_double_are_stopped() {
    let doubling: String = (0..60).map(|n| format!("(define-fun f{} () Bool (sep f{n} f{n}))", n + 1)).collect();
    let answer = run(&format!("{LISTS} (define-fun f0 () Bool (ls a a)) {doubling} (assert f60) (check-sat)")).unwrap();
    assert_eq!(answer, ["unknown: the formulas expand to more than the limit of 20000000 terms"]);
}

#[test]
fn damaged_scripts_are_answered_or_refused_at_a_place_in_them() {
    let original = format!(
        "{LISTS} (define-fun f ((x Loc)) Bool (let ((y x)) (ite (= y nil) emp (pto y leaf)))) (push 1) ; note
        (assert (and (not (= a c)) (sep (ls a b) (f b) true))) (assert (not (exists ((u Loc)) (ls a u))))
        (check-sat) (get-model) (pop 1) (echo \"done\") (assert (forall ((u Loc)) (=> (f u) (f a)))) (check-sat)"
    );
    let spaced = original.replace('(', " ( ").replace(')', " ) ");
    let tokens: Vec<&str> = spaced.split(' ').filter(|token| !token.is_empty()).collect();
    let strays = ["|", "\"", "\0", "é", "99999999999999999999999", ":key", "()", "_", "as", "par", "Int", "\r", "#"];
    let (mut rng, mut answered) = (Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let mut damaged = tokens.clone();
        for _ in 0..rng.u8(1..=3) {
            let (here, there) = (rng.usize(..damaged.len()), rng.usize(..damaged.len()));
            match rng.u8(0..5) {
                0 => drop(damaged.remove(here)),
                1 => damaged.swap(here, there),
                2 => damaged[here] = strays[there % strays.len()],
                3 => damaged[here] = damaged[there],
                _ => drop(damaged.splice(here..here, expression_at(&tokens, there).iter().copied())),
            }
        }
        let script = damaged.join(" ");
        match run(&script) {
            Ok(_) => answered += 1,
            Err(fault) => assert!(fault.offset < script.len() && script.is_char_boundary(fault.offset), "{script}"),
        }
    }
    assert!(answered > 20, "{answered}");
}

fn expression_at<'t>(tokens: &'t [&'t str], start: usize) -> &'t [&'t str] {
    let mut depth = 0;
    let closes = |&token: &&str| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth <= 0
    };
    let rest = &tokens[start.min(tokens.len() - 1)..];
    &rest[..=rest.iter().position(closes).unwrap_or(0)]
}

#[test]
fn a_dumped_query_is_read_back_with_the_same_answer() {
    let (mut rng, mut answers) = (Rng::with_seed(1), [0; 2]);
    for _ in 0..400 {
        let mut system = System::default();
        let predicates = [system.declare("p (x)", 1), system.declare("p (x)", 1)];
        for predicate in predicates {
            let rules = (0..2).map(|calls| random_heap(&mut rng, &predicates[..calls * 2])).collect();
            system.define(predicate, rules).unwrap();
        }
        let left = random_heap(&mut rng, &predicates);
        let right: Vec<_> = (0..rng.usize(0..4)).map(|_| random_heap(&mut rng, &predicates)).collect();
        let (with_leftovers, mut solver) = (rng.bool(), Solver::new(system, BUDGET));
        let answer =
            if with_leftovers { solver.entails_with_leftovers(&left, &right) } else { solver.entails(&left, &right) };
        let expected = match answer {
            Entailment::Valid => "unsat",
            Entailment::Invalid(_) => "sat",
            Entailment::Unknown(_) => continue,
        };
        answers[usize::from(expected == "sat")] += 1;
        let script = dump::script(solver.system(), &Query { left, right, with_leftovers, answer });
        assert_eq!(run(&script), Ok(vec![expected.into()]), "{script}");
    }
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
}

fn random_heap(rng: &mut Rng, predicates: &[Predicate]) -> SymbolicHeap {
    let terms =
        [Term::Var(Var(0)), Term::Var(Var(1)), Term::Var(Var(1)), Term::Null, Term::Tag(Tag(7)), Term::Tag(Tag(9))];
    let term = |rng: &mut Rng| terms[rng.usize(..terms.len())];
    let cell = Cell {
        address: terms[0],
        kind: CellKind(rng.u32(0..5) / 4),
        fields: (0..rng.u8(0..2)).map(|_| term(rng)).collect(),
    };
    let call = rng.choice(predicates).map(|&predicate| Call { predicate, args: vec![term(rng)] });
    let pair = |rng: &mut Rng| (rng.u8(0..4) == 0).then(|| (terms[rng.usize(..2)], term(rng))).into_iter().collect();
    SymbolicHeap {
        exists: rng.bool().then_some(Var(1)).into_iter().collect(),
        cells: rng.bool().then_some(cell).into_iter().collect(),
        calls: call.filter(|_| rng.bool()).into_iter().collect(),
        equal: pair(rng),
        distinct: pair(rng),
    }
}

const BUDGET: Budget = Budget::steps(2_000_000);

fn run(text: &str) -> Result<Vec<String>, Fault> {
    let mut script = Script::new(text, BUDGET);
    let show = |response| match response {
        Response::Text(text) => text,
        Response::Unknown(_, reason) => format!("unknown: {reason}"),
    };
    std::iter::from_fn(|| script.resume(&mut Native).transpose()).map(|response| response.map(show)).collect()
}

#[track_caller]
fn assert_answer(commands: &str, expected: &str) {
    assert_eq!(run(&format!("{LISTS} {commands} (check-sat)")), Ok(vec![expected.to_owned()]), "{commands}");
}
