//! Looking into a sealed value: its parts get symbols, and what its type promises is assumed.

use super::{Conjunct, Env, Role, assume};
use crate::loans::{aliased_region, check_usable};
use crate::stop::{fail_if, refuse_if};
use crate::{Context, Fault, Step, Stop};
use slrd_core::Term;
use slrd_logic::{
    Base, Borrower, Cell, Loan, Loans, Mould, Pointer, Region, RegionId, Rights, Seal, Slot, SlotId, State, Token,
    Value,
};
use slrd_program::survey::{Access, Takeover};
use slrd_program::types::Property;
use slrd_program::{AdtKind, LangAdt, Lifetime, Mutability, Ty};
use std::rc::Rc;

/// What the invariants around a value take over, and the region of the last value whose invariant they did.
struct Around<'a>(&'a Takeover, &'a mut Option<RegionId>);

/// The value, opened if it is sealed and has parts.
pub fn unsealed(cx: &mut Context, state: &mut State, value: &Value) -> Step<Value> {
    match state.resolve(value).clone() {
        Value::Sealed(seal) => open(cx, state, &seal, Around(&Takeover::default(), &mut None)),
        open => Ok(open),
    }
}

pub fn check_not_spent(state: &State, seal: &Rc<Seal>) -> Step<()> {
    fail_if(matches!(state.tokens.get(&seal.id), Some(Token::Spent(_))), Fault::UsesDropped(seal.clone()))
}

fn open(cx: &mut Context, state: &mut State, seal: &Rc<Seal>, Around(outer, home): Around) -> Step<Value> {
    check_not_spent(state, seal)?;
    check_usable(state.loans_of(Borrower::Value(seal.id)), false)?;
    let (ty, adt) = (&seal.ty, cx.types.adt(&seal.ty));
    let is_copied = |state: &State| seal.needs_drop && state.places_of(&|it| it.id == seal.id).len() > 1;
    refuse_if(
        cx.types.has_bare_destructor(ty) && is_copied(state),
        "a look inside a bitwise copy of a value that has a destructor but owns no memory",
    )?;
    let mut like = Mould::of(seal, state.loans_of(Borrower::Value(seal.id)).cloned().collect());
    like.upholds_invariants &= !outer.is_restated();
    let invariant = adt.and_then(|adt| adt.invariant.as_ref());
    let assumed = invariant.filter(|_| like.upholds_invariants && !outer.replaces());
    *home = if invariant.is_some() && outer.replaces() { Some(seal.region) } else { *home };
    let (mut own_home, is_box) = (None, cx.types.is_lang(ty, LangAdt::Box));
    let home = if assumed.is_some() { &mut own_home } else { home };
    let value = match (ty, adt) {
        (Ty::Ref(_, mutability, _), _) if outer.is_address() => state.any_address(*mutability),
        (Ty::Ref(lifetime, mutability, to), _) => {
            let (pointer, target) = open_reference(cx, state, like.clone(), (*lifetime, *mutability, to));
            open_along(cx, state, &target, Around(&outer.through(Access::Deref), home)).map(|()| pointer)?
        }
        _ if is_box => {
            let (record, contents) = open_box(cx, state, &like, ty)?;
            let record = if is_copied(state) { record.with_hidden_pointers() } else { record };
            open_along(cx, state, &contents, Around(&outer.through(Access::Deref), home)).map(|()| record)?
        }
        (_, Some(adt)) if matches!(adt.kind, AdtKind::Struct | AdtKind::Enum) => {
            let variant = cx.prover.choose(adt.variants.len())? as u32;
            let record = cx.types.contents(ty, variant).build(state, &mut std::iter::empty(), &like);
            let value =
                if adt.kind == AdtKind::Enum { Value::Variant(variant, record.fields().into()) } else { record };
            open_parts(cx, state, &value, Around(&outer.inside(cx.setting.survey, ty, assumed.is_some()), home))
                .map(|()| value)?
        }
        _ => return Err(Stop::unsupported(format!("a look inside a value of type `{}`", cx.types.show(ty)))),
    };
    state.set_token(seal.id, Token::Opened(value.clone()));
    // Cells that come out of a value may end up in the postcondition.
    cx.effects.mutates |= (assumed.is_some() || is_box) && seal.region == RegionId::OWN && !cx.stack.is_empty();
    if let (Some(spec), Ty::Adt(_, args)) = (assumed, ty) {
        let env = Env::of_values(args.clone(), [(value.clone(), ty.clone())]);
        let conjunct = Conjunct::new(spec, &env, Role::TypeInvariant(ty.clone(), String::new()));
        state.lend(Borrower::Folded, like.loans.iter().filter(|_| cx.types.cells_can_borrow(ty)).cloned());
        let is_unknown = !seal.is_traced && cx.types.lifetimes(ty).held.contains(&Lifetime::Erased);
        like.loans.extend(is_unknown.then(|| Loan::outside(Lifetime::Erased)));
        state.release_freed_addresses();
        assume(cx, state, &[Conjunct { region: own_home.unwrap_or(seal.region), loans: like.loans, ..conjunct }])?;
    }
    Ok(value)
}

/// Opens what outer invariants read, before anything else can open it under its own invariant.
fn open_along(cx: &mut Context, state: &mut State, value: &Value, Around(takeover, home): Around) -> Step<()> {
    let has_invariant = |seal: &Seal| cx.types.has(&seal.ty, Property::HasInvariant);
    match value {
        Value::Sealed(seal) if takeover.has_addresses() || !takeover.is_empty() && has_invariant(seal) => {
            open(cx, state, seal, Around(takeover, home)).map(drop)
        }
        Value::Record(fields) if takeover.is_restated() => {
            fields.iter().try_for_each(|field| open_along(cx, state, field, Around(takeover, home)))
        }
        Value::Record(_) => open_parts(cx, state, value, Around(takeover, home)),
        _ => Ok(()),
    }
}

fn open_parts(cx: &mut Context, state: &mut State, value: &Value, Around(takeover, home): Around) -> Step<()> {
    value.hops().try_for_each(|(hop, part)| open_along(cx, state, part, Around(&takeover.through(hop.into()), home)))
}

/// The reference, and the value in the new slot that it points to.
fn open_reference(
    cx: &Context,
    state: &mut State,
    like: Mould,
    (lifetime, mutability, ty): (Lifetime, Mutability, &Ty),
) -> (Value, Value) {
    let around = state.region(like.region).clone();
    let is_shared = mutability == Mutability::Shared || around.rights == Rights::Read;
    let mut loans: Loans = like.loans.clone();
    loans.extend((lifetime != Lifetime::Erased || !like.is_traced).then(|| Loan::outside(lifetime)));
    // A `&` can be copied out of whatever holds it; a `&mut` can only be borrowed through it.
    loans.extend(state.loans_of(Borrower::Region(like.region)).filter(|_| mutability == Mutability::Mut).cloned());
    let shared = Region { rights: Rights::Read, copy_of: around.copy_of.or(aliased_region(&loans)) };
    let (region, id) =
        (if is_shared { state.add_region(shared) } else { RegionId::OWN }, SlotId::Outside(state.fresh_id()));
    state.lend(if is_shared { Borrower::Region(region) } else { Borrower::Slot(id) }, loans);
    let (is_lent, value) = (like.is_traced, cx.fresh(state, ty, &Mould { region, ..like }));
    state.add_slot(Rc::new(Slot { region, is_owed: !is_shared, is_lent, ..Slot::new(id, ty.clone(), value.clone()) }));
    (Value::Pointer(Pointer { read_only: is_shared, ..Pointer::to(Base::Slot(id)) }), value)
}

/// The box, and the value in its new cell.
fn open_box(cx: &mut Context, state: &mut State, like: &Mould, ty: &Ty) -> Step<(Value, Value)> {
    let record = cx.types.contents(ty, 0).build(state, &mut std::iter::empty(), like);
    let (Some(address), Some(ty)) = (record.pointer().and_then(|to| to.term()), ty.parts().first()) else {
        return Err(Stop::unsupported("this `Box`"));
    };
    let value = cx.fresh(state, ty, like);
    _ = state.facts.assume(address, Term::Null, false);
    let cell =
        Cell { piece: state.new_piece(like.region), address, kind: cx.kind_of(ty), value: value.clone(), born: None };
    Rc::make_mut(&mut state.cells).push(Rc::new(cell));
    Ok((record, value))
}

/// Opens the references and structs in a parameter, so that all paths share their symbols.
pub fn open_eagerly(cx: &mut Context, state: &mut State, value: &Value, depth: usize) -> Step<()> {
    let is_simple =
        |ty: &Ty| matches!(ty, Ty::Ref(..)) || cx.types.is_record(ty) && !cx.types.is_lang(ty, LangAdt::Box);
    if depth == 0 || matches!(state.resolve(value), Value::Sealed(seal) if !is_simple(&seal.ty)) {
        return Ok(());
    }
    let inner = match unsealed(cx, state, value)? {
        Value::Pointer(to) => Vec::from_iter(to.slot().and_then(|id| state.slot(id)).map(|slot| slot.value.clone())),
        value => value.fields().to_vec(),
    };
    inner.iter().try_for_each(|part| open_eagerly(cx, state, part, depth - 1))
}
