//! Runs our body one event at a time, on every path at once. Conditions are not evaluated.

use crate::callees::Callees;
use crate::drops::{Dropped, Drops};
use crate::graph::{Call, Form, Graph, Node, NodeId, place};
use crate::holdings::{Holdings, Part};
use crate::mir::{Path, Slot};
use crate::silent::is_built_in;
use crate::types::{Glue, Types};
use slrd_program::{Body, Callee, FnKind, Local, Operand, Place, Projection, Ty};
use std::collections::BTreeSet;

/// Where one path of our body stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub node: NodeId,
    pub holdings: Holdings,
}

pub type Positions = BTreeSet<Position>;

/// What the compiler's code does next.
pub enum Event<'e> {
    /// The callee is `None` for a call through a pointer. The slot is the result's, unless that has other writers.
    Call {
        callee: Option<&'e Path<'e>>,
        shown: &'e str,
        result: Option<Slot>,
    },
    Drop(Dropped<'e>),
    /// Makes a struct that has a destructor.
    Make {
        name: &'e str,
        result: Option<Slot>,
    },
    Follow,
    /// A check of bounds or of arithmetic fails.
    Panic,
    Return,
    Resume,
}

/// Where our paths stand after an event.
#[derive(Default)]
pub struct Successors {
    pub next: Positions,
    pub unwound: Positions,
}

pub struct Machine<'a, 'm> {
    pub types: Types<'a>,
    pub body: &'a Body,
    pub graph: &'a Graph<'a>,
    pub drops: Drops<'a, 'm>,
    pub callees: Callees<'a>,
}

impl Machine<'_, '_> {
    pub fn start(&self, parameters: usize, origin: impl Fn(Slot) -> Option<Slot>) -> Positions {
        let mut holdings = Holdings::default();
        for index in 1..=parameters {
            self.fill(&mut holdings, Local(index as u32), origin(Slot(index)));
        }
        Positions::from([Position { node: self.graph.entry, holdings }])
    }

    /// The positions where an event can happen that these reach without one. `None` when `fuel` runs out.
    pub fn reach(&self, from: &Positions, fuel: &mut usize) -> Option<Vec<Position>> {
        let (mut seen, mut rest, mut reached) = (Positions::new(), Vec::from_iter(from.iter().cloned()), Vec::new());
        while let Some(position) = rest.pop() {
            *fuel = fuel.checked_sub(1)?;
            if !seen.insert(position.clone()) {
                continue;
            }
            match self.graph[position.node] {
                Node::Fork(first, second) => rest.extend([second, first].map(|node| position.at(node))),
                _ => {
                    rest.extend(self.pass(&position));
                    reached.push(position);
                }
            }
        }
        Some(reached)
    }

    /// Goes on, unless that takes an event.
    pub fn pass(&self, position: &Position) -> Option<Position> {
        let holdings = &position.holdings;
        match &self.graph[position.node] {
            Node::Write { .. } => self.write(position, None),
            Node::Follow(next) | Node::Check { next, .. } => Some(position.at(*next)),
            Node::Call(call) => is_built_in(self.types, call).then(|| self.call(position, call, None, None).0),
            Node::Replace { place, next, .. } => {
                let is_due = match Part::path(place) {
                    Some(path) => holdings.get(place.local).is_some_and(|held| self.drops.is_due(place, &path, held)),
                    None => self.types.glue(&self.drops.ty(place)) == Glue::Present,
                };
                (!is_due).then(|| position.at(*next))
            }
            Node::Leave { locals, next, .. } => match next_to_drop(locals, holdings) {
                Some(local) => {
                    let is_due = self.drops.is_due(&local.into(), &[], holdings.get(local)?);
                    (!is_due).then(|| position.without(local, &[]))
                }
                None => Some(position.at(*next)),
            },
            Node::Fork(..) | Node::Return | Node::Resume | Node::Stop => None,
        }
    }

    pub fn take(&self, positions: &[Position], event: &Event) -> Successors {
        let mut all = Successors::default();
        for (next, unwound) in positions.iter().filter_map(|position| self.step(position, event)) {
            all.next.insert(next);
            all.unwound.extend(unwound);
        }
        all
    }

    fn step(&self, position: &Position, event: &Event) -> Option<(Position, Option<Position>)> {
        let holdings = &position.holdings;
        match (&self.graph[position.node], event) {
            (Node::Follow(_), Event::Follow) | (Node::Return, Event::Return) | (Node::Resume, Event::Resume) => {
                Some((position.clone(), None))
            }
            (Node::Check { unwind, .. }, Event::Panic) => Some((position.clone(), Some(position.at(*unwind)))),
            (Node::Call(call), Event::Panic) if is_built_in(self.types, call) => {
                Some((position.clone(), Some(self.call(position, call, None, None).1)))
            }
            (Node::Call(call), &Event::Call { callee, result, .. }) if self.is_call_of(call, callee) => {
                let (next, unwound) = self.call(position, call, callee, result);
                Some((next, Some(unwound)))
            }
            (Node::Write { target, form: Form::Record, .. }, &Event::Make { name, result }) => {
                let is_same = self.types.is_named(&self.drops.ty(target), name, &[]);
                Some((self.write(position, result).filter(|_| is_same)?, None))
            }
            (Node::Replace { place, next, rest, unwind }, Event::Drop(dropped)) => match Part::path(place) {
                Some(whole) => {
                    let path = self.drops.part(place.local, holdings.get(place.local)?, dropped)?;
                    let after = path.starts_with(&whole).then(|| position.without(place.local, &path))?;
                    Some((after.clone(), Some(after.at(*rest))))
                }
                None => {
                    let ty = self.drops.ty(place);
                    let is_same = self.types.glue(&ty) != Glue::Absent && self.types.agree(&ty, dropped.ty?);
                    is_same.then(|| (position.at(*next), Some(position.at(*unwind))))
                }
            },
            (Node::Leave { locals, results, unwind, .. }, Event::Drop(dropped)) => {
                let local = next_to_drop(locals, holdings)?;
                let after = position.without(local, &self.drops.part(local, holdings.get(local)?, dropped)?);
                let mut unwound = after.at(*unwind);
                unwound.holdings.make_optional(results);
                Some((after, Some(unwound)))
            }
            _ => None,
        }
    }

    fn is_call_of(&self, call: &Call, theirs: Option<&Path>) -> bool {
        let is_of_value = theirs.is_none_or(|path| call_trait(path).is_some());
        match (call.callee, theirs) {
            (Callee::Function(id, args), Some(theirs)) => self.callees.is_function(*id, args, theirs),
            (Callee::Value(place, _), Some(theirs)) if !is_of_value => match self.drops.ty(place) {
                Ty::FnItem(id, args) => self.callees.is_function(id, &args, theirs),
                _ => false,
            },
            (Callee::Value(..), _) => true,
            (Callee::Unread(name), _) if name == "a function value" && is_of_value => true,
            (Callee::Unread(name), Some(theirs)) => self.callees.is_unread(name, theirs),
            (_, None) => false,
        }
    }

    /// The positions after the call returns, and after it unwinds.
    fn call(
        &self,
        position: &Position,
        call: &Call,
        theirs: Option<&Path>,
        result: Option<Slot>,
    ) -> (Position, Position) {
        let mut unwound = position.at(call.unwind);
        self.move_out(&mut unwound.holdings, call.args);
        // Our call borrows an `FnOnce`, whose scope ends with the call. The compiler's consumes it.
        if let (Callee::Value(called, _), Some("FnOnce")) = (call.callee, theirs.and_then(call_trait)) {
            match &called.projections[..] {
                [] if self.body.locals[called.local.0 as usize].name.is_none() => {
                    self.take_out(&mut unwound.holdings, called)
                }
                [boxed @ .., Projection::DerefBox] => {
                    self.take_out(&mut unwound.holdings, &Place { local: called.local, projections: boxed.to_vec() });
                }
                _ => {}
            }
        }
        let mut returned = unwound.at(call.next);
        self.fill(&mut returned.holdings, call.result, result);
        // The value of a static is never dropped, nor that of a constant that is promoted.
        if matches!(call.callee, Callee::Function(id, _) if self.types.program[*id].kind == FnKind::Const) {
            returned.holdings.make_optional(&[call.result]);
        }
        (returned, unwound)
    }

    fn write(&self, position: &Position, made_in: Option<Slot>) -> Option<Position> {
        let Node::Write { target, operands, form, next } = &self.graph[position.node] else { return None };
        let source = operands.first().copied().and_then(place).filter(|source| source.projections.is_empty());
        let kept =
            source.filter(|_| *form == Form::Same).and_then(|source| position.holdings.get(source.local)?.origin);
        let mut after = position.at(*next);
        self.move_out(&mut after.holdings, operands.iter().copied());
        match Part::path(target) {
            Some(path) if path.is_empty() => self.fill(&mut after.holdings, target.local, made_in.or(kept)),
            Some(path) => after.holdings.restore(target.local, &path),
            None => {}
        }
        let is_inert = |part: &Place| {
            part.projections.is_empty() && position.holdings.get(part.local).is_none_or(|held| held.is_optional)
        };
        if *form == Form::Record
            && !self.drops.has_destructor(target.local)
            && operands.iter().copied().filter_map(place).all(is_inert)
        {
            after.holdings.make_optional(&[target.local]);
        }
        Some(after)
    }

    fn move_out<'o>(&self, holdings: &mut Holdings, operands: impl IntoIterator<Item = &'o Operand>) {
        for operand in operands {
            if let Operand::Move(place) = operand {
                self.take_out(holdings, place);
            }
        }
    }

    /// The compiler drops a value whole if the parts that were moved out of it have nothing to drop.
    fn take_out(&self, holdings: &mut Holdings, place: &Place) {
        let Some(mut path) = Part::path(place).filter(|_| holdings.get(place.local).is_some()) else { return };
        match if path.is_empty() { Glue::Present } else { self.types.glue(&self.drops.ty(place)) } {
            Glue::Absent => return,
            Glue::Possible => path.push(Part::Inside),
            Glue::Present => {}
        }
        holdings.remove(place.local, &path);
    }

    fn fill(&self, holdings: &mut Holdings, local: Local, origin: Option<Slot>) {
        if local != Local(0) && self.drops.is_tracked(local) {
            holdings.put(local, origin);
        }
    }
}

impl Position {
    fn at(&self, node: NodeId) -> Position {
        Position { node, holdings: self.holdings.clone() }
    }

    fn without(&self, local: Local, path: &[Part]) -> Position {
        let mut position = self.clone();
        position.holdings.remove(local, path);
        position
    }
}

pub fn next_to_drop(locals: &[Local], holdings: &Holdings) -> Option<Local> {
    locals.iter().copied().rfind(|&local| holdings.get(local).is_some())
}

/// Which of `Fn`, `FnMut` and `FnOnce` the callee is the method of.
fn call_trait<'m>(callee: &Path<'m>) -> Option<&'m str> {
    callee.trait_name().filter(|name| matches!(*name, "Fn" | "FnMut" | "FnOnce"))
}
