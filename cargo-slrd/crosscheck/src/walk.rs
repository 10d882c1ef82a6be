//! Follows every path of the MIR, and requires a path of our body with the same events.

use crate::Difference;
use crate::drops::Dropped;
use crate::explain::difference;
use crate::machine::{Event, Machine, Positions};
use crate::mir::{self, BlockId, Exits, Path, Place, Slot, Statement, Terminator, Unwind, Value};
use crate::silent::is_glue;
use crate::unmatched::Unmatched;
use rustc_hash::FxHashSet;
use slrd_program::{AdtKind, Origin};
use std::collections::BTreeSet;

/// How many positions of our body the comparison of one function may visit.
const FUEL: usize = 5_000_000;

/// Where one path of the MIR stands, and the paths of ours that have gone along with it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    block: BlockId,
    /// The drop flags that are set.
    flags: BTreeSet<Slot>,
    ours: Positions,
    is_unwinding: bool,
}

struct Walk<'a, 'm> {
    machine: &'a Machine<'a, 'm>,
    theirs: &'a mir::Body<'m>,
    flags: FxHashSet<Slot>,
    unmatched: Unmatched,
    pending: Vec<State>,
    fuel: usize,
}

pub fn walk(machine: &Machine, theirs: &mir::Body, parameters: usize) -> Result<(), Difference> {
    let tested = theirs.blocks.iter().filter_map(|block| match block.terminator {
        Terminator::Switch { flag, .. } => flag.filter(|&flag| theirs.is_flag(flag)),
        _ => None,
    });
    let ours = machine.start(parameters, |slot| theirs.origin(slot));
    let pending = vec![State { block: BlockId(0), flags: BTreeSet::new(), ours, is_unwinding: false }];
    let unmatched = Unmatched::of(machine, theirs);
    let mut walk = Walk { machine, theirs, flags: tested.collect(), unmatched, pending, fuel: FUEL };
    let (mut seen, mut unwinding) = (FxHashSet::default(), Vec::new());
    // A difference is easier to understand on a path without a panic, so those come first.
    for is_unwinding in [false, true] {
        walk.pending.append(&mut unwinding);
        while let Some(state) = walk.pending.pop() {
            if state.is_unwinding != is_unwinding {
                unwinding.push(state);
            } else if seen.insert(state.clone()) {
                walk.block(state)?;
            }
        }
    }
    Ok(())
}

impl<'m> Walk<'_, 'm> {
    fn block(&mut self, mut state: State) -> Result<(), Difference> {
        let (theirs, pairing) = (self.theirs, self.machine.callees.pairing);
        let block = &theirs.blocks[state.block.0];
        self.fuel = self.fuel.saturating_sub(1);
        for statement in &block.statements {
            let event = match statement {
                Statement::Follow(pointer) if theirs.is_written_pointer(*pointer) => Event::Follow,
                Statement::Assign(target, Value::Bool(value)) if self.flags.contains(&target.slot) => {
                    _ = if *value { state.flags.insert(target.slot) } else { state.flags.remove(&target.slot) };
                    continue;
                }
                Statement::Assign(target, Value::Record(path)) if self.has_destructor(target, path) => {
                    Event::Make { name: path.last().name, result: self.only_writer(target) }
                }
                _ => continue,
            };
            state.ours = self.advance(&state, &event, false)?.0;
        }
        match &block.terminator {
            Terminator::Goto(target) => self.pending.push(State { block: *target, ..state }),
            Terminator::Switch { flag, targets } => {
                let value = flag.filter(|flag| self.flags.contains(flag)).map(|flag| state.flags.contains(&flag));
                let value = value.map(|is_set| if is_set { "1" } else { "0" });
                let taken =
                    value.and_then(|value| targets.iter().find(|(case, _)| case.is_none_or(|case| case == value)));
                let targets = taken.map_or(&targets[..], std::slice::from_ref);
                self.pending.extend(targets.iter().map(|&(_, block)| State { block, ..state.clone() }));
            }
            Terminator::Call { result, callee, shown, arguments, exits } => {
                if let Some(boxed) = callee.as_ref().and_then(|callee| self.freed_box(callee, arguments.first()?)) {
                    return self.drop(state, boxed, true, *exits);
                }
                let event = Event::Call { callee: callee.as_ref(), shown, result: self.only_writer(result) };
                let is_optional = callee.as_ref().is_some_and(|callee| is_glue(pairing, callee))
                    || self.unmatched.calls.contains(&result.slot);
                self.branch(state, &event, is_optional, *exits)?;
            }
            Terminator::Drop(place, exits) => self.drop(state, place, false, *exits)?,
            Terminator::Assert(exits) => {
                if !matches!(exits.unwind, Unwind::Stop) {
                    self.branch(state.clone(), &Event::Panic, false, Exits { next: None, ..*exits })?;
                }
                self.pending.extend(exits.next.map(|block| State { block, ..state }));
            }
            Terminator::Return => _ = self.advance(&state, &Event::Return, false)?,
            Terminator::Resume => _ = self.advance(&state, &Event::Resume, false)?,
            Terminator::Stop => {}
        }
        Ok(())
    }

    fn drop(&mut self, state: State, place: &Place<'m>, is_shell: bool, exits: Exits) -> Result<(), Difference> {
        let (ty, place) = (self.theirs.type_of(place), self.theirs.through_boxes(place));
        let is_optional = self.unmatched.drops.contains(&place.slot);
        self.branch(state, &Event::Drop(Dropped { place, ty, is_shell }), is_optional, exits)
    }

    /// An event that may unwind. That of an optional one is not followed, since we need not have it.
    fn branch(&mut self, state: State, event: &Event, is_optional: bool, exits: Exits) -> Result<(), Difference> {
        let (next, ours) = self.advance(&state, event, is_optional)?;
        let unwound = State { block: state.block, flags: state.flags.clone(), ours, is_unwinding: true };
        match exits.unwind {
            _ if is_optional => {}
            Unwind::To(block) => self.pending.push(State { block, ..unwound }),
            Unwind::Resume => self.resume(unwound)?,
            Unwind::Stop => {}
        }
        self.pending.extend(exits.next.map(|block| State { block, ours: next, ..state }));
        Ok(())
    }

    fn resume(&mut self, state: State) -> Result<(), Difference> {
        self.advance(&state, &Event::Resume, false).map(drop)
    }

    /// Our positions after the event, and after a panic in it.
    fn advance(
        &mut self,
        state: &State,
        event: &Event,
        is_optional: bool,
    ) -> Result<(Positions, Positions), Difference> {
        let machine = self.machine;
        let Some(reached) = machine.reach(&state.ours, &mut self.fuel) else {
            return Err(Difference::new(machine.graph.span(machine.graph.entry), "it has too many paths to compare"));
        };
        let mut after = machine.take(&reached, event);
        if is_optional {
            after.next.extend(state.ours.iter().cloned());
        }
        if after.next.is_empty() {
            return Err(difference(machine, self.theirs, event, &reached, state.is_unwinding));
        }
        Ok((after.next, after.unwound))
    }

    fn only_writer(&self, target: &Place) -> Option<Slot> {
        self.theirs.origin(target.as_slot()?)
    }

    fn has_destructor(&self, target: &Place<'m>, made: &Path) -> bool {
        let (program, name) = (self.machine.types.program, made.last().name);
        let mut read =
            program.adts.iter().filter(|adt| adt.name == name && program[adt.module].origin != Origin::Model);
        let is_guard = |adt: &slrd_program::Adt| adt.kind == AdtKind::Struct && adt.destructor.is_some();
        read.next().is_some_and(is_guard)
            && read.all(is_guard)
            && self.machine.callees.pairing.may_be_read(made)
            && self.theirs.type_of(target).and_then(|ty| ty.name()) == Some(name)
    }

    /// The box that the call frees, where the compiler drops the contents apart.
    fn freed_box<'w>(&self, callee: &Path, argument: &Place) -> Option<&'w Place<'m>>
    where
        Self: 'w,
    {
        match self.theirs.definition(argument.slot)? {
            Value::Borrow(place) if callee.trait_name() == Some("Drop") => Some(place),
            _ => None,
        }
    }
}
