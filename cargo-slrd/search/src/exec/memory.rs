//! The primitives: locate, load, store, allocate and free, each with the faults that it can have.

use crate::heap::{Absent, Step, Stop, possible};
use crate::run::{Blame, Fault, Run};
use crate::state::{
    Absence, Base, Blueprint, Blur, Borrow, Cell, EventKind, Freed, Hop, LeafKind, Piece, PieceId, Pointer, RegionId,
    Rights, Root, Seal, Slot, SlotId, State, Value,
};
use crate::types::{Property, same_type};
use slrd_core::Term;
use slrd_findings::Code;
use slrd_program::{AdtKind, Mutability, Ty};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Access,
    Free,
}

impl Run<'_> {
    /// The live slot or cell that the pointer leads into.
    pub fn locate(&mut self, state: &mut State, at: &Pointer) -> Step<Root> {
        match at.base {
            Base::Heap(address) => self.cell_for(state, address, Use::Access).map(Root::Cell),
            Base::Slot(id) => match state.slot(id) {
                Some(slot) if at.unchecked && slot.lent_at.is_some_and(|then| then != state.epoch.calls) => {
                    Err(Stop::unsupported(
                        "a raw pointer into what code that is not modelled has lent, after more such code has run",
                    ))
                }
                Some(slot) => self.check_borrows(state, &slot.borrows).map(|()| Root::Slot(id)),
                // The borrow checker lets nothing else outlive its target.
                None if !at.unchecked && at.read_only => {
                    Err(Stop::unsupported("a reference to a constant that is promoted to a static"))
                }
                None => {
                    let message = "use of a pointer to a variable that has gone out of scope";
                    Err(self.fail(state, Fault::new(Code::UseAfterFree, message, self.span, "dereferenced here")))
                }
            },
        }
    }

    fn cell_for(&mut self, state: &mut State, address: Term, purpose: Use) -> Step<PieceId> {
        for (case, absent) in self.prover.absences(state, address) {
            let fault = self.missing_cell(&case, address, absent, purpose);
            self.fail(&case, fault);
        }
        self.prover.expose(state, address)
    }

    fn missing_cell(&self, state: &State, address: Term, absent: Absent, purpose: Use) -> Fault {
        let (label, blame) = if purpose == Use::Free {
            ("freed or boxed here", "freed here")
        } else {
            ("dereferenced here", "dereferenced")
        };
        let fault =
            |code, message: &str| Fault::new(code, message, self.span, label).blaming(Blame::Pointer(address, blame));
        match absent {
            Absent::Null => fault(Code::NullDeref, "this pointer may be null"),
            Absent::Unowned => {
                fault(Code::UnownedAccess, "this pointer may lead to memory that the function does not own").help(
                    "a precondition or an invariant must describe each cell that is used, with `owns` or a predicate",
                )
            }
            Absent::Freed(at) => {
                let Freed { cell, span, .. } = &state.freed[at];
                let fault = match purpose {
                    Use::Access => fault(Code::UseAfterFree, "use of a cell after it has been freed"),
                    Use::Free => fault(Code::DoubleFree, "a cell is freed twice"),
                };
                fault.remark(*span, "freed here").remark(cell.born.unwrap_or_default(), "allocated here")
            }
        }
    }

    pub fn root_type(&self, state: &State, root: Root) -> Ty {
        match root {
            Root::Slot(id) => state.slot(id).map(|slot| slot.ty.clone()),
            Root::Cell(id) => state.cell(id).map(|cell| self.prover.layout(cell.kind).ty.clone()),
        }
        .unwrap_or(Ty::Unknown)
    }

    /// Whatever is there, which may be nothing.
    pub fn load(&mut self, state: &mut State, at: &Pointer) -> Step<Value> {
        let root = self.locate(state, at)?;
        let mut value = state.value_at(root).cloned().ok_or(Stop::Ended)?;
        for &hop in &at.path {
            value = match self.unsealed(state, &value)? {
                empty @ Value::Empty(_) => return Ok(empty),
                whole => whole.field(hop).cloned().unwrap_or(Value::UNINITIALISED),
            };
        }
        Ok(state.resolve(&value).clone())
    }

    /// A store that the user's code asks for, which the path to a fault shows if it changes a link.
    pub(super) fn write(&mut self, state: &mut State, at: &Pointer, value: Value) -> Step<()> {
        let is_link = value.pointer().is_some() && !matches!(at.base, Base::Slot(SlotId::Local(_)));
        let is_vacated = |slot: &Slot| matches!(state.part(&slot.value, &at.path), Some(Value::Empty(Absence::Moved)));
        if matches!(at.base, Base::Slot(id) if at.unchecked && state.slot(id).is_some_and(is_vacated)) {
            return Err(Stop::unsupported("a write through a pointer to a variable that has been moved out of"));
        }
        if let Base::Heap(_) = at.base {
            self.forget_spare_copies(state, &state.seals_in(&value), Some(at));
        }
        self.store(state, at, value)?;
        if is_link {
            state.record(self.span, EventKind::Wrote);
        }
        Ok(())
    }

    /// Values that were read out of a `MaybeUninit`, and now lie elsewhere or go to `target`, have left their old place.
    pub fn forget_spare_copies(&self, state: &mut State, seals: &[Rc<Seal>], target: Option<&Pointer>) {
        for cell in state.cells.clone().iter().filter(|cell| cell.piece.region == RegionId::OWN) {
            let layout = self.prover.layout(cell.kind);
            for leaf in layout.leaves.iter().filter(|leaf| leaf.kind == LeafKind::Initialised { needs_drop: true }) {
                let held = state.part(&cell.value, &leaf.path).map(|held| state.seals_in(held)).unwrap_or_default();
                let is_target =
                    |at: &Pointer| state.same_base(at.base, Base::Heap(cell.address)) && at.overlaps(&leaf.path);
                if !target.is_some_and(is_target) && held.iter().any(|seal| seal.needs_drop && seals.contains(seal)) {
                    state.put(Root::Cell(cell.piece.id), &leaf.path, Value::Empty(Absence::Moved).wrapped());
                }
            }
        }
    }

    pub fn store(&mut self, state: &mut State, at: &Pointer, value: Value) -> Step<()> {
        let root = self.check_writable(state, at)?;
        if let Some(cell) = if let Root::Cell(id) = root { state.cell(id) } else { None }
            && self.prover.layout(cell.kind).leaves.iter().any(|leaf| leaf.path.starts_with(&at.path))
        {
            if cell.piece.region != RegionId::OWN {
                let fault =
                    Fault::new(Code::BorrowEscape, "a link of a borrowed cell is changed", self.span, "written here");
                return Err(self.fail(
                    state,
                    fault.help("`borrowed_mut` allows changes to the values in cells, not to their links"),
                ));
            }
            state.disturb(false);
        }
        for depth in 0..at.path.len() {
            let (outer, hop) = (&at.path[..depth], at.path[depth]);
            let whole = state.value_at(root).and_then(|value| state.part(value, outer)).cloned().ok_or(Stop::Ended)?;
            match self.unsealed(state, &whole)? {
                Value::Empty(absence) => {
                    let ty = self.types.at_path(&self.root_type(state, root), outer);
                    if !self.types.is_record(&ty) {
                        return Err(self.absent(state, absence));
                    }
                    state.put(
                        root,
                        outer,
                        Value::Record(vec![Value::Empty(absence); self.types.fields(&ty, 0).len()].into()),
                    );
                }
                whole if whole.field(hop).is_none() => {
                    return Err(Stop::unsupported("a write into a variant that an enum no longer holds"));
                }
                _ => {}
            }
        }
        state.put(root, &at.path, value);
        Ok(())
    }

    /// What writing, dropping and `&mut` all need.
    pub(super) fn check_writable(&mut self, state: &mut State, at: &Pointer) -> Step<Root> {
        let root = self.locate(state, at)?;
        self.check_no_hidden_loan(state, at)?;
        self.outdate_loans(state, at, Mutability::Mut);
        let region = state.region(state.region_of(root));
        if at.read_only || region.rights == Rights::Read {
            let fault = Fault::new(
                Code::BorrowEscape,
                "unique access to memory that is only shared",
                self.span,
                "written, or borrowed as `&mut`, here",
            );
            return Err(self.fail(state, fault.help("it was reached through a `&`, and `&mut` never comes from `&`")));
        }
        if let Root::Slot(id) = root
            && is_borrowed_opaquely(state, id)
            && self.types.has(&self.types.at_path(&self.root_type(state, root), &at.path), Property::NeedsDrop)
        {
            return Err(Stop::unsupported(
                "a change to a value that code which is not modelled has borrowed through a raw pointer",
            ));
        }
        if let Root::Cell(id) = root {
            let kind = state.cell(id).map(|cell| cell.kind);
            let is_twin = |cell: &Rc<Cell>| cell.piece.region == RegionId::OWN && Some(cell.kind) == kind;
            if region.copy_of.is_some() && state.cells.iter().any(is_twin) {
                return Err(Stop::unsupported("a write through a borrowing struct while its owner's cells are in use"));
            }
            self.effects.mutates = true;
            let is_filled = !matches!(state.value_at(root), Some(Value::Empty(_)));
            let ty = self.types.at_path(&self.root_type(state, root), &at.path);
            let has_variants = self.types.adt(&ty).is_some_and(|adt| adt.kind == AdtKind::Enum)
                && matches!(*self.types.blueprint(&ty), Blueprint::Sealed { .. });
            let has_resources = has_variants || self.types.has(&ty, Property::NeedsDrop);
            let own = state.region_of(root);
            let is_copy = |piece: &Piece| piece.region != own && state.region(piece.region).copy_of.is_some();
            let has_copy = state.atoms.iter().any(|atom| is_copy(&atom.piece))
                || state.cells.iter().any(|cell| is_copy(&cell.piece) && Some(cell.kind) == kind);
            if is_filled && has_copy {
                state.outdate_copies(own, self.span);
            }
            state.epoch.frees += u32::from(is_filled && has_resources);
        }
        Ok(root)
    }

    pub(super) fn allocate(&mut self, state: &mut State, ty: &Ty) -> Value {
        state.release_freed_addresses();
        let address = state.fresh_term();
        _ = state.facts.assume(address, Term::Null, false);
        let (piece, kind) = (state.new_piece(RegionId::OWN), self.kind_of(ty));
        Rc::make_mut(&mut state.cells).push(Rc::new(Cell {
            piece,
            address,
            kind,
            value: Value::UNINITIALISED,
            born: Some(self.span),
        }));
        self.effects.mutates = true;
        Value::address(address)
    }

    /// The whole cell that the pointer leads to, which must be of this type and ours to free.
    pub fn claim(&mut self, state: &mut State, at: &Pointer, ty: &Ty) -> Step<PieceId> {
        let Base::Heap(address) = at.base else {
            let message = "memory that did not come from a `Box` is freed";
            return Err(self.fail(
                state,
                Fault::new(Code::UnownedAccess, message, self.span, "this points to a variable, or is borrowed"),
            ));
        };
        let id = self.cell_for(state, address, Use::Free)?;
        self.effects.mutates = true;
        let held = self.root_type(state, Root::Cell(id));
        let is_whole = at.path.is_empty() || at.path[..] == [Hop::field(0)] && self.types.is_transparent(&held);
        if !is_whole || !same_type(&self.types.at_path(&held, &at.path), ty) {
            let (held, ty) = (self.types.show(&held), self.types.show(ty));
            return Err(Stop::unsupported(format!("a `{held}`, or a part of one, that is freed as a `{ty}`")));
        }
        if state.cell(id).is_some_and(|cell| cell.piece.region != RegionId::OWN) {
            let fault = Fault::new(
                Code::UnownedAccess,
                "a cell that is only borrowed is freed",
                self.span,
                "freed or boxed here",
            );
            return Err(self.fail(state, fault.blaming(Blame::Pointer(address, "freed here"))));
        }
        Ok(id)
    }

    pub(super) fn free(&mut self, state: &mut State, at: &Pointer, ty: &Ty) -> Step<()> {
        let id = self.claim(state, at, ty)?;
        let cell = state.cell(id).cloned().ok_or(Stop::Ended)?;
        state.remove_pieces(|piece| piece.id == id);
        // Once the address may be used again, nothing else records that it differs from these.
        for other in state.cells.clone().iter().filter(|other| other.piece.region == RegionId::OWN) {
            possible(state.facts.assume(cell.address, other.address, false))?;
        }
        let freed = Freed { aliases: state.facts.aliases(cell.address), cell, span: self.span, reserved: true };
        Rc::make_mut(&mut state.freed).push(freed);
        state.disturb(true);
        state.epoch.calls += 1;
        state.record(self.span, EventKind::Freed);
        self.effects.mutates = true;
        Ok(())
    }

    /// What a value made by unknown code borrows must not have changed under it.
    pub fn check_borrows(&mut self, state: &State, borrows: &[Borrow]) -> Step<()> {
        let is_stale = |borrow: &Borrow| match *borrow {
            Borrow::Slot(id, _) => state.slot(id).is_none(),
            Borrow::Cells { region, since, links, .. } => {
                let is_ours = state.region(region).rights != Rights::Read || state.region(region).copy_of.is_some();
                is_ours && (since.frees != state.epoch.frees || links && since.relinks != state.epoch.relinks)
            }
        };
        if borrows.iter().any(is_stale) {
            return Err(Stop::unsupported(
                "a value from code that is not modelled, which may borrow memory that has changed since",
            ));
        }
        Ok(())
    }

    /// A fault of ownership, which is none if the value's type turns out to be `Copy`.
    pub fn fail_on_token(&mut self, state: &mut State, seal: &Seal, fault: Fault) -> Stop {
        if self.types.may_be_copy(&seal.ty) {
            state.blur(Blur::Untracked(self.span, "the type of this value is not known, and may be `Copy`"));
        }
        self.fail(state, fault)
    }

    /// The type of the cell that a pointer to a `target` leads into.
    pub fn cell_type_around(&self, state: &State, at: &Pointer, target: &Ty) -> Option<Ty> {
        let known = if let Base::Heap(address) = at.base { state.cell_at(address) } else { None };
        if let Some(cell) = known {
            return Some(self.prover.layout(cell.kind).ty.clone());
        }
        let mut fitting =
            self.prover.layouts.iter().filter(|layout| same_type(&self.types.at_path(&layout.ty, &at.path), target));
        fitting.next().filter(|_| fitting.next().is_none()).map(|layout| layout.ty.clone())
    }
}

fn is_borrowed_opaquely(state: &State, id: SlotId) -> bool {
    let borrows_it =
        |borrows: &[Borrow]| borrows.iter().any(|borrow| matches!(borrow, Borrow::Slot(other, _) if *other == id));
    let is_borrower = |slot: &&Rc<Slot>| {
        slot.name.is_some() && state.seals_in(&slot.value).iter().any(|seal| borrows_it(&seal.borrows))
    };
    state.slots.iter().any(|slot| is_borrower(&slot) || borrows_it(&slot.borrows))
}
