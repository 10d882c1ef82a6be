//! The head of any round of a loop: new symbols for what changes, and a proposed invariant as clauses over them.

use crate::{
    Base, Borrower, Changes, Clause, Form, Halt, IntRange, IntVar, Layer, Linear, Loan, Loans, Narrowed, PartId,
    Pointer, Prover, RegionId, Seal, State, Token, TokenId, Value, ValueTypes,
};
use slrd_core::{Term, Var};
use slrd_program::{Span, Ty};
use std::collections::BTreeMap;
use std::rc::Rc;

/// In an [`Alternative`], the variables from here on stand for the symbols of its form, in order.
pub const FIRST_OWN: u32 = 1 << 30;

/// One way for the changed places and the heap to be.
#[derive(Clone)]
pub struct Alternative {
    pub form: Form,
    /// Any variable that is neither older than the loop nor a symbol of the form is existential.
    pub clause: Clause,
}

impl Alternative {
    /// The alternatives that fit the form of the state's variables, in its symbols. The loop began at the symbol `since`.
    pub fn clauses(
        all: &[Alternative],
        state: &mut State,
        framed: &State,
        changes: &Changes,
        since: u32,
    ) -> Vec<Clause> {
        let (form, symbols) = changes.form(state, framed);
        let own = |id: u32| id.checked_sub(FIRST_OWN).map(|index| index as usize);
        let instance = |each: &Alternative| {
            let (mut terms, mut ints) = (BTreeMap::new(), BTreeMap::new());
            let mut clause = each.clause.clone();
            for group in &mut clause.groups {
                (group.layer, group.part) = (Layer::TAKEN, PartId(0));
                group.region = group.region.filter(|id| (id.0 as usize) < framed.regions.len()).or(Some(RegionId::OWN));
                group.count =
                    group.count.map(|var| *ints.entry(var).or_insert_with(|| state.fresh_int(IntRange::Natural)));
            }
            for (_, var) in clause.cells.iter_mut().flat_map(|cell| &mut cell.ints) {
                *var = *ints.entry(*var).or_insert_with(|| state.fresh_int(var.range));
            }
            let term = |var: Var| match own(var.0).and_then(|index| symbols.terms.get(index)) {
                Some((symbol, _)) => *symbol,
                None if var.0 < since => Term::Var(var),
                None => Term::Var(*terms.entry(var).or_insert_with(|| state.fresh_var())),
            };
            // An integer that is none of these makes the clause false.
            let int = |var: IntVar| match (ints.get(&var), own(var.id).and_then(|index| symbols.ints.get(index))) {
                (Some(&count), _) => Some(Linear::from(count)),
                (None, Some((symbol, _))) => Some(symbol.clone()),
                (None, None) => (var.id < since).then(|| var.into()),
            };
            clause.substitute(term, &int);
            Clause { exists: terms.into_values().collect(), int_exists: ints.into_values().collect(), ..clause }
        };
        all.iter().filter(|each| each.form == form).map(instance).collect()
    }
}

impl Prover {
    /// Gives the changed places new symbols, in this form.
    pub fn fill_changes(
        &self,
        types: &ValueTypes,
        state: &mut State,
        changes: &Changes,
        form: &Form,
        span: Span,
    ) -> Narrowed<()> {
        let mut loans = form.loans.iter();
        for (place, blank) in changes.places.iter().zip(&form.values) {
            let Some(blank) = blank else { continue };
            let (whole, ty) = (self.type_at(types, state, &Pointer::to(place.base)), self.type_at(types, state, place));
            let Some(root) = state.root(place.base) else {
                loans.by_ref().take(state.seals_in(blank).len()).for_each(drop);
                continue;
            };
            let (value, mut addresses) = (fill((types, span), state, blank, &ty, &mut loans)?, Vec::new());
            state.each_scalar(&value, &mut |path, scalar| {
                addresses
                    .extend(scalar.term().filter(|_| types.is_non_null(&whole, &[&place.path[..], path].concat())));
            });
            addresses.into_iter().for_each(|address| _ = state.facts.assume(address, Term::Null, false));
            state.put(root, &place.path, value);
        }
        Ok(())
    }
}

fn fill(
    (types, born): (&ValueTypes, Span),
    state: &mut State,
    blank: &Value,
    ty: &Ty,
    loans: &mut std::slice::Iter<Loans>,
) -> Narrowed<Value> {
    Ok(match (blank, ty) {
        (Value::Int(_), Ty::Int(int)) => Value::int(state.fresh_int(types.range(*int))),
        (Value::Int(_), _) => {
            return Err(Halt::Limit("cannot follow a loop that changes a number whose type is not known"));
        }
        (Value::Tag(_), _) => Value::Tag(state.fresh_term()),
        (Value::Pointer(pointer), _) if pointer.address().is_some() => {
            let address = state.fresh_term();
            _ = (!pointer.path.is_empty() || matches!(ty, Ty::Ref(..)))
                && state.facts.assume(address, Term::Null, false);
            Value::Pointer(pointer.rebased(Base::Heap(address)))
        }
        (Value::Sealed(seal), _) => {
            let seal = Rc::new(Seal { id: TokenId(state.fresh_id()), born, ..Seal::clone(seal) });
            state.lend(Borrower::Value(seal.id), loans.next().cloned().unwrap_or([Loan::ENDED].into()));
            if seal.needs_drop && seal.region == RegionId::OWN {
                state.set_token(seal.id, Token::Live(seal.clone()));
            }
            Value::Sealed(seal)
        }
        _ => {
            let fields = blank.hops().map(|(hop, each)| fill((types, born), state, each, &types.field(ty, hop), loans));
            blank.with_fields(fields.collect::<Narrowed<_>>()?)
        }
    })
}
