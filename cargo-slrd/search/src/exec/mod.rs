//! Executing the core language on sets of symbolic states.

mod call;
mod contract;
mod drop;
mod integers;
mod intrinsic;
mod keeping;
mod loans;
mod memory;
mod merge;
mod place;
mod rvalue;
mod statement;
mod unknown;

pub use integers::int_comparison;

use super::state::{Base, Pointer, SlotId, State, Value};
use slrd_program::{Args, Body, FnId, FnKind, Label, Local, Place, Program, Projection, Ty};
use std::cell::RefCell;
use std::rc::Rc;

/// One activation of a body. All the paths in it move in step, so they share it.
pub struct Frame<'p> {
    pub function: FnId,
    pub body: &'p Body,
    pub args: Args,
    /// Indexed by local.
    pub types: Rc<[Ty]>,
    /// A scope's locals get new slots each time it is entered, so that old pointers to them stay dead.
    slots: RefCell<Vec<SlotId>>,
    pub is_model: bool,
    /// Whether this is the function under check.
    pub is_outermost: bool,
}

impl Frame<'_> {
    pub fn slot(&self, local: Local) -> SlotId {
        self.slots.borrow()[local.0 as usize]
    }

    pub fn address(&self, local: Local) -> Pointer {
        Pointer::to(Base::Slot(self.slot(local)))
    }

    /// Whether the place is behind a reference or a raw pointer. A closure's captures only seem to be.
    fn is_behind_pointer(&self, program: &Program, place: &Place) -> bool {
        let captures = usize::from(program[self.function].kind == FnKind::Closure && place.local == Local(1));
        place
            .projections
            .iter()
            .skip(captures)
            .any(|step| matches!(step, Projection::DerefRef | Projection::DerefRaw(_)))
    }

    pub fn ty(&self, local: Local) -> &Ty {
        &self.types[local.0 as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Break(Label),
    Continue(Label),
    Return,
    Unwind,
}

/// How the paths leave a statement.
#[derive(Default)]
pub struct Flow {
    pub next: Vec<State>,
    pub jumps: Vec<(Jump, State)>,
}

impl Flow {
    pub fn absorb(&mut self, other: Flow) {
        self.next.extend(other.next);
        self.jumps.extend(other.jumps);
    }

    /// Removes the paths that make this jump.
    pub fn take(&mut self, jump: Jump) -> Vec<State> {
        self.jumps.extract_if(.., |(each, _)| *each == jump).map(|(_, state)| state).collect()
    }

    fn jump(jump: Jump, states: Vec<State>) -> Flow {
        Flow { next: Vec::new(), jumps: states.into_iter().map(|state| (jump, state)).collect() }
    }
}

/// How the paths leave a call or a drop.
#[derive(Default)]
pub struct Ends {
    pub returned: Vec<(State, Value)>,
    pub unwound: Vec<State>,
}

impl Ends {
    pub fn returning(state: State) -> Ends {
        Ends { returned: vec![(state, Value::unit())], unwound: Vec::new() }
    }

    fn absorb(&mut self, other: Ends) {
        self.returned.extend(other.returned);
        self.unwound.extend(other.unwound);
    }
}

/// A step's outcomes, in which `None` is a panic.
impl FromIterator<(State, Option<Value>)> for Ends {
    fn from_iter<I: IntoIterator<Item = (State, Option<Value>)>>(outcomes: I) -> Ends {
        let mut ends = Ends::default();
        for (state, value) in outcomes {
            match value {
                Some(value) => ends.returned.push((state, value)),
                None => ends.unwound.push(state),
            }
        }
        ends
    }
}
