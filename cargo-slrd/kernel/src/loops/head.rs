//! The variables at the head of any round.

use crate::loans::end::forget_region;
use crate::{Context, Step, Stop};
use slrd_core::Term;
use slrd_logic::{Base, Borrower, Changes, Form, Loan, Loans, Pointer, RegionId, Seal, State, Token, TokenId, Value};
use slrd_program::{Span, Ty};
use std::rc::Rc;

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
    let mut loans = form.loans.iter();
    for (place, blank) in changes.places.iter().zip(&form.values) {
        let Some(blank) = blank else { continue };
        let (whole, ty) = (cx.type_at(state, &Pointer::to(place.base)), cx.type_at(state, place));
        let Some(root) = state.root(place.base) else {
            loans.by_ref().take(state.seals_in(blank).len()).for_each(drop);
            continue;
        };
        let (value, mut addresses) = (fill(cx, state, blank, &ty, &mut loans)?, Vec::new());
        state.each_scalar(&value, &mut |path, scalar| {
            addresses.extend(scalar.term().filter(|_| cx.types.is_non_null(&whole, &[&place.path[..], path].concat())));
        });
        addresses.into_iter().for_each(|address| _ = state.facts.assume(address, Term::Null, false));
        state.put(root, &place.path, value);
    }
    Ok(())
}

fn fill(cx: &Context, state: &mut State, blank: &Value, ty: &Ty, loans: &mut std::slice::Iter<Loans>) -> Step<Value> {
    Ok(match (blank, ty) {
        (Value::Int(_), Ty::Int(int)) => Value::int(state.fresh_int(cx.types.range(*int))),
        (Value::Int(_), _) => return Err(Stop::unsupported("a loop that changes a number whose type is not known")),
        (Value::Tag(_), _) => Value::Tag(state.fresh_term()),
        (Value::Pointer(pointer), _) if pointer.address().is_some() => {
            let address = state.fresh_term();
            _ = (!pointer.path.is_empty() || matches!(ty, Ty::Ref(..)))
                && state.facts.assume(address, Term::Null, false);
            Value::Pointer(pointer.rebased(Base::Heap(address)))
        }
        (Value::Sealed(seal), _) => {
            let seal = Rc::new(Seal { id: TokenId(state.fresh_id()), born: cx.span, ..Seal::clone(seal) });
            state.lend(Borrower::Value(seal.id), loans.next().cloned().unwrap_or([Loan::ENDED].into()));
            if seal.needs_drop && seal.region == RegionId::OWN {
                state.set_token(seal.id, Token::Live(seal.clone()));
            }
            Value::Sealed(seal)
        }
        _ => {
            let fields = blank.hops().map(|(hop, each)| fill(cx, state, each, &cx.types.field(ty, hop), loans));
            blank.with_fields(fields.collect::<Step<_>>()?)
        }
    })
}
