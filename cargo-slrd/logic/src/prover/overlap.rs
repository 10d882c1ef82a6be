//! Which loans a use of memory may overlap.

use crate::{Base, Borrower, Lent, Loan, PieceId, Pointer, Prover, Root, SlotId, State};
use slrd_program::Mutability;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    /// Other code is given a `&`.
    Share,
    /// A number, a tag or a link is written, which frees nothing.
    WritePlain {
        is_link: bool,
    },
    /// Anything else is written, moved or dropped, or other code is given a `&mut`.
    Write,
    Free,
}

/// Loans that end, each with whether that is out of the borrow checker's sight.
pub type Ending = Vec<(Borrower, Loan, bool)>;

impl Prover {
    /// Those that this use of a location ends.
    pub fn loans_at(&mut self, state: &State, at: &Pointer, how: Use) -> Ending {
        let cell = at.address().and_then(|address| state.cell_at(address));
        // Cells with links are reached by raw pointers, whatever box is made of one.
        let is_raw = at.unchecked || cell.is_some_and(|cell| !self.layout(cell.kind).leaves.is_empty());
        select(state, |borrower, loan| {
            let conflicts = loan.mutability == Mutability::Mut || !matches!(how, Use::Read | Use::Share);
            let overlaps = conflicts
                && match (&loan.of, how) {
                    (Lent::Place(lent), Use::Read) if cell.is_some() && !at.path.starts_with(&lent.path) => false,
                    (Lent::Place(lent), Use::WritePlain { .. }) if !lent.path.starts_with(&at.path) => false,
                    (Lent::Place(lent), _) => at.overlaps(&lent.path) && self.may_be_same(state, lent.base, at.base),
                    (Lent::Cells { .. }, Use::Read) => false,
                    (Lent::Cells { links, .. }, Use::WritePlain { is_link })
                        if !(is_link && *links || matches!(borrower, Borrower::Region(_))) =>
                    {
                        false
                    }
                    _ => cell.is_some_and(|cell| covers(state, borrower, loan, cell.piece.id)),
                };
            overlaps.then_some(is_raw)
        })
    }

    fn may_be_same(&mut self, state: &State, a: Base, b: Base) -> bool {
        let (Base::Heap(a), Base::Heap(b)) = (a, b) else { return a == b };
        let kinds = state.cell_at(a).zip(state.cell_at(b)).map(|(a, b)| a.kind == b.kind);
        kinds != Some(false) && self.supposing(state, a, b, true).is_some()
    }

    /// Those that end when other code may write or free these pieces.
    pub fn loans_on_pieces(&mut self, state: &State, pieces: &[PieceId], is_raw: bool) -> Ending {
        let has_atom = pieces.iter().any(|&id| state.cell(id).is_none());
        let has_copy = pieces.iter().any(|&id| state.region(state.region_of(Root::Cell(id))).copy_of.is_some());
        select(state, |borrower, loan| {
            let overlaps = match &loan.of {
                Lent::Place(lent) => lent.address().is_some_and(|address| match state.cell_at(address) {
                    Some(cell) => has_copy || pieces.contains(&cell.piece.id),
                    None => {
                        has_copy || has_atom || {
                            let mut cells = pieces.iter().filter_map(|&id| state.cell(id));
                            cells.any(|cell| self.may_be_same(state, lent.base, Base::Heap(cell.address)))
                        }
                    }
                }),
                _ => pieces.iter().any(|&piece| covers(state, borrower, loan, piece)),
            };
            overlaps.then_some(is_raw)
        })
    }
}

impl State {
    /// A loan lapses if both it and its end are in the borrow checker's sight.
    pub fn end_loans(&mut self, ending: Ending) {
        for (borrower, loan, is_raw) in ending {
            let ended = match loan.of {
                _ if is_raw || loan.is_hidden => Loan::ENDED,
                // The cell that was used may not be one of those that were lent, so the loan can end again.
                Lent::Cells { .. } => Loan { has_lapsed: true, ..loan.clone() },
                _ => Loan { has_lapsed: true, is_hidden: false, ..Loan::ENDED },
            };
            let loans = Rc::make_mut(&mut self.loans).entry(borrower).or_default();
            loans.remove(&loan);
            loans.insert(ended);
        }
    }

    /// The variables go out of scope. What they owned has been dropped, so nothing is left to give back.
    pub fn end_variables(&mut self, is_gone: impl Fn(SlotId) -> bool) {
        let is_of_one = |loan: &Loan| matches!(&loan.of, Lent::Place(lent) if lent.slot().is_some_and(&is_gone));
        let ending = select(self, |_, loan| is_of_one(loan).then_some(false));
        self.end_loans(ending);
        self.remove_slots(is_gone);
    }
}

fn select(state: &State, mut ends: impl FnMut(Borrower, &Loan) -> Option<bool>) -> Ending {
    let all = state.loans.iter().flat_map(|(&borrower, loans)| loans.iter().map(move |loan| (borrower, loan)));
    let open = all.filter(|(_, loan)| matches!(loan.of, Lent::Place(_) | Lent::Cells { .. }));
    open.filter_map(|(borrower, loan)| Some((borrower, loan.clone(), ends(borrower, loan)?))).collect()
}

/// Whether a loan of a region's cells may be of this piece. A region does not lose its cells by using them.
fn covers(state: &State, borrower: Borrower, loan: &Loan, piece: PieceId) -> bool {
    let Lent::Cells { region, before, .. } = loan.of else { return false };
    let own = state.region_of(Root::Cell(piece));
    let original = |region| state.region(region).copy_of.unwrap_or(region);
    let is_newer = state.cell(piece).is_some_and(|cell| cell.born.is_some() && piece.0 >= before);
    original(region) == original(own) && borrower != Borrower::Region(own) && !is_newer
}
