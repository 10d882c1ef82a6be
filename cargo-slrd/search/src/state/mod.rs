//! One path's symbolic state: variables, the heap, and what is known.
//!
//! A state is cloned at every statement, so its larger parts are shared until they are written.

mod blueprint;
mod facts;
mod piece;
mod trace;
mod value;

pub use blueprint::{Blueprint, INITIALISED, Layout, Leaf, LeafKind, UNINITIALISED};
pub use facts::Facts;
pub use piece::*;
pub use trace::{Event, EventKind, Trace};
pub use value::*;

use super::logic::{IntRange, IntVar};
use slrd_core::{Term, Var};
use slrd_program::Span;
use slrd_program::{Lifetime, Mutability, Ty};
use std::collections::{BTreeMap, BTreeSet};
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
    pub epoch: Epoch,
    /// What unknown code may have lent from.
    pub lenders: Rc<BTreeSet<Lender>>,
    /// Whether a value was missing from a `borrowed_mut` copy of a cell when that was forgotten.
    pub has_spoilt_copy: bool,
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
#[derive(Clone, Debug)]
pub struct Slot {
    pub id: SlotId,
    pub name: Option<Rc<str>>,
    pub ty: Ty,
    pub value: Value,
    pub region: RegionId,
    /// For what a `&mut` from outside points to: that reference's lifetime. It must be given back valid.
    pub loan: Option<Lifetime>,
    /// If unknown code lent it: [`Epoch::calls`] at that time. A raw pointer to it is good only until the next.
    pub lent_at: Option<u32>,
    /// What must stay alive while this is used.
    pub borrows: Borrows,
}

/// What has become of a [`Seal`]. One that owns nothing has an entry only once it is opened.
#[derive(Clone, Debug)]
pub enum Token {
    Live(Rc<Seal>),
    /// Dropped, or given away, here.
    Spent(Span),
    Opened(Value),
}

/// Counts changes to the owned heap, so that what borrowed from it can tell whether it is still good.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Epoch {
    /// Cells freed, and values in cells changed.
    pub frees: u32,
    pub relinks: u32,
    /// Runs of unknown code that could free what it had lent.
    pub calls: u32,
    /// Those that could free cells.
    pub recalls: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blur {
    /// A loop's invariant was inferred.
    Inferred(Span),
    /// Paths were merged.
    Merged,
    /// A value is not tracked exactly; the words say which.
    Untracked(Span, &'static str),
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
            regions: Rc::new(vec![Region {
                rights: Rights::Own,
                lifetimes: Vec::new(),
                copy_of: None,
                is_loop_copy: false,
            }]),
            tokens: Rc::default(),
            epoch: Epoch::default(),
            lenders: Rc::default(),
            has_spoilt_copy: false,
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
        let is_gone = |lender: &Lender| matches!(lender.home, Home::Slot(id) if gone(id));
        if self.lenders.iter().any(is_gone) {
            Rc::make_mut(&mut self.lenders).retain(|lender| !is_gone(lender));
            self.epoch.calls += 1;
        }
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

    /// Notes that owned links changed, or that cells may be gone too. Borrowed copies of them are no longer true.
    pub fn disturb(&mut self, frees: bool) {
        self.epoch.relinks += 1;
        self.epoch.frees += u32::from(frees);
        self.forget_copies(|_, region| region.copy_of == Some(RegionId::OWN));
    }

    /// Notes that values in the cells of a region have changed, or may have.
    pub fn outdate_copies(&mut self, changed: RegionId, span: Span) {
        if self.forget_copies(|id, _| id != changed) {
            self.blur(Blur::Untracked(span, "this may change cells that are also described as borrowed"));
        }
    }

    /// Removes the chosen copies, and says whether they had anything.
    pub fn forget_copies(&mut self, is_chosen: impl Fn(RegionId, &Region) -> bool) -> bool {
        let regions = self.regions.clone();
        let is_copy = |piece: &Piece| {
            let region = &regions[piece.region.0 as usize];
            region.copy_of.is_some() && is_chosen(piece.region, region)
        };
        if !self.pieces().any(is_copy) {
            return false;
        }
        for cell in self.cells.clone().iter().filter(|cell| is_copy(&cell.piece)) {
            self.has_spoilt_copy |=
                self.region(cell.piece.region).rights == Rights::Values && !self.is_whole(&cell.value);
            self.seals_in(&cell.value).iter().for_each(|seal| _ = Rc::make_mut(&mut self.tokens).remove(&seal.id));
        }
        self.remove_pieces(is_copy);
        true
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

    pub fn blur(&mut self, blur: Blur) {
        self.blurred.get_or_insert(blur);
    }
}
