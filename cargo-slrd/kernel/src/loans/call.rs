//! What a callee returns, or can store into, inherits the loans of the arguments that its signature ties to it.

use super::end::{touch, touch_copies, touch_pieces};
use super::{check_usable, of_cells, of_reference, pass_to_lenders};
use crate::exec::{Arguments, locate};
use crate::spec::{Packer, Proved};
use crate::stop::refuse_if;
use crate::{Context, Step};
use slrd_logic::{Borrower, Lent, Loan, Loans, Location, PieceId, RegionId, Rights, Root, State, Use};
use slrd_program::types::{Property, Signature};
use slrd_program::{LangAdt, Lifetime, Mutability, Origin, Ty};
use std::collections::BTreeSet;

/// A call whose body is not executed.
pub struct Call<'a, 'p> {
    /// If it is not known, every argument is tied to everything.
    pub signature: Option<Signature<'p>>,
    pub args: &'a Arguments,
    pub result: &'a Ty,
    /// Whether the first argument is the closure that is called, which lends nothing of itself.
    pub calls_value: bool,
    /// Whether it may write or free the cells that it takes.
    pub may_change: bool,
    /// Whether it has an exact contract, so that it takes cells by raw pointers and its lifetimes promise nothing.
    pub is_exact: bool,
}

/// All that the values which were packed borrow. They are of these types.
pub fn gather(cx: &Context, state: &State, packer: &Packer, proved: &Proved, types: &[&Ty]) -> Loans {
    let references =
        packer.references.iter().flat_map(|each| of_reference(&cx.prover, &cx.types, state, &each.to, each.mutability));
    let carried = packer.carriers.iter().flat_map(|each| each.loans(state));
    references.chain(carried).chain(of_holdings(cx, state, proved, types)).collect()
}

fn of_holdings(cx: &Context, state: &State, proved: &Proved, types: &[&Ty]) -> Loans {
    let has_pointers = types.iter().any(|ty| cx.types.has(ty, Property::BorrowsCells));
    let borrowed = proved.holdings.iter().filter(|_| has_pointers).filter_map(|holding| {
        Some(of_cells(state, state.region_of(Root::Cell(holding.piece)), holding.part.borrow.as_ref()?.0, true))
    });
    borrowed.flatten().collect()
}

/// Hands the packed arguments over, and returns what the callee's results borrow. The taken pieces are still there.
pub fn lend(cx: &mut Context, state: &mut State, packer: &Packer, proved: &Proved, call: &Call) -> Step<Loans> {
    let forges = call.signature.as_ref().filter(|signature| call.is_exact && !signature.lending_types().is_empty());
    cx.handed_slots = packer.targets.iter().filter_map(|(at, _)| at.slot()).collect();
    let ended = end_rivals(cx, state, (packer, proved), call, forges.is_some());
    cx.handed_slots.clear();
    ended?;
    let is_brief = |index: usize| match (forges, &call.signature) {
        (Some(signature), _) => signature.is_barren(index),
        (None, signature) => {
            call.calls_value && index == 0 || signature.as_ref().is_some_and(|it| it.borrows_briefly(index))
        }
    };
    // A message is shown and let go.
    let is_message = |ty: &Ty| cx.types.is_lang(ty, LangAdt::Arguments);
    let others = call.args.iter().map(|(_, ty)| ty).filter(|ty| !is_message(ty));
    let stores_messages = others.chain([call.result]).any(|ty| ty.mentions(&mut |part| is_message(part)));
    let is_kept = |index: usize| {
        let Some((_, ty)) = call.args.get(index) else { return true };
        !(is_message(ty) && !stores_messages
            || forges.is_none() && call.signature.as_ref().is_some_and(|it| it.keeps_nothing_of(index)))
    };
    let mut tied: Vec<(usize, Loan)> = Vec::new();
    for each in packer.references.iter().filter(|each| !(each.is_outermost && is_brief(each.argument))) {
        let loans = of_reference(&cx.prover, &cx.types, state, &each.to, each.mutability);
        tied.extend(loans.into_iter().map(|loan| (each.argument, loan)));
    }
    for each in
        packer.carriers.iter().filter(|each| !(each.is_outermost && is_brief(each.argument)) || each.holds_more(cx))
    {
        tied.extend(each.loans(state).map(|loan| (each.argument, loan)));
    }
    tied.retain(|&(index, _)| is_kept(index));
    // The callee may put what it is given into cells, and folds those that it gives back.
    let may_store = call.is_exact && call.may_change;
    let in_cells = tied.iter().filter(|&&(index, _)| may_store || index == usize::MAX);
    fold(cx, state, in_cells.map(|(_, loan)| loan.clone()));
    let kept: Vec<&Ty> =
        call.args.iter().enumerate().filter(|&(index, _)| is_kept(index)).map(|(_, (_, ty))| ty).collect();
    let mut of_pointers = of_holdings(cx, state, proved, &kept);
    if let Some(signature) = forges {
        let mutability = if signature.lends_uniquely() { Mutability::Mut } else { Mutability::Shared };
        let regions = proved.holdings.iter().map(|holding| state.region_of(Root::Cell(holding.piece)));
        let regions: BTreeSet<RegionId> = regions.chain(proved.holdings.is_empty().then_some(RegionId::OWN)).collect();
        of_pointers.extend(regions.into_iter().flat_map(|region| of_cells(state, region, mutability, false)));
        tied.iter_mut().for_each(|(index, loan)| *loan = loan.clone().hidden_if(!is_brief(*index)));
    }

    tied.extend(of_pointers.into_iter().map(|loan| (usize::MAX, loan)));
    pass_hidden(cx, state, packer, call, &tied)?;
    // The compiler has checked the other loans against all but raw pointers.
    let (types, tied) = (call.args.iter().map(|(_, ty)| ty), Loans::from_iter(tied.into_iter().map(|(_, loan)| loan)));
    state.lend_to_caller(cx.types.accepted_names(types.clone().chain([call.result])), &tied);
    let keeps = call.signature.iter().flat_map(|it| cx.types.result_keeps(it, types.clone()));
    state.lend_to_caller(keeps, &[Loan::RECEIVER].into());
    // What it makes of a type parameter may borrow for a lifetime in the bounds.
    let named = cx.types.accepted_names([call.result].into_iter());
    Ok(named.into_iter().map(Loan::outside).chain(tied).collect())
}

/// Records where the callee may leave the hidden ones of the loans, each by its argument, or refuses the call.
fn pass_hidden(cx: &mut Context, state: &mut State, packer: &Packer, call: &Call, tied: &[(usize, Loan)]) -> Step<()> {
    let hidden: Loans = tied.iter().filter(|(_, loan)| loan.is_hidden).map(|(_, loan)| loan.clone()).collect();
    if hidden.is_empty() {
        return Ok(());
    }
    let is_captured = |index: usize| call.args.get(index).is_some_and(|(_, ty)| has_closure(ty));
    let captures_hidden = tied.iter().any(|(index, loan)| loan.is_hidden && is_captured(*index))
        || call.args.iter().any(|(_, ty)| has_closure(ty) && cx.types.has(ty, Property::BorrowsCells));
    cx.has_lent_hidden = true;
    cx.has_captured_hidden |= captures_hidden;
    let is_users = call.signature.as_ref().is_some_and(|it| cx.program[it.function.module].origin != Origin::Model);
    let has_others = call.args.len() > 1;
    let is_shared_store = |index: usize| {
        let ty = &call.args[index].1;
        let from_others = has_others && tied.iter().any(|(other, loan)| *other != index && loan.is_hidden);
        (cx.types.lifetimes(ty).accepted.contains(&Lifetime::Erased)
            || has_others && packer.open_objects.contains(&index))
            && (from_others || is_users || cx.types.stores_within(ty, |_| true))
    };
    let what = "a reference made from a raw pointer that may be stored in a shared place";
    refuse_if((0..call.args.len()).any(is_shared_store), what)?;
    let has_code = call.args.iter().any(|(_, ty)| cx.types.lifetimes(ty).has_code);
    let receivers = state
        .receivers()
        .into_iter()
        .filter(|_| has_code || packer.carriers.iter().any(|each| !each.stored.is_empty()));
    state.lend_to_caller(accepted(cx, packer, call, captures_hidden).into_iter().chain(receivers), &hidden);
    let carried = packer.carriers.iter().flat_map(|each| each.loans(state)).collect();
    pass_to_lenders(&cx.types, state, &carried, &hidden);
    Ok(())
}

/// Values with these loans go into cells that predicates stand for.
pub fn fold(cx: &Context, state: &mut State, loans: impl Iterator<Item = Loan>) {
    if cx.prover.layouts().iter().any(|layout| cx.types.can_borrow(&layout.ty)) {
        let known = loans.filter(|loan| *loan != Loan::outside(Lifetime::Erased));
        state.lend(Borrower::Folded, known.map(|loan| loan.hidden_if(true)));
    }
}

/// The callee uses all that it is given, and none of it may end the loans of the rest.
fn end_rivals(
    cx: &mut Context,
    state: &mut State,
    (packer, proved): (&Packer, &Proved),
    call: &Call,
    forges: bool,
) -> Step<()> {
    for each in &packer.references {
        let seals = state.held_at(&each.to).map(|held| state.seals_in(held)).unwrap_or_default();
        let is_guard =
            state.slots.iter().any(|slot| slot.is_owed && seals.iter().any(|seal| slot.target_of == Some(seal.id)));
        let how = if each.mutability == Mutability::Mut || is_guard { Use::Write } else { Use::Share };
        touch(cx, state, &each.to, how)?;
    }
    let own: Vec<Location> = packer.targets.iter().map(|(at, _)| at.location.clone()).collect();
    touch_copies(cx, state, &Vec::from_iter(packer.tokens.iter().copied()), &own)?;
    let taken = state
        .pieces()
        .filter(|piece| piece.taken && call.may_change && state.region(piece.region).rights != Rights::Read);
    let taken: Vec<PieceId> = taken.map(|piece| piece.id).collect();
    touch_pieces(cx, state, &taken, Use::Free, call.is_exact)?;
    let unique = proved.holdings.iter().filter(|holding| holding.part.is_lent_uniquely());
    touch_pieces(cx, state, &unique.map(|holding| holding.piece).collect::<Vec<_>>(), Use::Write, true)?;
    // Code that only follows links meets no value.
    let sees_values = !call.is_exact || !packer.references.is_empty() || !packer.carriers.is_empty() || forges;
    let shown = proved.holdings.iter().map(|holding| holding.piece).filter(|_| sees_values);
    let shown = shown.filter(|&piece| state.region(state.region_of(Root::Cell(piece))).copy_of.is_none());
    touch_pieces(cx, state, &shown.collect::<Vec<_>>(), Use::Share, true)?;
    let is_lost = proved.holdings.iter().any(|holding| !state.pieces().any(|piece| piece.id == holding.piece));
    refuse_if(is_lost, "a call that may change cells, and is also given something that borrows them")?;
    packer.references.iter().try_for_each(|each| locate(cx, state, &each.to).map(drop))?;
    packer.carriers.iter().try_for_each(|each| check_usable(state.loans_of(each.borrower), false))?;
    let with_caller = state.loans.iter().filter(|(borrower, _)| matches!(borrower, Borrower::Caller(_)));
    check_usable(with_caller.flat_map(|(_, loans)| loans), false)
}

/// The lifetimes under which the callee can leave a reference where no walk of ours finds it.
fn accepted(cx: &Context, packer: &Packer, call: &Call, captures_hidden: bool) -> BTreeSet<Lifetime> {
    let mut types: Vec<&Ty> = call.args.iter().map(|(_, ty)| ty).chain([call.result]).collect();
    let has_code = types.iter().any(|ty| cx.types.lifetimes(ty).has_code);
    types.extend(cx.inputs.iter().filter(|_| has_code));
    let scope = call.signature.as_ref().filter(|it| it.has_unseen_type()).map(|_| cx.types.scope.identity());
    types.extend(scope.iter().flat_map(|args| args.types.iter()));
    let mut accepted: BTreeSet<Lifetime> =
        types.iter().flat_map(|ty| cx.types.lifetimes(ty).accepted.clone()).collect();
    // A `&mut` in a value that is not looked into is not walked when the function is left.
    accepted.extend(packer.carriers.iter().filter(|each| !each.is_target).flat_map(|each| each.stored.clone()));
    accepted.remove(&Lifetime::Erased);
    // Code that is not even declared may want what a closure captures for ever, as `spawn` does.
    let callee = call.signature.as_ref().map(|signature| signature.function);
    let keeps_for_ever =
        |(ty, _): &(Ty, _)| matches!(ty, Ty::FnItem(id, _) if cx.types.signature(&cx.program[*id]).demands_static());
    let has_item = has_code || types.iter().any(|ty| ty.mentions(&mut |part| matches!(part, Ty::FnItem(..))));
    let is_static = call.signature.as_ref().map_or(captures_hidden && !call.calls_value, Signature::demands_static)
        || has_item && cx.handed_out.iter().any(keeps_for_ever)
        || call.args.iter().any(|(_, ty)| cx.types.has_static_impl(ty, callee, call.result));
    accepted.extend(is_static.then_some(Lifetime::Static));
    accepted
}

fn has_closure(ty: &Ty) -> bool {
    ty.mentions(&mut |part| matches!(part, Ty::Closure(..)))
}

/// The loans for the new value behind one of the `&mut`s, which does not borrow from itself.
pub fn for_target(loans: &Loans, state: &State, at: &Location, call: &Call) -> Loans {
    let mut args =
        call.args.iter().enumerate().filter(|(_, (value, _))| value.pointer().is_some_and(|to| to.location == *at));
    let may = args.any(|(index, _)| call.signature.as_ref().is_some_and(|signature| signature.stores_in_itself(index)));
    let is_own = |loan: &&Loan| matches!(&loan.of, Lent::Place(lent) if state.overlap(lent, at));
    loans.iter().filter(|loan| may || !is_own(loan)).cloned().collect()
}
