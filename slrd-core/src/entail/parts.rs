//! Cuts an entailment into parts that share no variable. If each part is valid, so is the whole.

use crate::logic::{Store, Sym};
use crate::{SymbolicHeap, Term, Var};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The left and the right side of each part. There are none unless there are several.
pub(super) fn independent_parts(left: &SymbolicHeap, right: &[SymbolicHeap]) -> Vec<[SymbolicHeap; 2]> {
    let [right] = right else { return Vec::new() };
    let mut links = Links { store: Store::new(1), nodes: FxHashMap::default() };
    let mut parts: BTreeMap<Sym, [SymbolicHeap; 2]> = BTreeMap::new();
    // The first pass links the variables, and the second finds each conjunct in its final class.
    for _ in 0..2 {
        parts.clear();
        for (side, heap) in [left, right].into_iter().enumerate() {
            for cell in &heap.cells {
                let class = links.join([&cell.address].into_iter().chain(&cell.fields));
                parts.entry(class).or_default()[side].cells.push(cell.clone());
            }
            for call in &heap.calls {
                parts.entry(links.join(&call.args)).or_default()[side].calls.push(call.clone());
            }
            for pair in &heap.equal {
                parts.entry(links.join([&pair.0, &pair.1])).or_default()[side].equal.push(*pair);
            }
            for pair in &heap.distinct {
                parts.entry(links.join([&pair.0, &pair.1])).or_default()[side].distinct.push(*pair);
            }
            for &var in &heap.exists {
                parts.entry(links.join([&Term::Var(var)])).or_default()[side].exists.push(var);
            }
        }
    }
    if parts.len() > 1 { parts.into_values().collect() } else { Vec::new() }
}

struct Links {
    /// Its first variable stands for the conjuncts that have none.
    store: Store,
    nodes: FxHashMap<Var, Sym>,
}

impl Links {
    /// Puts the variables among `terms` in one class, and returns it.
    fn join<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Sym {
        let mut first = None;
        for term in terms {
            if let Term::Var(var) = term {
                let node = *self.nodes.entry(*var).or_insert_with(|| self.store.fresh());
                self.store.merge(node, *first.get_or_insert(node));
            }
        }
        self.store.find(first.unwrap_or(Sym::var(0)))
    }
}
