//! Tells apart the faults that one diagnostic stands for, so that a baseline can count them.

use super::log::{Blame, Shown};
use slrd_program::Span;

/// The same for every path and every heap that show one mistake in the code.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Site {
    /// The calls that lead to the fault, then its own place.
    places: Vec<Span>,
    leaked: Option<Leaked>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Leaked {
    AllocatedAt(Span),
    /// One of the cells that the function was given, which are only numbered.
    Given(usize),
}

impl Site {
    pub fn all(shown: &Shown) -> Vec<Site> {
        let places: Vec<_> = shown.stack.iter().map(|active| active.call).chain([shown.fault.primary.span]).collect();
        let Blame::Leaked(cells) = &shown.fault.blame else { return vec![Site { places, leaked: None }] };
        let allocations: Vec<_> = cells.iter().filter_map(|&id| shown.witness.state.cell(id)?.born).collect();
        let given = (0..cells.len() - allocations.len()).map(Leaked::Given);
        let leaked = allocations.into_iter().map(Leaked::AllocatedAt).chain(given);
        leaked.map(|leaked| Site { places: places.clone(), leaked: Some(leaked) }).collect()
    }
}
