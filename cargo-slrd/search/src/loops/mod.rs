//! Proposals for loops: what each changes, where its cells lie, and an invariant if none is written.

mod abstraction;
mod fold;
mod frame;
mod infer;
mod names;
mod numeric;
mod print;
mod print_numbers;
mod regions;
mod text;

pub use print::Printed;
pub use text::tag_name;

use crate::searcher::Searcher;
use regions::Regions;
use slrd_kernel::loops::{Exits, Head, Invariant, Plan, Revision, induct};
use slrd_kernel::{Context, Stop};
use slrd_logic::Changes;
use slrd_program::SpecExprKind;
use slrd_program::survey::expressions;

const MAX_REVISIONS: usize = 64;

/// What to do with a loop that has no invariant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Tactic {
    /// As `Coarse`, but a loop in safe code knows of the values that it changes only that their invariants hold.
    Sealing,
    /// Infer one, folding every cell that no changing variable points to.
    #[default]
    Coarse,
    /// Infer one, folding only the cells that no variable points to, and with more relations between numbers.
    Fine,
    /// The same, after a first round without abstraction, and relating sizes to those on entry.
    Peeled,
    /// Follow its first rounds. The faults that it finds are real; it is a proof only if no path goes on.
    Unroll { rounds: usize },
}

pub fn close<'p>(searcher: &Searcher, cx: &mut Context<'p>, head: &Head<'_, 'p>) -> Option<Exits> {
    let site = head.site();
    if site.written.is_empty() {
        return if matches!(searcher.tactic.get(), Tactic::Unroll { .. }) {
            None
        } else {
            infer::infer(searcher, cx, head)
        };
    }
    let all = site.written.iter().flat_map(|spec| &spec.formula).flat_map(expressions);
    let named = all.filter_map(|expr| {
        if let SpecExprKind::Variable(place) = &expr.kind { Some(site.frame.slot(place.local)) } else { None }
    });
    submit(searcher, cx, head, Invariant::Written, Changes { described: Some(named.collect()), ..Changes::default() })
}

/// Gives the kernel a plan, and revises it until the rounds show nothing new.
fn submit<'p>(
    searcher: &Searcher,
    cx: &mut Context<'p>,
    head: &Head<'_, 'p>,
    invariant: Invariant,
    mut changes: Changes,
) -> Option<Exits> {
    let mut regions = Regions::scouted(searcher, cx, head, &changes);
    let (mark, mut stop) = (searcher.mark(), Stop::limit("cannot tell what this loop changes"));
    for _ in 0..MAX_REVISIONS {
        let plan = Plan { invariant, changes: &changes, regions: &|site| regions.of(site) };
        #[cfg(test)]
        if let Some(exits) = searcher.saboteur.as_ref().and_then(|saboteur| saboteur.submit(cx, head, &plan)) {
            return Some(exits);
        }
        let revision = match induct(cx, head, &plan) {
            Ok(exits) => return Some(exits),
            Err(revision) => revision,
        };
        searcher.rewind(mark);
        match revision {
            Revision::Changes(more) => changes = more,
            Revision::Regions(found) if regions.learn(&found, false) => {}
            Revision::Regions(_) => {
                stop = Stop::unsupported(
                    "an invariant that describes owned cells in one round and borrowed ones in another",
                );
                break;
            }
        }
    }
    cx.span = head.site().span;
    searcher.give_up(cx, head.state(), &stop, Vec::new());
    None
}
