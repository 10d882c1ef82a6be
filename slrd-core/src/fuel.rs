//! The count of steps that a query has left.

use crate::Reason;

/// The result of work that the budget may cut short.
pub(crate) type Bounded<T> = Result<T, Reason>;

#[derive(Debug)]
pub(crate) struct Fuel {
    left: u64,
}

impl Fuel {
    pub fn new(steps: u64) -> Self {
        Fuel { left: steps }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    pub fn burn(&mut self, steps: usize) -> Bounded<()> {
        let rest = self.left.checked_sub(steps as u64);
        self.left = rest.unwrap_or(0);
        rest.map(drop).ok_or(Reason::BudgetSpent)
    }

    /// Runs optional work on at most `steps` of the fuel. `None` means that they were not enough.
    pub fn attempt<T>(&mut self, steps: u64, work: impl FnOnce(&mut Fuel) -> Bounded<T>) -> Option<T> {
        let share = steps.min(self.left);
        let mut fuel = Fuel::new(share);
        let result = work(&mut fuel);
        self.left -= share - fuel.left;
        result.ok()
    }
}
