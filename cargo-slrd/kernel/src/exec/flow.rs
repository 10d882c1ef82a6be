//! Activations, and the ways in which paths leave statements and calls.

use crate::{Context, Obligation};
use slrd_logic::{Base, Pointer, SlotId, Value};
use slrd_program::{Args, Body, FnId, FnKind, Label, Local, Origin, Place, Program, Projection, Ty};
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
    pub(super) slots: RefCell<Vec<SlotId>>,
    pub is_model: bool,
    /// Whether this is the function under check.
    pub is_outermost: bool,
}

impl<'p> Frame<'p> {
    pub(crate) fn new(cx: &Context, function: FnId, body: &'p Body, args: &Args, is_outermost: bool) -> Self {
        let args = Args::of(args.types.iter().map(Ty::erased));
        let types = body.locals.iter().map(|local| cx.types.instantiate(&local.ty, &args)).collect();
        let (slots, is_model) =
            (RefCell::new(vec![SlotId::DEAD; body.locals.len()]), cx.program.origin(function) == Origin::Model);
        Frame { function, body, args, types, slots, is_model, is_outermost }
    }

    pub fn slot(&self, local: Local) -> SlotId {
        self.slots.borrow()[local.0 as usize]
    }

    pub fn address(&self, local: Local) -> Pointer {
        Pointer::to(Base::Slot(self.slot(local)))
    }

    /// Whether the place is behind a reference or a raw pointer. A closure's captures only seem to be.
    pub(super) fn is_behind_pointer(&self, program: &Program, place: &Place) -> bool {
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
    pub next: Vec<Obligation>,
    pub jumps: Vec<(Jump, Obligation)>,
}

impl Flow {
    pub fn absorb(&mut self, other: Flow) {
        self.next.extend(other.next);
        self.jumps.extend(other.jumps);
    }

    /// Every path, with its jump if it makes one.
    pub fn into_paths(self) -> impl Iterator<Item = (Option<Jump>, Obligation)> {
        self.next
            .into_iter()
            .map(|path| (None, path))
            .chain(self.jumps.into_iter().map(|(jump, path)| (Some(jump), path)))
    }

    pub fn push(&mut self, jump: Option<Jump>, path: Obligation) {
        match jump {
            Some(jump) => self.jumps.push((jump, path)),
            None => self.next.push(path),
        }
    }

    /// Removes the paths that make this jump.
    pub fn take(&mut self, jump: Jump) -> Vec<Obligation> {
        self.jumps.extract_if(.., |(each, _)| *each == jump).map(|(_, path)| path).collect()
    }

    pub fn jump(jump: Jump, paths: Vec<Obligation>) -> Flow {
        Flow { next: Vec::new(), jumps: paths.into_iter().map(|path| (jump, path)).collect() }
    }
}

/// How the paths leave a call or a drop.
#[derive(Default)]
pub struct Ends {
    pub returned: Vec<(Obligation, Value)>,
    pub unwound: Vec<Obligation>,
}

impl Ends {
    pub fn returning(path: Obligation) -> Ends {
        Ends { returned: vec![(path, Value::unit())], unwound: Vec::new() }
    }

    pub fn absorb(&mut self, other: Ends) {
        self.returned.extend(other.returned);
        self.unwound.extend(other.unwound);
    }
}

/// A step's outcomes, in which `None` is a panic.
impl FromIterator<(Obligation, Option<Value>)> for Ends {
    fn from_iter<I: IntoIterator<Item = (Obligation, Option<Value>)>>(outcomes: I) -> Ends {
        let mut ends = Ends::default();
        for (path, value) in outcomes {
            match value {
                Some(value) => ends.returned.push((path, value)),
                None => ends.unwound.push(path),
            }
        }
        ends
    }
}

impl From<Ends> for Flow {
    fn from(ends: Ends) -> Flow {
        Flow {
            next: ends.returned.into_iter().map(|(path, _)| path).collect(),
            ..Flow::jump(Jump::Unwind, ends.unwound)
        }
    }
}

impl FromIterator<Ends> for Ends {
    fn from_iter<I: IntoIterator<Item = Ends>>(all: I) -> Ends {
        let mut ends = Ends::default();
        all.into_iter().for_each(|each| ends.absorb(each));
        ends
    }
}
