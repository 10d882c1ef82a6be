//! The caller's formulas, with or without constraints.

use super::sorts::Head;
use crate::{ConstrainedHeap, Constraint, Predicate, SymbolicHeap, System, Term};
use rustc_hash::FxHashSet;

/// A rule, or one side of a query.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    pub heap: &'a SymbolicHeap,
    pub constraints: &'a [Constraint],
}

impl<'a> From<&'a SymbolicHeap> for Side<'a> {
    fn from(heap: &'a SymbolicHeap) -> Self {
        Side { heap, constraints: &[] }
    }
}

impl<'a> From<&'a ConstrainedHeap> for Side<'a> {
    fn from(ConstrainedHeap { heap, constraints }: &'a ConstrainedHeap) -> Self {
        Side { heap, constraints }
    }
}

impl<'a> Side<'a> {
    pub fn rules(system: &'a System, predicate: Predicate) -> impl Iterator<Item = Side<'a>> {
        let rules = system.rules(predicate).iter().enumerate();
        rules.map(move |(rule, heap)| Side { heap, constraints: system.constraints(predicate, rule) })
    }

    /// Whether it has a constraint, or reaches a rule that has one.
    pub fn is_constrained(self, system: &System) -> bool {
        if !system.has_constraints() {
            return !self.constraints.is_empty();
        }
        let (mut pending, mut seen) = (vec![self], FxHashSet::default());
        while let Some(side) = pending.pop() {
            if !side.constraints.is_empty() {
                return true;
            }
            let new = side.heap.calls.iter().filter(|call| seen.insert(call.predicate));
            pending.extend(new.flat_map(|call| Side::rules(system, call.predicate)));
        }
        false
    }

    /// The cells and then the calls, each with its terms.
    pub(super) fn atoms(self) -> impl Iterator<Item = (Head, Vec<Term>)> {
        let cells = self.heap.cells.iter();
        let cells =
            cells.map(|cell| (Head::Cell(cell.kind, cell.fields.len()), [&[cell.address], &cell.fields[..]].concat()));
        cells.chain(self.heap.calls.iter().map(|call| (Head::Call(call.predicate), call.args.clone())))
    }
}
