//! Keeping the number of paths down. Merging forgets how paths differ, so what it leads to can be proved but not
//! refuted; a function that then fails is tried again without it.

use super::{Flow, Frame};
use crate::heap::Stop;
use crate::logic::IntRange;
use crate::run::Run;
use crate::state::{Blur, Cell, Epoch, Freed, Piece, Root, Seal, State, Token, Value};
use crate::types::Property;
use slrd_program::{Stmt, StmtKind};
use std::rc::Rc;

impl<'p> Run<'p> {
    pub(super) fn statement_merging(&mut self, frame: &Frame<'p>, statement: &'p Stmt, states: Vec<State>) -> Flow {
        let can_fork = matches!(statement.kind, StmtKind::Scope(..) | StmtKind::If { .. } | StmtKind::Block(..));
        let mut flow = if can_fork && states.len() > self.merge_above / 2 {
            let mut flow = Flow::default();
            for state in states {
                let mut own = self.statement(frame, statement, vec![state.clone()]);
                let next = own.next.iter().map(|after| after.next).max().unwrap_or(state.next);
                let may_hide = |cell: &Cell| {
                    let has = |property| self.types.has(&self.prover.layout(cell.kind).ty, property);
                    state.cell(cell.piece.id).is_none() && (has(Property::HasInvariant) || has(Property::MayBorrow))
                };
                if own.next.len() > 1
                    && !own.next.iter().any(|after| after.cells.iter().any(|cell| may_hide(cell)))
                    && let Some(common) = own
                        .next
                        .iter()
                        .try_fold(State { next, ..state.clone() }, |common, after| undo_cases(&state, common, after))
                {
                    own.next = vec![common];
                }
                flow.absorb(own);
            }
            flow
        } else {
            self.statement(frame, statement, states)
        };
        if flow.next.len() > self.merge_above {
            flow.next = merge_alike(flow.next);
        }
        let limit = self.setting.options.max_paths;
        if flow.next.len() > limit {
            let stop = Stop::limit(format!("more than {limit} paths reach this point"))
                .help("move part of the function into one with a contract");
            flow.next.drain(..).take(limit).for_each(|state| self.give_up(&state, stop.clone()));
        }
        flow
    }
}

fn merge_alike(states: Vec<State>) -> Vec<State> {
    let mut merged: Vec<State> = Vec::new();
    for state in states {
        match merged.iter().enumerate().find_map(|(at, other)| Some((at, join(other, &state)?))) {
            Some((at, joined)) => merged[at] = joined,
            None => merged.push(state),
        }
    }
    merged
}

/// One state for two that have the same heap, and differ only in numbers, tags and facts.
fn join(a: &State, b: &State) -> Option<State> {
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
    let (x, y) = (a.epoch, b.epoch);
    joined.epoch = Epoch {
        frees: x.frees.max(y.frees),
        relinks: x.relinks.max(y.relinks),
        calls: x.calls.max(y.calls),
        recalls: x.recalls.max(y.recalls),
    };
    joined.has_spoilt_copy |= b.has_spoilt_copy;
    // A pointer to a cell that only one side has freed still leads to no cell.
    let common = a.freed.iter().zip(b.freed.iter()).take_while(|(x, y)| x.aliases == y.aliases);
    joined.freed = Rc::new(common.map(|(x, y)| Freed { reserved: x.reserved && y.reserved, ..x.clone() }).collect());
    joined.lenders = Rc::new(&*a.lenders | &*b.lenders);
    joined.blur(Blur::Merged);
    Some(joined)
}

/// If `after` is a case of `before` in which only numbers and tags were written, widens `common` to cover it.
fn undo_cases(before: &State, mut common: State, after: &State) -> Option<State> {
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
    let is_quiet = Epoch { calls: after.epoch.calls, ..before.epoch } == after.epoch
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
    common.epoch.calls = common.epoch.calls.max(after.epoch.calls);
    common.lenders = Rc::new(&*common.lenders | &*after.lenders);
    common.blur(Blur::Merged);
    Some(common)
}

fn has_same_owners(a: &State, b: &State) -> bool {
    let spent = |state: &State| {
        state.tokens.iter().filter(|(_, token)| matches!(token, Token::Spent(_))).map(|(id, _)| *id).collect::<Vec<_>>()
    };
    let slots = a.slots.len() == b.slots.len()
        && a.slots.iter().zip(b.slots.iter()).all(|(x, y)| {
            (x.id, &x.ty, x.region, x.loan, x.lent_at, &x.borrows)
                == (y.id, &y.ty, y.region, y.loan, y.lent_at, &y.borrows)
        });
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
