//! Looking into a sealed value: its parts get symbols, and what its type promises is assumed.

use super::{Conjunct, Env, Holder, Role};
use crate::heap::{Step, Stop};
use crate::run::{Blame, Fault, Run};
use crate::state::{Base, Cell, Pointer, Region, RegionId, Rights, Seal, Slot, SlotId, State, Token, Value};
use crate::types::Property;
use slrd_core::Term;
use slrd_findings::Code;
use slrd_program::survey::Access;
use slrd_program::{AdtId, AdtKind, LangAdt, Mutability, Ty};
use std::rc::Rc;

/// The paths, from a value, that the invariants around it read or restate.
#[derive(Clone, Default)]
pub struct Takeover {
    /// Each with the type whose invariant reads it.
    reads: Vec<(AdtId, Vec<Access>)>,
    restated: Vec<Vec<Access>>,
    addresses: Vec<Vec<Access>>,
}

impl Takeover {
    /// Whether an outer invariant stands in for this value's own.
    pub fn replaces(&self) -> bool {
        self.reads.iter().map(|(_, path)| path).chain(&self.restated).any(|path| !path.is_empty()) || self.is_restated()
    }

    /// Whether an outer invariant says `valid` of it, and so covers its parts too.
    pub fn is_restated(&self) -> bool {
        self.restated.iter().any(Vec::is_empty)
    }

    /// The types whose invariants read this value whole; with `or_parts`, also those that read into it.
    pub fn readers(&self, or_parts: bool) -> impl Iterator<Item = AdtId> + '_ {
        self.reads.iter().filter(move |(_, path)| or_parts || path.is_empty()).map(|(reader, _)| *reader)
    }

    /// Whether this is a reference whose cell an outer invariant describes, as it would for a raw pointer.
    pub fn is_address(&self) -> bool {
        self.addresses.iter().any(Vec::is_empty)
    }

    pub fn is_empty(&self) -> bool {
        self.reads.is_empty() && self.restated.is_empty()
    }

    pub fn through(&self, access: Access) -> Takeover {
        let rest = |path: &Vec<Access>| path.strip_prefix(&[access]).map(<[_]>::to_vec);
        let reads = self.reads.iter().filter_map(|(reader, path)| Some((*reader, rest(path)?))).collect();
        Takeover {
            reads,
            restated: self.restated.iter().filter_map(rest).collect(),
            addresses: self.addresses.iter().filter_map(rest).collect(),
        }
    }
}

impl Run<'_> {
    /// What is taken over inside a value of the type, by its own invariant and by those around it.
    pub(super) fn takeover_inside(&self, ty: &Ty, outer: &Takeover, has_own: bool) -> Takeover {
        let mut inner = outer.clone();
        if let Ty::Adt(id, _) = ty
            && let Some(reach) = self.setting.survey.invariants.get(id).filter(|_| has_own)
        {
            inner.reads.extend(reach.reads.iter().map(|path| (*id, path.clone())));
            inner.restated.extend(reach.restated.iter().cloned());
            inner.addresses.extend(reach.addresses.iter().cloned());
        }
        inner
    }

    /// The value, opened if it is sealed and has parts.
    pub fn unsealed(&mut self, state: &mut State, value: &Value) -> Step<Value> {
        match state.resolve(value).clone() {
            Value::Sealed(seal) => self.open(state, &seal, &Takeover::default(), &mut None),
            open => Ok(open),
        }
    }

    pub fn check_not_spent(&mut self, state: &State, seal: &Seal) -> Step<()> {
        let Some(Token::Spent(span)) = state.tokens.get(&seal.id) else { return Ok(()) };
        let fault = Fault::new(Code::UninitRead, "use of a value that has been dropped", self.span, "used here");
        Err(self
            .fail(state, fault.remark(*span, "dropped or given away here").blaming(Blame::Token(seal.id, "dropped"))))
    }

    /// `home` takes the region of the last value whose invariant was taken over.
    fn open(
        &mut self,
        state: &mut State,
        seal: &Rc<Seal>,
        outer: &Takeover,
        home: &mut Option<RegionId>,
    ) -> Step<Value> {
        self.check_not_spent(state, seal)?;
        self.check_borrows(state, &seal.borrows)?;
        let ty = &seal.ty;
        let mut like = Seal::clone(seal);
        like.upholds_invariants &= !outer.is_restated();
        let adt = self.types.adt(ty);
        let invariant = adt.and_then(|adt| adt.invariant.as_ref());
        let assumed = invariant.filter(|_| like.upholds_invariants && !outer.replaces());
        if invariant.is_some() && outer.replaces() {
            *home = Some(seal.region);
        }
        let mut own_home = None;
        let home = if assumed.is_some() { &mut own_home } else { home };
        let value = match (ty, adt) {
            (Ty::Ref(_, mutability, _), _) if outer.is_address() => state.any_address(*mutability),
            (Ty::Ref(..), _) => self.open_reference(state, &like, outer, home)?,
            (_, Some(adt)) if adt.lang == Some(LangAdt::Box) => self.open_box(state, &like, outer, home)?,
            (_, Some(adt)) if matches!(adt.kind, AdtKind::Struct | AdtKind::Enum) => {
                let variant = self.prover.oracle.choose(adt.variants.len())? as u32;
                let record = self.types.contents(ty, variant).build(state, &mut std::iter::empty(), &like);
                let inner = self.takeover_inside(ty, outer, assumed.is_some());
                self.open_parts(state, &record, variant, &inner, home)?;
                if adt.kind == AdtKind::Enum { Value::Variant(variant, record.fields().into()) } else { record }
            }
            _ => return Err(Stop::unsupported(format!("a look inside a value of type `{}`", self.types.show(ty)))),
        };
        state.set_token(seal.id, Token::Opened(value.clone()));
        let has_cells = assumed.is_some() || adt.is_some_and(|adt| adt.lang == Some(LangAdt::Box));
        // Cells that come out of a value may end up in the postcondition.
        self.effects.mutates |= has_cells && seal.region == RegionId::OWN && !self.stack.is_empty();
        if let (Some(spec), Ty::Adt(id, args)) = (assumed, ty) {
            let env = Env::of_values(args.clone(), [(value.clone(), ty.clone())]);
            let conjunct = Conjunct::new(spec, &env, Role::TypeInvariant(*id, String::new()), Holder::Result);
            let (region, may_alias) = (own_home.unwrap_or(seal.region), seal.from_unknown_code);
            state.release_freed_addresses();
            self.assume(state, &[Conjunct { region, may_alias, ..conjunct }])?;
        }
        Ok(value)
    }

    /// Opens what outer invariants read, before anything else can open it under its own invariant.
    fn open_along(
        &mut self,
        state: &mut State,
        value: &Value,
        takeover: &Takeover,
        home: &mut Option<RegionId>,
    ) -> Step<()> {
        match value {
            Value::Sealed(seal)
                if !takeover.addresses.is_empty()
                    || !takeover.is_empty() && self.types.has(&seal.ty, Property::HasInvariant) =>
            {
                self.open(state, seal, takeover, home).map(drop)
            }
            Value::Record(_) if takeover.is_restated() => {
                value.fields().iter().try_for_each(|field| self.open_along(state, field, takeover, home))
            }
            Value::Record(_) => self.open_parts(state, value, 0, takeover, home),
            _ => Ok(()),
        }
    }

    fn open_parts(
        &mut self,
        state: &mut State,
        record: &Value,
        variant: u32,
        takeover: &Takeover,
        home: &mut Option<RegionId>,
    ) -> Step<()> {
        let mut fields = record.fields().iter().zip(0..);
        fields.try_for_each(|(value, field)| {
            self.open_along(state, value, &takeover.through(Access::Field { variant, field }), home)
        })
    }

    fn open_reference(
        &mut self,
        state: &mut State,
        like: &Seal,
        outer: &Takeover,
        home: &mut Option<RegionId>,
    ) -> Step<Value> {
        let Ty::Ref(lifetime, mutability, ty) = &like.ty else { return Err(Stop::Ended) };
        let around = state.region(like.region).clone();
        let is_shared = *mutability == Mutability::Shared || around.rights == Rights::Read;
        let region = if is_shared {
            // A `&` can be copied out of whatever holds it; a `&mut` can only be borrowed through it.
            let held_for = if *mutability == Mutability::Mut { around.lifetimes } else { Vec::new() };
            let copy_of = around.copy_of.or(like.may_alias.then_some(RegionId::OWN));
            let unseen = Vec::from_iter(like.from_unknown_code.then_some(like.lent_for));
            state.add_region(Region {
                rights: Rights::Read,
                lifetimes: [held_for, unseen, vec![*lifetime]].concat(),
                copy_of,
                is_loop_copy: false,
            })
        } else {
            RegionId::OWN
        };
        let value = self.fresh(state, ty, &Seal { region, ..like.clone() });
        let id = SlotId::Outside(state.fresh_id());
        let loan = (!is_shared).then_some(if like.from_unknown_code { like.lent_for } else { *lifetime });
        let lent_at = like.from_unknown_code.then_some(state.epoch.calls);
        let slot = Slot {
            id,
            name: None,
            ty: Ty::clone(ty),
            value: value.clone(),
            region,
            loan,
            lent_at,
            borrows: like.borrows.clone(),
        };
        state.add_slot(Rc::new(slot));
        self.open_along(state, &value, &outer.through(Access::Deref), home)?;
        Ok(Value::Pointer(Pointer { read_only: is_shared, ..Pointer::to(Base::Slot(id)) }))
    }

    fn open_box(
        &mut self,
        state: &mut State,
        like: &Seal,
        outer: &Takeover,
        home: &mut Option<RegionId>,
    ) -> Step<Value> {
        let record = self.types.contents(&like.ty, 0).build(state, &mut std::iter::empty(), like);
        let (Some(address), Some(ty)) = (record.pointer().and_then(Pointer::term), like.ty.parts().first()) else {
            return Err(Stop::unsupported("this `Box`"));
        };
        let value = self.fresh(state, ty, like);
        _ = state.facts.assume(address, Term::Null, false);
        let cell = Cell {
            piece: state.new_piece(like.region),
            address,
            kind: self.kind_of(ty),
            value: value.clone(),
            born: None,
        };
        Rc::make_mut(&mut state.cells).push(Rc::new(cell));
        self.open_along(state, &value, &outer.through(Access::Deref), home)?;
        Ok(record)
    }

    /// Opens the references and structs in a parameter, so that all paths share their symbols.
    pub fn open_eagerly(&mut self, state: &mut State, value: &Value, depth: usize) -> Step<()> {
        let is_simple =
            |ty: &Ty| matches!(ty, Ty::Ref(..)) || self.types.is_record(ty) && !self.types.is_lang(ty, LangAdt::Box);
        if depth == 0 || matches!(state.resolve(value), Value::Sealed(seal) if !is_simple(&seal.ty)) {
            return Ok(());
        }
        match self.unsealed(state, value)? {
            Value::Pointer(Pointer { base: Base::Slot(id), .. }) => {
                let target = state.slot(id).map(|slot| slot.value.clone());
                target.map_or(Ok(()), |target| self.open_eagerly(state, &target, depth - 1))
            }
            value => value.fields().iter().try_for_each(|field| self.open_eagerly(state, field, depth - 1)),
        }
    }
}
