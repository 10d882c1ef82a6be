//! The running example of Iosif, Rogalewicz and Simacek (CADE 2013), through the public API.

use slrd_core::Term::Null;
use slrd_core::{Budget, Call, Cell, CellKind, Entailment, Solver, SymbolicHeap, System, Term, Value, Var};

#[test]
fn an_unfolded_tree_entails_the_tree_but_a_lone_leaf_refutes_the_converse() {
    let mut system = System::default();
    let predicate = system.declare("tll", 4);
    let tll = |args: [Term; 4]| Call { predicate, args: args.into() };
    let node = |address, fields: [Term; 4]| Cell { address, kind: CellKind(0), fields: fields.into() };
    let [root, parent, first, after, left, right, middle] = std::array::from_fn(|n| Term::Var(Var(n as u32)));
    let inner = |parent, after| SymbolicHeap {
        exists: vec![Var(4), Var(5), Var(6)],
        cells: vec![node(root, [left, right, parent, Null])],
        calls: vec![tll([left, root, first, middle]), tll([right, root, middle, after])],
        ..SymbolicHeap::default()
    };
    let leaf = SymbolicHeap {
        cells: vec![node(root, [Null, Null, parent, after])],
        equal: vec![(root, first)],
        ..SymbolicHeap::default()
    };
    system.define(predicate, vec![leaf, inner(parent, after)]).unwrap();
    let phi1 = SymbolicHeap { calls: vec![tll([root, Null, first, Null])], ..SymbolicHeap::default() };
    let phi2 = inner(Null, Null);
    let mut solver = Solver::new(system, Budget::default());

    assert_eq!(solver.entails(&phi2, std::slice::from_ref(&phi1)), Entailment::Valid);

    let Entailment::Invalid(model) = solver.entails(&phi1, &[phi2]) else { panic!("the converse is invalid") };
    let [cell] = model.cells() else { panic!("one cell is enough: {model:?}") };
    assert_eq!(cell.fields, [Value::Null; 4]);
    assert_eq!([model.value(Var(0)), model.value(Var(2))], [Some(Value::Location(cell.address)); 2]);
}
