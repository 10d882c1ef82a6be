//! The one account of borrowing.
//!
//! The borrow checker has checked every borrow that does not pass through a raw pointer. For the rest, each value that
//! is not looked into has a set of loans. A call makes them ([`call`]), a use of what was lent ends them ([`end`]), and
//! those that leave the function must last for the lifetimes in their types ([`leave`]).

pub mod call;
pub mod end;
pub mod leave;

use crate::Step;
use crate::stop::refuse_if;
use slrd_logic::Loan;

pub use slrd_logic::borrowed::{aliased_region, hide, implied_by, of_cells, of_reference, of_root, pass_to_lenders};

/// Using a value with an ended loan is a fault, but a loan may be one that the real code does not make.
pub fn check_usable<'a>(mut loans: impl Iterator<Item = &'a Loan>, is_raw: bool) -> Step<()> {
    let has_ended = loans.any(|loan| !loan.is_live() && (is_raw || loan.is_hidden));
    refuse_if(
        has_ended,
        "a use of something that code which is not modelled has lent, after its lender may have changed",
    )
    .map_err(|stop| stop.help("finish with it before its lender is changed, moved or freed"))
}
