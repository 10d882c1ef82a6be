//! Splits the left side by which of its atoms are empty, which fixes the top of its unfolding tree.

use super::Obstacle;
use crate::paper::body::Body;
use crate::paper::classes::can_allocate;
use crate::paper::conditions::{Parameters, addresses, allocated_parameters};
use crate::paper::normal::NormalForm;

/// How many partial cases are looked at.
const MAX_STEPS: usize = 100_000;

/// The left side with some of its atoms replaced by their normal form.
pub(super) struct Case {
    pub body: Body,
    /// For each cell of `body`, the atom of the left side that it comes from, if any.
    pub cell_owners: Vec<Option<usize>>,
    /// For each call of `body`, the atom that it comes from.
    pub call_owners: Vec<usize>,
    /// How many calls, from the first, are still to be replaced.
    unsplit: usize,
}

/// A depth-first search, since an early counter-model makes the other cases needless.
pub(super) struct Cases<'a> {
    normal: &'a NormalForm,
    allocated: Parameters,
    pending: Vec<Case>,
    steps: usize,
}

impl<'a> Cases<'a> {
    pub fn new(normal: &'a NormalForm, left: Option<Body>) -> Self {
        let whole = left.map(|body| {
            let (cells, calls) = (body.heap.cells.len(), body.heap.calls.len());
            Case { body, cell_owners: vec![None; cells], call_owners: (0..calls).collect(), unsplit: calls }
        });
        Cases { normal, allocated: allocated_parameters(&normal.rules), pending: whole.into_iter().collect(), steps: 0 }
    }

    fn split(&mut self, case: &Case) {
        let (owner, unsplit) = (case.call_owners[0], case.unsplit - 1);
        for body in self.normal.cases(&case.body).into_iter().rev() {
            let mut decided = body.clone();
            decided.heap.calls.drain(..unsplit);
            if !can_allocate(addresses(&decided, &self.allocated)) {
                continue;
            }
            let mut cell_owners = case.cell_owners.clone();
            cell_owners.resize(body.heap.cells.len(), Some(owner));
            let mut call_owners = case.call_owners[1..].to_vec();
            call_owners.resize(body.heap.calls.len(), owner);
            self.pending.push(Case { body, cell_owners, call_owners, unsplit });
        }
    }
}

impl Iterator for Cases<'_> {
    type Item = Result<Case, Obstacle>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let case = self.pending.pop()?;
            self.steps += 1;
            if self.steps > MAX_STEPS {
                self.pending.clear();
                return Some(Err(Obstacle::TooManyCases));
            }
            if case.unsplit == 0 {
                return Some(Ok(case));
            }
            self.split(&case);
        }
    }
}
