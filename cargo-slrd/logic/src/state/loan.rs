//! Who borrows what. The kernel's rules make loans, end them and check them.

use crate::{Location, RegionId, SlotId, State, TokenId};
use slrd_program::{Lifetime, Mutability};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A borrower has the loans that its own were derived from too, so ending one ends what came of it.
pub type Loans = BTreeSet<Loan>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Loan {
    pub of: Lent,
    pub mutability: Mutability,
    /// Whether it was made, or has been kept, out of the borrow checker's sight.
    pub is_hidden: bool,
    /// Whether it has ended in the borrow checker's sight. A use that the compiler then allows does not depend on it.
    pub has_lapsed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lent {
    Place(Location),
    /// The values in any cell of a region that was allocated before the symbol `before`; with `links`, their shape too.
    Cells {
        region: RegionId,
        links: bool,
        before: u32,
    },
    /// Something of the caller's, which lasts for this lifetime.
    Outside(Lifetime),
    /// What is left of a loan that has ended. Using its borrower is a fault.
    Ended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Borrower {
    Value(TokenId),
    /// What a `&mut` from outside points to.
    Slot(SlotId),
    /// Borrowed cells, and what a `&` from outside points to.
    Region(RegionId),
    /// The values in the cells that predicates stand for.
    Folded,
    /// The caller's code, which may keep what it was given for this lifetime.
    Caller(Lifetime),
}

impl Loan {
    pub const ENDED: Loan =
        Loan { of: Lent::Ended, mutability: Mutability::Shared, is_hidden: true, has_lapsed: false };

    /// Of a [`Borrower::Caller`]: its code has handed us a place or a callback that keeps things for its lifetime.
    pub const RECEIVER: Loan =
        Loan { of: Lent::Outside(Lifetime::Static), mutability: Mutability::Mut, is_hidden: false, has_lapsed: false };

    pub fn new(of: Lent, mutability: Mutability) -> Loan {
        Loan { of, mutability, is_hidden: false, has_lapsed: false }
    }

    pub fn outside(lifetime: Lifetime) -> Loan {
        Loan::new(Lent::Outside(lifetime), Mutability::Shared)
    }

    /// The loan as one has it who came by it through a raw pointer, if `is_raw`.
    pub fn hidden_if(self, is_raw: bool) -> Loan {
        if is_raw && self.has_lapsed { Loan::ENDED } else { Loan { is_hidden: self.is_hidden || is_raw, ..self } }
    }

    pub fn is_live(&self) -> bool {
        !self.has_lapsed && self.of != Lent::Ended
    }
}

impl State {
    pub fn loans_of(&self, borrower: Borrower) -> impl Iterator<Item = &Loan> {
        self.loans.get(&borrower).into_iter().flatten()
    }

    /// The lifetimes that have a [`Loan::RECEIVER`].
    pub fn receivers(&self) -> Vec<Lifetime> {
        let marked = self.loans.iter().filter(|(_, loans)| loans.contains(&Loan::RECEIVER));
        marked
            .filter_map(|(borrower, _)| if let Borrower::Caller(each) = borrower { Some(*each) } else { None })
            .collect()
    }

    /// The caller's code may keep these for each of the lifetimes.
    pub fn lend_to_caller(&mut self, lifetimes: impl IntoIterator<Item = Lifetime>, loans: &Loans) {
        lifetimes.into_iter().for_each(|lifetime| self.lend(Borrower::Caller(lifetime), loans.iter().cloned()));
    }

    pub fn lend(&mut self, borrower: Borrower, loans: impl IntoIterator<Item = Loan>) {
        for loan in loans {
            Rc::make_mut(&mut self.loans).entry(borrower).or_default().insert(loan);
        }
    }
}
