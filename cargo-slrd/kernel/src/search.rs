//! What the kernel asks of the search.

use crate::loops::{Exits, Head};
use crate::{Context, Doubt, Stop};
use slrd_logic::{Advice, Goal, State};

/// Nothing here is trusted. A search sees an obligation's state only by reference, and may try the rules on copies.
pub trait Search {
    /// How to match the state with the goal, after so many case splits.
    fn advise(&self, cx: &mut Context, state: &State, goal: &Goal, splits: usize) -> Option<Advice>;

    /// Whether to merge the paths that are alike, when there are so many at one point.
    fn merges(&self, paths: usize) -> bool;

    /// How many paths to follow through this round of a loop, if it is to be followed without an invariant.
    fn unrolls(&self, round: usize) -> Option<usize>;

    /// The ways out of a loop, which only the rules in [`loops`](crate::loops) can make.
    fn close_loop<'p>(&self, cx: &mut Context<'p>, head: &Head<'_, 'p>) -> Option<Exits>;

    /// Why no further step is to be taken, if none is.
    fn objects_to_step(&self) -> Option<Doubt>;

    /// Told why an obligation stays open.
    fn report(&self, cx: &mut Context, state: &State, stop: &Stop);
}
