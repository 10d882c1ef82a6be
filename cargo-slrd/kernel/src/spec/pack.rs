//! Walking a value that leaves our hands: every part must be there, be given away only once, and keep its invariant.

use super::packer::{Carrier, Packer, Position, Purpose, Reference};
use super::{Conjunct, Env, Holder, Part, Role, Variable, unsealed};
use crate::exec::{claim, load, locate};
use crate::loans::{check_usable, implied_by, of_root};
use crate::stop::{fail_if, refuse_if};
use crate::{Context, Fault, Handed, Step, Stop};
use slrd_logic::{Base, Borrower, Hop, INITIALISED, PieceId, Pointer, Rights, Root, Seal, SlotId, State, Token, Value};
use slrd_program::survey::Access;
use slrd_program::types::Property;
use slrd_program::{LangAdt, Mutability, Ty};
use std::rc::Rc;

const MAX_DEPTH: usize = 256;

/// The invariants that `valid` of the value stands for, and the sealed parts, which uphold their own.
pub fn invariants_of<'p>(
    cx: &mut Context<'p>,
    state: &mut State,
    value: &Variable,
    name: &str,
    part: &Part,
) -> Step<Packer<'p>> {
    let mut at = Position { place: value.place.clone(), ..Position::new(name.trim_matches('`'), part.holder) };
    at.region = value.place.as_ref().and_then(|place| state.slot(place.slot()?)).map_or(at.region, |slot| slot.region);
    let is_shared =
        state.region(at.region).rights == Rights::Read || value.place.as_ref().is_some_and(|place| place.read_only);
    at.shared = part.borrow.clone().map(|(_, lifetimes)| lifetimes).or(is_shared.then(Vec::new));
    at.held = part.borrow.as_ref().filter(|_| !is_shared).map_or(Mutability::Shared, |borrow| borrow.0);
    let mut packer = Packer::new(Purpose::Formula);
    packer.pack(cx, state, &value.value, &value.ty, &at).map(|()| packer)
}

fn hands(at: &Position, handed: Handed) -> Stop {
    Fault::Hands(at.name.clone(), handed).into()
}

impl<'p> Packer<'p> {
    pub fn pack(&mut self, cx: &mut Context<'p>, state: &mut State, value: &Value, ty: &Ty, at: &Position) -> Step<()> {
        if at.depth > MAX_DEPTH {
            return Err(Stop::limit("this value is nested too deeply"));
        }
        if self.purpose == Purpose::Formula && !cx.types.has(ty, Property::HasInvariant) {
            return Ok(());
        }
        self.guard(at, matches!(ty, Ty::Ref(..)) || cx.types.is_lang(ty, LangAdt::Box));
        let wants_invariants = self.wants_invariants && !at.is_restated && !at.takeover.is_restated();
        if let Value::Sealed(seal) = state.resolve(value).clone() {
            let is_as_wanted = seal.upholds_invariants == wants_invariants && at.takeover.is_empty();
            if is_as_wanted || !cx.types.can_be_opened(&seal.ty) || !cx.types.has(ty, Property::HasInvariant) {
                return self.pack_seal(cx, state, &seal, ty, at);
            }
        }
        match (unsealed(cx, state, value)?, ty) {
            (Value::Empty(_), _) if cx.types.is_always_there(ty) => Ok(()),
            (Value::Empty(_), _) => Err(hands(at, Handed::Nothing)),
            (Value::Pointer(_), Ty::Ref(..)) if at.takeover.is_address() => Ok(()),
            (Value::Pointer(to), &Ty::Ref(lifetime, mutability, ref target)) => {
                let Position { holder, argument, is_in_cell, .. } = *at;
                let (is_outermost, is_behind_shared, guards) = (at.depth == 0, at.shared.is_some(), 0..0);
                let mutability = if is_behind_shared { Mutability::Shared } else { mutability };
                let found = Reference {
                    to,
                    target: Ty::clone(target),
                    mutability,
                    lifetime,
                    holder,
                    argument,
                    is_outermost,
                    is_in_cell,
                    is_behind_shared,
                    guards,
                };
                self.pack_reference(cx, state, found, target, at)
            }
            (Value::Pointer(_), ty) => refuse_if(!matches!(ty, Ty::Ptr(..)), "a pointer whose type is not known"),
            (value @ (Value::Record(_) | Value::Variant(..)), _) => self.pack_parts(cx, state, &value, ty, at),
            (Value::Int(_) | Value::Tag(_) | Value::Layout(_) | Value::Sealed(_), _) => Ok(()),
        }
    }

    fn carrier(borrower: Borrower, ty: &Ty, at: &Position) -> Carrier {
        let (implied, stored, has_own_type) = Default::default();
        let (within, is_outermost, is_target) =
            (at.shared.clone().unwrap_or_default(), at.depth == 0, at.place.is_some());
        let (ty, Position { holder, argument, is_in_cell, .. }) = (ty.clone(), at.clone());
        Carrier {
            borrower,
            implied,
            stored,
            ty,
            has_own_type,
            within,
            holder,
            argument,
            is_outermost,
            is_in_cell,
            is_target,
        }
    }

    fn pack_seal(&mut self, cx: &Context, state: &State, seal: &Rc<Seal>, ty: &Ty, at: &Position) -> Step<()> {
        if self.purpose == Purpose::Formula {
            self.seen.push(seal.clone());
            return Ok(());
        }
        let (borrower, implied) = (Borrower::Value(seal.id), implied_by(&cx.types, seal));
        check_usable(state.loans_of(borrower), false)?;
        if !implied.is_empty() || state.loans.contains_key(&borrower) {
            let (stored, has_own_type) = (cx.types.lifetimes(&seal.ty).stored.clone(), seal.ty == *ty);
            self.carriers.push(Carrier { implied, stored, has_own_type, ..Packer::carrier(borrower, ty, at) });
        }
        self.open_objects.extend(cx.types.has_open_object(&seal.ty).then_some(at.argument));
        let is_shared = at.shared.is_some();
        match state.tokens.get(&seal.id) {
            _ if !seal.needs_drop => {}
            Some(Token::Spent(_)) => return Err(hands(at, Handed::Dropped { seal: seal.clone(), is_shared })),
            _ if is_shared => self.seen.push(seal.clone()),
            _ if state.is_live(seal) && self.tokens.insert(seal.id) => {}
            _ => return Err(hands(at, Handed::Copy(seal.clone()))),
        }
        Ok(())
    }

    fn pack_parts(
        &mut self,
        cx: &mut Context<'p>,
        state: &mut State,
        value: &Value,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        if cx.types.is_lang(ty, LangAdt::MaybeUninit) {
            return Ok(());
        }
        if let (Some(pointer), Some(contents)) = (value.pointer(), cx.program.lang_argument(ty, LangAdt::Box)) {
            self.pack_box(cx, state, pointer, contents, at)?;
        }
        let is_restated = at.is_restated || at.takeover.is_restated();
        let invariant = cx.types.adt(ty).and_then(|adt| adt.invariant.as_ref());
        let own = invariant.filter(|_| self.wants_invariants && !is_restated && !at.takeover.replaces());
        if let (Some(spec), Ty::Adt(id, args)) = (own, ty) {
            let variables =
                vec![None, Some(Variable { value: value.clone(), ty: ty.clone(), place: at.place.clone() })];
            let env = Env { args: args.clone(), variables, ..Env::default() };
            let mut conjunct = Conjunct::new(spec, &env, Role::TypeInvariant(ty.clone(), at.name.clone()));
            let behind_shared =
                cx.setting.survey.invariants[id].behind_shared.map(|lifetime| vec![lifetime.substitute(args)]);
            let looked_at = at.shared.clone().map(|lifetimes| (at.held, lifetimes));
            conjunct.part.borrow = behind_shared.map(|lifetimes| (Mutability::Shared, lifetimes)).or(looked_at);
            conjunct.part.holder = at.holder;
            self.conjuncts.push(Conjunct { region: at.region, ..conjunct });
        }
        if invariant.is_some() && self.purpose != Purpose::Formula {
            let folded = |cell| Carrier {
                is_in_cell: true,
                has_own_type: true,
                is_outermost: false,
                ..Packer::carrier(Borrower::Folded, cell, at)
            };
            self.carriers.extend(cx.types.cell_types(ty).iter().map(folded));
        }
        let inside =
            Position { takeover: at.takeover.inside(cx.setting.survey, ty, own.is_some()), is_restated, ..at.clone() };
        for (hop, part) in value.hops() {
            let mut position = inside.through(hop.into(), at.place.as_ref().map(|place| place.join(hop)));
            position.name += &cx.types.path_name(ty, &[hop]);
            if position.place.as_ref().is_some_and(|place| at.shared.is_none() && self.has_walked(state, place)) {
                self.guard(&position, true);
            } else {
                self.pack(cx, state, part, &cx.types.field(ty, hop), &position)?;
            }
        }
        Ok(())
    }

    fn pack_box(
        &mut self,
        cx: &mut Context<'p>,
        state: &mut State,
        pointer: &Pointer,
        contents: &Ty,
        at: &Position,
    ) -> Step<()> {
        if at.shared.is_none() && self.purpose != Purpose::Formula {
            let cell = claim(cx, state, pointer, contents)?;
            let is_taken = state.taken_pieces().contains(&cell) || self.boxes.iter().any(|&(other, _)| other == cell);
            fail_if(is_taken, Fault::Hands(at.name.clone(), Handed::SharedBox))?;
            self.boxes.push((cell, at.holder));
        }
        let held = load(cx, state, pointer)?;
        if let (Some(_), Mutability::Mut, Root::Cell(cell)) = (&at.shared, at.held, locate(cx, state, pointer)?) {
            self.unique_boxes.push((cell, at.holder));
        }
        self.pack(cx, state, &held, contents, &at.through(Access::Deref, Some(pointer.clone())))
    }

    fn pack_reference(
        &mut self,
        cx: &mut Context<'p>,
        state: &mut State,
        found: Reference,
        ty: &Ty,
        at: &Position,
    ) -> Step<()> {
        let (to, is_exit) = (found.to.clone(), self.purpose == Purpose::Exit);
        if is_exit && matches!(to.slot(), Some(SlotId::Local(_))) {
            // The borrow checker lets nothing else outlive its target.
            refuse_if(!to.unchecked, "a reference to a constant that is promoted to a static")?;
            return Err(hands(at, Handed::Local));
        }
        let (value, mut inside) = (load(cx, state, &to)?, at.through(Access::Deref, Some(to.clone())));
        inside.region = to.slot().and_then(|id| state.slot(id)).map_or(inside.region, |slot| slot.region);
        // What a result merely points to stays with its owner, who is walked later.
        let stays = is_exit && at.holder == Holder::Result && !inside.takeover.replaces();
        if found.mutability == Mutability::Shared || stays {
            (inside.shared, inside.held) = (Some(vec![found.lifetime]), found.mutability);
        } else if self.has_walked(state, &to) {
            fail_if(!is_exit, Fault::Hands(at.name.clone(), Handed::SecondUnique))?;
            self.guard(&inside, true);
            self.references.push(found);
            return Ok(());
        } else {
            self.targets.push((to.clone(), ty.clone()));
        }
        let first = self.guarded.len();
        self.pack(cx, state, &value, ty, &inside)?;
        let is_hidden = state.root(to.base).is_some_and(|root| of_root(state, root).any(|loan| loan.is_hidden));
        if at.shared.is_none() || !is_exit || to.unchecked || is_hidden {
            self.references.push(Reference { guards: first..self.guarded.len(), ..found });
        }
        Ok(())
    }

    /// Walks the values in a cell whose links a formula has accounted for. Its lifetimes are those that `owners` give it.
    pub fn pack_payload(
        &mut self,
        cx: &mut Context<'p>,
        state: &mut State,
        id: PieceId,
        owners: &[Ty],
        mut at: Position,
    ) -> Step<()> {
        let Some(cell) = state.cell(id).cloned() else { return Ok(()) };
        let (layout, leaves) = (cx.prover.layout(cell.kind), cx.prover.flatten(state, &cell).fields);
        let ty = cx.types.cell_type(&layout.ty, owners);
        (at.place, at.is_in_cell, at.depth) = (Some(Pointer::to(Base::Heap(cell.address))), true, 1);
        at.name = format!("a {}", cx.types.adt(&ty).map_or("cell", |adt| &adt.name));
        if state.region(cell.piece.region).rights == Rights::Read {
            (at.shared, at.held) = (Some(Vec::new()), Mutability::Shared);
        }
        self.pack(cx, state, &cell.value, &ty, &at)?;
        for (leaf, _) in layout.leaves.iter().zip(leaves).filter(|(_, term)| *term == INITIALISED) {
            let path = [&leaf.path[..], &[Hop::field(0)]].concat();
            let position =
                Position { name: at.name.clone() + &cx.types.path_name(&ty, &path), place: None, ..at.clone() };
            let value = state.part(&cell.value, &path).cloned();
            value.iter().try_for_each(|value| self.pack(cx, state, value, &cx.types.at_path(&ty, &path), &position))?;
        }
        Ok(())
    }

    /// Whatever came from outside behind a `&mut` must be left valid. Only what was first seen from the symbol `since` on
    /// is walked, and nothing twice.
    pub fn pack_owed(&mut self, cx: &mut Context<'p>, state: &mut State, since: u32) -> Step<()> {
        for slot in state.slots.clone().iter().filter(|slot| slot.is_owed && slot.id >= SlotId::Outside(since)) {
            let at = Pointer::to(Base::Slot(slot.id));
            if !self.has_walked(state, &at) {
                self.targets.push((at.clone(), slot.ty.clone()));
                let position =
                    Position { place: Some(at), ..Position::new("what a `&mut` pointed to", Holder::Caller(slot.id)) };
                // Unknown code counts on the invariants, whatever our contract says.
                let wanted = self.wants_invariants;
                self.wants_invariants |= slot.is_lent;
                self.pack(cx, state, &slot.value, &slot.ty, &position)?;
                self.wants_invariants = wanted;
            }
        }
        Ok(())
    }
}
