//! How the end of a loop's round differs from its start. What no round changes keeps what was known.

use crate::{
    Base, Borrower, Fact, Hop, Lent, Linear, Loan, Loans, Pointer, RegionId, Rights, Seal, SlotId, State, TokenId,
    Value,
};
use slrd_core::Term;
use slrd_program::Span;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A proposal, which the rule for loops compares with what each round does.
#[derive(Clone, Default)]
pub struct Changes {
    pub places: Vec<Pointer>,
    /// Whether to know of the values in them only that their invariants hold.
    pub seals_invariants: bool,
    /// The variables that a written invariant names.
    pub described: Option<BTreeSet<SlotId>>,
    /// What a round does not preserve of the cells that it describes.
    pub lost: Vec<Fact>,
    /// Whether a cell may come to lie where one was freed before the loop.
    pub allocates: bool,
    /// The loans, ended or not, that a round may leave with a borrower that is older than the loop.
    pub loans: BTreeMap<Borrower, Loans>,
}

/// The changed places' values with their symbols left out. Heads that differ in form are checked apart.
#[derive(Clone, PartialEq)]
pub struct Form {
    /// `None` for a place in a cell that is not framed.
    pub values: Vec<Option<Value>>,
    /// Of each seal in those, in order.
    pub loans: Vec<Loans>,
}

/// The symbols that a [`Form`] leaves out, in order.
#[derive(Clone, Default)]
pub struct Symbols {
    pub terms: Vec<(Term, Pointer)>,
    pub ints: Vec<(Linear, Pointer)>,
}

impl Changes {
    pub fn add(&mut self, place: Pointer) {
        if !self.contains(&place) {
            self.places.retain(|old| old.base != place.base || !old.path.starts_with(&place.path));
            self.places.push(place);
        }
    }

    pub fn touches(&self, base: Base) -> bool {
        self.places.iter().any(|known| known.base == base)
    }

    pub fn contains(&self, place: &Pointer) -> bool {
        self.places.iter().any(|known| known.base == place.base && place.path.starts_with(&known.path))
    }

    /// Adds what differs between a round's start and its ends, and says whether that was anything.
    pub fn observe<'a>(&mut self, framed: &State, head: &State, ends: impl IntoIterator<Item = &'a State>) -> bool {
        ends.into_iter()
            .filter(|end| self.observe_values(framed, head, end) | self.observe_loans(framed, head, end))
            .count()
            > 0
    }

    fn observe_values(&mut self, framed: &State, head: &State, end: &State) -> bool {
        let slots = framed.slots.iter().filter(|slot| head.region(slot.region).rights != Rights::Read);
        let mut found = Vec::new();
        for base in
            slots.map(|slot| Base::Slot(slot.id)).chain(framed.cells.iter().map(|cell| Base::Heap(cell.address)))
        {
            let at = Pointer::to(base);
            if let (Some(before), Some(after)) = (head.held_at(&at), end.held_at(&at)) {
                differences((head, before), (end, after), &at, &mut found);
            }
        }
        found.retain(|place| !self.contains(place));
        let reserved = |state: &State| state.freed.iter().take(head.freed.len()).filter(|freed| freed.reserved).count();
        let allocates = reserved(end) < reserved(head);
        self.allocates |= allocates;
        let is_news = allocates || !found.is_empty();
        found.into_iter().for_each(|place| self.add(place));
        is_news
    }

    /// The same for loans alone.
    pub fn observe_loans(&mut self, framed: &State, head: &State, end: &State) -> bool {
        let mut is_news = false;
        for (&borrower, loans) in end.loans.iter().filter(|&(borrower, loans)| head.loans.get(borrower) != Some(loans))
        {
            let is_older = match borrower {
                Borrower::Value(id) => id.0 < framed.next && !head.places_of(&|seal| seal.id == id).is_empty(),
                Borrower::Slot(id) => framed.slot(id).is_some(),
                Borrower::Region(id) => (id.0 as usize) < framed.regions.len(),
                Borrower::Folded | Borrower::Caller(_) => true,
            };
            let new = loans.iter().filter(|loan| is_older && !head.loans_of(borrower).any(|old| old == *loan));
            for loan in new.filter_map(|loan| in_any_round(loan, end, framed)) {
                is_news |= self.loans.entry(borrower).or_default().insert(loan);
            }
        }
        is_news
    }

    /// The places that the state has. One in a cell counts only if that cell is in `framed`.
    fn present<'a>(
        &'a self,
        state: &'a State,
        framed: &'a State,
    ) -> impl Iterator<Item = (&'a Pointer, Option<&'a Value>)> {
        self.places.iter().map(|place| (place, framed.root(place.base).and(state.held_at(place))))
    }

    pub fn form(&self, state: &State, framed: &State) -> (Form, Symbols) {
        let (mut symbols, mut loans) = (Symbols::default(), Vec::new());
        let blank = |(place, value): (&Pointer, Option<&Value>)| {
            value.map(|value| blank(state, framed, value, place, (&mut symbols, &mut loans)))
        };
        (Form { values: self.present(state, framed).map(blank).collect(), loans }, symbols)
    }

    pub fn seals(&self, state: &State, framed: &State) -> BTreeSet<TokenId> {
        let values = self.present(state, framed).filter_map(|(_, value)| value);
        values.flat_map(|value| state.seals_in(value)).map(|seal| seal.id).collect()
    }
}

/// A loan in terms that mean the same in every round. `None` if those that it was derived from say as much.
fn in_any_round(loan: &Loan, state: &State, framed: &State) -> Option<Loan> {
    let is_older = |region: RegionId| (region.0 as usize) < framed.regions.len();
    let cells = |region, links, before| match state.region(region).copy_of {
        _ if is_older(region) => Some(Loan { of: Lent::Cells { region, links, before }, ..loan.clone() }),
        Some(_) => None,
        None => Some(Loan::ENDED),
    };
    match loan.of {
        Lent::Place(ref at) => match at.base {
            Base::Slot(id) if framed.slot(id).is_some() => Some(loan.clone()),
            // The compiler sees every use of it, but for one through a raw pointer.
            Base::Slot(_) => Some(if loan.is_hidden {
                Loan::ENDED
            } else {
                Loan { has_lapsed: true, is_hidden: false, ..Loan::ENDED }
            }),
            Base::Heap(Term::Var(var)) if var.0 < framed.next => Some(loan.clone()),
            Base::Heap(address) => {
                cells(state.cell_at(address).map_or(RegionId::OWN, |cell| cell.piece.region), false, u32::MAX)
            }
        },
        Lent::Cells { region, links, before } => {
            cells(region, links, if before < framed.next { before } else { u32::MAX })
        }
        Lent::Outside(_) | Lent::Ended => Some(loan.clone()),
    }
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
        (Value::Pointer(a), Value::Pointer(b)) => end.same_base(a.base, b.base) && *a == b.rebased(a.base),
        (Value::Tag(a), Value::Tag(b)) => end.find(*a) == end.find(*b),
        (Value::Sealed(a), Value::Sealed(b)) => a == b && head.is_live(a) == end.is_live(b),
        (before, after) => before == after,
    };
    found.extend((!is_same).then(|| place.clone()));
}

fn blank(
    state: &State,
    framed: &State,
    value: &Value,
    place: &Pointer,
    (symbols, loans): (&mut Symbols, &mut Vec<Loans>),
) -> Value {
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
                pointer.rebased(Base::Heap(Term::Null)).hidden()
            }
            Base::Slot(id) if framed.slot(id).is_some() => pointer.clone(),
            Base::Slot(_) => Pointer::to(Base::Slot(SlotId::DEAD)).hidden(),
        }),
        Value::Sealed(seal) => {
            loans.push(
                state.loans_of(Borrower::Value(seal.id)).filter_map(|loan| in_any_round(loan, state, framed)).collect(),
            );
            Value::Sealed(Rc::new(Seal { id: TokenId(0), born: Span::default(), ..Seal::clone(seal) }))
        }
        value => value.with_fields(
            value.hops().map(|(hop, each)| blank(state, framed, each, &place.join(hop), (symbols, loans))).collect(),
        ),
    }
}
