//! The loans that a value, a reference or a region stands for.

use crate::{Borrower, Lent, Loan, Loans, Pointer, Prover, RegionId, Rights, Root, Seal, State, Value, ValueTypes};
use slrd_program::types::Property;
use slrd_program::{Lifetime, Mutability};
use std::rc::Rc;

/// What a value's type says that it borrows. An erased lifetime says nothing, unless its loans tell instead.
pub fn implied_by(types: &ValueTypes, seal: &Seal) -> Loans {
    let found = types.lifetimes(&seal.ty);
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
pub fn of_reference(prover: &Prover, types: &ValueTypes, state: &State, to: &Pointer, mutability: Mutability) -> Loans {
    let Some(root) = state.root(to.base) else { return [Loan::ENDED].into() };
    let has_cells = types.has(&prover.type_at(types, state, to), Property::ShowsCells);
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

/// A write through a raw pointer may shorten the lifetimes of its target, so the compiler no longer vouches for those
/// in the value. It still does for one that is not known, which no check could pass.
pub fn hide(types: &ValueTypes, state: &mut State, value: &Value) -> Value {
    match state.resolve(value).clone() {
        Value::Pointer(to) if to.read_only || to.term().is_none() => Value::Pointer(to.hidden()),
        Value::Sealed(seal) if types.can_borrow(&seal.ty) => {
            let own = Rc::make_mut(&mut state.loans).remove(&Borrower::Value(seal.id)).unwrap_or_default();
            let hidden = |loan: Loan| loan.clone().hidden_if(loan.of != Lent::Outside(Lifetime::Erased));
            state.lend(Borrower::Value(seal.id), own.into_iter().chain(implied_by(types, &seal)).map(hidden));
            value.clone()
        }
        open => {
            let fields: Rc<[Value]> = open.fields().iter().map(|field| hide(types, state, field)).collect();
            if *fields == *open.fields() { value.clone() } else { open.with_fields(fields) }
        }
    }
}

/// Whoever has a place by `&mut` can store in it.
pub fn pass_to_lenders(types: &ValueTypes, state: &mut State, under: &Loans, stored: &Loans) {
    for loan in under.iter().filter(|loan| loan.mutability == Mutability::Mut) {
        let Lent::Place(at) = &loan.of else { continue };
        let seals = state.held_at(at).map(|held| state.seals_in(held)).unwrap_or_default();
        for seal in seals.iter().filter(|seal| types.can_borrow(&seal.ty) && !types.is_formatter(&seal.ty)) {
            state.lend(Borrower::Value(seal.id), stored.iter().filter(|each| each.of != loan.of).cloned());
        }
    }
}
