//! The variables at the head of any round.

use crate::loans::end::forget_region;
use crate::{Context, Step};
use slrd_logic::{Borrower, Changes, Form, Loan, RegionId, State, Token};
use slrd_program::Span;

/// Gives the changed places of the frame new symbols, in this form.
pub fn any_round(cx: &mut Context, state: &mut State, changes: &Changes, form: &Form) -> Step<()> {
    changes.seals(state, state).into_iter().for_each(|id| state.set_token(id, Token::Spent(Span::default())));
    if changes.allocates {
        state.release_freed_addresses();
    }
    changes.loans.iter().for_each(|(&borrower, loans)| state.lend(borrower, loans.iter().cloned()));
    // A round may have ended the loans under which these were seen.
    for region in (0..state.regions.len() as u32).map(RegionId) {
        let may_end_again = |loan: &Loan| loan.has_lapsed && loan.of != Loan::ENDED.of;
        let is_ended =
            changes.loans.get(&Borrower::Region(region)).is_some_and(|loans| !loans.iter().all(Loan::is_live));
        if is_ended || state.loans_of(Borrower::Region(region)).any(may_end_again) {
            forget_region(cx, state, region, true)?;
        }
    }
    Ok(cx.prover.fill_changes(&cx.types, state, changes, form, cx.span)?)
}
