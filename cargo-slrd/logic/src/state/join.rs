//! One state that covers several. It forgets how they differ, so what it leads to can be proved but not refuted.

use crate::{Blur, Freed, IntRange, Piece, Root, Seal, Slot, State, Token, Value};
use std::rc::Rc;

/// One state for two that have the same heap, and differ only in numbers, tags and facts.
pub fn join(a: &State, b: &State) -> Option<State> {
    let same_cells = a.cells.len() == b.cells.len()
        && a.cells
            .iter()
            .zip(b.cells.iter())
            .all(|(x, y)| (x.piece, x.address, x.kind) == (y.piece, y.address, y.kind));
    let same_atoms = a.atoms.len() == b.atoms.len()
        && a.atoms.iter().zip(b.atoms.iter()).all(|(x, y)| (x.piece, &x.call, x.count) == (y.piece, &y.call, y.count));
    if !same_cells || !same_atoms || a.regions != b.regions || !has_same_owners(a, b) {
        return None;
    }
    let mut joined = State { facts: a.facts.shared_with(&b.facts), next: a.next.max(b.next), ..a.clone() };
    let cells = a.cells.iter().map(|cell| Root::Cell(cell.piece.id));
    for root in a.slots.iter().map(|slot| Root::Slot(slot.id)).chain(cells) {
        let value = generalised(&mut joined, (a, a.value_at(root)?), (b, b.value_at(root)?), false)?;
        joined.put(root, &[], value);
    }
    // A seal that only one side has opened must not seem opened to the other.
    let is_shared = |id| !matches!(a.tokens.get(id), Some(Token::Opened(value)) if !matches!(b.tokens.get(id), Some(Token::Opened(other)) if other == value));
    joined.tokens =
        Rc::new(a.tokens.iter().filter(|(id, _)| is_shared(id)).map(|(id, token)| (*id, token.clone())).collect());
    joined.heap_changes = a.heap_changes.max(b.heap_changes);
    // A pointer to a cell that only one side has freed still leads to no cell.
    let common = a.freed.iter().zip(b.freed.iter()).take_while(|(x, y)| x.aliases == y.aliases);
    joined.freed = Rc::new(common.map(|(x, y)| Freed { reserved: x.reserved && y.reserved, ..x.clone() }).collect());
    add_loans(&mut joined, b);
    joined.blur(Blur::Merged);
    Some(joined)
}

/// If `after` is a case of `before` in which only numbers and tags were written, widens `common` to cover it.
pub fn undo_cases(before: &State, mut common: State, after: &State) -> Option<State> {
    let is_new = |piece: &Piece| !before.pieces().any(|old| old.source == piece.source);
    let has_called = after.trace.since(&before.trace).any(|event| event.kind.replaces_heap());
    let is_unfolded = |seal: &&Rc<Seal>| {
        after
            .cells
            .iter()
            .any(|cell| before.cell(cell.piece.id).is_none() && after.seals_in(&cell.value).contains(seal))
    };
    let same_owners = before.live_tokens().eq(after.live_tokens().filter(|seal| !is_unfolded(seal)));
    let are_whole = after.cells.iter().all(|cell| before.cell(cell.piece.id).is_some() || after.is_whole(&cell.value));
    let is_quiet = before.heap_changes == after.heap_changes
        && before.slots.len() == after.slots.len()
        && before.regions == after.regions;
    if !is_quiet || has_called || !same_owners || !are_whole || after.pieces().any(is_new) {
        return None;
    }
    let cells = before.cells.iter().map(|cell| Root::Cell(cell.piece.id));
    for root in before.slots.iter().map(|slot| Root::Slot(slot.id)).chain(cells) {
        let old = common.value_at(root)?.clone();
        let value = generalised(&mut common, (before, &old), (after, after.value_at(root)?), true)?;
        common.put(root, &[], value);
    }
    add_loans(&mut common, after);
    common.blur(Blur::Merged);
    Some(common)
}

fn add_loans(into: &mut State, from: &State) {
    from.loans.iter().for_each(|(&borrower, loans)| into.lend(borrower, loans.iter().cloned()));
}

fn has_same_owners(a: &State, b: &State) -> bool {
    let spent = |state: &State| {
        state.tokens.iter().filter(|(_, token)| matches!(token, Token::Spent(_))).map(|(id, _)| *id).collect::<Vec<_>>()
    };
    let slots = a.slots.len() == b.slots.len()
        && a.slots.iter().zip(b.slots.iter()).all(|(x, y)| **x == Slot { value: x.value.clone(), ..Slot::clone(y) });
    let is_held = |id: &_| {
        a.slots
            .iter()
            .map(|slot| &slot.value)
            .chain(a.cells.iter().map(|cell| &cell.value))
            .any(|value| a.seals_in(value).iter().any(|seal| seal.id == *id))
    };
    let (ours, theirs) = (spent(a), spent(b));
    let mut differing =
        ours.iter().filter(|id| !theirs.contains(id)).chain(theirs.iter().filter(|id| !ours.contains(id)));
    slots
        && a.unwinding.is_some() == b.unwinding.is_some()
        && a.live_tokens().eq(b.live_tokens())
        && !differing.any(is_held)
}

/// A value that stands for both. With `fills`, the first may be empty where the second has just been written.
fn generalised(into: &mut State, (a, x): (&State, &Value), (b, y): (&State, &Value), fills: bool) -> Option<Value> {
    match (a.resolve(x), b.resolve(y)) {
        (Value::Record(_) | Value::Variant(..), y) => {
            let x = a.resolve(x);
            (x.with_fields([].into()) == y.with_fields([].into()) && x.fields().len() == y.fields().len())
                .then_some(())?;
            let fields = x.fields().iter().zip(y.fields()).map(|(x, y)| generalised(into, (a, x), (b, y), fills));
            Some(x.with_fields(fields.collect::<Option<_>>()?))
        }
        (x, y) if x == y => Some(x.clone()),
        (Value::Empty(_), Value::Record(fields)) if fills && fields.is_empty() => Some(Value::unit()),
        (Value::Int(_), Value::Int(_)) => Some(Value::int(into.fresh_int(IntRange::Any))),
        (Value::Tag(_), Value::Tag(_)) => Some(Value::Tag(into.fresh_term())),
        _ => None,
    }
}
