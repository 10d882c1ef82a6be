//! The one account of borrowing.
//!
//! The borrow checker has checked every borrow that does not pass through a raw pointer. For the rest, each value that
//! is not looked into has a set of loans. A call makes them ([`call`]), a use of what was lent ends them ([`end`]), and
//! those that leave the function must last for the lifetimes in their types ([`leave`]).

pub mod call;
pub mod end;
pub mod leave;

use crate::stop::refuse_if;
use crate::{Context, Step};
use slrd_logic::{Borrower, Lent, Loan, Loans, Pointer, RegionId, Rights, Root, Seal, State, Value};
use slrd_program::types::Property;
use slrd_program::{Lifetime, Mutability};
use std::rc::Rc;

/// What a value's type says that it borrows. An erased lifetime says nothing, unless its loans tell instead.
pub fn implied_by(cx: &Context, seal: &Seal) -> Loans {
    let found = cx.types.lifetimes(&seal.ty);
    let is_told = |&lifetime: &Lifetime| lifetime == Lifetime::Static || lifetime == Lifetime::Erased && seal.is_traced;
    let named = found.accepted.iter().filter(|&&lifetime| lifetime != Lifetime::Erased);
    found.held.iter().chain(named).copied().filter(|each| !is_told(each)).map(Loan::outside).collect()
}

/// The loans under which a slot or a cell is ours to use.
pub fn of_root(state: &State, root: Root) -> impl Iterator<Item = &Loan> {
    let own = if let Root::Slot(id) = root { state.loans.get(&Borrower::Slot(id)) } else { None };
    own.into_iter().flatten().chain(state.loans_of(Borrower::Region(state.region_of(root))))
}

/// What is borrowed by whoever keeps a reference. Nothing changes what is only shared, so that needs no loan of its own.
pub fn of_reference(cx: &Context, state: &State, to: &Pointer, mutability: Mutability) -> Loans {
    let Some(root) = state.root(to.base) else { return [Loan::ENDED].into() };
    let has_cells = cx.types.has(&cx.type_at(state, to), Property::ShowsCells);
    let of_values = |loan: &Loan| match loan.of {
        Lent::Cells { region, links, before } => {
            Loan { of: Lent::Cells { region, links: links && has_cells, before }, ..loan.clone() }
        }
        _ => loan.clone(),
    };
    let mut loans: Vec<Loan> = of_root(state, root).map(of_values).collect();
    if state.rights(root) != Rights::Read {
        loans.push(Loan::new(Lent::Place(to.location.clone()), mutability));
        // Behind a `&mut` the cells are given away with the value.
        let cells = Lent::Cells { region: RegionId::OWN, links: true, before: state.next };
        loans.extend((has_cells && mutability == Mutability::Shared).then(|| Loan::new(cells, mutability)));
    }
    loans.into_iter().map(|loan| loan.hidden_if(to.unchecked)).collect()
}

/// What is borrowed by whoever keeps raw pointers to cells of a region.
pub fn of_cells(state: &State, region: RegionId, mutability: Mutability, links: bool) -> Loans {
    let own = Loan::new(Lent::Cells { region, links, before: state.next }, mutability);
    let own = (state.region(region).rights != Rights::Read).then_some(own);
    state.loans_of(Borrower::Region(region)).cloned().chain(own).map(|loan| loan.hidden_if(true)).collect()
}

/// The region whose cells may be the very ones that are seen under these loans.
pub fn aliased_region(loans: &Loans) -> Option<RegionId> {
    loans.iter().filter_map(|loan| if let Lent::Cells { region, .. } = loan.of { Some(region) } else { None }).min()
}

/// Using a value with an ended loan is a fault, but a loan may be one that the real code does not make.
pub fn check_usable<'a>(mut loans: impl Iterator<Item = &'a Loan>, is_raw: bool) -> Step<()> {
    let has_ended = loans.any(|loan| !loan.is_live() && (is_raw || loan.is_hidden));
    refuse_if(
        has_ended,
        "a use of something that code which is not modelled has lent, after its lender may have changed",
    )
    .map_err(|stop| stop.help("finish with it before its lender is changed, moved or freed"))
}

/// A write through a raw pointer may shorten the lifetimes of its target, so the compiler no longer vouches for those
/// in the value. It still does for one that is not known, which no check could pass.
pub fn hide(cx: &Context, state: &mut State, value: &Value) -> Value {
    match state.resolve(value).clone() {
        Value::Pointer(to) if to.read_only || to.term().is_none() => Value::Pointer(to.hidden()),
        Value::Sealed(seal) if cx.types.can_borrow(&seal.ty) => {
            let own = Rc::make_mut(&mut state.loans).remove(&Borrower::Value(seal.id)).unwrap_or_default();
            let hidden = |loan: Loan| loan.clone().hidden_if(loan.of != Lent::Outside(Lifetime::Erased));
            state.lend(Borrower::Value(seal.id), own.into_iter().chain(implied_by(cx, &seal)).map(hidden));
            value.clone()
        }
        open => {
            let fields: Rc<[Value]> = open.fields().iter().map(|field| hide(cx, state, field)).collect();
            if *fields == *open.fields() { value.clone() } else { open.with_fields(fields) }
        }
    }
}
