//! Splits connected rules with several cells, through helper predicates.

use crate::paper::body::{Body, Rules, as_variable, variables};
use crate::paper::conditions::{Parameters, roots, selector};
use crate::{Call, SymbolicHeap, System, Term, Var};

/// Leaves each rule its first cell. The helpers are declared in `system`.
pub(super) fn split_cells(rules: &mut Rules, system: &mut System) {
    let mut roots = roots(rules);
    let mut helpers = Rules::new();
    for (&predicate, bodies) in rules.iter_mut() {
        for body in bodies {
            let root = roots[&predicate].first().map(|&root| body.parameter(root));
            while body.heap.cells.len() > 1 {
                let first = body.heap.cells.iter().position(|cell| Some(cell.address) == root);
                let last = body.cells_from(first.expect("the rule is connected")).pop().unwrap_or_default();
                let (helper, parameters) = detach(body, last, &roots);
                let name = format!("{}'{}", system.name(predicate), helpers.len() + 1);
                let name = system.declare(name, parameters.len());
                body.heap
                    .calls
                    .push(Call { predicate: name, args: parameters.iter().copied().map(Term::Var).collect() });
                roots.insert(name, [0].into());
                helpers.insert(name, Body::new(&helper, &parameters, body.source).into_iter().collect());
            }
        }
    }
    rules.extend(helpers);
}

/// Takes a cell out of `body`, with the calls that it points to. Also gives the variables that they share with the
/// rest, the cell's address first.
fn detach(body: &mut Body, cell: usize, roots: &Parameters) -> (SymbolicHeap, Vec<Var>) {
    let cell = body.heap.cells.remove(cell);
    let address = as_variable(cell.address);
    let calls = body.heap.calls.extract_if(.., |call| selector(&cell.fields, call, roots).is_some()).collect();
    let piece = SymbolicHeap { cells: vec![cell], calls, ..SymbolicHeap::default() };
    let outside = variables(&body.heap);
    let shared = |var: &Var| Some(*var) != address && ((var.0 as usize) < body.arity || outside.contains(var));
    let parameters = address.into_iter().chain(variables(&piece).into_iter().filter(shared)).collect();
    (piece, parameters)
}
