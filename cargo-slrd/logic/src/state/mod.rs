//! One path's symbolic state: variables, the heap, and what is known.
//!
//! A state is cloned at every statement, so its larger parts are shared until they are written.

mod blueprint;
mod changes;
mod facts;
mod join;
mod loan;
mod location;
mod piece;
mod trace;
mod value;

pub use blueprint::{Blueprint, INITIALISED, Layout, Leaf, LeafKind, UNINITIALISED};
pub use changes::{Changes, Form, Symbols};
pub use facts::Facts;
pub use join::{join, undo_cases};
pub use loan::{Borrower, Lent, Loan, Loans};
pub use location::{Base, Location, Path, Pointer, SlotId};
pub use piece::{Atom, Cell, Freed, Piece, PieceId, Region, RegionId, Rights};
pub use trace::{Blur, Event, EventKind, Guess, Trace};
pub use value::{Absence, Mould, Seal, TokenId, Value};

use crate::{Hop, IntRange, IntVar};
use slrd_core::{Term, Var};
use slrd_program::{Mutability, Span, Ty};
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct State {
    /// Sorted by id.
    pub slots: Rc<Vec<Rc<Slot>>>,
    pub cells: Rc<Vec<Rc<Cell>>>,
    pub atoms: Rc<Vec<Atom>>,
    pub freed: Rc<Vec<Freed>>,
    /// An address that is taken to hold no cell, while that fault is examined.
    pub unowned: Option<Term>,
    pub facts: Facts,
    pub regions: Rc<Vec<Region>>,
    pub tokens: Rc<BTreeMap<TokenId, Token>>,
    pub loans: Rc<BTreeMap<Borrower, Loans>>,
    /// Grows whenever a cell goes, or more than a number or a tag in one is written.
    pub heap_changes: u32,
    /// Where the panic began, while it unwinds.
    pub unwinding: Option<Span>,
    /// Where the function under check got its result, or returned.
    pub returned_at: Option<Span>,
    /// Set once the state describes more than the program can reach, so that a fault proves nothing.
    pub blurred: Option<Blur>,
    /// Integers that stand for a result which linear arithmetic cannot express.
    pub guessed: Rc<Vec<IntVar>>,
    pub trace: Trace,
    /// The next unused number, for symbols of every kind.
    pub next: u32,
}

/// A variable, or what a reference from outside points to.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub id: SlotId,
    pub name: Option<Rc<str>>,
    pub ty: Ty,
    pub value: Value,
    pub region: RegionId,
    /// Whether it lies behind a `&mut` from outside, and so must be given back valid.
    pub is_owed: bool,
    /// Whether unknown code lent it, rather than the caller.
    pub is_lent: bool,
    /// The guard or counted pointer that always dereferences to it.
    pub target_of: Option<TokenId>,
}

impl Slot {
    pub fn new(id: SlotId, ty: Ty, value: Value) -> Slot {
        Slot { id, name: None, ty, value, region: RegionId::OWN, is_owed: false, is_lent: false, target_of: None }
    }
}

/// What has become of a [`Seal`]. One that owns nothing has an entry only once it is opened.
#[derive(Clone, Debug)]
pub enum Token {
    Live(Rc<Seal>),
    /// Dropped, or given away, here.
    Spent(Span),
    Opened(Value),
}

/// A slot or a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Root {
    Slot(SlotId),
    Cell(PieceId),
}

impl Default for State {
    fn default() -> Self {
        State {
            slots: Rc::default(),
            cells: Rc::default(),
            atoms: Rc::default(),
            freed: Rc::default(),
            unowned: None,
            facts: Facts::default(),
            regions: Rc::new(vec![Region { rights: Rights::Own, copy_of: None }]),
            tokens: Rc::default(),
            loans: Rc::default(),
            heap_changes: 0,
            unwinding: None,
            returned_at: None,
            blurred: None,
            guessed: Rc::default(),
            trace: Trace::default(),
            next: 0,
        }
    }
}

impl State {
    pub fn fresh_id(&mut self) -> u32 {
        self.next += 1;
        self.next - 1
    }

    pub fn fresh_var(&mut self) -> Var {
        Var(self.fresh_id())
    }

    pub fn fresh_term(&mut self) -> Term {
        Term::Var(self.fresh_var())
    }

    pub fn fresh_int(&mut self, range: IntRange) -> IntVar {
        IntVar { id: self.fresh_id(), range }
    }

    /// A reference to some cell.
    pub fn any_address(&mut self, mutability: Mutability) -> Value {
        let address = self.fresh_term();
        _ = self.facts.assume(address, Term::Null, false);
        Value::Pointer(Pointer {
            unchecked: true,
            read_only: mutability == Mutability::Shared,
            ..Pointer::to(Base::Heap(address))
        })
    }

    pub fn find(&self, term: Term) -> Term {
        self.facts.find(term)
    }

    /// Whether two pointers are known to start from the same slot or cell.
    pub fn same_base(&self, a: Base, b: Base) -> bool {
        match (a, b) {
            (Base::Heap(a), Base::Heap(b)) => self.find(a) == self.find(b),
            _ => a == b,
        }
    }

    pub fn slot(&self, id: SlotId) -> Option<&Slot> {
        self.slots.binary_search_by_key(&id, |slot| slot.id).ok().map(|at| &*self.slots[at])
    }

    pub fn add_slot(&mut self, slot: Rc<Slot>) {
        let slots = Rc::make_mut(&mut self.slots);
        slots.insert(slots.partition_point(|other| other.id < slot.id), slot);
    }

    pub fn remove_slots(&mut self, gone: impl Fn(SlotId) -> bool) {
        Rc::make_mut(&mut self.slots).retain(|slot| !gone(slot.id));
    }

    pub fn cell(&self, id: PieceId) -> Option<&Cell> {
        self.cells.iter().find(|cell| cell.piece.id == id).map(|cell| &**cell)
    }

    /// The cell that is known to lie at this address; an owned one before a borrowed copy.
    pub fn cell_at(&self, address: Term) -> Option<&Cell> {
        let address = self.find(address);
        let here = self.cells.iter().filter(|cell| self.find(cell.address) == address);
        here.min_by_key(|cell| cell.piece.region).map(|cell| &**cell)
    }

    pub fn region_of(&self, root: Root) -> RegionId {
        let region = match root {
            Root::Slot(id) => self.slot(id).map(|slot| slot.region),
            Root::Cell(id) => self.pieces().find(|piece| piece.id == id).map(|piece| piece.region),
        };
        region.unwrap_or(RegionId::OWN)
    }

    pub fn rights(&self, root: Root) -> Rights {
        self.region(self.region_of(root)).rights
    }

    /// The slot, or the cell if it is in sight.
    pub fn root(&self, base: Base) -> Option<Root> {
        match base {
            Base::Slot(id) => self.slot(id).map(|_| Root::Slot(id)),
            Base::Heap(address) => self.cell_at(address).map(|cell| Root::Cell(cell.piece.id)),
        }
    }

    /// What lies at a location, unless something on the way is out of sight or sealed.
    pub fn held_at(&self, at: &Location) -> Option<&Value> {
        self.part(self.value_at(self.root(at.base)?)?, &at.path)
    }

    /// Every slot and cell, with its value.
    pub fn values(&self) -> impl Iterator<Item = (Base, &Value)> {
        let cells = self.cells.iter().map(|cell| (Base::Heap(cell.address), &cell.value));
        self.slots.iter().map(|slot| (Base::Slot(slot.id), &slot.value)).chain(cells)
    }

    /// Whether two locations are known to overlap.
    pub fn overlap(&self, a: &Location, b: &Location) -> bool {
        self.same_base(a.base, b.base) && a.overlaps(&b.path)
    }

    pub fn value_at(&self, root: Root) -> Option<&Value> {
        match root {
            Root::Slot(id) => self.slot(id).map(|slot| &slot.value),
            Root::Cell(id) => self.cell(id).map(|cell| &cell.value),
        }
    }

    /// Overwrites part of a value. The path must lead through records and variants alone.
    pub fn put(&mut self, root: Root, path: &[Hop], new: Value) {
        let Some(whole) = self.value_at(root).map(|old| self.replaced(old, path, new)) else { return };
        match root {
            Root::Slot(id) => {
                let slot = Rc::make_mut(&mut self.slots).iter_mut().find(|slot| slot.id == id);
                slot.into_iter().for_each(|slot| Rc::make_mut(slot).value = whole.clone());
            }
            Root::Cell(id) => {
                let cell = Rc::make_mut(&mut self.cells).iter_mut().find(|cell| cell.piece.id == id);
                cell.into_iter().for_each(|cell| Rc::make_mut(cell).value = whole.clone());
            }
        }
    }

    fn replaced(&self, old: &Value, path: &[Hop], new: Value) -> Value {
        let Some((hop, rest)) = path.split_first() else { return new };
        let old = self.resolve(old);
        let mut fields = old.fields().to_vec();
        if let Some(field) = fields.get_mut(hop.field as usize) {
            *field = self.replaced(field, rest, new);
        }
        old.with_fields(fields.into())
    }

    /// Looks through a seal that has been opened.
    pub fn resolve<'a>(&'a self, value: &'a Value) -> &'a Value {
        match value {
            Value::Sealed(seal) => match self.tokens.get(&seal.id) {
                Some(Token::Opened(inner)) => self.resolve(inner),
                _ => value,
            },
            _ => value,
        }
    }

    /// The part of a value at a path, unless something on the way is sealed, empty or another variant.
    pub fn part<'a>(&'a self, value: &'a Value, path: &[Hop]) -> Option<&'a Value> {
        path.iter().try_fold(self.resolve(value), |value, hop| value.field(*hop).map(|field| self.resolve(field)))
    }

    pub fn set_token(&mut self, id: TokenId, token: Token) {
        Rc::make_mut(&mut self.tokens).insert(id, token);
    }

    pub fn is_live(&self, seal: &Seal) -> bool {
        matches!(self.tokens.get(&seal.id), Some(Token::Live(_)))
    }

    pub fn live_tokens(&self) -> impl Iterator<Item = &Rc<Seal>> {
        self.tokens.values().filter_map(|token| if let Token::Live(seal) = token { Some(seal) } else { None })
    }

    pub fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.0 as usize]
    }

    pub fn add_region(&mut self, region: Region) -> RegionId {
        Rc::make_mut(&mut self.regions).push(region);
        RegionId(self.regions.len() as u32 - 1)
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.cells.iter().map(|cell| &cell.piece).chain(self.atoms.iter().map(|atom| &atom.piece))
    }

    pub fn taken_pieces(&self) -> Vec<PieceId> {
        self.pieces().filter(|piece| piece.taken).map(|piece| piece.id).collect()
    }

    /// Where the chosen seals lie.
    pub fn places_of(&self, is_chosen: &dyn Fn(&Seal) -> bool) -> Vec<Pointer> {
        let mut places = Vec::new();
        for (base, value) in self.values() {
            self.each_scalar(value, &mut |path, scalar| {
                places.extend(
                    matches!(scalar, Value::Sealed(seal) if is_chosen(seal)).then(|| Pointer::inside(base, path)),
                );
            });
        }
        places
    }

    pub fn update_pieces(&mut self, mut update: impl FnMut(&mut Piece)) {
        Rc::make_mut(&mut self.cells).iter_mut().for_each(|cell| update(&mut Rc::make_mut(cell).piece));
        Rc::make_mut(&mut self.atoms).iter_mut().for_each(|atom| update(&mut atom.piece));
    }

    pub fn remove_pieces(&mut self, gone: impl Fn(&Piece) -> bool) {
        Rc::make_mut(&mut self.cells).retain(|cell| !gone(&cell.piece));
        Rc::make_mut(&mut self.atoms).retain(|atom| !gone(&atom.piece));
    }

    pub fn new_piece(&mut self, region: RegionId) -> Piece {
        let id = PieceId(self.fresh_id());
        Piece { id, source: id, region, taken: false }
    }

    /// Visits what is neither a record nor a variant, not following pointers.
    pub fn each_scalar(&self, value: &Value, visit: &mut dyn FnMut(&[Hop], &Value)) {
        fn walk(state: &State, value: &Value, path: &mut Vec<Hop>, visit: &mut dyn FnMut(&[Hop], &Value)) {
            let (variant, fields) = match state.resolve(value) {
                Value::Record(fields) => (0, fields),
                Value::Variant(variant, fields) => (*variant, fields),
                scalar => return visit(path, scalar),
            };
            for (value, field) in fields.iter().zip(0..) {
                path.push(Hop { variant, field });
                walk(state, value, path, visit);
                path.pop();
            }
        }
        walk(self, value, &mut Vec::new(), visit);
    }

    /// Whether every part of the value is there, and has not been dropped or given away.
    pub fn is_whole(&self, value: &Value) -> bool {
        match self.resolve(value) {
            Value::Empty(_) => false,
            Value::Sealed(seal) => !matches!(self.tokens.get(&seal.id), Some(Token::Spent(_))),
            value => value.fields().iter().all(|field| self.is_whole(field)),
        }
    }

    /// The unopened seals in a value, not following pointers.
    pub fn seals_in(&self, value: &Value) -> Vec<Rc<Seal>> {
        match self.resolve(value) {
            Value::Sealed(seal) => vec![seal.clone()],
            value => value.fields().iter().flat_map(|field| self.seals_in(field)).collect(),
        }
    }

    /// From here on, a cell may lie where one was freed.
    pub fn release_freed_addresses(&mut self) {
        if self.freed.iter().any(|freed| freed.reserved) {
            Rc::make_mut(&mut self.freed).iter_mut().for_each(|freed| freed.reserved = false);
        }
    }

    pub fn guess(&mut self, span: Span, guess: Guess) {
        self.blur(Blur::Untracked(span, guess));
    }

    pub fn blur(&mut self, blur: Blur) {
        self.blurred.get_or_insert(blur);
    }
}
