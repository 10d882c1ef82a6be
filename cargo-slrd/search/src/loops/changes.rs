//! What a loop writes. It is found by running a round and comparing, so what no round changes keeps what was known.

use super::Loop;
use super::kept::Fact;
use crate::heap::{Step, Stop};
use crate::logic::Linear;
use crate::run::Run;
use crate::state::{
    Base, Blueprint, Blur, Borrow, Epoch, Home, Hop, Lender, Piece, Pointer, Rights, Root, Seal, Slot, SlotId, State,
    Token, TokenId, Value,
};
use slrd_core::Term;
use slrd_program::Span;
use slrd_program::survey::expressions;
use slrd_program::{Spec, SpecExprKind, Ty};
use std::collections::BTreeSet;
use std::rc::Rc;

#[derive(Clone, Default)]
pub struct Changes {
    pub(super) places: Vec<Pointer>,
    /// As in [`Tactic::Sealing`](super::Tactic::Sealing).
    pub(super) seals_invariants: bool,
    /// The variables that a written invariant names.
    pub(super) described: Option<BTreeSet<SlotId>>,
    /// What a round does not preserve of the cells that it describes.
    lost: Vec<Fact>,
    relinks: bool,
    frees: bool,
    /// Whether unknown code may free what it lent before the loop.
    recalls: bool,
    /// Whether a copy of cells that was made before the loop goes out of date.
    loses_copies: bool,
    /// Whether a cell may come to lie where one was freed before the loop.
    allocates: bool,
    /// What an earlier round may have had unknown code lend from.
    lenders: BTreeSet<Lender>,
}

/// The changed places' values with their symbols left out; `None` for a place in a cell that is not framed.
/// Heads that differ in form are checked apart.
#[derive(Clone, PartialEq)]
pub struct Form(Vec<Option<Value>>);

/// The symbols that a [`Form`] leaves out, in order.
#[derive(Clone, Default)]
pub struct Symbols {
    pub terms: Vec<(Term, Pointer)>,
    pub ints: Vec<(Linear, Pointer)>,
}

impl Changes {
    pub(super) fn under(this: Loop, invariants: &[Spec]) -> Changes {
        let all = invariants.iter().flat_map(|spec| &spec.formula).flat_map(expressions);
        let named = all.filter_map(|expr| {
            if let SpecExprKind::Variable(place) = &expr.kind { Some(this.frame.slot(place.local)) } else { None }
        });
        Changes { described: Some(named.collect()), ..Changes::default() }
    }

    pub fn keeps(&self, fact: &Fact) -> bool {
        !self.lost.iter().any(|lost| lost.is_about_the_same(fact))
    }

    /// True if there are any.
    pub fn lose(&mut self, facts: Vec<Fact>) -> bool {
        let has_any = !facts.is_empty();
        self.lost.extend(facts);
        has_any
    }

    pub fn add(&mut self, place: Pointer) {
        if !self.contains(&place) {
            self.places.retain(|old| old.base != place.base || !old.path.starts_with(&place.path));
            self.places.push(place);
        }
    }

    /// Adds what differs between a round's start and its ends, and says whether that was anything.
    pub fn observe(&mut self, framed: &State, head: &State, ends: &[State]) -> bool {
        ends.iter().filter(|end| self.observe_one(framed, head, end)).count() > 0
    }

    fn observe_one(&mut self, framed: &State, head: &State, end: &State) -> bool {
        let slots = head
            .slots
            .iter()
            .filter(|slot| head.region(slot.region).rights != Rights::Read && framed.slot(slot.id).is_some());
        let bases =
            slots.map(|slot| Base::Slot(slot.id)).chain(framed.cells.iter().map(|cell| Base::Heap(cell.address)));
        let mut found = Vec::new();
        for base in bases {
            if let (Some(before), Some(after)) = (value_at(head, base), value_at(end, base)) {
                differences((head, before), (end, after), &Pointer::to(base), &mut found);
            }
        }
        found.retain(|place| !self.contains(place));
        let (relinks, frees) = (head.epoch.relinks != end.epoch.relinks, head.epoch.frees != end.epoch.frees);
        let matters = |state: &State| {
            state.regions.iter().any(|region| region.copy_of.is_some())
                || state.slots.iter().any(|slot| {
                    !slot.borrows.is_empty() || state.seals_in(&slot.value).iter().any(|seal| !seal.borrows.is_empty())
                })
        };
        let reserved = |state: &State| state.freed.iter().take(head.freed.len()).filter(|freed| freed.reserved).count();
        let allocates = reserved(end) < reserved(head);
        self.allocates |= allocates;
        let outlasts = |lender: &&Lender| !matches!(lender.home, Home::Slot(id) if framed.slot(id).is_none());
        let lenders: Vec<Lender> = end.lenders.difference(&head.lenders).filter(outlasts).cloned().collect();
        let has_new_lenders = lenders.into_iter().filter(|lender| self.lenders.insert(lender.clone())).count() > 0;
        let is_lost = |piece: &Piece| {
            head.region(piece.region).copy_of.is_some()
                && !end.pieces().any(|other| other.region == piece.region)
                && head.pieces().any(|other| other.id == piece.id)
        };
        let has_new_losses = framed.pieces().any(is_lost) && !std::mem::replace(&mut self.loses_copies, true);
        let recalls = head.epoch.recalls != end.epoch.recalls && framed.slots.iter().any(|slot| is_shared_loan(slot));
        let has_new_recalls = recalls && !std::mem::replace(&mut self.recalls, true);
        let is_news = allocates
            || has_new_recalls
            || has_new_losses
            || has_new_lenders
            || !found.is_empty()
            || (relinks && !self.relinks || frees && !self.frees) && matters(head);
        (self.relinks, self.frees) = (self.relinks || relinks, self.frees || frees);
        found.into_iter().for_each(|place| self.add(place));
        is_news
    }

    pub fn touches(&self, base: Base) -> bool {
        self.places.iter().any(|known| known.base == base)
    }

    pub fn contains(&self, place: &Pointer) -> bool {
        self.places.iter().any(|known| known.base == place.base && place.path.starts_with(&known.path))
    }

    /// The places that the state has. One in a cell counts only if that cell is in `framed`.
    fn present<'a>(
        &'a self,
        state: &'a State,
        framed: &'a State,
    ) -> impl Iterator<Item = (&'a Pointer, Option<&'a Value>)> {
        self.places.iter().map(|place| {
            let value = value_at(framed, place.base).and(value_at(state, place.base));
            (place, value.and_then(|value| state.part(value, &place.path)))
        })
    }

    pub fn form(&self, state: &State, framed: &State) -> (Form, Symbols) {
        let mut symbols = Symbols::default();
        let blank = |(place, value): (&Pointer, Option<&Value>)| {
            value.map(|value| blank(state, framed, value, place, &mut symbols))
        };
        (Form(self.present(state, framed).map(blank).collect()), symbols)
    }

    pub fn seals(&self, state: &State, framed: &State) -> BTreeSet<TokenId> {
        self.present(state, framed)
            .filter_map(|(_, value)| value)
            .flat_map(|value| state.seals_in(value))
            .map(|seal| seal.id)
            .collect()
    }
}

fn is_shared_loan(slot: &Slot) -> bool {
    slot.lent_at.is_some() && slot.loan.is_none()
}

pub(super) fn root_of(state: &State, base: Base) -> Option<Root> {
    match base {
        Base::Slot(id) => Some(Root::Slot(id)),
        Base::Heap(address) => state.cell_at(address).map(|cell| Root::Cell(cell.piece.id)),
    }
}

fn value_at(state: &State, base: Base) -> Option<&Value> {
    state.value_at(root_of(state, base)?)
}

fn differences(
    (head, before): (&State, &Value),
    (end, after): (&State, &Value),
    place: &Pointer,
    found: &mut Vec<Pointer>,
) {
    let is_same = match (head.resolve(before), end.resolve(after)) {
        (Value::Record(before), Value::Record(after)) if before.len() == after.len() => {
            let fields = before.iter().zip(after.iter()).zip(0..);
            return fields
                .for_each(|((x, y), field)| differences((head, x), (end, y), &place.join(Hop::field(field)), found));
        }
        (Value::Variant(a, before), Value::Variant(b, after)) if a == b => {
            let mut inner = Vec::new();
            before.iter().zip(after.iter()).for_each(|(x, y)| differences((head, x), (end, y), place, &mut inner));
            inner.is_empty()
        }
        (Value::Pointer(a), Value::Pointer(b)) => {
            end.same_base(a.base, b.base) && *a == Pointer { base: a.base, ..b.clone() }
        }
        (Value::Tag(a), Value::Tag(b)) => end.find(*a) == end.find(*b),
        (Value::Sealed(a), Value::Sealed(b)) => a == b && head.is_live(a) == end.is_live(b),
        (before, after) => before == after,
    };
    found.extend((!is_same).then(|| place.clone()));
}

fn blank(state: &State, framed: &State, value: &Value, place: &Pointer, symbols: &mut Symbols) -> Value {
    match state.resolve(value) {
        Value::Int(int) => {
            symbols.ints.push((Linear::clone(int), place.clone()));
            Value::int(0)
        }
        Value::Tag(tag) => {
            symbols.terms.push((*tag, place.clone()));
            Value::Tag(Term::Null)
        }
        Value::Pointer(pointer) => Value::Pointer(match pointer.base {
            Base::Heap(address) => {
                symbols.terms.push((address, place.clone()));
                Pointer { base: Base::Heap(Term::Null), unchecked: true, ..pointer.clone() }
            }
            Base::Slot(id) if framed.slot(id).is_some() => pointer.clone(),
            Base::Slot(_) => Pointer { unchecked: true, ..Pointer::to(Base::Slot(SlotId::DEAD)) },
        }),
        Value::Sealed(seal) => {
            let borrows = seal.borrows.iter().map(|&borrow| dated(borrow, Epoch::default())).collect();
            Value::Sealed(Rc::new(Seal { id: TokenId(0), born: Span::default(), borrows, ..Seal::clone(seal) }))
        }
        value => {
            let variant = if let Value::Variant(variant, _) = value { *variant } else { 0 };
            let fields = value.fields().iter().zip(0..);
            value.with_fields(
                fields
                    .map(|(each, field)| blank(state, framed, each, &place.join(Hop { variant, field }), symbols))
                    .collect(),
            )
        }
    }
}

fn dated(borrow: Borrow, now: Epoch) -> Borrow {
    match borrow {
        Borrow::Cells { region, mutability, links, .. } => {
            Borrow::Cells { region, mutability, links, since: now, place: None }
        }
        slot => slot,
    }
}

impl<'p> Run<'p> {
    /// The state at the head of any round: the changed places hold new symbols in this form.
    pub(super) fn any_round(&mut self, framed: &State, changes: &Changes, form: &Form) -> Step<State> {
        let mut state = framed.clone();
        changes.seals(framed, framed).into_iter().for_each(|id| state.set_token(id, Token::Spent(Span::default())));
        if changes.allocates {
            state.release_freed_addresses();
        }
        if changes.relinks {
            state.disturb(false);
        }
        if changes.loses_copies && state.forget_copies(|_, _| true) {
            state.blur(Blur::Untracked(self.span, "a round may change cells that are also described as borrowed"));
        }
        if changes.recalls {
            self.forget_cells_of(&mut state, is_shared_loan)?;
        }
        state.epoch.frees += u32::from(changes.frees);
        state.epoch.calls += 1;
        state.lenders = Rc::new(&*state.lenders | &changes.lenders);
        for (place, blank) in changes.places.iter().zip(&form.0) {
            let (Some(root), Some(blank)) = (root_of(&state, place.base), blank) else { continue };
            let ty = self.types.at_path(&self.root_type(&state, root), &place.path);
            let value = self.fill(&mut state, blank, &ty)?;
            let whole = self.root_type(&state, root);
            let mut addresses = Vec::new();
            state.each_scalar(&value, &mut |path, scalar| {
                let is_non_null = self.types.is_non_null(&whole, &[&place.path[..], path].concat());
                addresses.extend(scalar.term().filter(|_| is_non_null));
            });
            addresses.into_iter().for_each(|address| _ = state.facts.assume(address, Term::Null, false));
            state.put(root, &place.path, value);
        }
        Ok(state)
    }

    fn fill(&mut self, state: &mut State, blank: &Value, ty: &Ty) -> Step<Value> {
        Ok(match blank {
            Value::Int(_) => match ty {
                Ty::Int(int) => Value::int(state.fresh_int(self.types.range(*int))),
                _ => return Err(Stop::unsupported("a loop that changes a number whose type is not known")),
            },
            Value::Tag(_) => Value::Tag(state.fresh_term()),
            Value::Pointer(pointer @ Pointer { base: Base::Heap(_), .. }) => {
                let address = state.fresh_term();
                _ = (!pointer.path.is_empty() || matches!(ty, Ty::Ref(..)))
                    && state.facts.assume(address, Term::Null, false);
                Value::Pointer(Pointer { base: Base::Heap(address), ..pointer.clone() })
            }
            Value::Sealed(seal) => {
                let borrows = seal.borrows.iter().map(|&borrow| dated(borrow, state.epoch)).collect();
                let like = Seal { borrows, born: self.span, ..Seal::clone(seal) };
                Blueprint::Sealed { ty: seal.ty.clone(), needs_drop: seal.needs_drop }.build(
                    state,
                    &mut std::iter::empty(),
                    &like,
                )
            }
            _ => {
                let variant = if let Value::Variant(variant, _) = blank { *variant } else { 0 };
                let fields = blank.fields().iter().zip(0..);
                blank.with_fields(
                    fields
                        .map(|(each, field)| self.fill(state, each, &self.types.field(ty, Hop { variant, field })))
                        .collect::<Step<_>>()?,
                )
            }
        })
    }
}
