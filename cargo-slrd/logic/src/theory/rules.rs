//! Rewriting symbolic heaps.

use slrd_core::{SymbolicHeap, Term, Var};

/// Every occurrence of a term: cells first, then calls, then pure facts.
pub fn terms(heap: &SymbolicHeap) -> impl Iterator<Item = Term> + '_ {
    let cells = heap.cells.iter().flat_map(|cell| [&cell.address].into_iter().chain(&cell.fields));
    let pairs = heap.equal.iter().chain(&heap.distinct).flat_map(|(a, b)| [a, b]);
    cells.chain(heap.calls.iter().flat_map(|call| &call.args)).chain(pairs).copied()
}

/// Replaces every variable, in the order of [`terms`].
pub fn map_terms(heap: &mut SymbolicHeap, mut value: impl FnMut(Var) -> Term) {
    let cells = heap.cells.iter_mut().flat_map(|cell| [&mut cell.address].into_iter().chain(&mut cell.fields));
    let pairs = heap.equal.iter_mut().chain(&mut heap.distinct).flat_map(|(a, b)| [a, b]);
    for term in cells.chain(heap.calls.iter_mut().flat_map(|call| &mut call.args)).chain(pairs) {
        if let Term::Var(var) = *term {
            *term = value(var);
        }
    }
}

/// Substitutes away each equality on a variable that is `local`, and returns the substitution in the order applied.
/// `None` if the pure facts are plainly false.
pub fn simplify(heap: &mut SymbolicHeap, local: &dyn Fn(Var) -> bool) -> Option<Vec<(Var, Term)>> {
    let solved = |&(a, b): &(Term, Term)| match (a.max(b), a.min(b)) {
        (Term::Var(var), other) | (other, Term::Var(var)) if a != b && local(var) => Some((var, other)),
        _ => None,
    };
    let mut substitution = Vec::new();
    while let Some((var, value)) = heap.equal.iter().find_map(solved) {
        map_terms(heap, |each| if each == var { value } else { Term::Var(each) });
        substitution.push((var, value));
    }
    let constants = |&(a, b): &(Term, Term)| !matches!(a, Term::Var(_)) && !matches!(b, Term::Var(_));
    heap.equal.retain(|(a, b)| a != b);
    if heap.equal.iter().any(constants) || heap.distinct.iter().any(|(a, b)| a == b) {
        return None;
    }
    heap.distinct.retain(|pair| !constants(pair));
    for pairs in [&mut heap.equal, &mut heap.distinct] {
        pairs.iter_mut().for_each(|pair| *pair = (pair.0.min(pair.1), pair.0.max(pair.1)));
        pairs.sort();
        pairs.dedup();
    }
    let contradicts = heap.equal.iter().any(|pair| heap.distinct.contains(pair));
    (!contradicts).then_some(substitution)
}
