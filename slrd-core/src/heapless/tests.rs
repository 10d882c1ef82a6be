use super::Program;
use crate::fuel::Fuel;
use crate::logic::{Definitions, Query, Sym};
use crate::testing::{Family, Problem, generate};
use crate::{Budget, Solver, SymbolicHeap, System, Term, Value};

#[test]
fn diagrams_agree_with_shapes() {
    let mut answers = [0; 2];
    for seed in 0..500 {
        let Problem { system, left, .. } = without_cells(generate(Family::Unrestricted, seed));
        let mut definitions = Definitions::default();
        let query = Query::lower(&mut definitions, &system, &left, &[]).unwrap();
        let solution = Program::new(&definitions, &query.left).unwrap().solve(&mut Fuel::new(u64::MAX)).unwrap();
        answers[usize::from(solution.is_some())] += 1;
        let mut solver = Solver::new(system, Budget::default());
        assert_eq!(solver.is_satisfiable(&left), Ok(solution.is_some()), "seed {seed}");

        let Some(store) = solution else { continue };
        let term = |sym: Sym| match sym.is_constant().then(|| definitions.value_of(sym)) {
            None => Term::Var(query.names[sym.index()]),
            Some(Value::Tag(tag)) => Term::Tag(tag),
            Some(_) => Term::Null,
        };
        let mut pinned = left.clone();
        for var in (0..query.left.vars).map(Sym::var) {
            for other in (0..var.index()).map(Sym::var).chain(definitions.constants()) {
                let pairs = if store.find(var) == store.find(other) { &mut pinned.equal } else { &mut pinned.distinct };
                pairs.push((term(var), term(other)));
            }
        }
        assert_eq!(solver.is_satisfiable(&pinned), Ok(true), "seed {seed}");
    }
    assert!(answers.iter().all(|&count| count > 20), "{answers:?}");
}

/// Each cell becomes the statement that its address differs from its first field.
fn without_cells(problem: Problem) -> Problem {
    let strip = |heap: &SymbolicHeap| {
        let distinct =
            heap.cells.iter().map(|cell| (cell.address, cell.fields[0])).chain(heap.distinct.iter().copied());
        SymbolicHeap { cells: Vec::new(), distinct: distinct.collect(), ..heap.clone() }
    };
    let (old, mut system) = (&problem.system, System::default());
    let predicates: Vec<_> = old.predicates().map(|it| system.declare(old.name(it), old.arity(it))).collect();
    for predicate in predicates {
        system.define(predicate, old.rules(predicate).iter().map(strip).collect()).unwrap();
    }
    Problem { system, left: strip(&problem.left), right: Vec::new() }
}
