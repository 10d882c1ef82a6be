//! Walking a value that leaves our hands: every part must be there, be given away only once, and keep its invariant.

use super::packer::{Packer, Position, Purpose, Reference};
use super::{Conjunct, Env, Holder, Part, Role, Variable};
use crate::heap::{Step, Stop};
use crate::run::{Blame, Fault, Run};
use crate::state::{Base, Hop, INITIALISED, PieceId, Pointer, RegionId, Rights, Root, Seal, State, Token, Value};
use crate::types::Property;
use slrd_findings::Code;
use slrd_program::survey::Access;
use slrd_program::{Field, LangAdt, Lifetime, Mutability, Ty, shape};
use std::collections::BTreeSet;
use std::rc::Rc;

const MAX_DEPTH: usize = 256;

impl<'p> Run<'p> {
    /// The invariants that `valid` of the value stands for, and the sealed parts, which uphold their own.
    pub fn invariants_of(
        &mut self,
        state: &mut State,
        value: &Variable,
        name: String,
        part: &Part,
    ) -> Step<Packer<'p>> {
        let slot =
            value.place.as_ref().and_then(|place| if let Base::Slot(id) = place.base { state.slot(id) } else { None });
        let region = slot.map_or(RegionId::OWN, |slot| slot.region);
        let is_shared =
            state.region(region).rights == Rights::Read || value.place.as_ref().is_some_and(|place| place.read_only);
        let shared = part.borrow.clone().map(|(_, lifetimes)| lifetimes).or(is_shared.then(Vec::new));
        let position = Position {
            place: value.place.clone(),
            region,
            shared,
            held: part.borrow.as_ref().filter(|_| !is_shared).map_or(Mutability::Shared, |borrow| borrow.0),
            ..Position::new(name.trim_matches('`'), part.holder.clone())
        };
        let mut packer = Packer::new(Purpose::Formula);
        self.pack(state, &mut packer, &value.value, &value.ty, &position)?;
        Ok(packer)
    }

    pub fn pack(
        &mut self,
        state: &mut State,
        packer: &mut Packer<'p>,
        value: &Value,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        if at.depth > MAX_DEPTH {
            return Err(Stop::limit("this value is nested too deeply"));
        }
        if packer.purpose == Purpose::Formula && !self.types.has(ty, Property::HasInvariant) {
            return Ok(());
        }
        packer.guard(at, matches!(ty, Ty::Ref(..)) || self.types.is_lang(ty, LangAdt::Box));
        let mut value = state.resolve(value).clone();
        let wants_invariants = packer.wants_invariants && !at.is_restated && !at.takeover.is_restated();
        if let Value::Sealed(seal) = &value {
            let is_as_wanted = seal.upholds_invariants == wants_invariants && at.takeover.is_empty()
                || !self.types.can_be_opened(&seal.ty);
            if is_as_wanted || !self.types.has(ty, Property::HasInvariant) {
                return self.pack_seal(state, packer, seal, ty, at);
            }
            value = self.unsealed(state, &value)?;
        }
        match (&value, ty) {
            (Value::Empty(_), _) if self.is_always_there(ty) => Ok(()),
            (Value::Empty(_), _) => {
                let message = format!("`{}` is uninitialised, or has been moved out of", at.name);
                Err(self.fail(state, Fault::new(Code::UninitRead, message, self.span, "it must hold a value here")))
            }
            (Value::Pointer(_), Ty::Ref(..)) if at.takeover.is_address() => Ok(()),
            (Value::Pointer(to), Ty::Ref(lifetime, mutability, target)) => {
                let reference = Reference {
                    to: to.clone(),
                    mutability: *mutability,
                    lifetime: *lifetime,
                    holder: at.holder.clone(),
                    guards: 0..0,
                };
                self.pack_reference(state, packer, reference, target, at)
            }
            (Value::Pointer(_), Ty::Ptr(..)) => Ok(()),
            (Value::Pointer(_), _) => Err(Stop::unsupported("a pointer whose type is not known")),
            (Value::Record(_) | Value::Variant(..), _) => self.pack_parts(state, packer, &value, ty, at),
            _ => Ok(()),
        }
    }

    /// What cannot be opened cannot have been broken.
    pub fn upholds_invariants(&self, seal: &Seal) -> bool {
        seal.upholds_invariants || !self.types.can_be_opened(&seal.ty)
    }

    /// Whether the type has one value, which takes no code to make.
    pub fn is_always_there(&self, ty: &Ty) -> bool {
        ty.is_unit()
            || matches!(ty, Ty::FnItem(..))
            || self.types.is_lang(ty, LangAdt::PhantomData)
            || self.types.is_lang(ty, LangAdt::MaybeUninit)
            || ty.shaped(shape::ARRAY).is_some_and(|parts| parts.iter().any(|element| self.is_always_there(element)))
    }

    fn pack_seal(
        &mut self,
        state: &mut State,
        packer: &mut Packer,
        seal: &Rc<Seal>,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        if packer.purpose == Purpose::Formula {
            packer.seen.push(seal.clone());
            return Ok(());
        }
        self.check_borrows(state, &seal.borrows)?;
        packer.may_alias |= seal.may_alias;
        if !seal.borrows.is_empty() {
            // Any reference inside may be the one that borrows.
            for lifetime in self.lifetimes_in(ty) {
                let lifetimes: Vec<_> = at.shared.iter().flatten().copied().chain([lifetime]).collect();
                packer
                    .borrows
                    .extend(seal.borrows.iter().map(|&borrow| (borrow, lifetimes.clone(), at.holder.clone())));
            }
        }
        let spent = if let Some(Token::Spent(span)) = state.tokens.get(&seal.id) { Some(*span) } else { None };
        let (code, message) = match (seal.needs_drop, spent, at.shared.is_some()) {
            (false, ..) => return Ok(()),
            (_, None, true) => {
                packer.seen.push(seal.clone());
                return Ok(());
            }
            (_, Some(_), true) => (Code::UninitRead, format!("`{}` is used after it has been dropped", at.name)),
            (_, Some(_), false) => {
                (Code::DoubleDrop, format!("`{}` has been dropped, and would be dropped again", at.name))
            }
            _ if state.is_live(seal) && packer.tokens.insert(seal.id) => return Ok(()),
            _ => (Code::DoubleDrop, format!("`{}` is a copy of a value that has another owner", at.name)),
        };
        let fault = Fault::new(code, message, self.span, "it is handed on here")
            .blaming(Blame::Token(seal.id, "not ours to keep"));
        Err(self.fail_on_token(state, seal, fault.remark(spent.unwrap_or_default(), "dropped or given away here")))
    }

    /// Those of the type and of the fields of its structs; `'static` if there is none.
    fn lifetimes_in(&self, ty: &Ty) -> BTreeSet<Lifetime> {
        let mut lifetimes = BTreeSet::new();
        ty.mentions(&mut |part| {
            lifetimes.extend(part.lifetimes());
            let fields =
                self.types.adt(part).into_iter().flat_map(|adt| &adt.variants).flat_map(|variant| &variant.fields);
            let is_static =
                |field: &Field| field.ty.mentions(&mut |inner| inner.lifetimes().contains(&Lifetime::Static));
            lifetimes.extend(fields.into_iter().any(is_static).then_some(Lifetime::Static));
            false
        });
        if lifetimes.is_empty() { [Lifetime::Static].into() } else { lifetimes }
    }

    fn pack_parts(
        &mut self,
        state: &mut State,
        packer: &mut Packer<'p>,
        value: &Value,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        if self.types.is_lang(ty, LangAdt::MaybeUninit) {
            return Ok(());
        }
        if self.types.is_lang(ty, LangAdt::Box) {
            self.pack_box(state, packer, value, ty, at)?;
        }
        let is_restated = at.is_restated || at.takeover.is_restated();
        let invariant = self.types.adt(ty).and_then(|adt| adt.invariant.as_ref());
        let own = invariant.filter(|_| packer.wants_invariants && !is_restated && !at.takeover.replaces());
        if let (Some(spec), Ty::Adt(id, args)) = (own, ty) {
            let variables =
                vec![None, Some(Variable { value: value.clone(), ty: ty.clone(), place: at.place.clone() })];
            let env = Env { args: args.clone(), variables, ..Env::default() };
            let mut conjunct = Conjunct::new(spec, &env, Role::TypeInvariant(*id, at.name.clone()), at.holder.clone());
            let behind_shared =
                self.setting.survey.invariants[id].behind_shared.map(|lifetime| vec![lifetime.substitute(args)]);
            let looked_at = at.shared.clone().map(|lifetimes| (at.held, lifetimes));
            conjunct.part.borrow = behind_shared.map(|lifetimes| (Mutability::Shared, lifetimes)).or(looked_at);
            packer.conjuncts.push(Conjunct { region: at.region, ..conjunct });
        }
        let inside =
            Position { takeover: self.takeover_inside(ty, &at.takeover, own.is_some()), is_restated, ..at.clone() };
        let variant = if let Value::Variant(variant, _) = value { *variant } else { 0 };
        for (part, field) in value.fields().iter().zip(0..) {
            let hop = Hop { variant, field };
            let mut position =
                inside.through(Access::Field { variant, field }, at.place.as_ref().map(|place| place.join(hop)));
            position.name += &self.types.path_name(ty, &[hop]);
            if position.place.as_ref().is_some_and(|place| at.shared.is_none() && packer.has_walked(state, place)) {
                packer.guard(&position, true);
            } else {
                self.pack(state, packer, part, &self.types.field(ty, hop), &position)?;
            }
        }
        Ok(())
    }

    fn pack_box(
        &mut self,
        state: &mut State,
        packer: &mut Packer<'p>,
        value: &Value,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        let (Some(pointer), Some(contents)) = (value.pointer(), ty.parts().first()) else { return Ok(()) };
        if at.shared.is_none() && packer.purpose != Purpose::Formula {
            let cell = self.claim(state, pointer, contents)?;
            if state.cell(cell).is_some_and(|cell| cell.piece.taken)
                || packer.boxes.iter().any(|&(other, _)| other == cell)
            {
                let message = format!("`{}` is a box whose cell has another owner", at.name);
                return Err(self.fail(state, Fault::new(Code::DoubleFree, message, self.span, "both would free it")));
            }
            packer.boxes.push((cell, at.holder.clone()));
        }
        let held = self.load(state, pointer)?;
        if let (Some(_), Mutability::Mut, Root::Cell(cell)) = (&at.shared, at.held, self.locate(state, pointer)?) {
            packer.unique_boxes.push((cell, at.holder.clone()));
        }
        self.pack(state, packer, &held, contents, &at.through(Access::Deref, Some(pointer.clone())))
    }

    fn pack_reference(
        &mut self,
        state: &mut State,
        packer: &mut Packer<'p>,
        mut reference: Reference,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        let to = reference.to.clone();
        let mut inside = at.through(Access::Deref, Some(to.clone()));
        if at.shared.is_some() {
            reference.mutability = Mutability::Shared;
        }
        if packer.purpose == Purpose::Exit {
            self.check_outlives_call(state, &to, &at.name)?;
            if at.holder == Holder::Result {
                self.outdate_loans(state, &to, reference.mutability);
            }
        }
        let value = self.load(state, &to)?;
        let root = self.locate(state, &to)?;
        let region = state.region(state.region_of(root));
        packer.may_alias |=
            region.copy_of.is_some() || region.rights != Rights::Read && self.types.has(ty, Property::OwnsCells);
        if let Root::Slot(id) = root
            && let Some(slot) = state.slot(id)
        {
            inside.region = slot.region;
            packer
                .borrows
                .extend(slot.borrows.iter().map(|&borrow| (borrow, vec![reference.lifetime], at.holder.clone())));
        }
        // What a result merely points to stays with its owner, who is walked later.
        let stays = packer.purpose == Purpose::Exit && at.holder == Holder::Result && !inside.takeover.replaces();
        let is_walked = packer.has_walked(state, &to);
        if reference.mutability == Mutability::Shared || stays {
            (inside.shared, inside.held) = (Some(vec![reference.lifetime]), reference.mutability);
        } else if is_walked && packer.purpose == Purpose::Exit {
            packer.guard(&inside, true);
            packer.references.push(reference);
            return Ok(());
        } else if is_walked {
            let message = format!("`{}` is one of two `&mut` to the same place", at.name);
            return Err(self.fail(state, Fault::new(Code::BorrowEscape, message, self.span, "both are handed on here")));
        } else {
            packer.targets.push((to, ty.clone()));
            if let Holder::Caller(lifetimes) = &mut inside.holder {
                lifetimes.push(reference.lifetime);
            }
        }
        let first = packer.guarded.len();
        self.pack(state, packer, &value, ty, &inside)?;
        if at.shared.is_none() || packer.purpose != Purpose::Exit || reference.to.unchecked {
            packer.references.push(Reference { guards: first..packer.guarded.len(), ..reference });
        }
        Ok(())
    }

    /// Walks the values in a cell whose links a formula has accounted for.
    pub fn pack_payload(&mut self, state: &mut State, packer: &mut Packer<'p>, id: PieceId, at: &Position) -> Step<()> {
        let Some(cell) = state.cell(id).cloned() else { return Ok(()) };
        let (layout, leaves) = (self.prover.layout(cell.kind), self.prover.flatten(state, &cell).fields);
        let mut at = at.clone().at(Pointer::to(Base::Heap(cell.address)));
        at.name = format!("a {}", self.types.adt(&layout.ty).map_or("cell", |adt| &adt.name));
        if state.region(cell.piece.region).rights == Rights::Read {
            at = at.looking(Mutability::Shared);
        }
        self.pack(state, packer, &cell.value, &layout.ty, &at)?;
        for (leaf, _) in layout.leaves.iter().zip(leaves).filter(|(_, term)| *term == INITIALISED) {
            let path = [&leaf.path[..], &[Hop::field(0)]].concat();
            if let Some(value) = state.part(&cell.value, &path).cloned() {
                let position = Position {
                    name: at.name.clone() + &self.types.path_name(&layout.ty, &path),
                    place: None,
                    ..at.clone()
                };
                self.pack(state, packer, &value, &self.types.at_path(&layout.ty, &path), &position)?;
            }
        }
        Ok(())
    }
}
